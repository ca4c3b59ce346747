import { range } from "../../core/arrays.ts";
import { checkFinite } from "../../linalg/checks.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { blockHeight } from "../../linalg/qp/gram.ts";
import { padded } from "../../linalg/simd/arena.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { type Points, type PointsLike, toPoints } from "../data/points.ts";
import { Basis, KernelEvaluator } from "./evaluator.ts";
import { checkKernel, isPrecomputed, type Kernel } from "./kernel.ts";

/**
 * Checks that queries have the basis's width. Sparse rows may differ, as in LIBSVM, since a file does not record
 * its width: columns that either side lacks are zero there.
 */
export function checkWidth(queries: Points, width: number, action: string): void {
  if (queries instanceof Matrix && queries.rows > 0 && queries.columns !== width) {
    throw new TypeError(`Cannot ${action}: the rows have ${queries.columns} columns, expected ${width}`);
  }
}

/**
 * The kernel between every row of `a` and every row of `b`.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { gaussianKernel, gramMatrix } from "@gramkit/gramkit";
 *
 * const gram = gramMatrix(gaussianKernel(0.5), [[0, 0], [1, 1]]);
 * assertAlmostEquals(gram.get(0, 1), Math.exp(-1));
 * ```
 *
 * @param kernel Any kernel over features.
 * @param a The points of the result's rows.
 * @param b The points of its columns; by default `a` again.
 * @returns A new matrix.
 */
export function gramMatrix(kernel: Kernel, a: PointsLike, b: PointsLike = a): Matrix {
  const action = "compute a Gram matrix";
  const rows = toPoints(a, action);
  const columns = b === a ? rows : toPoints(b, action);
  if (isPrecomputed(checkKernel(kernel))) {
    throw new TypeError(`Cannot ${action}: the kernel is precomputed already`);
  }
  const result = new Matrix(rows.rows, columns.rows);
  const length = padded(columns.rows);
  if (result.data.length === 0) return result;
  checkWidth(columns, rows.columns, action);
  withArena((arena) => {
    const prepared = new KernelEvaluator(arena, new Basis(rows), [kernel]).against(kernel, columns).columns(
      range(columns.rows),
    );
    const all = range(rows.rows);
    const height = Math.max(64, blockHeight(length));
    const block = arena.doubles(Math.min(height, rows.rows) * length);
    for (let top = 0; top < rows.rows; top += height) {
      const some = all.subarray(top, top + height);
      prepared.fill(some, block, length);
      some.forEach((row, i) => result.row(row).set(arena.view(block + i * length * 8, columns.rows)));
    }
  });
  checkFinite(result, action);
  return result;
}
