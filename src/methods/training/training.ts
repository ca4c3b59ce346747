import type { Label } from "../../core/labels.ts";
import { Run } from "../../core/progress.ts";
import type { DataLike } from "../../io/tables/views.ts";
import { type Scores, shortfall } from "../pipeline/metrics.ts";
import { asPipeline, type Model, Pipeline } from "../pipeline/pipeline.ts";
import { outcomesOf } from "../pipeline/outcomes.ts";
import { scoreOutcomes, type ValidationResult } from "../pipeline/scoring.ts";
import type { AutoOptions, MethodOptions } from "../table/options.ts";
import type { ModelOf, OptionsOf, Suiting, TaskOf } from "../table/types.ts";
import type { Task } from "../task.ts";
import { finished } from "./finishing.ts";
import { fitJob, hasRival } from "./fitting.ts";
import { validateTrials } from "./folds.ts";
import { type Job, prepareJob, type Settings } from "./job.ts";
import { leakWarnings } from "./leaks.ts";
import { fitWithRowsAside, setsRowsAside } from "./set_aside.ts";
import { sizeNote } from "./size_limit.ts";
import { sampledForTime } from "./time_sample.ts";

/** Once this many rows have been tested, an accuracy has a standard error of about a point or less. */
const ENOUGH_TEST_ROWS = 1500;
/** A fold of the per-column learner costs nearly as much as the model, so it stops sooner. */
const ENOUGH_DEAR_ROWS = 900;

/** The banks replace a model if they come this share nearer to a perfect score under the metric that was asked for. */
const METRIC_LEAD = 0.05;
/** Among classes, where a score may be all but perfect, they must also gain this much. */
const LEAST_GAIN = 0.005;

/** Other settings to score beside the job's own: without its size limit, or with the banks if a metric is to choose. */
function otherTrials(job: Job, { selection }: Pipeline): Settings[] {
  const { settings, settings: { maxSize, learner, metric } } = job;
  if (maxSize !== undefined) return [{ ...settings, maxSize: undefined, learner: learner && "per-column" }];
  if (!metric || selection?.bank !== "per-column" || !hasRival(job)) return [];
  return [{ ...settings, learner: "banks", probability: job.task === "classify" || undefined }];
}

/** Fits a job and, if it asks for folds, scores the procedure with the time that is left. */
export function trainJob(given: Job): Pipeline {
  const job = { ...sampledForTime(given), isFinal: true }, count = job.rows.rows;
  const { folds = 0, timeLimit, metric, maxSize } = job.settings;
  if (folds > 0 && setsRowsAside(job)) return fitWithRowsAside(job);
  const run = Run.start(job.settings);
  if (folds === 0 || count < 2) return finished(fitJob(job, run, timeLimit), job);
  const share = 1 / (1 + Math.min(folds, Math.ceil(ENOUGH_TEST_ROWS * folds / count)));
  let pipeline = fitJob(job, run.part(0, share), timeLimit);
  const enough = pipeline.selection?.bank === "per-column" ? ENOUGH_DEAR_ROWS : ENOUGH_TEST_ROWS;
  const others = otherTrials(job, pipeline), notes: string[] = [];
  let [verdict, other] = validateTrials(job, [job.settings, ...others], run.part(share, 1), enough);
  if (verdict instanceof RangeError) throw verdict;
  if (!verdict) notes.push("Training was stopped before the model could be cross-validated");
  else if (other && !(other instanceof RangeError) && other.validation.rows === verdict.validation.rows) {
    const [own, theirs] = [verdict.validation.scores, other.validation.scores];
    if (maxSize !== undefined) notes.push(sizeNote(own, theirs));
    else if (
      shortfall(metric!, theirs) + (job.task === "classify" ? LEAST_GAIN : 0) <
        (1 - METRIC_LEAD) * shortfall(metric!, own)
    ) {
      const banks = fitJob({ ...job, settings: others[0] }, run.part(1, 1));
      if (!run.shouldStop(1)) {
        [pipeline, verdict] = [banks, other];
        notes.push(
          `Kernel banks were taken for their ${metric}. The held-out rows made that choice, so their score is a little optimistic`,
        );
      }
    }
  }
  return finished(
    new Pipeline({ ...pipeline, validation: verdict?.validation, notes: [...pipeline.notes, ...notes] }),
    job,
    verdict,
  );
}

export function validateJob(job: Job): ValidationResult {
  const [result] = validateTrials(job, [job.settings], Run.start(job.settings));
  if (result && !(result instanceof RangeError)) {
    return { ...result.validation, warnings: [...leakWarnings(job), ...result.validation.warnings] };
  }
  throw result ??
    new RangeError("Cannot cross-validate: the work was stopped before the first fold was finished");
}

