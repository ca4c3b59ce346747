// Predictions with a kernel that has weights per feature, in double precision.
import { COLUMN_QUERIES, SCRATCH_VALUES } from "../layout.ts";
import { decay } from "./terms.ts";
import { scratch } from "./thread.ts";
import { multiplyAdd } from "./vector.ts";

/** The bytes of one value for each query of a group. */
const GROUP: usize = COLUMN_QUERIES << 3;
/** The scratch space holds three distances and the kernel, for a run of this many points. */
const RUN: usize = SCRATCH_VALUES / 4 / COLUMN_QUERIES;
const SECOND: usize = RUN * GROUP, SMOOTH: usize = 2 * SECOND, VALUES: usize = 3 * SECOND;

function distances(rates: usize, width: usize, point: usize, queries: usize, out: usize): void {
  let a0 = f64x2.splat(0), a1 = a0, b0 = a0, b1 = a0, s0 = a0, s1 = a0;
  for (const end = point + (width << 3); point < end; point += 8, queries += GROUP, rates += 24) {
    const x = v128.load_splat<f64>(point);
    const low = f64x2.abs(f64x2.sub(x, v128.load(queries))),
      high = f64x2.abs(f64x2.sub(x, v128.load(queries, 16)));
    const first = v128.load_splat<f64>(rates), second = v128.load_splat<f64>(rates, 8);
    const third = v128.load_splat<f64>(rates, 16);
    a0 = multiplyAdd(low, first, a0);
    a1 = multiplyAdd(high, first, a1);
    b0 = multiplyAdd(low, second, b0);
    b1 = multiplyAdd(high, second, b1);
    s0 = multiplyAdd(f64x2.mul(low, low), third, s0);
    s1 = multiplyAdd(f64x2.mul(high, high), third, s1);
  }
  v128.store(out, a0);
  v128.store(out, a1, 16);
  v128.store(out + SECOND, b0);
  v128.store(out + SECOND, b1, 16);
  v128.store(out + SMOOTH, f64x2.sqrt(s0));
  v128.store(out + SMOOTH, f64x2.sqrt(s1), 16);
}

/** Turns the distances of a run into kernel values. */
function kernelValues(kernel: usize, count: usize): void {
  const values = scratch + VALUES, length = count * COLUMN_QUERIES, falling = f64x2.splat(-1);
  decay(scratch + SMOOTH, values, length, falling, v128.load_splat<f64>(kernel, 16), false);
  for (let at: usize = 0; at < length << 3; at += 16) {
    const fall = v128.load(values + at);
    v128.store(values + at, multiplyAdd(fall, v128.load(scratch + SMOOTH + at), fall));
  }
  decay(scratch, values, length, falling, v128.load_splat<f64>(kernel), true);
  decay(scratch + SECOND, values, length, falling, v128.load_splat<f64>(kernel, 8), true);
}

export function columnSums(
  from: usize,
  to: usize,
  kernel: usize,
  width: usize,
  points: usize,
  count: usize,
  coefficients: usize,
  outputs: usize,
  queries: usize,
  out: usize,
): void {
  for (let first: usize = 0; first < count; first += RUN) {
    const length = min(RUN, count - first);
    for (let group = from; group < to; group++) {
      for (let i: usize = 0; i < length; i++) {
        const point = points + ((first + i) * width << 3);
        distances(kernel + 24, width, point, queries + group * width * GROUP, scratch + i * GROUP);
      }
      kernelValues(kernel, length);
      for (let output: usize = 0; output < outputs; output++) {
        const sums = out + (group * outputs + output) * GROUP,
          own = coefficients + (output * count + first << 3);
        let low = v128.load(sums), high = v128.load(sums, 16);
        for (let i: usize = 0; i < length; i++) {
          const factor = v128.load_splat<f64>(own + (i << 3)), values = scratch + VALUES + i * GROUP;
          low = multiplyAdd(v128.load(values), factor, low);
          high = multiplyAdd(v128.load(values, 16), factor, high);
        }
        v128.store(sums, low);
        v128.store(sums, high, 16);
      }
    }
  }
}
