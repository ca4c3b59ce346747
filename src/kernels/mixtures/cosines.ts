// The atoms G(γ) cos γ·(x − y). A score is G (c² + s²) for the sums c and s of the coefficients times cos γ·x and
// sin γ·x, so it needs no Gram matrix. The paper drops the stabiliser G from several formulas; it belongs in all.
import { addScaled, dot, scaled, sum } from "../../core/arrays.ts";
import { describeValue } from "../../core/errors.ts";
import type { Random } from "../../core/random.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { productOf } from "../../linalg/products/block_product.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { minimize } from "../../optim/lbfgs.ts";
import { typicalGamma } from "../data/points.ts";
import { writeWaves } from "../grams/waves.ts";
import type { AtomFamily, Scored, SearchSettings, Support } from "./problem.ts";

/**
 * The logarithm of the factor G on a cosine, and its gradient, which is written. G must be 1 at the frequency 0, the
 * same for its negative, and fall towards 0 along every ray.
 */
export type Stabilizer = (frequency: Float64Array, gradient: Float64Array, beta: number) => number;

export const STABILIZERS: Readonly<Record<"gaussian" | "power", Stabilizer>> = {
  gaussian(frequency, gradient, beta): number {
    for (let j = 0; j < frequency.length; j++) gradient[j] = -2 * beta * frequency[j];
    return -beta * dot(frequency, frequency);
  },
  power(frequency, gradient, beta): number {
    const square = dot(frequency, frequency);
    for (let j = 0; j < frequency.length; j++) gradient[j] = -2 * beta * frequency[j] / (1 + square);
    return -beta * Math.log1p(square);
  },
};

/** A search ends when it has met known maxima this many more times than it has found new ones. */
const SPARE_REPEATS = 4;
/** Frequencies are alike if they differ by less than this share of a peak's width. */
const ALIKE = 0.02;
const ASCENT = { tolerance: 1e-6, maxIterations: 60 };
const MAX_DOUBLINGS = 60;

export interface CosineSettings {
  readonly beta: number;
  readonly stabilizer: Stabilizer;
  readonly starts: number;
}

/** The scores before the stabiliser, and their gradients as rows. */
function powersOf(
  points: Block,
  coefficients: Block,
  frequencies: Block,
  withSlopes: boolean,
): [Float64Array, Block?] {
  const { arena, rows } = points;
  const count = frequencies.rows;
  const ones = new Float64Array(rows).fill(1);
  const angles = productOf(frequencies, points.transposed);
  const waves = Block.allocate(arena, count, 2 * rows);
  for (let k = 0; k < count; k++) writeWaves(angles.view(k), ones, waves.view(k));
  const powers = new Float64Array(count), { f64 } = arena;
  for (let k = 0; k < count; k++) {
    const own = waves.at(k, 0), slopes = angles.view(k).fill(0);
    for (let machine = 0; machine < coefficients.rows; machine++) {
      const v = coefficients.at(machine, 0);
      let c = 0, s = 0;
      for (let i = 0; i < rows; i++) {
        c += f64[v + i] * f64[own + 2 * i];
        s += f64[v + i] * f64[own + 2 * i + 1];
      }
      powers[k] += c * c + s * s;
      for (let i = 0; withSlopes && i < rows; i++) {
        slopes[i] += 2 * f64[v + i] * (s * f64[own + 2 * i] - c * f64[own + 2 * i + 1]);
      }
    }
  }
  return [powers, withSlopes ? productOf(angles, points) : undefined];
}

export function frequencyBlock(arena: Arena, frequencies: readonly Float64Array[], width: number): Block {
  const block = Block.allocate(arena, frequencies.length, width);
  frequencies.forEach((frequency, k) => block.view(k).set(frequency));
  return block;
}

export class CosineFamily implements AtomFamily {
  readonly stiffness: number;
  readonly #arena: Arena;
  readonly #points: Matrix;
  readonly #settings: CosineSettings;
  /** 1 for each column that is not constant. A frequency on any other would only add noise to new rows. */
  readonly #varies: Float64Array;

  constructor(arena: Arena, points: Matrix, settings: CosineSettings) {
    this.#arena = arena;
    this.#points = points;
    this.#settings = settings;
    const first = points.row(0);
    const varies = new Float64Array(points.columns);
    for (let i = 1; i < points.rows; i++) {
      points.row(i).forEach((value, j) => value !== first[j] && (varies[j] = 1));
    }
    this.#varies = sum(varies) > 0 ? varies : varies.fill(1);
    const count = sum(varies);
    this.stiffness = 2 / this.#reach(scaled(varies, count ** -0.5), -1) ** 2 +
      1 / typicalGamma(points) / count;
  }

