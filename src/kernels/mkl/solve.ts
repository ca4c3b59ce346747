// Runs the planned strategy on the machines of a bank.
import type { Run } from "../../core/progress.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { interleavedChunks, usualChunkSize } from "../banks/chunking.ts";
import { OutputTable } from "../banks/output_table.ts";
import type { KernelBank } from "../banks/streaming_bank.ts";
import type { DualProgram } from "../solvers/duals.ts";
import { findSaddle, type Proposal, type SaddlePoint, type SaddleResult } from "../solvers/saddle.ts";
import { machineDuals, MANY_KERNELS, quadraticsAt } from "./machine_duals.ts";
import type { MklOptions } from "./options.ts";
import type { WeightPlan, WeightSettings } from "./plan.ts";
import { sparsified } from "./skm/certificate.ts";
import { solveSkm } from "./skm/skm.ts";
import { type PartlySolvable, solveByWorkingSets } from "./working_set.ts";

export type MachineSettings = WeightSettings & Omit<MklOptions, "C"> & { readonly learnC?: boolean };

interface MachineProblem {
  readonly arena: Arena;
  readonly bank: KernelBank;
  readonly programs: readonly DualProgram[];
  readonly settings: MachineSettings;
  /** For the solver's rows. */
  readonly cacheBytes: number;
}

function tableAt({ bank, programs }: MachineProblem, { solutions }: SaddlePoint): OutputTable {
  return new OutputTable(bank, programs, solutions.map(({ values }) => values));
}

function solveWhole(problem: MachineProblem, plan: WeightPlan & Proposal, run: Run): SaddleResult {
  const { arena, bank, programs, settings, cacheBytes } = problem;
  if (plan.name === "chunking") {
    // The limit counts passes over the variables, since every chunk has its own weights.
    const longest = Math.max(...programs.map(({ points }) => points.length));
    const maxIterations = plan.maxIterations *
      Math.ceil(longest / (settings.chunkSize ?? usualChunkSize(longest)));
    return findSaddle(
      interleavedChunks(arena, bank, programs, settings.chunkSize, cacheBytes),
      plan.strategy,
      { ...plan, maxIterations },
      plan,
      run,
    );
  }
  const inner = machineDuals(arena, bank, programs, plan.norm, cacheBytes);
  if (plan.name !== "skm") return findSaddle(inner, plan.strategy, plan, plan, run);
  const table = tableAt(problem, inner(plan, 0.1, run.part(0, 0.1)));
  return solveSkm(table, { ...plan, smoothing: settings.smoothing, cacheBytes }, run.part(0.1, 1));
}

function inParts(problem: MachineProblem, plan: WeightPlan): PartlySolvable {
  const { arena, bank, programs } = problem;
  // The limits of these two count phases and passes, and their reports count something else.
  const isLimitShared = plan.name !== "skm" && plan.name !== "chunking";
  return {
    count: bank.scales.length,
    quadratics: (coefficients) => quadraticsAt(bank, programs, coefficients),
    solve: (kernels, start, tolerance, spent, run) =>
      arena.scope(() => {
        const part = bank.subset!(kernels);
        const maxIterations = Math.max(1, plan.maxIterations - (isLimitShared ? spent : 0));
        return solveWhole({ ...problem, bank: part }, { ...plan, ...start, tolerance, maxIterations }, run);
      }),
  };
}

export function solveWeights(problem: MachineProblem, plan: WeightPlan, run: Run): SaddleResult {
  const { bank, settings: { smoothing, initialWeights, sparsify } } = problem;
  const isLarge = bank.subset !== undefined && bank.scales.length > MANY_KERNELS;
  // Newton's method takes few steps anyway, and rounds would multiply them where many kernels are kept.
  const result = isLarge && plan.norm === 1 && plan.name !== "newton" && !smoothing
    ? solveByWorkingSets(inParts(problem, plan), plan.tolerance, initialWeights && plan.weights, run)
    : solveWhole(problem, plan, run);
  if (!sparsify || result.outcome === "stopped") return result;
  return { ...result, point: sparsified(tableAt(problem, result.point), result.point, plan.tolerance) };
}
