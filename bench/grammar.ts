// Times the grammar commands on the CRAFT treebank. Usage: deno task bench:grammar [--data DIR]
import { parseArgs } from "@std/cli";
import { formatTree, readTrees } from "../mod.ts";
import { dataFolder, measureCommand, printMachine, printRow, withFolder } from "./support.ts";

/** Exact search is timed on every so-manyth sentence. */
const EXACT_STRIDE = 40;

const craft = `${dataFolder(parseArgs(Deno.args, { string: ["data"] }).data)}/trees/craft`;

printMachine();
withFolder((folder) => {
  const model = `${folder}/model`, test = `${craft}/test.ptb.gz`, sample = `${folder}/sample`;
  const { seconds, megabytes } = measureCommand("grammar", "train", `${craft}/train.ptb.gz`, "-o", model);
  console.log(
    `Training: ${seconds.toFixed(0)} s, ${megabytes.toFixed(0)} MB, and a file of ${
      (Deno.statSync(model).size / 2 ** 20).toFixed(1)
    } MB\n`,
  );
  Deno.writeTextFileSync(
    sample,
    readTrees(test).filter((_, at) => at % EXACT_STRIDE === 0).map(formatTree).join("\n"),
  );
  printRow(["Flags", "Sentences", "Sentences a second", "F1 (%)", "Peak memory (MB)"], true);
  const runs = [[test], [test, "--set", "minMarginal=1e-3"], [sample], [sample, "--exact"], [
    sample,
    "--exact",
    "--cycles",
    "0",
  ]];
  for (const [trees, ...flags] of runs) {
    const { output, megabytes } = measureCommand(
      "grammar",
      "eval",
      model,
      trees,
      "--max-length",
      "40",
      "--json",
      ...flags,
    );
    const { sentences, sentencesPerSecond, f1 } = JSON.parse(output);
    printRow([flags.join(" "), sentences, sentencesPerSecond, (100 * f1).toFixed(2), megabytes.toFixed(0)]);
  }
});
