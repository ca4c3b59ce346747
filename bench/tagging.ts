// Taggers against CRFsuite on CoNLL-2000, and the default taggers, segmenter and parser on the other public sets.
// Every fit is a fresh process of the command line. CRFsuite is installed from npm unless --crfsuite names its folder.
import { parseArgs } from "@std/cli";
import { chunkScores, readColumns } from "../mod.ts";
import {
  benchFile,
  dataFolder,
  measureCommand,
  measureProgram,
  median,
  printMachine,
  printRow,
  runProgram,
  withFolder,
} from "./support.ts";

const flags = parseArgs(Deno.args, { string: ["data", "crfsuite"] });
const DATA = dataFolder(flags.data);
const CHUNKS = `${DATA}/sequences/conll2000`;
const [TEMPLATES, TRAIN, TEST] = ["chunking.template", "train.txt.gz", "test.txt.gz"].map((name) =>
  `${CHUNKS}/${name}`
);

const RUNS = 5;

function gramkit(
  ...args: string[]
): {
  result: Record<string, number> & { report: Record<string, number> };
  seconds: number;
  megabytes: number;
} {
  const { output, ...measured } = measureCommand(...args, "--json");
  return { result: JSON.parse(output), ...measured };
}

/** The median seconds that a fresh process takes for its first prediction of a whole file, once that is read. */
function predictionSeconds(model: string, file: string): number {
  const run = (): number =>
    Number(runProgram(Deno.execPath(), ["run", "--allow-read", benchFile("predict_run.ts"), model, file]));
  return median(Array.from({ length: RUNS }, run));
}

function percent(share: number): string {
  return (100 * share).toFixed(2);
}

function againstCrfsuite(folder: string): void {
  if (!flags.crfsuite) runProgram("npm", ["install", "--prefix", folder, "crfsuite@1.0.1"]);
  const peer = [
    benchFile("crfsuite.cjs"),
    flags.crfsuite ?? `${folder}/node_modules/crfsuite`,
    TEMPLATES,
    TRAIN,
    TEST,
    `${folder}/peer`,
  ];
  const { output, seconds, megabytes } = measureProgram("node", peer);
  const last = (label: string): string => output.split(label).at(-1)!.split(/\s/)[0];
  const tagged = Array.from({ length: RUNS }, () => JSON.parse(runProgram("node", peer)));
  const truth = readColumns(TEST).map((rows) => rows.map((cells) => cells.at(-1)!));
  const tagging = median(tagged.map(({ seconds }) => seconds));
  printRow([
    "Learner",
    "Threads",
    "Weights",
    "Iterations",
    "Objective",
    "Train (s)",
    "Ratio",
    "MB",
    "Tag (s)",
    "Ratio",
    "F1",
  ], true);
  printRow([
    ...[
      "CRFsuite, L-BFGS",
      1,
      last("Number of features: "),
      last("Iteration #"),
      Number(last("Loss: ")).toFixed(2),
    ],
    ...[
      seconds.toFixed(1),
      "",
      megabytes.toFixed(0),
      tagging.toFixed(3),
      "",
      percent(chunkScores(truth, tagged[0].labels).f1),
    ],
  ]);
  for (const [method, threads] of [["crf", "1"], ["crf", "2"], ["auto", "1"]]) {
    const model = `${folder}/ours`;
    const own = gramkit(
      "train",
      TRAIN,
      "-o",
      model,
      "--template",
      TEMPLATES,
      "--method",
      method,
      "--threads",
      threads,
    );
    const { weightCount, report } = own.result;
    const ours = predictionSeconds(model, TEST);
    // CRFsuite's objective is ours over C, which is ½ by default.
    printRow([
      ...[
        `\`${method}\``,
        threads,
        weightCount,
        report.iterations,
        method === "crf" ? (2 * report.objective).toFixed(2) : "",
      ],
      ...[
        own.seconds.toFixed(1),
        (seconds / own.seconds).toFixed(1),
        own.megabytes.toFixed(0),
        ours.toFixed(3),
        (tagging / ours).toFixed(1),
      ],
      percent(gramkit("eval", model, TEST).result.f1),
    ]);
  }
}

function defaults(folder: string): void {
  const treebank = (name: string): string[] =>
    ["train", "test"].map((part) => `trees/${name}/${part}.conllu.gz`);
  const jobs: [name: string, files: string[], metrics: string[], ...flags: string[]][] = [
    ["CoNLL-2000 chunks", ["sequences/conll2000/train.txt.gz", "sequences/conll2000/test.txt.gz"], ["f1"]],
    [
      "CoNLL-2002 Spanish entities",
      ["sequences/conll2002/esp.train.gz", "sequences/conll2002/esp.testb.gz"],
      ["f1"],
    ],
    ["Chinese GSD words", ["sequences/zh-gsd-seg/train.txt.gz", "sequences/zh-gsd-seg/test.txt"], ["f1"]],
    ["GUM coarse tags", treebank("gum"), ["accuracy"], "--task", "tag"],
    ["GUM trees", treebank("gum"), ["uas", "las"], "--task", "parse"],
    ["Turkish IMST trees", treebank("ud-turkish-imst"), ["uas", "las"], "--task", "parse"],
  ];
  printRow([
    "Data",
    "Score (%)",
    "Train (s)",
    "MB",
    "File (MB)",
    "Sentences a second",
    "The same for all of `eval`",
  ], true);
  for (const [name, files, metrics, ...own] of jobs) {
    const [train, test] = files.map((file) => `${DATA}/${file}`);
    const model = `${folder}/ours`;
    const { seconds, megabytes } = gramkit("train", train, "-o", model, ...own);
    const scored = gramkit("eval", model, test);
    const { sentences } = scored.result;
    printRow([
      ...[
        name,
        metrics.map((metric) => `${metric} ${percent(scored.result[metric])}`).join(", "),
        seconds.toFixed(1),
        megabytes.toFixed(0),
      ],
      ...[
        Deno.statSync(model).size / 2 ** 20,
        sentences / predictionSeconds(model, test),
        sentences / scored.seconds,
      ].map((value) => value.toFixed(0)),
    ]);
  }
}

printMachine();
for (const [name, table] of Object.entries({ chunks: againstCrfsuite, defaults })) {
  if (flags._.length > 0 && !flags._.includes(name)) continue;
  withFolder(table);
  console.log();
}
