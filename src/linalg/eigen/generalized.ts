import { NON_NEGATIVE } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { checkFinite, rankTolerance, symmetricInput, unitScale, unscale } from "../checks.ts";
import { factorCholesky, NotPositiveDefiniteError, solveFactored } from "../factors/cholesky.ts";
import { columnNorm, inverseNorm } from "../factors/condition.ts";
import { solveLower, solveUpper } from "../factors/triangular.ts";
import type { MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { withArena } from "../simd/compute.ts";
import type { EigenRows } from "./divide_and_conquer.ts";
import { finiteEigenRows } from "./singular_pencil.ts";
import {
  averageTriangles,
  COUNT,
  type EigenOptions,
  type Eigenpairs,
  eigenRows,
  toEigenpairs,
} from "./symmetric.ts";

/** The largest order for which the singular case fits the working memory. */
const LARGEST_ORDER = 7000;

/** Options of {@linkcode generalizedEigen}. */
export interface GeneralizedEigenOptions extends EigenOptions {
  /**
   * Eigenvalues of B up to this share of its largest count as zero. Default: the order times 2⁻⁵², or 1e-14
   * if that is more.
   */
  tolerance?: number;
}

const GENERALIZED_OPTIONS: SchemaOf<GeneralizedEigenOptions> = {
  count: COUNT,
  tolerance: { ...NON_NEGATIVE, help: "Eigenvalues of B up to this share of its largest count as zero." },
};

/** Overwrites B with its Cholesky factor, and returns whether B is safely positive definite. */
function factorIfDefinite(b: Block, tolerance: number): boolean {
  const norm = columnNorm(b);
  try {
    factorCholesky(b);
  } catch (error) {
    if (error instanceof NotPositiveDefiniteError) return false;
    throw error;
  }
  // Rounding can leave every pivot of a singular matrix positive, so their sizes alone do not tell.
  return 10 * tolerance * norm * inverseNorm(b.arena, b.rows, (column) => solveFactored(b, column)) < 1;
}

/** With B = L · Lᵀ, the eigenvectors are L⁻ᵀ times those of L⁻¹ · A · L⁻ᵀ. */
function solveDefinite(a: Block, lower: Block, count: number): EigenRows {
  solveLower(lower, a);
  solveLower(lower, a.transposed);
  const pairs = eigenRows(averageTriangles(a), count);
  solveUpper(lower.transposed, pairs.vectors.transposed);
  return pairs;
}

/** Solves the problem for two symmetric blocks whose entries are neither huge nor all tiny. Both are overwritten. */
export function generalizedRows(
  a: Block,
  b: Block,
  count = Infinity,
  tolerance: number = rankTolerance(a.rows),
): EigenRows {
  const top = a.arena.top, lower = b.copy();
  if (factorIfDefinite(lower, tolerance)) return solveDefinite(a, lower, count);
  a.arena.top = top;
  return finiteEigenRows(a, b, count, tolerance);
}

/**
 * Solves A · x = λ · B · x for a symmetric A and a symmetric positive semidefinite B. The eigenvectors satisfy
 * Xᵀ · B · X = I. If B is singular, only the finite eigenvalues are returned, so there are at most as many as its
 * rank; directions in which both matrices vanish are left out.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals, assertEquals } from "@std/assert";
 * import { generalizedEigen } from "@gramkit/gramkit";
 *
 * assertAlmostEquals(generalizedEigen([[6, 0], [0, 1]], [[2, 0], [0, 1]]).values[0], 3);
 * assertEquals([...generalizedEigen([[3, 1], [1, 1]], [[1, 0], [0, 0]]).values], [2]);
 * ```
 *
 * @param a The matrix A, which is left as it is.
 * @param b The matrix B, of the same order.
 * @param options How many eigenpairs to find, and when B counts as singular.
 * @returns The eigenvalues from the largest down, and an eigenvector in each column.
 */
export function generalizedEigen(
  a: MatrixLike,
  b: MatrixLike,
  options: GeneralizedEigenOptions = {},
): Eigenpairs {
  const action = "find the eigenvalues";
  const { count, tolerance } = resolveOptions<GeneralizedEigenOptions>(GENERALIZED_OPTIONS, options);
  const [left, largestLeft] = symmetricInput(a, LARGEST_ORDER, "use A");
  const [right, largestRight] = symmetricInput(b, LARGEST_ORDER, "use B");
  if (left.rows !== right.rows) {
    throw new TypeError(
      `Cannot ${action}: A is ${left.rows}x${left.rows} but B is ${right.rows}x${right.rows}`,
    );
  }
  const leftScale = unitScale(largestLeft);
  const rootScale = unitScale(Math.sqrt(largestRight));
  return withArena((arena) => {
    const scaledLeft = averageTriangles(Block.from(arena, left).scale(leftScale));
    const scaledRight = averageTriangles(Block.from(arena, right).scale(rootScale).scale(rootScale));
    const { values, vectors } = generalizedRows(scaledLeft, scaledRight, count, tolerance);
    const pairs = toEigenpairs({
      values: unscale(values, leftScale / rootScale / rootScale, action),
      vectors: vectors.scale(rootScale),
    });
    checkFinite(pairs.vectors, "represent the eigenvectors");
    return pairs;
  });
}
