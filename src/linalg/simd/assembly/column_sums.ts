// Predictions with a kernel that has weights per feature, in double precision.
import { COLUMN_ENTRY_VALUES, COLUMN_QUERIES, SCRATCH_VALUES } from "../layout.ts";
import { decay } from "./terms.ts";
import { scratch } from "./thread.ts";
import { multiplyAdd, word } from "./vector.ts";

/** The bytes of one value for each query of a group. */
const GROUP: usize = COLUMN_QUERIES << 3, ENTRY: usize = COLUMN_ENTRY_VALUES << 3;
/** The scratch space holds three distances and the kernel, for a run of this many points. */
const RUN: usize = SCRATCH_VALUES / 4 / COLUMN_QUERIES;
const SECOND: usize = RUN * GROUP, SMOOTH: usize = 2 * SECOND, VALUES: usize = 3 * SECOND;

/** Writes four vectors, each plus the point's own part and the queries'. */
function storeSums(out: usize, own: usize, theirs: usize, a: v128, b: v128, c: v128, d: v128): void {
  const level = v128.load_splat<f64>(own);
  v128.store(out, f64x2.add(f64x2.add(a, level), v128.load(theirs)));
  v128.store(out, f64x2.add(f64x2.add(b, level), v128.load(theirs, 16)), 16);
  v128.store(out, f64x2.add(f64x2.add(c, level), v128.load(theirs, 32)), 32);
  v128.store(out, f64x2.add(f64x2.add(d, level), v128.load(theirs, 48)), 48);
}

function manhattans(point: usize, end: usize, queries: usize, out: usize): void {
  let a0 = f64x2.splat(0), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
  for (let entry = point + ENTRY; entry < end; entry += ENTRY) {
    const at = queries + load<u32>(entry, 32), x = v128.load_splat<f64>(entry, 24);
    const first = v128.load_splat<f64>(entry), second = v128.load_splat<f64>(entry, 8);
    let least = f64x2.pmin(x, v128.load(at));
    a0 = multiplyAdd(least, first, a0);
    b0 = multiplyAdd(least, second, b0);
    least = f64x2.pmin(x, v128.load(at, 16));
    a1 = multiplyAdd(least, first, a1);
    b1 = multiplyAdd(least, second, b1);
    least = f64x2.pmin(x, v128.load(at, 32));
    a2 = multiplyAdd(least, first, a2);
    b2 = multiplyAdd(least, second, b2);
    least = f64x2.pmin(x, v128.load(at, 48));
    a3 = multiplyAdd(least, first, a3);
    b3 = multiplyAdd(least, second, b3);
  }
  storeSums(out, point, queries, a0, a1, a2, a3);
  storeSums(out + SECOND, point + 8, queries + GROUP, b0, b1, b2, b3);
}

function squaredDistances(point: usize, end: usize, queries: usize, out: usize): void {
  let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0;
  for (let entry = point + ENTRY; entry < end; entry += ENTRY) {
    const at = queries + load<u32>(entry, 32) + GROUP, factor = v128.load_splat<f64>(entry, 16);
    s0 = multiplyAdd(v128.load(at), factor, s0);
    s1 = multiplyAdd(v128.load(at, 16), factor, s1);
    s2 = multiplyAdd(v128.load(at, 32), factor, s2);
    s3 = multiplyAdd(v128.load(at, 48), factor, s3);
  }
  storeSums(out + SMOOTH, point + 16, queries + 2 * GROUP, s0, s1, s2, s3);
}

/** Turns the distances of a run into kernel values. */
function kernelValues(amplitudes: usize, count: usize): void {
  const values = scratch + VALUES, smooth = scratch + SMOOTH, length = count * COLUMN_QUERIES;
  const falling = f64x2.splat(-1);
  // Rounding can leave a square just below zero.
  for (let at = smooth; at < smooth + (length << 3); at += 16) {
    v128.store(at, f64x2.sqrt(f64x2.abs(v128.load(at))));
  }
  decay(smooth, values, length, falling, v128.load_splat<f64>(amplitudes, 16), false);
  for (let at: usize = 0; at < length << 3; at += 16) {
    const fall = v128.load(values + at);
    v128.store(values + at, multiplyAdd(fall, v128.load(smooth + at), fall));
  }
  decay(scratch, values, length, falling, v128.load_splat<f64>(amplitudes), true);
  decay(scratch + SECOND, values, length, falling, v128.load_splat<f64>(amplitudes, 8), true);
}

function addWeighted(sums: usize, coefficients: usize, count: usize): void {
  let a = v128.load(sums), b = v128.load(sums, 16), c = v128.load(sums, 32), d = v128.load(sums, 48);
  for (let i: usize = 0, values = scratch + VALUES; i < count; i++, values += GROUP) {
    const factor = v128.load_splat<f64>(coefficients + (i << 3));
    a = multiplyAdd(v128.load(values), factor, a);
    b = multiplyAdd(v128.load(values, 16), factor, b);
    c = multiplyAdd(v128.load(values, 32), factor, c);
    d = multiplyAdd(v128.load(values, 48), factor, d);
  }
  v128.store(sums, a);
  v128.store(sums, b, 16);
  v128.store(sums, c, 32);
  v128.store(sums, d, 48);
}

export function columnSums(
  from: usize,
  to: usize,
  amplitudes: usize,
  points: usize,
  count: usize,
  coefficients: usize,
  outputs: usize,
  queries: usize,
  width: usize,
  out: usize,
): void {
  for (let first: usize = 0; first < count; first += RUN) {
    const length = min(RUN, count - first);
    for (let group = from; group < to; group++) {
      for (let i: usize = 0, own = queries + group * width * GROUP; i < length; i++) {
        const point = word(points, first + i), end = word(points, first + i + 1);
        manhattans(point, end, own, scratch + i * GROUP);
        squaredDistances(point, end, own, scratch + i * GROUP);
      }
      kernelValues(amplitudes, length);
      for (let output: usize = 0; output < outputs; output++) {
        addWeighted(
          out + (group * outputs + output) * GROUP,
          coefficients + (output * count + first << 3),
          length,
        );
      }
    }
  }
}
