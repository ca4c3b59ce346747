// Classification with kernels learned per column. Least squares with one kernel and logistic regression with another
// each give scores, and a softmax that is fitted to their held-out values makes probabilities of them.
import { addScaled, argmax, dot, pickDoubles, pickIntegers, range, sum } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { resolveOptions } from "../../core/options.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Points } from "../data/points.ts";
import { classHits, standardised } from "../data/targets.ts";
import { classFactors, classifiedRows } from "../data/training_set.ts";
import { type KernelExpansion, linearExpansion } from "../models/expansion.ts";
import { calibrate, type Calibration, matchShares } from "./calibration.ts";
import type { Head, Recipe } from "./heads.ts";
import { logOdds } from "./learning/observations.ts";
import { classMeanScores, columnScores, type LinearScores } from "./linear_scores.ts";
import { ColumnClassifier } from "./models.ts";
import { COLUMN_CLASSIFIER_OPTIONS, type ColumnOptions, type Settings } from "./options.ts";
import { type ColumnOrigins, ColumnTraining, plainFeatures } from "./training.ts";

/** Every class is an output of every solve, and has several numbers per row. */
const MOST_CLASS_ROWS = 5e7;
/** Without kernels, the scores of columns are calibrated on this many rows times classes. */
const CALIBRATED_VALUES = 200_000;
/** Logistic regression takes several solves per class. With more classes than this, least squares and class means take its place. */
const MOST_LOGISTIC_CLASSES = 30;
/**
 * The mode that is solved for falls short of the mean that the kernel was learned for, the more so for one class
 * against many. So the kernel's deviation is multiplied by these.
 */
const TWO_CLASS_GAIN = 1.4, MANY_CLASS_GAIN = 3;

/** The outputs of a head or of linear scores become rough logits as `scale · output + offset`. */
interface Scorer {
  readonly head?: Head;
  readonly linear?: LinearScores;
  /** The column that the linear scores come from, if it is one. */
  readonly column?: number;
  readonly scale: number;
  readonly offsets: readonly number[];
}

export function checkClassCount(classes: readonly Label[], rows: number): void {
  if (rows * classes.length <= MOST_CLASS_ROWS) return;
  throw new RangeError(
    `Cannot train a classifier: found ${rows} rows in ${classes.length} classes, and the limit on their product is ${MOST_CLASS_ROWS}`,
  );
}

/** A list per class. Of two classes, the first has the logit 0. */
function heldLogits(
  { head, linear, scale, offsets }: Scorer,
  outputs = (head ?? linear)!.heldOut,
): readonly Float64Array[] {
  const lists = outputs.map((own, k) => own.map((f) => scale * f + offsets[k]));
  return lists.length > 1 ? lists : [new Float64Array(lists[0].length), lists[0]];
}

function fitScorers(
  training: ColumnTraining,
  codes: Int32Array,
  classes: number,
): [Scorer[], heldRows: Int32Array] {
  const { weights } = training,
    hits = classHits(codes, classes),
    { outputs, centres } = standardised(hits, weights);
  const odds = hits.map((own) => logOdds(own, weights)),
    gain = classes > 2 ? MANY_CLASS_GAIN : TWO_CLASS_GAIN;
  const squared: Recipe = {
    likelihood: "normal",
    isPlain: true,
    outputs,
    response: { targets: outputs, weights },
  };
  const second: Recipe = classes > MOST_LOGISTIC_CLASSES ? { ...squared, isPlain: false } : {
    likelihood: "logistic",
    isPlain: false,
    outputs,
    response: { targets: hits, weights, link: { scale: gain, offsets: odds } },
  };
  const { points, columns } = training, others = columns.filter(({ isScored }) => !isScored);
  // Kernels would find little in scores alone.
  const [heads, heldRows] =
    others.length < columns.length && others.every(({ features }) => features.length === 0)
      ? [[], range(Math.min(points.rows, Math.ceil(CALIBRATED_VALUES / classes)))]
      : training.fit([squared, second], 1 + (second.response.link ? hits.length : 1));
  const sources: Pick<Scorer, "head" | "linear" | "column">[] = [
    ...heads.map((head) => ({ head })),
    ...columns.flatMap((own, column) =>
      own.isScored ? { linear: columnScores(points, own, heldRows), column } : []
    ),
  ];
  if (heads.length > 0 && classes > MOST_LOGISTIC_CLASSES) {
    sources.push({
      linear: classMeanScores(points, plainFeatures(others), codes, classes, weights, heldRows),
    });
  }
  const truth = pickIntegers(codes, heldRows), heldWeights = pickDoubles(weights, heldRows);
  const scorers = sources.map((source): Scorer => {
    if (source.head?.likelihood === "logistic") return { ...source, scale: gain, offsets: odds };
    const offsets = classes > 2 ? centres.map(Math.log) : odds;
    const { slopes: [scale] } = calibrate(
      [heldLogits({ ...source, scale: 1, offsets: offsets.map(() => 0) })],
      truth,
      heldWeights,
    );
    return { ...source, scale, offsets };
  });
  return [scorers, heldRows];
}

