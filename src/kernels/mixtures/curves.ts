// Families of kernels with one parameter, which are searched along it.
import { dot, range, sum } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { ROUGH_SEARCH } from "../../core/tolerances.ts";
import { multiplyGram } from "../../linalg/qp/gram.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { scanPeaks } from "../../optim/scalar_search.ts";
import { type Points, typicalGamma } from "../data/points.ts";
import { Basis } from "../functions/evaluator.ts";
import { squareGram } from "../functions/gram_blocks.ts";
import { checkKernel, gaussianKernel, type Kernel } from "../functions/kernel.ts";
import type { AtomFamily, Support } from "./problem.ts";

/** Positive semidefinite kernels along one parameter, in which a step of 1 should be a large change. */
export interface KernelFamily {
  /** The least parameter. */
  readonly low: number;
  /** The largest. */
  readonly high: number;
  /** The kernel at a parameter. */
  kernelAt(parameter: number): Kernel;
  /** A factor on it, which may hold back the more flexible ones. Default: 1. */
  scaleAt?(parameter: number): number;
}

/** Central differences with this step are exact to about 1e-9. */
const STEP = 1e-4;
const ALIKE = 0.02, MOST_SCAN_STEPS = 64;

/** exp(−ηω²) exp(−ω‖x − y‖²) by log ω, from almost constant up to where the factor leaves nothing. */
export function stabilizedGaussians(points: Points, eta: number): KernelFamily {
  const typical = Math.log(typicalGamma(points));
  const high = Math.min(Math.log(8 / eta) / 2, typical + 12);
  return {
    low: Math.min(typical, high) - 4,
    high,
    kernelAt: (log) => gaussianKernel(Math.exp(log)),
    scaleAt: (log) => Math.exp(-eta * Math.exp(2 * log)),
  };
}

export function curveFamily(arena: Arena, points: Points, given: Kernel | KernelFamily): AtomFamily {
  const curve: KernelFamily = "kernelAt" in given ? given : { low: 0, high: 0, kernelAt: () => given };
  const { low, high } = curve;
  if (!(Number.isFinite(high - low) && low <= high)) {
    throw new OptionError(
      `Cannot use a family of kernels from ${low} to ${high}: expected finite numbers in order`,
    );
  }
  const kernelAt = ([wanted]: Iterable<number>): ReturnType<AtomFamily["kernelAt"]> => {
    const parameter = Math.min(high, Math.max(low, wanted));
    return { kernel: checkKernel(curve.kernelAt(parameter)), scale: curve.scaleAt?.(parameter) ?? 1 };
  };
  const scorer = ({ rows, coefficients }: Support): (parameter: number) => number => {
    const basis = new Basis(points.selectRows(rows));
    const all = range(rows.length);
    return (parameter) =>
      arena.scope(() => {
        const { kernel, scale } = kernelAt([parameter]);
        const gram = squareGram(arena, basis, kernel);
        return scale * sum(Array.from({ length: coefficients.rows }, (_, machine) => {
          const values = coefficients.row(machine);
          const used = all.filter((i) => values[i] !== 0);
          return dot(values.filter((value) => value !== 0), multiplyGram(arena, gram, all, values, used));
        }));
      });
  };
  return {
    stiffness: 1,
    kernelAt,
    areAlike: ([a], [b]) => Math.abs(a - b) < ALIKE || Math.max(a, b) <= low || Math.min(a, b) >= high,
    scores(places, support, gradients): Float64Array {
      const scoreAt = scorer(support);
      return Float64Array.from(places, ([parameter], k) => {
        const score = scoreAt(parameter);
        if (gradients) {
          gradients[k][0] = low < high
            ? (scoreAt(parameter + STEP) - scoreAt(parameter - STEP)) / (2 * STEP)
            : 0;
        }
        return score;
      });
    },
    search: (support) =>
      scanPeaks(scorer(support), low, high, {
        steps: Math.min(MOST_SCAN_STEPS, Math.max(1, Math.ceil(2 * (high - low)))),
        precision: ROUGH_SEARCH,
        most: 3,
      }).map(({ x, value }) => ({ place: Float64Array.of(x), score: value })),
  };
}
