// An expansion whose kernels have weights per feature. One loop computes all three terms of each.
//
// Each feature is shifted so that its least value in the basis is 0. Then |x − q| = x + |q| − 2 min(x, q) if q ≥ 0, and
// (x − q)² = x² + q² − 2xq, so a basis row costs only its features that are not 0, which most indicators are.
import { addScaled } from "../../core/arrays.ts";
import { rowError } from "../../core/data/batches.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { COLUMN_ENTRY_VALUES, COLUMN_QUERIES } from "../../linalg/simd/layout.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import { densePoints, type PointsLike, rowRange } from "../data/points.ts";
import { denseCoefficients, type ExpansionParts, KernelExpansion, queriesFor } from "../models/expansion.ts";
import type { FeatureWeights } from "./weights.ts";

/** Rows per call. They stay in the cache, and V8 changes to optimised code only between calls. */
const BATCH_ROWS = 128;
/** The cost of a pair's exponentials, and of one feature, in multiply-adds. */
const PAIR_COST = 60, FEATURE_COST = 3;
/** A query has a part of its own in each of the three distances. */
const OWN_PARTS = 3;

/** One kernel, without its constant, and its coefficients: those of the first output, then the second's, and so on. */
export interface ColumnMember {
  readonly weights: FeatureWeights;
  readonly coefficients: Float64Array;
}

export function fitsWidth({ features, sharp, broad, smooth }: FeatureWeights, width: number): boolean {
  return features.every((own) => own >= 0 && own < width) &&
    [sharp, broad, smooth].every(({ length }) => length === features.length);
}

/** Adds the offsets to each row of sums, and turns it into a row of the result. */
export function summarised(
  sums: Matrix,
  offsets: Float64Array,
  width: number = offsets.length,
  summarise: (outputs: Float64Array, out: Float64Array) => void = (outputs, out) => out.set(outputs),
): Matrix {
  const result = new Matrix(sums.rows, width);
  for (let row = 0; row < sums.rows; row++) {
    const outputs = sums.row(row);
    addScaled(outputs, 1, offsets);
    if (!outputs.every(Number.isFinite)) {
      throw rowError(RangeError, row, (row) => `Cannot predict: the kernel overflows at row ${row}`);
    }
    summarise(outputs, result.row(row));
  }
  return result;
}

function totalOf(members: readonly ColumnMember[], outputs: number, { rows, columns }: Matrix): Matrix {
  const total = new Matrix(outputs, rows);
  for (const { coefficients, weights } of members) {
    if (coefficients.length !== total.data.length || !fitsWidth(weights, columns)) {
      throw new TypeError(
        "Cannot make a kernel expansion: the sizes of its basis and kernels disagree",
      );
    }
    addScaled(total.data, 1, coefficients);
  }
  return total;
}

/** The least value of each feature. */
function floorsOf({ rows, columns, data }: Matrix): Float64Array {
  const floors = new Float64Array(columns).fill(Infinity);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) floors[j] = Math.min(floors[j], data[i * columns + j]);
  }
  return floors;
}

/** The points of the loop `columnSums`. */
function loadBasis(
  arena: Arena,
  { rows, columns, data }: Matrix,
  floors: Float64Array,
  weights: FeatureWeights,
): Address {
  const { features, sharp, broad, smooth } = weights, starts = arena.words(rows + 1);
  let at = arena.doubles(rows * (features.length + 1) * COLUMN_ENTRY_VALUES) / 8;
  const { f64, u32 } = arena;
  for (let i = 0; i < rows; i++) {
    const head = at;
    let near = 0, far = 0, square = 0;
    for (let j = 0; j < features.length; j++) {
      const x = data[i * columns + features[j]] - floors[features[j]], stretch = smooth[j] * smooth[j];
      if (x === 0) continue;
      at += COLUMN_ENTRY_VALUES;
      f64[at] = -2 * sharp[j];
      f64[at + 1] = -2 * broad[j];
      f64[at + 2] = -2 * stretch * x;
      f64[at + 3] = x;
      u32[2 * (at + 4)] = (OWN_PARTS + 2 * j) * COLUMN_QUERIES * 8;
      near += sharp[j] * x;
      far += broad[j] * x;
      square += stretch * x * x;
    }
    f64[head] = near;
    f64[head + 1] = far;
    f64[head + 2] = square;
    u32[starts / 4 + i] = head * 8;
    at += COLUMN_ENTRY_VALUES;
  }
  u32[starts / 4 + rows] = at * 8;
  return starts;
}

