import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { pack, unpack } from "../../../src/io/bytes/container.ts";
import { ROOT } from "../../support/common.ts";
import { assertScores, logSum } from "../../support/graphs.ts";

const TOY = G.readTrees(`${ROOT}/examples/data/toy.trees`);
const SENTENCE = "she saw the dog of a friend in the park with a telescope .".split(" ");
const textsOf = (parses) => parses.map(({ tree }) => G.formatTree(tree));
const scoresOf = (parses) => Array.from(parses, ({ score }) => score);

/** A clean tree with unary chains, wide nodes, and labels that look like the marks of binarisation. */
function randomTree(random, depth = 3, labels = ["A", "B", "A+B", "@A", "\\", "ROOT"]) {
  const label = labels[random.integer(labels.length)];
  if (depth === 0 || random.uniform() < 0.25) return { label, children: ["xyz"[random.integer(3)]] };
  return {
    label,
    children: Array.from(
      { length: [1, 1, 2, 2, 3, 4][random.integer(6)] },
      () => randomTree(random, depth - 1, labels),
    ),
  };
}

function randomTreebank(seed, count, labels) {
  const random = new G.Random(seed);
  return Array.from(
    { length: count },
    (_, at) => ({
      label: "ROOT",
      children: Array.from({ length: at % 5 ? 1 : 3 }, () => randomTree(random, 2, labels)),
    }),
  );
}

Deno.test("binarisation leaves at most two children and no unary chain, and is undone exactly", () => {
  const isBinary = ({ children }, isRoot) =>
    typeof children[0] === "string" ||
    (children.length === 2 ||
        (children.length === 1 && (isRoot || typeof children[0].children[0] === "string"))) &&
      children.every((child) => isBinary(child, false));
  for (const tree of randomTreebank(1, 300)) {
    for (const siblings of [0, 2]) {
      assert(isBinary(G.binarize(tree, siblings), true));
      assertEquals(G.unbinarize(G.binarize(tree, siblings)), tree);
    }
  }
});

Deno.test("cleaning drops empty elements and function tags, and gives every tree one root", () => {
  const cleaned = (text) => G.parseTrees(text).map(G.cleanTree).map((tree) => tree && G.formatTree(tree));
  assertEquals(cleaned("( (S (NP-SBJ=2 (-LRB- -LRB-) (NC-MS a)) (VP (S (-NONE- *)))))"), [
    "(ROOT (S (NP (-LRB- -LRB-) (NC-MS a))))",
  ]);
  assertEquals(cleaned("(TOP (N a)) (N a) ((ROOT (N a))) (ROOT (N a) (N b))"), [
    ...Array(3).fill("(ROOT (N a))"),
    "(ROOT (N a) (N b))",
  ]);
  assertEquals(cleaned("( (S (-NONE- *))) (())"), [undefined, undefined]);
  assertThrows(() => cleaned("(NP the (N dog))"), TypeError, 'the word "the" under "NP" has no tag');
  assertThrows(
    () => G.fitGrammar([TOY[0], ...G.parseTrees("(S (NP))")]),
    TypeError,
    'tree 1: "NP" has nothing under it',
  );
});

Deno.test("the plain grammar's forest has the trees and probabilities that the general restriction finds", () => {
  const grammar = G.fitGrammar(TOY, { cycles: 0, rareCount: 0 });
  const read = G.treebankGrammar(TOY.map((tree) => G.binarize(G.cleanTree(tree))));
  const general = G.restrictToSentence(read.graph, read.weights, SENTENCE);
  const { graph, weights } = grammar.forest(SENTENCE, { minMarginal: 0 });
  const all = [...G.kBest(graph, weights)];
  assert(all.length > 5);
  assertScores(scoresOf(all), scoresOf(G.kBest(general.graph, general.weights)));
  assertScores(all.map((one) => grammar.logProbability(grammar.treeOf(one))), scoresOf(all));
  assertScores(scoresOf(grammar.parse(SENTENCE, { mode: "exact", k: 100 })), scoresOf(all));
  assertScores(TOY.map((tree) => grammar.logProbability(tree)), scoresOf(read.derivations));
});

