// The loop that all online learners share: shuffle, batch, update, average, and go on from a saved state.
import type { Run } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { History } from "../../../core/report.ts";
import { BlockWeights } from "../../weights/block_weights.ts";
import type { Example, Notes, OnlineState, Problem, Solution } from "../../weights/problem.ts";
import type { Settings } from "../options.ts";
import { boundedReport } from "../reports.ts";

/** Rounds between two looks at the clock. */
const ROUNDS_PER_CHECK = 64;

/** How an online learner changes its weights. */
export interface Rule<Lesson = Example> {
  /** Takes one step, and returns the sum of the losses before it. */
  update(batch: readonly Lesson[]): number;
  /** The objective at some weights, if the rule has one. */
  objective?(weights: BlockWeights): number;
  /** A rule that has these updates the array of its starting state in place, if that is long enough. */
  precisions?(): Float64Array;
  notes?(): Notes;
}

/** The settings that the loop itself reads. */
export type LoopSettings = Pick<Settings, "epochs" | "average" | "seed"> & { readonly batchSize?: number };

export type RuleMaker<Lesson = Example, Own = Settings> = (
  problem: Problem<Lesson>,
  weights: BlockWeights,
  settings: Own,
  state?: OnlineState,
) => Rule<Lesson>;

/** The order of an epoch depends on the rounds so far, so a resumed run shuffles as an unbroken one would. */
export function epochOrder(count: number, seed: number, rounds: number): Int32Array {
  return new Random((seed % 2 ** 20) * 2 ** 32 + Math.floor(seed / 2 ** 20) + rounds).permutation(count);
}

/** Saved weights and state, laid out for a new problem. */
export interface Resumption {
  readonly weights: Float64Array;
  readonly state: OnlineState;
}

export class OnlineRun<Lesson = Example, Own extends LoopSettings = Settings> {
  readonly #problem: Problem<Lesson>;
  readonly #settings: Own;
  readonly #weights: BlockWeights;
  readonly #rule: Rule<Lesson>;
  /** The losses since the start of the last epoch, or of the stream. */
  #loss = 0;
  #losses = 0;
  readonly #history = new History();
  #epochs = 0;
  #isStopped = false;

  constructor(problem: Problem<Lesson>, makeRule: RuleMaker<Lesson, Own>, settings: Own, from?: Resumption) {
    this.#problem = problem;
    this.#settings = settings;
    this.#weights = new BlockWeights(problem, settings.average);
    if (from) this.#weights.load(from.state.last ?? from.weights, from.weights, from.state.rounds);
    this.#rule = makeRule(problem, this.#weights, settings, from?.state);
  }

  /** One round. Returns the loss before it. */
  learn(batch: readonly Lesson[]): number {
    const loss = this.#rule.update(batch);
    this.#weights.endRound();
    this.#loss += loss;
    this.#losses += batch.length;
    return loss;
  }

  /** Passes over the problem's examples. */
  runEpochs(run: Run): this {
    const { count } = this.#problem, { epochs, batchSize = 1 } = this.#settings;
    for (; this.#epochs < epochs && !this.#isStopped; this.#epochs++) {
      const order = epochOrder(count, this.#settings.seed, this.#weights.rounds);
      this.#loss = this.#losses = 0;
      for (let first = 0, round = 0; first < count && !this.#isStopped; first += batchSize, round++) {
        this.learn(
          Array.from(order.subarray(first, first + batchSize), (index) => this.#problem.example(index)),
        );
        if (round % ROUNDS_PER_CHECK === 0) {
          this.#isStopped = run.shouldStop((this.#epochs + first / count) / epochs);
        }
      }
      this.#history.add(this.#epochs + 1, this.#loss / (this.#losses || 1));
      if (this.#rule.objective) this.#weights.shrink(0);
    }
    return this;
  }

  /** The model so far. Without an objective over known examples, it reports the mean of the latest losses. */
  solution(): Solution {
    const problem = this.#problem;
    const { average } = this.#settings;
    const { rounds, negativeNorms } = this.#weights;
    const last = this.#weights.last();
    const weights = average ? this.#weights.average() : last;
    const hasObjective = this.#rule.objective !== undefined && problem.count > 0 && !this.#isStopped;
    let final = average ? undefined : this.#weights;
    // The average is loaded only for an objective, or for the norms of kernels.
    if (average && (hasObjective || problem.kernels.length > 0)) {
      final = new BlockWeights(problem).load(weights);
    }
    const objective = hasObjective ? this.#rule.objective!(final!) : this.#loss / (this.#losses || 1);
    const warnings = negativeNorms > 0
      ? [`A kernel is indefinite: a squared norm was negative ${negativeNorms} times, and counted as 0`]
      : [];
    return {
      weights,
      norms: final?.norms() ?? problem.layout.norms(weights),
      report: this.#history.joinedTo(boundedReport(
        objective,
        0,
        this.#epochs || rounds,
        this.#isStopped ? "stopped" : "converged",
        warnings,
      )),
      state: {
        rounds,
        last: average ? last : undefined,
        precisions: this.#rule.precisions?.(),
        notes: this.#rule.notes?.(),
      },
    };
  }
}
