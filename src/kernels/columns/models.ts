// The fitted models of the per-column learner.
import { mean } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { PointsLike } from "../data/points.ts";
import type { KernelExpansion } from "../models/expansion.ts";
import { KernelClassifier, KernelRegressor } from "../models/machine_models.ts";
import { Classifier, type ClassifierParts, type KernelModelParts, softmaxRows } from "../models/model.ts";
import type { Sigmoid } from "../models/sigmoids.ts";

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
  /** On a large table, how many patches it was fitted in. A trend has one. */
  readonly patches?: number;
  /** Its part among these kernels. The parts add up to 1. */
  readonly share: number;
}

/** What the per-column learner found, and on which rows. */
export interface ColumnFindings {
  /** The kernels, each of which has three of the first entries in `kernelWeights`. */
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

/** A floor under the machines' probabilities, whose logarithms are blended. */
const LEAST_PROBABILITY = 1e-7;

/** How support vector machines take part in a classifier's scores. */
export interface MachineBlend {
  /** The weight of their log probabilities. The expansion has the rest. */
  readonly share: number;
  /** @internal A sigmoid per pair of classes. */
  readonly calibration: readonly Sigmoid[];
}

/** A classifier whose kernel has weights per column. Its scores are log probabilities, up to a constant per row. */
export class ColumnClassifier<L extends Label = Label> extends Classifier<L> {
  /** What was learned. */
  readonly findings: ColumnFindings;
  /** Linear functions of the features that are added to the expansion's outputs: scores of text, or of class means. */
  readonly linear?: KernelExpansion;
  /** If kernel banks were blended in: a machine per pair of classes. */
  readonly machines?: KernelExpansion;
  /** Their part in the scores. */
  readonly blend?: MachineBlend;
  /** A factor on all scores, if cross-validation showed that they need one. */
  readonly sharpness?: number;
  readonly #machines?: KernelClassifier<L>;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(
    parts:
      & ClassifierParts<L>
      & Pick<ColumnClassifier, "findings" | "linear" | "machines" | "blend" | "sharpness">,
  ) {
    super(parts);
    const { classes: { length }, expansion, linear, machines, blend } = parts;
    if (
      [expansion, linear ?? expansion].some(({ offsets }) => offsets.length !== (length === 2 ? 1 : length))
    ) {
      throw new TypeError(`Cannot make a classifier: its outputs do not suit ${length} classes`);
    }
    this.findings = parts.findings;
    this.linear = linear;
    this.machines = machines;
    this.blend = blend;
    this.sharpness = parts.sharpness;
    this.#machines = machines &&
      new KernelClassifier({ ...parts, expansion: machines, calibration: blend!.calibration });
  }

  /** A column per class; each row adds up to 0. With two classes they are half the log-odds and its negative. */
  override scores(data: PointsLike): Matrix {
    return this.scoresFrom(this.expansion.evaluate(data), () => data);
  }

  /** @internal The scores that follow from the expansion's outputs. The rows are needed only for the other parts. */
  scoresFrom(outputs: Matrix, data: () => PointsLike): Matrix {
    const { length } = this.classes,
      others = this.#machines?.probabilities(data()),
      share = this.blend?.share ?? 0;
    const scores = new Matrix(outputs.rows, length), linear = this.linear?.evaluate(data());
    for (let row = 0, at = 0; row < outputs.rows; row++) {
      for (let k = length - outputs.columns; k < length; k++, at++) {
        scores.data[row * length + k] = outputs.data[at] + (linear?.data[at] ?? 0);
      }
    }
    others?.data.forEach((chance, at) =>
      scores.data[at] += share * (Math.log(Math.max(LEAST_PROBABILITY, chance)) - scores.data[at])
    );
    for (let row = 0; row < scores.rows; row++) {
      const own = scores.row(row), level = mean(own);
      for (let k = 0; k < length; k++) own[k] = (own[k] - level) * (this.sharpness ?? 1);
    }
    return scores;
  }

  /** It always has. */
  override get hasProbabilities(): boolean {
    return true;
  }

  /** A column per class; each row adds up to 1. */
  override probabilities(data: PointsLike): Matrix {
    return softmaxRows(this.scores(data));
  }
}

/** How outputs f and g become the prediction `unit · (f + factor · exp(min(g, ceiling)))`. There may be no g. */
export interface ValueLink {
  /** The size of the largest target. */
  readonly unit: number;
  /** The weight of the fit to the logarithms. */
  readonly factor: number;
  /** The logarithm of twice the largest target, which bounds what an odd row can make of the exponential. */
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
    return this.scoresFrom(this.expansion.evaluate(data));
  }

  /** @internal The predictions that follow from the expansion's outputs. */
  scoresFrom({ rows, columns, data }: Matrix): Matrix {
    const { unit, factor, ceiling, isPositive } = this.link, scores = new Matrix(rows, 1);
    for (let row = 0; row < rows; row++) {
      const logged = columns > 1 ? data[row * columns + 1] : -Infinity;
      const value = data[row * columns] + factor * Math.exp(Math.min(logged, ceiling));
      scores.data[row] = Math.max(
        isPositive ? 0 : -Number.MAX_VALUE,
        Math.min(Number.MAX_VALUE, unit * value),
      );
    }
    return scores;
  }
}
