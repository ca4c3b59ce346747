// Class subspaces with no cap on their basis: CLAFIC, its kernel form, and linear ALSM.
import { pickDoubles, pickIntegers, sum } from "../../../core/arrays.ts";
import type { Label } from "../../../core/labels.ts";
import { type Resolved, resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run } from "../../../core/progress.ts";
import { Block } from "../../../linalg/products/block.ts";
import { productOf } from "../../../linalg/products/block_product.ts";
import type { SquareGram } from "../../../linalg/qp/gram.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import { type PointsLike, stackPoints } from "../../data/points.ts";
import { trainingBasis } from "../../functions/evaluator.ts";
import { squareGram } from "../../functions/gram_blocks.ts";
import { type Meter, UNMETERED, untilStopped } from "../../grams/metered_pass.ts";
import { labelledRows } from "../labelled.ts";
import { type EigensolverOptions, solveGram, SOLVER_OPTIONS } from "../pca/gram_eigen.ts";
import { fairSample, sampledReport } from "../stopping.ts";
import { TrainingSpace } from "../training_space.ts";
import {
  CLASS_SUBSPACE_OPTIONS,
  classDimension,
  type ClassSubspaceOptions,
  fitKernelAlsm,
  joinSubspaces,
} from "./kernel_alsm.ts";
import {
  type AlsmRoundOptions,
  type Learning,
  LEARNING_OPTIONS,
  learnSubspaces,
  weightedComponents,
} from "./learning_rounds.ts";
import { SubspaceClassifier } from "./subspace_classifier.ts";

/** Options of {@linkcode fitAlsm}. */
export interface AlsmOptions extends ClassSubspaceOptions, AlsmRoundOptions {}

/** Options of {@linkcode fitKernelClafic}. */
export interface KernelClaficOptions extends ClassSubspaceOptions, KernelOptions, EigensolverOptions {}

export const ALSM_OPTIONS: SchemaOf<AlsmOptions> = {
  ...CLASS_SUBSPACE_OPTIONS,
  ...LEARNING_OPTIONS,
  margin: { ...LEARNING_OPTIONS.margin, default: 0 },
};

export const KERNEL_CLAFIC_OPTIONS: SchemaOf<KernelClaficOptions> = {
  ...CLASS_SUBSPACE_OPTIONS,
  ...KERNEL_OPTIONS,
  ...SOLVER_OPTIONS,
};

/**
 * The average learning subspace method: {@linkcode fitClafic}, followed by rounds in which each class gains the
 * rows that it missed and loses those that it wrongly took. Its `margin` is 0 by default.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitAlsm } from "@gramkit/gramkit";
 *
 * const model = fitAlsm([[4, 0], [4, 0.1], [1, 0.9], [0.6, 1], [0.7, 1]], ["a", "a", "a", "b", "b"], { rounds: 99 });
 * assertEquals(model.predict([[1, 0.9]]), ["a"]);
 * ```
 *
 * @param data A row per example. Nothing is centred.
 * @param labels A label per row.
 * @param options The subspaces' dimension, and how they learn.
 * @returns The fitted classifier.
 */
export function fitAlsm<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: AlsmOptions = {},
): SubspaceClassifier<L> {
  const settings = resolveOptions<AlsmOptions & Learning>(ALSM_OPTIONS, options);
  const training = labelledRows(data, labels);
  const { points, classes } = training;
  const space = new TrainingSpace(points, { type: "linear" }, false);
  const { narrowFeatures } = space;
  // With more features than rows, the span of the rows is the smaller space to work in.
  if (!narrowFeatures) return fitKernelAlsm(points, labels, { ...settings, kernel: "linear", basis: "all" });
  const components = classDimension(settings, space.kernel, points);
  const [subspaces, report] = withArena((arena) => {
    const rows = Block.from(arena, narrowFeatures);
    return learnSubspaces(training, settings, Run.start(settings), (_, { weights }) =>
      arena.scope(() => {
        const features = rows.selectRows([...weights.keys()]).transposed;
        const { vectors } = weightedComponents(features, [...weights.values()], components);
        return {
          directions: vectors.toMatrix(),
          scores: productOf(vectors, rows.transposed).columnSquares(),
        };
      }));
  });
  const directions = subspaces.map((subspace) => subspace.directions);
  const dimensions = Int32Array.from(directions, ({ rows }) => rows);
  return new SubspaceClassifier({
    expansion: space.alongDirections(stackPoints(directions)),
    report,
    classes,
    dimensions,
  });
}

