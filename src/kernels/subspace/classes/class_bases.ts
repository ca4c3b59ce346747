// One class's subspace within a small basis, which starts from fixed centres and then takes the hard rows that it
// represents worst. A growing Cholesky factor does the choosing, and its rows are the features of subset kernel PCA.
import { pickDoubles, pickIntegers, range } from "../../../core/arrays.ts";
import type { Random } from "../../../core/random.ts";
import { GrowingCholesky } from "../../../linalg/factors/growing_cholesky.ts";
import { solveUpper } from "../../../linalg/factors/triangular.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { productOf } from "../../../linalg/products/block_product.ts";
import type { Gram, GramColumns, SquareGram } from "../../../linalg/qp/gram.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { fillBlock, rememberingGram } from "../../functions/gram_blocks.ts";
import { checkRowLimit, MOST_COORDINATES } from "../training_space.ts";
import { type Emphasis, type Scored, weightedComponents } from "./learning_rounds.ts";

/** A vector joins a basis only if this share of its squared length lies outside the span. */
const LEAST_NOVELTY = 1e-10;

/** A subspace over some vectors of the pool, with a row of coefficients per component. */
export interface ClassSubspace extends Scored {
  readonly basis: Int32Array;
  readonly coefficients: Matrix;
}

/** How the rest of a basis is chosen, once it has its centres. */
export interface BasisChoice {
  /** `"all"` also considers the class's own rows, and has no cap. */
  readonly rule: "greedy" | "random" | "all" | "none";
  readonly size: number;
  readonly random: Random;
}

/**
 * Fits class subspaces over a pool: the training rows, followed by any centres. It lives in the arena scope
 * that made it.
 */
export class BasisPool {
  readonly #arena: Arena;
  readonly #gram: Gram;
  readonly #diagonal: Float64Array;
  readonly #trainingRows: number;
  readonly #againstTraining: GramColumns;

  constructor(arena: Arena, gram: SquareGram, trainingRows: number) {
    this.#arena = arena;
    this.#diagonal = gram.diagonal;
    this.#gram = rememberingGram(arena, gram, gram.diagonal.length);
    this.#trainingRows = trainingRows;
    this.#againstTraining = this.#gram.columns(range(trainingRows));
  }

  /**
   * The factor over the involved vectors, whose first `centres` are its first pivots and whose `candidates`
   * compete for the rest.
   */
  #grow(
    involved: Int32Array,
    centres: number,
    candidates: number[],
    { rule, size, random }: BasisChoice,
  ): GrowingCholesky {
    const diagonal = pickDoubles(this.#diagonal, involved);
    const columns = this.#gram.columns(involved);
    const factor = new GrowingCholesky(
      this.#arena,
      diagonal,
      Math.min(rule === "all" ? Infinity : size, centres + candidates.length),
    );
    const noveltyOf = (at: number): number => diagonal[at] > 0 ? factor.residuals[at] / diagonal[at] : 0;
    const offer = (at: number): boolean => {
      if (factor.isFull || !(noveltyOf(at) > LEAST_NOVELTY)) return false;
      factor.add(at, (out) => fillBlock(columns, involved.subarray(at, at + 1), out));
      return true;
    };
    range(centres).forEach(offer);
    if (rule === "random") {
      for (const k of random.permutation(candidates.length)) offer(candidates[k]);
      return factor;
    }
    while (candidates.length > 0) {
      const mostNovel = candidates.reduce((best, at) => noveltyOf(at) > noveltyOf(best) ? at : best);
      if (!offer(mostNovel)) break;
    }
    return factor;
  }

  fit(
    centres: Int32Array,
    { weights, hard }: Emphasis,
    components: number,
    selection: BasisChoice,
  ): ClassSubspace {
    const arena = this.#arena;
    const involved = Int32Array.from([...centres, ...weights.keys()]);
    const { rule } = selection;
    const candidates = [...involved.keys()].slice(centres.length).filter((at) =>
      rule === "all" || (rule !== "none" && hard.has(involved[at]))
    );
    if (rule === "all") {
      checkRowLimit(
        candidates.length,
        MOST_COORDINATES,
        'that is per class, and the basis "greedy" has none',
      );
    }
    return arena.scope(() => {
      const factor = this.#grow(involved, centres.length, candidates, selection);
      const basis = pickIntegers(involved, Int32Array.from(factor.pivots));
      const features = factor.coordinates.part(0, centres.length);
      const { vectors } = weightedComponents(features, [...weights.values()], components);
      solveUpper(factor.triangle().transposed, vectors.transposed);
      const values = fillBlock(
        this.#againstTraining,
        basis,
        Block.allocate(arena, basis.length, this.#trainingRows),
      );
      return { basis, coefficients: vectors.toMatrix(), scores: productOf(vectors, values).columnSquares() };
    });
  }
}
