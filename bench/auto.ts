// Compares automatic training with scikit-learn's grid-searched Gaussian SVM on the same splits, and times the
// command line with no options.
// Usage: deno task bench:auto [--data DIR] [--threads N] [--folds N] [--alone] [SET ...]
import { parseArgs } from "@std/cli";
import { evaluate, fitAuto, kFold, readDataset, type Table, type Task, withCompute } from "../mod.ts";
import {
  benchFile,
  dataFolder,
  measureProgram,
  printMachine,
  printRow,
  PYTHON,
  runProgram,
  withFolder,
} from "./support.ts";

const SETS: Record<Extract<Task, "classify" | "regress">, string[]> = {
  classify: [
    "sonar.csv",
    "ionosphere.csv",
    "wdbc.csv",
    "pima.csv",
    "heart-statlog.csv",
    "vehicle.csv",
    "glass.csv",
    "segment.csv.gz",
    "german.csv",
    "spambase.csv.gz",
  ],
  regress: ["abalone.csv", "auto-mpg.csv"],
};
const COMMAND_LINE_SETS = [["tabular/wdbc.csv"], ["libsvm/a9a.train.libsvm.gz", "libsvm/a9a.test.libsvm.gz"]];

const flags = parseArgs(Deno.args, { string: ["data", "threads", "folds"], boolean: ["alone"] });
const threads = Number(flags.threads ?? 2);
const folder = dataFolder(flags.data);
const nameOf = (path: string): string => path.replace(/^.*\//, "").split(".")[0];
const isWanted = (path: string): boolean => flags._.length === 0 || flags._.includes(nameOf(path));

/** Our mean held-out score and total seconds, then the peer's. */
function compare(file: string, task: Task): number[] {
  const { data, labels } = readDataset(`${folder}/tabular/${file}`);
  const splits = kFold(data.rows, Number(flags.folds ?? 4), {
    stratify: task === "classify" ? labels : undefined,
  });
  const start = performance.now();
  const labelsOf = (rows: Int32Array): string[] => Array.from(rows, (row) => labels[row]);
  const scores = splits.map(({ train, test }) =>
    withCompute({ threads }, () => {
      const { accuracy, r2 } = evaluate(
        fitAuto(data.selectRows(train), labelsOf(train)),
        data.selectRows(test),
        labelsOf(test),
      );
      return accuracy ?? r2!;
    })
  );
  const ours = [scores.reduce((a, b) => a + b) / scores.length, (performance.now() - start) / 1000];
  if (flags.alone) return [...ours, NaN, NaN];
  const columns = (data as Table).columns.map(({ values }) => [...values]);
  const job = {
    task,
    threads,
    labels,
    columns,
    splits: splits.map(({ train, test }) => [[...train], [...test]]),
  };
  const { score, seconds } = withFolder((scratch) => {
    Deno.writeTextFileSync(`${scratch}/job.json`, JSON.stringify(job));
    return JSON.parse(runProgram(PYTHON, [benchFile("grid_sklearn.py"), `${scratch}/job.json`]));
  });
  return [...ours, score, seconds];
}

printMachine();
for (const [task, files] of Object.entries(SETS) as [Task, string[]][]) {
  const metric = task === "classify" ? "accuracy (%)" : "R²";
  const format = (score: number): string => task === "classify" ? (100 * score).toFixed(2) : score.toFixed(4);
  const print = (name: string, [ours, time, theirs, theirTime]: number[]): void =>
    printRow([
      name,
      format(ours),
      format(theirs),
      time.toFixed(1),
      theirTime.toFixed(1),
      (time / theirTime).toFixed(2),
    ]);
  printRow([
    "Set",
    `gramkit ${metric}`,
    `scikit-learn ${metric}`,
    "gramkit (s)",
    "scikit-learn (s)",
    "Time ratio",
  ], true);
  const results = files.filter(isWanted).map((file) => {
    const result = compare(file, task);
    print(nameOf(file), result);
    return result;
  });
  print(
    "Mean score, total time",
    [0, 1, 2, 3].map((i) => results.reduce((total, row) => total + row[i], 0) / (i % 2 ? 1 : results.length)),
  );
  console.log();
}

printRow([
  "`gramkit train` on",
  "Whole command (s)",
  "Peak memory (MB)",
  "Printed accuracy (%)",
  "Test accuracy (%)",
], true);
for (const [train, test] of COMMAND_LINE_SETS.filter(([train]) => isWanted(train))) {
  withFolder((scratch) => {
    const gramkit = ["run", "--allow-read", "--allow-write", benchFile("../src/cli/main.ts")];
    const model = `${scratch}/model`;
    const { output, seconds, megabytes } = measureProgram(Deno.execPath(), [
      ...gramkit,
      "train",
      `${folder}/${train}`,
      "-o",
      model,
      "--threads",
      threads,
      "--json",
    ]);
    const tested = test &&
      JSON.parse(runProgram(Deno.execPath(), [...gramkit, "eval", model, `${folder}/${test}`, "--json"]))
        .accuracy;
    const percent = (share?: number): string => share ? (100 * share).toFixed(2) : "";
    printRow([
      nameOf(train),
      seconds.toFixed(1),
      megabytes.toFixed(0),
      percent(JSON.parse(output).validation.scores.accuracy),
      percent(tested),
    ]);
  });
}
