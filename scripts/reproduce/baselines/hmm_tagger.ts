// First-order hidden Markov taggers, with two ways to guess the tags of an unseen word.
import { addScaled, scaled, sum, variance } from "../../../src/core/arrays.ts";
import { Chain } from "../../../src/language/mrf/fields/chain.ts";
import { Matrix } from "../../../src/linalg/matrix.ts";

/** Words seen at most this often teach the guesses. */
const RARE = 10;
const LONGEST_SUFFIX = 10;
const ADDED_COUNT = 0.1;

/**
 * An unseen word is like the rare words with the same capitalisation. With `suffixes` it is refined by its endings, as
 * in Brants, "TnT: a statistical part-of-speech tagger" (2000).
 */
export function fitHmm(
  sentences: readonly (readonly string[])[],
  labels: readonly (readonly string[])[],
  suffixes: boolean,
): (words: readonly string[]) => string[] {
  const tags = ["", ...new Set(labels.flat())], size = tags.length, pairs = new Matrix(size, size);
  const ofWord = new Map<string, Float64Array>(), ofEnding = new Map<string, Float64Array>();
  const countsIn = (table: Map<string, Float64Array>, key: string): Float64Array =>
    table.get(key) ?? table.set(key, new Float64Array(size)).get(key)!;
  const endingsOf = (word: string): string[] =>
    Array.from(
      { length: suffixes ? Math.min(LONGEST_SUFFIX, word.length) + 1 : 1 },
      (_, length) => `${/^\p{Lu}/u.test(word)} ${word.slice(word.length - length)}`,
    );
  sentences.forEach((words, index) => {
    const codes = labels[index].map((label) => tags.indexOf(label));
    [...codes, 0].forEach((code, i) => pairs.row(codes[i - 1] ?? 0)[code]++);
    words.forEach((word, i) => countsIn(ofWord, word)[codes[i]]++);
  });
  for (const [word, counts] of ofWord) {
    if (sum(counts) <= RARE) {
      for (const ending of endingsOf(word)) addScaled(countsIn(ofEnding, ending), 1, counts);
    }
  }
  const totals = Float64Array.from(tags, (_, tag) => sum(pairs.row(tag))),
    priors = scaled(totals, 1 / sum(totals));
  const weight = Math.sqrt(variance(priors));
  const tagsGiven = (word: string): Float64Array =>
    ofWord.get(word) ??
      endingsOf(word).flatMap((ending) => ofEnding.get(ending) ?? []).reduce((shares, counts) => {
        const total = sum(counts);
        return shares.map((share, tag) => (counts[tag] / total + weight * share) / (1 + weight));
      }, priors);
  const transitions = pairs.data.map((count, at) =>
    Math.log((count + ADDED_COUNT) / (totals[Math.floor(at / size)] + ADDED_COUNT * size))
  );
  const chain = new Chain([new Matrix(size, size, transitions)]);
  return (words) => {
    const emissions = words.flatMap((
      word,
    ) => [...tagsGiven(word).map((share, tag) => Math.log(share / priors[tag]))]);
    return chain.best(new Matrix(words.length, size, Float64Array.from(emissions))).map((code) => tags[code]);
  };
}
