// What summaries and plots call a model's kernels.
import type { Kernel } from "../../kernels/functions/kernel.ts";
import type { KernelWeight } from "../../kernels/models/model.ts";
import type { Pipeline } from "./pipeline.ts";

/** The total weight of each named group of columns, largest first. */
export function groupWeights(kernelWeights: readonly KernelWeight[]): [name: string, weight: number][] {
  const totals = new Map<string, number>();
  for (const { kernel, weight } of kernelWeights) {
    if (kernel.type === "restricted" && kernel.name) {
      totals.set(kernel.name, (totals.get(kernel.name) ?? 0) + weight);
    }
  }
  return [...totals].sort((a, b) => b[1] - a[1]);
}

/** The name of a kernel's file, if it is one of several precomputed ones. */
export function viewNameOf(kernel: Kernel, { layout, model }: Pipeline): string | undefined {
  const areMatrices = layout?.views?.every(({ width }) => width === model.expansion.trainingRows);
  return kernel.type === "precomputed" && areMatrices ? layout!.views![kernel.block].name : undefined;
}
