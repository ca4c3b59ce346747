// The counting semiring. Counts are exact up to 2^53, and Infinity on a cycle or past 1e308.
import { positionsWhere } from "../../core/arrays.ts";
import { walkOrder } from "../components.ts";
import type { Hypergraph } from "../hypergraph.ts";
import { cutOut, productiveEdges } from "../subgraph.ts";

/** The graph without the edges that no derivation has. What is left has no zero counts and no empty cycles. */
export function countable(graph: Hypergraph, weights: Float64Array): Hypergraph {
  const { starts } = graph.incoming;
  const hasDeadEnd = starts.some((start, node) => start === starts[node + 1]);
  if (graph.cycles.length === 0 && !hasDeadEnd && !weights.includes(-Infinity)) return graph;
  const isProductive = productiveEdges(graph, weights);
  if (!isProductive.includes(0)) return graph;
  return cutOut(graph, weights, positionsWhere(graph.edgeCount, (edge) => isProductive[edge] === 1)).graph;
}

/** How many derivations each node of a countable graph has. */
export function countInside(graph: Hypergraph): Float64Array {
  const { order, tailStarts, tails, incoming: { starts, members } } = graph;
  const counts = new Float64Array(graph.nodeCount);
  walkOrder(graph, "up", (start, end) => {
    for (let position = start; position < end; position++) {
      const node = order[position];
      for (let i = starts[node]; i < starts[node + 1]; i++) {
        let product = 1;
        for (let at = tailStarts[members[i]]; at < tailStarts[members[i] + 1]; at++) {
          product *= counts[tails[at]];
        }
        counts[node] += product;
      }
    }
  }, (nodes) => nodes.forEach((node) => counts[node] = Infinity));
  return counts;
}

/** In how many ways a derivation of each node of a countable graph can be completed to one of the goal. */
export function countOutside(graph: Hypergraph): Float64Array {
  const { order, tailStarts, tails, incoming: { starts, members } } = graph;
  const inside = countInside(graph);
  const counts = new Float64Array(graph.nodeCount);
  const later = [1];
  const handDown = (node: number): void => {
    for (let i = starts[node]; i < starts[node + 1] && counts[node] > 0; i++) {
      const first = tailStarts[members[i]];
      const arity = tailStarts[members[i] + 1] - first;
      for (let count = 1; count < arity; count++) {
        later[count] = later[count - 1] * inside[tails[first + arity - count]];
      }
      for (let position = 0, earlier = counts[node]; position < arity; position++) {
        counts[tails[first + position]] += earlier * later[arity - 1 - position];
        earlier *= inside[tails[first + position]];
      }
    }
  };
  counts[graph.goal] = 1;
  walkOrder(graph, "down", (start, end) => {
    for (let position = end - 1; position >= start; position--) handDown(order[position]);
  }, (nodes) => {
    if (nodes.every((node) => counts[node] === 0)) return;
    for (const node of nodes) {
      counts[node] = Infinity;
      handDown(node);
    }
  });
  return counts;
}
