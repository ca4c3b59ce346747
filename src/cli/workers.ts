// Where the command line's work runs, and the command that does work for others.
import process from "node:process";
import { redisExecutor } from "../cluster/redis/executor.ts";
import { runRedisWorker } from "../cluster/redis/worker.ts";
import type { WorkerExecutor } from "../cluster/remote_executor.ts";
import { MAX_WORKERS } from "../cluster/supervisor.ts";
import { workerExecutor } from "../cluster/worker_executor.ts";
import { OptionError } from "../core/errors.ts";
import type { Executor } from "../core/executor.ts";
import type { Command } from "./command.ts";
import type { FlagName, Flags } from "./flags.ts";
import type { Terminal } from "./terminal.ts";

/** The flags of every command that can share its work. */
export const WORKER_FLAGS: readonly FlagName[] = ["workers", "redis", "patience"];

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Other users of a machine can read a process's arguments, and so secrets may come from the environment. */
function loginOf(redis: string): [url: string, password?: string] {
  const url = redis === "env" ? process.env.GRAMKIT_REDIS_URL : redis;
  if (!url) throw new OptionError("Cannot use --redis env: GRAMKIT_REDIS_URL is not set");
  return [url, process.env.GRAMKIT_REDIS_PASSWORD];
}

function executorOf({ workers, redis, patience }: Flags, terminal: Terminal): WorkerExecutor | undefined {
  if (redis !== undefined) {
    const [url, password] = loginOf(redis);
    return redisExecutor(url, { workers, patience, password, onNote: terminal.note });
  }
  if (patience !== undefined) throw new OptionError("Cannot use --patience without --redis");
  if (workers !== undefined && workers > MAX_WORKERS) {
    throw new OptionError(
      `Cannot set --workers: found ${workers}, expected at most ${MAX_WORKERS} on one machine`,
    );
  }
  return workers !== undefined && workers > 1 ? workerExecutor(workers) : undefined;
}

/** The workers that the flags ask for, until the command ends. One local worker is this thread. */
export function workersOf(flags: Flags, terminal: Terminal): Executor | undefined {
  return terminal.executor ??= executorOf(flags, terminal);
}

export const WORKER: Command = {
  name: "worker",
  operands: [],
  summary: "Do the jobs of commands that were given the same --redis",
  details: "It runs until it is interrupted.",
  flags: ["redis", "workers", "threads", "lock-time"],
  flagHelp: {
    workers: "How many jobs to do at once; 1 by default",
    json: "Print each note as a line of JSON",
  },
  examples: ["worker --redis redis://queue.example:6379", "worker --redis env --workers 8"],
  async run(_operands, { redis, workers, "lock-time": lockTime, json }, terminal): Promise<void> {
    if (redis === undefined) throw new OptionError("Cannot work: say where the jobs are with --redis URL");
    const [url, password] = loginOf(redis), stopping = new AbortController();
    const stop = (): void => stopping.abort();
    const onNote = (note: string): void => {
      const time = new Date().toISOString();
      if (json) terminal.printData([JSON.stringify({ time, note })]);
      else terminal.tell(`${time} ${note}`);
    };
    for (const name of STOP_SIGNALS) process.on(name, stop);
    try {
      await runRedisWorker(url, { workers, lockTime, password, onNote, signal: stopping.signal });
    } finally {
      for (const name of STOP_SIGNALS) process.off(name, stop);
    }
  },
};
