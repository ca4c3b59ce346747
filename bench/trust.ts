// How far a default model can be trusted, beside CatBoost: the coverage and width of 90% intervals, and calibration.
// Usage: deno task bench:trust [--data DIR] [NAME ...]
import { parseArgs } from "@std/cli";
import { argmax, mean } from "../src/core/arrays.ts";
import { calibrationError, reliabilityBins } from "../src/evaluation/reliability.ts";
import {
  benchFile,
  dataFolder,
  measureCommand,
  printMachine,
  printRow,
  PYTHON,
  runProgram,
} from "./support.ts";
import { overFolds, type Predictions, predictionsOf, tablesIn } from "./table_folds.ts";

const LEVEL = 0.9;

const flags = parseArgs(Deno.args, { string: ["data"] }), folder = `${dataFolder(flags.data)}/../tables`;
const tables = tablesIn(folder).filter(([name, kind]) =>
  flags._.length > 0 ? flags._.includes(name) : kind === "table" || kind === "classes"
);
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

function peerOf(
  task: string,
  [train, test]: readonly string[],
  ...more: string[]
): Predictions & { halfWidth: number } {
  return JSON.parse(runProgram(PYTHON, [benchFile("tables_catboost.py"), task, train, test, ...more]));
}

/** For each test row: whether our interval holds it and its width, and the same for CatBoost's. */
function intervalsOf(paths: readonly string[], truth: readonly string[]): number[][] {
  const [train, test, model] = paths, { values, halfWidth } = peerOf("regression", paths, `${LEVEL}`);
  measureCommand("train", train, "-o", model, "--task", "regress");
  const { lower, upper } = JSON.parse(
    measureCommand("predict", model, test, "--interval", LEVEL, "--json").output,
  );
  return truth.map(Number).map((value, i) => [
    Number(value >= lower[i] && value <= upper[i]),
    upper[i] - lower[i],
    Number(Math.abs(value - values[i][0]) <= halfWidth),
    2 * halfWidth,
  ]);
}

/** For each test row: whether the later of two classes, or the likeliest of many, came true, and its probability. */
function claimsOf({ classes, values }: Predictions, truth: readonly string[]): number[][] {
  const later = classes.indexOf(classes.toSorted()[1]);
  return values.map((row, i) => {
    const code = classes.length === 2 ? later : argmax(row);
    return [Number(truth[i] === classes[code]), row[code]];
  });
}

function chancesOf(task: string, paths: readonly string[], truth: readonly string[]): number[][] {
  const [train, test, model] = paths, theirs = claimsOf(peerOf(task, paths), truth);
  measureCommand("train", train, "-o", model, "--task", "classify");
  const ours = predictionsOf(measureCommand("predict", model, test, "--probabilities").output, false);
  return claimsOf(ours, truth).map((own, i) => [...own, ...theirs[i]]);
}

function columnsOf(rows: readonly number[][]): Float64Array[] {
  return rows[0].map((_, j) => Float64Array.from(rows, (row) => row[j]));
}

printMachine();
printRow(["Table", "Coverage", "CatBoost's", "Mean width", "Over CatBoost's"], true);
for (const [name] of tables.filter(([, , task]) => task === "regression")) {
  const [coverage, width, theirCoverage, theirWidth] = columnsOf(overFolds(folder, name, intervalsOf).flat())
    .map(mean);
  printRow([
    name,
    percent(coverage),
    percent(theirCoverage),
    Number(width.toPrecision(4)),
    (width / theirWidth).toFixed(2),
  ]);
}
console.log();
printRow(["Table", "Calibration error", "CatBoost's"], true);
const errors = tables.filter(([, , task]) => task !== "regression").map(([name, , task]) => {
  const lists = columnsOf(overFolds(folder, name, (paths, truth) => chancesOf(task, paths, truth)).flat());
  const both = [0, 2].map((at) => calibrationError(reliabilityBins(lists[at], lists[at + 1])));
  printRow([name, ...both.map((error) => error.toFixed(4))]);
  return both;
});
if (errors.length > 0) printRow(["Mean", ...columnsOf(errors).map((own) => mean(own).toFixed(4))]);
