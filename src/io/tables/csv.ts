import { mapped } from "../../core/collections/iterables.ts";
import { DoubleList } from "../../core/collections/lists.ts";
import { type Column, defaultColumnName, Table } from "../../core/data/table.ts";
import { describeValue, OptionError, ParseError } from "../../core/errors.ts";
import { headOf, type NoteTaker, piecesOf, type TextSource } from "../bytes/text.ts";
import {
  areGapWords,
  DECIMAL_ADVICE,
  type DecimalMark,
  isAmbiguous,
  isGapWord,
  isMissing,
  MOST_GAP_WORDS,
  MOST_NUMERIC_CATEGORIES,
  readNumber,
  withoutUnit,
} from "./cells.ts";
import {
  type CsvRecord,
  decimalMarkOf,
  guessDelimiter,
  hasHeader,
  sampleRecords,
  usualWidth,
  visitRecords,
} from "./csv_records.ts";

const MAX_COLUMNS = 100_000, MAX_ROWS = 2 ** 24, MAX_CELLS = 2 ** 28;

/** Options of {@linkcode parseCsv}. What is not given is worked out from the text. */
export interface CsvOptions {
  /** The character between cells. A space stands for any run of spaces. */
  delimiter?: string;
  /** Whether the first record names the columns. */
  header?: boolean;
  /** The decimal mark. */
  decimal?: "." | ",";
  /** Given the names of the columns and whether the file has a header, the type of any that must not be guessed. */
  types?: (names: readonly string[], named: boolean) => readonly ("number" | "text" | undefined)[];
  /** What to call the text in errors. */
  source?: string;
  /** Receives remarks on how the text was understood. */
  onNote?: NoteTaker;
}

/** A table with the place of each row in its file. */
export interface CsvTable {
  /** The columns. */
  readonly table: Table;
  /** The line on which each row starts. */
  readonly lines: readonly number[];
  /** The decimal mark that numbers were read with, if the text showed one. */
  readonly decimal?: "." | ",";
}

/** How a file is laid out. */
interface Layout {
  readonly text: TextSource;
  /** The length of a first line that only names the delimiter. */
  readonly skipped: number;
  readonly source: string;
  readonly delimiter: string;
  readonly mark: DecimalMark;
  readonly named: boolean;
  /** The first line that may hold a row. */
  readonly firstLine: number;
  readonly width: number;
  readonly names: string[];
  /** The place in a record of each named column. */
  readonly positions: number[];
}

export function checkTableSize(rows: number, columns: number, source: string, line: number): void {
  if (columns > MAX_COLUMNS) {
    throw new ParseError(source, line, `found ${columns} columns, and the limit is ${MAX_COLUMNS}`);
  }
  if (rows > MAX_ROWS || rows * columns > MAX_CELLS) {
    throw new ParseError(
      source,
      line,
      `the table passes the limit of ${MAX_ROWS} rows or ${MAX_CELLS} cells`,
    );
  }
}

interface Place {
  readonly cell: string;
  readonly line: number;
}

/** Collects one column, as numbers until it is known to be text. */
class ColumnReader {
  readonly numbers = new DoubleList(8);
  readonly texts?: (string | null)[];
  numberCount = 0;
  /** Cells that are neither numbers nor gaps, and those of them that no currency or percent sign explains. */
  wordCount = 0;
  strayCount = 0;
  gapWordCount = 0;
  firstWord?: Place;
  firstStray?: Place;
  /** A few of the different strays. */
  readonly #strays = new Set<string>();

  constructor(keepText: boolean) {
    if (keepText) this.texts = [];
  }

