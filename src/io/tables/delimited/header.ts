// Tells the names of columns from their cells.
import { amountOf, withoutUnit } from "../amounts.ts";
import { type DecimalMark, isGap, readNumber } from "../cells.ts";
import { readMoment } from "../dates.ts";

/** Fewer rows say too little about what a column's numbers are like. */
const LEAST_ROWS = 5;
const FIRST_YEAR = 1900, LAST_YEAR = 2100;

type Cells = readonly string[];

/** What the first rows of a table hold, against which a line above them is judged. */
export class Body {
  readonly #rows: readonly Cells[];
  readonly #mark: DecimalMark;

  constructor(rows: readonly Cells[], mark: DecimalMark) {
    this.#rows = rows;
    this.#mark = mark;
  }

  #number(cell: string): number {
    return readNumber(cell, this.#mark ?? (cell.includes(",") ? "," : "."));
  }

  /** Whether a cell is a number, an amount or a date. */
  #isValue(cell: string): boolean {
    return !Number.isNaN(this.#number(cell)) || !Number.isNaN(this.#number(withoutUnit(cell))) ||
      readMoment(cell, "dmy") !== undefined || readMoment(cell, "mdy") !== undefined;
  }

  isName(cell: string): boolean {
    return !isGap(cell) && !this.#isValue(cell);
  }

  column(column: number): string[] {
    return this.#rows.map((cells) => cells[column] ?? "").filter((cell) => !isGap(cell));
  }

  holdsValues(column: number): boolean {
    const cells = this.column(column);
    return cells.filter((cell) => this.#isValue(cell)).length > cells.length / 2;
  }

  /** Whether a number is at least twice any other in its column. */
  isTopOf(column: number, cell: string): boolean {
    const others = this.column(column).filter((own) => own !== cell);
    return others.length > 1 && others.every((own) => 2 * this.#number(own) <= this.#number(cell));
  }

  #standsOverValues(cells: Cells): boolean {
    return cells.some((cell, column) => this.isName(cell) && this.holdsValues(column));
  }

  /** Whether a word of a line comes again below it, or the unit of an amount such as `12 kg`. */
  #recurs(cells: Cells): boolean {
    return cells.some((cell, j) => {
      const unit = amountOf(cell)?.unit;
      return this.isName(cell) &&
        this.#rows.some((row) => row[j] === cell || (unit && amountOf(row[j] ?? "")?.unit === unit));
    });
  }

  /** Whether a line has no values, but words where the rows have values, and none of the rows' words. */
  isCaption(cells: Cells): boolean {
    return this.#standsOverValues(cells) && !this.#recurs(cells) &&
      cells.every((cell, column) => isGap(cell) || this.isName(cell) || !this.holdsValues(column));
  }

  /** Whether numbers such as years or wavelengths name the columns. They are in order, and two more signs agree. */
  #areNumberedNames(cells: Cells): boolean {
    const places = [...cells.keys()].filter((j) => !Number.isNaN(this.#number(cells[j])));
    const stepsOf = (row: Cells): number[] =>
      places.slice(1).map((j, k) => this.#number(row[j] ?? "") - this.#number(row[places[k]] ?? ""));
    const isEven = (row: Cells): boolean =>
      stepsOf(row).every((step, _, [first]) => Math.abs(step - first) < 0.01 * Math.abs(first));
    const isWhole = (row: Cells): boolean => places.every((j) => /^\d+$/.test(row[j]));
    const areYears = (row: Cells): boolean =>
      isWhole(row) && places.every((j) => +row[j] >= FIRST_YEAR && +row[j] <= LAST_YEAR);
    const standsOut = (test: (row: Cells) => boolean): boolean => test(cells) && !this.#rows.some(test);
    const isFar = (j: number): boolean => {
      const values = this.column(j).map((cell) => this.#number(cell)).filter(Number.isFinite);
      const least = Math.min(...values), most = Math.max(...values);
      return Math.abs(this.#number(cells[j]) - (least + most) / 2) > most - least;
    };
    const steps = stepsOf(cells);
    if (steps.length === 0 || this.#rows.length < LEAST_ROWS) return false;
    if (!steps.every((step) => step * steps[0] > 0)) return false;
    const isLoneWord = (cell: string, j: number): boolean =>
      this.isName(cell) && new Set(this.column(j)).size <= this.#rows.length / 3;
    const far = places.filter(isFar).length, isLong = steps.length >= LEAST_ROWS;
    const signs = [
      far > places.length / 2,
      isLong && far === places.length,
      steps.length > 1 && standsOut(isEven),
      isLong && standsOut(isEven),
      standsOut(isWhole),
      standsOut(areYears),
      cells.some(isLoneWord),
    ];
    return signs.filter(Boolean).length >= 2;
  }

  /** Whether a line names the columns, and if so whether it does that with numbers. */
  namedBy(cells: Cells): "words" | "numbers" | undefined {
    const values = cells.filter((cell) => this.#isValue(cell));
    if (this.#rows.length === 0) return values.length === 0 ? "words" : undefined;
    if (this.#standsOverValues(cells)) return "words";
    if (this.#recurs(cells) || cells.every(isGap)) return undefined;
    if (cells.some((cell, j) => (j > 0 || cell !== "") && isGap(cell) && this.holdsValues(j))) {
      return undefined;
    }
    // pandas names columns 0, 1, 2 and so on.
    if (values.length === 0 || (values.length >= 3 && values.every((cell, i) => cell === String(i)))) {
      return "words";
    }
    // Dates may name the columns of a series.
    const isDate = (cell: string): boolean => Number.isNaN(this.#number(withoutUnit(cell)));
    const isOverNumbers = (j: number): boolean => this.column(j).length > 0 && !this.column(j).some(isDate);
    if (cells.some((cell, j) => this.#isValue(cell) && isDate(cell) && isOverNumbers(j))) return "words";
    return this.#areNumberedNames(cells) ? "numbers" : undefined;
  }
}

export function areSame(a: Cells, b: Cells): boolean {
  return a.length === b.length && a.every((cell, j) => cell === b[j]);
}

/** How the first of some rows names the columns, if it does. A line with all the `known` names is a header. */
export function headerKind(
  [first, ...rest]: readonly Cells[],
  mark: DecimalMark,
  known: Cells = [],
): "words" | "numbers" | undefined {
  const cells = new Set(first);
  if (known.length > 0 && known.every((name) => cells.has(name))) return "words";
  // Joined files repeat their header now and then. A row of few categories comes again too, but so do its cells.
  const others = rest.filter((row) => !areSame(row, first));
  const isRare = first.length > 1 && rest.length - others.length <= rest.length / 4;
  return new Body(isRare ? others : rest, mark).namedBy(first);
}
