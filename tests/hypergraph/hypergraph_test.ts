import { assert, assertAlmostEquals, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../mod.ts";
import { total } from "../support/common.ts";
import {
  assertScores,
  chain,
  enumerate,
  graphOf,
  logSum,
  randomGraph,
  smallGraphs,
  withPotentials,
} from "../support/graphs.ts";
import { slowTest } from "../support/slow.ts";

const SIGNED = { draw: (random) => random.normal() };
const nodesOf = ({ count }) => [...Array(count).keys()];

Deno.test("inside scores equal enumeration in every built-in semiring", () => {
  for (const example of smallGraphs(SIGNED)) {
    const { graph, weights, edges } = example,
      all = nodesOf(example).map((node) => enumerate(edges, node).map(({ score }) => score));
    assertScores(G.inside(graph, weights, "max"), all.map((scores) => Math.max(...scores)));
    assertScores(G.inside(graph, weights, "log"), all.map(logSum));
    assertScores(G.inside(graph, weights, "count"), all.map(({ length }) => length), 0);
    assertEquals(G.viterbi(graph, weights)?.score ?? -Infinity, G.inside(graph, weights, "max")[graph.goal]);
  }
});

/** The scores of a node's contexts: derivations with exactly one use of an added edge that derives it for free. */
function contexts({ edges, goal }, node, floor) {
  return enumerate([...edges, { head: node, tails: [], weight: 0 }], goal, floor)
    .filter((derivation) => derivation.edges.filter((edge) => edge === edges.length).length === 1).map((
      { score },
    ) => score);
}

Deno.test("outside scores equal enumeration of contexts, with repeated tails", () => {
  for (const example of smallGraphs({ ...SIGNED, nodes: 4 })) {
    const { graph, weights } = example, counts = G.inside(graph, weights, "count");
    const live = nodesOf(example).filter((node) => counts[node] > 0),
      all = live.map((node) => contexts(example, node));
    const at = (semiring) => live.map((node) => G.outside(graph, weights, semiring)[node]);
    assertScores(at("max"), all.map((scores) => Math.max(...scores)));
    assertScores(at("log"), all.map(logSum));
    assertScores(at("count"), all.map(({ length }) => length), 0);
  }
});

Deno.test("a tail that is listed twice is its own sibling", () => {
  const { graph, weights } = G.parseForest('probabilities\nS -> A A : 0.5\nA -> "a" : 0.3\nA -> "b" : 0.1');
  assertAlmostEquals(Math.exp(G.outside(graph, weights, "log")[1]), 2 * 0.5 * 0.4);
  assertAlmostEquals(Math.exp(G.outside(graph, weights, "max")[1]), 0.5 * 0.3);
  assertEquals(G.outside(graph, weights, "count")[1], 4);
  assertAlmostEquals(new G.DerivationDistribution(graph, weights).nodeMarginals()[1], 2);
});

Deno.test("a user's semiring gives the same outside sums, and inside keeps the order of tails", () => {
  const real = { zero: 0, one: 1, plus: (a, b) => a + b, times: (a, b) => a * b };
  const lists = {
    zero: [],
    one: [[]],
    plus: (a, b) => [...a, ...b],
    times: (a, b) => a.flatMap((x) => b.map((y) => [...x, ...y])),
  };
  for (const { graph, weights, edges, goal } of smallGraphs(SIGNED)) {
    assertScores(
      G.outside(graph, weights.map(Math.exp), real).map(Math.log),
      G.outside(graph, weights, "log"),
    );
    const listed = G.inside(
      graph,
      edges.map(({ weight }, edge) => weight > -Infinity ? [[edge]] : []),
      lists,
    )[goal];
    assertEquals(
      listed.map(String).sort(),
      enumerate(edges, goal).map((derivation) => `${derivation.edges}`).sort(),
    );
  }
});

Deno.test("marginals, expectations, covariances and entropy equal enumeration, in the loops and in the semirings", () => {
  for (const [seed, { graph, weights, edges, goal }] of smallGraphs(SIGNED).entries()) {
    const all = enumerate(edges, goal), random = new G.Random(seed);
    if (all.length === 0) {
      assertThrows(() => new G.DerivationDistribution(graph, weights), RangeError, "has none");
      continue;
    }
    const [first, second] = [0, 1].map(() => edges.map(() => random.normal())),
      logTotal = logSum(all.map(({ score }) => score));
    const mean = (of) =>
      total(all.map((derivation) => Math.exp(derivation.score - logTotal) * of(derivation)));
    const sumOf = (values) => (derivation) => total(derivation.edges.map((edge) => values[edge]));
    const countOf = (edge) => (derivation) => derivation.edges.filter((other) => other === edge).length;
    const covariance = (a, b) => mean((derivation) => a(derivation) * b(derivation)) - mean(a) * mean(b);
    const expected = [
      logTotal,
      mean(sumOf(first)),
      mean(sumOf(second)),
      covariance(sumOf(first), sumOf(second)),
    ];

    const found = new G.DerivationDistribution(graph, weights);
    assertScores([
      found.logTotal,
      found.expectation(first),
      found.expectation(second),
      found.covariance(first, second),
    ], expected);
    assertScores(found.edgeMarginals(), edges.map((_, edge) => mean(countOf(edge))));
    assertScores(
      found.expectationGradient(first),
      edges.map((_, edge) => covariance(sumOf(first), countOf(edge))),
    );
    assertScores([found.entropy()], [mean(({ score }) => logTotal - score)]);

    const values = edges.map((_, edge) => ({
      logWeight: weights[edge],
      mean: first[edge],
      otherMean: second[edge],
      covariance: 0,
    }));
    assertScores(Object.values(G.inside(graph, values, G.SECOND_ORDER)[goal]), expected);
    assertScores(Object.values(G.inside(graph, values, G.FIRST_ORDER)[goal]), expected.slice(0, 2));
    const outside = G.outside(graph, values, G.FIRST_ORDER), inside = G.inside(graph, values, G.FIRST_ORDER);
    found.nodeMarginals().forEach((marginal, node) => {
      const visits = (derivation) => derivation.edges.filter((edge) => edges[edge].head === node).length;
      if (marginal > 0) {
        assertScores([marginal * (inside[node].mean + outside[node].mean)], [
          mean((one) => visits(one) * sumOf(first)(one)),
        ]);
      }
    });
  }
});

Deno.test("best scores on cyclic graphs equal enumeration, for weights of both signs", () => {
  let cyclic = 0;
  for (let seed = 0; seed < 150; seed++) {
    const example = randomGraph(seed, { cyclic: true, nodes: 4, draw: (random) => -1 - random.uniform() }),
      { graph, weights, edges } = example;
    const inside = G.inside(graph, weights, "max"),
      outside = G.outside(graph, weights, "max"),
      floored = (score) => score < -6 ? -Infinity : score;
    cyclic += graph.cycles.length > 0;
    assertScores(
      inside.map(floored),
      nodesOf(example).map((node) => enumerate(edges, node, -6)[0]?.score ?? -Infinity),
    );
    for (const node of nodesOf(example).filter((node) => inside[node] > -Infinity && outside[node] > -3.9)) {
      assertScores([outside[node]], [Math.max(...contexts(example, node, -4))]);
    }
    const shifted = withPotentials(example, seed),
      through = (values) =>
        values.map((score, node) => score + G.outside(graph, shifted.weights, "max")[node]);
    assertScores(
      through(G.inside(graph, shifted.weights, "max")),
      inside.map((score, node) => score + outside[node]),
    );
  }
  assert(cyclic > 100);
});

Deno.test("sums on cyclic graphs equal plain iteration, and their derivatives finite differences", () => {
  for (let seed = 0; seed < 80; seed++) {
    const example = randomGraph(seed, { cyclic: true, draw: (random) => -1.3 - random.uniform() }),
      { graph, edges, goal } = example;
    let sums = nodesOf(example).map(() => 0);
    for (let sweep = 0; sweep < 400; sweep++) {
      const through = ({ tails, weight }) =>
        tails.reduce((product, tail) => product * sums[tail], Math.exp(weight));
      sums = sums.map((_, node) => total(edges.filter(({ head }) => head === node).map(through)));
    }
    assertScores(G.inside(graph, example.weights), sums.map(Math.log));
    if (sums[goal] === 0) continue;
    const { weights } = withPotentials(example, seed),
      found = new G.DerivationDistribution(graph, weights),
      values = edges.map((_, edge) => edge % 3);
    const slopes = (of) =>
      edges.map((_, edge) => {
        const [above, below] = [1e-5, -1e-5].map((step) =>
          of(new G.DerivationDistribution(graph, weights.with(edge, weights[edge] + step)))
        );
        return (above - below) / 2e-5;
      });
    assertScores([found.logTotal], [Math.log(sums[goal])]);
    assertScores(found.edgeMarginals(), slopes(({ logTotal }) => logTotal), 1e-7);
    assertScores(found.expectationGradient(values), slopes((other) => other.expectation(values)), 1e-6);
    const inside = G.inside(graph, weights);
    assertScores(
      G.outside(graph, weights).map((score, node) => Math.exp(score + inside[node] - found.logTotal)),
      found.nodeMarginals(),
    );
  }
});

Deno.test("a branching process has its closed-form total, at the edge of divergence too", () => {
  const totalFor = (branch, stop) => {
    const { graph, weights } = G.parseForest(`probabilities\nS -> S S : ${branch}\nS -> "a" : ${stop}`);
    return Math.exp(G.inside(graph, weights)[0]);
  };
  assertAlmostEquals(totalFor(0.4, 0.6), 1, 1e-12);
  assertAlmostEquals(totalFor(0.6, 0.4), 2 / 3, 1e-12);
  assertAlmostEquals(totalFor(0.5, 0.5), 1, 1e-6);
  assertThrows(() => totalFor(0.5, 0.501), RangeError, "infinite");
  for (const loop of [0, 0.1, 800]) {
    const { graph, weights } = G.parseForest(`S -> "a"\nS -> S : ${loop}`);
    assertThrows(() => G.inside(graph, weights), RangeError, 'node 0 ("S") has so much weight');
  }
  const critical = G.parseForest('probabilities\nS -> S S : 0.5\nS -> "a" : 0.5');
  assertThrows(
    () => new G.DerivationDistribution(critical.graph, critical.weights).edgeMarginals(),
    RangeError,
    "more than",
  );
});

Deno.test("counts are infinite just where a cycle can be used", () => {
  const { graph, weights } = G.parseForest('S -> A B\nA -> "a"\nA -> A\nB -> "b"\nB -> B : -inf\nC -> C');
  assertEquals([...G.inside(graph, weights, "count")], [Infinity, Infinity, 1, 0]);
  assertEquals([...G.outside(graph, weights, "count")], [1, Infinity, Infinity, 0]);
});

Deno.test("a chart's derivations are counted by the Catalan numbers, exactly with a semiring of big integers", () => {
  const grammar = G.parseForest('S -> S S\nS -> "a"'),
    { graph, weights } = G.restrictToSentence(grammar.graph, grammar.weights, Array(36).fill("a"));
  const integers = { zero: 0n, one: 1n, plus: (a, b) => a + b, times: (a, b) => a * b };
  let catalan = 1n;
  for (let n = 0n; n < 35n; n++) catalan = catalan * (4n * n + 2n) / (n + 2n);
  assertEquals(G.inside(graph, Array(graph.edgeCount).fill(1n), integers)[graph.goal], catalan);
  assertAlmostEquals(G.inside(graph, weights, "count")[graph.goal] / Number(catalan), 1, 1e-14);
});

Deno.test("samples follow the distribution, on a cyclic graph too", () => {
  const { graph, weights } = G.parseForest(
    'S -> A A : -1\nS -> "s" : -2\nA -> "a"\nA -> "b" S : -1.5\nA -> "c" : -inf',
  );
  const distribution = new G.DerivationDistribution(graph, weights),
    random = new G.Random(3),
    counts = new Map(),
    draws = 20_000;
  for (let draw = 0; draw < draws; draw++) {
    const derivation = distribution.sample(random), key = `${derivation.edges()}`;
    assertAlmostEquals(derivation.score, total(derivation.edges().map((edge) => weights[edge])));
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  for (const derivation of G.kBest(graph, weights, { k: 8 })) {
    const expected = draws * Math.exp(derivation.score - distribution.logTotal);
    assertAlmostEquals(counts.get(`${derivation.edges()}`), expected, 4 * Math.sqrt(expected));
  }
});

Deno.test("pruning keeps the edges of good derivations, and always the best one", () => {
  for (const { graph, weights, edges, goal } of smallGraphs(SIGNED)) {
    const all = enumerate(edges, goal),
      usedBy = (derivations) => [...new Set(derivations.flatMap((one) => one.edges))].sort((a, b) => a - b);
    assertEquals([...G.prune(graph, weights).sourceEdges], usedBy(all));
    assertEquals(
      [...G.prune(graph, weights, { beam: 1 }).sourceEdges],
      usedBy(all.filter(({ score }) => score >= all[0].score - 1)),
    );
    if (all.length === 0) continue;
    const best = G.viterbi(graph, weights),
      marginals = new G.DerivationDistribution(graph, weights).edgeMarginals();
    for (const options of [{ maxEdges: 1 }, { maxEdges: 4 }, { minMarginal: 0.3 }]) {
      const pruned = G.prune(graph, weights, options), kept = G.viterbi(pruned.graph, pruned.weights);
      assertEquals([kept.score, kept.yield()], [best.score, best.yield()]);
      assert(pruned.graph.edgeCount <= Math.max(options.maxEdges ?? Infinity, new Set(best.edges()).size));
      assert(
        pruned.sourceEdges.every((edge) =>
          marginals[edge] >= (options.minMarginal ?? 0) || best.edges().includes(edge)
        ),
      );
      assertEquals(
        pruned.graph.heads.map((head) => pruned.sourceNodes[head]),
        pruned.sourceEdges.map((edge) => graph.heads[edge]),
      );
    }
  }
});

Deno.test("restricting to a sentence keeps just the derivations with that yield", () => {
  let found = 0;
  for (let seed = 0; seed < 400; seed++) {
    const { graph, weights, edges, goal } = randomGraph(seed, {
        cyclic: true,
        draw: (random) => -1 - random.uniform(),
      }),
      all = enumerate(edges, goal, -7);
    for (const words of [[], ["a"], ["b", "a"], all.at(-1)?.words ?? ["c"]]) {
      const forest = G.restrictToSentence(graph, weights, words),
        expected = all.filter((one) => `${one.words}` === `${words}`);
      const listed = [...G.kBest(forest.graph, forest.weights, { k: expected.length + 1 })].filter((
        { score },
      ) => score >= -7);
      assertEquals(
        listed.map((one) => `${forest.original(one).edges()}`).sort(),
        expected.map((one) => `${one.edges}`).sort(),
      );
      for (const one of listed) assertEquals([one.yield(), forest.original(one).yield()], [words, words]);
      found += listed.length;
    }
  }
  assert(found > 300);
  const copying = graphOf(2, [{ head: 0, tails: [1], yield: [0, 0] }, { head: 1, tails: [] }], 0);
  assertThrows(() => G.restrictToSentence(copying.graph, copying.weights, []), RangeError, "exactly once");
});

slowTest("a derivation 100,000 deep overflows no stack", () => {
  const depth = 100_000, { graph, weights } = chain(depth), best = G.viterbi(graph, weights);
  assertEquals([best.score, best.edges().length, best.yield().at(-1)], [-depth - 1, depth + 1, "x"]);
  assertEquals(best.fold((_, [below = 0]) => below + 1), depth + 1);
  assertEquals(G.outside(graph, weights, "max")[depth], -depth);
  assertEquals(
    new G.DerivationDistribution(graph, weights).sample(new G.Random(1)).yield().length,
    depth + 1,
  );
  assertEquals(G.prune(graph, weights, { beam: 0.5 }).graph.edgeCount, depth + 1);
  for (
    const options of [{}, { distinct: true }, { algorithm: "lazy-astar" }, { algorithm: "eager-astar" }, {
      algorithm: "knuth",
    }]
  ) {
    assertEquals([...G.kBest(graph, weights, options)].map((one) => one.yield().at(-1)), ["x", "y"]);
  }
});

Deno.test("one cycle through 100,000 nodes is solved, or refused at once", () => {
  const size = 100_000,
    ring = Array.from(
      { length: size },
      (_, node) => ({ head: node, tails: [(node + 1) % size], weight: node % 2 ? 1 : -1.5 }),
    );
  const { graph, weights } = graphOf(size, [...ring, { head: size - 1, tails: [], weight: 0 }], 0);
  assertEquals(G.viterbi(graph, weights).score, -0.25 * size - 1);
  assertThrows(() => G.viterbi(graph, weights.map(Math.abs)), RangeError, "unbounded");
  assertThrows(() => G.inside(graph, weights), RangeError, "the limit is 2000");
});

Deno.test("a derivation that shares its parts cannot unfold without end", () => {
  const doubling = Array.from(
    { length: 80 },
    (_, node) => ({ head: node, tails: node < 79 ? [node + 1, node + 1] : [], weight: -1 }),
  );
  const { graph, weights } = graphOf(80, doubling, 0), best = G.viterbi(graph, weights);
  assertEquals(best.score, 1 - 2 ** 80);
  assertThrows(() => best.yield(), RangeError, "more than the limit");
});

Deno.test("an unbounded cycle is named, unless the goal cannot use it or it only gains by rounding", () => {
  const bestOf = (text) => G.viterbi(...Object.values(G.parseForest(text))).score;
  assertThrows(
    () => bestOf('S -> A\nA -> B : 0.5\nB -> A C : -0.4\nA -> "a"\nC -> "c"'),
    RangeError,
    '") has a positive score, so the best score is unbounded',
  );
  assertThrows(() => bestOf('S -> S S : -1\nS -> "a" : 2'), RangeError, 'through node 0 ("S")');
  assertEquals(bestOf('S -> S S : -1\nS -> "a" : 0.5'), 0.5);
  assertEquals(bestOf('S -> "a" : -1\nA -> A : 1\nA -> "a"\nS -> A B\nB -> B'), -1);
  assertEquals(bestOf('S -> A : 0.1\nA -> B : 0.2\nB -> S : -0.3\nS -> "a"'), 0);
});

Deno.test("dangling nodes, bad weights and bad labels are refused with their place", () => {
  const builder = new G.HypergraphBuilder();
  builder.addEdge("S", ["NP", "VP"]);
  builder.addEdge("NP");
  assertThrows(() => builder.build("S"), RangeError, 'node 2 ("VP") is dangling; it is a tail of edge 0');
  assertThrows(() => builder.build("T"), RangeError, '"T"');
  assertEquals(G.viterbi(...Object.values(builder.build("S", { deadEnds: true }))), undefined);
  assertThrows(() => builder.addEdge("VP", [], NaN), RangeError, 'edge 2 into "VP": its weight is NaN');
  assertThrows(() => builder.addEdge("VP", [7]), RangeError, "the node 7");
  assertThrows(() => builder.addEdge("VP", [], { yield: [0] }), RangeError, "its yield has 0");
  assertThrows(() => builder.addEdge("VP", [], { score: 1 }), RangeError, '"score"');
  assertThrows(() => builder.addEdge("VP", [], { features: { a: NaN } }), RangeError, '"a"');
  builder.addEdge("VP");
  const acyclic = builder.build("S").graph;
  builder.addEdge("S", ["S"]);
  const distribution = (graph, weights) => new G.DerivationDistribution(graph, weights);
  for (const graph of [acyclic, builder.build("S").graph]) {
    for (
      const run of [
        G.viterbi,
        G.inside,
        G.outside,
        G.kBest,
        G.kWorst,
        G.prune,
        G.exactHeuristic,
        distribution,
      ]
    ) {
      for (const bad of [NaN, Infinity, "1"]) {
        assertThrows(
          () => run(graph, Array(graph.edgeCount).fill(-1).with(1, bad)),
          RangeError,
          'at edge 1, into node 1 ("NP")',
        );
      }
      assertThrows(() => run(graph, [0]), TypeError, "one for each");
      assertThrows(() => run({ graph }, [0]), TypeError, "expected a Hypergraph");
    }
  }
  assertThrows(() => G.viterbi(acyclic, [1e308, 1e308, 1e308]), RangeError, "overflows");
  assertThrows(
    () => new G.Hypergraph({ ...acyclic, tails: Int32Array.of(1, 3) }),
    RangeError,
    "edge 0 has the tail 3",
  );
});

Deno.test("features score edges, and add up over derivations and expectations", () => {
  const { graph } = G.parseForest('S -> A A : glue=1\nA -> "a" : cost=1 __proto__=2\nA -> "b" : cost=3');
  const weights = G.edgeScores(graph, { cost: -1, unused: 5 }), share = 1 / (1 + Math.exp(-2));
  assertEquals([...weights], [0, -1, -3]);
  assertEquals(Object.entries(G.featureTotals(graph, G.viterbi(graph, weights).edges())), [["glue", 1], [
    "cost",
    2,
  ], ["__proto__", 4]]);
  assertAlmostEquals(
    new G.DerivationDistribution(graph, weights).featureExpectations().cost,
    2 * (share + 3 * (1 - share)),
  );
  assertEquals([G.isProper(graph, weights), G.isProper(graph, [0, Math.log(0.25), Math.log(0.75)])], [
    false,
    true,
  ]);
});

Deno.test("structure takes under 32 bytes per binary edge, with the index that searches add", () => {
  const grammar = G.parseForest('S -> S S\nS -> "a"'), size = 40;
  const edges = [...Array(size * size).keys()].map((at) => ({ head: 1 + at % size, tails: [0, at % size] }));
  const { graph } = graphOf(size + 1, [{ head: 0, tails: [] }, ...edges], size);
  const bytesOf = (part) =>
    ArrayBuffer.isView(part)
      ? part.buffer.byteLength
      : typeof part === "object"
      ? total(Object.values(part).map(bytesOf))
      : 0;
  assert(
    bytesOf(graph) > 20 * graph.edgeCount && bytesOf(graph) + bytesOf(graph.uses) < 32 * graph.edgeCount,
  );
  assertThrows(() => grammar.graph.goal = 1, TypeError);
});

Deno.test("Graphviz output keeps labels as text, and marks a derivation", () => {
  const builder = new G.HypergraphBuilder();
  builder.addEdge('a"];\\N &lt;\n', ["B", "B"], { label: "rule" });
  builder.addEdge("B", [], -1);
  builder.addEdge("B", [], -2);
  const { graph, weights } = builder.build(0),
    dot = G.formatGraphviz(graph, { weights, highlight: G.viterbi(graph, weights) });
  assertStringIncludes(dot, 'n0 [label="a\\"];\\\\N &amp;lt; ", peripheries=2];');
  assertEquals(dot.match(/e\d -> n\d \[penwidth=\d/g).map((line) => line.at(-1)), ["3", "3", "1"]);
  assertEquals(dot.match(/n1 -> e0.*label=\d/g).length, 2);
});
