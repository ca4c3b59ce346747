import { dot, sum } from "../../../core/arrays.ts";
import { BOOLEAN } from "../../../core/domains.ts";
import { type Resolved, resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run } from "../../../core/progress.ts";
import type { FitReport } from "../../../core/report.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { matmul } from "../../../linalg/products/product.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import { type Points, type PointsLike, stackPoints, trainingPoints } from "../../data/points.ts";
import { quickSquareGram } from "../../functions/gram_blocks.ts";
import { isPrecomputed, type Kernel } from "../../functions/kernel.ts";
import { type Meter, UNMETERED, untilStopped } from "../../grams/metered_pass.ts";
import { linearExpansion } from "../../models/expansion.ts";
import { componentsOf, componentsOption, USUAL_COMPONENTS } from "../components.ts";
import { directReport } from "../embedding.ts";
import { amongAllRows, fairSample, sampledReport } from "../stopping.ts";
import { TrainingSpace } from "../training_space.ts";
import { type EigensolverOptions, solveGram, SOLVER_OPTIONS } from "./gram_eigen.ts";
import { KernelSubspace } from "./subspace.ts";

/** Options of every kind of principal component analysis. */
export interface PcaOptions {
  /** How many components to keep. Those beyond the rank are left out, with a warning. Default: up to 10. */
  components?: number;
  /** Whether the subspace passes through the mean, and not through the origin. Default: true. */
  centre?: boolean;
}

/** Options of {@linkcode fitKernelPca}. */
export interface KernelPcaOptions extends PcaOptions, KernelOptions, EigensolverOptions {}

export const PCA_OPTIONS: SchemaOf<PcaOptions> = {
  components: componentsOption(`${USUAL_COMPONENTS}`),
  centre: {
    ...BOOLEAN,
    default: true,
    help: "Let the subspace pass through the mean, and not through the origin.",
  },
};

export const KERNEL_PCA_OPTIONS: SchemaOf<KernelPcaOptions> = {
  ...PCA_OPTIONS,
  ...KERNEL_OPTIONS,
  ...SOLVER_OPTIONS,
};

type Settings = Resolved<KernelPcaOptions, "centre" | "maxIterations" | "seed">;

/** The mean squared distance from the subspace, which is what PCA minimises. */
export function meanResidual(totalScatter: number, eigenvalues: Float64Array, count: number): number {
  if (!Number.isFinite(totalScatter)) {
    throw new RangeError("Cannot train: the scatter overflows; scale the features down");
  }
  return Math.max(0, totalScatter - sum(eigenvalues)) / count;
}

/** A subspace among the features themselves. Its basis is its directions, and then its mean. */
function linearSubspace(
  { origin, count }: TrainingSpace,
  directions: Matrix,
  eigenvalues: Float64Array,
  totalScatter: number,
  report: FitReport,
): KernelSubspace {
  const basis = stackPoints([directions, new Matrix(1, directions.columns, origin)]);
  const expansion = linearExpansion(
    basis,
    eigenvalues.map((_, k) => -dot(directions.row(k), origin!)),
    count,
  );
  const mean = new Float64Array(basis.rows).fill(1, directions.rows);
  return new KernelSubspace({ expansion, eigenvalues, mean, totalScatter, report });
}

function fitByCovariance(
  arena: Arena,
  space: TrainingSpace,
  features: Matrix,
  count: number,
  settings: Settings,
): KernelSubspace {
  const totalScatter = dot(features.data, features.data);
  const scatter = Block.from(arena, matmul(features, features, { transposeLeft: true }));
  const { values, vectors, warnings } = componentsOf(scatter, count, 0, settings.components);
  const report = directReport(meanResidual(totalScatter, values, space.count), warnings);
  return linearSubspace(space, vectors.toMatrix(), values, totalScatter, report);
}

