// A method with its data and checked options, which can be fitted on all rows or cross-validated.
import { pick, range } from "../core/arrays.ts";
import { describeValue, OptionError } from "../core/errors.ts";
import { checkedNumbers, encodeLabels, type Label } from "../core/labels.ts";
import { onlyIn, resolveOptions } from "../core/options.ts";
import type { Run, RunOptions } from "../core/progress.ts";
import { Table } from "../core/table.ts";
import { kFold, type Split } from "../evaluation/splits.ts";
import { isPrecomputed, type Kernel } from "../kernels/functions/kernel.ts";
import { trainingPoints } from "../kernels/functions/points.ts";
import { classFactors, type ClassWeights } from "../kernels/svm/training_set.ts";
import { SparseMatrix } from "../linalg/sparse_matrix.ts";
import { type Groups, resolveGroups } from "./groups.ts";
import type { Method } from "./method.ts";
import { Pipeline } from "./pipeline.ts";
import {
  applyPreprocessing,
  type DataLike,
  fitPreprocessing,
  type Preprocessing,
  type Rows,
  toRows,
} from "./preprocessing.ts";
import { type Outcomes, outcomesOf, scoreFolds, type ValidationResult } from "./scoring.ts";
import { findMethod, schemaOf, tasksOf } from "./table.ts";
import { inferTask, needsLabels, type Task, toTargets } from "./task.ts";

/** The options that a pipeline handles itself, whatever its method. */
export interface PipelineOptions extends RunOptions {
  /** By default it is inferred from the labels: text and a few whole numbers are classes. The PCA methods embed. */
  task?: Task;
  /** Whether to scale the features. By default tables and matrices are standardised, and sparse rows are not. */
  standardize?: boolean;
  /**
   * Whether to scale each row to unit length afterwards. The subspace and neighbour methods take it. Default:
   * false.
   */
  unitLength?: boolean;
  /** Groups of columns that each get kernels of their own, for the methods that learn kernel weights. */
  groups?: Groups;
  /** Folds in which to score the whole procedure, or 0 for none. Default: 5 for `auto`, and otherwise 0. */
  folds?: number;
  /** The seed of every random choice. Default: 0. */
  seed?: number;
}

/** The pipeline's options and the method's own, which `listMethods` describes. */
export type MethodOptions = PipelineOptions & { readonly [option: string]: unknown };

interface Settings extends PipelineOptions {
  readonly sampleWeights?: ArrayLike<number>;
  readonly classWeights?: ClassWeights;
  readonly kernel?: Kernel | string;
  readonly kernels?: readonly Kernel[];
  readonly warmStart?: unknown;
}

export interface Job {
  readonly method: Method;
  readonly task: Task;
  readonly rows: Rows;
  readonly labels: readonly Label[];
  readonly settings: Settings;
}

/** The task that is known before any labels are seen, if there is one. Only one with labels can be scored. */
export function knownTask(method: Method, given: Task | undefined, isScored: boolean): Task | undefined {
  const tasks = tasksOf(method);
  const scored = tasks.filter(needsLabels);
  const open = isScored && scored.length > 0 ? scored : tasks;
  if (given === undefined) return open.length === 1 || !needsLabels(open[0]) ? open[0] : undefined;
  if (tasks.includes(given)) return given;
  throw new OptionError(
    `Cannot use ${method.name} for the task ${describeValue(given)}: expected ${tasks.join(" or ")}`,
  );
}

export function prepareJob(
  name: string,
  data: DataLike,
  given: ArrayLike<Label>,
  { task: wanted, ...options }: PipelineOptions,
  isScored = Boolean(options.folds),
): Job {
  const method = findMethod(name), rows = toRows(data);
  if (rows.rows === 0) throw new RangeError("Cannot train: the data has no rows");
  const known = knownTask(method, wanted, isScored);
  const isLabelled = known === undefined || needsLabels(known);
  if (isLabelled) encodeLabels(given, rows.rows);
  const labels = isLabelled ? Array.from(given) : [];
  const task = known ?? inferTask(labels)[0];
  const schema = schemaOf(method, task);
  const misplaced = Object.entries(options).find(([option, value]) =>
    value !== undefined && option in schemaOf(method) && !(option in schema)
  );
  if (misplaced) {
    throw new OptionError(`Cannot set ${misplaced[0]}: it does not apply when the task is to ${task}`);
  }
  const settings = resolveOptions<Settings>(schema, options);
  if (settings.sampleWeights) checkedNumbers(settings.sampleWeights, rows.rows, "sample weights");
  return { method, task, rows, labels: task === "regress" ? toTargets(labels) : labels, settings };
}

function usesGram({ kernel, kernels = [] }: Settings): boolean {
  return kernel === "precomputed" ||
    [...kernels, ...(typeof kernel === "object" ? [kernel] : [])].some(isPrecomputed);
}

