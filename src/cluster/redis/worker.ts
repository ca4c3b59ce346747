import { FUNCTION, integers, numbers } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { threadCount } from "../../linalg/simd/compute.ts";
import { outputOf, type Reply } from "../messages.ts";
import { MAX_WORKERS } from "../supervisor.ts";
import { workerEntry } from "../worker.ts";
import { type Address, parseAddress } from "./address.ts";
import { PASSWORD } from "./executor.ts";
import { startRedisThread } from "./thread.ts";

/** Options of {@linkcode runRedisWorker}. */
export interface RedisWorkerOptions {
  /** How many jobs to do at once. They share the machine's threads. Default: 1. */
  workers?: number;
  /** Seconds after a worker's last sign of life at which its job is free for another. Default: 10. */
  lockTime?: number;
  /** The password, if the URL has none. */
  password?: string;
  /** Stops the worker, which hands its jobs back. */
  signal?: AbortSignal;
  /** Hears what the worker does. */
  onNote?: (note: string) => void;
}

export interface ServiceSettings {
  readonly address: Address;
  readonly workers: number;
  /** For the arithmetic of each job. */
  readonly threads: number;
  readonly lockTime: number;
  /** The URL of the module that does the jobs. */
  readonly workerEntry: string;
}

export const REDIS_WORKER_OPTIONS: SchemaOf<RedisWorkerOptions> = {
  workers: { ...integers(1, MAX_WORKERS), default: 1, help: "How many jobs to do at once." },
  lockTime: {
    ...numbers("a number from 0.5 to 3600", (value) => value >= 0.5 && value <= 3600),
    default: 10,
    help: "Seconds after which a dead worker's job is free for another.",
  },
  password: PASSWORD,
  signal: {
    expected: "an AbortSignal",
    accepts: (value) => value instanceof AbortSignal,
    help: "Stops the worker.",
  },
  onNote: { ...FUNCTION, help: "Hears what the worker does." },
};

/**
 * Does the jobs of every {@linkcode redisExecutor} on a server, as `gramkit worker` does.
 *
 * @example
 * ```ts ignore
 * import { runRedisWorker } from "@gramkit/gramkit";
 *
 * await runRedisWorker("redis://127.0.0.1:6379", { onNote: console.log, signal: AbortSignal.timeout(3_600_000) });
 * ```
 *
 * @param url As for `redisExecutor`.
 * @param options How many jobs to take, and when to stop.
 * @returns A promise that resolves once the worker has been stopped. It rejects if Redis cannot be reached at first.
 */
export async function runRedisWorker(url: string, options: RedisWorkerOptions = {}): Promise<void> {
  const { workers, lockTime, password, signal, onNote } = resolveOptions<RedisWorkerOptions>(
    REDIS_WORKER_OPTIONS,
    options,
  );
  const settings: ServiceSettings = {
    address: parseAddress(url, password),
    workers: workers!,
    threads: Math.max(1, Math.floor(threadCount() / workers!)),
    lockTime: lockTime!,
    workerEntry: workerEntry().href,
  };
  if (signal?.aborted) return;
  const thread = startRedisThread("service_thread", settings);
  const stop = (): void => thread.send({ type: "quit" });
  signal?.addEventListener("abort", stop);
  try {
    outputOf(
      await new Promise<Reply>((resolve) =>
        thread.listen((reply) => reply.note === undefined ? resolve(reply) : onNote?.(reply.note))
      ),
    );
  } finally {
    signal?.removeEventListener("abort", stop);
    thread.terminate();
  }
}
