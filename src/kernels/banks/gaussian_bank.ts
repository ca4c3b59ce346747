import { type PointsLike, trainingPoints, typicalGamma } from "../data/points.ts";
import { gaussianKernel, type Kernel, restrictedKernel } from "../functions/kernel.ts";

/** Column numbers, counted from 0, by the name of their group. */
export type ColumnGroups = Readonly<Record<string, readonly number[]>>;

/** Options of {@linkcode gaussianBank}. */
export interface GaussianBankOptions {
  /** Multiples of the typical gamma, which is 1 over the total variance of the columns. Default: 1/64, 1/16, ..., 16. */
  factors?: readonly number[];
  /** Groups of columns, each of which gets kernels of its own. Default: all columns together. */
  groups?: ColumnGroups;
}

const DEFAULT_FACTORS = [1 / 64, 1 / 16, 1 / 4, 1, 4, 16];

/**
 * Gaussian kernels whose widths span the distances in the data.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { describeKernel, gaussianBank } from "@gramkit/gramkit";
 *
 * const bank = gaussianBank([[0, 5], [2, 9]], { factors: [1], groups: { left: [0], right: [1] } });
 * assertEquals(bank.map(describeKernel), ['gaussian(gamma=1) on "left"', 'gaussian(gamma=0.25) on "right"']);
 * ```
 *
 * @param data The training rows.
 * @param options The widths, and groups of columns.
 * @returns A kernel per group and width, from wide to narrow within each group.
 */
export function gaussianBank(data: PointsLike, options: GaussianBankOptions = {}): Kernel[] {
  const points = trainingPoints(data);
  const { factors = DEFAULT_FACTORS, groups } = options;
  const widths = (columns?: readonly number[]): Kernel[] => {
    const gamma = typicalGamma(points, columns);
    return factors.map((factor) => gaussianKernel(factor * gamma));
  };
  if (!groups) return widths();
  return Object.entries(groups).flatMap(([name, columns]) => {
    const outside = columns.find((column) =>
      !(Number.isInteger(column) && column >= 0 && column < points.columns)
    );
    if (outside !== undefined) {
      throw new RangeError(
        `Cannot use group "${name}": it has column ${outside}, expected 0 to ${points.columns - 1}`,
      );
    }
    return widths(columns).map((kernel) => restrictedKernel(kernel, columns, name));
  });
}
