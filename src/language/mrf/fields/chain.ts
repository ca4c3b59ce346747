// Dynamic programs over a sequence in which each symbol meets the K before it, between two runs of K separators. A
// history is the last K symbols, as a number whose first digit is the oldest. So it starts at 0, all separators.
import { argmax, logSumExp } from "../../../core/arrays.ts";
import { SAFE_SUM } from "../../../core/tolerances.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { matmul } from "../../../linalg/products/product.ts";
import { SEPARATOR } from "./moments.ts";

/** exp of each entry less its column's largest, and those largest. */
function shiftedColumns({ rows, columns, data }: Matrix): [Matrix, Float64Array] {
  const tops = new Float64Array(columns).fill(-Infinity);
  const shifted = new Matrix(rows, columns);
  for (let at = 0; at < data.length; at++) tops[at % columns] = Math.max(tops[at % columns], data[at]);
  for (let at = 0; at < data.length; at++) shifted.data[at] = Math.exp(data[at] - tops[at % columns]) || 0;
  return [shifted, tops];
}

export class Chain {
  readonly symbols: number;
  readonly histories: number;
  /** The potentials at each distance, by the earlier symbol. */
  readonly #tables: readonly Matrix[];
  /** For each history, the pairs of its last symbol with the others. */
  readonly #inner: Float64Array;
  /** For each history, the pairs that K more separators make. */
  readonly #closing: Float64Array;
  #farthest?: [Matrix, Float64Array];

  constructor(tables: readonly Matrix[]) {
    this.#tables = tables;
    this.symbols = tables[0].rows;
    this.histories = this.symbols ** tables.length;
    this.#inner = new Float64Array(this.histories);
    this.#closing = new Float64Array(this.histories);
    for (let history = 0; history < this.histories; history++) {
      this.#innerPairs(history, (l, at) => this.#inner[history] += tables[l].data[at]);
      this.#closingPairs(history, (l, at) => this.#closing[history] += tables[l].data[at]);
    }
  }

  /** The symbol that lies `back` places before a history's last. */
  #symbolOf(history: number, back: number): number {
    return back < 0 ? SEPARATOR : Math.floor(history / this.symbols ** back) % this.symbols;
  }

  #innerPairs(history: number, visit: (table: number, at: number) => void): void {
    for (let back = 1; back < this.#tables.length; back++) {
      visit(back - 1, this.#symbolOf(history, back) * this.symbols + this.#symbolOf(history, 0));
    }
  }

  #closingPairs(history: number, visit: (table: number, at: number) => void): void {
    for (let ahead = 0; ahead < this.#tables.length; ahead++) {
      this.#tables.forEach((_, l) => visit(l, this.#symbolOf(history, l - ahead) * this.symbols + SEPARATOR));
    }
  }

  /** The log weights of the histories before any symbol. */
  first(): Float64Array {
    return new Float64Array(this.histories).fill(-Infinity, 1);
  }

  /** Those after one more symbol, which has these unary scores and is no separator. */
  next(before: Float64Array, unary: ArrayLike<number>): Float64Array {
    const { symbols, histories } = this;
    const kept = histories / symbols;
    const far = this.#tables.at(-1)!;
    const [left, leftTops] = shiftedColumns(new Matrix(symbols, kept, before));
    const [right, rightTops] = this.#farthest ??= shiftedColumns(far);
    return matmul(left, right, { transposeLeft: true }).data.map((total, history) => {
      const rest = Math.floor(history / symbols), symbol = history % symbols;
      if (symbol === SEPARATOR || leftTops[rest] === -Infinity) return -Infinity;
      const log = total > SAFE_SUM ? Math.log(total) + leftTops[rest] + rightTops[symbol] : logSumExp(
        new Float64Array(symbols).map((_, oldest) => before[oldest * kept + rest] + far.get(oldest, symbol)),
      );
      return log + this.#inner[history] + unary[symbol];
    });
  }

  /** The log of the total weight, if the sequence ends here. The separators' unary scores are left out. */
  close(weights: Float64Array): number {
    return logSumExp(weights.map((weight, history) => weight + this.#closing[history]));
  }

  /** Adds `mass` sequences that end here to each history's mass, and their closing pairs to the counts. */
  addEndings(weights: Float64Array, mass: number, masses: Float64Array, counts: readonly Matrix[]): void {
    const total = this.close(weights);
    weights.forEach((weight, history) => {
      const share = mass * Math.exp(weight + this.#closing[history] - total);
      masses[history] += share;
      if (share > 0) this.#closingPairs(history, (l, at) => counts[l].data[at] += share);
    });
  }

  /** Undoes `next`: counts the last symbol's pairs under the masses after it, and returns the masses before it. */
  stepBack(
    before: Float64Array,
    after: Float64Array,
    unary: ArrayLike<number>,
    masses: Float64Array,
    counts: readonly Matrix[],
  ): Float64Array {
    const { symbols, histories } = this;
    const kept = histories / symbols;
    const earlier = new Float64Array(histories);
    const { data: far } = this.#tables.at(-1)!, { data: farCounts } = counts.at(-1)!;
    masses.forEach((mass, history) => {
      if (mass === 0) return;
      const rest = Math.floor(history / symbols), symbol = history % symbols;
      const level = after[history] - this.#inner[history] - unary[symbol];
      this.#innerPairs(history, (l, at) => counts[l].data[at] += mass);
      for (let from = rest, at = symbol; from < histories; from += kept, at += symbols) {
        const share = mass * Math.exp(before[from] + far[at] - level);
        earlier[from] += share;
        farCounts[at] += share;
      }
    });
    return earlier;
  }

  /** The best symbols for some positions, each of which has a row of unary scores, by Viterbi's algorithm. */
  best(unaries: Matrix): number[] {
    const { symbols, histories } = this;
    const kept = histories / symbols;
    const { data: far } = this.#tables.at(-1)!;
    const oldests = new Uint16Array(unaries.rows * histories);
    const path: number[] = Array(unaries.rows);
    let before = this.first(), after = this.first();
    for (let i = 0; i < unaries.rows; i++, [before, after] = [after, before]) {
      after.fill(-Infinity);
      for (let from = 0; from < histories; from++) {
        const weight = before[from];
        const oldest = Math.floor(from / kept);
        const base = from % kept * symbols;
        if (weight === -Infinity) continue;
        for (let symbol = SEPARATOR + 1; symbol < symbols; symbol++) {
          const score = weight + far[oldest * symbols + symbol];
          if (score <= after[base + symbol]) continue;
          after[base + symbol] = score;
          oldests[i * histories + base + symbol] = oldest;
        }
      }
      for (let to = 0; to < histories; to++) {
        after[to] += this.#inner[to] + unaries.data[i * symbols + to % symbols];
      }
    }
    let history = argmax(before.map((weight, own) => weight + this.#closing[own]));
    for (let i = unaries.rows - 1; i >= 0; i--) {
      path[i] = history % symbols;
      history = oldests[i * histories + history] * kept + Math.floor(history / symbols);
    }
    return path;
  }
}
