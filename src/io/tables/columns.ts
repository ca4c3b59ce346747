// Gathers rows of cells into columns of numbers or of text, whatever the format of their file.
import { sum } from "../../core/arrays.ts";
import { noteRows } from "../../core/data/batches.ts";
import { type Column, Table } from "../../core/data/table.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import type { NoteTaker } from "../bytes/text.ts";
import { DECIMAL_ADVICE, type DecimalMark, isAmbiguous } from "./cells.ts";
import { ColumnReader, type Place, type Reading } from "./column_reader.ts";

/** A batch has so many rows that a model's setting up is repaid, and so few that their features take little memory. */
export const BATCH_ROWS = 1024;
const BATCH_CELLS = 2 ** 20;
const MAX_COLUMNS = 100_000, MAX_ROWS = 2 ** 24, MAX_CELLS = 2 ** 28;
const MAX_TEXT_BYTES = 2 ** 30;

/** Options of {@linkcode parseCsv}. What is not given is worked out from the text. */
export interface CsvOptions {
  /** The character between cells. A space stands for any run of spaces. */
  delimiter?: string;
  /** Whether the first record names the columns. */
  header?: boolean;
  /** The decimal mark. */
  decimal?: "." | ",";
  /** Whether quotes enclose cells. By default they do, apart from one that plainly belongs to the text. */
  quotes?: boolean;
  /** Given the names of the columns and whether the file has a header, the type of any that must not be guessed. */
  types?: (names: readonly string[], named: boolean) => readonly ("number" | "text" | undefined)[];
  /** What to call the text in errors. */
  source?: string;
  /** Receives remarks on how the text was understood. */
  onNote?: NoteTaker;
  /** @internal Takes all but the last batch of rows, in one pass. A column without a type is then text. */
  onBatch?: (batch: CsvTable) => void;
  /** @internal The columns that a model takes, which a batch of records need not mention. */
  wanted?: readonly string[];
  /** @internal A line with all of these is a header. */
  knownNames?: readonly string[];
  /** @internal Whether in a column of text only an empty cell is missing, and `NA` a word like any other. */
  keepsWords?: (column: number) => boolean;
  /** @internal Whether a line of separators alone is no row. */
  dropsEmptyRows?: boolean;
}

/** A table with the place of each row in its file. */
export interface CsvTable {
  /** The columns. */
  readonly table: Table;
  /** The line on which each row starts. */
  readonly lines: readonly number[];
  /** The decimal mark that numbers were read with, if the text showed one. */
  readonly decimal?: "." | ",";
  /** @internal What the file itself declares each column to hold. */
  readonly declared?: readonly ("numbers" | "classes" | undefined)[];
  /** The weight of each row, if the file gives any. */
  readonly weights?: Float64Array;
}

/** Gives the table of a file that has been unpacked already. */
export type TableParser = (options: CsvOptions) => CsvTable;

/** What is known of a table before its rows. */
export interface Heading {
  readonly source: string;
  readonly names: readonly string[];
  readonly named: boolean;
  readonly mark: DecimalMark;
}

/** Takes a row's trimmed cells, in the order of the names. */
export type RowTaker = (cells: readonly string[], line: number) => void;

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

function slipError(
  { source, mark }: Heading,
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

function noteOddNumbers(
  name: string,
  { failedCount, firstFailed, firstPadded }: ColumnReader,
  rows: number,
  isGuessed: boolean,
  onNote?: NoteTaker,
): void {
  if (firstFailed) {
    const { cell, line } = firstFailed;
    noteRows(
      onNote,
      `formulas of ${name}`,
      failedCount,
      rows,
      (count) =>
        `Column "${name}" has failed formulas, which count as gaps: ${count}, the first "${cell}" on line ${line}`,
    );
  }
  if (firstPadded && isGuessed) {
    onNote?.(
      `Column "${name}" is read as numbers, such as "${firstPadded}"; if they are codes, pass the option text set to ${
        JSON.stringify([name])
      }`,
    );
  }
}

/** `visit` goes through the rows, and does so again if a column turns out to be text. */
export function collectColumns(
  heading: Heading,
  options: CsvOptions,
  visit: (take: RowTaker) => void,
): CsvTable {
  const { names, named, mark, source } = heading, { onBatch, onNote } = options;
  const types = options.types?.(names, named) ?? [];
  const batchRows = onBatch ? Math.min(BATCH_ROWS, Math.ceil(BATCH_CELLS / names.length)) : Infinity;
  const asText = (column: number): Reading => options.keepsWords?.(column) ? "words" : "text";
  const readings = names.map((_, j): Reading =>
    types[j] === "number" ? "number" : types[j] || onBatch ? asText(j) : "guess"
  );
  let readers: ColumnReader[] = [], lines: number[] = [];
  const start = (): void =>
    void ([readers, lines] = [readings.map((own) => new ColumnReader(own, !onBatch)), []]);
  const finish = (): CsvTable => {
    const columns = readers.map((reader, column): Column => {
      const name = names[column];
      if (!reader.isText) noteOddNumbers(name, reader, lines.length, readings[column] === "guess", onNote);
      return { name, values: reader.isText ? reader.texts : reader.numbers.toArray().slice() };
    });
    return { table: new Table(lines.length, columns, named), lines, decimal: mark };
  };
  const refuseSlips = (): void =>
    readers.forEach(({ firstWord, firstStray, hasSlips }, column) => {
      const unreadable = firstWord && mark === undefined && isAmbiguous(firstWord.cell);
      const slip = unreadable || types[column] === "number" ? firstWord : hasSlips ? firstStray : undefined;
      if (slip) throw slipError(heading, names[column], slip, !types[column]);
    });
  const take: RowTaker = (cells, line) => {
    if (lines.length === batchRows) {
      refuseSlips();
      onBatch!(finish());
      start();
    }
    for (let column = 0; column < readers.length; column++) readers[column].add(cells[column], line, mark);
    checkTableSize(lines.push(line), readers.length, source, line);
    if (lines.length % BATCH_ROWS === 0 && sum(readers.map(({ textBytes }) => textBytes)) > MAX_TEXT_BYTES) {
      throw new ParseError(
        source,
        line,
        `its columns of text pass the limit of ${MAX_TEXT_BYTES / 2 ** 30} GiB`,
      );
    }
  };
  start();
  visit(take);
  refuseSlips();
  readers.forEach(({ isWordy, holdsCodes, firstPadded }, j) => {
    if (readings[j] !== "guess" || !(isWordy || holdsCodes)) return;
    readings[j] = "text";
    if (isWordy) return;
    onNote?.(
      `Column "${
        names[j]
      }" has codes such as "${firstPadded}", which are read as categories; for quantities, pass the option types set to ${
        JSON.stringify({ [names[j]]: "number" })
      }`,
    );
  });
  if (readers.some(({ isText }, j) => readings[j] === "text" && !isText)) {
    start();
    visit(take);
  }
  return finish();
}
