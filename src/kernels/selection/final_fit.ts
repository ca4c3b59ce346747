// Fits the model that automatic training returns, on as many rows as size and time allow.
import type { Run } from "../../core/progress.ts";
import { makeReport } from "../../core/report.ts";
import { combinedKernel } from "../banks/bank.ts";
import type { WeightedRows } from "../data/training_set.ts";
import type { MklOptions } from "../mkl/options.ts";
import type { KernelModel, KernelModelParts } from "../models/model.ts";
import type { SvmOptions } from "../svm/options.ts";
import type { Choice } from "./choice.ts";
import type { Settings } from "./options.ts";
import type { Sample } from "./sample.ts";

/** The weights are learned on all rows while those are at most this many times `selectionRows`. */
const WEIGHT_ROWS_FACTOR = 2;
/** The most memory for the kernel rows of one machine on all rows. */
const CACHE_BYTES = 400 * 2 ** 20;

/** What automatic training chose. */
export interface AutoSelection {
  /** The bank of kernels: wide Gaussians alone, narrower ones with Laplacians, one of three kinds of string kernel, 20 functions of distance, or the kernels of the per-column learner. */
  readonly bank:
    | "smooth"
    | "flexible"
    | "weighted-degree"
    | "spectrum"
    | "gapped-kmer"
    | "distances"
    | "per-column";
  /** For DNA: whether a sequence and its reverse complement get the same score. */
  readonly bothStrands?: boolean;
  /** The least held-out loss per row of the banks that read one strand, and of those that read both. */
  readonly strandLosses?: { readonly one: number; readonly both: number };
  /** Set if the model is an extreme learning machine, and not a support vector machine. */
  readonly machine?: "elm";
  /** The cost of errors, for kernels scaled to unit variance. */
  readonly C: number;
  /** The width of the regression tube. */
  readonly epsilon?: number;
  /** If both learners were tried, their shares of errors or of unexplained variance. Both may be optimistic. */
  readonly heldLosses?: { readonly perColumn: number; readonly banks: number };
  /** How many rows those were chosen on. */
  readonly selectionRows: number;
  /** How many rows the kernel weights were learned on. If not all, the model's gap is for these fixed weights. */
  readonly weightRows: number;
}

/** The two ways to fit the final model of a task, on all rows or on the given ones. */
interface Finishers<Model extends KernelModel> {
  learnWeights(options: MklOptions, rows?: Int32Array): Model;
  withKernel(options: SvmOptions): Model;
  rebuild(model: Model, parts: Pick<KernelModelParts, "report" | "kernelWeights">): Model;
}

/** `selecting` is the run in which the choice was made, and `run` is this one. */
export function finish<Model extends KernelModel>(
  { candidate, trial, kernelWeights, strandLosses }: Choice,
  sample: Sample,
  { rows, weights }: WeightedRows,
  settings: Settings,
  [selecting, run]: [Run, Run],
  finishers: Finishers<Model>,
): [Model, Omit<AutoSelection, "C">] {
  const { tolerance, cacheBytes, sampleWeights } = settings;
  const mkl = {
    kernels: candidate.kernels,
    initialWeights: sample.splits.length > 0 ? trial.weights : undefined,
    normalize: "variance",
    tolerance,
    cacheBytes,
  } as const;
  const selection = {
    bank: candidate.name,
    ...candidate.bothStrands !== undefined && { bothStrands: candidate.bothStrands, strandLosses },
    selectionRows: sample.rows.length,
    weightRows: sample.rows.length,
  };
  const rowBytes = Math.min(cacheBytes, CACHE_BYTES);
  if (run.shouldStop(0)) {
    // There is no time for more than the sample, with the weights that validation found.
    const kept = new Set(sample.rows);
    const masked = weights.map((_, row) => kept.has(row) ? sampleWeights?.[row] ?? 1 : 0);
    const model = finishers.withKernel({
      kernel: combinedKernel(kernelWeights),
      sampleWeights: masked,
      cacheBytes: rowBytes,
      maxIterations: 20 * kept.size,
    });
    const { converged, warnings } = makeReport(0, 0, 0, ["stopped"]);
    return [
      finishers.rebuild(model, { kernelWeights, report: { ...model.report, converged, warnings } }),
      selection,
    ];
  }
  const hurried = selecting.shouldStop(0) ? ["The time limit cut the choice of settings short"] : [];
  let model: Model, learned: Model;
  // With its weights fixed, a gapped kernel needs no rows.
  if (rows.length <= (candidate.name === "gapped-kmer" ? 1 : WEIGHT_ROWS_FACTOR) * settings.selectionRows) {
    model = learned = finishers.learnWeights({ ...mkl, sampleWeights, ...run.options });
    selection.weightRows = rows.length;
  } else {
    learned = finishers.learnWeights({ ...mkl, ...run.part(0, 0.2).options }, sample.rows);
    const { kernel } = learned.expansion;
    model = finishers.withKernel({
      kernel,
      sampleWeights,
      cacheBytes: rowBytes,
      maxGap: tolerance,
      ...run.part(0.2, 1).options,
    });
  }
  const warnings = [...new Set([...learned.report.warnings, ...model.report.warnings, ...hurried])];
  const report = { ...model.report, converged: learned.report.converged && model.report.converged, warnings };
  return [finishers.rebuild(model, { kernelWeights: learned.kernelWeights, report }), selection];
}
