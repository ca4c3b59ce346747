// Turns the flags of train, cv and search, and their file of rows, into a job.
import { appendTo } from "../../core/arrays.ts";
import { type Column, Table } from "../../core/data/table.ts";
import { OptionError } from "../../core/errors.ts";
import { NO_TIME } from "../../core/progress.ts";
import type { Dataset } from "../../io/tables/dataset_types.ts";
import type { Views } from "../../io/tables/views.ts";
import { hasCriterion } from "../../kernels/banks/kernel_options.ts";
import type { Method } from "../../methods/table/method.ts";
import type { MethodOptions } from "../../methods/table/options.ts";
import { findMethod, METHODS, schemaOf } from "../../methods/table/table.ts";
import { inferTask, needsLabels, type Task } from "../../methods/task.ts";
import { asksForFolds, type Job, knownTask, prepareJob, usesGram } from "../../methods/training/job.ts";
import { type DataFile, datasetOptions } from "../data_files.ts";
import type { Flags } from "../flags.ts";
import { rolesOf } from "../role_flags.ts";
import { bytesOf, readSettings, splitAssignment } from "../settings.ts";
import type { Terminal } from "../terminal.ts";
import { workersOf } from "../workers.ts";

/** What the flags ask for. */
export interface Request extends Pick<Dataset, "layout"> {
  readonly job: Job;
  readonly options: MethodOptions;
  /** The options that were given several values. */
  readonly grid: Record<string, unknown[]>;
  /** Why the task was inferred, if it was. */
  readonly reason?: string;
}

/** Whether a column holds text, or a few whole numbers over and over. */
function looksLikeLabels({ values }: Column): boolean {
  return !(values instanceof Float64Array) ||
    (values.every(Number.isInteger) && new Set(values).size <= Math.min(100, values.length / 2));
}

/** Without `--label`, a method that needs no labels takes every column, apart from one that is called "label". */
function readUnlabelled(
  file: DataFile,
  method: Method,
  flags: Flags,
  terminal: Terminal,
): Dataset & Partial<Pick<Views, "groups">> {
  const dataset = file.dataset({
    ...datasetOptions(flags, terminal),
    label: flags.label ?? false,
    labels: "ignored",
    dropsEmptyRows: true,
  });
  const { data } = dataset;
  if (file.paths.length > 1 || flags.label !== undefined || !(data instanceof Table)) return dataset;
  const labelPosition = data.columns.findIndex(({ name }) => /^label$/i.test(name));
  if (labelPosition < 0) {
    const last = data.columns.at(-1);
    if (last && looksLikeLabels(last)) {
      terminal.note(
        `Column "${last.name}" is used as a feature, since ${method.name} learns without labels; --label leaves it out`,
      );
    }
    return dataset;
  }
  const label = data.columns[labelPosition].name;
  terminal.note(`Column "${label}" is not used, since ${method.name} learns without labels`);
  return {
    data: new Table(data.rows, data.columns.toSpliced(labelPosition, 1)),
    labels: [],
    layout: { label, labelPosition },
  };
}

/** The columns of each `--group`. A name that is given again gains more. */
function groupsOf(assignments: readonly string[]): Record<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const [name, columns] of assignments.map((text) => splitAssignment(text, "--group"))) {
    for (const column of columns.split(/\s*,\s*/)) appendTo(groups, name, column);
  }
  return Object.fromEntries(groups);
}

/** Checks the flags, and only then reads the data. */
export function readRequest(
  file: DataFile,
  flags: Flags,
  terminal: Terminal,
  command: "train" | "cv" | "search",
): Request {
  const searching = command === "search";
  const method = findMethod(flags.method ?? (searching ? "svm" : "auto"));
  const others = flags.method ? [] : METHODS.map((other) => [other.name, schemaOf(other)] as const);
  const { options: given, grid } = readSettings(flags, schemaOf(method), others, searching, method.name);
  const options: Record<string, unknown> = {
    folds: flags.folds,
    seed: flags.seed,
    timeLimit: flags["time-limit"],
    onProgress: terminal.showProgress,
    metric: flags.metric,
    positive: flags.positive,
    threshold: flags.threshold,
    ...given,
  };
  if (flags["max-size"] !== undefined) options.maxSize = bytesOf(flags["max-size"], "--max-size");
  if (flags.group) options.groups = groupsOf(flags.group);

  const known = knownTask(
    method,
    flags.task as Task | undefined,
    command !== "train" || Boolean(options.folds) ||
      asksForFolds({ ...options, splitBy: flags["split-by"], time: flags.time }),
  );
  const dataset = known && !needsLabels(known) && !hasCriterion(options)
    ? readUnlabelled(file, method, flags, terminal)
    : file.dataset({
      ...datasetOptions(flags, terminal),
      labels: method.takesUnlabelled ? "optional" : "required",
    });
  terminal.showProgress({ stage: "reading", fraction: 0 });
  Object.assign(options, rolesOf(dataset, flags));
  const unlabelled = dataset.labels.filter((label) => label === "").length;
  if (unlabelled > 0) terminal.note(`${unlabelled} rows have no label, and are the unlabelled set`);
  if (dataset.weights) {
    if (!("sampleWeights" in schemaOf(method)) || options.weight !== undefined) {
      const cause = options.weight === undefined
        ? `${method.name} takes no weights`
        : "--weight is given too";
      throw new OptionError(`Cannot use the weights of the rows in ${file.source}: ${cause}`);
    }
    terminal.note(`The rows of ${file.source} have weights, which count in training`);
    options.sampleWeights = dataset.weights;
  }
  if (dataset.layout.hasRowNumbers && !usesGram(options)) {
    terminal.note(
      `${file.source} is a precomputed kernel, whose values are used as features; to use it as the kernel, pass --method svm --set kernel=precomputed`,
    );
  }
  if ("groups" in method.pipelineOptions) options.groups ??= dataset.groups;
  const [task, reason] = known ? [known] : inferTask(dataset.labels);
  if (task === "classify" && "positive" in schemaOf(method)) options.positive ??= dataset.positive;
  if (typeof options.timeLimit === "number" && options.timeLimit > 0) {
    // The limit is for the whole command, so reading has used some of it.
    terminal.timeLimit = options.timeLimit;
    options.timeLimit = Math.max(NO_TIME, options.timeLimit - terminal.elapsed);
  }
  const job = prepareJob(method.name, dataset.data, dataset.labels, {
    ...options,
    task,
    executor: workersOf(flags, terminal),
  });
  return { job, options: { ...options, task }, layout: dataset.layout, grid, reason };
}
