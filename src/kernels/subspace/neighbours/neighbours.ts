// Searching for the nearest rows, and voting among them.
import { range, sortedPositions } from "../../../core/arrays.ts";
import { Block } from "../../../linalg/products/block.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { type Points, rowRange } from "../../data/points.ts";
import type { Basis } from "../../functions/evaluator.ts";
import { distanceGrams, fillBlock } from "../../functions/gram_blocks.ts";
import type { Kernel } from "../../functions/kernel.ts";

/** The shape of the blocks of distances that are scanned while they are in cache. */
const QUERIES = 256, REFERENCES = 384;
/** Beyond this many, sorting everything is quicker than keeping a short list. */
const LONGEST_LIST = 200;

/** The smallest values offered so far, in order. Among equals the earliest stays. */
class Shortlist {
  readonly values: Float64Array;
  readonly positions: Int32Array;

  constructor(size: number) {
    this.values = new Float64Array(size).fill(Infinity);
    this.positions = range(size);
  }

  /** Takes a value that is smaller than the last, and returns the new last. */
  insert(value: number, position: number): number {
    const { values, positions } = this;
    let at = values.length - 1;
    for (; at > 0 && values[at - 1] > value; at--) {
      values[at] = values[at - 1];
      positions[at] = positions[at - 1];
    }
    values[at] = value;
    positions[at] = position;
    return values[values.length - 1];
  }
}

/** The positions of the `count` smallest values, in order. Ties go to the earlier position. */
export function smallestPositions(values: Float64Array, count: number): Int32Array {
  if (count > LONGEST_LIST) return sortedPositions(values).subarray(0, count);
  const list = new Shortlist(Math.min(count, values.length));
  for (let i = 0, last = Infinity; i < values.length; i++) {
    if (values[i] < last) last = list.insert(values[i], i);
  }
  return list.positions;
}

/** For each query, the `count` nearest basis rows in the kernel's feature space, nearest first. */
export function nearestRows(
  given: Kernel,
  basis: Basis,
  queries: Points,
  count: number,
  squaredLengths?: Float64Array,
): Int32Array[] {
  // A Gaussian orders rows as the Euclidean distance does, which does not round far ones to a tie.
  const kernel: Kernel = given.type === "gaussian" ? { type: "linear" } : given;
  const all = range(basis.points.rows);
  const found: Int32Array[] = [];
  withArena((arena) => {
    const distancesTo = distanceGrams(arena, basis, kernel, squaredLengths);
    const room = Block.allocate(arena, REFERENCES, QUERIES);
    for (let first = 0; first < queries.rows; first += QUERIES) {
      const some = rowRange(queries, first, Math.min(queries.rows, first + QUERIES));
      const lasts = new Float64Array(some.rows).fill(Infinity);
      const lists = Array.from(lasts, () => new Shortlist(Math.min(count, all.length)));
      arena.scope(() => {
        const columns = distancesTo(some).columns(range(some.rows));
        for (let top = 0; top < all.length; top += REFERENCES) {
          const rows = all.subarray(top, top + REFERENCES);
          const block = fillBlock(columns, rows, room);
          const { f64 } = arena;
          for (let i = 0; i < rows.length; i++) {
            for (let j = 0, at = block.at(i, 0); j < lasts.length; j++, at++) {
              if (f64[at] < lasts[j]) lasts[j] = lists[j].insert(f64[at], top + i);
            }
          }
        }
      });
      for (const list of lists) found.push(list.positions);
    }
  });
  return found;
}

/**
 * Writes each class's votes, plus less than half a vote that grows with the rank of its nearest row, which
 * breaks ties.
 */
export function castVotes(neighbours: Int32Array, codes: Int32Array, scores: Float64Array): void {
  neighbours.forEach((row, rank) => scores[codes[row]] += scores[codes[row]] === 0 ? 1 + 1 / (rank + 3) : 1);
}
