// Prediction with the kernel that has weights per feature, in plain TypeScript.
import { COLUMN_ENTRY_VALUES, COLUMN_HEADER, COLUMN_QUERIES, PATCH_BLOCK } from "../layout.ts";
import type { Views } from "../loops.ts";
import type { ColumnSumLoops } from "../single_loops.ts";
import { overJobs } from "./jobs.ts";

function patchSums(f32: Float32Array, words: Uint32Array): void {
  const [amplitudes, query, factors, out] = [0, 1, 5, 7].map((at) => words[at] / 4);
  const features = words[2],
    count = words[4],
    codes = new Uint16Array(f32.buffer, words[3], features * count);
  const [a, b, c, constant] = f32.subarray(amplitudes, amplitudes + COLUMN_HEADER),
    sums = new Float64Array(words[6]);
  for (let i = 0; i < count; i++) {
    let near = f32[query], far = f32[query + 1], square = f32[query + 2];
    for (let j = 0, at = query + 4, lane = i % PATCH_BLOCK; j < features; j++, at += 4) {
      const gap = Math.abs(codes[(i - lane) * features + j * PATCH_BLOCK + lane] - f32[at]);
      near += f32[at + 1] * gap;
      far += f32[at + 2] * gap;
      square += f32[at + 3] * gap * gap;
    }
    const r = Math.sqrt(square),
      value = a * Math.exp(-near) + b * Math.exp(-far) + c * (1 + r) * Math.exp(-r) + constant;
    for (let k = 0; k < sums.length; k++) sums[k] += value * f32[factors + k * count + i];
  }
  f32.set(sums, out);
}

export function plainColumnSums(views: Views): ColumnSumLoops {
  return {
    patchSums: overJobs(views, patchSums),
    columnSums(from, to, amplitudes, points, count, coefficients, outputs, queries, width, out): void {
      const { f64, u32 } = views, [a, b, c] = f64.subarray(amplitudes / 8, amplitudes / 8 + 3);
      for (let query = from * COLUMN_QUERIES; query < to * COLUMN_QUERIES; query++) {
        const lane = query % COLUMN_QUERIES, own = queries / 8 + (query - lane) * width + lane;
        const sums = out / 8 + (query - lane) * outputs + lane;
        for (let i = 0; i < count; i++) {
          const point = u32[points / 4 + i] / 8, end = u32[points / 4 + i + 1] / 8;
          let near = f64[point] + f64[own], far = f64[point + 1] + f64[own + COLUMN_QUERIES];
          let square = f64[point + 2] + f64[own + 2 * COLUMN_QUERIES];
          for (let entry = point + COLUMN_ENTRY_VALUES; entry < end; entry += COLUMN_ENTRY_VALUES) {
            const at = own + u32[2 * (entry + 4)] / 8, least = Math.min(f64[entry + 3], f64[at]);
            near += f64[entry] * least;
            far += f64[entry + 1] * least;
            square += f64[entry + 2] * f64[at + COLUMN_QUERIES];
          }
          const r = Math.sqrt(Math.abs(square));
          const value = a * Math.exp(-near) + b * Math.exp(-far) + c * (1 + r) * Math.exp(-r);
          for (let k = 0; k < outputs; k++) {
            f64[sums + k * COLUMN_QUERIES] += value * f64[coefficients / 8 + k * count + i];
          }
        }
      }
    },
  };
}
