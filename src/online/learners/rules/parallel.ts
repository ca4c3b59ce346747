// Several online learners at once. A task carries a learner's whole state and some examples, so any worker can run it.
// Its vectors are sparse, since most of a tagger's weights stay zero.
import { range, scaled } from "../../../core/arrays.ts";
import type { WorkSession } from "../../../core/executor.ts";
import type { Run } from "../../../core/progress.ts";
import { BlockWeights } from "../../weights/block_weights.ts";
import type { Constraint, Notes, OnlineState, Problem } from "../../weights/problem.ts";
import {
  addSparse,
  difference,
  drained,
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
  readonly state: LearnerState;
  /** The weights after each of the task's rounds, added up. */
  readonly total: SparseVector;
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
    const [last, total] = weights.drain();
    return {
      state: {
        rounds: weights.rounds,
        last,
        precisions: rule.precisions && drained(precisions),
        notes: rule.notes?.(),
      },
      total,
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

export class ParallelRun {
  /** The mean loss of the latest epoch. */
  loss = 0;
  epochs = 0;
  isStopped = false;
  readonly #session: WorkSession<ShardInput, ShardOutput>;
  readonly #plan: ParallelPlan;
  #learners: LearnerState[];
  /** The constraints that each learner has yet to see. */
  readonly #inboxes: (readonly Constraint[])[][];
  #shared: SparseVector;
  readonly #total: Float64Array;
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

  #submit(learner: number, queue: number[]): void {
    const { scheme, taskSize } = this.#plan, own = this.#learners[learner];
    const state = this.#learners[learner] = {
      ...own,
      last: scheme === "shared" ? this.#shared : own.last,
      notes: { ...own.notes, constraints: this.#inboxes[learner].splice(0) },
    };
    const size = scheme === "shared" || scheme === "broadcast" ? 1 : taskSize;
    this.#session.submit(learner, { state, examples: new Int32Array(queue.splice(0, size)) });
  }

  #receive(learner: number, { state, total }: ShardOutput, totals: SparseVector[]): void {
    const { scheme } = this.#plan, before = this.#learners[learner];
    if (scheme === "shared") {
      this.#shared = plusScaled(this.#shared, 1, difference(state.last, before.last));
    }
    if (scheme === "broadcast") {
      this.#inboxes.forEach((inbox, other) =>
        other !== learner && inbox.push(...state.notes?.constraints ?? [])
      );
    }
    totals[learner] = plusScaled(totals[learner], 1, scheme === "shared" ? this.#shared : total);
    this.#rounds += state.rounds - before.rounds;
    this.#learners[learner] = state;
  }

  runEpoch(run: Run): void {
    const { count, scheme } = this.#plan, queues = this.#queues(), shards = queues.length;
    // Sums are kept apart and added in a fixed order, so that the order of arrival changes nothing.
    const totals = queues.map(() => ZERO_VECTOR);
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
    for (range(shards).forEach(keepBusy); busy > 0; busy--) {
      const [learner, output] = this.#session.next();
      this.#receive(learner, output, totals);
      losses[learner] += output.loss;
      this.isStopped = run.shouldStop((done += sizes[learner]) / count);
      keepBusy(learner);
    }
    for (const total of totals) addSparse(this.#total, 1, total);
    this.loss = losses.reduce((sum, loss) => sum + loss) / done;
    this.epochs++;
    if (scheme !== "mixing") return;
    const { last, precisions } = this.#mean();
    this.#learners = this.#learners.map((own) => ({ ...own, last, precisions }));
  }

  #mean(): Pick<LearnerState, "last" | "precisions"> {
    const learners = this.#learners;
    return {
      last: this.#plan.scheme === "shared"
        ? this.#shared
        : meanOf(learners.map(({ last }) => last), this.#writer),
      precisions: learners.every(({ precisions }) => precisions)
        ? meanOf(learners.map(({ precisions }) => precisions!), this.#writer)
        : undefined,
    };
  }

  /** The mean of the learners, with the rounds of them all. */
  get state(): OnlineState {
    const { last, precisions } = this.#mean(), size = this.#total.length;
    return {
      rounds: this.#rounds,
      last: toDense(last, size),
      precisions: precisions && toDense(precisions, size),
    };
  }

  /** The model so far. */
  get weights(): Float64Array {
    return this.#plan.average ? scaled(this.#total, 1 / this.#rounds) : this.state.last!;
  }
}
