// Kernel values of points whose features are 16-bit integers. One instruction does eight multiply-adds, and the sums
// are exact: they wrap round on the way, but end below 2³².
import {
  JOB_COLUMNS,
  JOB_LOOKUP,
  JOB_ROWS,
  JOB_SCALE,
  JOB_TERM_COUNT,
  JOB_TERMS,
  JOB_WIDTH,
  POINT_COUNT,
  POINT_NORM,
  POINT_VALUES,
  UNIT,
} from "../../layout.ts";
import { applyTerms } from "../terms.ts";
import { gather, pointRecord, word } from "../vector.ts";

function addProducts(sums: v128, pair: v128, columns: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(pair, columns));
}

/** Writes four measures, or their kernel values if there is a table of them. */
function emit(out: usize, products: v128, own: v128, norms: v128, lookup: usize, scale: usize): void {
  const sums = i32x4.sub(i32x4.add(own, norms), i32x4.add(products, products));
  if (lookup) {
    const offsets = i32x4.shl(sums, 3);
    v128.store(out, gather(lookup, i32x4.extract_lane(offsets, 0), i32x4.extract_lane(offsets, 1)));
    v128.store(out, gather(lookup, i32x4.extract_lane(offsets, 2), i32x4.extract_lane(offsets, 3)), 16);
    return;
  }
  const shift = v128.load_splat<f64>(scale), factor = v128.load_splat<f64>(scale, 8);
  const later = v128.shuffle<f64>(sums, sums, 1, 1);
  v128.store(out, f64x2.mul(f64x2.add(f64x2.convert_low_i32x4_s(sums), shift), factor));
  v128.store(out, f64x2.mul(f64x2.add(f64x2.convert_low_i32x4_s(later), shift), factor), 16);
}

/** One point against two units of columns. A single unit is given as both, and written once. */
function integerTile(job: usize, point: usize, near: usize, far: usize, out: usize): void {
  let s0 = i32x4.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
  let entry = word(point, POINT_VALUES);
  for (const end = entry + (word(point, POINT_COUNT) << 3); entry < end; entry += 8) {
    const pair = v128.load_splat<u32>(entry, 4), line = <usize> load<u32>(entry);
    const left = near + line, right = far + line;
    s0 = addProducts(s0, pair, v128.load(left, 48));
    s1 = addProducts(s1, pair, v128.load(left, 32));
    s2 = addProducts(s2, pair, v128.load(left, 16));
    s3 = addProducts(s3, pair, v128.load(left));
    s4 = addProducts(s4, pair, v128.load(right, 48));
    s5 = addProducts(s5, pair, v128.load(right, 32));
    s6 = addProducts(s6, pair, v128.load(right, 16));
    s7 = addProducts(s7, pair, v128.load(right));
  }
  const lookup = word(job, JOB_LOOKUP), scale = word(job, JOB_SCALE), last = word(job, JOB_WIDTH) - 1 << 6;
  // Only signed integers convert in one instruction, so the sums are moved down by 2³¹.
  const own = i32x4.splat(<i32> word(point, POINT_NORM) + (lookup ? 0 : i32.MIN_VALUE));
  emit(out, s3, own, v128.load(near + last), lookup, scale);
  emit(out + 32, s2, own, v128.load(near + last, 16), lookup, scale);
  emit(out + 64, s1, own, v128.load(near + last, 32), lookup, scale);
  emit(out + 96, s0, own, v128.load(near + last, 48), lookup, scale);
  if (far == near) return;
  emit(out + 128, s7, own, v128.load(far + last), lookup, scale);
  emit(out + 160, s6, own, v128.load(far + last, 16), lookup, scale);
  emit(out + 192, s5, own, v128.load(far + last, 32), lookup, scale);
  emit(out + 224, s4, own, v128.load(far + last, 48), lookup, scale);
}

/** Fills the columns from `first` to `last` of `count` rows. */
export function integerRows(
  job: usize,
  rows: usize,
  count: usize,
  first: usize,
  last: usize,
  out: usize,
  rowBytes: usize,
): void {
  const unitBytes = word(job, JOB_WIDTH) << 6, points = word(job, JOB_ROWS), columns = word(job, JOB_COLUMNS);
  for (let column = first; column < last; column += 2 * UNIT) {
    const near = columns + column / UNIT * unitBytes, far = column + UNIT < last ? near + unitBytes : near;
    for (let row: usize = 0; row < count; row++) {
      integerTile(job, pointRecord(points, word(rows, row)), near, far, out + row * rowBytes + (column << 3));
    }
  }
  if (word(job, JOB_LOOKUP)) return;
  for (let row: usize = 0; row < count; row++) {
    const start = out + row * rowBytes + (first << 3);
    applyTerms(word(job, JOB_TERMS), word(job, JOB_TERM_COUNT), start, start, last - first);
  }
}

export function packIntegers(
  from: usize,
  to: usize,
  points: usize,
  chosen: usize,
  count: usize,
  lines: usize,
  out: usize,
): void {
  for (let unit = from; unit < to; unit++) {
    const start = out + (unit * lines << 6), norms = start + (lines - 1 << 6), zero = i32x4.splat(0);
    for (let at = start; at < norms + 64; at += 16) v128.store(at, zero);
    for (let lane: usize = 0; lane < <usize> UNIT && unit * UNIT + lane < count; lane++) {
      const point = pointRecord(points, word(chosen, unit * UNIT + lane)), own = start + (lane << 2);
      let entry = word(point, POINT_VALUES);
      for (const end = entry + (word(point, POINT_COUNT) << 3); entry < end; entry += 8) {
        store<u32>(own + load<u32>(entry), load<u32>(entry, 4));
      }
      store<u32>(norms + (lane << 2), word(point, POINT_NORM));
    }
  }
}
