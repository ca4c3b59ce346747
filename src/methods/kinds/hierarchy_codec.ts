// Split hierarchies as trees of JSON values and typed arrays. These trees are part of the file format.
import type { FitReport } from "../../core/report.ts";
import { Hypergraph, type HypergraphParts } from "../../hypergraph/hypergraph.ts";
import { SplitHierarchy } from "../../hypergraph/latent/hierarchy.ts";
import { LatentHypergraph, type LatentParts } from "../../hypergraph/latent/latent_hypergraph.ts";
import type { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { decodeMatrix, encodeMatrix, type MatrixState } from "./codecs.ts";

interface HierarchyState {
  readonly graph: Omit<HypergraphParts, "features"> & {
    readonly features?: { names: readonly string[]; values: MatrixState };
  };
  readonly levels: readonly Omit<LatentParts, "graph">[];
  readonly logLikelihoods: readonly number[];
  readonly report: FitReport;
}

export function encodeHierarchy({ finest, levels, logLikelihoods, report }: SplitHierarchy): HierarchyState {
  const { nodeCount, goal, heads, tailStarts, tails, nodeLabels, edgeLabels, features } = finest.graph;
  return {
    graph: {
      nodeCount,
      goal,
      heads,
      tailStarts,
      tails,
      nodeLabels,
      edgeLabels,
      features: features && { names: features.names, values: encodeMatrix(features.values) },
    },
    levels: levels.map(({ sizes, parents, rowCounts, tuples, probabilities }) => ({
      sizes,
      parents,
      rowCounts,
      tuples,
      probabilities,
    })),
    logLikelihoods,
    report,
  };
}

export function decodeHierarchy(state: HierarchyState): SplitHierarchy {
  const { nodeLabels, features } = state.graph;
  const graph = new Hypergraph({
    ...state.graph,
    // JSON writes a missing label as null.
    nodeLabels: nodeLabels?.map((label) => label ?? undefined),
    features: features && { names: features.names, values: decodeMatrix(features.values) as SparseMatrix },
  }, { deadEnds: true });
  return new SplitHierarchy({
    ...state,
    levels: state.levels.map((level) => new LatentHypergraph({ ...level, graph })),
  });
}
