import { pickDoubles, scaled, sum } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { checkedNumbers, type Label, parseDecimal } from "../../core/labels.ts";
import {
  BYTES,
  choices,
  integers,
  NON_NEGATIVE,
  numbers,
  objects,
  type OptionSchema,
  POSITIVE,
  type Resolved,
  resolveOptions,
  type SchemaOf,
} from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { makeReport } from "../../core/report.ts";
import type { SquareGram } from "../../linalg/qp/gram.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import type { SmoSolution } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { trainingBasis } from "../functions/evaluator.ts";
import {
  gaussianKernel,
  type Kernel,
  laplacianKernel,
  linearKernel,
  polynomialKernel,
  precomputedKernel,
  sumKernel,
} from "../functions/kernel.ts";
import { type Points, type PointsLike, trainingPoints } from "../functions/points.ts";
import { calibratePair, type Sigmoid } from "../svm/calibration.ts";
import { expansionOf, machineOf } from "../svm/machines.ts";
import {
  KernelClassifier,
  type KernelModelParts,
  KernelRegressor,
  type KernelWeight,
} from "../svm/models.ts";
import {
  CLASSIFIER_OPTIONS,
  type ClassifierOptions,
  COST_OPTIONS,
  type CostOptions,
  EPSILON_OPTIONS,
  type EpsilonOptions,
  SAMPLE_WEIGHTS,
} from "../svm/options.ts";
import { classificationProgram, classPairs, regressionProgram } from "../svm/programs.ts";
import { classifiedRows, weightedRows } from "../svm/training_set.ts";
import { type Normalization, openBank } from "./bank.ts";
import { gaussianBank } from "./gaussian_bank.ts";
import { lpNorm } from "./lp_norm.ts";
import { equalWeights, findSaddle, pNorm, type Strategy } from "./saddle.ts";
import { silp } from "./silp.ts";
import { simpleMkl } from "./simple_mkl.ts";
import { storedBytes } from "./stored_bank.ts";

/**
 * How the weights are found. `"silp"` and `"simple"` solve the same problem, with sparse weights that add up to 1.
 * `"lp"` gives weights of unit p-norm, which do not add up to 1. `"uniform"` fixes them at 1 over their number.
 */
export type MklStrategy = "silp" | "simple" | "lp" | "uniform";

/** Options of multiple kernel learning. */
export interface MklOptions extends RunOptions, CostOptions {
  /** The kernels to combine; they must be positive semidefinite. Default: `gaussianBank(data)`. */
  kernels?: readonly Kernel[];
  /** How the weights are found. Default: `"simple"`, or `"lp"` if `p` is given. */
  strategy?: MklStrategy;
  /** The norm of the `"lp"` strategy, from 1. Larger values spread the weights more evenly. Default: 2. */
  p?: number;
  /** Weights to start from, at any scale. The `"lp"` strategy cannot raise a weight of 0. Default: equal ones. */
  initialWeights?: ArrayLike<number>;
  /** Scale each kernel to a mean diagonal of 1, to a variance of 1 in its feature space, or not. Default: `"trace"`. */
  normalize?: Normalization;
  /** The relative duality gap at which to stop. Default: 0.001. */
  tolerance?: number;
  /** The most sets of weights to try. Default: 2000. */
  maxIterations?: number;
  /** Bytes for kernel values. Matrices that do not fit are recomputed in blocks. Default: 1 GiB. */
  memoryBytes?: number;
  /** A factor on the cost of each row's error. A row of weight 0 is left out. */
  sampleWeights?: ArrayLike<number>;
}

/** Options of {@linkcode fitMklClassifier}. */
export interface MklClassifierOptions extends MklOptions, ClassifierOptions {}
/** Options of {@linkcode fitMklRegressor}. */
export interface MklRegressorOptions extends MklOptions, EpsilonOptions {}

const MAX_KERNELS = 1999;

/** Reads a list such as `linear,gaussian:0.1`, or returns the text if it has another form. */
function parseKernels(text: string): Kernel[] | string {
  const makers = new Map<string, (setting: number) => Kernel>([
    ["gaussian", gaussianKernel],
    ["laplacian", laplacianKernel],
    ["polynomial", polynomialKernel],
    ["precomputed", precomputedKernel],
  ]);
  const kernels = text.split(",").map((item) => {
    const [name, setting, ...rest] = item.trim().split(":");
    if (setting === undefined) return name === "linear" ? linearKernel() : undefined;
    return rest.length === 0 ? makers.get(name)?.(parseDecimal(setting)) : undefined;
  });
  return kernels.every((kernel) => kernel !== undefined) ? kernels : text;
}

