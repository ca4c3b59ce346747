// @ts-types="npm:@types/ndarray@1.0.14"
import ndarray, { type NdArray } from "npm:ndarray@1.1.1";
import { describeValue } from "../core/errors.ts";
import { asMatrix, Matrix, type MatrixLike } from "../linalg/matrix.ts";
import { copyEntries } from "./entries.ts";

/** What is read of an array from any version of the `ndarray` package. */
export interface NdarrayLike {
  /** The storage: a typed array, a plain one, or an object with `get`. */
  readonly data: ArrayLike<number | bigint> | { get(index: number): number | bigint };
  /** The length of each axis. */
  readonly shape: readonly number[];
  /** The step in the storage along each axis, which may be zero or negative. */
  readonly stride: readonly number[];
  /** Where in the storage the first entry is. */
  readonly offset: number;
}

/**
 * An ndarray of any strides and element type as a matrix. One of one axis becomes a column. If the entries are
 * doubles that lie row by row without gaps, both share them; otherwise they are copied.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fromNdarray, toNdarray } from "@gramkit/gramkit/interop";
 *
 * const array = toNdarray([[1, 2], [3, 4]]);
 * assertEquals(fromNdarray(array.transpose(1, 0).step(-1, 1)).toArray(), [[2, 4], [1, 3]]);
 * ```
 *
 * @param array An array of one or two axes.
 * @returns The matrix.
 */
export function fromNdarray(array: NdarrayLike): Matrix {
  const { data, shape, stride, offset } = array ?? {};
  if (!data || !shape || stride?.length !== shape.length) {
    throw new TypeError(`Cannot make a matrix of ${describeValue(array)}: expected an ndarray`);
  }
  if (shape.length !== 1 && shape.length !== 2) {
    throw new TypeError(`Cannot make a matrix: the array has ${shape.length} axes, expected 1 or 2`);
  }
  const [rows, columns = 1] = shape, [rowStep, columnStep = 1] = stride, end = offset + rows * columns;
  const isRowByRow = (rows <= 1 || rowStep === columns) && (columns <= 1 || columnStep === 1);
  if (data instanceof Float64Array && isRowByRow && offset >= 0 && end <= data.length) {
    return new Matrix(rows, columns, data.subarray(offset, end));
  }
  const read = "get" in data ? (at: number): unknown => data.get(at) : (at: number): unknown => data[at];
  return copyEntries(rows, columns, (i, j) => read(offset + i * rowStep + j * columnStep));
}

/**
 * A matrix as an ndarray. Both share their entries, so a change to one shows in the other.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { matmul } from "@gramkit/gramkit";
 * import { toNdarray } from "@gramkit/gramkit/interop";
 *
 * assertEquals(toNdarray(matmul([[1], [2]], [[3, 4]])).get(1, 0), 6);
 * ```
 *
 * @param matrix A matrix, or rows, which are copied.
 * @returns An array of two axes.
 */
export function toNdarray(matrix: MatrixLike): NdArray<Float64Array> {
  const { data, rows, columns } = asMatrix(matrix);
  return ndarray(data, [rows, columns]);
}
