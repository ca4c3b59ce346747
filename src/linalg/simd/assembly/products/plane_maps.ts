// Rotations and reflections of rows that run along memory, for the small eigenproblems and factorizations.
import { multiplyAdd } from "../vector.ts";

/** The squares of a pair that is this short may have underflowed, so it is first lifted by 2⁶⁰⁰. */
const TINY: f64 = 1e-125, LIFT: f64 = 4.149515568880993e180;

export function rotateRows(first: usize, second: usize, count: usize, cosine: f64, sine: f64): void {
  const cosines = f64x2.splat(cosine), sines = f64x2.splat(sine);
  for (const end = first + (count << 3); first < end; first += 16, second += 16) {
    const x = v128.load(first), y = v128.load(second);
    const near = multiplyAdd(cosines, x, f64x2.mul(sines, y)),
      far = f64x2.sub(f64x2.mul(cosines, y), f64x2.mul(sines, x));
    if (first + 8 == end) {
      v128.store_lane<f64>(first, near, 0);
      v128.store_lane<f64>(second, far, 0);
      return;
    }
    v128.store(first, near);
    v128.store(second, far);
  }
}

export function reflectRows(
  reflector: usize,
  length: usize,
  row: usize,
  count: usize,
  rowBytes: usize,
): void {
  const even = (length & ~1) << 3, last = length & 1 ? load<f64>(reflector + even) : 0;
  for (; count > 0; count--, row += rowBytes) {
    const own = length & 1 ? load<f64>(row + even) : 0;
    let sums = f64x2.splat(0);
    for (let at: usize = 0; at < even; at += 16) {
      sums = multiplyAdd(v128.load(reflector + at), v128.load(row + at), sums);
    }
    const along = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1) + last * own,
      factor = f64x2.splat(-along);
    for (let at: usize = 0; at < even; at += 16) {
      v128.store(row + at, multiplyAdd(factor, v128.load(reflector + at), v128.load(row + at)));
    }
    if (length & 1) store<f64>(row + even, own - along * last);
  }
}

export function sweepTridiagonal(
  d: usize,
  e: usize,
  steps: usize,
  shift: f64,
  row: usize,
  columns: usize,
  rowBytes: usize,
): void {
  let kept = load<f64>(d) - shift, bulge = load<f64>(e);
  for (let step: usize = 0; step < steps; step++, d += 8, e += 8, row += rowBytes) {
    let x = kept, y = bulge, length = sqrt(x * x + y * y), before = length;
    if (length < TINY) {
      length = sqrt((x *= LIFT) * x + (y *= LIFT) * y);
      before = length / LIFT;
    }
    const cosine = length == 0 ? 1 : x / length, sine = length == 0 ? 0 : y / length, beside = load<f64>(e);
    if (step > 0) store<f64>(e - 8, before);
    const turn = sine * (load<f64>(d, 8) - load<f64>(d)) + 2 * cosine * beside;
    store<f64>(d, load<f64>(d) + sine * turn);
    store<f64>(d, load<f64>(d, 8) - sine * turn, 8);
    store<f64>(e, kept = cosine * turn - beside);
    if (step + 1 < steps) {
      bulge = sine * load<f64>(e, 8);
      store<f64>(e, load<f64>(e, 8) * cosine, 8);
    }
    rotateRows(row, row + rowBytes, columns, cosine, sine);
  }
}
