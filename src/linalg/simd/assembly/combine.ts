import { UNIT } from "../layout.ts";
import { gather, multiplyAdd, word } from "./vector.ts";

/** The values of `row` for output columns `at / 8` and the next. */
function pair(row: usize, picks: usize, at: usize): v128 {
  if (!picks) return v128.load(row + at);
  return gather(row, load<u32>(picks + (at >> 1)) << 3, load<u32>(picks + (at >> 1), 4) << 3);
}

function addOne(
  row: usize,
  weight: usize,
  picks: usize,
  out: usize,
  start: usize,
  end: usize,
  keep: bool,
): void {
  const factor = v128.load_splat<f64>(weight);
  for (let at = start; at < end; at += 16) {
    v128.store(
      out + at,
      multiplyAdd(factor, pair(row, picks, at), keep ? v128.load(out + at) : f64x2.splat(0)),
    );
  }
}

/** Four rows at a time share each load and store of the output, and each pick. */
function addFour(
  rows: usize,
  weights: usize,
  picks: usize,
  out: usize,
  start: usize,
  end: usize,
  keep: bool,
): void {
  const a = word(rows, 0), b = word(rows, 1), c = word(rows, 2), d = word(rows, 3);
  const wa = v128.load_splat<f64>(weights), wb = v128.load_splat<f64>(weights, 8);
  const wc = v128.load_splat<f64>(weights, 16), wd = v128.load_splat<f64>(weights, 24);
  for (let at = start; at < end; at += 16) {
    let sum = keep ? v128.load(out + at) : f64x2.splat(0);
    if (picks) {
      const first = load<u32>(picks + (at >> 1)) << 3, second = load<u32>(picks + (at >> 1), 4) << 3;
      sum = multiplyAdd(wb, gather(b, first, second), multiplyAdd(wa, gather(a, first, second), sum));
      sum = multiplyAdd(wd, gather(d, first, second), multiplyAdd(wc, gather(c, first, second), sum));
    } else {
      sum = multiplyAdd(wb, v128.load(b + at), multiplyAdd(wa, v128.load(a + at), sum));
      sum = multiplyAdd(wd, v128.load(d + at), multiplyAdd(wc, v128.load(c + at), sum));
    }
    v128.store(out + at, sum);
  }
}

export function combineRows(
  from: usize,
  to: usize,
  rows: usize,
  weights: usize,
  count: usize,
  picks: usize,
  out: usize,
  accumulate: bool,
): void {
  const start = from * UNIT << 3, end = to * UNIT << 3;
  if (count == 0 && !accumulate) memory.fill(out + start, 0, end - start);
  let row: usize = 0;
  for (; row + 4 <= count; row += 4) {
    addFour(rows + (row << 2), weights + (row << 3), picks, out, start, end, accumulate || row > 0);
  }
  for (; row < count; row++) {
    addOne(word(rows, row), weights + (row << 3), picks, out, start, end, accumulate || row > 0);
  }
}
