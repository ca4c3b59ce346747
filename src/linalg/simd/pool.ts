// A fork-join pool behind a synchronous call. The caller opens some slots, each a range of slices, and then
// claims them like any worker. It waits only for slots that a worker has taken, so a worker that starts late,
// or never, costs nothing but speed.
//
// An idle worker spins, then sleeps, and then parks in its event loop until a message calls it back. Deno can end a
// thread only there, so one that slept on would outlive a terminated caller, and keep its memory.
//
// Deno holds up the caller while a worker starts: 15 ms for a web worker, and 70 ms for one of Node's, which alone can
// wait without keeping the process alive. So web workers serve until the caller first yields, and Node's after that.
import { workerThreads } from "../../core/runtime.ts";
import type { HotLoops } from "./loops.ts";

// 32-bit positions in the control block. Words that different threads write lie on different cache lines.
const GENERATION = 0;
const THREADS = 1;
const SLOT_COUNT = 2;
const READY = 32;
const SLEEPERS = 48;
/** A bit for each worker that has parked. */
const PARKED = 49;
const FIRST_SLOT = 64;
const SLOT_WORDS = 16;
// 64-bit positions: the loop, its slice count, and up to eight arguments.
const LOOP = 2, SLICES = 3, ARGUMENTS = 4;
const MAX_SLOTS = 128;
const DONE = 0, OPEN = 1, TAKEN = 2, FAILED = 3;
/** Polls before a thread sleeps. Waking takes about as long as this many. */
const SPINS = 40_000;
/** Milliseconds of sleep before a thread parks. */
const LONGEST_SLEEP = 100;
/** The same for a web worker of Deno, which ends instead. */
const LONGEST_BRIEF_SLEEP = 500;

// Source text, because a worker made from a file needs permissions and cannot be started from a JSR package.
// It gives a function that works until the thread parks, and returns whether the pool is still open.
const WORKER_SOURCE = `({ compiled, memory, control, thread }, longestSleep) => {
const wasm = new WebAssembly.Instance(compiled, { env: { memory } }).exports;
const loops = WebAssembly.Module.exports(compiled).map(({ name }) => wasm[name]);
const words = new Int32Array(control), call = new Float64Array(control), a = ${ARGUMENTS};
wasm.setThread(thread);
Atomics.add(words, ${READY}, 1);
let seen = 0;
return () => { for (;;) {
  for (let spins = 0; Atomics.load(words, ${GENERATION}) === seen; spins++) {
    if (spins < ${SPINS} && thread < words[${THREADS}]) continue;
    Atomics.add(words, ${SLEEPERS}, 1);
    const isIdle = Atomics.wait(words, ${GENERATION}, seen, longestSleep) === "timed-out";
    Atomics.sub(words, ${SLEEPERS}, 1);
    if (!isIdle) continue;
    Atomics.or(words, ${PARKED}, 1 << thread);
    // A call that was published just now may not have seen the bit.
    if (Atomics.load(words, ${GENERATION}) === seen) return true;
  }
  seen = Atomics.load(words, ${GENERATION});
  const threads = words[${THREADS}], count = words[${SLOT_COUNT}];
  if (threads < 0) return false;
  if (thread >= threads) continue;
  for (let turn = 0, home = Math.floor(thread * count / threads); turn < count; turn++) {
    const slot = (home + turn) % count, at = ${FIRST_SLOT} + slot * ${SLOT_WORDS};
    if (words[at] !== ${OPEN} || Atomics.compareExchange(words, at, ${OPEN}, ${TAKEN}) !== ${OPEN}) continue;
    // Read the call only now: it cannot change while this slot is taken.
    const slices = call[${SLICES}], slots = words[${SLOT_COUNT}];
    let outcome = ${DONE};
    try {
      loops[call[${LOOP}]](Math.floor(slot * slices / slots), Math.floor((slot + 1) * slices / slots),
        call[a], call[a + 1], call[a + 2], call[a + 3], call[a + 4], call[a + 5], call[a + 6], call[a + 7]);
    } catch {
      outcome = ${FAILED};
    }
    Atomics.store(words, at, outcome);
  }
}}}`;