function fitByGram(
  arena: Arena,
  space: TrainingSpace,
  count: number,
  settings: Settings,
  run: Run,
  meter: Meter,
): KernelSubspace {
  const rows = space.count;
  const gram = quickSquareGram(arena, space.basis, space.kernel);
  const { values: eigenvalues, vectors, warnings, rowMeans, progress } = solveGram(
    arena,
    gram,
    { ...settings, count },
    run,
    meter,
  );
  const coefficients = vectors.scaleRows((k) => 1 / Math.sqrt(eigenvalues[k])).toMatrix();
  const totalScatter = sum(gram.diagonal) - sum(rowMeans);
  const report = { ...directReport(meanResidual(totalScatter, eigenvalues, rows), warnings), ...progress };
  if (space.features) {
    return linearSubspace(space, matmul(coefficients, space.features), eigenvalues, totalScatter, report);
  }
  const expansion = settings.centre
    ? space.centredExpansion(coefficients, rowMeans)
    : space.expansion(coefficients, eigenvalues.map(() => 0));
  return new KernelSubspace({
    expansion,
    eigenvalues,
    mean: new Float64Array(rows).fill(settings.centre ? 1 / rows : 0),
    totalScatter,
    report,
  });
}

function fitPoints(
  points: Points,
  kernel: Kernel,
  settings: Settings,
  run: Run,
  meter: Meter,
): KernelSubspace {
  const space = new TrainingSpace(points, kernel, settings.centre);
  const { narrowFeatures } = space;
  const count = Math.min(points.rows, settings.components ?? USUAL_COMPONENTS);
  return withArena((arena) =>
    narrowFeatures
      ? fitByCovariance(arena, space, narrowFeatures, count, settings)
      : fitByGram(arena, space, count, settings, run, meter)
  );
}

/**
 * Kernel principal component analysis: the directions of largest variance in the kernel's feature space.
 * Components with a zero or negative eigenvalue are left out, and `report.warnings` says so.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitKernelPca } from "@gramkit/gramkit";
 *
 * const circle = Array.from({ length: 60 }, (_, i) => [Math.cos(i), Math.sin(i)]);
 * const model = fitKernelPca(circle, { gamma: 1, components: 6 });
 * const [x, y] = model.preimages(model.transform([[1.2, 0.1]])).row(0);
 * assert(Math.abs(Math.hypot(x, y) - 1) < 0.05);
 * ```
 *
 * @param data A row per example, or a Gram matrix. The limit is 25,000 rows; with the linear kernel, 8,000
 * columns will do instead.
 * @param options The kernel, the number of components and the solver.
 * @returns The fitted subspace.
 */
export function fitKernelPca(data: PointsLike, options: KernelPcaOptions = {}): KernelSubspace {
  const settings = resolveOptions<Settings>(KERNEL_PCA_OPTIONS, options);
  const run = Run.start(settings);
  const points = trainingPoints(data);
  const kernel = kernelOf(settings, points);
  return untilStopped(
    run.part(0, 0.5),
    // A precomputed kernel is only read.
    (meter) =>
      fitPoints(points, kernel, settings, run.part(0.5, 1), isPrecomputed(kernel) ? UNMETERED : meter),
    (budget) => {
      const sample = fairSample(points.rows, Math.sqrt(budget));
      const model = fitPoints(points.selectRows(sample), kernel, settings, Run.start(), UNMETERED);
      return new KernelSubspace({
        ...model,
        expansion: amongAllRows(model.expansion, sample, points.rows),
        report: sampledReport(model.report, sample.length, points.rows),
      });
    },
  );
}

/**
 * Principal component analysis: {@linkcode fitKernelPca} with the linear kernel. It works with the covariance
 * matrix or the Gram matrix, whichever is smaller. The leading rows of `expansion.basis` are the directions.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { fitPca } from "@gramkit/gramkit";
 *
 * assertAlmostEquals(fitPca([[0, 0], [3, 4], [6, 8]]).transform([[6, 8]]).get(0, 0), 5);
 * ```
 *
 * @param data A row per example.
 * @param options The number of components, and whether to centre.
 * @returns The fitted subspace.
 */
export function fitPca(data: PointsLike, options: PcaOptions = {}): KernelSubspace {
  return fitKernelPca(data, { ...resolveOptions<PcaOptions>(PCA_OPTIONS, options), kernel: "linear" });
}
