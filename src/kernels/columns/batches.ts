// Draws the rows of batches. Random rows show a function's broad shape, and one row's neighbours its fine detail.
import { joinIntegers, positionsWhere } from "../../core/arrays.ts";
import type { Random } from "../../core/random.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { FeatureWeights } from "./weights.ts";

/** Neighbours are sought among this many rows, which is as dense as the rows of one solve. */
const POOL_ROWS = 10_000;
/** Near its typical distance the smooth term falls as a Laplacian would, with weights this many times less. */
const SMOOTH_TO_SHARP = 1.7;

export class BatchDrawer {
  readonly #points: Matrix;
  readonly #size: number;
  readonly #random: Random;
  readonly #distances: Float32Array;
  #order: Int32Array = new Int32Array(0);

  /** The rows must be in random order. */
  constructor(points: Matrix, size: number, random: Random) {
    this.#points = points;
    this.#size = Math.min(size, points.rows);
    this.#random = random;
    this.#distances = new Float32Array(Math.min(POOL_ROWS, points.rows));
  }

  /** The two batches of a step, or one if it holds every row. */
  draw(weights: FeatureWeights): Int32Array[] {
    const { rows } = this.#points, first = this.#anyRows(this.#size);
    if (rows === this.#size) return [first];
    return [first, rows < 2 * this.#size ? this.#anyRows(this.#size) : this.#neighbours(weights)];
  }

  #anyRows(count: number): Int32Array {
    if (this.#order.length < count) this.#order = this.#random.permutation(this.#points.rows);
    const rows = this.#order.subarray(0, count);
    this.#order = this.#order.subarray(count);
    return rows;
  }

  #neighbours({ features, amplitudes, sharp, broad, smooth }: FeatureWeights): Int32Array {
    const { data, columns } = this.#points, distances = this.#distances, width = features.length;
    const start = this.#random.integer(distances.length) * columns;
    const centre = Float64Array.from(features, (feature) => data[start + feature]);
    const rates = sharp.map((own, j) =>
      amplitudes[0] * own + amplitudes[1] * broad[j] +
      amplitudes[2] * smooth[j] / Math.sqrt(width) / SMOOTH_TO_SHARP
    );
    for (let i = 0, at = 0; i < distances.length; i++, at += columns) {
      let total = 0;
      for (let j = 0; j < width; j++) total += rates[j] * Math.abs(data[at + features[j]] - centre[j]);
      distances[i] = total;
    }
    const limit = distances.slice().sort()[this.#size - 1];
    const inside = positionsWhere(distances.length, (i) => distances[i] < limit);
    return joinIntegers(inside, positionsWhere(distances.length, (i) => distances[i] === limit)).subarray(
      0,
      this.#size,
    );
  }
}
