import { dot, softmaxInPlace, sortedPositions, sum } from "../../core/arrays.ts";
import type { Sentence } from "../../core/data/sentence.ts";
import { BOOLEAN, choices, integers } from "../../core/domains.ts";
import { describeValue, refuseJson } from "../../core/errors.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import type { FitReport } from "../../core/report.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { checkListLength, type Filling, splitAtBlank, topFillings } from "../ngram/blanks.ts";
import type { TextScore } from "../ngram/model.ts";
import { checkSentences, unmarkedWords } from "../ngram/text.ts";
import { checkExact, Partitions } from "./fields/exact.ts";
import { SEPARATOR } from "./fields/moments.ts";
import { type MrfPotentials, PairScores, weightCount } from "./fields/potentials.ts";
import { MAX_DISTANCE, SHARPNESS } from "./options.ts";
import { UNKNOWN_WORD } from "./vocabulary.ts";

/**
 * Plain data, which is part of the file format.
 *
 * @internal
 */
export interface MrfParts {
  readonly potentials: MrfPotentials;
  readonly states: number;
  readonly order: number;
  readonly rank: number;
  readonly words: readonly string[];
  readonly counts: Float64Array;
  /** How many training sentences had each length. */
  readonly lengths: Float64Array;
  readonly weights: Float64Array;
  readonly unary: Float64Array;
  /** The bound on the log partition of each position. */
  readonly perToken: number;
  readonly report: FitReport;
}

/** How an {@linkcode MrfModel} scores some text. */
export interface MrfScore extends TextScore {
  /** If true, `log10` and `perPaddedToken` are lower bounds, and the perplexity is an upper bound. */
  readonly isBound: boolean;
  /** The words, and `order` separators for each sentence. */
  readonly paddedTokens: number;
  /** The sum of `log10` in nats, over those. */
  readonly perPaddedToken: number;
  /** With exact scores, the log10 probability of each sentence's length. The perplexity includes them. */
  readonly lengthLog10?: number[];
}

/** Which of a word's vectors: U, which meets the words after it; those that meet the words before it; or all, joined. */
export type VectorSide = "left" | "right" | "both";

/** A word, and the cosine of its vector with another. */
export interface WordNeighbour {
  /** The word. */
  readonly word: string;
  /** From −1 to 1. */
  readonly similarity: number;
}

export const VECTOR_OPTIONS: SchemaOf<{ side: VectorSide }> = {
  side: {
    ...choices("left", "right", "both"),
    default: "both",
    help: "The vectors that meet the words after a word, those that meet the words before it, or all joined.",
  },
};

/**
 * A Markov random field over sentences: each word has a score, and so has each pair of words at each distance up to
 * `order`. A sentence lies between runs of `order` separators, which are written `<s>`.
 */
export class MrfModel {
  /** The greatest distance at which two words interact. */
  readonly order: number;
  /** The form of the pair potentials. */
  readonly potentials: MrfPotentials;
  /** The length of a word's vectors, or 0 with full potentials. */
  readonly rank: number;
  /** `<s>`, `<unk>`, and its words, commonest first. */
  readonly words: readonly string[];
  /** How the training went. */
  readonly report: FitReport;
  /** @internal */
  readonly parts: MrfParts;
  readonly #ids: ReadonlyMap<string, number>;
  readonly #pairs: PairScores;
  #partitions?: Partitions;

  /** @internal Models come from `fitMrf` and from `loadModel`. */
  constructor(parts: MrfParts) {
    const { words, states, order, unary, counts, weights, lengths, perToken } = parts;
    if (
      !integers(1, MAX_DISTANCE).accepts(order) || weights.length !== weightCount(parts) ||
      !(sum(lengths) > 0) ||
      [words, unary, counts].some(({ length }) => length !== states) ||
      !Number.isFinite(perToken + sum(weights) + sum(unary))
    ) throw new TypeError("Cannot make a random field: its words and weights disagree");
    this.parts = parts;
    this.order = order;
    this.potentials = parts.potentials;
    this.rank = parts.rank;
    this.words = words;
    this.report = parts.report;
    this.#ids = new Map(words.map((word, id) => [word, id]));
    this.#pairs = new PairScores(parts, weights);
  }

  /** Whether a word is one of the model's. */
  has(word: string): boolean {
    return this.#ids.has(word);
  }

  /** A separator among a sentence's words would end it, so there it is unknown. */
  #idsOf(words: readonly string[]): number[] {
    return words.map((word) => this.#ids.get(word) || UNKNOWN_WORD);
  }

  /** The potential of a word, in nats. */
  wordPotential(word: string): number {
    return this.parts.unary[this.#ids.get(word) ?? UNKNOWN_WORD];
  }

  /** The potential of a word and one that comes `distance` places later, in nats. */
  pairPotential(first: string, second: string, distance = 1): number {
    resolveOptions({ distance: { ...integers(1, this.order), help: "" } }, { distance });
    return this.#pairs.get(
      this.#ids.get(first) ?? UNKNOWN_WORD,
      this.#ids.get(second) ?? UNKNOWN_WORD,
      distance,
    );
  }

