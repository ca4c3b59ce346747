// The closed-form step of Kloft, Brefeld, Sonnenburg and Zien, "lp-norm multiple kernel learning" (2011). With the
// function's parts w_k fixed, Σ‖w_k‖²/β_k is least at β_k ∝ ‖w_k‖^(2/(p+1)), and ‖w_k‖² = β_k² q_k.
import { dot, largestMagnitude, scaled, sum } from "../../../core/arrays.ts";
import { pNorm } from "../../../optim/proximal.ts";
import type { Proposal, SaddlePoint, Strategy } from "../saddle.ts";

/** A weight that should grow restarts from at least this share of the largest, since the step cannot raise a 0. */
const REVIVED_SHARE = 1e-4;
/** The factor by which the step's exponent grows for as long as J falls. */
const STRETCH = 1.3;
/** Floors √q as a share of the sum, so that a kernel that sees nothing gets a finite weight. */
const LEAST_ROOT = 1e-8;

/** For p = 1 the step is β_k · √q_k, which crawls. A larger power is tried, and taken back if J rises. */
function* sparseSteps(point: SaddlePoint): Generator<Proposal, void, SaddlePoint> {
  for (let power = 0.5;;) {
    const { weights, quadratics } = point,
      level = dot(weights, quadratics),
      top = largestMagnitude(quadratics);
    if (top === 0) return;
    const least = REVIVED_SHARE * largestMagnitude(weights);
    const moved = weights.map((weight, k) =>
      (quadratics[k] > level ? Math.max(least, weight) : weight) * (quadratics[k] / top) ** power
    );
    const next = yield { weights: scaled(moved, 1 / sum(moved)) };
    if (power > 0.5 && next.value > point.upper) power = Math.max(0.5, power / STRETCH ** 4);
    else [point, power] = [next, Math.min(1e4, STRETCH * power)];
  }
}

export function lpNorm(p: number): Strategy {
  return p === 1 ? sparseSteps : function* (point) {
    for (;;) {
      const weights = point.weights.map((weight, k) =>
        (weight * weight * point.quadratics[k]) ** (1 / (p + 1))
      );
      const norm = pNorm(weights, p);
      if (norm === 0) return;
      point = yield { weights: scaled(weights, 1 / norm) };
    }
  };
}

/**
 * The weights 1/γ of Kundu, Tankasali, Bhattacharyya and Ben-Tal (2010), with γ_k ∝ √q_k. They give all parts of the
 * function the same norm, so no kernel is dropped.
 */
export function equalPartWeights(quadratics: Float64Array): Float64Array {
  const roots = quadratics.map((q) => Math.sqrt(Math.max(0, q))), least = LEAST_ROOT * sum(roots) || 1;
  const floored = roots.map((root) => Math.max(least, root)), total = sum(floored);
  return floored.map((root) => total / root);
}

export function* equalParts(point: SaddlePoint): Generator<Proposal, void, SaddlePoint> {
  for (;;) point = yield { weights: equalPartWeights(point.quadratics) };
}
