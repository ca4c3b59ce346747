// A k-d tree in the metric of a kernel. It cuts the training rows into patches, and takes a new row to one.
import { joinIntegers, leastPositions, pickIntegers, range } from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { fallRates, type FeatureWeights } from "../weights.ts";

/** A cut is chosen on this many of a node's rows. */
const SAMPLE_ROWS = 400;
/** A cut that leaves less than this share on one side is a last resort. */
const LEAST_SHARE = 0.1, LAST_RESORT = 1e-3;

/** Node 0 is the root, unless there are no nodes and one patch. */
export interface PatchTree {
  readonly features: Int32Array;
  /** A row goes to the second child if its feature is above this. */
  readonly cuts: Float64Array;
  /** Two per node: a later node, or ~patch. */
  readonly children: Int32Array;
}

export const ONE_PATCH: PatchTree = {
  features: new Int32Array(0),
  cuts: new Float64Array(0),
  children: new Int32Array(0),
};

export function patchOf(
  { features, cuts, children }: PatchTree,
  { columns, data }: Matrix,
  row: number,
): number {
  let node = cuts.length > 0 ? 0 : ~0;
  while (node >= 0) node = children[2 * node + Number(data[row * columns + features[node]] > cuts[node])];
  return ~node;
}

/** The median of the feature along which the kernel varies most among these rows. Rows that are all alike have none. */
function bestCut(
  { columns, data }: Matrix,
  rows: Int32Array,
  features: Int32Array,
  rates: Float64Array,
): [place: number, cut: number] | undefined {
  const count = Math.min(rows.length, SAMPLE_ROWS), values = new Float64Array(count);
  let best: [number, number] | undefined, top = 0;
  features.forEach((feature, j) => {
    for (let i = 0; i < count; i++) values[i] = data[rows[i] * columns + feature];
    const middle = values.sort()[count >> 1],
      below = values.indexOf(middle),
      above = count - 1 - values.lastIndexOf(middle);
    let spread = 0;
    for (let i = 0; i < count; i++) spread += Math.abs(values[i] - middle);
    const score = rates[j] * spread * (Math.max(below, above) < LEAST_SHARE * count ? LAST_RESORT : 1);
    if (!(score > top)) return;
    const edge = below > above ? below : count - above, cut = (values[edge - 1] + values[edge]) / 2;
    [top, best] = [score, [j, cut < values[edge] ? cut : values[edge - 1]]];
  });
  return best;
}

/** The rows of a node's cell in rising order, and some from outside it with their distances from it. */
interface Cell {
  readonly rows: Int32Array;
  readonly halo: Int32Array;
  readonly distances: Float32Array;
}

/** The cell on one side of a cut. `beyond` is how far a row lies on the other side, and is not positive on this one. */
function sideOf(
  { rows, halo, distances }: Cell,
  isInside: (row: number) => boolean,
  beyond: (row: number) => number,
  haloShare: number,
): Cell {
  const inside = rows.filter(isInside);
  if (haloShare === 0) return { rows: inside, halo, distances };
  const outside = joinIntegers(halo, rows.filter((row) => !isInside(row)));
  const gaps = new Float32Array(outside.length);
  for (let i = 0; i < outside.length; i++) {
    gaps[i] = (i < halo.length ? distances[i] : 0) + Math.max(0, beyond(outside[i]));
  }
  const nearest = leastPositions(gaps, Math.min(outside.length, Math.floor(haloShare * inside.length)));
  return {
    rows: inside,
    halo: pickIntegers(outside, nearest),
    distances: Float32Array.from(nearest, (at) => gaps[at]),
  };
}

/**
 * The tree, and the rows to fit each patch to, in rising order. They are up to `most` of its own, and `haloShare`
 * times as many from just outside, without which a row near a cut would lose half of its neighbours. The points must
 * be in random order. Where more than `most` rows are alike, a patch has only some of them.
 */
export function cutPatches(
  points: Matrix,
  weights: FeatureWeights,
  most: number,
  haloShare: number,
  run?: Run,
): [PatchTree, Int32Array[]] {
  const rates = fallRates(weights), { columns, data } = points;
  const features: number[] = [], cuts: number[] = [], children: number[] = [], patches: Int32Array[] = [];
  const root = { rows: range(points.rows), halo: new Int32Array(0), distances: new Float32Array(0) };
  for (const open: [Cell, slot?: number][] = [[root]]; open.length > 0;) {
    run?.shouldStop(0);
    const [cell, slot] = open.pop()!, { rows, halo } = cell;
    const split = rows.length > most ? bestCut(points, rows, weights.features, rates) : undefined;
    if (slot !== undefined) children[slot] = split ? cuts.length : ~patches.length;
    if (!split) {
      patches.push(rows.length > most ? rows.slice(0, most) : joinIntegers(rows, halo).sort());
      continue;
    }
    const [place, cut] = split, feature = weights.features[place];
    for (const sign of [1, -1]) {
      const isInside = (row: number): boolean => data[row * columns + feature] > cut === sign < 0;
      const beyond = (row: number): number => sign * rates[place] * (data[row * columns + feature] - cut);
      open.push([sideOf(cell, isInside, beyond, haloShare), children.length]);
      children.push(0);
    }
    features.push(feature);
    cuts.push(cut);
  }
  return [{
    features: Int32Array.from(features),
    cuts: Float64Array.from(cuts),
    children: Int32Array.from(children),
  }, patches];
}
