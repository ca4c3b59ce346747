// Finds the best way to run the hot loops in this runtime.
import { EXP_CONSTANTS, EXP_TABLE, HEAP } from "./layout.ts";
import type { HotLoops } from "./loops.ts";
import { ThreadPool } from "./pool.ts";

export const PAGE_BYTES = 65536;
export const MAX_PAGES = 65536;

/** The WebAssembly loops with the memory they work on. */
export interface WasmBackend {
  readonly memory: WebAssembly.Memory;
  readonly loops: HotLoops;
  /** Absent where memory cannot be shared. */
  readonly pool?: ThreadPool;
}

export interface EmbeddedWasm {
  /** The hot loops with fused multiply-add, in base64. */
  readonly base: string;
  /** The edits that give the builds with and without it, and the byte to change for private memory. */
  readonly builds: readonly { edits: readonly number[]; unshared: [at: number, byte: number] }[];
}

const compiled = new Map<string, WebAssembly.Module>();

/** An edit is a count of new bytes and those bytes, then how many of the base to skip, and how many to copy. */
export function bytesOfBuild(wasm: EmbeddedWasm, build: number, isShared: boolean): Uint8Array<ArrayBuffer> {
  const { edits, unshared: [flag, byte] } = wasm.builds[build], base = atob(wasm.base);
  let text = "";
  for (let at = 0, from = 0; at < edits.length;) {
    const fresh = edits[at++];
    text += String.fromCharCode(...edits.slice(at, at += fresh));
    text += base.slice(from += edits[at++], from += edits[at++]);
  }
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  if (!isShared) bytes[flag] = byte;
  return bytes;
}

function compile(wasm: EmbeddedWasm, build: number, isShared: boolean): WebAssembly.Module {
  const key = `${wasm.base.length} ${build} ${isShared}`;
  if (!compiled.has(key)) {
    compiled.set(key, new WebAssembly.Module(bytesOfBuild(wasm, build, isShared)));
  }
  return compiled.get(key)!;
}

/** ln 2 in two parts; the first has enough trailing zero bits for its multiples to be exact. */
const LN2_HIGH = 0.6931471803691238, LN2_LOW = 1.9082149292705877e-10;

/** Writes the constants in the order in which the vector exponential reads them, and its table. */
function writeExpTable(memory: WebAssembly.Memory): void {
  const constants = [
    1.5 * 2 ** 52,
    256 / Math.LN2,
    -LN2_HIGH / 256,
    -LN2_LOW / 256,
    1 / 2,
    1 / 6,
    1 / 24,
    -708,
  ];
  new Float64Array(memory.buffer, EXP_CONSTANTS).set(constants);
  // Entry j is 2^(j / 256), less the bits that j itself adds when the steps are shifted into the exponent.
  const powers = new Float64Array(memory.buffer, EXP_TABLE, 256);
  const halves = new Uint32Array(memory.buffer, EXP_TABLE, 512);
  for (let j = 0; j < 256; j++) {
    powers[j] = 2 ** (j / 256);
    halves[2 * j + 1] -= j << 12;
  }
}

/** Starts the first build that the runtime accepts, or returns nothing if it has no WebAssembly SIMD. */
export function startWasm(wasm: EmbeddedWasm): WasmBackend | undefined {
  for (const shared of typeof SharedArrayBuffer === "function" ? [true, false] : [false]) {
    for (const build of wasm.builds.keys()) {
      try {
        const module = compile(wasm, build, shared);
        const memory = new WebAssembly.Memory({
          initial: HEAP / PAGE_BYTES + 16,
          maximum: MAX_PAGES,
          shared,
        });
        const loops = new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as HotLoops;
        writeExpTable(memory);
        return { memory, loops, pool: shared ? new ThreadPool(module, memory) : undefined };
      } catch {
        // A feature of this build is missing; the next one needs less.
      }
    }
  }
  return undefined;
}
