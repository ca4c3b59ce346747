// Class probabilities from decision values: a sigmoid per pair of classes, then coupling of the pairs.
import { sigmoid } from "../../core/special_functions.ts";
import { FACTOR_ERROR, LEAST_POSITIVE, SUFFICIENT_DECREASE, SUM_ERROR } from "../../core/tolerances.ts";

/** Pairwise probabilities are kept this far from 0 and 1, so that coupling stays well posed. */
const LEAST_PROBABILITY = 1e-7;
/** Backtracking gives up here, as in Lin, Lin and Weng. */
const SHORTEST_STEP = 1e-10;

/** The probability of the later class of a pair is `1 / (1 + exp(−(slope · value + intercept)))`. */
export interface Sigmoid {
  /** Never negative, so a larger decision value never means a smaller probability. */
  readonly slope: number;
  /** The log-odds at a decision value of zero. */
  readonly intercept: number;
}

/**
 * Weighted logistic regression on one variable, towards Platt's softened targets, by Newton's method with
 * backtracking (Lin, Lin and Weng, "A note on Platt's probabilistic outputs for support vector machines", 2007).
 */
export function fitSigmoid(values: Float64Array, isPositive: Int32Array, weights: Float64Array): Sigmoid {
  const totals = [0, 0];
  isPositive.forEach((side, i) => totals[side] += weights[i]);
  const targets = [1 / (totals[0] + 2), (totals[1] + 1) / (totals[1] + 2)];
  const loss = (slope: number, intercept: number): number =>
    values.reduce((total, value, i) => {
      const z = slope * value + intercept;
      return total +
        weights[i] * (Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z))) - targets[isPositive[i]] * z);
    }, 0);
  const share = (totals[0] * targets[0] + totals[1] * targets[1]) / (totals[0] + totals[1]);
  const constant = { slope: 0, intercept: Math.log(share / (1 - share)) };
  let { slope, intercept } = constant, current = loss(slope, intercept);
  for (let iteration = 0; iteration < 100; iteration++) {
    let ga = 0, gb = 0, haa = LEAST_POSITIVE, hab = 0, hbb = 0;
    for (let i = 0; i < values.length; i++) {
      const x = values[i], p = sigmoid(slope * x + intercept);
      const error = weights[i] * (p - targets[isPositive[i]]);
      const spread = weights[i] * p * (1 - p);
      [ga, gb, haa, hab, hbb] = [
        ga + error * x,
        gb + error,
        haa + spread * x * x,
        hab + spread * x,
        hbb + spread,
      ];
    }
    const determinant = haa * hbb * (1 + FACTOR_ERROR) - hab * hab;
    const da = (hab * gb - hbb * ga) / determinant;
    const db = (hab * ga - haa * gb) / determinant;
    const descent = ga * da + gb * db;
    if (!(descent < -SUM_ERROR * current)) break;
    let step = 1;
    while (
      step > SHORTEST_STEP &&
      !(loss(slope + step * da, intercept + step * db) <= current + SUFFICIENT_DECREASE * step * descent)
    ) step /= 2;
    if (step <= SHORTEST_STEP) break;
    current = loss(slope += step * da, intercept += step * db);
  }
  return slope > 0 ? { slope, intercept } : constant;
}

/**
 * Writes the class probabilities p that minimise Σ (r[j][i]·p[i] − r[i][j]·p[j])², where r[i][j] is the
 * probability of i within the pair (Wu, Lin and Weng, "Probability estimates for multi-class classification by
 * pairwise coupling", 2004). With Σp = 1 they solve (Q + 11ᵀ) p ∝ 1, a positive definite system.
 */
export function coupleProbabilities(
  values: Float64Array,
  sigmoids: readonly Sigmoid[],
  p: Float64Array,
  q: Float64Array,
): void {
  const k = p.length;
  q.fill(1);
  for (let a = 0, pair = 0; a < k; a++) {
    for (let b = a + 1; b < k; b++, pair++) {
      const { slope, intercept } = sigmoids[pair];
      const r = Math.min(
        1 - LEAST_PROBABILITY,
        Math.max(LEAST_PROBABILITY, sigmoid(slope * values[pair] + intercept)),
      );
      q[a * k + a] += r * r;
      q[b * k + b] += (1 - r) * (1 - r);
      q[a * k + b] -= r * (1 - r);
    }
  }
  p.fill(1);
  for (let a = 0; a < k; a++) {
    for (let b = a + 1; b < k; b++) {
      const factor = q[a * k + b] / q[a * k + a];
      for (let c = b; c < k; c++) q[b * k + c] -= factor * q[a * k + c];
      p[b] -= factor * p[a];
    }
  }
  let total = 0;
  for (let a = k - 1; a >= 0; a--) {
    for (let b = a + 1; b < k; b++) p[a] -= q[a * k + b] * p[b];
    total += p[a] = Math.max(0, p[a] / q[a * k + a]);
  }
  for (let a = 0; a < k; a++) p[a] /= total;
}
