import { sortedPositions } from "../../core/arrays.ts";
import { integers, NON_NEGATIVE, SHARE } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import type { Hypergraph } from "../hypergraph.ts";
import { type Subgraph, trim } from "../subgraph.ts";
import { roundingSlack, scoreThrough } from "../weights.ts";
import { DerivationDistribution } from "./distribution.ts";
import { bestOutside } from "./inside_outside.ts";
import { bestEdges, goalWeights } from "./viterbi.ts";

/** The tests that an edge must all pass to be kept. */
export interface PruneOptions {
  /** Its best derivation is at most this far below the best of all. */
  beam?: number;
  /** Its marginal is at least this. */
  minMarginal?: number;
  /** It is among this many edges with the best derivations. */
  maxEdges?: number;
}

const PRUNE_OPTIONS: SchemaOf<PruneOptions> = {
  beam: { ...NON_NEGATIVE, help: "How far below the best derivation an edge's own best may be." },
  minMarginal: { ...SHARE, help: "The least marginal of an edge." },
  maxEdges: { ...integers(1), help: "How many edges to keep." },
};

/**
 * A smaller graph with the likely edges. The best derivation is always kept whole, and nodes and edges that are
 * in no derivation of the goal always go.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseForest, prune } from "@gramkit/gramkit";
 *
 * const { graph, weights } = parseForest('S -> "a" : -1\nS -> "b" : -9\nS -> "c" : -2');
 * assertEquals([...prune(graph, weights, { beam: 5 }).sourceEdges], [0, 2]);
 * ```
 */
export function prune(graph: Hypergraph, weights: ArrayLike<number>, options: PruneOptions = {}): Subgraph {
  const { beam = Infinity, minMarginal = 0, maxEdges = Infinity } = resolveOptions<PruneOptions>(
    PRUNE_OPTIONS,
    options,
  );
  const scores = goalWeights(graph, weights);
  const best = bestEdges(graph, scores);
  const top = best.scores[graph.goal];
  if (top === -Infinity) return trim(graph, scores);
  const outside = bestOutside(graph, scores, best.scores);
  const merits = scores.map((_, edge) =>
    outside[graph.heads[edge]] + scoreThrough(graph, scores, best.scores, edge)
  );
  const marginals = minMarginal > 0 ? new DerivationDistribution(graph, scores).edgeMarginals() : undefined;
  const least = top - beam - roundingSlack(top);
  const kept = scores.map((score, edge) =>
    merits[edge] >= least && (marginals?.[edge] ?? 1) >= minMarginal ? score : -Infinity
  );
  const bestNodes = new Set([graph.goal]);
  for (const node of bestNodes) {
    const edge = best.edges[node];
    kept[edge] = scores[edge];
    merits[edge] = Infinity;
    for (const tail of graph.tailsOf(edge)) bestNodes.add(tail);
  }
  if (maxEdges < graph.edgeCount) {
    const ranking = sortedPositions(merits).reverse();
    for (const edge of ranking.subarray(Math.max(maxEdges, bestNodes.size))) kept[edge] = -Infinity;
  }
  return trim(graph, kept);
}
