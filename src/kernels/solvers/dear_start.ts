// Some solvers do much work before they first look at the clock. A program with a fixed sum above zero starts with a
// share nu of its variables at their bounds, so its first gradient takes that share of the whole Gram matrix. A run
// that is stopped by then has no result so far, and gets that of the same problem on a small sample.
import { evenlySpaced, joinIntegers, pickDoubles, pickIntegers, sum } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { Run } from "../../core/progress.ts";
import type { FitReport } from "../../core/report.ts";
import { multiplyGram, type SquareGram } from "../../linalg/qp/gram.ts";
import { feasibleStart, type QuadraticProgram } from "../../linalg/qp/problem.ts";
import { type SmoSettings, type SmoSolution, type Solver, solveSmo } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import type { ClassifiedRows } from "../data/training_set.ts";
import { type Meter, untilStopped, VALUES_PER_CHECK } from "../grams/metered_pass.ts";
import type { Program } from "./programs.ts";

const SAMPLE_VARIABLES = 600;
/** The sample is solved without a clock, so its steps are capped. */
const SAMPLE_STEPS = 20 * SAMPLE_VARIABLES;

const SAMPLED =
  "Training was stopped before it had a first solution, so it used only a small sample of the rows";

/** Counts kernel values, and abandons the work if the run is stopped before a solver has looked at the clock. */
export class StartWatch {
  /** The run for the solver, whose first look at it ends the watch. */
  readonly solving: Run;
  readonly #meter: Meter;
  #values = 0;
  #isOver = false;

  constructor(run: Run, meter: Meter) {
    this.#meter = meter;
    this.solving = Run.start({
      onProgress: (progress) => {
        this.#isOver = true;
        return run.options.onProgress!(progress);
      },
    });
  }

  count(values: number): void {
    if (!this.#isOver) this.#meter(this.#values += values, Infinity);
  }

  /** The same matrix, with its values counted. */
  over(gram: SquareGram): SquareGram {
    return {
      diagonal: gram.diagonal,
      columns: (chosen) => {
        const columns = gram.columns(chosen);
        return {
          ...columns,
          accumulate: undefined,
          fill: (rows, out, stride) => {
            this.count(rows.length * chosen.length);
            columns.fill(rows, out, stride);
          },
        };
      },
    };
  }
}

export function hasDearStart(program: QuadraticProgram): boolean {
  const size = program.points.length;
  if (size <= SAMPLE_VARIABLES || program.groups.every((group) => group.sum === 0)) return false;
  return size * feasibleStart(program).filter((value) => value !== 0).length > VALUES_PER_CHECK;
}

/** The program over evenly spaced variables. All its sums shrink by one factor, which every group can still reach. */
export function sampleOf(
  { points, linear, epsilon, lower, upper, groups, findsNovelty }: Program,
): Program {
  const widths = upper.map((bound, i) => bound - lower[i]);
  const ends: number[] = [];
  let kept: Int32Array = new Int32Array(0), factor = 1, start = 0;
  for (const { end } of groups) {
    const size = end - start;
    const own = evenlySpaced(size, Math.ceil(SAMPLE_VARIABLES * size / points.length)).map((i) => start + i);
    factor = Math.min(factor, sum(pickDoubles(widths, own)) / sum(widths.subarray(start, end)));
    kept = joinIntegers(kept, own);
    ends.push(kept.length);
    start = end;
  }
  return {
    points: pickIntegers(points, kept),
    linear: pickDoubles(linear, kept),
    epsilon,
    lower: pickDoubles(lower, kept),
    upper: pickDoubles(upper, kept),
    groups: groups.map((group, index) => ({ end: ends[index], sum: factor * group.sum })),
    findsNovelty,
  };
}

/** Evenly spaced rows of each class, in the classes' own proportions. */
export function sampleOfClasses<L extends Label>(set: ClassifiedRows<L>): ClassifiedRows<L> {
  const members = set.members.map((rows) =>
    pickIntegers(rows, evenlySpaced(rows.length, Math.ceil(SAMPLE_VARIABLES * rows.length / set.rows.length)))
  );
  return { ...set, members, rows: members.reduce(joinIntegers).sort() };
}

/** Solves a program that has no warm start. The program that comes back is a sample of it if the start was cut short. */
export function solveFromCold<Gram extends SquareGram>(
  arena: Arena,
  gram: Gram,
  program: QuadraticProgram,
  settings: SmoSettings,
  run: Run,
  solve: Solver<Gram> = solveSmo,
): [program: QuadraticProgram, solution: SmoSolution] {
  const values = feasibleStart(program), { points } = program;
  const products = hasDearStart(program)
    ? untilStopped(
      run,
      (meter) => multiplyGram(arena, new StartWatch(run, meter).over(gram), points, values, points),
      () => undefined,
    )
    : multiplyGram(arena, gram, points, values, points);
  if (products) return [program, solve(arena, gram, program, settings, run, { values, products })];
  const sample = sampleOf(program), capped = { ...settings, maxIterations: SAMPLE_STEPS };
  return [sample, { ...solveSmo(arena, gram, sample, capped, Run.start()), outcome: "stopped" }];
}

/** The report of a fit to a sample, whose gap says nothing about the whole problem. */
export function sampledReport({ objective, iterations }: FitReport): FitReport {
  return { objective, gap: 1, iterations, converged: false, warnings: [SAMPLED] };
}
