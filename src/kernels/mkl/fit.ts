import { pickDoubles, scaled, sum } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { checkedNumbers, type Label } from "../../core/labels.ts";
import { NON_NEGATIVE, type Resolved, resolveOptions } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { makeReport } from "../../core/report.ts";
import type { SquareGram } from "../../linalg/qp/gram.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import type { SmoSolution } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { trainingBasis } from "../functions/evaluator.ts";
import { type Kernel, sumKernel } from "../functions/kernel.ts";
import { type Points, type PointsLike, trainingPoints } from "../functions/points.ts";
import type { KernelModelParts, KernelWeight } from "../model.ts";
import { calibratePair, type Sigmoid } from "../svm/calibration.ts";
import { expansionOf, machineOf } from "../svm/machines.ts";
import { KernelClassifier, KernelRegressor } from "../svm/models.ts";
import type { ClassifierOptions, EpsilonOptions } from "../svm/options.ts";
import { classificationProgram, classPairs, regressionProgram } from "../svm/programs.ts";
import { classifiedRows, weightedRows } from "../svm/training_set.ts";
import { openBank } from "./bank.ts";
import { gaussianBank } from "./gaussian_bank.ts";
import { lpNorm } from "./lp_norm.ts";
import {
  MKL_CLASSIFIER_OPTIONS,
  MKL_REGRESSOR_OPTIONS,
  type MklClassifierOptions,
  type MklOptions,
  type MklRegressorOptions,
} from "./options.ts";
import { equalWeights, findSaddle, pNorm, type Strategy } from "./saddle.ts";
import { silp } from "./silp.ts";
import { simpleMkl } from "./simple_mkl.ts";
import { storedBytes } from "./stored_bank.ts";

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
  const matrices = storedBytes(kernels, rows);
  const stored = matrices + storedBytes(1, rows) / 4 <= rest;
  return [stored, stored ? rest - matrices : rest];
}

/** The kernel that some weights stand for, without its unused parts. */
export function combinedKernel(kernelWeights: readonly KernelWeight[]): Kernel {
  const used = kernelWeights.filter(({ weight, scale }) => weight * scale > 0);
  const parts = used.length > 0 ? used : kernelWeights;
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
  const kernels = settings.kernels ?? gaussianBank(points);
  const basis = trainingBasis(points, sumKernel(kernels));
  const [strategy, norm] = strategyOf(settings);
  const start = { weights: startingWeights(kernels.length, norm, settings.initialWeights) };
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
  const settings = resolveOptions<Settings & ClassifierOptions>(MKL_CLASSIFIER_OPTIONS, options);
  const run = Run.start(settings);
  const points = trainingPoints(data);
  const { classes, members, rows, weights, sampleWeights } = classifiedRows(labels, points.rows, settings);
  const programs = classPairs(classes.length).map(([a, b]) =>
    classificationProgram(members[a], members[b], weights, settings.C)
  );
  let calibration: Sigmoid[] | undefined;
  const calibrate: Afterwards = (arena, gram, solutions, cacheBytes) => {
    const random = new Random(settings.seed);
    const solver = { tolerance: 1e-3, shrinking: true, cacheBytes };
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
  const points = trainingPoints(data);
  const { rows, weights } = weightedRows(points.rows, settings.sampleWeights);
  const program = regressionProgram(
    rows,
    checkedNumbers(targets, points.rows, "targets"),
    weights,
    settings.C,
    settings.epsilon,
  );
  return new KernelRegressor(learn(points, rows, [program], settings, Run.start(settings)));
}
