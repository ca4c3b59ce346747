// Predictions on the way from one row to another, a column at a time, with a kernel that has weights per feature. Its
// first two terms are products over the columns and the third reads a sum, so a step costs the same for any width.
import { SINGLE_JOB_BYTES, WALK_HEADER } from "../layout.ts";
import { decay } from "./column_kernels.ts";
import { scratch } from "./thread.ts";
import { multiplyAdd, multiplyAddSingles, word } from "./vector.ts";

/** A column's part: its factors in the first two terms, and its squared distance. */
const PART: usize = 48;

function fused<T>(a: v128, b: v128, c: v128): v128 {
  return sizeof<T>() == 4 ? multiplyAddSingles(a, b, c) : multiplyAdd(a, b, c);
}

/** exp(−x) for x ≥ 0, in doubles by the series of what a power of 2 leaves, with a relative error of 3e-13. */
function fall<T>(x: v128): v128 {
  if (sizeof<T>() == 4) return decay(x);
  const power = f64x2.pmax(f64x2.neg(x), f64x2.splat(-200));
  const whole = f64x2.nearest(f64x2.mul(power, f64x2.splat(Math.LOG2E)));
  const rest = multiplyAdd(whole, f64x2.splat(-Math.LN2), power), square = f64x2.mul(rest, rest);
  let even = multiplyAdd(f64x2.splat(1.0 / 3628800), square, f64x2.splat(1.0 / 40320));
  let odd = multiplyAdd(f64x2.splat(1.0 / 362880), square, f64x2.splat(1.0 / 5040));
  even = multiplyAdd(multiplyAdd(even, square, f64x2.splat(1.0 / 720)), square, f64x2.splat(1.0 / 24));
  odd = multiplyAdd(multiplyAdd(odd, square, f64x2.splat(1.0 / 120)), square, f64x2.splat(1.0 / 6));
  even = multiplyAdd(multiplyAdd(even, square, f64x2.splat(0.5)), square, f64x2.splat(1));
  odd = multiplyAdd(odd, square, f64x2.splat(1));
  // Adding 1.5 · 2⁵² leaves the whole number in the lowest bits.
  return i64x2.add(
    multiplyAdd(odd, rest, even),
    i64x2.shl(f64x2.add(whole, f64x2.splat(6755399441055744)), 52),
  );
}

function constant(index: usize): v128 {
  return v128.load_splat<f32>(scratch + (index << 2));
}

/** The polynomial of `decay`, −1 / log 2, its rounder, and a distance at which the kernel has vanished. */
function writeConstants(): void {
  v128.store(scratch, f32x4(1.3264727e-3, 9.671513e-3, 5.5507336e-2, 0.24022242));
  v128.store(scratch, f32x4(0.693147, 1, -1.442695041, 12582912), 16);
  store<f32>(scratch, 40, 32);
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
 * Adds the kernel at each step of a walk to each query, times each output's coefficients, to their sums. In singles it
 * has `decay` written out with loaded constants, since V8 would build a literal vector anew at every step.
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
  const c5 = constant(0),
    c4 = constant(1),
    c3 = constant(2),
    c2 = constant(3),
    c1 = constant(4),
    one = constant(5);
  const rate = constant(6), rounder = constant(7), farthest = constant(8), rowBytes = word(job, 2) * PART;
  for (let queries = word(job, 7); queries > 0; queries--, parts += rowBytes) {
    let near = v128.splat<T>(<T> 1), far = near, square = v128.splat<T>(<T> 0);
    for (let at = order, rest = rests; at < end; at += 4, rest += PART) {
      const part = parts + <usize> load<u32>(at) * PART;
      near = v128.mul<T>(near, v128.load(part));
      far = v128.mul<T>(far, v128.load(part, 16));
      square = v128.add<T>(square, v128.load(part, 32));
      if (at < first) continue;
      let distance = v128.sqrt<T>(v128.add<T>(square, v128.load(rest, 32))), value: v128;
      if (sizeof<T>() == 4) {
        distance = f32x4.pmin(distance, farthest);
        const shifted = fused<T>(distance, rate, rounder),
          left = fused<T>(distance, rate, f32x4.sub(rounder, shifted));
        value = fused<T>(fused<T>(fused<T>(c5, left, c4), left, c3), left, c2);
        value = i32x4.add(fused<T>(fused<T>(value, left, c1), left, one), i32x4.shl(shifted, 23));
      } else value = fall<T>(distance);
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
  writeConstants();
  for (
    let job = jobs + from * SINGLE_JOB_BYTES;
    job < jobs + to * SINGLE_JOB_BYTES;
    job += SINGLE_JOB_BYTES
  ) {
    if (word(job, 14) == 4) walkJob<f32>(job);
    else walkJob<f64>(job);
  }
}
