// The weighted-degree loop in plain TypeScript. Each matching position scores by the length of the run from it.
import * as L from "../layout.ts";
import type { HotLoops, Views } from "../loops.ts";

function scoreRuns(
  { u32 }: Views,
  job: Uint32Array,
  ours: number,
  theirs: number,
  totals: Float64Array,
): number {
  const planes = job[L.RUN_PLANES], degree = job[L.RUN_DEGREE];
  let score = 0;
  for (let word = 0; word < job[L.RUN_WIDTH]; word++) {
    for (let half = 1, run = 0; half >= 0; half--) {
      const at = 2 * word * planes + half, counted = u32[job[L.RUN_COUNTED] / 4 + 2 * word + half];
      let matches = u32[ours + at] & u32[theirs + at];
      for (let plane = 1; plane < planes; plane++) {
        matches &= ~(u32[ours + at + 2 * plane] ^ u32[theirs + at + 2 * plane]);
      }
      for (let bit = 31; bit >= 0; bit--) {
        run = matches >>> bit & 1 ? Math.min(degree, run + 1) : 0;
        if (counted >>> bit & 1) score += totals[run];
      }
    }
  }
  return score;
}

export function plainRuns(views: Views): Pick<HotLoops, "matchRuns"> {
  return {
    matchRuns(from, to, record, rows, count, out, stride): void {
      const { f64, u32 } = views, job = u32.subarray(record / 4, record / 4 + L.RUN_WORDS);
      const size = 2 * job[L.RUN_WIDTH] * job[L.RUN_PLANES], totals = new Float64Array(job[L.RUN_DEGREE] + 1);
      for (let k = 1; k < totals.length; k++) totals[k] = totals[k - 1] + f64[job[L.RUN_WEIGHTS] / 8 + k - 1];
      for (let row = 0; row < count; row++) {
        const ours = job[L.RUN_ROWS] / 4 + u32[rows / 4 + row] * size;
        for (let column = from * L.UNIT; column < to * L.UNIT; column++) {
          const theirs = job[L.RUN_COLUMNS] / 4 + u32[job[L.RUN_PICKS] / 4 + column] * size;
          f64[out / 8 + row * stride + column] = scoreRuns(views, job, ours, theirs, totals);
        }
      }
    },
  };
}
