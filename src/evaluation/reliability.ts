// Whether probabilities come true as often as they say.
import { mean, pickDoubles, sortedPositions, sum } from "../core/arrays.ts";

const BINS = 10, LEAST_BIN_ROWS = 10;

/** Rows with similar probabilities. */
export interface ReliabilityBin {
  readonly rows: number;
  /** Their mean probability, and the share of them in which it came true. */
  readonly stated: number;
  readonly observed: number;
}

/** Up to ten bins of equal size, from the least probability up. `hits` holds 1 or 0. */
export function reliabilityBins(hits: Float64Array, chances: Float64Array): ReliabilityBin[] {
  const order = sortedPositions(chances),
    count = Math.max(1, Math.min(BINS, Math.floor(order.length / LEAST_BIN_ROWS)));
  return Array.from({ length: count }, (_, bin) => {
    const rows = order.subarray(
      Math.floor(bin * order.length / count),
      Math.floor((bin + 1) * order.length / count),
    );
    return {
      rows: rows.length,
      stated: mean(pickDoubles(chances, rows)),
      observed: mean(pickDoubles(hits, rows)),
    };
  });
}

/** The mean distance between what is stated and what is observed. */
export function calibrationError(bins: readonly ReliabilityBin[]): number {
  return sum(bins.map(({ rows, stated, observed }) => rows * Math.abs(stated - observed))) /
    sum(bins.map(({ rows }) => rows));
}
