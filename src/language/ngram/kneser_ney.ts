// Interpolated modified Kneser-Ney, after Chen and Goodman. With a(·) the adjusted counts,
//
//     p(w | h) = (a(hw) − D(a(hw))) / Σ a(h·) + γ(h) · p(w | h without its first word),
//
// where γ(h) is the mass that the discounts D took from h. The empty history is mixed with equal probabilities.
import { IntegerList } from "../../core/collections/lists.ts";
import type { Sentence } from "../../core/data/sentence.ts";
import { FUNCTION, integers } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import { NgramCollector } from "./collector.ts";
import { MAX_ORDER, type NgramModel } from "./model.ts";
import { checkSentences, trainingWords } from "./text.ts";
import { BEGIN, END } from "./trie.ts";

/** The discounts of the counts 0, 1, 2 and more, where the text is too small to estimate them. */
const USUAL_DISCOUNTS = [0, 0.5, 1, 1.5];
/** What ARPA files give `<s>`, which is never predicted. */
const NEVER = -99;

/** Options of {@linkcode fitNgram}. */
export interface NgramOptions {
  /** The length of the longest n-grams. Default: 3. */
  order?: number;
  /** Is told if the text is too small to estimate the discounts. */
  onNote?: NoteTaker;
}

export const NGRAM_OPTIONS: SchemaOf<NgramOptions> = {
  order: { ...integers(1, MAX_ORDER), default: 3, help: "The length of the longest n-grams." },
  onNote: { ...FUNCTION, help: "Receives remarks." },
};

/** Counts of the longest n-grams and of those that start a sentence; for the others, of the words seen before them. */
function adjustedCounts(sentences: Iterable<Sentence>, order: number, ngrams: NgramCollector): Int32Array {
  const seen = new IntegerList();
  const start = ngrams.add(-1, ngrams.words.add(BEGIN));
  let index = 0;
  for (const sentence of sentences) {
    const words = trainingWords(sentence, index++);
    let last = start;
    for (const word of [...words, END]) {
      const context = ngrams.lengths.values[last] === order ? ngrams.suffixes.values[last] : last;
      last = ngrams.add(context, ngrams.words.add(word));
      while (seen.length <= last) seen.push(0);
      seen.values[last]++;
    }
  }
  if (index === 0) throw new RangeError("Cannot train: there are no sentences");
  const counts = new Int32Array(ngrams.trie.size);
  counts.set(seen.toArray());
  for (const suffix of ngrams.suffixes.toArray()) if (suffix >= 0) counts[suffix]++;
  return counts;
}

/** The discounts from n[k], the number of n-grams with the count k, if those are enough. */
function discountsOf(n: Float64Array): number[] | undefined {
  const y = n[1] / (n[1] + 2 * n[2]);
  const discounts = [0, ...[1, 2, 3].map((k) => k - (k + 1) * y * n[k + 1] / n[k])];
  return discounts.every((discount, k) => k === 0 || (discount > 0 && discount <= k)) ? discounts : undefined;
}

/**
 * Estimates an n-gram model with interpolated modified Kneser-Ney smoothing. Its probabilities add up to 1 over its
 * words, `<unk>` and `</s>`.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { fitNgram } from "@gramkit/gramkit";
 *
 * const model = fitNgram(["a b", "b a b"], { order: 2 });
 * const total = model.words.reduce((sum, word) => sum + 10 ** model.logProbability(word, "a"), 0);
 * assertAlmostEquals(total, 1);
 * ```
 *
 * @param sentences Tokenised text.
 * @param options The order.
 * @returns The model.
 */
export function fitNgram(sentences: Iterable<Sentence>, options: NgramOptions = {}): NgramModel {
  const { order, onNote } = resolveOptions<NgramOptions & { order: number }>(NGRAM_OPTIONS, options);
  checkSentences(sentences, "train on");
  const ngrams = new NgramCollector();
  const counts = adjustedCounts(sentences, order, ngrams);
  const { size, firsts: prefixes } = ngrams.trie, lengths = ngrams.lengths.values;
  const tallies = Array.from({ length: order }, () => new Float64Array(6));
  for (let ngram = 0; ngram < size; ngram++) tallies[lengths[ngram] - 1][Math.min(5, counts[ngram])]++;
  const discounts = tallies.map(discountsOf);
  const usual = discounts.flatMap((own, level) => own ? [] : level + 1);
  if (usual.length > 0) {
    onNote?.(
      `The text is too small or repetitive to estimate the discounts of order ${
        usual.join(", ")
      }; 0.5, 1 and 1.5 are used`,
    );
  }
  const discountOf = (ngram: number): number =>
    (discounts[lengths[ngram] - 1] ?? USUAL_DISCOUNTS)[Math.min(3, counts[ngram])];
  // Both are by context, from −1 for the empty one.
  const totals = new Float64Array(size + 1);
  const taken = new Float64Array(size + 1);
  for (let ngram = 0; ngram < size; ngram++) {
    totals[prefixes[ngram] + 1] += counts[ngram];
    taken[prefixes[ngram] + 1] += discountOf(ngram);
  }
  const probabilities = new Float64Array(size);
  const uniform = 1 / (ngrams.words.keys.length - 1);
  for (let ngram = 0; ngram < size; ngram++) {
    const context = prefixes[ngram] + 1;
    const lower = context === 0 ? uniform : probabilities[ngrams.suffixes.values[ngram]];
    probabilities[ngram] = (counts[ngram] - discountOf(ngram) + taken[context] * lower) / totals[context];
    ngrams.logProbabilities.values[ngram] = Math.log10(probabilities[ngram]);
    if (totals[ngram + 1] > 0) {
      ngrams.backoffs.values[ngram] = Math.log10(taken[ngram + 1] / totals[ngram + 1]);
    }
  }
  ngrams.logProbabilities.values[ngrams.add(-1, ngrams.words.add(BEGIN))] = NEVER;
  return ngrams.build(order);
}
