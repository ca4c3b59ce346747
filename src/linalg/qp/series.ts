// Several programs over one matrix, such as those of the pairs of classes or of the folds.
import type { Run } from "../../core/progress.ts";
import type { Arena } from "../simd/arena.ts";
import type { SquareGram } from "./gram.ts";
import type { QuadraticProgram } from "./problem.ts";
import { type SmoSettings, type SmoSolution, type Solver, solveSmo, type WarmStart } from "./smo.ts";

/** The programs are made as they are needed. */
export interface Series {
  readonly count: number;
  /** The variables of the largest. */
  readonly size: number;
  programAt(index: number): QuadraticProgram;
  readonly starts?: readonly WarmStart[];
}

export type Solved = [program: QuadraticProgram, solution: SmoSolution];

export function seriesOf(programs: readonly QuadraticProgram[], starts?: readonly WarmStart[]): Series {
  const size = programs.reduce((most, { points }) => Math.max(most, points.length), 0);
  return { count: programs.length, size, programAt: (index) => programs[index], starts };
}

/** Solves one program after another. */
export function* solveInTurn<Gram extends SquareGram>(
  arena: Arena,
  gram: Gram,
  { count, programAt, starts }: Series,
  settings: SmoSettings,
  run: Run,
  solve: Solver<Gram> = solveSmo,
): Generator<Solved> {
  for (let index = 0; index < count; index++) {
    const program = programAt(index);
    yield [program, solve(arena, gram, program, settings, run.step(index, count), starts?.[index])];
  }
}
