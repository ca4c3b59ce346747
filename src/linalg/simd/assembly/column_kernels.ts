// The Gram matrix of a kernel with weights per feature, its slopes in those weights, and its products with vectors.
import { COLUMN_HEADER, LEAST_POWER, PATCH_BLOCK, QUAD_BYTES, SINGLE_JOB_BYTES } from "../layout.ts";
import { scratch, workspace } from "./thread.ts";
import { multiplyAddSingles, word } from "./vector.ts";

const RATES: usize = COLUMN_HEADER << 2;
/** Where a quad's four terms lie in its room. */
const FIRST: usize = 0, SECOND: usize = 64, SMOOTH: usize = 128, SLOPE: usize = 192, ROOM: usize = 256;

/** The quads whose terms are taken together, while their rooms are in the first-level cache. Rooms lie on cache lines. */
const RUN: usize = 32;

/** The minimax polynomial for 2 to a power within ±½, with a relative error of 9e-8. */
const POWER_1: f32 = 0.693147, POWER_2: f32 = 0.24022242, POWER_3: f32 = 5.5507336e-2;
const POWER_4: f32 = 9.671513e-3, POWER_5: f32 = 1.3264727e-3, LOG2_OF_DECAY: f32 = -1.442695041;
/** Adding 1.5 · 2²³ leaves the nearest whole number in the lowest bits. */
const ROUNDER: f32 = 12582912;

/** exp(−x) for x ≥ 0. */
export function decay(x: v128): v128 {
  const power = f32x4.pmax(f32x4.mul(x, f32x4.splat(LOG2_OF_DECAY)), f32x4.splat(<f32> LEAST_POWER));
  const whole = f32x4.nearest(power), rest = f32x4.sub(power, whole);
  let sum = multiplyAddSingles(f32x4.splat(POWER_5), rest, f32x4.splat(POWER_4));
  sum = multiplyAddSingles(sum, rest, f32x4.splat(POWER_3));
  sum = multiplyAddSingles(sum, rest, f32x4.splat(POWER_2));
  sum = multiplyAddSingles(sum, rest, f32x4.splat(POWER_1));
  sum = multiplyAddSingles(sum, rest, f32x4.splat(1));
  return i32x4.add(sum, i32x4.shl(f32x4.add(whole, f32x4.splat(ROUNDER)), 23));
}

function storeQuad(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
}

/** The two weighted Manhattan distances between four points and four others. */
function manhattans(
  rates: usize,
  count: usize,
  own: usize,
  ownStride: usize,
  other: usize,
  stride: usize,
  room: usize,
): void {
  let a0 = f32x4.splat(0), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
  for (const end = rates + (count << 3); rates < end; rates += 8, own += ownStride, other += stride) {
    const x = v128.load(own), y = v128.load(other);
    const first = v128.load_splat<f32>(rates), second = v128.load_splat<f32>(rates, 4);
    let gap = f32x4.abs(f32x4.sub(v128.shuffle<f32>(x, x, 0, 0, 0, 0), y));
    a0 = multiplyAddSingles(gap, first, a0);
    b0 = multiplyAddSingles(gap, second, b0);
    gap = f32x4.abs(f32x4.sub(v128.shuffle<f32>(x, x, 1, 1, 1, 1), y));
    a1 = multiplyAddSingles(gap, first, a1);
    b1 = multiplyAddSingles(gap, second, b1);
    gap = f32x4.abs(f32x4.sub(v128.shuffle<f32>(x, x, 2, 2, 2, 2), y));
    a2 = multiplyAddSingles(gap, first, a2);
    b2 = multiplyAddSingles(gap, second, b2);
    gap = f32x4.abs(f32x4.sub(v128.shuffle<f32>(x, x, 3, 3, 3, 3), y));
    a3 = multiplyAddSingles(gap, first, a3);
    b3 = multiplyAddSingles(gap, second, b3);
  }
  storeQuad(room + FIRST, a0, a1, a2, a3);
  storeQuad(room + SECOND, b0, b1, b2, b3);
}

