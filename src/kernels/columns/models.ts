// The fitted models of the per-column learner.
import { softmaxInPlace } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { PointsLike } from "../functions/points.ts";
import { Classifier, type ClassifierParts, type KernelModelParts } from "../model.ts";
import { KernelRegressor } from "../svm/models.ts";

/** One of the kernels that the per-column learner learned. */
export interface LearnedKernel {
  /** What it was learned to explain: the target with normal noise, its logarithm, or labels with logistic noise. */
  readonly likelihood: "normal" | "log-normal" | "logistic";
  /** What was minimised: minus the log marginal likelihood of batches, per row and without its constant. */
  readonly loss: number;
  /** The steps of Adam. */
  readonly steps: number;
  /** How many features it still reads. */
  readonly features: number;
  /** Its part in the model. The parts add up to 1. */
  readonly share: number;
}

/** What the per-column learner found, and on which rows. */
export interface ColumnFindings {
  /** The kernels, each of which has three entries in `kernelWeights`. */
  readonly kernels: readonly LearnedKernel[];
  /** Each column's share of how much the kernels vary between rows, largest first. */
  readonly columns: readonly { readonly name: string; readonly share: number }[];
  /** The variance of the first kernel over that of the noise, which is the C of kernel ridge regression. */
  readonly signalToNoise: number;
  /**
   * The share of errors on rows that the solves left out, or their squared error over the targets' variance. It is
   * optimistic, since the kernels and the encodings have seen those rows.
   */
  readonly heldLoss: number;
  /** How many rows the kernels were learned on. */
  readonly learningRows: number;
}

/** A classifier whose kernel has weights per column. Its scores are log probabilities, up to a constant per row. */
export class ColumnClassifier<L extends Label = Label> extends Classifier<L> {
  /** What was learned. */
  readonly findings: ColumnFindings;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: ClassifierParts<L> & { findings: ColumnFindings }) {
    super(parts);
    const { length } = parts.classes;
    if (parts.expansion.offsets.length !== (length === 2 ? 1 : length)) {
      throw new TypeError(`Cannot make a classifier: its outputs do not suit ${length} classes`);
    }
    this.findings = parts.findings;
  }

  /** A column per class. With two classes they are half the log-odds and its negative. */
  override scores(data: PointsLike): Matrix {
    if (this.classes.length > 2) return super.scores(data);
    return this.expansion.evaluate(data, 2, ([logit], out) => out.set([-logit / 2, logit / 2]));
  }

  /** It always has. */
  override get hasProbabilities(): boolean {
    return true;
  }

  /** A column per class; each row adds up to 1. */
  override probabilities(data: PointsLike): Matrix {
    const scores = this.scores(data);
    for (let row = 0; row < scores.rows; row++) softmaxInPlace(scores.row(row));
    return scores;
  }
}

/** How outputs f and g become the prediction `unit · (f + factor · exp(min(g, ceiling)))`. There may be no g. */
export interface ValueLink {
  /** The size of the largest target. */
  readonly unit: number;
  /** The weight of the fit to the logarithms. */
  readonly factor: number;
  /** The largest logarithm in training. */
  readonly ceiling: number;
  /** Set if no target was negative. Then no prediction is. */
  readonly isPositive: boolean;
}

/** A regression model whose kernel has weights per column. */
export class ColumnRegressor extends KernelRegressor {
  /** What was learned. */
  readonly findings: ColumnFindings;
  /** How the outputs of the expansion become predictions. */
  readonly link: ValueLink;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: KernelModelParts & { findings: ColumnFindings; link: ValueLink }) {
    super(parts);
    this.findings = parts.findings;
    this.link = parts.link;
  }

  /** The predictions, as one column. */
  override scores(data: PointsLike): Matrix {
    const { unit, factor, ceiling, isPositive } = this.link;
    return this.expansion.evaluate(data, 1, ([plain, logged = -Infinity], out) => {
      const value = plain + factor * Math.exp(Math.min(logged, ceiling));
      out[0] = Math.max(isPositive ? 0 : -Number.MAX_VALUE, Math.min(Number.MAX_VALUE, unit * value));
    });
  }
}
