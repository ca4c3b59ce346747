// The kernel banks that automatic training chooses between.
//
// Learning weights by the margin favours narrow kernels even where a nearly linear boundary predicts better, so
// there are two banks and validation decides. Their widths were set on development data; see docs/tables.md.
import { mean, range } from "../../core/arrays.ts";
import { type ColumnGroups, gaussianBank } from "../banks/gaussian_bank.ts";
import { numericGroups, restrictionsOf, sampledMeasures } from "../banks/named_banks.ts";
import {
  gappedBank,
  holdsBases,
  isAligned,
  spectrumBank,
  STRING_BANKS,
  USUAL_HALF_LIFE,
} from "../banks/string_banks.ts";
import type { Points } from "../data/points.ts";
import { fieldCount, sequencesOf } from "../data/sequences.ts";
import { type Kernel, laplacianKernel } from "../functions/kernel.ts";

const SMOOTH_GAUSSIANS = [1 / 64, 1 / 16];
const FLEXIBLE_GAUSSIANS = [1 / 16, 1 / 4, 1, 4];
const FLEXIBLE_LAPLACIANS = [1 / 2, 2];
/** Rows from which the mean Manhattan distance is estimated. */
const DISTANCE_ROWS = 256;
/** These validate as well as LS-GKM's 11, 7 and 3, in under half the time. */
const GAPPED_WORDS = { length: 10, informative: 6, mismatches: 2 };
/** The mean lengths of DNA that gapped k-mers are tried on. */
const LEAST_BASES = 20, MOST_BASES = 3000;

/** Kernels to learn weights for, and the values of C worth trying with them. */
export interface Candidate {
  readonly name: "smooth" | "flexible" | "weighted-degree" | "spectrum" | "gapped-kmer";
  /** For DNA: whether its kernels take a sequence and its reverse complement for the same. */
  readonly bothStrands?: boolean;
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

/** The mean length of the longest column of DNA, if gapped k-mers are worth trying, and else 0. */
export function gappedLength(points: Points): number {
  const lengths = Array.from(
    range(fieldCount(points)),
    (field) => holdsBases(points, field) ? sequencesOf(points, field).letters.length / points.rows : 0,
  );
  const length = Math.max(0, ...lengths);
  return length >= LEAST_BASES && length <= MOST_BASES ? length : 0;
}

function sequenceBanks(points: Points): Omit<Candidate, "costs">[] {
  const fields = range(fieldCount(points)), isDna = fields.some((field) => holdsBases(points, field));
  const strands = isDna ? [false, true] : [undefined];
  return [
    ...fields.some((field) => isAligned(points, field))
      ? [{ name: "weighted-degree" as const, bothStrands: strands[0], kernels: STRING_BANKS.degrees(points) }]
      : [],
    ...strands.map((bothStrands) => ({
      name: "spectrum" as const,
      bothStrands,
      kernels: spectrumBank(points, Boolean(bothStrands)),
    })),
    ...(gappedLength(points) > 0 ? strands : []).map((bothStrands) => ({
      name: "gapped-kmer" as const,
      bothStrands,
      kernels: gappedBank(points, [undefined, USUAL_HALF_LIFE], { ...GAPPED_WORDS, bothStrands }),
    })),
  ];
}

export function candidateBanks(points: Points, given?: ColumnGroups): Candidate[] {
  const costs = (count: number): number[] => Array.from({ length: count }, (_, step) => 4 ** step / 8);
  const groups = numericGroups(points, given);
  const flexible = [
    ...gaussianBank(points, { factors: FLEXIBLE_GAUSSIANS, groups }),
    ...laplacianBank(points, groups),
  ];
  if (fieldCount(points) > 0) {
    return sequenceBanks(points).map((bank) => ({
      ...bank,
      kernels: [...bank.kernels, ...flexible],
      costs: costs(6),
    }));
  }
  return [
    { name: "flexible", kernels: flexible, costs: costs(6) },
    { name: "smooth", kernels: gaussianBank(points, { factors: SMOOTH_GAUSSIANS, groups }), costs: costs(7) },
  ];
}
