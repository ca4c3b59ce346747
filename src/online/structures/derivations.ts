import type { Hypergraph } from "../../hypergraph/hypergraph.ts";
import { DerivationDistribution } from "../../hypergraph/passes/distribution.ts";
import { viterbi } from "../../hypergraph/passes/viterbi.ts";
import { refuseEmpty, type Structure } from "./structure.ts";

/** The derivations of a hypergraph as a structure, whose parts are the edges. */
export function derivationsOf(graph: Hypergraph): Structure {
  return {
    partCount: graph.edgeCount,
    best: (scores) => viterbi(graph, scores)?.edges() ?? refuseEmpty(),
    marginals(scores: Float64Array, counts: Float64Array): number {
      const distribution = new DerivationDistribution(graph, scores);
      counts.set(distribution.edgeMarginals());
      return distribution.logTotal;
    },
  };
}
