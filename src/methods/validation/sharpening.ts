// A classifier calibrates itself on values that have helped to fit it, and a blend is less sure than its parts. The
// folds are honest, so where they clearly show probabilities to be too bold or too timid, the scores get a factor.
import { logSumExp, scaled, sum } from "../../core/arrays.ts";
import { climbToPeak } from "../../optim/scalar_search.ts";
import { surpriseOf } from "../pipeline/profile.ts";
import type { Outcomes } from "../pipeline/outcomes.ts";

/** Twice the log-likelihood that a factor must gain. A calibrated model gets there by chance once in 600 times. */
const LEAST_EVIDENCE = 10;
/** The precision of a normal prior on the factor's logarithm, which keeps it finite if no row is wrong. */
const PRIOR = 4;
const MOST_POWER = 3, SEARCH = { start: 0, step: 0.1, precision: 0.01 };

/** The probability of one class in each row, with the scores times a factor. A class of −1 has none. */
function chancesAt(
  { scores, classes }: NonNullable<Outcomes["logits"]>,
  factor: number,
  codeAt: (row: number) => number,
): Float64Array {
  return new Float64Array(scores.length / classes).map((_, row) => {
    const own = scaled(scores.subarray(row * classes, (row + 1) * classes), factor);
    return Math.exp((own[codeAt(row)] ?? -Infinity) - logSumExp(own));
  });
}

function surprisesAt({ logits }: Outcomes, factor: number): Float64Array {
  return chancesAt(logits!, factor, (row) => logits!.truth[row]).map(surpriseOf);
}

/** The folds' outcomes under the factor of least log loss, and that factor, if the evidence for it is clear. */
export function sharpened<Fold extends Outcomes>(folds: readonly Fold[]): [readonly Fold[], factor?: number] {
  if (!folds.every(({ logits }) => logits)) return [folds];
  // The rows of a group are one piece of evidence.
  const lossAt = (power: number): number =>
    sum(
      folds.map((fold) =>
        sum(surprisesAt(fold, Math.exp(power))) *
        (fold.groups ? new Set(fold.groups).size / fold.groups.length : 1)
      ),
    );
  const { x: power } = climbToPeak(
      (own) => -lossAt(own) - PRIOR * own * own / 2,
      -MOST_POWER,
      MOST_POWER,
      SEARCH,
    ),
    factor = Math.exp(power);
  if (!(2 * (lossAt(0) - lossAt(power)) >= LEAST_EVIDENCE)) return [folds];
  return [
    folds.map((fold) => ({
      ...fold,
      surprises: surprisesAt(fold, factor),
      stakes: fold.stakes &&
        { ...fold.stakes, chances: chancesAt(fold.logits!, factor, () => fold.logits!.positive) },
    })),
    factor,
  ];
}
