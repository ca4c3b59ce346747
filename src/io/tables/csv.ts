import { mapped } from "../../core/collections/iterables.ts";
import { defaultColumnName } from "../../core/data/table.ts";
import { describeValue, OptionError, ParseError } from "../../core/errors.ts";
import { countLineEnds } from "../bytes/decoding.ts";
import {
  headOf,
  MAX_TABLE_BYTES,
  type NoteTaker,
  piecesOf,
  TextFile,
  type TextSource,
} from "../bytes/text.ts";
import { readNumber } from "./cells.ts";
import {
  checkTableSize,
  collectColumns,
  type CsvOptions,
  type CsvTable,
  type Heading,
  type RowTaker,
} from "./columns.ts";
import {
  type CsvRecord,
  decimalMarkOf,
  guessDelimiter,
  hasHeader,
  sampleRecords,
  usualWidth,
  visitRecords,
} from "./csv_records.ts";

/** A file is refused at once if, going by its head, it passes a limit by this factor. */
const ESTIMATE_SLACK = 2;

/** How a file is laid out. */
interface Layout extends Heading {
  readonly text: TextSource;
  /** The length of a first line that only names the delimiter. */
  readonly skipped: number;
  readonly delimiter: string;
  /** The first line that may hold a row. */
  readonly firstLine: number;
  readonly width: number;
  /** The place in a record of each named column. */
  readonly positions: number[];
}

function columnsOf(
  header: readonly string[] | undefined,
  rows: readonly CsvRecord[],
  width: number,
  onNote?: NoteTaker,
): [string[], number[]] {
  let positions = [...Array(width).keys()];
  const isEmpty = (position: number): boolean =>
    !header?.[position] && rows.every(({ cells }) => !cells[position]);
  while (positions.length > 1 && isEmpty(positions.at(-1)!)) positions.pop();
  if (header && width > 1 && /^(|Unnamed: 0)$/.test(header[0])) {
    positions = positions.slice(1);
    onNote?.("The first column has no name, and was left out as a row index");
  }
  const seen = new Set<string>();
  const names = positions.map((position) => {
    const given = header?.[position] || defaultColumnName(position);
    let name = given;
    for (let copy = 2; seen.has(name); copy++) name = `${given}.${copy}`;
    seen.add(name);
    return name;
  });
  return [names, positions];
}

function layoutOf(text: TextSource, options: CsvOptions): Layout {
  const { source = "the text", onNote } = options, whole = headOf(text);
  const declared = /^"?sep=(.)"?[^\S\n]*(?=\n)/i.exec(whole);
  const skipped = declared?.[0].length ?? 0;
  const head = whole.slice(skipped);
  const delimiter = options.delimiter ?? declared?.[1] ?? guessDelimiter(head);
  if (delimiter.length !== 1 || '"\n\r'.includes(delimiter)) {
    throw new OptionError(`Cannot use ${describeValue(delimiter)} as the delimiter: expected one character`);
  }
  const sample = sampleRecords(head, delimiter);
  const [usual] = usualWidth(sample);
  const isTitle = ({ cells }: CsvRecord): boolean =>
    cells[0].startsWith("#") && cells.length !== usual ||
    (usual > 2 || cells.length < usual) && cells.slice(1).every((cell) => cell === "");
  const titles = Math.max(0, sample.findIndex((record) => !isTitle(record)));
  const records = sample.slice(titles);
  if (records.length === 0) {
    visitRecords([head], delimiter, source, () => false);
    throw new ParseError(source, 1, "there are no rows");
  }
  if (titles > 0) {
    onNote?.(`The table in ${source} starts on line ${records[0].line}; the lines above were passed over`);
  }
  const mark = options.decimal ?? decimalMarkOf(records, delimiter);
  const named = options.header ?? hasHeader(records, mark);
  const width = records[0].cells.length;
  const lengthRatio = text instanceof TextFile && !options.onBatch
    ? text.size / Math.max(1, whole.length)
    : 0;
  checkTableSize(
    Math.max(1, countLineEnds(head) * lengthRatio / ESTIMATE_SLACK),
    width,
    source,
    records[0].line,
  );
  const [names, positions] = columnsOf(
    named ? records[0].cells : undefined,
    records.slice(Number(named)),
    width,
    onNote,
  );
  return {
    text,
    skipped,
    source,
    delimiter,
    mark,
    named,
    firstLine: records[0].line + Number(named),
    width,
    names,
    positions,
  };
}

function visitRows(layout: Layout, take: RowTaker): void {
  const { text, skipped, source, delimiter, firstLine, positions } = layout;
  const needed = positions[positions.length - 1] + 1, [first] = positions;
  const pieces = mapped(
    piecesOf(text, MAX_TABLE_BYTES),
    (piece, index) => index === 0 ? piece.slice(skipped) : piece,
  );
  visitRecords(pieces, delimiter, source, ({ cells, line }) => {
    if (line < firstLine) return;
    if (cells.length < needed || cells.slice(needed).some((cell) => cell !== "")) {
      throw new ParseError(source, line, `found ${cells.length} cells, expected ${needed}`);
    }
    take(first > 0 ? cells.slice(first) : cells, line);
  });
}

/**
 * Reads a table. A column is numeric if all its cells are numbers or missing (empty, `?`, `NA`, `N/A`, `NaN` or
 * `null`, and among numbers also words such as `None`). A rare stray word among numbers is an error, and never turns
 * the column into text.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseCsv } from "@gramkit/gramkit";
 *
 * const { table } = parseCsv("height;colour\n1,5;red\n;blue\n");
 * assertEquals(table.columns[0].values, Float64Array.of(1.5, NaN));
 * assertEquals(table.columns[1].values, ["red", "blue"]);
 * ```
 *
 * @param text The contents of the file.
 * @param options What should not be guessed.
 * @returns The table, and the line of each row.
 */
export function parseCsv(text: TextSource, options: CsvOptions = {}): CsvTable {
  const layout = layoutOf(text, options);
  return collectColumns(layout, options, (take) => visitRows(layout, take));
}

/** One line of CSV. Cells that need it are quoted, so that a reader gets the same text back. */
export function csvLine(cells: readonly (string | number | boolean)[]): string {
  return cells.map((cell) => /[",\n\r]/.test(String(cell)) ? `"${String(cell).replaceAll('"', '""')}"` : cell)
    .join(",");
}

/** The same for a file that people open: text that a spreadsheet would run as a formula gets an apostrophe first. */
export function spreadsheetLine(cells: readonly (string | number | boolean)[]): string {
  const isFormula = (text: string): boolean =>
    /^(\s*[=+@-]|[\t\r])/.test(text) && Number.isNaN(readNumber(text, "."));
  return csvLine(cells.map((cell) => typeof cell === "string" && isFormula(cell) ? `'${cell}` : cell));
}
