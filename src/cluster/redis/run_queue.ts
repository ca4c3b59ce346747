// The coordinator's side of one run: it queues the jobs that have no result yet, and collects the results.
import { Queue } from "npm:bullmq@6.9.0";
import type { Redis } from "npm:ioredis@6.2.0";
import { MAX_ATTEMPTS } from "../supervisor.ts";
import { bufferOf, hashOf } from "./connection.ts";
import { type JobData, KEPT_SECONDS, type PackedInput, PREFIX, type RunNames, runNames } from "./protocol.ts";

/** A job whose keys vanish this often is given up. */
const MAX_QUEUINGS = 10;

interface Awaited {
  readonly input: PackedInput;
  /** Equal inputs are one job. */
  readonly tickets: number[];
  queuings: number;
  isQueued: boolean;
  /** Its last step. Steps take turns, so that a result that is on its way is not fetched again. */
  turn?: Promise<unknown>;
}

/** Hears how each task ends. */
export interface Receiver {
  finish(ticket: number, outcome: Uint8Array): void;
  fail(ticket: number, cause: unknown): void;
}

export class RunQueue {
  readonly id: string;
  readonly names: RunNames;
  /** How many jobs had a result before they were asked for. */
  reused = 0;
  readonly #redis: Redis;
  readonly #kind: string;
  readonly #data: Uint8Array;
  readonly #receiver: Receiver;
  readonly #awaited = new Map<string, Awaited>();
  readonly #seen = new Set<string>();
  readonly #underWay = new Set<Promise<unknown>>();
  #opened: Promise<unknown> = Promise.resolve();
  #queue?: Promise<Queue<JobData>>;

  constructor(redis: Redis, kind: string, data: Uint8Array, receiver: Receiver) {
    this.id = hashOf(kind, data);
    this.names = runNames(redis.options.db!, this.id);
    this.#redis = redis;
    this.#kind = kind;
    this.#data = data;
    this.#receiver = receiver;
  }

  get isWaiting(): boolean {
    return this.#awaited.size > 0;
  }

  /** Holds all jobs back until the run's channel is heard. */
  openAfter(subscription: Promise<unknown>): void {
    this.#opened = subscription;
  }

  /** Does a step for a job that is awaited, and fails the job if the step does. */
  #step(job: string, step: (awaited: Awaited) => Promise<unknown>): Promise<unknown> {
    const awaited = this.#awaited.get(job);
    if (!awaited) return Promise.resolve();
    const work = (awaited.turn ?? this.#opened).then(() =>
      this.#awaited.get(job) === awaited && step(awaited)
    )
      .catch((cause) => this.#settle(job, (ticket) => this.#receiver.fail(ticket, cause)))
      .finally(() => this.#underWay.delete(work));
    this.#underWay.add(work);
    return awaited.turn = work;
  }

  #settle(job: string, tell: (ticket: number) => void): void {
    this.#awaited.get(job)?.tickets.forEach((ticket) => tell(ticket));
    this.#awaited.delete(job);
  }

  /** Hands over a job's result if there is one. Only the first counts, however often the job ran. */
  async #take(job: string): Promise<boolean> {
    const outcome = (await this.#redis.mgetBuffer(this.names.output(job), this.names.provisional(job))).find(
      Boolean,
    );
    if (outcome) this.#settle(job, (ticket) => this.#receiver.finish(ticket, new Uint8Array(outcome)));
    return Boolean(outcome);
  }

  async #upload(): Promise<void> {
    if (await this.#redis.expire(this.names.data, KEPT_SECONDS)) return;
    await this.#redis.set(this.names.data, bufferOf(this.#data), "EX", KEPT_SECONDS);
  }

  async #openQueue(): Promise<Queue<JobData>> {
    await this.#upload();
    const queue = new Queue<JobData>(this.id, {
      connection: this.#redis,
      prefix: PREFIX,
      streams: { events: { maxLen: 100 } },
    });
    queue.on("error", () => {});
    // What failed under an earlier coordinator gets another chance.
    await queue.clean(0, 0, "failed");
    return queue;
  }

  async #enqueue(job: string, awaited: Awaited): Promise<void> {
    const { bytes, timeLimit } = awaited.input;
    if (++awaited.queuings > MAX_QUEUINGS) {
      throw new Error("a job keeps vanishing; set maxmemory-policy to noeviction");
    }
    const queue = await (this.#queue ??= this.#openQueue());
    // BullMQ ignores a job whose id it has, so one that outlived its coordinator is not started again.
    await Promise.all([
      this.#redis.set(this.names.input(job), bufferOf(bytes), "EX", KEPT_SECONDS),
      queue.add(this.#kind, { timeLimit }, { jobId: job, removeOnComplete: true }),
    ]);
    awaited.isQueued = true;
  }

  submit(ticket: number, input: PackedInput): void {
    // BullMQ refuses an id that is all digits.
    const job = `j${hashOf(this.#kind, input.bytes)}`, isNew = !this.#seen.has(job);
    if (this.#awaited.get(job)?.tickets.push(ticket)) return;
    this.#seen.add(job);
    this.#awaited.set(job, { input, tickets: [ticket], queuings: 0, isQueued: false });
    this.#step(job, async (awaited) => {
      const [, isDone] = await Promise.all([this.#redis.del(this.names.provisional(job)), this.#take(job)]);
      if (!isDone) await this.#enqueue(job, awaited);
      else if (isNew) this.reused++;
    });
  }

  /** Fetches the result of a job that a worker has announced. */
  collect(job: string): void {
    this.#step(job, () => this.#take(job));
  }

  /** Makes up for lost announcements and lost keys, and notices jobs that BullMQ has given up. */
  async review(): Promise<void> {
    let uploaded: Promise<void> | undefined;
    await Promise.all(Array.from(this.#awaited.keys(), (job) =>
      this.#step(job, async (awaited) => {
        if (!awaited.isQueued) return;
        const queue = await this.#queue!, state = await queue.getJobState(job);
        if (await this.#take(job)) return;
        if (state === "failed") {
          const reason = (await queue.getJob(job))?.failedReason ?? "";
          throw new Error(/stalled/.test(reason) ? `${MAX_ATTEMPTS} workers died on one task` : reason);
        }
        if (state !== "unknown") return;
        await (uploaded ??= this.#upload());
        await this.#enqueue(job, awaited);
      })));
  }

  failAll(cause: unknown): void {
    for (const job of [...this.#awaited.keys()]) {
      this.#settle(job, (ticket) => this.#receiver.fail(ticket, cause));
    }
  }

  /** Resolves once this writes nothing more. */
  async close(): Promise<void> {
    this.#awaited.clear();
    await Promise.all(this.#underWay);
    await this.#queue?.then((queue) => queue.close(), () => {});
  }
}
