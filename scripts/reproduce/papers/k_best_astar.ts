import {
  bracketScores,
  checkHeuristic,
  cleanTree,
  fitGrammar,
  fitStateSplit,
  type Grammar,
  type GrammarParseOptions,
  InsertionGrammar,
  type InsertionParts,
  outside,
  parseTrees,
  readTrees,
  type Tree,
  treebankGrammar,
  treeWords,
} from "../../../mod.ts";
import { evenlySpaced, mean, pick, sum } from "../../../src/core/arrays.ts";
import {
  claim,
  type Context,
  each,
  type Experiment,
  plainColumns,
  type Reproduction,
  type Row,
  scoreColumns,
  shared,
} from "../experiment.ts";
import { byColumn, seeds } from "../support.ts";

/** The grammar of the thesis's Example 4.3. */
export const THESIS_INSERTION_GRAMMAR: InsertionParts = {
  start: "S",
  rules: [
    {
      tree: "(S (NP (DT The) (NN dog)) (VP (VBZ bites) (NP (DT the) (NN man)) (PP)))",
      sites: [{ position: [0, 1], side: "left", probability: 0.5 }, {
        position: [1, 1, 1],
        side: "left",
        probability: 0.3,
      }],
    },
    { tree: "(PP (IN in) (PRP$ his) (NN leg))" },
    { tree: "(NN (JJ angry) (NN))", foot: [1] },
  ],
};

function workedRows(): Row[] {
  const { graph, weights } = new InsertionGrammar(THESIS_INSERTION_GRAMMAR);
  const edges = Array.from(graph.edgesInto(graph.goal), (edge) => Math.exp(weights[edge]).toFixed(2)).sort()
    .reverse();
  const plain = treebankGrammar(parseTrees("(a (b (c) (c)) (b (d)))"));
  const hierarchy = fitStateSplit(plain.graph, plain.weights, plain.derivations, {
    cycles: 1,
    minLogRatio: -0.1,
  });
  const { finest } = hierarchy;
  const induced = finest.induced();
  const earlier = outside(plain.graph, plain.weights, "max");
  const isAdmissible = (heuristic: ArrayLike<number>): string =>
    checkHeuristic(induced.graph, induced.weights, heuristic).admissible ? "yes" : "no";
  return [
    ["Weights of the edges into S", edges.join(", ")],
    [
      "Likelihood before and after a cycle",
      hierarchy.logLikelihoods.map((value) => Math.exp(value).toFixed(2)).join(", "),
    ],
    ["Symbols that stay split", `${finest.graph.nodeLabels!.filter((_, node) => finest.sizes[node] > 1)}`],
    [
      "The earlier outside scores are admissible",
      isAdmissible(Array.from(hierarchy.ancestors(0), (node) => earlier[node])),
    ],
    ["Our projection is", isAdmissible(hierarchy.heuristic(0))],
  ];
}

const WORKED: Readonly<Record<string, readonly string[]>> = {
  "Weights of the edges into S": ["0.35, 0.35, 0.15, 0.15"],
  "Likelihood before and after a cycle": ["0.25, 1.00"],
  "Symbols that stay split": ["b"],
  "The earlier outside scores are admissible": ["no"],
};

const EXAMPLES: Experiment = {
  name: "examples",
  title: "Worked examples",
  protocol: "The tree insertion grammar of Example 4.5, and the treebank of one tree in chapter 5.",
  header: ["Quantity", { name: "Value" }],
  published: WORKED,
  claims: [
    claim(
      "paper",
      "the values are those of the thesis",
      (f) => each(Object.keys(WORKED), (row) => f.figure(row, "Value") === WORKED[row][0]),
    ),
    claim("own", "the projection is admissible", (f) => f.figure("Our projection is", "Value") === "yes"),
  ],
  measure: workedRows,
};

/** Up to `most` evenly spaced test trees of at most this many words. The short form keeps to the development set. */
function testTrees({ folder, quick }: Context, corpus: string, words: number, most: number): Tree[] {
  const trees = readTrees(`${folder}/trees/${corpus}/${quick ? "dev" : "test"}.ptb.gz`).flatMap((tree) =>
    cleanTree(tree) ?? []
  )
    .filter((tree) => treeWords(tree).length <= words);
  return pick(trees, evenlySpaced(trees.length, most));
}

function trained({ folder, quick }: Context, corpus: string): Grammar {
  const trees = readTrees(`${folder}/trees/${corpus}/train.ptb.gz`);
  return quick ? fitGrammar(pick(trees, evenlySpaced(trees.length, 5000)), { cycles: 3 }) : fitGrammar(trees);
}

const craftGrammar = shared((context) => trained(context, "craft"));

