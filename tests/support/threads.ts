// Makes the thread pool take part in work that is far too small to be shared.
import { assert, assertEquals } from "@std/assert";
import { startThreads, withCompute } from "../../mod.ts";
import { Arena } from "../../src/linalg/simd/arena.ts";
import { withArena } from "../../src/linalg/simd/compute.ts";
import { ThreadPool } from "../../src/linalg/simd/pool.ts";

/** The caller would finish a small call before a worker woke, so it leaves the first ones to the worker. */
const AWAITED_CALLS = 12;

function* waiting() {
  for (const deadline = performance.now() + 10_000; performance.now() < deadline;) yield;
}

/**
 * Asserts that `work` gives `expected` on two threads, of which the second does a part. `lostSlices` plants a fault:
 * the pool then skips the end of each call.
 */
export async function assertSameOnThreads(work, expected, lostSlices = 0) {
  assertEquals(await startThreads(2), 2);
  const { run: runInArena } = Arena.prototype, { run: runInPool } = ThreadPool.prototype;
  // What an earlier run left in memory must not stand in for work that was skipped.
  const pool = withArena((arena) => {
    arena.f64.fill(0.123, arena.top / 8, arena.peak / 8);
    return arena.wasm.pool;
  });
  const delegated = pool.slotsDelegated;
  let calls = 0;
  Arena.prototype.run = function (name, slices, _cost, ...args) {
    runInArena.call(this, name, slices, 1e9, ...args);
  };
  ThreadPool.prototype.run = function (loops, name, slices, args, sharing) {
    const chore = calls++ < AWAITED_CALLS ? waiting() : sharing.chore;
    runInPool.call(this, loops, name, slices - lostSlices, args, { ...sharing, chore });
  };
  try {
    assertEquals(withCompute({ threads: 2 }, work), expected, "two threads gave another result");
  } finally {
    Arena.prototype.run = runInArena;
    ThreadPool.prototype.run = runInPool;
  }
  assert(pool.slotsDelegated > delegated, "no worker took part");
}
