import { symmetricInput } from "../checks.ts";
import { Matrix, type MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { addProduct } from "../products/block_product.ts";
import { withArena } from "../simd/compute.ts";
import { SOLVE_ORDER } from "../simd/layout.ts";
import { checkedVector, rotateIn } from "./cholesky_update.ts";
import { LARGEST_TRIANGLE, solveLower, solveUpper, solveWith } from "./triangular.ts";

/** Blocks up to this order are factored entry by entry. */
const LEAF = 24;
/** A matrix up to this order is one such block, and is factored where it will lie. */
const MOST_DIRECT = 48;
/** Columns that are factored before the rest is updated: as many as one call solves for. */
const PANEL = SOLVE_ORDER;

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
  /**
   * The factorization of A + `weight` · x · xᵀ, in n² steps. The weight is 1 by default. A negative one throws
   * {@linkcode NotPositiveDefiniteError} if it takes away too much.
   */
  update(x: ArrayLike<number>, weight?: number): Cholesky;
}

function factorLeaf(
  f64: Float64Array,
  offset: number,
  order: number,
  rowStep: number,
  firstPivot: number,
): void {
  for (let i = 0; i < order; i++) {
    for (let j = 0, row = offset + i * rowStep; j <= i; j++) {
      const other = offset + j * rowStep;
      let value = f64[row + j];
      for (let k = 0; k < j; k++) value -= f64[row + k] * f64[other + k];
      if (j === i && !(value > 0)) throw new NotPositiveDefiniteError(firstPivot + i, value);
      f64[row + j] = j === i ? Math.sqrt(value) : value / f64[other + j];
    }
  }
}

/** Overwrites the lower triangle with its Cholesky factor, and leaves the upper one meaningless. */
export function factorCholesky(block: Block, firstPivot = 0): void {
  const order = block.rows;
  if (order <= LEAF) return factorLeaf(block.arena.f64, block.offset, order, block.rowStep, firstPivot);
  const width = Math.min(PANEL, order >> 1);
  const corner = block.part(0, 0, width, width);
  const below = block.part(width, 0, order - width, width);
  const trailing = block.part(width, width);
  factorCholesky(corner, firstPivot);
  solveLower(corner, below.transposed);
  addProduct(trailing, below, below.transposed, -1, "lower");
  factorCholesky(trailing, firstPivot + width);
}

/** Overwrites `sides` with X, where L · Lᵀ · X = `sides`. */
export function solveFactored(lower: Block, sides: Block): void {
  solveLower(lower, sides);
  solveUpper(lower.transposed, sides);
}

function factorization(lower: Matrix): Cholesky {
  const order = lower.rows;
  let logDeterminant = 0;
  for (let i = 0; i < order; i++) logDeterminant += 2 * Math.log(lower.data[i * order + i]);
  return {
    lower,
    logDeterminant,
    solve: (sides) =>
      solveWith(order, sides, (block) => solveFactored(Block.from(block.arena, lower), block)),
    update(x, weight = 1): Cholesky {
      const remainder = checkedVector(x, order, weight);
      const columns = lower.transpose();
      for (let k = 0; k < order; k++) {
        const share = rotateIn(columns.row(k).subarray(k), remainder.subarray(k), 0, Math.sign(weight));
        if (!(share > 0)) throw new NotPositiveDefiniteError(k, share * lower.get(k, k) ** 2);
      }
      return factorization(columns.transpose());
    },
  };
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
  const [matrix] = symmetricInput(a, LARGEST_TRIANGLE, "factor matrix");
  const order = matrix.rows;
  const lower = new Matrix(order, order);
  if (order <= MOST_DIRECT) {
    for (let i = 0; i < order; i++) {
      for (let at = i * order; at <= i * order + i; at++) lower.data[at] = matrix.data[at];
    }
    factorLeaf(lower.data, 0, order, order, 0);
    return factorization(lower);
  }
  withArena((arena) => {
    const block = Block.from(arena, matrix);
    arena.whileTouching(order, (row) => lower.row(row).subarray(0, row + 1), () => factorCholesky(block));
    for (let i = 0; i < order; i++) block.part(i, 0, 1, i + 1).store(lower, i);
  });
  return factorization(lower);
}
