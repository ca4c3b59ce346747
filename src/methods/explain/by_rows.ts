// The part of an explanation that is about each row.
import { evenlySpaced, pick } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { Run } from "../../core/progress.ts";
import type { Case } from "./case.ts";
import { RowExplainer, type RowExplanation } from "./shapley.ts";
import { type SimilarRow, similarRows } from "./similar.ts";

/** The error of sampling is measured on this many rows, and gets a note from this size on. */
const CHECKED_ROWS = 12, ROUGH_ERROR = 0.2;

/** A row's explanation, with any training rows that are like it. */
export type ExplainedRow<Name extends string = string, L extends Label = Label> = RowExplanation<Name, L> & {
  /** The most similar first, if they were asked for. */
  readonly similar?: readonly SimilarRow<L>[];
};

function rowsOf(
  { probe, settings, points, candidates }: Case,
  explainer: RowExplainer,
  run: Run,
): ExplainedRow[] {
  const { kernel } = probe.pipeline.model.expansion;
  const similar = settings.similar > 0
    ? similarRows(kernel, candidates(), probe.finished(points), settings.similar)
    : undefined;
  return explainer.explain(points, run).map((own, row) => ({
    ...own,
    ...similar && { similar: similar[row] },
  }));
}

/** Explains a few of the rows again with other orders. Each of the two has half of their squared difference. */
function samplingErrorOf(
  { probe, settings, points, background, notes }: Case,
  rows: readonly ExplainedRow[],
): number {
  const chosen = evenlySpaced(rows.length, CHECKED_ROWS),
    other = new RowExplainer(probe, background, { ...settings, seed: settings.seed + 1 });
  const [first, second] = [pick(rows, chosen), other.explain(points.selectRows(chosen), Run.start())]
    .map((some) => some.flatMap(({ contributions }) => Object.values(contributions)));
  const error = Math.hypot(...first.map((part, i) => part - second[i])) / Math.hypot(...first, ...second) ||
    0;
  if (error > ROUGH_ERROR) {
    notes.push(
      `The contributions are off by about ${
        (100 * error).toFixed(0)
      }%, since many columns act together, and more orders of them would help: try the option orders set to ${
        4 * other.orders
      }`,
    );
  }
  return error;
}

/** With `isChecked`, it also measures the error of sampled orders. */
export function byRowOf(
  own: Case,
  run: Run,
  isChecked: boolean,
): { rows: ExplainedRow[]; isExact: boolean; samplingError?: number; backgroundRows: number } {
  const explainer = new RowExplainer(own.probe, own.background, own.settings),
    { isExact, backgroundRows } = explainer;
  const rows = rowsOf(own, explainer, run);
  return {
    rows,
    isExact,
    ...isChecked && !isExact && { samplingError: samplingErrorOf(own, rows) },
    backgroundRows,
  };
}
