// The training points as vectors in a kernel's feature space, and the way back from there to an expansion.
import { addScaled, dot, largestMagnitude, mean, range } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import { SINGLE_ERROR } from "../../core/tolerances.ts";
import { rankTolerance } from "../../linalg/checks.ts";
import type { GrowingCholesky } from "../../linalg/factors/growing_cholesky.ts";
import { factorPivoted } from "../../linalg/factors/pivoted_cholesky.ts";
import { solveUpper } from "../../linalg/factors/triangular.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { matmul } from "../../linalg/products/product.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { columnMeans, MOST_DENSE_VALUES, type Points, shiftedRows } from "../data/points.ts";
import { type Basis, trainingBasis } from "../functions/evaluator.ts";
import { gramBlock, squareGram } from "../functions/gram_blocks.ts";
import type { Kernel } from "../functions/kernel.ts";
import { denseCoefficients, KernelExpansion, linearExpansion, trainingParts } from "../models/expansion.ts";

/** The most coordinates per point for which a method's few square matrices fit the working memory. */
export const MOST_COORDINATES = 8000;
/** After a stop, a method goes on in at most this many coordinates of the feature space. */
const STOPPED_COORDINATES = 500;

/** Throws unless a method that holds square matrices over its rows can hold these. */
export function checkRowLimit(rows: number, limit: number, advice: string): void {
  if (rows > limit) {
    throw new RangeError(`Cannot train on ${rows} rows: the limit of this method is ${limit}; ${advice}`);
  }
}

/** A warning if factoring a Gram matrix with the given largest entry left a squared distance well below zero. */
export function indefiniteWarnings({ residuals }: GrowingCholesky, largest: number): string[] {
  const isIndefinite = residuals.some((residual) => residual < -SINGLE_ERROR * largest);
  return isIndefinite ? ["The kernel is not positive semidefinite, so only a part of it was used"] : [];
}

/** The centred training points in an orthonormal basis of their span. */
export interface Coordinates {
  /** A row per point. */
  readonly rows: Block;
  readonly warnings: readonly string[];
  /** Whether a stop left only the leading part of the span. */
  readonly isPartial: boolean;
  /** The functions that give a centred point's inner products with some directions, which are rows. */
  expansion(directions: Block): KernelExpansion;
}

/** Training points under a kernel. With the linear kernel the features are at hand, and expansions stay short. */
export class TrainingSpace {
  readonly kernel: Kernel;
  readonly basis: Basis;
  /** With the linear kernel, the points themselves, less `origin`. */
  readonly features?: Matrix;
  /** Their mean if they were centred, which keeps products of points with a large common part exact. */
  readonly origin?: Float64Array;

  constructor(points: Points, kernel: Kernel, centred: boolean) {
    this.kernel = kernel;
    const isNarrow = points.columns <= Math.min(points.rows, MOST_COORDINATES) &&
      points.rows * points.columns <= MOST_DENSE_VALUES;
    if (kernel.type === "linear" && (points instanceof Matrix || isNarrow)) {
      const dense = points instanceof Matrix ? points : points.toDense();
      this.origin = centred ? columnMeans(dense) : new Float64Array(dense.columns);
      this.features = centred ? shiftedRows(dense, this.origin) : dense;
    }
    this.basis = trainingBasis(this.features ?? points, kernel);
  }

  get count(): number {
    return this.basis.points.rows;
  }

  /** The features, if they are at hand and no more than the points, so that no Gram matrix is needed. */
  get narrowFeatures(): Matrix | undefined {
    return this.features && this.features.columns <= Math.min(this.count, MOST_COORDINATES)
      ? this.features
      : undefined;
  }

  /** Inner products with directions among the features, measured from the origin. */
  alongDirections(
    directions: Matrix,
    offsets: Float64Array = new Float64Array(directions.rows),
  ): KernelExpansion {
    return linearExpansion(
      directions,
      offsets.map((offset, k) => offset - dot(directions.row(k), this.origin!)),
      this.count,
    );
  }

