import type { Hypergraph } from "../hypergraph.ts";
import { arities } from "../subgraph.ts";
import { scoreThrough } from "../weights.ts";
import type { SearchEdge } from "./ranked.ts";
import type { Chart, SearchSpace } from "./space.ts";

export function searchEdge(graph: Hypergraph, weights: Float64Array, id: number): SearchEdge {
  return { id, head: graph.heads[id], tails: graph.tailsOf(id), weight: weights[id] };
}

/** A built graph as the space of one search. */
export function storedSpace(
  graph: Hypergraph,
  weights: Float64Array,
  heuristic?: ArrayLike<number>,
): SearchSpace {
  const { heads, uses } = graph, missing = arities(graph);
  const offer = (edge: number, chart: Chart): void => {
    if (chart.offer(heads[edge], scoreThrough(graph, weights, chart.inside, edge))) {
      chart.addEdge(searchEdge(graph, weights, edge));
    }
  };
  return {
    goal: graph.goal,
    nodeCount: graph.nodeCount,
    labelOf: (edge) => graph.labelOf(edge),
    headOf: (edge) => graph.headOf(edge),
    describeNode: (node) => graph.describeNode(node),
    heuristic: (node) => heuristic?.[node] ?? 0,
    start(chart): void {
      for (let edge = 0; edge < graph.edgeCount; edge++) if (missing[edge] === 0) offer(edge, chart);
    },
    expand(node, chart): void {
      for (let i = uses.starts[node]; i < uses.starts[node + 1]; i++) {
        if (--missing[uses.members[i]] === 0) offer(uses.members[i], chart);
      }
    },
    offerEdgesInto(node, chart): void {
      for (const edge of graph.edgesInto(node)) if (missing[edge] === 0) offer(edge, chart);
    },
  };
}
