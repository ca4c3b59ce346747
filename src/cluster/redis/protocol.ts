// How coordinators and workers meet. A run is one kind of work over one piece of data, and is named by their hash. It
// has a BullMQ queue, whose jobs are named by the hash of their input. Workers are found by a roll call over pub/sub,
// which leaves no keys.
import type { RunOptions } from "../../core/progress.ts";
import { fromWire, toWire } from "./wire.ts";

export const PREFIX = "gramkit";

/** Seconds for which the keys of an interrupted run are kept. */
export const KEPT_SECONDS = 24 * 3600;

/** The keys and the channel of a run. */
export interface RunNames {
  /** The start of all its keys. */
  readonly all: string;
  readonly data: string;
  /** Workers name finished jobs here, and its subscribers are the run's living coordinators. */
  readonly channel: string;
  input(job: string): string;
  /** A result that any later coordinator may use. */
  output(job: string): string;
  /** An error, or a result that a time limit cut short. */
  provisional(job: string): string;
}

/** Channels are shared by all databases of a server, so their names hold the database. */
export function runNames(db: number, run: string): RunNames {
  const all = `${PREFIX}:${run}:`;
  return {
    all,
    data: `${all}data`,
    channel: `${PREFIX}:${db}:run:${run}`,
    input: (job) => `${all}input:${job}`,
    output: (job) => `${all}output:${job}`,
    provisional: (job) => `${all}provisional:${job}`,
  };
}

export function rollCallChannel(db: number): string {
  return `${PREFIX}:${db}:workers`;
}

/** Every version must understand the `id`, `version` and `replyTo` of this, and answer it. */
export interface RollCall {
  readonly id: number;
  readonly version: string;
  readonly replyTo: string;
  /** The runs to work on. */
  readonly runs: readonly string[];
  /** A run to leave before answering. */
  readonly ended?: string;
}

export interface Answer {
  readonly id: number;
  readonly version: string;
  /** How many jobs the worker does at once. */
  readonly slots: number;
}

/** All that a job holds besides its name, which is that of a kind of work. */
export interface JobData {
  readonly timeLimit?: number;
}

/** A task's input, with its time limit apart so that a restarted run gives it the same name. */
export interface PackedInput extends JobData {
  readonly bytes: Uint8Array;
}

/** The time that is left differs from run to run, so it travels beside the bytes whose hash names the job. */
export function packInput(input: unknown): PackedInput {
  const timeLimit = (input as { limits?: RunOptions } | undefined)?.limits?.timeLimit;
  return { timeLimit, bytes: toWire(timeLimit === undefined ? input : { ...input as object, limits: {} }) };
}

export function unpackInput({ bytes, timeLimit }: PackedInput): unknown {
  const input = fromWire(bytes);
  return timeLimit === undefined ? input : { ...input as object, limits: { timeLimit } };
}

/** A message of a channel, or nothing if it is not ours. */
export function parseMessage<Message extends { id: number; version: string }>(
  text: string,
): Message | undefined {
  try {
    const message = JSON.parse(text);
    return typeof message.id === "number" && typeof message.version === "string" ? message : undefined;
  } catch {
    return undefined;
  }
}
