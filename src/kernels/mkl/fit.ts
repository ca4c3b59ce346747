import { pickDoubles, sum } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { checkedNumbers, type Label } from "../../core/labels.ts";
import { resolveOptions } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { USUAL_TOLERANCE } from "../../core/tolerances.ts";
import { solveInTurn } from "../../linalg/qp/series.ts";
import { type Points, type PointsLike, trainingPoints } from "../data/points.ts";
import { type ClassifiedRows, classifiedRows, weightedRows } from "../data/training_set.ts";
import { untilStopped } from "../grams/metered_pass.ts";
import { KernelClassifier, KernelRegressor, NoveltyDetector } from "../models/machine_models.ts";
import type { Sigmoid } from "../models/sigmoids.ts";
import { calibratePair } from "../solvers/calibration.ts";
import { hasDearStart, sampledReport, sampleOf, sampleOfClasses, StartWatch } from "../solvers/dear_start.ts";
import type { DualProgram } from "../solvers/duals.ts";
import { withLoss } from "../solvers/losses.ts";
import {
  classificationProgram,
  classPairs,
  oneClassProgram,
  regressionProgram,
} from "../solvers/programs.ts";
import { type Afterwards, learn } from "./learn.ts";
import {
  MKL_CLASSIFIER_OPTIONS,
  MKL_REGRESSOR_OPTIONS,
  type MklClassifierOptions,
  type MklRegressorOptions,
  ONE_CLASS_MKL_OPTIONS,
  type OneClassMklOptions,
} from "./options.ts";
import type { MachineSettings } from "./solve.ts";

/** From this many rows, the radii and the solver's first steps over a whole bank take too long to wait for. */
const MANY_ROWS = 20_000;
/** The sample of a stopped run is fitted without a clock, so only a few sets of weights are tried. */
const ON_SAMPLE = { maxIterations: 5, sparsify: false };

/** The machine of each pair of classes, under the options as the caller gave them. */
export function pairPrograms(
  { members, weights, rows }: ClassifiedRows<Label>,
  options: MklClassifierOptions,
): DualProgram[] {
  const { C = 1, learnC, loss = learnC ? "squared-hinge" : "hinge", sharpness } = options;
  if (sharpness !== undefined && loss !== "smooth-hinge") {
    throw new OptionError('Cannot set sharpness: it belongs to the loss "smooth-hinge"');
  }
  if (options.probability && (loss !== "hinge" || learnC)) {
    throw new OptionError("Cannot set probability: calibration is for the hinge loss with a given C");
  }
  const pairs = classPairs(members.length);
  if (!learnC) {
    return pairs.map(([a, b]) =>
      withLoss(classificationProgram(members[a], members[b], weights, C), loss, sharpness)
    );
  }
  if (
    options.C !== undefined || loss !== "squared-hinge" || options.classWeights ||
    rows.some((row) => weights[row] !== 1)
  ) {
    throw new OptionError(
      "Cannot learn C beside a given C, another loss than the squared hinge, class weights, or sample weights other than 0 and 1",
    );
  }
  // The margin is hard. But with the identity alone Σα is below the number of variables, and so it is at the optimum.
  // A box of that size changes nothing there, and keeps the problem bounded when the identity's weight is tried at 0.
  const variables = sum(pairs.map(([a, b]) => members[a].length + members[b].length));
  return pairs.map(([a, b]) => classificationProgram(members[a], members[b], weights, variables));
}

