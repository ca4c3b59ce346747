// A program on its way through the solvers that run inside WebAssembly.
import { addScaled, pickDoubles, pickIntegers, sum } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import type { Arena } from "../simd/arena.ts";
import type { SquareGram } from "./gram.ts";
import { feasibleStart, type QuadraticProgram } from "./problem.ts";
import {
  gradientNoise,
  type SmoSettings,
  type SmoSolution,
  solutionOf,
  solveSmo,
  stepLimit,
  type WarmStart,
} from "./smo.ts";

/** A program with one group, and a feasible point that is being improved. */
export interface Attempt {
  readonly program: QuadraticProgram;
  readonly values: Float64Array;
  /** K · `values` + the linear term, or while `isStale`, the linear term alone. */
  readonly gradient: Float64Array;
  isStale: boolean;
  steps: number;
  /** The largest violation of optimality, as far as it is known. */
  violation: number;
}

export function attemptAt(program: QuadraticProgram, start?: WarmStart): Attempt {
  const values = start?.values.slice() ?? feasibleStart(program), gradient = program.linear.slice();
  if (start?.products) addScaled(gradient, 1, start.products);
  return { program, values, gradient, isStale: !start?.products, steps: 0, violation: Infinity };
}

/** A program with one group over some of its variables, which have the given values. */
export function partOfProgram(
  program: QuadraticProgram,
  variables: Int32Array,
  values: Float64Array,
): QuadraticProgram {
  return {
    points: pickIntegers(program.points, variables),
    linear: pickDoubles(program.linear, variables),
    epsilon: program.epsilon,
    lower: pickDoubles(program.lower, variables),
    upper: pickDoubles(program.upper, variables),
    groups: [{ end: variables.length, sum: sum(values) }],
  };
}

/** The solution, by way of `solveSmo` if there is a gap to reach, or if rounding or the step limit needs a verdict. */
export function concluded(
  arena: Arena,
  gram: SquareGram,
  attempt: Attempt,
  settings: SmoSettings,
  run: Run,
): SmoSolution {
  const { program, values, gradient: products, steps, violation } = attempt, { tolerance } = settings;
  addScaled(products, -1, program.linear);
  if (!(violation >= tolerance) && !settings.maxGap && gradientNoise(gram, program, values) < tolerance) {
    return solutionOf(program, values, products, steps, "converged");
  }
  if (run.isStopped) return solutionOf(program, values, products, steps, "stopped");
  const rest = { ...settings, maxIterations: stepLimit(settings, values.length) - steps };
  const solution = solveSmo(arena, gram, program, rest, run, { values, products });
  return { ...solution, iterations: steps + solution.iterations };
}
