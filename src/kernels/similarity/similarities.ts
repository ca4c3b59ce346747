// The similarity matrices of some training rows, and the way back from a learned kernel to new rows.
import { addScaled, dot, mean, range, scaled } from "../../core/arrays.ts";
import { FACTOR_ERROR } from "../../core/tolerances.ts";
import { checkFinite } from "../../linalg/checks.ts";
import { averageTriangles, type Eigenpairs } from "../../linalg/eigen/symmetric.ts";
import { diagonalOf, Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import type { Points } from "../data/points.ts";
import { trainingBasis } from "../functions/evaluator.ts";
import { gramBlock, squareGram } from "../functions/gram_blocks.ts";
import type { Kernel } from "../functions/kernel.ts";

/** Each step decomposes matrices of this order, which takes seconds. */
export const MAX_ROWS = 3000;
/** About twenty copies of this many entries are in memory at once. */
const MAX_ENTRIES = 2e7;
/** Two entries differ by at most twice the largest. */
const ANY_ASYMMETRY = 2;

/** Each kernel's matrix, made symmetric and scaled to a mean diagonal of 1, with that scale. */
export function similaritiesOf(
  points: Points,
  kernels: readonly Kernel[],
): [matrix: Matrix, scale: number][] {
  if (points.rows > MAX_ROWS || kernels.length * points.rows ** 2 > MAX_ENTRIES) {
    throw new RangeError(
      `Cannot learn from ${kernels.length} similarity matrices of ${points.rows} rows: the limits are ${MAX_ROWS} rows and ${MAX_ENTRIES} entries in all; use a sample, or svm`,
    );
  }
  const rows = range(points.rows);
  return kernels.map((kernel) => {
    const basis = trainingBasis(points, kernel, ANY_ASYMMETRY);
    const matrix = withArena((arena) =>
      averageTriangles(gramBlock(arena, squareGram(arena, basis, kernel), rows, rows)).toMatrix()
    );
    checkFinite(matrix, "use the similarities");
    // Some similarities have nothing on their diagonal. They get the size that an identity matrix has.
    const size = mean(diagonalOf(matrix)) > 0
      ? mean(diagonalOf(matrix))
      : Math.sqrt(dot(matrix.data, matrix.data) / matrix.rows);
    const scale = size > 0 ? 1 / size : 0;
    return [new Matrix(matrix.rows, matrix.rows, scaled(matrix.data, scale)), scale];
  });
}

export function meanMatrix(matrices: readonly Matrix[]): Matrix {
  const total = new Matrix(matrices[0].rows, matrices[0].columns);
  for (const { data } of matrices) addScaled(total.data, 1 / matrices.length, data);
  return total;
}

/**
 * A new row with similarities s has the kernel values K S⁺ s, so outputs K v on the training rows become the
 * coefficients S⁺ K v on similarities. Eigenvalues of S up to `cutoff` in size are left out of its inverse.
 */
export function inductiveCoefficients(
  outputs: Matrix,
  { values, vectors }: Eigenpairs,
  cutoff: number,
): Matrix {
  const along = matmul(outputs, vectors), least = Math.max(cutoff, FACTOR_ERROR * values[0]);
  along.data.forEach((part, at) =>
    along.data[at] = Math.abs(values[at % values.length]) > least ? part / values[at % values.length] : 0
  );
  return matmul(along, vectors.transpose());
}
