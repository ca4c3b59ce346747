// What a pipeline remembers of its training rows, and the intervals and warnings that follow from it.
import { noteRows } from "../../core/data/batches.ts";
import type { Label } from "../../core/labels.ts";
import { boundAt, type HeldScores } from "../../evaluation/conformal.ts";
import { type Reach, type Remoteness, remotenessOf } from "../../evaluation/reach.ts";
import { type Spread, spreadAt } from "../../evaluation/spread.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import type { Points } from "../../kernels/data/points.ts";
import { warnOfForeignLetters } from "../../kernels/strings/foreign_letters.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { MatrixState, Predictor } from "../kinds/codecs.ts";
import type { Answers } from "./decision.ts";
import { featuresByColumn, type Preprocessing } from "./preprocessing.ts";

/** No probability counts as less than this, so that its logarithm is finite. */
const LEAST_CHANCE = 1e-15;

/** @internal The training rows that a model keeps, in the order of its basis. */
export interface KeptRows {
  /** Whether `places` are lines of a file, or positions from 0. */
  readonly unit: "line" | "row";
  readonly places: Int32Array;
  /** The target, or the position of the class. */
  readonly labels?: Float64Array;
  readonly ids?: readonly (string | null)[];
}

/** @internal No prediction depends on it. */
export interface Profile {
  /** The features of a few rows that stand for all, which Shapley values are measured against. */
  readonly typical?: MatrixState;
  readonly reach?: Reach;
  readonly kept?: KeptRows;
  /** How badly held-out rows were predicted: errors over their spread, or the surprise of the true class. */
  readonly errors?: HeldScores;
  readonly spread?: Spread;
  /** Set if no target was negative. */
  readonly isPositive?: boolean;
  readonly warnings?: readonly string[];
}

/** A predicted value, and bounds on the true one. */
export interface Interval {
  /** What `predict` gives. */
  readonly prediction: number;
  /** The least value that is likely. */
  readonly lower: number;
  /** The greatest. */
  readonly upper: number;
  /** Whether the row is far from all training rows. The stated level does not hold for such rows. */
  readonly isFar: boolean;
}

/** A predicted label, and labels that include the true one. */
export interface LabelSet<L = Label> {
  /** What `predict` gives. */
  readonly prediction: L;
  /** The likeliest first. They include the prediction. */
  readonly labels: readonly L[];
  /** As for an interval. */
  readonly isFar: boolean;
}

export function surpriseOf(chance: number): number {
  return Math.max(0, -Math.log(Math.max(LEAST_CHANCE, chance)));
}

/** Without a reach, every row counts as near. */
export function remoteRows({ reach }: Profile = {}, points: Points): Remoteness[] {
  return reach && points instanceof Matrix
    ? remotenessOf(reach, points)
    : new Array(points.rows).fill({ ratio: 1, isFar: false });
}

/** Warns of rows whose numbers or letters are unlike those of training. `placeOf` words where a row is. */
export function warnOfFarRows(
  { profile, preprocessing, model }: {
    readonly profile?: Profile;
    readonly preprocessing: Preprocessing;
    readonly model: Predictor;
  },
  points: Points,
  placeOf: (row: number) => string,
  onNote: NoteTaker,
): void {
  const plans = preprocessing.type === "table" ? preprocessing.columns : [];
  const names = plans.filter(({ type }) => type === "sequence").map(({ name }) => name);
  warnOfForeignLetters(model.expansion.basis, points, names, onNote);
  const remote = remoteRows(profile, points), first = remote.findIndex(({ isFar }) => isFar);
  if (first < 0) return;
  const column = featuresByColumn(preprocessing).find(({ features }) =>
    features.includes(remote[first].feature!)
  );
  const example = `${placeOf(first)}${column ? `, by its "${column.name}"` : ""}`;
  noteRows(
    onNote,
    "far rows",
    remote.filter(({ isFar }) => isFar).length,
    points.rows,
    (rows, total) =>
      `${rows} of ${total} rows ${
        rows > 1 ? "are" : "is"
      } far from all training rows, where predictions are not to be trusted: ${
        rows > 1 ? "first " : ""
      }${example}`,
  );
}

/** The inputs of the spread for each row: its prediction, and the features of the reach. */
export function spreadInputs({ reach }: Profile, predictions: readonly Label[], points: Points): Matrix {
  const features = reach?.features ?? [], inputs = new Matrix(predictions.length, 1 + features.length);
  const dense = reach && (points instanceof Matrix ? points : points.toDense());
  predictions.forEach((prediction, row) => {
    const own = inputs.row(row);
    own[0] = prediction as number;
    for (let j = 0; j < features.length; j++) own[1 + j] = dense!.get(row, features[j]);
  });
  return inputs;
}

/** The conformal bound of a level, after checking that the model has one. */
export function boundOf({ errors }: Profile = {}, level: number): number {
  if (errors) return boundAt(errors, level);
  throw new RangeError(
    "Cannot say how sure the model is: it keeps no errors of held-out rows; train it with the option folds set to 5, and no size limit under 50 kB",
  );
}

export function intervalsOf(
  profile: Profile,
  bound: number,
  points: Points,
  { predictions }: Answers,
): Interval[] {
  const inputs = spreadInputs(profile, predictions, points), most = Number.MAX_VALUE;
  return remoteRows(profile, points).map(({ ratio, isFar }, row) => {
    const prediction = predictions[row] as number,
      half = bound && bound * ratio * spreadAt(profile.spread!, inputs.row(row));
    const lower = Math.max(profile.isPositive ? Math.min(0, prediction) : -most, prediction - half);
    return { prediction, lower, upper: Math.min(most, prediction + half), isFar };
  });
}

export function labelSetsOf(
  profile: Profile,
  bound: number,
  points: Points,
  answers: Answers,
  classes: readonly Label[],
): LabelSet[] {
  return remoteRows(profile, points).map(({ isFar }, row) => {
    const prediction = answers.predictions[row], chances = answers.chances().row(row);
    const codes = [...classes.keys()].filter((code) =>
      classes[code] === prediction || surpriseOf(chances[code]) <= bound
    );
    return {
      prediction,
      labels: codes.sort((a, b) => chances[b] - chances[a]).map((code) => classes[code]),
      isFar,
    };
  });
}
