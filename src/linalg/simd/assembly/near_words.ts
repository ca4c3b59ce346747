// The gapped k-mer kernel. A word of bases is two planes of bits, so the mismatches of two words are one count of bits.
import {
  NEAR_BUCKETS,
  NEAR_COLUMNS,
  NEAR_DECAY,
  NEAR_ENTRIES,
  NEAR_HIGH,
  NEAR_LOW,
  PROBE_FACTORS,
  PROBE_LEAST,
  PROBE_MASK,
  PROBE_SPAN,
  PROBE_WORDS,
  SEARCH_END,
  SEARCH_OUT,
  SEARCH_PROBES,
  SEARCH_PROBES_END,
  SEARCH_START,
  SEARCH_WORDS,
} from "../layout.ts";
import { word } from "./vector.ts";

/** A bit for each of 16 entries whose mismatches, less `least`, are below `bound`. */
function nearBits(highs: usize, lows: usize, high: v128, low: v128, least: v128, bound: v128): u64 {
  const differing = v128.or(v128.xor(v128.load(highs), high), v128.xor(v128.load(lows), low));
  return <u64> <u32> i8x16.bitmask(i8x16.lt_u(i8x16.sub(i8x16.popcnt(differing), least), bound));
}

export function nearWords(from: usize, to: usize, job: usize, searches: usize): void {
  const buckets = word(job, NEAR_BUCKETS), highs = word(job, NEAR_HIGH), lows = word(job, NEAR_LOW);
  const entries = word(job, NEAR_ENTRIES), decay = word(job, NEAR_DECAY);
  for (let slice = from; slice < to; slice++) {
    const search = searches + (slice * SEARCH_WORDS << 2), out = word(search, SEARCH_OUT);
    const firstProbe = word(search, SEARCH_PROBES), probesEnd = word(search, SEARCH_PROBES_END);
    for (let j: usize = 0; j < word(job, NEAR_COLUMNS); j++) store<f64>(out + (j << 3), 0);
    for (let query = word(search, SEARCH_START); query < word(search, SEARCH_END); query += 12) {
      const key = word(query, 0), high = <u32> load<u8>(query, 4), low = <u32> load<u8>(query, 5);
      const weight = load<f64>(decay + (word(query, 2) << 3));
      const allHigh = i8x16.splat(<i8> high), allLow = i8x16.splat(<i8> low);
      for (let probe = firstProbe; probe < probesEnd; probe += PROBE_WORDS << 2) {
        const bucket = key ^ word(probe, PROBE_MASK), end = word(buckets, bucket + 1);
        const least = i8x16.splat(<i8> word(probe, PROBE_LEAST));
        const bound = i8x16.splat(<i8> word(probe, PROBE_SPAN)), factors = word(probe, PROBE_FACTORS);
        for (let at = word(buckets, bucket); at < end; at += 64) {
          let found = nearBits(highs + at, lows + at, allHigh, allLow, least, bound) |
            nearBits(highs + at + 16, lows + at + 16, allHigh, allLow, least, bound) << 16 |
            nearBits(highs + at + 32, lows + at + 32, allHigh, allLow, least, bound) << 32 |
            nearBits(highs + at + 48, lows + at + 48, allHigh, allLow, least, bound) << 48;
          found &= <u64> -1 >> <u64> (64 - min<usize>(64, end - at));
          for (; found != 0; found &= found - 1) {
            const hit = at + <usize> ctz(found), entry = entries + (hit << 3);
            const mismatches = popcnt<u32>(
              <u32> load<u8>(highs + hit) ^ high | <u32> load<u8>(lows + hit) ^ low,
            );
            const target = out + (word(entry, 0) << 3);
            const value = load<f64>(factors + (mismatches << 3)) * load<f64>(decay + (word(entry, 1) << 3));
            store<f64>(target, load<f64>(target) + weight * value);
          }
        }
      }
    }
  }
}

/** The weighted factors of one word with the first `count` of a list, whose two planes lie `planeBytes` apart. */
function againstList(
  high: u32,
  low: u32,
  list: usize,
  planeBytes: usize,
  count: usize,
  weights: usize,
  factors: usize,
  bound: v128,
): f64 {
  const allHigh = i16x8.splat(<i16> high), allLow = i16x8.splat(<i16> low);
  let total: f64 = 0;
  for (let at: usize = 0; at < count; at += 16) {
    const highs = list + (at << 1), lows = highs + planeBytes;
    const first = v128.or(v128.xor(v128.load(highs), allHigh), v128.xor(v128.load(lows), allLow));
    const second = v128.or(v128.xor(v128.load(highs, 16), allHigh), v128.xor(v128.load(lows, 16), allLow));
    const counts = i8x16.narrow_i16x8_s(
      i16x8.extadd_pairwise_i8x16_u(i8x16.popcnt(first)),
      i16x8.extadd_pairwise_i8x16_u(i8x16.popcnt(second)),
    );
    for (let found = i8x16.bitmask(i8x16.lt_s(counts, bound)); found != 0; found &= found - 1) {
      const lane = <usize> ctz(found);
      if (at + lane >= count) break;
      const differing = <u32> load<u16>(highs + (lane << 1)) ^ high |
        <u32> load<u16>(lows + (lane << 1)) ^ low;
      total += load<f64>(factors + (popcnt<u32>(differing) << 3)) * load<f64>(weights + (at + lane << 3));
    }
  }
  return total;
}

export function ownWords(
  from: usize,
  to: usize,
  starts: usize,
  planes: usize,
  planeBytes: usize,
  strands: usize,
  allWeights: usize,
  factors: usize,
  factorCount: usize,
  out: usize,
): void {
  const bound = i8x16.splat(<i8> factorCount);
  for (let row = from; row < to; row++) {
    const start = word(starts, row), count = word(starts, row + 1) - start;
    const forward = planes + (start << 1), weights = allWeights + (start << 3);
    let total: f64 = 0;
    for (let list = forward; list < forward + 2 * strands * planeBytes; list += 2 * planeBytes) {
      // Both sums are symmetric, so each pair of different words is met once and counted twice.
      for (let i: usize = 0; i < count; i++) {
        const high = <u32> load<u16>(forward + (i << 1)),
          low = <u32> load<u16>(forward + planeBytes + (i << 1));
        const weight = load<f64>(weights + (i << 3));
        const own = popcnt<u32>(
          <u32> load<u16>(list + (i << 1)) ^ high | <u32> load<u16>(list + planeBytes + (i << 1)) ^ low,
        );
        total += 2 * weight * againstList(high, low, list, planeBytes, i, weights, factors, bound);
        if (own < factorCount) total += weight * weight * load<f64>(factors + (own << 3));
      }
    }
    store<f64>(out + (row << 3), total);
  }
}
