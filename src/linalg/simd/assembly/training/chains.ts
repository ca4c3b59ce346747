// Forward-backward over many chains, for a CRF's gradient. Rows over the labels are padded to whole panels.
//
//     alpha[t] = (alpha[t − 1] · factors) ∘ odds[t], scaled to sum 1
//     beta[t − 1] = factors · (odds[t] ∘ beta[t]), with the same scale
import {
  CHAIN_ENTRIES,
  CHAIN_ENTRY_STARTS,
  CHAIN_FACTORS,
  CHAIN_LABELS,
  CHAIN_MOST_LABELS,
  CHAIN_RESULT_VALUES,
  CHAIN_RESULTS,
  CHAIN_SHARD_BYTES,
  CHAIN_SHARD_STARTS,
  CHAIN_TOKEN_STARTS,
  CHAIN_WEIGHTS,
  PANEL,
  UNIT,
} from "../../layout.ts";
import { decay } from "../terms.ts";
import { multiplyAdd, word } from "../vector.ts";

const LINE: usize = PANEL << 3;
/** Scores further below the top count as this. The change is lost to rounding, and it keeps slow subnormals away. */
const FAR_BELOW: f64 = -400;

/** `out = (keep ? out : 0) + Σ multipliers[i] · rows[i]`, where both advance by their steps. */
function combine(
  out: usize,
  bytes: usize,
  multipliers: usize,
  step: usize,
  rows: usize,
  count: usize,
  keep: bool,
): void {
  for (let line: usize = 0; line < bytes; line += LINE) {
    const target = out + line, zero = f64x2.splat(0);
    let a = keep ? v128.load(target) : zero, b = keep ? v128.load(target, 16) : zero;
    let c = keep ? v128.load(target, 32) : zero, d = keep ? v128.load(target, 48) : zero;
    for (
      let at = multipliers, row = rows + line, end = at + count * step;
      at < end;
      at += step, row += bytes
    ) {
      const factor = v128.load_splat<f64>(at);
      a = multiplyAdd(factor, v128.load(row), a);
      b = multiplyAdd(factor, v128.load(row, 16), b);
      c = multiplyAdd(factor, v128.load(row, 32), c);
      d = multiplyAdd(factor, v128.load(row, 48), d);
    }
    v128.store(target, a);
    v128.store(target, b, 16);
    v128.store(target, c, 32);
    v128.store(target, d, 48);
  }
}

/** `out = factor · a ∘ b`. Returns the sum of that. */
function multiply(out: usize, bytes: usize, factor: f64, a: usize, b: usize): f64 {
  const factors = f64x2.splat(factor);
  let sums = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = f64x2.mul(f64x2.mul(factors, v128.load(a + at)), v128.load(b + at));
    v128.store(out + at, value);
    sums = f64x2.add(sums, value);
  }
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

/** Writes exp(score − top) for a token's labels, and returns the top score. */
function tokenOdds(out: usize, bytes: usize, labels: usize, entry: usize, end: usize, weights: usize): f64 {
  const rows = entry + 4, singles = rows + (word(entry, 0) << 2);
  for (let line: usize = 0; line < bytes; line += LINE) {
    let a = f64x2.splat(0), b = a, c = a, d = a;
    for (let at = rows; at < singles; at += 4) {
      const row = weights + (word(at, 0) << 3) + line;
      a = f64x2.add(a, v128.load(row));
      b = f64x2.add(b, v128.load(row, 16));
      c = f64x2.add(c, v128.load(row, 32));
      d = f64x2.add(d, v128.load(row, 48));
    }
    v128.store(out + line, a);
    v128.store(out + line, b, 16);
    v128.store(out + line, c, 32);
    v128.store(out + line, d, 48);
  }
  for (let at = singles; at < end; at += 4) {
    const code = word(at, 0), target = out + (code % CHAIN_MOST_LABELS << 3);
    store<f64>(target, load<f64>(target) + load<f64>(weights + (code / CHAIN_MOST_LABELS << 3)));
  }
  for (let at = labels << 3; at < bytes; at += 8) store<f64>(out + at, -Infinity);
  let tops = v128.load(out);
  for (let at: usize = 16; at < bytes; at += 16) tops = f64x2.pmax(tops, v128.load(out + at));
  tops = f64x2.pmax(tops, f64x2.shuffle(tops, tops, 1, 0));
  const floor = f64x2.splat(FAR_BELOW), one = f64x2.splat(1);
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(out + at, f64x2.pmax(f64x2.sub(v128.load(out + at), tops), floor));
  }
  decay(out, out, bytes >> 3, one, one, false);
  for (let at = labels << 3; at < bytes; at += 8) store<f64>(out + at, 0);
  return f64x2.extract_lane(tops, 0);
}

