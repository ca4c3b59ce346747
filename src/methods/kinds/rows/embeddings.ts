// The kinds that give coordinates and predict nothing.
import { sum } from "../../../core/arrays.ts";
import { cutList, short } from "../../../core/wording.ts";
import { KernelEmbedding } from "../../../kernels/subspace/embedding.ts";
import { IncrementalKernelPca } from "../../../kernels/subspace/pca/incremental_pca.ts";
import { KernelSubspace } from "../../../kernels/subspace/pca/subspace.ts";
import type { Fact } from "../kind.ts";
import { residualFacts } from "../solver_facts.ts";
import { storedVectors } from "./basis_facts.ts";
import { COORDINATES } from "./outputs.ts";
import { type RowKind, rowKind, type RowKindSpec } from "./row_kind.ts";

type EmbeddingTraits<Model> = Pick<
  RowKindSpec<Model>,
  "output" | "embedding" | "facts" | "solverFacts" | "fields"
>;

/** `explained` gives the share of the scatter that the components hold, for a kind that knows the whole. */
function embeddingTraits<Model extends KernelEmbedding>(
  explained?: (model: Model) => number,
): EmbeddingTraits<Model> {
  return {
    output: COORDINATES,
    embedding: (model) => model,
    facts(model, limit): Fact[] {
      const { eigenvalues } = model;
      const share = explained ? `, with ${(100 * explained(model)).toFixed(1)}% of the scatter` : "";
      const spectrum: Fact = ["Eigenvalues", cutList(Array.from(eigenvalues, short), limit / 2)];
      return [
        ["Components", `${eigenvalues.length}${share}`],
        ...eigenvalues.length > 0 ? [spectrum] : [],
        storedVectors(model),
      ];
    },
    solverFacts: residualFacts,
    fields: (model) => ({
      components: model.eigenvalues.length,
      eigenvalues: [...model.eigenvalues],
      explained: explained?.(model),
    }),
  };
}

function shareOfScatter({ eigenvalues, totalScatter }: KernelSubspace): number {
  return Math.min(1, sum(eigenvalues) / totalScatter || 0);
}

const SUBSPACE_PARTS = ["eigenvalues", "mean", "totalScatter"] as const;

export const EMBEDDING_KINDS: readonly RowKind[] = [
  rowKind<KernelEmbedding>({
    ...embeddingTraits(),
    type: "embedding",
    Class: KernelEmbedding,
    method: "embedding",
    parts: ["eigenvalues"],
  }),
  rowKind<KernelSubspace>({
    ...embeddingTraits(shareOfScatter),
    type: "subspace",
    Class: KernelSubspace,
    method: "kernel-pca",
    parts: SUBSPACE_PARTS,
  }),
  rowKind<IncrementalKernelPca>({
    ...embeddingTraits(shareOfScatter),
    type: "stream",
    Class: IncrementalKernelPca,
    method: "incremental-kernel-pca",
    parts: [...SUBSPACE_PARTS, "settings", "singularValues", "weight"],
    matrices: ["tracked"],
    resumable: (model) => model,
  }),
];
