// The online form: one step for each row as it arrives, with new ridges at fixed intervals.
import { pickIntegers, range, scaled } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import type { KernelBank } from "../banks/streaming_bank.ts";
import { addSquares, type ClassTerm, Period } from "./descent.ts";
import type { StreamSettings } from "./parts.ts";
import { mixturesOf, nextState, type SamplerState } from "./sampler.ts";

/** A learner between two rows. Its terms and squares are those of u = t · w. */
export interface Learner {
  readonly terms: ClassTerm[];
  readonly squares: Float64Array;
  sampler: SamplerState;
  arrivals: number;
  errors: number;
}

/** A generator for each draw, so that a stream gives the same model however it is cut into batches. */
function randomAt(seed: number, arrivals: number): Random {
  return new Random(seed % 2 ** 20 * 2 ** 32 + Math.floor(seed / 2 ** 20) + arrivals);
}

/** Takes in the bank's points from `first` on, whose scores under u are given by class. Returns whether it was stopped. */
export function learnStream(
  arena: Arena,
  bank: KernelBank,
  learner: Learner,
  batch: { readonly first: number; readonly codes: Int32Array; readonly scores: readonly Float64Array[] },
  settings: StreamSettings,
  run: Run,
): boolean {
  const { interval, seed } = settings, count = batch.codes.length;
  const order = settings.shuffle ? randomAt(seed + 1, learner.arrivals).permutation(count) : range(count);
  const points = order.map((row) => batch.first + row);
  const codes = pickIntegers(batch.codes, order);
  const scores = batch.scores.map((own) => Float64Array.from(order, (row) => own[row]));
  for (let done = 0; done < count;) {
    const size = Math.min(count - done, interval - learner.arrivals % interval);
    const terms = arena.scope(() => {
      const period = new Period(
        arena,
        bank,
        mixturesOf(learner.sampler, scores.length),
        points.subarray(done),
        scores.map((own) => own.subarray(done)),
        0,
      );
      // The ridges are divided by the rows so far, which cancels the step's own 1/t.
      for (let i = 0; i < size; i++) {
        period.step(i, codes[done + i], ++learner.arrivals, learner.arrivals, learner.arrivals);
      }
      learner.errors += period.errors;
      return period.terms();
    });
    for (const term of terms) addSquares(learner.squares, bank, term, learner.terms);
    learner.terms.push(...terms);
    if (learner.arrivals % interval === 0) {
      learner.sampler = nextState(
        learner.sampler,
        scaled(learner.squares, learner.arrivals ** -2),
        settings,
        randomAt(seed, learner.arrivals),
      );
    }
    if (run.shouldStop((done += size) / count) && done < count) return true;
  }
  return false;
}
