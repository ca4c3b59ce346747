import { type Block, subBlock, transposed, wholeBlock } from "./block.ts";
import { checkFinite, checkSquare, checkSymmetric } from "./checks.ts";
import { Matrix, type MatrixLike } from "./matrix.ts";
import { addProduct } from "./product.ts";
import { solveLowerInPlace, solveTriangular } from "./triangular.ts";

/** Blocks up to this order are factored entry by entry. */
const LEAF = 32;
/** Symmetric updates up to this order compute both triangles, since splitting them would cost more. */
const FULL_UPDATE = 128;

/** Thrown when a symmetric matrix has no Cholesky factor. */
export class NotPositiveDefiniteError extends RangeError {
  /** The first pivot that was not positive. */
  readonly pivot: number;

  /** Describes the failed pivot. */
  constructor(pivot: number, value: number) {
    super(`Cannot factor matrix: pivot ${pivot} is ${value}, expected > 0 as in a positive definite matrix`);
    this.name = "NotPositiveDefiniteError";
    this.pivot = pivot;
  }
}

/** The factorization A = L · Lᵀ. */
export interface Cholesky {
  /** The factor L, with zeros above the diagonal. */
  readonly lower: Matrix;
  /** The natural logarithm of the determinant of A. */
  readonly logDeterminant: number;
  /** Solves A · X = B for right-hand sides given as columns. */
  solve(sides: MatrixLike): Matrix;
}

/** Subtracts `factor` · `factor`ᵀ from the lower triangle of `target`, and from parts of the upper one. */
function subtractSquare(target: Block, factor: Block): void {
  const order = target.rows, half = order >> 1, rest = order - half;
  if (order <= FULL_UPDATE) return addProduct(target, factor, transposed(factor), -1);
  const top = subBlock(factor, 0, 0, half, factor.columns);
  const bottom = subBlock(factor, half, 0, rest, factor.columns);
  subtractSquare(subBlock(target, 0, 0, half, half), top);
  addProduct(subBlock(target, half, 0, rest, half), bottom, transposed(top), -1);
  subtractSquare(subBlock(target, half, half, rest, rest), bottom);
}

function factorInPlace(block: Block, firstPivot: number): void {
  const { data, offset, rows: order, rowStep } = block;
  if (order > LEAF) {
    const half = order >> 1, rest = order - half;
    const corner = subBlock(block, 0, 0, half, half);
    const below = subBlock(block, half, 0, rest, half);
    const trailing = subBlock(block, half, half, rest, rest);
    factorInPlace(corner, firstPivot);
    solveLowerInPlace(corner, transposed(below));
    subtractSquare(trailing, below);
    factorInPlace(trailing, firstPivot + half);
    return;
  }
  for (let i = 0; i < order; i++) {
    for (let j = 0, row = offset + i * rowStep; j <= i; j++) {
      const other = offset + j * rowStep;
      let value = data[row + j];
      for (let k = 0; k < j; k++) value -= data[row + k] * data[other + k];
      if (j === i && !(value > 0)) throw new NotPositiveDefiniteError(firstPivot + i, value);
      data[row + j] = j === i ? Math.sqrt(value) : value / data[other + j];
    }
  }
}

/**
 * Factors a symmetric positive definite matrix. Mirrored entries may differ by 1e-10 of the largest entry.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { cholesky } from "@gramkit/gramkit";
 *
 * const factors = cholesky([[4, 2], [2, 10]]);
 * assertEquals(factors.lower.toArray(), [[2, 0], [1, 3]]);
 * assertEquals(factors.solve([[8], [22]]).toArray(), [[1], [2]]);
 * ```
 *
 * @param a The matrix, which is left as it is.
 * @returns The factor, with a solver.
 * @throws {NotPositiveDefiniteError} If the matrix is symmetric but not positive definite.
 */
export function cholesky(a: MatrixLike): Cholesky {
  const action = "factor matrix", lower = Matrix.from(a);
  checkSquare(lower, action);
  checkFinite(lower, action);
  checkSymmetric(lower, action);
  factorInPlace(wholeBlock(lower), 0);
  let logDeterminant = 0;
  for (let i = 0; i < lower.rows; i++) {
    lower.row(i).fill(0, i + 1);
    logDeterminant += 2 * Math.log(lower.get(i, i));
  }
  const solve = (sides: MatrixLike): Matrix =>
    solveTriangular(lower, solveTriangular(lower, sides), { transpose: true });
  return { lower, logDeterminant, solve };
}