function learnClassifier<L extends Label>(
  points: Points,
  { classes, rows, sampleWeights }: ClassifiedRows<L>,
  programs: readonly DualProgram[],
  settings: MachineSettings & MklClassifierOptions,
  [learning, calibrating]: [Run, Run],
  watch?: StartWatch,
): KernelClassifier<L> {
  let calibration: Sigmoid[] | undefined;
  const calibrate: Afterwards = (arena, gram, solutions, cacheBytes) => {
    const random = new Random(settings.seed);
    const solver = { tolerance: USUAL_TOLERANCE, shrinking: true, cacheBytes };
    calibration = programs.map((program, index) => {
      const weights = pickDoubles(sampleWeights, program.points);
      const step = calibrating.step(index, programs.length);
      return calibratePair(
        program,
        solutions[index],
        weights,
        random,
        step,
        (folds) => solveInTurn(arena, gram, folds, solver, step),
      );
    });
  };
  const afterwards = settings.probability ? calibrate : undefined;
  const parts = learn(points, rows, programs, settings, learning, { afterwards, watch });
  return new KernelClassifier({ ...parts, classes, calibration });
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
  const settings = resolveOptions<MachineSettings & MklClassifierOptions>(MKL_CLASSIFIER_OPTIONS, options);
  const run = Run.start(settings);
  const points = trainingPoints(data);
  const set = classifiedRows(labels, points.rows, settings);
  const programs = pairPrograms(set, options);
  const learning = settings.probability ? run.part(0, 0.8) : run;
  const calibrating = run.part(0.8, 1, "calibrating");
  if (set.rows.length < MANY_ROWS) {
    return learnClassifier(points, set, programs, settings, [learning, calibrating]);
  }
  return untilStopped(
    learning,
    (meter) =>
      learnClassifier(
        points,
        set,
        programs,
        settings,
        [learning, calibrating],
        new StartWatch(learning, meter),
      ),
    () => {
      const sample = sampleOfClasses(set);
      const capped = { ...settings, ...ON_SAMPLE };
      const model = learnClassifier(points, sample, pairPrograms(sample, options), capped, [
        Run.start(),
        calibrating,
      ]);
      return new KernelClassifier({ ...model, report: sampledReport(model.report) });
    },
  );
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
  const settings = resolveOptions<MachineSettings & Required<MklRegressorOptions>>(
    MKL_REGRESSOR_OPTIONS,
    options,
  );
  const points = trainingPoints(data);
  const { rows, weights } = weightedRows(points.rows, settings.sampleWeights);
  const program = regressionProgram(
    rows,
    checkedNumbers(targets, points.rows, "targets"),
    weights,
    settings.C,
    settings.epsilon,
  );
  const loss = options.loss ?? "epsilon-insensitive";
  if (options.epsilon !== undefined && loss !== "epsilon-insensitive") {
    throw new OptionError('Cannot set epsilon: it belongs to the loss "epsilon-insensitive"');
  }
  return new KernelRegressor(learn(points, rows, [withLoss(program, loss)], settings, Run.start(settings)));
}

/**
 * Learns a one-class support vector machine together with a combination of kernels.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitOneClassMkl } from "@gramkit/gramkit";
 *
 * const model = fitOneClassMkl([[0, 0], [0, 1], [1, 0], [1, 1]], { nu: 0.1 });
 * assertEquals(model.predict([[0.5, 0.5], [9, 9]]), [1, -1]);
 * ```
 *
 * @param data A row per normal example.
 * @param options The kernels, the strategy, nu, and solver settings.
 * @returns The fitted model, with its `kernelWeights`.
 */
export function fitOneClassMkl(data: PointsLike, options: OneClassMklOptions = {}): NoveltyDetector {
  const settings = resolveOptions<MachineSettings & { nu: number }>(ONE_CLASS_MKL_OPTIONS, options);
  const points = trainingPoints(data);
  const { rows, weights } = weightedRows(points.rows, settings.sampleWeights);
  const program = oneClassProgram(rows, weights, settings.nu);
  const run = Run.start(settings);
  const parts = untilStopped(
    run,
    (meter) =>
      learn(points, rows, [program], settings, run, {
        watch: hasDearStart(program) ? new StartWatch(run, meter) : undefined,
      }),
    () => {
      const sample = sampleOf(program);
      const parts = learn(points, sample.points, [sample], { ...settings, ...ON_SAMPLE }, Run.start());
      return { ...parts, report: sampledReport(parts.report) };
    },
  );
  return new NoveltyDetector(parts);
}
