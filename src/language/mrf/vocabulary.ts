// From sentences to a vocabulary and a ring of word numbers.
import { range } from "../../core/arrays.ts";
import { IntegerList } from "../../core/collections/lists.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import type { Sentence } from "../../core/data/sentence.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import { checkSentences, trainingWords } from "../ngram/text.ts";
import { BEGIN, UNKNOWN } from "../ngram/trie.ts";
import { countStates, SEPARATOR } from "./fields/moments.ts";

/** Every vocabulary has the separator `<s>`, then `<unk>`, and then its words, commonest first. */
export const UNKNOWN_WORD = 1;

export interface RingText {
  readonly words: readonly string[];
  /** Each sentence, and `order` separators after it. */
  readonly ring: Int32Array;
  /** How many sentences have each length. */
  readonly lengths: Float64Array;
}

interface RingSettings {
  readonly order: number;
  readonly maxWords: number;
  readonly minCount: number;
  readonly onNote?: NoteTaker;
}

export function readRing(
  sentences: Iterable<Sentence>,
  { order, maxWords, minCount, onNote }: RingSettings,
): RingText {
  checkSentences(sentences, "train on");
  const seen = new Numbering<string>();
  const tokens = new IntegerList();
  const sizes = new IntegerList();
  for (const mark of [BEGIN, UNKNOWN]) seen.add(mark);
  for (const sentence of sentences) {
    const words = trainingWords(sentence, sizes.length);
    sizes.push(words.length);
    for (const word of words) tokens.push(seen.add(word));
    for (let k = 0; k < order; k++) tokens.push(SEPARATOR);
  }
  if (tokens.length === order * sizes.length) throw new RangeError("Cannot train: the text has no words");
  const ring = tokens.toArray();
  const { keys } = seen;
  const counts = countStates(ring, keys.length);
  const kept = range(keys.length).filter((word) => word > UNKNOWN_WORD && counts[word] >= minCount)
    .sort((a, b) => counts[b] - counts[a] || a - b).subarray(0, maxWords - 1);
  const numbers = new Int32Array(keys.length).fill(UNKNOWN_WORD, 1);
  kept.forEach((word, rank) => numbers[word] = rank + 2);
  for (let i = 0; i < ring.length; i++) ring[i] = numbers[ring[i]];
  const wordCount = keys.length - 2;
  const dropped = wordCount - kept.length;
  if (dropped > 0) {
    onNote?.(
      `The ${dropped} rarest of ${wordCount} words become ${UNKNOWN}; maxWords and minCount decide that`,
    );
  }
  const lengths = sizes.toArray();
  return {
    words: [BEGIN, UNKNOWN, ...Array.from(kept, (word) => keys[word])],
    ring,
    lengths: countStates(lengths, lengths.reduce((longest, own) => Math.max(longest, own)) + 1),
  };
}
