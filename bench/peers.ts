// Times gramkit beside LIBSVM, scikit-learn and oneDAL on SVM jobs, each run in a fresh process.
// Usage: deno task bench:peers [--data DIR] [--repeats N] [--alone] [JOB ...]
import { parseArgs } from "@std/cli";
import { Matrix, SparseMatrix } from "../mod.ts";
import { sum, variance } from "../src/core/arrays.ts";
import { scaledColumns } from "../src/kernels/data/points.ts";
import {
  benchFile,
  dataFolder,
  measureProgram,
  median,
  printMachine,
  printRow,
  PYTHON,
  withFolder,
  writeLibsvm,
} from "./support.ts";
import { FURTHER_SVM_JOBS, readNumbers, SVM_JOBS, type SvmJob } from "./svm_jobs.ts";

const CACHE_MEGABYTES = 200, TOLERANCE = 1e-3;
/** A fit that takes longer than this many seconds is run once. */
const LONG_FIT = 8;
/** A Python with scikit-learn-intelex. Its own scikit-learn is a further peer. */
const ONEDAL_PYTHON = Deno.env.get("GRAMKIT_ONEDAL_PYTHON");

interface Measurement {
  readonly fit: number;
  readonly predict: number;
  /** The whole process, with starting, reading, the fit and the prediction. */
  readonly whole: number;
  readonly accuracy: number;
  /** The peak up to the end of the fit, and in all. */
  readonly fitMegabytes: number;
  readonly megabytes: number;
  readonly objective?: number;
}

interface Program {
  readonly name: string;
  readonly threads: number;
  measure(): Measurement;
}

const flags = parseArgs(Deno.args, { string: ["data", "repeats"], boolean: ["alone"] });

/** Writes both parts as raw arrays and as LIBSVM text. Returns the width, and the layouts that were written. */
function writeJob(job: SvmJob, folder: string): [width: number, layouts: string[]] {
  const parts = [job.train, job.test].map((path) =>
    readNumbers(`${dataFolder(flags.data)}/${path}`, job.divisor)
  );
  const [{ data: first }] = parts, width = first.columns, classes = [...new Set(parts[0].labels)].sort();
  const byColumn = job.isStandardised ? (first as Matrix).transpose().toArray() : [];
  const factors = byColumn.map((column) => 1 / Math.sqrt(variance(column)));
  parts.forEach(({ data: given, labels }, index) => {
    const path = `${folder}/${index === 0 ? "train" : "test"}`, data = scaledColumns(given, factors);
    const codes = Float64Array.from(labels, (label) => classes.indexOf(label));
    const arrays = data instanceof Matrix ? { dense: data.data } : {
      dense: new SparseMatrix(width, data.starts, data.indices, data.values).toDense().data,
      sparse: data.values,
      indices: data.indices,
      starts: data.starts,
    };
    for (const [name, values] of Object.entries({ ...arrays, labels: codes })) {
      Deno.writeFileSync(`${path}.${name}`, new Uint8Array(values!.buffer));
    }
    writeLibsvm(`${path}.libsvm`, data, codes);
  });
  return [width, first instanceof Matrix ? ["dense"] : ["sparse", "dense"]];
}

/** A program that times itself and prints JSON. */
function selfTimed(
  name: string,
  threads: number,
  program: string,
  args: readonly (string | number)[],
): Program {
  return {
    name,
    threads,
    measure(): Measurement {
      const { output, megabytes, seconds } = measureProgram(program, args);
      return { ...JSON.parse(output), megabytes, whole: seconds };
    },
  };
}

/** LIBSVM's tools, less their time to read the data and the model. Given C = 0, svm-train reads its data and stops. */
function libsvm({ C, gamma }: SvmJob, folder: string): Measurement {
  const [train, test, model, out] = ["train.libsvm", "test.libsvm", "model", "out"].map((name) =>
    `${folder}/${name}`
  );
  const reading = (path: string): number => measureProgram("svm-train", ["-c", 0, path, out], true).seconds;
  const fit = measureProgram("svm-train", [
    "-c",
    C,
    "-g",
    gamma,
    "-m",
    CACHE_MEGABYTES,
    "-e",
    TOLERANCE,
    train,
    model,
  ]);
  const predict = measureProgram("svm-predict", [test, model, out]);
  const loading = measureProgram("svm-predict", ["/dev/null", model, out]);
  const [, correct, total] = /\((\d+)\/(\d+)\)/.exec(predict.output)!;
  return {
    fit: fit.seconds - reading(train),
    predict: predict.seconds - loading.seconds - reading(test),
    whole: fit.seconds + predict.seconds,
    accuracy: Number(correct) / Number(total),
    fitMegabytes: fit.megabytes,
    megabytes: Math.max(fit.megabytes, predict.megabytes),
    objective: sum(fit.output.match(/(?<=^obj = )[^,]+/gm)!.map(Number)),
  };
}