function addCounts(marginals: usize, bytes: usize, entry: usize, end: usize, counts: usize): void {
  const rows = entry + 4, singles = rows + (word(entry, 0) << 2);
  for (let line: usize = 0; line < bytes; line += LINE) {
    const a = v128.load(marginals + line), b = v128.load(marginals + line, 16);
    const c = v128.load(marginals + line, 32), d = v128.load(marginals + line, 48);
    for (let at = rows; at < singles; at += 4) {
      const row = counts + (word(at, 0) << 3) + line;
      v128.store(row, f64x2.add(a, v128.load(row)));
      v128.store(row, f64x2.add(b, v128.load(row, 16)), 16);
      v128.store(row, f64x2.add(c, v128.load(row, 32)), 32);
      v128.store(row, f64x2.add(d, v128.load(row, 48)), 48);
    }
  }
  for (let at = singles; at < end; at += 4) {
    const code = word(at, 0), target = counts + (code / CHAIN_MOST_LABELS << 3);
    store<f64>(target, load<f64>(target) + load<f64>(marginals + (code % CHAIN_MOST_LABELS << 3)));
  }
}

/** Adds one chain's expectations to a shard's results, and returns its log partition. */
function expectChain(job: usize, results: usize, starts: usize, length: usize): f64 {
  const labels = word(job, CHAIN_LABELS), bytes = (labels + PANEL - 1) / PANEL * LINE;
  const entries = word(job, CHAIN_ENTRIES), factors = word(job, CHAIN_FACTORS), pairs = results + (UNIT << 3);
  const beta = results + (word(job, CHAIN_RESULT_VALUES) << 3),
    marginals = beta + bytes,
    odds = marginals + bytes;
  const alphas = odds + length * bytes, scales = alphas + length * bytes;
  let logTotal: f64 = 0;
  // Each alpha is stored unscaled, and its scale goes into the next one's product.
  for (let t: usize = 0, scale: f64 = 1; t < length; t++) {
    const own = odds + t * bytes, alpha = alphas + t * bytes;
    logTotal += tokenOdds(
      own,
      bytes,
      labels,
      entries + (word(starts, t) << 2),
      entries + (word(starts, t + 1) << 2),
      word(job, CHAIN_WEIGHTS),
    );
    if (t > 0) combine(alpha, bytes, alpha - bytes, 8, factors, labels, false);
    else for (let at: usize = 0; at < bytes; at += 8) store<f64>(alpha + at, 1);
    store<f64>(scales + (t << 3), scale);
    scale = 1 / multiply(alpha, bytes, scale, alpha, own);
    store<f64>(scales + (t + 1 << 3), scale);
  }
  for (let at: usize = 0; at < bytes; at += 8) store<f64>(beta + at, load<f64>(scales + (length << 3)));
  for (let left = length; left > 0; left--) {
    const t = left - 1, own = odds + t * bytes;
    multiply(marginals, bytes, 1, alphas + t * bytes, beta);
    addCounts(
      marginals,
      bytes,
      entries + (word(starts, t) << 2),
      entries + (word(starts, t + 1) << 2),
      pairs + labels * bytes,
    );
    multiply(own, bytes, load<f64>(scales + (t << 3)), own, beta);
    if (t > 0) combine(beta, bytes, own, 8, factors + labels * bytes, labels, false);
  }
  for (let label: usize = 0; label < labels; label++) {
    combine(pairs + label * bytes, bytes, alphas + (label << 3), bytes, odds + bytes, length - 1, true);
  }
  // The caller takes the logarithm of the scales' product, which is kept as a power of 2 and a fraction.
  let fraction = load<f64>(results, 8), power = load<f64>(results, 16);
  for (let t: usize = 1; t <= length; t++) {
    const bits = reinterpret<u64>(fraction * load<f64>(scales + (t << 3)));
    power += <f64> (<i32> (bits >> 52) - 1023);
    fraction = reinterpret<f64>(bits & (<u64> 1 << 52) - 1 | reinterpret<u64>(1.0));
  }
  store<f64>(results, fraction, 8);
  store<f64>(results, power, 16);
  return logTotal;
}

export function chainExpectations(from: usize, to: usize, job: usize, firstShard: usize): void {
  const shardStarts = word(job, CHAIN_SHARD_STARTS) + (firstShard << 2),
    tokenStarts = word(job, CHAIN_TOKEN_STARTS);
  for (let shard = from; shard < to; shard++) {
    const results = word(job, CHAIN_RESULTS) + shard * word(job, CHAIN_SHARD_BYTES);
    for (let at = results, end = at + (word(job, CHAIN_RESULT_VALUES) << 3); at < end; at += 16) {
      v128.store(at, f64x2.splat(0));
    }
    store<f64>(results, 1, 8);
    let tops: f64 = 0;
    for (let chain = word(shardStarts, shard); chain < word(shardStarts, shard + 1); chain++) {
      const first = word(tokenStarts, chain);
      tops += expectChain(
        job,
        results,
        word(job, CHAIN_ENTRY_STARTS) + (first << 2),
        word(tokenStarts, chain + 1) - first,
      );
    }
    store<f64>(results, tops);
  }
}
