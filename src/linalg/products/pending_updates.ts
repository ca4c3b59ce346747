import { Block } from "./block.ts";
import { addProduct } from "./block_product.ts";

/**
 * Changes that are owed to a square matrix A, which stands for A − leftᵀ · right. Paying them together makes
 * one product.
 */
export class PendingUpdates {
  readonly #matrix: Block;
  readonly #left: Block;
  readonly #right: Block;
  readonly #weights: Block;
  #count = 0;

  constructor(matrix: Block, capacity: number) {
    this.#matrix = matrix;
    this.#left = Block.allocate(matrix.arena, capacity, matrix.rows);
    this.#right = Block.allocate(matrix.arena, capacity, matrix.columns);
    this.#weights = Block.allocate(matrix.arena, 1, capacity);
  }

  /** Owes A −= leftᵀ · right for two rows, which cover A's last rows and columns. */
  push(left: Block, right: Block): void {
    this.#left.row(this.#count, this.#matrix.rows - left.columns).assign(left);
    this.#right.row(this.#count++, this.#matrix.columns - right.columns).assign(right);
  }

  #sides(top: number, first: number, transposed: boolean): [left: Block, right: Block] {
    const [left, right] = transposed ? [this.#right, this.#left] : [this.#left, this.#right];
    return [left.part(0, top, this.#count), right.part(0, first, this.#count)];
  }

  /** Brings `out`, the end of a row of A or of Aᵀ, up to date. */
  correctRow(out: Block, row: number, transposed = false): void {
    const [left, right] = this.#sides(row, this.#matrix.rows - out.columns, transposed);
    addProduct(out, left.transposed.row(0), right, -1);
  }

  /** Brings `out` = `vector` · A, or `vector` · Aᵀ, up to date. Both are rows that cover the end of A. */
  correctProduct(out: Block, vector: Block, transposed = false): void {
    const order = this.#matrix.rows;
    const weights = this.#weights.part(0, 0, 1, this.#count).clear();
    const [left, right] = this.#sides(order - vector.columns, order - out.columns, transposed);
    addProduct(weights, vector, left.transposed);
    addProduct(out, weights, right, -1);
  }

  /** Once there is no room for more, pays what is owed to the rows and columns from `first` on. */
  settleIfFull(first: number, part: "all" | "upper"): void {
    if (this.#count < this.#left.rows) return;
    const [left, right] = this.#sides(first, first, false);
    addProduct(this.#matrix.part(first, first), left.transposed, right, -1, part);
    this.#count = 0;
  }
}
