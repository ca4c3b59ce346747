// Predictions on the way from one row to another, a column at a time, with a kernel that has weights per feature. Its
// first two terms are products over the columns and the third reads a sum, so a step costs the same for any width.
import { SINGLE_JOB_BYTES, WALK_HEADER } from "../../layout.ts";
import { decay } from "../column_kernels.ts";
import { scratch } from "../thread.ts";
import { multiplyAdd, multiplyAddSingles, word } from "../vector.ts";

/** A column's part: its factors in the first two terms, and its squared distance. */
const PART: usize = 48;

function fused<T>(a: v128, b: v128, c: v128): v128 {
  return sizeof<T>() == 4 ? multiplyAddSingles(a, b, c) : multiplyAdd(a, b, c);
}

function constant<T>(index: usize): v128 {
  return v128.load_splat<T>(scratch + index * sizeof<T>());
}

/**
 * Writes −1 / log 2, a number whose last place is 1, a distance at which the kernel has vanished, and a polynomial for 2
 * to a power within ±½. In singles it is that of `decay`, and in doubles the series, with a relative error of 3e-13.
 */
function writeConstants<T>(): void {
  if (sizeof<T>() == 4) {
    v128.store(scratch, f32x4(-1.442695041, 12582912, 20, 1));
    v128.store(scratch, f32x4(0.693147, 0.24022242, 5.5507336e-2, 9.671513e-3), 16);
    store<f32>(scratch, 1.3264727e-3, 32);
    return;
  }
  v128.store(scratch, f64x2(-Math.LOG2E, 6755399441055744));
  store<f64>(scratch, 100, 16);
  for (let power: usize = 0, term: f64 = 1; power <= 10; power++, term *= Math.LN2 / <f64> power) {
    store<f64>(scratch + (power << 3), term, 24);
  }
}

/** A number times 2 to the whole power in the lowest bits of `shifted`. */
function raised<T>(value: v128, shifted: v128): v128 {
  return sizeof<T>() == 4
    ? i32x4.add(value, i32x4.shl(shifted, 23))
    : i64x2.add(value, i64x2.shl(shifted, 52));
}

/** exp(−x) for x ≥ 0. */
function fall<T>(given: v128): v128 {
  if (sizeof<T>() == 4) return decay(given);
  const x = f64x2.pmin(given, constant<T>(2)), shifted = fused<T>(x, constant<T>(0), constant<T>(1));
  const left = fused<T>(x, constant<T>(0), f64x2.sub(constant<T>(1), shifted));
  let value = constant<T>(13);
  for (let index: usize = 12; index >= 3; index--) value = fused<T>(value, left, constant<T>(index));
  return raised<T>(value, shifted);
}

/** Writes each column's part between a block of points and each of some rows. */
function writeParts<T>(job: usize, block: usize, row: usize, count: usize, out: usize): void {
  const size: usize = sizeof<T>(), ends = word(job, 1), columns = word(job, 2);
  for (let i: usize = 0; i < count; i++) {
    let rates = word(job, 0) + 3 * size, at = block;
    for (let column: usize = 0; column < columns; column++, out += PART) {
      let near = v128.splat<T>(<T> 0), far = near, square = near;
      for (
        const end = block + (word(ends, column) << 4);
        at < end;
        at += 16, row += size, rates += 3 * size
      ) {
        const gap = v128.abs<T>(v128.sub<T>(v128.load(at), v128.load_splat<T>(row)));
        near = fused<T>(gap, v128.load_splat<T>(rates), near);
        far = fused<T>(gap, v128.load_splat<T>(rates + size), far);
        square = fused<T>(v128.mul<T>(gap, gap), v128.load_splat<T>(rates + 2 * size), square);
      }
      v128.store(out, fall<T>(near));
      v128.store(out, fall<T>(far), 16);
      v128.store(out, square, 32);
    }
  }
}

/** For each place in a walk's order, writes the part of the columns after it, with the amplitudes. */
function writeRests<T>(kernel: usize, order: usize, columns: usize, parts: usize, out: usize): void {
  let near = v128.load_splat<T>(kernel),
    far = v128.load_splat<T>(kernel + sizeof<T>()),
    square = v128.splat<T>(<T> 0);
  for (let place = columns - 1; place > 0; place--) {
    const part = parts + word(order, place) * PART, rest = out + (place - 1) * PART;
    v128.store(rest, near = v128.mul<T>(near, v128.load(part)));
    v128.store(rest, far = v128.mul<T>(far, v128.load(part, 16)), 16);
    v128.store(rest, square = v128.add<T>(square, v128.load(part, 32)), 32);
  }
}

