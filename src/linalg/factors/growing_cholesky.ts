import { Block } from "../products/block.ts";
import { addProduct } from "../products/block_product.ts";
import type { Arena } from "../simd/arena.ts";

/**
 * A Cholesky factor that gains one pivot at a time. Seen as geometry, it is an orthonormal basis for the pivots'
 * span, with the coordinates of all the points in it. The caller chooses the pivots and supplies their rows.
 */
export class GrowingCholesky {
  readonly pivots: number[] = [];
  /** The squared distance of each point from the span so far. */
  readonly residuals: Float64Array;
  readonly #rows: Block;

  /** `diagonal` holds each point's squared length. */
  constructor(arena: Arena, diagonal: Float64Array, capacity: number) {
    this.residuals = diagonal.slice();
    this.#rows = Block.allocate(arena, capacity, diagonal.length);
  }

  get isFull(): boolean {
    return this.pivots.length === this.#rows.rows;
  }

  /** A row per pivot and a column per point. */
  get coordinates(): Block {
    return this.#rows.part(0, 0, this.pivots.length);
  }

  /** The lower triangular factor of the pivots alone, as a new block. */
  triangle(): Block {
    return this.coordinates.transposed.selectRows(this.pivots);
  }

  /**
   * Adds a pivot whose residual is positive. `fillRow` writes its inner products with all points, less what the
   * first `counted` rows of the coordinates account for.
   */
  add(pivot: number, fillRow: (out: Block) => void, counted = 0): void {
    const { pivots, residuals } = this;
    const earlier = this.coordinates.part(counted, 0);
    const out = this.#rows.row(pivots.length);
    fillRow(out);
    addProduct(out, earlier.transposed.row(pivot), earlier, -1);
    const row = out.view(), length = Math.sqrt(residuals[pivot]);
    for (const other of pivots) row[other] = 0;
    for (let i = 0; i < row.length; i++) {
      const value = row[i] /= length;
      residuals[i] -= value * value;
    }
    row[pivot] = length;
    residuals[pivot] = 0;
    pivots.push(pivot);
  }
}
