// Block Lanczos with full reorthogonalisation and thick restarts. Basis vectors are rows throughout.
import { largestMagnitude } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import type { Outcome } from "../../core/report.ts";
import { unitScale, unscale } from "../checks.ts";
import { orthonormalize } from "../factors/qr.ts";
import { Block } from "../products/block.ts";
import { addProduct, productOf } from "../products/block_product.ts";
import type { Arena } from "../simd/arena.ts";
import { NARROW_ROWS } from "../simd/layout.ts";
import type { EigenRows } from "./divide_and_conquer.ts";
import { eigenRows } from "./symmetric.ts";

/** A unit vector that orthogonalising shrinks to this lay in the basis, and a random one replaces it. */
const LOST = 1e-6;
/** The basis may hold this many blocks beyond four vectors per wanted pair. */
const SPARE_BLOCKS = 10;

/** Orthogonalising a block takes two passes, and up to four if it needs random rows. */
const MAX_PASSES = 8;

/** Adds A · x to each row of `out`, for the same row x of `vectors`. */
export type RowOperator = (vectors: Block, out: Block) => void;

export interface LanczosSettings {
  readonly count: number;
  /** The accepted ‖A · x − λ · x‖, as a share of the largest eigenvalue magnitude. */
  readonly tolerance: number;
  /** The most calls of the operator. */
  readonly maxIterations: number;
  readonly seed: number;
  readonly run: Run;
  /** How many vectors the operator is best given at once. */
  readonly width?: number;
}

export interface LanczosResult extends EigenRows {
  /** The largest residual, on the scale of the tolerance. */
  readonly residual: number;
  readonly iterations: number;
  readonly outcome: Outcome;
}

/**
 * Orthonormal rows V and more rows N, for which A · Vᵀ = Vᵀ · projection + Nᵀ · coupling · (the last block of
 * V)ᵀ.
 */
class KrylovSpace {
  size = 0;
  /** The factor by which the operator's results are brought near 1, fixed at its first call. */
  scale = 0;
  readonly #basis: Block;
  readonly #projection: Block;
  readonly #coupling: Block;
  readonly #width: number;
  readonly #random: Random;
  /** The rows of the last block, and those of the next. */
  #last = 0;
  #next = 0;

  constructor(arena: Arena, order: number, capacity: number, width: number, random: Random) {
    this.#basis = Block.allocate(arena, Math.min(order, capacity + width), order);
    this.#projection = Block.zeros(arena, capacity, capacity);
    this.#coupling = Block.allocate(arena, width, width);
    this.#width = width;
    this.#random = random;
    arena.scope(() => this.#append(Block.zeros(arena, Math.min(order, width), order)));
  }

  get isComplete(): boolean {
    return this.#next === 0;
  }

  get hasRoom(): boolean {
    return this.size + this.#next <= this.#projection.rows;
  }

  /** Removes the part of some rows that lies in the space, and returns its coordinates. */
  #project(rows: Block): Block {
    const basis = this.#basis.part(0, 0, this.size);
    const coordinates = productOf(basis, rows.transposed);
    addProduct(rows, coordinates.transposed, basis, -1);
    return coordinates;
  }

