// The quick way to solve: with a Gram matrix that the hot loops pack, so that whole programs go to the threads.
import type { Run } from "../../core/progress.ts";
import type { PackableGram, SquareGram } from "../../linalg/qp/gram.ts";
import { type Series, type Solved, solveInTurn } from "../../linalg/qp/series.ts";
import { type SmoSettings, type Solver, solveSmo } from "../../linalg/qp/smo.ts";
import { fitsOneThread, solveWhole } from "../../linalg/qp/whole_programs.ts";
import { solveInWorkingSets } from "../../linalg/qp/working_sets.ts";
import type { Arena } from "../../linalg/simd/arena.ts";

/** Dearer entries are worth the cache of `solveSmo`, since working sets compute about twice as many. */
const MOST_UNCACHED_COST = 64;

/** The same matrix, if the hot loops can pack it. */
export function packedGram(gram: SquareGram): PackableGram | undefined {
  return gram.packing && gram as PackableGram;
}

/** The solver for one program with one group that all the threads work on. */
export function sharedSolver({ packing: { entryCost } }: PackableGram): Solver<PackableGram> {
  return entryCost <= MOST_UNCACHED_COST ? solveInWorkingSets : solveSmo;
}

export function isSideBySide(gram: PackableGram, { count, size }: Series): boolean {
  return count > 1 && fitsOneThread(gram, size);
}

/** Solves programs with one group, in the way that keeps the threads busy. */
export function solvePacked(
  arena: Arena,
  gram: PackableGram,
  series: Series,
  settings: SmoSettings,
  run: Run,
): Generator<Solved> {
  return isSideBySide(gram, series)
    ? solveWhole(arena, gram, series, settings, run)
    : solveInTurn(arena, gram, series, settings, run, sharedSolver(gram));
}
