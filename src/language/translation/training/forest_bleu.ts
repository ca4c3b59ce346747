// Two ways to search a whole forest for BLEU. Both count n-gram matches without clipping.
import {
  BLEU_ORDER,
  BLEU_STATISTICS,
  LENGTH,
  REFERENCE_LENGTH,
  type ReferenceNgrams,
} from "../../../evaluation/bleu.ts";
import { bestEdges } from "../../../hypergraph/passes/viterbi.ts";
import { NgramCollector } from "../../ngram/collector.ts";
import { binarized } from "../forests/normal_forms.ts";
import { FIRST_WORD, TAIL, type Trace, traceOf, type WordForest } from "../forests/word_forest.ts";
import { Chart } from "../search/chart.ts";
import { intersect, MAX_CHART } from "../search/intersection.ts";
import type { OracleDocument } from "./oracle_document.ts";
import type { Outputs } from "./outputs.ts";

/** The numbers of a phrase: its matches, its length, its first three words, and the n-grams of 1 to 3 words that end it. */
const STARTING = LENGTH + 1, ENDING = STARTING + BLEU_ORDER - 1, FIELDS = ENDING + BLEU_ORDER - 1;

/** The length of each node's best derivation. */
function bestLengths({ graph, starts, symbols }: WordForest, scores: Float64Array): Float64Array {
  const { edges } = bestEdges(graph, scores);
  const lengths = new Float64Array(graph.nodeCount);
  edges.forEach((edge, node) => {
    for (let at = starts[edge], next = graph.tailStarts[edge]; at < starts[edge + 1]; at++) {
      lengths[node] += symbols[at] === TAIL
        ? lengths[graph.tails[next++]]
        : Number(symbols[at] >= FIRST_WORD);
    }
  });
  return lengths;
}

/**
 * Forest reranking: each node keeps the one derivation with the highest score + pull · gain, which need not lead to
 * the best of all. A node's share of the reference's length is that of its best derivation in the goal's.
 */
export function reranker(
  forest: WordForest,
  usual: Float64Array,
  references: ReferenceNgrams,
  document: OracleDocument,
): (scores: Float64Array, pull: number) => Trace {
  const { graph: { nodeCount, goal, tails, tailStarts, incoming }, starts, symbols } = forest;
  const { trie, meanLength } = references;
  const ids = Int32Array.from(forest.words, (word) => references.words.find(word) ?? -1);
  const lengths = bestLengths(forest, usual);
  const phrases = new Int32Array(nodeCount * FIELDS);
  const phrase = new Int32Array(FIELDS);
  const statistics = new Float64Array(BLEU_STATISTICS);
  /** Matches of up to `known` words have been counted in the word's own phrase. */
  const append = (id: number, known: number): void => {
    if (phrase[LENGTH] < BLEU_ORDER - 1) phrase[STARTING + phrase[LENGTH]] = id;
    phrase[LENGTH]++;
    for (let k = BLEU_ORDER - 1; k >= 0; k--) {
      const before = k > 0 ? phrase[ENDING + k - 1] : -1;
      const ngram = id < 0 || (k > 0 && before < 0) ? -1 : trie.find(before, id);
      if (k < BLEU_ORDER - 1) phrase[ENDING + k] = ngram;
      if (ngram >= 0 && k >= known) phrase[k]++;
    }
  };
  const appendPhrase = (at: number): void => {
    const length = phrases[at + LENGTH], crossing = Math.min(length, BLEU_ORDER - 1);
    for (let i = 0; i < crossing; i++) append(phrases[at + STARTING + i], i + 1);
    for (let k = 0; k < BLEU_ORDER; k++) phrase[k] += phrases[at + k];
    for (let field = ENDING; length > crossing && field < FIELDS; field++) {
      phrase[field] = phrases[at + field];
    }
    phrase[LENGTH] += length - crossing;
  };
  return (scores, pull) => {
    const inside = new Float64Array(nodeCount);
    const chosen = new Int32Array(nodeCount);
    for (let node = 0; node < nodeCount; node++) {
      statistics[REFERENCE_LENGTH] = meanLength *
        (lengths[node] < lengths[goal] ? lengths[node] / lengths[goal] : 1);
      for (let i = incoming.starts[node], top = -Infinity; i < incoming.starts[node + 1]; i++) {
        const edge = incoming.members[i];
        let score = scores[edge];
        for (let field = 0; field < FIELDS; field++) phrase[field] = field < ENDING ? 0 : -1;
        for (let at = starts[edge], next = tailStarts[edge]; at < starts[edge + 1]; at++) {
          if (symbols[at] >= FIRST_WORD) append(ids[symbols[at]], 0);
          if (symbols[at] !== TAIL) continue;
          score += inside[tails[next]];
          appendPhrase(tails[next++] * FIELDS);
        }
        for (let k = 0; k < BLEU_ORDER; k++) {
          statistics[k] = phrase[k];
          statistics[LENGTH + k] = Math.max(0, phrase[LENGTH] - k);
        }
        const merit = score + pull * document.gain(statistics);
        if (merit <= top) continue;
        top = merit;
        inside[node] = score;
        chosen[node] = edge;
        phrases.set(phrase, node * FIELDS);
      }
    }
    return traceOf(forest, chosen);
  };
}

/**
 * Linear BLEU as a gain on each edge. Its matches are the scores of a "language model" whose n-grams are those of
 * the references, so the intersection splits the nodes just as far as they need.
 */
export function withLinearBleu(
  outputs: Outputs,
  { trie, words }: ReferenceNgrams,
  document: OracleDocument,
): [Outputs, gains: Float64Array] {
  const { matches, word } = document.slopes();
  const ngrams = new NgramCollector();
  const numbers: number[] = [];
  for (let ngram = 0; ngram < trie.size; ngram++) {
    numbers.push(
      ngrams.add(numbers[trie.firsts[ngram]] ?? -1, ngrams.words.add(words.keys[trie.seconds[ngram]])),
    );
  }
  ngrams.logProbabilities.values.fill(0);
  for (const ngram of numbers) {
    for (let k = 0; k < ngrams.lengths.values[ngram]; k++) {
      ngrams.logProbabilities.values[ngram] += matches[k];
    }
  }
  const binary = outputs.derived(binarized(outputs.forest));
  const chart = new Chart(binary.forest, { model: ngrams.build(BLEU_ORDER), weight: 1 }, true);
  if (!intersect(chart, () => false)) {
    throw new RangeError(
      `Cannot use linear BLEU: the split forest has more than the limit of ${MAX_CHART} entries; lower the beam`,
    );
  }
  const split = chart.split(), { starts, symbols, modelScores: gains } = split;
  for (let edge = 0; edge < gains.length; edge++) {
    for (let at = starts[edge]; at < starts[edge + 1]; at++) {
      if (symbols[at] >= FIRST_WORD) gains[edge] += word;
    }
  }
  return [binary.derived(split), gains];
}
