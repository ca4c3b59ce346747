import { addScaled, pickIntegers, range } from "../../core/arrays.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { PointsLike } from "../data/points.ts";
import { sumKernel } from "../functions/kernel.ts";
import { type ExpansionParts, KernelExpansion, queriesFor } from "./expansion.ts";

/** Coefficients that have their own mixture of an expansion's kernels. */
export interface ExpansionTerm {
  /** A weight for each summand of the expansion's kernel, in place of the one that it has there. */
  readonly mixture: Float64Array;
  /** A row per output and a column per support vector. */
  readonly coefficients: SparseMatrix;
}

function totalOf(terms: readonly ExpansionTerm[], outputs: number, count: number): SparseMatrix {
  const totals = new Matrix(outputs, count);
  for (const { coefficients } of terms) {
    if (coefficients.rows !== outputs || coefficients.columns !== count) {
      throw new TypeError(
        "Cannot make a kernel expansion: the sizes of its basis, terms and offsets disagree",
      );
    }
    for (let output = 0; output < outputs; output++) {
      const { indices, values } = coefficients.row(output);
      indices.forEach((column, at) => totals.data[output * count + column] += values[at]);
    }
  }
  return SparseMatrix.from(totals);
}

/**
 * A sum of expansions over one basis, each with its own mixture of the same kernels. Its values come from `terms`;
 * `coefficients` is only their total.
 */
export class MixedExpansion extends KernelExpansion {
  /** The expansions that are added up. */
  readonly terms: readonly ExpansionTerm[];
  readonly #parts: readonly KernelExpansion[];

  /** The kernel must be a sum. */
  constructor(parts: Omit<ExpansionParts, "coefficients">, terms: readonly ExpansionTerm[]) {
    const { kernel, basis, basisRows, offsets } = parts;
    super({ ...parts, coefficients: totalOf(terms, offsets.length, basis.rows) });
    if (kernel.type !== "sum") throw new TypeError("Cannot make a mixed expansion: its kernel is not a sum");
    this.terms = terms;
    this.#parts = terms.map(({ mixture, coefficients: { starts, indices, values } }) => {
      const used = Int32Array.from(new Set(indices)).sort();
      const places = new Map(Array.from(used, (column, at) => [column, at]));
      return new KernelExpansion({
        ...parts,
        kernel: sumKernel(kernel.kernels, mixture),
        basis: basis.selectRows(used),
        basisRows: pickIntegers(basisRows, used),
        coefficients: new SparseMatrix(
          used.length,
          starts,
          indices.map((column) => places.get(column)!),
          values,
        ),
        offsets: new Float64Array(offsets.length),
      });
    });
  }

  /** As for any expansion. */
  override evaluate(
    data: PointsLike,
    width: number = this.offsets.length,
    summarise: (outputs: Float64Array, out: Float64Array) => void = (outputs, out) => out.set(outputs),
  ): Matrix {
    const queries = queriesFor(this, data);
    const sums = new Matrix(queries.rows, this.offsets.length);
    const result = new Matrix(queries.rows, width);
    for (const part of this.#parts) addScaled(sums.data, 1, part.evaluate(queries).data);
    for (const row of range(queries.rows)) {
      addScaled(sums.row(row), 1, this.offsets);
      summarise(sums.row(row), result.row(row));
    }
    return result;
  }
}
