// Finds regression targets that are slips, such as 999999 for a missing value. One would decide a fit by squared error.
import { pick, pickIntegers, positionsWhere } from "../../core/arrays.ts";
import { choices } from "../../core/domains.ts";
import type { OptionSpec } from "../../core/options.ts";
import { cutList } from "../../core/wording.ts";
import { weightedRows } from "../../kernels/data/training_set.ts";
import { placeIn, type Rows } from "./preprocessing.ts";

/** What becomes of a regression target that lies far from all others. */
export type WildTargets = "leave-out" | "keep";

export const WILD_TARGETS: OptionSpec = {
  ...choices("leave-out", "keep"),
  default: "leave-out",
  help: "What becomes of a regression target that lies far from all others.",
};

/** At most this share of the rows at each end can be wild, or one row. */
const MOST_SHARE = 0.01;
/** A wild target lies this many times the range of the others beyond them. */
const REACH = 8;
/** In fewer rows, nothing can be called unusual. */
const LEAST_ROWS = 20;

/**
 * The rows whose targets stand apart from all others by an empty gap. A long tail has no such gap, since its values
 * thin out gradually, and the rare events of a target that is mostly one value have no range to be measured by.
 */
function wildRows(targets: readonly number[]): Int32Array {
  const sorted = Float64Array.from(targets).sort(), last = sorted.length - 1;
  const most = Math.max(1, Math.floor(MOST_SHARE * sorted.length));
  if (sorted.length < LEAST_ROWS || sorted[most] === sorted[last - most]) return new Int32Array(0);
  let low = most, high = last - most;
  for (let before = -1; before !== high - low;) {
    before = high - low;
    const reach = REACH * (sorted[high] - sorted[low]);
    if (high < last && sorted[high + 1] - sorted[high] <= reach) high++;
    if (low > 0 && sorted[low] - sorted[low - 1] <= reach) low--;
  }
  return positionsWhere(targets.length, (row) => targets[row] < sorted[low] || targets[row] > sorted[high]);
}

export interface LeftOut {
  readonly rows: Int32Array;
  /** The weight of every row, which is 0 for these. */
  readonly weights: Float64Array;
  readonly note: string;
}

export function findWildTargets(
  data: Rows,
  targets: readonly number[],
  given?: ArrayLike<number>,
): LeftOut | undefined {
  const { rows: used, weights } = weightedRows(targets.length, given);
  const rows = pickIntegers(used, wildRows(pick(targets, used)));
  if (rows.length === 0) return undefined;
  const places = Array.from(
    rows,
    (row) => `${placeIn(data, row).join(" ")} (${targets[row]})`,
  );
  const some = rows.length > 1 ? `${rows.length} targets are` : "One target is";
  return {
    rows,
    weights: weights.map((weight, row) => rows.includes(row) ? 0 : weight),
    note: `${some} far from all others, and left out of training and of the score: ${
      cutList(places, 5)
    }; set wildTargets to keep if that is wrong`,
  };
}
