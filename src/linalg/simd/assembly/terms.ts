// Elementwise maps from a measure to kernel values.
import {
  EXP_CONSTANTS,
  EXP_TABLE,
  SCRATCH_VALUES,
  TERM_DECAY,
  TERM_DECAY_LESS_ONE,
  TERM_INVERSE,
  TERM_MATERN,
  TERM_POWER,
  TERM_ROOT_DECAY,
  TERM_TANH,
  TERM_TENT,
  TERM_VALUES,
  UNIT,
} from "../layout.ts";
import { scratch } from "./thread.ts";
import { multiplyAdd } from "./vector.ts";

// exp(x) = 2^(n / 256) * exp(r), where n is the whole number nearest 256 x / ln 2. The power comes from a table
// and |r| < 0.0014, so a quartic is exact to rounding. Adding the rounder leaves n in the low bits of a double.
// Constants are loaded before the loop because V8 rebuilds a literal vector at every use.
export function decay(
  source: usize,
  out: usize,
  count: usize,
  rate: v128,
  weight: v128,
  accumulate: bool,
): void {
  const rounder = constant(0), stepsPerUnit = constant(1), stepHigh = constant(2), stepLow = constant(3);
  const half = constant(4), sixth = constant(5), twentyFourth = constant(6), least = constant(7);
  for (const end = source + (count << 3); source < end; source += 16, out += 16) {
    const x = f64x2.mul(rate, v128.load(source)), shifted = multiplyAdd(x, stepsPerUnit, rounder);
    const steps = f64x2.sub(shifted, rounder);
    const r = multiplyAdd(steps, stepLow, multiplyAdd(steps, stepHigh, x));
    const first = <usize> i8x16.extract_lane_u(shifted, 0) << 3;
    const second = <usize> i8x16.extract_lane_u(shifted, 8) << 3;
    const entry = v128.load_lane<f64>(second, v128.load_zero<f64>(first, EXP_TABLE), 1, EXP_TABLE);
    const power = i64x2.add(entry, i64x2.shl(shifted, 44));
    const tail = multiplyAdd(multiplyAdd(r, twentyFourth, sixth), r, half);
    const value = multiplyAdd(power, multiplyAdd(f64x2.mul(r, r), tail, r), power);
    emit(out, weight, v128.andnot(value, f64x2.lt(x, least)), accumulate);
  }
}

function constant(index: usize): v128 {
  return v128.load_splat<f64>(EXP_CONSTANTS + (index << 3));
}

function wholePower(base: v128, degree: u32): v128 {
  let result = f64x2.splat(1);
  for (; degree > 0; degree >>= 1) {
    if (degree & 1) result = f64x2.mul(result, base);
    base = f64x2.mul(base, base);
  }
  return result;
}

/** tanh z = ±(1 − e) / (1 + e) with e = exp(−2|z|), which cannot overflow. */
function hyperbolicTangent(z: v128): v128 {
  const one = f64x2.splat(1), cell = scratch + (SCRATCH_VALUES << 3);
  v128.store(cell, f64x2.abs(z));
  decay(cell, cell, 2, f64x2.splat(-2), one, false);
  const e = v128.load(cell), sign = v128.xor(z, f64x2.abs(z));
  return v128.xor(sign, f64x2.div(f64x2.sub(one, e), f64x2.add(one, e)));
}

/** exp(x) − 1, by its series where the subtraction would lose more than two digits. */
function expLessOne(x: v128): v128 {
  const one = f64x2.splat(1), cell = scratch + (SCRATCH_VALUES << 3);
  v128.store(cell, x);
  decay(cell, cell, 2, one, one, false);
  let series = multiplyAdd(x, f64x2.splat(1.0 / 5040), f64x2.splat(1.0 / 720));
  series = multiplyAdd(x, multiplyAdd(x, series, f64x2.splat(1.0 / 120)), f64x2.splat(1.0 / 24));
  series = multiplyAdd(x, multiplyAdd(x, series, f64x2.splat(1.0 / 6)), f64x2.splat(0.5));
  series = multiplyAdd(f64x2.mul(x, x), series, x);
  return v128.bitselect(series, f64x2.sub(v128.load(cell), one), f64x2.gt(x, f64x2.splat(-0.02)));
}

function rootDecay(measure: v128, gamma: v128): v128 {
  const cell = scratch + (SCRATCH_VALUES << 3);
  v128.store(cell, f64x2.sqrt(measure));
  decay(cell, cell, 2, f64x2.neg(gamma), f64x2.splat(1), false);
  return v128.load(cell);
}

function emit(out: usize, weight: v128, value: v128, accumulate: bool): void {
  v128.store(out, accumulate ? multiplyAdd(weight, value, v128.load(out)) : f64x2.mul(weight, value));
}

function applyTerm(term: usize, source: usize, out: usize, count: usize, accumulate: bool): void {
  const kind = <i32> load<f64>(term), end = source + (count << 3);
  const weight = v128.load_splat<f64>(term, 8);
  const gamma = v128.load_splat<f64>(term, 16), offset = v128.load_splat<f64>(term, 24);
  if (kind == TERM_DECAY) {
    decay(source, out, count, f64x2.neg(gamma), weight, accumulate);
    return;
  }
  for (const degree = <u32> load<f64>(term, 32); source < end; source += 16, out += 16) {
    let value = v128.load(source);
    if (kind == TERM_POWER) value = wholePower(multiplyAdd(gamma, value, offset), degree);
    else if (kind == TERM_TANH) value = hyperbolicTangent(multiplyAdd(gamma, value, offset));
    else if (kind == TERM_DECAY_LESS_ONE) value = expLessOne(f64x2.neg(f64x2.mul(gamma, value)));
    else if (kind == TERM_ROOT_DECAY) value = rootDecay(value, gamma);
    else if (kind == TERM_MATERN) {
      value = f64x2.mul(multiplyAdd(gamma, f64x2.sqrt(value), f64x2.splat(1)), rootDecay(value, gamma));
    } else if (kind == TERM_INVERSE) {
      value = f64x2.div(
        f64x2.splat(1),
        multiplyAdd(gamma, degree == 1 ? f64x2.sqrt(value) : value, f64x2.splat(1)),
      );
    } else if (kind == TERM_TENT) {
      value = f64x2.max(f64x2.splat(0), f64x2.sub(f64x2.splat(1), f64x2.mul(gamma, f64x2.sqrt(value))));
    }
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
