// Several online learners at once. A task carries a learner's whole state and some examples, so any worker can run it.
// Its vectors are sparse, since most of a tagger's weights stay zero, and it gives back only those that it changed.
import { range, scaled } from "../../../core/arrays.ts";
import type { WorkSession } from "../../../core/executor.ts";
import type { Run } from "../../../core/progress.ts";
import { BlockWeights } from "../../weights/block_weights.ts";
import type { Constraint, Notes, OnlineState, Problem } from "../../weights/problem.ts";
import {
  addSparse,
  difference,
  drained,
  meanPatched,
  plusScaled,
  type SparseVector,
  SparseWriter,
  toDense,
  toSparse,
  ZERO_VECTOR,
} from "../../weights/sparse_vector.ts";
import { epochOrder, type LoopSettings, type RuleMaker } from "./online.ts";

/** A learner between two tasks. */
export interface LearnerState {
  readonly rounds: number;
  readonly last: SparseVector;
  readonly precisions?: SparseVector;
  readonly notes?: Notes;
}

export interface ShardInput {
  readonly state: LearnerState;
  readonly examples: Int32Array;
}

export interface ShardOutput {
  readonly state: Omit<LearnerState, "last">;
  /** The weights that have changed, with their new values. */
  readonly patch: SparseVector;
  /** What those changes add to the sum of the weights after each of the task's rounds. */
  readonly excess: Float64Array;
  readonly loss: number;
}

/** Returns the function that does a task. Its dense vectors are made once, and are zeros between tasks. */
export function shardRunner<Lesson, Own extends LoopSettings>(
  problem: Problem<Lesson>,
  makeRule: RuleMaker<Lesson, Own>,
  settings: Own,
): (input: ShardInput) => ShardOutput {
  const weights = new BlockWeights(problem, true), precisions = new Float64Array(problem.layout.size);
  const { batchSize = 1 } = settings;
  return ({ state, examples }) => {
    weights.borrow(state.last, state.rounds);
    addSparse(precisions, 1, state.precisions ?? ZERO_VECTOR);
    const rule = makeRule({ ...problem, count: 0 }, weights, { ...settings, average: true }, {
      rounds: state.rounds,
      notes: state.notes,
      precisions,
    });
    let loss = 0;
    for (let first = 0; first < examples.length; first += batchSize) {
      loss += rule.update(
        Array.from(examples.subarray(first, first + batchSize), (index) => problem.example(index)),
      );
      weights.endRound();
    }
    const [patch, excess] = weights.drain(state.last, weights.rounds - state.rounds);
    return {
      state: {
        rounds: weights.rounds,
        precisions: rule.precisions && drained(precisions),
        notes: rule.notes?.(),
      },
      patch,
      excess,
      loss,
    };
  };
}

export interface ParallelPlan extends LoopSettings {
  readonly count: number;
  readonly shards: number;
  /**
   * `average`: each learner keeps to its own examples, and they meet only at the end. `mixing`: their weights and
   * precisions are averaged after each epoch. `shared`: each step is added to one set of weights as it arrives.
   * `broadcast`: learners keep their own weights, and pass their constraints to the others.
   */
  readonly scheme: "average" | "mixing" | "shared" | "broadcast";
  /** The most examples in a task. A stop is seen only between tasks. */
  readonly taskSize: number;
}

function meanOf(vectors: readonly SparseVector[], writer: SparseWriter): SparseVector {
  return vectors.reduce((mean, vector) => plusScaled(mean, 1 / vectors.length, vector, writer), ZERO_VECTOR);
}

/** The sums of an epoch's weights. Each learner's is kept apart, so that the order of arrival changes nothing. */
class EpochTotals {
  readonly #start: SparseVector;
  /** How many rounds began from `start`, which is too long to add for each. */
  #startRounds = 0;
  readonly #sums: SparseVector[];

  constructor(start: SparseVector, shards: number) {
    this.#start = start;
    this.#sums = Array(shards).fill(ZERO_VECTOR);
  }

