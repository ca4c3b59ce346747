// Orders rows that are not independent, since the first rows teach the kernel and the last are held out.
import { joinIntegers, pickIntegers, sortedPositions } from "../../../core/arrays.ts";
import { HELD_SHARE } from "../solving/plan.ts";

export interface Holding {
  /** A number per row. The rows with the highest are held out. */
  readonly order: Int32Array;
  /** The group of each row, and how many rows of one may teach the kernel. */
  readonly groups?: Int32Array;
  readonly most?: number;
}

/** The same rows, and how many of the first are to teach. Apart from that and the held ones, they keep their order. */
export function arranged(
  rows: Int32Array,
  { order, groups, most = Infinity }: Holding,
): [Int32Array, teaching: number] {
  const held = pickIntegers(rows, sortedPositions(pickIntegers(order, rows))).subarray(
    Math.floor((1 - HELD_SHARE) * rows.length),
  );
  const isHeld = new Set(held),
    others = rows.filter((row) => !isHeld.has(row)),
    seen = new Int32Array(order.length);
  const isSpare = new Set(groups ? others.filter((row) => ++seen[groups[row]] > most) : []);
  const teaching = others.filter((row) => !isSpare.has(row));
  return [
    joinIntegers(joinIntegers(teaching, Int32Array.from(isSpare)), held),
    isSpare.size > 0 ? teaching.length : rows.length,
  ];
}
