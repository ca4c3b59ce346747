// The helper thread that watches local workers: it hands out tasks, and redoes those of a dead worker.
import { HelperThread } from "./helper_thread.ts";
import { SEALING_SOURCE } from "./messages.ts";

export const MAX_WORKERS = 256;
export const MAX_ATTEMPTS = 3;

const WORKER_SOURCE = `${SEALING_SOURCE}
const { workerData: entry, parentPort } = require("node:worker_threads");
import(entry).then((module) => module.default())
  .catch((error) => parentPort.postMessage(seal({ fatal: String(error?.message ?? error) })));`;

// A worker drops what it is sent before it listens, so it says when it is ready. It gets no limit on its memory:
// under one, Deno stops it without an event, whereas running out otherwise ends the process with a message.
const SUPERVISOR_SOURCE = `({ settings: { workers: most, entry }, listen, reply: post, leave }) => {
const { Worker } = require("node:worker_threads");
const START = ${JSON.stringify(WORKER_SOURCE)};
const sessions = new Map(), workers = new Set();
let queue = [];
const reply = ({ session, ticket }, result) => post({ session, ticket, ...result });

function dismiss(worker) {
  workers.delete(worker);
  worker.thread.terminate();
}

function bury(worker, cause) {
  if (!workers.has(worker)) return;
  dismiss(worker);
  const task = worker.task ?? (worker.isReady ? undefined : queue.shift());
  if (task && (task.attempts = (task.attempts ?? 0) + 1) < ${MAX_ATTEMPTS}) queue.unshift(task);
  else if (task) {
    const what = worker.isReady ? "died on one task" : "failed to start";
    reply(task, { error: { name: "Error", message: "Cannot finish the work: ${MAX_ATTEMPTS} workers " + what + " (" + cause + ")" } });
  }
  assign();
}

function hire() {
  const worker = { thread: new Worker(START, { eval: true, env: {}, workerData: entry }), known: new Set() };
  workers.add(worker);
  worker.thread.on("error", (error) => bury(worker, error?.message ?? error));
  worker.thread.on("exit", (code) => bury(worker, "exit code " + code));
  worker.thread.on("message", (sealed) => {
    const result = unseal(sealed);
    if (!workers.has(worker)) return;
    if (result.fatal) return bury(worker, result.fatal);
    if (worker.task) reply(worker.task, result);
    worker.isReady = true;
    worker.task = undefined;
    assign();
  });
}

function assign() {
  while (queue.length > 0 && workers.size < most) hire();
  for (const worker of workers) {
    if (!worker.isReady || worker.task || queue.length === 0) continue;
    const { session } = worker.task = queue.shift();
    if (!worker.known.has(session)) worker.thread.postMessage(seal(sessions.get(session)));
    worker.known.add(session);
    worker.thread.postMessage(seal(worker.task));
  }
}

listen((message) => {
  const { type, session } = message;
  if (type === "open") sessions.set(session, message);
  if (type === "task") queue.push(message);
  if (type === "close") {
    sessions.delete(session);
    queue = queue.filter((task) => task.session !== session);
    for (const worker of workers) {
      if (worker.task?.session === session) dismiss(worker);
      else if (worker.known.delete(session)) worker.thread.postMessage(seal(message));
    }
  }
  if (type !== "quit") return assign();
  workers.forEach(dismiss);
  leave();
});
while (workers.size < most) hire();
}`;

/** Each worker runs the default export of the module `entry`. */
export function startSupervisor(workers: number, entry: URL): HelperThread {
  return new HelperThread(SUPERVISOR_SOURCE, { workers, entry: entry.href });
}
