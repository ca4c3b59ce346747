// The marginal likelihood of small batches of rows, and its slopes in every weight of the kernel (Rasmussen and
// Williams, "Gaussian processes for machine learning", 2006, section 5.4). Each thread takes whole batches.
import type { Matrix } from "../../../linalg/matrix.ts";
import { invertRoots, multiplySingles, roundUp, runJobs, Singles } from "../../../linalg/products/singles.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import * as L from "../../../linalg/simd/layout.ts";
import { forTraining } from "../../../linalg/simd/training.ts";
import { fillGrams, LoadedKernel, LoadedRows, quadCount } from "../loaded.ts";
import type { FeatureWeights } from "../weights.ts";

/** The ridge of a row that only fills up a matrix. It leaves the row no influence that a single could show. */
export const ABSENT_RIDGE = 1e9;

/** Rows whose targets are taken for the kernel's function plus noise. */
export interface Batch {
  readonly rows: Int32Array;
  /** The variance of each row's noise. */
  readonly ridges: Float64Array;
  /** A row per output. Outputs are independent, and share the kernel. */
  readonly targets: readonly Float64Array[];
}

/** With C the Gram matrix plus the ridges, ½ log det C + ½ yᵀC⁻¹y as a mean over the outputs, and its slopes. */
export interface BatchLoss {
  readonly value: number;
  /** These four are slopes in the logarithms of the weights. */
  readonly amplitudes: Float64Array;
  readonly sharp: Float64Array;
  readonly broad: Float64Array;
  readonly smooth: Float64Array;
  /** The slope in each row's ridge. */
  readonly ridges: Float64Array;
  /** C⁻¹y for the first output. */
  readonly coefficients: Float64Array;
  /** The diagonal of C⁻¹. */
  readonly precisions: Float64Array;
}

/** The matrices of one batch. */
class BatchRoom {
  readonly batch: Batch;
  readonly rows: LoadedRows;
  /** C, then its inverse, then the inverse less the mean of ααᵀ. */
  readonly matrix: Singles;
  /** The inverse Cholesky factor of C, and then the Laplacian. */
  readonly root: Singles;
  readonly terms: number;
  readonly sums: number;
  /** A column per output, over the root of their number. */
  readonly targets: Singles;
  readonly whitened: Singles;
  readonly coefficients: Singles;
  /** The stretched features times the Laplacian. */
  readonly pulls: Singles;

  constructor(arena: Arena, points: Matrix, weights: FeatureWeights, batch: Batch) {
    this.batch = batch;
    this.rows = new LoadedRows(arena, points, batch.rows, weights);
    const { order, stretched } = this.rows, outputs = roundUp(batch.targets.length, L.SINGLE_ROWS);
    this.matrix = Singles.allocate(arena, order, order);
    this.root = Singles.allocate(arena, order, order);
    this.terms = arena.words(quadCount(order) * L.QUAD_BYTES);
    this.sums = arena.words(4 * (L.COLUMN_HEADER + 2 * weights.features.length));
    this.targets = Singles.zeros(arena, order, roundUp(outputs, L.SINGLE_COLUMNS));
    this.whitened = Singles.allocate(arena, order, this.targets.columns);
    this.coefficients = Singles.allocate(arena, outputs, order);
    this.pulls = Singles.allocate(arena, stretched.rows, order);
    const { f32 } = arena, { offset, rowStep } = this.targets, share = 1 / Math.sqrt(batch.targets.length);
    batch.targets.forEach((target, k) => {
      for (let i = 0; i < target.length; i++) f32[offset + i * rowStep + k] = share * target[i];
    });
  }

