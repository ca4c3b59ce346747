// What a model says of labelled rows, in the form that scores, curves and decisions are made from.
import { checkCount, type Label } from "../../core/labels.ts";
import type { Points } from "../../kernels/data/points.ts";
import type { Ranking } from "../kinds/rows/outputs.ts";
import { classifierOf, PREDICTORS } from "../kinds/rows/table.ts";
import type { Task } from "../task.ts";
import { type Answers, answersOf, bestOthers, type Decider, markingOf, positiveOf } from "./decision.ts";
import { surpriseOf } from "./profile.ts";

/** A fold with more scores than this does not keep them. A table that large calibrates well as it is. */
const MOST_LOGITS = 200_000;

/** Predictions beside the truth. */
export interface Outcomes {
  readonly truth: readonly Label[];
  readonly predicted: readonly Label[];
  readonly ranking?: Ranking;
  /** Set if the ranking's class was chosen, and so has figures of its own. */
  readonly isChosen?: boolean;
  /** For a classifier, minus the logarithm of the true class's chance, and whether that is a probability. */
  readonly surprises?: Float64Array;
  readonly hasProbabilities?: boolean;
  /** If a threshold can be set: each row's probability of the ranking's class, and its best other class. */
  readonly stakes?: { readonly chances: Float64Array; readonly others: readonly Label[] };
  /** If its scores can be sharpened: those of each row, and the positions of its true class and of the ranking's. */
  readonly logits?: {
    readonly scores: Float64Array;
    readonly classes: number;
    readonly truth: Int32Array;
    readonly positive: number;
  };
  /** The group of each row, if rows were split by one. */
  readonly groups?: Int32Array;
  /** What a model without features would predict for every row. */
  readonly guess?: Label;
}

/** Two classes are ranked by their scores, since probabilities near 0 or 1 would tie. */
function classOutcomes(decider: Decider, truth: readonly Label[], answers: Answers): Partial<Outcomes> {
  const { classes, hasProbabilities } = classifierOf(decider.model)!, chances = answers.chances();
  const codes = new Map(classes.map((label, code) => [label, code]));
  const surprises = Float64Array.from(
    truth,
    (label, row) => surpriseOf(codes.has(label) ? chances.get(row, codes.get(label)!) : 0),
  );
  const positive = positiveOf(decider),
    code = codes.get(positive!),
    isChosen = decider.decision?.positive !== undefined;
  const { data: scores } = answers.scores;
  const logits = PREDICTORS.kindOf(decider.model).sharpened && scores.length <= MOST_LOGITS
    ? {
      scores,
      classes: classes.length,
      truth: Int32Array.from(truth, (label) => codes.get(label) ?? -1),
      positive: code ?? -1,
    }
    : undefined;
  if (code === undefined) return { surprises, hasProbabilities, logits };
  const ranking = {
    positive: positive!,
    scores: (classes.length === 2 ? answers.scores : chances).column(code),
  };
  const stakes = hasProbabilities && isChosen
    ? { chances: chances.column(code), others: bestOthers(classes, answers.scores, code) }
    : undefined;
  return { surprises, hasProbabilities, logits, ranking, isChosen, stakes };
}

export function outcomesOf(
  decider: Decider,
  points: Points,
  labels: ArrayLike<Label>,
  given?: Answers,
): Outcomes {
  const { model } = decider, marking = markingOf(model);
  checkCount(labels, points.rows, "labels");
  const answers = given ?? answersOf(decider, points), truth = marking.truth(model, labels);
  return {
    truth,
    predicted: answers.predictions,
    ranking: marking.ranking?.(model, answers.scores),
    ...classifierOf(model) && classOutcomes(decider, truth, answers),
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
