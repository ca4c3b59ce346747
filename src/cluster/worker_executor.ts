import { checkWorkers } from "../core/executor.ts";
import { remoteExecutor, type WorkerExecutor } from "./remote_executor.ts";
import { sharedCopy } from "./common_memory.ts";
import { MAX_WORKERS, startSupervisor } from "./supervisor.ts";
import { workerEntry } from "./worker.ts";

/** `entry` is the module that each worker runs. */
export function executorOver(entry: URL, workers: number): WorkerExecutor {
  const thread = startSupervisor(checkWorkers(workers, MAX_WORKERS), entry);
  return remoteExecutor(thread, workers, {
    packData: sharedCopy,
    packInput: (input) => input,
    unpackOutput: (output) => output,
    receive: () => thread.receive(),
  });
}

/**
 * Starts threads for `tune`, `translate`, `crossValidate`, `gridSearch` and the online structured learners. They load
 * gramkit's own modules, so Deno needs leave to read those. If one dies its task is redone, up to twice.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { crossValidate, readDataset, workerExecutor } from "@gramkit/gramkit";
 *
 * const { data, labels } = readDataset("examples/data/wine.csv");
 * using executor = workerExecutor(2);
 * assert(crossValidate("svm", data, labels, { executor }).scores.accuracy! > 0.95);
 * ```
 */
export function workerExecutor(workers: number): WorkerExecutor {
  return executorOver(workerEntry(), workers);
}
