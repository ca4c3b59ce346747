// The time to explain 1,000 rows beside CatBoost's, how near sampled Shapley values are, and how long `train` holds up its caller.
// Usage: deno task bench:explain [--data DIR] [NAME ...]
import { parseArgs } from "@std/cli";
import { explain, type Explanation, loadModel, Random, readDataset, train } from "../mod.ts";
import { range } from "../src/core/arrays.ts";
import {
  benchFile,
  dataFolder,
  measureCommand,
  printMachine,
  printRow,
  PYTHON,
  runProgram,
} from "./support.ts";
import { overFolds, tablesIn } from "./table_folds.ts";

const NAMES = [
  "insurance",
  "hpc_jobs",
  "telco_churn",
  "king_county",
  "lending_club",
  "flights",
  "hotel_bookings",
];
const ROWS = 1000, COMPARED_ROWS = 20, MANY_ORDERS = 64, TICK = 10;

const flags = parseArgs(Deno.args, { string: ["data"] }), folder = `${dataFolder(flags.data)}/../tables`;

function measure(task: string, [training, test, path]: readonly string[]): (string | number)[] {
  measureCommand("train", training, "-o", path, "--task", task === "regression" ? "regress" : "classify");
  // A small table is gone through again.
  const [header, ...lines] = Deno.readTextFileSync(test).split("\r\n");
  Deno.writeTextFileSync(
    test,
    [header, ...Array.from(range(ROWS), (row) => lines[row % lines.length])].join("\n"),
  );
  const { output, seconds } = measureCommand("explain", path, test, "--rows", "--json", "--threads", 2);
  const { columns, rows, isExact, backgroundRows } = JSON.parse(output) as Required<Explanation>;
  const model = loadModel(path),
    partsOf = (own: typeof rows): number[] =>
      own.slice(0, COMPARED_ROWS).flatMap((row) => Object.values(row.contributions));
  const some = readDataset(test).data.selectRows(range(COMPARED_ROWS));
  const near = partsOf(explain(model, some, { rows: true, orders: MANY_ORDERS, seed: 1 }).rows!);
  const error = Math.hypot(...partsOf(rows).map((part, i) => part - near[i])) / Math.hypot(...near);
  const peer = JSON.parse(
    runProgram(PYTHON, [benchFile("tables_catboost.py"), task, training, test, "shapley"]),
  );
  return [
    columns.length,
    backgroundRows,
    isExact ? "exact" : `${(100 * error).toFixed(1)}%`,
    seconds.toFixed(1),
    peer.shapleySeconds.toFixed(1),
  ];
}

/** The most milliseconds that a timer is late while some objects are trained on. */
async function lateness(count: number): Promise<number> {
  const random = new Random(count);
  const rows = Array.from({ length: count }, (_, i) => {
    const amount = Math.exp(random.normal()), shop = `s${random.integer(5000)}`;
    return {
      key: BigInt(i),
      amount,
      shop,
      at: new Date(1e12 * random.uniform()),
      member: i % 3 === 0,
      late: amount > random.normal(),
    };
  });
  let last = performance.now(), worst = 0;
  const timer = setInterval(() => worst = Math.max(worst, -last + (last = performance.now()) - TICK), TICK);
  await train(rows, { target: "late", id: "key" });
  await new Promise((resolve) => setTimeout(resolve, 2 * TICK));
  clearInterval(timer);
  return worst;
}

printMachine();
printRow(["Table", "Columns", "Background rows", "Sampling error", "Seconds", "CatBoost's"], true);
for (const name of flags._.length > 0 ? flags._ : NAMES) {
  const [, , task] = tablesIn(folder).find(([own]) => own === name)!;
  printRow([name, ...overFolds(folder, `${name}`, (paths) => measure(task, paths), 1)[0]]);
}
console.log();
printRow(["Objects", "Latest timer (ms)"], true);
for (const count of flags._.length > 0 ? [] : [5000, 100_000, 1_000_000]) {
  printRow([count, (await lateness(count)).toFixed(0)]);
}