const NODE_SOURCE = `const { workerData, parentPort } = require("node:worker_threads");
const work = (${WORKER_SOURCE})(workerData, ${LONGEST_SLEEP});
const resume = () => work() || parentPort.off("message", resume);
parentPort.on("message", resume);
resume();`;

// A browser ends a sleeping worker with its owner, so there this one never parks.
const WEB_SOURCE = `onmessage = ({ data }) => {
(${WORKER_SOURCE})(data, "Deno" in self ? ${LONGEST_BRIEF_SLEEP} : Infinity)(); close(); }`;

/** Milliseconds after which workers that have not started are no longer awaited. */
const LONGEST_START = 3000;

let webSource: string | undefined;

interface Hand {
  wake(): void;
  /** Only for a worker that may not outlast the caller's turn. */
  dismiss?(): void;
}

function startWebWorker(workerData: object, type: "module" | "classic"): Worker {
  webSource ??= URL.createObjectURL(new Blob([WEB_SOURCE], { type: "text/javascript" }));
  const worker = new Worker(webSource, { type });
  worker.onerror = (event) => event.preventDefault();
  worker.postMessage(workerData);
  return worker;
}

/** Starts a worker, if that is possible here. A page's main thread could not wait for one. */
function startWorker(workerData: object, isBrief: boolean): Hand | undefined {
  try {
    if (isBrief) {
      let worker = startWebWorker(workerData, "module");
      const dismiss = (): void => worker.terminate();
      return { wake: () => (dismiss(), worker = startWebWorker(workerData, "module")), dismiss };
    }
    const threads = workerThreads();
    if (threads) {
      // Without an environment of its own a worker copies the caller's, which needs a permission.
      const worker = new threads.Worker(NODE_SOURCE, { eval: true, env: {}, workerData });
      worker.on("error", () => {});
      worker.unref();
      return { wake: () => worker.postMessage(0) };
    }
    if (!("WorkerGlobalScope" in globalThis)) return undefined;
    startWebWorker(workerData, "classic");
    return { wake: () => {} };
  } catch {
    // The runtime refuses threads; the caller runs every slot.
    return undefined;
  }
}

const newControl = (): SharedArrayBuffer => new SharedArrayBuffer((FIRST_SLOT + MAX_SLOTS * SLOT_WORDS) * 4);

/** How a call is shared. */
export interface Sharing {
  /** The most that take part, and about how many ranges they share. */
  readonly threads: number;
  readonly parts: number;
  /** Workers are started up to this many threads. */
  readonly worthStarting: number;
  /** The caller takes steps of this for as long as the workers have ranges left to claim. */
  readonly chore?: Iterator<void>;
  /** Hears the share of the ranges that have begun, after each of the caller's own. */
  between?(done: number): void;
}

/** Worker threads that run hot loops over one shared memory. */
export class ThreadPool {
  #words = new Int32Array(newControl());
  #call = new Float64Array(this.#words.buffer);
  readonly #module: WebAssembly.Module;
  readonly #memory: WebAssembly.Memory;
  /** Workers know a loop by its place here. */
  readonly #names: readonly string[];
  /** By their thread numbers. */
  readonly #workers = new Map<number, Hand>();
  #isBrief = "Deno" in globalThis;
  #asked = 1;
  /** How many slots the workers have run. */
  slotsDelegated = 0;

  constructor(module: WebAssembly.Module, memory: WebAssembly.Memory) {
    this.#module = module;
    this.#memory = memory;
    this.#names = WebAssembly.Module.exports(module).map(({ name }) => name);
  }

