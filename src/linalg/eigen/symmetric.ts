import { integers } from "../../core/domains.ts";
import { type OptionSpec, resolveOptions, type SchemaOf } from "../../core/options.ts";
import { TIE } from "../../core/tolerances.ts";
import { symmetricInput, unitScale, unscale } from "../checks.ts";
import { applyReflectors } from "../factors/reflectors.ts";
import type { Matrix, MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { withArena } from "../simd/compute.ts";
import { type EigenRows, tridiagonalEigen } from "./divide_and_conquer.ts";
import { MOST_SMALL_ORDER, smallEigenRows } from "./small.ts";
import { tridiagonalize } from "./tridiagonalize.ts";

/** The largest order for which three copies of the matrix fit the working memory. */
export const LARGEST_EIGEN = 12_000;

/** Eigenvalues with their eigenvectors. */
export interface Eigenpairs {
  /** The eigenvalues, from the largest down. */
  readonly values: Float64Array;
  /** An eigenvector in each column, signed so that its largest entry is positive. */
  readonly vectors: Matrix;
}

/** How many eigenpairs to find. */
export interface EigenOptions {
  /** Only this many, with the largest eigenvalues, which saves up to two thirds of the time. Default: all. */
  count?: number;
}

export const COUNT: OptionSpec = { ...integers(0), help: "How many of the largest eigenpairs to find." };
const EIGEN_OPTIONS: SchemaOf<EigenOptions> = { count: COUNT };

/** Replaces both triangles by their mean, which forgives rounding in whatever made the matrix. */
export function averageTriangles(block: Block): Block {
  const { arena: { f64 }, rows: order, offset, rowStep } = block;
  for (let top = 0; top < order; top += 8) {
    for (let j = top; j < order; j++) {
      for (let i = top, bottom = Math.min(j, top + 8); i < bottom; i++) {
        const above = offset + i * rowStep + j, below = offset + j * rowStep + i;
        f64[above] = f64[below] = f64[above] / 2 + f64[below] / 2;
      }
    }
  }
  return block;
}

/** The largest magnitude on or above the diagonal. */
function largestInUpper(block: Block): number {
  const { f64 } = block.arena;
  let largest = 0;
  for (let i = 0; i < block.rows; i++) {
    for (let at = block.at(i, i), end = block.at(i, block.columns); at < end; at++) {
      largest = Math.max(largest, Math.abs(f64[at]));
    }
  }
  return largest;
}

/** The first entry of a row whose magnitude is the largest to within rounding, so that ties cannot decide a sign. */
export function leadingEntry(row: Float64Array, start = 0, end: number = row.length): number {
  let leading = 0;
  for (let j = start; j < end; j++) {
    if (Math.abs(row[j]) > Math.abs(leading) * (1 + TIE)) leading = row[j];
  }
  return leading;
}

export function leadingEntryOf(vectors: Block, row: number): number {
  return leadingEntry(vectors.arena.f64, vectors.at(row, 0), vectors.at(row, vectors.columns));
}

function largeEigenRows(matrix: Block, count: number): EigenRows {
  const reduced = tridiagonalize(matrix), solved = tridiagonalEigen(matrix.arena, reduced, count);
  applyReflectors(reduced.reflectors, solved.vectors.part(0, 1));
  return solved;
}

/** The largest eigenpairs of a symmetric block, of which it reads the upper triangle. The block is overwritten. */
export function eigenRows(matrix: Block, count = Infinity): EigenRows {
  const action = "find the eigenvalues", { arena, rows: order } = matrix;
  if (order === 0) return { values: new Float64Array(0), vectors: matrix };
  const largest = largestInUpper(matrix), scale = unitScale(largest);
  if (!Number.isFinite(largest)) {
    throw new RangeError(`Cannot ${action}: the matrix overflows; scale the input down`);
  }
  return arena.scope(() => {
    const { values, vectors } = (order <= MOST_SMALL_ORDER ? smallEigenRows : largeEigenRows)(
      matrix.scale(scale),
      count,
    );
    return {
      values: unscale(values, scale, action),
      vectors: matrix.part(0, 0, vectors.rows).assign(vectors),
    };
  });
}

/** Eigenpairs as callers get them. */
export function toEigenpairs({ values, vectors }: EigenRows): Eigenpairs {
  for (let k = 0; k < vectors.rows; k++) if (leadingEntryOf(vectors, k) < 0) vectors.row(k).scale(-1);
  return { values, vectors: vectors.transposed.toMatrix() };
}

/**
 * The eigenvalues and orthonormal eigenvectors of a symmetric matrix, by blocked tridiagonalisation and divide and
 * conquer. Errors are at rounding level relative to the largest eigenvalue. Mirrored entries may differ by 1e-10
 * of the largest entry, and their mean is used.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { symmetricEigen } from "@gramkit/gramkit";
 *
 * const { values, vectors } = symmetricEigen([[2, 1], [1, 2]]);
 * assertAlmostEquals(values[0], 3);
 * assertAlmostEquals(vectors.get(1, 0), Math.SQRT1_2);
 * ```
 *
 * @param a The matrix, which is left as it is.
 * @param options How many eigenpairs to find.
 * @returns The eigenvalues from the largest down, and an eigenvector in each column.
 */
export function symmetricEigen(a: MatrixLike, options: EigenOptions = {}): Eigenpairs {
  const { count } = resolveOptions<EigenOptions>(EIGEN_OPTIONS, options);
  const [matrix] = symmetricInput(a, LARGEST_EIGEN, "find the eigenvalues");
  return withArena((arena) => toEigenpairs(eigenRows(averageTriangles(Block.from(arena, matrix)), count)));
}
