// The lower half of a Gram matrix, stored for many products with a few vectors. Those wait mostly for memory.
import { largestMagnitude, mean, range } from "../../../core/arrays.ts";
import { unitScale } from "../../../linalg/checks.ts";
import type { RowOperator } from "../../../linalg/eigen/lanczos.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct } from "../../../linalg/products/block_product.ts";
import type { SquareGram } from "../../../linalg/qp/gram.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { NARROW_ROWS, SINGLE_TILE, SINGLE_VECTORS } from "../../../linalg/simd/layout.ts";
import { forTraining } from "../../../linalg/simd/training.ts";
import { fillBlock, gramBlock } from "../../functions/gram_blocks.ts";
import type { Meter } from "../../grams/metered_pass.ts";

/** Columns that are computed together. Their packed features stay in the second-level cache. */
const STRIP = 3 * SINGLE_TILE;
/** Rows of a strip that are computed and then rounded while they are in cache. */
const ROUNDED_ROWS = 4 * SINGLE_TILE;
/** Parts of a product that threads can take. It is fixed so that the thread count cannot change a result. */
const SHARES = 8;

/** The most rows whose half Gram matrix fits the working memory, beside the vectors that multiply it. */
export const MOST_STORED_ROWS = 25_000;

export interface HalfGram {
  /** Multiplies by the stored matrix. */
  readonly multiply: RowOperator;
  /** How many vectors it takes at no extra cost. */
  readonly width: number;
  /** The constant that was subtracted from every entry. */
  readonly shift: number;
}

/** Tells the meter that the columns before `column` are done. */
function reportColumns(meter: Meter, column: number, order: number): void {
  meter((order ** 2 - (order - column) ** 2) / 2, order ** 2 / 2);
}

/** Keeps the entries as they are, in strips of columns. */
export function doubleHalfGram(arena: Arena, gram: SquareGram, meter: Meter): HalfGram {
  const all = range(gram.diagonal.length), strips: Block[] = [];
  for (let first = 0; first < all.length; first += STRIP) {
    reportColumns(meter, first, all.length);
    strips.push(gramBlock(arena, gram, all.subarray(first), all.subarray(first, first + STRIP)));
  }
  const multiply: RowOperator = (vectors, out) =>
    strips.forEach((strip, index) => {
      const first = index * STRIP, { columns: width } = strip;
      addProduct(out.part(0, first), vectors.part(0, first, out.rows, width), strip.transposed);
      addProduct(out.part(0, first, out.rows, width), vectors.part(0, first + width), strip.part(width, 0));
    });
  return { multiply, width: NARROW_ROWS, shift: 0 };
}

/**
 * Keeps the entries in single precision, which halves memory and time. With `mayShift`, a typical one is
 * subtracted first.
 */
export function singleHalfGram(arena: Arena, gram: SquareGram, meter: Meter, mayShift: boolean): HalfGram {
  const order = gram.diagonal.length;
  const all = range(order);
  const side = Math.ceil(order / SINGLE_TILE);
  const span = side * SINGLE_TILE * SINGLE_VECTORS;
  const tiles = arena.words(side * (side + 1) / 2 * SINGLE_TILE ** 2);
  const x = arena.words(span);
  const shares = arena.words(SHARES * span);
  const scale = unitScale(largestMagnitude(gram.diagonal));
  const block = Block.zeros(arena, ROUNDED_ROWS, STRIP);
  const shift = mayShift
    ? arena.scope(() => mean(gramBlock(arena, gram, all.subarray(0, 1), all).view()))
    : 0;
  for (let first = 0; first < order; first += STRIP) {
    reportColumns(meter, first, order);
    arena.scope(() => {
      const columns = gram.columns(all.subarray(first, first + STRIP));
      for (let top = first; top < order; top += ROUNDED_ROWS) {
        // Entries past the last row and column keep earlier values, and only ever meet zeros.
        const rows = all.subarray(top, top + ROUNDED_ROWS);
        const count = Math.ceil(rows.length / SINGLE_TILE) * STRIP / SINGLE_TILE;
        const source = fillBlock(columns, rows, block).record(0);
        forTraining(arena).run(
          "roundToTiles",
          count,
          20 * rows.length * STRIP,
          source,
          tiles,
          top / SINGLE_TILE,
          first / SINGLE_TILE,
          shift,
          scale,
        );
      }
    });
  }
  const multiply: RowOperator = (vectors, out) => {
    const f32 = new Float32Array(arena.f64.buffer);
    for (let top = 0; top < vectors.rows; top += SINGLE_VECTORS) {
      const some = [...range(Math.min(SINGLE_VECTORS, vectors.rows - top))];
      f32.fill(0, x / 4, x / 4 + span);
      for (const k of some) {
        for (let j = 0, row = vectors.view(top + k); j < order; j++) {
          f32[x / 4 + j * SINGLE_VECTORS + k] = row[j];
        }
      }
      forTraining(arena).run("multiplyTiles", SHARES, 4 * order * order, shares, SHARES, tiles, side, x);
      for (const k of some) {
        for (let j = 0, row = out.view(top + k), at = shares / 4 + k; j < order; j++, at += SINGLE_VECTORS) {
          for (let share = 0; share < SHARES; share++) row[j] += f32[at + share * span] / scale;
        }
      }
    }
  };
  return { multiply, width: SINGLE_VECTORS, shift };
}
