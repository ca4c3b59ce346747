import { mean, sum, tally, variance } from "../../core/arrays.ts";
import { DoubleList } from "../../core/collections/lists.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import { checkCount, checkedNumbers, encodeLabels, type Label } from "../../core/labels.ts";
import {
  accuracy,
  checkScoredClasses,
  type Confusion,
  correlationOf,
  mae,
  r2,
  rmse,
  scoresByClass,
} from "../../evaluation/metrics.ts";
import { areasOf } from "../../evaluation/ranking.ts";
import type { Points } from "../../kernels/data/points.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { Predictor } from "../kinds/codecs.ts";
import type { Marking, Ranking } from "../kinds/rows/outputs.ts";
import { PREDICTORS } from "../kinds/rows/table.ts";
import type { Task } from "../task.ts";

/** The metrics that apply to a task. All but the two errors are fractions. */
export interface Scores {
  /** The share of correct labels. */
  readonly accuracy?: number;
  /** The F1 score, averaged over the classes. */
  readonly f1?: number;
  /** The area under the ROC curve, for two classes when both occur. */
  readonly auroc?: number;
  /** The area under the precision-recall curve, likewise, with the later class as the positive one. */
  readonly auprc?: number;
  /** The Matthews correlation, from −1 to 1. */
  readonly mcc?: number;
  /** The share of variance explained. */
  readonly r2?: number;
  /** The root mean squared error. */
  readonly rmse?: number;
  /** The mean absolute error. */
  readonly mae?: number;
  /** The share of rows that a one-class model calls outliers. */
  readonly outliers?: number;
}

/** The outcome of cross-validation. */
export interface ValidationResult {
  /** The scores of all held-out predictions together; the two areas are means over the folds. */
  readonly scores: Scores;
  /** The standard error of the accuracy or of the RMSE, from the number of rows tested. */
  readonly standardErrors?: Pick<Scores, "accuracy" | "rmse">;
  /** What always predicting the training rows' commonest class, or their mean, scores on the same rows. */
  readonly baseline?: Pick<Scores, "accuracy" | "rmse">;
  /** The scores of each fold that was run. */
  readonly foldScores: readonly Scores[];
  /** How many folds the rows were cut into. */
  readonly folds: number;
  /** How many rows were tested. */
  readonly rows: number;
  /** The warnings of the fits in the folds. */
  readonly warnings: readonly string[];
}

/** Predictions beside the truth. */
export interface Outcomes {
  readonly truth: readonly Label[];
  readonly predicted: readonly Label[];
  readonly ranking?: Ranking;
  /** What a model without features would predict for every row. */
  readonly guess?: Label;
}

function markingOf(model: Predictor): Marking<Predictor> {
  const { marking } = PREDICTORS.kindOf(model).output;
  if (marking) return marking;
  throw new TypeError("Cannot score an embedding against labels: train it with the task classify");
}

/** What a model predicts for the rows that it gave these scores, without going through the kernel again. */
export function predictionsFrom(model: Predictor, scores: Matrix): Label[] {
  return markingOf(model).predictions(model, scores);
}

export function outcomesOf(model: Predictor, points: Points, labels: ArrayLike<Label>): Outcomes {
  const marking = markingOf(model);
  checkCount(labels, points.rows, "labels");
  const scores = model.scores(points);
  return {
    truth: marking.truth(model, labels),
    predicted: marking.predictions(model, scores),
    ranking: marking.ranking?.(model, scores),
  };
}

/** A one-class model can be marked only against labels in its own terms. */
export function canBeMarked(task: Task, { truth }: Outcomes): boolean {
  return task !== "novelty" || truth.every((label) => label === 1 || label === -1);
}

/** What the two curves are drawn from, if both classes occur. */
export function rankingOf(
  { truth, ranking }: Outcomes,
): [isPositive: boolean[], scores: Float64Array] | undefined {
  const isPositive = truth.map((label) => label === ranking?.positive);
  return ranking && isPositive.includes(true) && isPositive.includes(false)
    ? [isPositive, ranking.scores]
    : undefined;
}

/**
 * Scores outcomes that come in batches. Classes are only counted. Exact areas under the curves need each row's score,
 * and the errors of a regression keep two numbers per row.
 */
export class OutcomeTally {
  rows = 0;
  readonly #task: Task;
  readonly #classes = new Numbering<Label>();
  /** By true class, and then by predicted one. */
  readonly #counts: number[][] = [];
  /** The scores of positive and of other rows, or the targets and the predictions. */
  readonly #lists = [new DoubleList(), new DoubleList()] as const;
  #normalRows = 0;
  #canBeMarked = true;

