// The log loss of chains with indicator features and one table of label pairs, on the WebAssembly loops and their
// threads. Other problems, and runtimes without WebAssembly, take the general path through `Structure`.
import { dot, groupPositions, placeDoubles, runStarts } from "../../core/arrays.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import * as L from "../../linalg/simd/layout.ts";
import { forTraining } from "../../linalg/simd/training.ts";
import type { SmoothFunction } from "../../optim/lbfgs.ts";
import { LabelGraph } from "../structures/label_graph.ts";
import type { Layout, Sites } from "../weights/layout.ts";
import { type Example, logLoss, type Problem, totalLoss } from "../weights/problem.ts";

/** Sums are made in this many parts whatever the thread count, so that it cannot change the result. */
const SHARDS = 4;
/** Products over a chain are safe from underflow while the scores of label pairs lie within this of each other. */
const SAFE_SPREAD = 100;
/** Adding a whole row costs as much as adding this share of it singly. */
const WHOLE_ROW_SHARE = 0.3;
const MAX_PLACES = 2 ** 24, MAX_ENTRIES = 2 ** 27;

function isPlainChain({ structure, sites }: Example, labels: number): boolean {
  if (!(structure instanceof LabelGraph) || sites.values || sites.widths[0] !== labels) return false;
  const { parents, tables } = structure;
  return parents.every((parent, node) => parent === node - 1) &&
    tables === (parents.length > 1 ? "shared" : "none");
}

/** Where the loops keep each weight. A row with many labels is filled out, and all such rows come first. */
function placeWeights(
  { rowStarts, offsets, size }: Layout,
  uses: Int32Array,
  width: number,
): { places: Int32Array; wholeEnd: number; count: number } {
  const places = new Int32Array(size);
  const isWhole = (row: number): boolean =>
    rowStarts[row + 1] - rowStarts[row] >= WHOLE_ROW_SHARE * width && uses[row] > 1;
  // The rows that are used most lie together, and so stay in the cache.
  const bands = groupPositions(uses.map((own) => Math.clz32(own)), 33).members;
  let count = 0;
  for (const row of bands) {
    if (!isWhole(row)) continue;
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) places[k] = count + offsets[k];
    count += width;
  }
  const wholeEnd = count;
  for (const row of bands) {
    for (let k = rowStarts[row]; k < rowStarts[row + 1] && !isWhole(row); k++) places[k] = count++;
  }
  return { places, wholeEnd, count };
}

function addPicked(out: Float64Array, values: Float64Array, places: Int32Array): void {
  for (let k = 0; k < out.length; k++) out[k] += values[places[k]];
}

/** Calls `write` with the entries of a token, less the count that opens them, and returns that count. */
function listEntries(
  { rowStarts, offsets }: Layout,
  { starts, attributes }: Sites,
  token: number,
  places: Int32Array,
  wholeEnd: number,
  write: (entry: number) => void,
): number {
  let wholes = 0;
  for (let at = starts[token]; at < starts[token + 1]; at++) {
    const start = rowStarts[attributes[at]];
    if (start === rowStarts[attributes[at] + 1] || places[start] >= wholeEnd) continue;
    write(places[start] - offsets[start]);
    wholes++;
  }
  for (let at = starts[token]; at < starts[token + 1]; at++) {
    for (let k = rowStarts[attributes[at]]; k < rowStarts[attributes[at] + 1] && places[k] >= wholeEnd; k++) {
      write(places[k] * L.CHAIN_MOST_LABELS + offsets[k]);
    }
  }
  return wholes;
}

