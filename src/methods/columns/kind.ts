// What a row of the table of column kinds holds.
import { rowError } from "../../core/data/batches.ts";
import type { Cell, Column } from "../../core/data/table.ts";
import { describeValue } from "../../core/errors.ts";
import type { Run } from "../../core/progress.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";

/** With fewer rows than this, a column of distinct values may still be a category. */
export const IDENTIFIER_ROWS = 20;
/** A kind is recognised on this many of a column's cells. */
export const SAMPLE_ROWS = 1000;

/** The features that one column becomes. Each list has a value per row. */
export type FeatureBlock =
  | { readonly type: "numbers"; readonly column: string; readonly features: readonly Float64Array[] }
  | { readonly type: "sequences"; readonly column: string; readonly sequences: readonly string[] };

/**
 * An extra feature restates a column in another form, and one of two kernels does without it. Scores estimate each
 * output of the model, and a classifier also takes them as they are. A counted one is like a plain one, but comes from
 * the other training rows, so a training row and a new row with the same cell differ in it.
 */
export type FeatureRole = "plain" | "counted" | "extra" | "score";

export function plainRoles(count: number): FeatureRole[] {
  return new Array(count).fill("plain");
}

/** What is to be predicted, for the encodings that learn from it. */
export interface Target {
  /** A list per output, each centred, and together of variance 1. */
  readonly outputs: readonly Float64Array[];
  /** For a classifier: how many classes there are, and that of each row. */
  readonly classes?: { readonly count: number; readonly codes: Int32Array };
  /** The weight of each row, about 1 on average. */
  readonly weights: Float64Array;
  /** The fold of each row. A training row is encoded from the other folds alone. */
  readonly folds: Int32Array;
  /** How many groups the rows are, if they were split by one. */
  readonly groupCount?: number;
  /** How many rows come strictly before each row. With these, it is encoded from earlier rows alone. */
  readonly ranks?: Int32Array;
}

/** A quantity that orders a column's cells. */
export interface Scale {
  /** Which part of a cell it is, if a cell has several. */
  readonly part?: string;
  /** A value per row, or NaN. */
  readonly values: Float64Array;
}

/** How columns are to be understood. */
export interface Reading {
  readonly standardize: boolean;
  /** With it, columns become the detailed features that a kernel with weights per feature can use. */
  readonly target?: Target;
  readonly onNote: NoteTaker;
  /** For kinds whose fit takes long. */
  readonly run?: Run;
  /** About the most that the plan of a text may take in a file. */
  readonly textBytes?: number;
}

/** Which of the kinds that only some methods read are looked for. */
export interface Sought {
  readonly findsSequences: boolean;
  /** Whether there will be a target. */
  readonly isDetailed: boolean;
}

export interface FittedColumn<Plan> {
  readonly plan: Plan;
  /** The training rows' features, if they differ from those of new rows with the same cells. */
  readonly training?: readonly Float64Array[];
}

/** A kind of column. Its plan is plain data, which a model file holds as it is. */
export interface ColumnKind<
  Plan extends { readonly name: string; readonly type: string },
  Name extends string = string,
> {
  /** Its name in the option `types`. */
  readonly name: Name;
  /** The `type` of its plans. */
  readonly type: Plan["type"];
  /** Kinds are asked in the order of these numbers. Categories, at 70, take whatever is left. */
  readonly turn: number;
  /** Whether a column that no earlier kind has taken is of this one. */
  recognises(column: Column, sought: Sought): boolean;
  fit(
    column: Column,
    reading: Reading,
  ): FittedColumn<Plan | { readonly name: string; readonly type: "ignored" }>;
  encode(plan: Plan, column: Column, onNote?: NoteTaker): FeatureBlock;
  /** The role of each numeric feature. */
  roles(plan: Plan): FeatureRole[];
  /** What its cells can be ordered by, the main thing first. */
  scales?(plan: Plan, column: Column): Scale[];
  /** Set if its cells are a few values that come again and again. */
  readonly isDiscrete?: boolean;
  /** How a file's cells must be read for it. */
  cells(plan: Plan): "number" | "text" | "sequence" | "ignored";
  /** What a summary calls such columns when it counts them. */
  label(plan: Plan): string;
  /** What became of this one. */
  describe(plan: Plan): string;
}

export function numberBlock({ name }: Pick<Column, "name">, features: readonly Float64Array[]): FeatureBlock {
  return { type: "numbers", column: name, features };
}

/** A column's cells as text, with null for the missing ones. */
export function textsOf({ values }: Column): readonly (string | null)[] {
  return values instanceof Float64Array
    ? Array.from(values, (value) => Number.isNaN(value) ? null : String(value))
    : values;
}

/** Some of the cells of a text column that are not missing. A column of numbers has none. */
export function sampleOf({ values }: Column): string[] {
  if (values instanceof Float64Array) return [];
  let known = 0;
  for (let row = 0; row < values.length; row++) known += Number(values[row] !== null);
  const step = Math.ceil(known / SAMPLE_ROWS), sample: string[] = [];
  for (let row = 0, at = 0; row < values.length; row++) {
    if (values[row] !== null && at++ % step === 0) sample.push(values[row]!);
  }
  return sample;
}

export function cellError({ name }: Column, row: number, cell: Cell, expected: string): RangeError {
  const found = typeof cell === "string" ? describeValue(cell) : cell;
  return rowError(
    RangeError,
    row,
    (row) => `Cannot use the data: row ${row}, column "${name}" is ${found}, expected ${expected}`,
  );
}
