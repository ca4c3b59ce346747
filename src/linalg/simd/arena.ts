import { MAX_PAGES, PAGE_BYTES, type WasmBackend } from "./backend.ts";
import { COPY_CALL, HEAP, UNIT, WORKSPACE } from "./layout.ts";
import type { Address, HotLoops, Views } from "./loops.ts";

// Costs are in multiply-adds, about a tenth of a nanosecond each.
/** Below this, passing a call and its results between cores takes as long as a second thread saves. */
export const SHARED_COST = 120_000;
/** Waking a worker pays for one call of this cost, or for smaller ones that keep coming. */
const WAKING_COST = 1e6;
/** Cost per millisecond below which such calls are too rare: a waiting worker would only take a core from others. */
const IDLE_RATE = 2e6;
/** Large calls are cut into parts of this cost, so that a slow thread holds nobody up. */
const PART_COST = 2e6;
/** Narrower parts than this would have threads writing between each other in the same rows. */
const PART_SLICES = 4;
/**
 * Starting a worker holds up the caller for about this cost. So the k-th starts once k(k + 1) times as much could have
 * been shared, when it would save more than that on as much work again.
 */
const STARTUP_COST = 2e8;

/** Values in a page of the operating system. */
const PAGE_VALUES = 512;

type LoopArguments<Loop> = NonNullable<Loop> extends (from: number, to: number, ...rest: infer Rest) => void
  ? Rest
  : never;

/** The length of a row of `count` values in the arena. */
export function padded(count: number): number {
  return Math.ceil(count / UNIT) * UNIT;
}

/** The memory that the hot loops work on, handed out and taken back in stack order. */
export class Arena<Loops extends HotLoops = HotLoops> implements Views {
  f64: Float64Array;
  f32: Float32Array;
  u32: Uint32Array;
  readonly loops: Loops;
  readonly wasm?: WasmBackend;
  threads = 1;
  /** The first free byte. Setting it back to an earlier value frees everything allocated since. */
  top: Address = HEAP;
  /** The largest `top` so far. */
  peak: Address = HEAP;
  #shareableCost = 0;
  /** The cost of recent shareable calls, which leaks away with time. */
  #demand = 0;
  #lastCall = 0;
  #chore?: Iterator<void>;

  constructor(wasm: WasmBackend | undefined, plain: (views: Views) => Loops) {
    const buffer = wasm?.memory.buffer ?? new ArrayBuffer(HEAP + PAGE_BYTES);
    this.wasm = wasm;
    this.f64 = new Float64Array(buffer);
    this.f32 = new Float32Array(buffer);
    this.u32 = new Uint32Array(buffer);
    this.loops = wasm?.loops as Loops ?? plain(this);
    this.f64[COPY_CALL / 8] = 1;
  }

  /** Reserves room for `count` doubles on a cache line, without clearing it. */
  doubles(count: number): Address {
    const address = this.top, end = address + Math.ceil(count / 8) * 64;
    // Vector loops may read a few values past the last.
    if (end >= this.f64.byteLength) this.#grow(end + 64);
    this.top = end;
    if (end > this.peak) this.peak = end;
    return address;
  }

  /** Reserves room for `count` 32-bit words, without clearing it. */
  words(count: number): Address {
    return this.doubles(Math.ceil(count / 2));
  }

  /** Copies doubles in, padded with zeros to whole units. */
  putDoubles(values: ArrayLike<number>): Address {
    const length = padded(values.length), address = this.doubles(length);
    this.f64.set(values, address / 8);
    this.f64.fill(0, address / 8 + values.length, address / 8 + length);
    return address;
  }

  /** Copies words in, padded with zeros to whole units. */
  putWords(values: ArrayLike<number>): Address {
    const length = padded(values.length), address = this.words(length);
    this.u32.set(values, address / 4);
    this.u32.fill(0, address / 4 + values.length, address / 4 + length);
    return address;
  }

  /** A view of `count` doubles, valid until the next allocation. */
  view(address: Address, count: number): Float64Array {
    return this.f64.subarray(address / 8, address / 8 + count);
  }

  /**
   * Copies `count` values, or the picked ones, on this thread. Each is read before its place is written, so a row
   * can be moved down in place. Typed arrays copy shared memory far more slowly.
   */
  copy(source: Address, target: Address, count: number, picks: Address = 0): void {
    const units = Math.floor(count / UNIT), { f64 } = this;
    this.u32[COPY_CALL / 4 + 2] = source;
    this.loops.combineRows(0, units, COPY_CALL + 8, COPY_CALL, 1, picks, target, 0);
    for (let i = units * UNIT; i < count; i++) {
      f64[target / 8 + i] = f64[source / 8 + (picks ? this.u32[picks / 4 + i] : i)];
    }
  }

  /** Runs `work` and frees what it allocated. */
  scope<T>(work: () => T): T {
    const top = this.top;
    try {
      return work();
    } finally {
      this.top = top;
    }
  }