/**
 * Its queries. A value below the floor is raised to it for the Manhattan distances, where its own part has the rest.
 */
function loadQueries(
  arena: Arena,
  { rows, columns, data }: Matrix,
  floors: Float64Array,
  weights: FeatureWeights,
): Address {
  const { features, sharp, broad, smooth } = weights, width = OWN_PARTS + 2 * features.length;
  const address = arena.putDoubles(
    new Float64Array(Math.ceil(rows / COLUMN_QUERIES) * COLUMN_QUERIES * width),
  );
  for (let i = 0, { f64 } = arena; i < rows; i++) {
    const start = address / 8 + (i - i % COLUMN_QUERIES) * width + i % COLUMN_QUERIES;
    for (let j = 0; j < features.length; j++) {
      const q = data[i * columns + features[j]] - floors[features[j]],
        at = start + (OWN_PARTS + 2 * j) * COLUMN_QUERIES;
      f64[at] = Math.max(0, q);
      f64[at + COLUMN_QUERIES] = q;
      f64[start] += sharp[j] * Math.abs(q);
      f64[start + COLUMN_QUERIES] += broad[j] * Math.abs(q);
      f64[start + 2 * COLUMN_QUERIES] += (smooth[j] * q) ** 2;
    }
  }
  return address;
}

function addMember(
  arena: Arena,
  { weights, coefficients }: ColumnMember,
  basis: Matrix,
  floors: Float64Array,
  queries: Matrix,
  sums: Matrix,
): void {
  const { length } = weights.features,
    outputs = sums.columns,
    amplitudes = arena.putDoubles(weights.amplitudes);
  const points = loadBasis(arena, basis, floors, weights), factors = arena.putDoubles(coefficients);
  for (let first = 0; first < queries.rows; first += BATCH_ROWS) {
    arena.scope(() => {
      const count = Math.min(BATCH_ROWS, queries.rows - first), groups = Math.ceil(count / COLUMN_QUERIES);
      const loaded = loadQueries(arena, rowRange(queries, first, first + count) as Matrix, floors, weights);
      const out = arena.putDoubles(new Float64Array(groups * outputs * COLUMN_QUERIES));
      const cost = count * basis.rows * (PAIR_COST + FEATURE_COST * length + outputs);
      arena.run(
        "columnSums",
        groups,
        cost,
        amplitudes,
        points,
        basis.rows,
        factors,
        outputs,
        loaded,
        OWN_PARTS + 2 * length,
        out,
      );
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
  readonly #floors: Float64Array;

  constructor(parts: Omit<ExpansionParts, "coefficients">, members: readonly ColumnMember[]) {
    super({
      ...parts,
      coefficients: denseCoefficients(totalOf(members, parts.offsets.length, parts.basis as Matrix)),
    });
    this.members = members;
    this.#floors = floorsOf(parts.basis as Matrix);
  }

  override evaluate(
    data: PointsLike,
    width?: number,
    summarise?: (outputs: Float64Array, out: Float64Array) => void,
  ): Matrix {
    const basis = this.basis as Matrix,
      queries = densePoints(queriesFor(this, data), "predict", basis.columns);
    const sums = new Matrix(queries.rows, this.offsets.length);
    for (const member of this.members) {
      withArena((arena) => addMember(arena, member, basis, this.#floors, queries, sums));
    }
    return summarised(sums, this.offsets, width, summarise);
  }
}
