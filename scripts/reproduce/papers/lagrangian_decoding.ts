import { median } from "../../../bench/support.ts";
import {
  decode,
  type DecodeOptions,
  type Decoding,
  edgeScores,
  type NgramModel,
  readArpa,
  readFeatureWeights,
  readTreeToString,
  tune,
  type WeightedHypergraph,
} from "../../../mod.ts";
import {
  atLeast,
  type Claim,
  claim,
  type Experiment,
  plainColumns,
  type Reproduction,
  type Row,
} from "../experiment.ts";
import { readTanaka } from "../tanaka.ts";

const CAP_SECONDS = 20, BEAMS = [50, 500, 1000];
const COLOURING = "Colouring", WORDS = "By words", CERTIFIED = "Certified (%)";
const HEADER: Experiment["header"] = [
  "Search",
  ...plainColumns(1, CERTIFIED, "Beaten (%)"),
  ...plainColumns(2, "Worst gap"),
  ...plainColumns(0, "Median iterations", "Most classes"),
];

interface Task {
  readonly forests: readonly WeightedHypergraph[];
  readonly languageModel: NgramModel;
  readonly lmWeight: number;
}

type Timed = Decoding & { readonly seconds: number };

function decodeAll({ forests, ...model }: Task, options: DecodeOptions): Timed[] {
  return forests.map(({ graph, weights }) => {
    const start = performance.now();
    const result = decode(graph, weights, { ...model, ...options });
    const seconds = (performance.now() - start) / 1000;
    return {
      ...result,
      seconds: options.method === "exhaustive" && !result.certified ? options.timeLimit! : seconds,
    };
  });
}

/** `exact` has the default search's results, which another is beaten by if it scores lower. */
function rowOf(name: string, results: readonly Timed[], exact: readonly Timed[], isTimed: boolean): Row {
  const percent = (test: (result: Timed, i: number) => boolean): number =>
    100 * results.filter(test).length / results.length;
  const gap = Math.max(...results.map(({ gap }) => gap));
  const wrong = results.findIndex(({ certified, bound }, i) =>
    certified && exact[i].certified && Math.abs(bound - exact[i].bound) >= 1e-7
  );
  if (wrong >= 0) {
    throw new Error(`Cannot trust the search "${name}": it certifies another score for forest ${wrong}`);
  }
  return [
    name,
    percent(({ certified }) => certified),
    percent(({ translations: [{ score }] }, i) => score < exact[i].translations[0].score - 1e-7),
    gap < Infinity ? gap : undefined,
    median(results.map(({ iterations }) => iterations)) || undefined,
    name === COLOURING ? Math.max(...results.map(({ classes }) => classes)) : undefined,
    ...isTimed ? [median(results.map(({ seconds }) => seconds))] : [],
  ];
}

const cubeSearches = (task: Task): [string, Timed[]][] =>
  BEAMS.map((beam) => [`Cube pruning, ${beam}`, decodeAll(task, { method: "cube", beam })]);
const certifies = (row: string): Claim["margins"] => (f) => atLeast(f.mean(row, CERTIFIED), 97);

const TREE_TO_STRING: Experiment = {
  name: "tree-to-string",
  title: "Tree-to-string forests",
  protocol:
    `Ten Chinese-English forests with a trigram model, on one thread, for at most 200 iterations. Colouring is the paper's tightening, and that by words is our default, which "beaten" is by. The exhaustive search is capped at ${CAP_SECONDS} s.`,
  header: [...HEADER, ...plainColumns(3, "Median seconds")],
  published: {
    [COLOURING]: [97.7, undefined, 0.34, undefined, undefined, 0.79],
    "Exhaustive": [undefined, undefined, undefined, undefined, undefined, 77.5],
    "Cube pruning, 50": [undefined, 50.5],
    "Cube pruning, 500": [undefined, 18.5],
    "Cube pruning, 1000": [undefined, 13.7],
  },
  differences:
    "A quarter of these forests' words are unknown to their language model, which makes them easier.",
  claims: [
    claim("paper", "colouring certifies 97%", certifies(COLOURING)),
    claim(
      "paper",
      "it is far faster than exhaustive search, here 20 times",
      (f) => f.mean("Exhaustive", "Median seconds") / f.mean(COLOURING, "Median seconds") - 20,
    ),
    claim("own", "tightening by words certifies 97%", certifies(WORDS)),
  ],
  measure({ folder, quick }) {
    const own = `${folder}/mt/tree-to-string`, costs = readFeatureWeights(`${own}/weights`);
    const forests = readTreeToString(`${own}/ten.tforest.gz`).map(({ graph }) => ({
      graph,
      weights: edgeScores(graph, costs).map((cost) => -cost),
    }));
    const task = { forests, languageModel: readArpa(`${own}/lm.3.arpa.gz`), lmWeight: -costs.lm };
    const exact = decodeAll(task, {});
    const searches: [string, Timed[]][] = [
      [COLOURING, decodeAll(task, { tightening: "colouring" })],
      [WORDS, exact],
      ["Not tightened", decodeAll(task, { tightening: "none" })],
      ["Exhaustive", decodeAll(task, { method: "exhaustive", timeLimit: quick ? 0.5 : CAP_SECONDS })],
      ...cubeSearches(task),
    ];
    return searches.map(([name, results]) => rowOf(name, results, exact, !quick));
  },
};

const HIERO: Experiment = {
  name: "hiero",
  title: "Hiero forests",
  protocol:
    "The first 200 test sentences of the Tanaka corpus, with the dense system of [hope-fear](#hope-fear) after three epochs of AROW, unpruned. The first two rows have the first 20.",
  header: HEADER,
  differences:
    "The paper has no such experiment. With reordering almost any word can follow any other, so the plain bound stays several nats above the best score, and the search over classes cannot cover that many items.",
  claims: [
    claim("paper", "colouring certifies 97%", certifies(COLOURING)),
    claim("own", "tightening by words certifies 97%", certifies(WORDS)),
  ],
  measure(context) {
    const { quick } = context,
      { tuning, test, system } = readTanaka(context),
      { translator, languageModel } = system();
    const { weights } = tune(tuning, { translator, languageModel, epochs: quick ? 1 : 3 });
    const forests = test.slice(0, quick ? 30 : 200).map(({ input }) => translator!.forest(input)).map((
      graph,
    ) => ({
      graph,
      weights: edgeScores(graph, weights),
    }));
    const task = { forests, languageModel: languageModel!, lmWeight: weights.LanguageModel };
    const exact = decodeAll(task, {}), few = { ...task, forests: forests.slice(0, 20) };
    const papers: [string, Timed[]][] = quick ? [] : [
      [COLOURING, decodeAll(few, { tightening: "colouring" })],
      ["Not tightened", decodeAll(few, { tightening: "none" })],
    ];
    return [...papers, [WORDS, exact] as const, ...cubeSearches(task)].map(([name, results]) =>
      rowOf(name, results, exact, false)
    );
  },
};

export const LAGRANGIAN_DECODING: Reproduction = {
  name: "lagrangian-decoding",
  citation:
    'Rush and Collins, "Exact decoding of syntactic translation models through Lagrangian relaxation", 2011',
  experiments: [TREE_TO_STRING, HIERO],
  incomparable: () => "Its forests and its language model are not public",
};
