// The kernel extreme learning machine and its multiple kernel forms, from Liu, Wang, Huang, Zhang and Yin, "Multiple
// kernel extreme learning machine" (2015). A kernel's norm adds up over the classes; the printed sum over pairs of
// classes would make the weights independent of the labels.
import { pickDoubles, scaled } from "../../../core/arrays.ts";
import { BOOLEAN, choices } from "../../../core/domains.ts";
import { checkedNumbers, type Label } from "../../../core/labels.ts";
import { type OptionSchema, resolveOptions } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import {
  KERNEL_OPTIONS,
  kernelOf,
  type KernelOptions,
  type Supervision,
} from "../../banks/kernel_options.ts";
import { kernelsOf } from "../../banks/named_banks.ts";
import { densePoints, type Points, type PointsLike, trainingPoints } from "../../data/points.ts";
import {
  classifiedRows,
  type ClassWeights,
  type WeightedRows,
  weightedRows,
} from "../../data/training_set.ts";
import { KernelRegressor } from "../../models/machine_models.ts";
import { type KernelModelParts, ScoreClassifier } from "../../models/model.ts";
import { CLASSIFIER_OPTIONS, COST_OPTIONS, SAMPLE_WEIGHTS } from "../../svm/options.ts";
import {
  DENSE_WEIGHT_OPTIONS,
  type DenseKernelWeightOptions,
  learnDense,
  MAX_DENSE_ROWS,
  solveDense,
} from "../dense.ts";
import { usually } from "../options.ts";
import type { WeightSettings } from "../plan.ts";
import { primalRidge, ridgeMachine, type RidgeProblem } from "./ridge.ts";

/** Options of every extreme learning machine. */
export interface RidgeOptions extends RunOptions {
  /** The ridge is 1/C. Default: 3. */
  C?: number;
  /** Whether each output has an offset, as in the least-squares SVM. Default: only for regression. */
  bias?: boolean;
  /** A factor on the cost of each row's error. A row of weight 0 is left out. */
  sampleWeights?: ArrayLike<number>;
  /** For a classifier: a factor on the cost of errors in each class. */
  classWeights?: ClassWeights;
}

/** Options of {@linkcode fitElmClassifier} and {@linkcode fitElmRegressor}. */
export interface ElmOptions extends RidgeOptions, KernelOptions {}
/** Options of {@linkcode fitMkElmClassifier} and {@linkcode fitMkElmRegressor}. By default the kernels are `"distances"`, normalised by their variance. */
export interface MkElmOptions extends RidgeOptions, DenseKernelWeightOptions {}

const RIDGE_OPTIONS: OptionSchema = {
  C: usually(COST_OPTIONS.C, 3),
  bias: { ...BOOLEAN, help: "Give each output an offset. By default only regression has one." },
  sampleWeights: SAMPLE_WEIGHTS,
  ...RUN_OPTIONS,
};
const { classWeights } = CLASSIFIER_OPTIONS;
export const ELM_REGRESSOR_OPTIONS: OptionSchema = { ...RIDGE_OPTIONS, ...KERNEL_OPTIONS };
export const ELM_CLASSIFIER_OPTIONS: OptionSchema = { ...ELM_REGRESSOR_OPTIONS, classWeights };
export const MK_ELM_REGRESSOR_OPTIONS: OptionSchema = {
  ...RIDGE_OPTIONS,
  ...DENSE_WEIGHT_OPTIONS,
  normalize: usually(DENSE_WEIGHT_OPTIONS.normalize, "variance"),
  strategy: {
    ...choices("newton", "lp", "simple", "silp", "uniform"),
    help: "How the weights are found: by default newton, or with p the paper's closed-form step, lp.",
  },
  kernels: usually(
    DENSE_WEIGHT_OPTIONS.kernels,
    undefined,
    "The kernels to combine. By default the bank distances, or for sequences some string kernels.",
  ),
};
export const MK_ELM_CLASSIFIER_OPTIONS: OptionSchema = { ...MK_ELM_REGRESSOR_OPTIONS, classWeights };

type Settings = RidgeOptions & KernelOptions & WeightSettings & { readonly C: number };
type Solver = (
  points: Points,
  rows: Int32Array,
  problem: RidgeProblem,
  settings: Settings,
  known: Supervision,
) => KernelModelParts;