  add(cell: string, line: number, mark: DecimalMark): void {
    if (this.texts) return void this.texts.push(isMissing(cell) ? null : cell);
    const value = readNumber(cell, mark);
    this.numbers.push(value);
    if (Number.isFinite(value)) return void this.numberCount++;
    if (isMissing(cell)) return;
    if (isGapWord(cell)) return void this.gapWordCount++;
    this.wordCount++;
    this.firstWord ??= { cell, line };
    if (Number.isFinite(readNumber(withoutUnit(cell), mark))) return;
    this.strayCount++;
    this.firstStray ??= { cell, line };
    if (this.#strays.size <= MOST_GAP_WORDS) this.#strays.add(cell);
  }

  get isWordy(): boolean {
    return this.wordCount > 0 || (this.gapWordCount > 0 && this.numberCount === 0);
  }

  /** Whether the strays are slips in a column of numbers, and not categories, codes or words for a gap. */
  get hasSlips(): boolean {
    const { strayCount, numberCount } = this;
    if (strayCount === 0) return false;
    const amounts = numberCount + this.wordCount - strayCount;
    if (strayCount <= amounts / 50 && !areGapWords([...this.#strays])) return true;
    if (strayCount > numberCount) return false;
    if (strayCount <= Math.max(1, numberCount / 50)) return true;
    const distinct = [...new Set(this.numbers.toArray())].filter(Number.isFinite);
    const areCodes = this.#strays.size > MOST_GAP_WORDS && strayCount >= numberCount / 10 &&
      distinct.every(Number.isInteger);
    return distinct.length > MOST_NUMERIC_CATEGORIES && !areCodes && !areGapWords([...this.#strays]);
  }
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
  checkTableSize(1, width, source, records[0].line);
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

function readColumns(layout: Layout, isText: readonly boolean[]): [ColumnReader[], number[]] {
  const { text, skipped, source, delimiter, mark, firstLine, positions } = layout;
  const needed = positions[positions.length - 1] + 1;
  const readers = isText.map((keepText) => new ColumnReader(keepText));
  const lines: number[] = [];
  const pieces = mapped(piecesOf(text), (piece, index) => index === 0 ? piece.slice(skipped) : piece);
  visitRecords(pieces, delimiter, source, ({ cells, line }) => {
    if (line < firstLine) return;
    if (cells.length < needed || cells.slice(needed).some((cell) => cell !== "")) {
      throw new ParseError(source, line, `found ${cells.length} cells, expected ${needed}`);
    }
    for (let column = 0; column < readers.length; column++) {
      readers[column].add(cells[positions[column]], line, mark);
    }
    checkTableSize(lines.push(line), readers.length, source, line);
  });
  return [readers, lines];
}

function slipError(
  { source, mark }: Layout,
  name: string,
  { cell, line }: Place,
  guessed: boolean,
): ParseError {
  const advice = mark === undefined && isAmbiguous(cell)
    ? `; ${DECIMAL_ADVICE}`
    : guessed
    ? `; correct it, or read the column as categories with the option text set to ${JSON.stringify([name])}`
    : "";
  return new ParseError(
    source,
    line,
    `column "${name}" holds ${describeValue(cell)}, expected a finite number${advice}`,
  );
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
  const { names, named, mark } = layout;
  const types = options.types?.(names, named) ?? [];
  let [readers, lines] = readColumns(layout, names.map((_, column) => types[column] === "text"));
  readers.forEach(({ firstWord, firstStray, hasSlips }, column) => {
    const unreadable = firstWord && mark === undefined && isAmbiguous(firstWord.cell);
    const slip = unreadable || types[column] === "number" ? firstWord : hasSlips ? firstStray : undefined;
    if (slip) throw slipError(layout, names[column], slip, !types[column]);
  });
  const wordy = readers.map(({ isWordy }, column) => isWordy && types[column] !== "number");
  if (wordy.includes(true)) {
    [readers, lines] = readColumns(
      layout,
      readers.map(({ texts }, column) => wordy[column] || texts !== undefined),
    );
  }
  const columns = readers.map(({ texts, numbers }, column): Column => (
    { name: names[column], values: texts ?? numbers.toArray().slice() }
  ));
  return { table: new Table(lines.length, columns, named), lines, decimal: mark };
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
