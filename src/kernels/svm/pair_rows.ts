// One-against-one training needs a row's kernel values within its own class once for every other class.
import { sum } from "../../core/arrays.ts";
import type { GramColumns, SquareGram } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import type { Address } from "../../linalg/simd/loops.ts";

/** Entries that cost fewer multiply-adds than this are quicker to compute again than to keep and copy. */
const WORTH_KEEPING = 40;

/** Whether a Gram matrix's rows are dear enough to be shared between pairs. */
export function isWorthSharing(arena: Arena, gram: SquareGram): boolean {
  return arena.scope(() => (gram.columns(Int32Array.of(0)).entryCost ?? Infinity) >= WORTH_KEEPING);
}

/** Shares each class's packed columns, and its rows against itself, between all pairs of classes. */
export class PairRows {
  readonly #arena: Arena;
  readonly #gram: SquareGram;
  readonly #members: readonly Int32Array[];
  readonly #columns: GramColumns[];
  readonly #classOf: Int32Array;
  /** Where each point's row within its own class is kept, or 0. */
  readonly #kept: Uint32Array;

  readonly #end: Address;
  #free: Address;
  /** The part of the budget that this takes. */
  readonly bytes: number;

  constructor(arena: Arena, gram: SquareGram, members: readonly Int32Array[], budgetBytes: number) {
    const sizes = members.map((rows) => rows.length);
    const count = gram.diagonal.length;
    this.#arena = arena;
    this.#gram = gram;
    this.#members = members;
    this.#columns = members.map((rows) => gram.columns(rows));
    this.#classOf = new Int32Array(count);
    members.forEach((rows, code) => rows.forEach((row) => this.#classOf[row] = code));
    this.#kept = new Uint32Array(count);

    this.bytes = 8 * Math.min(Math.floor(budgetBytes / 8), sum(sizes.map((size) => size * padded(size))));
    this.#free = arena.doubles(this.bytes / 8);
    this.#end = this.#free + this.bytes;
  }

  /** Writes the rows' values against one class. */
  #fillClass(rows: Int32Array, code: number, out: Address, stride: number): void {
    const arena = this.#arena;
    const size = this.#members[code].length;
    const length = padded(size);
    const top = arena.top;
    const isKept = (point: number): boolean => this.#classOf[point] === code && this.#kept[point] !== 0;
    const missing = rows.length === 1 && !isKept(rows[0]) ? rows : rows.filter((point) => !isKept(point));
    let computed = arena.doubles(missing.length * length);
    if (missing.length > 0) this.#columns[code].fill(missing, computed, length);
    for (let i = 0; i < rows.length; i++) {
      const point = rows[i], kept = isKept(point);
      arena.copy(kept ? this.#kept[point] : computed, out + i * stride * 8, size);
      if (kept) continue;
      if (this.#classOf[point] === code && this.#free + length * 8 <= this.#end) {
        arena.copy(computed, this.#kept[point] = this.#free, length);
        this.#free += length * 8;
      }
      computed += length * 8;
    }
    arena.top = top;
  }

  /** The Gram matrix for the program over `points`, which are all of class `a` followed by all of class `b`. */
  forPair([a, b]: readonly [number, number], points: Int32Array): SquareGram {
    const gram = this.#gram, size = points.length;
    const shared: GramColumns = {
      bestHeight: Math.max(this.#columns[a].bestHeight ?? 1, this.#columns[b].bestHeight ?? 1),
      fill: (rows, out, stride) => {
        this.#fillClass(rows, a, out, stride);
        this.#fillClass(rows, b, out + this.#members[a].length * 8, stride);
        for (let i = 0, { f64 } = this.#arena; i < rows.length; i++) {
          for (let j = size; j < padded(size); j++) f64[out / 8 + i * stride + j] = 0;
        }
      },
    };
    return {
      diagonal: gram.diagonal,
      columns: (chosen) => chosen === points ? shared : gram.columns(chosen),
    };
  }
}