/** Ours on one thread and on two, and then the peers. */
function programsOf(job: SvmJob, folder: string): Program[] {
  const [width, layouts] = writeJob(job, folder),
    args = [folder, width, job.C, job.gamma, CACHE_MEGABYTES, TOLERANCE];
  const script = [benchFile("fit_sklearn.py"), ...args];
  const ours = [1, 2].map((threads) =>
    selfTimed("gramkit", threads, Deno.execPath(), [
      "run",
      "-A",
      benchFile("fit_gramkit.ts"),
      ...args,
      layouts[0],
      threads,
    ])
  );
  return flags.alone ? ours : [
    ...ours,
    { name: "LIBSVM", threads: 1, measure: () => libsvm(job, folder) },
    selfTimed("scikit-learn", 1, PYTHON, [...script, layouts[0]]),
    ...!ONEDAL_PYTHON ? [] : [
      selfTimed("scikit-learn beside oneDAL", 1, ONEDAL_PYTHON, [...script, layouts[0]]),
      ...layouts.flatMap((layout) =>
        [1, 2].map((threads) =>
          selfTimed(`oneDAL, ${layout}`, threads, ONEDAL_PYTHON, [...script, layout, threads])
        )
      ),
    ],
  ];
}

/** The median times of several runs, for which the programs take turns. */
function measureInTurns(programs: readonly Program[]): Measurement[] {
  const runs = programs.map((program) => [program.measure()]);
  for (let turn = 1; turn < Number(flags.repeats ?? 5); turn++) {
    programs.forEach((program, i) => runs[i][0].fit < LONG_FIT && runs[i].push(program.measure()));
  }
  return runs.map((own) => {
    const [fit, predict, whole] = (["fit", "predict", "whole"] as const).map((step) =>
      median(own.map((run) => run[step]))
    );
    return { ...own[0], fit, predict, whole };
  });
}

/** Prints a job's rows, and returns its ratios and the distance of its objective from LIBSVM's. */
function runJob(job: SvmJob, folder: string): [ratios: number[], distance: number] {
  const programs = programsOf(job, folder),
    results = measureInTurns(programs),
    [one, two, reference] = results;
  results.forEach(({ fit, predict, whole, accuracy, fitMegabytes, megabytes }, i) =>
    printRow([
      job.name,
      programs[i].name,
      programs[i].threads,
      ...[fit, predict, whole, 100 * accuracy].map((value) => value.toFixed(2)),
      ...[fitMegabytes, megabytes].map((value) => value.toFixed(0)),
    ])
  );
  const leads = (["fit", "predict", "whole"] as const).flatMap((step) =>
    [one, two].map((own, extra) => {
      const peers = results.filter((_, i) => i > 1 && programs[i].threads <= 1 + extra);
      return Math.min(...peers.map((peer) => peer[step])) / own[step];
    })
  );
  if (one.objective !== two.objective) throw new Error(`The objective of ${job.name} depends on the threads`);
  return [[one.fit / two.fit, ...leads], Math.abs(one.objective! / reference?.objective! - 1)];
}

const jobs = [...SVM_JOBS, ...FURTHER_SVM_JOBS].filter(({ name }) =>
  flags._.length === 0 || flags._.includes(name)
);
printMachine();
printRow([
  "Job",
  "Program",
  "Threads",
  "Fit (s)",
  "Predict (s)",
  "Process (s)",
  "Accuracy (%)",
  "Fit (MB)",
  "Peak (MB)",
], true);
const results = jobs.map((job) => withFolder((folder) => runJob(job, folder)));
const main = results.filter((_, i) => SVM_JOBS.includes(jobs[i]));
const means = results[0][0].map((_, k) =>
  Math.exp(sum(main.map(([ratios]) => Math.log(ratios[k]))) / main.length)
);
console.log();
printRow([
  "Job",
  "Two threads over one",
  ...["Fit", "Predict", "Process"].flatMap((step) => [`${step}, 1`, `${step}, 2`]),
  "Objective",
], true);
[...results, [means, NaN] as const].forEach(([ratios, distance], i) =>
  printRow([
    jobs[i]?.name ?? "Geometric mean of the first four",
    ...ratios.map((ratio, k) => Number.isFinite(ratio) ? ratio.toFixed(k === 0 ? 2 : 1) : ""),
    Number.isNaN(distance) ? "" : distance.toExponential(0),
  ])
);
