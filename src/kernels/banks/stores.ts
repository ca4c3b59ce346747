// Three ways to hold a weighted sum of substring counts, from Sonnenburg, Rätsch, Schäfer and Schölkopf (2006).
// Letters are numbers from 0. Only `Tries` meets unknown ones, which are beyond its width.
import { withRoom } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import type { Alphabet } from "../data/sequences.ts";

/** How linadd holds substrings: in a table of all possible ones, in sorted arrays, or in a trie. */
export type StoreName = "table" | "sorted" | "trie";

/** The table has up to 2 to this power entries. */
const TABLE_BITS = 22;

/** A weight for each substring of one length. */
export interface SubstringStore {
  clear(): void;
  /** Adds a weight to each substring between two positions. */
  add(letters: Uint8Array, from: number, to: number, weight: number): void;
  /** The total weight of the substrings between two positions. */
  lookup(letters: Uint8Array, from: number, to: number): number;
}

class TableStore implements SubstringStore {
  readonly #length: number;
  readonly #bits: number;
  readonly #weights: Float64Array;

  constructor(length: number, bits: number) {
    this.#length = length;
    this.#bits = bits;
    this.#weights = new Float64Array(1 << length * bits);
  }

  clear(): void {
    this.#weights.fill(0);
  }

  add(letters: Uint8Array, from: number, to: number, weight: number): void {
    const weights = this.#weights, mask = weights.length - 1, bits = this.#bits;
    let at = from | 0, key = 0;
    for (const whole = Math.min(to, from + this.#length - 1); at < whole; at++) {
      key = key << bits | letters[at];
    }
    for (; at < to; at++) weights[key = (key << bits | letters[at]) & mask] += weight;
  }

  lookup(letters: Uint8Array, from: number, to: number): number {
    const weights = this.#weights, mask = weights.length - 1, bits = this.#bits;
    let at = from | 0, key = 0, even = 0, odd = 0;
    for (const whole = Math.min(to, from + this.#length - 1); at < whole; at++) {
      key = key << bits | letters[at];
    }
    // With two sums, one read of the table need not wait for the last.
    for (; at + 1 < to; at += 2) {
      even += weights[(key = key << bits | letters[at]) & mask];
      odd += weights[(key = key << bits | letters[at + 1]) & mask];
    }
    return even + odd + (at < to ? weights[(key << bits | letters[at]) & mask] : 0);
  }
}

/** Keys are numbers with a digit per letter, which doubles hold exactly up to 2⁵³. */
class SortedStore implements SubstringStore {
  readonly #length: number;
  readonly #base: number;
  readonly #added: [keys: Float64Array, weight: number][] = [];
  #keys?: Float64Array;
  #weights = new Float64Array(0);

  constructor(length: number, base: number) {
    this.#length = length;
    this.#base = base;
  }

  #keysOf(letters: Uint8Array, from: number, to: number): Float64Array {
    const length = this.#length, base = this.#base, highest = base ** (length - 1);
    const keys = new Float64Array(Math.max(0, to - from - length + 1));
    for (let at = from, key = 0; at < to; at++) {
      key = (at - from < length ? key : key - highest * letters[at - length]) * base + letters[at];
      if (at - from >= length - 1) keys[at - from - length + 1] = key;
    }
    return keys;
  }

  /** The first position whose key is not below the given one. */
  #find(key: number): number {
    const keys = this.#keys!;
    let low = 0;
    for (let high = keys.length; low < high;) {
      const middle = (low + high) >> 1;
      if (keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #sort(): void {
    const all = new Float64Array(this.#added.reduce((count, [{ length }]) => count + length, 0));
    let filled = 0;
    for (const [keys] of this.#added) {
      all.set(keys, filled);
      filled += keys.length;
    }
    this.#keys = all.sort().filter((key, at) => key !== all[at - 1]);
    this.#weights = new Float64Array(this.#keys.length);
    for (const [keys, weight] of this.#added) {
      for (const key of keys) this.#weights[this.#find(key)] += weight;
    }
  }

  clear(): void {
    this.#added.length = 0;
    this.#keys = undefined;
  }

  add(letters: Uint8Array, from: number, to: number, weight: number): void {
    this.#added.push([this.#keysOf(letters, from, to), weight]);
    this.#keys = undefined;
  }

  lookup(letters: Uint8Array, from: number, to: number): number {
    if (!this.#keys) this.#sort();
    let total = 0;
    for (const key of this.#keysOf(letters, from, to)) {
      const at = this.#find(key);
      if (this.#keys![at] === key) total += this.#weights[at];
    }
    return total;
  }
}

/** Tries whose inner nodes have weights too, so that one walk adds up the substrings of every length. */
export class Tries {
  readonly #width: number;
  readonly #roots: number;
  /** The weight of each length from 1. */
  readonly #lengths: Float64Array;
  /** `#width` entries per node. No node has a root as its child, so 0 is none. */
  #children: Int32Array = new Int32Array(0);
  #weights: Float64Array = new Float64Array(0);
  #size: number;

  constructor(width: number, lengths: ArrayLike<number>, roots: number) {
    this.#width = width;
    this.#lengths = Float64Array.from(lengths);
    this.#size = this.#roots = roots;
    this.#reserve();
  }

  #reserve(): void {
    this.#weights = withRoom(this.#weights, this.#size + this.#lengths.length);
    this.#children = withRoom(this.#children, this.#weights.length * this.#width);
  }

  clear(): void {
    this.#children.fill(0, 0, this.#size * this.#width);
    this.#weights.fill(0, 0, this.#size);
    this.#size = this.#roots;
  }

  /** Adds the substrings that start at `from` and end by `to`. */
  add(root: number, letters: Uint8Array, from: number, to: number, weight: number): void {
    this.#reserve();
    for (
      let depth = 0, node = root, most = Math.min(this.#lengths.length, to - from);
      depth < most && letters[from + depth] < this.#width;
      depth++
    ) {
      node = this.#children[node * this.#width + letters[from + depth]] ||= this.#size++;
      this.#weights[node] += weight * this.#lengths[depth];
    }
  }

  lookup(root: number, letters: Uint8Array, from: number, to: number): number {
    const children = this.#children, weights = this.#weights, width = this.#width;
    let total = 0;
    for (
      let at = from, node = root;
      at < to && letters[at] < width && (node = children[node * width + letters[at]]) !== 0;
      at++
    ) {
      total += weights[node];
    }
    return total;
  }
}

function trieStore(length: number, width: number): SubstringStore {
  const trie = new Tries(width, Array.from({ length }, (_, k) => Number(k + 1 === length)), 1);
  return {
    clear: () => trie.clear(),
    add(letters, from, to, weight): void {
      for (let at = from; at + length <= to; at++) trie.add(0, letters, at, to, weight);
    },
    lookup(letters, from, to): number {
      let total = 0;
      for (let at = from; at + length <= to; at++) total += trie.lookup(0, letters, at, to);
      return total;
    },
  };
}

/** The stores that can hold substrings of this length, the fastest first. */
export function possibleStores(length: number, { size, bits }: Alphabet): StoreName[] {
  const fits = { table: length * bits <= TABLE_BITS, sorted: size ** length <= 2 ** 53, trie: true };
  return (["table", "sorted", "trie"] as const).filter((name) => fits[name]);
}

export function openStore(length: number, alphabet: Alphabet, wanted?: StoreName): SubstringStore {
  const possible = possibleStores(length, alphabet), name = wanted ?? possible[0];
  if (!possible.includes(name)) {
    throw new OptionError(
      `Cannot use the store "${name}": there are too many substrings of ${length} out of ${alphabet.size} letters; use ${
        possible.join(" or ")
      }`,
    );
  }
  if (name === "table") return new TableStore(length, alphabet.bits);
  return name === "sorted" ? new SortedStore(length, alphabet.size) : trieStore(length, alphabet.size);
}
