// Accuracy, time and kernels kept of each multiple kernel method, on tables and on data with several views.
import { parseArgs } from "@std/cli";
import {
  type Dataset,
  evaluate,
  fitMethod,
  holdOut,
  kFold,
  type Pipeline,
  readDataset,
  readViews,
  type Split,
} from "../mod.ts";
import { argmax, mean, pick, sum } from "../src/core/arrays.ts";
import { dataFolder, printMachine, printRow, proteinFoldFiles } from "./support.ts";
import { timed } from "./timing.ts";

const { data, _: wanted } = parseArgs(Deno.args, { string: ["data"] }), DATA = dataFolder(data);
const TABLES = ["sonar", "ionosphere", "wdbc", "pima", "heart-statlog", "vehicle", "glass"];
const DIGIT_VIEWS = ["fou.csv.gz", "fac.csv.gz", "kar.csv.gz", "pix.csv.gz", "zer.csv.gz", "mor.csv"];

type Rows = Pick<Dataset, "data" | "labels">;
interface Problem {
  readonly train: Rows;
  readonly test: Rows;
  readonly options: object;
}

const COSTS = [0.3, 3, 30].map((C) => ({ C }));
const METHODS: readonly [name: string, grid: readonly object[]][] = [
  ["auto", [{ folds: 0, learner: "banks" }]],
  ["svm", COSTS],
  ["elm", COSTS],
  ...[
    "uniform-mkl",
    "lp-mkl",
    "newton-mkl",
    "simple-mkl",
    "silp",
    "chunking-mkl",
    "skm",
    "multiclass-mkl",
    "mk-elm",
    "radius-elm",
  ].map((name): [string, object[]] => [name, COSTS]),
  ["radius-mkl", [{}]],
  ["bayesian-mkl", [{}]],
  ["online-bayesian-mkl", [{}]],
  ["eskl", [{}]],
];

function divided({ data, labels }: Rows, { train, test }: Split): Pick<Problem, "train" | "test"> {
  const rowsAt = (rows: Int32Array): Rows => ({ data: data.selectRows(rows), labels: pick(labels, rows) });
  return { train: rowsAt(train), test: rowsAt(test) };
}

const tables = TABLES.flatMap((name) => {
  const rows = readDataset(`${DATA}/tabular/${name}.csv`);
  return kFold(rows.data.rows, 3, { stratify: rows.labels }).map((split): Problem => ({
    ...divided(rows, split),
    options: {},
  }));
});
const [train, test] = (["train", "test"] as const).map((part) => readViews(proteinFoldFiles(DATA, part)));
const digits = readViews(DIGIT_VIEWS.map((name) => `${DATA}/tabular/mfeat/${name}`));
const SUITES: readonly (readonly Problem[])[] = [
  tables,
  [{ train, test, options: { groups: train.groups } }],
  [{
    ...divided(digits, holdOut(digits.data.rows, 0.85, { stratify: digits.labels })),
    options: { groups: digits.groups },
  }],
];

function measure(name: string, grid: readonly object[], { train, test, options }: Problem): number[] {
  const fit = ({ data, labels }: Rows, settings: object): Pipeline =>
    fitMethod(name, data, labels, {
      task: "classify",
      ...["svm", "elm"].includes(name) ? {} : options,
      ...settings,
    });
  const inner = divided(train, holdOut(train.data.rows, 0.3, { stratify: train.labels }));
  const merits = grid.map((settings) =>
    grid.length > 1 ? evaluate(fit(inner.train, settings), inner.test.data, inner.test.labels).accuracy! : 0
  );
  const [model, seconds] = timed(() => fit(train, grid[argmax(merits)]));
  const weights = model.kernelWeights.map(({ weight }) => Number(weight > 0));
  return [100 * evaluate(model, test.data, test.labels).accuracy!, seconds, sum(weights), weights.length];
}

printMachine();
printRow([
  "Method",
  ...["Tables", "Proteins", "Digits"].flatMap((suite) => [`${suite} (%)`, "Seconds", "Kept"]),
], true);
for (const [name, grid] of METHODS.filter(([name]) => wanted.length === 0 || wanted.includes(name))) {
  printRow([
    `\`${name}\``,
    ...SUITES.flatMap((problems) => {
      const results = problems.map((problem) => measure(name, grid, problem));
      const [accuracy, seconds, kept, all] = results[0].map((_, j) =>
        mean(results.map((result) => result[j]))
      );
      return [accuracy.toFixed(1), seconds.toFixed(2), `${kept.toFixed(0)}/${all.toFixed(0)}`];
    }),
  ]);
}
