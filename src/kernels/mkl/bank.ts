// Opens the kernels of a multiple kernel problem, stored or streaming, and puts them on one scale.
import { evenlySpaced, mean, pickDoubles, pickIntegers } from "../../core/arrays.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import type { Basis } from "../functions/evaluator.ts";
import type { Kernel } from "../functions/kernel.ts";
import { StoredBank } from "./stored_bank.ts";
import { type KernelBank, StreamingBank } from "./streaming_bank.ts";

/** How kernels are put on one scale, since their weights depend on it. */
export type Normalization = "trace" | "variance" | "none";

/** Rows from which a kernel's variance is computed; it is exact up to this many. */
const VARIANCE_ROWS = 512;

/** The mean squared length of the points in each kernel's feature space, about the origin or about their mean. */
function spreads(bank: KernelBank, rows: Int32Array, centred: boolean): number[] {
  if (!centred) return bank.diagonals.map((diagonal) => mean(pickDoubles(diagonal, rows)));
  const sample = pickIntegers(rows, evenlySpaced(rows.length, VARIANCE_ROWS));
  const size = sample.length;
  const rowMeans = bank.diagonals.map(() => new Float64Array(size));
  bank.addProducts(sample, new Float64Array(size).fill(1 / size), sample, rowMeans);
  return bank.diagonals.map((diagonal, k) => {
    const length = mean(pickDoubles(diagonal, sample));
    const spread = length - mean(rowMeans[k]);
    return Math.abs(spread) > 1e-12 * Math.abs(length) ? spread : 0;
  });
}

/** Opens a bank that is normalised over `rows`. A kernel with nothing to normalise gets scale 0. */
export function openBank(
  arena: Arena,
  basis: Basis,
  kernels: readonly Kernel[],
  rows: Int32Array,
  normalization: Normalization,
  stored: boolean,
): KernelBank {
  const streaming = new StreamingBank(arena, basis, kernels);
  const bank = stored ? new StoredBank(arena, streaming) : streaming;
  if (normalization !== "none") {
    // A sample would make a stored bank compute whole rows that training may never need.
    const source = rows.length > VARIANCE_ROWS ? streaming : bank;
    bank.scales.set(
      spreads(source, rows, normalization === "variance").map((spread) =>
        spread === 0 ? 0 : 1 / Math.abs(spread)
      ),
    );
  }
  return bank;
}
