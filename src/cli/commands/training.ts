// The commands that fit models: train, cv and search.
import { OptionError } from "../../core/errors.ts";
import { encodeLabels, type Label } from "../../core/labels.ts";
import { saveModel } from "../../methods/files/model_file.ts";
import { ROW_MODELS } from "../../methods/files/saved_models.ts";
import { Pipeline, resumable } from "../../methods/pipeline/pipeline.ts";
import { type Job, preprocess } from "../../methods/training/job.ts";
import { rankTrials } from "../../methods/training/search.ts";
import { trainJob, validateJob } from "../../methods/training/training.ts";
import type { Command, SavingCommand } from "../command.ts";
import { DATA_FLAGS, DataFile, loadPredictor, readFor } from "../data_files.ts";
import type { FlagName, Flags } from "../flags.ts";
import { DECISION_FLAGS, ROLE_FLAGS } from "../role_flags.ts";
import { checkTaskFlags, trainingFormat } from "../sentence_files.ts";
import { searchLines, summaryJson, summaryLines } from "../summaries/rows.ts";
import { validationRows } from "../summaries/scores.ts";
import { aligned, type Terminal } from "../terminal.ts";
import { WORKER_FLAGS } from "../workers.ts";
import { readRequest, type Request } from "./request.ts";
import { searchOnSentences, trainOnSentences, validateOnSentences } from "./sentences.ts";

const TRAINING_FLAGS: readonly FlagName[] = [
  "method",
  "set",
  "group",
  "task",
  "template",
  "gazetteer",
  "vectors",
  ...ROLE_FLAGS,
  "metric",
  ...DECISION_FLAGS,
  "folds",
  "seed",
  "time-limit",
  ...WORKER_FLAGS,
  ...DATA_FLAGS,
];

/** Saves a pipeline, and passes on its notes and warnings. */
function save(pipeline: Pipeline, path: string, terminal: Terminal): void {
  saveModel(pipeline, path);
  pipeline.notes.forEach(terminal.note);
  const inFolds = pipeline.validation?.warnings.map((warning) => `In cross-validation: ${warning}`) ?? [];
  for (const warning of new Set([...pipeline.warnings, ...inFolds])) terminal.warn(warning);
}

function positiveIn({ task, labels, settings: { positive } }: Job): Label | undefined {
  const known = labels.filter((label) => label !== ""),
    classes = task === "classify" ? encodeLabels(known, known.length).classes : [];
  return positive ?? (classes.length === 2 ? classes[1] : undefined);
}

function taskRow({ job: { task }, reason }: Request): string[] {
  return ["Task", `${task}${reason ? ` (inferred: ${reason})` : ""}`];
}

function resume(pipeline: Pipeline, paths: readonly string[], flags: Flags, terminal: Terminal): Pipeline {
  const stray = ([
    "method",
    "set",
    "group",
    "task",
    "template",
    "folds",
    "seed",
    "max-size",
    "metric",
    ...DECISION_FLAGS,
    ...ROLE_FLAGS,
  ] as const).find((
    name,
  ) => flags[name] !== undefined);
  if (stray) throw new OptionError(`Cannot use --${stray} with --resume: the model keeps its own options`);

  const earlier = resumable(pipeline);
  const { points } = readFor(pipeline, paths, flags, terminal, "ignored");
  return new Pipeline({
    ...pipeline,
    model: earlier.update(points, { timeLimit: flags["time-limit"], onProgress: terminal.showProgress }),
  });
}

