// Finds the best way to run the hot loops in this runtime.
import { EXP_TABLE } from "./layout.ts";
import type { HotLoops } from "./loops.ts";
import { ThreadPool } from "./pool.ts";
import { WASM_BUILDS } from "./wasm.generated.ts";

export const PAGE_BYTES = 65536;
export const MAX_PAGES = 65536;

/** The WebAssembly loops with the memory they work on. */
export interface WasmBackend {
  readonly memory: WebAssembly.Memory;
  readonly loops: HotLoops;
  /** Absent where memory cannot be shared. */
  readonly pool?: ThreadPool;
}

const compiled = new Map<string, WebAssembly.Module>();

function compile(base64: string): WebAssembly.Module {
  let module = compiled.get(base64);
  if (!module) {
    module = new WebAssembly.Module(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)));
    compiled.set(base64, module);
  }
  return module;
}

/** Entry j is 2^(j / 256), less the bits that j itself adds when the exponential shifts its steps into place. */
function writeExpTable(memory: WebAssembly.Memory): void {
  const powers = new Float64Array(memory.buffer, EXP_TABLE, 256);
  const halves = new Uint32Array(memory.buffer, EXP_TABLE, 512);
  for (let j = 0; j < 256; j++) {
    powers[j] = 2 ** (j / 256);
    halves[2 * j + 1] -= j << 12;
  }
}

/** Starts the first build that the runtime accepts, or returns nothing if it has no WebAssembly SIMD. */
export function startWasm(): WasmBackend | undefined {
  for (const shared of typeof SharedArrayBuffer === "function" ? [true, false] : [false]) {
    for (const builds of [WASM_BUILDS.fused, WASM_BUILDS.unfused]) {
      try {
        const module = compile(shared ? builds.shared : builds.private);
        const memory = new WebAssembly.Memory({ initial: 16, maximum: MAX_PAGES, shared });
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
