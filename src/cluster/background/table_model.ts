import { holdsText, Table, valuesOf } from "../../core/data/table.ts";
import { describeValue } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import type { ExplainedRow } from "../../methods/explain/by_rows.ts";
import type { ExplainOptions } from "../../methods/explain/case.ts";
import { explainRows, type Explanation } from "../../methods/explain/explain.ts";
import { PIPELINE_KIND } from "../../methods/files/pipeline_kind.ts";
import { asPipeline, type Model, type Pipeline } from "../../methods/pipeline/pipeline.ts";
import type { SavedRowModel } from "../../methods/pipeline/pipeline_file.ts";
import type { Interval, LabelSet } from "../../methods/pipeline/profile.ts";
import type { ValidationResult } from "../../methods/pipeline/scoring.ts";
import { cellAt, checkRow, chunksOf, type Key, surveyKeys } from "./chunks.ts";
import type { Chunk, Errand } from "./errands.ts";
import { type BackgroundOptions, runErrand } from "./thread.ts";

/** The names of a row's columns. */
export type ColumnOf<Row> = keyof Row & string;

/** The names of the columns that a model reads. */
export type FeatureOf<Row, Absent> = string extends keyof Row ? string : Exclude<ColumnOf<Row>, Absent>;

/** A row to predict. It need not have the target, nor the columns that are no features. */
export type InputOf<Row, Absent extends keyof Row> = Omit<Row, Absent> & Partial<Pick<Row, Absent>>;

/** The options of `explain` that are plain values. */
export type ReasonOptions = Pick<ExplainOptions, "similar" | "exact" | "orders" | "scores" | "seed">;

/**
 * A model of objects, as {@linkcode train} gives it. `saveModel` and `serializeModel` take it.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { deserializePipeline, serializeModel, TableModel, train } from "@gramkit/gramkit";
 *
 * interface Parcel { grams: number; heavy: boolean }
 * const parcels: Parcel[] = [50, 80, 120, 900, 1200, 1500].map((grams) => ({ grams, heavy: grams > 500 }));
 * const bytes = serializeModel(await train(parcels, { target: "heavy" }));
 *
 * const model = new TableModel<Parcel, "heavy">(deserializePipeline(bytes));
 * assertEquals(model.predict({ grams: 1400 }), true);
 * ```
 */
export class TableModel<Row, Target extends ColumnOf<Row>, Unused extends ColumnOf<Row> = never> {
  /** The same model without types, for `evaluate`, `renderModelReport` and the like. */
  readonly pipeline: Pipeline;

  /** Gives types to a loaded model of a table whose columns have names. Nothing checks that they are the right ones. */
  constructor(model: Model) {
    const { preprocessing, task } = this.pipeline = asPipeline(model);
    if (preprocessing.type !== "table" || !preprocessing.named || task === "embed") {
      throw new TypeError(
        "Cannot use the model on objects: it was not trained to predict from named columns",
      );
    }
  }

  /** How it scored on rows that it had not seen, beside guessing. */
  get validation(): ValidationResult | undefined {
    return this.pipeline.validation;
  }

  /** Remarks on how the training rows were understood. */
  get notes(): readonly string[] {
    return this.pipeline.notes;
  }

  /** What may make it useless, such as a column that gives the target away. */
  get warnings(): readonly string[] {
    return this.pipeline.warnings;
  }

