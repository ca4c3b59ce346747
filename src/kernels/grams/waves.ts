// Sines and cosines of projections, which are the features of cosine kernels. Angles are in turns, which makes
// reducing them exact.
import { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { addTiledProduct } from "../../linalg/products/block_product.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { densePoints, type Points, rowRange } from "../data/points.ts";

export const TURN: number = 2 * Math.PI;
/** Adding this and taking it away rounds to a whole number. */
const ROUNDER = 1.5 * 2 ** 52;
/** Values of the rows that are projected at once. */
const BLOCK_VALUES = 1 << 20;

/** cos(2π · turns) to within 1e-15, by the sine's series on a quarter turn. It is several times as fast as `Math.cos`. */
export function cosTurns(turns: number): number {
  const x = TURN * (0.25 - Math.abs(turns - (turns + ROUNDER - ROUNDER)));
  const s = x * x;
  const q = s * s;
  const even = 1 + q * (1 / 120 + q * (1 / 362880 + q * (1 / 6227020800 + q * (1 / 355687428096000))));
  const odd = 1 / 6 +
    q * (1 / 5040 + q * (1 / 39916800 + q * (1 / 1307674368000 + q * (1 / 121645100408832000))));
  return x * (even - s * odd);
}

/** Writes the cosine and the sine of each angle side by side, times its amplitude. */
export function writeWaves(angles: Float64Array, amplitudes: ArrayLike<number>, out: Float64Array): void {
  for (let k = 0; k < angles.length; k++) {
    const turns = angles[k] / TURN;
    out[2 * k] = amplitudes[k] * cosTurns(turns);
    out[2 * k + 1] = amplitudes[k] * cosTurns(turns - 0.25);
  }
}

/** Dense rows of the given width. Sparse ones lose any further columns, in which no frequency has a part. */
export function denseRows(points: Points, width: number): Matrix {
  if (points instanceof Matrix) return points;
  if (points.columns <= width) return densePoints(points, "use a cosine kernel", width);
  const dense = new Matrix(points.rows, width);
  for (let row = 0; row < points.rows; row++) {
    const { indices, values } = points.row(row);
    indices.forEach((column, at) => column < width && dense.set(row, column, values[at]));
  }
  return dense;
}

/** The waves of each point, two per row of `frequencies`. A point gives the same bits alone as in any batch. */
export function waveFeatures(points: Points, frequencies: Matrix, amplitudes: ArrayLike<number>): Matrix {
  const { rows: count, columns: width } = frequencies;
  const features = new Matrix(points.rows, 2 * count);
  const height = Math.ceil(BLOCK_VALUES / Math.max(width, count));
  for (let top = 0; top < points.rows && count > 0; top += height) {
    const some = denseRows(rowRange(points, top, Math.min(points.rows, top + height)), width);
    withArena((arena) => {
      const angles = Block.zeros(arena, some.rows, count);
      addTiledProduct(angles, Block.from(arena, some), Block.from(arena, frequencies).transposed);
      for (let i = 0; i < some.rows; i++) writeWaves(angles.view(i), amplitudes, features.row(top + i));
    });
  }
  return features;
}
