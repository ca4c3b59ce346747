import { positionsWhere } from "../../core/arrays.ts";
import type { Matrix } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { productOf } from "../products/block_product.ts";
import { withArena } from "../simd/compute.ts";
import { averageTriangles } from "./symmetric.ts";

/** The symmetric matrix that has the given eigenvectors, as columns, and eigenvalues. */
export function withEigenvalues(vectors: Matrix, values: Float64Array): Matrix {
  const used = positionsWhere(values.length, (k) => values[k] !== 0);
  return withArena((arena) => {
    const rows = Block.transposeOf(arena, vectors).selectRows(used);
    return averageTriangles(productOf(rows.transposed, rows.copy().scaleRows((k) => values[used[k]])))
      .toMatrix();
  });
}
