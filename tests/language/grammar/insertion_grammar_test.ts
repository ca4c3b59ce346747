import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { THESIS_INSERTION_GRAMMAR } from "../../../scripts/reproduce/papers/k_best_astar.ts";
import { assertScores } from "../../support/graphs.ts";

Deno.test("the thesis's grammar has its four weights and derives its tree", () => {
  const grammar = new G.InsertionGrammar(THESIS_INSERTION_GRAMMAR), { graph, weights } = grammar;
  assertScores(Array.from(graph.edgesInto(graph.goal), (edge) => Math.exp(weights[edge])).sort(), [
    0.15,
    0.15,
    0.35,
    0.35,
  ]);
  const forest = G.restrictToSentence(graph, weights, "The angry dog bites the man in his leg".split(" "));
  assertEquals(
    Array.from(
      G.kBest(forest.graph, forest.weights),
      (one) => G.formatTree(grammar.derivedTree(forest.original(one))),
    ),
    ["(S (NP (DT The) (NN (JJ angry) (NN dog))) (VP (VBZ bites) (NP (DT the) (NN man)) (PP (IN in) (PRP$ his) (NN leg))))"],
  );
});

/** Rules over two labels. Each has a word, so that few derivations have few words. */
function randomRules(seed) {
  const random = new G.Random(seed),
    label = () => "AB"[random.integer(2)],
    word = () => "xy"[random.integer(2)];
  const filler = () =>
    random.uniform() < 0.25 ? { label: label(), children: [] } : { label: label(), children: [word()] };
  const sitesOf = (tree, foot, side, position = []) =>
    typeof tree === "string" || tree.children.length === 0 ? [] : [
      ...(foot && position.every((child, depth) => child === foot[depth]) ? [side] : ["left", "right"])
        .filter(() => random.uniform() < 0.4).map((side) => ({
          position,
          side,
          probability: 0.1 + 0.3 * random.uniform(),
        })),
      ...tree.children.flatMap((child, at) => sitesOf(child, foot, side, [...position, at])),
    ];
  return ["A", "B"].flatMap((root) => [
    { tree: { label: root, children: [word()] }, probability: 0.7 },
    { tree: { label: root, children: [filler(), word()] }, probability: 0.3 },
    ...["left", "right"].map((side) => {
      const isDeep = random.uniform() < 0.4,
        bare = { label: root, children: [] },
        spine = isDeep ? { label: label(), children: [bare] } : bare;
      const children = side === "left" ? [word(), filler(), spine] : [spine, word()];
      return {
        tree: { label: root, children },
        foot: [side === "left" ? 2 : 0, ...(isDeep ? [0] : [])],
        side,
      };
    }),
  ]).map(({ side, ...rule }) => ({ ...rule, sites: sitesOf(rule.tree, rule.foot, side) }));
}

/** Rewrites bracket strings, with * for the foot, and gives every [tree, probability] with at most `room` words. */
function rewrite(rules, label, side, room) {
  const sideOf = ({ foot }) => foot && (foot[0] === 0 ? "right" : "left"),
    size = (text) => text.match(/[xy]/g)?.length ?? 0;
  const product = (firsts, seconds, join) =>
    firsts.flatMap(([a, p]) => seconds.map(([b, q]) => [join(a, b), p * q])).filter(([text]) =>
      size(text) <= room
    );
  return room < 1
    ? []
    : rules.filter((rule) => rule.tree.label === label && sideOf(rule) === side).flatMap((rule) => {
      const expand = (node, position) => {
        if (typeof node === "string") return [[node, 1]];
        if (`${position}` === `${rule.foot}`) return [["*", 1]];
        if (node.children.length === 0) return rewrite(rules, node.label, undefined, room - 1);
        const opened = node.children.reduce(
          (ways, child, at) => product(ways, expand(child, [...position, at]), (a, b) => `${a} ${b}`),
          [[`(${node.label}`, 1]],
        );
        const adjoin = (ways, site) => [
          ...ways.map(([text, p]) => [text, p * (1 - site.probability)]),
          ...product(ways, rewrite(rules, node.label, site.side, room - 1), (a, b) => b.replace("*", a)).map((
            [text, p],
          ) => [text, p * site.probability]),
        ];
        const sites = rule.sites.filter((site) => `${site.position}` === `${position}`),
          plain = opened.map(([text, p]) => [`${text})`, p]);
        return [sites, sites.toReversed()].flatMap((order) => order.reduce(adjoin, plain)).map((
          [text, p],
        ) => [text, p / 2]);
      };
      return totals(expand(rule.tree, []).map(([text, p]) => [text, p * (rule.probability ?? 1)]));
    });
}

function totals(pairs) {
  const sums = new Map();
  for (const [key, value] of pairs) sums.set(key, (sums.get(key) ?? 0) + value);
  return [...sums].sort(([a], [b]) => a < b ? -1 : 1);
}

