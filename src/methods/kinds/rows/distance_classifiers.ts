// The classifiers that go by the nearest centre, subspace or neighbours.
import { cutList, short } from "../../../core/wording.ts";
import type { KernelModel } from "../../../kernels/models/model.ts";
import { CentreClassifier } from "../../../kernels/subspace/centre_classifier.ts";
import { SubspaceClassifier } from "../../../kernels/subspace/classes/subspace_classifier.ts";
import { AdaptiveNeighbourClassifier } from "../../../kernels/subspace/neighbours/dann.ts";
import { NeighbourClassifier } from "../../../kernels/subspace/neighbours/knn.ts";
import type { Fact } from "../kind.ts";
import { residualFacts } from "../solver_facts.ts";
import { storedVectors } from "./basis_facts.ts";
import { CLASS_SCORES } from "./outputs.ts";
import { type RowKind, rowKind, type RowKindSpec } from "./row_kind.ts";

function componentCount({ expansion }: KernelModel): number {
  return expansion.offsets.length;
}

function components(model: KernelModel): Fact {
  return ["Components", `${componentCount(model)}`];
}

function regularisationFacts({ dials }: CentreClassifier): Fact[] {
  if (!dials) return [];
  return [["Regularisation", `pooling ${short(dials.pooling)}, shrinkage ${short(dials.shrinkage)}`]];
}

const NEIGHBOUR_PARTS = ["classes", "codes", "voters"] as const;

const NEIGHBOUR_TRAITS: Pick<
  RowKindSpec<NeighbourClassifier>,
  "output" | "embedding" | "facts" | "solverFacts" | "fields"
> = {
  output: CLASS_SCORES,
  embedding: (model) => model.embedded && model,
  facts: (model) => [
    ...model.embedded ? [components(model)] : [],
    ["Voting neighbours", `${model.voters}`],
    storedVectors(model),
  ],
  solverFacts: residualFacts,
  fields: (model) => ({ components: model.embedded && componentCount(model), neighbours: model.voters }),
};

export const DISTANCE_CLASSIFIER_KINDS: readonly RowKind[] = [
  rowKind<CentreClassifier>({
    type: "centres",
    Class: CentreClassifier,
    method: "discriminant",
    output: CLASS_SCORES,
    parts: ["classes", "biases", "isProbabilistic", "dials"],
    matrices: ["centres", "factors"],
    embedding: (model) => model,
    facts: (model) => [components(model), ...regularisationFacts(model), storedVectors(model)],
    solverFacts: residualFacts,
    fields: (model) => ({ components: componentCount(model), ...model.dials }),
  }),
  rowKind<SubspaceClassifier>({
    type: "classSubspaces",
    Class: SubspaceClassifier,
    method: "class subspaces",
    output: CLASS_SCORES,
    parts: ["classes", "dimensions"],
    facts: (
      model,
      limit,
    ) => [["Class dimensions", cutList([...model.dimensions], limit)], storedVectors(model)],
    solverFacts: residualFacts,
    fields: ({ dimensions }) => ({ dimensions: [...dimensions] }),
  }),
  rowKind<NeighbourClassifier>({
    ...NEIGHBOUR_TRAITS,
    type: "neighbours",
    Class: NeighbourClassifier,
    method: "knn",
    parts: [...NEIGHBOUR_PARTS, "squaredLengths"],
    matrices: ["embedded"],
  }),
  rowKind<AdaptiveNeighbourClassifier>({
    ...NEIGHBOUR_TRAITS,
    type: "adaptive",
    Class: AdaptiveNeighbourClassifier,
    method: "kdann",
    parts: [...NEIGHBOUR_PARTS, "adaptation"],
  }),
];
