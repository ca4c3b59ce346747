// Sparse weights over a large bank, by solving for a few kernels at a time. Most of an iteration's cost is in kernels
// that end with no weight, and first-order strategies zigzag between those that are nearly equal. The gap is always
// that of the whole bank.
import { dot, evenlySpaced, pickDoubles, positionsWhere } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { History } from "../../core/report.ts";
import {
  equalWeights,
  gapOf,
  type Proposal,
  type SaddlePoint,
  saddlePoint,
  type SaddleResult,
} from "../solvers/saddle.ts";

const FIRST_KERNELS = 6;
/** At least this many kernels may join in a round, and otherwise as many as have weight. */
const LEAST_NEWCOMERS = 4;
/** A round aims at this share of the gap that the last one left, and the first at this gap. */
const ROUND_SHARE = 0.1, FIRST_GAP = 0.01;

/** A bank that can be solved in part. */
export interface PartlySolvable {
  readonly count: number;
  /** Solves for some kernels alone, whose weights are in their order. `spent` counts the iterations of earlier rounds. */
  solve(kernels: Int32Array, start: Proposal, tolerance: number, spent: number, run: Run): SaddleResult;
  /** q for every kernel. */
  quadratics(coefficients: readonly Float64Array[]): Float64Array;
}

/** The unused kernels that would lower J fastest. Neighbours in a bank tend to be alike, so only peaks count. */
function newcomers({ weights, quadratics }: SaddlePoint, most: number): number[] {
  const level = dot(weights, quadratics);
  const peaks = positionsWhere(
    weights.length,
    (k) =>
      weights[k] === 0 && quadratics[k] > level && !(quadratics[k - 1] >= quadratics[k]) &&
      !(quadratics[k + 1] > quadratics[k]),
  );
  return [...peaks].sort((a, b) => quadratics[b] - quadratics[a]).slice(0, most);
}

/** Starts from the kernels that have weight in `given`, or else from some that are evenly spaced. */
export function solveByWorkingSets(
  bank: PartlySolvable,
  tolerance: number,
  given: Float64Array | undefined,
  run: Run,
): SaddleResult {
  const { count } = bank, history = new History();
  // A kernel that joins for a second time stays, so the rounds cannot cycle.
  const joinings = new Int32Array(count);
  let kernels = given ? positionsWhere(count, (k) => given[k] > 0) : evenlySpaced(count, FIRST_KERNELS);
  let start: Proposal = {
    weights: given ? pickDoubles(given, kernels) : equalWeights(kernels.length),
  };
  for (let iterations = 0, goal = Math.max(tolerance / 2, FIRST_GAP), done = 0;;) {
    const part = bank.solve(kernels, start, goal, iterations, run.part(done, done + (1 - done) / 3));
    const { solutions } = part.point, coefficients = solutions.map(({ values }) => values);
    const weights = new Float64Array(count);
    kernels.forEach((kernel, at) => weights[kernel] = part.point.weights[at]);
    const point = saddlePoint(weights, solutions, bank.quadratics(coefficients), 1), gap = gapOf(point);
    history.add(iterations += part.iterations, -point.lower, gap);
    if (gap <= tolerance) return { point, iterations, outcome: "converged", history };

    const used = positionsWhere(count, (k) => weights[k] > 0 || joinings[k] > 1);
    const joining = newcomers(point, Math.max(LEAST_NEWCOMERS, used.length));
    const isStuck = part.outcome !== "converged" && joining.every((kernel) => kernels.includes(kernel));
    done = Math.max(done + (1 - done) / 3, shareOfDescent(1, gap, tolerance));
    if (run.shouldStop(done)) return { point, iterations, outcome: "stopped", history };
    if (isStuck || part.outcome === "iterations") {
      return { point, iterations, outcome: part.outcome, history };
    }
    for (const kernel of joining) joinings[kernel]++;
    kernels = Int32Array.from(new Set([...used, ...joining])).sort();
    start = { weights: pickDoubles(weights, kernels), coefficients };
    goal = Math.max(tolerance / 2, Math.min(goal, ROUND_SHARE * gap));
  }
}