  constructor(task: Task) {
    this.#task = task;
  }

  add(outcomes: Outcomes): this {
    const { truth, predicted, ranking } = outcomes, [first, second] = this.#lists;
    this.rows += truth.length;
    if (this.#task === "regress") {
      for (const value of checkedNumbers(truth, truth.length, "targets")) first.push(value);
      for (const value of predicted) second.push(value as number);
      return this;
    }
    this.#normalRows += predicted.filter((label) => label === 1).length;
    this.#canBeMarked &&= canBeMarked(this.#task, outcomes);
    const scores = ranking && checkedNumbers(ranking.scores, truth.length, "scores");
    for (let row = 0; this.#canBeMarked && row < truth.length; row++) {
      const counts = this.#counts[this.#classes.add(truth[row])] ??= [],
        guess = this.#classes.add(predicted[row]);
      counts[guess] = (counts[guess] ?? 0) + 1;
      if (scores) (truth[row] === ranking.positive ? first : second).push(scores[row]);
    }
    checkScoredClasses(this.#classes.keys.length);
    return this;
  }

  get confusion(): Confusion {
    const { keys } = this.#classes,
      { classes } = encodeLabels(keys, keys.length),
      codes = classes.map((label) => this.#classes.add(label));
    return { classes, counts: codes.map((i) => codes.map((j) => this.#counts[i]?.[j] ?? 0)) };
  }

  get scores(): Scores {
    if (this.rows === 0) throw new RangeError("Cannot score: there are no rows");
    const [first, second] = this.#lists.map((list) => list.toArray());
    if (this.#task === "regress") {
      return { r2: r2(first, second), rmse: rmse(first, second), mae: mae(first, second) };
    }
    const outliers = this.#task === "novelty" ? { outliers: 1 - this.#normalRows / this.rows } : {};
    if (!this.#canBeMarked) return outliers;
    const { confusion } = this, { counts } = confusion;
    return {
      accuracy: sum(counts.map((row, i) => row[i])) / this.rows,
      f1: mean(scoresByClass(confusion).map(({ f1 }) => f1)),
      mcc: correlationOf(counts),
      ...first.length > 0 && second.length > 0 && areasOf([first.sort(), second.sort()]),
      ...outliers,
    };
  }
}

export function scoreOutcomes(task: Task, outcomes: Outcomes): Scores {
  return new OutcomeTally(task).add(outcomes).scores;
}

/** The commonest label, or the mean value. */
export function bestGuess(task: Task, labels: readonly Label[]): Label {
  if (task === "regress") return sum(labels.map((value) => (value as number) / labels.length));
  return [...tally(labels)].reduce((best, own) => own[1] > best[1] ? own : best)[0];
}

function standardErrorsOf(
  truth: readonly Label[],
  predicted: readonly Label[],
  { accuracy, rmse }: Scores,
): Scores {
  const count = truth.length;
  if (accuracy !== undefined) return { accuracy: Math.sqrt(accuracy * (1 - accuracy) / count) };
  const squares = truth.map((value, i) =>
    (((value as number) - (predicted[i] as number)) / (rmse || 1)) ** 2
  );
  return { rmse: rmse! * Math.sqrt(variance(squares) / count) / 2 };
}

/** Scores the held-out predictions of several folds. Decision values of different models are not comparable. */
export function scoreFolds(
  task: Task,
  folds: readonly Outcomes[],
): Pick<ValidationResult, "scores" | "standardErrors" | "baseline" | "foldScores" | "rows"> {
  const foldScores = folds.map((fold) => scoreOutcomes(task, fold));
  const truth = folds.flatMap((fold) => fold.truth);
  const areas = foldScores.filter(({ auroc }) => auroc !== undefined);
  const predicted = folds.flatMap((fold) => fold.predicted),
    pooled = scoreOutcomes(task, { truth, predicted });
  const guesses = folds.flatMap((fold) => fold.truth.map(() => fold.guess!));
  return {
    scores: areas.length > 0
      ? {
        ...pooled,
        auroc: mean(areas.map(({ auroc }) => auroc!)),
        auprc: mean(areas.map(({ auprc }) => auprc!)),
      }
      : pooled,
    standardErrors: standardErrorsOf(truth, predicted, pooled),
    baseline: task === "regress"
      ? { rmse: rmse(truth as number[], guesses as number[]) }
      : { accuracy: accuracy(truth, guesses) },
    foldScores,
    rows: truth.length,
  };
}
