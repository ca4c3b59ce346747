// Opens the kernels of a multiple kernel problem, stored or streaming, and puts them on one scale.
import { evenlySpaced, mean, pickDoubles, pickIntegers } from "../../core/arrays.ts";
import { Run } from "../../core/progress.ts";
import { SUM_ERROR } from "../../core/tolerances.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import type { Basis } from "../functions/evaluator.ts";
import { type Kernel, sumKernel } from "../functions/kernel.ts";
import type { KernelWeight } from "../models/model.ts";
import { solveBall } from "../solvers/ball.ts";
import type { StartWatch } from "../solvers/dear_start.ts";
import { StoredBank, storedBytes } from "./stored_bank.ts";
import { type KernelBank, StreamingBank } from "./streaming_bank.ts";

/** How kernels are put on one scale, since their weights depend on it. */
export type Normalization = "trace" | "variance" | "radius" | "none";

/** Rows from which a kernel's variance is computed, and after a stop its radius. Both are exact up to this many. */
const SAMPLE_ROWS = 512;

function sampleOf(rows: Int32Array): Int32Array {
  return pickIntegers(rows, evenlySpaced(rows.length, SAMPLE_ROWS));
}

/** The mean squared length of the points in each kernel's feature space, about the origin or about their mean. */
export function spreads(bank: KernelBank, rows: Int32Array, centred: boolean): number[] {
  if (!centred) return bank.diagonals.map((diagonal) => mean(pickDoubles(diagonal, rows)));
  const sample = sampleOf(rows);
  const size = sample.length;
  const rowMeans = bank.diagonals.map(() => new Float64Array(size));
  bank.addProducts(sample, new Float64Array(size).fill(1 / size), sample, rowMeans);
  return bank.diagonals.map((diagonal, k) => {
    const length = mean(pickDoubles(diagonal, sample));
    const spread = length - mean(rowMeans[k]);
    return Math.abs(spread) > SUM_ERROR * Math.abs(length) ? spread : 0;
  });
}

function squaredRadii(arena: Arena, bank: KernelBank, rows: Int32Array, run: Run): number[] {
  const sample = sampleOf(rows);
  return spreads(bank, rows, false).map((length, kernel) => {
    const alone = bank.scales.map((_, k) => Number(k === kernel));
    const isQuick = rows.length === sample.length || run.shouldStop(0);
    const { top } = arena, gram = bank.combination(alone);
    const { objective } = solveBall(
      arena,
      gram,
      isQuick ? sample : rows,
      isQuick ? Run.start() : run.part(0, 0),
    );
    arena.top = top;
    const square = -2 * objective;
    return square > SUM_ERROR * Math.abs(length) ? square : 0;
  });
}

/** Sets the scales of a new bank from `rows`. A kernel with nothing to normalise gets scale 0. */
export function normalizeBank(
  arena: Arena,
  bank: KernelBank,
  rows: Int32Array,
  normalization: Normalization,
  run: Run,
): void {
  if (normalization === "none") return;
  const sizes = normalization === "radius"
    ? squaredRadii(arena, bank, rows, run)
    : spreads(bank, rows, normalization === "variance");
  bank.scales.set(sizes.map((size) => size === 0 ? 0 : 1 / Math.abs(size)));
}

/** Opens a bank that is normalised over `rows`. */
export function openBank(
  arena: Arena,
  basis: Basis,
  kernels: readonly Kernel[],
  rows: Int32Array,
  normalization: Normalization,
  stored: boolean,
  run: Run = Run.start(),
  watch?: StartWatch,
): KernelBank {
  const streaming = new StreamingBank(arena, basis, kernels, watch);
  const bank = stored ? new StoredBank(arena, streaming) : streaming;
  // The two share their scales. A stored bank would compute whole rows that training may never need.
  normalizeBank(arena, rows.length > SAMPLE_ROWS ? streaming : bank, rows, normalization, run);
  return bank;
}

/** Divides the budget between each kernel's outputs, the matrices if they fit, and the solver's row cache. */
export function planMemory(
  budget: number,
  kernels: number,
  rows: number,
  variables: number,
): [stored: boolean, cacheBytes: number] {
  const outputs = 8 * kernels * variables, rest = budget - outputs;
  if (rest <= 0) {
    throw new RangeError(
      `Cannot train within cacheBytes = ${budget}: ${kernels} kernels need more than ${outputs} bytes on these rows`,
    );
  }
  const matrices = storedBytes(kernels, rows);
  const stored = matrices + storedBytes(1, rows) / 4 <= rest;
  return [stored, stored ? rest - matrices : rest];
}

export function kernelWeightsOf(
  kernels: readonly Kernel[],
  weights: Float64Array,
  { scales }: KernelBank,
): KernelWeight[] {
  return kernels.map((kernel, k) => ({ kernel, weight: weights[k], scale: scales[k] }));
}

/** The kernel that some weights stand for, without the parts that predictions do not use. */
export function combinedKernel(kernelWeights: readonly KernelWeight[]): Kernel {
  const used = kernelWeights.filter(({ kernel, weight, scale }) =>
    weight * scale > 0 && kernel.type !== "identity"
  );
  const parts = used.length > 0 ? used : kernelWeights;
  return sumKernel(parts.map(({ kernel }) => kernel), parts.map(({ weight, scale }) => weight * scale));
}