/** The sum of the log losses with its gradient, if the problem is of this kind. It lives in the arena's scope. */
export function packedChainLoss(
  arena: Arena,
  problem: Problem,
  gold: Float64Array,
): SmoothFunction | undefined {
  const { layout } = problem, { structure } = problem.example(0);
  if (!arena.wasm || !(structure instanceof LabelGraph) || structure.labelCount > L.CHAIN_MOST_LABELS) {
    return undefined;
  }
  const labels = structure.labelCount;
  const width = Math.ceil(labels / L.PANEL) * L.PANEL;
  const examples = Array.from({ length: problem.count }, (_, index) => problem.example(index));
  if (!examples.every((example) => isPlainChain(example, labels))) return undefined;
  const lengths = examples.map(({ structure }) => (structure as LabelGraph).parents.length);
  const tokenStarts = runStarts(lengths);
  const uses = new Int32Array(layout.rows);
  examples.forEach(({ sites }, index) => {
    for (let at = 0; at < sites.starts[lengths[index]]; at++) uses[sites.attributes[at]]++;
  });
  const { places, wholeEnd, count } = placeWeights(layout, uses, width);
  const tokens = tokenStarts[examples.length];
  const eachToken = (visit: (sites: Sites, position: number, token: number) => void): void =>
    examples.forEach(({ sites }, index) => {
      for (let position = 0; position < lengths[index]; position++) {
        visit(sites, position, tokenStarts[index] + position);
      }
    });
  let entryCount = tokens;
  const tally = (): number => entryCount++;
  eachToken((sites, position) => listEntries(layout, sites, position, places, wholeEnd, tally));
  if (count > MAX_PLACES || entryCount > MAX_ENTRIES) return undefined;

  // Only as many shards as there are threads are in memory at a time.
  const lanes = Math.min(SHARDS, arena.threads);
  const pairValues = labels * width, firstCount = L.UNIT + pairValues + L.CHAIN_SPARE_ROWS * width;
  const resultValues = padded(firstCount + count);
  const longest = lengths.reduce((a, b) => Math.max(a, b));
  const shardValues = resultValues + padded((2 * longest + 2) * width + longest + 1);
  const [entryStarts, entries] = [tokens + 1, entryCount].map((size) => arena.words(size));
  const [weights, factors, results] = [count, 2 * pairValues, lanes * shardValues].map((size) =>
    arena.doubles(size)
  );
  const record: number[] = [];
  record[L.CHAIN_LABELS] = labels;
  record[L.CHAIN_SHARD_STARTS] = arena.putWords(
    Array.from(
      { length: SHARDS + 1 },
      (_, shard) => tokenStarts.findIndex((start) => start >= shard * tokens / SHARDS),
    ),
  );
  record[L.CHAIN_TOKEN_STARTS] = arena.putWords(tokenStarts);
  record[L.CHAIN_ENTRY_STARTS] = entryStarts;
  record[L.CHAIN_ENTRIES] = entries;
  record[L.CHAIN_WEIGHTS] = weights;
  record[L.CHAIN_FACTORS] = factors;
  record[L.CHAIN_RESULTS] = results;
  record[L.CHAIN_RESULT_VALUES] = resultValues;
  record[L.CHAIN_SHARD_BYTES] = 8 * shardValues;
  const job = arena.putWords(record), { u32 } = arena;
  let next = entries / 4;
  const write = (entry: number): number => u32[next++] = entry;
  u32[entryStarts / 4] = 0;
  eachToken((sites, position, token) => {
    u32[next++] = listEntries(layout, sites, position, places, wholeEnd, write);
    u32[entryStarts / 4 + token + 1] = next - entries / 4;
  });
  arena.view(weights, count).fill(0);
  arena.view(factors, 2 * pairValues).fill(0);

  // Every chain has the same site of label pairs, after its tokens.
  const linked = lengths.findIndex((length) => length > 1);
  const { starts, attributes } = examples[Math.max(0, linked)].sites;
  const own = linked < 0 ? new Int32Array(0) : attributes.subarray(starts[lengths[linked]]);
  const pairSite: Sites = {
    firstParts: Int32Array.of(0),
    widths: Int32Array.of(labels ** 2),
    starts: Int32Array.of(0, own.length),
    attributes: own,
  };
  const pairPlace = (pair: number): number => Math.floor(pair / labels) * width + pair % labels;
  return (x, gradient) => {
    const table = new Float64Array(labels ** 2), { f64 } = arena;
    layout.addScores(pairSite, x, table);
    const top = Math.max(...table);
    if (!(top - Math.min(...table) < SAFE_SPREAD)) return totalLoss(problem, logLoss, x, gradient.fill(0));
    table.forEach((score, pair) => {
      const flipped = pair % labels * width + Math.floor(pair / labels);
      table[pair] = Math.exp(score - top);
      f64[factors / 8 + pairPlace(pair)] = f64[factors / 8 + pairValues + flipped] = table[pair];
    });
    placeDoubles(arena.view(weights, count), places, x);
    const pairSums = new Float64Array(table.length);
    let logTotal = (tokens - examples.length) * top;
    for (let k = 0; k < x.length; k++) gradient[k] = -gold[k];
    for (let first = 0; first < SHARDS; first += lanes) {
      const wave = Math.min(lanes, SHARDS - first);
      forTraining(arena).run(
        "chainExpectations",
        wave,
        (3 * tokens * pairValues + 10 * entryCount) * wave / SHARDS,
        job,
        first,
      );
      for (let lane = 0; lane < wave; lane++) {
        const sums = arena.view(results + 8 * lane * shardValues, resultValues);
        const counts = sums.subarray(firstCount);
        logTotal += sums[0] - Math.log(sums[1]) - Math.LN2 * sums[2];
        table.forEach((factor, pair) => pairSums[pair] += factor * sums[L.UNIT + pairPlace(pair)]);
        addPicked(gradient, counts, places);
      }
    }
    layout.addFeatures(pairSite, pairSums, gradient);
    return logTotal - dot(gold, x);
  };
}
