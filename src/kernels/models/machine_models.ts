import type { Label } from "../../core/labels.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { type PointsLike, toPoints } from "../data/points.ts";
import { Classifier, type ClassifierParts, KernelModel } from "./model.ts";
import { coupleProbabilities, type Sigmoid } from "./sigmoids.ts";

/** A fitted regression model. Its `scores` are its predictions, as one column. */
export class KernelRegressor extends KernelModel {
  /** The predicted value of each row. */
  predict(data: PointsLike): number[] {
    return Array.from(this.scores(data).data);
  }
}

/** A fitted one-class model. Its `scores` are one column, negative for outliers. */
export class NoveltyDetector extends KernelModel {
  /** 1 for each row that is like the training rows, and −1 for each outlier. */
  predict(data: PointsLike): number[] {
    return noveltyVerdicts(this.scores(data));
  }
}

/** What a one-class model predicts from its scores. */
export function noveltyVerdicts(scores: Matrix): number[] {
  return Array.from(scores.data, (score) => score >= 0 ? 1 : -1);
}

/** Writes each class's votes, plus less than half a vote that grows with its summed decision values or falls with its rank. */
export function countVotes(values: Float64Array, scores: Float64Array, tieRanks?: Int32Array): void {
  const count = scores.length;
  if (count === 2) return scores.set([-values[0], values[0]]);
  const margins = new Float64Array(count);
  scores.fill(0);
  for (let a = 0, pair = 0; a < count; a++) {
    for (let b = a + 1; b < count; b++, pair++) {
      // LIBSVM gives a value of exactly 0 to the class that its file lists later.
      const favoursLater = values[pair] === 0 && tieRanks ? tieRanks[b] > tieRanks[a] : values[pair] > 0;
      scores[favoursLater ? b : a]++;
      margins[a] -= values[pair];
      margins[b] += values[pair];
    }
  }
  for (let code = 0; code < count; code++) {
    scores[code] += tieRanks
      ? -tieRanks[code] / (3 * count)
      : margins[code] / (3 * (Math.abs(margins[code]) + 1));
  }
}

/** A fitted classifier, with one machine per pair of classes. */
export class KernelClassifier<L extends Label = Label> extends Classifier<L> {
  /** @internal A sigmoid per pair of classes, if probabilities were calibrated. */
  readonly calibration?: readonly Sigmoid[];
  /** @internal Each class's place in LIBSVM's order, if the first wins a tie whatever the decision values. */
  readonly tieRanks?: Int32Array;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: ClassifierParts<L> & { calibration?: readonly Sigmoid[]; tieRanks?: Int32Array }) {
    super(parts);
    const { classes, calibration, expansion } = parts;
    const pairs = classes.length * (classes.length - 1) / 2;
    if (expansion.offsets.length !== pairs || (calibration && calibration.length !== pairs)) {
      throw new TypeError(`Cannot make a classifier: ${classes.length} classes need ${pairs} machines`);
    }
    this.calibration = calibration;
    this.tieRanks = parts.tieRanks;
  }

  /**
   * A column per pair of classes, in the order (0, 1), (0, 2), ..., (1, 2), .... A positive value favours the
   * later class of the pair.
   */
  decisionValues(data: PointsLike): Matrix {
    return this.classes.length === 1
      ? new Matrix(toPoints(data, "predict").rows, 0)
      : this.expansion.evaluate(data);
  }

  /**
   * A column per class, largest for the predicted one: probabilities if they were calibrated, and otherwise votes
   * with ties broken as the option `ties` says. With two classes those are the decision value and its negative.
   */
  override scores(data: PointsLike): Matrix {
    const { calibration, classes: { length: count } } = this;
    if (count === 1) {
      // LIBSVM's model of a single class has no vector, so it does not know how wide rows are.
      const { rows } = toPoints(data, "predict");
      return new Matrix(rows, 1, new Float64Array(rows).fill(calibration ? 1 : 0));
    }
    const system = new Float64Array(calibration ? count * count : 0);
    return this.expansion.evaluate(data, count, (values, scores) => {
      if (calibration) coupleProbabilities(values, calibration, scores, system);
      else countVotes(values, scores, this.tieRanks);
    });
  }

  /** Whether the model was fitted with `probability: true`. Its `scores` are then its probabilities. */
  override get hasProbabilities(): boolean {
    return this.calibration !== undefined;
  }

  /** A column per class; each row adds up to 1. The model must have been fitted with `probability: true`. */
  override probabilities(data: PointsLike): Matrix {
    if (!this.calibration) {
      throw new TypeError("Cannot give probabilities: train with the option probability set to true");
    }
    return this.scores(data);
  }
}
