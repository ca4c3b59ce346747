// The rows of the method table that need no settings.
import { choices } from "../../core/options.ts";
import { fitColumnClassifier } from "../../kernels/columns/classifier.ts";
import { COLUMN_CLASSIFIER_OPTIONS, COLUMN_REGRESSOR_OPTIONS } from "../../kernels/columns/options.ts";
import { fitColumnRegressor } from "../../kernels/columns/regressor.ts";
import { fitAutomaticClassifier, fitAutomaticRegressor } from "../../kernels/selection/automatic.ts";
import { AUTO_CLASSIFIER_OPTIONS, AUTO_REGRESSOR_OPTIONS } from "../../kernels/selection/options.ts";
import { GROUPS } from "../pipeline/groups.ts";
import { WILD_TARGETS } from "../pipeline/wild_targets.ts";
import { toTargets } from "../task.ts";
import { type Method, supervisedPipeline } from "./method.ts";
import { SIMPLE_MKL } from "./mkl_methods.ts";

/** What `auto` trains: a kernel with weights per column, kernel banks, or whichever does better. */
export type TableLearner = "auto" | "per-column" | "banks";

const GAUSSIAN_PROCESSES = 'Rasmussen and Williams, "Gaussian processes for machine learning", 2006';

export const PER_COLUMN: Method = {
  name: "per-column",
  summary:
    "Learns a kernel with weights for every column of a raw table, by marginal likelihood. It gives probabilities.",
  citation: GAUSSIAN_PROCESSES,
  trainers: {
    classify: {
      options: COLUMN_CLASSIFIER_OPTIONS,
      fit: (
        { points, labels, columns },
        options,
      ) => [fitColumnClassifier(points, labels, columns(), options)],
    },
    regress: {
      options: COLUMN_REGRESSOR_OPTIONS,
      fit: (
        { points, labels, columns },
        options,
      ) => [fitColumnRegressor(points, toTargets(labels), columns(), options)],
    },
  },
  pipelineOptions: { wildTargets: WILD_TARGETS, ...supervisedPipeline(0) },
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
    classify: {
      options: AUTO_CLASSIFIER_OPTIONS,
      fit: ({ points, labels, groups }, options) => fitAutomaticClassifier(points, labels, options, groups),
    },
    regress: {
      options: AUTO_REGRESSOR_OPTIONS,
      fit: ({ points, labels, groups }, options) =>
        fitAutomaticRegressor(points, toTargets(labels), options, groups),
    },
  },
  pipelineOptions: {
    learner: {
      ...choices("auto", "per-column", "banks"),
      default: "auto",
      help: "Train only the per-column learner, or only the kernel banks, in place of choosing.",
    },
    groups: GROUPS,
    wildTargets: WILD_TARGETS,
    ...supervisedPipeline(5),
  },
  grid: () => ({}),
  findsSequences: true,
};
