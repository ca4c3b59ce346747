// Opens the Gram matrix of a single-kernel machine, and picks the solver for its programs.
import { OptionError } from "../../core/errors.ts";
import type { Resolved } from "../../core/options.ts";
import type { Run } from "../../core/progress.ts";
import type { SquareGram } from "../../linalg/qp/gram.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import { type SmoSolution, solveSmo, type WarmStart } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { borrowArena } from "../../linalg/simd/compute.ts";
import { solveInChunks } from "../banks/chunking.ts";
import { kernelOf, type Supervision } from "../banks/kernel_options.ts";
import { openLinaddBank, usesLinadd } from "../banks/linadd_bank.ts";
import type { Points } from "../data/points.ts";
import { trainingBasis } from "../functions/evaluator.ts";
import { squareGram } from "../functions/gram_blocks.ts";
import type { Kernel } from "../functions/kernel.ts";
import { solveFromCold } from "../solvers/dear_start.ts";
import { descendCoordinates } from "./coordinate_descent.ts";
import type { SvmOptions } from "./options.ts";

export type SolverSettings = Resolved<SvmOptions, "tolerance" | "cacheBytes" | "shrinking">;

/** Solves a program over a Gram matrix without its rows. */
type Linadd = (program: QuadraticProgram, run: Run, start?: WarmStart) => SmoSolution;

/** Solves by linadd if there is one, and otherwise by SMO. The program comes back as `solveFromCold` returns it. */
export function solveProgram(
  arena: Arena,
  gram: SquareGram,
  program: QuadraticProgram,
  settings: SolverSettings,
  run: Run,
  { linadd, start }: { readonly linadd?: Linadd; readonly start?: WarmStart },
): [program: QuadraticProgram, solution: SmoSolution] {
  if (linadd) return [program, linadd(program, run, start)];
  if (start) return [program, solveSmo(arena, gram, program, settings, run, start)];
  return solveFromCold(arena, gram, program, settings, run);
}

/**
 * Runs `work` with the Gram matrix of the training points under the kernel that the options describe, and with
 * linadd if that is the solver to use.
 */
export function withTrainingGram<T>(
  points: Points,
  settings: SolverSettings,
  known: Supervision | undefined,
  work: (arena: Arena, gram: SquareGram, kernel: Kernel, linadd?: Linadd) => T,
): T {
  const kernel = kernelOf(settings, points, known);
  const basis = trainingBasis(points, kernel);
  const isLinadd = usesLinadd(points, [kernel], settings);
  if (settings.chunkSize && !isLinadd) {
    throw new OptionError('Cannot set chunkSize with the solver "rows": it belongs to "linadd"');
  }
  const [arena, giveBack] = borrowArena();
  let opened: ReturnType<typeof openLinaddBank> | undefined;
  try {
    if (!isLinadd) return work(arena, squareGram(arena, basis, kernel), kernel);
    const bank = opened = openLinaddBank(arena, points, [kernel], settings);
    const { diagonals: [diagonal], forms: [{ vector }] } = bank;
    const lazy: SquareGram = {
      diagonal,
      columns: (chosen) => squareGram(arena, basis, kernel).columns(chosen),
    };
    return work(arena, lazy, kernel, (program, run, start) => {
      if (!vector || settings.chunkSize) {
        return solveInChunks(arena, bank, program, settings, run, start?.values);
      }
      const guess = descendCoordinates(
        vector,
        diagonal,
        program,
        settings.tolerance,
        run.part(0, 0.9),
        start?.values,
      );
      return solveInChunks(arena, bank, program, settings, run.part(0.9, 1), guess);
    });
  } finally {
    opened?.close();
    giveBack();
  }
}
