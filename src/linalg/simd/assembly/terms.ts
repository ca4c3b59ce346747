// Elementwise maps from a measure to kernel values.
import {
  EXP_TABLE,
  SCRATCH,
  SCRATCH_VALUES,
  TERM_DECAY,
  TERM_POWER,
  TERM_TANH,
  TERM_VALUES,
  UNIT,
} from "../layout.ts";
import { gather, multiplyAdd } from "./vector.ts";

// Globals belong to an instance, and each thread has its own instance.
let scratch: usize = SCRATCH;

export function setThread(thread: usize): void {
  scratch = SCRATCH + (thread * SCRATCH_VALUES << 3);
}

// exp(x) = 2^(n / 256) * exp(r), where n is the whole number nearest 256 x / ln 2. The power comes from a table
// and |r| < 0.0014, so a quartic is exact to rounding. Adding ROUNDER leaves n in the low bits of a double.
const ROUNDER: f64 = 6755399441055744;
const STEPS_PER_UNIT: f64 = 369.3299304675746;
const STEP_HIGH: f64 = 0.6931471803691238 / 256;
const STEP_LOW: f64 = 1.9082149292705877e-10 / 256;
const LARGEST_EXPONENT: f64 = 708;

function exponential(x: v128): v128 {
  const shifted = multiplyAdd(x, f64x2.splat(STEPS_PER_UNIT), f64x2.splat(ROUNDER));
  const steps = f64x2.sub(shifted, f64x2.splat(ROUNDER));
  const r = multiplyAdd(steps, f64x2.splat(-STEP_LOW), multiplyAdd(steps, f64x2.splat(-STEP_HIGH), x));
  const entry = gather(
    EXP_TABLE,
    <usize> i8x16.extract_lane_u(shifted, 0) << 3,
    <usize> i8x16.extract_lane_u(shifted, 8) << 3,
  );
  const power = i64x2.add(entry, i64x2.shl(shifted, 44));
  const tail = multiplyAdd(multiplyAdd(r, f64x2.splat(1.0 / 24), f64x2.splat(1.0 / 6)), r, f64x2.splat(0.5));
  const result = multiplyAdd(power, multiplyAdd(f64x2.mul(r, r), tail, r), power);
  return v128.andnot(result, f64x2.lt(x, f64x2.splat(-LARGEST_EXPONENT)));
}

function wholePower(base: v128, degree: u32): v128 {
  let result = f64x2.splat(1);
  for (; degree > 0; degree >>= 1) {
    if (degree & 1) result = f64x2.mul(result, base);
    base = f64x2.mul(base, base);
  }
  return result;
}

function hyperbolicTangent(z: v128): v128 {
  const one = f64x2.splat(1);
  const grown = exponential(f64x2.pmin(f64x2.add(z, z), f64x2.splat(LARGEST_EXPONENT)));
  return f64x2.div(f64x2.sub(grown, one), f64x2.add(grown, one));
}

function emit(out: usize, weight: v128, value: v128, accumulate: bool): void {
  v128.store(out, accumulate ? multiplyAdd(weight, value, v128.load(out)) : f64x2.mul(weight, value));
}

function applyTerm(term: usize, source: usize, out: usize, count: usize, accumulate: bool): void {
  const kind = <i32> load<f64>(term), end = source + (count << 3);
  const weight = v128.load_splat<f64>(term, 8);
  const gamma = v128.load_splat<f64>(term, 16), offset = v128.load_splat<f64>(term, 24);
  if (kind == TERM_DECAY) {
    for (const rate = f64x2.neg(gamma); source < end; source += 16, out += 16) {
      emit(out, weight, exponential(f64x2.mul(rate, v128.load(source))), accumulate);
    }
    return;
  }
  for (const degree = <u32> load<f64>(term, 32); source < end; source += 16, out += 16) {
    let value = v128.load(source);
    if (kind == TERM_POWER) value = wholePower(multiplyAdd(gamma, value, offset), degree);
    else if (kind == TERM_TANH) value = hyperbolicTangent(multiplyAdd(gamma, value, offset));
    emit(out, weight, value, accumulate);
  }
}

/** Writes the sum of the terms for `count` measures. `out` may be `source`. */
export function applyTerms(terms: usize, termCount: usize, source: usize, out: usize, count: usize): void {
  for (let done: usize = 0; done < count; done += SCRATCH_VALUES) {
    const length = min<usize>(SCRATCH_VALUES, count - done);
    let measures = source + (done << 3);
    if (termCount > 1) {
      for (let at: usize = 0; at < length << 3; at += 16) v128.store(scratch + at, v128.load(measures + at));
      measures = scratch;
    }
    for (let term: usize = 0; term < termCount; term++) {
      applyTerm(terms + (term * TERM_VALUES << 3), measures, out + (done << 3), length, term > 0);
    }
  }
}

export function mapTerms(
  from: usize,
  to: usize,
  terms: usize,
  termCount: usize,
  source: usize,
  out: usize,
): void {
  const start = from * UNIT << 3;
  applyTerms(terms, termCount, source + start, out + start, (to - from) * UNIT);
}