function squaredDistances(
  count: usize,
  own: usize,
  ownStride: usize,
  other: usize,
  stride: usize,
  out: usize,
): void {
  let s0 = f32x4.splat(0), s1 = s0, s2 = s0, s3 = s0;
  for (const end = own + count * ownStride; own < end; own += ownStride, other += stride) {
    const x = v128.load(own), y = v128.load(other);
    let gap = f32x4.sub(v128.shuffle<f32>(x, x, 0, 0, 0, 0), y);
    s0 = multiplyAddSingles(gap, gap, s0);
    gap = f32x4.sub(v128.shuffle<f32>(x, x, 1, 1, 1, 1), y);
    s1 = multiplyAddSingles(gap, gap, s1);
    gap = f32x4.sub(v128.shuffle<f32>(x, x, 2, 2, 2, 2), y);
    s2 = multiplyAddSingles(gap, gap, s2);
    gap = f32x4.sub(v128.shuffle<f32>(x, x, 3, 3, 3, 3), y);
    s3 = multiplyAddSingles(gap, gap, s3);
  }
  storeQuad(out, s0, s1, s2, s3);
}

/** A vector that V8 cannot take for a literal, which it would build again at every use. */
function held(value: f32): v128 {
  store<f32>(scratch, value);
  return v128.load_splat<f32>(scratch);
}

/** The next row of a quad, or after its last, the first of the same quad in the next room. */
function nextRow(at: usize): usize {
  return at + ((at & 48) == 48 ? ROOM - 48 : 16);
}

/** `amplitude · decay(x)` in place, for one term of some rooms. Its constants stay in registers. */
function decayTerm(start: usize, end: usize, amplitude: usize): void {
  const rate = held(LOG2_OF_DECAY), least = held(<f32> LEAST_POWER), rounder = held(ROUNDER), one = held(1);
  const p5 = held(POWER_5), p4 = held(POWER_4), p3 = held(POWER_3), p2 = held(POWER_2), p1 = held(POWER_1);
  const factor = v128.load_splat<f32>(amplitude);
  for (let at = start; at < end; at = nextRow(at)) {
    const power = f32x4.pmax(f32x4.mul(v128.load(at), rate), least), shifted = f32x4.add(power, rounder);
    const rest = f32x4.sub(power, f32x4.sub(shifted, rounder));
    let sum = multiplyAddSingles(multiplyAddSingles(p5, rest, p4), rest, p3);
    sum = multiplyAddSingles(multiplyAddSingles(multiplyAddSingles(sum, rest, p2), rest, p1), rest, one);
    v128.store(at, f32x4.mul(factor, i32x4.add(sum, i32x4.shl(shifted, 23))));
  }
}

/** Turns the distances in some adjacent rooms into their terms, and writes each quad's sum `outStep` after the last. */
function addTerms(
  kernel: usize,
  start: usize,
  end: usize,
  out: usize,
  outStride: usize,
  outStep: usize,
): void {
  for (let at = start; at < end; at = nextRow(at)) {
    const distance = f32x4.sqrt(v128.load(at, SMOOTH));
    v128.store(at, distance, SMOOTH);
    v128.store(at, distance, SLOPE);
  }
  decayTerm(start + FIRST, end, kernel);
  decayTerm(start + SECOND, end, kernel + 4);
  decayTerm(start + SLOPE, end, kernel + 8);
  const constant = v128.load_splat<f32>(kernel, 12), minusHalf = held(-0.5);
  for (let room = start; room < end; room += ROOM, out += outStep) {
    for (let at = room, row = out; at < room + QUAD_BYTES; at += 16, row += outStride) {
      const fall = v128.load(at, SLOPE), smooth = multiplyAddSingles(fall, v128.load(at, SMOOTH), fall);
      v128.store(at, smooth, SMOOTH);
      v128.store(at, f32x4.mul(fall, minusHalf), SLOPE);
      v128.store(
        row,
        f32x4.add(f32x4.add(v128.load(at, FIRST), v128.load(at, SECOND)), f32x4.add(smooth, constant)),
      );
    }
  }
}

/** The quads before a strip. */
function quadsBefore(strip: usize, strips: usize): usize {
  return strip * strips - (strip * (strip - 1) >> 1);
}

function gramStrips(job: usize): void {
  const kernel = word(job, 0), x = word(job, 1), features = word(job, 2), z = word(job, 3);
  const directions = word(job, 4), stride = word(job, 5), strips = word(job, 6) >> 2;
  const out = word(job, 9), outStride = word(job, 10), terms = word(job, 11);
  for (let strip = word(job, 7); strip < word(job, 8); strip++) {
    const before = quadsBefore(strip, strips) - strip, own = strip << 4;
    for (let first = strip; first < strips; first += RUN) {
      const start = terms ? terms + (before + first) * ROOM : workspace, last = min(strips, first + RUN);
      let room = start;
      for (let across = first << 4; across < last << 4; across += 16, room += ROOM) {
        manhattans(kernel + RATES, features, x + own, stride, x + across, stride, room);
        squaredDistances(directions, z + own, stride, z + across, stride, room + SMOOTH);
      }
      if (outStride) {
        addTerms(kernel, start, room, out + (strip << 2) * outStride + (first << 4), outStride, 16);
      } else addTerms(kernel, start, room, out + (before + first) * QUAD_BYTES, 16, QUAD_BYTES);
    }
    for (
      let at = out + (before + strip) * QUAD_BYTES, end = at + QUAD_BYTES;
      !outStride && at < end;
      at += 16
    ) {
      v128.store(at, f32x4.mul(v128.load(at), f32x4.splat(0.5)));
    }
  }
}

