// Guesses how a file cuts its cells and writes its numbers.
import { tally } from "../../../core/arrays.ts";
import { withoutUnit } from "../amounts.ts";
import { type DecimalMark, guessDecimalMark, isFailedFormula, readNumber } from "../cells.ts";
import { type CsvRecord, type Dialect, visitRecords } from "./records.ts";

/** In order of preference, since a decimal comma makes commas look like delimiters. */
const DELIMITERS = ["\t", ";", ",", "|"];
/** Records from which the layout is worked out. */
export const SAMPLE_RECORDS = 200;

/** Whether a record starts as a comment does. A spreadsheet's `#N/A` is a cell. */
export function isComment([lead]: readonly string[]): boolean {
  return /^(#|\/\/|%(?!\d)|--\s)/.test(lead) && !isFailedFormula(lead);
}

/** The first records of a text's head that have a filled cell. A long preamble of comments does not count. */
export function sampleRecords(head: string, dialect: Dialect): CsvRecord[] {
  const records: CsvRecord[] = [];
  let count = 0;
  visitRecords([head], dialect, undefined, (record) => {
    if (!record.cells.some(Boolean)) return;
    records.push(record);
    count += isComment(record.cells) ? 1 / 16 : 1;
    return count < SAMPLE_RECORDS;
  });
  return records;
}

/** The records that are no comments, if there are any. */
function uncommented(records: readonly CsvRecord[]): readonly CsvRecord[] {
  const others = records.filter(({ cells }) => !isComment(cells));
  return others.length > 1 ? others : records;
}

/** The commonest number of cells, and how many records have it. */
export function usualWidth(records: readonly CsvRecord[]): [width: number, count: number] {
  const counts = tally(uncommented(records).map(({ cells }) => cells.length));
  const [width] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0];
  return [width, records.filter(({ cells }) => cells.length === width).length];
}

function isNumber(cell: string): boolean {
  return !Number.isNaN(readNumber(cell, ".")) || !Number.isNaN(readNumber(cell, ","));
}

/** The delimiter that cuts the most records into the same number of cells, or else a space if that does. */
export function guessDelimiter(head: string, quotes?: boolean): string {
  const agreementOf = (records: readonly CsvRecord[]): number => {
    const [width, count] = usualWidth(records);
    return width > 1 ? count : 0;
  };
  const agreement = DELIMITERS.map((delimiter) => agreementOf(sampleRecords(head, { delimiter, quotes })));
  const best = Math.max(...agreement), marked = best > 0 ? DELIMITERS[agreement.indexOf(best)] : ",";
  if (best >= SAMPLE_RECORDS) return marked;
  const all = sampleRecords(head, { delimiter: " ", quotes }),
    words = uncommented(all),
    count = agreementOf(all);
  if (count < best || count <= words.length / 2) return marked;
  if (best > count / 2) {
    // The other delimiter may lie inside quotes, or be the comma of a number.
    const sampled = head.split("\n", all.at(-1)!.line).join("\n");
    const others = sampled.replace(/\\"/g, "").replace(/"[^"]*"/g, '"').split(/\s+/).filter((word) =>
      word.includes(marked)
    );
    const areNumbers = marked === "," && count > best &&
      others.every((word) => /\d,\d/.test(word) && isNumber(withoutUnit(word)));
    return marked !== "\t" && (others.length === 0 || areNumbers) ? " " : marked;
  }
  // A single column of names or of dates has spaces too.
  const hasNumbers = words.at(-1)!.cells.filter(isNumber).length > words.at(-1)!.cells.length / 2;
  return words[0].cells.length > 1 || hasNumbers ? " " : marked;
}

/** The decimal mark of the records. Without proof it is a point, unless semicolons or commas in cells suggest otherwise. */
export function decimalMarkOf(records: readonly CsvRecord[], delimiter: string): DecimalMark {
  const cells = records.flatMap(({ cells }) => cells);
  const doubtful = delimiter === ";" || (delimiter !== "," && cells.some((cell) => cell.includes(",")));
  return guessDecimalMark(cells) ?? guessDecimalMark(cells.map((cell) => withoutUnit(cell))) ??
    (doubtful ? undefined : ".");
}
