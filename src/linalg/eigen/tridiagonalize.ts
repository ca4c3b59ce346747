import { makeReflector } from "../factors/reflectors.ts";
import { Block } from "../products/block.ts";
import { multiplySymmetric, sharesFor } from "../products/block_product.ts";
import { PendingUpdates } from "../products/pending_updates.ts";

/** Reflections whose effect on the rest of the matrix is paid in one product. */
const PANEL = 32;

/** A symmetric tridiagonal matrix. `beside[i]` joins rows `i` and `i + 1`, and its last entry is unused. */
export interface Tridiagonal {
  readonly diagonal: Float64Array;
  readonly beside: Float64Array;
  /** The block whose two rows these are views of, if they are. */
  readonly inArena?: Block;
}

/** Turns y = A · v into w = y − (v·y / 2) · v, with which the reflected matrix is A − v · wᵀ − w · vᵀ. */
export function completeUpdate({ arena: { f64 }, offset: y, columns }: Block, { offset: v }: Block): void {
  let along = 0;
  for (let j = 0; j < columns; j++) along += f64[v + j] * f64[y + j];
  for (let j = 0; j < columns; j++) f64[y + j] -= along / 2 * f64[v + j];
}

/**
 * Reduces a symmetric matrix, of which it reads the upper triangle, to Qᵀ · A · Q. The matrix is overwritten with
 * the reflectors of Q, which act on all coordinates but the first.
 */
export function tridiagonalize(matrix: Block): Tridiagonal & { reflectors: Block } {
  const { arena, rows: order } = matrix;
  const diagonal = new Float64Array(order), beside = new Float64Array(order);
  arena.scope(() => {
    const pending = new PendingUpdates(matrix, 2 * Math.min(order, PANEL));
    const products = Block.allocate(arena, 1, order), shares = sharesFor(matrix);
    for (let k = 0; k < order; k++) {
      pending.settleIfFull(k, "upper");
      pending.correctRow(matrix.row(k, k), k);
      diagonal[k] = matrix.get(k, k);
      matrix.part(k, 0, 1, k + 1).clear();
      if (k + 1 === order) break;
      const reflector = matrix.row(k, k + 1), product = products.row(0, k + 1);
      beside[k] = makeReflector(reflector);
      multiplySymmetric(product, matrix.part(k + 1, k + 1), reflector, shares);
      pending.correctProduct(product, reflector);
      completeUpdate(product, reflector);
      pending.push(reflector, product);
      pending.push(product, reflector);
    }
  });
  return { diagonal, beside, reflectors: matrix.part(0, 1, order - 1) };
}
