// Products and inverse Cholesky factors of singles in plain TypeScript, for runtimes without WebAssembly SIMD.
import * as L from "../layout.ts";
import type { Views } from "../loops.ts";
import type { SingleProductLoops } from "../single_loops.ts";
import { overJobs } from "./jobs.ts";

function multiply(f32: Float32Array, words: Uint32Array): void {
  const [out, outStride, left, rowStep, columnStep, right, rightStride] = words.subarray(0, 7).map((bytes) =>
    bytes / 4
  );
  const [rows, columns, depth, subtracts, shape] = words.subarray(7, 12), sums = new Float64Array(columns);
  for (let i = 0; i < rows; i++) {
    const first = shape & L.SHAPE_OUT_UPPER ? i : 0, row = out + i * outStride;
    sums.fill(0);
    for (let k = shape & L.SHAPE_LEFT_UPPER ? i : 0; k < (shape & L.SHAPE_LEFT_LOWER ? i + 1 : depth); k++) {
      const factor = f32[left + i * rowStep + k * columnStep], start = right + k * rightStride;
      const last = shape & L.SHAPE_RIGHT_LOWER ? k + 1 : columns;
      for (let j = first; j < last; j++) sums[j] += factor * f32[start + j];
    }
    for (let j = first; j < columns; j++) {
      f32[row + j] = (shape & L.SHAPE_OVERWRITE ? 0 : f32[row + j]) + (subtracts ? -sums[j] : sums[j]);
    }
  }
}

/** Eliminates row by row, and does the same to an identity matrix. */
function invertRoot(f32: Float32Array, words: Uint32Array): void {
  const [matrix, root, stride] = words.subarray(0, 3).map((bytes) => bytes / 4), order = words[3];
  for (let i = 0; i < order; i++) f32.fill(0, root + i * stride, root + i * stride + order);
  for (let i = 0; i < order; i++) {
    const row = matrix + i * stride, own = root + i * stride, pivot = f32[row + i];
    f32[own + i] = 1;
    for (let j = i + 1; j < order; j++) {
      const factor = f32[row + j] / pivot, down = (j - i) * stride;
      for (let k = j; k < order; k++) f32[row + down + k] -= factor * f32[row + k];
      for (let k = 0; k <= i; k++) f32[own + down + k] -= factor * f32[own + k];
    }
    for (let k = 0; k <= i; k++) f32[own + k] *= pivot > 0 ? 1 / Math.sqrt(pivot) : NaN;
  }
}

/** Returns the loops over the given memory. */
export function plainSingleProducts(views: Views): SingleProductLoops {
  return { multiplySingles: overJobs(views, multiply), invertRoots: overJobs(views, invertRoot) };
}
