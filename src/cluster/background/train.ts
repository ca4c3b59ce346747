import { type Cell, Table } from "../../core/data/table.ts";
import { OptionError } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import type { ColumnKindName } from "../../methods/columns/table.ts";
import { decodeRowModel, type SavedRowModel } from "../../methods/pipeline/pipeline_file.ts";
import type { ColumnRoles } from "../../methods/pipeline/roles.ts";
import type { AutoOptions } from "../../methods/table/options.ts";
import { chunksOf, keyNamed, surveyKeys } from "./chunks.ts";
import type { Chunk, Errand } from "./errands.ts";
import { type ColumnOf, TableModel } from "./table_model.ts";
import { type BackgroundOptions, runErrand } from "./thread.ts";

/** Options of {@linkcode train}: those of `fitAuto`, with the names of columns checked against the rows. */
export interface TrainOptions<Row, Target extends ColumnOf<Row>, Unused extends ColumnOf<Row> = never>
  extends
    BackgroundOptions,
    Omit<
      AutoOptions,
      keyof ColumnRoles | "onProgress" | "executor" | "types" | "positive" | "task" | "sampleWeights"
    > {
  /** The column to predict. Rows where it is missing are left out, with a note. */
  target: Target;
  /** Text and booleans are classes. Numbers are too if they are a few whole ones. */
  task?: "classify" | (NonNullable<Row[Target]> extends string | boolean ? never : "regress");
  /** The class that a threshold, one-class figures and explanations are about. */
  positive?: NoInfer<NonNullable<Row[Target]>>;
  /** Columns to leave out. They may hold anything. */
  drop?: readonly Unused[];
  /** A column that names each row. */
  id?: Unused;
  /** A column with the weight of each row. */
  weight?: Unused;
  /** Rows with the same value in this column are never on both sides of a split. */
  splitBy?: Unused;
  /** Rows are tested, and their categories encoded, only by what came before in this column. */
  time?: NoInfer<ColumnOf<Row>>;
  /** The kind of any column that is not to be guessed. */
  types?: NoInfer<{ readonly [Name in ColumnOf<Row>]?: ColumnKindName }>;
}

type AnyOptions = TrainOptions<Record<string, Label | bigint>, string, string>;

function* training(
  rows: readonly unknown[] | Table,
  { target, threads, positive, ...rest }: AnyOptions,
): Generator<Chunk | undefined, Errand> {
  if (target === undefined) {
    throw new OptionError(
      'Cannot train without the option target: name the column to predict, as in { target: "price" }',
    );
  }
  const keys = yield* surveyKeys(rows),
    own = keyNamed(keys, target, "target"),
    { drop, id, weight, splitBy, time } = rest;
  if ([drop, id, weight, splitBy, time].flat().includes(target)) {
    throw new OptionError(`Cannot predict "${target}": another option names that column too`);
  }
  yield* chunksOf(rows, keys, own, Array.isArray(drop) ? drop : []);
  const optional = rows instanceof Table
    ? []
    : keys.filter(({ filled }) => filled < rows.length).map(({ name }) => name);
  const isClass = typeof own.first === "string" || typeof own.first === "boolean";
  return {
    type: "train",
    layout: {
      label: target,
      labelPosition: keys.indexOf(own),
      optional,
      hasBigLabels: typeof own.first === "bigint" || undefined,
    },
    options: {
      ...rest,
      task: rest.task ?? (isClass ? "classify" : undefined),
      positive: typeof positive === "bigint" ? String(positive) : positive,
    },
    threads,
  };
}

/**
 * Trains a model of some objects as `fitAuto` does, on another thread. The rows' types are the model's: `predict` gives
 * the target's type, and a misspelt column does not compile. A cell may be a number, text, a boolean, a bigint, a `Date`
 * or missing.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { train } from "@gramkit/gramkit";
 *
 * const customers = Array.from({ length: 60 }, (_, i) => ({ calls: i % 9, plan: "abcd"[i % 4], churn: i % 9 > 5 }));
 * const model = await train(customers, { target: "churn", signal: AbortSignal.timeout(60_000) });
 * assertEquals(model.predict({ calls: 8, plan: "a" }), true);
 * ```
 *
 * @param rows An object per example. They must not change until the promise settles.
 * @param options Only `target` is required.
 * @returns The model.
 */
export function train<Row extends object, Target extends ColumnOf<Row>, Unused extends ColumnOf<Row> = never>(
  rows: readonly Row[],
  options: TrainOptions<Row, Target, Unused>,
): Promise<TableModel<Row, Target, Unused>>;
/** The same for a table with named columns, as `parseDataset` gives it with `label: false`. */
export function train(
  rows: Table,
  options: TrainOptions<Record<string, Cell>, string, string>,
): Promise<TableModel<Record<string, Cell>, string, string>>;
export async function train(rows: readonly unknown[] | Table, options: unknown): Promise<unknown> {
  const { signal, onProgress, ...rest } = (options ?? {}) as AnyOptions;
  const saved = await runErrand(training(rows, rest), { signal, onProgress });
  return new TableModel(decodeRowModel(saved as SavedRowModel, {}));
}
