// How every language model reads the sentences that it is trained on or scores.
import { type Sentence, wordsOf } from "../../core/data/sentence.ts";
import { describeValue } from "../../core/errors.ts";
import { BEGIN, END } from "./trie.ts";

/** Throws for anything but a list, such as one string, whose letters would pass for sentences. */
export function checkSentences(sentences: Iterable<Sentence>, action: "train on" | "score"): void {
  if (typeof sentences !== "object" || !sentences?.[Symbol.iterator]) {
    throw new TypeError(`Cannot ${action} ${describeValue(sentences)}: expected a list of sentences`);
  }
}

/** The words of a sentence, without a leading `<s>` and a trailing `</s>`. `name` is what messages call it. */
export function unmarkedWords(sentence: Sentence, name?: string): readonly string[] {
  const words = wordsOf(sentence, name);
  return words.slice(words[0] === BEGIN ? 1 : 0, words.at(-1) === END ? -1 : undefined);
}

/** The same for the training sentence at this index, which may have no other marks. */
export function trainingWords(sentence: Sentence, index: number): readonly string[] {
  const words = unmarkedWords(sentence, `sentence ${index}`);
  const mark = words.find((word) => word === BEGIN || word === END);
  if (!mark) return words;
  throw new RangeError(`Cannot train on sentence ${index + 1} (from 1): it has ${mark} among its words`);
}
