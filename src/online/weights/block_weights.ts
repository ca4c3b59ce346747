import { Scratch, withRoom } from "../../core/arrays.ts";
import { TIE } from "../../core/tolerances.ts";
import type { Direction } from "./direction.ts";
import { KernelField } from "./kernel_field.ts";
import type { Example, Problem } from "./problem.ts";
import { type SparseVector, SparseWriter } from "./sparse_vector.ts";

/** A scale below this is folded into its block. The running sum then loses at most five digits. */
const SMALLEST_SCALE = 1e-5;
/** The marks of a weight that is listed among the members of its block, or will be. */
const BORROWED = 1, CHANGED = 2;

/**
 * Weights that change by sparse steps and by shrinking whole blocks. Each block is scale · raw, with its norm kept
 * up to date, so a round costs what its example touches. The sum over rounds is lazy too: it is
 * `elapsed · raw − lag`, where `elapsed` adds up the block's scales.
 */
export class BlockWeights {
  rounds = 0;
  /** How often an indefinite kernel gave a block a negative squared norm, which then counted as 0. */
  negativeNorms = 0;
  readonly #problem: Problem<unknown>;
  readonly #fields: (KernelField | undefined)[] = [];
  #raw: Float64Array = new Float64Array(0);
  #lag?: Float64Array;
  #marks: Uint8Array = new Uint8Array(0);
  /** For each block, the weights that may be nonzero. */
  readonly #members: number[][] = [];
  #scales: Float64Array = new Float64Array(0);
  #squares: Float64Array = new Float64Array(0);
  #elapsed: Float64Array = new Float64Array(0);
  #isScaled = false;
  #borrowed?: Int32Array;
  #drains?: [SparseWriter, SparseWriter];
  readonly #scratch = new Scratch();

  constructor(problem: Problem<unknown>, isAveraged = false) {
    this.#problem = problem;
    this.#lag = isAveraged ? new Float64Array(0) : undefined;
    for (const kernel of problem.kernels) this.#fields[kernel.block] = new KernelField(kernel);
    this.#grow();
  }

  /** Follows the layout, which grows in a stream. */
  #grow(): void {
    const { size, blockCount } = this.#problem.layout, known = this.#members.length;
    this.#raw = withRoom(this.#raw, size);
    this.#lag &&= withRoom(this.#lag, size);
    this.#marks = withRoom(this.#marks, size);
    if (known === blockCount) return;
    this.#scales = withRoom(this.#scales, blockCount).fill(1, known);
    this.#squares = withRoom(this.#squares, blockCount);
    this.#elapsed = withRoom(this.#elapsed, blockCount);
    while (this.#members.length < blockCount) this.#members.push([]);
  }