/**
 * CLAFIC: each class is the leading subspace of its own uncentred rows, and a row goes to the class onto which it
 * projects longest. Only a row's direction matters, so it suits images and spectra.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitClafic } from "@gramkit/gramkit";
 *
 * assertEquals(fitClafic([[1, 0], [2, 0.1], [1, 1], [3, 3.1]], [0, 0, 1, 1]).predict([[50, 4], [-1, -1]]), [0, 1]);
 * ```
 *
 * @param data A row per example. Nothing is centred.
 * @param labels A label per row.
 * @param options The subspaces' dimension.
 * @returns The fitted classifier.
 */
export function fitClafic<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: ClassSubspaceOptions = {},
): SubspaceClassifier<L> {
  return fitAlsm(data, labels, {
    ...resolveOptions<ClassSubspaceOptions>(CLASS_SUBSPACE_OPTIONS, options),
    rounds: 0,
  });
}

/** The Gram matrix of some of the points. */
function restricted(gram: SquareGram, chosen: Int32Array): SquareGram {
  return {
    diagonal: pickDoubles(gram.diagonal, chosen),
    columns(columns) {
      const prepared = gram.columns(pickIntegers(chosen, columns));
      return { fill: (rows, out, stride) => prepared.fill(pickIntegers(chosen, rows), out, stride) };
    },
  };
}

/**
 * Kernel CLAFIC: each class is the uncentred kernel PCA of all its rows, which the model keeps.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitKernelClafic } from "@gramkit/gramkit";
 *
 * const model = fitKernelClafic([[0], [1], [4], [5], [8], [9]], ["a", "a", "b", "b", "a", "a"], { gamma: 0.5 });
 * assertEquals(model.predict([[4.4], [7.5]]), ["b", "a"]);
 * ```
 *
 * @param data A row per example, or a Gram matrix. The limit is 25,000 rows per class.
 * @param labels A label per row.
 * @param options The kernel, the subspaces' dimension and the eigensolver.
 * @returns The fitted classifier.
 */
export function fitKernelClafic<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: KernelClaficOptions = {},
): SubspaceClassifier<L> {
  const settings = resolveOptions<Resolved<KernelClaficOptions, "maxIterations" | "seed">>(
    KERNEL_CLAFIC_OPTIONS,
    options,
  );
  const run = Run.start(settings);
  const { points, classes, members } = labelledRows(data, labels);
  const kernel = kernelOf(settings, points, { labels });
  const dimension = classDimension(settings, kernel, points);
  const subspaces = withArena((arena) => {
    const gram = squareGram(arena, trainingBasis(points, kernel), kernel);
    const fitRows = (basis: Int32Array, iterating: Run, meter: Meter) =>
      arena.scope(() => {
        const own = restricted(gram, basis);
        const count = Math.min(dimension, basis.length);
        const problem = { ...settings, centre: false, components: undefined, count };
        const solution = solveGram(arena, own, problem, iterating, meter);
        const coefficients = solution.vectors.scaleRows((k) => 1 / Math.sqrt(solution.values[k])).toMatrix();
        const residual = Math.max(0, sum(own.diagonal) - sum(solution.values));
        return { ...solution, basis, coefficients, residual };
      });
    return members.map((rows, code) => {
      const step = run.step(code, members.length);
      return untilStopped(
        step.part(0, 0.5),
        (meter) => fitRows(rows, step.part(0.5, 1), meter),
        (budget) => {
          const sample = fairSample(rows.length, Math.sqrt(budget / members.length));
          return fitRows(pickIntegers(rows, sample), Run.start(), UNMETERED);
        },
      );
    });
  });
  const used = sum(subspaces.map(({ basis }) => basis.length));
  const report = {
    objective: sum(subspaces.map(({ residual }) => residual)) / used,
    gap: Math.max(...subspaces.map(({ progress }) => progress?.gap ?? 0)),
    iterations: Math.max(...subspaces.map(({ progress }) => progress?.iterations ?? 1)),
    converged: subspaces.every(({ progress }) => progress?.converged ?? true),
    warnings: [...new Set(subspaces.flatMap(({ warnings }) => warnings))],
  };
  return new SubspaceClassifier({
    ...joinSubspaces(kernel, points, points.rows, subspaces),
    report: used < points.rows ? sampledReport(report, used, points.rows) : report,
    classes,
  });
}
