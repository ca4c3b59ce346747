// How a model's outputs become answers, where that is not simply the likeliest class or the mean.
import { argmax } from "../../core/arrays.ts";
import { SHARE } from "../../core/domains.ts";
import { describeValue, OptionError, suggest } from "../../core/errors.ts";
import { findLabel, type Label } from "../../core/labels.ts";
import type { Points } from "../../kernels/data/points.ts";
import { softmaxRows } from "../../kernels/models/model.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Predictor } from "../kinds/codecs.ts";
import type { Marking } from "../kinds/rows/outputs.ts";
import { classifierOf, PREDICTORS } from "../kinds/rows/table.ts";

/** How a pipeline decides. */
export interface Decision {
  /** The class of interest. */
  readonly positive?: Label;
  /** That class is predicted from this probability on, and otherwise the likeliest of the others. */
  readonly threshold?: number;
  /** Under the metric `mae`, a value becomes `intercept + slope · value`, which is nearer the median than the mean. */
  readonly line?: readonly [intercept: number, slope: number];
}

export interface Decider {
  readonly model: Predictor;
  readonly decision?: Decision;
}

/** The class that a label names, in the classes' own spelling. */
export function positiveAmong(classes: readonly Label[], wanted: Label): Label {
  const code = findLabel(classes, wanted);
  if (code >= 0) return classes[code];
  throw new OptionError(
    `Cannot take ${describeValue(wanted)} as the positive class: ${
      suggest(String(wanted), classes.map(String))
    }`,
  );
}

/** The model's decision with the given parts replaced, after checking that they suit it. */
export function revisedDecision(
  { model, decision }: Decider,
  { positive: wanted, threshold }: Omit<Decision, "line">,
): Decision | undefined {
  if (wanted === undefined && threshold === undefined) return decision;
  const classifier = classifierOf(model),
    action = `Cannot use the option ${threshold === undefined ? "positive" : "threshold"}`;
  if (!classifier) throw new OptionError(`${action}: the model is not a classifier`);
  const { classes } = classifier;
  const positive = wanted === undefined ? positiveOf({ model, decision }) : positiveAmong(classes, wanted);
  if (threshold === undefined) {
    if (decision?.threshold === undefined || positive === decision.positive) return { ...decision, positive };
    if (classes.length === 2) return { positive, threshold: 1 - decision.threshold };
    throw new OptionError(
      `${action}: the model's threshold is for ${
        describeValue(decision.positive)
      }; give the option threshold too`,
    );
  }
  if (!SHARE.accepts(threshold)) {
    throw new OptionError(`${action}: found ${describeValue(threshold)}, expected ${SHARE.expected}`);
  }
  if (positive === undefined) {
    throw new OptionError(`${action} on ${classes.length} classes: name one with the option positive`);
  }
  if (classifier.hasProbabilities) return { positive, threshold };
  throw new OptionError(`${action}: ${probabilityRemedy(model)}`);
}

/** What to tell someone who wants probabilities from a model without them. */
export function probabilityRemedy(model: Predictor): string {
  return classifierOf(model) && !PREDICTORS.kindOf(model).calibratesScores
    ? "this model has only scores"
    : "train a classifier with the option probability set to true";
}

/** The class that one-class figures are about: the chosen one, or else the later of two. */
export function positiveOf({ model, decision }: Decider): Label | undefined {
  const classes = classifierOf(model)?.classes;
  return decision?.positive ?? (classes?.length === 2 ? classes[1] : undefined);
}

export function markingOf(model: Predictor): Marking<Predictor> {
  const { marking } = PREDICTORS.kindOf(model).output;
  if (marking) return marking;
  throw new TypeError("Cannot score an embedding against labels: train it with the task classify");
}

export function alongLine([intercept, slope]: NonNullable<Decision["line"]>, value: number): number {
  // A target that is never negative has no negative median.
  return Math.max(value >= 0 ? 0 : -Infinity, intercept + slope * value);
}

/** A model's own scores, as the pipeline gives them. */
export function decidedScores({ decision }: Decider, scores: Matrix): Matrix {
  const line = decision?.line;
  return line ? new Matrix(scores.rows, 1, scores.data.map((value) => alongLine(line, value))) : scores;
}

/** A classifier's probabilities, or if it has none the softmax of its scores, which only ranks. The points are seldom needed. */
export function chancesOf(model: Predictor, scores: Matrix, points: () => Points): Matrix {
  const kind = PREDICTORS.kindOf(model), classifier = classifierOf(model)!;
  if (classifier.hasProbabilities && kind.calibratesScores) return scores;
  const copy = new Matrix(scores.rows, scores.columns, scores.data.slice());
  if (classifier.hasProbabilities) return kind.probabilitiesOf?.(copy) ?? classifier.probabilities(points());
  return softmaxRows(copy);
}

/** The best class of each row, apart from one. */
export function bestOthers(classes: readonly Label[], scores: Matrix, code: number): Label[] {
  return Array.from(
    { length: scores.rows },
    (_, row) => classes[argmax(scores.row(row).with(code, -Infinity))],
  );
}

/** What a model says of some rows. */
export interface Answers {
  readonly scores: Matrix;
  readonly predictions: Label[];
  /** For a classifier, as `chancesOf` gives them. They are computed once, when first asked for. */
  chances(): Matrix;
}

export function answersOf(decider: Decider, points: Points): Answers {
  const { model, decision: { positive, threshold } = {} } = decider, marking = markingOf(model);
  const scores = decidedScores(decider, model.scores(points));
  let known: Matrix | undefined;
  const chances = (): Matrix => known ??= chancesOf(model, scores, () => points);
  if (threshold === undefined) return { scores, chances, predictions: marking.predictions(model, scores) };
  const { classes } = classifierOf(model)!, code = classes.indexOf(positive!);
  const predictions = bestOthers(classes, scores, code).map((other, row) =>
    chances().get(row, code) >= threshold ? positive! : other
  );
  return { scores, chances, predictions };
}
