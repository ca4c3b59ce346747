// Times the semirings on a chart of a million edges, Viterbi beside the same loop in C, and k-best on a real forest.
// Usage: deno task bench:hypergraph [--data DIR]
import { parseArgs } from "@std/cli";
import {
  DerivationDistribution,
  HypergraphBuilder,
  inside,
  outside,
  Random,
  viterbi,
  type WeightedHypergraph,
} from "../mod.ts";
import { benchFile, dataFolder, median, printMachine, printRow, runProgram, withFolder } from "./support.ts";
import { timed } from "./timing.ts";

const WORDS = 40, SYMBOLS = 12, RULES_PER_SYMBOL = 8;
const ROUNDS = 7, REPEATS = 21;

/** The full chart of a random binary grammar, with a random weight on every edge. */
function chart(): WeightedHypergraph {
  const builder = new HypergraphBuilder(), random = new Random(1);
  const rules = Array.from(
    { length: SYMBOLS },
    () => Array.from({ length: RULES_PER_SYMBOL }, () => [random.integer(SYMBOLS), random.integer(SYMBOLS)]),
  );
  const cells: number[][] = Array.from({ length: WORDS }, () => []);
  for (let width = 1; width <= WORDS; width++) {
    for (let start = 0, end = width; end <= WORDS; start++, end++) {
      rules.forEach((own, symbol) => {
        const head = builder.addNode();
        cells[start][end] = head - symbol;
        if (width === 1) builder.addEdge(head, [], -random.uniform());
        for (let split = start + 1; split < end; split++) {
          for (const [left, right] of own) {
            builder.addEdge(head, [cells[start][split] + left, cells[split][end] + right], -random.uniform());
          }
        }
      });
    }
  }
  return builder.build(cells[0][WORDS]);
}

function times(work: () => unknown): number[] {
  return Array.from({ length: REPEATS }, () => 1000 * timed(work)[1]);
}

function timeChart(folder: string): void {
  const { graph, weights } = chart();
  const { order, incoming, heads, tailStarts, tails, uses } = graph;
  const counts = Int32Array.of(graph.nodeCount, graph.edgeCount, tails.length, graph.goal);
  const indexes = [order, incoming.starts, incoming.members, tailStarts, tails];
  for (const array of [counts, ...indexes, weights]) {
    Deno.writeFileSync(`${folder}/chart`, new Uint8Array(array.buffer), { append: true });
  }
  runProgram("gcc", ["-O2", "-o", `${folder}/viterbi`, benchFile("viterbi.c")]);
  const ours: number[] = [], theirs: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(...times(() => viterbi(graph, weights)));
    const runs = runProgram(`${folder}/viterbi`, [`${folder}/chart`, REPEATS]).trim().split("\n").map((
      line,
    ) => line.split(" ").map(Number));
    if (runs[0][1] !== viterbi(graph, weights)!.score) throw new Error("The two programs disagree");
    theirs.push(...runs.map(([time]) => time));
  }
  const rows: [string, number[]][] = [
    ["Viterbi in C", theirs],
    ["`viterbi`", ours],
    ["Inside, log-sum", times(() => inside(graph, weights))],
    ["Inside, counting", times(() => inside(graph, weights, "count"))],
    ["Inside and outside, max", times(() => outside(graph, weights, "max"))],
    ["Inside and outside, log-sum", times(() => outside(graph, weights))],
    ["Edge marginals", times(() => new DerivationDistribution(graph, weights).edgeMarginals())],
    [
      "Gradient of an expectation",
      times(() => new DerivationDistribution(graph, weights).expectationGradient(weights)),
    ],
  ];
  printRow(["Pass", "Time (ms)", "Million edges a second"], true);
  for (const [name, all] of rows) {
    printRow([name, median(all).toFixed(2), (graph.edgeCount / median(all) / 1000).toFixed(0)]);
  }
  const perEdge = (arrays: Int32Array[]): string =>
    (arrays.reduce((bytes, array) => bytes + array.byteLength, 0) / graph.edgeCount).toFixed(1);
  console.log(
    `\n${graph.edgeCount} edges and ${graph.nodeCount} nodes. Bytes per edge: ${
      perEdge([heads, ...indexes])
    }, and ${perEdge([uses.starts, uses.members])} more for searches.\n`,
  );
}

function timeKBest(data: string): void {
  printRow(["10,000-best", "First run (ms)", "With yields (ms)", "Warm (ms)"], true);
  for (const options of [{}, { algorithm: "lazy-astar" }, { distinct: true }]) {
    const args = [
      "run",
      "--quiet",
      "--allow-read",
      benchFile("k_best_run.ts"),
      `${data}/mt/cdec-forests/urdu`,
      JSON.stringify(options),
    ];
    const runs = Array.from(
      { length: ROUNDS },
      (): number[] => JSON.parse(runProgram(Deno.execPath(), args)),
    );
    printRow([
      JSON.stringify(options),
      ...runs[0].map((_, column) => median(runs.map((run) => run[column])).toFixed(0)),
    ]);
  }
}

const data = dataFolder(parseArgs(Deno.args, { string: ["data"] }).data);
printMachine();
withFolder(timeChart);
timeKBest(data);
