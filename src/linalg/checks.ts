import { rowError } from "../core/data/batches.ts";
import { largestMagnitude } from "../core/arrays.ts";
import { SHORT_SUM_ERROR } from "../core/tolerances.ts";
import { asMatrix, Matrix, type MatrixLike } from "./matrix.ts";
import type { SparseMatrix } from "./sparse_matrix.ts";

/** Mirrored entries may differ by this share of the largest entry, which allows for rounding in a product. */
const SYMMETRY_TOLERANCE = 1e-10;

/** Throws an error that names the first entry that is NaN or infinite. `action` completes "Cannot ...". */
export function checkFinite(matrix: Matrix | SparseMatrix, action: string): void {
  const values = matrix instanceof Matrix ? matrix.data : matrix.values;
  let at = 0;
  while (at < values.length && Number.isFinite(values[at])) at++;
  if (at === values.length) return;
  const [row, column] = matrix instanceof Matrix
    ? [Math.floor(at / matrix.columns), at % matrix.columns]
    : [matrix.starts.findIndex((start) => start > at) - 1, matrix.indices[at]];
  throw rowError(
    RangeError,
    row,
    (row) => `Cannot ${action}: row ${row}, column ${column} is ${values[at]}, expected a finite number`,
  );
}

/** Throws unless the matrix is square. */
export function checkSquare({ rows, columns }: Pick<Matrix, "rows" | "columns">, action: string): void {
  if (rows !== columns) {
    throw new TypeError(`Cannot ${action}: the matrix is ${rows}x${columns}, expected a square one`);
  }
}

/** Throws if there are more than `limit`² entries, before any work is done or memory is taken. */
export function checkSize(
  { rows, columns }: Pick<Matrix, "rows" | "columns">,
  limit: number,
  action: string,
): void {
  if (rows * columns > limit * limit) {
    throw new RangeError(
      `Cannot ${action}: it works on ${rows}x${columns} entries, and the limit is ${limit}x${limit}`,
    );
  }
}

/** Right-hand sides as a matrix, after checking that they are finite and have `rows` rows. */
export function checkSides(sides: MatrixLike, rows: number): Matrix {
  const matrix = asMatrix(sides);
  if (matrix.rows !== rows) {
    throw new TypeError(
      `Cannot solve the system: the right-hand side has ${matrix.rows} rows, expected ${rows}`,
    );
  }
  checkFinite(matrix, "use the right-hand side");
  return matrix;
}

/**
 * The largest entry, and the largest difference between mirrored entries, in one pass. Either is NaN or
 * infinite if an entry is.
 */
function measureSquare({ rows, columns, data }: Matrix, first: number): [largest: number, asymmetry: number] {
  let largest = 0, asymmetry = 0, undefinedIfBad = 0;
  // Eight rows at a time, so that the mirrored entries fill whole cache lines.
  for (let top = 0; top < rows; top += 8) {
    const bottom = Math.min(rows, top + 8);
    for (let j = 0; j < bottom; j++) {
      for (let i = top, below = top * columns + first + j; i < bottom; i++, below += columns) {
        const size = Math.abs(data[below]);
        const difference = Math.abs(data[below] - data[j * columns + first + i]);
        if (size > largest) largest = size;
        if (!(difference <= asymmetry)) {
          asymmetry = difference;
          undefinedIfBad += 0 * difference;
        }
      }
    }
  }
  return [largest, asymmetry + undefinedIfBad];
}

/**
 * Throws unless the square block that starts at column `first` is finite and symmetric up to `tolerance`.
 * Returns its largest magnitude.
 */
export function checkSymmetric(
  matrix: Matrix,
  action: string,
  first = 0,
  tolerance = SYMMETRY_TOLERANCE,
): number {
  const [largest, asymmetry] = measureSquare(matrix, first);
  if (asymmetry <= tolerance * largest) return largest;
  checkFinite(matrix, action);
  for (let i = 0; i < matrix.rows; i++) {
    for (let j = 0; j < i; j++) {
      const below = matrix.get(i, first + j);
      const above = matrix.get(j, first + i);
      if (Math.abs(below - above) <= tolerance * largest) continue;
      const entries = `entry (${i}, ${first + j}) is ${below} but (${j}, ${first + i}) is ${above}`;
      throw new RangeError(`Cannot ${action}: ${entries}, expected a symmetric matrix`);
    }
  }
  return largest;
}

/** A square, finite and symmetric matrix of order up to `limit`, with its largest magnitude. */
export function symmetricInput(
  a: MatrixLike,
  limit: number,
  action: string,
): [matrix: Matrix, largest: number] {
  const matrix = asMatrix(a);
  checkSquare(matrix, action);
  checkSize(matrix, limit, action);
  return [matrix, checkSymmetric(matrix, action)];
}

/** A finite matrix with up to `limit`² entries, with its largest magnitude. */
export function finiteInput(a: MatrixLike, limit: number, action: string): [matrix: Matrix, largest: number] {
  const matrix = asMatrix(a);
  checkSize(matrix, limit, action);
  const largest = largestMagnitude(matrix.data);
  if (!Number.isFinite(largest)) checkFinite(matrix, action);
  return [matrix, largest];
}

/** The share of the largest value below which rounding hides the rank of a matrix of this order. */
export function rankTolerance(order: number): number {
  return Math.max(SHORT_SUM_ERROR, order * Number.EPSILON);
}

/** The power of two that brings a magnitude near 1. Scaling by it is exact, and keeps squares in range. */
export function unitScale(magnitude: number): number {
  return magnitude === 0 ? 1 : 2 ** -Math.max(-1022, Math.min(1022, Math.round(Math.log2(magnitude))));
}

/** Divides results by the scale that their input was given, and throws if one is then too large. */
export function unscale(values: Float64Array, scale: number, action: string): Float64Array {
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i] /= scale)) {
      throw new RangeError(`Cannot ${action}: the result overflows; scale the matrix down`);
    }
  }
  return values;
}
