// Random hypergraphs, and their derivations by brute force from the plain list of edges.
import { assert } from "@std/assert";
import * as G from "../../mod.ts";

/** Each edge is { head, tails, weight, yield }. Node numbers are shuffled, so they are in no useful order. */
export function randomGraph(
  seed,
  { cyclic = false, draw = (random) => -0.3 - 2 * random.uniform(), nodes = 5 } = {},
) {
  const random = new G.Random(seed),
    count = 1 + random.integer(nodes),
    names = random.permutation(count),
    edges = [];
  for (let node = 0; node < count; node++) {
    for (let own = 1 + random.integer(3); own > 0; own--) {
      const choices = cyclic ? count : node;
      const tails = Array.from(
        { length: choices && [0, 0, 1, 1, 2, 2, 3][random.integer(7)] },
        () => names[random.integer(choices)],
      );
      const parts = [...tails.keys(), ...(random.uniform() < 0.6 ? ["ab"[random.integer(2)]] : [])];
      const weight = random.uniform() < 0.05 ? -Infinity : draw(random);
      edges.push({
        head: names[node],
        tails,
        weight,
        yield: Array.from(random.permutation(parts.length), (at) => parts[at]),
      });
    }
  }
  return graphOf(count, Array.from(random.permutation(edges.length), (at) => edges[at]), names[count - 1]);
}

export function graphOf(count, edges, goal) {
  const builder = new G.HypergraphBuilder();
  for (let node = 0; node < count; node++) builder.addNode();
  for (const { head, tails, ...options } of edges) builder.addEdge(head, tails, options);
  return { ...builder.build(goal), edges, goal, count };
}

/** The same graph with a potential added at each node: weights of both signs, and scores shifted by a constant. */
export function withPotentials({ count, edges, goal }, seed) {
  const random = new G.Random(seed),
    potentials = Array.from({ length: count }, (_, node) => node === goal ? 0 : 3 * random.normal());
  const shift = ({ head, tails }) =>
    tails.reduce((total, tail) => total - potentials[tail], potentials[head]);
  return graphOf(count, edges.map((edge) => ({ ...edge, weight: edge.weight + shift(edge) })), goal);
}

/** Every derivation of a node with a score of at least `floor`, best first. A finite floor needs negative weights. */
export function enumerate(edges, node, floor = -Infinity) {
  return edges.flatMap(({ head, tails, weight, yield: parts }, edge) => {
    if (head !== node || weight === -Infinity || weight < floor) return [];
    let partial = [{ score: weight, children: [] }];
    for (const tail of tails) {
      partial = partial.flatMap(({ score, children }) =>
        enumerate(edges, tail, floor - score).map((child) => ({
          score: score + child.score,
          children: [...children, child],
        }))
      );
    }
    return partial.map(({ score, children }) => ({
      score,
      edges: [edge, ...children.flatMap((child) => child.edges)],
      words: (parts ?? [...tails.keys()]).flatMap((part) =>
        typeof part === "string" ? [part] : children[part].words
      ),
    }));
  }).sort((a, b) => b.score - a.score);
}

/** How many derivations an acyclic node has, so that tests can pass over graphs that are too large to list. */
export function sizeOf(edges, node) {
  return edges.filter(({ head }) => head === node)
    .reduce(
      (total, { tails }) => total + tails.reduce((product, tail) => product * sizeOf(edges, tail), 1),
      0,
    );
}

/** Some hundred acyclic graphs that can be enumerated. */
export function smallGraphs(options = {}, count = 150) {
  const graphs = Array.from({ length: count }, (_, seed) => randomGraph(seed, options))
    .filter(({ edges }) => edges.every(({ head }) => sizeOf(edges, head) <= 400));
  assert(graphs.length > count / 2);
  return graphs;
}

export const logSum = (scores) => Math.log(scores.reduce((total, score) => total + Math.exp(score), 0));

/** Like assertClose, with infinities equal to themselves. */
export function assertScores(actual, expected, tolerance = 1e-9, context = "") {
  const message = `${context}: found ${[...actual].slice(0, 20)}, expected ${[...expected].slice(0, 20)}`;
  assert(actual.length === expected.length, message);
  assert(
    [...actual].every((score, at) => score === expected[at] || Math.abs(score - expected[at]) <= tolerance),
    message,
  );
}

/** A chain whose only derivations are this deep. */
export function chain(depth) {
  const builder = new G.HypergraphBuilder();
  for (let node = 0; node <= depth; node++) builder.addNode();
  for (let node = 0; node < depth; node++) builder.addEdge(node, [node + 1], { weight: -1, yield: ["a", 0] });
  builder.addEdge(depth, [], { weight: -1, yield: ["x"] });
  builder.addEdge(depth, [], { weight: -2, yield: ["y"] });
  return builder.build(0);
}
