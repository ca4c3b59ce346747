import { mean, range, sum } from "../../core/arrays.ts";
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
/** Gapped k-mers are not tried once positions have brought the loss under this share of the spectra's. */
const POSITIONAL_SHARE = 0.5;

/** The bank and C that validated best, with the weights that the folds found. */
export interface Choice {
  readonly candidate: Candidate;
  readonly trial: Trial;
  readonly kernelWeights: KernelWeight[];
  /** For DNA, the least loss of the banks of either kind. */
  readonly strandLosses?: { readonly one: number; readonly both: number };
}

/** A loss per row. That of DNA is half its disorder, since with a rare class every bank may make the same errors. */
function heldLoss({ candidate, trial }: Choice, folds: readonly FoldTask[], sample: Sample): number {
  const loss = trial.loss / sum(sample.weights);
  if (candidate.bothStrands === undefined || !folds[0]?.disorder) return loss;
  return (loss + mean(folds.map((fold, index) => fold.disorder!(trial.outputs[index])))) / 2;
}

/** The cost of errors on all rows. Gapped k-mers have so many features that the sample's would fit noise there. */
export function costOnAll({ candidate, trial }: Choice, sample: Sample, rows: number): number {
  return candidate.name === "gapped-kmer" ? trial.C * Math.sqrt(sample.rows.length / rows) : trial.C;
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
  const strandLosses = { one: Infinity, both: Infinity };
  let least = Infinity, spectra = Infinity;
  let best: Choice | undefined, folds: FoldTask[] | undefined;
  for (const [index, candidate] of candidates.entries()) {
    const { name, kernels, costs, bothStrands } = candidate;
    if (
      name === "gapped-kmer" && best?.candidate.name === "weighted-degree" &&
      least < POSITIONAL_SHARE * spectra
    ) break;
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
    const loss = heldLoss(choice, folds!, sample),
      handicapped = bothStrands ? (1 - STRAND_LEAD) * loss : loss;
    if (!best || (handicapped < least && !run.shouldStop(0))) [best, least] = [choice, handicapped];
    if (run.shouldStop(0)) break;
    const side = bothStrands ? "both" : "one";
    strandLosses[side] = Math.min(strandLosses[side], loss);
    if (name === "spectrum") spectra = Math.min(spectra, loss);
  }
  return strandLosses.both < Infinity ? { ...best!, strandLosses } : best!;
}
