import { asMatrix, checkRow, Matrix, type MatrixLike } from "./matrix.ts";

/** The stored entries of one row. */
export interface SparseRow {
  /** Column numbers from 0, strictly increasing. */
  readonly indices: ArrayLike<number>;
  /** The value in each of those columns. */
  readonly values: ArrayLike<number>;
}

/**
 * Sparse rows in compressed form. Entries that are not stored are zero.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { SparseMatrix } from "@gramkit/gramkit";
 *
 * const rows = SparseMatrix.fromRows([{ indices: [2], values: [5] }, { indices: [0], values: [1] }]);
 * assertEquals(rows.toArray(), [[0, 0, 5], [1, 0, 0]]);
 * ```
 */
export class SparseMatrix {
  /** The number of rows. */
  readonly rows: number;
  /** The number of columns. */
  readonly columns: number;
  /** Row `i` holds the entries from `starts[i]` up to `starts[i + 1]`. */
  readonly starts: Int32Array;
  /** The column of each entry. */
  readonly indices: Int32Array;
  /** The value of each entry. */
  readonly values: Float64Array;

  /** Wraps compressed rows without copying them, after checking that they are well formed. */
  constructor(columns: number, starts: Int32Array, indices: Int32Array, values: Float64Array) {
    this.rows = starts.length - 1;
    this.columns = columns;
    this.starts = starts;
    this.indices = indices;
    this.values = values;
    if (!Number.isInteger(columns) || columns < 0) {
      throw new RangeError(
        `Cannot make sparse rows: found ${columns} columns, expected a whole number from 0`,
      );
    }
    const ordered = starts.every((start, row) => row === 0 ? start === 0 : start >= starts[row - 1]);
    if (!ordered || starts[this.rows] !== indices.length || indices.length !== values.length) {
      throw new TypeError(
        "Cannot make sparse rows: starts must rise from 0 to the number of indices and values",
      );
    }
    for (let row = 0; row < this.rows; row++) {
      for (let at = starts[row], previous = -1; at < starts[row + 1]; previous = indices[at++]) {
        if (indices[at] > previous && indices[at] < columns) continue;
        throw new RangeError(
          `Cannot make sparse rows: row ${row} has index ${
            indices[at]
          }, expected increasing indices from 0 to ${columns - 1}`,
        );
      }
    }
  }

  /** Copies sparse rows. By default the last column is the highest one used. */
  static fromRows(rows: readonly SparseRow[], columns?: number): SparseMatrix {
    const starts = new Int32Array(rows.length + 1);
    rows.forEach(({ indices, values }, row) => {
      if (indices.length !== values.length) {
        throw new TypeError(
          `Cannot make sparse rows: row ${row} has ${indices.length} indices and ${values.length} values`,
        );
      }
      starts[row + 1] = starts[row] + indices.length;
    });
    const indices = new Int32Array(starts[rows.length]);
    const values = new Float64Array(indices.length);
    let width = 0;
    rows.forEach((entries, row) => {
      values.set(entries.values, starts[row]);
      for (let entry = 0; entry < entries.indices.length; entry++) {
        const index = entries.indices[entry];
        if ((index | 0) !== index) {
          throw new RangeError(
            `Cannot make sparse rows: row ${row} has index ${index}, expected a whole number below 2^31`,
          );
        }
        indices[starts[row] + entry] = index;
        width = Math.max(width, index + 1);
      }
    });
    return new SparseMatrix(columns ?? width, starts, indices, values);
  }

  /** Copies the nonzero entries of a dense matrix. */
  static from(rows: MatrixLike): SparseMatrix {
    const dense = asMatrix(rows);
    return SparseMatrix.fromRows(
      Array.from({ length: dense.rows }, (_, row) => {
        const values = dense.row(row);
        const indices = [...values.keys()].filter((column) => values[column] !== 0);
        return { indices, values: indices.map((column) => values[column]) };
      }),
      dense.columns,
    );
  }

  /** The stored entries of one row, as views that share the matrix's storage. */
  row(row: number): { indices: Int32Array; values: Float64Array } {
    checkRow(row, this.rows);
    const start = this.starts[row], end = this.starts[row + 1];
    return { indices: this.indices.subarray(start, end), values: this.values.subarray(start, end) };
  }

  /** A copy of the given rows, in the given order. */
  selectRows(rows: ArrayLike<number>): SparseMatrix {
    return SparseMatrix.fromRows(Array.from(rows, (row) => this.row(row)), this.columns);
  }

  /** A dense copy. */
  toDense(): Matrix {
    const dense = new Matrix(this.rows, this.columns);
    for (let row = 0; row < this.rows; row++) {
      for (let at = this.starts[row]; at < this.starts[row + 1]; at++) {
        dense.data[row * this.columns + this.indices[at]] = this.values[at];
      }
    }
    return dense;
  }

  /** The rows as plain dense arrays. */
  toArray(): number[][] {
    return this.toDense().toArray();
  }
}
