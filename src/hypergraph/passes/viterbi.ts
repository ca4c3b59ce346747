// The max semiring: best scores and the best derivation.
import { type Derivation, derive } from "../derivation.ts";
import type { Hypergraph } from "../hypergraph.ts";
import { usefulWeights } from "../subgraph.ts";
import { checkedWeights, perEdge, refuseOverflow } from "../weights.ts";
import { bellmanFordBest, type BestEdges, knuthBest } from "./cyclic_best.ts";

/**
 * One pass over the edges. It stops at a score that is NaN or +Infinity, and returns that node. A call in the loop
 * would cost a quarter of its speed, and `| 0` saves the tests for overflow.
 */
function acyclicBest(graph: Hypergraph, weights: Float64Array): BestEdges | number {
  const { nodeCount, order, tailStarts, tails, incoming: { starts, members } } = graph;
  const scores = new Float64Array(nodeCount);
  const edges = new Int32Array(nodeCount);
  for (let position = 0; position < nodeCount; position++) {
    const node = order[position];
    let best = -Infinity, bestEdge = -1;
    for (let i = starts[node], end = starts[node + 1]; i < end; i = i + 1 | 0) {
      const edge = members[i];
      const first = tailStarts[edge];
      const last = tailStarts[edge + 1 | 0];
      let score = weights[edge];
      if ((last - first | 0) === 2) score = score + scores[tails[first]] + scores[tails[first + 1 | 0]];
      else for (let at = first; at < last; at++) score += scores[tails[at]];
      if (score <= best) continue;
      if (!(score < Infinity)) return node;
      best = score;
      bestEdge = edge;
    }
    scores[node] = best;
    edges[node] = bestEdge;
  }
  return { scores, edges };
}

export function hasPositive(weights: Float64Array): boolean {
  for (let edge = 0; edge < weights.length; edge++) if (weights[edge] > 0) return true;
  return false;
}

/** The best score and edge of every node. */
export function bestEdges(graph: Hypergraph, weights: Float64Array): BestEdges {
  if (graph.cycles.length > 0) {
    return (hasPositive(checkedWeights(graph, weights)) ? bellmanFordBest : knuthBest)(graph, weights);
  }
  const best = acyclicBest(graph, weights);
  if (typeof best !== "number") return best;
  checkedWeights(graph, weights);
  return refuseOverflow(graph, best);
}

/** Weights that give the goal the same derivations, and under which a cycle that it never uses cannot be unbounded. */
export function goalWeights(graph: Hypergraph, given: ArrayLike<number>): Float64Array {
  const weights = perEdge(graph, given, "weights");
  return graph.cycles.length === 0 ? weights : usefulWeights(graph, checkedWeights(graph, weights));
}

/** The best derivation of the goal, in which each node is built once. */
function bestDerivation(graph: Hypergraph, weights: Float64Array, { edges }: BestEdges): Derivation {
  const built = new Map<number, Derivation>();
  for (const pending = [graph.goal]; pending.length > 0;) {
    const node = pending.pop()!;
    if (built.has(node)) continue;
    const edge = edges[node];
    const tails = graph.tailsOf(edge);
    const waiting = pending.push(node);
    for (const tail of tails) if (!built.has(tail)) pending.push(tail);
    if (pending.length > waiting) continue;
    built.set(pending.pop()!, derive(graph, edge, weights[edge], tails.map((tail) => built.get(tail)!)));
  }
  return built.get(graph.goal)!;
}

/**
 * The best derivation of the goal, or nothing if it has none. Cycles are allowed, unless one makes the best
 * score unbounded.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseForest, viterbi } from "@gramkit/gramkit";
 *
 * const { graph, weights } = parseForest('S -> "yes" : -2\nS -> "no" : -1');
 * assertEquals(viterbi(graph, weights)?.yield(), ["no"]);
 * ```
 *
 * @param graph Any hypergraph.
 * @param weights A log score for each edge. Higher is better.
 */
export function viterbi(graph: Hypergraph, weights: ArrayLike<number>): Derivation | undefined {
  const scores = goalWeights(graph, weights);
  const best = bestEdges(graph, scores);
  return best.edges[graph.goal] < 0 ? undefined : bestDerivation(graph, scores, best);
}
