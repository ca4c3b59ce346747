import { range } from "../../core/arrays.ts";
import { rowError } from "../../core/data/batches.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { addTiledProduct } from "../../linalg/products/block_product.ts";
import { GATHER_COST, type GramColumns } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { PRODUCT_DEPTH, UNIT } from "../../linalg/simd/layout.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { type Points, type PointsLike, rowRange, toPoints } from "../data/points.ts";
import { fieldCount } from "../data/sequences.ts";
import { Basis, KernelEvaluator } from "../functions/evaluator.ts";
import { checkWidth } from "../functions/gram_matrix.ts";
import { checkKernel, isPrecomputed, type Kernel } from "../functions/kernel.ts";
import { tabledOutputs } from "./sequence_terms.ts";

/** Kernel values that a thread holds at a time while predicting, which fit its second-level cache. */
const BLOCK_VALUES = 1 << 16;
/** Support vectors in a block. Each output is updated once per block, so many outputs make it taller. */
const LEAST_BLOCK_ROWS = 256, BLOCK_ROWS_PER_OUTPUT = 32;

/** From this many outputs, coefficients with no gaps go through the matrix product, in blocks of its depth. */
const DENSE_OUTPUTS = 4;

/** Writes each output's weighted sum of kernel rows, over `length` columns. */
type Summer = (columns: GramColumns, length: number, sums: Address) => void;

/** What a {@linkcode KernelExpansion} is made of. */
export interface ExpansionParts {
  /** The kernel. */
  readonly kernel: Kernel;
  /** The support vectors, one per row. With a precomputed kernel they are empty rows. */
  readonly basis: Matrix | SparseMatrix;
  /** The training row of each support vector, or −1 for one that is not a training row. */
  readonly basisRows: Int32Array;
  /** How many rows the training data had. */
  readonly trainingRows: number;
  /** A row per output and a column per support vector. */
  readonly coefficients: SparseMatrix;
  /** A constant per output. */
  readonly offsets: Float64Array;
}

/** Functions of the form `f[o](x) = Σ coefficients[o][s] · kernel(basis[s], x) + offsets[o]`. */
export class KernelExpansion implements ExpansionParts {
  /** The kernel. */
  readonly kernel: Kernel;
  /** The support vectors, one per row. With a precomputed kernel they are empty rows. */
  readonly basis: Matrix | SparseMatrix;
  /** The training row of each support vector, or −1 for one that is not a training row. */
  readonly basisRows: Int32Array;
  /** How many rows the training data had. */
  readonly trainingRows: number;
  /** A row per output and a column per support vector. */
  readonly coefficients: SparseMatrix;
  /** A constant per output. */
  readonly offsets: Float64Array;
  readonly #prepared: Basis;
  /** Made at the first use, and null if the kernel has no tables. */
  #tabled?: ReturnType<typeof tabledOutputs> | null;

  /** Wraps the parts, after checking that they fit together. They must not be changed afterwards. */
  constructor({ kernel, basis, basisRows, trainingRows, coefficients, offsets }: ExpansionParts) {
    if (
      coefficients.columns !== basis.rows || basisRows.length !== basis.rows ||
      coefficients.rows !== offsets.length
    ) {
      throw new TypeError(
        "Cannot make a kernel expansion: the sizes of its basis, coefficients and offsets disagree",
      );
    }
    this.kernel = checkKernel(kernel);
    this.basis = basis;
    this.basisRows = basisRows;
    this.trainingRows = trainingRows;
    this.coefficients = coefficients;
    this.offsets = offsets;
    this.#prepared = new Basis(basis, { rows: basisRows, count: trainingRows });
  }

  /** How many rows it keeps. */
  get storedRows(): number {
    return this.basis.rows;
  }

  /**
   * The value of every output, with a row per data row. A row gives the same bits alone as in any batch.
   *
   * @param data The rows to evaluate at.
   * @param width The number of columns that `summarise` writes.
   * @param summarise Turns one row's outputs into its row of the result, so that they need not all be kept.
   */
  evaluate(
    data: PointsLike,
    width: number = this.offsets.length,
    summarise: (outputs: Float64Array, out: Float64Array) => void = (outputs, out) => out.set(outputs),
  ): Matrix {
    const queries = queriesFor(this, data);
    const result = new Matrix(queries.rows, width);
    if (this.#tabled === undefined) {
      this.#tabled = tabledOutputs(this.kernel, this.basis, this.coefficients) ?? null;
    }
    if (this.#tabled && fieldCount(queries) === fieldCount(this.basis)) {
      const sums = this.#tabled(queries);
      for (let row = 0; row < queries.rows; row++) {
        summarise(this.offsets.map((offset, output) => sums[output][row] + offset), result.row(row));
      }
      return result;
    }
    withArena((arena) =>
      this.#visitOutputs(arena, queries, (row, outputs) => summarise(outputs, result.row(row)))
    );
    return result;
  }

