// Liu, Zhou, Wang, Zhang, Yin and Shen, "An efficient radius-incorporated MKL algorithm for Alzheimer's disease
// prediction" (2015). Their constraint Σ η_p R_p² = 1 is the simplex on the kernels K_p / R_p².
import { range } from "../../../core/arrays.ts";
import type { Label } from "../../../core/labels.ts";
import { type OptionSchema, resolveOptions, without } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import type { FitReport } from "../../../core/report.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import { kernelsOf } from "../../banks/named_banks.ts";
import { type PointsLike, trainingPoints } from "../../data/points.ts";
import { trainingBasis } from "../../functions/evaluator.ts";
import { squareGram } from "../../functions/gram_blocks.ts";
import type { KernelClassifier } from "../../models/machine_models.ts";
import type { KernelModel } from "../../models/model.ts";
import { solveBall } from "../../solvers/ball.ts";
import { reportOf } from "../../solvers/machines.ts";
import { fitMklClassifier } from "../fit.ts";
import { MKL_CLASSIFIER_OPTIONS, type MklClassifierOptions, usually } from "../options.ts";

/** The smallest ball around some points in a kernel's feature space. */
export interface EnclosingBall {
  /** The square of its radius. */
  readonly squaredRadius: number;
  /** Its centre is the mean of the points under these weights, which are 0 for those inside. */
  readonly weights: Float64Array;
  /** How good the solution is. */
  readonly report: FitReport;
}

/**
 * The minimum enclosing ball.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { enclosingBall } from "@gramkit/gramkit";
 *
 * assertAlmostEquals(enclosingBall([[0, 0], [6, 0], [3, 1]], { kernel: "linear" }).squaredRadius, 9);
 * ```
 */
export function enclosingBall(data: PointsLike, options: KernelOptions & RunOptions = {}): EnclosingBall {
  const settings = resolveOptions<KernelOptions & RunOptions>({ ...KERNEL_OPTIONS, ...RUN_OPTIONS }, options);
  const points = trainingPoints(data);
  const kernel = kernelOf(settings, points);
  const basis = trainingBasis(points, kernel);
  const solution = withArena((arena) =>
    solveBall(arena, squareGram(arena, basis, kernel), range(points.rows), Run.start(settings))
  );
  return {
    squaredRadius: Math.max(0, -2 * solution.objective),
    weights: solution.values,
    report: reportOf([solution]),
  };
}

/** Options of {@linkcode fitRadiusMkl}. By default the kernels are `"distances"`, and are normalised by their radius. */
export type RadiusMklOptions = Omit<MklClassifierOptions, "learnC">;

const { C, kernels, loss, normalize } = MKL_CLASSIFIER_OPTIONS;
export const RADIUS_MKL_OPTIONS: OptionSchema = {
  ...without(MKL_CLASSIFIER_OPTIONS, "learnC"),
  C: usually(C, undefined, "The cost of errors. By default it is learned."),
  kernels: usually(
    kernels,
    undefined,
    "The kernels to combine. By default the bank distances, or for sequences some string kernels.",
  ),
  loss: usually(
    loss,
    undefined,
    "The loss. By default the squared hinge, which is the only one whose C can be learned.",
  ),
  normalize: usually(normalize, "radius"),
};

/**
 * Learns kernel weights that minimise a radius-margin bound, whatever the kernels' scales. Unless C is given it is
 * learned too, so a small data set needs no cross-validation. `normalize: "variance"` gives the trace-of-scatter form.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { evaluate, fitMethod, learnedC, readDataset } from "@gramkit/gramkit";
 *
 * const { data, labels } = readDataset("examples/data/wine.csv");
 * const model = fitMethod("radius-mkl", data, labels);
 * assert(evaluate(model, data, labels).accuracy! > 0.99 && learnedC(model)! > 1);
 * ```
 */
export function fitRadiusMkl<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: RadiusMklOptions = {},
): KernelClassifier<L> {
  const settings = resolveOptions<RadiusMklOptions>(RADIUS_MKL_OPTIONS, options);
  const points = trainingPoints(data);
  return fitMklClassifier(points, labels, {
    ...settings,
    kernels: kernelsOf(points, settings.kernels, undefined, "distances"),
    loss: settings.loss ?? "squared-hinge",
    learnC: settings.C === undefined,
  });
}

/** The C of the squared hinge that a model learned, if it did. Infinity is a hard margin. */
export function learnedC({ kernelWeights }: Pick<KernelModel, "kernelWeights">): number | undefined {
  const identity = kernelWeights.find(({ kernel }) => kernel.type === "identity");
  return identity && 1 / (identity.weight * identity.scale);
}
