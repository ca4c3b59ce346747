// Attributes are known by 64-bit hashes, held as two 32-bit words, so that no string is built for one. Among ten
// million attributes, the chance that any two collide is about three in a million. The hashes are in model files.
import { release, withRoom } from "../../core/arrays.ts";
import type { SmallWeights } from "./small_weights.ts";

/**
 * A template, a kernel or a family of named attributes.
 *
 * @internal
 */
export interface Block {
  readonly name: string;
  /** How many labels each weight looks at: 0 for an arc or a user's part, 1 for a token, 2 for an edge. */
  readonly arity: number;
  /** Whether every label gets a weight, whatever the data shows. */
  readonly isDense?: boolean;
  /** Whether it was pruned, and so gets no more attributes. */
  readonly isPruned?: boolean;
}

const MAX_ATTRIBUTES = 2 ** 26, MAX_BLOCKS = 100_000;
/** Keys are placed in runs of this many, whose cache misses overlap. */
const RUN = 64;

/** A one-to-one map that spreads every bit over the word. */
export function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  word = Math.imul(word ^ (word >>> 15), 0x735a2d97);
  return word ^ (word >>> 15);
}

/** Writes the two words of a text's hash. */
export function hashText(text: string, out: Int32Array, at: number): void {
  let low = 0x243f6a88, high = 0x13198a2e;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    low = Math.imul(low ^ unit, 0x2c1b3c6d);
    low ^= low >>> 15;
    high = Math.imul(high + unit | 0, 0x297a2d39);
    high ^= high >>> 13;
  }
  out[at] = scramble(low);
  out[at + 1] = scramble(high + text.length | 0);
}

/** Numbers attributes and blocks. While it is open, one that it does not know is added; after that it is −1. */
export class AttributeTable {
  isOpen = true;
  /** The weights of a small model, whose attributes are not numbered. */
  small?: SmallWeights;
  count = 0;
  readonly blocks: Block[] = [];
  /** The two words of each attribute. */
  keys: Int32Array = new Int32Array(0);
  blockOf: Int32Array = new Int32Array(0);
  readonly #blockNumbers = new Map<string, number>();
  /** Open addressing. A slot has the attribute plus 1 under the mask, and the rest of the key's second word above. */
  #slots = new Int32Array(1);
  #mask = 0;
  readonly #warmed = new Int32Array(1);

  /** A table of distinct keys. It shares their arrays until it grows. */
  static over(blocks: readonly Block[], keys: Int32Array, blockOf: Int32Array): AttributeTable {
    const table = Object.assign(new AttributeTable(), { keys, blockOf, count: blockOf.length });
    for (const block of blocks) table.block(block);
    table.reserve(table.count);
    return table;
  }

  block(block: Block): number {
    const known = this.#blockNumbers.get(block.name);
    if (known !== undefined) return this.blocks[known].isPruned ? -1 : known;
    if (!this.isOpen) return -1;
    if (this.blocks.length === MAX_BLOCKS) {
      throw new RangeError(
        `Cannot train: the names before "=" make more than the limit of ${MAX_BLOCKS} templates`,
      );
    }
    this.#blockNumbers.set(block.name, this.blocks.length);
    return this.blocks.push(block) - 1;
  }

  #place(attribute: number): void {
    const slots = this.#slots, mask = this.#mask;
    let slot = this.keys[2 * attribute] & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = (this.keys[2 * attribute + 1] & ~mask) | (attribute + 1);
  }

  /** Makes room for this many attributes in all. */
  reserve(count: number): void {
    if (count > MAX_ATTRIBUTES) {
      throw new RangeError(`Cannot train: the data has more than the limit of ${MAX_ATTRIBUTES} attributes`);
    }
    this.keys = withRoom(this.keys, 2 * count);
    this.blockOf = withRoom(this.blockOf, count);
    if (2 * count <= this.#mask) return;
    while (2 * count > this.#mask) this.#mask = 2 * this.#mask + 1;
    release(this.#slots);
    // Writing first maps each page once, where reading first would map it twice.
    this.#slots = new Int32Array(this.#mask + 1).fill(0);
    for (let first = 0; first < this.count; first += RUN) {
      const end = Math.min(this.count, first + RUN);
      this.warm(this.keys, 2 * first, 2 * end, 2);
      for (let attribute = first; attribute < end; attribute++) this.#place(attribute);
    }
  }

  /** Frees the index, for a training run that has found all its attributes. The keys stay. */
  seal(): void {
    release(this.#slots);
    this.#slots = new Int32Array(1);
    this.#mask = 0;
    this.isOpen = false;
  }

  /**
   * Reads the slots of some keys, each `stride` words long, so that finding them will hit the cache. These loads
   * overlap, which those of a search cannot. Their result is stored only so that the compiler keeps them.
   */
  warm(keys: Int32Array, start: number, end: number, stride: number): void {
    const slots = this.#slots, mask = this.#mask;
    let mixed = 0;
    for (let at = start; at < end; at += stride) mixed ^= slots[keys[at] & mask];
    this.#warmed[0] = mixed;
  }

  find(low: number, high: number): number {
    const slots = this.#slots, mask = this.#mask, { keys } = this;
    for (let slot = low & mask; slots[slot] !== 0; slot = (slot + 1) & mask) {
      if (((slots[slot] ^ high) & ~mask) !== 0) continue;
      const attribute = (slots[slot] & mask) - 1;
      if (keys[2 * attribute] === low && keys[2 * attribute + 1] === high) return attribute;
    }
    return -1;
  }

  attribute(low: number, high: number, block: number): number {
    const known = this.find(low, high);
    if (known >= 0 || !this.isOpen || block < 0) return known;
    this.reserve(this.count + 1);
    this.keys[2 * this.count] = low;
    this.keys[2 * this.count + 1] = high;
    this.blockOf[this.count] = block;
    this.#place(this.count);
    return this.count++;
  }
}
