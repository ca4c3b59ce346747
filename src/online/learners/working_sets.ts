// The structured SVM, min ½Σ w²/τ + C Σ hinge, in the dual. Each example spreads a mass C over the outputs that
// decoding has found, and w = −τ ∘ Σ mass · (output's features − gold's). A visit moves mass between pairs of them.
import { dot } from "../../core/arrays.ts";
import type { Random } from "../../core/random.ts";
import { SUM_ERROR } from "../../core/tolerances.ts";
import { Direction } from "../weights/direction.ts";
import { costOf, hingeLoss, partScores, type Problem, totalLoss } from "../weights/problem.ts";
import { addSparse, sparseDot, type SparseVector } from "../weights/sparse_vector.ts";

/** An output with no mass is dropped after this many decodings of its example. */
const PATIENCE = 3;
const MOVES_PER_OUTPUT = 4;
/** Passes over the stored outputs go on until their gap is this share of the last decoding pass's. */
const INNER_SHARE = 0.25, MOST_INNER_PASSES = 10;

interface Output extends SparseVector {
  readonly cost: number;
  mass: number;
  idle: number;
  /** Its inner products with the example's outputs, under the scales. */
  products: number[];
}

export class WorkingSets {
  readonly weights: Float64Array;
  /** The weights before scaling. */
  readonly combined: Float64Array;
  readonly #problem: Problem;
  readonly #random: Random;
  readonly #sets: Output[][];
  readonly #direction: Direction;
  readonly #scratch: Float64Array;
  #scales?: Float64Array;

  constructor(problem: Problem, C: number, random: Random) {
    const { size } = problem.layout;
    const none = { indices: new Int32Array(0), values: new Float64Array(0) };
    this.weights = new Float64Array(size);
    this.combined = new Float64Array(size);
    this.#problem = problem;
    this.#random = random;
    this.#sets = Array.from(
      { length: problem.count },
      () => [{ ...none, cost: 0, mass: C, idle: 0, products: [0] }],
    );
    this.#direction = new Direction(problem);
    this.#scratch = new Float64Array(size);
  }

  /** Changes τ. The masses stay feasible, so they are the next solve's start. */
  rescale(scales: Float64Array): void {
    this.#scales = scales;
    for (let k = 0; k < scales.length; k++) this.weights[k] = scales[k] * this.combined[k];
    for (const set of this.#sets) for (const output of set) output.products = this.#productsOf(output, set);
  }

  #productsOf({ indices, values }: SparseVector, set: readonly Output[]): number[] {
    const scratch = this.#scratch, scales = this.#scales;
    for (let i = 0; i < indices.length; i++) {
      scratch[indices[i]] = values[i] * (scales ? scales[indices[i]] : 1);
    }
    const products = set.map((other) => sparseDot(other, scratch));
    for (let i = 0; i < indices.length; i++) scratch[indices[i]] = 0;
    return products;
  }

  /** Adds the example's most violating output, if it is worse than the known ones, and drops idle ones. */
  #decode(index: number): void {
    const example = this.#problem.example(index), set = this.#sets[index];
    for (let at = set.length - 1; at > 0; at--) {
      set[at].idle = set[at].mass > 0 ? 0 : set[at].idle + 1;
      if (set[at].idle <= PATIENCE) continue;
      set.splice(at, 1);
      for (const { products } of set) products.splice(at, 1);
    }
    const { value, amounts } = hingeLoss(example, partScores(this.#problem.layout, example, this.weights));
    if (set.some((known) => known.cost + sparseDot(known, this.weights) >= value - SUM_ERROR * (1 + value))) {
      return;
    }
    const features = this.#direction.clear().add(example, amounts).toSparse();
    const output: Output = { ...features, cost: costOf(example, amounts), mass: 0, idle: 0, products: [] };
    set.push(output);
    output.products = this.#productsOf(output, set);
    set.forEach((other, at) => other !== output && other.products.push(output.products[at]));
  }

  /** Improves one example's masses, and returns its share of the gap on arrival. */
  #visit(set: readonly Output[]): number {
    const violations = set.map((output) => output.cost + sparseDot(output, this.weights));
    const before = set.map(({ mass }) => mass);
    const worst = Math.max(...violations);
    const gap = dot(before, violations.map((violation) => worst - violation));
    for (let move = 0; move < MOVES_PER_OUTPUT * (set.length - 1); move++) {
      let up = 0, down = -1;
      for (let at = 0; at < set.length; at++) {
        if (violations[at] > violations[up]) up = at;
        if (set[at].mass > 0 && (down < 0 || violations[at] < violations[down])) down = at;
      }
      const raised = set[up].products;
      const lowered = set[down].products;
      const gain = violations[up] - violations[down];
      if (!(gain > SUM_ERROR / 10)) break;
      const moved = Math.min(
        set[down].mass,
        gain / Math.max(0, raised[up] + lowered[down] - 2 * raised[down]),
      );
      set[up].mass += moved;
      set[down].mass -= moved;
      for (let at = 0; at < set.length; at++) violations[at] -= moved * (raised[at] - lowered[at]);
    }
    set.forEach((output, at) => {
      if (output.mass === before[at]) return;
      addSparse(this.combined, before[at] - output.mass, output);
      const { indices } = output;
      const { weights, combined } = this;
      const scales = this.#scales;
      for (let i = 0; i < indices.length; i++) {
        weights[indices[i]] = combined[indices[i]] * (scales ? scales[indices[i]] : 1);
      }
    });
    return gap;
  }

  /** A pass over the stored outputs alone. Returns the gap that it met. */
  #polish(): number {
    let gap = 0;
    for (const index of this.#random.permutation(this.#sets.length)) gap += this.#visit(this.#sets[index]);
    return gap;
  }

  /** A pass that decodes, and some that do not. Returns an estimate of the gap before them. */
  improve(): number {
    let gap = 0;
    for (const index of this.#random.permutation(this.#sets.length)) {
      this.#decode(index);
      gap += this.#visit(this.#sets[index]);
    }
    for (let pass = 0; pass < MOST_INNER_PASSES && this.#polish() > INNER_SHARE * gap; pass++);
    return gap;
  }

  /** The linear term of the dual. */
  get expectedCost(): number {
    let total = 0;
    for (const set of this.#sets) for (const { mass, cost } of set) total += mass * cost;
    return total;
  }

  hinge(): number {
    return totalLoss(this.#problem, hingeLoss, this.weights);
  }
}
