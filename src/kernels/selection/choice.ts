import { range, sum } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { kernelWeightsOf, openBank, planMemory } from "../banks/bank.ts";
import { Basis } from "../functions/evaluator.ts";
import type { KernelWeight } from "../models/model.ts";
import type { Candidate } from "./candidates.ts";
import { bestCost, type Trial, type Validation } from "./cost_path.ts";
import type { FoldTask } from "./fold_tasks.ts";
import type { Settings } from "./options.ts";
import type { Sample } from "./sample.ts";

/** One strand must lead by this share of the loss, since it would be wrong on the other by luck as well. */
const STRAND_LEAD = 0.1;

/** The bank and C that validated best, with the weights that the folds found. */
export interface Choice {
  readonly candidate: Candidate;
  readonly trial: Trial;
  readonly kernelWeights: KernelWeight[];
  /** For DNA, the least loss of the banks of either kind. */
  readonly strandLosses?: { readonly one: number; readonly both: number };
}

function handicapped({ candidate, trial }: Choice): number {
  return candidate.bothStrands ? (1 - STRAND_LEAD) * trial.loss : trial.loss;
}

/** Cross-validates every candidate. `foldsOf` may itself validate on the first bank before it settles the folds. */
export function choose(
  candidates: readonly Candidate[],
  sample: Sample,
  settings: Settings,
  run: Run,
  foldsOf: (validation: Omit<Validation, "folds">) => FoldTask[],
): Choice {
  const basis = new Basis(sample.points), size = sample.rows.length;
  const strandLosses = { one: Infinity, both: Infinity }, weight = sum(sample.weights);
  let best: Choice | undefined, folds: FoldTask[] | undefined;
  for (const [index, candidate] of candidates.entries()) {
    const { kernels, costs } = candidate;
    const [stored, cacheBytes] = planMemory(
      settings.cacheBytes,
      kernels.length,
      size,
      size * sample.programsPerRow,
    );
    const choice = withArena((arena): Choice => {
      const bank = openBank(arena, basis, kernels, range(size), "variance", stored);
      folds ??= foldsOf({ arena, bank, cacheBytes });
      const trial = bestCost({ arena, bank, folds, cacheBytes }, costs, run.step(index, candidates.length));
      return {
        candidate,
        trial,
        kernelWeights: kernelWeightsOf(kernels, trial.weights, bank),
      };
    });
    if (!best || (handicapped(choice) < handicapped(best) && !run.shouldStop(0))) best = choice;
    if (run.shouldStop(0)) break;
    const side = candidate.bothStrands ? "both" : "one";
    strandLosses[side] = Math.min(strandLosses[side], choice.trial.loss / weight);
  }
  return strandLosses.both < Infinity ? { ...best!, strandLosses } : best!;
}
