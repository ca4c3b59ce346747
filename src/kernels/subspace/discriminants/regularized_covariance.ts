// Friedman's regularised class covariances. With S_c the scatter of class c, n_c its rows, S = Σ S_c and n = Σ n_c:
//
//     pooled_c = ((1 − pooling)·S_c + pooling·S) / ((1 − pooling)·n_c + pooling·n)
//     Σ_c      = (1 − shrinkage)·pooled_c + shrinkage·(its mean eigenvalue)·I
import { addScaled, mean, scaled, sum } from "../../../core/arrays.ts";
import { eigenRows } from "../../../linalg/eigen/symmetric.ts";
import { diagonalOf, Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { productOf } from "../../../linalg/products/block_product.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { rowRange, shiftedRows } from "../../data/points.ts";
import { classMeans, scatterAbout } from "./class_scatter.ts";

/** A covariance is singular if its least eigenvalue is below this share of its largest. */
const SINGULAR_SHARE = 1e-12;
/** Between-class variance is 1 in whitened coordinates, so a variance below this is rounding. */
const LEAST_VARIANCE = 1e-20;
/** Held-out rows that are scored at a time. */
const CHUNK = 4096;

export function isSingular(variances: Float64Array): boolean {
  return variances.at(-1)! <= Math.max(LEAST_VARIANCE, SINGULAR_SHARE * variances[0]);
}

/** The eigenvalues of Σ_c, from those of pooled_c. */
function shrunk(variances: Float64Array, shrinkage: number): Float64Array {
  const typical = mean(variances);
  return variances.map((variance) => (1 - shrinkage) * variance + shrinkage * typical);
}

/** The classes of some training rows, as Gaussians in whitened coordinates. */
export class ClassGaussians {
  readonly centres: Matrix;
  readonly counts: number[];
  readonly total: number;
  readonly #scatters: Matrix[];
  readonly #within: Matrix;

  constructor(features: Matrix, members: readonly Int32Array[]) {
    this.centres = classMeans(features, members);
    this.counts = members.map((rows) => rows.length);
    this.total = sum(this.counts);
    this.#scatters = members.map((rows, code) => scatterAbout(features, rows, this.centres.row(code)));
    this.#within = new Matrix(features.columns, features.columns);
    for (const scatter of this.#scatters) addScaled(this.#within.data, 1, scatter.data);
  }

  /** The mean eigenvalue of S / n. */
  get typicalVariance(): number {
    return meanDiagonal(this.#within) / this.total;
  }

  pooled(code: number, pooling: number): Matrix {
    const weight = (1 - pooling) * this.counts[code] + pooling * this.total;
    const { rows } = this.#within;
    const covariance = new Matrix(rows, rows, scaled(this.#scatters[code].data, (1 - pooling) / weight));
    addScaled(covariance.data, pooling / weight, this.#within.data);
    return covariance;
  }

  covariance(code: number, pooling: number, shrinkage: number): Matrix {
    const pooled = this.pooled(code, pooling);
    const covariance = new Matrix(pooled.rows, pooled.rows, scaled(pooled.data, 1 - shrinkage));
    addScaled(covariance.data, shrinkage * meanDiagonal(pooled) || 0, Matrix.identity(pooled.rows).data);
    return covariance;
  }

  /**
   * How many of some rows are classified rightly under one pooling and each of several shrinkages, or −∞ where a
   * covariance is singular. Shrinking keeps the eigenvectors, so one decomposition per class serves them all.
   */
  countCorrect(
    rows: Matrix,
    codes: Int32Array,
    pooling: number,
    shrinkages: readonly number[],
  ): Float64Array {
    const correct = new Float64Array(shrinkages.length);
    const width = shrinkages.length;
    const least = new Float64Array(rows.rows * width).fill(Infinity);
    const winners = new Int32Array(least.length);
    this.counts.forEach((count, code) =>
      count > 0 && withArena((arena) => {
        const { values, vectors } = eigenRows(Block.from(arena, this.pooled(code, pooling)));
        const inverses = Block.zeros(arena, width, values.length);
        const constants = shrinkages.map((shrinkage, s) => {
          const variances = shrunk(values, shrinkage);
          if (isSingular(variances)) return correct[s] = -Infinity;
          inverses.view(s).set(variances.map((variance) => 1 / variance));
          return sum(variances.map(Math.log)) - 2 * Math.log(count);
        });
        for (let top = 0; top < rows.rows; top += CHUNK) {
          arena.scope(() => {
            const gaps = shiftedRows(
              rowRange(rows, top, Math.min(rows.rows, top + CHUNK)) as Matrix,
              this.centres.row(code),
            );
            const distances = productOf(
              squared(productOf(Block.from(arena, gaps), vectors.transposed)),
              inverses.transposed,
            );
            const { f64 } = arena;
            for (let i = 0, at = top * width; i < distances.rows; i++) {
              for (let s = 0, own = distances.at(i, 0); s < width; s++, at++) {
                if (!(f64[own + s] + constants[s] < least[at])) continue;
                least[at] = f64[own + s] + constants[s];
                winners[at] = code;
              }
            }
          });
        }
      })
    );
    for (let at = 0; at < winners.length; at++) {
      correct[at % width] += Number(winners[at] === codes[Math.floor(at / width)]);
    }
    return correct;
  }
}

function meanDiagonal(matrix: Matrix): number {
  return mean(diagonalOf(matrix));
}

function squared(block: Block): Block {
  const { f64 } = block.arena;
  for (let i = 0; i < block.rows; i++) {
    for (let at = block.at(i, 0), end = at + block.columns; at < end; at++) f64[at] *= f64[at];
  }
  return block;
}
