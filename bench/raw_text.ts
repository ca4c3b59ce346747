// Pipelines from raw text on three treebanks of Universal Dependencies 2.5, beside UDPipe 1.2's published scores. With
// --rscript, the path of an Rscript that has the package udpipe, that is timed too.
// Usage: deno task bench:text [--data DIR] [--rscript PATH] [TREEBANK ...]
import { parseArgs } from "@std/cli";
import { formatConllu, loadModel, readConllu, type TextPipeline } from "../mod.ts";
import { rawTextOf } from "../src/io/sentences/surface.ts";
import {
  benchFile,
  dataFolder,
  measureCommand,
  median,
  printMachine,
  printRow,
  runProgram,
  withFolder,
} from "./support.ts";

const COLUMNS = ["words", "sentences", "upos", "feats", "lemmas", "uas", "las"];
const PUBLISHED: Record<string, number[]> = {
  en_gum: [99.7, 82.3, 93.8, 94.3, 94.9, 80.2, 76.2],
  fr_sequoia: [99.1, 87.5, 96.1, 95.0, 96.9, 84.8, 82.1],
  tr_imst: [98.3, 97.0, 91.6, 88.5, 90.0, 62.2, 55.1],
};
const RUNS = 5;

const flags = parseArgs(Deno.args, { string: ["data", "rscript", "model", "text"] });

/** In a fresh process: the seconds until a first word is annotated, and then those of the whole text. */
function timeHere(model: string, path: string): void {
  const text = Deno.readTextFileSync(path),
    start = performance.now(),
    pipeline = loadModel<TextPipeline>(model);
  pipeline.annotate("a");
  const loaded = performance.now();
  pipeline.annotate(text);
  console.log(JSON.stringify([(loaded - start) / 1000, (performance.now() - loaded) / 1000]));
}

function measure(name: string, folder: string): [scores: string[], costs: string[]] {
  const [train, dev, test] = ["train", "dev", "test"].map((part) =>
    `${dataFolder(flags.data)}/trees/ud-2.5/${name}.${part}.conllu.gz`
  );
  const [model, text, peer] = ["model", "txt", "udpipe"].map((extension) => `${folder}/${name}.${extension}`);
  const { seconds, megabytes } = measureCommand(
    "train",
    train,
    "--task",
    "pipeline",
    "--dev",
    dev,
    "-o",
    model,
  );
  const scores = JSON.parse(measureCommand("eval", model, test, "--raw", "--json").output);
  const udpipe = (...args: string[]): string => runProgram(flags.rscript!, [benchFile("udpipe.R"), ...args]);
  Deno.writeTextFileSync(text, rawTextOf(readConllu(test)));
  if (flags.rscript) {
    Deno.writeTextFileSync(`${folder}/plain.conllu`, formatConllu(readConllu(train)));
    udpipe("train", peer, `${folder}/plain.conllu`);
  }
  const runs: number[][] = Array.from({ length: RUNS }, () => [
    ...JSON.parse(
      runProgram(Deno.execPath(), ["run", "-A", import.meta.filename!, "--model", model, "--text", text]),
    ),
    flags.rscript ? Number(udpipe("annotate", peer, text)) : NaN,
  ]);
  const [load, own, theirs] = [0, 1, 2].map((column) => median(runs.map((run) => run[column])));
  return [COLUMNS.map((column) => (100 * scores[column]).toFixed(2)), [
    seconds.toFixed(0),
    megabytes.toFixed(0),
    (Deno.statSync(model).size / 1e6).toFixed(2),
    load.toFixed(2),
    ...[own, theirs].map((time) => time ? (scores.wordCount / time).toFixed(0) : ""),
    (100 * scores.certified).toFixed(2),
  ]];
}

if (flags.model) timeHere(flags.model, flags.text!);
else {
  const names = flags._.length > 0 ? flags._.map(String) : Object.keys(PUBLISHED);
  printMachine();
  printRow(["Treebank", "Program", "Words", "Sentences", "UPOS", "Features", "Lemmas", "UAS", "LAS"], true);
  const costs = names.map((name) => {
    const [scores, own] = withFolder((folder) => measure(name, folder));
    printRow([name, "gramkit", ...scores]);
    printRow([name, "UDPipe 1.2", ...PUBLISHED[name].map((score) => score.toFixed(1))]);
    return [name, ...own];
  });
  console.log();
  printRow([
    "Treebank",
    "Train (s)",
    "Peak (MB)",
    "File (MB)",
    "Load (s)",
    "Words a second",
    "UDPipe's",
    "Certified (%)",
  ], true);
  for (const row of costs) printRow(row);
}
