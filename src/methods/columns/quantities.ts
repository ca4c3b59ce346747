// A list of numbers as features, for the kinds of column that hold or yield one. NaN marks a gap.
import { evenlySpaced, largestMagnitude, mean, scaled, variance } from "../../core/arrays.ts";
import { LEAST_DIVISOR } from "../../core/tolerances.ts";
import type { FeatureRole, Reading, Target } from "./kind.ts";
import { clipped, fitTargetMeans, targetFeatures } from "./target_means.ts";

/** Values that differ by no more than this share of their size differ by rounding alone. */
const ROUNDING = 8 * Number.EPSILON;
const MOST_KNOTS = 256;
/** The interquartile range of a normal distribution. */
const NORMAL_QUARTILES = 1.35;
/** A tail is long if it reaches this many deviations. No value counts as farther than the second bound. */
const LONG_TAIL = 8, FARTHEST_TAIL = 40;
/** The height of a 0/1 feature, which makes it count about as much as a standardised one. */
export const INDICATOR = 1.5;
/** Bins hold equal shares of the rows, and the top tenth is cut finer, since that is where long tails are. */
const BINS = 32, TAIL_BINS = 40, TAIL = 0.1;
/** More rows than this can fill more bins there. */
const FINE_ROWS = 10_000, FINE_TAIL_BINS = 160;
/** Bins find spikes and steps, which take many rows to tell from noise. Each output makes them a feature. */
const BINNED_ROWS = 2000, BINNED_OUTPUTS = 2, LEAST_BINS = 5;

/** An order-keeping map that tames outliers: `level(rank) + slope · asinh((value − middle) / spread)`. */
export interface Warp {
  /** Increasing values, between which the level is interpolated. */
  readonly knots: Float64Array;
  /** The level at each knot. */
  readonly levels: Float64Array;
  /** The median, which also fills gaps. */
  readonly middle: number;
  /** A robust deviation. */
  readonly spread: number;
  /** The factor of the second term. */
  readonly slope: number;
}

/** The features of a number for a kernel with weights per feature, in the order of these fields. */
export interface NumberDetail {
  /** The first feature, after which comes the standardised value. A constant has neither. */
  readonly warp?: Warp;
  /** Whether some values lie far out. */
  readonly hasTail: boolean;
  /** Whether a feature marks the gaps. */
  readonly hasGaps: boolean;
  /** The upper ends of bins, and the mean target of each, of the values above them, and of the gaps. */
  readonly bins?: { readonly edges: Float64Array; readonly means: readonly Float64Array[] };
}

/** How numbers become features. Without `detail` there is one, which is `(value − centre) · scale`. */
export interface NumberScale {
  /** The mean, which fills gaps. */
  readonly fill: number;
  /** What is subtracted. */
  readonly centre: number;
  /** The factor, which is 0 for a constant. */
  readonly scale: number;
  /** The features in place of that one. */
  readonly detail?: NumberDetail;
}

export function knownOf(values: Float64Array): Float64Array {
  return values.includes(NaN) ? values.filter((value) => !Number.isNaN(value)) : values;
}

function standardScale(known: Float64Array, standardize: boolean): NumberScale {
  if (known.every((value) => Math.abs(value - known[0]) <= ROUNDING * Math.abs(known[0]))) {
    return { fill: known[0], centre: standardize ? known[0] : 0, scale: standardize ? 0 : 1 };
  }
  // Working in units of the largest value keeps the squares of 1e200 and of 1e-200 in range.
  const unit = Math.max(largestMagnitude(known), LEAST_DIVISOR);
  const units = scaled(known, 1 / unit);
  const fill = mean(units) * unit;
  const scale = 1 / (Math.sqrt(variance(units)) * unit);
  return {
    fill,
    centre: standardize ? fill : 0,
    scale: !standardize ? 1 : Number.isFinite(scale) ? scale : 0,
  };
}

/** How many of the sorted values are below a bound, or with `orEqual` not above it. */
function countBelow(sorted: Float64Array, bound: number, orEqual = false): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < bound || (orEqual && sorted[middle] === bound)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function warped({ knots, levels, middle, spread, slope }: Warp, given: number): number {
  const value = Number.isNaN(given) ? middle : given;
  const above = Math.max(1, Math.min(knots.length - 1, countBelow(knots, value))), below = above - 1;
  const share = Math.max(0, Math.min(1, (value - knots[below]) / (knots[above] - knots[below]) || 0));
  const level = levels[below] + share * (levels[above] - levels[below]);
  return clipped(level + slope * Math.asinh(clipped((value - middle) / spread, 1e100)));
}