/** Annotated grammars with sentences that are short enough to list every tree of. */
const CASES = [
  [G.fitGrammar(TOY, { cycles: 2, rareCount: 0 }), SENTENCE],
  ...[1, 2, 3].map((
    seed,
  ) => [G.fitGrammar(randomTreebank(seed, 14, ["A", "B"]), { cycles: 2, rareCount: 0, siblings: seed % 2 }), [
    "x",
    "z",
    "y",
  ]]),
];

Deno.test("exact parsing gives each tree's best derivation in order, under every heuristic", () => {
  for (const [grammar, words] of CASES) {
    const { graph, weights, sourceEdges } = grammar.hierarchy.finest.induced();
    const forest = G.restrictToSentence(graph, weights, words);
    // With the plain edge as its only word, a derivation's yield is its tree.
    const table = Array.from(
      forest.sourceEdges,
      (source, edge) => ({
        yield: [...(source < 0 ? [] : [`${sourceEdges[source]}`]), ...forest.graph.tailsOf(edge).keys()],
      }),
    );
    const byTree = new G.Hypergraph({
      ...forest.graph,
      edgeLabels: { table, ids: forest.sourceEdges.map((_, edge) => edge) },
    });
    const expected = scoresOf(G.kBest(byTree, forest.weights, { k: 8, distinct: true }));
    const popped = [{ heuristic: "none" }, { heuristic: "projected", heuristicLevel: 0 }, {
      heuristic: "projected",
    }, { heuristic: "exact" }].map((options) => {
      const parses = grammar.parse(words, { mode: "exact", k: 8, ...options });
      assertScores(scoresOf(parses), expected);
      assertEquals(new Set(textsOf(parses)).size, 8);
      assert(parses.every(({ tree, score }) => score <= grammar.logProbability(tree) + 1e-9));
      return grammar.parse(words, { mode: "exact", ...options }).statistics.inside;
    });
    assert(
      popped.every((count, at) => at === 0 || count <= popped[at - 1]) && popped[3] < popped[0],
      `${popped}`,
    );
  }
});

Deno.test("max-rule parsing ranks trees by rule posteriors that enumeration confirms", () => {
  for (const [grammar, words] of CASES) {
    const parses = grammar.parse(words, { k: 1e6, minMarginal: 0 });
    const scores = parses.map(({ tree }) => grammar.logProbability(tree));
    const { graph, weights } = grammar.hierarchy.finest.induced();
    const forest = G.restrictToSentence(graph, weights, words);
    const logTotal = G.inside(forest.graph, forest.weights)[forest.graph.goal], posteriors = new Map();
    assertAlmostEquals(logSum(scores), logTotal, 1e-9);
    const rulesOf = (node, start) => {
      const isTag = typeof node.children[0] === "string";
      const [left, right] = node.children;
      const split = start + (isTag ? 1 : G.treeWords(left).length);
      const own = JSON.stringify([
        start,
        split,
        G.treeWords(node).length,
        node.label,
        isTag || node.children.map((child) => [child.label, typeof child.children[0]]),
      ]);
      return isTag ? [own] : [own, ...rulesOf(left, start), ...(right ? rulesOf(right, split) : [])];
    };
    const rules = parses.map(({ tree }) => rulesOf(G.binarize(tree, grammar.siblings), 0));
    rules.forEach((own, at) =>
      own.forEach((rule) =>
        posteriors.set(rule, (posteriors.get(rule) ?? 0) + Math.exp(scores[at] - logTotal))
      )
    );
    assertScores(
      scoresOf(parses),
      rules.map((own) => own.reduce((sum, rule) => sum + Math.log(posteriors.get(rule)), 0)),
      1e-7,
    );
    assertEquals(textsOf(grammar.parse(words)), textsOf(parses.slice(0, 1)));
    assertEquals(grammar.parse(words, { minMarginal: 0.1 }).length, 1);
  }
});

