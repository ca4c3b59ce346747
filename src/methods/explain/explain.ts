import type { Label } from "../../core/labels.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import type { DataLike } from "../../io/tables/views.ts";
import type { Model } from "../pipeline/pipeline.ts";
import { explainColumns } from "./by_columns.ts";
import { byRowOf, type ExplainedRow } from "./by_rows.ts";
import { caseOf, type ExplainOptions, sampleOf } from "./case.ts";
import type { Effect } from "./effects.ts";
import type { ColumnImportance, ColumnPair } from "./importance.ts";
import type { ExplainedOutput } from "./probe.ts";

/** Weighing the columns takes about as long as explaining this many rows. */
const COLUMNS_AS_ROWS = 150;

/** What a model does with some rows. */
export interface Explanation<Name extends string = string, L extends Label = Label> {
  /** What the numbers are about. */
  readonly output: ExplainedOutput;
  /** Every column that the model reads, the most important first. The importances add up to 1. */
  readonly columns: readonly ColumnImportance<Name>[];
  /** The strongest pairs among the six leading columns. */
  readonly pairs: readonly ColumnPair<Name>[];
  /** A curve for each of the eight leading columns, apart from text and sequences. */
  readonly effects: readonly Effect<Name, L>[];
  /** An entry per row, if they were asked for. */
  readonly rows?: readonly ExplainedRow<Name, L>[];
  /** With those: whether every set of columns was tried. */
  readonly isExact?: boolean;
  /** If not: the relative error of the contributions, from a few rows that were explained twice. */
  readonly samplingError?: number;
  /** And how many rows they were measured against. */
  readonly backgroundRows?: number;
  /** Remarks on the data, such as rows that are far from all training rows. */
  readonly notes: readonly string[];
}

/** The same as `explain` for the rows alone. `names` are the columns, in their own order. */
export function explainRows(
  model: Model,
  data: DataLike,
  options: ExplainOptions = {},
  isChecked = false,
): Required<Pick<Explanation, "rows" | "notes">> & { readonly names: readonly string[] } {
  const own = caseOf(model, data, { ...options, rows: true });
  return {
    rows: byRowOf(own, Run.start({ onProgress: options.onProgress }), isChecked).rows,
    notes: own.notes,
    names: own.probe.players.map(({ name }) => name),
  };
}

/**
 * Says which columns matter to a model of rows and how, and with `rows` why it gave each row its prediction. It needs no labels.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals, assertEquals } from "@std/assert";
 * import { explain, fitAuto } from "@gramkit/gramkit";
 *
 * const flats = Array.from({ length: 60 }, (_, i) => ({ area: 30 + i, floor: i % 7 }));
 * const model = fitAuto(flats, flats.map(({ area }) => 2.5 * area));
 * assertEquals(explain(model, flats).columns[0].name, "area");
 *
 * const [{ baseline, value, contributions }] = explain(model, [{ area: 80, floor: 2 }], { rows: true }).rows!;
 * assertAlmostEquals(baseline + contributions.area + contributions.floor, value);
 * ```
 *
 * @param model A fitted model of up to 2,000 columns that classifies, regresses or detects novelty.
 * @param data Rows as for its `predict`.
 * @param options Nothing is required.
 * @returns Plain data, which can be turned into JSON.
 */
export function explain(model: Model, data: DataLike, options: ExplainOptions = {}): Explanation {
  const own = caseOf(model, data, options),
    { probe, rows, points, background, settings: { seed, onProgress, similar } } = own;
  const run = Run.start({ onProgress }),
    wantsRows = options.rows || similar > 0,
    share = wantsRows ? rows.rows / (rows.rows + COLUMNS_AS_ROWS) : 0;
  const byRow = wantsRows && byRowOf(own, run.part(0, share), true), sample = sampleOf(rows, seed);
  const byColumn = explainColumns(
    probe,
    rows.selectRows(sample),
    points.selectRows(sample),
    background.points,
    new Random(seed),
    run.part(share, 1),
  );
  return { output: probe.output, ...byColumn, ...byRow, notes: own.notes };
}
