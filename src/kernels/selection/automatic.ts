// Chooses a kernel bank and C by cross-validation, and then learns the kernel weights.
import { mean, pickDoubles, pickIntegers, range, sum, variance } from "../../core/arrays.ts";
import { checkedNumbers, type Label } from "../../core/labels.ts";
import {
  integers,
  type OptionSchema,
  type Resolved,
  resolveOptions,
  type SchemaOf,
} from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";

import { makeReport } from "../../core/report.ts";

import { withArena } from "../../linalg/simd/compute.ts";
import { Basis } from "../functions/evaluator.ts";
import type { Points } from "../functions/points.ts";
import { openBank } from "../mkl/bank.ts";
import {
  combinedKernel,
  fitMklClassifier,
  fitMklRegressor,
  MKL_OPTIONS,
  type MklOptions,
  planMemory,
} from "../mkl/fit.ts";
import type { ColumnGroups } from "../mkl/gaussian_bank.ts";
import { fitSvc } from "../svm/classification.ts";
import {
  KernelClassifier,
  type KernelModel,
  type KernelModelParts,
  KernelRegressor,
  type KernelWeight,
} from "../svm/models.ts";
import { CLASSIFIER_OPTIONS, type ClassifierOptions, type SvmOptions } from "../svm/options.ts";
import { fitSvr } from "../svm/single_machine.ts";
import { classifiedRows, type WeightedRows, weightedRows } from "../svm/training_set.ts";
import { type Candidate, candidateBanks } from "./candidates.ts";
import { bestCost, type Trial, tryCost, type Validation } from "./cost_path.ts";
import { classificationFold, type FoldTask, regressionFold } from "./fold_tasks.ts";
import { drawSample, type Sample } from "./sample.ts";

/** Selection solves a machine per pair of classes some hundreds of times. */
const MAX_CLASSES = 200;
/** The weights are learned on all rows while those are at most this many times `selectionRows`. */
const WEIGHT_ROWS_FACTOR = 2;
/** The share of the time limit that selection may use. */
const SELECTION_SHARE = 0.6;
/** The regression tube is this share of the validated error, near the best width for Gaussian noise. */
const TUBE_SHARE = 0.5;
/** In standard deviations of the targets. Narrower tubes keep nearly every row, for gains that do not show in R². */
const NARROWEST_TUBE = 0.005;

/** Options of automatic training that do not concern preprocessing. */
export interface SelectionOptions
  extends RunOptions, Pick<MklOptions, "memoryBytes" | "sampleWeights" | "tolerance"> {
  /** Settings are chosen on a sample of at most this many rows. Default: 2000. */
  selectionRows?: number;
  /** The seed of every random choice. Default: 0. */
  seed?: number;
}

/** What automatic training chose. */
export interface Selection {
  /** The bank of kernels: wide Gaussians alone, or narrower ones with Laplacians. */
  readonly bank: "smooth" | "flexible";
  /** The cost of errors, for kernels scaled to unit variance. */
  readonly C: number;
  /** The width of the regression tube. */
  readonly epsilon?: number;
  /** How many rows those were chosen on. */
  readonly selectionRows: number;
  /** How many rows the kernel weights were learned on. If not all, the model's gap is for these fixed weights. */
  readonly weightRows: number;
}

const SELECTION_OPTIONS: SchemaOf<SelectionOptions> = {
  selectionRows: {
    ...integers(10),
    default: 2000,
    help: "Settings are chosen on a sample of at most this many rows.",
  },
  tolerance: MKL_OPTIONS.tolerance,
  memoryBytes: MKL_OPTIONS.memoryBytes,
  sampleWeights: MKL_OPTIONS.sampleWeights,
  seed: CLASSIFIER_OPTIONS.seed,
  ...RUN_OPTIONS,
};
export const AUTO_CLASSIFIER_OPTIONS: OptionSchema = { ...CLASSIFIER_OPTIONS, ...SELECTION_OPTIONS };
export const AUTO_REGRESSOR_OPTIONS: OptionSchema = SELECTION_OPTIONS;

type Settings = Resolved<SelectionOptions, "selectionRows" | "seed" | "memoryBytes" | "tolerance">;

