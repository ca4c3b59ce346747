// A loss ℓ other than the hinge for the multiclass machine, as in Theorem 2 of Zien and Ong (2006). A row of weight W
// whose worst rival has the linear loss L pays W · ℓ(1 − L/W), which with the usual margins and costs is W times ℓ of
// its least margin. In the dual, a row that gives the share s to its rivals pays the price W · (s + ℓ*(−s)).
import { OptionError } from "../../../core/errors.ts";
import { FINE_SEARCH } from "../../../core/tolerances.ts";
import { increasingRoot } from "../../../optim/roots.ts";
import { conjugateInside, type SmoothLoss, smoothLossOf } from "../../solvers/losses.ts";

/** The losses of a multiclass machine. One of your own is called with the target 1, and must never rise with the margin. */
export type MulticlassLoss = "hinge" | "squared-hinge" | "logistic" | "smooth-hinge" | SmoothLoss;

const SQUARED_HINGE: SmoothLoss = {
  value: (margin) => Math.max(0, 1 - margin) ** 2 / 2,
  slopes: () => [-Infinity, 0],
  conjugate: (slope) => [slope + slope ** 2 / 2, 1 + slope, 1],
};

export class RowLosses {
  /** The most that a row can give to its rivals. */
  readonly mostShare: number;
  readonly #loss: SmoothLoss;
  readonly #weights: Float64Array;

  constructor(loss: Exclude<MulticlassLoss, "hinge">, weights: Float64Array, sharpness?: number) {
    this.#loss = loss === "squared-hinge" ? SQUARED_HINGE : smoothLossOf(loss, sharpness);
    this.#weights = weights;
    const [low, high] = this.#loss.slopes(1);
    if (!(low < 0 && high === 0)) {
      throw new OptionError(
        `Cannot use the loss: its slopes run from ${low} to ${high}, expected them to end at 0`,
      );
    }
    this.mostShare = -low;
  }

  value(row: number, worst: number): number {
    const weight = this.#weights[row];
    return weight * this.#loss.value(1 - worst / weight, 1);
  }

  /** The price of a share, and its two derivatives. */
  price(row: number, share: number): [value: number, first: number, second: number] {
    const weight = this.#weights[row];
    const [value, first, second] = conjugateInside(this.#loss, -share, 1, [-this.mostShare, 0]);
    return [weight * (share + value), weight * (1 - first), weight * second];
  }

  /**
   * How much to give to a rival (`sign` 1) or to take back from it (−1), up to `room`: where the slope of the price
   * meets the rival's loss, which each unit moves by `curvature`.
   */
  step(row: number, share: number, sign: number, loss: number, curvature: number, room: number): number {
    const excess = (step: number): [number, number] => {
      const [, first, second] = this.price(row, share + sign * step);
      return [sign * (first - loss) + curvature * step, second + curvature];
    };
    let reach = Math.min(1, room);
    while (reach < room && excess(reach)[0] < 0) reach = Math.min(room, 2 * reach);
    return excess(reach)[0] <= 0 ? reach : increasingRoot(excess, 0, reach, reach / 2, FINE_SEARCH);
  }
}
