// The Euler-Maclaurin surrogate of Tian and Wang (2015). It puts a series of unit steps in the place of the real
// distances, and so does not approximate the polarization: it is a diagnostic, and never chooses a width here.
import { dot } from "../../core/arrays.ts";
import { POSITIVE } from "../../core/domains.ts";
import { encodeLabels, type Label } from "../../core/labels.ts";
import { resolveOptions } from "../../core/options.ts";
import { FINE_SEARCH, PEAK_SEARCH } from "../../core/tolerances.ts";
import { scanPeaks } from "../../optim/scalar_search.ts";
import { type PointsLike, trainingPoints } from "../data/points.ts";
import { checkRowCount, squaredDistances } from "./criteria.ts";

/** The scan starts where gamma times every distance is below this, and the kernel is constant. */
const FLATTEST = 1e-3;

/** The surrogate of centred polarization for two classes. */
export interface PolarizationSurrogate {
  /** The least nonzero and the largest squared distance within the first class, within the second, and across. */
  readonly extremes: readonly (readonly [least: number, largest: number])[];
  /** Each largest over its least. */
  readonly ratios: readonly number[];
  /** Whether all ratios reach the cut-off, which is the paper's informal condition. */
  readonly holds: boolean;
  /** The lowest local minimum of the surrogate, if it has one. */
  readonly gamma?: number;
  /** The surrogate, which is to be minimised. */
  valueAt(gamma: number): number;
}

/**
 * Computes that surrogate. The `cutoff` of its condition is 30 by default.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { polarizationSurrogate } from "@gramkit/gramkit";
 *
 * const { extremes } = polarizationSurrogate([[0], [1], [3], [9], [11]], [0, 0, 0, 1, 1]);
 * assertEquals(extremes, [[1, 9], [4, 4], [36, 121]]);
 * ```
 */
export function polarizationSurrogate(
  data: PointsLike,
  labels: ArrayLike<Label>,
  options: { cutoff?: number } = {},
): PolarizationSurrogate {
  const { cutoff } = resolveOptions<{ cutoff: number }>({
    cutoff: { ...POSITIVE, default: 30, help: "The least ratio." },
  }, options);
  const points = trainingPoints(data);
  const { rows } = points;
  const { classes, codes } = encodeLabels(labels, rows);
  if (classes.length !== 2) {
    throw new RangeError(`Cannot make the surrogate: found ${classes.length} classes, expected two`);
  }
  checkRowCount(points);
  const extremes = [0, 1, 2].map((): [number, number] => [Infinity, 0]);
  squaredDistances(points).data.forEach((square, at) => {
    const code = codes[at % rows];
    const own = extremes[code === codes[Math.floor(at / rows)] ? code : 2];
    if (square > 0) [own[0], own[1]] = [Math.min(own[0], square), Math.max(own[1], square)];
  });
  if (extremes.some(([, largest]) => largest === 0)) {
    throw new RangeError("Cannot make the surrogate: expected two different rows in each class");
  }
  const share = codes.filter((code) => code === 0).length / rows;
  const weights = [-((1 - share) ** 2), -(share ** 2), 2 * share * (1 - share)];
  const valueAt = (gamma: number): number =>
    dot(
      weights,
      extremes.map(([least, largest]) => 19 * Math.exp(-gamma * least) - 7 * Math.exp(-gamma * largest)),
    ) / 12;
  const low = Math.log(FLATTEST / Math.max(...extremes.flat()));
  const high = Math.log(30 / Math.min(...extremes.flat()));
  const dip = scanPeaks((log) => -valueAt(Math.exp(log)), low, high, {
    steps: 1000,
    precision: FINE_SEARCH,
    most: 8,
  })
    .find(({ x }) => x > low + PEAK_SEARCH && x < high - PEAK_SEARCH);
  const ratios = extremes.map(([least, largest]) => largest / least);
  return {
    extremes,
    ratios,
    holds: ratios.every((ratio) => ratio >= cutoff),
    gamma: dip && Math.exp(dip.x),
    valueAt,
  };
}
