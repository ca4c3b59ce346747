import { Matrix } from "./matrix.ts";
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
  throw new RangeError(
    `Cannot ${action}: row ${row}, column ${column} is ${values[at]}, expected a finite number`,
  );
}

/** Throws unless the matrix is square. */
export function checkSquare({ rows, columns }: Matrix, action: string): void {
  if (rows !== columns) {
    throw new TypeError(`Cannot ${action}: the matrix is ${rows}x${columns}, expected a square one`);
  }
}

/** Throws unless the square block that starts at column `first` is symmetric up to `tolerance`. */
export function checkSymmetric(
  matrix: Matrix,
  action: string,
  first = 0,
  tolerance = SYMMETRY_TOLERANCE,
): void {
  const { rows, columns, data } = matrix;
  let largest = 0;
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < rows; j++) largest = Math.max(largest, Math.abs(data[i * columns + first + j]));
  }
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < i; j++) {
      const below = data[i * columns + first + j], above = data[j * columns + first + i];
      if (Math.abs(below - above) <= tolerance * largest) continue;
      throw new RangeError(
        `Cannot ${action}: entry (${i}, ${first + j}) is ${below} but (${j}, ${
          first + i
        }) is ${above}, expected a symmetric matrix`,
      );
    }
  }
}
