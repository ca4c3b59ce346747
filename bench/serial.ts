// How much of each engine runs on one thread only, and the speed-ups that this allows. Each runs in a fresh process on
// one thread, with every call that the pool could take timed. A call shrinks by as many threads as it could use.
// Usage: deno task bench:serial [--data DIR]
import { parseArgs } from "@std/cli";
import * as G from "../mod.ts";
import { sum } from "../src/core/arrays.ts";
import { Arena, SHARED_COST } from "../src/linalg/simd/arena.ts";
import { testMatrices } from "./matrices.ts";
import { benchFile, dataFolder, printMachine, printRow, runProgram } from "./support.ts";
import { FURTHER_SVM_JOBS, readNumbers, SVM_JOBS } from "./svm_jobs.ts";

const CORES = [2, 8, 16];
/** Milliseconds for which starting a worker holds up the caller. The pool starts only as many as pay for that. */
const WORKER_START = 15;

const flags = parseArgs(Deno.args, { string: ["data", "engine"] }), data = dataFolder(flags.data);

/** Each reads its data, and gives the work to time. */
const ENGINES: Record<string, () => () => unknown> = {
  ...Object.fromEntries(
    [...SVM_JOBS, FURTHER_SVM_JOBS[0]].map(({ name, train, divisor, C, gamma }) => [`SVM, ${name}`, () => {
      const { data: rows, labels } = readNumbers(`${data}/${train}`, divisor);
      return () => G.fitSvc(rows, labels, { C, gamma });
    }]),
  ),
  "Kernel PCA, USPS": () => {
    const { data: rows } = readNumbers(`${data}/${SVM_JOBS[1].train}`);
    return () => G.fitKernelPca(rows, { gamma: 0.01, components: 50 });
  },
  "CRF, CoNLL-2000": () => {
    const folder = `${data}/sequences/conll2000`, sentences = G.readColumns(`${folder}/train.txt.gz`);
    const tokens = sentences.map((rows) => rows.map((cells) => cells.slice(0, -1)));
    const labels = sentences.map((rows) => rows.map((cells) => cells.at(-1)!));
    return () =>
      G.fitTagger(tokens, labels, {
        method: "crf",
        templates: Deno.readTextFileSync(`${folder}/chunking.template`),
      });
  },
  "Table, adult": () => {
    const { data: table, labels } = G.readDataset(`${data}/../tables/data/adult.csv.gz`);
    return () => G.fitAuto(table, labels);
  },
  ...Object.fromEntries(([
    ["Product", ({ general }) => G.matmul(general, general)],
    ["Cholesky", ({ definite }) => G.cholesky(definite)],
    ["Symmetric eigen", ({ symmetric }) => G.symmetricEigen(symmetric)],
  ] as [string, (inputs: ReturnType<typeof testMatrices>) => unknown][]).map((
    [name, routine],
  ) => [`${name}, n = 2000`, () => {
    const inputs = G.withCompute({ threads: 1 }, () => testMatrices(2000));
    return () => routine(inputs);
  }])),
};

function measure(work: () => unknown): (string | number)[] {
  /** The milliseconds spent in calls, by the most threads that each could use. */
  const spent = new Float64Array(Math.max(...CORES) + 1);
  const arenas = Arena.prototype as unknown as Record<
    string,
    (this: Arena, name: string, slices: number, cost: number) => void
  >;
  for (const method of ["run", "runEach"]) {
    const run = arenas[method];
    arenas[method] = function (...args): void {
      const [, slices, cost] = args, start = performance.now(), planned = this.threads;
      this.threads = 1;
      run.apply(this, args);
      this.threads = planned;
      const threads = cost < SHARED_COST ? 1 : Math.min(slices, Math.max(2, Math.floor(cost / SHARED_COST)));
      spent[Math.min(threads, spent.length - 1)] += performance.now() - start;
    };
  }
  const start = performance.now();
  // The work is cut up as for many threads, but no call reaches the pool.
  G.withCompute({ threads: Math.max(...CORES) }, work);
  const total = performance.now() - start, shared = [...spent].fill(0, 0, 2), serial = total - sum(shared);
  const timeOn = (cores: number): number =>
    serial + WORKER_START * (cores - 1) +
    sum(shared.map((time, threads) => time && time / Math.min(cores, threads)));
  return [
    (total / 1000).toFixed(2),
    `${(100 * serial / total).toFixed(0)}%`,
    ...CORES.map((cores) =>
      (total / Math.min(...Array.from({ length: cores }, (_, fewer) => timeOn(cores - fewer)))).toFixed(1)
    ),
  ];
}

if (flags.engine) printRow([flags.engine, ...measure(ENGINES[flags.engine]())]);
else {
  printMachine();
  printRow(["Engine", "One thread (s)", "Serial", ...CORES.map((cores) => `${cores} cores`)], true);
  for (const name of Object.keys(ENGINES)) {
    console.log(
      runProgram(Deno.execPath(), ["run", "-A", benchFile("serial.ts"), "--data", data, "--engine", name])
        .trim(),
    );
  }
}
