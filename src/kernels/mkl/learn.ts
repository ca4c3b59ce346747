// Learns the weights that some support vector machines share.
import { sum } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import type { Run } from "../../core/progress.ts";
import type { SquareGram } from "../../linalg/qp/gram.ts";
import type { SmoSolution } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { borrowArena } from "../../linalg/simd/compute.ts";
import { combinedKernel, kernelWeightsOf, normalizeBank, openBank, planMemory } from "../banks/bank.ts";
import { openLinaddBank, usesLinadd } from "../banks/linadd_bank.ts";
import { kernelsOf } from "../banks/named_banks.ts";
import type { Points } from "../data/points.ts";
import { trainingBasis } from "../functions/evaluator.ts";
import { identityKernel, sumKernel } from "../functions/kernel.ts";
import type { KernelModelParts } from "../models/model.ts";
import type { StartWatch } from "../solvers/dear_start.ts";
import type { DualProgram } from "../solvers/duals.ts";
import { expansionOf, machineOf } from "../solvers/machines.ts";
import { saddleReport } from "../solvers/saddle.ts";
import { applyBlockWeights, planWeights, type WeightPlan } from "./plan.ts";
import { type MachineSettings, solveWeights } from "./solve.ts";

/** Work on the solved machines while their combined Gram matrix is still open. */
export type Afterwards = (
  arena: Arena,
  gram: SquareGram,
  solutions: readonly SmoSolution[],
  cacheBytes: number,
) => void;

const ONLY_IDENTITY =
  "The identity kernel took all the weight, so the model is a constant; the kernels do not explain the labels";

function checkStrategy(
  { name, norm }: WeightPlan,
  settings: MachineSettings,
  programs: readonly DualProgram[],
): void {
  const owners = { solver: "chunking", chunkSize: "chunking", store: "chunking", smoothing: "skm" } as const;
  for (const [option, owner] of Object.entries(owners)) {
    if (settings[option as keyof typeof owners] === undefined || name === owner) continue;
    throw new OptionError(`Cannot set ${option} with the strategy "${name}": it belongs to "${owner}"`);
  }
  if (settings.sparsify && (norm !== 1 || settings.smoothing)) {
    throw new OptionError("Cannot set sparsify: it is for weights that add up to 1");
  }
  if (programs[0].smooth && (name === "chunking" || name === "skm" || settings.sparsify)) {
    throw new OptionError(
      `Cannot use a smooth loss with ${
        settings.sparsify ? "sparsify" : `the strategy "${name}"`
      }: use "newton", "simple" or "silp" alone`,
    );
  }
}

/** `rows` are those that count, over which the kernels are normalised. */
export function learn(
  points: Points,
  rows: Int32Array,
  programs: readonly DualProgram[],
  settings: MachineSettings,
  run: Run,
  { afterwards, watch }: { readonly afterwards?: Afterwards; readonly watch?: StartWatch } = {},
): KernelModelParts {
  const given = kernelsOf(points, settings.kernels);
  const kernels = settings.learnC ? [...given, identityKernel()] : given;
  const basis = trainingBasis(points, sumKernel(kernels));
  const isLinadd = settings.solver === "linadd" || settings.store !== undefined;
  const plan = planWeights(
    kernels.length,
    settings,
    isLinadd ? "chunking" : settings.smoothing ? "skm" : "newton",
  );
  const variables = sum(programs.map((program) => program.points.length));
  const [fits, cacheBytes] = planMemory(settings.cacheBytes, kernels.length, points.rows, variables);
  checkStrategy(plan, settings, programs);
  const [arena, giveBack] = borrowArena();
  let linadd: ReturnType<typeof openLinaddBank> | undefined;
  try {
    if (plan.name === "chunking" && usesLinadd(points, kernels, settings)) {
      linadd = openLinaddBank(arena, points, kernels, settings);
      normalizeBank(arena, linadd, rows, settings.normalize, run);
    }
    // Fixed weights use each kernel value about once, so storing it would gain nothing.
    const stored = fits && plan.norm !== undefined;
    const bank = linadd ?? openBank(arena, basis, kernels, rows, settings.normalize, stored, run, watch);
    applyBlockWeights(bank, given.length, settings.blockWeights);
    const result = solveWeights({ arena, bank, programs, settings, cacheBytes }, plan, watch?.solving ?? run);
    const { weights, solutions } = result.point;
    afterwards?.(arena, bank.combination(weights), solutions, cacheBytes);
    const outcome = afterwards && run.shouldStop(1) ? "stopped" : result.outcome;
    const kernelWeights = kernelWeightsOf(kernels, weights, bank);
    const machines = programs.map((program, index) => machineOf(program, solutions[index]));
    const isConstant = settings.learnC && given.every((_, k) => weights[k] * bank.scales[k] === 0);
    return {
      expansion: expansionOf(combinedKernel(kernelWeights), points, machines),
      report: saddleReport({ ...result, outcome }, isConstant ? [ONLY_IDENTITY] : []),
      kernelWeights,
    };
  } finally {
    linadd?.close();
    giveBack();
  }
}
