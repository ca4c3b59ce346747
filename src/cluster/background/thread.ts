// Starts a background thread in Deno, Node or a browser, bundled or not, and sends it on one errand.
//
// The thread imports the very module that this code has ended up in, so no bundler needs to be told of it. If that is an
// application's bundle, the application must not start again, so this module throws there once it listens.
import type { Progress } from "../../core/progress.ts";
import { type Port, workerThreads } from "../../core/runtime.ts";
import { outputOf, refuseFunction, seal, type Sealed, SEALING_SOURCE, unseal } from "../messages.ts";
import { type Chunk, type Errand, type Line, type News, serveErrands } from "./errands.ts";

/** The global that holds the channel in a background thread. */
const LINE = "gramkit background line";
/** Milliseconds for which the caller's thread may be kept busy with the rows. */
const LONGEST_TURN = 10;

function serveOrLocate(): string {
  const line = (globalThis as { [LINE]?: Line })[LINE];
  if (!line) return import.meta.url;
  serveErrands(line);
  throw line;
}

// Marked as pure, so that a bundle that never trains drops it.
const OWN_URL: string = /* @__PURE__ */ serveOrLocate();

function sourceAround(line: string): string {
  return `${SEALING_SOURCE}
const line = globalThis[${JSON.stringify(LINE)}] = ${line};
const fail = (fatal) => line.post(seal({ fatal }));
import(${
    JSON.stringify(OWN_URL)
  }).then(() => fail("gramkit is not in that module"), (error) => error === line || fail(String(error?.message ?? error)));`;
}

interface Thread {
  post(message: unknown): void;
  terminate(): void;
}

/** Starts a thread, which then tells its news. */
type Launcher = (hear: (news: News) => void) => Thread;

const launchInNode: Launcher = (hear) => {
  const line =
    `((port) => ({ post: (message) => port.postMessage(message), listen: (listener) => port.on("message", listener) }))(require("node:worker_threads").parentPort)`;
  // With an environment of its own, it needs no permission to read the caller's.
  const worker = new (workerThreads()!.Worker)(sourceAround(line), { eval: true, env: {} });
  worker.on("message", (sealed: Sealed<News>) => hear(unseal(sealed)));
  worker.on("error", (error: Error) => hear({ fatal: error?.message ?? String(error) }));
  worker.on("exit", (code: number) => hear({ fatal: `exit code ${code}` }));
  return {
    post: (message) => (worker as unknown as Port).postMessage(message),
    terminate: () => void worker.terminate(),
  };
};

function inBrowser(worker: Worker, hear: (news: News) => void): Thread {
  worker.onmessage = ({ data }) => hear(unseal(data));
  worker.onerror = (event) => {
    event.preventDefault();
    hear({ fatal: event.message || "its script could not be loaded" });
  };
  return { post: (message) => worker.postMessage(message), terminate: () => worker.terminate() };
}

let webSource: string | undefined;

const launchFromBlob: Launcher = (hear) => {
  const line =
    "{ post: (message) => postMessage(message), listen: (listener) => onmessage = ({ data }) => listener(data) }";
  webSource ??= URL.createObjectURL(new Blob([sourceAround(line)], { type: "text/javascript" }));
  return inBrowser(new Worker(webSource, { type: "module" }), hear);
};

/** Vite and webpack make bundles that a worker cannot import, but they know this very form of words. */
const launchFromEntry: Launcher = (hear) =>
  inBrowser(new Worker(new URL("./entry.ts", import.meta.url), { type: "module" }), hear);

/** How a caller watches and stops work in the background. */
export interface BackgroundOptions {
  /** Aborting it ends the thread, and rejects the promise with the signal's reason. */
  signal?: AbortSignal;
  /** Called on the caller's thread, up to 20 times a second. */
  onProgress?: (progress: Progress) => void;
  /** Threads for the arithmetic. Default: one per core, up to 8. A page must be cross-origin isolated to have more than one. */
  threads?: number;
}

/** `work` yields the rows, or nothing where it only offers a pause, and returns the errand. */
export function runErrand(
  work: Generator<Chunk | undefined, Errand>,
  { signal, onProgress }: BackgroundOptions,
): Promise<unknown> {
  const launchers = workerThreads()
    ? [launchInNode]
    : typeof Worker === "undefined"
    ? []
    : [launchFromBlob, launchFromEntry];
  const failures: string[] = [], halt = workerThreads() && new Int32Array(new SharedArrayBuffer(4));
  let thread: Thread | undefined,
    timer: ReturnType<typeof setTimeout> | undefined,
    onAbort: () => void,
    isOver = false;
  return new Promise((resolve, reject) => {
    const guarded = (step: () => void): void => {
      try {
        if (!isOver) step();
      } catch (error) {
        isOver = true;
        reject(error);
      }
    };
    const send = (): void => {
      for (const start = performance.now(); performance.now() - start < LONGEST_TURN;) {
        const { done, value } = work.next();
        try {
          if (value) thread!.post(seal(done ? { ...value, halt } : value));
        } catch (error) {
          refuseFunction((error as Error).message);
        }
        if (done) return;
      }
      timer = setTimeout(() => guarded(send));
    };
    const launch = (): void => {
      const launcher = launchers[failures.length];
      if (!launcher) {
        throw new Error(
          `Cannot start a background thread: ${
            failures[0] ?? "this runtime has none"
          }. fitAuto trains on the calling thread`,
        );
      }
      const attempt = failures.length;
      let isReady = false;
      const hear = (news: News): void =>
        guarded(() => {
          if (attempt < failures.length) return;
          if (news.fatal !== undefined && isReady) {
            throw new Error(`Cannot finish the work: its thread died (${news.fatal})`);
          }
          if (news.fatal !== undefined) {
            // Deno reports the end of a thread from within this call, so the cause is noted first.
            failures.push(news.fatal);
            thread?.terminate();
            launch();
          } else if (news.progress) onProgress?.(news.progress);
          else if (isReady) {
            const output = outputOf(news);
            onProgress?.({ stage: "done", fraction: 1 });
            resolve(output);
          } else {
            isReady = true;
            send();
          }
        });
      try {
        thread = launcher(hear);
      } catch (error) {
        hear({ fatal: (error as Error).message });
      }
    };
    signal?.throwIfAborted();
    signal?.addEventListener("abort", onAbort = () => guarded(() => signal.throwIfAborted()));
    // Loading the module of threads and starting one are both slow, so each gets a turn of its own.
    timer = setTimeout(() => guarded(launch));
  }).finally(() => {
    isOver = true;
    if (halt) Atomics.store(halt, 0, 1);
    clearTimeout(timer);
    thread?.terminate();
    signal?.removeEventListener("abort", onAbort);
  });
}
