// How the per-column learner is to treat rows that are tied together by groups or by time.
import { dot, mean } from "../../core/arrays.ts";
import { Random } from "../../core/random.ts";
import type { Holding } from "../../kernels/columns/learning/holding.ts";
import type { Ties } from "../pipeline/roles.ts";

/** Of fewer groups, a few rows each would be too few to learn a kernel from. */
const LEAST_GROUPS = 50;

/** The correlation between the outputs of two rows of one group, or 0 if no group has two. */
function withinCorrelation(
  outputs: readonly Float64Array[],
  groups: Int32Array,
  sizes: Float64Array,
): number {
  const pairs = dot(sizes, sizes) - groups.length;
  let shared = 0, whole = 0;
  for (const output of outputs) {
    const centre = mean(output),
      centred = output.map((value) => value - centre),
      totals = new Float64Array(sizes.length);
    centred.forEach((value, row) => totals[groups[row]] += value);
    shared += (dot(totals, totals) - dot(centred, centred)) / pairs;
    whole += dot(centred, centred) / groups.length;
  }
  return Math.max(0, shared / whole) || 0;
}

/**
 * A kernel that is learned from several rows with one group's label learns to recognise the group, which is of no use on
 * a new one. So the more the labels of a group agree, the fewer of its rows teach the kernel: 1 over the squared correlation.
 */
export function holdingOf(
  { groups, startRanks }: Ties,
  outputs: readonly Float64Array[],
  seed?: number,
): Holding {
  if (!groups) return { order: startRanks! };
  const random = new Random(seed),
    sizes = new Float64Array(groups.reduce((most, group) => Math.max(most, group + 1), 0));
  for (const group of groups) sizes[group]++;
  const turns = random.permutation(sizes.length), order = startRanks ?? groups.map((group) => turns[group]);
  const most = sizes.length < LEAST_GROUPS
    ? Infinity
    : Math.max(1, Math.floor(withinCorrelation(outputs, groups, sizes) ** -2));
  return { order, groups, most };
}
