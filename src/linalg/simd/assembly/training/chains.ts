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
  CHAIN_SPARE_ROWS,
  CHAIN_TOKEN_STARTS,
  CHAIN_WEIGHTS,
  PANEL,
  PRODUCT_DEPTH,
  UNIT,
} from "../../layout.ts";
import { addTile, pack, TILE_COLUMNS, TILE_ROWS } from "../products/product_tile.ts";
import { decay } from "../terms.ts";
import { workspace } from "../thread.ts";
import { word } from "../vector.ts";
import { addToListed, combine, LINE, sumListed } from "./label_rows.ts";

/** Scores further below the top count as this. The change is lost to rounding, and it keeps slow subnormals away. */
const FAR_BELOW: f64 = -400;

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
  sumListed(out, bytes, rows, singles, weights);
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
  addToListed(marginals, bytes, rows, singles, counts);
  for (let at = singles; at < end; at += 4) {
    const code = word(at, 0), target = counts + (code / CHAIN_MOST_LABELS << 3);
    store<f64>(target, load<f64>(target) + load<f64>(marginals + (code % CHAIN_MOST_LABELS << 3)));
  }
}

/** `pairs += beforeᵀ · after`. The last tile may write up to five rows past the labels. */
function addPairs(
  pairs: usize,
  labels: usize,
  bytes: usize,
  before: usize,
  after: usize,
  count: usize,
): void {
  for (let done: usize = 0; done < count; done += PRODUCT_DEPTH) {
    const depth = min<usize>(PRODUCT_DEPTH, count - done);
    for (let top: usize = 0; top < labels; top += TILE_ROWS) {
      pack(
        before + done * bytes + (top << 3),
        min(TILE_ROWS, labels - top),
        8,
        depth,
        bytes,
        workspace,
        TILE_ROWS,
      );
      for (let at: usize = 0; at < labels << 3; at += TILE_COLUMNS << 3) {
        addTile(workspace, after + done * bytes + at, bytes, depth, 1, pairs + top * bytes + at, bytes);
      }
    }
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
    if (t > 0) combine(alpha, bytes, alpha - bytes, factors, labels);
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
      pairs + (labels + CHAIN_SPARE_ROWS) * bytes,
    );
    multiply(own, bytes, load<f64>(scales + (t << 3)), own, beta);
    if (t > 0) combine(beta, bytes, own, factors + labels * bytes, labels);
  }
  addPairs(pairs, labels, bytes, alphas, odds + bytes, length - 1);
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
