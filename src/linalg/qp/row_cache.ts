import { pickIntegers } from "../../core/arrays.ts";
import { type Arena, padded } from "../simd/arena.ts";
import { UNIT } from "../simd/layout.ts";
import type { Address } from "../simd/loops.ts";
import type { Gram, GramColumns } from "./gram.ts";

/** A step holds three rows at once, so the cache keeps this many whatever its budget. */
const LEAST_ROWS = 4;

/**
 * The most recently used rows of a symmetric matrix over a set of points, in double precision. Rows are addressed
 * by position in that set, and get shorter when it is narrowed. Nothing else may allocate for good after it.
 */
export class RowCache {
  readonly #arena: Arena;
  readonly #gram: Gram;
  readonly #pool: Address;
  readonly #poolValues: number;
  readonly #mark: Address;
  /** The slot of each position, or −1. */
  readonly #slotOf: Int32Array;
  readonly #positionOf: Int32Array;
  // Slots form a ring from least to most recently used, through one extra entry that marks the ends.
  readonly #newer: Int32Array;
  readonly #older: Int32Array;
  readonly #ends: number;
  readonly #wanted = new Int32Array(1);
  #points: Int32Array = new Int32Array(0);
  #columns?: GramColumns;
  #stride = 0;
  #filled = 0;

  constructor(arena: Arena, gram: Gram, size: number, budgetBytes: number) {
    this.#arena = arena;
    this.#gram = gram;
    this.#poolValues = Math.max(
      LEAST_ROWS * padded(size),
      Math.min(Math.floor(budgetBytes / 8), size * padded(size)),
    );
    this.#pool = arena.doubles(this.#poolValues);
    this.#mark = arena.top;
    this.#slotOf = new Int32Array(size);
    this.#positionOf = new Int32Array(size);
    this.#newer = new Int32Array(size + 1);
    this.#older = new Int32Array(size + 1);
    this.#ends = size;
  }

  /** Forgets every row and turns to the given points. */
  reset(points: Int32Array): void {
    this.#arena.top = this.#mark;
    this.#columns = undefined;
    this.#points = points;
    this.#stride = padded(points.length);
    this.#filled = 0;
    this.#slotOf.fill(-1, 0, points.length);
    this.#newer[this.#ends] = this.#older[this.#ends] = this.#ends;
  }

  /** Keeps only the given positions, in increasing order, and compacts their rows in place. */
  narrow(kept: Int32Array): void {
    const arena = this.#arena, oldStride = this.#stride, survivors = new Int32Array(this.#filled).fill(-1);
    for (let position = 0; position < kept.length; position++) {
      const slot = this.#slotOf[kept[position]];
      if (slot >= 0) survivors[slot] = position;
    }
    this.reset(pickIntegers(this.#points, kept));
    arena.scope(() => {
      const picks = arena.putWords(kept), one = arena.putDoubles([1]), source = arena.words(1);
      for (let slot = 0; slot < survivors.length; slot++) {
        if (survivors[slot] < 0) continue;
        arena.u32[source / 4] = this.#pool + slot * oldStride * 8;
        // On one thread, where a value is always read before its place is written.
        arena.loops.combineRows(
          0,
          this.#stride / UNIT,
          source,
          one,
          1,
          picks,
          this.#use(this.#claim(survivors[slot])),
          0,
        );
      }
    });
  }

  /** The row of a position. It stays valid until three more have been asked for. */
  row(position: number): Address {
    const slot = this.#slotOf[position];
    if (slot >= 0) {
      this.#unlink(slot);
      return this.#use(slot);
    }
    const address = this.#use(this.#claim(position));
    this.#wanted[0] = this.#points[position];
    (this.#columns ??= this.#gram.columns(this.#points)).fill(this.#wanted, address, this.#stride);
    return address;
  }

  /** Gives a position a free slot, or else the least recently used one. */
  #claim(position: number): number {
    let slot = this.#filled;
    if ((slot + 1) * this.#stride <= this.#poolValues) this.#filled++;
    else {
      slot = this.#newer[this.#ends];
      this.#unlink(slot);
      this.#slotOf[this.#positionOf[slot]] = -1;
    }
    this.#positionOf[slot] = position;
    return this.#slotOf[position] = slot;
  }

  #unlink(slot: number): void {
    this.#newer[this.#older[slot]] = this.#newer[slot];
    this.#older[this.#newer[slot]] = this.#older[slot];
  }

  /** Marks a slot as the most recently used, and returns its address. */
  #use(slot: number): Address {
    const newest = this.#older[this.#ends];
    this.#newer[newest] = this.#older[this.#ends] = slot;
    this.#older[slot] = newest;
    this.#newer[slot] = this.#ends;
    return this.#pool + slot * this.#stride * 8;
  }
}