/**
 * Adds the kernel at each step of a walk to each query, times each output's coefficients, to their sums. It has
 * `fall` written out over constants that are loaded once, since V8 would build a literal vector anew at every step.
 */
function addSteps<T>(
  job: usize,
  walk: usize,
  parts: usize,
  rests: usize,
  factors: usize,
  sums: usize,
): usize {
  const order = walk + (WALK_HEADER << 2),
    first = order + (word(walk, 1) - 1 << 2),
    end = order + (word(walk, 2) << 2);
  const amplitude = v128.load_splat<T>(word(job, 0) + 2 * sizeof<T>()),
    factor = v128.load(factors),
    more = word(job, 5) - 1 << 4;
  const rate = constant<T>(0),
    rounder = constant<T>(1),
    farthest = constant<T>(2),
    rowBytes = word(job, 2) * PART;
  const c0 = constant<T>(3),
    c1 = constant<T>(4),
    c2 = constant<T>(5),
    c3 = constant<T>(6),
    c4 = constant<T>(7),
    c5 = constant<T>(8);
  const c6 = constant<T>(9),
    c7 = constant<T>(10),
    c8 = constant<T>(11),
    c9 = constant<T>(12),
    c10 = constant<T>(13);
  for (let queries = word(job, 7); queries > 0; queries--, parts += rowBytes) {
    let near = v128.splat<T>(<T> 1), far = near, square = v128.splat<T>(<T> 0);
    for (let at = order, rest = rests; at < end; at += 4, rest += PART) {
      const part = parts + <usize> load<u32>(at) * PART;
      near = v128.mul<T>(near, v128.load(part));
      far = v128.mul<T>(far, v128.load(part, 16));
      square = v128.add<T>(square, v128.load(part, 32));
      if (at < first) continue;
      const distance = v128.pmin<T>(v128.sqrt<T>(v128.add<T>(square, v128.load(rest, 32))), farthest);
      const shifted = fused<T>(distance, rate, rounder),
        left = fused<T>(distance, rate, v128.sub<T>(rounder, shifted));
      let value = c5;
      if (sizeof<T>() == 8) {
        value = fused<T>(fused<T>(fused<T>(c10, left, c9), left, c8), left, c7);
        value = fused<T>(fused<T>(value, left, c6), left, c5);
      }
      value = fused<T>(fused<T>(fused<T>(value, left, c4), left, c3), left, c2);
      value = raised<T>(fused<T>(fused<T>(value, left, c1), left, c0), shifted);
      const products = fused<T>(near, v128.load(rest), v128.mul<T>(far, v128.load(rest, 16)));
      value = fused<T>(value, fused<T>(amplitude, distance, amplitude), products);
      v128.store(sums, fused<T>(value, factor, v128.load(sums)));
      for (let output = more; output > 0; output -= 16) {
        v128.store(sums + output, fused<T>(value, v128.load(factors + output), v128.load(sums + output)));
      }
      sums += more + 16;
    }
  }
  return sums;
}

function walkJob<T>(job: usize): void {
  writeConstants<T>();
  const kernel = word(job, 0), columns = word(job, 2), features = word(word(job, 1), columns - 1);
  const outputs = word(job, 5), queries = word(job, 7), rowBytes = columns * PART;
  const parts = word(job, 13),
    starts = parts + queries * rowBytes,
    rests = starts + word(job, 9) * rowBytes;
  for (let left = word(job, 4), block = word(job, 3); left > 0; left--, block += features + outputs << 4) {
    writeParts<T>(job, block, word(job, 6), queries, parts);
    writeParts<T>(job, block, word(job, 8), word(job, 9), starts);
    for (
      let count = word(job, 11), walk = word(job, 10), sums = word(job, 12);
      count > 0;
      count--, walk += WALK_HEADER + columns << 2
    ) {
      writeRests<T>(kernel, walk + (WALK_HEADER << 2), columns, starts + word(walk, 0) * rowBytes, rests);
      sums = addSteps<T>(job, walk, parts, rests, block + (features << 4), sums);
    }
  }
}

export function columnWalks(from: usize, to: usize, jobs: usize): void {
  for (
    let job = jobs + from * SINGLE_JOB_BYTES;
    job < jobs + to * SINGLE_JOB_BYTES;
    job += SINGLE_JOB_BYTES
  ) {
    if (word(job, 14) == 4) walkJob<f32>(job);
    else walkJob<f64>(job);
  }
}