  #visitOutputs(arena: Arena, queries: Points, visit: (row: number, outputs: Float64Array) => void): void {
    const { kernel, offsets } = this;
    const evaluator = new KernelEvaluator(arena, this.#prepared, [kernel]);
    const dense = offsets.length >= DENSE_OUTPUTS &&
      this.coefficients.values.length === offsets.length * this.basis.rows;
    const height = dense ? PRODUCT_DEPTH : Math.max(LEAST_BLOCK_ROWS, BLOCK_ROWS_PER_OUTPUT * offsets.length);
    const outputs = new Float64Array(offsets.length);
    const batch = Math.min(
      padded(queries.rows),
      arena.threads * Math.max(2 * UNIT, padded(BLOCK_VALUES / height)),
    );
    // An odd number of cache lines per row spreads a column of a block over all cache sets.
    const stride = batch + 8;
    const sumInto = dense
      ? this.#denseSummer(arena, height, stride)
      : this.#sparseSummer(arena, height, stride);
    const sums = arena.doubles(offsets.length * stride);
    for (let first = 0; first < queries.rows; first += batch) {
      const some = rowRange(queries, first, Math.min(queries.rows, first + batch));
      arena.scope(() =>
        sumInto(evaluator.against(kernel, some).columns(range(some.rows)), padded(some.rows), sums)
      );
      for (let i = 0; i < some.rows; i++) {
        for (let output = 0, { f64 } = arena; output < outputs.length; output++) {
          outputs[output] = f64[sums / 8 + output * stride + i] + offsets[output];
          if (!Number.isFinite(outputs[output])) {
            throw rowError(
              RangeError,
              first + i,
              (row) => `Cannot predict: the kernel overflows at row ${row}`,
            );
          }
        }
        visit(first + i, outputs);
      }
    }
  }

  #denseSummer(arena: Arena, height: number, stride: number): Summer {
    const { rows: outputs, columns: count, values } = this.coefficients;
    const everyPoint = range(count);
    const weights = Block.from(arena, new Matrix(outputs, count, values));
    const block = arena.doubles(Math.min(height, count) * stride);
    return (columns, length, sums) => {
      const out = new Block(arena, sums / 8, outputs, length, stride).clear();
      for (let top = 0; top < count; top += height) {
        const some = everyPoint.subarray(top, top + height);
        const rows = new Block(arena, block / 8, some.length, length, stride);
        columns.fill(some, block, stride);
        addTiledProduct(
          out.transposed,
          rows.transposed,
          weights.part(0, top, outputs, some.length).transposed,
        );
      }
    };
  }

  #sparseSummer(arena: Arena, height: number, stride: number): Summer {
    const { rows: outputs, starts, indices, values } = this.coefficients;
    const everyPoint = range(this.basis.rows);
    const block = arena.doubles(Math.min(height, everyPoint.length) * stride);
    const weights = arena.putDoubles(values);
    const rows = arena.putWords(indices.map((point) => block + point % height * stride * 8));
    return (columns, length, sums) => {
      const next = starts.slice();
      for (let top = 0; top === 0 || top < everyPoint.length; top += height) {
        columns.fill(everyPoint.subarray(top, top + height), block, stride);
        for (let output = 0; output < outputs; output++) {
          const start = next[output], out = sums + output * stride * 8;
          while (next[output] < starts[output + 1] && indices[next[output]] < top + height) next[output]++;
          const terms = next[output] - start, cost = GATHER_COST * terms * length;
          arena.run(
            "combineRows",
            length / UNIT,
            cost,
            rows + start * 4,
            weights + start * 8,
            terms,
            0,
            out,
            Number(top > 0),
          );
        }
      }
    };
  }
}

/** Checks rows at which an expansion is to be evaluated. */
export function queriesFor({ kernel, basis }: ExpansionParts, data: PointsLike): Points {
  const given = toPoints(data, "predict");
  const queries = isPrecomputed(kernel) && !(given instanceof Matrix) ? given.toDense() : given;
  checkWidth(queries, basis.columns, "predict");
  return queries;
}

/** Coefficients with every entry stored, over the same values. */
export function denseCoefficients({ rows, columns, data }: Matrix): SparseMatrix {
  const indices = new Int32Array(data.length);
  const everyColumn = range(columns);
  for (let row = 0; row < rows; row++) indices.set(everyColumn, row * columns);
  return new SparseMatrix(columns, range(rows + 1).map((row) => row * columns), indices, data);
}

/** The parts of an expansion that come from some training rows, which are copied. */
export function trainingParts(
  kernel: Kernel,
  training: Points,
  basisRows: Int32Array = range(training.rows),
): Omit<ExpansionParts, "coefficients" | "offsets"> {
  const basis = isPrecomputed(kernel)
    ? new SparseMatrix(
      training.columns,
      new Int32Array(basisRows.length + 1),
      new Int32Array(0),
      new Float64Array(0),
    )
    : training.selectRows(basisRows);
  return { kernel, basis, basisRows, trainingRows: training.rows };
}

/** An expansion over vectors that need not be training rows. */
export function freeExpansion(
  kernel: Kernel,
  basis: Points,
  trainingRows: number,
  coefficients: SparseMatrix,
  offsets: Float64Array = new Float64Array(coefficients.rows),
): KernelExpansion {
  const basisRows = new Int32Array(basis.rows).fill(-1);
  return new KernelExpansion({ kernel, basis, basisRows, trainingRows, coefficients, offsets });
}

/** Linear functions as an expansion whose basis is their directions. Rows beyond the offsets get no output. */
export function linearExpansion(
  directions: Matrix,
  offsets: Float64Array,
  trainingRows: number,
): KernelExpansion {
  const picks = new SparseMatrix(
    directions.rows,
    range(offsets.length + 1),
    range(offsets.length),
    offsets.map(() => 1),
  );
  return freeExpansion({ type: "linear" }, directions, trainingRows, picks, offsets);
}
