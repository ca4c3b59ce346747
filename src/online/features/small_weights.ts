// The weights of a small model, for scoring parts straight from the first words of their keys. Scoring mostly waits for
// memory, so everything is packed tight, and most absent keys are sifted out by a set of bits that fits the cache.
import { LoneWeights, WEIGHT_BITS } from "./lone_weights.ts";

/** The sieve has at least this many bits for each key. */
const SIEVE_BITS = 8;
const MOST_LOAD = 0.7;

/** Rows in any order. A lone row is that of a site with one part. */
export interface SmallRows {
  readonly loneKeys: Int32Array;
  readonly loneQuanta: Int32Array;
  /** Each other row: its key, its length, and for each weight its offset over its quanta. */
  readonly cells: Int32Array;
  readonly rowCount: number;
}

export function cellOf(offset: number, quanta: number): number {
  return offset << WEIGHT_BITS | quanta & 2 ** WEIGHT_BITS - 1;
}

function powerOfTwoOver(count: number): number {
  return 2 ** (32 - Math.clz32(count));
}

export class SmallWeights {
  readonly #quantum: number;
  readonly #sieve: Int32Array;
  readonly #lone: LoneWeights;
  readonly #cells: Int32Array;
  /** Open addressing. A slot is where its row's length is in the cells, or 0, under as much of the key as fits. */
  readonly #slots: Int32Array;
  readonly #placeMask: number;

  /** Of equal keys the first wins. */
  constructor({ loneKeys, loneQuanta, cells, rowCount }: SmallRows, quantum: number) {
    const sieve = this.#sieve = new Int32Array(
      powerOfTwoOver((loneKeys.length + rowCount) * SIEVE_BITS / 32),
    );
    const slots = this.#slots = new Int32Array(powerOfTwoOver(rowCount / MOST_LOAD + 1)),
      mask = slots.length - 1;
    const placeMask = this.#placeMask = powerOfTwoOver(cells.length) - 1;
    for (let i = 0; i < loneKeys.length; i++) sieve[loneKeys[i] >>> 5 & sieve.length - 1] |= 1 << loneKeys[i];
    for (let at = 0; at < cells.length; at += 2 + cells[at + 1]) {
      let slot = cells[at] & mask;
      while (slots[slot] !== 0) slot = slot + 1 & mask;
      slots[slot] = cells[at] & ~placeMask | at + 1;
      sieve[cells[at] >>> 5 & sieve.length - 1] |= 1 << cells[at];
    }
    this.#quantum = quantum;
    this.#lone = new LoneWeights(loneKeys, loneQuanta);
    this.#cells = cells;
  }

  /** Replaces keys by the places of their rows, and returns how many have one that fits the site. */
  #findRows(keys: Int32Array, count: number, width: number): number {
    const slots = this.#slots, mask = slots.length - 1, cells = this.#cells, placeMask = this.#placeMask;
    let found = 0;
    for (let i = 0; i < count; i++) {
      const key = keys[i];
      for (let slot = key & mask; slots[slot] !== 0; slot = slot + 1 & mask) {
        const at = slots[slot] & placeMask;
        if (((slots[slot] ^ key) & ~placeMask) !== 0 || cells[at - 1] !== key) continue;
        // The key may be that of another kind of site.
        if (cells[at + cells[at]] >>> WEIGHT_BITS < width) keys[found++] = at;
        break;
      }
    }
    return found;
  }

  /** Adds the rows of the first `count` keys, which it overwrites, to the scores of a site. */
  addTo(
    scores: Float64Array,
    first: number,
    width: number,
    keys: Int32Array,
    count: number,
    value: number,
  ): void {
    const sieve = this.#sieve, mask = sieve.length - 1, cells = this.#cells, factor = value * this.#quantum;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const key = keys[kept] = keys[i];
      kept = kept + (sieve[key >>> 5 & mask] >>> key & 1) | 0;
    }
    if (width === 1) return void (scores[first] += factor * this.#lone.sum(keys, 0, kept));
    for (let i = 0, found = this.#findRows(keys, kept, width); i < found; i++) {
      for (let at = keys[i] + 1 | 0, end = at + cells[keys[i]] | 0; at < end; at++) {
        scores[first + (cells[at] >>> WEIGHT_BITS) | 0] += factor *
          (cells[at] << 32 - WEIGHT_BITS >> 32 - WEIGHT_BITS);
      }
    }
  }
}
