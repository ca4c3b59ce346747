// The shape of a reproduction. An experiment only measures; its table is recorded, and judged afterwards.
import { mean, variance } from "../../src/core/arrays.ts";

/** Where the data is, and whether to run only the short form that the real-data tests use. */
export interface Context {
  readonly folder: string;
  readonly quick: boolean;
}

/** A list holds one value for each split or seed. */
export type Cell = readonly number[] | number | string | undefined;
export type Row = readonly [name: string, ...cells: Cell[]];

/** A cell as it is recorded. */
export type Figure = readonly [mean: number, deviation: number, count: number] | number | string | null;
export type FigureRow = readonly [name: string, ...figures: Figure[]];

export interface Column {
  readonly name: string;
  /** Without any, a number is shown to three significant digits. */
  readonly digits?: number;
  /** Only a column that has a better direction is held against the published figures. */
  readonly better?: "higher" | "lower";
}

/** Whose a figure or a claim is: the paper's method, a method that the paper compares with, or this project. */
export type Role = "paper" | "rival" | "own";

/** How far a claim holds, by the rows that it covers. It holds where that is above 0, or true. */
export type Margins = number | boolean | Readonly<Record<string, number | boolean>>;

export interface Claim {
  readonly role: Role;
  readonly text: string;
  margins(figures: Figures): Margins;
}

export interface Experiment {
  readonly name: string;
  readonly title: string;
  readonly protocol: string;
  /** What the rows are, and then the columns. */
  readonly header: readonly [string, ...Column[]];
  /** By row, a figure for each column. */
  readonly published?: Readonly<Record<string, readonly (number | string | undefined)[]>>;
  /** The splits behind each published figure. Without it they are from other data, and are only shown. */
  readonly publishedRuns?: number;
  /** The rows and columns whose published figures are not of the paper's own method. */
  readonly rivals?: readonly string[];
  /** Why our figures and the paper's may differ. It holds no figure of ours, since no run would update it. */
  readonly differences?: string;
  readonly claims?: readonly Claim[];
  /** Whether the short form leaves it out. */
  readonly isLong?: boolean;
  measure(context: Context): readonly Row[];
}

export interface Reproduction {
  readonly name: string;
  readonly citation: string;
  readonly experiments: readonly Experiment[];
  /** Why the paper's figures cannot be compared, given the figures of each experiment by its name. */
  incomparable?(figuresOf: (experiment: string) => Figures): string;
}

/** Thrown for a cell that this run did not measure. */
export class Unmeasured extends Error {}

/** An experiment's recorded table. */
export class Figures {
  readonly #experiment: Experiment;
  readonly #rows: readonly FigureRow[];

  constructor(experiment: Experiment, rows: readonly FigureRow[]) {
    this.#experiment = experiment;
    this.#rows = rows;
  }

  get rows(): string[] {
    return this.#rows.map(([name]) => name);
  }

  #position(column: string): number {
    const [, ...columns] = this.#experiment.header,
      position = columns.findIndex(({ name }) => name === column);
    if (position < 0) throw new Error(`Cannot find the column "${column}" of ${this.#experiment.name}`);
    return position;
  }

  figure(row: string, column: string): NonNullable<Figure> {
    const position = this.#position(column),
      found = this.#rows.find(([name]) => name === row)?.[position + 1];
    if (found === undefined || found === null) throw new Unmeasured(`${row}, ${column}`);
    return found;
  }

  mean(row: string, column: string): number {
    const found = this.figure(row, column);
    return typeof found === "object" ? found[0] : Number(found);
  }

  deviation(row: string, column: string): number {
    const found = this.figure(row, column);
    return typeof found === "object" ? found[1] : 0;
  }

  published(row: string, column: string): number {
    return Number(this.#experiment.published?.[row]?.[this.#position(column)]);
  }
}

/** A value that is not finite is kept as text, which JSON can hold, and fails every claim. */
export function recorded(rows: readonly Row[]): FigureRow[] {
  const rounded = (value: number): number => Number(value.toPrecision(7));
  const figureOf = (cell: Cell): Figure => {
    if (cell === undefined || typeof cell === "string") return cell ?? null;
    const values = typeof cell === "number" ? [cell] : cell, count = values.length;
    if (!Number.isFinite(mean(values))) return "NaN";
    if (count === 1) return rounded(values[0]);
    return [rounded(mean(values)), rounded(Math.sqrt(variance(values) * count / (count - 1))), count];
  };
  return rows.map(([name, ...cells]) => [name, ...cells.map(figureOf)]);
}

/** Columns of errors, in percent. */
export function errorColumns(...names: string[]): Column[] {
  return names.map((name) => ({ name, digits: 2, better: "lower" }));
}

/** Columns of accuracies and the like, in percent. */
export function scoreColumns(...names: string[]): Column[] {
  return names.map((name) => ({ name, digits: 2, better: "higher" }));
}

/** Columns that are shown, and judged only by claims. */
export function plainColumns(digits: number | undefined, ...names: string[]): Column[] {
  return names.map((name) => ({ name, digits }));
}

export function claim(role: Role, text: string, margins: Claim["margins"]): Claim {
  return { role, text, margins };
}

/** The margin of each of some rows or columns. Those that the run did not measure are left out. */
export function each(
  keys: readonly string[],
  marginOf: (key: string, at: number) => number | boolean,
): Margins {
  return Object.fromEntries(keys.flatMap((key, at) => {
    try {
      return [[key, marginOf(key, at)]];
    } catch (error) {
      if (error instanceof Unmeasured) return [];
      throw error;
    }
  }));
}

/** The margin of a value that may equal its bound. */
export function atLeast(value: number, bound: number): number | true {
  return value === bound || value - bound;
}

/** Work that several experiments share is done once for a run. */
export function shared<Result>(make: (context: Context) => Result): (context: Context) => Result {
  const made = new WeakMap<Context, Result>();
  return (context) => {
    if (!made.has(context)) made.set(context, make(context));
    return made.get(context)!;
  };
}
