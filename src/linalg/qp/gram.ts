import { nonzeroPositions, pickDoubles, pickIntegers } from "../../core/arrays.ts";
import { type Arena, padded } from "../simd/arena.ts";
import { UNIT } from "../simd/layout.ts";
import type { Address } from "../simd/loops.ts";

/** A matrix known only through blocks of its entries. It lives in the arena scope that made it. */
export interface Gram {
  /** Prepares to compute the given columns. What it allocates belongs to the caller's arena scope. */
  columns(columns: Int32Array): GramColumns;
  /** Only for a square matrix that is one job of `kernelRows`. */
  readonly packing?: Packing;
}

/** A symmetric matrix, as a solver sees it. */
export interface SquareGram extends Gram {
  readonly diagonal: Float64Array;
}

/** What lets the hot loops pack a matrix's columns, so that any thread can work on any part of it alone. */
export interface Packing {
  /** A job of `kernelRows` without columns. */
  readonly job: Address;
  /** The bytes of one packed column. */
  readonly columnBytes: number;
  /** About how many multiply-adds an entry takes. */
  readonly entryCost: number;
}

export interface PackableGram extends SquareGram {
  readonly packing: Packing;
}

/** Some columns of a {@linkcode Gram}. */
export interface GramColumns {
  /** Writes the given rows `stride` values apart, each padded to whole units with finite values. */
  fill(rows: Int32Array, out: Address, stride: number): void;
  /** About how many multiply-adds an entry takes, if that is known. */
  readonly entryCost?: number;
  /** How many rows to fill at once, if a block costs less per row than single rows do. */
  readonly bestHeight?: number;
  /** Adds a weighted sum of rows to `out`, for matrices that can do so faster than by filling them. */
  accumulate?(rows: Int32Array, weights: Float64Array, out: Address): void;
}

/** Cost of picking one stored value, in multiply-adds. It is mostly a wait for memory. */
export const GATHER_COST = 10;

/** Values in a block of rows that is computed and then used at once, while it is in cache. */
const BLOCK_VALUES = 1 << 17;

const CACHED_PANEL_BYTES = 2 ** 19;
const LEAST_STREAMED_COST = 36;

/**
 * Packed columns that are too large for the second-level cache reach a single row at the speed of memory. A block of
 * rows reads them once, which repays computing some rows in vain if their products outweigh the rest of the work.
 */
export function isStreamed(packedBytes: number, entryCost: number): boolean {
  return packedBytes > CACHED_PANEL_BYTES && entryCost >= LEAST_STREAMED_COST;
}

/** How many rows of this length to compute at a time. */
export function blockHeight(length: number): number {
  return Math.max(8, 4 * Math.floor(BLOCK_VALUES / 4 / length));
}

/** `out[j] = Σ weights[r] · rows[r][j]` over `length` values, or over the picked ones, optionally added to `out`. */
export function combineRows(
  arena: Arena,
  rows: ArrayLike<Address>,
  weights: ArrayLike<number>,
  out: Address,
  length: number,
  accumulate = false,
  picks: Address = 0,
): void {
  const top = arena.top;
  const rowList = arena.putWords(rows);
  const weightList = arena.putDoubles(weights);
  const cost = rows.length * length * (picks ? GATHER_COST : 3);
  arena.run(
    "combineRows",
    length / UNIT,
    cost,
    rowList,
    weightList,
    rows.length,
    picks,
    out,
    Number(accumulate),
  );
  arena.top = top;
}

/** The addresses of `count` rows that lie `stride` values apart. */
export function rowAddresses(first: Address, count: number, stride: number): Uint32Array {
  const addresses = new Uint32Array(count);
  for (let row = 0; row < count; row++) addresses[row] = first + row * stride * 8;
  return addresses;
}

/** The rows with a nonzero weight, and their weights. */
export function nonzeroTerms(
  rows: Int32Array,
  weights: Float64Array,
): [rows: Int32Array, weights: Float64Array] {
  const used = nonzeroPositions(weights);
  return [pickIntegers(rows, used), pickDoubles(weights, used)];
}

/** `Σ weights[r] · gram[rows[r], j]` for each of the given columns j. */
export function multiplyGram(
  arena: Arena,
  gram: Gram,
  allRows: Int32Array,
  allWeights: Float64Array,
  columns: Int32Array,
): Float64Array {
  const [rows, weights] = nonzeroTerms(allRows, allWeights);
  const length = padded(columns.length);
  if (rows.length === 0 || length === 0) return new Float64Array(columns.length);
  return arena.scope(() => {
    const prepared = gram.columns(columns), out = arena.doubles(length);
    arena.view(out, length).fill(0);
    if (prepared.accumulate) prepared.accumulate(rows, weights, out);
    else {
      const height = Math.min(rows.length, blockHeight(length));
      const block = arena.doubles(height * length);
      for (let top = 0; top < rows.length; top += height) {
        const some = rows.subarray(top, top + height);
        prepared.fill(some, block, length);
        combineRows(
          arena,
          rowAddresses(block, some.length, length),
          weights.subarray(top, top + height),
          out,
          length,
          true,
        );
      }
    }
    return arena.view(out, columns.length).slice();
  });
}