/**
 * Fits any method of the method table, with preprocessing: each column is recognised as a kind and turned into
 * features, and tables are standardised.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitMethod } from "@gramkit/gramkit";
 *
 * const rows = [[1, "red"], [2, "red"], [8, "blue"], [null, "blue"]];
 * const model = fitMethod("svm", rows, ["low", "low", "high", "high"], { C: 10 });
 * assertEquals(model.predict([[9, "blue"]]), ["high"]);
 * ```
 *
 * @param method A name from `listMethods`.
 * @param data A row per example.
 * @param labels A label or number per row. `one-class` does not read them, nor do the PCA methods unless the task
 * is to classify or gamma is a criterion. For `gwpc`, `ktda` and `consistency`, `null` and `""` mark unlabelled rows.
 * @param options The pipeline's options and the method's own. A wrong one does not compile.
 * @returns The fitted pipeline, whose `model` has the method's own class.
 */
export function fitMethod<L extends Label, Name extends string = string, Wanted extends Task = Task>(
  method: Name,
  data: DataLike,
  labels?: ArrayLike<L | null>,
  options?: OptionsOf<Name> & { task?: Wanted },
): Pipeline<L, ModelOf<Name, Wanted, L>>;
/** The same, for options whose type is wider than the method's. */
export function fitMethod<
  L extends Label,
  Name extends string = string,
  const Given extends MethodOptions = MethodOptions,
>(
  method: Name & NoInfer<Suiting<Name, Given>>,
  data: DataLike,
  labels?: ArrayLike<L | null>,
  options?: Given,
): Pipeline<L, ModelOf<Name, TaskOf<Given>, L>>;
export function fitMethod(
  method: string,
  data: DataLike,
  labels: ArrayLike<Label | null> = [],
  options = {},
): unknown {
  return trainJob(prepareJob(method, data, labels, options));
}

/**
 * Trains a model that learns its own kernel. It infers the task and the kind of each column, and learns a kernel per
 * column, weights over banks of kernels, or a blend of both. It then repeats all of that inside folds, so the score in
 * `validation` comes from rows that played no part in any choice.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitAuto, readDataset } from "@gramkit/gramkit";
 *
 * const { data, labels } = readDataset("examples/data/wine.csv");
 * const model = fitAuto(data, labels);
 * assert(model.validation!.scores.accuracy! > 0.95);
 * assert(model.report.gap <= 1e-3);
 * ```
 *
 * @param data A row per example.
 * @param labels A label or number per row.
 * @param options Nothing is required.
 * @returns The fitted pipeline.
 */
export function fitAuto<L extends Label>(
  data: DataLike,
  labels: ArrayLike<L>,
  options: AutoOptions = {},
): Pipeline<L> {
  return trainJob(prepareJob("auto", data, labels, { ...options })) as Pipeline<L>;
}

/**
 * Scores a method by cross-validation, stratified for classes. Preprocessing and every choice that the method
 * makes are fitted inside each fold.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { crossValidate, readDataset } from "@gramkit/gramkit";
 *
 * const { data, labels } = readDataset("examples/data/wine.csv");
 * assert(crossValidate("svm", data, labels, { folds: 10 }).scores.accuracy! > 0.95);
 * ```
 *
 * @param method A name from `listMethods`.
 * @param data A row per example.
 * @param labels A label or number per row.
 * @param options As for `fitMethod`. `folds` is 5 by default, and at most one per row is used.
 * @returns The scores, overall and by fold.
 */
export function crossValidate<Name extends string = string>(
  method: Name,
  data: DataLike,
  labels: ArrayLike<Label | null>,
  options?: OptionsOf<Name>,
): ValidationResult;
/** The same, for options whose type is wider than the method's. */
export function crossValidate<
  Name extends string = string,
  const Given extends MethodOptions = MethodOptions,
>(
  method: Name & NoInfer<Suiting<Name, Given>>,
  data: DataLike,
  labels: ArrayLike<Label | null>,
  options?: Given,
): ValidationResult;
export function crossValidate(
  method: string,
  data: DataLike,
  labels: ArrayLike<Label | null>,
  options = {},
): ValidationResult {
  return validateJob(prepareJob(method, data, labels, options, true));
}

/**
 * Scores a fitted model on labelled rows.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { evaluate, fitSvc } from "@gramkit/gramkit";
 *
 * const model = fitSvc([[0], [1], [4], [5]], ["a", "a", "b", "b"]);
 * assertEquals(evaluate(model, [[0.5], [4.5]], ["a", "b"]), { accuracy: 1, f1: 1, mcc: 1, auroc: 1, auprc: 1 });
 * ```
 *
 * @param model Any fitted model.
 * @param data A row per example.
 * @param labels The truth. For a one-class model, 1 is normal and −1 is an outlier.
 * @returns The metrics that apply to the model's task.
 */
export function evaluate(model: Model, data: DataLike, labels: ArrayLike<Label>): Scores {
  const pipeline = asPipeline(model);
  return scoreOutcomes(pipeline.task, outcomesOf(pipeline, pipeline.features(data), labels));
}
