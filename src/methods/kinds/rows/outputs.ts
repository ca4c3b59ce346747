// What the scores of a model of rows mean, for each task.
import { findLabel, type Label } from "../../../core/labels.ts";
import { noveltyVerdicts } from "../../../kernels/models/machine_models.ts";
import { type Classifier, type KernelModel, topClasses } from "../../../kernels/models/model.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { type Task, toTargets } from "../../task.ts";

/** One class, and a score per row that grows with it. */
export interface Ranking {
  readonly positive: Label;
  readonly scores: Float64Array;
}

/** How scores become predictions, and labels something to compare them with. */
export interface Marking<Model> {
  predictions(model: Model, scores: Matrix): Label[];
  truth(model: Model, labels: ArrayLike<Label>): Label[];
  /** For a model that is no classifier. */
  ranking?(model: Model, scores: Matrix): Ranking;
}

export interface Output<Model> {
  readonly task: Task;
  /** Absent where nothing is predicted. */
  readonly marking?: Marking<Model>;
  classifier?(model: Model): Classifier;
}

/** The labels in the model's own spelling, so that `1`, `"1"` and `"+1"` are one class unless it tells them apart. */
function respell(labels: ArrayLike<Label>, classes: readonly Label[]): Label[] {
  const spellings = new Map<Label, Label>();
  for (const label of new Set(Array.from(labels))) {
    spellings.set(label, classes[findLabel(classes, label)] ?? label);
  }
  return Array.from(labels, (label) => spellings.get(label)!);
}

/** A score for each class, of which the largest wins. */
export const CLASS_SCORES: Output<Classifier> = {
  task: "classify",
  classifier: (model) => model,
  marking: {
    predictions: ({ classes }, scores) => topClasses(classes, scores),
    truth: ({ classes }, labels) => respell(labels, classes),
  },
};

/** One score, which is the prediction. */
export const TARGET_VALUES: Output<KernelModel> = {
  task: "regress",
  marking: {
    predictions: (_, scores) => Array.from(scores.data),
    truth: (_, labels) => toTargets(labels),
  },
};

/** One score, which is negative for an outlier. */
export const NOVELTY_SCORES: Output<KernelModel> = {
  task: "novelty",
  marking: {
    predictions: (_, scores) => noveltyVerdicts(scores),
    truth: (_, labels) => respell(labels, [-1, 1]),
    ranking: (_, scores) => ({ positive: 1, scores: scores.data }),
  },
};

export const COORDINATES: Output<KernelModel> = { task: "embed" };
