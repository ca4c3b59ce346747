import { addScaled, argmax, dot, range } from "../../../core/arrays.ts";
import { integers } from "../../../core/domains.ts";
import { resolveOptions } from "../../../core/options.ts";
import { checkFinite } from "../../../linalg/checks.ts";
import { svd } from "../../../linalg/eigen/svd.ts";
import { asMatrix, Matrix, type MatrixLike } from "../../../linalg/matrix.ts";
import { matmul } from "../../../linalg/products/product.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { densePoints, type Points, type PointsLike, stackPoints } from "../../data/points.ts";
import { describeKernel } from "../../functions/describe.ts";
import { Basis } from "../../functions/evaluator.ts";
import { squareGram } from "../../functions/gram_blocks.ts";
import { isPrecomputed, sameKernel } from "../../functions/kernel.ts";
import { denseCoefficients, KernelExpansion, queriesFor } from "../../models/expansion.ts";
import { type EmbeddingParts, KernelEmbedding } from "../embedding.ts";
import { hasGradient, KernelProbe } from "./kernel_probe.ts";
import { nearestPreimage } from "./preimage.ts";

export type SubspaceParts = EmbeddingParts & Pick<KernelSubspace, "mean" | "totalScatter">;

/** What every basis vector is to a subspace. */
interface BasisView {
  /** Its inner product with each component, and in the last column with the mean. */
  readonly products: Matrix;
  readonly squares: Float64Array;
}

/**
 * Principal components: an embedding whose components are orthonormal in the kernel's feature space. Its
 * `eigenvalues` are the sums of the squared training coordinates, as in scikit-learn's `KernelPCA`.
 */
export class KernelSubspace extends KernelEmbedding {
  /** The point that the subspace passes through, as a coefficient per basis vector. It is zero if uncentred. */
  readonly mean: Float64Array;
  /** The sum of the training points' squared distances from that point, of which each eigenvalue is a share. */
  readonly totalScatter: number;
  #withMean?: KernelExpansion;
  #basisView?: BasisView;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: SubspaceParts) {
    super(parts);
    if (parts.mean.length !== parts.expansion.basis.rows) {
      throw new TypeError("Cannot make a subspace: its mean needs one coefficient per basis vector");
    }
    this.mean = parts.mean;
    this.totalScatter = parts.totalScatter;
  }

  /**
   * Inner products with the components and then the mean. They need features, which `action` names if there
   * are none.
   */
  #productsWith(points: Points, action: string): Matrix {
    const { expansion, mean } = this;
    if (isPrecomputed(expansion.kernel)) {
      throw new TypeError(`Cannot ${action}: a precomputed kernel has no features`);
    }
    this.#withMean ??= new KernelExpansion({
      ...expansion,
      coefficients: denseCoefficients(
        stackPoints([expansion.coefficients.toDense(), new Matrix(1, mean.length, mean)]),
      ),
      offsets: new Float64Array(expansion.offsets.length + 1),
    });
    return this.#withMean.evaluate(points);
  }

  #squaredLengths(points: Points): Float64Array {
    return withArena((arena) => squareGram(arena, new Basis(points), this.expansion.kernel).diagonal);
  }

  #viewOfBasis(action: string): BasisView {
    const { basis } = this.expansion;
    return this.#basisView ??= {
      products: this.#productsWith(basis, action),
      squares: this.#squaredLengths(basis),
    };
  }

  /** The squared distance in the feature space between each row and the subspace. It is large for unusual rows. */
  residuals(data: PointsLike): Float64Array {
    const action = "measure distances";
    const queries = queriesFor(this.expansion, data);
    const { offsets } = this.expansion;
    const rank = offsets.length;
    const meanSquare = dot(this.#viewOfBasis(action).products.column(rank), this.mean);
    const products = this.#productsWith(queries, action);
    if (queries.rows === 0) return new Float64Array(0);
    return this.#squaredLengths(queries).map((square, row) => {
      const coordinates = offsets.map((offset, k) => offset + products.get(row, k));
      return Math.max(0, square - 2 * products.get(row, rank) + meanSquare - dot(coordinates, coordinates));
    });
  }

  /**
   * For each row of coordinates, an input whose image is nearest to that point of the subspace. So
   * `preimages(transform(rows))` removes noise. The search is local and starts at the nearest basis vector, where
   * it also ends under a kernel that has no gradient.
   */
  preimages(coordinates: MatrixLike): Matrix {
    const action = "find pre-images";
    const given = asMatrix(coordinates);
    const { kernel, basis, offsets: { length: rank } } = this.expansion;
    if (given.rows > 0 && given.columns !== rank) {
      throw new TypeError(`Cannot ${action}: the rows have ${given.columns} coordinates, expected ${rank}`);
    }
    checkFinite(given, action);
    const { products, squares } = this.#viewOfBasis(action);
    const points = densePoints(basis, action);
    const components = this.expansion.coefficients.toDense();
    const found = new Matrix(given.rows, points.columns);
    if (points.rows === 0) return found;
    withArena((arena) => {
      const probe = hasGradient(kernel) ? new KernelProbe(arena, kernel, points) : undefined;
      for (let row = 0; row < given.rows; row++) {
        const own = given.row(row), target = this.mean.slice();
        own.forEach((coordinate, k) => addScaled(target, coordinate, components.row(k)));
        if (kernel.type === "linear") found.row(row).set(matmul([target], points).data);
        else {
          const closeness = squares.map((square, j) =>
            2 * (dot(own, products.row(j)) + products.get(j, rank)) - square
          );
          const start = points.row(argmax(closeness));
          found.row(row).set(probe ? nearestPreimage(probe, target, start) : start);
        }
      }
    });
    checkFinite(found, action);
    return found;
  }
}

