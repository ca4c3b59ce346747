// A corpus as a ring of states, and the counts that are all that training needs of it. State 0 separates sentences.
import { groupPositions, pickDoubles, pickIntegers } from "../../../core/arrays.ts";
import { DoubleList } from "../../../core/collections/lists.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";

export const SEPARATOR = 0;

/** How often each pair of states occurs, by the first of them. */
export interface PairCounts {
  readonly starts: Int32Array;
  readonly seconds: Int32Array;
  readonly counts: Float64Array;
}

export function countStates(ring: Int32Array, states: number): Float64Array {
  const counts = new Float64Array(states);
  for (let i = 0; i < ring.length; i++) counts[ring[i]]++;
  return counts;
}

/** Pairs each position of one ring with the position `offset` further on in another of the same length. */
export function countPairs(
  firsts: Int32Array,
  seconds: Int32Array,
  offset: number,
  firstStates: number,
): PairCounts {
  const pairs = new PairTable(), counts = new DoubleList(), { length } = firsts;
  for (let i = 0, other = (offset % length + length) % length; i < length; i++) {
    const pair = pairs.add(firsts[i], seconds[other]);
    if (pair === counts.length) counts.push(0);
    counts.values[pair]++;
    if (++other === length) other = 0;
  }
  const { starts, members } = groupPositions(pairs.firsts.subarray(0, pairs.size), firstStates);
  return {
    starts,
    seconds: pickIntegers(pairs.seconds, members),
    counts: pickDoubles(counts.values, members),
  };
}

/** Writes the counts into a dense table with this many columns. */
export function spreadCounts(
  { starts, seconds, counts }: PairCounts,
  columns: number,
  table: Float64Array,
): void {
  for (let first = 0; first + 1 < starts.length; first++) {
    for (let k = starts[first]; k < starts[first + 1]; k++) table[first * columns + seconds[k]] = counts[k];
  }
}
