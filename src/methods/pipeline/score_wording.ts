// Scores in words, for summaries and reports.
import type { Label } from "../../core/labels.ts";
import { short } from "../../core/wording.ts";
import { fieldOf, type Scores } from "./metrics.ts";
import type { ValidationResult } from "./scoring.ts";

/** The figures that are about one class. */
export const OF_ONE_CLASS: readonly string[] = ["auroc", "auprc", "precision", "recall", "positiveF1"];
const NAMES: Readonly<Record<string, string>> = { logLoss: "log loss", positiveF1: "f1" };

/** One metric: a fraction to four places, or an error to four digits. */
export function formatScore(metric: string, value: number): string {
  return metric === "rmse" || metric === "mae" ? short(value) : value.toFixed(4);
}

export function nameOf(metric: string): string {
  return NAMES[metric] ?? metric;
}

export function classOf(metric: string, positive: Label | undefined): string {
  return positive !== undefined && OF_ONE_CLASS.includes(metric)
    ? ` for ${JSON.stringify(String(positive))}`
    : "";
}

/** The score that matters most, beside that of a model without features. */
export function headline(
  { scores, standardErrors, baseline, metric }: Partial<ValidationResult> & { scores: Scores },
  positive?: Label,
): string | undefined {
  const field = (metric && fieldOf(metric, scores)) ?? ("accuracy" in scores ? "accuracy" : "rmse");
  if (baseline?.[field] === undefined) return undefined;
  const guess =
    { accuracy: "always guessing the commonest class", rmse: "always guessing the mean" }[field as string] ??
      "a model without columns";
  const error = (standardErrors as Scores | undefined)?.[field];
  return `${nameOf(field)} ${formatScore(field, scores[field]!)}${
    error === undefined ? "" : ` ± ${formatScore(field, error)}`
  }${classOf(field, positive)}, against ${formatScore(field, baseline[field])} for ${guess}`;
}
