// Limited-memory BFGS, after Liu and Nocedal, with a line search that brackets the weak Wolfe conditions.
import { addScaled, dot, scaled } from "../core/arrays.ts";

/** Pairs of steps and gradient changes that stand in for the Hessian. */
const MEMORY = 8;
const SUFFICIENT_DECREASE = 1e-4, SUFFICIENT_FLATTENING = 0.9;
const MAX_TRIALS = 30;

/** Returns the value at `x` and writes the gradient. A value that is not finite marks `x` as out of bounds. */
export type SmoothFunction = (x: Float64Array, gradient: Float64Array) => number;

export interface DescentSettings {
  /** The first step is this multiple of the negative gradient. */
  readonly firstStep: number;
  /** The search ends when the next step promises less decrease than this. */
  readonly tolerance: number;
  readonly maxIterations: number;
}

export interface Descent {
  readonly x: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
}

interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
  readonly curvature: number;
}

/** The quasi-Newton step, by the two-loop recursion. */
function directionAt(gradient: Float64Array, secants: readonly Secant[], scale: number): Float64Array {
  const direction = scaled(gradient, -1), weights: number[] = [];
  for (let k = secants.length - 1; k >= 0; k--) {
    weights[k] = dot(secants[k].step, direction) / secants[k].curvature;
    addScaled(direction, -weights[k], secants[k].change);
  }
  for (let j = 0; j < direction.length; j++) direction[j] *= scale;
  secants.forEach(({ step, change, curvature }, k) =>
    addScaled(direction, weights[k] - dot(change, direction) / curvature, step)
  );
  return direction;
}

/** A lower point along a direction of descent, or nothing if none was found. */
function searchLine(
  f: SmoothFunction,
  from: Descent,
  direction: Float64Array,
  slope: number,
): Descent | undefined {
  let best: Descent | undefined;
  for (let trial = 0, length = 1, short = 0, long = Infinity; trial < MAX_TRIALS; trial++) {
    const x = from.x.slice(), gradient = new Float64Array(x.length);
    addScaled(x, length, direction);
    const value = f(x, gradient);
    if (Number.isFinite(value) && value <= from.value + SUFFICIENT_DECREASE * length * slope) {
      best = { x, value, gradient };
      if (dot(gradient, direction) >= SUFFICIENT_FLATTENING * slope) break;
      short = length;
    } else long = length;
    length = long === Infinity ? 3 * length : short === 0 ? length / 4 : (short + long) / 2;
  }
  return best;
}

/** Descends from `start` to a local minimum. The result is never worse than the start. */
export function minimize(
  f: SmoothFunction,
  start: Float64Array,
  settings: DescentSettings,
): Descent & { converged: boolean } {
  const gradient = new Float64Array(start.length), secants: Secant[] = [];
  let point: Descent = { x: start.slice(), value: f(start, gradient), gradient };
  let scale = settings.firstStep;
  for (let iteration = 0; iteration < settings.maxIterations && Number.isFinite(point.value); iteration++) {
    const direction = directionAt(point.gradient, secants, scale);
    const slope = dot(direction, point.gradient);
    const next = -slope > settings.tolerance ? searchLine(f, point, direction, slope) : undefined;
    if (!next) return { ...point, converged: true };
    const step = next.x.slice(), change = next.gradient.slice();
    addScaled(step, -1, point.x);
    addScaled(change, -1, point.gradient);
    const curvature = dot(step, change);
    if (curvature > 0) {
      if (secants.push({ step, change, curvature }) > MEMORY) secants.shift();
      scale = curvature / dot(change, change);
    }
    point = next;
  }
  return { ...point, converged: false };
}
