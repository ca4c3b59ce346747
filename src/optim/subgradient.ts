// Subgradient steps that minimise a convex function, such as a Lagrangian dual, of which some lower bound is known.
import { TIE } from "../core/tolerances.ts";

/** The share of the last direction that the next one keeps, which damps the zigzag between near ties. */
const MOMENTUM = 0.7;
/** Polyak's step aims at the lower bound, which the minimum may be far above. So it shrinks whenever it stalls. */
const PATIENCE = 3, SHRINKING = 0.7, GROWTH = 1.1;

/** `polyak` aims at the lower bound. `decay` is a first step over 1 + the number of times that the value has risen. */
export type StepRule = "polyak" | "decay";

export class SubgradientDescent {
  /** Steps since the value was last at a new minimum. */
  idle = 0;
  readonly #point: Float64Array;
  readonly #direction: Float64Array;
  readonly #rule: StepRule;
  readonly #firstStep: number;
  #lowest = Infinity;
  #previous = Infinity;
  #rises = 0;
  #share = 1;

  /** It changes the point in place. */
  constructor(point: Float64Array, rule: StepRule, firstStep: number) {
    this.#point = point;
    this.#direction = new Float64Array(point.length);
    this.#rule = rule;
    this.#firstStep = firstStep;
  }

  /** Forgets how the steps have gone, since the function has changed. */
  restart(): void {
    this.#share = 1;
    this.idle = 0;
  }

  step(value: number, gradient: Float64Array, lowerBound: number): void {
    const direction = this.#direction, point = this.#point, isPolyak = this.#rule === "polyak";
    let square = 0;
    if (value > this.#previous) this.#rises++;
    this.idle = value < this.#lowest ? 0 : this.idle + 1;
    if (this.idle === 0) this.#share = Math.min(1, this.#share * GROWTH);
    else if (this.idle % PATIENCE === 0) this.#share *= SHRINKING;
    this.#lowest = Math.min(this.#lowest, this.#previous = value);
    for (let i = 0; i < point.length; i++) {
      square += (direction[i] = gradient[i] + (isPolyak ? MOMENTUM * direction[i] : 0)) ** 2;
    }
    if (square < TIE) return;
    const length = isPolyak
      ? this.#share * (value - lowerBound) / square
      : this.#firstStep / (1 + this.#rises);
    for (let i = 0; i < point.length; i++) point[i] -= length * direction[i];
  }
}
