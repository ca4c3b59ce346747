import { largestMagnitude } from "../../core/arrays.ts";
import { NON_NEGATIVE } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { checkSides, checkSize, finiteInput, rankTolerance, unitScale, unscale } from "../checks.ts";
import { columnNorm, inverseNorm, inverseNormBound } from "../factors/condition.ts";
import { factorQr, LARGEST_QR } from "../factors/qr.ts";
import { applyReflectors } from "../factors/reflectors.ts";
import { solveLower, solveUpper } from "../factors/triangular.ts";
import type { Matrix, MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { productOf } from "../products/block_product.ts";
import { withArena } from "../simd/compute.ts";
import { LARGEST_SVD, singularRows } from "./svd.ts";

/** When {@linkcode leastSquares} takes columns to be dependent. */
export interface LeastSquaresOptions {
  /**
   * Singular values up to this share of the largest count as zero. Default: the longer side times 2⁻⁵², or
   * 1e-14 if that is more.
   */
  tolerance?: number;
}

const LEAST_SQUARES_OPTIONS: SchemaOf<LeastSquaresOptions> = {
  tolerance: { ...NON_NEGATIVE, help: "Singular values up to this share of the largest count as zero." },
};

/** The outcome of {@linkcode leastSquares}. */
export interface LeastSquares {
  /** A solution in each column. */
  readonly solution: Matrix;
  /** The rank that A was found to have. */
  readonly rank: number;
}

/** Whether a triangular factor is so far from singular that its singular values need not be found. */
function isClearlyRegular(upper: Block, tolerance: number): boolean {
  const { arena, rows: order } = upper;
  // The 1-norm condition number is within a factor of the order of the spectral one.
  const most = 1 / (10 * order * tolerance * columnNorm(upper));
  return inverseNormBound(upper) < most || most > inverseNorm(
        arena,
        order,
        (column, transposed) => transposed ? solveLower(upper.transposed, column) : solveUpper(upper, column),
      );
}

/**
 * Minimises ‖A · x − b‖ for each column b. If that leaves x open, because A is wide or its columns are dependent,
 * the shortest x is returned.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { leastSquares } from "@gramkit/gramkit";
 *
 * const { solution } = leastSquares([[1, 0], [1, 1], [1, 2]], [[1], [3], [5]]);
 * assertAlmostEquals(solution.get(1, 0), 2);
 * ```
 *
 * @param a A matrix of any shape and rank, which is left as it is.
 * @param sides The right-hand sides, one per column.
 * @param options When columns count as dependent.
 * @returns The solutions, and the rank of A.
 */
export function leastSquares(
  a: MatrixLike,
  sides: MatrixLike,
  options: LeastSquaresOptions = {},
): LeastSquares {
  const action = "solve the system";
  const [matrix, largest] = finiteInput(a, LARGEST_QR, action);
  const given = checkSides(sides, matrix.rows);
  const scale = unitScale(largest);
  const sideScale = unitScale(largestMagnitude(given.data));
  const { tolerance = rankTolerance(Math.max(matrix.rows, matrix.columns)) } = resolveOptions<
    LeastSquaresOptions
  >(LEAST_SQUARES_OPTIONS, options);
  return withArena((arena) => {
    const { reflectors, upper } = factorQr(Block.transposeOf(arena, matrix).scale(scale));
    const targets = Block.transposeOf(arena, given).scale(sideScale);
    applyReflectors(reflectors, targets, { inverse: true });
    let found = targets.transposed.part(0, 0, upper.rows);
    let rank = upper.rows;
    if (matrix.rows >= matrix.columns && isClearlyRegular(upper, tolerance)) solveUpper(upper, found);
    else {
      checkSize({ rows: rank, columns: rank }, LARGEST_SVD, "solve a system that is not of full rank");
      const { left, values, right } = singularRows(upper);
      rank = values.filter((value) => value > tolerance * values[0]).length;
      const along = productOf(left.part(0, 0, rank), found).scaleRows((k) => 1 / values[k]);
      found = productOf(right.part(0, 0, rank).transposed, along);
    }
    const solution = found.toMatrix();
    unscale(solution.data, sideScale / scale, action);
    return { solution, rank };
  });
}