  add(learner: number, rounds: number, weights: SparseVector): void {
    if (weights === this.#start) this.#startRounds += rounds;
    else this.#sums[learner] = plusScaled(this.#sums[learner], rounds, weights);
  }

  addTo(dense: Float64Array): void {
    addSparse(dense, this.#startRounds, this.#start);
    for (const sum of this.#sums) addSparse(dense, 1, sum);
  }
}

export class ParallelRun {
  /** The mean loss of the latest epoch. */
  loss = 0;
  epochs = 0;
  isStopped = false;
  readonly #session: WorkSession<ShardInput, ShardOutput>;
  readonly #plan: ParallelPlan;
  #learners: LearnerState[];
  /** What each learner's latest task changed. It is applied when the weights are needed, which in mixing is once for all. */
  readonly #patches: (SparseVector | undefined)[] = [];
  /** The mixed weights of an epoch are made from those of the last, so two rooms take turns. */
  readonly #mixers = [new SparseWriter(true), new SparseWriter(true)];
  /** The constraints that each learner has yet to see. */
  readonly #inboxes: (readonly Constraint[])[][];
  #shared: SparseVector;
  readonly #total: Float64Array;
  /** The sums of the last epoch, which are added while the workers are busy with the next. */
  #unsettled?: EpochTotals;
  #rounds: number;
  readonly #writer = new SparseWriter();

  /** `average` is that of the start's earlier rounds. */
  constructor(
    session: WorkSession<ShardInput, ShardOutput>,
    plan: ParallelPlan,
    { rounds, last, precisions, notes }: OnlineState & { readonly last: Float64Array },
    average: Float64Array = last,
  ) {
    const start = { rounds, notes, last: toSparse(last), precisions: precisions && toSparse(precisions) };
    this.#session = session;
    this.#plan = plan;
    this.#learners = Array(Math.min(plan.shards, plan.count)).fill(start);
    this.#inboxes = this.#learners.map(() => []);
    this.#shared = start.last;
    this.#rounds = rounds;
    this.#total = toDense(toSparse(average), last.length, rounds);
  }

  /** Each learner's examples, as a list that is used up. The asynchronous ones draw from the same. */
  #queues(): number[][] {
    const { count, seed, scheme } = this.#plan, shards = this.#learners.length;
    const order = Array.from(epochOrder(count, seed, this.#rounds));
    return this.#learners.map((_, learner) =>
      scheme === "average" || scheme === "mixing"
        ? order.filter((example, at) => (scheme === "average" ? example : at) % shards === learner)
        : order
    );
  }

  /** A learner, with its patch applied. */
  #current(learner: number): LearnerState {
    const own = this.#learners[learner], patch = this.#patches[learner];
    this.#patches[learner] = undefined;
    return this.#learners[learner] = patch
      ? { ...own, last: meanPatched(own.last, [patch], this.#writer) }
      : own;
  }

  #submit(learner: number, queue: number[]): void {
    const { scheme, taskSize } = this.#plan, own = this.#current(learner);
    const state = this.#learners[learner] = {
      ...own,
      last: scheme === "shared" ? this.#shared : own.last,
      notes: { ...own.notes, constraints: this.#inboxes[learner].splice(0) },
    };
    const size = scheme === "shared" || scheme === "broadcast" ? 1 : taskSize;
    this.#session.submit(learner, { state, examples: new Int32Array(queue.splice(0, size)) });
  }

  #receive(learner: number, { state, patch, excess }: ShardOutput, totals: EpochTotals): void {
    const { scheme } = this.#plan, before = this.#learners[learner], rounds = state.rounds - before.rounds;
    this.#learners[learner] = { ...state, last: before.last };
    this.#patches[learner] = patch;
    this.#rounds += rounds;
    if (scheme === "broadcast") {
      this.#inboxes.forEach((inbox, other) =>
        other !== learner && inbox.push(...state.notes?.constraints ?? [])
      );
    }
    if (scheme === "shared") {
      this.#shared = plusScaled(this.#shared, 1, difference(this.#current(learner).last, before.last));
      totals.add(learner, 1, this.#shared);
    } else {
      totals.add(learner, rounds, before.last);
      totals.add(learner, 1, { indices: patch.indices, values: excess });
    }
  }

  #settleTotals(): void {
    this.#unsettled?.addTo(this.#total);
    this.#unsettled = undefined;
  }

  runEpoch(run: Run): void {
    const { count, scheme } = this.#plan, queues = this.#queues(), shards = queues.length;
    const start = this.#current(0).last, totals = new EpochTotals(start, shards);
    const losses = new Float64Array(shards);
    const sizes = new Int32Array(shards);
    let busy = 0, done = 0;
    const keepBusy = (learner: number): void => {
      const left = queues[learner].length;
      if (this.isStopped || left === 0) return;
      this.#submit(learner, queues[learner]);
      sizes[learner] = left - queues[learner].length;
      busy++;
    };
    range(shards).forEach(keepBusy);
    for (this.#settleTotals(); busy > 0; busy--) {
      const [learner, output] = this.#session.next();
      this.#receive(learner, output, totals);
      losses[learner] += output.loss;
      this.isStopped = run.shouldStop((done += sizes[learner]) / count);
      keepBusy(learner);
    }
    this.#unsettled = totals;
    this.loss = losses.reduce((sum, loss) => sum + loss) / done;
    this.epochs++;
    if (scheme !== "mixing") return;
    const last = this.#learners.every((own) => own.last === start)
      ? meanPatched(
        start,
        queues.map((_, learner) => this.#patches[learner] ?? ZERO_VECTOR),
        this.#mixers[this.epochs % 2],
      )
      : this.#meanWeights();
    const precisions = this.#meanPrecisions();
    this.#patches.length = 0;
    this.#learners = this.#learners.map((own) => ({ ...own, last, precisions }));
  }

  #meanWeights(): SparseVector {
    if (this.#plan.scheme === "shared") return this.#shared;
    const all = this.#learners.map((_, learner) => this.#current(learner).last);
    return all.every((last) => last === all[0]) ? all[0] : meanOf(all, this.#writer);
  }

  #meanPrecisions(): SparseVector | undefined {
    const all = this.#learners.map(({ precisions }) => precisions);
    return all.includes(undefined) ? undefined : meanOf(all as SparseVector[], this.#writer);
  }

  /** The mean of the learners, with the rounds of them all. */
  get state(): OnlineState {
    const last = this.#meanWeights(), precisions = this.#meanPrecisions(), size = this.#total.length;
    return {
      rounds: this.#rounds,
      last: toDense(last, size),
      precisions: precisions && toDense(precisions, size),
    };
  }

  /** The model so far. */
  get weights(): Float64Array {
    this.#settleTotals();
    return this.#plan.average ? scaled(this.#total, 1 / this.#rounds) : this.state.last!;
  }
}
