// Subset kernel PCA, after Washizawa: every row shapes the subspace, and only a small basis spans it. That is PCA
// of the Nyström features L⁻¹ · k(basis, x), where L · Lᵀ is the basis's own Gram matrix.
import {
  addScaled,
  dot,
  largestMagnitude,
  mean,
  pickDoubles,
  pickIntegers,
  range,
  sum,
} from "../../../core/arrays.ts";
import { choices, integers } from "../../../core/domains.ts";
import { OptionError } from "../../../core/errors.ts";
import { type Resolved, resolveOptions, type SchemaOf, SEED } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { factorPivoted } from "../../../linalg/factors/pivoted_cholesky.ts";
import { solveLower, solveUpper } from "../../../linalg/factors/triangular.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct, productOf } from "../../../linalg/products/block_product.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import { type Points, type PointsLike, toPoints, trainingPoints } from "../../data/points.ts";
import { Basis, KernelEvaluator, trainingBasis } from "../../functions/evaluator.ts";
import { gramBlock } from "../../functions/gram_blocks.ts";
import { checkWidth } from "../../functions/gram_matrix.ts";
import { isPrecomputed, type Kernel } from "../../functions/kernel.ts";
import {
  denseCoefficients,
  type ExpansionParts,
  KernelExpansion,
  trainingParts,
} from "../../models/expansion.ts";
import { componentsOf, USUAL_COMPONENTS } from "../components.ts";
import { directReport } from "../embedding.ts";
import { centresOf, sampleRows } from "../k_means.ts";
import { indefiniteWarnings, MOST_COORDINATES } from "../training_space.ts";
import { meanResidual, PCA_OPTIONS, type PcaOptions } from "./kernel_pca.ts";
import { KernelSubspace } from "./subspace.ts";

/** A basis vector is dropped unless this share of the largest squared length lies outside the others' span. */
const LEAST_NOVELTY = 1e-12;
/** Rows whose features are held at a time. */
const CHUNK = 1024;

/** Options of {@linkcode fitSubsetKernelPca}. */
export interface SubsetKernelPcaOptions extends PcaOptions, KernelOptions, RunOptions {
  /**
   * How to choose the basis, or its vectors. Default: `"k-means"`, which a precomputed kernel takes as
   * `"random"`.
   */
  basis?: "k-means" | "random" | PointsLike;
  /** The most basis vectors to choose. Default: 300. */
  basisSize?: number;
  /** The seed of that choice. Default: 0. */
  seed?: number;
}

const BASIS_NAMES = choices("k-means", "random");

export const SUBSET_PCA_OPTIONS: SchemaOf<SubsetKernelPcaOptions> = {
  ...PCA_OPTIONS,
  ...KERNEL_OPTIONS,
  basis: {
    ...BASIS_NAMES,
    accepts: (value) => BASIS_NAMES.accepts(value) || (typeof value === "object" && value !== null),
    default: "k-means",
    help: "How to choose the basis. A program may also pass its vectors.",
  },
  basisSize: { ...integers(1, MOST_COORDINATES), default: 300, help: "The most basis vectors to choose." },
  seed: SEED,
  ...RUN_OPTIONS,
};

type Settings = Resolved<SubsetKernelPcaOptions, "centre" | "basis" | "basisSize" | "seed">;
type BasisParts = Omit<ExpansionParts, "coefficients" | "offsets">;

function chooseBasis(
  kernel: Kernel,
  points: Points,
  { basis, basisSize }: Settings,
  random: Random,
  run: Run,
): BasisParts {
  const all = range(points.rows);
  let vectors: Points | undefined = basis === "k-means"
    ? centresOf(kernel, points, all, basisSize, random, run)
    : undefined;
  if (typeof basis === "object") {
    if (isPrecomputed(kernel)) {
      throw new OptionError("Cannot set basis to vectors: a precomputed kernel knows only the training rows");
    }
    vectors = toPoints(basis, "use the basis");
    checkWidth(vectors, points.columns, "use the basis");
    if (vectors.rows === 0 || vectors.rows > MOST_COORDINATES) {
      throw new OptionError(
        `Cannot use the basis: it has ${vectors.rows} vectors, expected 1 to ${MOST_COORDINATES}`,
      );
    }
  }
  return vectors
    ? { kernel, basis: vectors, basisRows: new Int32Array(vectors.rows).fill(-1), trainingRows: points.rows }
    : trainingParts(kernel, points, sampleRows(all, basisSize, random).sort());
}

/** The running mean and scatter of feature vectors that arrive as the columns of blocks. */
class Moments {
  count = 0;
  readonly mean: Float64Array;
  readonly scatter: Block;

  constructor(arena: Arena, size: number) {
    this.mean = new Float64Array(size);
    this.scatter = Block.zeros(arena, size, size);
  }

  /** Each block is centred by itself, and the gap between the means is added apart, which avoids cancellation. */
  add(features: Block, centre: boolean): void {
    const { columns: added } = features;
    const total = this.count + added;
    const gap = Block.zeros(features.arena, 1, features.rows);
    for (let k = 0; centre && k < features.rows; k++) {
      const row = features.view(k), own = mean(row);
      for (let j = 0; j < added; j++) row[j] -= own;
      gap.set(0, k, own - this.mean[k]);
    }
    addProduct(this.scatter, features, features.transposed, 1, "upper");
    addProduct(this.scatter, gap.transposed, gap, this.count * added / total, "upper");
    addScaled(this.mean, added / total, gap.view());
    this.count = total;
  }
}

