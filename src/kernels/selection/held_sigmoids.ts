// Probabilities at no extra cost, from the decision values that cross-validation has already computed.
import { fitSigmoid, type Sigmoid } from "../models/sigmoids.ts";
import { classPairs } from "../solvers/programs.ts";
import type { Trial } from "./cost_path.ts";
import type { ClassificationFold } from "./fold_tasks.ts";

/** A floor under the slope, so that a probability still tells which side of its machine a row is on. */
const LEAST_SLOPE = 1e-3;

/**
 * A sigmoid per pair of classes. Each is ½ at a decision value of 0, so no machine changes its answer: every row is
 * also entered mirrored, with the other label.
 */
export function heldOutSigmoids(
  folds: readonly ClassificationFold[],
  { outputs }: Trial,
  codes: Int32Array,
  weights: Float64Array,
  classCount: number,
): Sigmoid[] {
  const margins = new Map<number, [margin: number, weight: number][]>();
  folds.forEach(({ test, pairs }, fold) =>
    pairs.forEach(([a, b], pair) => {
      const own = margins.get(a * classCount + b) ??
        margins.set(a * classCount + b, []).get(a * classCount + b)!;
      test.forEach((row, i) => {
        const value = outputs[fold][pair][i];
        if (codes[row] === a || codes[row] === b) {
          own.push([codes[row] === b ? value : -value, weights[row] / 2]);
        }
      });
    })
  );
  return classPairs(classCount).map(([a, b]) => {
    const own = margins.get(a * classCount + b) ?? [];
    if (own.length === 0) return { slope: 1, intercept: 0 };
    const { slope } = fitSigmoid(
      Float64Array.from(own.flatMap(([margin]) => [-margin, margin])),
      Int32Array.from(own.flatMap(() => [0, 1])),
      Float64Array.from(own.flatMap(([, weight]) => [weight, weight])),
    );
    return { slope: Math.max(LEAST_SLOPE, slope), intercept: 0 };
  });
}
