import { finiteInput, unitScale, unscale } from "../checks.ts";
import type { Matrix, MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { withArena } from "../simd/compute.ts";
import { applyReflectors, makeReflector } from "./reflectors.ts";

/** Columns that are factored before the rest is updated. */
const PANEL = 96;
/** The largest order for which A, Q and R fit the working memory. */
export const LARGEST_QR = 12_000;

/** The factorization A = Q · R of an m×n matrix, with k the smaller of m and n. */
export interface Qr {
  /** The m×k factor with orthonormal columns. */
  readonly q: Matrix;
  /** The k×n upper triangular factor, whose diagonal is not negative. */
  readonly r: Matrix;
}

/** Reduces the first `count` rows of `vectors` and applies their reflections to the other rows. */
function reduce(vectors: Block, count: number, diagonal: number[]): void {
  for (let first = 0; first < count;) {
    const width = Math.min(PANEL, count - first, Math.ceil(count / 2));
    const panel = vectors.part(first, first, width);
    if (width === 1) diagonal.push(makeReflector(panel));
    else reduce(panel, width, diagonal);
    first += width;
    if (first === vectors.rows) return;
    vectors.arena.scope(() => {
      // Until the end, the triangular factor lies where the reflectors have their zeros.
      const reflectors = width === 1 ? panel : panel.copy();
      for (let k = 1; k < width; k++) reflectors.part(k, 0, 1, k).clear();
      applyReflectors(reflectors, vectors.part(first, first - width), { inverse: true });
    });
  }
}

/**
 * The QR factorization of the matrix whose columns are the rows of `vectors`, which it overwrites with its
 * reflectors.
 */
export function factorQr(vectors: Block): { reflectors: Block; upper: Block } {
  const count = Math.min(vectors.rows, vectors.columns);
  const diagonal: number[] = [];
  reduce(vectors, count, diagonal);
  const columns = Block.zeros(vectors.arena, vectors.rows, count);
  for (let j = 0; j < vectors.rows; j++) {
    const above = vectors.part(j, 0, 1, Math.min(j, count));
    columns.part(j, 0, 1, above.columns).assign(above);
    above.clear();
    if (j < count) columns.set(j, j, diagonal[j]);
  }
  return { reflectors: vectors.part(0, 0, count), upper: columns.transposed };
}

/**
 * Orthonormal rows, of which the first k span the first k of `vectors` and point the same way, with the
 * triangular factor. Dependent vectors are replaced by others. `vectors` is overwritten.
 */
export function orthonormalize(vectors: Block): { basis: Block; upper: Block } {
  const { reflectors, upper } = factorQr(vectors);
  const basis = Block.identity(vectors.arena, reflectors.rows, vectors.columns);
  applyReflectors(reflectors, basis, { fromIdentity: true });
  for (let k = 0; k < basis.rows; k++) {
    if (upper.get(k, k) >= 0) continue;
    basis.row(k).scale(-1);
    upper.row(k, k).scale(-1);
  }
  return { basis, upper };
}

/**
 * The thin QR factorization, by Householder reflections. Q is orthonormal even if the columns are dependent.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { qr } from "@gramkit/gramkit";
 *
 * const { q, r } = qr([[3, 1], [4, 2]]);
 * assertAlmostEquals(r.get(0, 0), 5);
 * assertAlmostEquals(q.get(1, 0), 0.8);
 * ```
 *
 * @param a A matrix of any shape, which is left as it is.
 * @returns The two factors.
 */
export function qr(a: MatrixLike): Qr {
  const action = "factor matrix";
  const [matrix, largest] = finiteInput(a, LARGEST_QR, action);
  const scale = unitScale(largest);
  return withArena((arena) => {
    const { basis, upper } = orthonormalize(Block.transposeOf(arena, matrix).scale(scale));
    const r = upper.toMatrix();
    unscale(r.data, scale, action);
    return { q: basis.transposed.toMatrix(), r };
  });
}
