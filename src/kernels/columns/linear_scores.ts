// Class scores that are linear in the features, which a classifier blends with those of its kernels.
import { dot, range, sum } from "../../core/arrays.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { FeatureColumn } from "./training.ts";

/** A floor under a feature's variance within the classes, as a share of its whole variance. */
const LEAST_NOISE = 0.01;

/** Outputs of the form `directions · x + offsets`. */
export interface LinearScores {
  /** A row per output. */
  readonly directions: Matrix;
  readonly offsets: Float64Array;
  /** For each output, the value at each held row from a fit without that row. */
  readonly heldOut: readonly Float64Array[];
}

/** The features of a column that has scored the classes itself, and has done so for each training row without it. */
export function columnScores(
  points: Matrix,
  { features }: FeatureColumn,
  heldRows: Int32Array,
): LinearScores {
  const directions = new Matrix(features.length, points.columns);
  features.forEach((feature, k) => directions.row(k)[feature] = 1);
  const heldOut = features.map((feature) => Float64Array.from(heldRows, (row) => points.get(row, feature)));
  return { directions, offsets: new Float64Array(features.length), heldOut };
}

/**
 * The log-likelihood of each class if its rows are normal around its mean, with a variance per feature that the
 * classes share. With few rows to a class, that is hard to beat. The means are normal too, and so are shrunk.
 */
export function classMeanScores(
  points: Matrix,
  features: readonly number[],
  codes: Int32Array,
  classes: number,
  weights: Float64Array,
  heldRows: Int32Array,
): LinearScores {
  const sizes = new Float64Array(classes), total = sum(weights);
  codes.forEach((code, row) => sizes[code] += weights[row]);
  const directions = new Matrix(classes, points.columns), offsets = new Float64Array(classes);
  const heldOut = Array.from(range(classes), () => new Float64Array(heldRows.length));
  for (const feature of features) {
    const given = weights.map((_, row) => points.get(row, feature)), centre = dot(given, weights) / total;
    const values = given.map((value) => value - centre), sums = new Float64Array(classes);
    codes.forEach((code, row) => sums[code] += weights[row] * values[row]);
    const squares = dot(values, values.map((value, row) => value * weights[row])), whole = squares / total;
    const explained = sum(sums.map((own, k) => own * own / sizes[k]));
    const noise = Math.max(LEAST_NOISE * whole, (squares - explained) / Math.max(1, total - classes));
    if (!(noise < whole)) continue;
    const priorRows = noise / (whole - noise);
    for (let k = 0; k < classes; k++) {
      const mean = sums[k] / (sizes[k] + priorRows);
      directions.row(k)[feature] = mean / noise;
      offsets[k] -= mean * (centre + mean / 2) / noise;
      for (let i = 0; i < heldRows.length; i++) {
        const row = heldRows[i], weight = codes[row] === k ? weights[row] : 0;
        const without = (sums[k] - weight * values[row]) / (sizes[k] - weight + priorRows);
        heldOut[k][i] += without * (values[row] - without / 2) / noise;
      }
    }
  }
  return { directions, offsets, heldOut };
}
