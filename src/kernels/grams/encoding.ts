// Turns points into the rows that the hot loops read. The plan for that depends on the basis alone, so a query
// gets the same kernel values in any batch.
import { addScaled, evenlySpaced } from "../../core/arrays.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { MEASURE_DOT, MEASURE_MANHATTAN } from "../../linalg/simd/layout.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { Points } from "../data/points.ts";

/** Below this share of nonzero entries, posting lists beat packed panels. */
export const POSTINGS_DENSITY = 0.03;
/** Sparse points are packed as panels only while those stay under this size. */
const PANEL_BYTES = 2 ** 28;
/** A row with more than this share of nonzero entries is stored whole. */
const DENSE_ROW = 0.6;
/** Rows looked at to find the usual value of each column. */
const SAMPLE_ROWS = 63;

/** How to encode points for one measure over one group of columns. */
export interface EncodingPlan {
  readonly measure: number;
  /** The group's columns in increasing order, or nothing for all. */
  readonly subset?: Int32Array;
  /** For sparse bases, the columns that some basis point uses; only those become features. */
  readonly used?: Int32Array;
  readonly features: number;
  /** Subtracted from each feature. It leaves distances as they are, avoids cancellation and makes zeros. */
  readonly shifts?: Float64Array;
  readonly postings: boolean;
}

/** Encoded rows in compressed form. A row with an entry for every feature lists none in `features`. */
export interface EncodedPoints {
  readonly count: number;
  readonly valueStarts: Int32Array;
  readonly values: Float64Array;
  readonly featureStarts: Int32Array;
  readonly features: Int32Array;
  /** Squared lengths, or sums of magnitudes for the Manhattan distance. */
  readonly norms: Float64Array;
  /** The part of each norm that lies in columns which are not features. */
  readonly outside: Float64Array;
  /** Whether every value is 0 or 1, so that bit counts give exact measures. */
  readonly binary: boolean;
}

/** The position of a value in an increasing list, or −1. */
function positionIn(list: Int32Array, value: number): number {
  let low = 0, high = list.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle] < value) low = middle + 1;
    else high = middle;
  }
  return list[low] === value ? low : -1;
}

export function isBinary(values: Float64Array): boolean {
  for (let at = 0; at < values.length; at++) if (values[at] !== 0 && values[at] !== 1) return false;
  return true;
}

/** The commonest value of each feature in a sample of rows, or the median if none repeats. */
export function usualValues(basis: Points, plan: EncodingPlan): Float64Array {
  const rows = evenlySpaced(basis.rows, SAMPLE_ROWS), size = rows.length;
  const sample = new Float64Array(plan.features * size);
  const row = new Float64Array(plan.features);
  for (let i = 0; i < size; i++) {
    readDense(basis, rows[i], plan, row);
    for (let feature = 0; feature < plan.features; feature++) sample[feature * size + i] = row[feature];
  }
  return row.map((_, feature) => {
    const sorted = sample.subarray(feature * size, (feature + 1) * size).sort();
    let usual = sorted[size >> 1] ?? 0;
    for (let i = 0, longest = 1, start = 0; i < size; i++) {
      if (sorted[i] !== sorted[start]) start = i;
      if (i - start >= longest) [usual, longest] = [sorted[i], i - start + 1];
    }
    return usual;
  });
}

export function planEncoding(basis: Points, measure: number, columns?: readonly number[]): EncodingPlan {
  const subset = columns && Int32Array.from(columns).sort();
  let plan: EncodingPlan = { measure, subset, features: subset?.length ?? basis.columns, postings: false };
  if (basis instanceof SparseMatrix) {
    const seen = subset ? basis.indices.filter((column) => positionIn(subset, column) >= 0) : basis.indices;
    const used = Int32Array.from(new Set(seen)).sort();
    const cells = used.length * basis.rows;
    const postings = seen.length < POSTINGS_DENSITY * cells ||
      (cells * 8 > PANEL_BYTES && seen.length < cells / 4);
    plan = { ...plan, used, features: used.length, postings };
  }
  if (
    measure === MEASURE_DOT || plan.postings || isBinary(basis instanceof Matrix ? basis.data : basis.values)
  ) return plan;
  return { ...plan, shifts: usualValues(basis, plan) };
}

function sizeOf(value: number, measure: number): number {
  return measure === MEASURE_MANHATTAN ? Math.abs(value) : value * value;
}

