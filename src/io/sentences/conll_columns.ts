// CoNLL column files: a token on each line, cells between spaces or tabs, and a blank line after each sentence.
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { ParseError } from "../../core/errors.ts";
import { joinCells, joinSentences, type Line, paragraphsOf } from "../bytes/lines.ts";
import { headOf, openText, type TextOptions, type TextSource } from "../bytes/text.ts";

const MAX_COLUMNS = 1000;

export interface ColumnFile {
  /** Equal lines share one row, which saves most of a corpus's memory. */
  readonly sentences: (readonly string[])[][];
  /** The line of each sentence's first token. Its tokens are on consecutive lines. */
  readonly firstLines: number[];
  readonly separator: string;
}

/** Tabs win if every line has as many, so that a token may hold a space. */
function splitterOf(sample: readonly Line[]): (line: string) => string[] {
  const atTabs = (line: string): string[] =>
    line.split("\t").map((cell) => cell.replace(/^ +| +$/g, "")).filter(Boolean);
  const tabbed = sample.filter(({ text }) => text.includes("\t")).map(({ text }) => text);
  const isSpaced = tabbed.some((line) => atTabs(line).length !== atTabs(tabbed[0]).length) &&
    tabbed.every((line) => splitAtBlanks(line).length === splitAtBlanks(tabbed[0]).length);
  return 2 * tabbed.length > sample.length && !isSpaced ? atTabs : splitAtBlanks;
}

export function parseColumnFile(text: TextSource, { source = "the text" }: TextOptions = {}): ColumnFile {
  const sample = [...paragraphsOf(headOf(text).slice(0, 2 ** 14))].flat().filter(({ text }) =>
    !/^(#|-DOCSTART-)/.test(text)
  );
  const split = splitterOf(sample);
  const sentences: ColumnFile["sentences"] = [];
  const firstLines: number[] = [];
  const known = new Map<string, readonly string[]>();
  let width = sample.length > 0 ? split(sample[0].text).length : 0;
  for (const lines of paragraphsOf(text)) {
    const rows: (readonly string[])[] = [];
    for (const { text, number } of lines) {
      if (!known.has(text)) known.set(text, split(text).slice());
      const cells = known.get(text)!;
      // "#" is also a token, so a comment must open its sentence and be unlike a row.
      const isComment = rows.length === 0 && text[0] === "#" &&
        (/^# ?[^\s=]+ = /.test(text) || (width > 0 && cells.length !== width));
      if (text.startsWith("-DOCSTART-") && rows.length > 0) sentences.push(rows.splice(0));
      if (isComment || text.startsWith("-DOCSTART-")) continue;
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
      if (rows.push(cells) === 1) firstLines.push(number);
    }
    if (rows.length > 0) sentences.push(rows.slice());
  }
  return {
    sentences,
    firstLines,
    separator: split === splitAtBlanks && !sample[0]?.text.includes("\t") ? " " : "\t",
  };
}

/**
 * The sentences of a CoNLL column file, each a row of cells per token. Comments and `-DOCSTART-` lines are skipped.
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
    sentences.map((rows, index) => rows.map((cells) => joinCells(cells, separator, `sentence ${index}`))),
  );
}
