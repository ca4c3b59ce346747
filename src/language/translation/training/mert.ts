// Minimum error rate training, after Och. Along a line through the weights each output's score is a line too, so the
// best output of a sentence changes at a few points, and the corpus score is found exactly between all of them.
import { addScaled, argmax, range, sortedPositions, sum } from "../../../core/arrays.ts";
import { DoubleList, IntegerList } from "../../../core/collections/lists.ts";
import type { Run } from "../../../core/progress.ts";
import type { Random } from "../../../core/random.ts";
import { TIE } from "../../../core/tolerances.ts";
import { type FeatureRows, RowBuilder, rowScores } from "./outputs.ts";
import type { ScoredList } from "./workbench.ts";

/** The lines are the axes of this many of the commonest features, and some random ones through all features. */
const MAX_AXES = 20, RANDOM_LINES = 5;
const MAX_PASSES = 20, LEAST_GAIN = 1e-5;
/** How far a step goes past the last point at which anything changes. */
const OVERSHOOT = 0.1;

/** The distinct outputs that each sentence has had so far. */
export class Pool {
  readonly #entries: Map<string, readonly [ScoredList, number]>[] = [];

  /** Returns how many outputs are new. */
  add(lists: readonly ScoredList[]): number {
    return sum(lists.map((list, sentence) => {
      const entries = this.#entries[sentence] ??= new Map();
      const before = entries.size;
      const { starts, values } = list.rows;
      list.statistics.forEach((statistics, row) => {
        let fingerprint = 0;
        for (let at = starts[row]; at < starts[row + 1]; at++) {
          fingerprint += values[at] * Math.sin(list.rows.indices[at] + 1);
        }
        entries.set(`${fingerprint.toPrecision(12)} ${statistics}`, [list, row]);
      });
      return entries.size - before;
    }));
  }

  /** All outputs, sentence after sentence. */
  flattened(): { rows: FeatureRows; statistics: Float64Array[]; starts: number[] } {
    const rows = new RowBuilder(), statistics: Float64Array[] = [], starts = [0];
    for (const entries of this.#entries) {
      for (const [list, row] of entries.values()) {
        rows.addRow(list.rows, row);
        rows.close();
        statistics.push(list.statistics[row]);
      }
      starts.push(statistics.length);
    }
    return { rows: rows.build(), statistics, starts };
  }
}

/** A direction, with each sentence's outputs by rising slope. The order serves every search along it. */
export interface Line {
  readonly direction: Float64Array;
  readonly slopes: Float64Array;
  readonly order: Int32Array;
}

/** The step that stands for an interval in which no sentence changes its best output. */
function stepWithin(low: number, high: number): number {
  if (low < 0 && high > 0) return 0;
  if (low === -Infinity) return high - OVERSHOOT;
  return high === Infinity ? low + OVERSHOOT : (low + high) / 2;
}

export class LineSearch {
  readonly pool: ReturnType<Pool["flattened"]>;
  readonly #scoreOf: (totals: Float64Array) => number;

  /** `scoreOf` takes summed statistics, and higher is better. */
  constructor(pool: Pool, scoreOf: (totals: Float64Array) => number) {
    this.pool = pool.flattened();
    this.#scoreOf = scoreOf;
  }

  line(direction: Float64Array): Line {
    const { rows, starts } = this.pool;
    const slopes = rowScores(rows, direction);
    const order = range(slopes.length);
    // Counts that are equal but for rounding would cross at absurd distances.
    for (let i = 0; i < slopes.length; i++) slopes[i] = Math.round(slopes[i] * 2 ** 30) / 2 ** 30;
    starts.slice(1).forEach((end, i) => order.subarray(starts[i], end).sort((a, b) => slopes[a] - slopes[b]));
    return { direction, slopes, order };
  }

  /** The corpus score of the outputs with the highest scores. */
  scoreAt(scores: Float64Array): number {
    const { statistics, starts } = this.pool;
    const totals = new Float64Array(statistics[0].length);
    starts.slice(1).forEach((end, i) =>
      addScaled(totals, 1, statistics[starts[i] + argmax(scores.subarray(starts[i], end))])
    );
    return this.#scoreOf(totals);
  }

