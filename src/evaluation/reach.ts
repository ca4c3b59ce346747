// A few numbers that say whether a row lies far from all training rows, at almost no cost per row.
import { evenlySpaced, mean, variance } from "../core/arrays.ts";
import type { Matrix } from "../linalg/matrix.ts";

const MOST_CENTRES = 24, ROWS_PER_CENTRE = 8, SAMPLE_ROWS = 2000;
/** A feature is far out if it is beyond the training rows by this share of their range. */
const RANGE_MARGIN = 0.5;
/** A row is far off if it is beyond the radius by this share of it, and by at least one deviation. */
const RADIUS_MARGIN = 0.5;
/** A feature that is seldom set has a tiny deviation, so its unit is at least this share of its range. */
const LEAST_UNIT = 0.125;
/** A smaller radius, in deviations, is no sign that a row just beyond it is hard to predict. */
const LEAST_RADIUS = 0.5;

/** A box round the training rows, and balls that cover them. */
export interface Reach {
  /** The features that it reads. */
  readonly features: Int32Array;
  /** The least value of each. */
  readonly lows: Float64Array;
  /** The greatest. */
  readonly highs: Float64Array;
  /** The factor of each in a distance, after its least value is subtracted. */
  readonly scales: Float64Array;
  /** The centres of the balls after that scaling, one after another. */
  readonly centres: Float32Array;
  /** Their radius. */
  readonly radius: number;
}

function placeOf(
  { features, lows, scales }: Omit<Reach, "centres" | "radius">,
  values: Float64Array,
  out: Float64Array,
): Float64Array {
  for (let j = 0; j < out.length; j++) out[j] = (values[features[j]] - lows[j]) * scales[j];
  return out;
}

/** The distance to the nearest centre, or to the first that is within `enough`. */
function nearest(centres: ArrayLike<number>, place: Float64Array, enough: number): number {
  let least = Infinity;
  for (let at = 0; at < centres.length && least > enough * enough;) {
    let square = 0;
    for (let j = 0; j < place.length; j++) square += (place[j] - centres[at++]) ** 2;
    least = Math.min(least, square);
  }
  return Math.sqrt(least);
}

/** The first centre is the mean. Each later one is the row farthest from those before. */
function centresOf(places: readonly Float64Array[], count: number): Float32Array {
  const centres: Float64Array[] = [places[0].map((_, j) => mean(places.map((place) => place[j])))],
    gaps = places.map(() => Infinity);
  while (centres.length < count) {
    places.forEach((place, i) => gaps[i] = Math.min(gaps[i], nearest(centres.at(-1)!, place, 0)));
    centres.push(places[gaps.indexOf(Math.max(...gaps))]);
  }
  return Float32Array.from(centres.flatMap((centre) => [...centre]));
}

/** `shares` says how much each feature counts in a distance. They add up to 1. If none of them varies there is no reach. */
export function fitReach(points: Matrix, shares: ReadonlyMap<number, number>): Reach | undefined {
  const { rows, columns, data } = points, least = points.row(0).slice(), most = least.slice();
  for (let at = 0; at < data.length;) {
    for (let j = 0; j < columns; j++, at++) {
      if (data[at] < least[j]) least[j] = data[at];
      if (data[at] > most[j]) most[j] = data[at];
    }
  }
  const features = Int32Array.from(shares.keys()).filter((j) =>
    most[j] > least[j] && most[j] - least[j] < Infinity
  );
  if (features.length === 0) return undefined;
  const sample = points.selectRows(evenlySpaced(rows, SAMPLE_ROWS));
  const [lows, highs] = [least, most].map((own) => Float64Array.from(features, (j) => own[j]));
  const scales = Float64Array.from(features, (j) => {
    const width = most[j] - least[j],
      deviation = Math.sqrt(variance(sample.column(j).map((own) => (own - least[j]) / width)));
    return Math.min(Number.MAX_VALUE, Math.sqrt(shares.get(j)!) / Math.max(LEAST_UNIT, deviation) / width);
  });
  const box = { features, lows, highs, scales }, place = new Float64Array(features.length);
  const places = Array.from(
    { length: sample.rows },
    (_, row) => placeOf(box, sample.row(row), place.slice()),
  );
  const centres = centresOf(places, Math.min(MOST_CENTRES, rows / ROWS_PER_CENTRE));
  let radius = 0;
  for (let row = 0; row < rows; row++) {
    radius = Math.max(radius, nearest(centres, placeOf(box, points.row(row), place), radius));
  }
  return { ...box, centres, radius };
}

/** How far a row is from the training rows. */
export interface Remoteness {
  /** Its distance from the balls' centres over their radius, or 1 inside them. */
  readonly ratio: number;
  readonly isFar: boolean;
  /** A feature that alone is far out. */
  readonly feature?: number;
}

export function remotenessOf(reach: Reach, points: Matrix): Remoteness[] {
  const { features, lows, highs, centres, radius } = reach, place = new Float64Array(features.length);
  const unit = Math.max(LEAST_RADIUS, radius), bound = radius + Math.max(1, RADIUS_MARGIN * radius);
  return Array.from({ length: points.rows }, (_, row) => {
    const values = points.row(row), distance = nearest(centres, placeOf(reach, values, place), unit);
    let feature: number | undefined;
    for (let j = 0; j < features.length; j++) {
      const beyond = Math.max(lows[j] - values[features[j]], values[features[j]] - highs[j]);
      if (beyond > RANGE_MARGIN * (highs[j] - lows[j])) feature ??= features[j];
    }
    return { ratio: Math.max(1, distance / unit), isFar: feature !== undefined || distance > bound, feature };
  });
}
