// The kernel banks that automatic training chooses between.
//
// Learning weights by the margin favours narrow kernels even where a nearly linear boundary predicts better, so
// there are two banks and validation decides. Their widths were set on development data; see docs/auto.md.
import { evenlySpaced, mean, range } from "../../core/arrays.ts";
import { multiplyGram } from "../../linalg/qp/gram.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { Basis, KernelEvaluator } from "../functions/evaluator.ts";
import { type Kernel, laplacianKernel, restrictedKernel } from "../functions/kernel.ts";
import { planKernel } from "../functions/plan.ts";
import type { Points } from "../functions/points.ts";
import { type ColumnGroups, gaussianBank } from "../mkl/gaussian_bank.ts";

const SMOOTH_GAUSSIANS = [1 / 64, 1 / 16];
const FLEXIBLE_GAUSSIANS = [1 / 16, 1 / 4, 1, 4];
const FLEXIBLE_LAPLACIANS = [1 / 2, 2];
/** Rows from which the mean Manhattan distance is estimated. */
const DISTANCE_ROWS = 256;

/** Kernels to learn weights for, and the values of C worth trying with them. */
export interface Candidate {
  readonly name: "smooth" | "flexible";
  readonly kernels: Kernel[];
  /** In increasing order, for kernels of unit variance and targets of unit spread. */
  readonly costs: readonly number[];
}

function meanDistance(sample: Points, kernel: Kernel): number {
  const rows = range(sample.rows);
  const shares = new Float64Array(sample.rows).fill(1 / sample.rows);
  return withArena((arena) => {
    const distances = new KernelEvaluator(arena, new Basis(sample), [kernel]).measure(
      planKernel(kernel, sample.columns).sums[0],
    );
    return mean(multiplyGram(arena, distances, rows, shares, rows));
  });
}

function laplacianBank(points: Points, groups?: ColumnGroups): Kernel[] {
  const sample = points.selectRows(evenlySpaced(points.rows, DISTANCE_ROWS));
  const views = groups
    ? Object.entries(groups).map(([name, columns]) => (kernel: Kernel): Kernel =>
      restrictedKernel(kernel, columns, name)
    )
    : [(kernel: Kernel): Kernel => kernel];
  return views.flatMap((view) => {
    const gamma = 1 / meanDistance(sample, view(laplacianKernel(1)));
    return FLEXIBLE_LAPLACIANS.map((factor) =>
      view(laplacianKernel(gamma < 1e300 ? factor * gamma : factor))
    );
  });
}

export function candidateBanks(points: Points, groups?: ColumnGroups): Candidate[] {
  const costs = (count: number): number[] => Array.from({ length: count }, (_, step) => 4 ** step / 8);
  const flexible = [
    ...gaussianBank(points, { factors: FLEXIBLE_GAUSSIANS, groups }),
    ...laplacianBank(points, groups),
  ];
  return [
    { name: "flexible", kernels: flexible, costs: costs(6) },
    { name: "smooth", kernels: gaussianBank(points, { factors: SMOOTH_GAUSSIANS, groups }), costs: costs(7) },
  ];
}
