import { addScaled, pickDoubles, positionsWhere, scaled } from "../../core/arrays.ts";
import {
  blockHeight,
  combineRows,
  GATHER_COST,
  nonzeroTerms,
  type SquareGram,
} from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import { UNIT } from "../../linalg/simd/layout.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import type { KernelBank, PassColumns, RowVisitor, StreamingBank } from "./streaming_bank.ts";

/** Bytes that `kernels` matrices over `points` points take. */
export function storedBytes(kernels: number, points: number): number {
  return 8 * kernels * points * padded(points);
}

/** Has room for every kernel's matrix, and computes a point's rows when they are first needed. */
export class StoredBank implements KernelBank {
  readonly scales: Float64Array;
  readonly diagonals: readonly Float64Array[];
  readonly #arena: Arena;
  readonly #passes: PassColumns[];
  readonly #matrices: Address[];
  readonly #length: number;
  /** Where each point's row lies within a matrix, in bytes, or −1. Rows are kept in the order they were computed. */
  readonly #offsets: Float64Array;
  #filled = 0;

  constructor(arena: Arena, source: StreamingBank) {
    const size = source.diagonals[0].length;
    this.#arena = arena;
    this.scales = source.scales;
    this.diagonals = source.diagonals;
    this.#length = padded(size);
    this.#offsets = new Float64Array(size).fill(-1);
    this.#passes = source.passes.map((pass) => source.prepare(pass));
    this.#matrices = source.diagonals.map(() => arena.doubles(size * this.#length));
  }

  #ensure(rows: Int32Array): void {
    const offsets = this.#offsets, rowBytes = 8 * this.#length, missing: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      if (offsets[rows[i]] >= 0) continue;
      offsets[rows[i]] = rowBytes * this.#filled++;
      missing.push(rows[i]);
    }
    for (let top = 0, height = blockHeight(this.#length); top < missing.length; top += height) {
      const some = Int32Array.from(missing.slice(top, top + height));
      for (const pass of this.#passes) {
        pass.fill(some, (kernel) => this.#matrices[kernel] + offsets[some[0]]);
      }
    }
  }

  /** Adds a weighted sum of one kernel's rows to `out`. */
  #addRows(
    kernel: number,
    rows: Int32Array,
    weights: Float64Array,
    picks: Address,
    out: Address,
    length: number,
  ): void {
    const addresses = new Uint32Array(rows.length);
    for (let i = 0; i < rows.length; i++) addresses[i] = this.#matrices[kernel] + this.#offsets[rows[i]];
    combineRows(this.#arena, addresses, weights, out, length, true, picks);
  }

  combination(weights: Float64Array): SquareGram {
    const arena = this.#arena;
    const all = weights.map((weight, k) => weight * this.scales[k]);
    const used = positionsWhere(all.length, (k) => all[k] > 0);
    const factors = pickDoubles(all, used);
    const count = used.length;
    const diagonal = new Float64Array(this.#offsets.length);
    const factorList = arena.putDoubles(factors);
    const rowList = arena.words(count);
    used.forEach((kernel, i) => addScaled(diagonal, factors[i], this.diagonals[kernel]));
    return {
      diagonal,
      columns: (columns) => {
        const picks = arena.putWords(columns);
        const length = padded(columns.length);
        const cost = GATHER_COST * length * count;
        return {
          fill: (rows, out, stride) => {
            this.#ensure(rows);
            for (let row = 0; row < rows.length; row++) {
              for (let i = 0; i < count; i++) {
                arena.u32[(rowList >>> 2) + i] = this.#matrices[used[i]] + this.#offsets[rows[row]];
              }
              arena.run(
                "combineRows",
                length / UNIT,
                cost,
                rowList,
                factorList,
                count,
                picks,
                out + row * stride * 8,
                0,
              );
            }
          },
          accumulate: (rows, coefficients, out) => {
            this.#ensure(rows);
            used.forEach((kernel, i) =>
              this.#addRows(kernel, rows, scaled(coefficients, factors[i]), picks, out, length)
            );
          },
        };
      },
    };
  }

  visitRows(rows: Int32Array, visit: RowVisitor): void {
    this.#ensure(rows);
    rows.forEach((row, position) =>
      this.#matrices.forEach((matrix, kernel) =>
        visit(kernel, position, this.#arena.view(matrix + this.#offsets[row], this.#offsets.length))
      )
    );
  }

  addProducts(
    allRows: Int32Array,
    all: Float64Array,
    columns: Int32Array,
    outputs: readonly Float64Array[],
  ): void {
    const arena = this.#arena;
    const [rows, coefficients] = nonzeroTerms(allRows, all);
    const length = padded(columns.length);
    if (rows.length === 0) return;
    this.#ensure(rows);
    arena.scope(() => {
      const picks = arena.putWords(columns), sums = arena.doubles(length);
      outputs.forEach((output, kernel) => {
        arena.view(sums, length).fill(0);
        this.#addRows(kernel, rows, coefficients, picks, sums, length);
        addScaled(output, this.scales[kernel], arena.view(sums, length));
      });
    });
  }
}
