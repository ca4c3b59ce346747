import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import {
  assertScores,
  enumerate,
  graphOf,
  randomGraph,
  smallGraphs,
  withPotentials,
} from "../../support/graphs.ts";
import { slowTest } from "../../support/slow.ts";

const AGENDAS = ["lazy-astar", "eager-astar", "knuth"], ALGORITHMS = ["huang-chiang", ...AGENDAS];
const scoresOf = (derivations) => Array.from(derivations, ({ score }) => score);
const firstOfEachYield = (all) =>
  all.filter((one, at) => all.findIndex((other) => `${other.words}` === `${one.words}`) === at);

/** The graph as rules that are expanded on demand. */
function onDemand({ edges, goal }, heuristic) {
  const add = ({ addEdge }, { head, tails, ...options }) => addEdge(head, tails, options);
  return {
    goal,
    start: (expansion) =>
      edges.filter(({ tails }) => tails.length === 0).forEach((edge) => add(expansion, edge)),
    expand: (node, expansion) =>
      edges.filter(({ tails }) => tails.includes(node) && tails.every(expansion.isFinished)).forEach((edge) =>
        add(expansion, edge)
      ),
    heuristic: (node) => heuristic[node],
  };
}

/** Every algorithm under every consistent heuristic. */
function* searches(example, options) {
  const { graph, weights } = example, exact = G.exactHeuristic(graph, weights);
  const heuristics = [undefined, exact];
  if (weights.every((weight) => weight <= 0)) {
    heuristics.push(G.projectedHeuristic(graph, weights, exact.map((_, node) => node % 2)));
  }
  yield G.kBest(graph, weights, options);
  for (const algorithm of AGENDAS) {
    for (const heuristic of heuristics) yield G.kBest(graph, weights, { ...options, algorithm, heuristic });
  }
  for (const algorithm of AGENDAS) {
    yield Object.assign(G.kBestOnDemand(onDemand(example, exact), { ...options, algorithm }), {
      isRenumbered: true,
    });
  }
}

function assertListed(search, expected, all = expected) {
  const found = [...search];
  assertScores(scoresOf(found), scoresOf(expected));
  assertEquals(new Set(found.map((one) => `${one.edges()}`)).size, found.length);
  const keyOf = (edges, words, score) =>
    `${search.isRenumbered ? "" : edges} ${words} ${(score + 1e-7).toFixed(4)}`;
  const real = new Set(all.map(({ edges, words, score }) => keyOf(edges, words, score)));
  for (const one of found) assert(real.has(keyOf(one.edges(), one.yield(), one.score)));
}

slowTest(
  "every algorithm lists all derivations of acyclic graphs in order, with ties and with positive weights",
  () => {
    for (const draw of [undefined, (random) => random.normal(), (random) => -random.integer(2)]) {
      for (const example of smallGraphs({ draw }, 70)) {
        const all = enumerate(example.edges, example.goal);
        for (const search of searches(example, {})) assertListed(search, all);
        for (const search of searches(example, { k: 3 })) assertListed(search, all.slice(0, 3), all);
        for (const search of searches(example, { distinct: true })) {
          assertListed(search, firstOfEachYield(all), all);
        }
        assertListed(G.kWorst(example.graph, example.weights), all.toReversed());
        assertListed(
          G.kWorst(example.graph, example.weights, { distinct: true }),
          firstOfEachYield(all.toReversed()),
          all,
        );
      }
    }
  },
);

Deno.test("every algorithm equals enumeration down to a floor on cyclic graphs", () => {
  let listed = 0;
  for (let seed = 0; seed < 400; seed++) {
    const plain = randomGraph(seed, {
      cyclic: true,
      draw: (random) => seed % 3 ? -1 - random.uniform() : -1 - random.integer(2),
    });
    const all = enumerate(plain.edges, plain.goal, -8.5);
    const best = all.slice(0, 25);
    const distinct = firstOfEachYield(all).slice(0, 12);
    listed += best.length;
    for (const example of [plain, withPotentials(plain, seed)]) {
      for (const search of searches(example, { k: best.length })) assertListed(search, best, all);
      for (const search of searches(example, { k: distinct.length, distinct: true })) {
        assertListed(search, distinct, all);
      }
    }
  }
  assert(listed > 1000);
});