/** The basis vectors that are independent, and the moments of all rows' Nyström features over them. */
interface Features {
  /** Positions in the basis, and the Cholesky factor of those vectors. */
  readonly kept: Int32Array;
  readonly lower: Block;
  readonly moments: Moments;
  /** The sum of the rows' squared lengths in the whole feature space. */
  readonly squares: number;
  readonly warnings: readonly string[];
}

/** Goes through the rows in the given order. With a precomputed kernel the basis is some of those rows. */
function measureFeatures(
  arena: Arena,
  points: Points,
  order: Int32Array,
  { kernel, basis, basisRows }: BasisParts,
  settings: Settings,
  run: Run,
): Features {
  const isGiven = isPrecomputed(kernel);
  const source = isGiven ? trainingBasis(points, kernel) : new Basis(basis);
  const evaluator = new KernelEvaluator(arena, source, [kernel]);
  const candidates = isGiven ? basisRows : range(basis.rows);
  const own = evaluator.square(kernel);
  const largest = largestMagnitude(own.diagonal);
  const factor = factorPivoted(
    gramBlock(arena, own, candidates, candidates),
    LEAST_NOVELTY * largest,
    Infinity,
  );
  const lower = factor.triangle();
  const kept = Int32Array.from(factor.pivots);
  const vectors = pickIntegers(candidates, kept);
  const moments = new Moments(arena, kept.length);
  let squares = 0;
  do {
    const rows = order.subarray(moments.count, moments.count + CHUNK);
    arena.scope(() => {
      const gram = evaluator.against(kernel, isGiven ? source.points : points.selectRows(rows));
      const features = gramBlock(arena, gram, vectors, isGiven ? rows : range(rows.length));
      squares += sum(isGiven ? pickDoubles(own.diagonal, rows) : gram.ownValues("columns"));
      solveLower(lower, features);
      moments.add(features, settings.centre);
    });
  } while (moments.count < points.rows && !run.shouldStop(moments.count / points.rows));
  return { kept, lower, moments, squares, warnings: indefiniteWarnings(factor, largest) };
}

function subspaceOf(features: Features, parts: BasisParts, { components: asked }: Settings): KernelSubspace {
  const { kept, lower, moments: { count, mean, scatter }, squares } = features;
  const totalScatter = squares - count * dot(mean, mean);
  const { values: eigenvalues, vectors, warnings } = componentsOf(
    scatter,
    asked ?? USUAL_COMPONENTS,
    4 * Number.EPSILON * squares,
    asked,
  );
  const meanRow = Block.from(lower.arena, new Matrix(1, kept.length, mean));
  const offsets = productOf(meanRow, vectors.transposed).scale(-1).view().slice();
  [vectors, meanRow].forEach((rows) => solveUpper(lower.transposed, rows.transposed));
  const basis = { basis: parts.basis.selectRows(kept), basisRows: pickIntegers(parts.basisRows, kept) };
  const expansion = new KernelExpansion({
    ...parts,
    ...basis,
    coefficients: denseCoefficients(vectors.toMatrix()),
    offsets,
  });
  const objective = meanResidual(totalScatter, eigenvalues, count);
  const report = directReport(objective, [...features.warnings, ...warnings], count < parts.trainingRows);
  return new KernelSubspace({ expansion, eigenvalues, mean: meanRow.view().slice(), totalScatter, report });
}

/**
 * Kernel PCA within the span of a small basis. Time grows in proportion to the rows, and the model keeps only the
 * basis. With every row in the basis it equals {@linkcode fitKernelPca}.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitKernelPca, fitSubsetKernelPca, subspaceDistance } from "@gramkit/gramkit";
 *
 * const rows = Array.from({ length: 500 }, (_, i) => [Math.cos(i), Math.sin(2 * i) / 2]);
 * const small = fitSubsetKernelPca(rows, { gamma: 1, components: 3, basisSize: 25 });
 * assert(subspaceDistance(small, fitKernelPca(rows, { gamma: 1, components: 3 })) < 0.01);
 * ```
 *
 * @param data A row per example, or a Gram matrix.
 * @param options The kernel, the number of components and the basis.
 * @returns The fitted subspace.
 */
export function fitSubsetKernelPca(data: PointsLike, options: SubsetKernelPcaOptions = {}): KernelSubspace {
  const settings = resolveOptions<Settings>(SUBSET_PCA_OPTIONS, options);
  const run = Run.start(settings);
  const points = trainingPoints(data);
  const random = new Random(settings.seed);
  const parts = chooseBasis(kernelOf(settings, points), points, settings, random, run.part(0, 0.2));
  // In random order, so that the rows seen before a stop are a fair sample.
  const order = random.permutation(points.rows);
  return withArena((arena) =>
    subspaceOf(measureFeatures(arena, points, order, parts, settings, run.part(0.2, 1)), parts, settings)
  );
}
