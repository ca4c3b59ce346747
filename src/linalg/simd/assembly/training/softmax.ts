// The softmax of long rows, in place.
import { entry } from "../products/block_record.ts";
import { decay } from "../terms.ts";

/** Four maxima run side by side, since each must wait for the last. */
function largest(row: usize, end: usize): f64 {
  let a = v128.load(row), b = a, c = a, d = a;
  for (let at = row; at < end; at += 64) {
    a = f64x2.pmax(a, v128.load(at));
    b = f64x2.pmax(b, v128.load(at, 16));
    c = f64x2.pmax(c, v128.load(at, 32));
    d = f64x2.pmax(d, v128.load(at, 48));
  }
  a = f64x2.pmax(f64x2.pmax(a, b), f64x2.pmax(c, d));
  return max(f64x2.extract_lane(a, 0), f64x2.extract_lane(a, 1));
}

function total(row: usize, end: usize): f64 {
  let a = f64x2.splat(0), b = a, c = a, d = a;
  for (let at = row; at < end; at += 64) {
    a = f64x2.add(a, v128.load(at));
    b = f64x2.add(b, v128.load(at, 16));
    c = f64x2.add(c, v128.load(at, 32));
    d = f64x2.add(d, v128.load(at, 48));
  }
  a = f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}

/** Each value v becomes `factor` · v + `shift`. */
function rescale(row: usize, end: usize, factor: f64, shift: f64): void {
  const factors = f64x2.splat(factor), shifts = f64x2.splat(shift);
  for (let at = row; at < end; at += 32) {
    v128.store(at, f64x2.add(f64x2.mul(v128.load(at), factors), shifts));
    v128.store(at, f64x2.add(f64x2.mul(v128.load(at, 16), factors), shifts), 16);
  }
}

export function softmaxRows(
  from: usize,
  to: usize,
  block: usize,
  width: usize,
  weights: usize,
  records: usize,
): void {
  const one = f64x2.splat(1);
  for (let i = from; i < to; i++) {
    const row = entry(block, i, 0), end = row + (width << 3), top = largest(row, end);
    rescale(row, end, 1, -top);
    decay(row, row, width, one, one, false);
    const sum = total(row, end);
    // The caller takes the logarithm, since that of AssemblyScript needs a table in memory.
    store<f64>(records + (i << 4), top);
    store<f64>(records + (i << 4), sum, 8);
    rescale(row, end, load<f64>(weights + (i << 3)) / sum, 0);
  }
}
