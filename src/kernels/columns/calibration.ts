// Turns sets of held-out class scores into probabilities.
import { addScaled, softmaxInPlace, sum } from "../../core/arrays.ts";
import { PEAK_SEARCH } from "../../core/tolerances.ts";
import { minimize } from "../../optim/lbfgs.ts";

/** Logits are Σ slope · scores + offset, with a slope per set of scores and an offset per class. */
export interface Calibration {
  readonly slopes: Float64Array;
  readonly offsets: Float64Array;
}

// Precisions of normal priors. They keep the numbers finite when the classes are apart, or one is never held out.
/** On the logarithm of the slopes' sum, which is about 1 for scores that are logits already. */
const SCALE_PRIOR = 1;
/** On each slope's distance from their mean. Held-out scores flatter a kernel that has overfitted, so this is firm. */
const BALANCE_PRIOR = 10;
/** On each offset. It is firmer for many classes, where each has too few rows to set its own. */
const OFFSET_PRIOR = 1, FIRM_OFFSET_PRIOR = 20, FEW_CLASSES = 30;

/** Iterative scaling gains about a third of the way in each round. */
const SCALING_ROUNDS = 12;

/** The calibration of least log loss. A set has a list of scores per class, and no slope is negative. */
export function calibrate(
  sets: readonly (readonly Float64Array[])[],
  codes: Int32Array,
  weights: Float64Array,
): Calibration {
  const count = sets.length, classes = sets[0].length, rows = codes.length, total = sum(weights);
  const scores = new Float64Array(rows * classes * count), chances = new Float64Array(classes);
  sets.forEach((set, s) =>
    set.forEach((own, k) => {
      for (let i = 0; i < rows; i++) scores[(i * classes + k) * count + s] = own[i];
    })
  );
  const offsetPrior = classes > FEW_CLASSES ? FIRM_OFFSET_PRIOR : OFFSET_PRIOR;
  // The slopes are squares of the free numbers.
  const slopesAt = (free: Float64Array): Float64Array => free.slice(0, count).map((own) => own * own);
  const objective = (free: Float64Array, gradient: Float64Array): number => {
    const slopes = slopesAt(free);
    let loss = 0;
    gradient.fill(0);
    for (let i = 0; i < rows; i++) {
      let top = -Infinity, mass = 0;
      for (let k = 0, at = i * classes * count; k < classes; k++) {
        let logit = free[count + k];
        for (let s = 0; s < count; s++) logit += slopes[s] * scores[at++];
        top = Math.max(top, chances[k] = logit);
      }
      loss += weights[i] * (top - chances[codes[i]]);
      for (let k = 0; k < classes; k++) mass += chances[k] = Math.exp(chances[k] - top);
      loss += weights[i] * Math.log(mass);
      for (let k = 0, at = i * classes * count; k < classes; k++) {
        const excess = weights[i] * (chances[k] / mass - Number(k === codes[i]));
        gradient[count + k] += excess;
        for (let s = 0; s < count; s++) gradient[s] += excess * scores[at++];
      }
    }
    const whole = sum(slopes);
    loss += SCALE_PRIOR * Math.log(whole) ** 2 / 2;
    slopes.forEach((slope, s) => {
      const excess = slope - whole / count;
      loss += BALANCE_PRIOR * excess ** 2 / 2;
      gradient[s] += SCALE_PRIOR * Math.log(whole) / whole + BALANCE_PRIOR * excess;
    });
    for (let at = 0; at < free.length; at++) {
      if (at >= count) loss += offsetPrior / 2 * free[at] ** 2;
      gradient[at] = (at < count ? 2 * free[at] * gradient[at] : gradient[at] + offsetPrior * free[at]) /
        total;
    }
    return loss / total;
  };
  const start = new Float64Array(count + classes).fill(Math.sqrt(1 / count), 0, count);
  const { x } = minimize(objective, start, { firstStep: 1, tolerance: PEAK_SEARCH, maxIterations: 100 });
  return { slopes: slopesAt(x), offsets: x.slice(count) };
}

/** Moves the offsets until each class's probabilities add up to its weight, give or take one row. */
export function matchShares(
  { slopes, offsets }: Calibration,
  sets: readonly (readonly Float64Array[])[],
  codes: Int32Array,
  weights: Float64Array,
): void {
  const { length: classes } = offsets,
    start = new Float64Array(codes.length * classes),
    wanted = new Float64Array(classes).fill(1);
  codes.forEach((code, i) => {
    const own = start.subarray(i * classes, (i + 1) * classes);
    own.set(offsets);
    for (let k = 0; k < classes; k++) {
      for (let s = 0; s < sets.length; s++) own[k] += slopes[s] * sets[s][k][i];
    }
    softmaxInPlace(own);
    wanted[code] += weights[i];
  });
  const factors = new Float64Array(classes).fill(1);
  for (let round = 0; round < SCALING_ROUNDS; round++) {
    const found = new Float64Array(classes).fill(1);
    for (let i = 0, at = 0; i < codes.length; i++, at += classes) {
      let mass = 0;
      for (let k = 0; k < classes; k++) mass += start[at + k] * factors[k];
      for (let k = 0; k < classes; k++) found[k] += weights[i] * start[at + k] * factors[k] / mass;
    }
    for (let k = 0; k < classes; k++) factors[k] *= wanted[k] / found[k];
  }
  addScaled(offsets, 1, factors.map(Math.log));
}
