// The quadratic program behind every support vector machine, in the signed coefficients v of its expansion:
//
//     minimise    ½ vᵀKv + linearᵀv + epsilon · Σ|v|
//     subject to  lower ≤ v ≤ upper, and a fixed sum of v in each of one or two groups of variables.
//
// With signs folded into v, rows of K need no labels, and epsilon-regression needs one variable per example.
import { SHORT_SUM_ERROR, SUM_ERROR } from "../../core/tolerances.ts";

/** A quadratic program over some points of a Gram matrix. */
export interface QuadraticProgram {
  /** The row of the Gram matrix behind each variable. */
  readonly points: Int32Array;
  readonly linear: Float64Array;
  readonly epsilon: number;
  /** Finite bounds, with `lower ≤ 0 ≤ upper`. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Runs of consecutive variables, each with the sum that it must keep. */
  readonly groups: readonly { readonly end: number; readonly sum: number }[];
}

/** What the slope of the objective gains when a variable rises: infinity if it cannot. */
export function riseOffset(value: number, upper: number, epsilon: number): number {
  return value >= upper ? Infinity : value >= 0 ? epsilon : -epsilon;
}

/** What the slope of the objective gains when a variable falls: minus infinity if it cannot. */
export function fallOffset(value: number, lower: number, epsilon: number): number {
  return value <= lower ? -Infinity : value > 0 ? epsilon : -epsilon;
}

/** A feasible point near `guess`, or without one, a feasible point with few nonzero entries. */
export function feasibleStart(
  { lower, upper, groups }: QuadraticProgram,
  guess?: Float64Array,
): Float64Array {
  const values = new Float64Array(lower.length);
  let start = 0;
  for (const { end, sum } of groups) {
    let missing = sum, scale = Math.abs(sum);
    for (let i = start; guess && i < end; i++) {
      // A guess that rounding has moved just off a bound goes back on it.
      const stretched = guess[i] * (1 + SUM_ERROR);
      missing -= values[i] = stretched >= upper[i] ? upper[i] : stretched <= lower[i] ? lower[i] : guess[i];
      scale += Math.abs(values[i]);
    }
    // Variables that are in use take up the difference first, so that a warm start gains no support vectors.
    for (const usedOnly of [true, false]) {
      for (let i = start; i < end && Math.abs(missing) > SHORT_SUM_ERROR * scale; i++) {
        if (usedOnly && values[i] === 0) continue;
        const low = usedOnly && values[i] > 0 ? 0 : lower[i];
        const high = usedOnly && values[i] < 0 ? 0 : upper[i];
        const moved = Math.min(high, Math.max(low, values[i] + missing));
        missing -= moved - values[i];
        values[i] = moved;
      }
    }
    start = end;
  }
  return values;
}

/** What a feasible point is worth. */
export interface Assessment {
  readonly objective: number;
  /** The primal objective at these offsets, less the dual one. It bounds the distance from the optimum. */
  readonly gap: number;
  /** The multiplier of each group's sum: the b that makes `Kv + linear + b` vanish on free variables. */
  readonly offsets: number[];
}

function groupOffset(
  program: QuadraticProgram,
  values: Float64Array,
  products: Float64Array,
  start: number,
  end: number,
): number {
  const { linear, lower, upper, epsilon } = program;
  let leastRise = Infinity, largestFall = -Infinity, freeSum = 0, freeCount = 0;
  for (let i = start; i < end; i++) {
    const gradient = products[i] + linear[i];
    const rise = gradient + riseOffset(values[i], upper[i], epsilon);
    const fall = gradient + fallOffset(values[i], lower[i], epsilon);
    leastRise = Math.min(leastRise, rise);
    largestFall = Math.max(largestFall, fall);
    if (rise === fall) {
      freeSum += rise;
      freeCount++;
    }
  }
  if (freeCount > 0) return -freeSum / freeCount;
  const limits = [leastRise, largestFall].filter(Number.isFinite);
  return limits.length === 0 ? 0 : -(limits[0] + limits[limits.length - 1]) / 2;
}

/** Assesses `values`, given `products` = K · `values`. */
export function assess(program: QuadraticProgram, values: Float64Array, products: Float64Array): Assessment {
  const { linear, lower, upper, epsilon } = program, offsets: number[] = [];
  let objective = 0, gap = 0, start = 0;
  for (const { end } of program.groups) {
    const offset = groupOffset(program, values, products, start, end);
    for (let i = start; i < end; i++) {
      const value = values[i];
      const penalty = epsilon * Math.abs(value);
      const slope = products[i] + linear[i] + offset;
      objective += value * (products[i] / 2 + linear[i]) + penalty;
      // With its slope held fixed, a variable would do best at a bound or at zero; the gap is what it forgoes.
      gap += slope * value + penalty -
        Math.min(0, (slope + epsilon) * upper[i], (slope - epsilon) * lower[i]);
    }
    offsets.push(offset);
    start = end;
  }
  return { objective, gap: Math.max(0, gap), offsets };
}
