// The mean target of each group of rows as features (Micci-Barreca, "A preprocessing scheme for high-cardinality
// categorical attributes in classification and prediction problems", 2001).
import { dot, groupPositions } from "../../core/arrays.ts";
import type { Target } from "./kind.ts";

export const TARGET_FOLDS = 10;
/** Means are shrunk to zero as if each group had this many more rows with the target 0. */
const PRIOR_ROWS = 3;
/** Only this many outputs become features: those of the commonest classes. */
export const MOST_OUTPUTS = 6;
/** Features that explain less than this of the target's deviation are not magnified further. */
const LEAST_SPREAD = 0.15;
/** No feature goes beyond this many deviations. */
const FARTHEST = 8;

export function clipped(value: number, bound: number = FARTHEST): number {
  return Math.max(-bound, Math.min(bound, value));
}

/** The factor that gives estimates of the target about unit spread. */
export function spreadFactor(estimates: readonly Float64Array[]): number {
  const squares = estimates.reduce((total, own) => total + dot(own, own) / own.length, 0);
  return 1 / Math.max(LEAST_SPREAD, Math.sqrt(squares / estimates.length));
}

export interface TargetMeans {
  /** For each output, the feature of each group. */
  readonly means: Float64Array[];
  /** For each output, the feature of each training row, which its own fold played no part in. */
  readonly training: Float64Array[];
}

/** The mean of each row's group over the rows that come strictly before it. */
function earlierMeans(
  groups: Int32Array,
  count: number,
  output: Float64Array,
  { weights, ranks }: Target,
): Float64Array {
  const { starts, members } = groupPositions(ranks!, groups.length), means = new Float64Array(groups.length);
  const sums = new Float64Array(count), sizes = new Float64Array(count);
  for (let rank = 0; rank < groups.length; rank++) {
    for (let at = starts[rank]; at < starts[rank + 1]; at++) {
      const group = groups[members[at]];
      means[members[at]] = sums[group] / (sizes[group] + PRIOR_ROWS);
    }
    for (let at = starts[rank]; at < starts[rank + 1]; at++) {
      const row = members[at];
      sums[groups[row]] += weights[row] * output[row];
      sizes[groups[row]] += weights[row];
    }
  }
  return means;
}

export function fitTargetMeans(groups: Int32Array, count: number, target: Target): TargetMeans {
  const { outputs, weights, folds } = target;
  const totalsOf = (valueAt: (row: number) => number): [all: Float64Array, byFold: Float64Array] => {
    const all = new Float64Array(count), byFold = new Float64Array(count * TARGET_FOLDS);
    for (let row = 0; row < groups.length; row++) {
      const value = weights[row] * valueAt(row);
      all[groups[row]] += value;
      byFold[groups[row] * TARGET_FOLDS + folds[row]] += value;
    }
    return [all, byFold];
  };
  const [sizes, foldSizes] = totalsOf(() => 1);
  const fitted = outputs.map((output) => {
    const [sums, foldSums] = totalsOf((row) => output[row]);
    const training = target.ranks ? earlierMeans(groups, count, output, target) : output.map((_, row) => {
      const group = groups[row], own = group * TARGET_FOLDS + folds[row];
      return (sums[group] - foldSums[own]) / (sizes[group] - foldSizes[own] + PRIOR_ROWS);
    });
    return { training, means: sums.map((sum, group) => sum / (sizes[group] + PRIOR_ROWS)) };
  });
  const factor = spreadFactor(fitted.map(({ training }) => training));
  const features = (values: Float64Array): Float64Array => values.map((value) => clipped(factor * value));
  return {
    means: fitted.map(({ means }) => features(means)),
    training: fitted.map(({ training }) => features(training)),
  };
}

/** The features of new rows. A group that training did not have is −1, and gets the mean of all rows. */
export function targetFeatures(means: readonly Float64Array[], groups: Int32Array): Float64Array[] {
  return means.map((own) => {
    const feature = new Float64Array(groups.length);
    for (let row = 0; row < groups.length; row++) if (groups[row] >= 0) feature[row] = own[groups[row]];
    return feature;
  });
}
