// The helper thread of `redisExecutor`.
import type { Redis } from "npm:ioredis@6.2.0";
import { VERSION } from "../../core/version.ts";
import type { Caller } from "../helper_thread.ts";
import type { Request } from "../messages.ts";
import { describeAddress } from "./address.ts";
import {
  ANSWER_SECONDS,
  causeOf,
  connectAll,
  type Connections,
  hasSubscribers,
  keepForNow,
  keysUnder,
  within,
} from "./connection.ts";
import type { CoordinatorSettings } from "./executor.ts";
import { type PackedInput, PREFIX, type RunNames } from "./protocol.ts";
import { type Attendance, RollCaller } from "./roll_call.ts";
import { RunQueue } from "./run_queue.ts";

/** Seconds to wait for workers at the start and later, unless the caller says. */
const FIRST_PATIENCE = 5, LATER_PATIENCE = 60;
/** Seconds of silence after which the user is told. */
const WORRYING_SILENCE = 5;
/** The keys of open runs get a new lease after this many ticks of a second. */
const LEASE_TICKS = 600;

class Coordinator {
  readonly #caller: Caller<CoordinatorSettings>;
  readonly #redis: Redis;
  readonly #freight: Redis;
  readonly #subscriber: Redis;
  readonly #roll: RollCaller;
  readonly #server: string;
  readonly #sessions = new Map<number, RunQueue>();
  /** Results stay until the executor is closed, since one command may have several runs. */
  readonly #finished = new Map<string, RunNames>();
  readonly #notes = new Set<string>();
  #otherVersions: readonly string[] = [];
  /** Opening and closing take turns, since a run may be opened again. */
  #turn: Promise<unknown> = Promise.resolve();
  #idleAt = performance.now();
  #ticks = 0;
  #isReviewing = false;
  #wasInterrupted = false;
  #reused = 0;

  constructor(
    caller: Caller<CoordinatorSettings>,
    { redis, freight, subscriber }: Connections,
    replyTo: string,
  ) {
    this.#caller = caller;
    this.#redis = redis;
    this.#freight = freight;
    this.#subscriber = subscriber;
    this.#roll = new RollCaller(redis, replyTo);
    this.#server = describeAddress(caller.settings.address);
    subscriber.on("message", (channel: string, text: string) => {
      if (channel === replyTo) this.#roll.hear(text);
      for (const run of this.#sessions.values()) if (run.names.channel === channel) run.collect(text);
    });
  }

  #noteOnce(note: string): void {
    if (!this.#notes.has(note)) this.#caller.reply({ note });
    this.#notes.add(note);
  }

  async #callRoll(ended?: string): Promise<Attendance> {
    const attendance = await this.#roll.call(Array.from(this.#sessions.values(), ({ id }) => id), ended);
    const others = this.#otherVersions = attendance.otherVersions;
    if (attendance.slots > 0 && others.length > 0) {
      this.#noteOnce(`Workers of gramkit ${others.join(", ")} are passed over, since this is ${VERSION}`);
    }
    return attendance;
  }

