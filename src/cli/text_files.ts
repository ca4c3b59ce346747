// Files with a sentence on each line, as the language commands read them.
import { splitAtBlanks } from "../core/data/sentence.ts";
import { describeValue, ParseError } from "../core/errors.ts";
import { linesOf } from "../io/bytes/lines.ts";
import { wordLinesOf } from "../io/bytes/spaces.ts";
import { openText, sourceOf } from "../io/bytes/text.ts";
import type { Link } from "../language/translation/grammars/bitext.ts";
import type { Terminal } from "./terminal.ts";

export function readLines(path: string, terminal: Terminal): string[] {
  return Array.from(linesOf(openText(path, terminal.reading)[0]), ({ text }) => text);
}

/** The same for a language model or a grammar, to which a no-break space is a letter. A note says if there is one. */
export function readWordLines(path: string, terminal: Terminal): string[] {
  return Array.from(wordLinesOf(...openText(path, terminal.reading)), ({ text }) => text);
}

/** The lines of a file that must have one for each of `count` things. Blank lines at its end beyond those are dropped. */
export function readMatching(path: string, count: number, things: string, terminal: Terminal): string[] {
  const lines = readLines(path, terminal);
  while (lines.length > count && lines.at(-1) === "") lines.pop();
  if (lines.length === count) return lines;
  throw new RangeError(
    `Cannot use ${sourceOf(path)}: it has ${lines.length} lines, expected one for each of ${count} ${things}`,
  );
}

/** Some files of equal length. Blank lines at their ends count only as far as one of them has text. */
export function readTogether(paths: readonly string[], terminal: Terminal, read = readLines): string[][] {
  const files = paths.map((path) => read(path, terminal));
  const count = Math.max(...files.map((lines) => lines.findLastIndex((line) => line !== "") + 1));
  const short = files.findIndex(({ length }) => length < count);
  const long = files.findIndex((lines) => lines[count - 1]);
  if (count === 0) throw new RangeError(`Cannot use ${sourceOf(paths[0])}: it has no sentences`);
  if (short < 0) return files.map((lines) => lines.slice(0, count));
  throw new RangeError(
    `Cannot pair the lines: ${sourceOf(paths[short])} has ${files[short].length}, and ${
      sourceOf(paths[long])
    } has ${count}`,
  );
}

export function parseLinks(text: string, source: string, line: number): Link[] {
  return splitAtBlanks(text).map((token) => {
    const [, from, to] = /^(\d+)-(\d+)$/.exec(token) ?? [];
    if (from === undefined) {
      throw new ParseError(source, line, `found ${describeValue(token)}, expected a link such as 0-1`);
    }
    return [Number(from), Number(to)];
  });
}

/**
 * The references on each line of a file. sacreBLEU takes several with tabs between them, and to other tools a tab is a
 * space. Unless `count` says, they are several if most lines have a tab and the words have spaces between them.
 */
export function referencesIn(
  lines: readonly string[],
  path: string,
  count: number | undefined,
  terminal: Terminal,
): string[][] {
  const rows = lines.map((line) => line.split("\t")), source = sourceOf(path);
  const widths = rows.map((cells) => cells.filter((cell) => cell.trim() !== "").length);
  const first = widths.findIndex((width) => width > 1);
  if (count === 1 || first < 0) return lines.map((line) => [line]);
  if (count !== undefined) {
    const wrong = widths.findIndex((width) => width > count);
    if (wrong < 0) return rows;
    throw new ParseError(source, wrong + 1, `found ${widths[wrong]} references, expected at most ${count}`);
  }
  const isMost = 2 * widths.filter((width) => width > 1).length > widths.filter(Boolean).length;
  if (isMost && rows.some((cells) => cells.some((cell) => cell.trim().includes(" ")))) {
    terminal.note(`Tabs separate the references in ${source}; with --num-refs 1 they are spaces`);
    return rows;
  }
  terminal.warn(
    `Line ${
      first + 1
    } of ${source} has a tab, which is read as a space; if tabs separate references, give --num-refs N`,
  );
  return lines.map((line) => [line]);
}
