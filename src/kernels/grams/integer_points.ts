// Points as 16-bit integers. Pixels, counts and fixed decimals lie on a grid, and so lose nothing. Other points are
// rounded, each by a distance that is kept, so that whoever uses them can bound the error.
import { evenlySpaced } from "../../core/arrays.ts";
import { SHORT_SUM_ERROR, TIE } from "../../core/tolerances.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import {
  LAYOUT_FLAGS,
  LAYOUT_INTEGERS,
  MEASURE_DOT,
  POINT_COUNT,
  POINT_FEATURES,
  POINT_NORM,
  POINT_VALUES,
  POINT_WORDS,
} from "../../linalg/simd/layout.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import type { Points } from "../data/points.ts";
import { isBinary, usualValues } from "./encoding.ts";

/** No point is longer than this, so every squared distance fits 32 bits. */
const MOST_LENGTH = 32767;
/** Two points with this many flags are still less than a byte apart. */
const MOST_FLAGS = 127;
/** About as many values are looked at to guess the grid. */
const SAMPLE_VALUES = 20_000;

export interface IntegerPoints {
  /** `LAYOUT_INTEGERS` or `LAYOUT_FLAGS`. */
  readonly layout: number;
  readonly records: Address;
  /** The nonzero pairs of features in all the points, or the flags that are set. */
  readonly entries: number;
  /** What one unit stands for. */
  readonly step: number;
  readonly largestNorm: number;
  /** How far each point was moved, unless all lie on the grid. */
  readonly errors?: Float64Array;
}

/** The stored values of a row lie from `start(row)` up to `start(row + 1)`. */
function storageOf(
  points: Points,
): { values: Float64Array; start(row: number): number; indices?: Int32Array } {
  return points instanceof Matrix
    ? { values: points.data, start: (row) => row * points.columns }
    : { values: points.values, start: (row) => points.starts[row], indices: points.indices };
}

/** The largest step of which some of the shifted values are all multiples, or 0 if there is none. */
function guessStep(points: Points, shifts: Float64Array): number {
  const { values, start, indices } = storageOf(points);
  let step = 0, largest = 0;
  for (const row of evenlySpaced(points.rows, Math.ceil(SAMPLE_VALUES * points.rows / values.length))) {
    for (let first = start(row), end = start(row + 1), at = first; at < end; at++) {
      const size = Math.abs(values[at] - shifts[indices ? indices[at] : at - first]);
      if (size > largest) largest = size;
      if (size === 0) continue;
      // Euclid's algorithm, after which the largest value restores the digits that it lost.
      for (let other = size, rest; step > TIE * largest; [other, step] = [step, rest]) {
        rest = Math.abs(other - step * Math.round(other / step));
        if (rest <= TIE * largest) break;
      }
      step = largest / Math.round(largest / (step || size));
      if (!(step * MOST_LENGTH >= largest)) return 0;
    }
  }
  return step;
}

function squaredLength(values: Float64Array, first: number, end: number, shifts: Float64Array): number {
  let total = 0;
  for (let at = first; at < end; at++) total += (values[at] - shifts[at - first]) ** 2;
  return total;
}

/** The finest step at which every point is short enough, even if each feature rounds up. */
function finestStep(points: Points, shifts: Float64Array): number {
  const { values, start } = storageOf(points);
  let largest = 0;
  for (let row = 0; row < points.rows; row++) {
    largest = Math.max(largest, squaredLength(values, start(row), start(row + 1), shifts));
  }
  return Math.sqrt(largest) / (MOST_LENGTH - Math.sqrt(points.columns));
}

/** Writes one point after another as the nonzero pairs of its features. */
class PairWriter {
  readonly #words: Uint32Array;
  readonly #shifts: Float64Array;
  readonly #scale: number;
  /** The next free word. */
  at: number;
  /** The squared length of the last point, and of what rounding took from it, in steps. */
  norm = 0;
  error = 0;

  constructor(words: Uint32Array, at: number, shifts: Float64Array, step: number) {
    this.#words = words;
    this.at = at;
    this.#shifts = shifts;
    this.#scale = 1 / step;
  }

  writeDense(values: Float64Array, first: number, width: number): void {
    const words = this.#words, shifts = this.#shifts, scale = this.#scale;
    let { at } = this, norm = 0, error = 0;
    for (let feature = 0; feature < width; feature += 2) {
      const even = (values[first + feature] - shifts[feature]) * scale;
      const odd = feature + 1 < width ? (values[first + feature + 1] - shifts[feature + 1]) * scale : 0;
      const low = Math.floor(even + 0.5), high = Math.floor(odd + 0.5), pair = low & 0xffff | high << 16;
      norm += low * low + high * high;
      error += (even - low) * (even - low) + (odd - high) * (odd - high);
      // Written always and kept only if nonzero: a branch here would often be mispredicted.
      words[at] = feature << 5;
      words[at + 1] = pair;
      at += (pair | -pair) >>> 31 << 1;
    }
    this.at = at;
    this.norm = norm;
    this.error = error;
  }

