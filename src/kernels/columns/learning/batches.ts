// Draws the rows of batches. Random rows show a function's broad shape, and one row's neighbours its fine detail.
import { leastPositions } from "../../../core/arrays.ts";
import type { Random } from "../../../core/random.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { fallRates, type FeatureWeights } from "../weights.ts";

/** What the two batches of a step hold: random rows, neighbours, or one of each. */
export type Focus = "broad" | "near" | "both";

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

export class BatchDrawer {
  readonly #points: Matrix;
  readonly #size: number;
  readonly #focus: Focus;
  readonly #random: Random;
  readonly #distances: Float32Array;
  #order: Int32Array = new Int32Array(0);

  /** The rows must be in random order. */
  constructor(points: Matrix, size: number, focus: Focus, random: Random) {
    this.#points = points;
    this.#size = Math.min(size, points.rows);
    this.#focus = focus;
    this.#random = random;
    this.#distances = new Float32Array(points.rows);
  }

  /** The two batches of a step, or one if it holds every row. */
  draw(weights: FeatureWeights): Int32Array[] {
    const { rows } = this.#points, size = this.#size;
    if (rows === size) return [this.#anyRows(size)];
    return [this.#focus === "near", this.#focus !== "broad"].map((isNear) =>
      isNear && rows >= 2 * size ? this.#neighbours(weights) : this.#anyRows(size)
    );
  }

  #anyRows(count: number): Int32Array {
    if (this.#order.length < count) this.#order = this.#random.permutation(this.#points.rows);
    const rows = this.#order.subarray(0, count);
    this.#order = this.#order.subarray(count);
    return rows;
  }

  #neighbours(weights: FeatureWeights): Int32Array {
    const distances = this.#distances, row = this.#random.integer(distances.length);
    measureFrom(this.#points, row, weights.features, fallRates(weights), distances);
    return leastPositions(distances, this.#size);
  }
}