export function columnGram(from: usize, to: usize, jobs: usize): void {
  for (let job = from; job < to; job++) gramStrips(jobs + job * SINGLE_JOB_BYTES);
}

function crossStrips(job: usize): void {
  const kernel = word(job, 0),
    features = word(job, 1),
    x = word(job, 2),
    z = word(job, 3),
    stride = word(job, 4);
  const otherX = word(job, 6), otherZ = word(job, 7), otherStride = word(job, 8), outStride = word(job, 11);
  for (
    let down: usize = 0, out = word(job, 10);
    down < word(job, 5) << 2;
    down += 16, out += outStride << 2
  ) {
    for (let first: usize = 0, end = word(job, 9) << 2; first < end; first += RUN << 4) {
      let room = workspace;
      for (let across = first; across < min(end, first + (RUN << 4)); across += 16, room += ROOM) {
        manhattans(kernel + RATES, features, x + down, stride, otherX + across, otherStride, room);
        squaredDistances(features, z + down, stride, otherZ + across, otherStride, room + SMOOTH);
      }
      addTerms(kernel, workspace, room, out + first, outStride, 16);
    }
  }
}

export function columnCross(from: usize, to: usize, jobs: usize): void {
  for (let job = from; job < to; job++) crossStrips(jobs + job * SINGLE_JOB_BYTES);
}

/** Adds each feature's gaps between four points and four others, weighted by the first two quads of `room`. */
function addGaps(sums: usize, count: usize, own: usize, other: usize, stride: usize, room: usize): void {
  const a0 = v128.load(room), a1 = v128.load(room, 16), a2 = v128.load(room, 32), a3 = v128.load(room, 48);
  const b0 = v128.load(room, 64), b1 = v128.load(room, 80), b2 = v128.load(room, 96);
  const b3 = v128.load(room, 112);
  for (const end = sums + (count << 5); sums < end; sums += 32, own += stride, other += stride) {
    const x = v128.load(own), y = v128.load(other);
    let gap = f32x4.abs(f32x4.sub(v128.shuffle<f32>(x, x, 0, 0, 0, 0), y));
    let first = f32x4.mul(gap, a0), second = f32x4.mul(gap, b0);
    gap = f32x4.abs(f32x4.sub(v128.shuffle<f32>(x, x, 1, 1, 1, 1), y));
    first = multiplyAddSingles(gap, a1, first);
    second = multiplyAddSingles(gap, b1, second);
    gap = f32x4.abs(f32x4.sub(v128.shuffle<f32>(x, x, 2, 2, 2, 2), y));
    first = multiplyAddSingles(gap, a2, first);
    second = multiplyAddSingles(gap, b2, second);
    gap = f32x4.abs(f32x4.sub(v128.shuffle<f32>(x, x, 3, 3, 3, 3), y));
    v128.store(sums, f32x4.add(v128.load(sums), multiplyAddSingles(gap, a3, first)));
    v128.store(sums, f32x4.add(v128.load(sums, 16), multiplyAddSingles(gap, b3, second)), 16);
  }
}

function accumulate(at: usize, values: v128): void {
  v128.store(at, f32x4.add(v128.load(at), values));
}

