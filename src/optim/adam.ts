// Adam (Kingma and Ba, "Adam: a method for stochastic optimization", 2015), for noisy gradients.

/** Keeps a number whose slopes are all zero in its place. */
const LEAST_DEVIATION = 1e-7;

export class Adam {
  readonly #means: Float64Array;
  readonly #squares: Float64Array;
  readonly #memories: readonly [mean: number, square: number];
  #steps = 0;

  /** `memories` are the shares of the running mean of the slopes, and of their squares, that a step keeps. */
  constructor(size: number, memories: readonly [mean: number, square: number]) {
    this.#means = new Float64Array(size);
    this.#squares = new Float64Array(size);
    this.#memories = memories;
  }

  /** Moves each number downhill, by up to about its rate. */
  step(point: Float64Array, gradient: Float64Array, rates: Float64Array): void {
    const means = this.#means,
      squares = this.#squares,
      [first, second] = this.#memories,
      steps = ++this.#steps;
    const meanFill = 1 - first ** steps, squareFill = 1 - second ** steps;
    for (let k = 0; k < point.length; k++) {
      means[k] = first * means[k] + (1 - first) * gradient[k];
      squares[k] = second * squares[k] + (1 - second) * gradient[k] ** 2;
      point[k] -= rates[k] * means[k] / meanFill / (Math.sqrt(squares[k] / squareFill) + LEAST_DEVIATION);
    }
  }
}
