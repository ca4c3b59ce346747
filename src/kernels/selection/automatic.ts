// Chooses a kernel bank and C by cross-validation, and then learns the kernel weights.
import {
  largestMagnitude,
  mean,
  pickDoubles,
  pickIntegers,
  scaled,
  sum,
  variance,
} from "../../core/arrays.ts";
import { checkedNumbers, type Label } from "../../core/labels.ts";
import { Run } from "../../core/progress.ts";
import { USUAL_TOLERANCE } from "../../core/tolerances.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { ColumnGroups } from "../banks/gaussian_bank.ts";
import type { Points } from "../data/points.ts";
import {
  checkClasses,
  type ClassifiedRows,
  classifiedRows,
  type WeightedRows,
  weightedRows,
} from "../data/training_set.ts";
import { fitMklClassifier, fitMklRegressor } from "../mkl/fit.ts";
import { KernelExpansion } from "../models/expansion.ts";
import { KernelClassifier, KernelRegressor } from "../models/machine_models.ts";
import { fitSvc } from "../svm/classification.ts";
import type { SvmClassifierOptions } from "../svm/options.ts";
import { fitSvr } from "../svm/single_machine.ts";
import { candidateBanks } from "./candidates.ts";
import { type Choice, choose, costOnAll } from "./choice.ts";
import { type Trial, tryCost } from "./cost_path.ts";
import { type AutoSelection, finish } from "./final_fit.ts";
import { type ClassificationFold, classificationFold, type FoldTask, regressionFold } from "./fold_tasks.ts";
import { heldOutSigmoids } from "./held_sigmoids.ts";
import { fitRidgeOverViews, suitsRidge } from "./many_classes.ts";
import {
  AUTO_CLASSIFIER_OPTIONS,
  AUTO_REGRESSOR_OPTIONS,
  type SelectionOptions,
  selectionSettings,
  type Settings,
} from "./options.ts";
import { drawSample, type Sample } from "./sample.ts";

/** Selection solves a machine per pair of classes some hundreds of times. */
const MAX_CLASSES = 200;
/** The share of the time limit that selection may use. */
const SELECTION_SHARE = 0.6;
/** The regression tube is this share of the validated error, near the best width for Gaussian noise. */
const TUBE_SHARE = 0.5;
/** In standard deviations of the targets. Narrower tubes keep nearly every row, for gains that do not show in R². */
const NARROWEST_TUBE = 0.005;
/** Targets up to 2 to this power, and down to its inverse, are used as they are. */
const ORDINARY_POWER = 100;

/** The runs of selection, which has a time limit of its own, and of the final fit. */
function stages(settings: Settings): [Run, Run] {
  const run = Run.start(settings);
  const timeLimit = settings.timeLimit && SELECTION_SHARE * settings.timeLimit;
  return [
    Run.start({ ...run.part(0, 0.7, "choosing settings").options, timeLimit }),
    run.part(0.7, 1, "learning the kernel"),
  ];
}

function chooseClassifier(
  points: Points,
  set: ClassifiedRows<Label>,
  settings: Settings,
  run: Run,
  groups?: ColumnGroups,
): [Choice, Sample, ClassificationFold[]] {
  const sample = drawSample(points, set, settings, set.codes), codes = pickIntegers(set.codes, sample.rows);
  const folds = sample.splits.map((split) =>
    classificationFold(split, codes, set.classes.length, sample.weights)
  );
  return [choose(candidateBanks(points, groups), sample, settings, run, () => folds), sample, folds];
}

/** About the share of errors that the best bank makes on held-out rows of a sample. */
export function probeClassifiers(
  points: Points,
  labels: ArrayLike<Label>,
  options: SelectionOptions & SvmClassifierOptions,
): number {
  const settings = selectionSettings(AUTO_CLASSIFIER_OPTIONS, options, points);
  const [{ trial }, sample] = chooseClassifier(
    points,
    classifiedRows(labels, points.rows, settings),
    settings,
    Run.start(settings),
  );
  return trial.loss / sum(sample.weights);
}

/** Also returns the held-out share of errors, which the ridge over views does not know. */
export function fitAutomaticClassifier<L extends Label>(
  points: Points,
  labels: ArrayLike<L>,
  options: SelectionOptions & SvmClassifierOptions,
  { groups }: { readonly groups?: ColumnGroups },
): [KernelClassifier<L>, AutoSelection, heldLoss: number] {
  const settings = selectionSettings(AUTO_CLASSIFIER_OPTIONS, options, points);
  const runs = stages(settings);
  const set = classifiedRows(labels, points.rows, settings);
  const count = set.classes.length;
  checkClasses(set.classes, MAX_CLASSES, "check the label column, or use the method svm");
  if (suitsRidge(points, set, settings, groups)) {
    return [...fitRidgeOverViews(points, set, settings, groups), NaN];
  }
  const [choice, sample, folds] = chooseClassifier(points, set, settings, runs[0], groups);
  const C = costOnAll(choice, sample, set.rows.length);
  const { classWeights, probability, seed } = settings;
  const shared = { C, classWeights, probability, seed };
  const calibration = probability === undefined &&
    heldOutSigmoids(folds, choice.trial, pickIntegers(set.codes, sample.rows), sample.weights, count);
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
    rebuild: (model, parts) =>
      new KernelClassifier({ ...model, ...parts, ...calibration && { calibration } }),
  });
  return [model, { ...selection, C }, choice.trial.loss / sum(sample.weights)];
}

