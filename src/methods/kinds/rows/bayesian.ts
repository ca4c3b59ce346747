// The classifier whose kernel weights were sampled, and which so has no gap.
import { short } from "../../../core/wording.ts";
import { BayesianMklClassifier } from "../../../kernels/bayesian/model.ts";
import { supportVectors } from "./basis_facts.ts";
import { CLASS_SCORES } from "./outputs.ts";
import { type RowKind, rowKind } from "./row_kind.ts";

export const BAYESIAN_KIND: RowKind = rowKind<BayesianMklClassifier>({
  type: "bayesian",
  Class: BayesianMklClassifier,
  method: "bayesian-mkl",
  output: CLASS_SCORES,
  parts: ["classes", "sampler", "stream"],
  matrices: ["blockNorms"],
  facts: (model) => [supportVectors(model)],
  solverFacts: ({ sampler: { ridge, sparsity, draws, floored }, report }) => [
    [
      "Penalty",
      `ridge ${short(ridge)}, sparsity ${short(sparsity)}; ` +
      `${floored} of ${draws} draws of the ridge were raised to minRidge`,
    ],
    ["Errors", `${report.objective.toFixed(4)} of the rows when they were first met`],
  ],
});
