// Support vector machines, and the other kinds that are told by their support vectors and a duality gap.
import { GraphClassifier } from "../../../kernels/completion/consistency.ts";
import {
  KernelClassifier,
  KernelRegressor,
  NoveltyDetector,
} from "../../../kernels/models/machine_models.ts";
import { type KernelModel, ScoreClassifier } from "../../../kernels/models/model.ts";
import { LogisticClassifier } from "../../../online/models/kernel_logistic.ts";
import { dualityGapFacts } from "../solver_facts.ts";
import { supportVectors } from "./basis_facts.ts";
import { CLASS_SCORES, NOVELTY_SCORES, TARGET_VALUES } from "./outputs.ts";
import { type RowKind, rowKind, type RowKindSpec } from "./row_kind.ts";

const MACHINE_FACTS: Pick<RowKindSpec<KernelModel>, "facts" | "solverFacts"> = {
  facts: (model) => [supportVectors(model)],
  solverFacts: dualityGapFacts,
};

export const MACHINE_KINDS: readonly RowKind[] = [
  rowKind<KernelClassifier>({
    ...MACHINE_FACTS,
    type: "classifier",
    Class: KernelClassifier,
    method: "svm",
    output: CLASS_SCORES,
    hasMargins: true,
    parts: ["classes", "calibration", "tieRanks"],
    calibratesScores: true,
    libsvmType: "c_svc",
    pairwiseMachines: (model) => model,
  }),
  rowKind<KernelRegressor>({
    ...MACHINE_FACTS,
    type: "regressor",
    Class: KernelRegressor,
    method: "svm",
    output: TARGET_VALUES,
    hasMargins: true,
    parts: [],
    libsvmType: "epsilon_svr",
  }),
  rowKind<NoveltyDetector>({
    ...MACHINE_FACTS,
    type: "novelty",
    Class: NoveltyDetector,
    method: "one-class",
    output: NOVELTY_SCORES,
    hasMargins: true,
    parts: [],
    libsvmType: "one_class",
  }),
  rowKind<LogisticClassifier>({
    ...MACHINE_FACTS,
    type: "logistic",
    Class: LogisticClassifier,
    method: "kernel-logistic",
    output: CLASS_SCORES,
    hasMargins: true,
    parts: ["classes"],
  }),
  rowKind<ScoreClassifier>({
    ...MACHINE_FACTS,
    type: "scores",
    Class: ScoreClassifier,
    method: "multiclass machine",
    output: CLASS_SCORES,
    hasMargins: true,
    parts: ["classes"],
  }),
  rowKind<GraphClassifier>({
    ...MACHINE_FACTS,
    type: "graph",
    Class: GraphClassifier,
    method: "consistency",
    output: CLASS_SCORES,
    parts: ["classes", "rowCodes"],
  }),
];
