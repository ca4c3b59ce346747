// The training rows that a model's own kernel finds most like a given row.
import { leastPositions, range } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { type Points, rowBatches } from "../../kernels/data/points.ts";
import { gramMatrix } from "../../kernels/functions/gram_matrix.ts";
import type { Kernel } from "../../kernels/functions/kernel.ts";

const BATCH_VALUES = 2 ** 21, DIAGONAL_ROWS = 32;

/** A training row. */
export interface SimilarRow<L extends Label = Label> {
  /** Its line, if it came from a file. */
  readonly line?: number;
  /** Otherwise its position, from 0. */
  readonly row?: number;
  /** Its cell in the column `id`. */
  readonly id?: string | null;
  /** Its label or target, if that is known. */
  readonly label?: L;
  /** The kernel between the two rows, scaled so that a row has 1 with itself. */
  readonly similarity: number;
}

/** Rows to search, and what is known of each. */
export interface Candidates {
  readonly points: Points;
  describe(row: number): Omit<SimilarRow, "similarity">;
}

/** 1 over each row's length under the kernel, or 0 if it has none. */
function inverseLengths(kernel: Kernel, points: Points): number[] {
  return [...rowBatches(points, DIAGONAL_ROWS)].flatMap((some) => {
    const gram = gramMatrix(kernel, some);
    return Array.from(range(some.rows), (i) => gram.get(i, i) > 0 ? 1 / Math.sqrt(gram.get(i, i)) : 0);
  });
}

/** The `count` nearest candidates of each query, nearest first. */
export function similarRows(
  kernel: Kernel,
  { points, describe }: Candidates,
  queries: Points,
  count: number,
): SimilarRow[][] {
  const factors = inverseLengths(kernel, points);
  return [...rowBatches(queries, Math.ceil(BATCH_VALUES / points.rows))].flatMap((some) => {
    const gram = gramMatrix(kernel, some, points);
    return inverseLengths(kernel, some).map((factor, query) => {
      const likeness = gram.row(query).map((value, row) => value * factor * factors[row]);
      const nearest = leastPositions(
        new Float32Array(likeness).map((value) => 1 - value),
        Math.min(count, points.rows),
      );
      return Array.from(nearest, (row) => ({ ...describe(row), similarity: Math.min(1, likeness[row]) }))
        .sort((a, b) => b.similarity - a.similarity);
    });
  });
}