export const TRAIN: SavingCommand = {
  name: "train",
  operands: ["DATA", "[VIEW]..."],
  saves: "MODEL",
  summary: "Learn a model from rows or sentences",
  details:
    "Rows are CSV, JSON, Parquet, ARFF, LIBSVM or FASTA, and sentences are CoNLL, CoNLL-U, CRFsuite, or JSON Lines with spans. The label is the last column unless --label names another. Further tables are other views of the same rows. Several FASTA files are a class each, and the first of two is the positive one.",
  flags: ["output", "resume", "max-size", "dev", ...TRAINING_FLAGS],
  flagHelp: {
    folds:
      "Also cross-validate in so many folds, or 0 for none; by default 5 for auto or with --metric, --split-by or --time",
  },
  examples: [
    "train wdbc.csv -o wdbc.model",
    "train wdbc.csv -o wdbc.model --group 'mean=*_mean' --group 'error=*_se' --group 'worst=*_worst'",
    "train wdbc.csv -o wdbc.model --positive malignant --metric f1",
    "train a9a.libsvm -o a9a.model --method svm --set C=1 --set gamma=0.05",
    "train shape.csv colour.csv texture.csv -o views.model --method radius-elm",
    "train sites.fasta -o sites.model",
    "train bound.fa background.fa -o peaks.model",
    "train wine.csv -o wine.model --method kernel-pca --set components=2",
    "train train.conll -o tagger.model",
    "train train.conll -o tagger.model --template chunking.template --method crf",
    "train train.conllu -o parser.model --task parse",
    "train train.conllu -o text.model --task pipeline --dev dev.conllu",
    "train train.jsonl -o entities.model",
  ],
  run(paths, flags, terminal): void {
    const file = new DataFile(paths, terminal);
    const start = flags.resume === undefined ? trainingFormat(file, flags) : loadPredictor(flags.resume);
    if (start && !ROW_MODELS.has(start)) return trainOnSentences(file, start, flags, terminal);
    checkTaskFlags(flags);
    const request = start ? undefined : readRequest(file, flags, terminal, "train");
    const pipeline = request
      ? trainJob(request.job).withLayout(request.layout)
      : resume(start as Pipeline, paths, flags, terminal);
    save(pipeline, flags.output, terminal);
    if (flags.json) terminal.printJson(summaryJson(pipeline));
    else terminal.print([...summaryLines(pipeline, false, request?.reason), `Saved to ${flags.output}`]);
  },
};

export const CV: Command = {
  name: "cv",
  operands: ["DATA", "[VIEW]..."],
  summary: "Score a method by cross-validation",
  flags: [...TRAINING_FLAGS, "raw"],
  examples: ["cv wdbc.csv", "cv wdbc.csv --method svm --set C=10 --folds 10"],
  run(paths, flags, terminal): void {
    const file = new DataFile(paths, terminal);
    const format = trainingFormat(file, flags);
    if (format) return validateOnSentences(file, format, flags, terminal);
    const request = readRequest(file, flags, terminal, "cv");
    const { method: { name: method }, task } = request.job, result = validateJob(request.job);
    const { scores, ...rest } = result, positive = positiveIn(request.job);
    result.warnings.forEach(terminal.warn);
    if (flags.json) terminal.printJson({ method, task, ...scores, positive, ...rest });
    else terminal.print(aligned([taskRow(request), ["Method", method], ...validationRows(result, positive)]));
  },
};

export const SEARCH: Command = {
  name: "search",
  operands: ["DATA", "[VIEW]..."],
  summary: "Cross-validate values of a method's options",
  details: "Give the values as in --set C=1,10,100. Without any, the method's usual ones are tried.",
  flags: ["output", ...TRAINING_FLAGS],
  flagHelp: {
    output: "Where to save the best model, fitted on all the data",
    method: "The method, svm for rows by default; `gramkit methods` lists them",
    set: "An option of the method, with commas between the values to try; may be repeated",
  },
  examples: ["search wdbc.csv", "search wdbc.csv --set C=1,10,100 --set gamma=0.001,0.01 -o best.model"],
  run(paths, flags, terminal): void {
    const file = new DataFile(paths, terminal);
    const format = trainingFormat(file, flags);
    if (format) return searchOnSentences(file, format, flags, terminal);
    const request = readRequest(file, flags, terminal, "search");
    const { job, job: { method: { name: method }, task }, options, grid, layout } = request;
    const { trials, bestJob, fitBest, warnings } = rankTrials(job, grid, options);
    const [best] = trials;
    // With nothing to save there is no last fit, but the notes on the columns still matter.
    if (flags.output === undefined) preprocess(bestJob, terminal.note);
    else save(fitBest().withLayout(layout), flags.output, terminal);
    warnings.forEach(terminal.warn);
    if (flags.json) {
      return terminal.printJson({
        method,
        task,
        positive: positiveIn(job),
        best: best.options,
        ...best.scores,
        trials,
      });
    }
    terminal.print(searchLines(taskRow(request), method, trials, flags.output, positiveIn(job)));
  },
};