/** What targets are divided by, so that their squares neither overflow nor vanish. It is 1 for ordinary ones. */
function unitOf(targets: ArrayLike<number>): number {
  const size = largestMagnitude(targets), power = Math.max(-1022, Math.floor(Math.log2(size)));
  return size > 0 && Math.abs(power) > ORDINARY_POWER ? 2 ** power : 1;
}

/** The model of targets that are `unit` times larger. Its report stays in the smaller units. */
function timesUnit(
  [model, selection]: [KernelRegressor, AutoSelection],
  unit: number,
): [KernelRegressor, AutoSelection] {
  const { expansion, expansion: { coefficients: { columns, starts, indices, values } } } = model;
  const coefficients = new SparseMatrix(columns, starts, indices, scaled(values, unit));
  return [
    new KernelRegressor({
      ...model,
      expansion: new KernelExpansion({
        ...expansion,
        coefficients,
        offsets: scaled(expansion.offsets, unit),
      }),
    }),
    { ...selection, C: selection.C * unit, epsilon: selection.epsilon! * unit },
  ];
}

/** The choice and the tube are for targets that were divided by `spread`. */
function chooseRegressor(
  points: Points,
  targets: Float64Array,
  set: WeightedRows,
  settings: Settings,
  selecting: Run,
  groups?: ColumnGroups,
): { choice: Choice; sample: Sample; tube: number; spread: number } {
  const used = pickDoubles(targets, set.rows);
  const centre = mean(used);
  const spread = Math.sqrt(variance(used)) || 1;
  const sample = drawSample(points, set, settings);
  const standard = pickDoubles(targets, sample.rows).map((target) => (target - centre) / spread);
  const candidates = candidateBanks(points, groups);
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
    const narrower = tubeFor(choice.trial);
    const next = choose(candidates, sample, settings, selecting, () => foldsAt(narrower));
    if (selecting.shouldStop(0) || next.trial.loss >= choice.trial.loss) break;
    [choice, tube] = [next, narrower];
  }
  return { choice, sample, tube, spread };
}

/** The squared error of the best bank on held-out rows of a sample, over the targets' variance. */
export function probeRegressors(points: Points, given: ArrayLike<number>, options: SelectionOptions): number {
  const settings = selectionSettings(AUTO_REGRESSOR_OPTIONS, options, points),
    set = weightedRows(points.rows, settings.sampleWeights);
  const targets = scaled(given, 1 / unitOf(given));
  const { choice, sample } = chooseRegressor(points, targets, set, settings, Run.start(settings));
  return choice.trial.loss / sum(sample.weights);
}

export function fitAutomaticRegressor(
  points: Points,
  given: ArrayLike<number>,
  options: SelectionOptions,
  { groups }: { readonly groups?: ColumnGroups },
): [KernelRegressor, AutoSelection] {
  const settings = selectionSettings(AUTO_REGRESSOR_OPTIONS, options, points);
  const runs = stages(settings);
  const targets = checkedNumbers(given, points.rows, "targets"),
    set = weightedRows(points.rows, settings.sampleWeights);
  const unit = unitOf(targets);
  if (unit !== 1) {
    return timesUnit(fitAutomaticRegressor(points, scaled(targets, 1 / unit), options, { groups }), unit);
  }
  const { choice, sample, tube, spread } = chooseRegressor(points, targets, set, settings, runs[0], groups);
  const sampled = pickDoubles(targets, sample.rows);
  const shared = { C: costOnAll(choice, sample, set.rows.length) * spread, epsilon: tube * spread };
  const [model, selection] = finish(choice, sample, set, settings, runs, {
    learnWeights: (options, rows): KernelRegressor =>
      rows
        ? fitMklRegressor(sample.points, sampled, { ...options, ...shared, sampleWeights: sample.weights })
        : fitMklRegressor(points, targets, { ...options, ...shared }),
    withKernel: (options) =>
      fitSvr(points, targets, { ...options, ...shared, tolerance: USUAL_TOLERANCE * spread }),
    rebuild: (model, parts) => new KernelRegressor({ ...model, ...parts }),
  });
  return [model, { ...selection, ...shared }];
}
