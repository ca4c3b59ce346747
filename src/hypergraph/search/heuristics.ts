// Heuristics are log scores: one per node, bounding its best outside score from above.
import { Numbering } from "../../core/collections/numbering.ts";
import { describeValue } from "../../core/errors.ts";
import { HypergraphBuilder } from "../builder.ts";
import type { Hypergraph } from "../hypergraph.ts";
import { bestOutside } from "../passes/inside_outside.ts";
import { bestEdges, goalWeights } from "../passes/viterbi.ts";
import { checkedWeights, scoreThrough } from "../weights.ts";
import { CONSISTENCY_TOLERANCE } from "./agenda_search.ts";

/** What {@linkcode checkHeuristic} found. */
export interface HeuristicCheck {
  /** Whether it is 0 at the goal, and no edge makes an estimate rise. The searches need this. */
  readonly consistent: boolean;
  /** Whether it is 0 at the goal, and nowhere below the best outside score. */
  readonly admissible: boolean;
  /** The edges that make an estimate rise. */
  readonly inconsistentEdges: readonly number[];
  /** The nodes where it is below the best outside score. */
  readonly underestimatedNodes: readonly number[];
}

export function checkPerNode(graph: Hypergraph, values: ArrayLike<number>, name: string): void {
  const refuse = (problem: string): never => {
    throw new RangeError(`Cannot use the ${name}: ${problem}`);
  };
  if (values?.length !== graph.nodeCount) {
    const found = values?.length ?? describeValue(values);
    refuse(`found ${found}, expected one value for each of ${graph.nodeCount} nodes`);
  }
  for (let node = 0; node < graph.nodeCount; node++) {
    if (typeof values[node] !== "number" || !(values[node] < Infinity)) {
      refuse(`found ${describeValue(values[node])} at ${graph.describeNode(node)}`);
    }
  }
}

/** The best outside scores: the perfect heuristic. */
export function exactHeuristic(graph: Hypergraph, weights: ArrayLike<number>): Float64Array {
  const scores = goalWeights(graph, weights);
  return bestOutside(graph, scores, bestEdges(graph, scores).scores);
}

/**
 * A consistent heuristic from a coarser graph. Nodes with the same value in `classes` become one node, edges that
 * then coincide take the largest of their weights, and each node gets the best outside score of its class.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { checkHeuristic, parseForest, projectedHeuristic } from "@gramkit/gramkit";
 *
 * const { graph, weights } = parseForest('S -> A : -1\nS -> B : -3\nA -> "a"\nB -> "b"');
 * const heuristic = projectedHeuristic(graph, weights, [0, 1, 1]);
 * assert(checkHeuristic(graph, weights, heuristic).consistent);
 * ```
 */
export function projectedHeuristic(
  graph: Hypergraph,
  weights: ArrayLike<number>,
  classes: ArrayLike<number>,
): Float64Array {
  const scores = checkedWeights(graph, weights);
  const builder = new HypergraphBuilder();
  const edges = new Numbering<string>();
  checkPerNode(graph, classes, "classes");
  const coarseNodes = Array.from(classes, (name) => builder.node(`class ${name}`));
  const largest: number[] = [];
  scores.forEach((score, edge) => {
    const head = coarseNodes[graph.heads[edge]];
    const tails = graph.tailsOf(edge).map((tail) => coarseNodes[tail]);
    const coarse = edges.add(`${head} ${tails}`);
    if (coarse === largest.length) builder.addEdge(head, tails);
    largest[coarse] = Math.max(largest[coarse] ?? -Infinity, score);
  });
  const outside = exactHeuristic(builder.build(coarseNodes[graph.goal], { deadEnds: true }).graph, largest);
  return Float64Array.from(coarseNodes, (node) => outside[node]);
}

/** Tests a heuristic against the whole graph, allowing for rounding. Nodes without a derivation are not held to anything. */
export function checkHeuristic(
  graph: Hypergraph,
  weights: ArrayLike<number>,
  heuristic: ArrayLike<number>,
): HeuristicCheck {
  const scores = checkedWeights(graph, weights);
  const inside = bestEdges(graph, scores).scores;
  const outside = bestOutside(graph, scores, inside);
  checkPerNode(graph, heuristic, "heuristic");
  const exceeds = (estimate: number, node: number): boolean =>
    estimate - CONSISTENCY_TOLERANCE * (1 + Math.abs(estimate) + Math.abs(inside[node])) >
      inside[node] + heuristic[node];
  const inconsistentEdges = [...scores.keys()].filter((edge) => {
    const estimate = scoreThrough(graph, scores, inside, edge) + heuristic[graph.heads[edge]];
    return graph.tailsOf(edge).some((tail) => exceeds(estimate, tail));
  });
  const underestimatedNodes = [...inside.keys()].filter((node) =>
    exceeds(inside[node] + outside[node], node)
  );
  const isAnchored = Math.abs(heuristic[graph.goal]) <= CONSISTENCY_TOLERANCE;
  return {
    consistent: isAnchored && inconsistentEdges.length === 0,
    admissible: isAnchored && underestimatedNodes.length === 0,
    inconsistentEdges,
    underestimatedNodes,
  };
}