  /** The sum of a sentence's potentials, without the separators' own. */
  #potential(ids: readonly number[]): number {
    let total = 0;
    for (let i = 0; i < ids.length + this.order; i++) {
      if (i < ids.length) total += this.parts.unary[ids[i]];
      for (let l = 1; l <= this.order; l++) {
        total += this.#pairs.get(ids[i - l] ?? SEPARATOR, ids[i] ?? SEPARATOR, l);
      }
    }
    return total;
  }

  /**
   * A lower bound on the log10 probability of a sentence given its length. Over all sentences of all lengths, the
   * bounds' probabilities add up to at most 1.
   */
  bound(sentence: Sentence): number {
    const { unary, perToken, order } = this.parts;
    const ids = this.#idsOf(unmarkedWords(sentence));
    return (this.#potential(ids) + order * unary[SEPARATOR] - (ids.length + order) * perToken) / Math.LN10;
  }

  /** The log10 probability of a sentence given its length. At orders 1 and 2 the model may have up to 1,024 `words`. */
  exactScore(sentence: Sentence): number {
    const ids = this.#idsOf(unmarkedWords(sentence));
    checkExact(this.parts, ids.length, false);
    this.#partitions ??= new Partitions(this.#pairs.tables(), this.parts.unary);
    return (this.#potential(ids) - this.#partitions.of(ids.length)) / Math.LN10;
  }

  /** The log10 probability of a length: its share of the training text, smoothed by a geometric distribution. */
  lengthScore(length: number): number {
    resolveOptions({ length: { ...integers(0), help: "" } }, { length });
    const { lengths } = this.parts;
    const sentences = sum(lengths);
    const kinds = lengths.filter(Boolean).length;
    const mean = sum(lengths.map((count, own) => count * own)) / sentences;
    const smooth = Math.log10(kinds / (mean + 1)) + length * Math.log10(mean / (mean + 1));
    return (lengths[length] ? Math.log10(lengths[length] + 10 ** smooth) : smooth) -
      Math.log10(sentences + kinds);
  }

  /** The bounds of many sentences, or with `exact` their exact scores. Tokens are words and sentence ends. */
  evaluate(sentences: Iterable<Sentence>, options: { exact?: boolean } = {}): MrfScore {
    const { exact } = resolveOptions<typeof options>({ exact: { ...BOOLEAN, help: "" } }, options);
    const log10: number[] = [], lengthLog10: number[] = [];
    let wordCount = 0, unknown = 0;
    checkSentences(sentences, "score");
    for (const sentence of sentences) {
      const words = unmarkedWords(sentence, `sentence ${log10.length}`);
      log10.push(exact ? this.exactScore(sentence) : this.bound(sentence));
      if (exact) lengthLog10.push(this.lengthScore(words.length));
      wordCount += words.length;
      for (const word of words) if (!this.#ids.get(word)) unknown++;
    }
    if (log10.length === 0) throw new RangeError("Cannot score the text: it has no sentences");
    const tokens = wordCount + log10.length;
    const paddedTokens = wordCount + this.order * log10.length;
    return {
      isBound: !exact,
      log10,
      ...exact && { lengthLog10 },
      tokens,
      unknown,
      perplexity: 10 ** (-(sum(log10) + sum(lengthLog10)) / tokens),
      paddedTokens,
      perPaddedToken: sum(log10) * Math.LN10 / paddedTokens,
    };
  }

  /**
   * The `count` likeliest words for the one blank `_` in a sentence, with their exact probabilities given the rest.
   * Training by the bound leaves these flatter than the text; a `sharpness` near `order` makes up for that.
   */
  fill(sentence: Sentence, count = 10, options: { sharpness?: number } = {}): Filling[] {
    const { sharpness } = resolveOptions<{ sharpness: number }>({ sharpness: SHARPNESS }, options);
    const [before, after] = splitAtBlank(unmarkedWords(sentence)).map((words) => this.#idsOf(words));
    const scores = this.parts.unary.map((score, word) => {
      if (word === SEPARATOR) return -Infinity;
      const prior = Math.log(this.parts.counts[word] || 0.5);
      for (let l = 1; l <= this.order; l++) {
        score += this.#pairs.get(before.at(-l) ?? SEPARATOR, word, l) +
          this.#pairs.get(word, after[l - 1] ?? SEPARATOR, l);
      }
      return prior + sharpness * (score - prior);
    });
    softmaxInPlace(scores);
    return topFillings(this.words, scores, count);
  }

  /** A new matrix with a row for each of `words`. */
  vectors(side?: VectorSide): Matrix {
    const chosen = resolveOptions<{ side: VectorSide }>(VECTOR_OPTIONS, { side }).side;
    const { factors } = this.#pairs;
    if (!factors) {
      throw new TypeError("Cannot give word vectors: the model has full potentials; train a low-rank one");
    }
    const parts = factors.slice(chosen === "right" ? 1 : 0, chosen === "left" ? 1 : undefined);
    const { rank } = this;
    const joined = new Matrix(this.words.length, parts.length * rank);
    parts.forEach((part, k) =>
      this.words.forEach((_, word) => joined.row(word).set(part.row(word), k * rank))
    );
    return joined;
  }

  /** The `count` words whose vectors are nearest to a word's, by their cosine. */
  neighbours(word: string, count = 10, side?: VectorSide): WordNeighbour[] {
    checkListLength(count);
    const vectors = this.vectors(side), id = this.#ids.get(word);
    if (id === undefined) {
      throw new RangeError(
        `Cannot find the neighbours of ${describeValue(word)}: it is not one of the model's words`,
      );
    }
    const own = vectors.row(id), square = dot(own, own);
    const cosines = this.words.map((_, other) => {
      const row = vectors.row(other);
      return dot(row, own) / Math.sqrt(square * dot(row, row)) || 0;
    });
    const others = sortedPositions(cosines.map((cosine) => -cosine)).filter((one) =>
      one > UNKNOWN_WORD && one !== id
    );
    return Array.from(
      others.subarray(0, count),
      (other) => ({ word: this.words[other], similarity: cosines[other] }),
    );
  }

  /** Always throws, since JSON would lose the model. Use `saveModel`. */
  toJSON(): never {
    return refuseJson();
  }
}
