// Features as small whole numbers. Each is rounded as coarsely as the kernel allows, so an indicator takes one bit,
// and a feature of no weight takes none.
import { range } from "../../../core/arrays.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { fallRates, type FeatureWeights, varyingValue } from "../weights.ts";

const MOST_STEPS = 2 ** 16 - 1;
/** On a fine grid, a step moves the kernel by this share of its value. */
const FINE = 2e-5;

/** A kernel whose features have the values `low + step · code`. */
export interface GriddedKernel {
  readonly weights: FeatureWeights;
  readonly lows: Float64Array;
  readonly steps: Float64Array;
}

/** A fine grid that covers these points. */
export function onGrid(
  { rows, columns, data }: Matrix,
  weights: FeatureWeights,
): GriddedKernel {
  const { features } = weights, rates = fallRates(weights);
  const lows = Float64Array.from(features, (feature) => data[feature]), highs = lows.slice();
  const hasMiddle = new Uint8Array(features.length);
  for (let start = 0; start < rows * columns; start += columns) {
    for (let j = 0; j < features.length; j++) {
      const value = data[start + features[j]];
      if (value === lows[j] || value === highs[j]) continue;
      if (lows[j] < highs[j]) hasMiddle[j] = 1;
      if (value < lows[j]) lows[j] = value;
      else if (value > highs[j]) highs[j] = value;
    }
  }
  const fall = FINE * varyingValue(weights);
  const steps = lows.map((low, j) => {
    const span = highs[j] - low,
      count = Math.min(hasMiddle[j] ? MOST_STEPS : 1, Math.round(span * rates[j] / fall));
    if (count > 0) return span / count;
    lows[j] += span / 2;
    return 0;
  });
  return { weights, lows, steps };
}

/** The grid with its steps joined, until each moves the kernel by about `coarseness` of its value. */
export function coarsened({ weights, lows, steps }: GriddedKernel, coarseness: number): GriddedKernel {
  const rates = fallRates(weights), fall = coarseness * varyingValue(weights);
  return {
    weights,
    lows,
    steps: steps.map((step, j) => step && step * Math.max(1, Math.floor(fall / rates[j] / step))),
  };
}

/** Some of the points that the grid was made for, row after row. */
export function codesOf(
  { weights: { features }, lows, steps }: GriddedKernel,
  { columns, data }: Matrix,
  rows: Int32Array,
): Uint16Array {
  const width = features.length,
    codes = new Uint16Array(rows.length * width),
    scales = steps.map((step) => step && 1 / step);
  for (let i = 0; i < rows.length; i++) {
    for (let j = 0, start = rows[i] * columns; j < width; j++) {
      codes[i * width + j] = (data[start + features[j]] - lows[j]) * scales[j] + 0.5;
    }
  }
  return codes;
}

/** The points of some codes. They have only the kernel's features, so they go with `narrowWeights`. */
export function pointsOf({ lows, steps }: GriddedKernel, codes: Uint16Array): Matrix {
  const width = lows.length, points = new Matrix(codes.length / width, width);
  for (let at = 0; at < codes.length;) {
    for (let j = 0; j < width; j++, at++) points.data[at] = lows[j] + steps[j] * codes[at];
  }
  return points;
}

export function narrowWeights({ weights }: GriddedKernel): FeatureWeights {
  return { ...weights, features: range(weights.features.length) };
}