/** Fits the preprocessing of a job. Similarities are left as they are. */
export function preprocessingOf({ rows, settings }: Job, notes: string[] = []): Preprocessing {
  if (!usesGram(settings)) {
    const plan = fitPreprocessing(rows, settings.standardize, (note) => notes.push(note));
    return settings.unitLength ? { ...plan, unitLength: true } : plan;
  }
  if (settings.standardize || settings.unitLength) {
    throw new OptionError(
      `Cannot ${
        settings.standardize ? "standardise" : "scale the rows of"
      } a precomputed kernel: its values are not features`,
    );
  }
  return { type: "numbers", width: rows instanceof Table ? rows.columns.length : rows.columns };
}

export function fitJob(job: Job, run: Run, timeLimit?: number): Pipeline {
  const { method, rows, labels, settings } = job, trainer = method.trainers[job.task]!, notes: string[] = [];
  const preprocessing = preprocessingOf(job, notes);
  const points = trainingPoints(applyPreprocessing(preprocessing, rows, "train"));
  const groups = settings.groups && resolveGroups(settings.groups, preprocessing);
  const own = onlyIn(trainer.options, settings);
  const [model, selection] = trainer.fit({ points, labels, groups }, { ...own, ...run.options, timeLimit });
  return new Pipeline({ method: method.name, preprocessing, model, notes, selection });
}

/** Some rows of the data. Of a Gram matrix, or several side by side, only the training rows' columns are kept. */
function cut(job: Job, chosen: Int32Array, train: Int32Array): Rows {
  if (!usesGram(job.settings)) return job.rows.selectRows(chosen);
  const points = applyPreprocessing(preprocessingOf(job), job.rows.selectRows(chosen), "train");
  const count = job.rows.rows;
  if (points.columns % count !== 0) {
    throw new TypeError(
      `Cannot use a precomputed kernel: the data is ${count}x${points.columns}, expected ${count} columns per kernel`,
    );
  }
  const columns = [...range(points.columns / count)].flatMap((block) =>
    [...train].map((row) => block * count + row)
  );
  return (points instanceof SparseMatrix ? points.toDense() : points).transpose().selectRows(columns)
    .transpose();
}

/** Class weights for a fold, without the classes that it lacks. */
function foldClassWeights(
  { labels: all, settings: { classWeights } }: Job,
  labels: readonly Label[],
): ClassWeights | undefined {
  if (classWeights === undefined || classWeights === "balanced") return classWeights;
  const { classes } = encodeLabels(all, all.length);
  const factors = classFactors(classes, new Float64Array(0), classWeights);
  const present = new Set(labels);
  return new Map(
    classes.flatMap((label, code) => present.has(label) ? [[label, factors[code]] as const] : []),
  );
}

function runFold(job: Job, split: Split, run: Run, warnings: Set<string>): Outcomes {
  const { sampleWeights } = job.settings;
  const train = sampleWeights ? split.train.filter((row) => sampleWeights[row] !== 0) : split.train;
  const labels = pick(job.labels, train);
  const truth = pick(job.labels, split.test);
  // With a single class to learn from, the prediction is that class.
  if (job.task === "classify" && new Set(labels).size === 1) {
    return {
      truth,
      predicted: truth.map(() => labels[0]),
    };
  }
  // A warm start has seen the test rows.
  const settings = {
    ...job.settings,
    sampleWeights: sampleWeights && pick(sampleWeights, train),
    classWeights: foldClassWeights(job, labels),
    warmStart: undefined,
  };
  const pipeline = fitJob({ ...job, rows: cut(job, train, train), labels, settings }, run);
  pipeline.report.warnings.forEach((warning) => warnings.add(warning));
  return outcomesOf(pipeline.model, pipeline.features(cut(job, split.test, train)), truth);
}

/**
 * Fits everything afresh in each fold, until `enoughRows` rows have been tested. A fold that is stopped does not
 * count, so there may be no result.
 */
export function validateJob(
  job: Job,
  wantedFolds: number,
  run: Run,
  enoughRows = Infinity,
): ValidationResult | undefined {
  const { task, rows: { rows: count }, labels, settings: { seed } } = job;
  const folds = Math.min(wantedFolds, Math.max(2, count));
  if (!needsLabels(task)) {
    throw new OptionError(`Cannot cross-validate ${job.method.name}: it has no labels to be scored against`);
  }
  if (task === "classify" && new Set(labels).size === 1) {
    throw new RangeError(
      `Cannot cross-validate: every row has the label ${
        describeValue(labels[0])
      }, expected at least two classes`,
    );
  }
  const all = kFold(count, folds, { seed, stratify: task === "classify" ? labels : undefined });
  const splits = all.slice(0, Math.ceil(enoughRows / all[0].test.length));
  const outcomes: Outcomes[] = [];
  const warnings = new Set<string>();
  for (const [index, split] of splits.entries()) {
    const part = run.part(
      index / splits.length,
      (index + 1) / splits.length,
      `fold ${index + 1} of ${splits.length}`,
    );
    const outcome = part.shouldStop(0) ? undefined : runFold(job, split, part, warnings);
    if (!outcome || part.shouldStop(1)) {
      warnings.add(`Cross-validation was stopped after ${index} of ${splits.length} folds`);
      break;
    }
    outcomes.push(outcome);
  }
  return outcomes.length === 0
    ? undefined
    : { ...scoreFolds(task, outcomes), folds, warnings: [...warnings] };
}
