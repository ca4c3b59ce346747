import { FUNCTION, integers, POSITIVE } from "../../core/domains.ts";
import { type OptionSpec, resolveOptions, type SchemaOf } from "../../core/options.ts";
import { builtinModule } from "../../core/runtime.ts";
import { type Outcome, outputOf, type Reply } from "../messages.ts";
import { remoteExecutor, type WorkerExecutor } from "../remote_executor.ts";
import { type Address, parseAddress } from "./address.ts";
import { packInput } from "./protocol.ts";
import { startRedisThread } from "./thread.ts";
import { fromWire, toWire } from "./wire.ts";

/** Options of {@linkcode redisExecutor}. */
export interface RedisOptions {
  /** How many workers to wait for and to plan for, which is the default of `shards`. Default: those that answer. */
  workers?: number;
  /** Seconds to go without any worker before giving up. Default: 5 at the start, and 60 later. */
  patience?: number;
  /** The password, if the URL has none. */
  password?: string;
  /** Hears remarks, such as that results of an earlier run were used. */
  onNote?: (note: string) => void;
}

export interface CoordinatorSettings extends Pick<RedisOptions, "workers" | "patience"> {
  readonly address: Address;
}

export const PASSWORD: OptionSpec = {
  expected: "text",
  accepts: (value) => typeof value === "string",
  help: "The password, if the URL has none.",
};

const REDIS_OPTIONS: SchemaOf<RedisOptions> = {
  workers: { ...integers(1), help: "How many workers to wait for and to plan for." },
  patience: { ...POSITIVE, help: "Seconds to go without any worker before giving up." },
  password: PASSWORD,
  onNote: { ...FUNCTION, help: "Hears remarks." },
};

type ExitListeners = Record<"on" | "off", (event: "exit", listener: (status: number) => void) => void>;

/**
 * An executor whose tasks are done by `gramkit worker` processes on any machines, through BullMQ queues on Redis. It
 * waits for a first worker, and throws if there is none. Results stay in Redis until `close`, so a program that is
 * killed and started again does not repeat finished jobs.
 *
 * @example
 * ```ts ignore
 * import { crossValidate, readDataset, redisExecutor } from "@gramkit/gramkit";
 *
 * const { data, labels } = readDataset("examples/data/wine.csv");
 * using executor = redisExecutor("redis://127.0.0.1:6379");
 * console.log(crossValidate("svm", data, labels, { executor }).scores);
 * ```
 *
 * @param url `redis://USER:PASSWORD@HOST:PORT/DATABASE`, or `rediss://` for TLS. Only the host is needed.
 * @param options How long to wait, and for how many workers.
 * @returns The executor.
 */
export function redisExecutor(url: string, options: RedisOptions = {}): WorkerExecutor {
  const { workers, patience, password, onNote } = resolveOptions<RedisOptions>(REDIS_OPTIONS, options);
  const settings: CoordinatorSettings = { address: parseAddress(url, password), workers, patience };
  const thread = startRedisThread("coordinator_thread", settings);
  const process = builtinModule<ExitListeners>("node:process")!;
  const receive = (): Reply => {
    for (;;) {
      const reply = thread.receive();
      if (reply.note === undefined) return reply;
      onNote?.(reply.note);
    }
  };
  // A program that ends well has finished its run, closed or not.
  const closeAtExit = (status: number): void => status ? undefined : executor.close();
  let executor: WorkerExecutor;
  try {
    executor = remoteExecutor(thread, receive().output as number, {
      packData: toWire,
      packInput,
      unpackOutput: (bytes) => outputOf(fromWire(bytes as Uint8Array) as Outcome),
      receive,
      finish(): void {
        process.off("exit", closeAtExit);
        try {
          while (receive().session !== undefined);
        } finally {
          thread.terminate();
        }
      },
    });
  } catch (error) {
    thread.terminate();
    throw error;
  }
  process.on("exit", closeAtExit);
  return executor;
}
