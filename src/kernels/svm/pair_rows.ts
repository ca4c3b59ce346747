// One-against-one training needs a row's kernel values within its own class once for every other class.
import { sum } from "../../core/arrays.ts";
import type { GramColumns, SquareGram } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import type { Address } from "../../linalg/simd/loops.ts";

/** Shares each class's packed columns, and its rows against itself, between all pairs of classes. */
export class PairRows {
  readonly #arena: Arena;
  readonly #gram: SquareGram;
  readonly #members: readonly Int32Array[];
  readonly #columns: GramColumns[];
  readonly #classOf: Int32Array;
  /** Where each point's row within its own class is kept, or 0. */
  readonly #kept: Uint32Array;
  readonly #scratch: Address;
  readonly #end: Address;
  #free: Address;
  /** The part of the budget that this takes. */
  readonly bytes: number;

  constructor(arena: Arena, gram: SquareGram, members: readonly Int32Array[], budgetBytes: number) {
    const sizes = members.map((rows) => rows.length), count = gram.diagonal.length;
    this.#arena = arena;
    this.#gram = gram;
    this.#members = members;
    this.#columns = members.map((rows) => gram.columns(rows));
    this.#classOf = new Int32Array(count);
    members.forEach((rows, code) => rows.forEach((row) => this.#classOf[row] = code));
    this.#kept = new Uint32Array(count);
    this.#scratch = arena.doubles(padded(Math.max(...sizes)));
    this.bytes = 8 * Math.min(Math.floor(budgetBytes / 8), sum(sizes.map((size) => size * padded(size))));
    this.#free = arena.doubles(this.bytes / 8);
    this.#end = this.#free + this.bytes;
  }

  /** The address of one point's row against a class. */
  #segment(row: Int32Array, code: number): Address {
    const point = row[0], own = this.#classOf[point] === code, length = padded(this.#members[code].length);
    if (own && this.#kept[point]) return this.#kept[point];
    let address = this.#scratch;
    if (own && this.#free + length * 8 <= this.#end) {
      address = this.#kept[point] = this.#free;
      this.#free += length * 8;
    }
    this.#columns[code].fill(row, address, length);
    return address;
  }

  /** The Gram matrix for the program over `points`, which are all of one class followed by all of another. */
  forPair(pair: readonly [number, number], points: Int32Array): SquareGram {
    const arena = this.#arena, gram = this.#gram;
    const shared: GramColumns = {
      fill: (rows, out, stride) => {
        for (let i = 0; i < rows.length; i++) {
          const start = out / 8 + i * stride, row = rows.length === 1 ? rows : rows.subarray(i, i + 1);
          let at = start;
          for (const code of pair) {
            const source = this.#segment(row, code) / 8, size = this.#members[code].length;
            arena.view(at * 8, size).set(arena.view(source * 8, size));
            at += size;
          }
          arena.f64.fill(0, at, start + padded(points.length));
        }
      },
    };
    return {
      diagonal: gram.diagonal,
      columns: (chosen) => chosen === points ? shared : gram.columns(chosen),
    };
  }
}
