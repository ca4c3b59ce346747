// A pass over the kernel is of no use until it is whole. So a stop abandons it, and the method starts again on a
// sample of the rows that costs a small share of the work so far.
import type { Run } from "../../core/progress.ts";

/** Kernel values between two checks. A shorter pass is always finished. */
export const VALUES_PER_CHECK = 2 ** 22;
/** The sample may cost this share of the abandoned work, or `VALUES_PER_CHECK` kernel values if that is more. */
const SAMPLE_SHARE = 1 / 16;

/** Hears how many of a pass's kernel values are done. It throws in order to abandon the pass. */
export type Meter = (done: number, total: number) => void;

/** The meter of a pass that must be finished. */
export const UNMETERED: Meter = () => {};

/** The result of `pass`, or after a stop that of `onSample`, which may spend about `budget` kernel values. */
export function untilStopped<Result>(
  run: Run,
  pass: (meter: Meter) => Result,
  onSample: (budget: number) => Result,
): Result {
  let checked = 0;
  let abandoned: Error | undefined;
  try {
    return pass((done, total) => {
      // A pass may start again, so `done` can fall.
      if (done >= total || Math.abs(done - checked) < VALUES_PER_CHECK) return;
      checked = done;
      if (!run.shouldStop(done / total, "computing the kernel")) return;
      abandoned = new Error("The pass was stopped");
      throw abandoned;
    });
  } catch (error) {
    if (!abandoned || error !== abandoned) throw error;
    return onSample(Math.max(VALUES_PER_CHECK, SAMPLE_SHARE * checked));
  }
}
