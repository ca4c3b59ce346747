// Draws the rows of batches. Random rows show a function's broad shape, and one row's neighbours its fine detail.
import { range } from "../../../core/arrays.ts";
import type { Random } from "../../../core/random.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import type { FeatureWeights } from "../weights.ts";

/** Neighbours are sought among this many rows, which is as dense as the rows of one solve. */
const POOL_ROWS = 10_000;
/** Near its typical distance the smooth term falls as a Laplacian would, with weights this many times less. */
const SMOOTH_TO_SHARP = 1.7;

/** Weighted Manhattan distances from one row. Two rows go at once, since each sum is a chain of additions. */
function measureFrom(
  { data, columns }: Matrix,
  row: number,
  features: Int32Array,
  rates: Float64Array,
  distances: Float32Array,
): void {
  const centre = Float64Array.from(features, (feature) => data[row * columns + feature]);
  for (let i = 0, last = distances.length - 1; i <= last - i; i++) {
    const low = i * columns, high = (last - i) * columns;
    let first = 0, second = 0;
    for (let j = 0; j < features.length; j++) {
      first += rates[j] * Math.abs(data[low + features[j]] - centre[j]);
      second += rates[j] * Math.abs(data[high + features[j]] - centre[j]);
    }
    distances[i] = first;
    distances[last - i] = second;
  }
}

/** The positions of the `count` least values, by Hoare's selection. */
function leastOf(values: Float32Array, count: number): Int32Array {
  const order = range(values.length);
  for (let from = 0, to = order.length - 1; from < to;) {
    const pivot = values[order[count - 1]];
    let i = from, j = to;
    while (i <= j) {
      while (values[order[i]] < pivot) i++;
      while (values[order[j]] > pivot) j--;
      if (i > j) break;
      const moved = order[i];
      order[i++] = order[j];
      order[j--] = moved;
    }
    if (j < count - 1) from = i;
    if (i > count - 1) to = j;
  }
  return order.subarray(0, count).sort();
}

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
    const rates = sharp.map((own, j) =>
      amplitudes[0] * own + amplitudes[1] * broad[j] +
      amplitudes[2] * smooth[j] / Math.sqrt(features.length) / SMOOTH_TO_SHARP
    );
    const distances = this.#distances;
    measureFrom(this.#points, this.#random.integer(distances.length), features, rates, distances);
    return leastOf(distances, this.#size);
  }
}