  #absence(seconds: number): string {
    if (this.#redis.status !== "ready") {
      return `the connection to ${this.#server} has been lost for ${seconds} s`;
    }
    return this.#otherVersions.length > 0
      ? `the workers on ${this.#server} run gramkit ${
        this.#otherVersions.join(", ")
      }, and this is ${VERSION}; install one version everywhere`
      : `no worker answered on ${this.#server} in ${seconds} s; start one with gramkit worker --redis URL`;
  }

  /** Waits for workers, and gives the number to plan for. */
  async muster(): Promise<number> {
    const { workers, patience = FIRST_PATIENCE } = this.#caller.settings;
    for (const deadline = performance.now() + 1000 * patience;;) {
      const { slots } = await within(ANSWER_SECONDS, this.#callRoll()) ?? { slots: 0 };
      if (slots >= (workers ?? 1)) return workers ?? slots;
      if (performance.now() > deadline) {
        if (slots === 0) throw new Error(`Cannot start the work: ${this.#absence(patience)}`);
        this.#noteOnce(`Only ${slots} of ${workers} workers have answered; the others may join later`);
        return workers!;
      }
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
  }

  /** Runs each second. It awaits nothing, since Redis may be away. */
  tick(): void {
    const { patience = LATER_PATIENCE } = this.#caller.settings, runs = [...this.#sessions.values()];
    if (!runs.some(({ isWaiting }) => isWaiting)) this.#idleAt = performance.now();
    const silence = (performance.now() - Math.max(this.#idleAt, this.#roll.lastHeard)) / 1000;
    // Answers come once a tick, so the first second and a half are no silence.
    if (silence > patience + 1.5) { for (const run of runs) run.failAll(new Error(this.#absence(patience))); }
    else if (silence > WORRYING_SILENCE) this.#noteOnce(`No worker answers; waiting for up to ${patience} s`);
    if (runs.length === 0 || this.#redis.status !== "ready") return;
    this.#callRoll().catch(() => {});
    if (++this.#ticks % LEASE_TICKS === 0) {
      for (const names of [...runs.map(({ names }) => names), ...this.#finished.values()]) {
        keysUnder(this.#redis, names.all).then((keys) => keepForNow(this.#redis, keys)).catch(() => {});
      }
    }
    if (this.#isReviewing) return;
    this.#isReviewing = true;
    Promise.all(runs.map((run) => run.review())).finally(() => this.#isReviewing = false);
  }

  #inTurn(work: () => Promise<unknown>): Promise<unknown> {
    const done = this.#turn.then(work);
    this.#turn = done.catch(() => {});
    return done;
  }

  #open(session: number, kind: string, data: Uint8Array): void {
    const { reply, settings: { address } } = this.#caller;
    const run = new RunQueue(this.#freight, kind, data, {
      finish: (ticket, output) => reply({ session, ticket, output }),
      fail: (ticket, cause) => {
        const message = `Cannot finish the work: ${causeOf(cause, address).replace(/\.$/, "")}. ` +
          "Finished jobs are kept for a day, and the same command goes on from them";
        this.#wasInterrupted = true;
        reply({ session, ticket, error: { name: "Error", message } });
      },
    });
    this.#sessions.set(session, run);
    run.openAfter(this.#inTurn(async () => {
      await this.#subscriber.subscribe(run.names.channel);
      this.#callRoll().catch(() => {});
    }));
  }

  /** Another coordinator of the same run is left to do this when it ends. */
  async #remove(names: RunNames, isKept: (key: string) => boolean = () => false): Promise<void> {
    if (await hasSubscribers(this.#redis, names.channel)) return;
    const keys = (await keysUnder(this.#redis, names.all)).filter((key) => !isKept(key));
    await Promise.all(keys.map((key) => this.#redis.unlink(key)));
  }

  #close(session: number): void {
    const run = this.#sessions.get(session)!, { id, names } = run, closed = run.close();
    this.#sessions.delete(session);
    this.#finished.set(id, names);
    this.#reused += run.reused;
    this.#inTurn(async () => {
      await closed;
      if ([...this.#sessions.values()].some((other) => other.id === id)) return;
      await this.#subscriber.unsubscribe(names.channel);
      if (await hasSubscribers(this.#redis, names.channel)) return;
      // Workers write to the queue for as long as they are in the run.
      await this.#callRoll(id);
      await this.#remove(names, (key) => key.startsWith(names.output("")));
    });
  }

  async #quit(): Promise<void> {
    for (const session of [...this.#sessions.keys()]) this.#close(session);
    const cleaned = this.#inTurn(async () => {
      if (!this.#wasInterrupted) {
        await Promise.all(Array.from(this.#finished.values(), (names) => this.#remove(names)));
      }
      return true;
    });
    const isClean = await within(this.#redis.status === "ready" ? 2 * ANSWER_SECONDS : 0, cleaned).catch(() =>
      false
    );
    if (this.#reused > 0) {
      this.#noteOnce(`Results of an earlier run were used for ${this.#reused} of the jobs`);
    }
    if (!isClean && !this.#wasInterrupted) this.#noteOnce(`Some keys may stay on ${this.#server} for a day`);
    for (const connection of [this.#redis, this.#freight, this.#subscriber]) connection.disconnect();
    this.#caller.reply({});
  }

  handle(request: Request): void {
    if (request.type === "open") this.#open(request.session, request.name, request.data as Uint8Array);
    else if (request.type === "task") {
      this.#sessions.get(request.session)?.submit(request.ticket, request.input as PackedInput);
    } else if (request.type === "close") this.#close(request.session);
    else this.#quit();
  }
}

export default async function coordinate(caller: Caller<CoordinatorSettings>): Promise<void> {
  const { address } = caller.settings, replyTo = `${PREFIX}:${address.db}:coordinator:${crypto.randomUUID()}`;
  const coordinator = new Coordinator(caller, await connectAll(address, replyTo), replyTo);
  const workers = await coordinator.muster();
  caller.listen((request) => coordinator.handle(request));
  setInterval(() => coordinator.tick(), 1000);
  caller.reply({ output: workers });
}
