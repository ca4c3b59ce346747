// Times the command on generated tables of up to a million rows and of 200 classes, with and without time limits.
// Usage: deno task bench:scale [--data DIR]
import { parseArgs } from "@std/cli";
import { loadModel, type Pipeline, readDataset, type Scores, type Table } from "../mod.ts";
import { range } from "../src/core/arrays.ts";
import { dataFolder, measureCommand, printMachine, printRow, runProgram, withFolder } from "./support.ts";

const TEST = "orders-5k.csv", COPIES = 3, SINGLE_ROWS = 2000;
const FITS: readonly (readonly [file: string, ...flags: string[]])[] = [
  ["orders-100k.csv"],
  ["orders-100k.csv", "--time-limit", "10"],
  ["orders-100k.csv", "--time-limit", "3"],
  ["orders-1m.csv"],
  ["orders-1m.csv", "--time-limit", "10"],
  ["200-classes.csv"],
  ["200-classes.csv", "--time-limit", "2"],
];

function printCosts(
  job: string,
  { seconds, cpuSeconds, megabytes }: ReturnType<typeof measureCommand>,
  result = "",
): void {
  printRow([job, seconds.toFixed(1), cpuSeconds.toFixed(1), megabytes.toFixed(0), result]);
}

/** The mean milliseconds of a call that predicts one row, from a model that has just been loaded. */
function singleRowTime(model: Pick<Pipeline, "predict">, table: Table): number {
  const rows = Array.from(range(SINGLE_ROWS), (row) => table.selectRows([row])), start = performance.now();
  for (const row of rows) model.predict(row);
  return (performance.now() - start) / SINGLE_ROWS;
}

const generator = `${dataFolder(parseArgs(Deno.args, { string: ["data"] }).data)}/../faults/generate.py`;
printMachine();
withFolder((folder) => {
  const at = (name: string): string => `${folder}/${name}`;
  runProgram("python3", [generator, folder, TEST, ...new Set(FITS.map(([file]) => file))]);
  printRow(["Job", "Wall (s)", "CPU (s)", "Peak (MiB)", "AUROC"], true);
  FITS.forEach(([file, ...flags], fit) => {
    const costs = measureCommand("train", at(file), "-o", at(`${fit}.model`), ...flags);
    const scores: Scores = file.startsWith("orders")
      ? JSON.parse(measureCommand("eval", at(`${fit}.model`), at(TEST), "--json").output)
      : {};
    printCosts(["train", file, ...flags].join(" "), costs, scores.auroc?.toFixed(4));
  });
  const text = Deno.readTextFileSync(at("orders-1m.csv"));
  Deno.writeTextFileSync(at("long.csv"), text + text.slice(text.indexOf("\n") + 1).repeat(COPIES - 1));
  for (const command of ["predict", "eval"]) {
    printCosts(`${command} ${COPIES} million rows`, measureCommand(command, at("0.model"), at("long.csv")));
  }
  const milliseconds = singleRowTime(loadModel(at("0.model")), readDataset(at(TEST)).data as Table);
  console.log(
    `\nOne row takes ${milliseconds.toFixed(2)} ms, from a model of ${
      Deno.statSync(at("0.model")).size
    } bytes.`,
  );
});
