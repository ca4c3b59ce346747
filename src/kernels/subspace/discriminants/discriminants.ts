// Fisher's discriminant directions: LDA, and its kernel form GDA.
import { addScaled, sum } from "../../../core/arrays.ts";
import { NON_NEGATIVE, numbers } from "../../../core/domains.ts";
import type { Label } from "../../../core/labels.ts";
import { type OptionSpec, type Resolved, resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { SHORT_SUM_ERROR } from "../../../core/tolerances.ts";
import { eigenRows } from "../../../linalg/eigen/symmetric.ts";
import { factorCholesky, solveFactored } from "../../../linalg/factors/cholesky.ts";
import { diagonalOf } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { productOf } from "../../../linalg/products/block_product.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import type { PointsLike } from "../../data/points.ts";
import { type Kernel, withoutConstant } from "../../functions/kernel.ts";
import { componentsOf, componentsOption } from "../components.ts";
import { directReport, KernelEmbedding } from "../embedding.ts";
import { type Labelled, labelledRows } from "../labelled.ts";
import { TrainingSpace } from "../training_space.ts";

/** A direction whose share of variance within the classes is below this has none. */
export const NO_SPREAD = 1e-9;
/** A ridge from this share of the total variance makes the scatter safe to factor. */
const SAFE_RIDGE = 1e-11;

/** Options of every discriminant embedding. */
export interface DiscriminantOptions extends RunOptions {
  /** How many components to keep. Default: all, which is at most one fewer than the classes. */
  components?: number;
}

/** Options of {@linkcode fitLda}. */
export interface LdaOptions extends DiscriminantOptions {
  /** This share of the total variance is added in every direction. Default: 0 for LDA, and 0.001 for GDA. */
  ridge?: number;
  /** Without a ridge, directions with less than this share of the largest variance are left out. Default: 1e-10. */
  tolerance?: number;
}

/** Options of {@linkcode fitGda}. */
export interface GdaOptions extends LdaOptions, KernelOptions {}

export const COMPONENTS: OptionSpec = componentsOption("all, which is at most one fewer than the classes");

export const LDA_OPTIONS: SchemaOf<LdaOptions> = {
  components: COMPONENTS,
  ridge: {
    ...NON_NEGATIVE,
    default: 0,
    help: "This share of the total variance is added in every direction.",
  },
  tolerance: {
    ...numbers("a number from 1e-14, below 1", (share) => share >= 1e-14 && share < 1),
    default: 1e-10,
    help: "Without a ridge, directions with less than this share of the largest variance are left out.",
  },
  ...RUN_OPTIONS,
};

export const GDA_OPTIONS: SchemaOf<GdaOptions> = {
  ...LDA_OPTIONS,
  ridge: { ...LDA_OPTIONS.ridge, default: 1e-3 },
  ...KERNEL_OPTIONS,
};

type FisherSettings = Resolved<LdaOptions, "ridge" | "tolerance">;

/**
 * A row per class, holding √π times its mean. The rows are centred, so this matrix's square is the between-
 * class scatter.
 */
function weightedMeans(rows: Block, members: readonly Int32Array[]): Block {
  const means = Block.zeros(rows.arena, members.length, rows.columns);
  members.forEach((own, code) =>
    own.forEach((row) => addScaled(means.view(code), 1 / Math.sqrt(own.length * rows.rows), rows.view(row)))
  );
  return means;
}

/** T⁺ times each row of `means`, where T is the total scatter of the centred rows plus the ridge. */
function applyInverseScatter(
  rows: Block,
  means: Block,
  { ridge, tolerance }: FisherSettings,
  equalise: boolean,
): Block {
  const total = productOf(rows.transposed, rows, "upper").scale(1 / rows.rows);
  const solved = means.copy();
  const variances = diagonalOf(total);
  const added = ridge * sum(variances);
  variances.forEach((variance, j) => total.set(j, j, variance + added));
  if (ridge >= SAFE_RIDGE && added > 0 && added < Infinity) {
    const lower = total.transposed.copy();
    factorCholesky(lower);
    solveFactored(lower, solved.transposed);
    return solved;
  }
  // In units of each feature's spread, so that the rank does not depend on how the features were measured.
  const unit = (j: number): number => equalise && variances[j] > 0 ? 1 / Math.sqrt(variances[j]) : 1;
  const { values, vectors } = eigenRows(total.scaleRows(unit).transposed.scaleRows(unit).transposed);
  const kept = vectors.part(0, 0, values.filter((value) => value > tolerance * values[0]).length).transposed
    .scaleRows(unit);
  return productOf(
    productOf(kept.transposed, means.transposed).scaleRows((k) => 1 / values[k]).transposed,
    kept.transposed,
  );
}

/**
 * Maximises between-class over total scatter. The first is Mᵀ·M for the weighted means M, so the directions are
 * T⁺·Mᵀ times the eigenvectors of the small matrix M·T⁺·Mᵀ. `varianceOf` gives, for a component's between-class
 * share, the share that is scaled to 1.
 */
function fitFisher(
  { points, members }: Labelled,
  kernel: Kernel,
  settings: FisherSettings,
  varianceOf: (share: number) => number,
): KernelEmbedding {
  const space = new TrainingSpace(points, withoutConstant(kernel), true);
  const { components } = settings;
  const run = Run.start(settings);
  return withArena((arena) => {
    const coordinates = space.coordinates(arena, run.part(0, 0.4));
    const means = weightedMeans(coordinates.rows, members);
    const solved = applyInverseScatter(coordinates.rows, means, settings, space.narrowFeatures !== undefined);
    const count = Math.min(members.length - 1, components ?? Infinity);
    const { values, vectors, warnings } = componentsOf(
      productOf(solved, means.transposed),
      count,
      SHORT_SUM_ERROR,
      components,
    );
    const directions = productOf(vectors, solved).scaleRows((k) =>
      1 / Math.sqrt(values[k] * varianceOf(values[k]))
    );
    const report = directReport(
      0 - sum(values),
      [...coordinates.warnings, ...warnings],
      coordinates.isPartial,
    );
    return new KernelEmbedding({ expansion: coordinates.expansion(directions), eigenvalues: values, report });
  });
}

/**
 * Linear discriminant analysis. The components have unit variance within the classes, so the nearest centre among
 * them is the classical LDA rule. Each eigenvalue is the share of its component's variance that lies between classes.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitLda, fitNearestCentre } from "@gramkit/gramkit";
 *
 * const rows = [[0, 0], [4, 4.1], [8, 8], [0, 1], [4, 4.9], [8, 9]], labels = [0, 0, 0, 1, 1, 1];
 * const model = fitNearestCentre(rows, labels, { embedding: fitLda(rows, labels) });
 * assertEquals(model.predict([[20, 20], [20, 21]]), [0, 1]);
 * ```
 *
 * @param data A row per example. The rows or the columns must be at most 8,000.
 * @param labels A label per row.
 * @param options The number of components, and a ridge for few rows of many features.
 * @returns The fitted embedding.
 */
export function fitLda(
  data: PointsLike,
  labels: ArrayLike<Label>,
  options: LdaOptions = {},
): KernelEmbedding {
  const settings = resolveOptions<FisherSettings>(LDA_OPTIONS, options);
  return fitFisher(
    labelledRows(data, labels),
    { type: "linear" },
    settings,
    (share) => Math.max(NO_SPREAD, 1 - share),
  );
}

/**
 * Generalized discriminant analysis, which is LDA in a kernel's feature space. The components have unit total
 * variance. Without a ridge a Gaussian kernel maps each training class to one point, and all eigenvalues are 1.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitGda } from "@gramkit/gramkit";
 *
 * const rings = Array.from({ length: 40 }, (_, i) => [Math.cos(i), Math.sin(i)].map((x) => x * (1 + i % 2)));
 * const model = fitGda(rings, rings.map((_, i) => i % 2));
 * const [inner, outer] = model.transform([[0, 1], [0, 2]]).data;
 * assert(inner * outer < -0.9);
 * ```
 *
 * @param data A row per example, or a Gram matrix. The limit is 8,000 rows.
 * @param labels A label per row.
 * @param options The kernel, the number of components and the ridge.
 * @returns The fitted embedding.
 */
export function fitGda(
  data: PointsLike,
  labels: ArrayLike<Label>,
  options: GdaOptions = {},
): KernelEmbedding {
  const settings = resolveOptions<FisherSettings & GdaOptions>(GDA_OPTIONS, options);
  const training = labelledRows(data, labels);
  return fitFisher(training, kernelOf(settings, training.points, { labels }), settings, () => 1);
}
