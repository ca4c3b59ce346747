import { mean, sum, tally, variance } from "../../core/arrays.ts";
import { checkCount, type Label } from "../../core/labels.ts";
import { accuracy, macroF1, mae, mcc, r2, rmse } from "../../evaluation/metrics.ts";
import { auprc, auroc } from "../../evaluation/ranking.ts";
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

/** The outcomes of one model on several batches of rows. */
export function joinOutcomes(batches: readonly Outcomes[]): Outcomes {
  const truth = batches.flatMap((own) => own.truth), [{ ranking }] = batches;
  const scores = Float64Array.from(batches.flatMap((own) => [...own.ranking?.scores ?? []]));
  return {
    truth,
    predicted: batches.flatMap((own) => own.predicted),
    ranking: ranking && { ...ranking, scores },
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

export function scoreOutcomes(task: Task, outcomes: Outcomes): Scores {
  const { truth, predicted } = outcomes;
  if (task === "regress") {
    const pair = [truth as number[], predicted as number[]] as const;
    return { r2: r2(...pair), rmse: rmse(...pair), mae: mae(...pair) };
  }
  const outliers = task === "novelty" ? { outliers: 1 - accuracy(predicted.map(() => 1), predicted) } : {};
  if (!canBeMarked(task, outcomes)) return outliers;
  const ranking = rankingOf(outcomes);
  return {
    accuracy: accuracy(truth, predicted),
    f1: macroF1(truth, predicted),
    mcc: mcc(truth, predicted),
    ...ranking && { auroc: auroc(...ranking), auprc: auprc(...ranking) },
    ...outliers,
  };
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