Deno.test("compiled random grammars are proper, and their trees and sentences match naive rewriting", () => {
  let trees = 0;
  for (let seed = 0; seed < 45; seed++) {
    const rules = randomRules(seed),
      grammar = new G.InsertionGrammar({ start: "A", rules }),
      { graph, weights } = grammar;
    const ordered = new G.InsertionGrammar({ start: "A", rules, bothSides: "left-outside" });
    assert(G.isProper(graph, weights) && G.isProper(ordered.graph, ordered.weights));
    const expected = totals(rewrite(rules, "A", undefined, 4)),
      sentenceOf = (text) => text.match(/[xy]/g).join("");
    const found = totals(
      totals(expected.map(([text]) => [sentenceOf(text), 0])).flatMap(([sentence]) => {
        const forest = G.restrictToSentence(graph, weights, [...sentence]);
        return Array.from(
          G.kBest(forest.graph, forest.weights),
          (one) => [G.formatTree(grammar.derivedTree(forest.original(one))), Math.exp(one.score)],
        );
      }),
    );
    assertEquals(found.map(([text]) => text), expected.map(([text]) => text));
    assertScores(found.map(([, p]) => p), expected.map(([, p]) => p), 1e-12);
    for (const [text, probability] of expected) {
      const forest = grammar.restrictToTree(G.parseTrees(text)[0]),
        best = G.viterbi(forest.graph, forest.weights);
      assertAlmostEquals(
        Math.exp(G.inside(forest.graph, forest.weights)[forest.graph.goal]),
        probability,
        1e-12,
      );
      assertEquals([G.formatTree(grammar.derivedTree(best, forest.sourceEdges)), best.yield().join("")], [
        text,
        sentenceOf(text),
      ]);
    }
    trees += expected.length;
  }
  assert(trees > 300, `${trees}`);
});

Deno.test("annotations are learned on an insertion grammar, whose derivations still give trees", () => {
  const grammar = new G.InsertionGrammar({
    start: "S",
    rules: [{ tree: "(S (N) (N))" }, { tree: "(N a)", probability: 0.5 }, {
      tree: "(N b)",
      probability: 0.5,
    }],
  });
  const [tree, foreign] = G.parseTrees("(S (N a) (N b)) (S (N c) (N b))"),
    fit = (one) =>
      G.fitStateSplit(grammar.graph, grammar.weights, [grammar.restrictToTree(one)], {
        cycles: 1,
        mergeShare: 0,
      });
  const { graph, weights, sourceEdges } = fit(tree).finest.induced(), best = G.viterbi(graph, weights);
  assertEquals(grammar.derivedTree(best, sourceEdges), tree);
  assertAlmostEquals(best.score, 0, 1e-6);
  assertThrows(() => fit(foreign), RangeError, "example 0: it has no derivation");
});

Deno.test("an insertion grammar is saved and loaded, and derives a tree 100,000 deep", () => {
  const rules = [{ tree: "(S a (S))", probability: 0.5 }, { tree: "(S b)", probability: 0.5 }];
  const grammar = G.deserializeModel(G.serializeModel(new G.InsertionGrammar({ start: "S", rules })));
  let deep = new G.Derivation(grammar.graph, 1, [], 0);
  for (let depth = 0; depth < 100_000; depth++) deep = new G.Derivation(grammar.graph, 0, [deep], 0);
  const tree = grammar.derivedTree(deep), forest = grammar.restrictToTree(tree);
  assertEquals(G.formatTree(tree), `${"(S a ".repeat(100_000)}(S b)${")".repeat(100_000)}`);
  assertAlmostEquals(G.viterbi(forest.graph, forest.weights).score, 100_001 * Math.log(0.5), 1e-6);
});

Deno.test("each condition on the rules has its error", () => {
  const site = (position, side = "left", probability = 0.5) => ({ position, side, probability });
  const cases = [
    [{ tree: "(S b)" }, "probability 2, expected 1"],
    [{ tree: "(T (U))" }, 'no initial tree has the root "U"'],
    [{ tree: "(T a)", sites: [site([])] }, 'no left auxiliary tree has the root "T"'],
    [{ tree: "(T a (U))", foot: [1] }, "the root's label"],
    [{ tree: "(T a (T) b)", foot: [1] }, "first or last leaf"],
    [{ tree: "(T (T))", foot: [0] }, "a leaf besides its foot"],
    [{ tree: "(T a (T))", foot: [1], sites: [site([], "right")] }, "would wrap the foot"],
    [{ tree: "(T a (T))", foot: [1], sites: [site([1])] }, "is a leaf"],
    [{ tree: "(T a (T))", foot: [1], sites: [site([]), site([])] }, "given twice"],
    [{ tree: "(T a)", sites: [site([0])] }, "no labelled node at [0]"],
    [{ tree: "(T a)", probability: NaN }, "NaN"],
    [{
      tree: `(T ${"(T a)".repeat(30)} (T))`,
      foot: [30],
      sites: Array.from({ length: 30 }, (_, at) => site([at])),
    }, "more than 1000000 edges"],
  ];
  for (const [rule, message] of cases) {
    assertThrows(
      () => new G.InsertionGrammar({ start: "S", rules: [{ tree: "(S a)" }, rule] }),
      RangeError,
      message,
    );
  }
  assertThrows(
    () => new G.InsertionGrammar({ start: "T", rules: [{ tree: "(S a)" }] }),
    RangeError,
    'root "T"',
  );
});

Deno.test("a misspelt field of a rule, and brackets in place of a tree to match, are errors", () => {
  const grammarOf = (rule) => new G.InsertionGrammar({ start: "S", rules: [rule] });
  assertThrows(() => grammarOf({ tree: "(S a)", site: [] }), RangeError, 'the field "site"');
  assertThrows(() => grammarOf(null), RangeError, "expected one tree");
  assertThrows(() => grammarOf({ tree: "(S a)" }).restrictToTree("(S a)"), TypeError, "expected a tree");
});
