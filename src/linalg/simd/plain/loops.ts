// The hot loops in plain TypeScript, for runtimes without WebAssembly SIMD.
import * as L from "../layout.ts";
import type { HotLoops, Views } from "../loops.ts";
import { plainColumnSums } from "./column_sums.ts";
import { plainWords } from "./near_words.ts";
import { plainProducts } from "./products.ts";
import { plainRuns } from "./runs.ts";

function termValue(f64: Float64Array, term: number, measure: number): number {
  const gamma = f64[term + 2], offset = f64[term + 3];
  switch (f64[term]) {
    case L.TERM_DECAY:
      return Math.exp(-gamma * measure);
    case L.TERM_DECAY_LESS_ONE:
      return Math.expm1(-gamma * measure);
    case L.TERM_POWER:
      return (gamma * measure + offset) ** f64[term + 4];
    case L.TERM_TANH:
      return Math.tanh(gamma * measure + offset);
    case L.TERM_TENT:
      return Math.max(0, 1 - gamma * Math.sqrt(measure));
    case L.TERM_ROOT_DECAY:
      return Math.exp(-gamma * Math.sqrt(measure));
    case L.TERM_MATERN:
      return (1 + gamma * Math.sqrt(measure)) * Math.exp(-gamma * Math.sqrt(measure));
    case L.TERM_INVERSE:
      return 1 / (1 + gamma * (f64[term + 4] === 1 ? Math.sqrt(measure) : measure));
    default:
      return measure;
  }
}

function sumTerms(f64: Float64Array, terms: number, count: number, measure: number): number {
  let sum = 0;
  for (let term = terms; term < terms + count * L.TERM_VALUES; term += L.TERM_VALUES) {
    sum += f64[term + 1] * termValue(f64, term, measure);
  }
  return sum;
}

function countBits(bits: number): number {
  bits -= (bits >>> 1) & 0x55555555;
  bits = (bits & 0x33333333) + ((bits >>> 2) & 0x33333333);
  return Math.imul((bits + (bits >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** A point's record, as positions in the views. */
function readPoint(
  u32: Uint32Array,
  points: number,
  point: number,
): [values: number, features: number, count: number] {
  const record = points / 4 + point * L.POINT_WORDS;
  return [u32[record + L.POINT_VALUES] / 8, u32[record + L.POINT_FEATURES] / 4, u32[record + L.POINT_COUNT]];
}

function bitsRow(
  { f64, u32 }: Views,
  job: Uint32Array,
  row: number,
  out: number,
  first: number,
  last: number,
): void {
  const words = job[L.JOB_WIDTH], own = job[L.JOB_ROWS] / 4 + row * words * 2;
  for (let column = first; column < last; column++) {
    const other = job[L.JOB_COLUMNS] / 4 + column * words * 2;
    let count = 0;
    for (let half = 0; half < words * 2; half++) {
      const x = u32[own + half], y = u32[other + half];
      count += countBits(job[L.JOB_MEASURE] === L.MEASURE_DOT ? x & y : x ^ y);
    }
    f64[out + column] = f64[job[L.JOB_LOOKUP] / 8 + count];
  }
}

function numericRow(
  { f64, u32 }: Views,
  job: Uint32Array,
  row: number,
  out: number,
  first: number,
  last: number,
): void {
  const [values, features, count] = readPoint(u32, job[L.JOB_ROWS], row);
  const columns = job[L.JOB_COLUMNS] / 8, manhattan = job[L.JOB_MEASURE] === L.MEASURE_MANHATTAN;
  const postings = job[L.JOB_LAYOUT] === L.LAYOUT_POSTINGS;
  if (postings) {
    const starts = job[L.JOB_POSTING_STARTS] / 4, owners = job[L.JOB_POSTING_COLUMNS] / 4;
    f64.fill(0, out + first, out + last);
    for (let entry = 0; entry < count; entry++) {
      const x = f64[values + entry], feature = u32[features + entry];
      for (let at = u32[starts + feature]; at < u32[starts + feature + 1]; at++) {
        const column = u32[owners + at], y = f64[columns + at];
        if (column < first || column >= last) continue;
        f64[out + column] += manhattan ? Math.abs(x - y) - Math.abs(x) - Math.abs(y) : x * y;
      }
    }
  } else {
    for (let column = first; column < last; column++) {
      const lane = column % L.PANEL, point = columns + (column - lane) * job[L.JOB_WIDTH] + lane;
      let sum = 0;
      for (let entry = 0; entry < count; entry++) {
        const x = f64[values + entry], y = f64[point + u32[features + entry] * L.PANEL];
        sum += manhattan ? Math.abs(x - y) : x * y;
      }
      f64[out + column] = sum;
    }
  }
  const factor = job[L.JOB_MEASURE] === L.MEASURE_SQUARED_DISTANCE ? -2 : manhattan ? 1 : 0;
  const rowNorm = manhattan && !postings ? 0 : f64[job[L.JOB_ROW_NORMS] / 8 + row];
  const norms = job[L.JOB_COLUMN_NORMS] / 8;
  for (let column = first; column < last; column++) {
    const sum = f64[out + column];
    const measure = factor ? Math.max(0, factor * sum + (rowNorm + f64[norms + column])) : sum;
    f64[out + column] = sumTerms(f64, job[L.JOB_TERMS] / 8, job[L.JOB_TERM_COUNT], measure);
  }
}

/** Returns the loops over the given memory. */
export function plainLoops(views: Views): HotLoops {
  return {
    ...plainProducts(views),
    ...plainRuns(views),
    ...plainWords(views),
    ...plainColumnSums(views),

    packPoints(from, to, points, chosen, count, width, out): void {
      const { f64, u32 } = views;
      f64.fill(0, out / 8 + from * L.PANEL * width, out / 8 + to * L.PANEL * width);
      for (let column = from * L.PANEL; column < Math.min(count, to * L.PANEL); column++) {
        const [values, features, entries] = readPoint(u32, points, u32[chosen / 4 + column]);
        const lane = column % L.PANEL, target = out / 8 + (column - lane) * width + lane;
        for (let entry = 0; entry < entries; entry++) {
          f64[target + u32[features + entry] * L.PANEL] = f64[values + entry];
        }
      }
    },

    kernelRows(from, to, job, rows, count, out, stride): void {
      const record = views.u32.subarray(job / 4, job / 4 + L.JOB_WORDS);
      const fillRow = record[L.JOB_LAYOUT] === L.LAYOUT_BITS ? bitsRow : numericRow;
      for (let row = 0; row < count; row++) {
        fillRow(views, record, views.u32[rows / 4 + row], out / 8 + row * stride, from * L.UNIT, to * L.UNIT);
      }
    },

    mapTerms(from, to, terms, termCount, source, out): void {
      const { f64 } = views;
      for (let at = from * L.UNIT; at < to * L.UNIT; at++) {
        f64[out / 8 + at] = sumTerms(f64, terms / 8, termCount, f64[source / 8 + at]);
      }
    },

    combineRows(from, to, rows, weights, count, picks, out, accumulate): void {
      const { f64, u32 } = views, target = out / 8, pick = picks / 4;
      if (count === 0 && !accumulate) f64.fill(0, target + from * L.UNIT, target + to * L.UNIT);
      for (let row = 0; row < count; row++) {
        const source = u32[rows / 4 + row] / 8, weight = f64[weights / 8 + row], keep = accumulate || row > 0;
        for (let at = from * L.UNIT; at < to * L.UNIT; at++) {
          f64[target + at] = weight * f64[source + (pick ? u32[pick + at] : at)] +
            (keep ? f64[target + at] : 0);
        }
      }
    },
  };
}