Deno.test("on a plain graph they are the k shortest paths", () => {
  const random = new G.Random(5);
  const size = 6;
  const arcs = Array.from(
    { length: 30 },
    () => [random.integer(size), random.integer(size), 1 + random.uniform()],
  );
  const lengths = [];
  const walk = (at, length) => {
    if (at === size - 1) lengths.push(length);
    for (const [from, to, cost] of arcs) if (from === at && length + cost < 9) walk(to, length + cost);
  };
  walk(0, 0);
  const example = graphOf(size, [
    { head: 0, tails: [] },
    ...arcs.map(([from, to, cost]) => ({ head: to, tails: [from], weight: -cost })),
  ], size - 1);
  assert(lengths.length > 50, `${lengths.length}`);
  for (const search of searches(example, { k: lengths.length })) {
    assertScores(
      scoresOf(search),
      lengths.sort((a, b) => a - b).map((length) => -length),
    );
  }
});

Deno.test("a cycle of score 0 starves nothing, and distinct yields end when there are no more", () => {
  const { graph, weights } = G.parseForest(
    'S -> A B : -0.1\nA -> A\nA -> "a" : -0.7\nA -> "c" : -0.8\nB -> "b" : -0.2\nB -> B E\nE ->',
  );
  for (const algorithm of ALGORITHMS) {
    const tied = [...G.kBest(graph, weights, { algorithm, k: 40 })];
    assertScores(scoresOf(tied), Array(40).fill(-1));
    assertEquals(new Set(tied.map((one) => `${one.edges()}`)).size, 40);
    assertEquals(
      [...G.kBest(graph, weights, { algorithm, distinct: true })].map((one) => one.yield().join("")),
      ["ab", "cb"],
    );
  }
});

Deno.test("yields whose fingerprints collide are still told apart", () => {
  // 60,000 words in a space of 2^26 fingerprints make dozens of collisions.
  const random = new G.Random(1), words = Array.from({ length: 60_000 }, () => random.uniform().toString(36));
  const { graph, weights } = graphOf(1, words.map((word) => ({ head: 0, tails: [], yield: [word] })), 0);
  assertEquals([...G.kBest(graph, weights, { distinct: true })].length, words.length);
});

Deno.test("the worst derivation is not found by turning the heap over, and cycles have none", () => {
  const { graph, weights } = G.parseForest("probabilities\nG -> : 0.5\nA -> : 0.9\nG -> A : 0.1");
  assertScores(scoresOf(G.kWorst(graph, weights)).map(Math.exp), [0.09, 0.5]);
  const cyclic = G.parseForest('S -> "a" : -1\nS -> S : -1\nS -> "b" : -2');
  assertThrows(() => G.kWorst(cyclic.graph, cyclic.weights), RangeError, 'node 0 ("S") is on a cycle');
  assertEquals(scoresOf(G.kWorst(cyclic.graph, cyclic.weights.with(1, -Infinity))), [-2, -1]);
});

Deno.test("priorities never rise, and finished items have the best inside and outside scores", () => {
  for (let seed = 0; seed < 100; seed++) {
    const { graph, weights } = randomGraph(seed, { cyclic: seed % 2 === 0, nodes: 8 });
    const truth = { inside: G.inside(graph, weights, "max"), outside: G.outside(graph, weights, "max") };
    for (const algorithm of ["lazy-astar", "eager-astar"]) {
      const items = [];
      const [...found] = G.kBest(graph, weights, { algorithm, k: 6, onPop: (item) => items.push(item) });
      assert(items.every(({ priority }, at) => at === 0 || priority <= items[at - 1].priority + 1e-9));
      for (const { kind, node, score } of items) {
        if (kind !== "derivation") assertScores([score], [truth[kind][node]]);
      }
      assert(found.length === 0 || items.some(({ kind }) => kind === "outside"));
    }
  }
});