const withOneKernel: Solver = (points, rows, problem, settings, known) => {
  const kernel = kernelOf(settings, points, known);
  if (kernel.type === "linear" && points.columns < Math.min(rows.length, MAX_DENSE_ROWS)) {
    return primalRidge(densePoints(points.selectRows(rows), "train"), problem, points.rows);
  }
  return solveDense(points, rows, kernel, 0, Run.start(settings), () => ridgeMachine(problem));
};

const withBank: Solver = (points, rows, problem, settings) =>
  learnDense(
    points,
    rows,
    kernelsOf(points, settings.kernels, undefined, "distances"),
    { ...settings, strategy: settings.strategy ?? (settings.p === undefined ? "newton" : "lp") },
    Run.start(settings),
    () => ridgeMachine(problem),
  );

function costsOf({ rows, weights }: WeightedRows, C: number): Float64Array {
  return scaled(pickDoubles(weights, rows), C);
}

function classify<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  settings: Settings,
  solve: Solver,
): ScoreClassifier<L> {
  const points = trainingPoints(data);
  const set = classifiedRows(labels, points.rows, settings);
  const { classes, codes, rows } = set;
  const targets = new Matrix(classes.length, rows.length);
  rows.forEach((row, i) => targets.set(codes[row], i, 1));
  return new ScoreClassifier({
    ...solve(
      points,
      rows,
      { targets, costs: costsOf(set, settings.C), bias: settings.bias ?? false },
      settings,
      { labels },
    ),
    classes,
  });
}

function regress(
  data: PointsLike,
  given: ArrayLike<number>,
  settings: Settings,
  solve: Solver,
): KernelRegressor {
  const points = trainingPoints(data);
  const set = weightedRows(points.rows, settings.sampleWeights);
  const { rows } = set;
  const targets = new Matrix(
    1,
    rows.length,
    pickDoubles(checkedNumbers(given, points.rows, "targets"), rows),
  );
  return new KernelRegressor(
    solve(points, rows, { targets, costs: costsOf(set, settings.C), bias: settings.bias ?? true }, settings, {
      labels: given,
      task: "regress",
    }),
  );
}

/**
 * Fits a kernel extreme learning machine: ridge regression onto an indicator per class. For an explicit hidden layer,
 * pass its outputs with the linear kernel, which is then solved in the primal for any number of rows.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitElmClassifier } from "@gramkit/gramkit";
 *
 * const model = fitElmClassifier([[0], [1], [4], [5], [9]], ["a", "a", "b", "b", "c"], { gamma: 0.2 });
 * assertEquals(model.predict([[0.5], [8]]), ["a", "c"]);
 * ```
 */
export function fitElmClassifier<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: ElmOptions = {},
): ScoreClassifier<L> {
  return classify(data, labels, resolveOptions(ELM_CLASSIFIER_OPTIONS, options), withOneKernel);
}

/** Fits kernel ridge regression. See {@linkcode fitElmClassifier}. */
export function fitElmRegressor(
  data: PointsLike,
  targets: ArrayLike<number>,
  options: ElmOptions = {},
): KernelRegressor {
  return regress(data, targets, resolveOptions(ELM_REGRESSOR_OPTIONS, options), withOneKernel);
}

/**
 * Learns an extreme learning machine together with kernel weights that all classes share. They are sparse by default,
 * `p` spreads them, and `normalize: "radius"` gives the radius form.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitMkElmClassifier, linearKernel, restrictedKernel } from "@gramkit/gramkit";
 *
 * // Column 0 decides the label, and column 1 is noise.
 * const kernels = [0, 1].map((column) => restrictedKernel(linearKernel(), [column]));
 * const model = fitMkElmClassifier([[-1, 1], [-1, -1], [1, 1], [1, -1]], [0, 0, 1, 1], { kernels });
 * assertEquals(model.kernelWeights.map(({ weight }) => weight), [1, 0]);
 * ```
 */
export function fitMkElmClassifier<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: MkElmOptions = {},
): ScoreClassifier<L> {
  return classify(data, labels, resolveOptions(MK_ELM_CLASSIFIER_OPTIONS, options), withBank);
}

/** Learns kernel ridge regression together with kernel weights. See {@linkcode fitMkElmClassifier}. */
export function fitMkElmRegressor(
  data: PointsLike,
  targets: ArrayLike<number>,
  options: MkElmOptions = {},
): KernelRegressor {
  return regress(data, targets, resolveOptions(MK_ELM_REGRESSOR_OPTIONS, options), withBank);
}
