// The convex conjugates of the block penalties, as functions of the lengths v of a dual point's blocks. The slope of a
// conjugate is the lengths of the weights. Those with corners or walls are smoothed by a log barrier.
import { largestMagnitude, sum } from "../../core/arrays.ts";
import { EXACT_SEARCH } from "../../core/tolerances.ts";
import { pNorm } from "../../optim/proximal.ts";
import { increasingRoot } from "../../optim/roots.ts";
import type { Settings } from "./options.ts";

/** A gradient, and a Hessian that is a diagonal plus Σ factor · vector · vectorᵀ. */
export interface Curvature {
  readonly slope: Float64Array;
  readonly diagonal: Float64Array;
  readonly updates: readonly (readonly [factor: number, vector: Float64Array])[];
}

export interface Conjugate {
  /** Whether the penalty sets whole blocks to zero. */
  readonly isSparse: boolean;
  /** The exact value. */
  value(lengths: Float64Array): number;
  /** The derivatives at a barrier weight, or nothing beyond a wall. */
  at(lengths: Float64Array, barrier: number): Curvature | undefined;
}

/** Derivatives of −barrier · Σ log(θ − ½v²), given its multipliers μ = barrier / (θ − ½v²). */
function behindWalls(lengths: Float64Array, multipliers: Float64Array, barrier: number): Curvature {
  const slope = lengths.map((length, j) => multipliers[j] * length);
  return { slope, diagonal: slope.map((norm, j) => multipliers[j] + norm * norm / barrier), updates: [] };
}

/** Of ½(Σb)²: ½ max v², which is the least θ above every ½v². The best θ makes the multipliers add up to 1. */
const SQUARED_SUM: Conjugate = {
  isSparse: true,
  value: (lengths) => largestMagnitude(lengths) ** 2 / 2,
  at(lengths, barrier): Curvature {
    const top = largestMagnitude(lengths);
    const depths = lengths.map((length) => (top - length) * (top + length) / (2 * barrier));
    const excess = (height: number): [number, number] => {
      let total = 0, squares = 0;
      for (const depth of depths) {
        total += 1 / (height + depth);
        squares += 1 / (height + depth) ** 2;
      }
      return [1 / total - 1, squares / total ** 2];
    };
    const height = increasingRoot(excess, 1, lengths.length, 1, EXACT_SEARCH);
    const multipliers = depths.map((depth) => 1 / (height + depth));
    const squares = multipliers.map((mu) => mu * mu);
    const update = [-1 / (barrier * sum(squares)), squares.map((square, j) => square * lengths[j])] as const;
    return { ...behindWalls(lengths, multipliers, barrier), updates: [update] };
  },
};

/** Of Σb: zero, with a wall at v = 1. */
const SUM: Conjugate = {
  isSparse: true,
  value: () => 0,
  at: (lengths, barrier) =>
    largestMagnitude(lengths) < 1
      ? behindWalls(lengths, lengths.map((length) => 2 * barrier / ((1 - length) * (1 + length))), barrier)
      : undefined,
};

/**
 * Of mix/2 · ‖b‖²_q + (1 − mix)/2 · (Σb)²: the least, over t ≥ 0, of ‖(v − t)₊‖²_p / (2 mix) + t² / (2(1 − mix)),
 * where 1/p + 1/q = 1. Powers are taken of ratios to the norm, which cannot overflow as q nears 1.
 */
function blend(mix: number, q: number): Conjugate {
  const p = q / (q - 1);
  const above = (
    lengths: Float64Array,
    level: number,
  ): [norm: number, ratios: Float64Array, unit: Float64Array] => {
    const excess = lengths.map((length) => Math.max(0, length - level));
    const norm = pNorm(excess, p);
    const ratios = excess.map((size) => size / (norm || 1));
    return [norm, ratios, ratios.map((ratio) => ratio ** (p - 1))];
  };
  const levelOf = (lengths: Float64Array): number =>
    mix === 1 ? 0 : increasingRoot(
      (level) => {
        const [norm, , unit] = above(lengths, level);
        return [level / (1 - mix) - norm * sum(unit) / mix];
      },
      0,
      largestMagnitude(lengths),
    );
  return {
    isSparse: mix < 1,
    value(lengths): number {
      const level = levelOf(lengths);
      return above(lengths, level)[0] ** 2 / (2 * mix) + (mix < 1 ? level ** 2 / (2 * (1 - mix)) : 0);
    },
    at(lengths): Curvature {
      const [norm, ratios, unit] = above(lengths, levelOf(lengths));
      const factor = (2 - p) / mix;
      const unitSum = sum(unit);
      const diagonal = ratios.map((ratio) => ratio > 0 ? (p - 1) * ratio ** (p - 2) / mix : 0);
      // The level follows v, which takes away the curvature along the Hessian's row sums.
      const rowSums = diagonal.map((entry, j) => entry + factor * unit[j] * unitSum);
      return {
        slope: unit.map((size) => norm * size / mix),
        diagonal,
        updates: [[factor, unit], [-1 / (1 / (1 - mix) + sum(rowSums)), rowSums]],
      };
    },
  };
}

export function conjugateOf({ penalty, q, mix }: Pick<Settings, "penalty" | "q" | "mix">): Conjugate {
  if (penalty === "l2") return blend(1, 2);
  if (penalty === "group-lasso") return SUM;
  if (penalty === "mkl" || q === 1 || (penalty === "elastic-mkl" && mix === 0)) return SQUARED_SUM;
  return blend(penalty === "block-norm" ? 1 : mix, q);
}
