import { builtinModule } from "../../core/runtime.ts";
import { Arena } from "./arena.ts";
import { type EmbeddedWasm, startWasm } from "./backend.ts";
import { HEAP, MAX_THREADS } from "./layout.ts";
import type { HotLoops, Views } from "./loops.ts";
import { plainLoops } from "./plain/loops.ts";
import { PREDICTION_WASM } from "./prediction.generated.ts";

/** How the arithmetic runs. */
export interface ComputeOptions {
  /**
   * Threads, the caller's included; more than 16 count as 16. Default: one per core, up to 8. It never
   * changes a result.
   */
  threads?: number;
  /** Whether to use WebAssembly SIMD where the runtime has it. Default: true. It changes results by rounding, or within a solver's tolerance. */
  simd?: boolean;
}

/** An arena's memory never shrinks, so one that has grown past this is dropped once the caller yields. */
const KEPT_BYTES = 64 * 2 ** 20;

let settings: ComputeOptions = {};
/** The live arenas, by whether they may use SIMD. */
const arenas = new Map<boolean, Arena>();
let isHeld = false, isDropDue = false;

let embedded = PREDICTION_WASM, plain = plainLoops;
let cores: number | undefined;

/** The threads that arithmetic may use now. */
export function threadCount(): number {
  cores ??= globalThis.navigator?.hardwareConcurrency ??
    builtinModule<{ availableParallelism(): number }>("node:os")?.availableParallelism() ?? 1;
  return Math.min(MAX_THREADS, settings.threads ?? Math.min(8, cores));
}

/**
 * Runs synchronous work with the given thread count, or without WebAssembly.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { matmul, withCompute } from "@gramkit/gramkit";
 *
 * const product = withCompute({ threads: 1 }, () => matmul([[1, 2]], [[3], [4]]));
 * assertEquals(product.toArray(), [[11]]);
 * ```
 *
 * @param options The settings, which end when `work` returns.
 * @param work The work to run.
 * @returns What `work` returns.
 */
export function withCompute<T>(options: ComputeOptions, work: () => T): T {
  const outer = settings, { threads = outer.threads, simd = outer.simd } = options;
  if (threads !== undefined && !(Number.isInteger(threads) && threads >= 1)) {
    throw new RangeError(
      `Cannot set the thread count: found ${threads}, expected a whole number of at least 1`,
    );
  }
  settings = { threads, simd };
  try {
    return work();
  } finally {
    settings = outer;
  }
}

function isLarge(arena: Arena): boolean {
  return arena.f64.byteLength > HEAP + KEPT_BYTES;
}

function dropLargeArenas(): void {
  isDropDue = false;
  for (const [simd, arena] of arenas) {
    if (isHeld || !isLarge(arena)) continue;
    arena.wasm?.pool?.close();
    arenas.delete(simd);
  }
}

/** Lets the threads of the arithmetic end. A thread that is about to be terminated would leave them waiting. */
export function closeThreads(): void {
  for (const arena of arenas.values()) arena.wasm?.pool?.close();
  arenas.clear();
}

/** Makes every arena from now on with more loops. No arena may be in use. */
export function useLoops(wasm: EmbeddedWasm, morePlain: (views: Views) => HotLoops): void {
  closeThreads();
  [embedded, plain] = [wasm, morePlain];
}

/** For a worker, which yields between tasks. Touching fresh pages for each would add a third to its time. */
export function holdArenas(isWanted: boolean): void {
  isHeld = isWanted;
  dropLargeArenas();
}

/** Lends the arena until `giveBack`, which frees what was allocated meanwhile and belongs in a `finally`. */
export function borrowArena(): [arena: Arena, giveBack: () => void] {
  const simd = settings.simd ?? true;
  const arena = arenas.get(simd) ?? new Arena(simd ? startWasm(embedded) : undefined, plain),
    { top, threads } = arena;
  arenas.set(simd, arena);
  arena.threads = threadCount();
  return [arena, () => {
    arena.top = top;
    arena.threads = threads;
    if (isLarge(arena) && !isDropDue) queueMicrotask(dropLargeArenas);
    isDropDue ||= isLarge(arena);
  }];
}

/** The same for the length of `work`. */
export function withArena<T>(work: (arena: Arena) => T): T {
  const [arena, giveBack] = borrowArena();
  try {
    return work(arena);
  } finally {
    giveBack();
  }
}

/**
 * Starts the threads that share the arithmetic. Deno and Node do so by themselves, but a browser starts none while
 * training runs, so await this before each fit in a web worker. The page must be cross-origin isolated.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { startThreads } from "@gramkit/gramkit";
 *
 * assertEquals(await startThreads(2), 2);
 * ```
 *
 * @param threads As for `withCompute`.
 * @returns How many threads will work, the caller's included.
 */
export async function startThreads(threads?: number): Promise<number> {
  // The arena of a large fit that has just ended is dropped first.
  await Promise.resolve();
  return withCompute({ threads }, () => withArena((arena) => arena.wasm?.pool?.start(arena.threads) ?? 1));
}