/** Half rank and half asinh, which keeps some of the distances. The values must be sorted, and not all equal. */
export function fitWarp(sorted: Float64Array, deviation: number): Warp {
  const count = sorted.length, at = (share: number): number => sorted[Math.round(share * (count - 1))];
  const distinct = sorted.filter((value, i) => value !== sorted[i - 1]);
  const knots = distinct.length <= MOST_KNOTS
    ? distinct
    : Float64Array.from(new Set(Array.from({ length: MOST_KNOTS }, (_, k) => at(k / (MOST_KNOTS - 1)))));
  const middle = at(0.5),
    spread = Math.min(Number.MAX_VALUE, (at(0.75) - at(0.25)) / NORMAL_QUARTILES) || deviation;
  const ranks = knots.map((knot) => (countBelow(sorted, knot) + countBelow(sorted, knot, true)) / 2 / count);
  const sample = Float64Array.from(evenlySpaced(count, 8 * MOST_KNOTS), (i) => sorted[i]);
  [sample[0], sample[sample.length - 1]] = [sorted[0], sorted[count - 1]];
  // Small factors keep the trial values clear of the clipping.
  const valuesOf = (levels: Float64Array, slope: number): Float64Array =>
    sample.map((value) => 1000 * warped({ knots, levels, middle, spread, slope: slope / 1000 }, value));
  const deviationOf = (values: Float64Array): number => Math.sqrt(variance(values)) || 1;
  const levels = scaled(ranks, 1 / deviationOf(valuesOf(scaled(ranks, 1 / 1000), 0)));
  const slope = 1 / deviationOf(valuesOf(scaled(ranks, 0), 1));
  const blend = valuesOf(scaled(levels, 1 / 1000), slope), centre = mean(blend), unit = deviationOf(blend);
  return {
    knots,
    levels: levels.map((level) => (level - centre) / unit),
    middle,
    spread,
    slope: slope / unit,
  };
}

function binEdges(sorted: Float64Array): Float64Array {
  const tailBins = sorted.length > FINE_ROWS ? FINE_TAIL_BINS : TAIL_BINS;
  const shares = [
    ...Array.from({ length: BINS + 1 }, (_, k) => k / BINS),
    ...Array.from({ length: tailBins }, (_, k) => 1 - TAIL + TAIL * k / tailBins),
  ];
  return Float64Array.from(new Set(shares.map((share) => sorted[Math.floor(share * (sorted.length - 1))])))
    .sort();
}

function binsOf(edges: Float64Array, values: Float64Array): Int32Array {
  const bins = new Int32Array(values.length);
  for (let row = 0; row < bins.length; row++) {
    bins[row] = Number.isNaN(values[row]) ? edges.length + 1 : countBelow(edges, values[row]);
  }
  return bins;
}

/** The roles of the features that `numberFeatures` gives. */
export function numberRoles({ detail }: NumberScale): FeatureRole[] {
  if (!detail) return ["plain"];
  const { warp, hasTail, hasGaps, bins } = detail;
  // The plain kernel differs from the other by lacking the bins, or where there are none, by lacking the warp.
  return [
    ...warp ? [hasTail || bins ? "plain" : "extra", "plain"] as const : [],
    ...hasGaps ? ["plain"] as const : [],
    ...bins?.means.map(() => "extra" as const) ?? [],
  ];
}

export function numberFeatures(plan: NumberScale, values: Float64Array): Float64Array[] {
  const { fill, centre, scale, detail } = plan;
  const standard = (): Float64Array =>
    values.map((value) => ((Number.isNaN(value) ? fill : value) - centre) * scale);
  if (!detail) return [standard()];
  const { warp, hasGaps, bins } = detail;
  return [
    ...warp ? [values.map((value) => warped(warp, value))] : [],
    ...warp ? [standard().map((value) => clipped(value, FARTHEST_TAIL))] : [],
    ...hasGaps ? [values.map((value) => INDICATOR * Number(Number.isNaN(value)))] : [],
    ...bins ? targetFeatures(bins.means, binsOf(bins.edges, values)) : [],
  ];
}

function withDetail(plain: NumberScale, values: Float64Array, target: Target): [NumberScale, Float64Array[]] {
  const sorted = knownOf(values).slice().sort(), varies = plain.scale > 0;
  const reach = Math.max(plain.centre - sorted[0], sorted[sorted.length - 1] - plain.centre) * plain.scale;
  const detail = {
    warp: varies ? fitWarp(sorted, 1 / plain.scale) : undefined,
    hasTail: reach > LONG_TAIL &&
      sorted.some((value) => value > sorted[0] && value < sorted[sorted.length - 1]),
    hasGaps: sorted.length < values.length,
  };
  const features = numberFeatures({ ...plain, detail }, values), edges = binEdges(sorted);
  if (
    target.outputs.length > BINNED_OUTPUTS || (target.groupCount ?? values.length) < BINNED_ROWS ||
    edges.length < LEAST_BINS ||
    !varies
  ) {
    return [{ ...plain, detail }, features];
  }
  const { means, training } = fitTargetMeans(binsOf(edges, values), edges.length + 2, target);
  return [{ ...plain, detail: { ...detail, bins: { edges, means } } }, [...features, ...training]];
}

/** The scale of some values, not all of them gaps, and with a target their features as training rows. */
export function fitScale(
  values: Float64Array,
  { standardize, target, run }: Reading,
): [NumberScale, Float64Array[]?] {
  run?.shouldStop(0);
  const plain = standardScale(knownOf(values), standardize);
  return target ? withDetail(plain, values, target) : [plain];
}
