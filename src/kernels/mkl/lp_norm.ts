// The closed-form step of Kloft, Brefeld, Sonnenburg and Zien, "lp-norm multiple kernel learning" (2011). With the
// function's parts w_k fixed, Σ‖w_k‖²/β_k is least at β_k ∝ ‖w_k‖^(2/(p+1)), and ‖w_k‖² = β_k² q_k.
import { scaled } from "../../core/arrays.ts";
import { pNorm, type Strategy } from "./saddle.ts";

export function lpNorm(p: number): Strategy {
  return function* (point) {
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
