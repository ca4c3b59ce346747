import { dot, largestMagnitude, range, scaled } from "../../core/arrays.ts";
import { Table } from "../../core/data/table.ts";
import { checkFinite, unitScale } from "../../linalg/checks.ts";
import { asMatrix, Matrix, type MatrixLike } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { fieldCount, packSequences } from "./sequences.ts";

/** Examples as rows of numbers, dense or sparse, or as sequences for a string kernel. */
export type PointsLike = MatrixLike | SparseMatrix | Table | readonly string[];

/** Examples whose values are known to be finite. */
export type Points = Matrix | SparseMatrix;

export function isSequenceList(data: unknown): data is readonly string[] {
  return Array.isArray(data) && typeof data[0] === "string";
}

/** Text and gaps need a plan that is learned and saved, which only a pipeline has. */
function tablePoints({ rows, columns }: Table, action: string): Points {
  const [first] = columns, matrix = new Matrix(rows, columns.length);
  if (columns.length === 1 && first.isSequence && !first.values.includes(null as never)) {
    return packSequences([first.values as string[]]);
  }
  columns.forEach(({ name, values }, j) => {
    if (!(values instanceof Float64Array) || values.includes(NaN)) {
      throw new TypeError(
        `Cannot ${action}: column "${name}" has text or missing values, which need the preprocessing of fitAuto or fitMethod`,
      );
    }
    values.forEach((value, i) => matrix.data[i * columns.length + j] = value);
  });
  return matrix;
}

/** Checks the data, without copying a matrix. `action` completes "Cannot ...". */
export function toPoints(data: PointsLike, action: string): Points {
  if (isSequenceList(data)) return packSequences([data]);
  const points = data instanceof Table
    ? tablePoints(data, action)
    : data instanceof SparseMatrix
    ? data
    : asMatrix(data);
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

/** The rows in runs of at most `most`, over the same storage. */
export function* rowBatches(points: Points, most: number): Generator<Points> {
  for (let first = 0; first < points.rows; first += most) {
    yield rowRange(points, first, Math.min(points.rows, first + most));
  }
}

/** The sum of the columns' variances, which is half the mean squared distance between two rows. */
function totalVariance(points: Points, columns?: readonly number[]): number {
  const { rows } = points;
  const dense = points instanceof Matrix;
  const values = dense ? points.data : points.values;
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

/** More entries than this are not made dense. */
export const MOST_DENSE_VALUES: number = 2 ** 27;

/** The points as a dense matrix that is copied only if they are sparse. Those may be widened to `width`. */
export function densePoints(points: Points, action: string, width: number = points.columns): Matrix {
  if (points instanceof Matrix) return points;
  if (fieldCount(points) > 0) {
    throw new TypeError(`Cannot ${action}: it needs numbers, and the rows hold sequences`);
  }
  if (points.rows * width > MOST_DENSE_VALUES) {
    throw new RangeError(
      `Cannot ${action}: it needs ${points.rows}x${width} dense values, and the limit is ${MOST_DENSE_VALUES}`,
    );
  }
  return new SparseMatrix(width, points.starts, points.indices, points.values).toDense();
}

/** One set of points after another. */
export function stackPoints(sets: readonly Matrix[]): Matrix;
export function stackPoints(sets: readonly Points[]): Points;
export function stackPoints(sets: readonly Points[]): Points {
  const columns = sets.reduce((widest, set) => Math.max(widest, set.columns), 0);
  if (sets.every((set) => set instanceof Matrix)) {
    const stacked = new Matrix(sets.reduce((count, set) => count + set.rows, 0), columns);
    let at = 0;
    for (const { data } of sets) {
      stacked.data.set(data, at);
      at += data.length;
    }
    return stacked;
  }
  const sparse = sets.map((set) => set instanceof Matrix ? SparseMatrix.from(set) : set);
  return SparseMatrix.fromRows(
    sparse.flatMap((set) => Array.from({ length: set.rows }, (_, row) => set.row(row))),
    columns,
  );
}

/** The mean of each column. */
export function columnMeans({ rows, columns, data }: Matrix): Float64Array {
  // Summing differences from the first row keeps a constant column exactly constant.
  const sums = new Float64Array(columns);
  for (let at = 0; at < data.length; at += columns) {
    for (let j = 0; j < columns; j++) sums[j] += data[at + j] - data[j];
  }
  return sums.map((total, j) => data[j] + total / rows);
}

/** A copy with `origin` subtracted from every row. */
export function shiftedRows({ rows, columns, data }: Matrix, origin: Float64Array): Matrix {
  const shifted = new Float64Array(data.length);
  for (let at = 0; at < data.length; at += columns) {
    for (let j = 0; j < columns; j++) shifted[at + j] = data[at + j] - origin[j];
  }
  return new Matrix(rows, columns, shifted);
}

/** A copy with each column multiplied by its factor. Sparse columns beyond the factors stay as they are. */
export function scaledColumns<Kind extends Points>(points: Kind, factors: readonly number[]): Kind {
  const copy = points.selectRows(range(points.rows)), dense = copy instanceof Matrix;
  const values = dense ? copy.data : copy.values;
  for (let at = 0; at < values.length; at++) {
    values[at] *= factors[dense ? at % copy.columns : copy.indices[at]] ?? 1;
  }
  return copy as Kind;
}

/** A copy in which each row that is not zero has length 1. */
export function unitRows(points: Points): Points {
  const copy = points.selectRows(range(points.rows));
  for (let row = 0; row < copy.rows; row++) {
    const values = copy instanceof Matrix ? copy.row(row) : copy.row(row).values;
    const units = scaled(values, unitScale(largestMagnitude(values)));
    values.set(scaled(units, 1 / (Math.sqrt(dot(units, units)) || 1)));
  }
  return copy;
}
