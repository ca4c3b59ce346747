// Regression and novelty detection, which each solve one quadratic program.
import { checkedNumbers } from "../../core/labels.ts";
import { type OptionSchema, resolveOptions } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import { seriesOf } from "../../linalg/qp/series.ts";
import { type PointsLike, trainingPoints } from "../data/points.ts";
import { type WeightedRows, weightedRows } from "../data/training_set.ts";
import { KernelRegressor, NoveltyDetector } from "../models/machine_models.ts";
import type { KernelModelParts } from "../models/model.ts";
import { sampledReport } from "../solvers/dear_start.ts";
import { expansionOf, machineOf, reportOf, warmStarts } from "../solvers/machines.ts";
import { nuRegressionProgram, oneClassProgram, regressionProgram } from "../solvers/programs.ts";
import {
  COST_OPTIONS,
  type CostOptions,
  EPSILON_OPTIONS,
  type EpsilonOptions,
  NU_OPTIONS,
  type NuOptions,
  SVM_OPTIONS,
  type SvmOptions,
} from "./options.ts";
import { type SolverSettings, Trainer } from "./trainer.ts";

/** Options of {@linkcode fitSvr}. */
export interface SvrOptions extends SvmOptions, CostOptions, EpsilonOptions {}
/** Options of {@linkcode fitNuSvr}. */
export interface NuSvrOptions extends SvmOptions, CostOptions, NuOptions {}
/** Options of {@linkcode fitOneClass}. */
export interface OneClassOptions extends SvmOptions, NuOptions {}

export const SVR_OPTIONS: OptionSchema = { ...COST_OPTIONS, ...EPSILON_OPTIONS, ...SVM_OPTIONS };
export const NU_SVR_OPTIONS: OptionSchema = { ...COST_OPTIONS, ...NU_OPTIONS, ...SVM_OPTIONS };
export const ONE_CLASS_OPTIONS: OptionSchema = { ...NU_OPTIONS, ...SVM_OPTIONS };

function fitMachine(
  data: PointsLike,
  settings: SolverSettings,
  programOf: (set: WeightedRows) => QuadraticProgram,
  targets?: ArrayLike<number>,
): KernelModelParts {
  const points = trainingPoints(data);
  const program = programOf(weightedRows(points.rows, settings.sampleWeights));
  const starts = settings.warmStart && warmStarts([program], points.rows, settings.warmStart.expansion);
  const known = targets && { labels: targets, task: "regress" as const };
  const run = Run.start(settings);
  const trainer = new Trainer(points, settings, known, seriesOf([program], starts));
  try {
    const [[solved, solution]] = [...trainer.solve(run)], report = reportOf([solution]);
    return {
      expansion: expansionOf(trainer.kernel, points, [machineOf(solved, solution)]),
      report: trainer.isSampled ? sampledReport(report) : report,
    };
  } finally {
    trainer.close();
  }
}

/**
 * Fits epsilon-support vector regression.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { fitSvr } from "@gramkit/gramkit";
 *
 * const model = fitSvr([[0], [1], [2], [3]], [1, 3, 5, 7], { kernel: "linear", C: 100, epsilon: 0.01 });
 * assertAlmostEquals(model.predict([[4]])[0], 9, 0.05);
 * ```
 *
 * @param data A row per example.
 * @param targets A number per row, used as it is, so C and epsilon are in its units.
 * @param options The kernel, the cost of errors, the tube width, and solver settings.
 * @returns The fitted model.
 */
export function fitSvr(
  data: PointsLike,
  targets: ArrayLike<number>,
  options: SvrOptions = {},
): KernelRegressor {
  const settings = resolveOptions<SolverSettings & Required<CostOptions & EpsilonOptions>>(
    SVR_OPTIONS,
    options,
  );
  const programOf = ({ rows, weights }: WeightedRows): QuadraticProgram =>
    regressionProgram(
      rows,
      checkedNumbers(targets, weights.length, "targets"),
      weights,
      settings.C,
      settings.epsilon,
    );
  return new KernelRegressor(fitMachine(data, settings, programOf, targets));
}

/**
 * Fits nu-support vector regression, which chooses its own tube so that about a share nu of rows lie outside it.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { fitNuSvr } from "@gramkit/gramkit";
 *
 * const model = fitNuSvr([[0], [1], [2], [3]], [1, 3, 5, 7], { kernel: "linear", C: 100 });
 * assertAlmostEquals(model.predict([[4]])[0], 9, 0.05);
 * ```
 *
 * @param data A row per example.
 * @param targets A number per row.
 * @param options The kernel, the cost of errors, nu, and solver settings.
 * @returns The fitted model.
 */
export function fitNuSvr(
  data: PointsLike,
  targets: ArrayLike<number>,
  options: NuSvrOptions = {},
): KernelRegressor {
  const settings = resolveOptions<SolverSettings & Required<CostOptions & NuOptions>>(
    NU_SVR_OPTIONS,
    options,
  );
  const programOf = ({ rows, weights }: WeightedRows): QuadraticProgram =>
    nuRegressionProgram(
      rows,
      checkedNumbers(targets, weights.length, "targets"),
      weights,
      settings.C,
      settings.nu,
    );
  return new KernelRegressor(fitMachine(data, settings, programOf, targets));
}

/**
 * Fits a one-class support vector machine, which encloses all but at most a share nu of the rows. Those that tie
 * with its boundary are inside.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitOneClass } from "@gramkit/gramkit";
 *
 * const model = fitOneClass([[0, 0], [0, 1], [1, 0], [1, 1]], { nu: 0.1, gamma: 0.2 });
 * assertEquals(model.predict([[0.5, 0.5], [9, 9]]), [1, -1]);
 * ```
 *
 * @param data A row per normal example.
 * @param options The kernel, nu, and solver settings.
 * @returns The fitted model.
 */
export function fitOneClass(data: PointsLike, options: OneClassOptions = {}): NoveltyDetector {
  const settings = resolveOptions<SolverSettings & Required<NuOptions>>(ONE_CLASS_OPTIONS, options);
  return new NoveltyDetector(
    fitMachine(data, settings, ({ rows, weights }) => oneClassProgram(rows, weights, settings.nu)),
  );
}