  /** The best step along a line from where the outputs have these scores. Of equal ones it takes the shortest. */
  search({ slopes, order }: Line, scores: Float64Array): { step: number; score: number } {
    const { statistics, starts } = this.pool;
    const totals = new Float64Array(statistics[0].length);
    const points = new DoubleList();
    const leaving = new IntegerList();
    const entering = new IntegerList();
    // The upper envelope: its outputs, and where each takes over.
    const hull = new Int32Array(
      starts.reduce((most, start, i) => Math.max(most, start - (starts[i - 1] ?? 0)), 0),
    );
    const from = new Float64Array(hull.length);
    for (let sentence = 0; sentence + 1 < starts.length; sentence++) {
      let size = 0;
      for (let i = starts[sentence]; i < starts[sentence + 1]; i++) {
        const output = order[i];
        let crossing = -Infinity;
        if (
          size > 0 && slopes[hull[size - 1]] === slopes[output] && scores[hull[size - 1]] >= scores[output]
        ) continue;
        for (; size > 0; size--) {
          crossing = (scores[hull[size - 1]] - scores[output]) / (slopes[output] - slopes[hull[size - 1]]);
          if (crossing > from[size - 1]) break;
        }
        from[size] = size > 0 ? crossing : -Infinity;
        hull[size++] = output;
      }
      addScaled(totals, 1, statistics[hull[0]]);
      for (let i = 1; i < size; i++) {
        points.push(from[i]);
        leaving.push(hull[i - 1]);
        entering.push(hull[i]);
      }
    }
    let best = { step: 0, score: -Infinity }, low = -Infinity;
    const consider = (high: number): void => {
      if (high - low <= TIE) return;
      const score = this.#scoreOf(totals);
      const step = stepWithin(low, high);
      if (score > best.score || (score === best.score && Math.abs(step) < Math.abs(best.step))) {
        best = { step, score };
      }
    };
    for (const change of sortedPositions(points.toArray())) {
      consider(points.values[change]);
      low = points.values[change];
      addScaled(totals, -1, statistics[leaving.values[change]]);
      addScaled(totals, 1, statistics[entering.values[change]]);
    }
    consider(Infinity);
    return best;
  }
}

/** Climbs from some weights and from random ones, and returns the best that it finds, at the length of the given. */
export function optimizePool(
  search: LineSearch,
  start: Float64Array,
  restarts: number,
  random: Random,
  run: Run,
): Float64Array {
  const { rows } = search.pool, counts = new Float64Array(start.length);
  // The counts are negated, so that the commonest features sort first.
  for (const feature of rows.indices) counts[feature]--;
  const axes = sortedPositions(counts).subarray(0, MAX_AXES).filter((feature) => counts[feature] < 0);
  const lines = [
    ...Array.from(axes, (axis) => new Float64Array(start.length).fill(1, axis, axis + 1)),
    ...Array.from({ length: RANDOM_LINES }, () => counts.map((count) => count < 0 ? random.normal() : 0)),
  ].map((direction) => search.line(direction));
  const sizeOf = (weights: Float64Array): number =>
    axes.reduce((total, axis) => total + Math.abs(weights[axis]), 0) || 1;
  let best = { weights: start, score: search.scoreAt(rowScores(rows, start)) };
  for (let restart = 0; restart <= restarts && !run.shouldStop(restart / (restarts + 1)); restart++) {
    const weights = start.slice();
    for (const axis of restart > 0 ? axes : []) {
      weights[axis] = (2 * random.uniform() - 1) * 2 * sizeOf(start) / axes.length;
    }
    const scores = rowScores(rows, weights);
    let score = -Infinity;
    for (let pass = 0, before = NaN; pass < MAX_PASSES && !(score - before < LEAST_GAIN); pass++) {
      before = score;
      for (const line of lines) {
        const found = search.search(line, scores);
        if (found.score <= score) continue;
        addScaled(weights, found.step, line.direction);
        addScaled(scores, found.step, line.slopes);
        score = found.score;
      }
    }
    if (score > best.score) best = { weights, score };
  }
  const factor = sizeOf(start) / sizeOf(best.weights);
  return best.weights.map((weight, feature) => counts[feature] < 0 ? factor * weight : weight);
}
