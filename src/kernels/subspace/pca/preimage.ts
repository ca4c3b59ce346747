// Points whose images are close to given combinations of other images. For a Gaussian kernel the first step of
// either search is the fixed-point step of Mika and others; the later ones also work where that iteration diverges.
import { addScaled, dot } from "../../../core/arrays.ts";
import { minimize, type SmoothFunction } from "../../../optim/lbfgs.ts";
import type { KernelProbe } from "./kernel_probe.ts";

/** The objective's unit is at least this share of the kernel's own value, in case the start is orthogonal. */
const LEAST_SIZE = 1e-3;
/** A reduced set is refitted afterwards, so its points need only gain all but this share of what they could. */
const ALIGNMENT_TOLERANCE = 1e-3;
const NEARLY_ALL = 0.98;
const ALIGNMENT_ITERATIONS = 30, NEAREST_ITERATIONS = 500;

/** −log Σ (u·φ(y))² / k(y, y), over some targets u that are given by their coefficients on the probe's points. */
export function misalignment(probe: KernelProbe, targets: readonly Float64Array[]): SmoothFunction {
  const weights = new Float64Array(probe.count);
  return (y, gradient) => {
    const values = probe.moveTo(y);
    const products = targets.map((target) => dot(target, values));
    const squares = dot(products, products);
    weights.fill(0);
    targets.forEach((target, t) => addScaled(weights, -2 * products[t] / squares, target));
    probe.gradient(weights, 1 / probe.own, gradient);
    return -Math.log(squares / probe.own);
  };
}

/** Where a search for an aligned pre-image starts and ends. */
export interface AlignmentSearch {
  readonly start: Float64Array;
  /** The targets' summed squared length. */
  readonly squares: number;
  /**
   * The largest k(y, y) that is allowed. Only an image's direction counts, so under a polynomial kernel the best
   * point can lie at infinity, and long images would drown the short ones in rounding.
   */
  readonly longest: number;
}

/** A point from whose image the targets can be approximated best, by multiples of it. */
export function alignedPreimage(
  probe: KernelProbe,
  targets: readonly Float64Array[],
  { start, squares, longest }: AlignmentSearch,
): Float64Array {
  probe.moveTo(start);
  const unbounded = misalignment(probe, targets);
  const firstStep = probe.reach / 2;
  const objective: SmoothFunction = (y, gradient) => {
    const value = unbounded(y, gradient);
    return probe.own <= longest ? value : Infinity;
  };
  const { x, value } = minimize(objective, start, {
    firstStep,
    tolerance: ALIGNMENT_TOLERANCE,
    maxIterations: ALIGNMENT_ITERATIONS,
  });
  // A point that leaves almost nothing may be an exact pre-image, which is worth finding exactly.
  if (!(Math.exp(-value) > NEARLY_ALL * squares)) return x;
  return minimize(objective, x, { firstStep, tolerance: Number.EPSILON, maxIterations: ALIGNMENT_ITERATIONS })
    .x;
}

/** A point whose image is nearest to the target: a local minimum of k(y, y) − 2 u·φ(y). */
export function nearestPreimage(probe: KernelProbe, target: Float64Array, start: Float64Array): Float64Array {
  const weights = target.map((coefficient) => -2 * coefficient);
  const distance: SmoothFunction = (y, gradient) => {
    const product = dot(target, probe.moveTo(y));
    probe.gradient(weights, 1, gradient);
    return probe.own - 2 * product;
  };
  const product = dot(target, probe.moveTo(start));
  const size = Math.max(Math.abs(product), LEAST_SIZE * probe.own) || 1;
  const settings = {
    firstStep: probe.reach / (2 * size),
    tolerance: 4 * Number.EPSILON * size,
    maxIterations: NEAREST_ITERATIONS,
  };
  return minimize(distance, start, settings).x;
}
