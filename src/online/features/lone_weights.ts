// Single weights by key. A parser looks up thousands for each word, and a search that branches would spend its time on
// wrong guesses. Here a key is in one of two pairs of slots (cuckoo hashing), and all four are always read.

/** A slot is the top of its key, and the weight in quanta below that. Its place gives at least the other bits. */
export const WEIGHT_BITS = 12;
const TOP = -1 << WEIGHT_BITS;
const MOST_LOAD = 0.8, MOST_EVICTIONS = 2000;

/** One to one, with every bit of the key in the low bits. */
function otherKey(key: number): number {
  const product = Math.imul(key, 0x9e3779b1);
  return product ^ product >>> 16;
}

/** The slot if it has the top of the key, and otherwise 0. Only when the tops agree is their difference less 1 negative. */
function matching(slot: number, key: number): number {
  return slot & (((slot ^ key) >>> WEIGHT_BITS) - 1 | 0) >> 31;
}

export class LoneWeights {
  /** The first half is for keys, and the second for their other keys. */
  #slots: Int32Array = new Int32Array(0);
  #mask = 2 ** (WEIGHT_BITS - 1) - 1;

  /** Of equal keys the first wins. */
  constructor(keys: Int32Array, quanta: Int32Array) {
    do {
      do this.#mask = 2 * this.#mask + 1; while (keys.length > 4 * MOST_LOAD * this.#mask);
      this.#slots = new Int32Array(4 * this.#mask + 4);
    } while (!this.#fill(keys, quanta));
  }

  #fill(keys: Int32Array, allQuanta: Int32Array): boolean {
    const slots = this.#slots, mask = this.#mask, owners = new Int32Array(slots.length);
    for (let row = 0, turn = 0; row < keys.length; row++) {
      let key = keys[row], quanta = allQuanta[row] & ~TOP;
      if (this.sum(keys, row, row + 1) !== 0) continue;
      for (let step = +(slots[2 * (key & mask) + 1] !== 0); quanta !== 0; step++) {
        if (step > MOST_EVICTIONS) return false;
        const own = step & 1 ? otherKey(key) : key, pair = 2 * ((step & 1) * (mask + 1) + (own & mask));
        const slot = pair + (slots[pair] === 0 ? 0 : slots[pair + 1] === 0 ? 1 : otherKey(++turn) >>> 31);
        const evicted = slots[slot] & ~TOP, owner = evicted && owners[slot];
        slots[slot] = own & TOP | quanta;
        owners[slot] = key;
        key = owner;
        quanta = evicted;
      }
    }
    return true;
  }

  /** The sum of the quanta of a run of keys. */
  sum(keys: Int32Array, start: number, end: number): number {
    const slots = this.#slots, mask = this.#mask, half = mask + 1 | 0;
    let total = 0;
    for (let at = start; at < end; at++) {
      const key = keys[at],
        other = otherKey(key),
        first = (key & mask) << 1,
        second = (half | other & mask) << 1;
      const found = matching(slots[first], key) | matching(slots[first | 1], key) |
        matching(slots[second], other) | matching(slots[second | 1], other);
      total = total + (found << 32 - WEIGHT_BITS >> 32 - WEIGHT_BITS) | 0;
    }
    return total;
  }
}
