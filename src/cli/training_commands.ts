// The commands that fit models: train, cv and search.
import { OptionError } from "../core/errors.ts";
import { type OptionSchema, parseOption } from "../core/options.ts";
import { type Column, Table } from "../core/table.ts";
import { type Dataset, readDataset } from "../io/dataset.ts";
import { checkWritable } from "../io/files.ts";
import { knownTask, type MethodOptions } from "../methods/job.ts";
import type { Method } from "../methods/method.ts";
import { saveModel } from "../methods/model_file.ts";
import { Pipeline, resumable } from "../methods/pipeline.ts";
import { gridSearch } from "../methods/search.ts";
import { findMethod, METHODS, schemaOf } from "../methods/table.ts";
import { inferTask, needsLabels } from "../methods/task.ts";
import { crossValidate, fitMethod } from "../methods/training.ts";
import {
  type Command,
  DATA_FLAGS,
  datasetOptions,
  loadPipeline,
  readFor,
  splitAssignment,
} from "./command.ts";
import type { FlagName, Flags } from "./flags.ts";
import { formatScore, summaryJson, summaryLines, validationRows } from "./summary.ts";
import { aligned, type Terminal } from "./terminal.ts";

const TRAINING_FLAGS: readonly FlagName[] = [
  "method",
  "set",
  "group",
  "task",
  "folds",
  "seed",
  "time-limit",
  ...DATA_FLAGS,
];
/** Rows of the search table; the JSON has them all. */
const SHOWN_TRIALS = 20;

/** What the flags ask for. */
interface Request extends Dataset {
  readonly method: string;
  readonly options: MethodOptions;
  /** The options that were given several values. */
  readonly grid: Record<string, unknown[]>;
  /** Why the task was inferred, if it was. */
  readonly reason?: string;
}

/** The one value that the text spells or, in a search, the values between its commas. */
function valuesOf(schema: OptionSchema, name: string, text: string, searching: boolean): unknown[] {
  try {
    return [parseOption(schema, name, text)];
  } catch (error) {
    if (!searching || !text.includes(",")) throw error;
    return text.split(",").map((part) => parseOption(schema, name, part.trim()));
  }
}

/** Whether a column holds text, or a few whole numbers over and over. */
function looksLikeLabels({ values }: Column): boolean {
  return !(values instanceof Float64Array) ||
    (values.every(Number.isInteger) && new Set(values).size <= Math.min(100, values.length / 2));
}

