import { softmaxInPlace, sum } from "../../core/arrays.ts";
import { type Sentence, wordsOf } from "../../core/data/sentence.ts";
import { refuseJson } from "../../core/errors.ts";
import { type Filling, splitAtBlank, topFillings } from "./blanks.ts";
import { checkSentences, unmarkedWords } from "./text.ts";
import { Automaton, BEGIN, checkParts, END, type NgramParts, suffixesOf, UNKNOWN } from "./trie.ts";

export const MAX_ORDER = 32;

/** How an {@linkcode NgramModel} scores some text. */
export interface TextScore {
  /** The log10 probability of each sentence, with its end mark. */
  readonly log10: number[];
  /** The words and end marks that were scored. */
  readonly tokens: number;
  /** The words that the model does not have. They are scored as `<unk>`. */
  readonly unknown: number;
  /** 10 to the power of minus the mean log10 probability of a token. */
  readonly perplexity: number;
}

/**
 * A back-off n-gram language model of any order. Scores are log10 probabilities, as in ARPA files.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitNgram } from "@gramkit/gramkit";
 *
 * const model = fitNgram(["the cat sleeps", "the dog sleeps", "a dog barks"], { order: 3 });
 * assert(model.score("the dog barks") > model.score("barks dog the"));
 * ```
 */
export class NgramModel {
  /** The length of its longest n-grams. */
  readonly order: number;
  /** Its words, with `<unk>`, `<s>` and `</s>`. */
  readonly words: readonly string[];
  /** How many n-grams it has of each length from 1. */
  readonly counts: readonly number[];
  /** @internal */
  readonly parts: NgramParts;
  /** @internal */
  readonly suffixes: Int32Array;
  /** @internal Whether an entry is the suffix of a longer one, so that words before it can matter. */
  readonly isExtended: Uint8Array;
  /** @internal */
  readonly automaton: Automaton;
  readonly #ids: ReadonlyMap<string, number>;
  readonly #unknown: number;

  /** @internal Models come from `fitNgram`, `readArpa` and `loadModel`. */
  constructor(parts: NgramParts) {
    const { words, levelStarts, filled } = parts;
    checkParts(parts);
    this.parts = parts;
    this.order = levelStarts.length - 2;
    this.words = words;
    this.counts = Array.from({ length: this.order }, (_, level) => {
      const start = levelStarts[level + 1], end = levelStarts[level + 2];
      return end - start - filled.filter((entry) => entry >= start && entry < end).length;
    });
    this.suffixes = suffixesOf(parts);
    this.automaton = new Automaton(parts, this.suffixes);
    this.isExtended = new Uint8Array(this.suffixes.length);
    for (let entry = 0; entry < this.suffixes.length; entry++) this.isExtended[this.suffixes[entry]] = 1;
    this.#ids = new Map(words.map((word, id) => [word, id]));
    this.#unknown = this.#ids.get(UNKNOWN)!;
  }

  /** Whether a word is one of the model's. */
  has(word: string): boolean {
    return this.#ids.has(word);
  }

  /** @internal The number of a word, or that of `<unk>`. */
  idOf(word: string): number {
    return this.#ids.get(word) ?? this.#unknown;
  }

  #scoresAfter(context: readonly string[], words: readonly string[]): number[] {
    const { automaton } = this;
    automaton.next = 0;
    const scores = [...context, ...words].map((word) => automaton.step(automaton.next, this.idOf(word)));
    return scores.slice(context.length);
  }

  /** The log10 probability of a word after some others. Start them with `<s>` for the start of a sentence. */
  logProbability(word: string, context: Sentence = []): number {
    return this.#scoresAfter(wordsOf(context, "the context"), wordsOf([word], "the word"))[0];
  }

  /** The log10 probability of each word of a sentence, and then of its end. */
  wordScores(sentence: Sentence): number[] {
    return this.#scoresAfter([BEGIN], [...unmarkedWords(sentence), END]);
  }

  /** The log10 probability of a sentence, between `<s>` and `</s>`. It may have those marks already. */
  score(sentence: Sentence): number {
    return this.wordScores(sentence).reduce((total, score) => total + score);
  }

  /** The scores of many sentences, and their perplexity. */
  evaluate(sentences: Iterable<Sentence>): TextScore {
    const log10: number[] = [];
    let tokens = 0, unknown = 0;
    checkSentences(sentences, "score");
    for (const sentence of sentences) {
      const words = unmarkedWords(sentence, `sentence ${log10.length}`);
      log10.push(this.score(sentence));
      tokens += words.length + 1;
      for (const word of words) if (!this.has(word)) unknown++;
    }
    if (tokens === 0) throw new RangeError("Cannot score the text: it has no sentences");
    return { log10, tokens, unknown, perplexity: 10 ** (-sum(log10) / tokens) };
  }

  /** The `count` likeliest words for the one blank `_` in a sentence, with their probabilities given the rest. */
  fill(sentence: Sentence, count = 10): Filling[] {
    const [before, after] = splitAtBlank(unmarkedWords(sentence));
    const context = [BEGIN, ...before].slice(-this.order);
    const ahead = [...after, END].slice(0, this.order - 1);
    const scores = Float64Array.from(
      this.words,
      (word) =>
        word === BEGIN || word === END
          ? -Infinity
          : Math.LN10 * sum(this.#scoresAfter(context, [word, ...ahead])),
    );
    softmaxInPlace(scores);
    return topFillings(this.words, scores, count);
  }

  /** Always throws, since JSON would lose the model. Use `saveModel` or `formatArpa`. */
  toJSON(): never {
    return refuseJson();
  }
}
