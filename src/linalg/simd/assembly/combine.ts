import { UNIT } from "../layout.ts";
import { gather, multiplyAdd, word } from "./vector.ts";

/** Whether the eight picks at an address are consecutive, so that their values can be loaded as vectors. */
function isRun(picks: usize): bool {
  const expected = i32x4.add(v128.load_splat<u32>(picks), i32x4(0, 1, 2, 3));
  const later = i32x4.sub(v128.load(picks, 16), i32x4.splat(4));
  return !v128.any_true(v128.or(v128.xor(v128.load(picks), expected), v128.xor(later, expected)));
}

function previous(out: usize, keep: bool): v128 {
  return keep ? v128.load(out) : f64x2.splat(0);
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
  const factor = v128.load_splat<f64>(weight), zero = f64x2.splat(0);
  for (let line = start; line < end; line += 64) {
    const pick = picks + (line >> 1), source = row + line, target = out + line;
    let a: v128, b: v128, c: v128, d: v128;
    if (picks) {
      a = gather(row, load<u32>(pick) << 3, load<u32>(pick, 4) << 3);
      b = gather(row, load<u32>(pick, 8) << 3, load<u32>(pick, 12) << 3);
      c = gather(row, load<u32>(pick, 16) << 3, load<u32>(pick, 20) << 3);
      d = gather(row, load<u32>(pick, 24) << 3, load<u32>(pick, 28) << 3);
    } else {
      a = v128.load(source);
      b = v128.load(source, 16);
      c = v128.load(source, 32);
      d = v128.load(source, 48);
    }
    v128.store(target, multiplyAdd(factor, a, keep ? v128.load(target) : zero));
    v128.store(target, multiplyAdd(factor, b, keep ? v128.load(target, 16) : zero), 16);
    v128.store(target, multiplyAdd(factor, c, keep ? v128.load(target, 32) : zero), 32);
    v128.store(target, multiplyAdd(factor, d, keep ? v128.load(target, 48) : zero), 48);
  }
}

/** The weight of row `index`, or zero past the last, where the first row stands in. */
function weightOf(weights: usize, index: usize, count: usize): v128 {
  return index < count ? v128.load_splat<f64>(weights + (index << 3)) : f64x2.splat(0);
}

/** Two to four rows at a time share each load and store of the output, and each pick. */
function addSome(
  rows: usize,
  weights: usize,
  count: usize,
  picks: usize,
  out: usize,
  start: usize,
  end: usize,
  keep: bool,
): void {
  const a = word(rows, 0);
  const b = word(rows, 1);
  const c = word(rows, count > 2 ? 2 : 0);
  const d = word(rows, count > 3 ? 3 : 0);
  const wa = weightOf(weights, 0, count), wb = weightOf(weights, 1, count);
  const wc = weightOf(weights, 2, count), wd = weightOf(weights, 3, count);
  for (let line = start; line < end; line += 64) {
    let pick = picks + (line >> 1), target = out + line;
    const last = target + 64;
    if (!picks || isRun(pick)) {
      for (let at = picks ? <usize> load<u32>(pick) << 3 : line; target < last; target += 16, at += 16) {
        let sum = multiplyAdd(
          wb,
          v128.load(b + at),
          multiplyAdd(wa, v128.load(a + at), previous(target, keep)),
        );
        if (count > 2) sum = multiplyAdd(wd, v128.load(d + at), multiplyAdd(wc, v128.load(c + at), sum));
        v128.store(target, sum);
      }
      continue;
    }
    for (; target < last; target += 16, pick += 8) {
      const first = load<u32>(pick) << 3, second = load<u32>(pick, 4) << 3;
      let sum = multiplyAdd(
        wb,
        gather(b, first, second),
        multiplyAdd(wa, gather(a, first, second), previous(target, keep)),
      );
      if (count > 2) {
        sum = multiplyAdd(wd, gather(d, first, second), multiplyAdd(wc, gather(c, first, second), sum));
      }
      v128.store(target, sum);
    }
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
  for (let row: usize = 0; row < count; row += 4) {
    const keep = accumulate || row > 0;
    if (row + 1 == count) addOne(word(rows, row), weights + (row << 3), picks, out, start, end, keep);
    else addSome(rows + (row << 2), weights + (row << 3), count - row, picks, out, start, end, keep);
  }
}