export const MKL_OPTIONS: SchemaOf<MklOptions> = {
  ...COST_OPTIONS,
  kernels: {
    expected:
      `1 to ${MAX_KERNELS} kernels, as in linear,gaussian:0.1,laplacian:0.5,polynomial:2,precomputed:0`,
    parse: parseKernels,
    accepts: (list) => Array.isArray(list) && list.length > 0 && list.length <= MAX_KERNELS,
    help: "The kernels to combine. By default six Gaussians whose widths span the data.",
  },
  strategy: { ...choices("silp", "simple", "lp", "uniform"), help: "How the weights are found." },
  p: {
    ...numbers("a number from 1", (p) => p >= 1),
    help: "The norm in which the weights have length 1; 2 by default.",
  },
  initialWeights: { ...objects("a number per kernel"), help: "Weights to start from." },
  normalize: {
    ...choices("trace", "variance", "none"),
    default: "trace",
    help:
      "Scale each kernel to a mean diagonal of 1, to a variance of 1 in its feature space, or not at all.",
  },
  tolerance: { ...POSITIVE, default: 1e-3, help: "The relative duality gap at which to stop." },
  maxIterations: { ...integers(1), default: 2000, help: "The most sets of weights to try." },
  memoryBytes: {
    ...BYTES,
    default: 2 ** 30,
    help: "Memory for kernel values. Matrices that do not fit are recomputed.",
  },
  sampleWeights: SAMPLE_WEIGHTS,
  ...RUN_OPTIONS,
};
export const MKL_CLASSIFIER_OPTIONS: OptionSchema = { ...MKL_OPTIONS, ...CLASSIFIER_OPTIONS };
export const MKL_REGRESSOR_OPTIONS: OptionSchema = { ...MKL_OPTIONS, ...EPSILON_OPTIONS };

type Settings = Resolved<MklOptions, "C" | "normalize" | "tolerance" | "maxIterations" | "memoryBytes">;

/** The strategy and the norm that it keeps the weights in. */
function strategyOf(
  { p, strategy = p === undefined ? "simple" : "lp" }: MklOptions,
): [Strategy, number | undefined] {
  if (strategy === "lp") return [lpNorm(p ?? 2), p ?? 2];
  if (p !== undefined) {
    throw new OptionError(`Cannot set p with the strategy "${strategy}": it belongs to "lp"`);
  }
  return strategy === "uniform" ? [function* () {}, undefined] : [strategy === "silp" ? silp : simpleMkl, 1];
}

function startingWeights(count: number, norm: number | undefined, given?: ArrayLike<number>): Float64Array {
  if (!given) return equalWeights(count, norm);
  if (!norm) {
    throw new OptionError('Cannot set initialWeights with the strategy "uniform": its weights are fixed');
  }
  const weights = Float64Array.from(given), length = pNorm(weights, norm);
  if (weights.length === count && length > 0 && weights.every(NON_NEGATIVE.accepts)) {
    return scaled(weights, 1 / length);
  }
  throw new OptionError(`Cannot set initialWeights: expected ${count} numbers from 0, not all of them 0`);
}

/** Divides the budget between each kernel's outputs, the matrices if they fit, and the solver's row cache. */
export function planMemory(
  budget: number,
  kernels: number,
  rows: number,
  variables: number,
): [stored: boolean, cacheBytes: number] {
  const outputs = 8 * kernels * variables, rest = budget - outputs;
  if (rest <= 0) {
    throw new RangeError(
      `Cannot train within memoryBytes = ${budget}: ${kernels} kernels need more than ${outputs} bytes on these rows`,
    );
  }
  const matrices = storedBytes(kernels, rows), stored = matrices + storedBytes(1, rows) / 4 <= rest;
  return [stored, stored ? rest - matrices : rest];
}

/** The kernel that some weights stand for, without its unused parts. */
export function combinedKernel(kernelWeights: readonly KernelWeight[]): Kernel {
  const used = kernelWeights.filter(({ weight, scale }) => weight * scale > 0),
    parts = used.length > 0 ? used : kernelWeights;
  return sumKernel(parts.map(({ kernel }) => kernel), parts.map(({ weight, scale }) => weight * scale));
}

/** Work on the solved machines while their combined Gram matrix is still open. */
type Afterwards = (
  arena: Arena,
  gram: SquareGram,
  solutions: readonly SmoSolution[],
  cacheBytes: number,
) => void;

