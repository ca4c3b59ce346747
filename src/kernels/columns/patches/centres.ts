// The rows whose kernel functions span a trend, and coordinates in that span.
import { joinIntegers, range, sortedPositions } from "../../../core/arrays.ts";
import type { Random } from "../../../core/random.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { invertRoots, multiplySingles, roundUp, Singles } from "../../../linalg/products/singles.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import * as L from "../../../linalg/simd/layout.ts";
import { addRidges } from "../learning/likelihood.ts";
import { crossGrams, fillGrams, LoadedKernel, LoadedRows } from "../loaded.ts";
import { type FeatureWeights, ownValue } from "../weights.ts";

/** The share of the diagonal that is added to the centres' Gram matrix, and by how much it grows if that is too little. */
export const JITTER = 3e-5;
const JITTER_GROWTH = 4;
const ROUNDS = 4, CANDIDATES_PER_CENTRE = 10;
/** Rows of one job. */
export const CHUNK_ROWS = 480;

export function chunksOf(rows: Int32Array, size: number = CHUNK_ROWS): Int32Array[] {
  return Array.from(range(Math.ceil(rows.length / size)), (at) => rows.subarray(at * size, (at + 1) * size));
}

/** With K the Gram matrix of the centres and GGᵀ = K⁻¹, a row x has the coordinates k(x, centres) · G. */
export class Span {
  readonly #kernel: LoadedKernel;
  readonly #weights: FeatureWeights;
  readonly #centres: LoadedRows;
  /** G, as a lower triangle. */
  readonly whitener: Singles;

  /** It lives in the arena scope that made it. `known` is the whitener of an earlier span of the same centres. */
  constructor(
    arena: Arena,
    points: Matrix,
    centres: Int32Array,
    weights: FeatureWeights,
    known?: Float32Array,
  ) {
    this.#kernel = new LoadedKernel(arena, weights);
    this.#weights = weights;
    this.#centres = new LoadedRows(arena, points, centres, weights);
    this.whitener = Singles.zeros(arena, this.#centres.order, this.#centres.order);
    if (known) arena.f32.set(known, this.whitener.offset);
    else {arena.scope(() =>
        this.#whiten(new LoadedRows(arena, points, centres.slice().reverse(), weights), centres.length)
      );}
  }

  /** The inverse Cholesky factor of the centres in reverse order is G, reflected in its other diagonal. */
  #whiten(reversed: LoadedRows, count: number): void {
    const { whitener, whitener: { arena, rows: order } } = this;
    const [gram, root] = [0, 1].map(() => Singles.allocate(arena, order, order));
    for (let share = JITTER;; share *= JITTER_GROWTH) {
      if (share > 1) throw new RangeError("Cannot fit the kernel: its values are not finite");
      fillGrams(this.#kernel, [{ rows: reversed, out: gram.address, stride: gram.stride }]);
      addRidges(gram, new Float64Array(count).fill(share * ownValue(this.#weights)));
      if (Number.isFinite(invertRoots([[gram, root]])[0])) break;
    }
    for (let i = 0, { f32 } = arena; i < count; i++) {
      for (let j = 0; j <= i; j++) f32[whitener.at(i, j)] = f32[root.at(count - 1 - j, count - 1 - i)];
    }
  }

  /** For each chunk, the kernel between its rows and the centres. */
  kernelRows(points: Matrix, chunks: readonly Int32Array[]): Singles[] {
    const { arena } = this.whitener;
    return crossGrams(
      this.#kernel,
      chunks.map((rows) => [new LoadedRows(arena, points, rows, this.#weights), this.#centres]),
    );
  }

  /** The coordinates of those rows. */
  coordinates(kernelRows: readonly Singles[]): Singles[] {
    const { whitener } = this,
      outs = kernelRows.map(({ arena, rows, columns }) => Singles.allocate(arena, rows, columns));
    multiplySingles(
      outs.map((out, at) => [out, kernelRows[at], whitener]),
      L.SHAPE_OVERWRITE | L.SHAPE_RIGHT_LOWER,
    );
    return outs;
  }
}

/** How much of the kernel at each of the first rows lies outside the span of the centres. */
function unexplained(
  points: Matrix,
  count: number,
  centres: Int32Array,
  weights: FeatureWeights,
): Float64Array {
  const rests = new Float64Array(count).fill(ownValue(weights));
  withArena((arena) => {
    const span = new Span(arena, points, centres, weights), chunks = chunksOf(range(count));
    span.coordinates(span.kernelRows(points, chunks)).forEach((own, at) => {
      const { f32 } = arena;
      chunks[at].forEach((row, i) => {
        for (let j = own.at(i, 0), end = j + centres.length; j < end; j++) rests[row] -= f32[j] * f32[j];
      });
    });
  });
  return rests;
}

/**
 * Draws rows in proportion to what the earlier ones leave unexplained (Chen, Epperly, Tropp and Webber, "Randomly
 * pivoted Cholesky", 2025). That is as accurate as twice as many random rows. The points must be in random order.
 */
export function chooseCentres(
  points: Matrix,
  weights: FeatureWeights,
  count: number,
  random: Random,
): Int32Array {
  const candidates = Math.min(points.rows, CANDIDATES_PER_CENTRE * count),
    batch = roundUp(count / ROUNDS, L.SINGLE_ORDER);
  let centres = range(Math.min(count, batch));
  while (centres.length < count) {
    const rests = unexplained(points, candidates, centres, weights);
    const waits = rests.map((rest) => -Math.log(1 - random.uniform()) / Math.max(Number.EPSILON, rest));
    for (const centre of centres) waits[centre] = Infinity;
    centres = joinIntegers(
      centres,
      sortedPositions(waits).subarray(0, Math.min(batch, count - centres.length)),
    );
  }
  return centres;
}
