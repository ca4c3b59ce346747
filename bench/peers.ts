// Times gramkit beside LIBSVM and scikit-learn on four SVM jobs, each run in a fresh process.
// Usage: deno task bench:peers [--data DIR] [--repeats N] [--alone] [JOB ...]
import { parseArgs } from "@std/cli";
import { Matrix, SparseMatrix } from "../mod.ts";
import {
  benchFile,
  dataFolder,
  measureProgram,
  printMachine,
  printRow,
  PYTHON,
  withFolder,
  writeLibsvm,
} from "./support.ts";
import { readNumbers, SVM_JOBS, type SvmJob } from "./svm_jobs.ts";

const CACHE_MEGABYTES = 200, TOLERANCE = 1e-3;
/** A fit that takes longer than this many seconds is run once. */
const LONG_FIT = 20;

interface Measurement {
  readonly fit: number;
  readonly predict: number;
  readonly accuracy: number;
  readonly megabytes: number;
}

const flags = parseArgs(Deno.args, { string: ["data", "repeats"], boolean: ["alone"] });

/** Writes both parts as raw doubles and as LIBSVM text. Returns the width, and whether the source is sparse. */
function writeJob(job: SvmJob, folder: string): [width: number, sparse: boolean] {
  const parts = [job.train, job.test].map((path) =>
    readNumbers(`${dataFolder(flags.data)}/${path}`, job.divisor)
  );
  const width = parts[0].data.columns;
  const classes = [...new Set(parts[0].labels)].sort();
  parts.forEach(({ data, labels }, index) => {
    const path = `${folder}/${index === 0 ? "train" : "test"}`;
    const codes = Float64Array.from(labels, (label) => classes.indexOf(label));
    const dense = data instanceof Matrix
      ? data
      : new SparseMatrix(width, data.starts, data.indices, data.values).toDense();
    Deno.writeFileSync(`${path}.rows`, new Uint8Array(dense.data.buffer));
    Deno.writeFileSync(`${path}.labels`, new Uint8Array(codes.buffer));
    writeLibsvm(`${path}.libsvm`, data, codes);
  });
  return [width, parts[0].data instanceof SparseMatrix];
}

/** A program that times itself and prints JSON. */
function selfTimed(program: string, args: readonly (string | number)[]): Measurement {
  const { output, megabytes } = measureProgram(program, args);
  return { ...JSON.parse(output), megabytes };
}

/** LIBSVM's tools, less their time to read the data and the model. Given C = 0, svm-train reads its data and stops. */
function libsvm({ C, gamma }: SvmJob, folder: string): Measurement {
  const [train, test, model, out] = ["train.libsvm", "test.libsvm", "model", "out"].map((name) =>
    `${folder}/${name}`
  );
  const reading = (path: string): number => measureProgram("svm-train", ["-c", 0, path, out], true).seconds;
  const fit = measureProgram("svm-train", [
    "-q",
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
    accuracy: Number(correct) / Number(total),
    megabytes: Math.max(fit.megabytes, predict.megabytes),
  };
}

/** The best times of several runs, since other load on the machine only ever adds. */
function bestOf(measure: () => Measurement): Measurement {
  const runs = [measure()];
  while (runs.length < Number(flags.repeats ?? 3) && runs[0].fit < LONG_FIT) runs.push(measure());
  return {
    ...runs[0],
    fit: Math.min(...runs.map(({ fit }) => fit)),
    predict: Math.min(...runs.map(({ predict }) => predict)),
  };
}

/** Prints a job's rows, and returns its speed-ups: fit and predict on one thread, then on two. */
function runJob(job: SvmJob, folder: string): number[] {
  const [width, sparse] = writeJob(job, folder);
  const args = [folder, width, job.C, job.gamma, CACHE_MEGABYTES, TOLERANCE];
  const report = (name: string, measure: () => Measurement): Measurement => {
    const result = bestOf(measure);
    const { fit, predict, accuracy, megabytes } = result;
    printRow([
      job.name,
      name,
      fit.toFixed(2),
      predict.toFixed(2),
      (100 * accuracy).toFixed(2),
      megabytes.toFixed(0),
    ]);
    return result;
  };
  const ours = [1, 2].map((threads) =>
    report(
      `gramkit, ${threads} thread${threads > 1 ? "s" : ""}`,
      () =>
        selfTimed(Deno.execPath(), [
          "run",
          "--allow-read",
          benchFile("fit_gramkit.ts"),
          ...args,
          threads,
          sparse ? "sparse" : "dense",
        ]),
    )
  );
  const peers = flags.alone ? [] : [
    report("LIBSVM", () => libsvm(job, folder)),
    ...(sparse ? ["dense", "sparse"] : ["dense"]).map((layout) =>
      report(
        `scikit-learn, ${layout}`,
        () => selfTimed(PYTHON, [benchFile("fit_sklearn.py"), ...args, layout]),
      )
    ),
  ];
  return ours.flatMap((own) =>
    (["fit", "predict"] as const).map((step) => Math.min(...peers.map((peer) => peer[step])) / own[step])
  );
}

const jobs = SVM_JOBS.filter(({ name }) => flags._.length === 0 || flags._.includes(name));
printMachine();
printRow(["Job", "Program", "Fit (s)", "Predict (s)", "Accuracy (%)", "Peak memory (MB)"], true);
const speedUps = jobs.map((job) => withFolder((folder) => runJob(job, folder)));
if (!flags.alone) {
  const means = [0, 1, 2, 3].map((i) =>
    speedUps.reduce((product, row) => product * row[i], 1) ** (1 / jobs.length)
  );
  console.log();
  printRow([
    "Speed-up over the faster peer",
    "Fit, 1 thread",
    "Predict, 1 thread",
    "Fit, 2 threads",
    "Predict, 2 threads",
  ], true);
  [...speedUps, means].forEach((row, i) =>
    printRow([jobs[i]?.name ?? "Geometric mean", ...row.map((ratio) => ratio.toFixed(1))])
  );
}
