// The free numbers behind a kernel's weights, and their prior.
//
// The logarithm of a weight is its start plus four offsets: one that its term shares, one that its column shares, one
// that its feature shares, and its own. Each offset is normal with mean 0. So evidence that a column is noise lowers
// all of its weights at once, and a small table keeps weights that are nearly alike.
import { range } from "../../../core/arrays.ts";
import type { FeatureWeights } from "../weights.ts";
import type { BatchLoss } from "./likelihood.ts";

const TERMS = ["sharp", "broad", "smooth"] as const;
/** The smooth term's factors are squared in its distance, so they move half as far. */
const POWERS = [1, 1, 0.5];
/**
 * Where descent starts, for features and targets of unit variance. The weights are totals over the features, before
 * the power. A wide smooth term with a large amplitude is nearly linear.
 */
const STARTS = {
  sharp: { amplitudes: [0.4, 1, 1.6, 0.1], weights: [6, 0.1, 0.3] },
  smooth: { amplitudes: [0.4, 1, 8, 0.1], weights: [2, 0.1, 0.07] },
};
/** The amplitudes come first, then the noise, then an offset per term. */
const NOISE = 4, FIRST_TERM = 5, FIRST_COLUMN = 8;
const OVERALL_DEVIATION = 2, DETAIL_DEVIATION = 1;
/** Three offsets move a weight at once, so each takes a shorter step. */
const DETAIL_PACE = 0.6;

/** What kind of function a kernel expects before it has seen a row. */
export type Leaning = keyof typeof STARTS;

export class WeightPrior {
  /** How many free numbers there are. */
  readonly size: number;
  readonly #columns: Int32Array;
  readonly #start: typeof STARTS[Leaning];
  readonly #amplitude: number;
  readonly #noise: number;
  readonly #firstFeature: number;

  /** `columns` gives the column of each feature. `amplitude` and `noise` are about the variances of function and noise. */
  constructor(columns: Int32Array, leaning: Leaning, amplitude: number, noise: number) {
    const places = new Map([...new Set(columns)].map((column, at) => [column, FIRST_COLUMN + at]));
    this.#columns = columns.map((column) => places.get(column)!);
    this.#start = STARTS[leaning];
    this.#amplitude = amplitude;
    this.#noise = noise;
    this.#firstFeature = FIRST_COLUMN + places.size;
    this.size = this.#firstFeature + 4 * columns.length;
  }

  #offsetsOf(feature: number, term: number): number[] {
    const shared = this.#firstFeature + 4 * feature;
    return [FIRST_TERM + term, this.#columns[feature], shared, shared + 1 + term];
  }

  /** How long a step each free number takes, relative to the others. */
  get paces(): Float64Array {
    return new Float64Array(this.size).fill(DETAIL_PACE).fill(1, 0, FIRST_COLUMN);
  }

  noiseAt(free: Float64Array): number {
    return this.#noise * Math.exp(free[NOISE]);
  }

  weightsAt(free: Float64Array, features: Int32Array = range(this.#columns.length)): FeatureWeights {
    const [sharp, broad, smooth] = TERMS.map((_, term) => {
      const start = Math.log(this.#start.weights[term] / this.#columns.length),
        weights = new Float64Array(features.length);
      for (let j = 0; j < features.length; j++) {
        const [a, b, c, d] = this.#offsetsOf(features[j], term);
        weights[j] = Math.exp(POWERS[term] * (start + free[a] + free[b] + free[c] + free[d]));
      }
      return weights;
    });
    const amplitudes = Float64Array.from(
      this.#start.amplitudes,
      (own, k) => this.#amplitude * own * Math.exp(free[k]),
    );
    return { features, amplitudes, sharp, broad, smooth };
  }

  /** The gradient of minus the log of the prior, times `share`. */
  gradientAt(free: Float64Array, share: number): Float64Array {
    return free.map((own, at) =>
      share * own / (at < FIRST_COLUMN ? OVERALL_DEVIATION : DETAIL_DEVIATION) ** 2
    );
  }

  /** Adds `share` of the slopes in the logarithms of the weights of some features, and of the noise. */
  addSlopes(
    gradient: Float64Array,
    share: number,
    features: Int32Array,
    slopes: Pick<BatchLoss, "amplitudes" | typeof TERMS[number]> & { readonly noise: number },
  ): void {
    slopes.amplitudes.forEach((slope, k) => gradient[k] += share * slope);
    gradient[NOISE] += share * slopes.noise;
    TERMS.forEach((name, term) => {
      for (let j = 0; j < features.length; j++) {
        const slope = share * POWERS[term] * slopes[name][j];
        for (const at of this.#offsetsOf(features[j], term)) gradient[at] += slope;
      }
    });
  }
}
