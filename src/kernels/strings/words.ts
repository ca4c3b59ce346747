// The words of one length in DNA, as numbers with two bits for each base and the first base on top.
import { boundsOf, type SequencePart, type Sequences } from "../data/sequences.ts";

/** A table of all words has 4 to this power entries. */
export const MAX_WORD_LENGTH = 12;

/** A kernel that adds up, over all pairs of words, a weight for their number of mismatches. */
export interface WordKernel extends SequencePart {
  /** The length of a word. */
  readonly length: number;
  /** The weight of a pair with 0, 1 and so on mismatches. */
  readonly weights: readonly number[];
  /** A word counts half at this distance from the middle. */
  readonly halfLife?: number;
  /** Whether each sequence also has the words of its reverse complement. */
  readonly bothStrands?: boolean;
}

/** In this order, a base's complement has the opposite bits. */
export const BASE_ORDER = "ACGT";
const CODES = /* @__PURE__ */ Int8Array.from(
  { length: 256 },
  (_, byte) => BASE_ORDER.indexOf(String.fromCharCode(byte)),
);

export function strandsOf({ bothStrands }: Pick<WordKernel, "bothStrands">): number {
  return bothStrands ? 2 : 1;
}

/** The weight of a word by twice its distance from the middle, up to `count`. */
function decayOf({ halfLife = Infinity }: WordKernel, count: number): Float64Array {
  return new Float64Array(count + 1).map((_, twice) => 2 ** (-twice / 2 / halfLife));
}

/** Reads one sequence at a time, of at most `longest` letters. It passes over words with any letter but A, C, G and T. */
export class WordReader {
  /** The words, and then the reverse complement of each. */
  readonly strands: readonly [forward: Int32Array, reverse: Int32Array];
  /** Where each word starts among the letters. */
  readonly places: Int32Array;
  /** Each word's place in `decay`. */
  readonly offsets: Int32Array;
  readonly decay: Float64Array;
  readonly #kernel: WordKernel;

  constructor(kernel: WordKernel, longest: number) {
    this.#kernel = kernel;
    this.strands = [new Int32Array(longest), new Int32Array(longest)];
    this.places = new Int32Array(longest);
    this.offsets = new Int32Array(longest);
    this.decay = decayOf(kernel, longest);
  }

  /** Returns how many words it found. */
  read(sequences: Sequences, row: number): number {
    const { letters } = sequences,
      { length } = this.#kernel,
      [from, to] = boundsOf(sequences, row, this.#kernel);
    const { strands: [forward, reverse], places, offsets } = this;
    const mask = (1 << 2 * length) - 1, top = 2 * length - 2, middle = from + to - length | 0;
    let count = 0;
    for (let at = from | 0, run = 0, word = 0, opposite = 0; at < to; at++) {
      const code = CODES[letters[at]];
      word = (word << 2 | code & 3) & mask;
      opposite = opposite >> 2 | (~code & 3) << top;
      if ((run = code < 0 ? 0 : run + 1) < length) continue;
      forward[count] = word;
      reverse[count] = opposite;
      places[count] = at + 1 - length;
      offsets[count++] = Math.abs(2 * (at + 1 - length) - middle);
    }
    return count;
  }
}

export function wordText(word: number, length: number): string {
  let text = "";
  for (let shift = 2 * length - 2; shift >= 0; shift -= 2) text += BASE_ORDER[word >> shift & 3];
  return text;
}

export function oppositeWord(word: number, length: number): number {
  let opposite = 0;
  for (let i = 0; i < length; i++, word >>= 2) opposite = opposite << 2 | ~word & 3;
  return opposite;
}
