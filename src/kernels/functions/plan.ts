// Rewrites a kernel as a sum in which every term over the same measure and columns shares one pass.
import { OptionError } from "../../core/errors.ts";
import { TERM_LINEAR } from "../../linalg/simd/layout.ts";
import type { Points } from "../data/points.ts";
import { fieldCount } from "../data/sequences.ts";
import type { Term } from "../grams/measured_gram.ts";
import { customKernel, type Kernel } from "./kernel.ts";
import { type BasicKernel, KERNEL_KINDS } from "./table.ts";

/** The columns that a kernel sees, or nothing for all. */
export type Subset = readonly number[] | undefined;

/** Terms over one measure. `key` is equal for sums that can share their measures. */
export interface MeasuredSum {
  readonly key: string;
  readonly measure: number;
  readonly subset: Subset;
  readonly terms: Term[];
}

/** A summand that the hot loops cannot compute as a term. */
export interface OtherSummand {
  readonly kernel: Kernel;
  /** For a formula, the part that they can compute, and the rest. */
  readonly mapped?: readonly [sum: MeasuredSum, map: (value: number) => number];
  readonly subset: Subset;
  readonly weight: number;
}

/** All the cosines in a kernel, with frequencies over every column. Together they are one dot product of waves. */
export interface Cosines {
  readonly frequencies: Float64Array[];
  readonly weights: number[];
}

export interface KernelPlan {
  readonly sums: MeasuredSum[];
  readonly others: OtherSummand[];
  readonly cosines: Cosines;
}

/** Values for the columns of a subset, as values for all columns. */
export function overAllColumns(
  values: readonly number[],
  subset: Subset,
  width: number,
  noun: string,
): Float64Array {
  if (values.length !== (subset?.length ?? width)) {
    throw new OptionError(
      `Cannot use ${noun} of ${values.length} numbers: the kernel sees ${subset?.length ?? width} columns`,
    );
  }
  const all = new Float64Array(width);
  values.forEach((value, j) => all[subset ? subset[j] : j] = value);
  return all;
}

/** Plans a kernel over data with `width` columns, of which it sees `subset`. */
export function planKernel(whole: Kernel, width: number, outerSubset?: Subset): KernelPlan {
  const sums = new Map<string, MeasuredSum>(), others: OtherSummand[] = [];
  const cosines: Cosines = { frequencies: [], weights: [] };
  // Weighted-degree kernels of one region are one kernel, with the sum of their weights.
  const runs = new Map<string, number[]>();

  function addBasic(kernel: BasicKernel, subset: Subset, weight: number): void {
    const { formula, entry } = KERNEL_KINDS.get(kernel.type) ?? {};
    if (entry) return add(customKernel((x, y) => entry(kernel, x, y), kernel.type), subset, weight);
    if (!formula) return void others.push({ kernel, subset, weight });
    const { measure, term: [kind, gamma, coef0 = 0, degree = 0] = [TERM_LINEAR, 0], map } = formula(kernel);
    const key = `${measure}:${subset ?? ""}`,
      sum = (!map && sums.get(key)) || { key, measure, subset, terms: [] };
    sum.terms.push([kind, map ? 1 : weight, gamma, coef0, degree]);
    if (map) others.push({ kernel, subset, weight, mapped: [sum, map] });
    else sums.set(key, sum);
  }

  function add(kernel: Kernel, subset: Subset, weight: number): void {
    switch (kernel.type) {
      case "weighted-degree": {
        const key = `${kernel.field ?? 0} ${kernel.start ?? 0} ${kernel.end}`;
        const weights = runs.get(key) ?? [];
        if (!runs.has(key)) others.push({ kernel: { ...kernel, weights }, subset, weight: 1 });
        runs.set(key, weights);
        return kernel.weights.forEach((own, k) => weights[k] = (weights[k] ?? 0) + weight * own);
      }
      case "cosine":
        cosines.frequencies.push(overAllColumns(kernel.frequency, subset, width, "a frequency"));
        return void cosines.weights.push(weight);
      case "sum":
        return kernel.kernels.forEach((part, i) =>
          kernel.weights[i] > 0 && add(part, subset, weight * kernel.weights[i])
        );
      case "restricted": {
        const available = subset?.length ?? width;
        const outside = kernel.columns.find((column) => column >= available);
        if (outside !== undefined) {
          throw new OptionError(
            `Cannot restrict a kernel to column ${outside}: the columns are 0 to ${available - 1}`,
          );
        }
        return add(
          kernel.kernel,
          subset ? kernel.columns.map((column) => subset[column]) : kernel.columns,
          weight,
        );
      }
      default:
        addBasic(kernel as BasicKernel, subset, weight);
    }
  }

  add(whole, outerSubset, 1);
  return { sums: [...sums.values()], others, cosines };
}

/** A kernel on some points as the terms of one measure over all their columns, if it is that. */
export function singleSum(points: Points, kernel: Kernel): MeasuredSum | undefined {
  if (fieldCount(points) > 0) return undefined;
  const { sums, others, cosines } = planKernel(kernel, points.columns);
  return sums.length + others.length + cosines.weights.length === 1 && !sums[0]?.subset ? sums[0] : undefined;
}