interface Choice {
  readonly candidate: Candidate;
  readonly trial: Trial;
  readonly kernelWeights: KernelWeight[];
}

/** Cross-validates every candidate. `foldsOf` may itself validate on the first bank before it settles the folds. */
function choose(
  candidates: readonly Candidate[],
  sample: Sample,
  settings: Settings,
  run: Run,
  foldsOf: (validation: Omit<Validation, "folds">) => FoldTask[],
): Choice {
  const basis = new Basis(sample.points), size = sample.rows.length;
  let best: Choice | undefined, folds: FoldTask[] | undefined;
  for (const [index, candidate] of candidates.entries()) {
    const { kernels, costs } = candidate,
      [stored, cacheBytes] = planMemory(
        settings.memoryBytes,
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
        kernelWeights: kernels.map((kernel, k) => ({
          kernel,
          weight: trial.weights[k],
          scale: bank.scales[k],
        })),
      };
    });
    if (!best || (choice.trial.loss < best.trial.loss && !run.shouldStop(0))) best = choice;
    if (run.shouldStop(0)) break;
  }
  return best!;
}

/** The two ways to fit the final model of a task, on all rows or on the given ones. */
interface Finishers<Model extends KernelModel> {
  learnWeights(options: MklOptions, rows?: Int32Array): Model;
  withKernel(options: SvmOptions): Model;
  rebuild(model: Model, parts: Pick<KernelModelParts, "report" | "kernelWeights">): Model;
}

