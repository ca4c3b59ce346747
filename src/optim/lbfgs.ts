// Limited-memory BFGS, after Liu and Nocedal, with a line search that brackets the weak Wolfe conditions. With an
// l1 term it is the orthant-wise method of Andrew and Gao. Vectors are reused, since they may have millions of entries.
import { addScaled, dot, release } from "../core/arrays.ts";
import { SUFFICIENT_DECREASE } from "../core/tolerances.ts";

const SUFFICIENT_FLATTENING = 0.9, MAX_TRIALS = 30;

/** Returns the value at `x` and writes the gradient. A value that is not finite marks `x` as out of bounds. */
export type SmoothFunction = (x: Float64Array, gradient: Float64Array) => number;

export interface DescentSettings {
  /** The first step is this multiple of the negative gradient. */
  readonly firstStep: number;
  /** The search ends when the next step promises less decrease than this. */
  readonly tolerance: number;
  readonly maxIterations: number;
  /** Pairs of steps and gradient changes that stand in for the Hessian. Default: 8. */
  readonly memory?: number;
  /** Keep those pairs in single precision, since they only shape the steps, and free them at the end. */
  readonly isCompact?: boolean;
  /** A factor on the steps of each variable, before any curvature is known. Default: 1. */
  readonly scales?: Float32Array;
  /** This multiple of Σ|x| is added to the function. */
  readonly l1?: number;
  /** Sees each new point. Returning true ends the search, as converged. */
  isDone?(point: Descent): boolean;
}

export interface Descent {
  readonly x: Float64Array;
  readonly value: number;
  /** With an l1 term, the shortest subgradient. */
  readonly gradient: Float64Array;
}

interface Point extends Descent {
  value: number;
  /** The gradient without the l1 term. It is `gradient` itself if there is none. */
  readonly smooth: Float64Array;
}

type Stored = Float64Array | Float32Array;

interface Secant {
  readonly step: Stored;
  readonly change: Stored;
  readonly curvature: number;
}

/** `direction += factor · added`, and in the same pass its product with `next`. */
function addAndMultiply(direction: Float64Array, factor: number, added: Stored, next: Stored): number {
  let even = 0, odd = 0, j = 0;
  for (const last = direction.length - 1; j < last; j += 2) {
    even += next[j] * (direction[j] += factor * added[j]);
    odd += next[j + 1] * (direction[j + 1] += factor * added[j + 1]);
  }
  return even + odd + (j < direction.length ? next[j] * (direction[j] += factor * added[j]) : 0);
}

/** Writes the quasi-Newton step, by the two-loop recursion. */
function aim(
  gradient: Float64Array,
  secants: readonly Secant[],
  scale: number,
  scales: Float32Array | undefined,
  direction: Float64Array,
): void {
  const weights: number[] = [], last = secants.length - 1;
  for (let j = 0; j < direction.length; j++) direction[j] = -gradient[j];
  for (let k = last, product = last < 0 ? 0 : dot(secants[last].step, direction); k >= 0; k--) {
    weights[k] = product / secants[k].curvature;
    product = addAndMultiply(direction, -weights[k], secants[k].change, secants[Math.max(0, k - 1)].step);
  }
  for (let j = 0; j < direction.length; j++) direction[j] *= scales ? scale * scales[j] : scale;
  for (let k = 0, product = last < 0 ? 0 : dot(secants[0].change, direction); k <= last; k++) {
    const { step, curvature } = secants[k];
    product = addAndMultiply(
      direction,
      weights[k] - product / curvature,
      step,
      secants[Math.min(last, k + 1)].change,
    );
  }
}

function scaledSquare(values: Stored, scales: Float32Array): number {
  let total = 0;
  for (let j = 0; j < values.length; j++) total += scales[j] * values[j] * values[j];
  return total;
}

