import { argmax, largestMagnitude, sum } from "../../core/arrays.ts";
import { integers, NON_NEGATIVE } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { rankTolerance, symmetricInput } from "../checks.ts";
import { diagonalOf, Matrix, type MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { addProduct } from "../products/block_product.ts";
import { withArena } from "../simd/compute.ts";
import { checkedVector, rotateIn } from "./cholesky_update.ts";
import { GrowingCholesky } from "./growing_cholesky.ts";

/** Pivots that are taken before the rest of the matrix is updated. */
const PANEL = 96;
/** The largest order for which the matrix and its factor fit the working memory. */
const LARGEST_ORDER = 15_000;
/** What is left of a semidefinite matrix may break its bounds by this share of the largest entry, for rounding. */
const ROUNDING = 1e-8;

/** When {@linkcode pivotedCholesky} stops. */
export interface PivotedCholeskyOptions {
  /**
   * A pivot must exceed this share of the largest diagonal entry. Default: the order times 2⁻⁵², or 1e-14 if
   * that is more.
   */
  tolerance?: number;
  /** The most pivots to take. Default: no limit. */
  maxRank?: number;
}

const PIVOTING_OPTIONS: SchemaOf<PivotedCholeskyOptions> = {
  tolerance: { ...NON_NEGATIVE, help: "A pivot must exceed this share of the largest diagonal entry." },
  maxRank: { ...integers(0), help: "The most pivots to take." },
};

/** The factorization A ≈ F · Fᵀ of a positive semidefinite matrix. */
export interface PivotedCholesky {
  /** F, with a row per row of A and a column per pivot. The pivots' rows, in their order, are lower triangular. */
  readonly factor: Matrix;
  /** The rows that were chosen, in order. */
  readonly pivots: Int32Array;
  /** The number of pivots. */
  readonly rank: number;
  /** The trace of A − F · Fᵀ, which bounds its norm. */
  readonly residual: number;
  /**
   * The factorization of F · Fᵀ + `weight` · x · xᵀ, in n · rank steps. The weight is 1 by default, and may not be
   * negative. The pivots are kept, and one is added if x leaves their span and `maxRank` allows it.
   */
  update(x: ArrayLike<number>, weight?: number): PivotedCholesky;
}

/**
 * Takes the largest pivot for as long as it exceeds `floor`. Only the lower triangle is read, and it is overwritten.
 * With `settle`, what the factor does not account for is left there.
 */
export function factorPivoted(
  matrix: Block,
  floor: number,
  maxRank: number,
  settle = false,
): GrowingCholesky {
  const order = matrix.rows;
  const diagonal = diagonalOf(matrix);
  const factor = new GrowingCholesky(matrix.arena, diagonal, Math.min(order, maxRank));
  let counted = 0;
  const subtractNewRows = (): void => {
    const rows = factor.coordinates.part(counted, 0);
    addProduct(matrix, rows.transposed, rows, -1, "lower");
    counted += rows.rows;
  };
  while (!factor.isFull) {
    const pivot = argmax(factor.residuals);
    if (!(factor.residuals[pivot] > floor)) break;
    if (factor.pivots.length - counted === PANEL) subtractNewRows();
    factor.add(pivot, (out) => {
      out.part(0, 0, 1, pivot).assign(matrix.part(pivot, 0, 1, pivot));
      out.row(0, pivot).assign(matrix.transposed.row(pivot, pivot));
    }, counted);
  }
  if (settle) subtractNewRows();
  return factor;
}

/** Throws unless what is left among the rows that were not chosen could be semidefinite. */
function checkRemainder(remainder: Block, { pivots, residuals }: GrowingCholesky, slack: number): void {
  const chosen = new Set(pivots);
  const others = [...residuals.keys()].filter((row) => !chosen.has(row));
  const roots = residuals.map((value) => Math.sqrt(Math.max(0, value)));
  for (const i of others) {
    for (let at = 0, j = others[0]; j <= i; j = others[++at]) {
      if (Math.abs(remainder.get(i, j)) <= roots[i] * roots[j] + slack) continue;
      const left = `after ${pivots.length} pivots, ${remainder.get(i, j)} is left of entry (${i}, ${j})`;
      throw new RangeError(`Cannot factor matrix: ${left}, so it is not positive semidefinite`);
    }
  }
}

/** `columns` holds the factor's columns as rows. */
function factorization(
  columns: Matrix,
  pivots: Int32Array,
  residual: number,
  limits: Required<PivotedCholeskyOptions>,
): PivotedCholesky {
  const { rows: rank, columns: order } = columns;
  return {
    factor: columns.transpose(),
    pivots,
    rank,
    residual,
    update(x, weight = 1): PivotedCholesky {
      if (weight < 0) {
        throw new RangeError(`Cannot update the factor: the weight is ${weight}, expected a number from 0`);
      }
      const grown = new Matrix(rank + 1, order), remainder = grown.row(rank);
      grown.data.set(columns.data);
      remainder.set(checkedVector(x, order, weight));
      const size = largestMagnitude(grown.data);
      pivots.forEach((pivot, k) => rotateIn(grown.row(k), remainder, pivot, 1));
      const squares = remainder.map((value) => value * value);
      const pivot = argmax(squares);
      if (rank === limits.maxRank || !(squares[pivot] > limits.tolerance * size * size)) {
        return factorization(
          new Matrix(rank, order, grown.data.subarray(0, rank * order)),
          pivots,
          residual + sum(squares),
          limits,
        );
      }
      if (remainder[pivot] < 0) remainder.set(remainder.map((value) => 0 - value));
      return factorization(grown, Int32Array.of(...pivots, pivot), residual, limits);
    },
  };
}

/**
 * Factors a symmetric positive semidefinite matrix, taking the largest pivot each time. It finds the rank, or with
 * `maxRank` a low-rank approximation. It throws if what is left over shows that the matrix is indefinite.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { pivotedCholesky } from "@gramkit/gramkit";
 *
 * const factors = pivotedCholesky([[1, 2], [2, 4]]);
 * assertEquals(factors.factor.toArray(), [[1], [2]]);
 * assertEquals([factors.rank, factors.update([1, 0]).rank], [1, 2]);
 * ```
 *
 * @param a The matrix, which is left as it is.
 * @param options When to stop.
 * @returns The factor and its pivots.
 */
export function pivotedCholesky(a: MatrixLike, options: PivotedCholeskyOptions = {}): PivotedCholesky {
  const [matrix, largest] = symmetricInput(a, LARGEST_ORDER, "factor matrix");
  const { tolerance = rankTolerance(matrix.rows), maxRank = Infinity } = resolveOptions<
    PivotedCholeskyOptions
  >(
    PIVOTING_OPTIONS,
    options,
  );
  return withArena((arena) => {
    const block = Block.from(arena, matrix);
    const factor = factorPivoted(block, tolerance * largest, maxRank, true);
    checkRemainder(block, factor, ROUNDING * largest);
    const residual = Math.max(0, sum(factor.residuals));
    return factorization(factor.coordinates.toMatrix(), Int32Array.from(factor.pivots), residual, {
      tolerance,
      maxRank,
    });
  });
}