  #logScale(frequency: Float64Array, gradient: Float64Array = new Float64Array(frequency.length)): number {
    const { stabilizer, beta } = this.#settings;
    const value = stabilizer(frequency, gradient, beta);
    if (value <= 0) return value;
    throw new RangeError(
      `Cannot use the stabilizer: it returned ${describeValue(value)}, expected a number up to 0`,
    );
  }

  /** The distance along a unit direction at which log G falls to `level`, to within a factor of 1.2. */
  #reach(direction: Float64Array, level: number): number {
    let exponent = 0;
    for (let step = MAX_DOUBLINGS; step > 0.2; step /= 2) {
      exponent += this.#logScale(scaled(direction, 2 ** exponent)) > level ? step : -step;
    }
    return 2 ** exponent;
  }

  kernelAt(place: Float64Array): ReturnType<AtomFamily["kernelAt"]> {
    return {
      kernel: { type: "cosine", frequency: Array.from(place) },
      scale: Math.exp(this.#logScale(place)),
    };
  }

  areAlike(a: Float64Array, b: Float64Array): boolean {
    return (dot(a, a) + dot(b, b) - 2 * Math.abs(dot(a, b))) * this.stiffness < ALIKE ** 2;
  }

  #withSupport<Result>(
    { rows, coefficients }: Support,
    work: (points: Block, coefficients: Block) => Result,
  ): Result {
    const arena = this.#arena;
    return arena.scope(() =>
      work(Block.from(arena, this.#points.selectRows(rows)), Block.from(arena, coefficients))
    );
  }

  scores(
    places: readonly Float64Array[],
    support: Support,
    gradients?: readonly Float64Array[],
  ): Float64Array {
    return this.#withSupport(support, (points, coefficients) => {
      const frequencies = frequencyBlock(this.#arena, places, points.columns);
      const [powers, slopes] = powersOf(points, coefficients, frequencies, gradients !== undefined);
      return powers.map((power, k) => {
        const gradient = gradients?.[k];
        const scale = Math.exp(this.#logScale(places[k], gradient));
        gradient?.set(scaled(gradient, scale * power));
        if (gradient) addScaled(gradient, scale, slopes!.view(k));
        return scale * power;
      });
    });
  }

  /**
   * Every other start is the paper's: any direction, and any length at which G leaves a chance. With many features or a
   * weak stabiliser those miss the slow waves, so the rest put about half a wave between two support vectors.
   */
  #start(points: Block, byRows: boolean, leastLogScale: number, random: Random): Float64Array {
    const apart = points.view(random.integer(points.rows)).slice();
    addScaled(apart, -1, points.view(random.integer(points.rows)));
    const distance = Math.sqrt(dot(apart, apart));
    const isAlong = byRows && distance > 0;
    const towards = isAlong ? apart : this.#varies.map((varies) => varies && random.normal());
    const direction = scaled(towards, 1 / Math.sqrt(dot(towards, towards)));
    const reach = this.#reach(direction, leastLogScale);
    const share = 1 - random.uniform();
    return scaled(direction, share * (isAlong ? Math.min(reach, 2 * Math.PI / distance) : reach));
  }

  search(support: Support, { level, enough, random, run }: SearchSettings): Scored[] {
    const arena = this.#arena;
    const found: Scored[] = [];
    const { coefficients: all } = support;
    let most = 0;
    for (let machine = 0; machine < all.rows; machine++) {
      most += all.row(machine).reduce((total, value) => total + Math.abs(value), 0) ** 2;
    }
    const leastLogScale = Math.max(-12, Math.min(-1, Math.log(level / most)));
    return this.#withSupport(support, (points, coefficients) => {
      const frequency = Block.allocate(arena, 1, points.columns);
      const negatedLog = (place: Float64Array, gradient: Float64Array): number =>
        arena.scope(() => {
          frequency.view().set(place);
          const [[power], slopes] = powersOf(points, coefficients, frequency, true);
          const own = slopes!.view();
          const logScale = this.#logScale(place, gradient);
          for (let j = 0; j < gradient.length; j++) gradient[j] = -gradient[j] - own[j] / power;
          return -logScale - Math.log(power);
        });
      for (let start = 0, repeats = 0, above = 0; start < this.#settings.starts; start++) {
        const first = this.#start(points, start % 2 === 0, leastLogScale, random);
        const { x: place, value } = minimize(negatedLog, first, {
          ...ASCENT,
          firstStep: 0.5 / this.stiffness,
        });
        const score = Math.exp(-value);
        if (!(score > 0) || found.some((known) => this.areAlike(known.place, place))) repeats++;
        else {
          found.push({ place, score });
          if (score > level) above++;
        }
        if (repeats > found.length + SPARE_REPEATS || above >= enough || run.shouldStop(0)) break;
      }
      return found;
    });
  }
}
