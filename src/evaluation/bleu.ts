// BLEU, after Papineni, Roukos, Ward and Zhu, from statistics that add up over sentences.
import { addScaled, sum } from "../core/arrays.ts";
import { Numbering } from "../core/collections/numbering.ts";
import { PairTable } from "../core/collections/pair_table.ts";
import { type Sentence, sentencesOf, wordsOf } from "../core/data/sentence.ts";
import { describeValue } from "../core/errors.ts";
import { cutList } from "../core/wording.ts";

/** The statistics are the matches of each n-gram length, then the n-grams of each, and then the reference's length. */
export const BLEU_ORDER = 4;
export const LENGTH = BLEU_ORDER;
export const REFERENCE_LENGTH = 2 * BLEU_ORDER;
export const BLEU_STATISTICS = 2 * BLEU_ORDER + 1;

/** Where sacreBLEU splits: Python's white space, which is Unicode's and four separators of ASCII. */
// deno-lint-ignore no-control-regex
const SPACES = /[\p{White_Space}\x1c-\x1f]+/u;

/** What BLEU counts in some words. To a decoder, a no-break space is part of a word. */
function tokensOf(words: readonly string[]): readonly string[] {
  if (!words.some((word) => SPACES.test(word))) return words;
  return words.flatMap((word) => word.split(SPACES)).filter(Boolean);
}

/** The references of one sentence: a line, or several, each a line or a list of words. An empty one is a missing one. */
export type References = string | readonly Sentence[];

/** The BLEU of some translations. */
export interface BleuScores {
  /** From 0 to 1, without smoothing. */
  readonly bleu: number;
  /** The share of the n-grams of each length from 1 to 4 that the references have. */
  readonly precisions: number[];
  /** The factor for being shorter than the references. */
  readonly brevityPenalty: number;
  /** The words of the translations. */
  readonly length: number;
  /** The sum of the lengths of the references nearest to those. Of two as near, the shorter counts. */
  readonly referenceLength: number;
  /** Present if some translations have no reference. */
  readonly warnings?: string[];
}

/** The n-grams of one sentence's references. */
export class ReferenceNgrams {
  /** Those that are not empty, or else one that is. */
  readonly sentences: readonly (readonly string[])[];
  readonly words: Numbering<string> = new Numbering();
  readonly trie: PairTable = new PairTable();
  /** The most times that one reference has each n-gram. */
  readonly #allowed: number[] = [];
  readonly #lengths: number[] = [];

  constructor(references: References, name = "the references") {
    const given = sentencesOf(
      typeof references === "string" ? [references] : references,
      `${name}: reference`,
    );
    if (given.length === 0) throw new RangeError(`Cannot use ${name}: there are none`);
    // An empty reference would be the nearest to a short translation, and cancel its penalty.
    const filled = given.filter((sentence) => tokensOf(sentence).length > 0);
    this.sentences = filled.length > 0 ? filled : [[]];
    for (const sentence of this.sentences) {
      const ids = tokensOf(sentence).map((word) => this.words.add(word));
      this.#lengths.push(ids.length);
      const counts: number[] = [];
      for (let start = 0; start < ids.length; start++) {
        for (let at = start, ngram = -1; at < Math.min(ids.length, start + BLEU_ORDER); at++) {
          ngram = this.trie.add(ngram, ids[at]);
          counts[ngram] = (counts[ngram] ?? 0) + 1;
          this.#allowed[ngram] = Math.max(this.#allowed[ngram] ?? 0, counts[ngram]);
        }
      }
    }
  }

  get meanLength(): number {
    return sum(this.#lengths) / this.#lengths.length;
  }

  /** The length of the reference that is nearest to this one. Of two as near, it is the shorter. */
  #nearestLength(length: number): number {
    let nearest = Infinity;
    for (const own of this.#lengths) {
      const gain = Math.abs(nearest - length) - Math.abs(own - length);
      if (gain > 0 || (gain === 0 && own < nearest)) nearest = own;
    }
    return nearest;
  }

