// Collects one column, and the evidence on whether it holds numbers.
import { DoubleList } from "../../core/collections/lists.ts";
import { truthOf } from "../../core/labels.ts";
import { amountOf, isShare, withoutUnit } from "./amounts.ts";
import {
  areGapWords,
  type DecimalMark,
  isFailedFormula,
  isGapWord,
  isMissing,
  MOST_GAP_WORDS,
  MOST_NUMERIC_CATEGORIES,
  readNumber,
} from "./cells.ts";

/** Cells of text live on the JavaScript heap. Each takes a slot, and unless it repeats an earlier one, a string. */
const SLOT_BYTES = 8, STRING_BYTES = 48;
/** So many different cells of a column are stored once each. */
const SHARED_CELLS = 2 ** 16;
/** A column whose first rows have no number, and are mostly words, is text. That spares a second pass. */
const TRIAL_ROWS = 1000;

/** What a column is to be read as. `words` is text in which only an empty cell is missing. */
export type Reading = "guess" | "number" | "text" | "words";

export interface Place {
  readonly cell: string;
  readonly line: number;
}

/** A number that a model needs, given as money or as a truth value. A percentage could be either of two. */
function restated(cell: string, mark: DecimalMark): number {
  const amount = amountOf(cell);
  return amount && !amount.isWord && !isShare(amount.unit) ? readNumber(amount.digits, mark) : truthOf(cell);
}

/** It holds numbers until the column is known to be text. */
export class ColumnReader {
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

  /** The cells of formulas that failed. */
  failedCount = 0;
  firstFailed?: Place;
  /** The first whole number with a zero in front, and the length of all numbers if they have but one. */
  firstPadded?: string;
  #length?: number;

  readonly #reading: Reading;
  readonly #shared?: Map<string, string>;
  #trialRows: number;

  /** A batch is soon dropped, so only a whole column shares its strings. */
  constructor(reading: Reading, isWhole: boolean) {
    this.#reading = reading;
    this.isText = reading === "text" || reading === "words";
    this.#trialRows = reading === "guess" ? TRIAL_ROWS : 0;
    if (isWhole) this.#shared = new Map();
  }

  #keep(cell: string): void {
    const isAbsent = this.#reading === "words" ? cell === "" : isMissing(cell);
    let own = isAbsent ? null : this.#shared ? this.#shared.get(cell) : cell;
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
    let value = readNumber(cell, mark);
    if (Number.isNaN(value) && this.#reading === "number") value = restated(cell, mark);
    this.numbers.push(value);
    if (Number.isFinite(value)) {
      if (cell.length !== this.#length) this.#length = this.numberCount === 0 ? cell.length : NaN;
      if (value >= 1 && cell[0] === "0" && /^\d{3,}$/.test(cell)) this.firstPadded ??= cell;
      return void this.numberCount++;
    }
    if (isMissing(cell)) return;
    if (isFailedFormula(cell) && this.failedCount++ === 0) this.firstFailed = { cell, line };
    if (isGapWord(cell)) return void this.gapWordCount++;
    this.wordCount++;
    this.firstWord ??= { cell, line };
    if (Number.isFinite(readNumber(withoutUnit(cell), mark))) return;
    this.strayCount++;
    this.firstStray ??= { cell, line };
    if (this.#strays.size <= MOST_GAP_WORDS) this.#strays.add(cell);
  }

  /** Whether its numbers are codes, such as postcodes: padded to one length, recurring, and no times such as 0930. */
  get holdsCodes(): boolean {
    if (!this.firstPadded || this.firstPadded.length !== this.#length || this.#reading !== "guess") {
      return false;
    }
    const distinct = [...new Set(this.numbers.toArray())].filter(Number.isFinite);
    const areTimes = this.#length === 4 && distinct.length > MOST_NUMERIC_CATEGORIES &&
      distinct.every((value) => value <= 2400 && value % 100 < 60);
    return distinct.every(Number.isInteger) && distinct.length <= this.numberCount / 2 && !areTimes;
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
