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
  Worker: new (source: string, options: object) => Listened & Pick<Port, "postMessage"> & { unref(): void; terminate(): unknown };
  MessageChannel: new () => { port1: Port; port2: Port };
  readonly parentPort: Port;
  receiveMessageOnPort(port: Port): { message: unknown } | undefined;
}

export function workerThreads(): WorkerThreads | undefined {
  return builtinModule<WorkerThreads>("node:worker_threads");
}

/**
 * Loads a package that few programs need. Deno downloads every package that an import names in place, even one that
 * never runs, and bundlers take it in.
 */
export async function importPackage<Module>(specifier: string, action: string): Promise<Module> {
  try {
    return await import(/* @vite-ignore */ /* webpackIgnore: true */ specifier);
  } catch (cause) {
    throw new Error(`Cannot ${action} without the package ${specifier}: ${(cause as Error).message}`, {
      cause,
    });
  }
}