function learn(
  points: Points,
  rows: Int32Array,
  programs: readonly QuadraticProgram[],
  settings: Settings,
  run: Run,
  afterwards?: Afterwards,
): KernelModelParts {
  const kernels = settings.kernels ?? gaussianBank(points), basis = trainingBasis(points, sumKernel(kernels));
  const [strategy, norm] = strategyOf(settings),
    start = { weights: startingWeights(kernels.length, norm, settings.initialWeights) };
  const variables = sum(programs.map((program) => program.points.length));
  const [fits, cacheBytes] = planMemory(settings.memoryBytes, kernels.length, points.rows, variables);
  return withArena((arena) => {
    // Fixed weights use each kernel value about once, so storing it would gain nothing.
    const bank = openBank(arena, basis, kernels, rows, settings.normalize, fits && norm !== undefined);
    const { point, iterations, outcome } = findSaddle(
      arena,
      bank,
      programs,
      strategy,
      { ...settings, norm, cacheBytes },
      start,
      run,
    );
    afterwards?.(arena, bank.combination(point.weights), point.solutions, cacheBytes);
    const kernelWeights = kernels.map((kernel, k) => ({
      kernel,
      weight: point.weights[k],
      scale: bank.scales[k],
    }));
    const machines = programs.map((program, index) => machineOf(program, point.solutions[index]));
    const report = makeReport(-point.lower, point.upper - point.lower, iterations, [outcome]);
    return { expansion: expansionOf(combinedKernel(kernelWeights), points, machines), report, kernelWeights };
  });
}

/**
 * Learns a support vector classifier together with a combination of kernels. With more than two classes, the
 * machines of all pairs share one combination.
 *
 * @example
 * ```ts
 * import { assert, assertEquals } from "@std/assert";
 * import { fitMklClassifier, linearKernel, restrictedKernel } from "@gramkit/gramkit";
 *
 * // Column 0 decides the label, and column 1 is noise.
 * const rows = [[-1, 1], [-1, -1], [1, 1], [1, -1]];
 * const kernels = [0, 1].map((column) => restrictedKernel(linearKernel(), [column]));
 * const model = fitMklClassifier(rows, ["no", "no", "yes", "yes"], { kernels });
 * assert(model.kernelWeights[0].weight > 0.99);
 * assertEquals(model.predict([[3, 0]]), ["yes"]);
 * ```
 *
 * @param data A row per example, used as it is: this function does not standardise.
 * @param labels A label per row.
 * @param options The kernels, the strategy, the cost of errors, and solver settings.
 * @returns The fitted classifier, with its `kernelWeights`.
 */
export function fitMklClassifier<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: MklClassifierOptions = {},
): KernelClassifier<L> {
  const settings = resolveOptions<Settings & ClassifierOptions>(MKL_CLASSIFIER_OPTIONS, options),
    run = Run.start(settings);
  const points = trainingPoints(data),
    { classes, members, rows, weights, sampleWeights } = classifiedRows(labels, points.rows, settings);
  const programs = classPairs(classes.length).map(([a, b]) =>
    classificationProgram(members[a], members[b], weights, settings.C)
  );
  let calibration: Sigmoid[] | undefined;
  const calibrate: Afterwards = (arena, gram, solutions, cacheBytes) => {
    const random = new Random(settings.seed), solver = { tolerance: 1e-3, shrinking: true, cacheBytes };
    calibration = programs.map((program, index) => {
      const step = run.part(0.8, 1, "calibrating").step(index, programs.length);
      return calibratePair(
        arena,
        gram,
        program,
        solutions[index],
        pickDoubles(sampleWeights, program.points),
        solver,
        random,
        step,
      );
    });
  };
  const parts = settings.probability
    ? learn(points, rows, programs, settings, run.part(0, 0.8), calibrate)
    : learn(points, rows, programs, settings, run);
  return new KernelClassifier({ ...parts, classes, calibration });
}

/**
 * Learns epsilon-support vector regression together with a combination of kernels.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { fitMklRegressor } from "@gramkit/gramkit";
 *
 * const rows = Array.from({ length: 40 }, (_, i) => [i / 4]);
 * const model = fitMklRegressor(rows, rows.map(([x]) => Math.sin(x)), { C: 10, epsilon: 0.01 });
 * assertAlmostEquals(model.predict([[2.1]])[0], Math.sin(2.1), 0.03);
 * ```
 *
 * @param data A row per example.
 * @param targets A number per row, used as it is, so C and epsilon are in its units.
 * @param options The kernels, the strategy, the cost of errors, the tube width, and solver settings.
 * @returns The fitted model, with its `kernelWeights`.
 */
export function fitMklRegressor(
  data: PointsLike,
  targets: ArrayLike<number>,
  options: MklRegressorOptions = {},
): KernelRegressor {
  const settings = resolveOptions<Settings & Required<EpsilonOptions>>(MKL_REGRESSOR_OPTIONS, options);
  const points = trainingPoints(data), { rows, weights } = weightedRows(points.rows, settings.sampleWeights);
  const program = regressionProgram(
    rows,
    checkedNumbers(targets, points.rows, "targets"),
    weights,
    settings.C,
    settings.epsilon,
  );
  return new KernelRegressor(learn(points, rows, [program], settings, Run.start(settings)));
}
