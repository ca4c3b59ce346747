// The models whose kernels have weights per column.
import { ColumnClassifier, ColumnRegressor } from "../../../kernels/columns/models.ts";
import { describeKernel } from "../../../kernels/functions/describe.ts";
import { type KernelModel, softmaxRows } from "../../../kernels/models/model.ts";
import type { Fact } from "../kind.ts";
import { dualityGapFacts } from "../solver_facts.ts";
import { storedVectors } from "./basis_facts.ts";
import { CLASS_SCORES, TARGET_VALUES } from "./outputs.ts";
import { type RowKind, rowKind, type RowKindSpec } from "./row_kind.ts";

type Model = KernelModel & Pick<ColumnClassifier, "findings" | "scoresFrom">;

const TERMS = ["sharp", "broad", "smooth"];

function kernelFacts({ findings: { kernels }, kernelWeights }: Model): Fact[] {
  if (kernels.length === 0) return [["Kernel", "linear, on the words and pieces of words of the text"]];
  const own = kernels.map(({ likelihood, features, patches = 1 }, k) => {
    const terms = TERMS.map((name, term) =>
      `${kernelWeights[TERMS.length * k + term].weight.toFixed(4)} ${name}`
    );
    return `${terms.join(", ")}, on ${features} features, for ${likelihood} noise${
      patches > 1 ? `, in ${patches} patches` : ""
    }`;
  });
  const banks = kernelWeights.slice(TERMS.length * kernels.length).filter(({ weight }) => weight > 0)
    .map(({ kernel, weight }) => `${weight.toFixed(4)} ${describeKernel(kernel)}`);
  return [...own, ...banks].map((line, at) => [at === 0 ? "Kernel weights" : "", line]);
}

const SHARED: Omit<
  RowKindSpec<Model>,
  "type" | "Class" | "output" | "parts" | "matrices" | "expansions" | "sharpened"
> = {
  method: "per-column",
  methodWeighsKernels: true,
  columnShares: ({ findings }) => findings.columns,
  scoresFrom: (model, outputs, data) => model.scoresFrom(outputs, data),
  kernelFacts,
  facts: (model) => model.findings.kernels.length > 0 ? [storedVectors(model)] : [],
  solverFacts: (model) =>
    model.findings.kernels.length === 0
      ? [["Duality gap", "not known, since text is fitted in a few passes"]]
      : [
        [
          "Likelihood",
          model.findings.kernels.map(({ loss, steps }) => `${loss.toFixed(4)} after ${steps} steps`).join(
            ", and ",
          ) +
          " (minus its logarithm, per row)",
        ],
        ...dualityGapFacts(model),
      ],
  fields: ({ findings }) => ({ findings }),
  bars: ({ findings: { columns } }) => [
    { title: "Columns", weights: columns.map(({ name, share }) => ({ name, weight: share })) },
  ],
};

export const COLUMN_MODEL_KINDS: readonly RowKind[] = [
  rowKind<ColumnClassifier>({
    ...SHARED,
    type: "column-classifier",
    Class: ColumnClassifier,
    output: CLASS_SCORES,
    probabilitiesOf: softmaxRows,
    sharpened: (model, sharpness) => new ColumnClassifier({ ...model, sharpness }),
    parts: ["classes", "findings", "blend", "sharpness"],
    expansions: ["linear", "machines"],
  }),
  rowKind<ColumnRegressor>({
    ...SHARED,
    type: "column-regressor",
    Class: ColumnRegressor,
    output: TARGET_VALUES,
    parts: ["findings", "link"],
  }),
];