function evaluate(f: SmoothFunction, point: Point, l1: number): void {
  const { x, smooth, gradient } = point;
  let value = f(x, smooth);
  for (let j = 0; l1 > 0 && j < x.length; j++) {
    value += l1 * Math.abs(x[j]);
    gradient[j] = smooth[j] + (x[j] > 0 ? l1 : x[j] < 0 ? -l1 : Math.max(-l1, Math.min(l1, -smooth[j])));
  }
  point.value = value;
}

/** Stops each coordinate of `x` at the edge of the orthant that the step set out in. Returns the promised change. */
function keepOrthant(from: Point, x: Float64Array): number {
  let promised = 0;
  for (let j = 0; j < x.length; j++) {
    if (x[j] * (from.x[j] || -from.gradient[j]) <= 0) x[j] = 0;
    promised += from.gradient[j] * (x[j] - from.x[j]);
  }
  return promised;
}

/** Writes a lower point along a direction of descent to `to`, and returns whether there was one. */
function searchLine(
  f: SmoothFunction,
  from: Point,
  to: Point,
  direction: Float64Array,
  slope: number,
  l1: number,
): boolean {
  const isLowerAt = (length: number): boolean => {
    to.x.set(from.x);
    addScaled(to.x, length, direction);
    const promised = l1 > 0 ? keepOrthant(from, to.x) : length * slope;
    if (!(promised < 0)) return false;
    evaluate(f, to, l1);
    return Number.isFinite(to.value) && to.value <= from.value + SUFFICIENT_DECREASE * promised;
  };
  let short = 0;
  for (let trial = 0, length = 1, long = Infinity; trial < MAX_TRIALS; trial++) {
    if (isLowerAt(length)) {
      if (l1 > 0 || dot(to.gradient, direction) >= SUFFICIENT_FLATTENING * slope) return true;
      short = length;
    } else long = length;
    length = long === Infinity ? 3 * length : short === 0 ? length / 4 : (short + long) / 2;
  }
  return short > 0 && isLowerAt(short);
}

function subtract(a: Float64Array, b: Float64Array, out: Stored): Stored {
  for (let j = 0; j < out.length; j++) out[j] = a[j] - b[j];
  return out;
}

/** Descends from `start` to a local minimum. The result is never worse than the start. */
export function minimize(
  f: SmoothFunction,
  start: Float64Array,
  settings: DescentSettings,
): Descent & { converged: boolean } {
  const { memory = 8, l1 = 0, scales } = settings, Store = settings.isCompact ? Float32Array : Float64Array;
  let [point, next] = [0, 1].map((): Point => {
    const smooth = new Float64Array(start.length);
    return { x: start.slice(), value: NaN, smooth, gradient: l1 > 0 ? smooth.slice() : smooth };
  });
  const direction = new Float64Array(start.length);
  const secants: Secant[] = [];
  const finish = (converged: boolean): Descent & { converged: boolean } => {
    if (settings.isCompact) {
      release(direction, next.x, next.smooth, ...secants.flatMap(({ step, change }) => [step, change]));
    }
    return { ...point, converged };
  };
  let scale = settings.firstStep;
  evaluate(f, point, l1);
  for (let iteration = 0; iteration < settings.maxIterations && Number.isFinite(point.value); iteration++) {
    aim(point.gradient, secants, scale, scales, direction);
    const slope = dot(direction, point.gradient);
    if (!(-slope > settings.tolerance && searchLine(f, point, next, direction, slope, l1))) {
      return finish(true);
    }
    const spare = secants.length === memory ? secants.shift() : undefined;
    const step = subtract(next.x, point.x, spare?.step ?? new Store(start.length));
    const change = subtract(next.smooth, point.smooth, spare?.change ?? new Store(start.length));
    const curvature = dot(step, change);
    if (curvature > 0) {
      secants.push({ step, change, curvature });
      scale = curvature / (scales ? scaledSquare(change, scales) : dot(change, change));
    }
    [point, next] = [next, point];
    if (settings.isDone?.(point)) return finish(true);
  }
  return finish(false);
}
