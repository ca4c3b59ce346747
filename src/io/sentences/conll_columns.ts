// CoNLL column files: a token on each line, cells between spaces or tabs, and a blank line after each sentence.
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { ParseError } from "../../core/errors.ts";
import { joinCells, joinSentences, type Line, paragraphsOf, withoutTrailingBlanks } from "../bytes/lines.ts";
import { headOf, openText, type TextOptions, type TextSource } from "../bytes/text.ts";

const MAX_COLUMNS = 1000;
/** What a cell of nothing, or of nothing but spaces, is read as. */
export const BLANK_CELL = " ";

export interface ColumnFile {
  /** Equal lines share one row, which saves most of a corpus's memory. */
  readonly sentences: (readonly string[])[][];
  /** The line of each sentence's first token. Its tokens are on consecutive lines. */
  readonly firstLines: number[];
  readonly separator: string;
  /** The lines that have a blank cell. */
  readonly blankLines: number[];
}

function trimmed(cell: string): string {
  return withoutTrailingBlanks(cell).replace(/^ +/, "");
}

/** Tabs win if every line has as many, so that a token may hold a space. */
function splitterOf(sample: readonly Line[]): (line: string) => string[] {
  const atTabs = (line: string): string[] => line.split("\t").map(trimmed).filter(Boolean);
  const tabbed = sample.filter(({ text }) => text.includes("\t")).map(({ text }) => text);
  const isSpaced = tabbed.some((line) => atTabs(line).length !== atTabs(tabbed[0]).length) &&
    tabbed.every((line) => splitAtBlanks(line).length === splitAtBlanks(tabbed[0]).length);
  return 2 * tabbed.length > sample.length && !isSpaced ? atTabs : splitAtBlanks;
}

/**
 * Returns a function that finds the blank cells of a line that has too few others. They show only against the file's
 * own spacing: at the start if lines are not indented, and further on if one separator stands between cells.
 */
function blankFinder(
  sample: readonly Line[],
  separator: string,
  split: (line: string) => string[],
  width: number,
): (line: string) => string[] | undefined {
  const whole = sample.map(({ text }) => text).filter((line) => split(line).length === width);
  const isIndented = 2 * whole.filter((line) => /^[ \t]/.test(line)).length > whole.length;
  const isTight = whole.every((line) => line.split(separator).length === width);
  return (line) => {
    const cells = split(line);
    if (!isIndented && /^[ \t]/.test(line) && cells.length === width - 1) return [BLANK_CELL, ...cells];
    const spaced = separator === "\t"
      ? line.split("\t").map(trimmed)
      : ` ${line}`.match(/ ([^ ]+| (?= ))/g)?.map(trimmed);
    return isTight && spaced?.length === width ? spaced.map((cell) => cell || BLANK_CELL) : undefined;
  };
}

export function parseColumnFile(text: TextSource, { source = "the text" }: TextOptions = {}): ColumnFile {
  const sample = [...paragraphsOf(headOf(text).slice(0, 2 ** 14))].flat().filter(({ text }) =>
    !/^(#|-DOCSTART-)/.test(text) && text.trim() !== ""
  );
  const split = splitterOf(sample);
  // An indented line may open with a blank token.
  const first = (sample.find(({ text }) => !/^[ \t]/.test(text)) ?? sample[0])?.text ?? "";
  const separator = split === splitAtBlanks && !first.includes("\t") ? " " : "\t";
  const sentences: ColumnFile["sentences"] = [];
  const firstLines: number[] = [], blankLines: number[] = [];
  const known = new Map<string, readonly string[]>();
  let width = split(first).length;
  const withBlanks = blankFinder(sample, separator, split, width);
  const cellsOf = (line: string): string[] => {
    const cells = split(line);
    return (cells.length < width && withBlanks(line)) || cells.slice();
  };
  for (const lines of paragraphsOf(text)) {
    const rows: (readonly string[])[] = [];
    for (const { text, number } of lines) {
      if (!known.has(text)) known.set(text, cellsOf(text));
      const cells = known.get(text)!;
      // "#" is also a token, so a comment must open its sentence and be unlike a row.
      const isComment = rows.length === 0 && text[0] === "#" &&
        (/^# ?[^\s=]+ = /.test(text) || (width > 0 && cells.length !== width));
      const isBreak = text.startsWith("-DOCSTART-") || (width > 1 && text.trim() === "");
      if (isBreak && rows.length > 0) sentences.push(rows.splice(0));
      if (isComment || isBreak) continue;
      if (cells.length > MAX_COLUMNS) {
        throw new ParseError(source, number, `found more than the limit of ${MAX_COLUMNS} columns`);
      }
      if (cells.length !== (width ||= cells.length)) {
        throw new ParseError(
          source,
          number,
          `found ${cells.length} column${
            cells.length === 1 ? "" : "s"
          }, expected ${width} as on the first token's line`,
        );
      }
      if (cells.includes(BLANK_CELL)) blankLines.push(number);
      if (rows.push(cells) === 1) firstLines.push(number);
    }
    if (rows.length > 0) sentences.push(rows.slice());
  }
  return { sentences, firstLines, separator, blankLines };
}

/**
 * The sentences of a CoNLL column file, each a row of cells per token. Comments and `-DOCSTART-` lines are skipped.
 * A token that is blank is read as one space.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { formatColumns, parseColumns } from "@gramkit/gramkit";
 *
 * const text = "Ann B-PER\nwalks O\n\n";
 * assertEquals(parseColumns(text), [[["Ann", "B-PER"], ["walks", "O"]]]);
 * assertEquals(formatColumns(parseColumns(text), " "), text);
 * ```
 */
export function parseColumns(text: TextSource, options: TextOptions = {}): string[][][] {
  return parseColumnFile(text, options).sentences.map((rows) => rows.map((cells) => [...cells]));
}

/** The same from a file, which may be gzipped. */
export function readColumns(path: string, options: TextOptions = {}): string[][][] {
  return parseColumns(...openText(path, options));
}

/** Sentences as the text of a CoNLL column file. */
export function formatColumns(
  sentences: readonly (readonly (readonly string[])[])[],
  separator: " " | "\t" = "\t",
): string {
  return joinSentences(
    sentences.map((rows, index) =>
      rows.map((cells) =>
        cells.length > 1 && cells[0] === BLANK_CELL
          ? BLANK_CELL + separator + joinCells(cells.slice(1), separator, `sentence ${index}`)
          : joinCells(cells, separator, `sentence ${index}`)
      )
    ),
  );
}
