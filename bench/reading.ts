// Times `readDataset` on MNIST's test images and on ten times as many, each in a fresh process.
// Usage: deno task bench:reading [--data DIR]
import { parseArgs } from "@std/cli";
import { readDataset } from "../mod.ts";
import { readText, writeLines } from "../src/io/bytes/text.ts";
import { dataFolder, measureProgram, printMachine, printRow, withFolder } from "./support.ts";
import { timed } from "./timing.ts";

const RUNS = 3;
const flags = parseArgs(Deno.args, { string: ["data", "read"] });

function measure(name: string, path: string): void {
  const runs = Array.from(
    { length: RUNS },
    () => measureProgram(Deno.execPath(), ["run", "-A", import.meta.filename!, "--read", path]),
  );
  const [best] = runs.map(({ output, megabytes }) => ({ ...JSON.parse(output), megabytes })).sort((a, b) =>
    a.seconds - b.seconds
  );
  printRow([name, best.rows, best.seconds.toFixed(2), best.megabytes.toFixed(0)]);
}

if (flags.read) {
  const [{ rows }, seconds] = timed(() => readDataset(flags.read!).data);
  console.log(JSON.stringify({ rows, seconds }));
} else {
  const packed = `${dataFolder(flags.data)}/images/mnist.test.csv.gz`;
  const [header, ...rows] = readText(packed, {})[0].trimEnd().split("\n");
  printMachine();
  printRow(["File", "Rows", "Seconds", "Peak memory (MB)"], true);
  measure("Gzipped", packed);
  withFolder((folder) => {
    for (const copies of [1, 10]) {
      writeLines(`${folder}/rows.csv`, [header, ...Array(copies).fill(rows).flat()]);
      measure("Plain", `${folder}/rows.csv`);
    }
  });
}