/** Without `--label`, a method that needs no labels takes every column, apart from one that is called "label". */
function readUnlabelled(path: string, method: Method, flags: Flags, terminal: Terminal): Dataset {
  const options = datasetOptions(flags, terminal);

  const dataset = readDataset(path, { ...options, label: flags.label ?? false, unlabelled: true });
  const { data } = dataset;
  const labelPosition = data instanceof Table && flags.label === undefined
    ? data.columns.findIndex(({ name }) => /^label$/i.test(name))
    : -1;
  if (!(data instanceof Table)) return dataset;
  if (labelPosition < 0) {
    const last = data.columns.at(-1);
    if (last && flags.label === undefined && looksLikeLabels(last)) {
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

/** Checks the flags, then the place to save to, and only then reads the data. */
function readRequest(
  path: string,
  flags: Flags,
  terminal: Terminal,
  command: "train" | "cv" | "search",
): Request {
  const searching = command === "search";
  const method = findMethod(flags.method ?? (searching ? "svm" : "auto"));
  const schema = schemaOf(method);
  const grid: Record<string, unknown[]> = {};
  const options: Record<string, unknown> = {
    folds: flags.folds,
    seed: flags.seed,
    timeLimit: flags["time-limit"],
    onProgress: terminal.showProgress,
  };
  for (const [name, text] of (flags.set ?? []).map((setting) => splitAssignment(setting, "--set"))) {
    const owner = Object.hasOwn(schema, name) || flags.method
      ? undefined
      : METHODS.map((other) => other.name).find((other) => name in schemaOf(findMethod(other)));
    if (owner) {
      throw new OptionError(
        `Cannot set ${name} for the default method ${method.name}: choose one that takes it, such as --method ${owner}`,
      );
    }
    const values = valuesOf(schema, name, text, searching);
    if (values.length > 1) grid[name] = values;
    else options[name] = values[0];
  }
  if (flags.group) {
    const groups = flags.group.map((group) => splitAssignment(group, "--group"));
    options.groups = Object.fromEntries(
      groups.map(([name]) => [
        name,
        groups.flatMap(([other, columns]) => other === name ? columns.split(/\s*,\s*/) : []),
      ]),
    );
  }
  if (flags.output !== undefined) checkWritable(flags.output, [path]);
  const known = knownTask(method, flags.task, command !== "train" || Boolean(options.folds));
  const dataset = known && !needsLabels(known)
    ? readUnlabelled(path, method, flags, terminal)
    : readDataset(path, datasetOptions(flags, terminal));
  const [task, reason] = known ? [known] : inferTask(dataset.labels);
  return { ...dataset, method: method.name, options: { ...options, task }, grid, reason };
}

function save(
  fitted: Pipeline,
  { layout }: Pick<Pipeline, "layout">,
  path: string | undefined,
  terminal: Terminal,
): Pipeline {
  const pipeline = new Pipeline({ ...fitted, layout });
  if (path !== undefined) saveModel(pipeline, path);
  pipeline.notes.forEach(terminal.note);
  new Set([
    ...pipeline.report.warnings,
    ...pipeline.validation?.warnings.map((warning) => `In cross-validation: ${warning}`) ?? [],
  ]).forEach((warning) => terminal.warn(warning));
  return pipeline;
}

function taskRow({ options: { task }, reason }: Request): string[] {
  return ["Task", `${task}${reason ? ` (inferred: ${reason})` : ""}`];
}

function fitNew(path: string, flags: Flags, terminal: Terminal): [fitted: Pipeline, reason?: string] {
  const { method, data, labels, options, layout, reason } = readRequest(path, flags, terminal, "train");
  return [new Pipeline({ ...fitMethod(method, data, labels, options), layout }), reason];
}

function resume(modelPath: string, path: string, flags: Flags, terminal: Terminal): Pipeline {
  const stray = (["method", "set", "group", "task", "folds", "seed"] as const).find((name) =>
    flags[name] !== undefined
  );
  if (stray) throw new OptionError(`Cannot use --${stray} with --resume: the model keeps its own options`);
  checkWritable(flags.output!, [path]);
  const pipeline = loadPipeline(modelPath);
  const earlier = resumable(pipeline);
  const [points] = readFor(pipeline, path, flags, terminal, true);
  return new Pipeline({
    ...pipeline,
    model: earlier.update(points, { timeLimit: flags["time-limit"], onProgress: terminal.showProgress }),
  });
}

export const TRAIN: Command = {
  name: "train",
  operands: ["DATA"],
  summary:
    "Learn a model from a CSV or LIBSVM file. The label is the last column unless --label names another",
  flags: ["output", "resume", ...TRAINING_FLAGS],
  examples: [
    "train wdbc.csv -o wdbc.model",
    "train wdbc.csv -o wdbc.model --group 'mean=*_mean' --group 'error=*_se' --group 'worst=*_worst'",
    "train a9a.libsvm -o a9a.model --method svm --set C=1 --set gamma=0.05",
    "train wine.csv -o wine.model --method kernel-pca --set components=2",
  ],
  run([path], flags, terminal): void {
    if (flags.output === undefined) {
      throw new OptionError("Cannot train: say where to save the model with -o MODEL");
    }
    const [fitted, reason] = flags.resume === undefined
      ? fitNew(path, flags, terminal)
      : [resume(flags.resume, path, flags, terminal)];
    const pipeline = save(fitted, fitted, flags.output, terminal);
    if (flags.json) terminal.printJson(summaryJson(pipeline));
    else terminal.print([...summaryLines(pipeline, false, reason), `Saved to ${flags.output}`]);
  },
};

export const CV: Command = {
  name: "cv",
  operands: ["DATA"],
  summary: "Score a method by cross-validation, in 5 folds by default",
  flags: TRAINING_FLAGS,
  examples: ["cv wdbc.csv", "cv wdbc.csv --method svm --set C=10 --folds 10"],
  run([path], flags, terminal): void {
    const request = readRequest(path, flags, terminal, "cv");
    const { method, data, labels, options } = request;
    const result = crossValidate(method, data, labels, options);
    const { scores, ...rest } = result;
    result.warnings.forEach(terminal.warn);
    if (flags.json) terminal.printJson({ method, task: options.task, ...scores, ...rest });
    else terminal.print(aligned([taskRow(request), ["Method", method], ...validationRows(result)]));
  },
};

export const SEARCH: Command = {
  name: "search",
  operands: ["DATA"],
  summary:
    "Cross-validate option values given as --set C=1,10,100, or the method's usual ones. The default method is svm",
  flags: ["output", ...TRAINING_FLAGS],
  examples: ["search wdbc.csv", "search wdbc.csv --set C=1,10,100 --set gamma=0.001,0.01 -o best.model"],
  run([path], flags, terminal): void {
    const request = readRequest(path, flags, terminal, "search");
    const { method, data, labels, options, grid } = request;
    const { trials, model, warnings } = gridSearch(method, data, labels, grid, options);
    const [best] = trials;
    save(model, request, flags.output, terminal);
    warnings.forEach(terminal.warn);
    if (flags.json) {
      return terminal.printJson({ method, task: options.task, best: best.options, ...best.scores, trials });
    }
    const table = trials.slice(0, SHOWN_TRIALS).map(({ options, scores }) => [
      ...Object.values(options).map(String),
      ...Object.entries(scores).map(([metric, value]) => formatScore(metric, value)),
    ]);
    const settings = Object.entries(best.options).map(([name, value]) => `--set ${name}=${value}`).join(" ");
    terminal.print([
      ...aligned([taskRow(request), ["Best", `--method ${method} ${settings}`]]),
      "",
      ...aligned([[...Object.keys(best.options), ...Object.keys(best.scores)], ...table]),
      ...(trials.length > SHOWN_TRIALS
        ? [`and ${trials.length - SHOWN_TRIALS} more; --json lists them all`]
        : []),
      "",
      "The best score chose the settings, so it is optimistic. Test on other rows for a fair one.",
      ...(flags.output === undefined ? [] : [`Saved to ${flags.output}`]),
    ]);
  },
};
