import { largestMagnitude, mean, variance } from "../core/arrays.ts";
import { checkCount, checkedNumbers, encodeLabels, type Label } from "../core/labels.ts";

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
  if (classes.length > 4096) {
    throw new RangeError(`Cannot score: found ${classes.length} classes, and the limit is 4096`);
  }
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
  const { counts } = confusionMatrix(truth, predicted);
  return mean(
    counts.map((row, i) => 2 * row[i] / row.reduce((total, count, j) => total + count + counts[j][i], 0)),
  );
}

/** The area under the ROC curve: the chance that a positive row scores above a negative one, ties counting half. */
export function auroc(isPositive: ArrayLike<boolean>, scores: ArrayLike<number>): number {
  const values = checkedNumbers(scores, isPositive.length, "scores");
  const order = [...values.keys()].sort((a, b) => values[a] - values[b]);
  let negatives = 0, positives = 0, wins = 0;
  for (let start = 0, end = 0; start < order.length; start = end) {
    let tiedPositives = 0;
    for (; end < order.length && values[order[end]] === values[order[start]]; end++) {
      if (isPositive[order[end]]) tiedPositives++;
    }
    const tiedNegatives = end - start - tiedPositives;
    wins += tiedPositives * (negatives + tiedNegatives / 2);
    negatives += tiedNegatives;
    positives += tiedPositives;
  }
  if (positives * negatives === 0) {
    throw new RangeError("Cannot compute the area under the ROC curve: one class has no rows");
  }
  return wins / (positives * negatives);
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
  const error = rmse(truth, predicted) ** 2;
  const constant = Array.from(truth).every((target) => target === truth[0]);
  return constant ? Number(error === 0) : 1 - error / variance(truth);
}