function cycleRows(grammar: Grammar, trees: readonly Tree[]): Row[] {
  const possible = trees.filter((tree) => grammar.logProbability(tree) > -Infinity);
  const words = sum(possible.map((tree) => treeWords(tree).length));
  return grammar.hierarchy.levels.map(({ parents }, cycle) => {
    const own = grammar.upTo(cycle);
    const { f1, tagAccuracy } = bracketScores(
      trees,
      trees.map((tree) => own.parse(treeWords(tree))[0]?.tree),
    );
    const logLikelihood = sum(possible.map((tree) => own.logProbability(tree))) / words;
    const rising = cycle > 0 ? 100 * grammar.hierarchy.risingShare(cycle) : undefined;
    return [`${cycle}`, parents.length, logLikelihood, 100 * f1, 100 * tagAccuracy, rising];
  });
}

const CYCLES: Pick<Experiment, "header" | "claims"> = {
  header: [
    "Cycles",
    ...plainColumns(0, "Symbols"),
    ...plainColumns(3, "Log likelihood"),
    ...scoreColumns("Bracket F1", "Tags", "Rising edges"),
  ],
  claims: [
    claim(
      "paper",
      "splitting gives rising edges",
      (f) => each(f.rows.slice(1), (row) => f.mean(row, "Rising edges")),
    ),
    claim(
      "own",
      "every cycle raises the held-out likelihood",
      (f) =>
        each(
          f.rows.slice(1),
          (row, i) => f.mean(row, "Log likelihood") - f.mean(f.rows[i], "Log likelihood"),
        ),
    ),
    claim(
      "own",
      "they raise F1 by 10 points",
      (f) => f.mean(f.rows.at(-1)!, "Bracket F1") - f.mean("0", "Bracket F1") - 10,
    ),
  ],
};

const CRAFT: Experiment = {
  name: "craft",
  title: "Split-merge cycles on CRAFT",
  protocol:
    "Default options, chosen on the development sets, and the test sentences of up to 40 words, parsed by max-rule. The likelihood is per word, over the trees whose rules the grammar has, and the rest is in percent. A rising edge is more probable than the one that it was split from.",
  ...CYCLES,
  measure: (context) =>
    cycleRows(craftGrammar(context), testTrees(context, "craft", 40, context.quick ? 300 : Infinity)),
};

const GUM: Experiment = {
  name: "gum",
  title: "The same on GUM",
  protocol: "Its trees are themselves the output of a parser.",
  ...CYCLES,
  isLong: true,
  measure: (context) => cycleRows(trained(context, "gum"), testTrees(context, "gum", 40, Infinity)),
};

const COUNTS = [1, 10, 100], COUNT_NAMES = COUNTS.map((k) => `k = ${k}`);

const ITEMS: Experiment = {
  name: "items",
  title: "Items popped by lazy A*",
  protocol:
    "The mean number to find k different trees with the last CRAFT grammar, over 40 test sentences of up to 20 words. It leaves out the pass that computes a heuristic. The thesis gives no counts.",
  header: ["Heuristic", ...plainColumns(0, ...COUNT_NAMES), { name: "Change in scores" }],
  claims: [
    claim(
      "paper",
      "every heuristic finds the same scores",
      (f) => each(f.rows.slice(1), (row) => f.mean(row, "Change in scores") < 1e-6),
    ),
    claim(
      "own",
      "each sharper heuristic pops fewer items",
      (f) =>
        each(
          f.rows.slice(1),
          (row, i) =>
            Math.min(...COUNT_NAMES.map((column) => f.mean(f.rows[i], column) - f.mean(row, column))),
        ),
    ),
  ],
  measure(context) {
    const { quick } = context, grammar = craftGrammar(context);
    const sentences = testTrees(context, "craft", quick ? 12 : 20, quick ? 6 : 40).map(treeWords);
    const guides: [string, GrammarParseOptions][] = [
      ["None", { heuristic: "none" }],
      ...seeds(grammar.cycles).map((heuristicLevel): [string, GrammarParseOptions] => [
        `Projected to cycle ${heuristicLevel}`,
        { heuristic: "projected", heuristicLevel },
      ]),
      ["Exact", { heuristic: "exact" }],
    ];
    const results = guides.map(([, options]) =>
      byColumn(COUNTS.map((k) => {
        const parses = sentences.map((words) => grammar.parse(words, { mode: "exact", k, ...options }));
        const items = parses.map(({ statistics }) =>
          statistics.inside + statistics.outside + statistics.derivations
        );
        return [mean(items), sum(parses.flat().map(({ score }) => score))];
      }))
    );
    return results.map(([items, totals], i) => [
      guides[i][0],
      ...items,
      Math.max(...totals.map((total, k) => Math.abs(total - results[0][1][k]))),
    ]);
  },
};

export const K_BEST_ASTAR: Reproduction = {
  name: "k-best-astar",
  citation: 'Osterholzer, "k-best A* parsing: implementation and heuristics", 2011',
  experiments: [EXAMPLES, CRAFT, GUM, ITEMS],
};