  #change(weight: number, block: number, amount: number): void {
    const field = this.#fields[block];
    this.#squares[block] += field ? field.change(weight, amount) : amount * (2 * this.#raw[weight] + amount);
    this.#raw[weight] += amount;
    if (this.#lag) this.#lag[weight] += this.#elapsed[block] * amount;
    if (this.#marks[weight] === 0) this.#members[block].push(weight);
    this.#marks[weight] = CHANGED;
  }

  /** Sets weights that are still zero, and their average over some earlier rounds. */
  load(last: Float64Array, average: Float64Array = last, rounds = 0): this {
    const { blocks } = this.#problem.layout;
    this.rounds = rounds;
    for (let weight = 0; weight < last.length; weight++) {
      if (last[weight] !== 0) this.#change(weight, blocks[weight], last[weight]);
      if (this.#lag) this.#lag[weight] = -rounds * average[weight];
    }
    return this;
  }

  /** Goes on from some weights, with an empty sum over rounds. They must all be zero before. */
  borrow({ indices, values }: SparseVector, rounds: number): void {
    const { blocks } = this.#problem.layout;
    const raw = this.#raw, squares = this.#squares, marks = this.#marks;
    this.rounds = rounds;
    this.#borrowed = indices;
    for (let i = 0; i < indices.length; i++) {
      const weight = indices[i];
      raw[weight] = values[i];
      marks[weight] = BORROWED;
      squares[blocks[weight]] += values[i] * values[i];
    }
  }

  /** Most rules never walk a block, so borrowed weights join the members only when one does. */
  #listBorrowed(): void {
    const borrowed = this.#borrowed, { blocks } = this.#problem.layout;
    if (!borrowed) return;
    const later = this.#members.map((members) => members.splice(0));
    for (let i = 0; i < borrowed.length; i++) this.#members[blocks[borrowed[i]]].push(borrowed[i]);
    later.forEach((members, block) => members.forEach((weight) => this.#members[block].push(weight)));
    this.#borrowed = undefined;
  }

  /**
   * Gives what has changed since `start` was borrowed, and is left as zeros: the new values, zeros too, and by how much
   * their sums over the rounds differ from those of unchanged weights. There must be no kernels.
   */
  drain(start: SparseVector, rounds: number): [patch: SparseVector, excess: Float64Array] {
    const { size, blocks } = this.#problem.layout, { indices, values } = start, marks = this.#marks;
    const raw = this.#raw, lag = this.#lag!, scales = this.#scales, elapsed = this.#elapsed;
    const [patch, excess] = this.#drains ??= [new SparseWriter(), new SparseWriter()];
    // Only a rule that scales or shrinks can change a weight without marking it.
    const isMarked = !this.#isScaled && this.#borrowed !== undefined;
    const nextFrom = (weight: number): number =>
      isMarked ? marks.indexOf(CHANGED, weight) : weight < size ? weight : -1;
    for (let weight = nextFrom(0), at = 0; weight >= 0; weight = nextFrom(weight + 1)) {
      while (at < indices.length && indices[at] < weight) at++;
      const value = raw[weight],
        behind = lag[weight],
        before = at < indices.length && indices[at] === weight ? values[at] : 0;
      if (value === 0 && behind === 0 && before === 0) continue;
      raw[weight] = lag[weight] = 0;
      patch.put(weight, scales[blocks[weight]] * value);
      excess.put(weight, elapsed[blocks[weight]] * value - behind - rounds * before);
    }
    for (let at = 0; at < indices.length; at++) raw[indices[at]] = 0;
    for (const members of this.#members) members.length = 0;
    for (const zeroed of [this.#marks, this.#squares, elapsed]) zeroed.fill(0);
    scales.fill(1);
    this.#borrowed = undefined;
    this.#isScaled = false;
    return [patch.take(), excess.take().values as Float64Array];
  }

  /** The score of each part. They last until the next call. */
  scores(example: Example): Float64Array {
    const scores = this.#scratch.zeros(example.structure.partCount);
    const { layout, kernels } = this.#problem;
    this.#grow();
    layout.addScores(example.sites, this.#raw, scores, this.#isScaled ? this.#scales : undefined);
    for (const { block } of kernels) this.#fields[block]!.addScores(example, this.#scales[block], scores);
    return scores;
  }

  /** The squared length of a direction, with each kernel's share measured in its own space. */
  squaredLength(direction: Direction): number {
    const { touched, values } = direction, { layout: { blocks }, kernels } = this.#problem;
    let total = 0;
    for (let i = 0; i < touched.length; i++) {
      if (kernels.length === 0 || !this.#fields[blocks[touched[i]]]) total += values[i] ** 2;
    }
    for (const { block } of kernels) total += this.#fields[block]!.squaredLength(direction);
    return Math.max(0, total);
  }

  add({ touched, values }: Direction, step: number): void {
    const { blocks } = this.#problem.layout;
    for (let i = 0; i < touched.length; i++) {
      if (values[i] === 0) continue;
      const weight = touched[i], block = blocks[weight];
      this.#change(weight, block, step * values[i] / this.#scales[block]);
    }
  }

  norms(): Float64Array {
    const norms = new Float64Array(this.#members.length);
    for (let block = 0; block < norms.length; block++) {
      if (this.#squares[block] < -TIE && this.#fields[block]) this.negativeNorms++;
      norms[block] = this.#scales[block] * Math.sqrt(Math.max(0, this.#squares[block]));
    }
    return norms;
  }

  /** Replaces each weight of a block, with its scale folded in, and measures the block afresh. */
  #rewrite(block: number, threshold: number): void {
    this.#listBorrowed();
    const members = this.#members[block];
    const raw = this.#raw;
    const lag = this.#lag;
    const field = this.#fields[block];
    const scale = this.#scales[block], elapsed = this.#elapsed[block];
    let kept = 0, square = 0;
    if (scale !== 1 && members.length > 0) field?.multiply(scale);
    for (let i = 0; i < members.length; i++) {
      const weight = members[i], value = scale * raw[weight];
      if (lag) lag[weight] -= elapsed * raw[weight];
      raw[weight] = value > threshold ? value - threshold : value < -threshold ? value + threshold : 0;
      square += raw[weight] * (field ? field.scoreAt(weight) : raw[weight]);
      if (raw[weight] === 0) this.#marks[weight] = 0;
      else members[kept++] = weight;
    }
    members.length = kept;
    this.#scales[block] = 1;
    this.#squares[block] = square;
    this.#elapsed[block] = 0;
  }

  /** Multiplies a block by a factor from 0. A block that is cleared can grow again. */
  multiply(block: number, factor: number): void {
    this.#isScaled = true;
    if ((this.#scales[block] *= factor) < SMALLEST_SCALE) this.#rewrite(block, 0);
  }

  /** Moves every weight towards zero, at the cost of a pass over the nonzero ones. With 0 it only clears drift. */
  shrink(threshold: number): void {
    for (let block = 0; block < this.#members.length; block++) this.#rewrite(block, threshold);
  }

  /** The weights that may be nonzero, in no order. */
  nonzeros(): Float64Array {
    this.#listBorrowed();
    const values = new Float64Array(this.#members.reduce((count, { length }) => count + length, 0));
    let at = 0;
    this.#members.forEach((members, block) => {
      for (const weight of members) values[at++] = this.#scales[block] * this.#raw[weight];
    });
    return values;
  }

  /** Counts the present weights into the average. */
  endRound(): void {
    this.rounds++;
    for (let block = 0; block < this.#members.length; block++) this.#elapsed[block] += this.#scales[block];
  }

  last(): Float64Array {
    const { size, blocks } = this.#problem.layout;
    const weights = this.#raw.slice(0, size);
    for (let k = 0; k < size; k++) weights[k] *= this.#scales[blocks[k]];
    return weights;
  }

  average(): Float64Array {
    const { size, blocks } = this.#problem.layout;
    const weights = this.#raw.slice(0, size);
    const lag = this.#lag!;
    for (let k = 0; k < size; k++) {
      weights[k] = (this.#elapsed[blocks[k]] * weights[k] - lag[k]) / (this.rounds || 1);
    }
    return weights;
  }
}
