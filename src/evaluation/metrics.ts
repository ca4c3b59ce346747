import { dot, largestMagnitude, mean, scaled, sum, variance } from "../core/arrays.ts";
import { checkCount, checkedNumbers, encodeLabels, type Label } from "../core/labels.ts";

/** The table of counts is dense. */
const MAX_CLASSES = 4096;

export function checkScoredClasses(count: number): void {
  if (count > MAX_CLASSES) {
    throw new RangeError(`Cannot score: found ${count} classes, and the limit is ${MAX_CLASSES}`);
  }
}

function checkPaired(truth: ArrayLike<unknown>, predicted: ArrayLike<unknown>): void {
  checkCount(predicted, truth.length, "predictions");
  if (truth.length === 0) throw new RangeError("Cannot score: there are no rows");
}

/** How often each true class was predicted as each class. */
export interface Confusion<L extends Label = Label> {
  /** Every label that is true or predicted, sorted. */
  readonly classes: readonly L[];
  /** `counts[i][j]` rows of class `i` were predicted as class `j`. */
  readonly counts: readonly (readonly number[])[];
}

/** Counts the predictions by true and predicted class. */
export function confusionMatrix<L extends Label>(truth: ArrayLike<L>, predicted: ArrayLike<L>): Confusion<L> {
  checkPaired(truth, predicted);
  const rows = truth.length;
  const { classes, codes } = encodeLabels([...Array.from(truth), ...Array.from(predicted)], 2 * rows);
  checkScoredClasses(classes.length);
  const counts = classes.map(() => classes.map(() => 0));
  for (let row = 0; row < rows; row++) counts[codes[row]][codes[rows + row]]++;
  return { classes, counts };
}

/**
 * The share of predictions that equal the true label.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { accuracy } from "@gramkit/gramkit";
 *
 * assertEquals(accuracy(["a", "b", "b", "a"], ["a", "b", "a", "a"]), 0.75);
 * ```
 */
export function accuracy<L extends Label>(truth: ArrayLike<L>, predicted: ArrayLike<L>): number {
  checkPaired(truth, predicted);
  return mean(Array.from(truth, (label, row) => Number(label === predicted[row])));
}

/** The F1 score of each class that is true or predicted, averaged with equal weights. */
export function macroF1<L extends Label>(truth: ArrayLike<L>, predicted: ArrayLike<L>): number {
  return mean(classScores(truth, predicted).map(({ f1 }) => f1));
}

/** The Matthews correlation of a table of counts. It is 0 where the truth or the prediction is always one class. */
export function correlationOf(counts: readonly (readonly number[])[]): number {
  const actual = counts.map(sum);
  const predicted = counts.map((_, j) => sum(counts.map((row) => row[j])));
  const total = sum(actual);
  const spread = Math.sqrt((total ** 2 - dot(actual, actual)) * (total ** 2 - dot(predicted, predicted)));
  return spread === 0 ? 0 : (total * sum(counts.map((row, i) => row[i])) - dot(actual, predicted)) / spread;
}

/**
 * The Matthews correlation coefficient, from −1 to 1, for any number of classes.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { mcc } from "@gramkit/gramkit";
 *
 * assertAlmostEquals(mcc([1, 1, 1, 0], [1, 0, 1, 1]), -1 / 3);
 * ```
 */
export function mcc<L extends Label>(truth: ArrayLike<L>, predicted: ArrayLike<L>): number {
  return correlationOf(confusionMatrix(truth, predicted).counts);
}

/**
 * Cohen's kappa: the share of the errors expected by chance that the predictions avoid. It is 0 where none are.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { cohenKappa } from "@gramkit/gramkit";
 *
 * assertAlmostEquals(cohenKappa([0, 0, 1, 1], [0, 1, 1, 1]), 0.5);
 * ```
 */
export function cohenKappa<L extends Label>(truth: ArrayLike<L>, predicted: ArrayLike<L>): number {
  const { counts } = confusionMatrix(truth, predicted);
  const chance = sum(counts.map((row, i) => sum(row) * sum(counts.map((other) => other[i])))) /
    truth.length ** 2;
  return chance < 1 ? (accuracy(truth, predicted) - chance) / (1 - chance) : 0;
}

/** How one class fares against the rest. A share of nothing is 0. */
export interface ClassScores<L extends Label = Label> {
  /** The class. */
  readonly label: L;
  /** The share of its predictions that are right. */
  readonly precision: number;
  /** The share of its rows that are found. */
  readonly recall: number;
  /** The share of the other rows that are not taken for it. */
  readonly specificity: number;
  /** The harmonic mean of precision and recall. */
  readonly f1: number;
  /** The Matthews correlation. */
  readonly mcc: number;
}

/** The scores of each class that is true or predicted. */
export function classScores<L extends Label>(truth: ArrayLike<L>, predicted: ArrayLike<L>): ClassScores<L>[] {
  return scoresByClass(confusionMatrix(truth, predicted));
}

export function scoresByClass<L extends Label>({ classes, counts }: Confusion<L>): ClassScores<L>[] {
  const rows = sum(counts.map(sum));
  return classes.map((label, i) => {
    const hits = counts[i][i];
    const misses = sum(counts[i]) - hits;
    const alarms = sum(counts.map((row) => row[i])) - hits;
    const rest = rows - hits - misses - alarms;
    return {
      label,
      precision: hits / (hits + alarms) || 0,
      recall: hits / (hits + misses) || 0,
      specificity: rest / (rest + alarms) || 0,
      f1: 2 * hits / (2 * hits + misses + alarms),
      mcc: correlationOf([[hits, misses], [alarms, rest]]),
    };
  });
}

function residuals(truth: ArrayLike<number>, predicted: ArrayLike<number>): Float64Array {
  checkPaired(truth, predicted);
  const predictions = checkedNumbers(predicted, truth.length, "predictions");
  return checkedNumbers(truth, truth.length, "targets").map((target, row) => target - predictions[row]);
}

/** The root of the mean squared error. */
export function rmse(truth: ArrayLike<number>, predicted: ArrayLike<number>): number {
  const errors = residuals(truth, predicted);
  const unit = largestMagnitude(errors) || 1;
  return unit * Math.sqrt(mean(errors.map((error) => (error / unit) ** 2)));
}

/** The mean absolute error. */
export function mae(truth: ArrayLike<number>, predicted: ArrayLike<number>): number {
  return mean(residuals(truth, predicted).map(Math.abs));
}

/** The share of the targets' variance that the predictions explain. For constant targets it is 1 if exact, else 0. */
export function r2(truth: ArrayLike<number>, predicted: ArrayLike<number>): number {
  const error = rmse(truth, predicted);
  if (Array.prototype.every.call(truth, (target) => target === truth[0])) return Number(error === 0);
  // Squares of extreme targets would overflow or vanish. Scaling by a power of two changes no digit.
  const scale = 2 ** Math.min(1023, -Math.floor(Math.log2(largestMagnitude(truth))));
  return 1 - (scale * error) ** 2 / variance(scaled(truth, scale));
}
