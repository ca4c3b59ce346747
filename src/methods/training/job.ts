// A method with its data and checked options, which can be fitted.
import { Table } from "../../core/data/table.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import { checkedNumbers, encodeLabels, isUnlabelled, type Label } from "../../core/labels.ts";
import { onlyIn, type OptionSchema, resolveOptions } from "../../core/options.ts";
import type { Run } from "../../core/progress.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import type { DataLike } from "../../io/tables/views.ts";
import { chosenWidth, hasCriterion, type KernelOptions } from "../../kernels/banks/kernel_options.ts";
import { inputOf, type KernelChoice } from "../../kernels/banks/named_banks.ts";
import { type Points, trainingPoints, unitRows } from "../../kernels/data/points.ts";
import type { ClassWeights } from "../../kernels/data/training_set.ts";
import type { Kernel } from "../../kernels/functions/kernel.ts";
import { KERNEL_KINDS } from "../../kernels/functions/table.ts";
import type { SelectedWidth } from "../../kernels/widths/select.ts";
import { EVERY_KIND, kindOfColumn } from "../columns/table.ts";
import { targetOf } from "../columns/target.ts";
import { findCopies } from "../pipeline/copies.ts";
import { resolveGroups } from "../pipeline/groups.ts";
import { withDateOrder, withKinds } from "../pipeline/overrides.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import {
  applyPreprocessing,
  featuresByColumn,
  fitPreprocessing,
  plainPlan,
  type Preprocessing,
  type Rows,
  sequenceCount,
  toRows,
} from "../pipeline/preprocessing.ts";
import { type Ties, tiesOf, weightsIn, withRoles } from "../pipeline/roles.ts";
import { findWildTargets, type LeftOut, type WildTargets } from "../pipeline/wild_targets.ts";
import type { TableLearner } from "../table/automatic_methods.ts";
import type { Method } from "../table/method.ts";
import type { PipelineOptions } from "../table/options.ts";
import { findMethod, schemaOf, tasksOf } from "../table/table.ts";
import { inferTask, needsLabels, type Task, toTargets } from "../task.ts";
import { decisionSettings } from "../validation/deciding.ts";
import { holdingOf } from "../validation/holding.ts";
import { blamingCell } from "./overflow.ts";
import { profileOf } from "./profiling.ts";

/** About the share of the time that the detailed features take. */
const ENCODING_SHARE = 0.08;
/** The share of a size limit that columns of text may take. */
const TEXT_SHARE = 0.7;
const USUAL_FOLDS = 5;

export interface Settings extends PipelineOptions {
  readonly sampleWeights?: ArrayLike<number>;
  readonly classWeights?: ClassWeights;
  readonly kernel?: Kernel | string;
  readonly kernels?: KernelChoice;
  readonly gamma?: KernelOptions["gamma"];
  readonly warmStart?: unknown;
  readonly probability?: boolean;
  /** Only `auto` has one. */
  readonly learner?: TableLearner;
  readonly wildTargets?: WildTargets;
  readonly maxSize?: number;
}

