// Multiple kernel learning as a saddle point:
//
//     minimise over weights β ≥ 0 with ‖β‖_p = 1    J(β) = max over feasible v of  h(v) − ½ Σ β_k q_k(v),
//
// where q_k = vᵀK_k v and the inner problem is a support vector dual, or a sum of them that share β. Any feasible
// v bounds the optimum from below by h(v) − ½‖q‖_p*, with p* the conjugate of p.
import { addScaled, dot, largestMagnitude, sum, variance } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { type Outcome, relativeGap } from "../../core/report.ts";
import { feasibleStart, type QuadraticProgram } from "../../linalg/qp/problem.ts";
import { type SmoSolution, solveSmo, type WarmStart } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import type { KernelBank } from "./streaming_bank.ts";

/** The inner solves may use up this share of the wanted gap, or of the gap that the weights still leave. */
const INNER_SHARE = 0.1;
/** Times the inner tolerance is tightened at one set of weights. */
const MAX_TIGHTENINGS = 8;
/** The share of its largest possible size by which q may be negative, as in a matrix kept in single precision. */
const NEGATIVE_ROUNDING = 1e-6;

export interface SaddleSettings {
  /** The relative duality gap at which to stop. */
  readonly tolerance: number;
  /** The most sets of weights to try. */
  readonly maxIterations: number;
  /** The p of the weights' norm. Without one the weights are fixed, and only the inner gap counts. */
  readonly norm?: number;
  readonly cacheBytes: number;
}

/** The inner problems solved at some weights. */
export interface SaddlePoint {
  readonly weights: Float64Array;
  readonly solutions: readonly SmoSolution[];
  /** The inner dual value: J at these weights, up to the inner gap. */
  readonly value: number;
  /** q for each kernel. The gradient of J is −q/2. */
  readonly quadratics: Float64Array;
  /** The primal objective, which bounds the optimum from above. */
  readonly upper: number;
  /** The bound from below that this point's coefficients give. */
  readonly lower: number;
}

/** The weights to try next, with coefficients to start from if the strategy knows better ones than the last. */
export interface Proposal {
  readonly weights: Float64Array;
  readonly coefficients?: readonly Float64Array[];
}

/** Yields weights to try and is sent the point they lead to. It returns if it can do no better. */
export type Strategy = (start: SaddlePoint) => Generator<Proposal, void, SaddlePoint>;

export interface SaddleResult {
  readonly point: SaddlePoint;
  readonly iterations: number;
  readonly outcome: Outcome;
}

/** The p-norm of non-negative values, scaled so that large powers do not overflow. */
export function pNorm(values: Float64Array, p: number): number {
  const largest = largestMagnitude(values);
  return p === Infinity || largest === 0
    ? largest
    : largest * sum(values.map((value) => (value / largest) ** p)) ** (1 / p);
}

/** Equal weights of unit p-norm. */
export function equalWeights(count: number, p = 1): Float64Array {
  return new Float64Array(count).fill(count ** (-1 / p));
}

/** Solves the inner problems at one set of weights after another, each time from the last solution. */
class InnerSolver {
  readonly #arena: Arena;
  readonly #bank: KernelBank;
  readonly #programs: readonly QuadraticProgram[];
  readonly #settings: SaddleSettings;
  readonly #values: Float64Array[];
  /** K_k · v for each program and kernel. It gives both q and the next solve's gradient. */
  readonly #outputs: Float64Array[][];
  #tolerance: number;
  #outerGap = Infinity;

