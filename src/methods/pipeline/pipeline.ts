import { describeValue, refuseJson } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import type { RunOptions } from "../../core/progress.ts";
import type { FitReport } from "../../core/report.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import type { FileLayout } from "../../io/tables/dataset_types.ts";
import type { DataLike } from "../../io/tables/views.ts";
import { isSequenceList, toPoints } from "../../kernels/data/points.ts";
import type { KernelWeight } from "../../kernels/models/model.ts";
import type { AutoSelection } from "../../kernels/selection/final_fit.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { Predictor } from "../kinds/codecs.ts";
import type { Resumable } from "../kinds/rows/row_kind.ts";
import { classifierOf, embeddingOf, PREDICTORS, usualMethodOf } from "../kinds/rows/table.ts";
import type { Task } from "../task.ts";
import { answersOf, decidedScores, type Decision, revisedDecision } from "./decision.ts";
import { applyPreprocessing, type Preprocessing, toRows } from "./preprocessing.ts";
import {
  boundOf,
  type Interval,
  intervalsOf,
  type LabelSet,
  labelSetsOf,
  type Profile,
  warnOfFarRows,
} from "./profile.ts";
import type { ValidationResult } from "./scoring.ts";

export type PipelineParts<L extends Label = Label> = Pick<
  Pipeline<L>,
  | "method"
  | "preprocessing"
  | "model"
  | "notes"
  | "selection"
  | "validation"
  | "layout"
  | "decision"
  | "profile"
>;

/** A fitted model together with its preprocessing, which takes rows in the form that it was trained on. */
export class Pipeline<L extends Label = Label, Inner extends Predictor<L> = Predictor<L>> {
  /** The name of the method. */
  readonly method: string;
  /** How rows become features. */
  readonly preprocessing: Preprocessing;
  /** The model of those features. */
  readonly model: Inner;
  /** Remarks on how the training data was understood. */
  readonly notes: readonly string[];
  /** What automatic training chose. */
  readonly selection?: AutoSelection;
  /** How the whole procedure scored on rows that it had not seen. */
  readonly validation?: ValidationResult;
  /** How the training file was laid out. */
  readonly layout?: FileLayout;
  /** The positive class, a threshold, or a correction towards the median, if any was chosen. */
  readonly decision?: Decision;
  /** @internal */
  readonly profile?: Profile;

  /** @internal Pipelines come from `fitAuto`, `fitMethod` and `loadModel`. */
  constructor(parts: PipelineParts<L>) {
    this.method = parts.method;
    this.preprocessing = parts.preprocessing;
    this.model = parts.model as Inner;
    this.notes = parts.notes;
    this.selection = parts.selection;
    this.validation = parts.validation;
    this.layout = parts.layout;
    this.decision = parts.decision;
    this.profile = parts.profile;
  }

  /** What the model predicts. */
  get task(): Task {
    return PREDICTORS.kindOf(this.model).output.task;
  }

  /** How good the fit is. */
  get report(): FitReport {
    return this.model.report;
  }

  /** What may make the model useless: a column that gives the label away, or a fit that did not finish. */
  get warnings(): readonly string[] {
    return [...this.profile?.warnings ?? [], ...this.report.warnings];
  }

  /** The learned combination of kernels; empty when one kernel was given. */
  get kernelWeights(): readonly KernelWeight[] {
    return this.model.kernelWeights;
  }

  /** The labels in the order of the columns of `scores`; empty unless the task is to classify. */
  get classes(): readonly L[] {
    return classifierOf<L>(this.model)?.classes ?? [];
  }

  /** The features that the inner model sees. `onNote` hears of categories and letters that training did not have, and of rows far from all of its rows. */
  features(data: DataLike, onNote?: NoteTaker): Matrix | SparseMatrix {
    // A model that was fitted without a pipeline reads its sequences as they are.
    const points = this.preprocessing.type === "numbers" && isSequenceList(data)
      ? toPoints(data, "predict")
      : applyPreprocessing(this.preprocessing, toRows(data), "predict", onNote);
    if (onNote) warnOfFarRows(this, points, (row) => `row ${row}`, onNote);
    return points;
  }

