import { argmax, mean, sum, tally } from "../../core/arrays.ts";
import { DoubleList } from "../../core/collections/lists.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import { checkedNumbers, encodeLabels, type Label } from "../../core/labels.ts";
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
import type { Task } from "../task.ts";
import type { MetricName, Scores } from "./metrics.ts";
import { canBeMarked, type Outcomes } from "./outcomes.ts";
import type { ColumnRoles } from "./roles.ts";

/** The outcome of cross-validation. */
export interface ValidationResult {
  /** The scores of all held-out predictions together; the two areas are means over the folds. */
  readonly scores: Scores;
  /** The standard error of the accuracy or of the RMSE, from the number of rows or groups tested. */
  readonly standardErrors?: Pick<Scores, "accuracy" | "rmse">;
  /** What a model without features scores on the same rows: the commonest class and the classes' shares, or the mean and the median. */
  readonly baseline?: Scores;
  /** The metric that was asked for, if any. */
  readonly metric?: MetricName;
  /** The columns that the folds were made by, if any. */
  readonly by?: Pick<ColumnRoles, "splitBy" | "time">;
  /** The scores of each fold that was run. */
  readonly foldScores: readonly Scores[];
  /** How many folds the rows were cut into. */
  readonly folds: number;
  /** How many rows were tested. */
  readonly rows: number;
  /** The warnings of the fits in the folds. */
  readonly warnings: readonly string[];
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
  /** It is NaN once a batch has had no probabilities. */
  #surprise = 0;
  #chosen?: Label;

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
    this.#surprise += outcomes.hasProbabilities ? sum(outcomes.surprises!) : NaN;
    if (outcomes.isChosen) this.#chosen = ranking!.positive;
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
    const { confusion } = this, { counts } = confusion, byClass = scoresByClass(confusion);
    const { precision = 0, recall = 0, f1: positiveF1 = 0 } =
      byClass[confusion.classes.indexOf(this.#chosen!)] ?? {};
    return {
      accuracy: sum(counts.map((row, i) => row[i])) / this.rows,
      f1: mean(byClass.map(({ f1 }) => f1)),
      mcc: correlationOf(counts),
      ...this.#surprise >= 0 && { logLoss: this.#surprise / this.rows },
      ...first.length > 0 && second.length > 0 && areasOf([first.sort(), second.sort()]),
      ...this.#chosen !== undefined && { precision, recall, positiveF1 },
      ...outliers,
    };
  }

  /** For each score, the best that one answer for all rows can get. It knows the truth of these rows, and nothing else. */
  get baseline(): Scores {
    const { scores, rows } = this;
    if (this.#task === "regress") {
      const truth = this.#lists[0].toArray(),
        always = (value: number): Float64Array => truth.map(() => value);
      return {
        r2: 0,
        rmse: rmse(truth, always(sum(truth.map((own) => own / rows)))),
        mae: mae(truth, always(truth.slice().sort()[rows >> 1])),
      };
    }
    if (scores.accuracy === undefined) return {};
    const { classes, counts } = this.confusion,
      shares = counts.map((row) => sum(row) / rows),
      top = shares[argmax(shares)];
    const chosen = shares[classes.indexOf(this.#chosen!)] ?? 0;
    const all: Scores = {
      accuracy: top,
      f1: 2 * top / (1 + top) / classes.length,
      mcc: 0,
      logLoss: sum(shares.map((share) => share && share * Math.log(1 / share))),
      auroc: 0.5,
      auprc: this.#lists[0].length / rows,
      precision: chosen,
      positiveF1: 2 * chosen / (1 + chosen),
    };
    return Object.fromEntries(Object.entries(all).filter(([name]) => name in scores));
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

/** The standard error of the mean of some values. Those of one group err together. */
function errorOfMean(values: readonly number[], groups: readonly number[]): number {
  const centre = mean(values), totals = new Map<number, number>();
  values.forEach((value, i) =>
    totals.set(groups[i] ?? i, (totals.get(groups[i] ?? i) ?? 0) + value - centre)
  );
  return Math.sqrt(sum([...totals.values()].map((total) => total * total))) / values.length;
}

function standardErrorsOf(
  truth: readonly Label[],
  predicted: readonly Label[],
  groups: readonly number[],
  { rmse }: Scores,
): Scores {
  if (rmse === undefined) {
    return { accuracy: errorOfMean(truth.map((label, i) => Number(label === predicted[i])), groups) };
  }
  const squares = truth.map((value, i) =>
    (((value as number) - (predicted[i] as number)) / (rmse || 1)) ** 2
  );
  return { rmse: rmse * errorOfMean(squares, groups) / 2 };
}

/** Scores the held-out predictions of several folds. Decision values of different models are not comparable. */
export function scoreFolds(
  task: Task,
  given: readonly Outcomes[],
): Pick<ValidationResult, "scores" | "standardErrors" | "baseline" | "foldScores" | "rows"> {
  const truth = given.flatMap((fold) => fold.truth), hasMany = task === "classify" && new Set(truth).size > 2;
  // A fold whose training rows lack a rare third class ranks one of the other two, which nobody chose.
  const folds = given.map((fold) => hasMany && !fold.isChosen ? { ...fold, ranking: undefined } : fold);
  const foldScores = folds.map((fold) => scoreOutcomes(task, fold));
  const areas = foldScores.filter(({ auroc }) => auroc !== undefined);
  const predicted = folds.flatMap((fold) => fold.predicted);
  const all = folds.reduce((own, fold) => own.add(fold), new OutcomeTally(task));
  const { auroc: _, auprc: __, ...pooled } = all.scores;
  const guesses = folds.flatMap((fold) => fold.truth.map(() => fold.guess!));
  return {
    scores: areas.length > 0
      ? {
        ...pooled,
        auroc: mean(areas.map(({ auroc }) => auroc!)),
        auprc: mean(areas.map(({ auprc }) => auprc!)),
      }
      : pooled,
    standardErrors: standardErrorsOf(
      truth,
      predicted,
      folds.flatMap(({ groups = [] }) => [...groups]),
      pooled,
    ),
    baseline: {
      ...all.baseline,
      ...task === "regress"
        ? { rmse: rmse(truth as number[], guesses as number[]) }
        : { accuracy: accuracy(truth, guesses) },
    },
    foldScores,
    rows: truth.length,
  };
}
