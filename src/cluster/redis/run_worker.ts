// A worker's side of one run. BullMQ renews a job's lock from a timer, and takes the job away if a busy event loop
// lets the lock lapse. So this thread only waits, the fits run on threads of their own, and large
// values travel on a connection of their own.
import { type Job, WaitingError, Worker } from "npm:bullmq@6.9.0";
import type { HelperThread } from "../helper_thread.ts";
import type { Outcome, Reply } from "../messages.ts";
import { sharedCopy } from "../common_memory.ts";
import { MAX_ATTEMPTS } from "../supervisor.ts";
import { bufferOf, causeOf, type Connections, hashOf } from "./connection.ts";
import { type JobData, KEPT_SECONDS, PREFIX, type RunNames, runNames, unpackInput } from "./protocol.ts";
import { fromWire, toWire } from "./wire.ts";
import type { ServiceSettings } from "./worker.ts";

/** What the runs of one worker share. */
export interface Workshop extends Pick<Connections, "redis" | "freight"> {
  readonly supervisor: HelperThread;
  readonly settings: ServiceSettings;
  note(note: string): void;
}

const brief = (hash: string): string => hash.slice(0, 8);

export class RunWorker {
  readonly names: RunNames;
  /** The run's number with the supervisor. */
  readonly session: number;
  /** When a coordinator last named the run. */
  lastHeard = performance.now();
  readonly #id: string;
  readonly #shop: Workshop;
  readonly #worker: Worker<JobData>;
  /** Each task that is under way ends with its outcome, or with nothing if it is handed back. */
  readonly #tasks = new Map<number, (outcome?: Outcome) => void>();
  /** Each stops waiting for a download. */
  readonly #downloads = new Set<() => void>();
  #tickets = 0;
  #loading?: Promise<boolean>;
  #isLeaving = false;

  constructor(id: string, session: number, shop: Workshop) {
    const { address, workers, lockTime } = shop.settings;
    this.names = runNames(address.db, id);
    this.session = session;
    this.#id = id;
    this.#shop = shop;
    this.#worker = new Worker<JobData>(id, (job, token) => this.#process(job, token), {
      connection: shop.redis,
      prefix: PREFIX,
      concurrency: workers,
      lockDuration: Math.round(1000 * lockTime),
      stalledInterval: Math.round(500 * lockTime),
      maxStalledCount: MAX_ATTEMPTS - 1,
      runRetryDelay: 1000,
    });
    // Lost connections are noted elsewhere. A refusal is tried again for ever, so it must be told.
    let refusal: string | undefined;
    this.#worker.on("error", (error) => {
      if (!/NOPERM|ACL|can't run this command/.test(error.message) || refusal === error.message) return;
      refusal = error.message;
      shop.note(`Redis refuses a command: ${causeOf(error, address)}`);
    });
    this.#worker.on("stalled", (job) => shop.note(`Job ${brief(job)} lost its worker, and is queued again`));
    this.#worker.on("lockRenewalFailed", (jobs) => {
      // A renewal may cross with the handing back of its job.
      if (this.#isLeaving) return;
      shop.note(`Job ${jobs.map(brief).join(", ")} lost its lock and may run twice; only one result counts`);
    });
  }

  get isBusy(): boolean {
    return this.#tasks.size > 0;
  }

  /** Takes a reply of the supervisor. */
  hear({ ticket, output, error }: Reply): void {
    this.#tasks.get(ticket!)?.({ output, error });
  }

  async #load(kind: string): Promise<boolean> {
    const { freight, supervisor, note } = this.#shop, bytes = await freight.getBuffer(this.names.data);
    if (!bytes || this.#isLeaving) return false;
    if (hashOf(kind, bytes) !== this.#id) throw new Error("the data in Redis does not match its hash");
    supervisor.send({ type: "open", session: this.session, name: kind, data: sharedCopy(fromWire(bytes)) });
    note(`Received the data ${brief(this.#id)}, of ${bytes.length} bytes`);
    return true;
  }

  /** Whether the data is here, after fetching it if it was not. */
  async #hasData(kind: string): Promise<boolean> {
    let isLoaded = false;
    try {
      return isLoaded = await (this.#loading ??= this.#load(kind));
    } finally {
      if (!isLoaded) this.#loading = undefined;
    }
  }

  async #perform(bytes: Uint8Array, timeLimit?: number): Promise<Outcome | undefined> {
    const { supervisor, settings: { threads } } = this.#shop,
      ticket = this.#tickets++;
    const input = unpackInput({ bytes, timeLimit });
    supervisor.send({ type: "task", session: this.session, ticket, input, threads });
    const outcome = await new Promise<Outcome | undefined>((resolve) => this.#tasks.set(ticket, resolve));
    this.#tasks.delete(ticket);
    return outcome;
  }

  /** A job's input, once its data is here too. It is nothing if either is gone, or if the job is done. */
  async #download({ id, name }: Job<JobData>): Promise<Uint8Array | undefined> {
    const { freight } = this.#shop;
    const [isDone, input] = await Promise.all([
      freight.exists(this.names.output(id!)),
      freight.getBuffer(this.names.input(id!)),
    ]);
    return !isDone && input && !this.#isLeaving && await this.#hasData(name) ? input : undefined;
  }

  /** The same, but nothing as soon as this leaves the run. */
  #inputOf(job: Job<JobData>): Promise<Uint8Array | undefined> {
    return new Promise((resolve, reject) => {
      const abandon = (): void => resolve(undefined);
      this.#downloads.add(abandon);
      this.#download(job).then(resolve, reject).finally(() => this.#downloads.delete(abandon));
    });
  }

  async #process(job: Job<JobData>, token?: string): Promise<void> {
    const { freight, note } = this.#shop, { names } = this, id = job.id!, { timeLimit } = job.data;
    const input = this.#isLeaving ? undefined : await this.#inputOf(job);
    // The coordinator queues a job again if it ends with no result.
    if (!input && !this.#isLeaving) return;
    if (!this.#isLeaving) note(`Job ${brief(id)} of ${job.name} started`);
    const start = performance.now();
    const outcome = this.#isLeaving ? undefined : await this.#perform(input!, timeLimit);
    if (!outcome) {
      await job.moveToWait(token);
      throw new WaitingError();
    }
    const seconds = (performance.now() - start) / 1000,
      isFinal = !outcome.error && seconds < (timeLimit ?? Infinity);
    const key = isFinal ? names.output(id) : names.provisional(id);
    await Promise.all([
      freight.set(key, bufferOf(toWire(outcome)), "EX", KEPT_SECONDS, "NX"),
      freight.publish(names.channel, id),
      freight.unlink(names.input(id)),
    ]);
    note(
      `Job ${brief(id)} ${
        outcome.error ? `failed: ${outcome.error.message}` : `finished in ${seconds.toFixed(3)} s`
      }`,
    );
  }

  /** Stops the fits and the downloads that are under way, and hands their jobs back. */
  async leave(): Promise<void> {
    this.#isLeaving = true;
    const closed = this.#worker.close();
    this.#shop.supervisor.send({ type: "close", session: this.session });
    for (const end of [...this.#tasks.values(), ...this.#downloads]) end();
    await closed;
  }
}
