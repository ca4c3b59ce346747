// Labels and values as the outputs that are fitted: centred, and together of variance 1.
import { dot, largestMagnitude, sum } from "../../core/arrays.ts";

/** Values that are not negative are also fitted as logarithms from this skewness on. */
const SKEWED = 0.75;
/** If some are zero or nearly so, this share of their mean is added first. */
const SHIFT = 0.1;
/** Nearly zero is this share of the value at the first decile. */
const NEARLY_ZERO = 0.01;

function weightedMean(values: Float64Array, weights: Float64Array): number {
  return dot(values, weights) / sum(weights);
}

/** The lists are `centre + spread · output`. */
export interface Standardised {
  readonly outputs: Float64Array[];
  readonly centres: number[];
  readonly spread: number;
}

export function standardised(lists: readonly Float64Array[], weights: Float64Array): Standardised {
  const centres = lists.map((list) => weightedMean(list, weights));
  const centred = lists.map((list, k) => list.map((value) => value - centres[k]));
  const squares = centred.map((list) => weightedMean(list.map((value) => value * value), weights));
  const spread = Math.sqrt(sum(squares) / lists.length);
  // What varies by rounding alone is constant.
  const factor = spread > Number.EPSILON * largestMagnitude(centres) ? 1 / spread : 0;
  return { outputs: centred.map((list) => list.map((value) => factor * value)), centres, spread };
}

/** For each class, 1 in its rows and 0 in the others. Of two classes, the later is enough. */
export function classHits(codes: Int32Array, classes: number): Float64Array[] {
  const hits = Array.from({ length: classes }, () => new Float64Array(codes.length));
  for (let row = 0; row < codes.length; row++) hits[codes[row]][row] = 1;
  return classes === 2 ? [hits[1]] : hits;
}

export interface ValueScales {
  /** The values are divided by this, so that no square leaves the range of doubles. */
  readonly unit: number;
  readonly values: Float64Array;
  readonly plain: Standardised;
  /** For skewed values: the logarithms of the values plus `shift`. */
  readonly logged?: Standardised & { readonly shift: number };
}

/** Rows of weight 0 play no part. */
export function valueScales(given: Float64Array, weights: Float64Array): ValueScales {
  const sorted = given.filter((_, row) => weights[row] > 0).sort(), unit = largestMagnitude(sorted) || 1;
  const values = given.map((value, row) => (weights[row] > 0 ? value : sorted[0]) / unit);
  const plain = standardised([values], weights);
  const skewness = weightedMean(plain.outputs[0].map((value) => value ** 3), weights);
  if (sorted[0] < 0 || skewness < SKEWED) return { unit, values, plain };
  const shift = sorted[0] > NEARLY_ZERO * sorted[Math.floor(sorted.length / 10)]
    ? 0
    : SHIFT * plain.centres[0];
  const logged = standardised([values.map((value) => Math.log(value + shift))], weights);
  return { unit, values, plain, logged: { ...logged, shift } };
}
