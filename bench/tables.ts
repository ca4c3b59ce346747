// Compares `gramkit train` with no options against a peer on raw tables: error, CPU time and memory. The peer is
// CatBoost with its defaults, or for text a linear model on TF-IDF weights.
// Usage: deno task bench:tables [--data DIR] [--kind table|classes|large|text] [NAME ...]
import { parseArgs } from "@std/cli";
import Papa from "npm:papaparse@5.7.2";
import { gunzipSync } from "node:zlib";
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
  withFolder,
} from "./support.ts";

const FOLDS = 3;
/** Tables of this many rows are tested on their first fold alone, and also timed on one thread. */
const LARGE_ROWS = 3000;
const LEAST_PROBABILITY = 1e-6;

/** A row per test row, with its value or the probability of each class. */
interface Predictions {
  readonly classes: readonly string[];
  readonly values: readonly (readonly number[])[];
}

interface Costs extends Omit<ReturnType<typeof measureCommand>, "output"> {
  readonly validation: ValidationResult;
}

const flags = parseArgs(Deno.args, { string: ["data", "kind"] });
const folder = `${dataFolder(flags.data)}/../tables`;
const [peer, peerScript] = flags.kind === "text"
  ? ["TF-IDF", "tables_tfidf.py"]
  : ["CatBoost", "tables_catboost.py"];
const isLarge = flags.kind === "large";
const cellsOf = (text: string): string[][] =>
  Papa.parse(text.trimEnd(), { delimiter: "," }).data as string[][];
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
  const lines = cellsOf(predicted.output), [header] = isValue ? [[]] : lines.splice(0, 1);
  const isClass = (_: string, j: number): boolean => header[j] !== "prediction";
  return {
    classes: header.filter(isClass),
    values: lines.map((cells) => cells.filter(isClass).map(Number)),
    validation: JSON.parse(trained.output).validation as ValidationResult,
    cpuSeconds: trained.cpuSeconds + predicted.cpuSeconds,
    seconds: trained.seconds + predicted.seconds,
    megabytes: Math.max(trained.megabytes, predicted.megabytes),
  };
}

function measureFold(
  task: string,
  [header, ...rows]: readonly string[][],
  fold: number,
): Record<string, number> {
  return withFolder((scratch) => {
    const paths = ["train.csv", "test.csv", "model"].map((name) => `${scratch}/${name}`);
    const [train, test] = [false, true].map((isTest) =>
      rows.filter((_, i) => (i % FOLDS === fold) === isTest)
    );
    [train, test].forEach((own, k) => Deno.writeTextFileSync(paths[k], Papa.unparse([header, ...own])));
    const truth = test.map((cells) => cells.at(-1)!), ours = runOurs(task, paths, 2);
    const theirs = JSON.parse(
      runProgram(PYTHON, [benchFile(peerScript), task, paths[0], paths[1]]),
    );
    return {
      error: errorOf(task, truth, ours),
      theirError: errorOf(task, truth, theirs),
      cpu: ours.cpuSeconds,
      theirCpu: theirs.seconds,
      wallShare: rows.length >= LARGE_ROWS ? ours.seconds / runOurs(task, paths, 1).seconds : NaN,
      megabytes: ours.megabytes,
      smallError: isLarge ? errorOf(task, truth, runOurs(task, paths, 2, "--max-size", "1MB")) : NaN,
      surprise: surpriseOf(ours.validation, truth, ours),
    };
  });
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
for (const [name, kind, task] of cellsOf(Deno.readTextFileSync(`${folder}/index.csv`)).slice(1)) {
  if (flags._.length > 0 ? !flags._.includes(name) : kind !== (flags.kind ?? "table")) continue;
  const cells = cellsOf(
    new TextDecoder().decode(gunzipSync(Deno.readFileSync(`${folder}/data/${name}.csv.gz`))),
  );
  for (const row of cells) row.push(row.pop()!.trim());
  const rows = cells.length - 1;
  const folds = Array.from(
    { length: rows < LARGE_ROWS ? FOLDS : 1 },
    (_, fold) => measureFold(task, cells, fold),
  );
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
