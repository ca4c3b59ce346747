import { checkSize, finiteInput, unitScale, unscale } from "../checks.ts";
import { factorQr, orthonormalize } from "../factors/qr.ts";
import { applyReflectors, makeReflector } from "../factors/reflectors.ts";
import type { Matrix, MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { addProduct } from "../products/block_product.ts";
import { PendingUpdates } from "../products/pending_updates.ts";
import { withArena } from "../simd/compute.ts";
import { tridiagonalEigen } from "./divide_and_conquer.ts";
import { MOST_SMALL_ORDER, smallSingularRows } from "./small.ts";
import { leadingEntryOf } from "./symmetric.ts";

/** Pairs of reflections whose effect on the rest of the matrix is paid in one product. */
const PANEL = 24;
/** The longest short side, and the side of the largest square of entries, that fit the working memory together. */
export const LARGEST_SVD = 5000;
const LARGEST_SQUARE = 9000;

/** The factorization A = U · diag(values) · Vᵀ of an m×n matrix, with k the smaller of m and n. */
export interface Svd {
  /** The m×k matrix U, whose columns are orthonormal. */
  readonly u: Matrix;
  /** The k singular values, from the largest down. */
  readonly values: Float64Array;
  /** The n×k matrix V, whose columns are orthonormal and signed so that their largest entry is positive. */
  readonly v: Matrix;
}

/** Singular values from the largest down, with the singular vectors as rows. */
export interface SingularRows {
  readonly left: Block;
  readonly values: Float64Array;
  readonly right: Block;
}

/**
 * Reduces a square matrix to upper bidiagonal form. Returns the diagonal and the entries above it, interleaved,
 * and the left reflectors. The right ones, which skip the first coordinate, replace the matrix.
 */
function bidiagonalize(matrix: Block): { entries: Float64Array; leftReflectors: Block } {
  const { arena, rows: order } = matrix;
  const entries = new Float64Array(2 * order);
  const leftReflectors = Block.zeros(arena, order, order);
  const products = Block.allocate(arena, 1, order);
  const pending = new PendingUpdates(matrix, 2 * Math.min(order, PANEL));
  for (let k = 0; k < order; k++) {
    pending.settleIfFull(k, "all");
    const left = leftReflectors.row(k, k).assign(matrix.transposed.row(k, k));
    pending.correctRow(left, k, true);
    entries[2 * k] = makeReflector(left);
    if (k + 1 === order) break;
    const right = matrix.row(k, k + 1), product = products.row(0, k + 1);
    addProduct(product.clear(), left, matrix.part(k, k + 1));
    pending.correctProduct(product, left);
    pending.push(left, product);
    pending.correctRow(right, k);
    entries[2 * k + 1] = makeReflector(right);
    matrix.part(k, 0, 1, k + 1).clear();
    addProduct(product.clear(), right, matrix.part(k + 1, k + 1).transposed);
    pending.correctProduct(product, right, true);
    pending.push(product, right);
  }
  return { entries, leftReflectors };
}

/**
 * The tridiagonal matrix with the interleaved entries beside a zero diagonal has the eigenvalues ±σ, and its
 * eigenvectors interleave v and u. For small σ the two signs mix and the halves are not orthogonal. Orthogonalising
 * them from the largest σ down mends that, and moves each residual only by rounding.
 */
function squareSingularRows(matrix: Block): SingularRows {
  const { arena, rows: order } = matrix;
  if (order <= MOST_SMALL_ORDER) return smallSingularRows(matrix);
  const { entries, leftReflectors } = bidiagonalize(matrix);
  const { values, vectors } = tridiagonalEigen(arena, {
    diagonal: new Float64Array(2 * order),
    beside: entries,
  }, order);
  const [right, left] = [0, 1].map((parity) =>
    orthonormalize(new Block(arena, vectors.offset + parity, order, order, vectors.rowStep, 2).copy()).basis
  );
  applyReflectors(leftReflectors, left);
  applyReflectors(matrix.part(0, 1, order - 1), right.part(0, 1));
  return { left, values: values.map((value) => Math.max(0, value)), right };
}

/** The thin decomposition of a block whose entries are neither huge nor all tiny. The block is overwritten. */
export function singularRows(matrix: Block): SingularRows {
  const { arena, rows, columns } = matrix;
  if (rows > columns) {
    const { left, values, right } = singularRows(matrix.transposed);
    return { left: right, values, right: left };
  }

  if (rows === 0) return { left: matrix.part(0, 0, 0, 0), values: new Float64Array(0), right: matrix };
  const along = matrix.columnStep === 1 ? matrix : matrix.copy();
  if (rows === columns) return squareSingularRows(along);
  const { reflectors, upper } = factorQr(along);
  const square = squareSingularRows(upper.transposed);
  const right = Block.zeros(arena, rows, columns);
  right.part(0, 0, rows, rows).assign(square.right);
  applyReflectors(reflectors, right);
  return { ...square, right };
}

/**
 * The thin singular value decomposition, by blocked bidiagonalisation and divide and conquer. Errors are at
 * rounding level relative to the largest singular value.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { svd } from "@gramkit/gramkit";
 *
 * const { values, v } = svd([[3, 4], [0, 0], [0, 0]]);
 * assertAlmostEquals(values[0], 5);
 * assertAlmostEquals(v.get(1, 0), 0.8);
 * ```
 *
 * @param a A matrix of any shape, which is left as it is.
 * @returns The singular values and vectors.
 */
export function svd(a: MatrixLike): Svd {
  const action = "find the singular values";
  const [matrix, largest] = finiteInput(a, LARGEST_SQUARE, action);
  const scale = unitScale(largest);
  const order = Math.min(matrix.rows, matrix.columns);
  checkSize({ rows: order, columns: order }, LARGEST_SVD, action);
  return withArena((arena) => {
    const block = matrix.rows > matrix.columns
      ? Block.transposeOf(arena, matrix).transposed
      : Block.from(arena, matrix);
    const { left, values, right } = singularRows(block.scale(scale));
    for (let k = 0; k < values.length; k++) {
      if (leadingEntryOf(right, k) < 0) [left, right].forEach((vectors) => vectors.row(k).scale(-1));
    }
    return {
      u: left.transposed.toMatrix(),
      values: unscale(values, scale, action),
      v: right.transposed.toMatrix(),
    };
  });
}
