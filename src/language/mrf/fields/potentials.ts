// The pair potentials θˡ of a language model, as matrices that lie one after another in a vector of weights.
import { addScaled, dot, runStarts, sum } from "../../../core/arrays.ts";
import type { Random } from "../../../core/random.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { matmul } from "../../../linalg/products/product.ts";
import type { Problem } from "./learning.ts";
import type { EdgeFamily } from "./losses.ts";
import { type PairCounts, spreadCounts } from "./moments.ts";
import { productEdge, tableEdge } from "./sweep.ts";

/** U·(Wˡ)ᵀ with vectors for each distance; U·Rˡ·Wᵀ with a small matrix for each; or a table for each. */
export type MrfPotentials = "low-rank" | "shared" | "full";

/** About the square of an entry of a trained vector, times the rank. It only scales the steps. */
const VECTOR_SQUARE = 1;
/** The length of a word's first vectors. At 0 the gradient would be 0 too. */
const FIRST_LENGTH = 0.1;

export interface PotentialShape {
  readonly potentials: MrfPotentials;
  readonly states: number;
  readonly order: number;
  readonly rank: number;
}

function shapesOf({ potentials, states, order, rank }: PotentialShape): [rows: number, columns: number][] {
  const each = (rows: number, columns: number): [number, number][] => Array(order).fill([rows, columns]);
  if (potentials === "full") return each(states, states);
  return potentials === "shared"
    ? [[states, rank], [states, rank], ...each(rank, rank)]
    : [[states, rank], ...each(states, rank)];
}

export function weightCount(shape: PotentialShape): number {
  return sum(shapesOf(shape).map(([rows, columns]) => rows * columns));
}

/** Views of the weights: the tables; U and each Wˡ; or U, W and each Rˡ. */
function matricesOf(shape: PotentialShape, weights: Float64Array): Matrix[] {
  const shapes = shapesOf(shape);
  const starts = runStarts(shapes.map(([rows, columns]) => rows * columns));
  return shapes.map(([rows, columns], i) =>
    new Matrix(rows, columns, weights.subarray(starts[i], starts[i + 1]))
  );
}

/** U, and the right factor at each distance. */
function factorsOf({ potentials }: PotentialShape, matrices: readonly Matrix[]): Matrix[] {
  const [left, right, ...turns] = matrices;
  if (potentials !== "shared") return [...matrices];
  return [left, ...turns.map((turn) => matmul(right, turn, { transposeRight: true }))];
}

/** The potentials of one model, to look up. */
export class PairScores {
  /** For the low-rank forms, U and then the right factor at each distance. */
  readonly factors?: readonly Matrix[];
  readonly #tables?: readonly Matrix[];

  constructor(shape: PotentialShape, weights: Float64Array) {
    const matrices = matricesOf(shape, weights);
    if (shape.potentials === "full") this.#tables = matrices;
    else this.factors = factorsOf(shape, matrices);
  }

  get(first: number, second: number, distance: number): number {
    const { factors } = this;
    return factors
      ? dot(factors[0].row(first), factors[distance].row(second))
      : this.#tables![distance - 1].get(first, second);
  }

  /** The table at each distance. */
  tables(): readonly Matrix[] {
    const { factors } = this;
    return this.#tables ??
      factors!.slice(1).map((right) => matmul(factors![0], right, { transposeRight: true }));
  }
}

export function wordEdges(shape: PotentialShape): EdgeFamily {
  return {
    open(arena, weights, slopes): ReturnType<EdgeFamily["open"]> {
      const matrices = matricesOf(shape, weights);
      const out = slopes ? matricesOf(shape, slopes.fill(0)) : [];
      if (shape.potentials === "full") {
        return { edges: matrices.map((table, l) => tableEdge(table, out[l])), finish(): void {} };
      }
      const [left, ...rights] = factorsOf(shape, matrices).map((factor) => Block.from(arena, factor));
      const sums = [left, ...rights].map(({ rows, columns }) =>
        Block.zeros(arena, slopes ? rows : 0, columns)
      );
      return {
        edges: rights.map((right, l) => productEdge(left, right, sums[0], sums[l + 1])),
        finish: () =>
          sums.forEach((own, i) => {
            if (i === 0 || shape.potentials !== "shared") return own.store(out[i]);
            // The right factor is W·Rᵀ, so its slopes go on to both W and R.
            const ofProduct = own.toMatrix();
            addScaled(out[1].data, 1, matmul(ofProduct, matrices[i + 1]).data);
            out[i + 1].data.set(matmul(ofProduct, matrices[1], { transposeLeft: true }).data);
          }),
      };
    },
  };
}

/** The start, the penalties and the scales of the weights. A word that never occurs keeps vectors of zeros. */
export function wordWeights(
  shape: PotentialShape,
  counts: Float64Array,
  pairs: readonly PairCounts[],
  l2: number,
  random: Random,
): Pick<Problem, "start" | "penalties" | "curvatures"> {
  const { potentials, states, order, rank } = shape, period = order + 1;
  const start = new Float64Array(weightCount(shape));
  const penalties = new Float64Array(start.length).fill(l2);
  const curvatures = new Float64Array(start.length);
  const startMatrices = matricesOf(shape, start);
  const penaltyMatrices = matricesOf(shape, penalties);
  matricesOf(shape, curvatures).forEach(({ data, columns }, i) => {
    if (potentials === "full") {
      spreadCounts(pairs[i], states, data);
      for (let at = 0; at < data.length; at++) data[at] = period * (data[at] + 0.1);
    } else if (potentials === "shared" && i > 1) {
      data.fill(period * sum(counts) * (VECTOR_SQUARE / rank) ** 2);
      // Rˡ costs as much as a matrix of words, or it would grow until U and W escaped the penalty.
      penaltyMatrices[i].data.fill(l2 * states / rank);
      for (let k = 0; k < rank; k++) startMatrices[i].data[k * rank + k] = 1;
    } else {
      const uses = i === 0 || potentials === "shared" ? order : 1;
      for (let at = 0; at < data.length; at++) {
        const count = counts[Math.floor(at / columns)];
        data[at] = period * uses * (count || 1) * VECTOR_SQUARE / rank;
        startMatrices[i].data[at] = count > 0 ? FIRST_LENGTH / Math.sqrt(rank) * random.normal() : 0;
      }
    }
  });
  return { start, penalties, curvatures };
}