/** Calls `emit` with each stored value of a row that is a feature. Returns the norm of the others in the subset. */
function visitFeatures(
  points: Points,
  row: number,
  plan: EncodingPlan,
  emit: (feature: number, value: number) => void,
): number {
  const { subset, used, measure } = plan, sparse = points instanceof SparseMatrix;
  const start = sparse ? points.starts[row] : row * points.columns;
  const end = sparse ? points.starts[row + 1] : start + points.columns;
  const values = sparse ? points.values : points.data, featureColumns = used ?? subset;
  let outside = 0;
  for (let at = start; at < end; at++) {
    if (values[at] === 0) continue;
    const column = sparse ? points.indices[at] : at - start;
    const feature = featureColumns
      ? positionIn(featureColumns, column)
      : column < plan.features
      ? column
      : -1;
    if (feature >= 0) emit(feature, values[at]);
    else if (!subset || positionIn(subset, column) >= 0) outside += sizeOf(values[at], measure);
  }
  return outside;
}

/** Writes all features of a row. Returns the norm of the other columns in the subset. */
function readDense(points: Points, row: number, plan: EncodingPlan, out: Float64Array): number {
  if (points instanceof SparseMatrix || plan.used) {
    out.fill(0);
    return visitFeatures(points, row, plan, (feature, value) => out[feature] = value);
  }
  const { subset } = plan, start = row * points.columns;
  if (subset) {
    for (let feature = 0; feature < out.length; feature++) {
      out[feature] = points.data[start + subset[feature]];
    }
  } else out.set(points.data.subarray(start, start + out.length));
  return 0;
}

/** Writes the nonzero entries of a row with their features, and returns how many there are. */
function compress(
  row: Float64Array,
  values: Float64Array,
  start: number,
  features: Int32Array,
  listed: number,
): number {
  let entries = 0;
  for (let feature = 0; feature < row.length; feature++) {
    // Written always and kept only if nonzero: a branch here would often be mispredicted.
    const value = values[start + entries] = row[feature];
    features[listed + entries] = feature;
    entries += +(value !== 0);
  }
  return entries;
}

function normOf(values: Float64Array, start: number, end: number, measure: number): number {
  let norm = 0;
  for (let at = start; at < end; at++) norm += sizeOf(values[at], measure);
  return norm;
}

export function encodePoints(points: Points, plan: EncodingPlan): EncodedPoints {
  const { features: width, shifts, measure, postings } = plan, count = points.rows;
  const room = postings && points instanceof SparseMatrix ? points.values.length : count * width;
  // Pages of these that are never written take no memory.
  const values = new Float64Array(room + 1);
  const features = new Int32Array(room + 1);
  const valueStarts = new Int32Array(count + 1);
  const featureStarts = new Int32Array(count + 1);
  const norms = new Float64Array(count);
  const outside = new Float64Array(count);
  const row = new Float64Array(postings ? 0 : width);
  for (let i = 0; i < count; i++) {
    const start = valueStarts[i], listed = featureStarts[i];
    let entries = 0;
    if (postings) {
      outside[i] = visitFeatures(points, i, plan, (feature, value) => {
        values[start + entries] = value;
        features[listed + entries++] = feature;
      });
    } else {
      outside[i] = readDense(points, i, plan, row);
      if (shifts) addScaled(row, -1, shifts);
      entries = compress(row, values, start, features, listed);
    }
    norms[i] = normOf(values, start, start + entries, measure) + outside[i];
    if (measure !== MEASURE_DOT && !(norms[i] < Number.MAX_VALUE / 4)) {
      throw new RangeError(
        `Cannot compute distances: the values in row ${i} are too large; scale the features down`,
      );
    }
    const whole = !postings && (measure === MEASURE_MANHATTAN || entries > DENSE_ROW * width);
    if (whole) values.set(row, start);
    valueStarts[i + 1] = start + (whole ? width : entries);
    featureStarts[i + 1] = listed + (whole ? 0 : entries);
  }
  const stored = values.subarray(0, valueStarts[count]);
  const binary = !shifts && isBinary(stored) && outside.every((norm) => norm === 0);
  return {
    count,
    valueStarts,
    values: stored,
    featureStarts,
    features: features.subarray(0, featureStarts[count]),
    norms,
    outside,
    binary,
  };
}

/** Calls `visit` with the feature and value of each nonzero entry of an encoded row. */
export function visitEncoded(
  encoded: EncodedPoints,
  row: number,
  visit: (feature: number, value: number) => void,
): void {
  const start = encoded.valueStarts[row];
  const listed = encoded.featureStarts[row];
  const whole = listed === encoded.featureStarts[row + 1];
  for (let entry = 0; entry < encoded.valueStarts[row + 1] - start; entry++) {
    const value = encoded.values[start + entry];
    if (value !== 0) visit(whole ? entry : encoded.features[listed + entry], value);
  }
}
