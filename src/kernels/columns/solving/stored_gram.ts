// The whole Gram matrix of some rows in single precision, for products and for leave-one-out values.
import { range } from "../../../core/arrays.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { invertRoots, multiplySingles, roundUp, runJobs, Singles } from "../../../linalg/products/singles.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import {
  QUAD_BYTES,
  SHAPE_LEFT_LOWER,
  SHAPE_OVERWRITE,
  SHAPE_RIGHT_LOWER,
  SINGLE_ORDER,
} from "../../../linalg/simd/layout.ts";
import type { Address } from "../../../linalg/simd/loops.ts";
import { forTraining } from "../../../linalg/simd/training.ts";
import { addRidges } from "../learning/likelihood.ts";
import { fillGrams, LoadedKernel, LoadedRows, quadCount } from "../loaded.ts";
import { type FeatureWeights, ownValue } from "../weights.ts";

/** A product is added up from this many shares. It is fixed so that the thread count cannot change a result. */
const SHARES = 8;
const STRIPS_PER_JOB = 6;
/** Matrices that are factored at once, by a thread each. */
const FACTORED_TOGETHER = 2;

export class StoredGram {
  readonly arena: Arena;
  readonly count: number;
  /** Every entry of the diagonal. */
  readonly diagonal: number;
  readonly #kernel: LoadedKernel;
  readonly #rows: LoadedRows;
  readonly #strips: Address;

  /** It lives in the arena scope that made it. */
  constructor(arena: Arena, points: Matrix, weights: FeatureWeights) {
    this.arena = arena;
    this.count = points.rows;
    this.diagonal = ownValue(weights);
    this.#kernel = new LoadedKernel(arena, weights);
    this.#rows = new LoadedRows(arena, points, range(points.rows), weights);
    this.#strips = arena.words(quadCount(this.#rows.order) * QUAD_BYTES / 4);
    this.#fill(this.#strips, 0);
  }

  #fill(out: Address, stride: number): void {
    const rows = this.#rows, jobs = range(rows.order / 4 / STRIPS_PER_JOB);
    // Long strips alternate with short ones, so that equal ranges of jobs are equal work.
    const places = jobs.map((job) => job % 2 ? jobs.length - 1 - (job >> 1) : job >> 1);
    fillGrams(
      this.#kernel,
      Array.from(places, (place) => {
        return { rows, out, stride, strips: [place * STRIPS_PER_JOB, (place + 1) * STRIPS_PER_JOB] };
      }),
    );
  }

  /** The first rows of the matrix. */
  firstRows(count: number): Block {
    const block = Block.allocate(this.arena, count, this.count), { f32, f64 } = this.arena;
    const { order } = this.#rows;
    for (let i = 0; i < count; i++) {
      const top = i & ~3, out = block.at(i, 0);
      const start = this.#strips / 4 + 16 * (quadCount(order) - quadCount(order - top)) + 4 * (i - top - top);
      for (let j = 0; j < top; j++) f64[out + j] = block.get(j, i);
      for (let j = top; j < this.count; j++) f64[out + j] = f32[start + 4 * (j & ~3) + (j & 3)];
      for (let j = top; j < Math.min(top + 4, this.count); j++) f64[out + j] *= 2;
    }
    return block;
  }

  /** Writes the matrix times each vector. */
  multiply(vectors: readonly Float64Array[], outs: readonly Float64Array[]): void {
    const { arena, count } = this, { order } = this.#rows, many = vectors.length;
    arena.scope(() => {
      const given = Singles.zeros(arena, many, order), shares = Singles.allocate(arena, SHARES * many, order);
      const { f32 } = arena;
      vectors.forEach((vector, k) => f32.set(vector, given.at(k, 0)));
      const jobs = Array.from({ length: SHARES }, (_, share) => [
        ...[this.#strips, order, share, SHARES],
        ...[given.address, many, shares.at(share * many, 0) * 4, given.stride],
      ]);
      runJobs(forTraining(arena), "multiplyStrips", jobs, order * order * (1 + many / 2));
      for (let k = 0; k < many; k++) {
        const out = outs[k].fill(0);
        for (let share = 0; share < SHARES; share++) {
          for (let i = 0, start = shares.at(share * many + k, 0); i < count; i++) out[i] += f32[start + i];
        }
      }
    });
  }

  /** The inverse of the matrix plus the ridges, times each vector, if singles can factor it. */
  solve(ridges: Float64Array, vectors: readonly Float64Array[]): Float64Array[] | undefined {
    const { arena, count } = this, { order } = this.#rows;
    return arena.scope(() => {
      const [matrix, root] = [0, 1].map(() => Singles.allocate(arena, order, order));
      this.#fill(matrix.address, matrix.stride);
      addRidges(matrix, ridges);
      if (!Number.isFinite(invertRoots([[matrix, root]])[0])) return undefined;
      const many = roundUp(vectors.length, SINGLE_ORDER), out = Singles.allocate(arena, many, order);
      const [given, whitened] = [0, 1].map(() => Singles.zeros(arena, order, many)), { f32 } = arena;
      vectors.forEach((vector, k) => vector.forEach((value, i) => f32[given.at(i, k)] = value));
      multiplySingles([[whitened, root, given]], SHAPE_LEFT_LOWER);
      multiplySingles([[out, whitened.transposed, root]], SHAPE_RIGHT_LOWER | SHAPE_OVERWRITE);
      return vectors.map((_, k) => new Float64Array(arena.f32.subarray(out.at(k, 0), out.at(k, count))));
    });
  }

  /** For each list of ridges, the diagonal of the inverse of the matrix plus those. It takes a factorization each. */
  inverseDiagonals(ridgeLists: readonly Float64Array[]): Float64Array[] {
    const { arena, count } = this, { order } = this.#rows;
    return arena.scope(() => {
      const rooms = ridgeLists.slice(0, FACTORED_TOGETHER).map(() =>
        [Singles.allocate(arena, order, order), Singles.allocate(arena, order, order)] as const
      );
      const diagonals: Float64Array[] = [];
      while (diagonals.length < ridgeLists.length) {
        const pairs = rooms.slice(0, ridgeLists.length - diagonals.length);
        pairs.forEach(([matrix], k) => {
          this.#fill(matrix.address, matrix.stride);
          addRidges(matrix, ridgeLists[diagonals.length + k]);
        });
        invertRoots(pairs);
        for (const [, root] of pairs) {
          const squares = new Float64Array(count), { f32 } = arena;
          for (let i = 0; i < count; i++) {
            for (let j = 0, start = root.at(i, 0); j <= i; j++) squares[j] += f32[start + j] * f32[start + j];
          }
          diagonals.push(squares);
        }
      }
      return diagonals;
    });
  }
}
