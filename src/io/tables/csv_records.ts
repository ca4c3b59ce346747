// Splits delimited text into records, and finds out how the file is laid out.
import { tally } from "../../core/arrays.ts";
import { ParseError } from "../../core/errors.ts";
import { countLineEnds } from "../bytes/decoding.ts";
import { type DecimalMark, guessDecimalMark, isMissing, readNumber } from "./cells.ts";

/** In order of preference, since a decimal comma makes commas look like delimiters. */
const DELIMITERS = ["\t", ";", ",", "|"];
/** Records from which the layout is worked out. */
const SAMPLE_RECORDS = 200;
/** A quote that is still open after this many characters counts as never closed. */
const LONGEST_RECORD = 2 ** 24;

/** A record's trimmed cells, and the line on which it starts. */
export interface CsvRecord {
  readonly cells: string[];
  readonly line: number;
}

/** Runs of spaces become one delimiter. The parser takes a quote as an opening one only at the very start of a cell. */
function withoutPadding(text: string, delimiter: string): string {
  if (delimiter === " ") {
    const isEdge = (at: number): boolean => (text[at] ?? "\n") === "\n";
    return text.replace(
      /("[^"]*"?)|[^\S\n]+/g,
      (run, quoted, at) => quoted ?? (isEdge(at - 1) || isEdge(at + run.length) ? "" : " "),
    );
  }
  return text.includes(`${delimiter} "`)
    ? text.replace(/(^|[,;\t|]) *("[^"]*(?:""[^"]*)*"?)/gm, "$1$2")
    : text;
}

/** Joins pieces until they have the wanted length. Reading a long open record again for each would take quadratic time. */
function* atLeast(pieces: Iterable<string>, wanted: () => number): Generator<string> {
  let joined = "";
  for (const piece of pieces) {
    if ((joined += piece).length < wanted()) continue;
    yield joined;
    joined = "";
  }
  if (joined) yield joined;
}

function indexOrEnd(text: string, sought: string, from: number): number {
  const at = text.indexOf(sought, from);
  return at < 0 ? text.length : at;
}

/**
 * The cells of the record at `start` as RFC 4180 has them, and the place of its line end. A quote inside a plain cell
 * is a character like any other, and spaces may follow a closing one.
 */
function quotedRecord(
  text: string,
  start: number,
  delimiter: string,
): [string[], end: number] | "open" | "stray" {
  const cells: string[] = [];
  for (let at = start, lineEnd = indexOrEnd(text, "\n", at);; at += delimiter.length) {
    let quoted: string | undefined;
    if (text[at] === '"') {
      let close = text.indexOf('"', at + 1);
      while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
      if (close < 0) return "open";
      quoted = text.slice(at + 1, close).replaceAll('""', '"');
      if ((at = close + 1) > lineEnd) lineEnd = indexOrEnd(text, "\n", at);
    }
    const from = at;
    while (at < lineEnd && !(text[at] === delimiter[0] && text.startsWith(delimiter, at))) at++;
    const plain = text.slice(from, at);
    if (quoted !== undefined && plain.trim() !== "") return "stray";
    cells.push(quoted ?? plain);
    if (at === lineEnd) return [cells, at];
  }
}

/**
 * Calls `visit` with each record that has a filled cell, until it returns false. Without a source, errors end the visit.
 * A record whose quote is open at the end of a piece is read again with the next.
 */
export function visitRecords(
  pieces: Iterable<string>,
  delimiter: string,
  source: string | undefined,
  visit: (record: CsvRecord) => boolean | void,
): void {
  let line = 1, open = "", problem: string | undefined, isOver = false;
  const take = (cells: string[]): void => {
    let filled = false;
    for (let i = 0; i < cells.length; i++) filled = (cells[i] = cells[i].trim()) !== "" || filled;
    isOver = filled && visit({ cells, line }) === false;
  };
  for (const piece of atLeast(pieces, () => open.length)) {
    const raw = open + piece, text = withoutPadding(raw, delimiter), firstLine = line;
    open = "";
    for (let start = 0, quote = -1; start < text.length && !isOver;) {
      if (quote < start) quote = indexOrEnd(text, '"', start);
      const end = indexOrEnd(text, "\n", start), isPlain = quote >= end;
      const record = isPlain
        ? [text.slice(start, end).split(delimiter), end] as const
        : quotedRecord(text, start, delimiter);
      if (record === "open") open = raw.split("\n").slice(line - firstLine).join("\n");
      if (record === "stray") problem = "a quoted cell has text after its closing quote";
      if (typeof record === "string") break;
      take(record[0]);
      line += isPlain ? 1 : 1 + countLineEnds(text, start, record[1]);
      start = record[1] + 1;
    }
    if (isOver || problem || open.length > LONGEST_RECORD) break;
  }
  if (source !== undefined && (problem || open)) {
    throw new ParseError(source, line, problem ?? "a quoted cell is never closed");
  }
}

/** The first records of a text's head. */
export function sampleRecords(head: string, delimiter: string): CsvRecord[] {
  const records: CsvRecord[] = [];
  visitRecords([head], delimiter, undefined, (record) => records.push(record) < SAMPLE_RECORDS);
  return records;
}

/** The commonest number of cells, and how many records have it. */
export function usualWidth(records: readonly CsvRecord[]): [width: number, count: number] {
  const counts = tally(records.map(({ cells }) => cells.length));
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
}

/** The delimiter that cuts the most records into the same number of cells, or else a space if that does. */
export function guessDelimiter(text: string): string {
  const agreement = DELIMITERS.map((delimiter) => {
    const [width, count] = usualWidth(sampleRecords(text, delimiter));
    return width > 1 ? count : 0;
  });
  const best = Math.max(...agreement);
  if (best > 0) return DELIMITERS[agreement.indexOf(best)];
  const words = sampleRecords(text, ",").map(({ cells, line }) => ({ cells: cells[0].split(/\s+/), line }));
  const [width, count] = usualWidth(words);
  return width > 1 && count > words.length / 2 ? " " : ",";
}

/** The decimal mark of the records. Without proof it is a point, unless semicolons or commas in cells suggest otherwise. */
export function decimalMarkOf(records: readonly CsvRecord[], delimiter: string): DecimalMark {
  const cells = records.flatMap(({ cells }) => cells);
  const doubtful = delimiter === ";" || (delimiter !== "," && cells.some((cell) => cell.includes(",")));
  return guessDecimalMark(cells) ?? (doubtful ? undefined : ".");
}

/** Whether the first record names the columns. */
export function hasHeader([first, ...rest]: readonly CsvRecord[], mark: DecimalMark): boolean {
  const isNumber = (cell: string): boolean =>
    !Number.isNaN(readNumber(cell, mark ?? (cell.includes(",") ? "," : ".")));
  const numbers = first.cells.filter(isNumber);
  if (rest.length === 0) return numbers.length === 0;
  const below = (column: number): string[] =>
    rest.map(({ cells }) => cells[column] ?? "").filter((cell) => !isMissing(cell));
  const isName = (cell: string): boolean => !isMissing(cell) && !isNumber(cell);
  const overNumbers = first.cells.filter((cell, column) =>
    isName(cell) && below(column).filter(isNumber).length > below(column).length / 2
  );
  if (overNumbers.length > 0) return true;
  // pandas names columns 0, 1, 2 and so on; otherwise a header's words do not come again below it.
  const counted = numbers.length >= 3 && numbers.every((cell, i) => cell === String(i));
  return (numbers.length === 0 || counted) &&
    first.cells.every((cell, column) => !isName(cell) || !below(column).includes(cell));
}
