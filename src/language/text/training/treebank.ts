// A treebank as the stages of a pipeline learn from it.
import { tally } from "../../../core/arrays.ts";
import type { SurfaceToken, Word } from "../../../core/data/word.ts";
import { Lexicon, type LexiconParts, MULTIWORD } from "../lexicon.ts";

/** A sentence meets the lexicon of the other folds. They are runs of sentences, since a document repeats its words. */
const LEXICON_FOLDS = 10;

export interface GoldSentence {
  readonly tokens: readonly SurfaceToken[];
  readonly words: readonly Word[];
  readonly opensParagraph: boolean;
}

export function tagOf({ upos = "_", xpos = "_", feats = "_" }: Word): string {
  return `${upos}\t${xpos}\t${feats}`;
}

export function splitOf({ words }: SurfaceToken): string {
  return words.map(({ form }) => form).join("\t");
}

/** Whether a word's tag is known. In a treebank with UPOS, a word that lacks it has not been annotated. */
export function taggedTest(sentences: readonly GoldSentence[]): (word: Word) => boolean {
  const hasUpos = sentences.some(({ words }) => words.some(({ upos }) => upos !== undefined));
  return ({ upos }) => !hasUpos || upos !== undefined;
}

export function commonestFirst(items: Iterable<string>): [item: string, count: number][] {
  return [...tally(items)].sort((a, b) => b[1] - a[1]);
}

export function lexiconParts(sentences: readonly GoldSentence[], tags: readonly string[]): LexiconParts {
  const numbers = new Map(tags.map((tag, i) => [tag, i]));
  const lineOf = (form: string, lemma: string, tag?: number): string[] =>
    tag === undefined ? [] : [`${form}\n${lemma === form ? "" : lemma}\n${tag}`];
  const readings = commonestFirst(sentences.flatMap(({ tokens, words }) => [
    ...words.flatMap((word) => lineOf(word.form, word.lemma ?? "_", numbers.get(tagOf(word)))),
    ...tokens.flatMap((token) => token.words.length > 1 ? lineOf(token.form, splitOf(token), MULTIWORD) : []),
  ])).map(([line, count]) => [...line.split("\n"), count] as [string, string, string, number]);
  return {
    tags,
    forms: readings.map(([form]) => form).join("\n"),
    lemmas: readings.map(([, lemma]) => lemma).join("\n"),
    numbers: Int32Array.from(readings.flatMap(([, , tag, count]) => [Number(tag), count])),
  };
}

/** Each of some runs of the sentences, with the others. */
export function* foldsOf(
  sentences: readonly GoldSentence[],
  most: number,
): Generator<[own: GoldSentence[], others: GoldSentence[]]> {
  const folds = Math.min(most, sentences.length);
  for (let fold = 0; fold < folds; fold++) {
    const [start, end] = [fold, fold + 1].map((edge) => Math.floor(edge * sentences.length / folds));
    yield [sentences.slice(start, end), [...sentences.slice(0, start), ...sentences.slice(end)]];
  }
}

/** A run of sentences, and the lexicon that has not seen them. */
export interface HeldOut {
  readonly sentences: readonly GoldSentence[];
  readonly lexicon: Lexicon;
}

export function heldOutFolds(sentences: readonly GoldSentence[], tags: readonly string[]): HeldOut[] {
  return Array.from(
    foldsOf(sentences, LEXICON_FOLDS),
    ([own, others]) => ({ sentences: own, lexicon: new Lexicon(lexiconParts(others, tags)) }),
  );
}
