import { range } from "../../core/arrays.ts";
import { checkFinite, checkSquare, finiteInput } from "../checks.ts";
import { Matrix, type MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { addProduct } from "../products/block_product.ts";
import type { Arena } from "../simd/arena.ts";
import { withArena } from "../simd/compute.ts";
import { columnNorm, inverseNorm } from "./condition.ts";
import { solveLower, solveUpper, solveWith } from "./triangular.ts";

/** Up to this many columns are eliminated entry by entry. */
const LEAF = 12;
/** The largest order for which both factors fit the working memory. */
const LARGEST_ORDER = 15_000;

/** The factorization of an m×n matrix A with its rows reordered, with k the smaller of m and n. */
export interface Lu {
  /** The m×k factor L, with ones on its diagonal and no entry larger than 1. */
  readonly lower: Matrix;
  /** The k×n factor U. */
  readonly upper: Matrix;
  /** Row `i` of L · U is row `permutation[i]` of A. */
  readonly permutation: Int32Array;
  /** The sign of the determinant: 1, −1, or 0 if a pivot is 0 or the matrix is not square. */
  readonly sign: number;
  /** The natural logarithm of the determinant's magnitude, which is −∞ where the sign is 0. */
  readonly logDeterminant: number;
  /** Solves A · X = B for a square A and right-hand sides given as columns. It throws if a pivot is 0. */
  solve(sides: MatrixLike): Matrix;
  /**
   * Estimates the 1-norm condition number of a square A from below. A solution loses about its logarithm in
   * digits.
   */
  condition(): number;
}

/** Gaussian elimination with row exchanges, in place. */
class Elimination {
  readonly permutation: Int32Array;
  readonly pivots: number[] = [];
  /** The sign of the permutation. */
  sign = 1;
  readonly #matrix: Block;

  constructor(matrix: Block) {
    this.#matrix = matrix;
    this.permutation = range(matrix.rows);
    const count = Math.min(matrix.rows, matrix.columns);
    this.#eliminate(0, count);
    this.#update(0, count, matrix.columns);
  }

  #exchange(first: number, second: number): void {
    const matrix = this.#matrix, { f64 } = matrix.arena, { permutation } = this;
    for (let j = 0, a = matrix.at(first, 0), b = matrix.at(second, 0); j < matrix.columns; j++) {
      const value = f64[a + j];
      f64[a + j] = f64[b + j];
      f64[b + j] = value;
    }
    [permutation[first], permutation[second]] = [permutation[second], permutation[first]];
    this.sign = -this.sign;
  }

  /**
   * Eliminates one column from those before `last`. Its pivot is set aside, which leaves L's unit diagonal in
   * place.
   */
  #eliminateColumn(k: number, last: number): void {
    const matrix = this.#matrix;
    const { arena: { f64 }, rows, rowStep } = matrix;
    const own = matrix.at(k, 0);
    let best = k, largest = 0;
    for (let i = k, at = own + k; i < rows; i++, at += rowStep) {
      if (Math.abs(f64[at]) > largest) [best, largest] = [i, Math.abs(f64[at])];
    }
    if (best !== k) this.#exchange(k, best);
    const pivot = this.pivots[k] = f64[own + k];
    f64[own + k] = 1;
    for (let i = k + 1, row = own + rowStep; pivot !== 0 && i < rows; i++, row += rowStep) {
      const multiple = f64[row + k] /= pivot;
      for (let j = k + 1; j < last; j++) f64[row + j] -= multiple * f64[own + j];
    }
  }

  /** Applies the eliminated columns from `first` to `middle` to those from `middle` to `last`. */
  #update(first: number, middle: number, last: number): void {
    const matrix = this.#matrix;
    const width = middle - first;
    const beside = matrix.part(first, middle, width, last - middle);
    if (last === middle) return;
    solveLower(matrix.part(first, first, width, width), beside);
    const height = matrix.rows - middle;
    addProduct(
      matrix.part(middle, middle, height, last - middle),
      matrix.part(middle, first, height, width),
      beside,
      -1,
    );
  }

  #eliminate(first: number, last: number): void {
    if (last - first <= LEAF) {
      for (let k = first; k < last; k++) this.#eliminateColumn(k, last);
      return;
    }
    const middle = (first + last) >> 1;
    this.#eliminate(first, middle);
    this.#update(first, middle, last);
    this.#eliminate(middle, last);
  }
}

/** Returns a function that solves with L · U, or with its transpose. */
function solver(
  arena: Arena,
  factors: Pick<Lu, "lower" | "upper">,
): (sides: Block, transposed: boolean) => void {
  const lower = Block.from(arena, factors.lower);
  const upper = Block.from(arena, factors.upper);
  return (sides, transposed) => {
    solveLower(transposed ? upper.transposed : lower, sides);
    solveUpper(transposed ? lower.transposed : upper, sides);
  };
}

/**
 * The LU factorization with partial pivoting. A singular matrix has one too, with a zero on the diagonal of U.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { lu } from "@gramkit/gramkit";
 *
 * const factors = lu([[0, 1], [2, 4]]);
 * assertEquals(factors.solve([[3], [14]]).toArray(), [[1], [3]]);
 * assertEquals([factors.sign, factors.logDeterminant], [-1, Math.log(2)]);
 * ```
 *
 * @param a A matrix of any shape, which is left as it is.
 * @returns The factors, with a solver.
 */
export function lu(a: MatrixLike): Lu {
  const [matrix] = finiteInput(a, LARGEST_ORDER, "factor matrix");
  const { rows, columns } = matrix;
  const count = Math.min(rows, columns), shape = { rows, columns };
  const lower = new Matrix(rows, count);
  const upper = new Matrix(count, columns);
  const [{ permutation, pivots, sign }, norm] = withArena((arena) => {
    const block = Block.from(arena, matrix);
    const norm = columnNorm(block);
    const elimination = new Elimination(block);
    for (let i = 0; i < rows; i++) block.part(i, 0, 1, Math.min(i + 1, count)).store(lower, i);
    elimination.pivots.forEach((pivot, i) => block.row(i, i).store(upper, i, i).set(i, i, pivot));
    return [elimination, norm] as const;
  });
  checkFinite(upper, "represent the upper factor");
  const zeroPivot = pivots.indexOf(0);
  const regular = rows === columns && zeroPivot < 0;
  return {
    lower,
    upper,
    permutation,
    sign: regular ? pivots.reduce((product, pivot) => product * Math.sign(pivot), sign) : 0,
    logDeterminant: regular
      ? pivots.reduce((total, pivot) => total + Math.log(Math.abs(pivot)), 0)
      : -Infinity,
    solve(sides): Matrix {
      checkSquare(shape, "solve the system");
      if (!regular) {
        throw new RangeError(
          `Cannot solve the system: pivot ${zeroPivot} is 0, so the matrix is singular; try leastSquares`,
        );
      }
      return solveWith(rows, sides, (given) => {
        const ordered = given.selectRows(permutation);
        solver(given.arena, { lower, upper })(ordered, false);
        return ordered;
      });
    },
    condition(): number {
      checkSquare(shape, "estimate the condition");
      return regular
        ? withArena((arena) => norm * inverseNorm(arena, rows, solver(arena, { lower, upper })))
        : Infinity;
    },
  };
}
