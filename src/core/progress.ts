import { FUNCTION, POSITIVE } from "./domains.ts";
import type { SchemaOf } from "./options.ts";

/** Seconds that stand for none, since a time limit must be above 0. */
export const NO_TIME = 1e-9;

/** How far a long computation has come. */
export interface Progress {
  /** What is being done, in a few words. */
  readonly stage: string;
  /** An estimate of the share of all the work that is done, from 0 to 1. It never falls. */
  readonly fraction: number;
}

/** Options for watching and stopping long work. Stopped work returns its best result so far, marked as not converged. */
export interface RunOptions {
  /** Called as the work goes on. Returning `"stop"` ends it early. */
  onProgress?: (progress: Progress) => unknown;
  /** Seconds after which the work ends early. Building a usable result takes some more. */
  timeLimit?: number;
}

export const RUN_OPTIONS: SchemaOf<RunOptions> = {
  onProgress: {
    ...FUNCTION,
    help: 'Called as the work goes on; returning "stop" ends it early.',
  },
  timeLimit: {
    ...POSITIVE,
    help: "Seconds after which the best result so far is returned. No limit by default.",
  },
};

interface RunState {
  readonly onProgress: RunOptions["onProgress"];
  readonly deadline: number;
  stopped: boolean;
  fraction: number;
}

/** One part of a long computation: it reports progress on the scale of the whole, and knows when to stop. */
export class Run {
  readonly #state: RunState;
  readonly #stage?: string;
  readonly #start: number;
  readonly #span: number;

  private constructor(state: RunState, stage: string | undefined, start: number, span: number) {
    this.#state = state;
    this.#stage = stage;
    this.#start = start;
    this.#span = span;
  }

  /** Starts the clock on a whole computation. */
  static start({ onProgress, timeLimit = Infinity }: RunOptions = {}): Run {
    return new Run(
      { onProgress, deadline: performance.now() + timeLimit * 1000, stopped: false, fraction: 0 },
      undefined,
      0,
      1,
    );
  }

  /** The part of this work between two shares of it. */
  part(from: number, to: number, stage: string | undefined = this.#stage): Run {
    return new Run(this.#state, stage, this.#start + from * this.#span, (to - from) * this.#span);
  }

  /** One of `count` equal parts. */
  step(index: number, count: number): Run {
    return this.part(index / count, (index + 1) / count);
  }

  /** Reports the share of this part that is done, and returns whether to stop. */
  shouldStop(fraction: number, stage = "training"): boolean {
    const state = this.#state;
    state.fraction = Math.min(
      1,
      Math.max(state.fraction, this.#start + Math.min(1, fraction || 0) * this.#span),
    );
    const answer = state.onProgress?.({ stage: this.#stage ?? stage, fraction: state.fraction });
    return state.stopped ||= answer === "stop" ||
      (state.deadline < Infinity && performance.now() > state.deadline);
  }

  /** Whether `shouldStop` has said so. */
  get isStopped(): boolean {
    return this.#state.stopped;
  }

  /** Options under which a public function runs as this part. */
  get options(): RunOptions {
    return { onProgress: ({ fraction, stage }) => this.shouldStop(fraction, stage) ? "stop" : undefined };
  }

  /** The same, or for work that goes to an executor, and so can take no function, just the time that is left. */
  optionsFor(executor: object | undefined): RunOptions {
    const { deadline, stopped } = this.#state;
    if (!executor) return this.options;
    const seconds = stopped ? 0 : (deadline - performance.now()) / 1000;
    return seconds < Infinity ? { timeLimit: Math.max(NO_TIME, seconds) } : {};
  }
}

/** The share of the way from `first` down to `goal` that `current` has come, on a logarithmic scale. */
export function shareOfDescent(first: number, current: number, goal: number): number {
  return Math.max(0, Math.log(first / current) / Math.log(first / goal)) || 0;
}
