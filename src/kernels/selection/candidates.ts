// The kernel banks that automatic training chooses between.
//
// Learning weights by the margin favours narrow kernels even where a nearly linear boundary predicts better, so
// there are two banks and validation decides. Their widths were set on development data; see docs/auto.md.
import { mean, range } from "../../core/arrays.ts";
import { type ColumnGroups, gaussianBank } from "../banks/gaussian_bank.ts";
import { numericGroups, restrictionsOf, sampledMeasures } from "../banks/named_banks.ts";
import { isAligned, STRING_BANKS } from "../banks/string_banks.ts";
import type { Points } from "../data/points.ts";
import { fieldCount } from "../data/sequences.ts";
import { type Kernel, laplacianKernel } from "../functions/kernel.ts";

const SMOOTH_GAUSSIANS = [1 / 64, 1 / 16];
const FLEXIBLE_GAUSSIANS = [1 / 16, 1 / 4, 1, 4];
const FLEXIBLE_LAPLACIANS = [1 / 2, 2];
/** Rows from which the mean Manhattan distance is estimated. */
const DISTANCE_ROWS = 256;

/** Kernels to learn weights for, and the values of C worth trying with them. */
export interface Candidate {
  readonly name: "smooth" | "flexible" | "weighted-degree" | "spectrum";
  readonly kernels: Kernel[];
  /** In increasing order, for kernels of unit variance and targets of unit spread. */
  readonly costs: readonly number[];
}

function laplacianBank(points: Points, groups?: ColumnGroups): Kernel[] {
  const count = Math.min(points.rows, DISTANCE_ROWS);
  return restrictionsOf(groups).flatMap((restrict) => {
    // The mean takes in each row's distance from itself.
    const gamma = count / (count - 1) / mean(sampledMeasures(points, restrict(laplacianKernel(1)), count));
    return FLEXIBLE_LAPLACIANS.map((factor) =>
      restrict(laplacianKernel(gamma < 1e300 ? factor * gamma : factor))
    );
  });
}

export function candidateBanks(points: Points, given?: ColumnGroups): Candidate[] {
  const costs = (count: number): number[] => Array.from({ length: count }, (_, step) => 4 ** step / 8);
  const groups = numericGroups(points, given), fields = [...range(fieldCount(points))];
  const flexible = [
    ...gaussianBank(points, { factors: FLEXIBLE_GAUSSIANS, groups }),
    ...laplacianBank(points, groups),
  ];
  if (fields.length > 0) {
    const aligned: Candidate[] = fields.some((field) => isAligned(points, field))
      ? [{
        name: "weighted-degree",
        kernels: [...STRING_BANKS.degrees(points), ...flexible],
        costs: costs(6),
      }]
      : [];
    return [...aligned, {
      name: "spectrum",
      kernels: [...STRING_BANKS.spectra(points), ...flexible],
      costs: costs(6),
    }];
  }
  return [
    { name: "flexible", kernels: flexible, costs: costs(6) },
    { name: "smooth", kernels: gaussianBank(points, { factors: SMOOTH_GAUSSIANS, groups }), costs: costs(7) },
  ];
}