function addLanes(values: v128): f32 {
  const pairs = f32x4.add(values, v128.shuffle<f32>(values, values, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** Writes the transpose of four rows of four values. The two may be the same place. */
function transpose(source: usize, sourceStride: usize, out: usize, outStride: usize): void {
  const a = v128.load(source), b = v128.load(source + sourceStride);
  const c = v128.load(source + 2 * sourceStride), d = v128.load(source + 3 * sourceStride);
  const lowAb = v128.shuffle<f32>(a, b, 0, 4, 1, 5), highAb = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const lowCd = v128.shuffle<f32>(c, d, 0, 4, 1, 5), highCd = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(out, v128.shuffle<f64>(lowAb, lowCd, 0, 2));
  v128.store(out + outStride, v128.shuffle<f64>(lowAb, lowCd, 1, 3));
  v128.store(out + 2 * outStride, v128.shuffle<f64>(highAb, highCd, 0, 2));
  v128.store(out + 3 * outStride, v128.shuffle<f64>(highAb, highCd, 1, 3));
}

function balanceRows(laplacian: usize, order: usize, stride: usize): void {
  for (let i: usize = 0, row = laplacian; i < order; i++, row += stride) {
    let total = f32x4.splat(0);
    store<f32>(row + (i << 2), 0);
    for (let at = row; at < row + (order << 2); at += 16) total = f32x4.add(total, v128.load(at));
    store<f32>(row + (i << 2), -addLanes(total));
  }
}

function slopesOf(job: usize): void {
  const x = word(job, 0), features = word(job, 1), xStride = word(job, 2), order = word(job, 3);
  const pulls = word(job, 4), sums = word(job, 6), laplacian = word(job, 7), stride = word(job, 8);
  let room = word(job, 5);
  for (let at = sums; at < sums + (RATES << 2) + (features << 5); at += 16) v128.store(at, f32x4.splat(0));
  for (let top: usize = 0; top < order; top += 4) {
    for (let left = top; left < order; left += 4, room += ROOM) {
      const corner = top * stride + (left << 2), mirror = left * stride + (top << 2);
      // A diagonal quad holds each of its pairs twice, and only its upper triangle is given.
      for (let i: usize = 1; left == top && i < 4; i++) {
        for (let j: usize = 0; j < i; j++) {
          store<f32>(
            pulls + corner + i * stride + (j << 2),
            load<f32>(pulls + corner + j * stride + (i << 2)),
          );
        }
      }
      const share = f32x4.splat(left == top ? 0.5 : 1);
      let first = f32x4.splat(0), second = first, smooth = first, constant = first;
      for (let row: usize = 0, at = corner; row < <usize> QUAD_BYTES; row += 16, at += stride) {
        const whole = v128.load(pulls + at), pull = f32x4.mul(whole, share);
        const a = f32x4.mul(pull, v128.load(room + row, FIRST));
        const b = f32x4.mul(pull, v128.load(room + row, SECOND));
        v128.store(scratch + row, a, FIRST);
        v128.store(scratch + row, b, SECOND);
        v128.store(laplacian + at, f32x4.mul(whole, v128.load(room + row, SLOPE)));
        first = f32x4.add(first, a);
        second = f32x4.add(second, b);
        smooth = multiplyAddSingles(pull, v128.load(room + row, SMOOTH), smooth);
        constant = f32x4.add(constant, pull);
      }
      accumulate(sums, first);
      accumulate(sums + 16, second);
      accumulate(sums + 32, smooth);
      accumulate(sums + 48, constant);
      transpose(laplacian + corner, stride, laplacian + mirror, stride);
      addGaps(sums + (RATES << 2), features, x + (top << 2), x + (left << 2), xStride, scratch);
    }
  }
  balanceRows(laplacian, order, stride);
}

export function columnSlopes(from: usize, to: usize, jobs: usize): void {
  for (let job = from; job < to; job++) slopesOf(jobs + job * SINGLE_JOB_BYTES);
}

/** The kernel, from its two Manhattan distances and its squared one. */
function kernelOf(amplitudes: usize, near: v128, far: v128, square: v128): v128 {
  const distance = f32x4.sqrt(square), fall = f32x4.mul(v128.load_splat<f32>(amplitudes, 8), decay(distance));
  let sum = multiplyAddSingles(
    v128.load_splat<f32>(amplitudes),
    decay(near),
    v128.load_splat<f32>(amplitudes, 12),
  );
  sum = multiplyAddSingles(v128.load_splat<f32>(amplitudes, 4), decay(far), sum);
  return f32x4.add(sum, multiplyAddSingles(fall, distance, fall));
}

/** Writes the kernel between a query and a block of points. */
function blockValues(amplitudes: usize, query: usize, end: usize, codes: usize, out: usize): void {
  let a0 = v128.load_splat<f32>(query),
    b0 = v128.load_splat<f32>(query, 4),
    s0 = v128.load_splat<f32>(query, 8);
  let a1 = a0, b1 = b0, s1 = s0;
  for (let at = query + 16; at < end; at += 16, codes += 16) {
    const own = v128.load(at), both = v128.load(codes), place = v128.shuffle<f32>(own, own, 0, 0, 0, 0);
    const low = f32x4.abs(f32x4.sub(f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(both)), place));
    const high = f32x4.abs(f32x4.sub(f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(both)), place));
    let rate = v128.shuffle<f32>(own, own, 1, 1, 1, 1);
    a0 = multiplyAddSingles(low, rate, a0);
    a1 = multiplyAddSingles(high, rate, a1);
    rate = v128.shuffle<f32>(own, own, 2, 2, 2, 2);
    b0 = multiplyAddSingles(low, rate, b0);
    b1 = multiplyAddSingles(high, rate, b1);
    rate = v128.shuffle<f32>(own, own, 3, 3, 3, 3);
    s0 = multiplyAddSingles(f32x4.mul(low, low), rate, s0);
    s1 = multiplyAddSingles(f32x4.mul(high, high), rate, s1);
  }
  v128.store(out, kernelOf(amplitudes, a0, b0, s0));
  v128.store(out, kernelOf(amplitudes, a1, b1, s1), 16);
}

function querySums(job: usize): void {
  const query = word(job, 1), features = word(job, 2), count = word(job, 4), values = workspace;
  for (let first: usize = 0; first < count; first += PATCH_BLOCK) {
    const codes = word(job, 3) + (first * features << 1);
    blockValues(word(job, 0), query, query + (features + 1 << 4), codes, values + (first << 2));
  }
  for (
    let output: usize = 0, factors = word(job, 5);
    output < word(job, 6);
    output++, factors += count << 2
  ) {
    let low = f32x4.splat(0), high = low;
    for (let at: usize = 0; at < count << 2; at += 32) {
      low = multiplyAddSingles(v128.load(values + at), v128.load(factors + at), low);
      high = multiplyAddSingles(v128.load(values + at, 16), v128.load(factors + at, 16), high);
    }
    store<f32>(word(job, 7) + (output << 2), addLanes(f32x4.add(low, high)));
  }
}

export function patchSums(from: usize, to: usize, jobs: usize): void {
  for (let job = from; job < to; job++) querySums(jobs + job * SINGLE_JOB_BYTES);
}

/** Adds a strip, and its transpose, times a vector. `vector` and `out` start at the strip's first row. */
function addStrip(strip: usize, quads: usize, vector: usize, out: usize): void {
  const x0 = v128.load_splat<f32>(vector), x1 = v128.load_splat<f32>(vector, 4);
  const x2 = v128.load_splat<f32>(vector, 8), x3 = v128.load_splat<f32>(vector, 12);
  let s0 = f32x4.splat(0), s1 = s0, s2 = s0, s3 = s0;
  for (let at = out, end = out + (quads << 4); at < end; at += 16, vector += 16, strip += QUAD_BYTES) {
    const y = v128.load(vector);
    let row = v128.load(strip), down = f32x4.mul(row, x0);
    s0 = multiplyAddSingles(row, y, s0);
    row = v128.load(strip, 16);
    down = multiplyAddSingles(row, x1, down);
    s1 = multiplyAddSingles(row, y, s1);
    row = v128.load(strip, 32);
    down = multiplyAddSingles(row, x2, down);
    s2 = multiplyAddSingles(row, y, s2);
    row = v128.load(strip, 48);
    s3 = multiplyAddSingles(row, y, s3);
    accumulate(at, multiplyAddSingles(row, x3, down));
  }
  store<f32>(out, load<f32>(out) + addLanes(s0));
  store<f32>(out, load<f32>(out, 4) + addLanes(s1), 4);
  store<f32>(out, load<f32>(out, 8) + addLanes(s2), 8);
  store<f32>(out, load<f32>(out, 12) + addLanes(s3), 12);
}

function multiplyShare(job: usize): void {
  const matrix = word(job, 0), strips = word(job, 1) >> 2, step = word(job, 3);
  const vectors = word(job, 4), count = word(job, 5), out = word(job, 6), stride = word(job, 7);
  for (let at = out; at < out + count * stride; at += 16) v128.store(at, f32x4.splat(0));
  for (let strip = word(job, 2); strip < strips; strip += step) {
    const start = matrix + quadsBefore(strip, strips) * QUAD_BYTES;
    for (let at = strip << 4, end = at + count * stride; at < end; at += stride) {
      addStrip(start, strips - strip, vectors + at, out + at);
    }
  }
}

export function multiplyStrips(from: usize, to: usize, jobs: usize): void {
  for (let job = from; job < to; job++) multiplyShare(jobs + job * SINGLE_JOB_BYTES);
}
