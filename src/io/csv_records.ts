// Splits delimited text into records, and finds out how the file is laid out.
import Papa from "npm:papaparse@5.7.2";
import { ParseError } from "../core/errors.ts";
import { type DecimalMark, guessDecimalMark, isMissing, readNumber } from "./cells.ts";

/** In order of preference, since a decimal comma makes commas look like delimiters. */
const DELIMITERS = ["\t", ";", ",", "|"];
/** Characters and records from which the layout is worked out. */
const SAMPLE_LENGTH = 2 ** 21, SAMPLE_RECORDS = 200;

interface ParserStep {
  readonly data: string[];
  readonly errors: readonly { code: string }[];
  readonly meta: { cursor: number };
}

/** A record's trimmed cells, and the line on which it starts. */
export interface CsvRecord {
  readonly cells: string[];
  readonly line: number;
}

/** Calls `visit` with each record that has a filled cell, until it returns false. Without a source, errors end the visit. */
export function visitRecords(
  text: string,
  delimiter: string,
  source: string | undefined,
  visit: (record: CsvRecord) => boolean | void,
): void {
  let line = 1, cursor = 0;
  const step = ({ data: cells, errors, meta }: ParserStep, parser: { abort(): void }): void => {
    if (errors.length > 0) {
      if (source === undefined) return parser.abort();
      const unclosed = errors[0].code === "MissingQuotes";
      throw new ParseError(
        source,
        line,
        unclosed ? "a quoted cell is never closed" : "a quoted cell has text after its closing quote",
      );
    }
    let filled = false;
    for (let i = 0; i < cells.length; i++) filled = (cells[i] = cells[i].trim()) !== "" || filled;
    if (filled && visit({ cells, line }) === false) return parser.abort();
    for (let at = text.indexOf("\n", cursor); at >= 0 && at < meta.cursor; at = text.indexOf("\n", at + 1)) {
      line++;
    }
    cursor = meta.cursor;
  };
  Papa.parse(text, { delimiter, newline: "\n", step });
}

/** The first records of the text. */
export function sampleRecords(text: string, delimiter: string): CsvRecord[] {
  const end = text.indexOf("\n", SAMPLE_LENGTH);
  const records: CsvRecord[] = [];
  visitRecords(
    end < 0 ? text : text.slice(0, end),
    delimiter,
    undefined,
    (record) => records.push(record) < SAMPLE_RECORDS,
  );
  return records;
}

/** The commonest number of cells, and how many records have it. */
export function usualWidth(records: readonly CsvRecord[]): [width: number, count: number] {
  const counts = new Map<number, number>();
  for (const { cells } of records) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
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
