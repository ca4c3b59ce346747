// The metrics that settings and thresholds can be chosen by.
import { choices, type Domain } from "../../core/domains.ts";
import type { Task } from "../task.ts";

/** The metrics that apply to a task. All but the loss and the two errors are fractions. */
export interface Scores {
  /** The share of correct labels. */
  readonly accuracy?: number;
  /** The F1 score, averaged over the classes. */
  readonly f1?: number;
  /** The area under the ROC curve of the positive class, if both it and another occur. */
  readonly auroc?: number;
  /** The average precision of that class, likewise. Unless one is chosen, it is the later of two. */
  readonly auprc?: number;
  /** The Matthews correlation, from −1 to 1. */
  readonly mcc?: number;
  /** The mean of minus the logarithm of the true class's probability, if the model has probabilities. */
  readonly logLoss?: number;
  /** If a positive class is chosen: the share of its predictions that are right. */
  readonly precision?: number;
  /** Likewise, the share of its rows that are found. */
  readonly recall?: number;
  /** The harmonic mean of those two. */
  readonly positiveF1?: number;
  /** The share of variance explained. */
  readonly r2?: number;
  /** The root mean squared error. */
  readonly rmse?: number;
  /** The mean absolute error. */
  readonly mae?: number;
  /** The share of rows that a one-class model calls outliers. */
  readonly outliers?: number;
}

/** What to choose settings and a threshold by. `f1` is that of the positive class, and without one the mean over the classes. */
export type MetricName =
  | "accuracy"
  | "f1"
  | "mcc"
  | "log-loss"
  | "auroc"
  | "average-precision"
  | "rmse"
  | "mae"
  | "r2";

export interface Metric {
  readonly task: Task;
  /** The first of these that the scores have. */
  readonly fields: readonly (keyof Scores)[];
  /** Set if 0 is perfect. Otherwise 1 is. */
  readonly isLoss?: boolean;
  /** Set if it is about one class wherever there are two, or always. */
  readonly positive?: "of two" | "always";
  /** Its value from a threshold's true and false positives and negatives, if it sets one. */
  ofCounts?(hits: number, alarms: number, misses: number, rest: number): number;
}

export const METRICS: Readonly<Record<MetricName, Metric>> = {
  accuracy: { task: "classify", fields: ["accuracy"] },
  f1: {
    task: "classify",
    fields: ["positiveF1", "f1"],
    positive: "of two",
    ofCounts: (hits, alarms, misses) => 2 * hits / (2 * hits + alarms + misses),
  },
  mcc: {
    task: "classify",
    fields: ["mcc"],
    positive: "of two",
    ofCounts: (hits, alarms, misses, rest) =>
      (hits * rest - alarms * misses) /
      Math.sqrt((hits + alarms) * (hits + misses) * (rest + alarms) * (rest + misses)),
  },
  "log-loss": { task: "classify", fields: ["logLoss"], isLoss: true },
  auroc: { task: "classify", fields: ["auroc"], positive: "always" },
  "average-precision": { task: "classify", fields: ["auprc"], positive: "always" },
  rmse: { task: "regress", fields: ["rmse"], isLoss: true },
  mae: { task: "regress", fields: ["mae"], isLoss: true },
  r2: { task: "regress", fields: ["r2"] },
};

const OTHER_NAMES = new Map([
  ["auc", "auroc"],
  ["rocauc", "auroc"],
  ["ap", "average-precision"],
  ["auprc", "average-precision"],
  ["prauc", "average-precision"],
  ["mse", "rmse"],
]);

/** As text, a name may have any case and punctuation, or be one that other tools use. */
export const METRIC: Domain = {
  ...choices(...Object.keys(METRICS)),
  parse(text): string {
    const plain = (own: string): string => own.toLowerCase().replace(/[\s_-]/g, "");
    return Object.keys(METRICS).find((name) => plain(name) === plain(text)) ?? OTHER_NAMES.get(plain(text)) ??
      text;
  },
};

export function fieldOf(name: MetricName, scores: Scores): keyof Scores | undefined {
  return METRICS[name].fields.find((field) => scores[field] !== undefined);
}

/** How far some scores are from perfect. It is infinite if they lack the metric. */
export function shortfall(name: MetricName, scores: Scores): number {
  const field = fieldOf(name, scores);
  return field === undefined ? Infinity : METRICS[name].isLoss ? scores[field]! : 1 - scores[field]!;
}