Deno.test("annotations learn an attachment that the plain grammar cannot", () => {
  const grammar = G.fitGrammar(Array(5).fill(TOY).flat(), { cycles: 3, rareCount: 0 });
  const f1 = (parser) => G.bracketScores(TOY, TOY.map((tree) => parser.parse(G.treeWords(tree))[0].tree)).f1;
  assertEquals(f1(grammar), 1);
  assert(f1(grammar.upTo(0)) < 1);
  assert(
    grammar.hierarchy.logLikelihoods.every((value, level, all) => level === 0 || value > all[level - 1]),
  );
});

Deno.test("unknown words take the tags of their shape and suffix, and keep their spelling", () => {
  const random = new G.Random(1);
  const stem = () => Array.from({ length: 5 }, () => "bcdfklmr"[random.integer(8)]).join("");
  const make = {
    V: () => `${stem()}ed`,
    N: () => `${stem()}ía`,
    NAME: () => `Z${stem()}`,
    NUM: () => `${random.integer(1e6)}`,
  };
  const tags = Object.keys(make);
  const word = () => tags.map((tag) => ({ label: tag, children: [make[tag]()] }))[random.integer(4)];
  const grammar = G.fitGrammar(
    Array.from({ length: 300 }, () => ({ label: "S", children: [word(), word()] })),
    { cycles: 0 },
  );
  const tagsOf = (...words) =>
    grammar.parse(words)[0].tree.children[0].children.map(({ label, children }) => `${label} ${children}`);
  assertEquals(tagsOf("jumped", "alegría"), ["V jumped", "N alegría"]);
  assertEquals(tagsOf("7", "Åsa"), ["NUM 7", "NAME Åsa"]);
  assertEquals(tagsOf("f(x)ed", "alegri\u0301a"), ["V f(x)ed", "N alegri\u0301a"]);
  assertEquals(tagsOf("__proto__", "漢").length, 2);
});

Deno.test("a sentence gets other tags before it goes unparsed, and limits are stated", () => {
  const [[grammar]] = CASES;
  for (const mode of ["max-rule", "exact"]) {
    assertEquals(G.treeWords(grammar.parse(["the", "the", "the"], { mode })[0].tree), ["the", "the", "the"]);
    assertEquals([grammar.parse(["she"], { mode }), grammar.parse([], { mode })], [[], []]);
    assertThrows(
      () => grammar.parse(Array(201).fill("a"), { mode }),
      RangeError,
      "201 words, and the option maxLength is",
    );
  }
  assertEquals(grammar.forest(["she"]), undefined);
  assertEquals(grammar.logProbability(G.parseTrees("(S (VP (VBD saw)) (NP (PRP she)))")[0]), -Infinity);
  assertThrows(() => grammar.parse("she slept ."), TypeError, "an array of words");
  assertThrows(() => grammar.parse(["a"], { mode: "viterbi" }), G.OptionError, "max-rule, exact");
  assertThrows(() => G.fitGrammar([]), RangeError, "no trees");
});

Deno.test("a long sentence, whose probability is below the smallest double, still parses", () => {
  const words = Array.from({ length: 100 }, (_, at) => `w${at}`);
  const comb = (own) =>
    own.reduceRight((rest, word) => ({ label: "S", children: [{ label: "W", children: [word] }, rest] }), {
      label: "E",
      children: ["."],
    });
  const filler = Array.from({ length: 5000 }, (_, at) => comb([`f${at}`])), tree = comb(words);
  const grammar = G.fitGrammar([tree, ...filler], { cycles: 0, rareCount: 0 });
  assert(grammar.logProbability(tree) < -800);
  for (const mode of ["max-rule", "exact"]) {
    assertEquals(grammar.parse([...words, "."], { mode, maxLength: 101 })[0].tree, G.cleanTree(tree));
  }
});