export interface Job {
  readonly method: Method;
  readonly task: Task;
  readonly rows: Rows;
  readonly labels: readonly Label[];
  readonly settings: Settings;
  /** Rows that have been given the weight 0, and are not to be tested on either. */
  readonly leftOut?: LeftOut;
  /** A remark on how the rows came about. */
  readonly note?: string;
  /** Set if the model is the one that the user gets, and so is worth a profile. */
  readonly isFinal?: boolean;
  /** Widths that criteria have chosen for these rows, which the trials of a search share. */
  readonly widths?: Map<string, SelectedWidth>;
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

/** These options would mean little without held-out rows. */
export function asksForFolds({ metric, splitBy, time }: PipelineOptions): boolean {
  return (metric ?? splitBy ?? time) !== undefined;
}

function weightSettings(rows: Rows, { weight, sampleWeights }: Settings, schema: OptionSchema): Settings {
  if (weight === undefined) return {};
  if (!sampleWeights && "sampleWeights" in schema) return { sampleWeights: weightsIn(rows as Table, weight) };
  throw new OptionError(
    `Cannot use the option weight: ${
      sampleWeights ? "sampleWeights are given too" : "this method takes no weights"
    }`,
  );
}

export function prepareJob(
  name: string,
  data: DataLike,
  all: ArrayLike<Label | null>,
  { task: wanted, ...options }: PipelineOptions,
  isScored = Boolean(options.folds) || asksForFolds(options),
): Job {
  const method = findMethod(name), rows = toRows(data);
  if (rows.rows === 0) throw new RangeError("Cannot train: the data has no rows");
  const known = knownTask(method, wanted, isScored);
  const isLabelled = known === undefined || needsLabels(known) || hasCriterion(options as Settings);
  const marked = method.takesUnlabelled ? Array.from(all, (label) => label === null ? "" : label) : all;
  const given = marked as ArrayLike<Label>;
  // Only its checks are wanted here.
  if (isLabelled) encodeLabels(given, rows.rows);
  const labels = isLabelled ? Array.from(given) : [];
  const task = known ?? inferTask(given)[0];
  const schema = schemaOf(method, task);
  const misplaced = Object.entries(options).find(([option, value]) =>
    value !== undefined && option in schemaOf(method) && !(option in schema)
  );
  if (misplaced) {
    throw new OptionError(`Cannot set ${misplaced[0]}: it does not apply when the task is to ${task}`);
  }
  const folds = options.folds ?? (asksForFolds(options) && "folds" in schema ? USUAL_FOLDS : undefined);
  const resolved = resolveOptions<Settings>(schema, { ...options, folds });
  if (resolved.sampleWeights) checkedNumbers(resolved.sampleWeights, rows.rows, "sample weights");
  const marks = withRoles(withKinds(withDateOrder(rows, resolved.dateOrder), resolved.types), resolved);
  const settings = {
    ...resolved,
    ...weightSettings(marks, resolved, schema),
    ...decisionSettings(task, labels, resolved, schema),
  };
  // Only its checks are wanted here.
  tiesOf(marks, settings);
  const job = { method, task, rows: marks, labels, settings };
  if (task !== "regress") return job;
  const targets = toTargets(labels),
    isGuarded = settings.wildTargets === "leave-out" && settings.learner !== "banks";
  const leftOut = isGuarded ? findWildTargets(rows, targets, settings.sampleWeights) : undefined;
  return {
    ...job,
    labels: targets,
    leftOut,
    settings: leftOut ? { ...settings, sampleWeights: leftOut.weights } : settings,
  };
}

/** What the kernels of some settings read, if they name any. */
function kernelInput({ kernel, kernels, gamma }: Settings): ReturnType<typeof inputOf> | undefined {
  if (kernels !== undefined) return inputOf(kernels);
  if (typeof kernel === "object") return inputOf([kernel]);
  if (kernel === undefined && gamma === undefined) return undefined;
  if (kernel === "precomputed") return "similarities";
  return KERNEL_KINDS.get(kernel)?.overSequences ? "sequences" : "numbers";
}

export function usesGram(settings: Settings): boolean {
  return kernelInput(settings) === "similarities";
}

export function textColumns(rows: Rows): number {
  return rows instanceof Table
    ? rows.columns.filter((column) => kindOfColumn(column, EVERY_KIND).name === "text").length
    : 0;
}

/** Fits the preprocessing of a job, and gives the features of its rows. Similarities are left as they are. */
export function preprocess(
  { method, task, rows, labels, settings }: Job,
  onNote: NoteTaker = () => {},
  run?: Run,
  ties: Ties | undefined = tiesOf(rows, settings),
): [Preprocessing, Points] {
  if (!usesGram(settings)) {
    const input = kernelInput(settings), { standardize, unitLength } = settings;
    const findsSequences = input ? input === "sequences" : method.findsSequences ?? false;
    const target = method.encodesTarget
      ? targetOf(
        labels,
        task === "regress",
        settings,
        ties ? ties.groups : findCopies(rows, labels, run),
        { ranks: ties?.startRanks, groupCount: ties?.groups && new Set(ties.groups).size },
      )
      : undefined;
    const textBytes = settings.maxSize && TEXT_SHARE * settings.maxSize / textColumns(rows);
    const [plan, points] = fitPreprocessing(rows, {
      standardize,
      findsSequences,
      target,
      onNote,
      run,
      textBytes,
    });
    if (unitLength && sequenceCount(plan) > 0) {
      throw new OptionError("Cannot scale rows to unit length: they hold sequences");
    }
    return unitLength ? [{ ...plan, unitLength }, unitRows(points)] : [plan, points];
  }
  if (settings.standardize || settings.unitLength) {
    throw new OptionError(
      `Cannot ${
        settings.standardize ? "standardise" : "scale the rows of"
      } a precomputed kernel: its values are not features`,
    );
  }
  const plan = plainPlan(rows);
  return [plan, applyPreprocessing(plan, rows, "train")];
}

/** Puts a width in the place of a criterion. Doing so here serves the methods that read no labels, and keeps its warnings. */
function withWidth(
  { method, task, labels, settings, widths }: Job,
  points: Points,
  notes: string[],
  run: Run,
): Settings {
  if (!hasCriterion(settings)) return settings;
  const isRegression = (needsLabels(task) ? task : inferTask(labels)[0]) === "regress";
  const sampleWeights = method.takesUnlabelled
    ? labels.map((label) => Number(!isUnlabelled(label)))
    : settings.sampleWeights;
  const key = [settings.gamma, settings.kernel, settings.standardize, settings.unitLength].join();
  const width = widths?.get(key) ?? chosenWidth(
    { ...settings as KernelOptions, sampleWeights },
    points,
    isRegression ? { labels: toTargets(labels), task: "regress" } : { labels },
    run.options,
  );
  if (typeof settings.gamma === "string") widths?.set(key, width);
  const { gamma, gammas, kernel, report } = width;
  notes.push(...report.warnings);
  return gammas ? { ...settings, kernel, gamma: undefined } : { ...settings, gamma };
}

/** Preprocesses the rows, and gives them to the method's trainer. */
export function fitByTrainer(job: Job, whole: Run, timeLimit?: number): Pipeline {
  const { method, labels, settings } = job;
  const [schema, fit, adapt] = method.trainers[job.task]!;
  const notes = [job.note, job.leftOut?.note].filter((note) => note !== undefined);
  const encoding = method.encodesTarget ? whole.part(0, ENCODING_SHARE, "encoding the columns") : undefined;
  const run = encoding ? whole.part(ENCODING_SHARE, 1) : whole;
  const ties = tiesOf(job.rows, settings);
  const [preprocessing, features] = preprocess(job, (note) => notes.push(note), encoding, ties);
  encoding?.shouldStop(1);
  const points = trainingPoints(features);
  // Each matrix of similarities is a kernel already, and a fold has fewer of its columns.
  const groups = settings.groups && !usesGram(settings)
    ? resolveGroups(settings.groups, preprocessing)
    : undefined;
  const holding = ties && method.encodesTarget
    ? holdingOf(ties, targetOf(labels, job.task === "regress", settings).outputs, settings.seed)
    : undefined;
  const origins = {
    groups,
    holding,
    executor: settings.executor,
    columns: () => featuresByColumn(preprocessing),
  };
  let fitted: ReturnType<typeof fit>;
  try {
    const given = onlyIn(schema, {
      ...withWidth(job, points, notes, run.part(0, 0)),
      ...run.options,
      timeLimit,
    });
    const options = (adapt?.(given, points, origins) ?? given) as never;
    fitted = fit(points, needsLabels(job.task) ? labels as never : options, options, origins);
  } catch (error) {
    throw blamingCell(error, job.rows);
  }
  const [model, selection] = Array.isArray(fitted) ? fitted : [fitted];
  const profile = job.isFinal && job.task !== "embed" && !usesGram(settings)
    ? profileOf(job, preprocessing, points, model)
    : undefined;
  return new Pipeline({ method: method.name, preprocessing, model, notes, selection, profile });
}
