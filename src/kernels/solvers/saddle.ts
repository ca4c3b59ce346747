// Multiple kernel learning as a saddle point:
//
//     minimise over weights β ≥ 0 with ‖β‖_p = 1    J(β) = max over feasible v of  h(v) − ½ Σ β_k q_k(v),
//
// where q_k = vᵀK_k v and the inner problem is the dual of a kernel machine, or a sum of them that share β. Any
// feasible v bounds the optimum from below by h(v) − ½‖q‖_p*, with p* the conjugate of p.
import { dot, largestMagnitude, scaled, sum } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { type FitReport, History, makeReport, type Outcome, relativeGap } from "../../core/report.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { SmoSolution } from "../../linalg/qp/smo.ts";
import { pNorm } from "../../optim/proximal.ts";

/** The inner solves may use up this share of the wanted gap, or of the gap that the weights still leave. */
const INNER_SHARE = 0.1;
/** At the optimum only kernels with the largest q have weight. One below this share of the mean is trimmed. */
const TRIMMED_SHARE = 0.95;
/** So is any below the mean whose weight is under this share of the largest. */
const TINY_SHARE = 0.01;

/**
 * The p of the weights' norm. Without one the weights are fixed, and only the inner gap counts. With `"inverse"`
 * their reciprocals add up to 1, and they maximise J.
 */
export type WeightNorm = number | "inverse" | undefined;

export interface SaddleSettings {
  /** The relative duality gap at which to stop. */
  readonly tolerance: number;
  /** The most sets of weights to try. */
  readonly maxIterations: number;
  readonly norm?: WeightNorm;
  /** Whether to end with exact zeros for the kernels that are clearly unused, if the weights add up to 1. */
  readonly trims?: boolean;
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
  /** The Hessian of J, if the inner problem knows it. It can be asked for only until the next solve. */
  readonly curvature?: () => Matrix;
}

/** The weights to try next, with coefficients to start from if the strategy knows better ones than the last. */
export interface Proposal {
  readonly weights: Float64Array;
  readonly coefficients?: readonly Float64Array[];
}

/** Solves the inner problems at some weights, from where it last was. It should reach the relative gap `allowed`. */
export type InnerProblem = (proposal: Proposal, allowed: number, run: Run) => SaddlePoint;

/** Yields weights to try and is sent the point they lead to. It returns if it can do no better. */
export type Strategy = (start: SaddlePoint) => Generator<Proposal, void, SaddlePoint>;

export interface SaddleResult {
  readonly point: SaddlePoint;
  readonly iterations: number;
  readonly outcome: Outcome;
  readonly history?: History;
}

/** Equal weights of unit norm. */
export function equalWeights(count: number, norm: WeightNorm = 1): Float64Array {
  return new Float64Array(count).fill(norm === "inverse" ? count : count ** (-1 / norm));
}

/** The gap that some solutions leave of their own problems, as a share of the objective. */
export function innerGapOf(solutions: readonly SmoSolution[]): number {
  return relativeGap(sum(solutions.map(({ objective }) => objective)), sum(solutions.map(({ gap }) => gap)));
}

export function saddlePoint(
  weights: Float64Array,
  solutions: readonly SmoSolution[],
  quadratics: Float64Array,
  norm: WeightNorm,
): SaddlePoint {
  const value = -sum(solutions.map(({ objective }) => objective)), level = dot(weights, quadratics);
  // The penalty on the function's parts w_k, where ‖w_k‖² = β_k² q_k, and its conjugate.
  const [penalty, conjugate] = norm === "inverse"
    ? [largestMagnitude(quadratics.map((q, k) => weights[k] ** 2 * q)), sum(quadratics.map(Math.sqrt)) ** 2]
    : [
      level,
      Math.max(
        level,
        !norm ? 0 : norm === 1 ? largestMagnitude(quadratics) : pNorm(quadratics, norm / (norm - 1)),
      ),
    ];
  const upper = value + sum(solutions.map(({ gap }) => gap)) + (penalty - level) / 2;
  return { weights, solutions, value, quadratics, upper, lower: value - (conjugate - level) / 2 };
}

/** The point's duality gap as a share of its objective. */
export function gapOf({ upper, lower }: SaddlePoint): number {
  return relativeGap(-lower, upper - lower);
}

export function saddleReport(
  { point, iterations, outcome, history }: SaddleResult,
  warnings?: readonly string[],
): FitReport {
  const report = makeReport(-point.lower, point.upper - point.lower, iterations, [outcome], warnings);
  return history?.joinedTo(report) ?? report;
}

function trimmedWeights({ weights, quadratics }: SaddlePoint): Float64Array | undefined {
  const level = dot(weights, quadratics), tiny = TINY_SHARE * largestMagnitude(weights);
  const kept = weights.map((weight, k) =>
    quadratics[k] < (weight < tiny ? 1 : TRIMMED_SHARE) * level ? 0 : weight
  );
  return kept.some((weight, k) => weight !== weights[k]) ? scaled(kept, 1 / sum(kept)) : undefined;
}

/**
 * Follows a strategy until one point's own weights and coefficients certify the wanted gap. Failing that, it
 * returns the point with the best primal objective.
 */
export function findSaddle(
  inner: InnerProblem,
  strategy: Strategy,
  settings: SaddleSettings,
  start: Proposal,
  run: Run,
): SaddleResult {
  const { tolerance, maxIterations, norm } = settings;
  const history = new History();
  let outerGap = Infinity, firstGap = 0, done = 0.3, proposal = start;
  let best: SaddlePoint | undefined,
    certified: SaddlePoint | undefined,
    steps: ReturnType<Strategy> | undefined;
  for (let iterations = 1;; iterations++) {
    const allowed = norm ? INNER_SHARE * Math.max(tolerance, outerGap) : tolerance;
    const point = inner(proposal, allowed, run.part(best ? done : 0, done)), gap = gapOf(point);
    const outerPart = point.upper - point.lower - sum(point.solutions.map(({ gap }) => gap));
    outerGap = Math.min(outerGap, relativeGap(point.value, outerPart));
    if (!best) [best, firstGap] = [point, gap];
    history.add(iterations, -point.lower, gap);
    if (gap <= tolerance) {
      const weights = settings.trims && norm === 1 && !certified ? trimmedWeights(point) : undefined;
      if (!weights) return { point, iterations, outcome: "converged", history };
      [certified, proposal, steps] = [point, { weights }, undefined];
      continue;
    }
    if (point.upper < best.upper) best = point;
    done = Math.max(done, 0.3 + 0.7 * shareOfDescent(firstGap, gap, tolerance));
    const failure = point.solutions.find(({ outcome }) => outcome !== "converged")?.outcome;
    const outcome = run.shouldStop(done)
      ? "stopped"
      : failure ?? (iterations >= maxIterations ? "iterations" : undefined);
    const step = outcome ? undefined : (steps ??= strategy(point)).next(point).value;
    if (step) proposal = step;
    else {return {
        point: certified ?? best,
        iterations,
        outcome: certified ? "converged" : outcome ?? "stalled",
        history,
      };}
  }
}
