// Sequential minimal optimisation of a QuadraticProgram: each step moves one variable up and another down.
import { addScaled } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { type Outcome, relativeGap } from "../../core/report.ts";
import type { Arena } from "../simd/arena.ts";
import { CHECK_INTERVAL } from "../simd/layout.ts";
import { ActiveSet } from "./active_set.ts";
import { multiplyGram, type SquareGram } from "./gram.ts";
import { assess, type Assessment, feasibleStart, type QuadraticProgram } from "./problem.ts";

export interface SmoSettings {
  /** The largest violation of optimality that is accepted, as in LIBSVM. */
  readonly tolerance: number;
  /** If given, the tolerance is tightened until the relative duality gap is at most this. */
  readonly maxGap?: number;
  readonly cacheBytes: number;
  readonly shrinking: boolean;
  /** By default ten million, or a hundred per variable if that is more. */
  readonly maxIterations?: number;
}

/** A feasible point to start from. */
export interface WarmStart {
  readonly values: Float64Array;
  /** K · `values`, if the caller has it. */
  readonly products?: Float64Array;
}

export interface SmoSolution extends Assessment {
  readonly values: Float64Array;
  /** K · `values` */
  readonly products: Float64Array;
  readonly iterations: number;
  readonly outcome: Outcome;
}

export type Solver<Gram extends SquareGram> = (
  arena: Arena,
  gram: Gram,
  program: QuadraticProgram,
  settings: SmoSettings,
  run: Run,
  start?: WarmStart,
) => SmoSolution;

/** The size of the rounding error in a gradient entry: below it, a violation means nothing. */
export function gradientNoise(
  gram: SquareGram,
  { points, linear }: QuadraticProgram,
  values: Float64Array,
): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    largest = Math.max(largest, Math.abs(values[i] * gram.diagonal[points[i]]), Math.abs(linear[i]));
  }
  return 8 * Number.EPSILON * largest;
}

export function stepLimit({ maxIterations }: SmoSettings, size: number): number {
  return maxIterations ?? Math.max(1e7, 100 * size);
}

/** What the loop needs to know about the current point. */
interface Gauges {
  noise(): number;
  /** The relative duality gap. All variables must be active. */
  gap(): number;
}

function iterate(active: ActiveSet, settings: SmoSettings, gauges: Gauges, run: Run): [number, Outcome] {
  const { shrinking, maxGap } = settings, maxIterations = stepLimit(settings, active.size);
  let { tolerance } = settings, noise = 0, firstViolation = 0, nextCheck = CHECK_INTERVAL, nextNoise = 0;
  for (let iterations = 0;;) {
    const violation = active.select(), goal = Math.max(tolerance, noise);
    firstViolation ||= violation;
    if (!(violation >= goal)) {
      // Before the end, every variable gets another look.
      if (active.isShrunk) active.restore();
      else if (gauges.noise() >= tolerance) return [iterations, "precision"];
      else {
        const excess = maxGap ? gauges.gap() / maxGap : 0;
        if (!(excess > 1)) return [iterations, "converged"];
        // The gap falls about in step with the tolerance.
        tolerance /= Math.min(100, 2 * excess);
        noise = gauges.noise();
      }
      nextCheck = Math.max(iterations, CHECK_INTERVAL);
      continue;
    }
    if (iterations >= maxIterations) return [iterations, "iterations"];
    if (iterations >= nextCheck) {
      nextCheck = iterations + CHECK_INTERVAL;
      if (run.shouldStop(shareOfDescent(firstViolation, violation, goal))) return [iterations, "stopped"];
      if (iterations >= nextNoise) [noise, nextNoise] = [gauges.noise(), 2 * iterations];
      if (shrinking && active.shrink()) active.select();
    }
    if (!active.step()) return [iterations, "precision"];
    iterations++;
  }
}

/** Solves the program from a warm start, or else from a sparse feasible point. */
export function solveSmo(
  arena: Arena,
  gram: SquareGram,
  program: QuadraticProgram,
  settings: SmoSettings,
  run: Run,
  start: WarmStart = { values: feasibleStart(program) },
): SmoSolution {
  const values = start.values.slice();
  const gradient = start.products?.slice() ??
    multiplyGram(arena, gram, program.points, values, program.points);
  addScaled(gradient, 1, program.linear);
  const currentProducts = (): Float64Array => {
    const products = gradient.slice();
    addScaled(products, -1, program.linear);
    return products;
  };
  const [iterations, outcome] = arena.scope(() => {
    const active = new ActiveSet(
      arena,
      gram,
      program,
      values,
      gradient,
      settings.cacheBytes,
      settings.shrinking,
    );
    const result = iterate(active, settings, {
      noise: () => gradientNoise(gram, program, values),
      gap(): number {
        active.restore();
        const { objective, gap } = assess(program, values, currentProducts());
        return relativeGap(objective, gap);
      },
    }, run);
    active.restore();
    return result;
  });
  return solutionOf(program, values, currentProducts(), iterations, outcome);
}

export function solutionOf(
  program: QuadraticProgram,
  values: Float64Array,
  products: Float64Array,
  iterations: number,
  outcome: Outcome,
): SmoSolution {
  const assessment = assess(program, values, products);
  if (!Number.isFinite(assessment.objective + assessment.gap)) {
    throw new RangeError(
      "Cannot train: the objective overflowed; scale the features and targets down, or lower C",
    );
  }
  return { ...assessment, values, products, iterations, outcome };
}
