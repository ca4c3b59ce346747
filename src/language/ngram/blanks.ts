// What every language model needs to fill in a blank word.
import { sortedPositions } from "../../core/arrays.ts";
import { integers } from "../../core/domains.ts";
import { resolveOptions } from "../../core/options.ts";
import { BEGIN, END, UNKNOWN } from "./trie.ts";

/** A word for a blank. */
export interface Filling {
  /** The word. */
  readonly word: string;
  /** Its probability given the rest of the sentence. `<unk>` has its share too, and is never listed. */
  readonly probability: number;
}

/** The words before and after the one that is only underscores. */
export function splitAtBlank(words: readonly string[]): [before: string[], after: string[]] {
  const blanks = words.flatMap((word, i) => /^_+$/.test(word) ? i : []);
  if (blanks.length === 1) return [words.slice(0, blanks[0]), words.slice(blanks[0] + 1)];
  throw new RangeError(
    `Cannot fill in the sentence: found ${blanks.length} blanks, expected one _ between spaces`,
  );
}

/** Throws unless `count` can be the length of a list of best words. */
export function checkListLength(count: number): void {
  resolveOptions({ count: { ...integers(1), help: "How many to list." } }, { count });
}

export function topFillings(words: readonly string[], probabilities: Float64Array, count: number): Filling[] {
  checkListLength(count);
  const listed = sortedPositions(probabilities.map((share) => -share))
    .filter((word) => words[word] !== BEGIN && words[word] !== END && words[word] !== UNKNOWN);
  return Array.from(
    listed.subarray(0, count),
    (word) => ({ word: words[word], probability: probabilities[word] }),
  );
}