  constructor(
    arena: Arena,
    bank: KernelBank,
    programs: readonly QuadraticProgram[],
    settings: SaddleSettings,
  ) {
    this.#arena = arena;
    this.#bank = bank;
    this.#programs = programs;
    this.#settings = settings;
    this.#values = programs.map(({ points }) => new Float64Array(points.length));
    this.#outputs = programs.map(({ points: { length } }) => {
      const table = new Float64Array(length * bank.scales.length);
      return Array.from(bank.scales, (_, k) => table.subarray(k * length, (k + 1) * length));
    });
    // A violation is in the units of the targets, whose spread is 1 for classification.
    const spread = programs.reduce((most, { linear }) => Math.max(most, Math.sqrt(variance(linear))), 0) || 1;
    this.#tolerance = 0.1 * spread;
  }

  #moveTo(index: number, values: Float64Array): void {
    const { points } = this.#programs[index], change = values.slice();
    addScaled(change, -1, this.#values[index]);
    this.#bank.addProducts(points, change, points, this.#outputs[index]);
    this.#values[index] = values;
  }

  #solveAll(weights: Float64Array, run: Run): SmoSolution[] {
    const gram = this.#bank.combination(weights);
    const { tolerance, cacheBytes } = this.#settings;
    let starts: readonly WarmStart[] = this.#programs.map((_, index) => {
      const values = this.#values[index];
      const products = new Float64Array(values.length);
      this.#outputs[index].forEach((output, k) => weights[k] > 0 && addScaled(products, weights[k], output));
      return { values, products };
    });
    for (let round = 1;; round++) {
      const settings = { tolerance: this.#tolerance, cacheBytes, shrinking: true };
      const solutions = this.#programs.map((program, i) =>
        solveSmo(this.#arena, gram, program, settings, run, starts[i])
      );
      const gap = relativeGap(
        sum(solutions.map(({ objective }) => objective)),
        sum(solutions.map(({ gap }) => gap)),
      );
      const allowed = this.#settings.norm ? INNER_SHARE * Math.max(tolerance, this.#outerGap) : tolerance;
      if (
        gap <= allowed || round === MAX_TIGHTENINGS ||
        solutions.some(({ outcome }) => outcome !== "converged")
      ) return solutions;
      // The gap falls about in step with the tolerance.
      this.#tolerance *= Math.max(0.01, 0.5 * allowed / gap);
      starts = solutions;
    }
  }

  /** Returns q, clear of rounding. One that is truly negative would make the bounds, and so the gap, false. */
  #squaredLength(kernel: number, index: number, q: number): number {
    if (q >= 0) return q;
    const { points } = this.#programs[index], diagonal = this.#bank.diagonals[kernel];
    const reach = sum(
      this.#values[index].map((value, i) => Math.abs(value) * Math.sqrt(Math.abs(diagonal[points[i]]))),
    );
    if (q >= -NEGATIVE_ROUNDING * reach ** 2 * this.#bank.scales[kernel]) return 0;
    throw new RangeError(`Cannot learn kernel weights: kernel ${kernel} is not positive semidefinite`);
  }

  solve({ weights, coefficients }: Proposal, run: Run): SaddlePoint {
    coefficients?.forEach((guess, index) => this.#moveTo(index, feasibleStart(this.#programs[index], guess)));
    const solutions = this.#arena.scope(() => this.#solveAll(weights, run));
    const { norm } = this.#settings;
    const quadratics = new Float64Array(weights.length);
    solutions.forEach(({ values }, index) => {
      this.#moveTo(index, values);
      this.#outputs[index].forEach((output, k) =>
        quadratics[k] += this.#squaredLength(k, index, dot(values, output))
      );
    });
    const value = -sum(solutions.map(({ objective }) => objective));
    const outerGap = norm
      ? Math.max(0, pNorm(quadratics, norm / (norm - 1)) - dot(weights, quadratics)) / 2
      : 0;
    this.#outerGap = Math.min(this.#outerGap, relativeGap(value, outerGap));
    return {
      weights,
      solutions,
      value,
      quadratics,
      upper: value + sum(solutions.map(({ gap }) => gap)),
      lower: value - outerGap,
    };
  }
}

/** The point's duality gap as a share of its objective. */
export function gapOf({ upper, lower }: SaddlePoint): number {
  return relativeGap(-lower, upper - lower);
}

/**
 * Follows a strategy until one point's own weights and coefficients certify the wanted gap. Failing that, it
 * returns the point with the best primal objective.
 */
export function findSaddle(
  arena: Arena,
  bank: KernelBank,
  programs: readonly QuadraticProgram[],
  strategy: Strategy,
  settings: SaddleSettings,
  start: Proposal,
  run: Run,
): SaddleResult {
  const inner = new InnerSolver(arena, bank, programs, settings);
  const { tolerance, maxIterations } = settings;
  let point = inner.solve(start, run.part(0, 0.3));
  let best = point;
  let done = 0.3;
  const steps = strategy(point), firstGap = gapOf(point);
  for (let iterations = 1;; iterations++) {
    const gap = gapOf(point);
    const failure = point.solutions.find(({ outcome }) => outcome !== "converged")?.outcome;
    if (gap <= tolerance) return { point, iterations, outcome: "converged" };
    if (point.upper < best.upper) best = point;
    done = Math.max(done, 0.3 + 0.7 * shareOfDescent(firstGap, gap, tolerance));
    const outcome = run.shouldStop(done)
      ? "stopped"
      : failure ?? (iterations >= maxIterations ? "iterations" : undefined);
    const step = outcome ? undefined : steps.next(point).value;
    if (!step) return { point: best, iterations, outcome: outcome ?? "stalled" };
    point = inner.solve(step, run.part(done, done));
  }
}