/** Options of {@linkcode subspaceDistance} and {@linkcode principalAngles}. */
export interface AngleOptions {
  /** Compare only this many leading components of each subspace. Default: all. */
  components?: number;
}

const ANGLE_OPTIONS = { components: { ...integers(1), help: "Compare only this many leading components." } };

/**
 * The angles between two subspaces of one feature space, from the smallest up. There are as many as the smaller
 * subspace has components, and they are exact to about 1e-7. The means play no part.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { fitPca, principalAngles } from "@gramkit/gramkit";
 *
 * assertAlmostEquals(principalAngles(fitPca([[0, 0], [1, 0]]), fitPca([[0, 0], [1, 1]]))[0], Math.PI / 4);
 * ```
 *
 * @param a A subspace from any of the PCA functions.
 * @param b Another with the same kernel. Give both fits the same `gamma`, since its default depends on the data.
 * @param options How many components to compare.
 * @returns The angles in radians.
 */
export function principalAngles(
  a: KernelSubspace,
  b: KernelSubspace,
  options: AngleOptions = {},
): Float64Array {
  const action = "compare subspaces";
  const { components = Infinity } = resolveOptions<AngleOptions>(ANGLE_OPTIONS, options);
  if (!(a instanceof KernelSubspace && b instanceof KernelSubspace)) {
    throw new TypeError(
      `Cannot ${action}: expected two models from the PCA functions; a pipeline has its own in .model`,
    );
  }
  const { kernel } = a.expansion;
  if (isPrecomputed(kernel)) throw new TypeError(`Cannot ${action}: a precomputed kernel has no features`);
  if (!sameKernel(kernel, b.expansion.kernel)) {
    throw new RangeError(
      `Cannot ${action}: their kernels differ, ${describeKernel(kernel)} and ${
        describeKernel(b.expansion.kernel)
      }`,
    );
  }
  const [own, other] = [a, b].map(({ expansion: { coefficients } }) =>
    coefficients.selectRows(range(Math.min(components, coefficients.rows)))
  );
  const products = new KernelExpansion({
    ...a.expansion,
    coefficients: own,
    offsets: new Float64Array(own.rows),
  }).evaluate(b.expansion.basis);
  return svd(matmul(other.toDense(), products)).values.map((cosine) => Math.acos(Math.min(1, cosine)));
}

/**
 * The root of the sum of the squared {@linkcode principalAngles}: 0 for equal subspaces, and at most √r · π / 2.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitKernelPca, subspaceDistance } from "@gramkit/gramkit";
 *
 * const arc = (start: number) => Array.from({ length: 50 }, (_, i) => [start + i / 50, (start + i / 50) ** 2]);
 * const [a, b, c] = [0, 0.01, 3].map((start) => fitKernelPca(arc(start), { gamma: 1, components: 2 }));
 * assert(subspaceDistance(a, b) < 0.1 && subspaceDistance(a, c) > 2);
 * ```
 *
 * @param a A subspace from any of the PCA functions.
 * @param b Another with the same kernel.
 * @param options How many components to compare.
 * @returns The distance.
 */
export function subspaceDistance(a: KernelSubspace, b: KernelSubspace, options: AngleOptions = {}): number {
  return Math.hypot(...principalAngles(a, b, options));
}