/** A chart over 12 words with 6 symbols, whose symbols come in three similar pairs. */
function chart() {
  const random = new G.Random(2), builder = new G.HypergraphBuilder(), classes = [];
  const node = (symbol, start, end) => {
    const number = builder.node(`${symbol} ${start} ${end}`);
    classes[number] = (symbol >> 1) + 3 * (13 * start + end);
    return number;
  };
  for (let end = 1; end <= 12; end++) {
    for (let start = end - 1; start >= 0; start--) {
      for (let pair = 0; pair < 6; pair += 2) {
        for (let split = start + 1; split < Math.max(end, start + 2); split++) {
          const cost = 1 + 5 * random.uniform();
          const [left, right] = [2 * random.integer(3), 2 * random.integer(3)];
          for (let halves = 0; halves < (end - start > 1 ? 8 : 2); halves++) {
            const tails = end - start > 1
              ? [node(left + (halves >> 1 & 1), start, split), node(right + (halves >> 2), split, end)]
              : [];
            builder.addEdge(node(pair + (halves & 1), start, end), tails, -cost - 0.5 * random.uniform());
          }
        }
      }
    }
  }
  return { ...builder.build("0 0 12"), classes };
}

Deno.test("a sharper heuristic finishes fewer items, and the lazy search makes far fewer than the eager one", () => {
  const { graph, weights, classes } = chart();
  const workOf = (algorithm, heuristic, k = 3000) => {
    const search = G.kBest(graph, weights, { algorithm, heuristic, k });
    assertScores(scoresOf(search), scoresOf(G.kBest(graph, weights, { k })));
    return search.statistics;
  };
  const heuristics = [
    undefined,
    G.projectedHeuristic(graph, weights, classes),
    G.exactHeuristic(graph, weights),
  ];
  const [blind, projected, exact] = heuristics.map((heuristic) => workOf("lazy-astar", heuristic, 1).inside);
  assert(blind > 2 * projected && projected > exact, `${[blind, projected, exact]}`);
  assertEquals(exact, 23);
  assert(workOf("eager-astar").generated > 3 * workOf("lazy-astar").generated);
});

Deno.test("heuristics are tested for consistency and admissibility, and a search refuses one that it catches", () => {
  for (let seed = 0; seed < 60; seed++) {
    const { graph, weights, goal, count } = randomGraph(seed, { cyclic: true });
    const classes = Array.from({ length: count }, (_, node) => node === goal ? -1 : node % 2);
    for (
      const heuristic of [
        new Float64Array(count),
        G.exactHeuristic(graph, weights),
        G.projectedHeuristic(graph, weights, classes),
      ]
    ) {
      const { consistent, admissible } = G.checkHeuristic(graph, weights, heuristic);
      assert(consistent && admissible, `seed ${seed}`);
    }
  }
  const { graph, weights } = G.parseForest('S -> A : -1\nA -> B : -1\nB -> "b" : -1');
  const check = (heuristic) => Object.values(G.checkHeuristic(graph, weights, heuristic));
  assertEquals(check([0, 0, -2]), [false, true, [1], []]);
  assertEquals(check([0, -1, -3]), [false, false, [1], [2]]);
  assertEquals(check([1, 1, 1]), [false, false, [], []]);
  assertEquals(Object.values(G.checkHeuristic(graph, [1, 1, 1], [0, 0, 0])), [false, false, [0, 1], [1, 2]]);
  assertThrows(
    () => [...G.kBest(graph, weights, { heuristic: [0, 0, -2] })],
    RangeError,
    'node 1 ("A"): the estimate rises',
  );
  assertThrows(() => G.kBest(graph, weights, { heuristic: [0, NaN, 0] }), RangeError, "NaN at node 1");
  assertThrows(
    () => G.kBest(graph, weights, { heuristic: [0, 0, 0], algorithm: "huang-chiang" }),
    G.OptionError,
  );
});

