// The loops that only training needs, in plain TypeScript.
import * as L from "../layout.ts";
import type { TrainingLoops, Views } from "../loops.ts";
import { plainColumnKernels } from "./column_kernels.ts";
import { plainSingleProducts } from "./single_products.ts";
import { plainSingleTiles } from "./single_tiles.ts";

export function plainTrainingLoops(views: Views): TrainingLoops {
  return {
    ...plainSingleTiles(views),
    ...plainSingleProducts(views),
    ...plainColumnKernels(views),

    softmaxRows(from, to, block, width, weights, records): void {
      const { f64, u32 } = views, record = block / 4;
      for (let i = from; i < to; i++) {
        const start = (u32[record + L.BLOCK_ADDRESS] + i * u32[record + L.BLOCK_ROW_BYTES]) / 8;
        const row = f64.subarray(start, start + width), weight = f64[weights / 8 + i];
        let top = -Infinity, sum = 0;
        for (let j = 0; j < width; j++) top = Math.max(top, row[j]);
        for (let j = 0; j < width; j++) sum += row[j] = Math.exp(row[j] - top);
        for (let j = 0; j < width; j++) row[j] *= weight / sum;
        f64.set([top, sum], records / 8 + 2 * i);
      }
    },

    updateGradient(from, to, length, gradient, rise, raised, lowered, step, records): void {
      const { f64 } = views, g = gradient / 8, r = rise / 8, up = raised / 8, down = lowered / 8;
      for (let chunk = from; chunk < to; chunk++) {
        let least = Infinity, position = -1;
        for (let at = chunk * L.SCAN_CHUNK; at < Math.min(length, (chunk + 1) * L.SCAN_CHUNK); at++) {
          const slope = (f64[g + at] += step * (f64[up + at] - f64[down + at])) + f64[r + at];
          if (slope < least) [least, position] = [slope, at];
        }
        f64.set([least, position], (records + chunk * L.SCAN_RECORD) / 8);
      }
    },

    findPartner(from, to, length, gradient, fall, diagonal, row, slope, ownDiagonal, records): void {
      const { f64 } = views, g = gradient / 8, f = fall / 8, d = diagonal / 8, k = row / 8;
      for (let chunk = from; chunk < to; chunk++) {
        let best = 0, partner = -1, worst = -Infinity;
        for (let at = chunk * L.SCAN_CHUNK; at < Math.min(length, (chunk + 1) * L.SCAN_CHUNK); at++) {
          const violation = f64[g + at] + f64[f + at] - slope;
          if (violation > worst) worst = violation;
          if (!(violation > 0)) continue;
          const curvature = Math.max(ownDiagonal + f64[d + at] - 2 * f64[k + at], L.SMALLEST_CURVATURE);
          const gain = violation * violation / curvature;
          if (gain > best) [best, partner] = [gain, at];
        }
        f64.set([best, partner, worst], (records + chunk * L.SCAN_RECORD) / 8);
      }
    },
  };
}
