// Gathers rows of cells into columns of numbers or of text, whatever the format of their file.
import { sum } from "../../core/arrays.ts";
import { DoubleList } from "../../core/collections/lists.ts";
import { type Column, Table } from "../../core/data/table.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import type { NoteTaker } from "../bytes/text.ts";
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

/** A batch has so many rows that a model's setting up is repaid, and so few that their features take little memory. */
export const BATCH_ROWS = 1024;
const BATCH_CELLS = 2 ** 20;
const MAX_COLUMNS = 100_000, MAX_ROWS = 2 ** 24, MAX_CELLS = 2 ** 28;
/** Cells of text live on the JavaScript heap. Each takes a slot, and unless it repeats an earlier one, a string. */
const MAX_TEXT_BYTES = 2 ** 30, SLOT_BYTES = 8, STRING_BYTES = 48;
/** So many different cells of a column are stored once each. */
const SHARED_CELLS = 2 ** 16;
/** A column whose first rows have no number, and are mostly words, is text. That spares a second pass. */
const TRIAL_ROWS = 1000;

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
  /** @internal Takes all but the last batch of rows, in one pass. A column without a type is then text. */
  onBatch?: (batch: CsvTable) => void;
  /** @internal The columns that a model takes, which a batch of records need not mention. */
  wanted?: readonly string[];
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

interface Place {
  readonly cell: string;
  readonly line: number;
}

/** Collects one column, as numbers until it is known to be text. */
class ColumnReader {
  readonly numbers = new DoubleList(8);
  /** Until the trial ends it has the cells of any column. */
  texts: (string | null)[] = [];
  isText: boolean;
  textBytes = 0;
  numberCount = 0;
  /** Cells that are neither numbers nor gaps, and those of them that no currency or percent sign explains. */
  wordCount = 0;
  strayCount = 0;
  gapWordCount = 0;
  firstWord?: Place;
  firstStray?: Place;
  /** A few of the different strays. */
  readonly #strays = new Set<string>();

  readonly #shared?: Map<string, string>;
  #trialRows: number;

  /** A batch is soon dropped, so only a whole column shares its strings. */
  constructor(isText: boolean, isGuessed: boolean, isWhole: boolean) {
    this.isText = isText;
    this.#trialRows = isGuessed ? TRIAL_ROWS : 0;
    if (isWhole) this.#shared = new Map();
  }

  #keep(cell: string): void {
    let own = isMissing(cell) ? null : this.#shared ? this.#shared.get(cell) : cell;
    if (own === undefined) {
      // A slice would keep its whole piece of the file alive.
      own = ` ${cell}`.slice(1);
      if (this.#shared!.size < SHARED_CELLS) this.#shared!.set(own, own);
      this.textBytes += STRING_BYTES + cell.length;
    }
    this.textBytes += SLOT_BYTES;
    this.texts.push(own);
  }

  add(cell: string, line: number, mark: DecimalMark): void {
    if (this.isText) return this.#keep(cell);
    this.#addNumber(cell, line, mark);
    if (this.#trialRows === 0) return;
    this.#keep(cell);
    if (--this.#trialRows > 0) return;
    this.isText = this.numberCount === 0 && this.strayCount > TRIAL_ROWS / 2;
    if (!this.isText) [this.texts, this.textBytes] = [[], 0];
  }

  #addNumber(cell: string, line: number, mark: DecimalMark): void {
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

/** `visit` goes through the rows, and does so again if a column turns out to be text. */
export function collectColumns(
  heading: Heading,
  options: CsvOptions,
  visit: (take: RowTaker) => void,
): CsvTable {
  const { names, named, mark, source } = heading, { onBatch } = options;
  const types = options.types?.(names, named) ?? [];
  const batchRows = onBatch ? Math.min(BATCH_ROWS, Math.ceil(BATCH_CELLS / names.length)) : Infinity;
  let isText = names.map((_, column) => onBatch ? types[column] !== "number" : types[column] === "text");
  let readers: ColumnReader[] = [], lines: number[] = [];
  const start = (): void =>
    void ([readers, lines] = [
      isText.map((own, column) => new ColumnReader(own, !types[column], !onBatch)),
      [],
    ]);
  const finish = (): CsvTable => {
    const columns = readers.map(({ isText, texts, numbers }, column): Column => ({
      name: names[column],
      values: isText ? texts : numbers.toArray().slice(),
    }));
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
  const wordy = readers.map(({ isWordy }, column) => isWordy && types[column] !== "number");
  if (wordy.some((isWordy, column) => isWordy && !readers[column].isText)) {
    isText = isText.map((own, column) => own || wordy[column]);
    start();
    visit(take);
  }
  return finish();
}
