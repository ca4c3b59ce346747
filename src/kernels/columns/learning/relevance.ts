// Which features and columns matter.
import { evenlySpaced, pickIntegers, range, sortedPositions, sum } from "../../../core/arrays.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { fallOver, type FeatureWeights } from "../weights.ts";

/** Pairs of rows over which a column's effect is averaged. */
const PAIRS = 200;
const SCREENED_ROWS = 5000;

/**
 * Each column's share of the kernel's variation. Twice the fall of the kernel, when a row takes that column from
 * another row, is the squared change that the prior expects in the function. The rows must be in random order.
 */
export function columnShares(
  points: Matrix,
  columns: Int32Array,
  count: number,
  weights: FeatureWeights,
): Float64Array {
  const falls = new Float64Array(count), { features } = weights;
  for (const column of new Set(features.map((feature) => columns[feature]))) {
    const own = range(features.length).filter((j) => columns[features[j]] === column);
    const only = (values: Float64Array): Float64Array => Float64Array.from(own, (j) => values[j]);
    const narrow = {
      ...weights,
      sharp: only(weights.sharp),
      broad: only(weights.broad),
      smooth: only(weights.smooth),
    };
    const gaps = new Float64Array(own.length);
    for (let i = 1; i < Math.min(points.rows, PAIRS); i++) {
      own.forEach((j, at) =>
        gaps[at] = Math.abs(points.get(i, features[j]) - points.get(i - 1, features[j]))
      );
      falls[column] += fallOver(narrow, gaps);
    }
  }
  const whole = sum(falls) || 1;
  return falls.map((fall) => fall / whole);
}

/** The `most` features that are most correlated with the targets, which are centred, in their order. */
export function screenFeatures(
  points: Matrix,
  offered: Int32Array,
  targets: readonly Float64Array[],
  most: number,
): Int32Array {
  const { columns, data } = points, rows = evenlySpaced(points.rows, SCREENED_ROWS);
  if (offered.length <= most) return offered;
  const strengths = Float64Array.from(offered, (j) => {
    const feature = Float64Array.from(rows, (row) => data[row * columns + j]),
      centre = sum(feature) / rows.length;
    let squares = 0, explained = 0;
    for (let i = 0; i < rows.length; i++) squares += (feature[i] -= centre) ** 2;
    for (const target of targets) {
      let product = 0;
      for (let i = 0; i < rows.length; i++) product += feature[i] * target[rows[i]];
      explained += product * product;
    }
    return squares > 0 ? explained / squares : 0;
  });
  return pickIntegers(offered, sortedPositions(strengths).slice(-most).sort());
}