  /** A label per row, or a number for regression and novelty detection. */
  predict(data: DataLike): (L | number)[] {
    const points = this.features(data);
    return this.decision ? answersOf(this, points).predictions as L[] : this.model.predict(points);
  }

  /** The real-valued outputs: a column per class, a column per component of an embedding, or else one column. */
  scores(data: DataLike): Matrix {
    return decidedScores(this, this.model.scores(this.features(data)));
  }

  /** The coordinates of each row, for an embedding or a classifier that works in one. */
  transform(data: DataLike): Matrix {
    const embedding = embeddingOf(this.model);
    if (!embedding) {
      throw new TypeError(`Cannot transform: a model of ${this.method} has no embedding`);
    }
    return embedding.transform(this.features(data));
  }

  /** The pipeline after more rows, for incremental kernel PCA. The preprocessing stays as the first rows set it. */
  update(data: DataLike, options: RunOptions = {}): Pipeline<L> {
    return new Pipeline<L>({ ...this, model: resumable(this).update(this.features(data), options) });
  }

  /**
   * A column per class; each row adds up to 1. A support vector machine must have been fitted with
   * `probability: true`.
   */
  probabilities(data: DataLike): Matrix {
    const classifier = classifierOf<L>(this.model);
    if (!classifier) {
      throw new TypeError("Cannot give probabilities: the model is not a classifier");
    }
    return classifier.probabilities(this.features(data));
  }

  /**
   * For regression, bounds that hold the true value in the share `level` of rows like the training rows. They are
   * wider where the model errs more. It must have been cross-validated, as `auto` is by default.
   */
  intervals(data: DataLike, level = 0.9): Interval[] {
    if (this.task !== "regress") {
      throw new TypeError("Cannot give intervals: the task is not to regress; a classifier has labelSets");
    }
    const bound = boundOf(this.profile, level), points = this.features(data);
    return intervalsOf(this.profile!, bound, points, answersOf(this, points));
  }

  /** For a classifier, labels that include the true one in at least that share of rows. */
  labelSets(data: DataLike, level = 0.9): LabelSet<L>[] {
    if (this.task !== "classify") {
      throw new TypeError("Cannot give sets of labels: the model is not a classifier");
    }
    const bound = boundOf(this.profile, level), points = this.features(data);
    return labelSetsOf(this.profile!, bound, points, answersOf(this, points), this.classes) as LabelSet<L>[];
  }

  /** The same model with another positive class or threshold. It has no `validation`, whose scores were for the old ones. */
  withDecision(choice: { readonly positive?: L; readonly threshold?: number }): Pipeline<L, Inner> {
    const decision = revisedDecision(this, choice);
    return new Pipeline<L, Inner>({
      ...this,
      decision,
      validation: decision === this.decision ? this.validation : undefined,
    });
  }

  /** The same model with the layout of its training file, by which the command line finds the labels of other files. */
  withLayout(layout: FileLayout): Pipeline<L> {
    return new Pipeline<L>({
      ...this,
      layout: this.layout?.id === undefined ? layout : { ...layout, id: this.layout.id },
    });
  }

  /** Always throws, since JSON would lose the model. Use `saveModel` or `serializeModel`. */
  toJSON(): never {
    return refuseJson();
  }
}

/** Anything that can be saved, loaded and scored. */
export type Model = Pipeline | Predictor;

/** The model of a pipeline, after checking that it can take in more rows. */
export function resumable({ model, method, task }: Pipeline): Resumable {
  const earlier = PREDICTORS.kindOf(model).resumable?.(model);
  if (earlier) return earlier;
  throw new TypeError(
    `Cannot resume a model of ${method} with the task ${task}: expected incremental-kernel-pca with the task embed`,
  );
}

/** The model itself, or a bare one in a pipeline that leaves numbers as they are. */
export function asPipeline(model: Model): Pipeline {
  if (model instanceof Pipeline) return model;
  PREDICTORS.expect(model, () => {
    const hint = Object.hasOwn(model ?? {}, "pipeline") ? "; pass its pipeline" : "";
    return new TypeError(
      `Cannot use ${describeValue(model)}: expected a fitted model of rows or sequences${hint}`,
    );
  });
  return new Pipeline({
    method: usualMethodOf(model),
    preprocessing: { type: "numbers", width: model.expansion.basis.columns },
    model,
    notes: [],
  });
}