Deno.test("on demand, a heuristic saves building most of an endless graph", () => {
  const expansionsWith = (heuristic) => {
    let expanded = 0;
    const grid = {
      goal: "20,20",
      start: ({ addEdge }) => addEdge("0,0"),
      expand(node, { addEdge }) {
        const [x, y] = node.split(",").map(Number);
        expanded++;
        for (const next of [[x + 1, y], [x - 1, y], [x, y + 1], [x, y - 1]]) {
          addEdge(`${next}`, [node], { weight: -1, label: "step" });
        }
      },
      heuristic: heuristic && ((node) => heuristic(...node.split(",").map(Number))),
    };
    const found = [...G.kBestOnDemand(grid, { k: 5 })];
    assertEquals([scoresOf(found), found[0].node, found[0].label], [Array(5).fill(-40), "20,20", "step"]);
    return expanded;
  };
  assertEquals(expansionsWith((x, y) => -Math.abs(20 - x) - Math.abs(20 - y)), 21 * 21);
  assert(expansionsWith() > 3000);
});

Deno.test("a search that cannot end, and rules that break their contract, get clear errors", () => {
  const counting = (expand) => ({ goal: -1, start: ({ addEdge }) => addEdge(0), expand });
  const run = (expand) => [...G.kBestOnDemand(counting(expand), { maxItems: 1000 })];
  assertThrows(
    () => run((node, { addEdge }) => addEdge(node + 1, [node])),
    RangeError,
    "more than 1000 items",
  );
  assertThrows(
    () => run((node, { addEdge }) => addEdge(1, [node, 5])),
    RangeError,
    "its tail 5 is not finished",
  );
  assertThrows(() => run((node, { addEdge }) => addEdge(1, [node], NaN)), RangeError, "NaN");
  assertThrows(() => run((node, { addEdge }) => addEdge(1, [node], 2)), RangeError, "not consistent");
  assertEquals(run(() => {}), []);
  const wide = G.parseForest(`S -> ${"A ".repeat(500)}\nA -> "a"\nA -> "b" : -1`);
  for (const algorithm of ALGORITHMS) {
    assertThrows(
      () => [...G.kBest(wide.graph, wide.weights, { algorithm, k: 2, maxItems: 1000 })],
      RangeError,
      "maxItems",
    );
  }
  const endless = G.parseForest('S -> "a"\nS -> S : -1');
  assertThrows(
    () => [...G.kBest(endless.graph, endless.weights, { maxItems: 1000 })],
    RangeError,
    "maxItems",
  );
});

Deno.test("the iterator is lazy, and keeps the weights that it started with", () => {
  const { graph, weights } = chart();
  const search = G.kBest(graph, weights);
  const expected = scoresOf(G.kBest(graph, weights, { k: 3 }));
  const first = search.next().value;
  assertEquals(search.statistics.generated, 0);
  weights.fill(0);
  assertEquals(scoresOf([first, search.next().value, search.next().value]), expected);
});

Deno.test("repeats at every step of a long chain are found without writing out its yields", () => {
  // Written out, the comparisons would take over a billion steps.
  const depth = 30_000;
  const steps = Array.from(
    { length: 2 * depth },
    (_, at) => ({ head: at >> 1, tails: [(at >> 1) + 1], weight: -at % 2, yield: ["a", 0] }),
  );
  const { graph, weights } = graphOf(depth + 1, [...steps, { head: depth, tails: [] }], 0);
  assertEquals(Array.from(G.kBest(graph, weights, { distinct: true }), (one) => one.yield().length), [depth]);
});

Deno.test("an edge on demand whose weight stands in place of its tails is refused", () => {
  const graph = { goal: 1, start: ({ addEdge }) => addEdge(1, -1), expand() {} };
  assertThrows(() => G.kBestOnDemand(graph), RangeError, "its tails are -1");
});
