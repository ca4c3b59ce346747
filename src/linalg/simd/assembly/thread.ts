import { SCRATCH, SCRATCH_VALUES, UNIT, WORKSPACE, WORKSPACE_BYTES } from "../layout.ts";

// Globals belong to an instance, and each thread has its own instance.
export let ownThread: usize = 0;
export let scratch: usize = SCRATCH;
export let workspace: usize = WORKSPACE;

export function setThread(thread: usize): void {
  ownThread = thread;
  scratch = SCRATCH + (thread * (SCRATCH_VALUES + UNIT) << 3);
  workspace = WORKSPACE + thread * WORKSPACE_BYTES;
}
