import { largestMagnitude } from "../../core/arrays.ts";
import { integers, POSITIVE } from "../../core/domains.ts";
import { describeValue } from "../../core/errors.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { checkFinite, symmetricInput } from "../checks.ts";
import { asMatrix, Matrix, type MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { addProduct, productOf } from "../products/block_product.ts";
import type { Arena } from "../simd/arena.ts";
import { withArena } from "../simd/compute.ts";
import { lanczos, type RowOperator } from "./lanczos.ts";
import { averageTriangles, type Eigenpairs, toEigenpairs } from "./symmetric.ts";

/** The largest stored matrix that fits the working memory beside the basis. */
const LARGEST_ORDER = 20_000;
/** xᵀ · A · y and yᵀ · A · x may differ by this share of the products' size, which allows for single precision. */
const ASYMMETRY = 1e-5;

/** A symmetric matrix that is known only by its products. */
export interface SymmetricOperator {
  /** The number of rows. */
  readonly order: number;
  /** Returns A · X, for a matrix X with `order` rows and a few columns. */
  multiply(vectors: Matrix): MatrixLike;
}

/** Options of {@linkcode topEigen}. */
export interface TopEigenOptions extends RunOptions {
  /** The accepted ‖A · x − λ · x‖, as a share of the largest eigenvalue magnitude. Default: 1e-14. */
  tolerance?: number;
  /** The most products with a block of vectors, once the blocks cover the wanted count. Default: 2,000. */
  maxIterations?: number;
  /** The seed of the starting vectors. Default: 0. */
  seed?: number;
}

const TOP_EIGEN_OPTIONS: SchemaOf<TopEigenOptions> = {
  tolerance: {
    ...POSITIVE,
    default: 1e-14,
    help: "The accepted residual, as a share of the largest eigenvalue.",
  },
  maxIterations: { ...integers(1), default: 2000, help: "The most products with a block of vectors." },
  seed: { ...integers(0), default: 0, help: "The seed of the starting vectors." },
  ...RUN_OPTIONS,
};

/** The outcome of {@linkcode topEigen}. */
export interface TopEigenpairs extends Eigenpairs {
  /** The largest ‖A · x − λ · x‖, as a share of the largest eigenvalue magnitude. */
  readonly residual: number;
  /** How many blocks of vectors were multiplied. */
  readonly iterations: number;
  /** Whether the tolerance was reached. If not, the pairs are the best so far. */
  readonly converged: boolean;
}

/** Throws unless Xᵀ · A · X is symmetric for the rows X of `vectors`. */
function checkOperatorSymmetry(vectors: Block, images: Block): void {
  const entries = productOf(vectors, images.transposed).toMatrix();
  const size = largestMagnitude(images.toMatrix().data);
  if (entries.transpose().data.some((value, at) => Math.abs(value - entries.data[at]) > ASYMMETRY * size)) {
    throw new RangeError("Cannot find the eigenvalues: the operator is not symmetric");
  }
}

function fromUser(operator: SymmetricOperator): RowOperator {
  let checked = false;
  return (vectors, out) => {
    const images = asMatrix(operator.multiply(vectors.transposed.toMatrix()));
    if (images.rows !== out.columns || images.columns !== out.rows) {
      throw new TypeError(
        `Cannot use the operator: it returned a ${images.rows}x${images.columns} matrix, expected ${out.columns}x${out.rows}`,
      );
    }
    checkFinite(images, "use the operator's product");
    out.transposed.load(images);
    if (!checked) checkOperatorSymmetry(vectors, out);
    checked = true;
  };
}

function fromMatrix(arena: Arena, matrix: Matrix): RowOperator {
  const block = averageTriangles(Block.from(arena, matrix));
  return (vectors, out) => addProduct(out, vectors, block.transposed);
}

/**
 * The algebraically largest eigenpairs of a symmetric matrix or operator, by block Lanczos. It needs room for
 * about four vectors per pair, and finds every copy of a repeated eigenvalue.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { Matrix, topEigen } from "@gramkit/gramkit";
 *
 * // The diagonal matrix 1, 1/2, 1/3, ..., which is never stored.
 * const multiply = (x: Matrix) => x.toArray().map((row, i) => row.map((value) => value / (i + 1)));
 * assertAlmostEquals(topEigen({ order: 1000, multiply }, 3).values[2], 1 / 3);
 * ```
 *
 * @param a A symmetric matrix, or an operator that multiplies by one.
 * @param count How many eigenpairs to find, at most the order.
 * @param options The tolerance and the limits.
 * @returns The eigenvalues from the largest down, an eigenvector in each column, and how good they are.
 */
export function topEigen(
  a: MatrixLike | SymmetricOperator,
  count: number,
  options: TopEigenOptions = {},
): TopEigenpairs {
  const action = "find the eigenvalues";
  const settings = resolveOptions<Required<TopEigenOptions>>(TOP_EIGEN_OPTIONS, options);
  const source = typeof (a as SymmetricOperator)?.multiply === "function"
    ? a as SymmetricOperator
    : symmetricInput(a as MatrixLike, LARGEST_ORDER, action)[0];
  const order = source instanceof Matrix ? source.rows : source.order;
  if (!integers(1).accepts(order) || !integers(1, order).accepts(count)) {
    throw new RangeError(
      `Cannot find ${describeValue(count)} eigenpairs of order ${
        describeValue(order)
      }: expected whole numbers, and a count from 1 to the order`,
    );
  }
  return withArena((arena) => {
    const operator = source instanceof Matrix ? fromMatrix(arena, source) : fromUser(source);
    const result = lanczos(arena, order, operator, { ...settings, count, run: Run.start(settings) });
    const { residual, iterations, outcome } = result;
    return { ...toEigenpairs(result), residual, iterations, converged: outcome === "converged" };
  });
}
