// How large the error of a regression is likely to be at a row: a power of the prediction,
// times steps in single inputs. The steps are fitted greedily to held-out errors, and only while they are clearly there.
import {
  largestMagnitude,
  mean,
  pickDoubles,
  positionsWhere,
  range,
  scaled,
  sum,
  variance,
} from "../core/arrays.ts";
import { LEAST_DIVISOR } from "../core/tolerances.ts";
import type { Matrix } from "../linalg/matrix.ts";

const POWERS = [0, 0.25, 0.5, 0.75, 1];
/** Of the mean prediction. It keeps the spread at a prediction of zero from vanishing. */
const SHIFT_SHARE = 0.05;
const BINS = 16, LEAST_SIDE = 25, MOST_STEPS = 40;
/** Each step goes this share of the way. */
const RATE = 0.35;
/** A step must explain this many times the variance that chance gives one. */
const LEAST_EVIDENCE = 6;
/** Errors are taken to this power, so that a few wild ones do not decide. */
const TAMING = 0.5;
const FOLDS = 5;
/** It is met only where the other folds have no errors at all. */
const LARGEST_SCORE = 1e6;

/** `level · (1 + max(0, prediction) / shift) ^ power`, times the factor of each step whose input is above its cut. */
export interface Spread {
  /** It makes a typical error about as large as its spread. */
  readonly level: number;
  /** The prediction below which the spread hardly falls. */
  readonly shift: number;
  /** From 0 to 1. */
  readonly power: number;
  /** The input of each step. Input 0 is the prediction. */
  readonly inputs: Int32Array;
  /** Where each step is. */
  readonly cuts: Float64Array;
  /** How high it is. */
  readonly factors: Float64Array;
}

export function spreadAt(
  { level, shift, power, inputs, cuts, factors }: Spread,
  values: Float64Array,
): number {
  let spread = level * (1 + Math.max(0, values[0]) / shift) ** power;
  for (let step = 0; step < cuts.length; step++) {
    if (values[inputs[step]] > cuts[step]) spread *= factors[step];
  }
  return spread;
}

/** An input cut into bins of about equal size. */
interface Binned {
  readonly cuts: Float64Array;
  readonly bins: Uint8Array;
}

function binned(values: Float64Array): Binned {
  const sorted = values.slice().sort();
  const cuts = Float64Array.from(
    new Set(Array.from(range(BINS - 1), (k) => sorted[Math.floor((k + 1) * sorted.length / BINS)])),
  );
  const bins = new Uint8Array(values.length);
  for (let row = 0; row < bins.length; row++) while (values[row] > cuts[bins[row]]) bins[row]++;
  return { cuts, bins };
}

/** The step that most raises the likelihood of the sizes as exponential variables, with twice that rise. */
function bestStep(
  inputs: readonly Binned[],
  rows: Int32Array,
  sizes: Float64Array,
): [gain: number, input: number, bin: number, ratio: number] {
  const total = sum(sizes), { length } = rows, sums = new Float64Array(BINS), counts = new Int32Array(BINS);
  const cost = (own: number, count: number): number => 2 * count * Math.log(own / count);
  let best: ReturnType<typeof bestStep> = [0, 0, 0, 1];
  inputs.forEach(({ cuts, bins }, input) => {
    sums.fill(0);
    counts.fill(0);
    for (let i = 0; i < length; i++) {
      sums[bins[rows[i]]] += sizes[i];
      counts[bins[rows[i]]]++;
    }
    for (let bin = 0, below = 0, count = 0; bin < cuts.length; bin++) {
      below += sums[bin];
      count += counts[bin];
      if (Math.min(count, length - count) < LEAST_SIDE) continue;
      const above = total - below,
        gain = cost(total, length) - cost(below, count) - cost(above, length - count);
      if (gain > best[0]) best = [gain, input, bin, above / (length - count) / (below / count)];
    }
  });
  return best;
}

function fitOn(
  rows: Int32Array,
  values: Matrix,
  inputs: readonly Binned[],
  errors: Float64Array,
  isPositive: boolean,
): Spread {
  const unit = largestMagnitude(pickDoubles(errors, rows)) || LEAST_DIVISOR;
  const tamed = Float64Array.from(rows, (row) => (errors[row] / unit) ** TAMING),
    floor = mean(tamed) / rows.length || 1;
  const predictions = Float64Array.from(rows, (row) => Math.max(0, values.get(row, 0)));
  const shift = Math.max(LEAST_DIVISOR, sum(scaled(predictions, SHIFT_SHARE / rows.length)));
  const logs = predictions.map((own) => TAMING * Math.log1p(own / shift));
  const sizesAt = (power: number): Float64Array =>
    tamed.map((own, i) => (own + floor) / Math.exp(power * logs[i]));
  const lossAt = (power: number): number => Math.log(mean(sizesAt(power))) + power * mean(logs);
  const power = isPositive && rows.length >= 2 * LEAST_SIDE
    ? POWERS.reduce((best, own) => lossAt(own) < lossAt(best) ? own : best)
    : 0;
  const sizes = sizesAt(power), steps: [input: number, cut: number, factor: number][] = [];
  while (steps.length < MOST_STEPS) {
    const [gain, input, bin, ratio] = bestStep(inputs, rows, sizes), { cuts, bins } = inputs[input];
    if (!(gain > LEAST_EVIDENCE * variance(sizes) / mean(sizes) ** 2)) break;
    rows.forEach((row, i) => bins[row] > bin && (sizes[i] /= ratio ** RATE));
    steps.push([input, cuts[bin], ratio ** (RATE / TAMING)]);
  }
  return {
    level: unit * mean(sizes) ** (1 / TAMING),
    shift,
    power,
    inputs: Int32Array.from(steps, ([input]) => input),
    cuts: Float64Array.from(steps, ([, cut]) => cut),
    factors: Float64Array.from(steps, ([, , factor]) => factor),
  };
}

/**
 * Fits the spread of some absolute errors. `values` has the inputs of each row. Also gives each error over the spread
 * that was fitted without its fold, which makes it a fair conformal score.
 */
export function fitSpread(
  values: Matrix,
  errors: Float64Array,
  isPositive: boolean,
): [Spread, scores: Float64Array] {
  const { rows } = values,
    inputs = Array.from(range(values.columns), (input) => binned(values.column(input)));
  const fit = (test: (row: number) => boolean): Spread =>
    fitOn(positionsWhere(rows, test), values, inputs, errors, isPositive);
  const spread = fit(() => true);
  // Few rows have one spread for all, which flatters none of them.
  const byFold = Array.from(
    range(FOLDS),
    (fold) => rows < 2 * LEAST_SIDE ? spread : fit((row) => row % FOLDS !== fold),
  );
  return [
    spread,
    errors.map((error, row) =>
      Math.min(LARGEST_SCORE, error / spreadAt(byFold[row % FOLDS], values.row(row)))
    ),
  ];
}
