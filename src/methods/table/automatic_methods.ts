// The rows of the method table that need no settings.
import { choices, integers } from "../../core/domains.ts";
import type { OptionSpec } from "../../core/options.ts";
import { fitColumnClassifier } from "../../kernels/columns/classifier.ts";
import { COLUMN_CLASSIFIER_OPTIONS, COLUMN_REGRESSOR_OPTIONS } from "../../kernels/columns/options.ts";
import { fitColumnRegressor } from "../../kernels/columns/regressor.ts";
import { fitAutomaticClassifier, fitAutomaticRegressor } from "../../kernels/selection/automatic.ts";
import { fitBlendedClassifier } from "../../kernels/selection/blend.ts";
import { AUTO_CLASSIFIER_OPTIONS, AUTO_REGRESSOR_OPTIONS } from "../../kernels/selection/options.ts";
import { GROUPS } from "../pipeline/groups.ts";
import { WILD_TARGETS } from "../pipeline/wild_targets.ts";
import { type Method, supervisedPipeline } from "./method.ts";
import { SIMPLE_MKL } from "./mkl_methods.ts";

/** What `auto` trains: a kernel with weights per column, kernel banks, or whichever does better. */
export type TableLearner = "auto" | "per-column" | "banks";

const GAUSSIAN_PROCESSES = 'Rasmussen and Williams, "Gaussian processes for machine learning", 2006';

const MAX_SIZE: OptionSpec = {
  ...integers(1),
  help:
    "The most bytes of the model's file. It keeps fewer rows and narrower numbers, and a note says at what loss.",
};

export const PER_COLUMN: Method = {
  name: "per-column",
  summary:
    "Learns a kernel with weights for every column of a raw table, by marginal likelihood. It gives probabilities.",
  citation: GAUSSIAN_PROCESSES,
  trainers: {
    classify: [COLUMN_CLASSIFIER_OPTIONS, fitColumnClassifier],
    regress: [COLUMN_REGRESSOR_OPTIONS, fitColumnRegressor],
  },
  pipelineOptions: { wildTargets: WILD_TARGETS, maxSize: MAX_SIZE, ...supervisedPipeline(0) },
  grid: () => ({}),
  encodesTarget: true,
};

/** Its trainers are those of the banks. `fitJob` reads the option `learner`, and may turn to the row above. */
export const AUTO: Method = {
  name: "auto",
  summary:
    "Learns a kernel per column, or weights over kernel banks where those do better, and scores the whole procedure.",
  citation: `${GAUSSIAN_PROCESSES}; ${SIMPLE_MKL}`,
  trainers: {
    classify: [AUTO_CLASSIFIER_OPTIONS, fitAutomaticClassifier],
    regress: [AUTO_REGRESSOR_OPTIONS, fitAutomaticRegressor],
  },
  pipelineOptions: {
    learner: {
      ...choices("auto", "per-column", "banks"),
      default: "auto",
      help: "Train only the per-column learner, or only the kernel banks, in place of choosing.",
    },
    groups: GROUPS,
    wildTargets: WILD_TARGETS,
    maxSize: MAX_SIZE,
    ...supervisedPipeline(5),
  },
  grid: () => ({}),
  findsSequences: true,
};

/** Both learners at once, which `auto` turns to on a small table of classes. */
export const BLENDED: Method = {
  ...PER_COLUMN,
  name: AUTO.name,
  trainers: { classify: [AUTO_CLASSIFIER_OPTIONS, fitBlendedClassifier] },
};
