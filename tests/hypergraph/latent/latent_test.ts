import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { total } from "../../support/common.ts";
import { assertScores, logSum } from "../../support/graphs.ts";

// The goal is also a tail, and there are edges with none to three tails, some of them repeated.
const BANK = G.treebankGrammar(G.parseTrees(`
  (S (A a) (B b)) (S (A b) (A a) (B a)) (S (B (S (A a) (B b)))) (S (A (B b)) (B a)) (S c) (S (A a) (B a))`));
const BASE = G.LatentHypergraph.from(BANK.graph, BANK.weights);
const noisy = (seed) => BASE.split().randomize(new G.Random(seed), 0.9);
const isProper = (latent) => G.isProper(latent.induced().graph, latent.induced().weights);
const treeScores = (latent) => BANK.derivations.map((one) => G.latentLogLikelihood(latent, [one]));
const withProbabilities = (latent, probabilities) => new G.LatentHypergraph({ ...latent, probabilities });

/** The thesis's tree a(b(c,c), b(d)). */
const THESIS = G.treebankGrammar(G.parseTrees("(a (b (c) (c)) (b (d)))"));
const fitThesis = (options) =>
  G.fitStateSplit(THESIS.graph, THESIS.weights, THESIS.derivations, {
    cycles: 1,
    minLogRatio: -0.1,
    ...options,
  });

Deno.test("a treebank's grammar has its relative frequencies", () => {
  const rules = Array.from(
    BANK.weights,
    (weight, edge) => [BANK.graph.headOf(edge), `${BANK.graph.labelOf(edge).yield}`, Math.exp(weight)],
  );
  assertAlmostEquals(rules.find(([head, parts]) => head === "S" && parts === "0,1")[2], 4 / 7);
  assertAlmostEquals(rules.find(([head, parts]) => head === "A" && parts === "a")[2], 4 / 6);
  assertEquals(BANK.derivations.map((one) => one.yield().join("")), ["ab", "baa", "ab", "ba", "c", "aa"]);
  assert(G.isProper(BANK.graph, BANK.weights));
  assertThrows(() => G.treebankGrammar(G.parseTrees("(S a) (T a)")), RangeError, 'tree 1 has the root "T"');
});

Deno.test("a tree's probability is the sum over its annotated derivations in the induced graph", () => {
  const latent = noisy(1).split().randomize(new G.Random(2), 0.9),
    { graph, weights, sourceEdges } = latent.induced();
  const sumFor = ({ edge, children }, node) =>
    total(
      Array.from(
        graph.edgesInto(node).filter((own) => sourceEdges[own] === edge),
        (own) =>
          graph.tailsOf(own).reduce(
            (product, tail, at) => product * sumFor(children[at], tail),
            Math.exp(weights[own]),
          ),
      ),
    );
  assertScores(treeScores(latent), BANK.derivations.map((one) => Math.log(sumFor(one, graph.goal))));
});

Deno.test("a split keeps every tree's probability, a merge undoes it, and both keep the graph proper", () => {
  for (const latent of [BASE, noisy(1)]) {
    const split = latent.split(),
      pairs = [...latent.sizes].flatMap((size, node) =>
        Array.from({ length: size }, (_, x) => [node, 2 * x])
      );
    assertScores(treeScores(split), treeScores(latent));
    assertScores(split.merge(pairs).probabilities, latent.probabilities, 1e-15);
    const moved = split.randomize(new G.Random(1), 0.5), frequencies = moved.parents.map((_, at) => at % 3);
    assert(
      [split, moved, moved.merge(pairs.slice(1)), moved.merge(pairs.slice(1), frequencies)].every(isProper),
    );
  }
  assertThrows(() => noisy(1).split().merge([[0, 1]]), RangeError, "not the first half");
});

Deno.test("EM by enumeration and by inside-outside agree step by step, and the likelihood never falls", () => {
  const counts = [1, 2, 0.5, 1, 3, 1];
  let [fast, slow, before] = [noisy(3), noisy(3), -Infinity];
  for (let step = 0; step < 25; step++) {
    const [one, other] = [
      G.reestimate(fast, BANK.derivations, { counts }),
      G.reestimate(slow, BANK.derivations, { counts, estimator: "enumeration" }),
    ];
    assertScores([one.logLikelihood, ...one.counts], [other.logLikelihood, ...other.counts]);
    assertScores([one.logLikelihood], [total(treeScores(fast).map((score, tree) => counts[tree] * score))]);
    assert(one.logLikelihood >= before - 1e-12 && isProper(one.latent));
    [fast, slow, before] = [one.latent, other.latent, one.logLikelihood];
  }
  assert(before > total(treeScores(BASE).map((score, tree) => counts[tree] * score)) + 1);
});

