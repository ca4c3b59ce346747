// What some rows add to the gradient and the curvature of a trend's loss. It is a task for any worker.
import { range } from "../../../core/arrays.ts";
import type { WorkKind } from "../../../core/executor.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct } from "../../../linalg/products/block_product.ts";
import { multiplySingles, roundUp, Singles } from "../../../linalg/products/singles.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import * as L from "../../../linalg/simd/layout.ts";
import { type Problem, problemsOf, type Response } from "../solving/problems.ts";
import { CHUNK_ROWS, chunksOf, Span } from "./centres.ts";
import { type GriddedKernel, narrowWeights, pointsOf } from "./grid.ts";

export const TASK_ROWS = 8 * CHUNK_ROWS;
/** The curvature of a row that is far on the wrong side is raised, so that it asks its logit to move no more than this. */
const LONGEST_PULL = 6;

export interface TrendData {
  readonly kernel: GriddedKernel;
  readonly centres: Uint16Array;
  /** That of their span. */
  readonly whitener: Float32Array;
  readonly noise: number;
}

export interface TrendInput {
  readonly codes: Uint16Array;
  readonly response: Response;
  /** For each output, a coefficient per centre. */
  readonly coefficients: readonly Float64Array[];
  readonly wantsCurvature: boolean;
}

export interface TrendSums {
  readonly loss: number;
  /** For each output, the trend at each row. */
  readonly values: Float64Array[];
  /** For each output, the slope of the loss in each coefficient. */
  readonly slopes: Float64Array[];
  /** Upper triangles, row after row, in the coordinates of the span. Least squares has one for all outputs. */
  readonly curvatures: Float32Array[];
}

/** Adds up the upper triangles of ΦᵀWΦ, where Φ holds the coordinates of a chunk's rows. */
function curvatureOf(
  coordinates: readonly Singles[],
  chunks: readonly Int32Array[],
  bends: Float64Array,
  rank: number,
): Float32Array {
  const { arena, columns: order } = coordinates[0];
  return arena.scope(() => {
    const outs = coordinates.map(() => Singles.allocate(arena, order, order));
    const weighted = chunks.map(({ length }) => Singles.allocate(arena, length, order)), { f32 } = arena;
    chunks.forEach((rows, at) => {
      for (let i = 0; i < rows.length; i++) {
        const from = coordinates[at].at(i, 0), to = weighted[at].at(i, 0), bend = bends[rows[i]];
        for (let j = 0; j < order; j++) f32[to + j] = bend * f32[from + j];
      }
    });
    multiplySingles(
      outs.map((out, at) => [out, coordinates[at].transposed, weighted[at]]),
      L.SHAPE_OVERWRITE | L.SHAPE_OUT_UPPER,
    );
    const total = new Float32Array(rank * (rank + 1) / 2);
    for (const out of outs) {
      for (let i = 0, to = 0; i < rank; i++) {
        for (let from = out.at(i, i), end = out.at(i, rank); from < end; from++) total[to++] += f32[from];
      }
    }
    return total;
  });
}

/** The trend at the rows of each chunk. */
function valuesOf(
  arena: Arena,
  kernelRows: readonly Singles[],
  chunks: readonly Int32Array[],
  coefficients: readonly Float64Array[],
  count: number,
): Float64Array[] {
  const factors = Singles.zeros(
    arena,
    coefficients[0].length,
    roundUp(coefficients.length, L.SINGLE_COLUMNS),
  );
  const outs = kernelRows.map(({ rows }) => Singles.allocate(arena, rows, factors.columns));
  coefficients.forEach((own, k) => own.forEach((value, j) => arena.f32[factors.at(j, k)] = value));
  multiplySingles(outs.map((out, at) => [out, kernelRows[at], factors]), L.SHAPE_OVERWRITE);
  return coefficients.map((_, k) => {
    const values = new Float64Array(count);
    chunks.forEach((rows, at) => rows.forEach((row, i) => values[row] = outs[at].get(i, k)));
    return values;
  });
}

/** Kᵀ times each list. The terms nearly cancel, and whitening magnifies what is left, so the sums are in doubles. */
function slopesOf(
  kernelRows: readonly Singles[],
  chunks: readonly Int32Array[],
  pulls: readonly Float64Array[],
  rank: number,
): Float64Array[] {
  const { arena } = kernelRows[0], total = Block.zeros(arena, pulls.length, rank);
  chunks.forEach((rows, at) =>
    arena.scope(() => {
      const kernel = Block.allocate(arena, rows.length, rank),
        own = Block.allocate(arena, pulls.length, rows.length);
      for (let i = 0, { f32, f64 } = arena; i < rows.length; i++) {
        for (let j = 0, from = kernelRows[at].at(i, 0), to = kernel.at(i, 0); j < rank; j++) {
          f64[to + j] = f32[from + j];
        }
      }
      pulls.forEach((pull, k) => own.view(k).set(pull.subarray(rows[0], rows[0] + rows.length)));
      addProduct(total, own, kernel);
    })
  );
  return pulls.map((_, k) => total.view(k).slice());
}

function bendsOf({ loss, targets, weights }: Problem, values: Float64Array, scale = 0): Float64Array {
  return values.map((f, i) =>
    weights[i] * Math.max(loss.curvature(f), scale * Math.abs(loss.slope(f, targets[i])) / LONGEST_PULL)
  );
}

export function sumsAt(
  points: Matrix,
  { kernel, centres, whitener, noise }: TrendData,
  { response, coefficients, wantsCurvature }: Omit<TrendInput, "codes">,
): TrendSums {
  const chunks = chunksOf(range(points.rows)),
    rank = coefficients[0].length;
  const problems = problemsOf(response, noise), { link } = response;
  return withArena((arena) => {
    const span = new Span(arena, pointsOf(kernel, centres), range(rank), narrowWeights(kernel), whitener);
    const kernelRows = span.kernelRows(points, chunks),
      values = valuesOf(arena, kernelRows, chunks, coefficients, points.rows);
    let total = 0;
    const pulls = problems.map(({ loss, targets, weights }, k) =>
      values[k].map((f, i) => {
        total += weights[i] * loss.value(f, targets[i]);
        return weights[i] * loss.slope(f, targets[i]);
      })
    );
    const coordinates = wantsCurvature ? span.coordinates(kernelRows) : undefined;
    const curvatures = problems.slice(0, !coordinates ? 0 : link ? undefined : 1)
      .map((problem, k) => curvatureOf(coordinates!, chunks, bendsOf(problem, values[k], link?.scale), rank));
    return { loss: total, values, slopes: slopesOf(kernelRows, chunks, pulls, rank), curvatures };
  });
}

export const TREND_SUMS: WorkKind<TrendData, TrendInput, TrendSums> = {
  name: "trend-sums",
  prepare: (data) => (input) => sumsAt(pointsOf(data.kernel, input.codes), data, input),
};
