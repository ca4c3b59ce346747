/**
 * A built-in module of Deno or Node, or nothing in a browser. It is looked up and not imported, so that the
 * library still loads and bundles where it does not exist.
 */
export function builtinModule<Module>(name: `node:${string}`): Module | undefined {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return process?.getBuiltinModule?.(name) as Module | undefined;
}

interface Listened {
  on(event: "message" | "error" | "exit", listener: (value: never) => void): void;
}

/** One end of a channel between threads. */
export interface Port extends Listened {
  postMessage(message: unknown, transfers?: readonly ArrayBufferLike[]): void;
  close(): void;
}

/** What gramkit uses of `node:worker_threads`. */
export interface WorkerThreads {
  Worker: new (
    source: string,
    options: object,
  ) => Listened & Pick<Port, "postMessage"> & { unref(): void; terminate(): unknown };
  MessageChannel: new () => { port1: Port; port2: Port };
  readonly parentPort: Port;
  receiveMessageOnPort(port: Port): { message: unknown } | undefined;
}

export function workerThreads(): WorkerThreads | undefined {
  return builtinModule<WorkerThreads>("node:worker_threads");
}

/**
 * The URL of a module for a thread to import, given without its extension. JSR's npm layer compiles modules to `.js`,
 * and rewrites only the specifiers of imports.
 */
export function moduleBeside(ownUrl: string, name: string): URL {
  return new URL(`./${name}.${new URL(ownUrl).pathname.endsWith(".ts") ? "ts" : "js"}`, ownUrl);
}

/** The remedy for an import that fails because Deno may not download. */
export const CACHE_ADVICE =
  ' To run with --cached-only, first use deno cache on the export "cli" of gramkit, which names its packages';

/**
 * Loads a package that few programs need. Deno downloads every package that an import names in place, even one that
 * never runs, and bundlers take it in. So a layer's `mod.ts` names it in an `import type`, which `deno cache` and JSR's
 * npm layer follow, and which `deno run` and bundlers do not.
 */
export async function importPackage<Module>(specifier: string, action: string): Promise<Module> {
  // Only Deno knows `npm:`, and a compiled copy of gramkit has its packages installed beside it.
  const isInstalled = !("Deno" in globalThis) || import.meta.url.endsWith("/core/runtime.js");
  const name = isInstalled ? specifier.replace(/^npm:(.+)@[\d.]+$/, "$1") : specifier;
  try {
    return await import(/* @vite-ignore */ /* webpackIgnore: true */ name);
  } catch (cause) {
    const { message } = cause as Error, advice = message.includes("--cached-only") ? CACHE_ADVICE : "";
    throw new Error(`Cannot ${action} without the package ${name}: ${message}${advice}`, { cause });
  }
}