  /** The columns that it reads. */
  get #names(): string[] {
    const { preprocessing: plan } = this.pipeline;
    return plan.type === "table"
      ? plan.columns.filter(({ type }) => type !== "ignored").map(({ name }) => name)
      : [];
  }

  /** A key may be absent only if it was in training too, since it is more likely misspelt than missing. */
  #checkAbsent(name: string, place: string): void {
    if (this.pipeline.layout?.optional?.includes(name)) return;
    throw new TypeError(
      `Cannot predict: ${place} lacks the column ${describeValue(name)}; give null if it is not known`,
    );
  }

  #tableOf(given: readonly unknown[]): Table {
    const placeOf = (row: number): string => given.length > 1 ? `row ${row}` : "the row";
    const rows = given.map((row, at) => checkRow(row, placeOf(at)));
    return new Table(
      rows.length,
      this.#names.map((name) => {
        const cells = rows.map((row) => cellAt(row, name)), absent = rows.findIndex((row) => !(name in row));
        if (absent >= 0) this.#checkAbsent(name, placeOf(absent));
        return { name, values: valuesOf(name, cells, holdsText(cells)) };
      }),
    );
  }

  #typed(label: Label): NonNullable<Row[Target]> {
    const isBig = this.pipeline.layout?.hasBigLabels;
    return (isBig ? BigInt(typeof label === "number" ? Math.round(label) : label) : label) as NonNullable<
      Row[Target]
    >;
  }

  /** The target of each row. */
  predict(rows: readonly InputOf<Row, Target | Unused>[]): NonNullable<Row[Target]>[];
  /** The target of one row. */
  predict(row: InputOf<Row, Target | Unused>): NonNullable<Row[Target]>;
  predict(given: unknown): unknown {
    const labels = this.pipeline.predict(this.#tableOf(Array.isArray(given) ? given : [given])).map((label) =>
      this.#typed(label)
    );
    return Array.isArray(given) ? labels : labels[0];
  }

  /** The probability of each class. */
  probabilities(row: InputOf<Row, Target | Unused>): Map<NonNullable<Row[Target]>, number> {
    const { data } = this.pipeline.probabilities(this.#tableOf([row]));
    return new Map(this.pipeline.classes.map((label, code) => [this.#typed(label), data[code]]));
  }

  /** For a number: bounds that hold the true one in the share `level` of rows. */
  interval(row: InputOf<Row, Target | Unused>, level = 0.9): Interval {
    return this.pipeline.intervals(this.#tableOf([row]), level)[0];
  }

  /** For a class: labels that include the true one in at least that share of rows. */
  labelSet(row: InputOf<Row, Target | Unused>, level = 0.9): LabelSet<NonNullable<Row[Target]>> {
    const [{ prediction, labels, isFar }] = this.pipeline.labelSets(this.#tableOf([row]), level);
    return { prediction: this.#typed(prediction), labels: labels.map((label) => this.#typed(label)), isFar };
  }

  /** Reasons to doubt a row's prediction: a category that training did not have, or being far from all training rows. */
  doubts(row: InputOf<Row, Target | Unused>): string[] {
    const notes: string[] = [];
    this.pipeline.features(this.#tableOf([row]), (note) => notes.push(note));
    return notes;
  }

  /** What each column adds to one row's prediction. It runs on the calling thread. */
  why(
    row: InputOf<Row, Target | Unused>,
    options: ReasonOptions = {},
  ): ExplainedRow<FeatureOf<Row, Target | Unused>> {
    return explainRows(this.pipeline, this.#tableOf([row]), options).rows[0];
  }

  *#explaining(
    rows: readonly unknown[] | Table,
    options: object,
    threads?: number,
  ): Generator<Chunk | undefined, Errand> {
    const found = yield* surveyKeys(rows);
    const keys = rows instanceof Table ? found : this.#names.map((name): Key => {
      const key = found.find((own) => own.name === name);
      if (!key) this.#checkAbsent(name, "the data");
      return key ?? { name, isText: false, filled: 0 };
    });
    yield* chunksOf(rows, keys);
    return {
      type: "explain",
      model: PIPELINE_KIND.codec.save(this.pipeline) as SavedRowModel,
      options,
      threads,
    };
  }

  /** Which columns matter among these rows and how, as the function `explain` has it. It runs off the calling thread. */
  explain(
    rows: readonly InputOf<Row, Target | Unused>[] | Table,
    options: ReasonOptions & Pick<ExplainOptions, "rows"> & BackgroundOptions = {},
  ): Promise<Explanation<FeatureOf<Row, Target | Unused>>> {
    const { signal, onProgress, threads, ...rest } = options;
    return runErrand(this.#explaining(rows, rest, threads), { signal, onProgress }) as Promise<never>;
  }

  /** Always throws, since JSON would lose the model. Use `saveModel` or `serializeModel`. */
  toJSON(): never {
    return this.pipeline.toJSON();
  }
}
