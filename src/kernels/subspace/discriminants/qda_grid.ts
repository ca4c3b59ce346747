// The grid over the two dials of regularised QDA.
import { addScaled, argmax, largestMagnitude, pickIntegers, sum } from "../../../core/arrays.ts";
import { checkCount, findLabel, type Label } from "../../../core/labels.ts";
import { resolveOptions } from "../../../core/options.ts";
import type { Run } from "../../../core/progress.ts";
import { splitOfFold } from "../../../evaluation/splits.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import type { PointsLike } from "../../data/points.ts";
import { labelledRows } from "../labelled.ts";
import { ClassSimilarities } from "./between_class.ts";
import { ClassGaussians } from "./regularized_covariance.ts";

/** Each class has a matrix of about this order, so memory grows with its cube. */
export const MOST_CLASSES = 300;
/** The paper's 21 steps, the value that it puts in place of 0 for faces, and the corner 1. */
export const DIAL_STEPS = [0, 1e-4, ...Array.from({ length: 20 }, (_, k) => (k + 1) * 495 / 1e4), 1];

export type Dials = [pooling: number, shrinkage: number];

/**
 * The dials that classify most held-out rows rightly, and among equals the larger ones. It is nothing if no
 * fold could decide.
 */
export function searchDials(
  similarities: ClassSimilarities,
  axes: readonly (readonly number[])[],
  run: Run,
): Dials | undefined {
  const { folds, training: { codes } } = similarities;
  const [poolings, shrinkages] = axes;
  const correct = new Matrix(poolings.length, shrinkages.length);
  const count = largestMagnitude(folds) + 1;
  for (let fold = 0; fold < count; fold++) {
    const { features, members } = similarities.whiten(fold);
    const gaussians = new ClassGaussians(features, members);
    const { test } = splitOfFold(folds, fold);
    const rows = features.selectRows(test);
    const truth = pickIntegers(codes, test);
    for (const [p, pooling] of poolings.entries()) {
      if (run.step(fold, count).shouldStop(p / poolings.length, "choosing the regularisation")) {
        return undefined;
      }
      addScaled(correct.row(p), 1, gaussians.countCorrect(rows, truth, pooling, shrinkages));
    }
  }
  const dialsAt = (
    at: number,
  ): Dials => [poolings[Math.floor(at / shrinkages.length)], shrinkages[at % shrinkages.length]];
  // The dials add less than one row, so they only break ties.
  const best = argmax(correct.data.map((rows, at) => rows + sum(dialsAt(at)) / 3));
  return correct.data[best] >= 0 ? dialsAt(best) : undefined;
}

/** The outcome of {@linkcode qdaGrid}. */
export interface QdaGrid {
  /** The 23 values of each dial: 0, 0.0001, multiples of 0.0495, and 1. */
  readonly steps: readonly number[];
  /** A row per pooling and a column per shrinkage. It is 0 where a covariance is singular. */
  readonly accuracy: Matrix;
}

/**
 * The accuracy of {@linkcode fitKernelQda} on held-out rows at every setting of its two dials, for about the cost
 * of one fit. The best entry has chosen the dials, so it is optimistic.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { qdaGrid } from "@gramkit/gramkit";
 *
 * const { accuracy } = qdaGrid([[0], [1], [5], [7]], ["a", "a", "b", "b"], [[0.5], [4]], ["a", "b"]);
 * assertEquals([accuracy.rows, accuracy.get(0, 0)], [23, 1]);
 * ```
 *
 * @param data The training rows.
 * @param labels Their labels.
 * @param heldOut The rows to score on.
 * @param heldOutLabels Their labels.
 * @param options The kernel.
 * @returns The accuracies.
 */
export function qdaGrid(
  data: PointsLike,
  labels: ArrayLike<Label>,
  heldOut: PointsLike,
  heldOutLabels: ArrayLike<Label>,
  options: KernelOptions = {},
): QdaGrid {
  const training = labelledRows(data, labels, MOST_CLASSES);
  const kernel = kernelOf(resolveOptions(KERNEL_OPTIONS, options), training.points, { labels });
  const { features, members, expansion } = ClassSimilarities.measure(training, kernel).whiten();
  const rows = expansion().evaluate(heldOut);
  checkCount(heldOutLabels, rows.rows, "held-out labels");
  if (rows.rows === 0) throw new RangeError("Cannot score the grid: there are no held-out rows");
  const gaussians = new ClassGaussians(features, members);
  const truth = Int32Array.from(Array.from(heldOutLabels), (label) => findLabel(training.classes, label));
  const shares = (pooling: number): Float64Array =>
    gaussians.countCorrect(rows, truth, pooling, DIAL_STEPS).map((correct) =>
      Math.max(0, correct) / rows.rows
    );
  return { steps: [...DIAL_STEPS], accuracy: Matrix.from(DIAL_STEPS.map(shares)) };
}