function finish<Model extends KernelModel>(
  { candidate, trial, kernelWeights }: Choice,
  sample: Sample,
  { rows, weights }: WeightedRows,
  settings: Settings,
  [selecting, run]: [Run, Run],
  finishers: Finishers<Model>,
): [Model, Omit<Selection, "C">] {
  const { tolerance, memoryBytes, sampleWeights } = settings,
    mkl = {
      kernels: candidate.kernels,
      initialWeights: sample.splits.length > 0 ? trial.weights : undefined,
      normalize: "variance",
      tolerance,
      memoryBytes,
    } as const;
  const selection = {
    bank: candidate.name,
    selectionRows: sample.rows.length,
    weightRows: sample.rows.length,
  };
  const cacheBytes = Math.min(memoryBytes, 400 * 2 ** 20);
  if (run.shouldStop(0)) {
    // There is no time for more than the sample, with the weights that validation found.
    const kept = new Set(sample.rows),
      masked = weights.map((_, row) => kept.has(row) ? sampleWeights?.[row] ?? 1 : 0);
    const model = finishers.withKernel({
      kernel: combinedKernel(kernelWeights),
      sampleWeights: masked,
      cacheBytes,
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
  if (rows.length <= WEIGHT_ROWS_FACTOR * settings.selectionRows) {
    model = learned = finishers.learnWeights({ ...mkl, sampleWeights, ...run.options });
    selection.weightRows = rows.length;
  } else {
    learned = finishers.learnWeights({ ...mkl, ...run.part(0, 0.2).options }, sample.rows);
    const { kernel } = learned.expansion;
    model = finishers.withKernel({
      kernel,
      sampleWeights,
      cacheBytes,
      maxGap: tolerance,
      ...run.part(0.2, 1).options,
    });
  }
  const warnings = [...new Set([...learned.report.warnings, ...model.report.warnings, ...hurried])];
  const report = { ...model.report, converged: learned.report.converged && model.report.converged, warnings };
  return [finishers.rebuild(model, { kernelWeights: learned.kernelWeights, report }), selection];
}

/** The runs of selection, which has a time limit of its own, and of the final fit. */
function stages(settings: Settings): [Run, Run] {
  const run = Run.start(settings), timeLimit = settings.timeLimit && SELECTION_SHARE * settings.timeLimit;
  return [
    Run.start({ ...run.part(0, 0.7, "choosing settings").options, timeLimit }),
    run.part(0.7, 1, "learning the kernel"),
  ];
}

export function fitAutomaticClassifier<L extends Label>(
  points: Points,
  labels: ArrayLike<L>,
  options: SelectionOptions & ClassifierOptions,
  groups?: ColumnGroups,
): [KernelClassifier<L>, Selection] {
  const settings = resolveOptions<Settings & ClassifierOptions>(AUTO_CLASSIFIER_OPTIONS, options),
    runs = stages(settings);
  const set = classifiedRows(labels, points.rows, settings), count = set.classes.length;
  if (count > MAX_CLASSES) {
    throw new RangeError(
      `Cannot train automatically: found ${count} classes, and the limit is ${MAX_CLASSES}; check the label column, or use the method svm`,
    );
  }
  const sample = drawSample(points, set, settings, set.codes);
  const codes = pickIntegers(set.codes, sample.rows);
  const folds = sample.splits.map((split) => classificationFold(split, codes, count, sample.weights));
  const choice = choose(candidateBanks(points, groups), sample, settings, runs[0], () => folds),
    { C } = choice.trial;
  const { classWeights, probability, seed } = settings, shared = { C, classWeights, probability, seed };
  const [model, selection] = finish(choice, sample, set, settings, runs, {
    learnWeights: (options, rows): KernelClassifier<L> =>
      rows
        ? fitMklClassifier(sample.points, Array.from(rows, (row) => labels[row]), {
          ...options,
          C,
          sampleWeights: sample.weights,
        })
        : fitMklClassifier(points, labels, { ...options, ...shared }),
    withKernel: (options) => fitSvc(points, labels, { ...options, ...shared }),
    rebuild: (model, parts) => new KernelClassifier({ ...model, ...parts }),
  });
  return [model, { ...selection, C }];
}

export function fitAutomaticRegressor(
  points: Points,
  given: ArrayLike<number>,
  options: SelectionOptions,
  groups?: ColumnGroups,
): [KernelRegressor, Selection] {
  const settings = resolveOptions<Settings>(AUTO_REGRESSOR_OPTIONS, options), runs = stages(settings);
  const targets = checkedNumbers(given, points.rows, "targets"),
    set = weightedRows(points.rows, settings.sampleWeights);
  const used = pickDoubles(targets, set.rows), centre = mean(used), spread = Math.sqrt(variance(used)) || 1;
  if (!Number.isFinite(spread)) {
    throw new RangeError("Cannot train: the variance of the targets overflows; scale them down");
  }
  const sample = drawSample(points, set, settings), sampled = pickDoubles(targets, sample.rows);
  const standard = sampled.map((target) => (target - centre) / spread);
  const candidates = candidateBanks(points, groups), [selecting] = runs;
  const foldsAt = (tube: number): FoldTask[] =>
    sample.splits.map((split) => regressionFold(split, standard, sample.weights, tube));
  const tubeFor = ({ loss }: Trial): number =>
    Math.min(0.5, Math.max(NARROWEST_TUBE, TUBE_SHARE * Math.sqrt(loss / sum(sample.weights))));
  let tube = 0.1;
  let choice = choose(candidates, sample, settings, selecting, (validation) => {
    tube = tubeFor(tryCost({ ...validation, folds: foldsAt(tube) }, 1, selecting.part(0, 0)));
    return foldsAt(tube);
  });
  // With little noise the tube itself is most of the error, so it is narrowed until it no longer is.
  while (tubeFor(choice.trial) < tube / 2 && !selecting.shouldStop(0)) {
    const narrower = tubeFor(choice.trial),
      next = choose(candidates, sample, settings, selecting, () => foldsAt(narrower));
    if (selecting.shouldStop(0) || next.trial.loss >= choice.trial.loss) break;
    [choice, tube] = [next, narrower];
  }
  const shared = { C: choice.trial.C * spread, epsilon: tube * spread };
  const [model, selection] = finish(choice, sample, set, settings, runs, {
    learnWeights: (options, rows): KernelRegressor =>
      rows
        ? fitMklRegressor(sample.points, sampled, { ...options, ...shared, sampleWeights: sample.weights })
        : fitMklRegressor(points, targets, { ...options, ...shared }),
    withKernel: (options) => fitSvr(points, targets, { ...options, ...shared, tolerance: 1e-3 * spread }),
    rebuild: (model, parts) => new KernelRegressor({ ...model, ...parts }),
  });
  return [model, { ...selection, ...shared }];
}
