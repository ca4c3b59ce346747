// The two passes of an SMO step. Both test eight variables at once against the best so far, and look at single
// variables only on the rare improvement.
import { SCAN_CHUNK, SCAN_RECORD, SMALLEST_CURVATURE } from "../../layout.ts";
import { multiplyAdd } from "../vector.ts";

const NEARLY_ONE: f64 = 0.999999;

/** Updates two gradient entries and returns their slopes in the upward direction. */
function updatePair(gradient: usize, rise: usize, raised: usize, lowered: usize, step: v128): v128 {
  const value = multiplyAdd(step, f64x2.sub(v128.load(raised), v128.load(lowered)), v128.load(gradient));
  v128.store(gradient, value);
  return f64x2.add(value, v128.load(rise));
}

export function updateGradient(
  from: usize,
  to: usize,
  length: usize,
  gradient: usize,
  rise: usize,
  raised: usize,
  lowered: usize,
  step: f64,
  records: usize,
): void {
  const steps = f64x2.splat(step);
  for (let chunk = from; chunk < to; chunk++) {
    const end = min(length, (chunk + 1) * SCAN_CHUNK) << 3;
    let least = f64x2.splat(Infinity), block = end;
    for (let at = chunk * SCAN_CHUNK << 3; at < end; at += 64) {
      const g = gradient + at, r = rise + at, up = raised + at, down = lowered + at;
      const a = updatePair(g, r, up, down, steps), b = updatePair(g + 16, r + 16, up + 16, down + 16, steps);
      const c = updatePair(g + 32, r + 32, up + 32, down + 32, steps);
      const d = updatePair(g + 48, r + 48, up + 48, down + 48, steps);
      const slopes = f64x2.pmin(f64x2.pmin(a, b), f64x2.pmin(c, d));
      if (v128.any_true(f64x2.lt(slopes, least))) {
        least = f64x2.pmin(slopes, v128.shuffle<f64>(slopes, slopes, 1, 0));
        block = at;
      }
    }
    const slope = f64x2.extract_lane(least, 0), record = records + chunk * SCAN_RECORD;
    while (block < end && load<f64>(gradient + block) + load<f64>(rise + block) != slope) block += 8;
    store<f64>(record, slope);
    store<f64>(record, block < end ? <f64> (block >> 3) : -1, 8);
  }
}

function pairCurvature(diagonal: usize, row: usize, own: v128): v128 {
  const curvature = multiplyAdd(f64x2.splat(-2), v128.load(row), f64x2.add(own, v128.load(diagonal)));
  return f64x2.pmax(curvature, f64x2.splat(SMALLEST_CURVATURE));
}

/** violation² / curvature, or zero where there is no violation. */
function pairGain(violation: v128, curvature: v128): v128 {
  const positive = f64x2.pmax(violation, f64x2.splat(0));
  return f64x2.div(f64x2.mul(positive, positive), curvature);
}

/** The same test as `pairGain > gain` but for rounding, without the division. */
function mayBeat(violation: v128, curvature: v128, gain: v128): v128 {
  return f64x2.gt(f64x2.mul(violation, f64x2.abs(violation)), f64x2.mul(gain, curvature));
}

function pairViolation(gradient: usize, fall: usize, slope: v128): v128 {
  return f64x2.sub(f64x2.add(v128.load(gradient), v128.load(fall)), slope);
}

export function findPartner(
  from: usize,
  to: usize,
  length: usize,
  gradient: usize,
  fall: usize,
  diagonal: usize,
  row: usize,
  slope: f64,
  ownDiagonal: f64,
  records: usize,
): void {
  const slopes = f64x2.splat(slope), own = f64x2.splat(ownDiagonal);
  for (let chunk = from; chunk < to; chunk++) {
    const end = min(length, (chunk + 1) * SCAN_CHUNK) << 3;
    let best = f64x2.splat(0), nearBest = best, worst = f64x2.splat(-Infinity), block = end;
    for (let at = chunk * SCAN_CHUNK << 3; at < end; at += 64) {
      const g = gradient + at, f = fall + at, k = diagonal + at, r = row + at;
      const a = pairViolation(g, f, slopes), b = pairViolation(g + 16, f + 16, slopes);
      const c = pairViolation(g + 32, f + 32, slopes), d = pairViolation(g + 48, f + 48, slopes);
      worst = f64x2.pmax(worst, f64x2.pmax(f64x2.pmax(a, b), f64x2.pmax(c, d)));
      const ka = pairCurvature(k, r, own), kb = pairCurvature(k + 16, r + 16, own);
      const kc = pairCurvature(k + 32, r + 32, own), kd = pairCurvature(k + 48, r + 48, own);
      const near = v128.or(mayBeat(a, ka, nearBest), mayBeat(b, kb, nearBest));
      if (!v128.any_true(v128.or(near, v128.or(mayBeat(c, kc, nearBest), mayBeat(d, kd, nearBest))))) {
        continue;
      }
      const gains = f64x2.pmax(
        f64x2.pmax(pairGain(a, ka), pairGain(b, kb)),
        f64x2.pmax(pairGain(c, kc), pairGain(d, kd)),
      );
      if (v128.any_true(f64x2.gt(gains, best))) {
        best = f64x2.pmax(gains, v128.shuffle<f64>(gains, gains, 1, 0));
        nearBest = f64x2.mul(best, f64x2.splat(NEARLY_ONE));
        block = at;
      }
    }
    let partner: f64 = -1;
    for (let at = block; at < end && partner < 0; at += 16) {
      const gains = pairGain(
        pairViolation(gradient + at, fall + at, slopes),
        pairCurvature(diagonal + at, row + at, own),
      );
      const matches = i64x2.bitmask(f64x2.eq(gains, best));
      if (matches) partner = <f64> ((at >> 3) + ctz(matches));
    }
    const record = records + chunk * SCAN_RECORD;
    store<f64>(record, f64x2.extract_lane(best, 0));
    store<f64>(record, partner, 8);
    store<f64>(record, max(f64x2.extract_lane(worst, 0), f64x2.extract_lane(worst, 1)), 16);
  }
}