  #hire(threads: number): void {
    for (; this.#asked < threads; this.#asked++) {
      if (this.#isBrief && this.#asked === 1) queueMicrotask(() => this.#dismissBrief());
      const shared = { compiled: this.#module, memory: this.#memory, control: this.#words.buffer };
      const worker = startWorker({ ...shared, thread: this.#asked }, this.#isBrief);
      if (worker) this.#workers.set(this.#asked, worker);
    }
  }

  #dismissBrief(): void {
    if (!this.#isBrief) return;
    this.#isBrief = false;
    this.#words[THREADS] = -1;
    this.#announce();
    for (const worker of this.#workers.values()) worker.dismiss!();
    this.#workers.clear();
    this.#asked = 1;
    this.#words = new Int32Array(newControl());
    this.#call = new Float64Array(this.#words.buffer);
  }

  /** Starts the workers, and gives the number of threads that are then running, the caller's included. */
  async start(threads: number): Promise<number> {
    this.#dismissBrief();
    this.#hire(threads);
    const deadline = performance.now() + LONGEST_START;
    while (Atomics.load(this.#words, READY) < this.#workers.size && performance.now() < deadline) {
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
    return Math.min(threads, 1 + Atomics.load(this.#words, READY));
  }

  #announce(): void {
    Atomics.add(this.#words, GENERATION, 1);
    if (Atomics.load(this.#words, SLEEPERS) > 0) Atomics.notify(this.#words, GENERATION);
  }

  #publish(): void {
    this.#announce();
    if (Atomics.load(this.#words, PARKED) === 0) return;
    const parked = Atomics.exchange(this.#words, PARKED, 0);
    for (const [thread, worker] of this.#workers) if (parked >> thread & 1) worker.wake();
  }

  #openSlots(count: number): number {
    let open = 0;
    for (let slot = 1; slot < count; slot++) {
      if (Atomics.load(this.#words, FIRST_SLOT + slot * SLOT_WORDS) === OPEN) open++;
    }
    return open;
  }

  /** Runs all slices of a loop. */
  run(
    loops: HotLoops,
    name: string,
    slices: number,
    args: number[],
    { threads, parts, worthStarting, chore, between }: Sharing,
  ): void {
    const words = this.#words, count = Math.min(parts, slices, MAX_SLOTS);
    const loop = loops[name as keyof HotLoops] as (...args: number[]) => void;
    words[THREADS] = threads;
    words[SLOT_COUNT] = count;
    this.#call[LOOP] = this.#names.indexOf(name);
    this.#call[SLICES] = slices;
    for (let i = 0; i < args.length; i++) this.#call[ARGUMENTS + i] = args[i];
    for (let slot = 1; slot < count; slot++) Atomics.store(words, FIRST_SLOT + slot * SLOT_WORDS, OPEN);
    this.#publish();
    let failed = false;
    try {
      // Each new worker joins this call while the next one starts.
      while (this.#asked < worthStarting && this.#openSlots(count) > 0) this.#hire(this.#asked + 1);
      while (chore && this.#openSlots(count) > 0 && !chore.next().done);
      for (let slot = 0; slot < count; slot++) {
        if (slot > 0 && Atomics.compareExchange(words, FIRST_SLOT + slot * SLOT_WORDS, OPEN, DONE) !== OPEN) {
          this.slotsDelegated++;
          continue;
        }
        loop(Math.floor(slot * slices / count), Math.floor((slot + 1) * slices / count), ...args);
        between?.(1 - this.#openSlots(count) / count);
      }
    } finally {
      for (let slot = 1; slot < count; slot++) failed = this.#join(FIRST_SLOT + slot * SLOT_WORDS) || failed;
    }
    if (failed) throw new Error(`Cannot finish ${name}: a worker thread failed`);
  }

  /** Closes a slot, waiting if a worker holds it. Returns whether the worker failed. */
  #join(slot: number): boolean {
    const words = this.#words;
    if (Atomics.load(words, slot) === OPEN) Atomics.compareExchange(words, slot, OPEN, DONE);
    for (let spins = 0; Atomics.load(words, slot) === TAKEN; spins++) {
      if (spins > SPINS) Atomics.wait(words, slot, TAKEN, 0.05);
    }
    return Atomics.load(words, slot) === FAILED;
  }

  /** Lets the workers exit, which releases their hold on the memory. */
  close(): void {
    this.#dismissBrief();
    this.#words[THREADS] = -1;
    this.#publish();
  }
}
