// An expansion whose kernels have weights per feature. One loop computes all three terms of each.
import { addScaled } from "../../core/arrays.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { COLUMN_QUERIES } from "../../linalg/simd/layout.ts";
import { denseCoefficients, type ExpansionParts, KernelExpansion, queriesFor } from "../expansion.ts";
import { densePoints, type PointsLike } from "../functions/points.ts";
import type { FeatureWeights } from "./weights.ts";

/** Rows whose features and outputs are in the arena together. */
const BATCH_ROWS = 4096;
/** The cost of a pair's exponentials, and of one feature, in multiply-adds. */
const PAIR_COST = 60, FEATURE_COST = 4;

/** One kernel, without its constant, and its coefficients: those of the first output, then the second's, and so on. */
export interface ColumnMember {
  readonly weights: FeatureWeights;
  readonly coefficients: Float64Array;
}

function totalOf(members: readonly ColumnMember[], outputs: number, { rows, columns }: Matrix): Matrix {
  const total = new Matrix(outputs, rows);
  for (const { coefficients, weights: { features, sharp, broad, smooth } } of members) {
    const fits = coefficients.length === total.data.length && features.every((own) =>
      own >= 0 && own < columns
    ) &&
      [sharp, broad, smooth].every(({ length }) => length === features.length);
    if (!fits) {
      throw new TypeError(
        "Cannot make a kernel expansion: the sizes of its basis and kernels disagree",
      );
    }
    addScaled(total.data, 1, coefficients);
  }
  return total;
}

/** Lays out some features of some rows so that `together` rows alternate. */
function load(
  arena: Arena,
  points: Matrix,
  first: number,
  count: number,
  features: Int32Array,
  together: number,
): number {
  const width = features.length,
    size = Math.ceil(count / together) * together * width,
    address = arena.doubles(size);
  const { f64 } = arena, { data, columns } = points;
  f64.fill(0, address / 8 + size - together * width, address / 8 + size);
  for (let i = 0; i < count; i++) {
    const start = address / 8 + (i - i % together) * width + i % together, row = (first + i) * columns;
    for (let j = 0; j < width; j++) f64[start + j * together] = data[row + features[j]];
  }
  return address;
}

function addMember(
  arena: Arena,
  { weights, coefficients }: ColumnMember,
  basis: Matrix,
  queries: Matrix,
  sums: Matrix,
): void {
  const { features, amplitudes, sharp, broad, smooth } = weights,
    width = features.length,
    outputs = sums.columns;
  const rates = [...sharp].flatMap((own, j) => [own, broad[j], smooth[j] ** 2]);
  const kernel = arena.putDoubles([...amplitudes.subarray(0, 3), ...rates]);
  const points = load(arena, basis, 0, basis.rows, features, 1), factors = arena.putDoubles(coefficients);
  for (let first = 0; first < queries.rows; first += BATCH_ROWS) {
    arena.scope(() => {
      const count = Math.min(BATCH_ROWS, queries.rows - first), groups = Math.ceil(count / COLUMN_QUERIES);
      const loaded = load(arena, queries, first, count, features, COLUMN_QUERIES);
      const out = arena.putDoubles(new Float64Array(groups * outputs * COLUMN_QUERIES));
      const cost = count * basis.rows * (PAIR_COST + FEATURE_COST * width + outputs);
      arena.run("columnSums", groups, cost, kernel, width, points, basis.rows, factors, outputs, loaded, out);
      for (let i = 0, { f64 } = arena; i < count; i++) {
        const start = out / 8 + (i - i % COLUMN_QUERIES) * outputs + i % COLUMN_QUERIES;
        for (let k = 0; k < outputs; k++) {
          sums.data[(first + i) * outputs + k] += f64[start + k * COLUMN_QUERIES];
        }
      }
    });
  }
}

/** A sum of expansions over one dense basis. Its values come from `members`; `coefficients` is only their total. */
export class ColumnExpansion extends KernelExpansion {
  readonly members: readonly ColumnMember[];

  constructor(parts: Omit<ExpansionParts, "coefficients">, members: readonly ColumnMember[]) {
    super({
      ...parts,
      coefficients: denseCoefficients(totalOf(members, parts.offsets.length, parts.basis as Matrix)),
    });
    this.members = members;
  }

  override evaluate(
    data: PointsLike,
    width: number = this.offsets.length,
    summarise: (outputs: Float64Array, out: Float64Array) => void = (outputs, out) => out.set(outputs),
  ): Matrix {
    const basis = this.basis as Matrix,
      queries = densePoints(queriesFor(this, data), "predict", basis.columns);
    const sums = new Matrix(queries.rows, this.offsets.length), result = new Matrix(queries.rows, width);
    for (const member of this.members) withArena((arena) => addMember(arena, member, basis, queries, sums));
    for (let row = 0; row < queries.rows; row++) {
      const outputs = sums.row(row);
      addScaled(outputs, 1, this.offsets);
      if (!outputs.every(Number.isFinite)) {
        throw new RangeError(`Cannot predict: the kernel overflows at row ${row}`);
      }
      summarise(outputs, result.row(row));
    }
    return result;
  }
}