  /** The expansion with a row of coefficients per output and a column per training point. */
  expansion(coefficients: Matrix, offsets: Float64Array): KernelExpansion {
    if (this.features) return this.alongDirections(matmul(coefficients, this.features), offsets);
    const parts = trainingParts(this.kernel, this.basis.points);
    return new KernelExpansion({ ...parts, coefficients: denseCoefficients(coefficients), offsets });
  }

  /** The same for combinations of the centred points. `rowMeans` holds the mean of each row of the Gram matrix. */
  centredExpansion(coefficients: Matrix, rowMeans: Float64Array): KernelExpansion {
    const centred = Matrix.from(coefficients);
    const ones = new Float64Array(this.count).fill(1);
    const offsets = new Float64Array(centred.rows).map((_, k) => {
      addScaled(centred.row(k), -mean(centred.row(k)), ones);
      return -dot(centred.row(k), rowMeans);
    });
    return this.expansion(centred, offsets);
  }

  /** Throws if `coordinates` would not fit. */
  checkCoordinates(): void {
    if (this.narrowFeatures) return;
    checkRowLimit(
      this.count,
      MOST_COORDINATES,
      "use a sample, or the linear form on the features of subset kernel PCA",
    );
  }

  /** Explicit coordinates, in which a linear method is the kernel method. The space must have been centred. */
  coordinates(arena: Arena, run: Run): Coordinates {
    const { narrowFeatures, count } = this;
    if (narrowFeatures) {
      return {
        rows: Block.from(arena, narrowFeatures),
        warnings: [],
        isPartial: false,
        expansion: (directions) => this.alongDirections(directions.toMatrix()),
      };
    }
    this.checkCoordinates();
    const gram = squareGram(arena, this.basis, this.kernel);
    const all = range(count);
    const block = gramBlock(arena, gram, all, all);
    const { rowMeans, largest } = centreGram(block);
    const mostAt = (share: number): number =>
      run.shouldStop(share, "factoring the kernel") ? Math.min(count, STOPPED_COORDINATES) : count;
    const factor = factorPivoted(block, rankTolerance(count) * largest, mostAt(0.2));
    const most = mostAt(1);
    // The leading pivots are a factorization by themselves.
    const pivots = factor.pivots.slice(0, most);
    const rank = pivots.length;
    // The Gram matrix is spent, and has the room that the transpose needs.
    const rows = block.part(0, 0, count, rank).assign(factor.coordinates.part(0, 0, rank).transposed);
    return {
      rows,
      warnings: indefiniteWarnings(factor, largest),
      isPartial: rank === most && most < count,
      expansion: (directions) => {
        const onPivots = directions.copy();
        const coefficients = new Matrix(directions.rows, count);
        solveUpper(factor.triangle().part(0, 0, rank, rank).transposed, onPivots.transposed);
        pivots.forEach((pivot, k) => onPivots.part(0, k, onPivots.rows, 1).store(coefficients, 0, pivot));
        return this.centredExpansion(coefficients, rowMeans);
      },
    };
  }
}

/** Turns a Gram matrix into that of the centred points. Returns its row means and largest magnitude before that. */
export function centreGram(gram: Block): { rowMeans: Float64Array; largest: number } {
  const rowMeans = new Float64Array(gram.rows).map((_, i) => mean(gram.view(i)));
  const overall = mean(rowMeans);
  let largest = 0;
  for (let i = 0; i < gram.rows; i++) {
    const row = gram.view(i), own = rowMeans[i] - overall;
    largest = Math.max(largest, largestMagnitude(row));
    for (let j = 0; j < row.length; j++) row[j] -= own + rowMeans[j];
  }
  return { rowMeans, largest };
}

/** Subtracts from each row its own mean. */
export function centreRows(rows: Block): Block {
  for (let k = 0; k < rows.rows; k++) {
    const row = rows.view(k), centre = mean(row);
    for (let j = 0; j < row.length; j++) row[j] -= centre;
  }
  return rows;
}