Deno.test("a saved grammar parses the same, training repeats with its seed, and impossible files are refused", () => {
  const grammar = G.fitGrammar(TOY, { cycles: 2 });
  const bytes = G.serializeModel(grammar);
  const loaded = G.deserializeModel(bytes);
  for (const mode of ["max-rule", "exact"]) {
    assertEquals(loaded.parse(SENTENCE, { mode, k: 5 }), grammar.parse(SENTENCE, { mode, k: 5 }));
  }
  assertEquals([G.serializeModel(loaded), G.serializeModel(G.fitGrammar(TOY, { cycles: 2 }))], [
    bytes,
    bytes,
  ]);
  assertThrows(() => JSON.stringify(grammar), TypeError, "saveModel");
  const edits = [
    ({ hierarchy }) => hierarchy.graph.tails[0] = 1e6,
    ({ hierarchy }) => hierarchy.graph.tails[0] = hierarchy.graph.goal,
    ({ hierarchy }) => hierarchy.levels[1].tuples[0] = 9,
    ({ hierarchy }) => hierarchy.levels[2].parents[0] = 9,
    ({ hierarchy }) => hierarchy.levels[2].probabilities[0] = NaN,
    ({ wordCounts }) => wordCounts.edges[0] = 1e6,
    (state) => state.type = "other",
  ];
  for (const edit of edits) {
    const tree = unpack(bytes, Infinity, "");
    edit(tree.grammar);
    assertThrows(() => G.deserializeModel(pack(2, tree)), SyntaxError, "corrupted");
  }
});

Deno.test("brackets are scored without punctuation, with repeats, and with PRT as ADVP", () => {
  const [gold, guess] = G.parseTrees(`
    ( (S (NP-SBJ (NP (N a))) (VP (V b) (PRT (R c)) (NP (-NONE- *))) (X (, ,)) (. .)))
    (ROOT (S (NP (N a)) (VP (N b) (ADVP (R c) (N ,)) (. .))))`);
  assertEquals(G.bracketScores([gold], [guess]), {
    f1: 8 / 9,
    precision: 1,
    recall: 0.8,
    exactMatch: 0,
    tagAccuracy: 2 / 3,
    sentences: 1,
  });
  assertEquals(G.bracketScores([gold, gold], [gold, undefined]), {
    f1: 2 / 3,
    precision: 1,
    recall: 0.5,
    exactMatch: 0.5,
    tagAccuracy: 0.5,
    sentences: 2,
  });
  assertThrows(() => G.bracketScores([gold], [TOY[2]]), RangeError, "3 words, expected 5");
});

Deno.test("no word has a probability above 1, even one that is all of its class", () => {
  const grammar = G.fitGrammar(G.parseTrees("(S (A a) (A a))".repeat(20)), { cycles: 0, rareCount: 50 });
  assertEquals(scoresOf(grammar.parse(["a", "a"], { mode: "exact", heuristic: "none" })), [0]);
});

Deno.test("exact search refuses a chart that is too large, and says what length it takes", () => {
  const trees = Array.from(
    { length: 300 },
    (_, at) => ({ label: "S", children: [{ label: `T${at}`, children: ["w"] }] }),
  );
  const grammar = G.fitGrammar(trees, { cycles: 0 });
  const { message } = assertThrows(
    () => grammar.parse(Array(500).fill("w"), { mode: "exact", maxLength: 500 }),
    RangeError,
    "500 words",
  );
  const [, symbols, most] = /with (\d+) symbols takes at most (\d+)/.exec(message).map(Number);
  assertEquals([most, most + 1].map((length) => symbols * length * (length + 1) / 2 <= 2 ** 25), [
    true,
    false,
  ]);
});
