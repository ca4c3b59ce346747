// The joint model of tags and words. A tag meets the K tags after it and a window of L words, so the cover's star has a
// tag at its centre and K + L leaves.
import { pickIntegers, positionsWhere, runStarts } from "../../core/arrays.ts";
import { IntegerList } from "../../core/collections/lists.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Token } from "../../online/features/compiled_templates.ts";
import { addToWeights, type FeatureRows, tagTable } from "./feature_rows.ts";
import { MAX_WEIGHTS, type Problem } from "./fields/learning.ts";
import { countPairs, countStates, type PairCounts, SEPARATOR, spreadCounts } from "./fields/moments.ts";
import { coverOf } from "./fields/star.ts";
import { tableEdge } from "./fields/sweep.ts";
import { BOUNDARY, featuresOf } from "./word_features.ts";

/** The two kinds of node. */
export const TAG = 0;
const WORD = 1;
/** A feature of this many different words has a weight for every tag, and any other for the tags seen beside it. */
const COMMON = 10;

interface TaggedText {
  readonly states: number;
  /** Two rings, with enough separators that no edge joins two sentences. */
  readonly tags: Int32Array;
  readonly tokens: Int32Array;
  /** The features of each different token, and their names. */
  readonly words: readonly Int32Array[];
  readonly features: readonly string[];
}

/** Where the words of a window lie from their tag: 0, −1, 1, −2, and so on. */
export function offsetsOf(window: number): number[] {
  return Array.from({ length: window }, (_, k) => k % 2 === 0 ? k / 2 : -(k + 1) / 2);
}

export function taggedText(
  sentences: readonly (readonly Token[])[],
  codes: readonly (readonly number[])[],
  labelCount: number,
  gap: number,
): TaggedText {
  const features = new Numbering<string>(), seen = new Numbering<string>();
  const tags = new IntegerList();
  const tokens = new IntegerList();
  const words = [Int32Array.of(features.add(BOUNDARY))];
  sentences.forEach((sentence, index) => {
    sentence.forEach((token, i) => {
      const word = seen.add(JSON.stringify([token].flat())) + 1;
      words[word] ??= Int32Array.from(featuresOf(token), (name) => features.add(name));
      tokens.push(word);
      tags.push(codes[index][i] + 1);
    });
    for (let k = 0; k < gap; k++) for (const ring of [tags, tokens]) ring.push(SEPARATOR);
  });
  return {
    states: labelCount + 1,
    tags: tags.toArray(),
    tokens: tokens.toArray(),
    words,
    features: features.keys,
  };
}

/** The weights at one offset, and how often each is seen. */
function rowsFor({ states, words, features }: TaggedText, pairs: PairCounts): [FeatureRows, Float64Array] {
  const table = new Matrix(states, words.length);
  spreadCounts(pairs, words.length, table.data);
  // Counting starts from a weight for every feature and tag.
  const seen = new Float64Array(features.length * states);
  const dense = {
    starts: runStarts(new Int32Array(features.length).fill(states)),
    tags: new Int32Array(seen.length).map((_, at) => at % states),
  };
  addToWeights(dense, table, words, seen);
  const wordsWith = new Int32Array(features.length);
  for (const own of words) for (const feature of own) wordsWith[feature]++;
  const kept = positionsWhere(
    seen.length,
    (at) => seen[at] > 0 || wordsWith[Math.floor(at / states)] >= COMMON,
  );
  const sizes = countStates(kept.map((at) => at / states), features.length);
  return [
    { starts: runStarts(sizes), tags: pickIntegers(dense.tags, kept) },
    Float64Array.from(kept, (at) => seen[at]),
  ];
}

interface TaggingProblem extends Problem {
  readonly rows: readonly FeatureRows[];
  /** Views of the table at each distance, and then of the weights at each offset. */
  split(weights: Float64Array): Float64Array[];
}

export function taggingProblem(
  text: TaggedText,
  order: number,
  offsets: readonly number[],
  l2: number,
): TaggingProblem {
  const { states, tags, tokens, words } = text;
  const tagPairs = Array.from({ length: order }, (_, l) => countPairs(tags, tags, l + 1, states));
  const wordPairs = offsets.map((offset) => countPairs(tags, tokens, offset, states));
  const cover = coverOf([...tagPairs.map(() => TAG), ...wordPairs.map(() => WORD)]);
  const found = wordPairs.map((pairs) => rowsFor(text, pairs));
  const rows = found.map(([own]) => own);
  const starts = runStarts([...tagPairs.map(() => states ** 2), ...rows.map((own) => own.tags.length)]);
  const split = (weights: Float64Array): Float64Array[] =>
    Array.from(starts.subarray(1), (end, i) => weights.subarray(starts[i], end));
  const size = starts.at(-1)!, seen = new Float64Array(size);
  if (size > MAX_WEIGHTS) {
    throw new RangeError(`Cannot train ${size} weights: the limit is ${MAX_WEIGHTS}; lower window`);
  }
  split(seen).forEach((own, i) =>
    i < order ? spreadCounts(tagPairs[i], states, own) : own.set(found[i - order][1])
  );
  return {
    cover,
    counts: [countStates(tags, states), countStates(tokens, words.length)],
    pairs: [...tagPairs, ...wordPairs],
    start: new Float64Array(size),
    penalties: new Float64Array(size).fill(l2),
    curvatures: seen.map((count) => cover.period * (count + 1)),
    rows,
    split,
    open(_arena, weights, slopes): ReturnType<Problem["open"]> {
      const tables = split(weights).map((own, i) =>
        i < order ? new Matrix(states, states, own) : tagTable(rows[i - order], own, words, states)
      );
      const out = split(slopes?.fill(0) ?? new Float64Array(size));
      const sums = tables.map(({ columns }, i) =>
        new Matrix(states, columns, i < order ? out[i] : undefined)
      );
      return {
        edges: tables.map((table, i) => tableEdge(table, sums[i])),
        finish: () => rows.forEach((own, m) => addToWeights(own, sums[order + m], words, out[order + m])),
      };
    },
  };
}