  /** Makes the next block from what is left of some rows, with random rows where nothing is left. */
  #append(remainders: Block): void {
    const count = this.#next = Math.min(this.#width, remainders.columns - this.size);
    // A short block completes the space, so any rows will do.
    let block = count < remainders.rows
      ? Block.zeros(remainders.arena, count, remainders.columns)
      : remainders.copy();
    // A row that loses half its length to another projection was mostly rounding noise, and needs one more.
    for (let pass = 0, settled = false; !settled && pass < MAX_PASSES; pass++) {
      if (pass > 0) this.#project(block);
      const { basis, upper } = orthonormalize(block);
      block = basis;
      settled = pass > 0;
      for (let k = 0; k < count; k++) {
        const length = upper.get(k, k), row = block.view(k);
        if (length < 0.5) settled = false;
        if (length <= (pass > 0 ? LOST : 0)) row.set(row.map(() => this.#random.uniform() - 0.5));
      }
    }
    this.#basis.part(this.size, 0, count).assign(block);
    addProduct(this.#coupling.part(0, 0, count, remainders.rows).clear(), block, remainders.transposed);
  }

  /** Multiplies the next block, and takes it into the space. */
  expand(operator: RowOperator): void {
    const { arena, columns: order } = this.#basis, first = this.size;
    arena.scope(() => {
      const images = Block.zeros(arena, this.#next, order);
      operator(this.#basis.part(first, 0, this.#next), images);
      this.scale ||= unitScale(largestMagnitude(images.toMatrix().data));
      this.size += this.#last = this.#next;
      this.#projection.part(0, first, this.size, this.#last).assign(this.#project(images.scale(this.scale)));
      this.#append(images);
    });
  }

  /** The eigenpairs within the space, in its coordinates, and the largest residual of the first `count`. */
  ritzPairs(count: number, kept: number): EigenRows & { residual: number } {
    const { size } = this;
    const { values, vectors } = eigenRows(this.#projection.part(0, 0, size, size).copy(), kept);
    const coupling = this.#coupling.part(0, 0, this.#next, this.#last);
    const residuals = productOf(vectors.part(0, size - this.#last, count), coupling.transposed);
    let largest = 0, norm = largestMagnitude(values);
    for (let k = 0; k < count; k++) largest = Math.max(largest, Math.hypot(...residuals.view(k)));
    for (let k = 0; k < size; k++) norm = Math.max(norm, Math.abs(this.#projection.get(k, k)));
    return { values, vectors, residual: largest && largest / norm };
  }

  /** Shrinks the space to some of its eigenvectors, which become its first rows. */
  restart({ values, vectors }: EigenRows): Block {
    const basis = this.#basis;
    const kept = values.length;
    const next = basis.part(this.size, 0, this.#next).copy();
    basis.part(0, 0, kept).assign(productOf(vectors.part(0, 0, kept), basis.part(0, 0, this.size)));
    basis.part(kept, 0, this.#next).assign(next);
    this.#projection.clear();
    values.forEach((value, k) => this.#projection.set(k, k, value));
    this.size = kept;
    return basis.part(0, 0, kept);
  }
}

function iterate(
  arena: Arena,
  order: number,
  operator: RowOperator,
  settings: LanczosSettings,
  width: number,
): LanczosResult {
  const { count, tolerance, maxIterations, seed, run } = settings;
  const capacity = Math.min(order, 4 * count + SPARE_BLOCKS * width);
  const kept = Math.min(order, 2 * count + 2 * width);
  const space = new KrylovSpace(arena, order, capacity, width, new Random(seed));
  for (let iterations = 1, nextCheck = count;; iterations++) {
    space.expand(operator);
    if (space.size < nextCheck && space.hasRoom && !space.isComplete) continue;
    const result = arena.scope((): LanczosResult | undefined => {
      const pairs = space.ritzPairs(count, space.hasRoom ? count : kept);
      const { residual } = pairs;
      const stopped = run.shouldStop(shareOfDescent(1, residual, tolerance), "finding eigenvectors");
      if (residual <= tolerance || stopped || iterations >= maxIterations) {
        const values = unscale(pairs.values.slice(0, count), space.scale, "find the eigenvalues");
        const outcome = residual <= tolerance ? "converged" : stopped ? "stopped" : "iterations";
        return { values, vectors: space.restart({ ...pairs, values }), residual, iterations, outcome };
      }
      if (!space.hasRoom) space.restart(pairs);
      // A check costs the cube of the size, so it waits while the residual is far from its goal.
      nextCheck = space.size + (residual > 1e3 * tolerance ? space.size / 8 : 0);
    });
    if (result) return result;
  }
}

/** The most eigenvalues that agree to within `spread`, leaving out those that agree with the last. */
function largestCluster(values: Float64Array, spread: number): number {
  const above = values.filter((value) => value > values.at(-1)! + spread);
  return above.reduce(
    (most, value) => Math.max(most, above.filter((other) => Math.abs(other - value) <= spread).length),
    0,
  );
}

/** The algebraically largest eigenpairs of a symmetric operator. `count` is from 1 to `order`. */
export function lanczos(
  arena: Arena,
  order: number,
  operator: RowOperator,
  settings: LanczosSettings,
): LanczosResult {
  for (let width = settings.width ?? NARROW_ROWS, spent = 0;; width *= 2) {
    const top = arena.top, maxIterations = settings.maxIterations - spent;
    const result = iterate(arena, order, operator, { ...settings, maxIterations }, width);
    const spread = 100 * Math.max(settings.tolerance, Number.EPSILON) * largestMagnitude(result.values);
    spent += result.iterations;
    // A block finds at most as many copies of an eigenvalue as it has rows, so a full house may hide more.
    if (result.outcome !== "converged" || largestCluster(result.values, spread) < width) {
      return { ...result, iterations: spent };
    }
    arena.top = top;
  }
}
