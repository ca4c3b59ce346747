// Processes and folders for tests that use gramkit as someone outside the checkout would.
import { assert, assertEquals } from "@std/assert";
import { existsSync } from "node:fs";
import { resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../..");
export const WINE = `${ROOT}/examples/data/wine.csv`, WDBC = `${ROOT}/examples/data/wdbc.csv`;
export const DENO = Deno.execPath();

/** Everything here outlives single operations, and is ended by `using`. */
export const test = (name, fn) => Deno.test({ name, fn, sanitizeOps: false, sanitizeResources: false });

export function temporaryFolder() {
  const path = Deno.makeTempDirSync({ prefix: "gramkit" });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

export async function until(condition, what, seconds = 60) {
  for (const deadline = performance.now() + 1000 * seconds;;) {
    const value = await condition();
    if (value) return value;
    assert(performance.now() < deadline, `Gave up waiting for ${typeof what === "function" ? what() : what}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

/** A running program, with what it has printed so far. */
export function start([program, ...args], options = {}) {
  const child = new Deno.Command(program, {
    args,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    ...options,
    env: { NO_COLOR: "1", ...options.env },
  }).spawn();
  const collect = async (stream, name) => {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) process[name] += text;
  };
  const process = {
    out: "",
    err: "",
    kill: (signal = "SIGKILL") => process.status === undefined && child.kill(signal),
    says: (pattern) =>
      until(() => pattern.exec(process.out + process.err), () => `${pattern} in: ${process.err}`),
    /** Fails if the program does not end by itself. */
    async ended(seconds = 180) {
      await until(
        () => process.status !== undefined,
        () => `the end of ${args.join(" ")}: ${process.err}`,
        seconds,
      );
      return process;
    },
    async [Symbol.asyncDispose]() {
      process.kill();
      await child.status;
    },
  };
  Promise.all([child.status, collect(child.stdout, "out"), collect(child.stderr, "err")])
    .then(([{ code }]) => process.status = code);
  return process;
}

export async function run(command, options) {
  await using process = start(command, options);
  return await process.ended();
}

export async function succeed(command, options) {
  const { status, out, err } = await run(command, options);
  assertEquals(status, 0, `${command.join(" ")}\n${out}${err}`);
  return out;
}

/** The command of a checkout, with the permissions of its task. */
export function commandOf(root = ROOT) {
  const [, ...args] = JSON.parse(Deno.readTextFileSync(`${root}/deno.json`)).tasks.gramkit.split(" ");
  return [DENO, ...args.slice(0, -1), "--no-config", `${root}/${args.at(-1)}`];
}

/** A copy of the files that git tracks or would track, as they are now. */
export async function copyCheckout(to) {
  const files = await succeed(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
  });
  for (const file of files.split("\0").filter(Boolean)) {
    Deno.mkdirSync(resolve(to, file, ".."), { recursive: true });
    try {
      Deno.copyFileSync(`${ROOT}/${file}`, `${to}/${file}`);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }
}

let published;

/** The files that a release would hold, by path. The dry run refuses slow types. */
export async function publishedFiles() {
  const { status, err } =
    await (published ??= run([DENO, "publish", "--dry-run", "--allow-dirty"], { cwd: ROOT }));
  assertEquals(status, 0, err);
  const urls = Array.from(err.matchAll(/^ +(file:\S+) \(/gm), ([, url]) => new URL(url));
  return new Map(
    urls.map((url) => [decodeURIComponent(url.pathname).slice(ROOT.length), Deno.readFileSync(url)]),
  );
}

/** A program that needs no permission. It is TypeScript and JavaScript alike. */
export const journeyWith = (specifier) => `
import * as gramkit from "${specifier}";
const { data, labels } = gramkit.parseDataset(${JSON.stringify(Deno.readTextFileSync(WINE))});
const model = gramkit.fitAuto(data, labels), loaded = gramkit.deserializeModel(gramkit.serializeModel(model));
const threads = await gramkit.startThreads(2);
const ones = new gramkit.Matrix(900, 900, new Float64Array(900 * 900).fill(1));
console.log(JSON.stringify({
  accuracy: gramkit.accuracy(labels, loaded.predict(data)) > 0.98,
  same: String(loaded.scores(data).data) === String(model.scores(data).data),
  threads,
  euro: gramkit.parseDataset(Uint8Array.of(49, 44, 128, 10, 50, 44, 128), { header: false }).labels[0],
  product: gramkit.withCompute({ threads }, () => gramkit.matmul(ones, ones)).data.every((value) => value === 900),
}));`;

export function assertJourney(printed) {
  assertEquals(JSON.parse(printed), { accuracy: true, same: true, threads: 2, euro: "€", product: true });
}

/** A program that leaves its workers open. */
export const workersWith = (specifier) => `
import { crossValidate, workerExecutor } from "${specifier}";
console.log(crossValidate("svm", [[0], [1], [5], [6]], ["a", "a", "b", "b"], { executor: workerExecutor(2) }).rows);`;

/** A program that draws a report, and prints `true`. */
export const reportWith = (specifier) => `
import { plotConfusion, renderReport } from "${specifier}";
console.log((await renderReport([plotConfusion(["a", "b"], ["a", "a"])])).includes("<svg"));`;

/** A program that trains in the background, and must itself run only once. It prints `started` and `true`. */
export const trainingWith = (specifier) => `
import { train } from "${specifier}";
console.log("started");
const rows = Array.from({ length: 40 }, (_, i) => ({ key: BigInt(i), at: new Date(1e9 * i), late: i > 20 }));
const model = await train(rows, { target: "late", id: "key", folds: 0 });
console.log(model.predict({ at: new Date(35e9) }));`;

/** Trains, saves, loads and predicts with an installed command, and uses what it loads only on demand. */
export async function assertCommandWorks(command, options) {
  const gramkit = (...args) => succeed([...command, ...args], options);
  await gramkit("train", WINE, "-o", "wine.model", "--workers", "2");
  const truth = Deno.readTextFileSync(WINE).trim().split("\n").slice(1).map((line) => line.split(",").at(-1));
  const predicted = (await gramkit("predict", "wine.model", WINE)).trim().split("\n");
  assert(predicted.length === 178 && predicted.filter((label, row) => label === truth[row]).length >= 175);
  await gramkit("report", "wine.model", "-o", "report.html");
  assert(Deno.readTextFileSync(`${options.cwd}/report.html`).includes("<svg"));
  const parquet = `${ROOT}/tests/support/parquet/pandas_snappy.parquet`;
  await gramkit("train", parquet, "-o", "parquet.model", "--method", "svm", "--folds", "0");

  await using redis = await startRedis(options.cwd);
  await using worker = start([...command, "worker", "--redis", redis.url], options);
  await worker.says(/is ready/);
  const cv = ["cv", WINE, "--method", "svm", "--json"];
  assertEquals(await gramkit(...cv, "--redis", redis.url), await gramkit(...cv));
  assertEquals(await redis.keys(), []);
  worker.kill("SIGTERM");
  assertEquals((await worker.ended(20)).status, 0);
}

export function freePort() {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  listener.close();
  return listener.addr.port;
}

/** A Redis of our own on loopback, which stores nothing on disk. */
export async function startRedis(folder, more = [], port = freePort()) {
  const server = start(["redis-server", "--bind", "127.0.0.1", "--port", `${port}`, "--save", "", ...more], {
    cwd: folder,
  });
  await server.says(/Ready to accept/);
  const ask = async (...args) => (await succeed(["redis-cli", "-p", `${port}`, ...args])).trim();
  const keys = async () => (await ask("keys", "*")).split("\n").filter(Boolean);
  return Object.assign(server, { port, url: `redis://127.0.0.1:${port}`, ask, keys });
}

/** The npm packages in a cache of Deno's. */
export function packagesIn(cache) {
  const namesIn = (path) => existsSync(path) ? Array.from(Deno.readDirSync(path), ({ name }) => name) : [];
  return namesIn(`${cache}/npm`).flatMap((registry) => namesIn(`${cache}/npm/${registry}`));
}
