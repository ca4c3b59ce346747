// The classifier whose kernel is a learned mixture of atoms.
import { short } from "../../../core/wording.ts";
import { describeKernel } from "../../../kernels/functions/describe.ts";
import { MixtureClassifier } from "../../../kernels/mixtures/model.ts";
import { gapText } from "../solver_facts.ts";
import { CLASS_SCORES } from "./outputs.ts";
import { type RowKind, rowKind } from "./row_kind.ts";

export const MIXTURE_KIND: RowKind = rowKind<MixtureClassifier>({
  type: "mixture",
  Class: MixtureClassifier,
  method: "mixture",
  methodWeighsKernels: true,
  output: CLASS_SCORES,
  parts: ["classes", "beta"],
  calibratesScores: true,
  facts: ({ kernelWeights, beta, expansion: { basis } }) => [
    ["Atoms", `${kernelWeights.length - 1}${beta === undefined ? "" : `, with beta = ${short(beta)}`}`],
    ["Support vectors", basis.rows > 0 ? `${basis.rows}` : "none are needed to predict"],
  ],
  solverFacts: ({ report }) => [["Estimated gap", gapText(report)]],
  kernelFields: ({ kernel, beta }) => ({ kernel: describeKernel(kernel), beta }),
});
