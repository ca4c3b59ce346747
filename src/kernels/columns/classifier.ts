// Classification with kernels learned per column. Least squares with one kernel and logistic regression with another
// each give scores, and a softmax that is fitted to their held-out values makes probabilities of them.
import { addScaled, argmax, dot, pickDoubles, pickIntegers, sum } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { resolveOptions } from "../../core/options.ts";
import type { Points } from "../data/points.ts";
import { classHits, standardised } from "../data/targets.ts";
import { checkClasses, classFactors, classifiedRows } from "../data/training_set.ts";
import { calibrate } from "./calibration.ts";
import type { Head, Recipe } from "./heads.ts";
import { logOdds } from "./learning/observations.ts";
import { ColumnClassifier } from "./models.ts";
import { COLUMN_CLASSIFIER_OPTIONS, type ColumnOptions, type Settings } from "./options.ts";
import { type ColumnOrigins, ColumnTraining } from "./training.ts";

/** Every class is an output of every solve. */
const MOST_CLASSES = 200;
/** Logistic regression takes several solves per class. With more classes than this, least squares takes its place. */
const MOST_LOGISTIC_CLASSES = 30;
/**
 * The mode that is solved for falls short of the mean that the kernel was learned for, the more so for one class
 * against many. So the kernel's deviation is multiplied by these.
 */
const TWO_CLASS_GAIN = 1.4, MANY_CLASS_GAIN = 3;

/** A head's outputs become rough logits as `scale · output + offset`. */
interface Scorer {
  readonly head: Head;
  readonly scale: number;
  readonly offsets: readonly number[];
}

/** A list per class. Of two classes, the first has the logit 0. */
function heldLogits({ head, scale, offsets }: Scorer): readonly Float64Array[] {
  const lists = head.heldOut.map((own, k) => own.map((f) => scale * f + offsets[k]));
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
  const [heads, heldRows] = training.fit([squared, second], 1 + hits.length);
  const truth = pickIntegers(codes, heldRows), heldWeights = pickDoubles(weights, heldRows);
  const scorers = heads.map((head): Scorer => {
    if (head.likelihood === "logistic") return { head, scale: gain, offsets: odds };
    const offsets = classes > 2 ? centres.map(Math.log) : odds;
    const { slopes: [scale] } = calibrate(
      [heldLogits({ head, scale: 1, offsets: offsets.map(() => 0) })],
      truth,
      heldWeights,
    );
    return { head, scale, offsets };
  });
  return [scorers, heldRows];
}

export function fitColumnClassifier<L extends Label>(
  data: Points,
  labels: ArrayLike<L>,
  options: ColumnOptions,
  origins: ColumnOrigins,
): ColumnClassifier<L> {
  const settings = resolveOptions<Settings>(COLUMN_CLASSIFIER_OPTIONS, options);
  const set = classifiedRows(labels, data.rows, settings), { classes } = set;
  checkClasses(classes, MOST_CLASSES, "check the label column, or use the method svm");
  const training = new ColumnTraining(
    data,
    origins,
    { rows: set.rows, weights: set.sampleWeights },
    settings,
  );
  const codes = pickIntegers(set.codes, training.rows);
  const [scorers, heldRows] = fitScorers(training, codes, classes.length), sets = scorers.map(heldLogits);
  const truth = pickIntegers(codes, heldRows), weights = pickDoubles(training.weights, heldRows);
  const { slopes, offsets } = calibrate(sets, truth, weights);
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
  const shares = scorers.map(({ head, scale }, k) => ({
    head,
    factor: slopes[k] * scale,
    firstOutput: 0,
    weight: slopes[k],
  }));
  return new ColumnClassifier({
    ...training.finish(shares, constants, dot(misses, costs) / sum(costs)),
    classes,
  });
}