/** A quarter of the rows would set the classes' levels with twice the error that all of them do. So those are set again. */
function levelOffsets(
  { points, columns, weights }: ColumnTraining,
  codes: Int32Array,
  scorers: readonly Scorer[],
  calibration: Calibration,
): void {
  const rows = scorers[0].head?.roughlyHeld?.[0].length;
  if (rows === undefined || !scorers.every(({ head, column }) => head ?? column !== undefined)) return;
  const sets = scorers.map((own) =>
    heldLogits(own, own.head?.roughlyHeld ?? columnScores(points, columns[own.column!], range(rows)).heldOut)
  );
  matchShares(calibration, sets, codes.subarray(0, rows), weights.subarray(0, rows));
}

/** The linear scorers times their slopes, added up. */
function linearPart(
  scorers: readonly Scorer[],
  slopes: Float64Array,
  trainingRows: number,
): KernelExpansion | undefined {
  const first = scorers.find(({ linear }) => linear)?.linear;
  if (!first) return undefined;
  const directions = new Matrix(first.directions.rows, first.directions.columns),
    offsets = new Float64Array(directions.rows);
  scorers.forEach(({ linear, scale }, k) => {
    if (!linear) return;
    addScaled(directions.data, slopes[k] * scale, linear.directions.data);
    addScaled(offsets, slopes[k] * scale, linear.offsets);
  });
  return linearExpansion(directions, offsets, trainingRows);
}

export function fitColumnClassifier<L extends Label>(
  data: Points,
  labels: ArrayLike<L>,
  options: ColumnOptions,
  origins: ColumnOrigins,
): ColumnClassifier<L> {
  const settings = resolveOptions<Settings>(COLUMN_CLASSIFIER_OPTIONS, options);
  const set = classifiedRows(labels, data.rows, settings), { classes } = set;
  checkClassCount(classes, set.rows.length);
  const training = new ColumnTraining(
    data,
    origins,
    { rows: set.rows, weights: set.sampleWeights },
    settings,
  );
  const codes = pickIntegers(set.codes, training.rows);
  const [scorers, heldRows] = fitScorers(training, codes, classes.length),
    sets = scorers.map((own) => heldLogits(own));
  const truth = pickIntegers(codes, heldRows), weights = pickDoubles(training.weights, heldRows);
  const { slopes, offsets } = calibrate(sets, truth, weights);
  levelOffsets(training, codes, scorers, { slopes, offsets });
  // Weighting the errors of a class is the same as multiplying its probability.
  const totals = Float64Array.from(set.members, (rows) => sum(pickDoubles(set.sampleWeights, rows)));
  const factors = classFactors(classes, totals, settings.classWeights);
  addScaled(offsets, 1, factors.map(Math.log));
  const costs = weights.map((weight, i) => weight * factors[truth[i]]);
  const misses = costs.map((_, i) =>
    Number(
      argmax(offsets.map((offset, k) => offset + dot(slopes, sets.map((own) => own[k][i])))) !== truth[i],
    )
  );
  const constants = classes.length > 2 ? offsets : Float64Array.of(offsets[1] - offsets[0]);
  scorers.forEach((own, k) => addScaled(constants, slopes[k], own.offsets));
  const shares = scorers.flatMap(({ head, scale }, k) =>
    head ? { head, factor: slopes[k] * scale, firstOutput: 0, weight: slopes[k] } : []
  );
  const direct = new Float64Array(training.columns.length);
  scorers.forEach(({ column }, k) => column !== undefined && (direct[column] = slopes[k]));
  return new ColumnClassifier({
    ...training.finish(shares, constants, dot(misses, costs) / sum(costs), direct),
    linear: linearPart(scorers, slopes, data.rows),
    classes,
  });
}
