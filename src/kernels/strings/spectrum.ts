// The spectrum kernel as the dot product of substring counts, which the loops for sparse rows compute.
import { withRoom } from "../../core/arrays.ts";
import { PairTable } from "../../core/collections/pair_table.ts";
import { integers } from "../../core/domains.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { MEASURE_DOT } from "../../linalg/simd/layout.ts";
import {
  type Alphabet,
  alphabetOf,
  boundsOf,
  SequenceCache,
  type SequencePart,
  type Sequences,
} from "../data/sequences.ts";
import type { CrossGram } from "../grams/composite_grams.ts";
import { type EncodedPoints, POSTINGS_DENSITY } from "../grams/encoding.ts";
import { type KernelKind, REGION, STRANDS } from "../grams/kind.ts";
import { BARE_MEASURE, MeasuredRows } from "../grams/measured_gram.ts";
import { asKnown, readBeside, requireBases, withOtherStrand } from "./alphabets.ts";

export type Spectrum = SequencePart & {
  readonly type: "spectrum";
  readonly length: number;
  readonly bothStrands?: boolean;
};

/** The same counts by a kernel of one strand, and the sequences that it must read for that. */
export function onOneStrand(kernel: Spectrum, sequences: Sequences): [Spectrum, Sequences] {
  if (!kernel.bothStrands) return [kernel, sequences];
  return [{ type: "spectrum", length: kernel.length }, withOtherStrand(sequences, kernel)];
}

/** Substrings of up to this many bits are numbered through a table, and longer ones through a trie. */
const TABLE_BITS = 20;

/** Numbers the substrings of one length from 0, and counts them one sequence at a time. */
class Counter {
  size = 0;
  /** The count of each substring in the latest sequence, and the numbers of those that it has. */
  counts: Int32Array = new Int32Array(64);
  found: Int32Array = new Int32Array(64);
  distinct = 0;
  readonly #kernel: Spectrum;
  readonly #alphabet: Alphabet;
  readonly #trie?: PairTable;
  /** For the bits of a substring or its node in the trie: its number plus 1, or 0. */
  #numbers: Int32Array;

  constructor(kernel: Spectrum, alphabet: Alphabet) {
    const bits = alphabet.bits * kernel.length;
    this.#kernel = kernel;
    this.#alphabet = alphabet;
    this.#trie = bits > TABLE_BITS ? new PairTable() : undefined;
    this.#numbers = new Int32Array(this.#trie ? 64 : 1 << bits);
  }

  #nodeOf(letters: Uint8Array, end: number, learns: boolean): number {
    const trie = this.#trie!;
    let node = -1;
    for (let at = end - this.#kernel.length; at < end; at++) {
      node = learns ? trie.add(node, letters[at]) : trie.find(node, letters[at]);
      if (node < 0) break;
    }
    this.#numbers = withRoom(this.#numbers, trie.size);
    return node;
  }

  /** Substrings that are new get a number if it `learns`, and are otherwise passed over. */
  count(sequences: Sequences, row: number, learns: boolean): void {
    const { letters } = sequences;
    const { codes, bits } = this.#alphabet;
    const { length } = this.#kernel;
    const [from, to] = boundsOf(sequences, row, this.#kernel);
    const mask = this.#numbers.length - 1;
    for (let i = 0; i < this.distinct; i++) this.counts[this.found[i]] = 0;
    const counts = this.counts = withRoom(this.counts, this.size + to - from);
    const found = this.found = withRoom(this.found, to - from);
    let distinct = 0;
    for (let at = from, run = 0, window = 0; at < to; at++) {
      const code = codes[letters[at]];
      window = (window << bits | code) & mask;
      if ((run = code < 0 ? 0 : run + 1) < length) continue;
      const key = this.#trie ? this.#nodeOf(letters, at + 1, learns) : window;
      if (key < 0 || (this.#numbers[key] === 0 && !learns)) continue;
      const number = (this.#numbers[key] ||= ++this.size) - 1;
      if (counts[number]++ === 0) found[distinct++] = number;
    }
    this.distinct = distinct;
  }

  get squaredLength(): number {
    let total = 0;
    for (let i = 0; i < this.distinct; i++) total += this.counts[this.found[i]] ** 2;
    return total;
  }
}

/** The kernel of each sequence with itself. */
export function spectrumLengths(whole: Spectrum, given: Sequences): Float64Array {
  const [kernel, sequences] = onOneStrand(whole, given);
  const counter = new Counter(kernel, alphabetOf(sequences));
  return new Float64Array(sequences.starts.length - 1).map((_, row) => {
    counter.count(sequences, row, true);
    return counter.squaredLength;
  });
}

function encodeCounts(counter: Counter, sequences: Sequences, learns: boolean): EncodedPoints {
  const count = sequences.starts.length - 1;
  const starts = new Int32Array(count + 1);
  const norms = new Float64Array(count);
  // Pages of these that are never written take no memory.
  const values = new Float64Array(sequences.letters.length);
  const features = new Int32Array(values.length);
  for (let row = 0; row < count; row++) {
    counter.count(sequences, row, learns);
    const { counts, found, distinct } = counter, start = starts[row];
    // The loops take a row that has every feature to be in order.
    if (distinct === counter.size) found.subarray(0, distinct).sort();
    for (let i = 0; i < distinct; i++) values[start + i] = counts[features[start + i] = found[i]];
    starts[row + 1] = start + distinct;
    norms[row] = counter.squaredLength;
  }
  return {
    count,
    valueStarts: starts,
    featureStarts: starts,
    values: values.subarray(0, starts[count]),
    features: features.subarray(0, starts[count]),
    norms,
    outside: new Float64Array(count),
    binary: false,
  };
}

const countsOfRows = new SequenceCache<[Counter, EncodedPoints]>();

/** Loads the rows into the arena, and returns the function that gives the kernel against other sequences. */
function spectrumGrams(
  arena: Arena,
  whole: Spectrum,
  given: Sequences,
): (others: Sequences) => CrossGram {
  if (whole.bothStrands) requireBases(given, "both strands");
  const [kernel, rows] = onOneStrand(whole, asKnown(given));
  const [counter, encoded] = countsOfRows.get(rows, JSON.stringify(kernel), () => {
    const counter = new Counter(kernel, alphabetOf(rows));
    return [counter, encodeCounts(counter, rows, true)];
  });
  const postings = encoded.values.length <= 2 * POSTINGS_DENSITY * counter.size * encoded.count;
  const loaded = new MeasuredRows(arena, { measure: MEASURE_DOT, features: counter.size, postings }, encoded);
  const against = (others: Sequences): CrossGram => ({
    ...loaded.against(others === rows ? encoded : encodeCounts(counter, others, false), [BARE_MEASURE]),
    ownValues: (side) =>
      side === "rows" || others === rows ? encoded.norms.slice() : spectrumLengths(kernel, others),
  });
  return (others) => against(onOneStrand(whole, readBeside(given, others))[1]);
}

export const SPECTRUM: KernelKind<Spectrum> = {
  type: "spectrum",
  fields: { length: integers(1, 100), bothStrands: STRANDS, ...REGION },
  overSequences: spectrumGrams,
  named: ({ degree = 3 }) => ({ type: "spectrum", length: degree }),
  describe: ({ length, bothStrands }) => `length=${length}${bothStrands ? ", both strands" : ""}`,
};
