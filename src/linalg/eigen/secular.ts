// The eigenproblem of D + z · zᵀ, where the diagonal D increases strictly and no z is zero. Its eigenvalues are
// the roots of f(λ) = 1 + Σ z² / (d − λ): one between each pair of poles, and one above the last.
import type { Block } from "../products/block.ts";

/** Interpolation takes about four steps. After this many, every other step halves the bracket. */
const PATIENCE = 12;
const MAX_STEPS = 400;

/** The root in (0, gap) of constant − near / μ + far / (gap − μ), without cancellation. */
function rootBetweenPoles(constant: number, near: number, far: number, gap: number): number {
  const linear = constant * gap + near + far;
  const root = Math.sqrt((constant * gap - near + far) ** 2 + 4 * near * far);
  return linear > 0 ? 2 * near * gap / (linear + root) : (linear - root) / (2 * constant);
}

/** The positive root of constant − near / μ − far / (gap + μ). */
function rootBeyondPoles(constant: number, near: number, far: number, gap: number): number {
  const linear = constant * gap - near - far, root = Math.sqrt(linear * linear + 4 * constant * near * gap);
  return linear > 0 ? 2 * near * gap / (linear + root) : (root - linear) / (2 * constant);
}

/** Solves the problem. Each root is kept as an offset from its nearest pole, so that d − λ is exact to rounding. */
export class SecularEquation {
  readonly roots: Float64Array;
  readonly #poles: Float64Array;
  readonly #squares: Float64Array;
  readonly #origins: Float64Array;
  readonly #offsets: Float64Array;
  /** The z for which the computed roots are exact, after Gu and Eisenstat. It makes the vectors orthogonal. */
  readonly #weights: Float64Array;
  /** The sum over the poles up to a split and its slope, then the same for the others. */
  readonly #sums = new Float64Array(4);

  constructor(poles: Float64Array, weights: Float64Array) {
    this.#poles = poles;
    this.#squares = weights.map((weight) => weight * weight);
    this.#origins = poles.slice();
    this.#offsets = this.#squares.slice();
    for (let i = 0; poles.length > 1 && i < poles.length; i++) this.#solve(i);
    this.roots = this.#origins.map((origin, i) => origin + this.#offsets[i]);
    this.#weights = weights.map((weight, j) => Math.sign(weight) * Math.sqrt(this.#exactSquare(j)));
  }

  #evaluate(origin: number, offset: number, split: number): number {
    const poles = this.#poles, squares = this.#squares, sums = this.#sums;
    let below = 0, belowSlope = 0, above = 0, aboveSlope = 0;
    // Both sums run towards the root, which adds the small terms first.
    for (let j = 0; j <= split; j++) {
      const inverse = 1 / (poles[j] - origin - offset), term = squares[j] * inverse;
      below += term;
      belowSlope += term * inverse;
    }
    for (let j = poles.length - 1; j > split; j--) {
      const inverse = 1 / (poles[j] - origin - offset), term = squares[j] * inverse;
      above += term;
      aboveSlope += term * inverse;
    }
    sums[0] = below;
    sums[1] = belowSlope;
    sums[2] = above;
    sums[3] = aboveSlope;
    return 1 + below + above;
  }

  /** Li's "middle way": each sum is modelled by its nearest pole and a constant, and the model is solved exactly. */
  #solve(index: number): void {
    const poles = this.#poles, sums = this.#sums, isLast = index === poles.length - 1;
    const split = isLast ? index - 1 : index, gap = poles[split + 1] - poles[split];
    let high = isLast ? 2 * this.#squares.reduce((total, square) => total + square) : gap / 2;
    let low = 0, distance = isLast ? high / 2 : high, value = this.#evaluate(poles[index], distance, split);
    const direction = isLast || value >= 0 ? 1 : -1, origin = poles[direction > 0 ? index : index + 1];
    for (let step = 0;; step++) {
      const noise = Number.EPSILON *
        (1 + 4 * (Math.abs(sums[0]) + Math.abs(sums[2])) + distance * (sums[1] + sums[3]));
      if (direction * value > 0) high = distance;
      else low = distance;
      if (Math.abs(value) <= noise || high - low <= 2 * Number.EPSILON * low) break;
      if (step === MAX_STEPS) {
        throw new RangeError(`Cannot find the eigenvalues: a root reached the limit of ${MAX_STEPS} steps`);
      }
      const toLower = poles[split] - origin - direction * distance;
      const toUpper = poles[split + 1] - origin - direction * distance;
      const constant = value - sums[1] * toLower - sums[3] * toUpper;
      const lower = sums[1] * toLower * toLower, upper = sums[3] * toUpper * toUpper;
      if (isLast) distance = rootBeyondPoles(constant, upper, lower, gap);
      else if (direction > 0) distance = rootBetweenPoles(constant, lower, upper, gap);
      else distance = rootBetweenPoles(-constant, upper, lower, gap);
      if (!(distance > low && distance < high) || (step > PATIENCE && step % 2 === 0)) {
        distance = low > 0 ? Math.sqrt(low * high) : high / 16;
      }
      value = this.#evaluate(origin, direction * distance, split);
    }
    this.#origins[index] = origin;
    this.#offsets[index] = direction * distance;
  }

  /** Löwner's formula, as a product of ratios near 1 so that it cannot overflow. */
  #exactSquare(j: number): number {
    const poles = this.#poles, origins = this.#origins, offsets = this.#offsets, own = poles[j];
    let square = origins[j] - own + offsets[j];
    for (let i = 0; i < poles.length; i++) {
      if (i !== j) square *= (origins[i] - own + offsets[i]) / (poles[i] - own);
    }
    return square;
  }

  /** Writes the unit eigenvectors of the roots from `first` on as rows, with their entries in the given order. */
  writeVectors(out: Block, first: number, order: Int32Array): void {
    const poles = this.#poles, weights = this.#weights, { f64 } = out.arena;
    for (let row = 0; row < out.rows; row++) {
      const origin = this.#origins[first + row], offset = this.#offsets[first + row], start = out.at(row, 0);
      let squares = 0;
      for (let j = 0; j < order.length; j++) {
        const value = f64[start + j] = weights[order[j]] / (poles[order[j]] - origin - offset);
        squares += value * value;
      }
      out.row(row).scale(1 / Math.sqrt(squares));
    }
  }
}
