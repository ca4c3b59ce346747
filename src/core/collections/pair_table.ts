import { withRoom } from "../arrays.ts";

/** Past this the slots alone take a gibibyte. */
const MAX_PAIRS = 2 ** 27;

/** Numbers pairs of 32-bit integers from 0, as they are first seen. With a pair's number as the next first, it is a trie. */
export class PairTable {
  /** The two halves of each pair, by its number. They may have spare room at their ends. */
  firsts: Int32Array = new Int32Array(64);
  seconds: Int32Array = new Int32Array(64);
  size = 0;
  /** Each slot has a pair's number plus 1, or 0. */
  #slots = new Int32Array(128);

  #slotOf(first: number, second: number): number {
    const slots = this.#slots, mask = slots.length - 1;
    const mixed = Math.imul(Math.imul(first, 0x9e3779b1) ^ second, 0x85ebca6b);
    for (let slot = (mixed ^ (mixed >>> 15)) & mask;; slot = (slot + 1) & mask) {
      const pair = slots[slot] - 1;
      if (pair < 0 || (this.firsts[pair] === first && this.seconds[pair] === second)) return slot;
    }
  }

  #grow(): void {
    if (this.size >= MAX_PAIRS) {
      throw new RangeError(`Cannot index more than the limit of ${MAX_PAIRS} items`);
    }
    this.#slots = new Int32Array(2 * this.#slots.length);
    this.firsts = withRoom(this.firsts, 2 * this.size);
    this.seconds = withRoom(this.seconds, 2 * this.size);
    for (let pair = 0; pair < this.size; pair++) {
      this.#slots[this.#slotOf(this.firsts[pair], this.seconds[pair])] = pair + 1;
    }
  }

  /** Forgets all pairs, and keeps its memory unless they took little of it. */
  clear(): void {
    if (this.#slots.length > 1024 + 16 * this.size) this.#slots = new Int32Array(128);
    else this.#slots.fill(0);
    this.size = 0;
  }

  /** The number of a pair, or −1. */
  find(first: number, second: number): number {
    return this.#slots[this.#slotOf(first, second)] - 1;
  }

  /** The number of a pair, which is new if the pair is. */
  add(first: number, second: number): number {
    const slot = this.#slotOf(first, second);
    if (this.#slots[slot] > 0) return this.#slots[slot] - 1;
    this.firsts[this.size] = first;
    this.seconds[this.size] = second;
    this.#slots[slot] = ++this.size;
    if (2 * this.size === this.#slots.length) this.#grow();
    return this.size - 1;
  }

  /** In a trie whose root is −1: the seconds on the way down to a pair. */
  pathTo(pair: number): number[] {
    const path: number[] = [];
    for (let at = pair; at >= 0; at = this.firsts[at]) path.push(this.seconds[at]);
    return path.reverse();
  }
}
