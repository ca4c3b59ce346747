// Test matrices with known spectra, and residuals computed by plain loops.
import { assert } from "@std/assert";
import { Matrix } from "../../mod.ts";

export function matrixOf(rows, columns, entry) {
  const matrix = new Matrix(rows, columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) matrix.data[i * columns + j] = entry(i, j);
  return matrix;
}

export const gaussianMatrix = (random, rows, columns) => matrixOf(rows, columns, () => random.normal());
export const diagonalOf = (values) =>
  matrixOf(values.length, values.length, (i, j) => i === j ? values[i] : 0);
export const times = (matrix, factor) =>
  new Matrix(matrix.rows, matrix.columns, matrix.data.map((x) => x * factor));
export const plus = (a, b, factor = 1) =>
  new Matrix(a.rows, a.columns, a.data.map((x, at) => x + factor * b.data[at]));
export const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
export const descending = (values) => [...values].sort((a, b) => b - a);

/** The product of any number of matrices. */
export function product(...factors) {
  return factors.reduce((a, b) => {
    assert(a.columns === b.rows, `${a.rows}x${a.columns} by ${b.rows}x${b.columns}`);
    const out = new Matrix(a.rows, b.columns), { columns } = b;
    for (let i = 0; i < a.rows; i++) {
      for (let k = 0; k < a.columns; k++) {
        const x = a.data[i * a.columns + k];
        for (let j = 0; x !== 0 && j < columns; j++) out.data[i * columns + j] += x * b.data[k * columns + j];
      }
    }
    return out;
  });
}

/** Three random reflections of the columns of a matrix, which mix all its rows. */
export function reflected(random, matrix) {
  for (let turn = 0; turn < 3; turn++) {
    const u = gaussianMatrix(random, matrix.rows, 1), squares = product(u.transpose(), u).data[0];
    matrix = plus(matrix, product(u, product(u.transpose(), matrix)), -2 / squares);
  }
  return matrix;
}

/** A dense matrix with the given singular values. */
export function withSingularValues(random, rows, columns, values) {
  const diagonal = matrixOf(columns, rows, (i, j) => i === j ? values[i] : 0);
  return reflected(random, reflected(random, diagonal).transpose());
}

/** A dense symmetric matrix with the given eigenvalues. */
export function withEigenvalues(random, values) {
  const q = reflected(random, Matrix.identity(values.length));
  return product(q, product(diagonalOf(values), q.transpose()));
}

/** Eigenvalues, by position and count, on which solvers are known to go wrong. */
export const SPECTRA = {
  spread: (i, n) => Math.cos(3 * (i + 0.5) / n),
  repeated: (i) => [2, -1, 2, 0.5][i % 4],
  clustered: (i) => 1 + (i % 3) + i * 1e-14,
  "loosely clustered": (i) => (i % 2 ? 1 : -1) + i * 1e-9,
  graded: (i, n) => 10 ** (-20 * i / n),
  "rank-deficient": (i, n) => i < n / 3 ? i + 1 : 0,
};

export const spectrumOf = (name, order) => Array.from({ length: order }, (_, i) => SPECTRA[name](i, order));

/** A few times n · 2⁻⁵², which is what a backward stable routine may leave. */
export const rounding = (order) => (order + 30) * Number.EPSILON;

/** Asserts that two matrices agree to `tolerance` times `size`, by default the largest expected entry. */
export function assertSame(
  actual,
  expected,
  tolerance,
  context = "",
  size = largest(expected.data ?? expected),
) {
  const [a, b] = [actual.data ?? actual, expected.data ?? expected];
  assert(
    a.length === b.length && (actual.rows ?? 0) === (expected.rows ?? 0),
    `${context}: the shapes differ`,
  );
  const error = largest(a.map((value, at) => value - b[at]));
  assert(error <= tolerance * size, `${context}: off by ${error / size}, expected at most ${tolerance}`);
}

export function assertOrthonormal(columns, context = "", tolerance = rounding(columns.rows)) {
  assertSame(
    product(columns.transpose(), columns),
    Matrix.identity(columns.columns),
    tolerance,
    `${context} orthogonality`,
  );
}

/** Eigenpairs by cyclic Jacobi rotations, largest first, with eigenvectors as columns. */
export function jacobiEigen(matrix) {
  const a = matrix.toArray(), order = a.length, v = Matrix.identity(order).toArray();
  const turn = (rows, p, q, c, s) =>
    rows.forEach((row) => [row[p], row[q]] = [c * row[p] - s * row[q], s * row[p] + c * row[q]]);
  for (let sweep = 0; sweep < 14; sweep++) {
    for (let p = 0; p < order; p++) {
      for (let q = p + 1; q < order; q++) {
        if (Math.abs(a[p][q]) <= 1e-19 * (Math.abs(a[p][p]) + Math.abs(a[q][q]))) continue;
        const angle = Math.atan(2 * a[p][q] / (a[q][q] - a[p][p])) / 2,
          c = Math.cos(angle),
          s = Math.sin(angle);
        [a, v].forEach((rows) => turn(rows, p, q, c, s));
        [a[p], a[q]] = [a[p].map((x, j) => c * x - s * a[q][j]), a[p].map((x, j) => s * x + c * a[q][j])];
      }
    }
  }
  const sorted = [...a.keys()].sort((i, j) => a[j][j] - a[i][i]);
  return { values: sorted.map((i) => a[i][i]), vectors: matrixOf(order, order, (i, k) => v[i][sorted[k]]) };
}

/** f(A) for a symmetric A. */
export function matrixFunction(matrix, f) {
  const { values, vectors } = jacobiEigen(matrix);
  return product(vectors, diagonalOf(values.map(f)), vectors.transpose());
}