  writeSparse(values: Float64Array, indices: Int32Array, first: number, end: number): void {
    const words = this.#words;
    let { at } = this, norm = 0, error = 0;
    for (let entry = first, lastLine = -1; entry < end; entry++) {
      const value = values[entry] * this.#scale, whole = Math.floor(value + 0.5), line = indices[entry] >> 1;
      norm += whole * whole;
      error += (value - whole) * (value - whole);
      if (line !== lastLine) {
        words[at++] = (lastLine = line) << 6;
        words[at++] = 0;
      }
      words[at - 1] |= indices[entry] & 1 ? whole << 16 : whole & 0xffff;
    }
    this.at = at;
    this.norm = norm;
    this.error = error;
  }
}

/** The points in units of `step`. With `mustBeExact` it gives up at the first that is off the grid. */
function putIntegers(
  arena: Arena,
  points: Points,
  shifts: Float64Array,
  step: number,
  mustBeExact: boolean,
): IntegerPoints | undefined {
  const { values, start, indices } = storageOf(points), { rows: count, columns } = points, top = arena.top;
  const records = arena.words(count * POINT_WORDS);
  const entries = arena.doubles(1 + (indices ? values.length : count * Math.ceil(columns / 2))),
    { u32 } = arena;
  const writer = new PairWriter(u32, entries / 4, shifts, step), errors = new Float64Array(count);
  let largestNorm = 0;
  arena.top = top;
  for (let row = 0, record = records / 4; row < count; row++, record += POINT_WORDS) {
    const first = writer.at;
    if (indices) writer.writeSparse(values, indices, start(row), start(row + 1));
    else writer.writeDense(values, row * columns, columns);
    const { norm, error } = writer;
    if (!(norm <= MOST_LENGTH ** 2) || (mustBeExact && error > norm * SHORT_SUM_ERROR ** 2)) return undefined;
    largestNorm = Math.max(largestNorm, norm);
    errors[row] = Math.sqrt(error) * step;
    u32[record + POINT_VALUES] = first * 4;
    u32[record + POINT_COUNT] = (writer.at - first) / 2;
    u32[record + POINT_NORM] = norm;
  }
  arena.words(writer.at - top / 4);
  return {
    layout: LAYOUT_INTEGERS,
    records,
    entries: (writer.at - entries / 4) / 2,
    step,
    largestNorm,
    errors: mustBeExact ? undefined : errors,
  };
}

/** Points of 0 and 1 as lists of features, unless one has too many. */
function putFlags(arena: Arena, points: Points): IntegerPoints | undefined {
  const { values, start, indices } = storageOf(points), { rows: count } = points, top = arena.top;
  const records = arena.words(count * POINT_WORDS),
    features = arena.words(values.length + 1),
    { u32 } = arena;
  let largestNorm = 0, free = features / 4;
  arena.top = top;
  for (let row = 0, record = records / 4; row < count; row++, record += POINT_WORDS) {
    const listed = free;
    for (let first = start(row), end = start(row + 1), at = first; at < end; at++) {
      u32[free] = indices ? indices[at] : at - first;
      free += values[at] | 0;
    }
    if ((largestNorm = Math.max(largestNorm, free - listed)) > MOST_FLAGS) return undefined;
    u32[record + POINT_FEATURES] = listed * 4;
    u32[record + POINT_COUNT] = u32[record + POINT_NORM] = free - listed;
  }
  arena.words(free - top / 4);
  return { layout: LAYOUT_FLAGS, records, entries: free - features / 4, step: 1, largestNorm };
}

/** The points for one measure. It is nothing if they lie on no grid and may not be rounded. */
export function integerPoints(
  arena: Arena,
  points: Points,
  measure: number,
  mayRound: boolean,
): IntegerPoints | undefined {
  const flags = isBinary(storageOf(points).values) && putFlags(arena, points);
  if (flags) return flags;
  const shifts = points instanceof Matrix && measure !== MEASURE_DOT
    ? usualValues(points, { measure, features: points.columns, postings: false })
    : new Float64Array(points.columns);
  const step = guessStep(points, shifts);
  return (step > 0 ? putIntegers(arena, points, shifts, step, true) : undefined) ??
    (mayRound ? putIntegers(arena, points, shifts, finestStep(points, shifts), false) : undefined);
}