  lossFrom(logDeterminant: number, weights: FeatureWeights): BatchLoss {
    const { matrix, coefficients, batch: { rows: { length: count }, targets }, pulls, rows: { stretched } } =
      this;
    const { f32 } = matrix.arena, width = this.rows.features.rows;
    const total = (index: number): number => {
      const at = this.sums / 4 + 4 * index;
      return f32[at] + f32[at + 1] + f32[at + 2] + f32[at + 3];
    };
    const loss = {
      value: (logDeterminant - (matrix.rows - count) * Math.log(ABSENT_RIDGE)) / 2,
      amplitudes: Float64Array.of(total(0), total(1), total(2), total(3) * weights.amplitudes[3]),
      sharp: new Float64Array(width),
      broad: new Float64Array(width),
      smooth: new Float64Array(width),
      ridges: new Float64Array(count),
      coefficients: new Float64Array(count),
      precisions: new Float64Array(count),
    };
    for (let j = 0; j < width; j++) {
      loss.sharp[j] = -total(L.COLUMN_HEADER + 2 * j) * weights.sharp[j];
      loss.broad[j] = -total(L.COLUMN_HEADER + 2 * j + 1) * weights.broad[j];
      let pull = 0;
      for (let i = 0, a = pulls.at(j, 0), b = stretched.at(j, 0); i < matrix.rows; i++) {
        pull += f32[a + i] * f32[b + i];
      }
      loss.smooth[j] = -2 * pull;
    }
    for (let i = 0; i < count; i++) {
      loss.precisions[i] = matrix.get(i, i);
      loss.ridges[i] = loss.precisions[i] / 2;
      loss.coefficients[i] = coefficients.get(0, i) * Math.sqrt(targets.length);
      for (let k = 0; k < targets.length; k++) {
        loss.value += this.whitened.get(i, k) ** 2 / 2;
        loss.precisions[i] += coefficients.get(k, i) ** 2;
      }
    }
    return loss;
  }
}

export function addRidges(matrix: Singles, ridges: Float64Array): void {
  const { f32 } = matrix.arena;
  for (let i = 0; i < matrix.rows; i++) f32[matrix.at(i, i)] += i < ridges.length ? ridges[i] : ABSENT_RIDGE;
}

/** The loss of each batch. Its value is NaN if the ridges are too small for single precision. */
export function batchLosses(
  arena: Arena,
  points: Matrix,
  weights: FeatureWeights,
  batches: readonly Batch[],
): BatchLoss[] {
  return arena.scope(() => {
    const kernel = new LoadedKernel(arena, weights);
    const rooms = batches.map((batch) => new BatchRoom(arena, points, weights, batch));
    fillGrams(
      kernel,
      rooms.map(({ rows, matrix, terms }) => ({ rows, out: matrix.address, stride: matrix.stride, terms })),
    );
    for (const { matrix, batch } of rooms) addRidges(matrix, batch.ridges);
    const logDeterminants = invertRoots(rooms.map(({ matrix, root }) => [matrix, root]));
    const write = (shape: number, factors: (room: BatchRoom) => [Singles, Singles, Singles]): void =>
      multiplySingles(rooms.map(factors), shape | L.SHAPE_OVERWRITE);
    write(L.SHAPE_LEFT_LOWER, (room) => [room.whitened, room.root, room.targets]);
    write(L.SHAPE_RIGHT_LOWER, (room) => [room.coefficients, room.whitened.transposed, room.root]);
    write(
      L.SHAPE_LEFT_UPPER | L.SHAPE_RIGHT_LOWER | L.SHAPE_OUT_UPPER,
      (room) => [room.matrix, room.root.transposed, room.root],
    );
    multiplySingles(
      rooms.map(({ matrix, coefficients, batch }) => [
        matrix,
        coefficients.transposed,
        coefficients.corner(batch.targets.length),
      ]),
      L.SHAPE_OUT_UPPER,
      -1,
    );
    runJobs(
      forTraining(arena),
      "columnSlopes",
      rooms.map(({ rows: { features, order }, matrix, terms, sums, root }) => [
        ...[features.address, kernel.width, features.stride, order],
        ...[matrix.address, terms, sums, root.address, root.stride],
      ]),
      rooms.length * kernel.costOf(rooms[0].rows.order),
    );
    write(0, (room) => [room.pulls, room.rows.stretched, room.root]);
    return rooms.map((room, index) => room.lossFrom(logDeterminants[index], weights));
  });
}
