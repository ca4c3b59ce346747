// Proximal maps of penalties on vectors of sizes, which are never negative: argmin ½‖x − sizes‖² + rate · penalty(x).
import { largestMagnitude } from "../core/arrays.ts";
import { SUM_ERROR } from "../core/tolerances.ts";
import { increasingRoot } from "./roots.ts";

/** The p-norm of sizes, without overflow for a large p. */
export function pNorm(sizes: Float64Array, p: number): number {
  const largest = largestMagnitude(sizes);
  let total = 0;
  for (let i = 0; largest > 0 && i < sizes.length; i++) total += (sizes[i] / largest) ** p;
  return largest * total ** (1 / p);
}

/** The map of Σx. */
function softThreshold(sizes: Float64Array, rate: number): Float64Array {
  const shrunk = new Float64Array(sizes.length);
  for (let i = 0; i < sizes.length; i++) shrunk[i] = Math.max(0, sizes[i] - rate);
  return shrunk;
}

/**
 * The t ≥ 0 at which Σ max(0, |value| − t) = budget + slope · t. Newton's method on this convex, piecewise
 * linear equation ends exactly, and as a rule in fewer passes than a sort takes.
 */
export function thresholdFor(values: Float64Array, budget: number, slope: number): number {
  for (let threshold = 0;;) {
    let total = 0, count = 0;
    for (let i = 0; i < values.length; i++) {
      const size = Math.abs(values[i]);
      if (size <= threshold) continue;
      total += size;
      count++;
    }
    const next = (total - budget) / (count + slope);
    if (!(next > threshold)) return threshold;
    threshold = next;
  }
}

/** The map of ½(Σx)². */
export function shrinkSquaredSum(sizes: Float64Array, rate: number): Float64Array {
  return softThreshold(sizes, thresholdFor(sizes, 0, 1 / rate));
}

/** The map of Σx^q, for q ≥ 1. */
export function shrinkPowers(sizes: Float64Array, rate: number, q: number): Float64Array {
  if (q === 1) return softThreshold(sizes, rate);
  return sizes.map((size) => {
    if (size === 0 || rate === 0) return size;
    // In log x the equation x + rate · q · x^(q − 1) = size is convex, and a tiny root keeps its digits.
    const bound = (share: number): number =>
      Math.min(Math.log(share * size), Math.log(share * size / (rate * q)) / (q - 1));
    const equation = (log: number): [number, number] => {
      const x = Math.exp(log), pull = rate * q * Math.exp((q - 1) * log);
      return [x + pull - size, x + (q - 1) * pull];
    };
    return Math.exp(increasingRoot(equation, bound(0.5), bound(1), bound(1)));
  });
}

/** The map of ½‖x‖²_q. It is that of Σx^q / q at the rate `rate` · ‖x‖^(2 − q), so the norm is searched for. */
export function shrinkSquaredNorm(sizes: Float64Array, rate: number, q: number): Float64Array {
  if (q === 1) return shrinkSquaredSum(sizes, rate);
  const unit = pNorm(sizes, q);
  if (unit === 0) return sizes;
  const relative = sizes.map((size) => size / unit);
  const shrunk = (norm: number): Float64Array => shrinkPowers(relative, rate * norm ** (2 - q) / q, q);
  const norm = increasingRoot((norm) => [norm - pNorm(shrunk(norm), q)], 0, 1, 0.5, SUM_ERROR);
  return shrunk(norm).map((size) => size * unit);
}

/** Moves each value towards zero by the threshold, and no further. */
export function shrinkInPlace(values: Float64Array, threshold: number): void {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    values[i] = value > threshold ? value - threshold : value < -threshold ? value + threshold : 0;
  }
}

/** Replaces a point by the nearest one, in Euclidean distance, whose absolute values add up to at most `radius`. */
export function projectOntoL1Ball(point: Float64Array, radius: number): void {
  shrinkInPlace(point, thresholdFor(point, radius, 0));
}

/** The nearest point, in Euclidean distance, whose values are not negative and add up to `total`. */
export function projectOntoSimplex(point: Float64Array, total: number): Float64Array {
  const lift = total / point.length - Math.min(...point), lifted = point.map((value) => value + lift);
  projectOntoL1Ball(lifted, total);
  return lifted;
}