  statistics(words: readonly string[]): Float64Array {
    const statistics = new Float64Array(BLEU_STATISTICS);
    const left = this.#allowed.slice();
    const ids = tokensOf(words).map((word) => this.words.find(word) ?? -1), { length } = ids;
    for (let start = 0; start < length; start++) {
      for (let k = 0, ngram = -1; k < BLEU_ORDER && start + k < length; k++) {
        if ((ngram = this.trie.find(ngram, ids[start + k])) < 0) break;
        if (left[ngram]-- > 0) statistics[k]++;
      }
    }
    for (let k = 0; k < BLEU_ORDER; k++) statistics[LENGTH + k] = Math.max(0, length - k);
    statistics[REFERENCE_LENGTH] = this.#nearestLength(length);
    return statistics;
  }
}

function logBrevity(length: number, referenceLength: number): number {
  return length >= referenceLength ? 0 : 1 - referenceLength / length;
}

/** The BLEU of summed statistics. */
export function bleuOf(totals: ArrayLike<number>): number {
  let product = 1;
  for (let k = 0; k < BLEU_ORDER; k++) product *= totals[k] && totals[k] / totals[LENGTH + k];
  return product &&
    Math.sqrt(Math.sqrt(product)) * Math.exp(logBrevity(totals[LENGTH], totals[REFERENCE_LENGTH]));
}

/** A list of words looks like a list of one-word references. If every sentence has one, it is surely a mistake. */
export function refuseWordLists(references: readonly References[]): void {
  const isWords = (own: References): boolean =>
    Array.isArray(own) && own.every((one) => typeof one === "string" && !/\s/.test(one));
  if (!references.every(isWords) || references.every(({ length }) => length <= 1)) return;
  throw new TypeError(
    "Cannot use the references: each sentence has a list of single words; join them, or put each list in a list of references",
  );
}

/** The statistics of each translation. */
export function bleuStatistics(
  references: readonly References[],
  translations: readonly Sentence[],
): Float64Array[] {
  if (!Array.isArray(references) || !Array.isArray(translations)) {
    throw new TypeError(
      `Cannot compute BLEU of ${describeValue(translations)} against ${
        describeValue(references)
      }: expected two arrays`,
    );
  }
  if (references.length !== translations.length || references.length === 0) {
    throw new RangeError(
      `Cannot compute BLEU: found ${translations.length} translations and references for ${references.length}, expected as many, and at least one`,
    );
  }
  refuseWordLists(references);
  return Array.from(
    translations,
    (one, i) =>
      new ReferenceNgrams(references[i], `sentence ${i}`).statistics(wordsOf(one, `translation ${i}`)),
  );
}

/** Statistics added up. */
export function totalOf(statistics: readonly Float64Array[]): Float64Array {
  const totals = new Float64Array(statistics[0].length);
  for (const one of statistics) addScaled(totals, 1, one);
  return totals;
}

/**
 * The BLEU of tokenised translations. Case counts, and any Unicode space separates words, as in sacreBLEU.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { bleuScores } from "@gramkit/gramkit";
 *
 * const references = [["he lived a hard life", "his life was hard"]];
 * assertAlmostEquals(bleuScores(references, ["he lived a hard time"]).bleu, (4 / 5 * 3 / 4 * 2 / 3 * 1 / 2) ** 0.25);
 * ```
 *
 * @param references For each sentence, its reference or a list of them.
 * @param translations One for each sentence.
 * @returns The score and its parts.
 */
export function bleuScores(references: readonly References[], translations: readonly Sentence[]): BleuScores {
  const statistics = bleuStatistics(references, translations), totals = totalOf(statistics);
  const lacking = statistics.flatMap((own, i) => own[LENGTH] > 0 && own[REFERENCE_LENGTH] === 0 ? i + 1 : []);
  const length = totals[LENGTH];
  const referenceLength = totals[REFERENCE_LENGTH];
  return {
    bleu: bleuOf(totals),
    precisions: Array.from({ length: BLEU_ORDER }, (_, k) => totals[k] / totals[LENGTH + k] || 0),
    brevityPenalty: Math.exp(logBrevity(length, referenceLength)),
    length,
    referenceLength,
    ...lacking.length > 0 && {
      warnings: [
        `There is no reference for line${lacking.length > 1 ? "s" : ""} ${
          cutList(lacking, 5)
        } (from 1), so the words there count as wrong, and lessen the brevity penalty`,
      ],
    },
  };
}
