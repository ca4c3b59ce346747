// Chooses working sets. The variables are dealt into hands in turn, and each hand offers its steepest rise and its
// steepest fall. That takes one pass, and gives a more varied set than the worst violators would.
import { range } from "../../core/arrays.ts";
import type { Attempt } from "./attempt.ts";
import { fallOffset, riseOffset } from "./problem.ts";

const HANDS = 512;

export class Hands {
  readonly #attempt: Attempt;
  readonly #riseOffsets: Float64Array;
  readonly #fallOffsets: Float64Array;
  /** The best slope of each hand, and its variable: first all the rises, and then all the falls. */
  readonly #best = new Float64Array(2 * HANDS);
  readonly #offered = new Int32Array(2 * HANDS);
  /** The last set in which each variable was put. */
  readonly #stamps: Int32Array;
  #stamp = 0;
  #leastRise = 0;
  #largestFall = 0;

  constructor(attempt: Attempt) {
    const size = attempt.values.length;
    this.#attempt = attempt;
    this.#riseOffsets = new Float64Array(size);
    this.#fallOffsets = new Float64Array(size);
    this.#stamps = new Int32Array(size);
    this.markLimits(range(size));
  }

  /** Follows a change in the values of some variables. */
  markLimits(variables: Int32Array): void {
    const { program: { lower, upper, epsilon }, values } = this.#attempt;
    const rises = this.#riseOffsets, falls = this.#fallOffsets;
    for (let at = 0; at < variables.length; at++) {
      const i = variables[at];
      rises[i] = riseOffset(values[i], upper[i], epsilon);
      falls[i] = fallOffset(values[i], lower[i], epsilon);
    }
  }

  #dealOnce(first: number, count: number): void {
    const { gradient } = this.#attempt, best = this.#best, offered = this.#offered;
    const rises = this.#riseOffsets, falls = this.#fallOffsets;
    for (let hand = 0, i = first; hand < count; hand++, i++) {
      const rise = gradient[i] + rises[i], fall = gradient[i] + falls[i];
      if (rise < best[hand]) {
        best[hand] = rise;
        offered[hand] = i;
      }
      if (fall > best[HANDS + hand]) {
        best[HANDS + hand] = fall;
        offered[HANDS + hand] = i;
      }
    }
  }

  /** Deals a run of variables, and gives the largest violation of optimality among them. */
  deal(start: number, end: number): number {
    const best = this.#best.fill(Infinity, 0, HANDS).fill(-Infinity, HANDS);
    this.#offered.fill(-1);
    for (let first = start; first < end; first += HANDS) this.#dealOnce(first, Math.min(HANDS, end - first));
    this.#leastRise = Math.min(...best.subarray(0, HANDS));
    this.#largestFall = Math.max(...best.subarray(HANDS));
    return this.#largestFall - this.#leastRise;
  }

  /**
   * The offers, and after them those variables of the last set that are still free, so that the oldest are the ones
   * to leave. `carried` has the places of these in the last set.
   */
  workingSet(last: Int32Array, most: number): { chosen: Int32Array; carried: Int32Array } {
    const chosen = new Int32Array(most), carried = new Int32Array(most);
    const offered = this.#offered, stamps = this.#stamps, stamp = ++this.#stamp;
    let count = 0;
    for (let at = 0; at < offered.length; at++) {
      if (offered[at] >= 0 && stamps[offered[at]] !== stamp) stamps[chosen[count++] = offered[at]] = stamp;
    }
    const fresh = count;
    for (let at = 0; at < last.length && count < most; at++) {
      const i = last[at];
      if (stamps[i] === stamp || this.#riseOffsets[i] !== this.#fallOffsets[i]) continue;
      carried[count - fresh] = at;
      chosen[count++] = i;
    }
    return { chosen: chosen.subarray(0, count), carried: carried.subarray(0, count - fresh) };
  }

  /** After a deal of all the variables, fills `order` with those in a violating pair and then the rest, and counts the first. */
  partition(order: Int32Array): number {
    const { gradient } = this.#attempt, rises = this.#riseOffsets, falls = this.#fallOffsets;
    const low = this.#leastRise, high = this.#largestFall;
    let kept = 0, back = order.length;
    for (let i = 0; i < order.length; i++) {
      order[gradient[i] + rises[i] <= high || gradient[i] + falls[i] >= low ? kept++ : --back] = i;
    }
    return kept;
  }
}
