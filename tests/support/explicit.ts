// The linear methods written out in input space with Jacobi's eigensolver, as references for the kernel ones.
import { gramMatrix, Matrix } from "../../mod.ts";
import { inner, total } from "./common.ts";
import * as M from "./matrices.ts";

export const minus = (x, y) => Array.from(x, (value, j) => value - y[j]);
export const meanOf = (rows) => rows[0].map((_, j) => total(rows.map((row) => row[j])) / rows.length);
export const squaredDistance = (x, y) => inner(minus(x, y), minus(x, y));
export const indexOfLargest = (values) => [...values].indexOf(Math.max(...values));
export const nearestFirst = (distances) =>
  [...distances.keys()].sort((a, b) => distances[a] - distances[b] || a - b);
export const ofClass = (rows, labels, label) => rows.filter((_, i) => labels[i] === label);
export const classesOf = (labels) => [...new Set(labels)].sort();

/** Features whose dot product is (x·y + 1)². */
export function quadraticFeatures(x) {
  return [
    1,
    ...x.map((a) => Math.SQRT2 * a),
    ...x.flatMap((a, i) => x.slice(i).map((b, j) => (j > 0 ? Math.SQRT2 : 1) * a * b)),
  ];
}

/** Σ weight · v · vᵀ */
export function scatterOf(vectors, weights = vectors.map(() => 1)) {
  const order = vectors[0].length;
  return M.matrixOf(order, order, (i, j) => total(vectors.map((v, k) => weights[k] * v[i] * v[j])));
}

export const quadraticForm = (matrix, x) => inner(x, matrix.toArray().map((row) => inner(row, x)));

/** The leading eigenpairs, with the eigenvectors as rows. */
export function leading(matrix, count) {
  const { values, vectors } = M.jacobiEigen(matrix);
  return { values: values.slice(0, count), axes: vectors.transpose().toArray().slice(0, count) };
}

export const project = (rows, axes, origin = rows[0].map(() => 0)) =>
  rows.map((row) => axes.map((axis) => inner(axis, minus(row, origin))));

export function pca(rows, count, centre = true) {
  const origin = centre ? meanOf(rows) : rows[0].map(() => 0);
  const { values, axes } = leading(scatterOf(rows.map((row) => minus(row, origin))), count);
  return { values, axes, origin, transform: (queries) => project(queries, axes, origin) };
}

export function classScatters(rows, labels) {
  const groups = classesOf(labels).map((label) => ofClass(rows, labels, label));
  const means = groups.map(meanOf);
  const overall = meanOf(rows);
  const scatters = groups.map((group, c) => scatterOf(group.map((row) => minus(row, means[c]))));
  const between = scatterOf(
    means.map((mean) => minus(mean, overall)),
    groups.map((group) => group.length / rows.length),
  );
  return {
    groups,
    means,
    scatters,
    between,
    within: M.times(scatters.reduce((a, b) => M.plus(a, b)), 1 / rows.length),
  };
}

/** Asserts that two embeddings agree, apart from the sign of each column. */
export function assertSameUpToSigns(actual, expectedRows, tolerance, context = "") {
  const expected = Matrix.from(expectedRows);
  const signs = Array.from(
    { length: expected.columns },
    (_, k) => Math.sign(inner(actual.column(k), expected.column(k))),
  );
  M.assertSame(M.product(actual, M.diagonalOf(signs)), expected, tolerance, context);
}

/** The inner products, in the feature space, of the functions with the given rows of coefficients. */
export function featureProducts({ kernel, basis, coefficients }, rows = coefficients.toDense()) {
  return M.product(rows, gramMatrix(kernel, basis), rows.transpose());
}

/** The orthogonal projector onto the span of a matrix's columns. */
export function projector(columns) {
  const inverse = M.matrixFunction(M.product(columns.transpose(), columns), (value) => 1 / value);
  return M.product(columns, inverse, columns.transpose());
}

export function parabola(random, count) {
  return Array.from({ length: count }, () => 2 * random.uniform() - 1).map((
    x,
  ) => [x, x * x + 0.2 * random.normal()]);
}
