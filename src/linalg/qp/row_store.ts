import { type Arena, padded } from "../simd/arena.ts";
import type { Address } from "../simd/loops.ts";

/** A step holds three rows at once, so a store keeps this many whatever its budget. */
const LEAST_ROWS = 4;

/** Rows of equal length in a fixed amount of memory. When it is full, the least recently used row gives way. */
export class RowStore {
  readonly #arena: Arena;
  readonly #pool: Address;
  readonly #poolValues: number;
  /** The slot of each key, or −1. */
  readonly #slotOf: Int32Array;
  readonly #keyOf: Int32Array;
  // Slots form a ring from least to most recently used, through one extra entry that marks the ends.
  readonly #newer: Int32Array;
  readonly #older: Int32Array;
  readonly #ends: number;
  #stride = 0;
  #filled = 0;
  /** Released slots lie together at the old end of the ring. */
  readonly #isReleased: Uint8Array;

  /** Makes room for keys below `size` and rows up to that length. */
  constructor(arena: Arena, size: number, budgetBytes: number) {
    this.#arena = arena;
    this.#poolValues = Math.max(
      LEAST_ROWS * padded(size),
      Math.min(Math.floor(budgetBytes / 8), size * padded(size)),
    );
    this.#pool = arena.doubles(this.#poolValues);
    const links = new Int32Array(4 * (size + 1));
    [this.#slotOf, this.#keyOf, this.#newer, this.#older] = [0, 1, 2, 3].map((i) =>
      links.subarray(i * (size + 1), (i + 1) * (size + 1))
    );
    this.#ends = size;
    this.#isReleased = new Uint8Array(size + 1);
    this.reset(size);
  }

  /** How many rows fit. */
  get capacity(): number {
    return Math.floor(this.#poolValues / this.#stride);
  }

  get isFull(): boolean {
    return (this.#filled + 1) * this.#stride > this.#poolValues;
  }

  /** Forgets every row, and turns to `size` keys with rows of that length. */
  reset(size: number): void {
    this.#stride = padded(size);
    this.#isReleased.fill(0, 0, this.#filled);
    this.#filled = 0;
    this.#slotOf.fill(-1, 0, size);
    this.#newer[this.#ends] = this.#older[this.#ends] = this.#ends;
  }

  /** Keeps only the given keys, in increasing order, as rows and as columns. They become keys 0, 1, 2, .... */
  narrow(kept: Int32Array): void {
    const arena = this.#arena;
    const oldStride = this.#stride;
    const survivors = new Int32Array(this.#filled).fill(-1);
    for (let key = 0; key < kept.length; key++) {
      if (this.#slotOf[kept[key]] >= 0) survivors[this.#slotOf[kept[key]]] = key;
    }
    this.reset(kept.length);
    arena.scope(() => {
      const picks = arena.putWords(kept);
      for (let slot = 0; slot < survivors.length; slot++) {
        if (survivors[slot] >= 0) {
          arena.copy(this.#pool + slot * oldStride * 8, this.claim(survivors[slot]), this.#stride, picks);
        }
      }
    });
  }

  has(key: number): boolean {
    return this.#slotOf[key] >= 0;
  }

  /** The row of a key, or 0 if it is not here. */
  find(key: number): Address {
    const slot = this.#slotOf[key];
    if (slot < 0) return 0;
    this.#unlink(slot);
    return this.#use(slot);
  }

  /** Room for the row of a key that is not here. */
  claim(key: number): Address {
    let slot = this.#filled;
    if (this.isFull || this.#isReleased[this.#newer[this.#ends]]) {
      slot = this.#newer[this.#ends];
      this.#unlink(slot);
      this.#slotOf[this.#keyOf[slot]] = -1;
    } else this.#filled++;
    this.#keyOf[slot] = key;
    return this.#use(this.#slotOf[key] = slot);
  }

  /** Marks a row as unlikely to be used again. It is overwritten before any fresh memory is touched. */
  release(key: number): void {
    const slot = this.#slotOf[key];
    if (slot < 0) return;
    this.#unlink(slot);
    this.#link(slot, this.#ends);
    this.#isReleased[slot] = 1;
  }

  #link(slot: number, older: number): void {
    const newer = this.#newer[slot] = this.#newer[older];
    this.#older[slot] = older;
    this.#newer[older] = this.#older[newer] = slot;
  }

  #unlink(slot: number): void {
    this.#isReleased[slot] = 0;
    this.#newer[this.#older[slot]] = this.#newer[slot];
    this.#older[this.#newer[slot]] = this.#older[slot];
  }

  /** Marks a slot as the most recently used, and returns its address. */
  #use(slot: number): Address {
    this.#link(slot, this.#older[this.#ends]);
    return this.#pool + slot * this.#stride * 8;
  }
}
