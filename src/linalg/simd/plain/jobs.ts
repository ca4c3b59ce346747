import { SINGLE_JOB_BYTES } from "../layout.ts";
import type { Views } from "../loops.ts";

/** A loop over jobs, from a function of the singles and one job's words. */
export function overJobs(
  views: Views,
  work: (f32: Float32Array, words: Uint32Array) => void,
): (from: number, to: number, jobs: number) => void {
  return (from, to, jobs) => {
    for (let job = from; job < to; job++) {
      work(views.f32, views.u32.subarray((jobs + job * SINGLE_JOB_BYTES) / 4));
    }
  };
}
