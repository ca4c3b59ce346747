// A Gram matrix as a low rank plus a diagonal, by which conjugate gradients need few steps.
import { factorCholesky, solveFactored } from "../../../linalg/factors/cholesky.ts";
import { solveLower } from "../../../linalg/factors/triangular.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct, productOf } from "../../../linalg/products/block_product.ts";
import type { StoredGram } from "./stored_gram.ts";

/** The share of the diagonal that is added to the landmarks' matrix, whose entries were rounded to singles. */
const JITTER = 1e-4;

/** Writes an approximation of (K + W⁻¹)⁻¹ times a vector. */
export type Preconditioner = (vector: Float64Array, out: Float64Array) => void;

/** Nyström's approximation VᵀV from the first rows, which must be in random order. It lives in the arena. */
export class LowRankGram {
  readonly #factor: Block;
  readonly #diagonal: number;
  readonly #rests = new Map<number, Float64Array>();

  constructor(gram: StoredGram, rank: number) {
    this.#factor = gram.firstRows(rank);
    this.#diagonal = gram.diagonal;
    gram.arena.scope(() => {
      const landmarks = Block.allocate(gram.arena, rank, rank).assign(this.#factor.part(0, 0, rank, rank));
      for (let i = 0; i < rank; i++) landmarks.set(i, i, gram.diagonal * (1 + JITTER));
      factorCholesky(landmarks);
      solveLower(landmarks, this.#factor);
    });
  }

  /** What the first rows of the factor leave of the diagonal. They are the factor of that lower rank. */
  #restAfter(factor: Block): Float64Array {
    if (!this.#rests.has(factor.rows)) {
      this.#rests.set(factor.rows, factor.columnSquares().map((own) => Math.max(0, this.#diagonal - own)));
    }
    return this.#rests.get(factor.rows)!;
  }

  /** For the given W, by Woodbury's identity. It keeps some of the arena. */
  preconditioner(weights: Float64Array, rank: number): Preconditioner {
    const { arena, columns: count } = this.#factor;
    const factor = this.#factor.part(0, 0, Math.min(rank, this.#factor.rows)), rest = this.#restAfter(factor);
    const own = weights.map((weight, i) => weight / (1 + weight * rest[i]));
    const core = Block.identity(arena, factor.rows);
    arena.scope(() => {
      const weighted = Block.allocate(arena, factor.rows, count), { f64 } = arena;
      for (let k = 0; k < factor.rows; k++) {
        const from = factor.at(k, 0), to = weighted.at(k, 0);
        for (let i = 0; i < count; i++) f64[to + i] = f64[from + i] * own[i];
      }
      addProduct(core, weighted, factor.transposed, 1, "lower");
    });
    factorCholesky(core);
    return (vector, out) =>
      arena.scope(() => {
        const row = Block.allocate(arena, 1, count), values = row.view();
        for (let i = 0; i < count; i++) values[i] = own[i] * vector[i];
        const shared = productOf(row, factor.transposed);
        solveFactored(core, shared.transposed);
        const explained = productOf(shared, factor).view();
        for (let i = 0; i < count; i++) out[i] = own[i] * (vector[i] - explained[i]);
      });
  }
}
