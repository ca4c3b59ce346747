/** A matrix, or its rows as arrays of numbers. */
export type MatrixLike = Matrix | readonly ArrayLike<number>[];

/**
 * A dense matrix, stored row by row in one `Float64Array`.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Matrix } from "@gramkit/gramkit";
 *
 * const matrix = Matrix.from([[1, 2, 3], [4, 5, 6]]);
 * assertEquals(matrix.get(1, 2), 6);
 * assertEquals(matrix.transpose().toArray(), [[1, 4], [2, 5], [3, 6]]);
 * ```
 */
export class Matrix {
  /** The number of rows. */
  readonly rows: number;
  /** The number of columns. */
  readonly columns: number;
  /** The entries: row `i`, column `j` is at `i * columns + j`. */
  readonly data: Float64Array;

  /** Makes a matrix of zeros, or wraps `data` without copying it. */
  constructor(rows: number, columns: number, data?: Float64Array) {
    if (!Number.isInteger(rows) || !Number.isInteger(columns) || rows < 0 || columns < 0) {
      throw new RangeError(
        `Cannot make a matrix: found shape ${rows}x${columns}, expected whole numbers from 0`,
      );
    }
    if (data !== undefined && !(data instanceof Float64Array && data.length === rows * columns)) {
      throw new TypeError(
        `Cannot make a ${rows}x${columns} matrix: expected a Float64Array of ${rows * columns} values`,
      );
    }
    this.rows = rows;
    this.columns = columns;
    this.data = data ?? new Float64Array(rows * columns);
  }

  /** Copies rows of equal length, or another matrix. */
  static from(rows: MatrixLike): Matrix {
    if (rows instanceof Matrix) return new Matrix(rows.rows, rows.columns, rows.data.slice());
    if (!Array.isArray(rows)) throw new TypeError("Cannot make a matrix: expected an array of rows");
    const matrix = new Matrix(rows.length, rows[0]?.length ?? 0);
    const { columns, data } = matrix;
    for (let i = 0; i < rows.length; i++) {
      const row: ArrayLike<unknown> = rows[i];
      if (typeof row !== "object" || row?.length === undefined) {
        throw new TypeError(
          `Cannot make a matrix: row ${i} is not an array; a single row is written [[1, 2]]`,
        );
      }
      if (row.length !== columns) {
        throw new TypeError(`Cannot make a matrix: row ${i} has ${row.length} values, expected ${columns}`);
      }
      for (let j = 0; j < columns; j++) {
        const value = row[j];
        if (typeof value !== "number") {
          const found = typeof value === "string" ? `"${value}"` : String(value);
          throw new TypeError(`Cannot make a matrix: row ${i}, column ${j} is ${found}, expected a number`);
        }
        data[i * columns + j] = value;
      }
    }
    return matrix;
  }

  /** The identity matrix of the given order. */
  static identity(order: number): Matrix {
    const matrix = new Matrix(order, order);
    for (let i = 0; i < order; i++) matrix.data[i * order + i] = 1;
    return matrix;
  }

  #position(row: number, column: number): number {
    if (row >>> 0 !== row || column >>> 0 !== column || row >= this.rows || column >= this.columns) {
      throw new RangeError(
        `Cannot reach entry (${row}, ${column}): the matrix is ${this.rows}x${this.columns}`,
      );
    }
    return row * this.columns + column;
  }

  /** One entry. */
  get(row: number, column: number): number {
    return this.data[this.#position(row, column)];
  }

  /** Changes one entry. */
  set(row: number, column: number, value: number): void {
    this.data[this.#position(row, column)] = value;
  }

  /** One row, as a view that shares the matrix's storage. */
  row(row: number): Float64Array {
    checkRow(row, this.rows);
    return this.data.subarray(row * this.columns, (row + 1) * this.columns);
  }

  /** A copy of one column. */
  column(column: number): Float64Array {
    return Float64Array.from({ length: this.rows }, (_, row) => this.get(row, column));
  }

  /** A copy of the given rows, in the given order. */
  selectRows(rows: ArrayLike<number>): Matrix {
    const result = new Matrix(rows.length, this.columns);
    for (let i = 0; i < rows.length; i++) result.data.set(this.row(rows[i]), i * this.columns);
    return result;
  }

  /** A transposed copy. */
  transpose(): Matrix {
    const { rows, columns, data } = this;
    const result = new Matrix(columns, rows);
    // Eight rows at a time, so that every cache line written is written whole.
    for (let top = 0; top < rows; top += 8) {
      const bottom = Math.min(rows, top + 8);
      for (let j = 0; j < columns; j++) {
        for (let i = top; i < bottom; i++) result.data[j * rows + i] = data[i * columns + j];
      }
    }
    return result;
  }

  /** The rows as plain arrays. */
  toArray(): number[][] {
    return Array.from({ length: this.rows }, (_, row) => Array.from(this.row(row)));
  }
}

/** Throws unless `row` is a row of a matrix with `rows` rows. */
export function checkRow(row: number, rows: number): void {
  if (row >>> 0 !== row || row >= rows) {
    throw new RangeError(`Cannot reach row ${row}: the matrix has ${rows} rows`);
  }
}

/** The argument as a matrix, copied only if it is not one already. */
export function asMatrix(rows: MatrixLike): Matrix {
  return rows instanceof Matrix ? rows : Matrix.from(rows);
}

/** The diagonal of a square matrix or block. */
export function diagonalOf(square: Pick<Matrix, "rows" | "get">): Float64Array {
  return new Float64Array(square.rows).map((_, i) => square.get(i, i));
}