Deno.test("expected counts are the likelihood's derivatives, and each position adds up to one", () => {
  const latent = noisy(4),
    { probabilities, valueStarts } = latent,
    { counts } = G.reestimate(latent, BANK.derivations);
  const slopes = probabilities.map((value, at) => {
    const [above, below] = [1e-5, -1e-5].map((step) =>
      G.latentLogLikelihood(
        withProbabilities(latent, probabilities.with(at, value * Math.exp(step))),
        BANK.derivations,
      )
    );
    return (above - below) / 2e-5;
  });
  assertScores(counts, slopes, 1e-7);
  for (const derivation of BANK.derivations) {
    const own = G.reestimate(latent, [derivation]).counts;
    assertScores(
      Array.from(BANK.weights, (_, edge) => total(own.subarray(valueStarts[edge], valueStarts[edge + 1]))),
      Array.from(BANK.weights, (_, edge) => derivation.edges().filter((used) => used === edge).length),
    );
  }
});

Deno.test("a head that is never expected becomes uniform, and smoothing keeps the graph proper", () => {
  const { latent } = G.reestimate(BASE, [BANK.derivations[4]]);
  const intoA = BANK.graph.edgesInto(BANK.graph.nodeLabels.indexOf("A"));
  assertScores(
    Array.from(intoA, (edge) => latent.probability(edge, 0, BANK.graph.tailsOf(edge).map(() => 0))),
    [1 / 3, 1 / 3, 1 / 3],
  );
  const tied =
    G.reestimate(noisy(1), BANK.derivations, { smoothing: 0.3, leafSmoothing: 1, minRuleCount: 0.1 }).latent;
  assert(total(tied.rowCounts) < total(noisy(1).rowCounts));
  const words = G.treebankGrammar(G.parseTrees("(S (X a) (X b))"));
  const apart = G.LatentHypergraph.from(words.graph, words.weights).split().randomize(new G.Random(1), 0.9);
  const together = G.reestimate(apart, words.derivations, { leafSmoothing: 1 }).latent;
  assertAlmostEquals(together.probability(0, 0), together.probability(0, 1));
  assert(isProper(tied));
});

Deno.test("the thesis's counterexample: one split gives the tree probability 1 and breaks the relaxation", () => {
  for (
    const options of [{}, { seed: 1 }, { mergeWeights: "equal" }, { estimator: "enumeration" }, {
      bank: "frozen",
    }, { minLogRatio: undefined, mergeShare: 2 / 3 }]
  ) {
    const hierarchy = fitThesis(options), { finest } = hierarchy, { graph, weights } = finest.induced();
    assertScores(hierarchy.logLikelihoods.map(Math.exp), [0.25, 1], 1e-6);
    assertEquals(
      Object.fromEntries(finest.graph.nodeLabels.map((label, node) => [label, finest.sizes[node]])),
      { a: 1, b: 2, c: 1, d: 1 },
    );
    assert(hierarchy.risingShare(1) > 0);
    const unrepaired = G.outside(THESIS.graph, THESIS.weights, "max");
    assert(
      !G.checkHeuristic(graph, weights, Array.from(hierarchy.ancestors(0), (node) => unrepaired[node]))
        .admissible,
    );
    const { consistent, admissible } = G.checkHeuristic(graph, weights, hierarchy.heuristic(0));
    assert(consistent && admissible);
  }
  assertScores(fitThesis({ noise: 0 }).logLikelihoods.map(Math.exp), [0.25, 0.25]);
});

Deno.test("every level of a hierarchy gives a consistent heuristic, and finer ones are sharper", () => {
  const hierarchy = G.fitStateSplit(BANK.graph, BANK.weights, BANK.derivations, {
    cycles: 2,
    smoothing: 0.1,
    leafSmoothing: 0.1,
  });
  const { graph, weights } = hierarchy.finest.induced(),
    heuristics = [0, 1, 2].map((level) => hierarchy.heuristic(level));
  const expected = Array.from(G.kBest(graph, weights, { k: 30 }), ({ score }) => score);
  for (const [level, heuristic] of heuristics.entries()) {
    assert(G.checkHeuristic(graph, weights, heuristic).consistent);
    assert(level === 0 || heuristic.every((bound, node) => bound <= heuristics[level - 1][node] + 1e-12));
    assertScores(Array.from(G.kBest(graph, weights, { k: 30, heuristic }), ({ score }) => score), expected);
  }
  assertScores(heuristics[2], G.exactHeuristic(graph, weights));
  const loaded = G.deserializeModel(G.serializeModel(hierarchy));
  assertEquals([loaded.constructor, loaded.finest.induced().weights, loaded.report], [
    G.SplitHierarchy,
    weights,
    hierarchy.report,
  ]);
});

Deno.test("frozen banks agree with the treebank in the first cycle, and then keep its annotations", () => {
  const fit = (options) =>
    G.fitStateSplit(BANK.graph, BANK.weights, BANK.derivations, {
      cycles: 2,
      minIterations: 3,
      maxIterations: 3,
      noise: 0.9,
      ...options,
    });
  const [free, frozen, enumerated] = [
    fit({}),
    fit({ bank: "frozen" }),
    fit({ bank: "frozen", estimator: "enumeration" }),
  ];
  assertScores(frozen.levels[1].probabilities, free.levels[1].probabilities);
  assertScores(frozen.finest.probabilities, enumerated.finest.probabilities);
  assert(Math.abs(frozen.logLikelihoods[2] - free.logLikelihoods[2]) > 1e-3);
  assertEquals([free.report.converged, free.report.warnings[0]], [
    false,
    "EM reached maxIterations in cycle 1",
  ]);
});

