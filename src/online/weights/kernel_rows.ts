import { pickDoubles, positionsWhere, range } from "../../core/arrays.ts";
import type { Points } from "../../kernels/data/points.ts";
import { describeKernel } from "../../kernels/functions/describe.ts";
import { Basis } from "../../kernels/functions/evaluator.ts";
import { squareGram } from "../../kernels/functions/gram_blocks.ts";
import type { Kernel } from "../../kernels/functions/kernel.ts";
import type { GramColumns } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import type { Address } from "../../linalg/simd/loops.ts";

/** Entries below this share of the diagonal are lost in any sum with it, so a narrow Gaussian counts as sparse. */
const NEGLIGIBLE = 1e-18;
/** A row with a larger share of nonzeros is kept dense. */
const SPARSE_SHARE = 0.3;
/** Rows outside the cache are still kept for the example at hand. */
const RECENT_ROWS = 32;

/** A row of a Gram matrix. Without `columns` it is dense. */
export interface KernelRow {
  readonly columns?: Int32Array;
  readonly values: Float64Array;
}

export function entryOf({ columns, values }: KernelRow, column: number): number {
  if (!columns) return values[column];
  let low = 0;
  for (let high = columns.length; low < high;) {
    const middle = (low + high) >> 1;
    if (columns[middle] < column) low = middle + 1;
    else high = middle;
  }
  return columns[low] === column ? values[low] : 0;
}

/**
 * The rows of a Gram matrix, computed on demand. Examples are visited in random order, so no row is likelier to
 * return than another, and the cache just keeps those that come first. It lives in the arena scope that made it.
 */
export class KernelRows {
  readonly count: number;
  readonly diagonal: Float64Array;
  readonly #arena: Arena;
  readonly #columns: GramColumns;
  readonly #buffer: Address;
  readonly #name: string;
  readonly #kept: (KernelRow | undefined)[];
  readonly #recent = new Map<number, KernelRow>();
  #room: number;

  constructor(arena: Arena, kernel: Kernel, points: Points, cacheBytes: number) {
    const gram = squareGram(arena, new Basis(points), kernel);
    this.count = points.rows;
    this.diagonal = gram.diagonal;
    this.#arena = arena;
    this.#columns = gram.columns(range(points.rows));
    this.#buffer = arena.doubles(padded(points.rows));
    this.#name = describeKernel(kernel);
    this.#kept = Array(points.rows).fill(undefined);
    this.#room = cacheBytes;
  }

  #compute(position: number): KernelRow {
    this.#columns.fill(Int32Array.of(position), this.#buffer, padded(this.count));
    const dense = this.#arena.view(this.#buffer, this.count);
    const least = NEGLIGIBLE * Math.abs(this.diagonal[position]);
    const columns = positionsWhere(this.count, (column) => !(Math.abs(dense[column]) <= least));
    for (const column of columns) {
      if (Number.isFinite(dense[column])) continue;
      throw new RangeError(
        `Cannot train: ${this.#name} overflows at row ${position}; scale the features down`,
      );
    }
    return columns.length > SPARSE_SHARE * this.count
      ? { values: dense.slice() }
      : { columns: columns.slice(), values: pickDoubles(dense, columns) };
  }

  row(position: number): KernelRow {
    const known = this.#kept[position] ?? this.#recent.get(position);
    if (known) return known;
    const row = this.#compute(position);
    const bytes = row.values.byteLength + (row.columns?.byteLength ?? 0);
    if (bytes <= this.#room) {
      this.#room -= bytes;
      return this.#kept[position] = row;
    }
    if (this.#recent.size === RECENT_ROWS) this.#recent.delete(this.#recent.keys().next().value!);
    this.#recent.set(position, row);
    return row;
  }
}
