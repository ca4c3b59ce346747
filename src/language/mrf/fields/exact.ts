// The exact likelihood of sentences given their lengths, which is within reach only for small vocabularies.
import { addScaled, dot, sum } from "../../../core/arrays.ts";
import { TIE } from "../../../core/tolerances.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { Chain } from "./chain.ts";
import type { Loss } from "./learning.ts";
import type { Field } from "./losses.ts";
import { SEPARATOR, spreadCounts } from "./moments.ts";
import { PairScores, type PotentialShape } from "./potentials.ts";

/** The most histories or entries of a table, and the most of those times the positions: a few minutes' work. */
const MAX_ENTRIES = 2 ** 20, MAX_SCORING_WORK = 2 ** 30;
/** Training takes an exponential for each history, word and position in each step, and keeps every position. */
const MAX_TRAINING_WORK = 2 ** 26;

export function checkExact({ states, order }: PotentialShape, longest: number, isTraining: boolean): void {
  const entries = states ** Math.max(2, order);
  const action = `${isTraining ? "train by" : "compute"} the exact likelihood`;
  const most = Math.floor(
    isTraining ? MAX_TRAINING_WORK / states ** (order + 1) : MAX_SCORING_WORK / entries,
  );
  if (entries > MAX_ENTRIES) {
    const limit = Math.floor(MAX_ENTRIES ** (1 / Math.max(2, order)) + TIE);
    throw new RangeError(
      `Cannot ${action} for ${states} words and marks at order ${order}: the limit is ${limit}; use the bound`,
    );
  }
  if (longest > most) {
    throw new RangeError(
      `Cannot ${action} of a sentence of ${longest} words: the limit at this vocabulary and order is ${most}`,
    );
  }
}

/** The log partitions of the sentences of each length, as far as they have been asked for. */
export class Partitions {
  readonly #chain: Chain;
  readonly #unary: Float64Array;
  readonly #logs: number[] = [];
  #weights: Float64Array;

  constructor(tables: readonly Matrix[], unary: Float64Array) {
    this.#chain = new Chain(tables);
    this.#unary = unary;
    this.#weights = this.#chain.first();
  }

  /** The separators' unary scores are left out. */
  of(length: number): number {
    while (this.#logs.length <= length) {
      if (this.#logs.length > 0) this.#weights = this.#chain.next(this.#weights, this.#unary);
      this.#logs.push(this.#chain.close(this.#weights));
    }
    return this.#logs[length];
  }
}

/** Minus the log likelihood, as a function of the weights and of θ⁰. One pass each way serves all `lengths`. */
export function exactLoss(field: Field, shape: PotentialShape, lengths: Float64Array): Loss {
  const { states, order } = shape, words = field.counts[0].with(SEPARATOR, 0);
  const observed = field.pairs.map((pairs) => {
    const table = new Float64Array(states * states);
    spreadCounts(pairs, states, table);
    return table;
  });
  return (weights, [unary], slopes) => {
    const tables = new PairScores(shape, weights).tables();
    const chain = new Chain(tables);
    const forward = [chain.first()];
    const expected = tables.map(() => new Matrix(states, states));
    const unarySlopes = words.map((count) => -count);
    let loss = -dot(words, unary) - sum(tables.map(({ data }, l) => dot(data, observed[l])));
    while (forward.length < lengths.length) forward.push(chain.next(forward.at(-1)!, unary));
    let masses: Float64Array = new Float64Array(chain.histories);
    for (let length = lengths.length - 1;; length--) {
      if (lengths[length] > 0) {
        loss += lengths[length] * chain.close(forward[length]);
        chain.addEndings(forward[length], lengths[length], masses, expected);
      }
      if (length === 0) break;
      masses.forEach((mass, history) => unarySlopes[history % states] += mass);
      masses = chain.stepBack(forward[length - 1], forward[length], unary, masses, expected);
    }
    withArena((arena) => {
      const { edges, finish } = field.open(arena, weights, slopes);
      expected.forEach((own, l) => {
        addScaled(own.data, -1, observed[l]);
        edges[l].addSlopes(Block.from(arena, own), 0);
      });
      finish();
    });
    return [loss, [unarySlopes], Array(order + 1).fill(unary.slice())];
  };
}
