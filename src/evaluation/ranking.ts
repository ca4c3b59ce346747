// Measures of how well scores put the positive rows first. Rows of equal score count as one step.
import { mean } from "../core/arrays.ts";
import { describeValue } from "../core/errors.ts";
import { checkCount, checkedNumbers, type Label } from "../core/labels.ts";
import type { Matrix } from "../linalg/matrix.ts";

/** Labels such as −1 or "no" would all count as true. */
function checkTruthValues(isPositive: ArrayLike<unknown>, measure: string): void {
  checkCount(isPositive, isPositive?.length, "truth values");
  for (let row = 0; row < isPositive.length; row++) {
    const value = isPositive[row];
    if (typeof value === "boolean" || value === 0 || value === 1) continue;
    throw new TypeError(
      `Cannot compute ${measure}: row ${row} is ${describeValue(value)}, expected true or false`,
    );
  }
}

/** The scores of the positive rows and of the others, each in rising order. */
type Sides = readonly [positives: Float64Array, negatives: Float64Array];

function sidesOf(
  isPositive: ArrayLike<boolean>,
  scores: ArrayLike<number>,
  measure: string,
  needsNegatives: boolean,
): Sides {
  checkTruthValues(isPositive, measure);
  const values = checkedNumbers(scores, isPositive.length, "scores");
  const positives = values.filter((_, row) => isPositive[row]),
    negatives = values.filter((_, row) => !isPositive[row]);
  if (positives.length === 0 || (negatives.length === 0 && needsNegatives)) {
    throw new RangeError(`Cannot compute ${measure}: one class has no rows`);
  }
  return [positives.sort(), negatives.sort()];
}

/** How many rows of each side reach each distinct score, from the highest down. */
function* stepsOf([positives, negatives]: Sides): Generator<[hits: number, alarms: number]> {
  for (let i = positives.length, j = negatives.length; i + j > 0;) {
    const top = Math.max(i > 0 ? positives[i - 1] : -Infinity, j > 0 ? negatives[j - 1] : -Infinity);
    while (i > 0 && positives[i - 1] === top) i--;
    while (j > 0 && negatives[j - 1] === top) j--;
    yield [positives.length - i, negatives.length - j];
  }
}

/** The areas under the ROC curve and under the precision-recall curve. The scores must be finite. */
export function areasOf(sides: Sides): { auroc: number; auprc: number } {
  let wins = 0, area = 0, positives = 0, negatives = 0;
  for (const [hits, alarms] of stepsOf(sides)) {
    wins += (alarms - negatives) * (hits + positives) / 2;
    area += (hits - positives) * hits / (hits + alarms);
    [positives, negatives] = [hits, alarms];
  }
  return { auroc: wins / (positives * negatives), auprc: area / positives };
}

/** For each threshold from the highest down: the positives and the negatives that reach it. */
export function curveOf(
  isPositive: ArrayLike<boolean>,
  scores: ArrayLike<number>,
  measure: string,
  needsNegatives = true,
): [hits: number, alarms: number][] {
  return [[0, 0], ...stepsOf(sidesOf(isPositive, scores, measure, needsNegatives))];
}

/** The area under the ROC curve: the chance that a positive row scores above a negative one, ties counting half. */
export function auroc(isPositive: ArrayLike<boolean>, scores: ArrayLike<number>): number {
  return areasOf(sidesOf(isPositive, scores, "the area under the ROC curve", true)).auroc;
}

/**
 * The area under the precision-recall curve, as average precision: the mean over the positive rows of the precision
 * at their score. Nothing is interpolated, as in scikit-learn.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { auprc } from "@gramkit/gramkit";
 *
 * assertEquals(auprc([true, false, false, true], [4, 3, 2, 1]), (1 + 2 / 4) / 2);
 * ```
 */
export function auprc(isPositive: ArrayLike<boolean>, scores: ArrayLike<number>): number {
  return areasOf(sidesOf(isPositive, scores, "the area under the precision-recall curve", false)).auprc;
}

/** The largest share of the positives that a threshold finds while it lets in at most the given share of the negatives. */
export function truePositiveRate(
  isPositive: ArrayLike<boolean>,
  scores: ArrayLike<number>,
  falsePositiveRate = 0.01,
): number {
  if (!(falsePositiveRate >= 0 && falsePositiveRate <= 1)) {
    throw new RangeError(
      `Cannot use the false positive rate ${falsePositiveRate}: expected a number from 0 to 1`,
    );
  }
  const curve = curveOf(isPositive, scores, "a true positive rate");
  const [positives, negatives] = curve.at(-1)!;
  return curve.findLast(([, alarms]) => alarms / negatives <= falsePositiveRate)![0] / positives;
}

/** The mean of {@linkcode auprc} over the classes that occur, for scores with a column per class. */
export function meanAveragePrecision<L extends Label>(
  truth: ArrayLike<L>,
  scores: Matrix,
  classes: readonly L[],
): number {
  checkCount(classes, scores.columns, "classes");
  const areas = classes.flatMap((label, code) => {
    const isPositive = Array.from(truth, (other) => other === label);
    return isPositive.includes(true) ? [auprc(isPositive, scores.column(code))] : [];
  });
  if (areas.length === 0) {
    throw new RangeError("Cannot compute the mean average precision: no row has one of the classes");
  }
  return mean(areas);
}
