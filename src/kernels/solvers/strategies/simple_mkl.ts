// Reduced-gradient descent on the simplex, after Rakotomamonjy, Bach, Canu and Grandvalet, "SimpleMKL" (2008).
import { argmax, dot, scaled, sum } from "../../../core/arrays.ts";
import type { Proposal, SaddlePoint } from "../saddle.ts";
import { silp } from "./silp.ts";

/** A line search ends when the slope has fallen to this share of its first value. */
const FLAT_ENOUGH = 0.2;
const MAX_TRIALS = 12;
/** Line searches in a row that show no progress. J then has kinks, which cutting planes handle. */
const MAX_FAILURES = 8;

/** The reduced gradient's negative, with the largest weight as pivot, and without the weights held at zero. */
function steepestDirection({ weights, quadratics }: SaddlePoint): Float64Array {
  const pivot = argmax(weights);
  const direction = quadratics.map((q, k) =>
    weights[k] === 0 && q < quadratics[pivot] ? 0 : (q - quadratics[pivot]) / 2
  );
  direction[pivot] = -sum(direction);
  return direction;
}

/** The rate at which J changes along a direction. */
function slopeAlong(point: SaddlePoint, direction: Float64Array): number {
  return -dot(point.quadratics, direction) / 2;
}

/**
 * Finds where the slope vanishes, or stops where a weight reaches zero. Slopes are used because they stay
 * informative near the optimum, where differences of J drown in the inner solver's tolerance.
 */
export function* lineSearch(
  origin: SaddlePoint,
  direction: Float64Array,
  firstStep: number,
  flatEnough: number = FLAT_ENOUGH,
): Generator<Proposal, { point: SaddlePoint; step: number }, SaddlePoint> {
  const limits = direction.map((rate, k) => rate < 0 ? -origin.weights[k] / rate : Infinity);
  const limit = Math.min(...limits);
  const first = slopeAlong(origin, direction);
  let low = { step: 0, slope: first };
  let high: typeof low | undefined;
  let step = Math.min(limit, firstStep);
  for (let trial = 1;; trial++) {
    const moved = origin.weights.map((weight, k) =>
      step >= limits[k] ? 0 : Math.max(0, weight + step * direction[k])
    );
    const point = yield { weights: scaled(moved, 1 / sum(moved)) };
    const slope = slopeAlong(point, direction);
    const flat = Math.abs(slope) <= -flatEnough * first && point.value <= origin.upper;
    if (flat || (slope < 0 && step === limit) || trial === MAX_TRIALS) return { point, step };
    if (slope < 0) low = { step, slope };
    else high = { step, slope };
    if (high) {
      step = low.step +
        (high.step - low.step) * Math.min(0.9, Math.max(0.1, low.slope / (low.slope - high.slope)));
    } else step = Math.min(limit, step * (slope > first ? Math.min(10, first / (first - slope)) : 10));
  }
}

export function* simpleMkl(point: SaddlePoint): Generator<Proposal, void, SaddlePoint> {
  let previous: { steepest: Float64Array; direction: Float64Array; weights: Float64Array } | undefined;
  for (let failures = 0, { upper, lower } = point, curvature = 0; failures < MAX_FAILURES;) {
    const { weights } = point, steepest = steepestDirection(point);
    let direction = steepest;
    // While the pivot and the zero weights stay, Polak-Ribière directions cure the zigzag between similar kernels.
    if (
      previous && argmax(previous.weights) === argmax(weights) &&
      weights.every((w, k) => (w === 0) === (previous!.direction[k] === 0))
    ) {
      const pivot = argmax(weights);
      const reduced = (a: Float64Array, b: Float64Array): number => dot(a, b) - a[pivot] * b[pivot];
      const carry = (reduced(steepest, steepest) - reduced(steepest, previous.steepest)) /
        reduced(previous.steepest, previous.steepest);
      const conjugate = steepest.map((rate, k) => rate + Math.max(0, carry) * previous!.direction[k]);
      if (slopeAlong(point, conjugate) < 0) direction = conjugate;
    }
    const slope = slopeAlong(point, direction);
    const length = dot(direction, direction);
    if (!(slope < 0)) {
      // The weights are optimal for these coefficients; what is left of the gap is the inner solver's.
      point = yield { weights };
      failures++;
      continue;
    }
    const found = yield* lineSearch(
      point,
      direction,
      curvature > 0 ? -slope / (curvature * length) : Infinity,
    );
    point = found.point;
    curvature = (slopeAlong(point, direction) - slope) / (found.step * length);
    previous = { steepest, direction, weights };
    // A step that ends at a zero weight is too short to show in the bounds, which have the inner solver's error.
    const hasDropped = weights.some((weight, k) => weight > 0 && point.weights[k] === 0) &&
      slopeAlong(point, direction) < 0;
    if (point.upper < upper || point.lower > lower) failures = 0;
    else failures += hasDropped ? 1 / weights.length : 1;
    [upper, lower] = [Math.min(upper, point.upper), Math.max(lower, point.lower)];
  }
  yield* silp(point);
}