Deno.test("an example with several derivations counts each by its posterior", () => {
  const grammar = new G.InsertionGrammar({
    start: "S",
    rules: [
      { tree: "(S (A) (A))", probability: 0.5 },
      { tree: "(S (A a) (A))", probability: 0.5 },
      { tree: "(A a)", probability: 0.4 },
      { tree: "(A b)", probability: 0.6 },
    ],
  });
  const forest = grammar.restrictToTree(G.parseTrees("(S (A a) (A b))")[0]),
    derivations = [...G.kBest(forest.graph, forest.weights)].map(forest.original);
  const latent = G.LatentHypergraph.from(grammar.graph, grammar.weights).split().randomize(
    new G.Random(1),
    0.9,
  );
  const scores = derivations.map((one) => G.latentLogLikelihood(latent, [one])),
    whole = G.reestimate(latent, [forest]);
  assertEquals(derivations.length, 2);
  assertAlmostEquals(whole.logLikelihood, logSum(scores));
  assertScores(
    whole.counts,
    G.reestimate(latent, derivations, { counts: scores.map((score) => Math.exp(score - logSum(scores))) })
      .counts,
  );
  assertScores(whole.counts, G.reestimate(latent, [forest], { estimator: "enumeration" }).counts);
});

Deno.test("likelihoods far below the smallest double are exact, on a tree 20,000 deep", () => {
  const depth = 20_000,
    { graph, weights, derivations } = G.treebankGrammar(
      G.parseTrees(`(R ${"(S a (S b ".repeat(depth / 2)}${")".repeat(depth)})`),
    );
  const hierarchy = G.fitStateSplit(graph, weights, derivations, {
    cycles: 1,
    mergeShare: 0,
    minIterations: 2,
    maxIterations: 2,
    noise: 0,
  });
  assert(derivations[0].score < -10_000);
  assertScores(hierarchy.logLikelihoods, [derivations[0].score, derivations[0].score], 1e-6);
});

Deno.test("training can be stopped, and bad examples are named", () => {
  const fit = (examples, options, weights = BANK.weights) =>
    G.fitStateSplit(BANK.graph, weights, examples, options);
  const stopped = fit(BANK.derivations, {
    onProgress: ({ stage }) => stage === "cycle 2" ? "stop" : undefined,
  });
  assertEquals([stopped.levels.length, stopped.report.converged], [2, false]);
  assertThrows(
    () => fit([BANK.derivations[0], THESIS.derivations[0]]),
    RangeError,
    "example 1: it is not made of this graph's edges",
  );
  assertThrows(() => fit([BANK.derivations[0].children[0]]), RangeError, "up to its goal");
  assertThrows(
    () => fit(BANK.derivations, {}, BANK.weights.with(0, -Infinity)),
    RangeError,
    "example 0: its probability is 0",
  );
  assertThrows(() => fit(BANK.derivations, { counts: [1] }), RangeError, "example 1: its count");
  assertThrows(() => fit([]), TypeError);
  const wide = G.treebankGrammar(G.parseTrees(`(S ${"(A a) ".repeat(40)})`)),
    long = G.treebankGrammar(G.parseTrees(`${"(S a ".repeat(40)}${")".repeat(40)}`));
  assertThrows(() => G.fitStateSplit(wide.graph, wide.weights, wide.derivations), RangeError, "binarise");
  assertThrows(
    () => G.fitStateSplit(long.graph, long.weights, long.derivations, { estimator: "enumeration" }),
    RangeError,
    "more than 200000",
  );
});

Deno.test("a minRuleCount that drops the rules of an example is named in the error, even in the last step", () => {
  for (const maxIterations of [1, 5]) {
    const options = { cycles: 1, minRuleCount: 2, maxIterations };
    const fit = () => G.fitStateSplit(BANK.graph, BANK.weights, BANK.derivations, options);
    assertThrows(fit, RangeError, "lower minRuleCount");
  }
});

Deno.test("the steps of training refuse numbers that would quietly give uniform probabilities", () => {
  const split = BASE.split();
  assertThrows(() => BASE.normalized(BASE.probabilities.with(1, NaN)), RangeError, "NaN at 1");
  assertThrows(() => split.randomize(new G.Random(0), NaN), RangeError, "noise");
  assertThrows(() => split.merge([[0, 0]], [1]), TypeError, "frequencies: found 1");
  assertThrows(() => split.probability(0, 0.5), RangeError, "no annotation 0.5");
  assertThrows(() => G.reestimate(BASE, [BANK.derivations[0]], { counts: [1, 1] }), RangeError, "2 counts");
  assertThrows(() => G.treebankGrammar(["(S a)"]), TypeError, "tree 0");
});