  /**
   * Runs `work`, and meanwhile writes zeros to the memory pages of some new rows whenever workers can carry on
   * alone. The first write to a page can cost as much as 100,000 multiply-adds, and only this thread can make it.
   */
  whileTouching(count: number, rowAt: (row: number) => Float64Array, work: () => void): void {
    this.#chore = (function* (): Generator<void> {
      for (let row = 0; row < count; row++) {
        const values = rowAt(row);
        for (let at = 0; at < values.length; at += PAGE_VALUES) values[at] = 0;
        yield;
      }
    })();
    try {
      work();
    } finally {
      this.#chore = undefined;
    }
  }

  /** Runs `work`, and `chore` too: during the first call that workers share, or else afterwards. */
  alongside(chore: (() => void) | undefined, work: () => void): void {
    const steps = this.#chore = (function* (): Generator<void> {
      yield chore?.();
    })();
    try {
      work();
    } finally {
      this.#chore = undefined;
    }
    steps.next();
  }

  /** Whether a call of this cost should go to the thread pool. Timing decides, but cannot change the result. */
  #shares(cost: number): boolean {
    if (cost < SHARED_COST || this.threads === 1 || !this.wasm?.pool) return false;
    const now = performance.now();
    this.#demand = Math.max(0, Math.min(2 * WAKING_COST, this.#demand - IDLE_RATE * (now - this.#lastCall))) +
      cost;
    this.#lastCall = now;
    return this.#demand > WAKING_COST && (this.#shareableCost += cost) > 2 * STARTUP_COST;
  }

  /** The threads that the work so far would pay for. */
  get #worthStarting(): number {
    return Math.min(this.threads, Math.floor(0.5 + Math.sqrt(0.25 + this.#shareableCost / STARTUP_COST)));
  }

  /** Runs all slices of a loop, on several threads if its cost in multiply-adds makes that worthwhile. */
  run<Name extends keyof Loops & string>(
    name: Name,
    slices: number,
    cost: number,
    ...args: LoopArguments<Loops[Name]>
  ): void {
    if (slices > 1 && this.#shares(cost)) {
      const threads = Math.min(this.threads, Math.max(2, Math.floor(cost / SHARED_COST)));
      const parts = threads *
        Math.max(1, Math.floor(Math.min(16, cost / PART_COST / threads, slices / PART_SLICES / threads)));
      this.wasm!.pool!.run(this.loops, name, slices, args as number[], {
        threads,
        parts,
        worthStarting: this.#worthStarting,
        chore: this.#chore,
      });
    } else (this.loops[name] as (...args: number[]) => void)(0, slices, ...(args as number[]));
  }

  /** Says that work of this cost is coming, so that workers start with its first call. */
  expect(cost: number): void {
    if (this.threads > 1) this.#shareableCost += cost;
  }

  /** The same as `run` for slices that are long and uneven. This thread tells `between` the share that has begun. */
  runEach<Name extends keyof Loops & string>(
    name: Name,
    slices: number,
    cost: number,
    between: (done: number) => void,
    ...args: LoopArguments<Loops[Name]>
  ): void {
    if (slices > 1 && this.#shares(cost)) {
      const sharing = { threads: this.threads, parts: slices, worthStarting: this.#worthStarting, between };
      this.wasm!.pool!.run(this.loops, name, slices, args as number[], sharing);
      return;
    }
    for (let slice = 0; slice < slices; slice++) {
      (this.loops[name] as (...args: number[]) => void)(slice, slice + 1, ...(args as number[]));
      between((slice + 1) / slices);
    }
  }

  #grow(bytes: number): void {
    const pages = this.f64.byteLength / PAGE_BYTES;
    const needed = Math.ceil(bytes / PAGE_BYTES);
    const wanted = Math.max(needed, Math.min(MAX_PAGES - 1, Math.ceil(pages * 1.5)));
    let buffer: ArrayBufferLike;
    try {
      if (needed >= MAX_PAGES) throw new RangeError("beyond the address space");
      this.wasm?.memory.grow(wanted - pages);
      buffer = this.wasm?.memory.buffer ?? new ArrayBuffer(wanted * PAGE_BYTES);
    } catch (cause) {
      const asked = `${(bytes / 2 ** 30).toFixed(1)} GiB`;
      throw new RangeError(
        `Cannot reserve ${asked} of working memory: the limit is 4 GiB or what the machine has free; use fewer rows or a smaller cache`,
        { cause },
      );
    }
    const f64 = new Float64Array(buffer);
    if (!this.wasm) {
      f64.set(this.view(0, WORKSPACE / 8));
      f64.set(this.f64.subarray(HEAP / 8), HEAP / 8);
    }
    this.f64 = f64;
    this.f32 = new Float32Array(buffer);
    this.u32 = new Uint32Array(buffer);
  }
}
