import { checkFinite } from "../../linalg/checks.ts";
import { asMatrix, Matrix, type MatrixLike } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";

/** Examples as rows of numbers, dense or sparse. */
export type PointsLike = MatrixLike | SparseMatrix;

/** Examples whose values are known to be finite. */
export type Points = Matrix | SparseMatrix;

/** Checks the data, without copying a matrix. `action` completes "Cannot ...". */
export function toPoints(data: PointsLike, action: string): Points {
  const points = data instanceof SparseMatrix ? data : asMatrix(data);
  checkFinite(points, action);
  return points;
}

/** Checks data to train on. */
export function trainingPoints(data: PointsLike): Points {
  const points = toPoints(data, "train");
  if (points.rows === 0) throw new RangeError("Cannot train: the data has no rows");
  if (points.columns === 0) throw new RangeError("Cannot train: the data has no feature columns");
  return points;
}

/** The rows from `first` up to `last`, over the same storage. */
export function rowRange(points: Points, first: number, last: number): Points {
  const { columns } = points;
  if (points instanceof Matrix) {
    return new Matrix(last - first, columns, points.data.subarray(first * columns, last * columns));
  }
  const start = points.starts[first];
  const end = points.starts[last];
  const starts = points.starts.slice(first, last + 1).map((at) => at - start);
  return new SparseMatrix(
    columns,
    starts,
    points.indices.subarray(start, end),
    points.values.subarray(start, end),
  );
}

/** The sum of the columns' variances, which is half the mean squared distance between two rows. */
function totalVariance(points: Points, columns?: readonly number[]): number {
  const { rows } = points, dense = points instanceof Matrix, values = dense ? points.data : points.values;
  const counts = new Float64Array(points.columns);
  const means = new Float64Array(points.columns);
  const squares = new Float64Array(points.columns);
  for (
    let at = 0, column = 0;
    at < values.length;
    at++, column = column + 1 === points.columns ? 0 : column + 1
  ) {
    const j = dense ? column : points.indices[at], change = values[at] - means[j];
    means[j] += change / ++counts[j];
    squares[j] += change * (values[at] - means[j]);
  }
  let total = 0;
  // The zeros that a sparse column leaves out are a second sample, merged in here.
  for (const j of columns ?? counts.keys()) {
    total += squares[j] + means[j] ** 2 * counts[j] * (1 - counts[j] / rows);
  }
  if (!Number.isFinite(total)) {
    throw new RangeError("Cannot train: the variance of the features overflows; scale them down");
  }
  return total / rows;
}

/** The gamma at which a Gaussian kernel is e⁻² between typical rows. For standardised data it is LIBSVM's default. */
export function typicalGamma(points: Points, columns?: readonly number[]): number {
  const gamma = 1 / totalVariance(points, columns);
  return Number.isFinite(gamma) ? gamma : 1;
}
