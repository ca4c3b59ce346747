// Compares `gramkit train` with no options against a peer on raw tables: error, CPU time and memory. The peer is
// CatBoost with its defaults, or for text a linear model on TF-IDF weights.
// Usage: deno task bench:tables [--data DIR] [--kind table|classes|large|text] [NAME ...]
import { parseArgs } from "@std/cli";
import { accuracy, auroc, rmse, type ValidationResult } from "../mod.ts";
import { argmax, mean } from "../src/core/arrays.ts";
import {
  benchFile,
  dataFolder,
  measureCommand,
  printMachine,
  printRow,
  PYTHON,
  runProgram,
} from "./support.ts";
import { LARGE_ROWS, overFolds, type Predictions, predictionsOf, tablesIn } from "./table_folds.ts";

const LEAST_PROBABILITY = 1e-6;

interface Costs extends Omit<ReturnType<typeof measureCommand>, "output"> {
  readonly validation: ValidationResult;
}

const flags = parseArgs(Deno.args, { string: ["data", "kind"] });
const folder = `${dataFolder(flags.data)}/../tables`;
const [peer, peerScript] = flags.kind === "text"
  ? ["TF-IDF", "tables_tfidf.py"]
  : ["CatBoost", "tables_catboost.py"];
const isLarge = flags.kind === "large";
const geometricMean = (values: readonly number[]): number => Math.exp(mean(values.map(Math.log)));

/** RMSE, 1 − AUROC or log loss. */
function errorOf(task: string, truth: readonly string[], { classes, values }: Predictions): number {
  if (task === "regression") return rmse(truth.map(Number), values.map(([value]) => value));
  if (task === "binary") {
    return 1 - auroc(truth.map((label) => label === classes[1]), values.map((row) => row[1]));
  }
  return -mean(
    truth.map((label, i) => Math.log(Math.max(LEAST_PROBABILITY, values[i][classes.indexOf(label)] ?? 0))),
  );
}

/** The printed accuracy or RMSE less that on the test rows, in standard errors of that difference. */
function surpriseOf(
  { scores, standardErrors, rows }: ValidationResult,
  truth: readonly string[],
  own: Predictions,
): number {
  const metric = own.classes.length > 0 ? "accuracy" : "rmse";
  const tested = metric === "rmse"
    ? errorOf("regression", truth, own)
    : accuracy(truth, own.values.map((row) => own.classes[argmax(row)]));
  return (scores[metric]! - tested) / standardErrors![metric]! / Math.sqrt(1 + rows / truth.length);
}

function runOurs(
  task: string,
  [train, test, model]: readonly string[],
  threads: number,
  ...more: string[]
): Predictions & Costs {
  const isValue = task === "regression";
  const trained = measureCommand(
    "train",
    train,
    "-o",
    model,
    "--task",
    isValue ? "regress" : "classify",
    "--json",
    "--threads",
    threads,
    ...more,
  );
  const predicted = measureCommand(
    "predict",
    model,
    test,
    "--threads",
    threads,
    ...isValue ? [] : ["--probabilities"],
  );
  return {
    ...predictionsOf(predicted.output, isValue),
    validation: JSON.parse(trained.output).validation as ValidationResult,
    cpuSeconds: trained.cpuSeconds + predicted.cpuSeconds,
    seconds: trained.seconds + predicted.seconds,
    megabytes: Math.max(trained.megabytes, predicted.megabytes),
  };
}

function measureFold(
  task: string,
  paths: readonly string[],
  truth: readonly string[],
  rows: number,
): Record<string, number> {
  const ours = runOurs(task, paths, 2);
  const theirs = JSON.parse(
    runProgram(PYTHON, [benchFile(peerScript), task, paths[0], paths[1]]),
  );
  return {
    rows,
    error: errorOf(task, truth, ours),
    theirError: errorOf(task, truth, theirs),
    cpu: ours.cpuSeconds,
    theirCpu: theirs.seconds,
    wallShare: rows >= LARGE_ROWS ? ours.seconds / runOurs(task, paths, 1).seconds : NaN,
    megabytes: ours.megabytes,
    smallError: isLarge ? errorOf(task, truth, runOurs(task, paths, 2, "--max-size", "1MB")) : NaN,
    surprise: surpriseOf(ours.validation, truth, ours),
  };
}

printMachine();
printRow([
  "Table",
  "Rows",
  "Error",
  `Over ${peer}'s`,
  "CPU (s)",
  `${peer} (s)`,
  "Wall, 2 threads over 1",
  "Peak (MB)",
  "Printed less test (SE)",
  ...isLarge ? ["Error at 1 MB over full"] : [],
], true);
const ratios: [error: number, cpu: number][] = [];
for (const [name, kind, task] of tablesIn(folder)) {
  if (flags._.length > 0 ? !flags._.includes(name) : kind !== (flags.kind ?? "table")) continue;
  const folds = overFolds(folder, name, (...given) => measureFold(task, ...given)), [{ rows }] = folds;
  const of = (field: string): number => mean(folds.map((own) => own[field]));
  ratios.push([of("error") / of("theirError"), of("cpu") / of("theirCpu")]);
  printRow([
    name,
    rows,
    Number(of("error").toPrecision(4)),
    ratios.at(-1)![0].toFixed(3),
    of("cpu").toFixed(1),
    of("theirCpu").toFixed(1),
    rows < LARGE_ROWS ? "" : of("wallShare").toFixed(2),
    of("megabytes").toFixed(0),
    folds[0].surprise.toFixed(1),
    ...isLarge ? [(of("smallError") / of("error")).toFixed(3)] : [],
  ]);
}
const [error, cpu] = [0, 1].map((k) => geometricMean(ratios.map((own) => own[k])));
const ahead = ratios.filter(([own]) => own < 1).length;
console.log(
  `\nOver ${peer}'s, in geometric mean: error ${error.toFixed(3)}, CPU ${
    cpu.toFixed(2)
  }. Ahead on ${ahead} of ${ratios.length}.`,
);
