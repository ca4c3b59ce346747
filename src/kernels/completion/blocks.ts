// A covariance Σ over the known rows, which come first, and the missing ones, in the parts that the EM works with.
import { addScaled, range } from "../../core/arrays.ts";
import { type Cholesky, cholesky, NotPositiveDefiniteError } from "../../linalg/factors/cholesky.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";

/** The missing rows given the known ones. */
export interface Conditional {
  /** Σ₂₁Σ₁₁⁻¹, which is the paper's −C₂₂⁻¹C₂₁. */
  readonly regression: Matrix;
  /** Σ₂₂ − Σ₂₁Σ₁₁⁻¹Σ₁₂, which is its C₂₂⁻¹. */
  readonly residual: Matrix;
}

export function entriesOf(
  matrix: Matrix,
  rows: ArrayLike<number>,
  columns: ArrayLike<number> = rows,
): Matrix {
  return matrix.selectRows(rows).transpose().selectRows(columns).transpose();
}

/** The sum of some matrices of one shape, each times its factor. */
export function combination(...terms: readonly (readonly [factor: number, matrix: Matrix])[]): Matrix {
  const total = new Matrix(terms[0][1].rows, terms[0][1].columns);
  for (const [factor, { data }] of terms) addScaled(total.data, factor, data);
  return total;
}

export function symmetricPart(matrix: Matrix): Matrix {
  return combination([0.5, matrix], [0.5, matrix.transpose()]);
}

/** `noun` names the matrix in the error. */
export function factored(matrix: Matrix, noun: string): Cholesky {
  try {
    return cholesky(matrix);
  } catch (cause) {
    if (!(cause instanceof NotPositiveDefiniteError)) throw cause;
    throw new RangeError(
      `Cannot complete the kernel: ${noun} is not positive definite; raise jitter, or mend it with repairSpectrum`,
      { cause },
    );
  }
}

export function blocksOf(matrix: Matrix, known: number): [first: Matrix, cross: Matrix, second: Matrix] {
  const all = range(matrix.rows);
  const [first, second] = [all.subarray(0, known), all.subarray(known)];
  return [entriesOf(matrix, first), entriesOf(matrix, second, first), entriesOf(matrix, second)];
}

export function conditionalOf(matrix: Matrix, known: number, noun: string): Conditional {
  const [first, cross, second] = blocksOf(matrix, known);
  const solved = factored(first, noun).solve(cross.transpose());
  return {
    regression: solved.transpose(),
    residual: symmetricPart(combination([1, second], [-1, matmul(cross, solved)])),
  };
}

/** The whole matrix that has this first block, and `share` times the residual as its Schur complement. */
export function assembled(first: Matrix, { regression, residual }: Conditional, share = 1): Matrix {
  const known = first.rows;
  const whole = new Matrix(known + residual.rows, known + residual.rows);
  const cross = matmul(regression, first), mirrored = cross.transpose();
  const second = symmetricPart(
    combination([share, residual], [1, matmul(cross, regression, { transposeRight: true })]),
  );
  for (let i = 0; i < whole.rows; i++) {
    whole.row(i).set(i < known ? first.row(i) : cross.row(i - known));
    whole.row(i).set(i < known ? mirrored.row(i) : second.row(i - known), known);
  }
  return whole;
}
