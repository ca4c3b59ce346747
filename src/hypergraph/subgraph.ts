// The parts of a graph that derivations can use.
import { pick, pickDoubles, pickIntegers, positionsWhere, range, runStarts } from "../core/arrays.ts";
import { Hypergraph, type WeightedHypergraph } from "./hypergraph.ts";

/** A graph that was cut out of another. */
export interface Subgraph extends WeightedHypergraph {
  /** The number that each node has in the other graph. */
  readonly sourceNodes: Int32Array;
  /** The number that each edge has there. */
  readonly sourceEdges: Int32Array;
}

/** For each edge, how many tails it has. */
export function arities({ tailStarts, edgeCount }: Hypergraph): Int32Array {
  const counts = new Int32Array(edgeCount);
  for (let edge = 0; edge < edgeCount; edge++) counts[edge] = tailStarts[edge + 1] - tailStarts[edge];
  return counts;
}

/** Marks the edges that are at the root of some derivation with a finite score. */
export function productiveEdges(graph: Hypergraph, weights: Float64Array): Uint8Array {
  const { heads, uses } = graph, missing = arities(graph);
  const isProductive = new Uint8Array(graph.edgeCount);
  const isDerived = new Uint8Array(graph.nodeCount);
  const pending: number[] = [];
  const complete = (edge: number): void => {
    if (weights[edge] === -Infinity) return;
    isProductive[edge] = 1;
    if (!isDerived[heads[edge]]) pending.push(heads[edge]);
    isDerived[heads[edge]] = 1;
  };
  for (let edge = 0; edge < graph.edgeCount; edge++) if (missing[edge] === 0) complete(edge);
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    for (let i = uses.starts[node]; i < uses.starts[node + 1]; i++) {
      if (--missing[uses.members[i]] === 0) complete(uses.members[i]);
    }
  }
  return isProductive;
}

/** The weights, with `-Infinity` for every edge that is in no derivation of the goal. */
export function usefulWeights(graph: Hypergraph, weights: Float64Array): Float64Array {
  const { incoming, tailStarts, tails, goal } = graph;
  const isProductive = productiveEdges(graph, weights);
  const useful = new Float64Array(graph.edgeCount).fill(-Infinity);
  const isReached = new Uint8Array(graph.nodeCount);
  isReached[goal] = 1;
  for (const pending = [goal]; pending.length > 0;) {
    const node = pending.pop()!;
    for (let i = incoming.starts[node]; i < incoming.starts[node + 1]; i++) {
      const edge = incoming.members[i];
      if (!isProductive[edge]) continue;
      useful[edge] = weights[edge];
      for (let at = tailStarts[edge]; at < tailStarts[edge + 1]; at++) {
        if (!isReached[tails[at]]) pending.push(tails[at]);
        isReached[tails[at]] = 1;
      }
    }
  }
  return useful;
}

/** The graph of some edges over some nodes, which must include the goal and every node of those edges. */
export function cutOut(
  graph: Hypergraph,
  weights: Float64Array,
  sourceEdges: Int32Array,
  sourceNodes: Int32Array = range(graph.nodeCount),
): Subgraph {
  const { nodeLabels, edgeLabels, features } = graph;
  const numbers = new Int32Array(graph.nodeCount);
  for (let node = 0; node < sourceNodes.length; node++) numbers[sourceNodes[node]] = node;
  const tailStarts = runStarts(pickIntegers(arities(graph), sourceEdges));
  const tails = new Int32Array(tailStarts[sourceEdges.length]);
  for (let edge = 0; edge < sourceEdges.length; edge++) {
    for (let at = tailStarts[edge], from = graph.tailStarts[sourceEdges[edge]]; at < tailStarts[edge + 1];) {
      tails[at++] = numbers[graph.tails[from++]];
    }
  }
  const cut = new Hypergraph({
    nodeCount: sourceNodes.length,
    goal: numbers[graph.goal],
    heads: pickIntegers(numbers, pickIntegers(graph.heads, sourceEdges)),
    tailStarts,
    tails,
    nodeLabels: nodeLabels && pick(nodeLabels, sourceNodes),
    edgeLabels: edgeLabels && { table: edgeLabels.table, ids: pickIntegers(edgeLabels.ids, sourceEdges) },
    features: features && { names: features.names, values: features.values.selectRows(sourceEdges) },
  }, { deadEnds: true });
  return { graph: cut, weights: pickDoubles(weights, sourceEdges), sourceNodes, sourceEdges };
}

/** The nodes and edges that are in some derivation of the goal. If there is none, only the goal is left. */
export function trim(graph: Hypergraph, weights: Float64Array): Subgraph {
  const useful = usefulWeights(graph, weights);
  const isKept = new Uint8Array(graph.nodeCount);
  const edges = positionsWhere(graph.edgeCount, (edge) => useful[edge] > -Infinity);
  isKept[graph.goal] = 1;
  for (const edge of edges) isKept[graph.heads[edge]] = 1;
  return cutOut(graph, weights, edges, positionsWhere(graph.nodeCount, (node) => isKept[node] === 1));
}
