// The commands that use a saved model (predict, transform, eval and inspect), and the one that lists the methods.
import { OptionError } from "../../core/errors.ts";
import { short } from "../../core/wording.ts";
import { looksLikeFasta } from "../../io/tables/fasta.ts";
import { kindOfPlan } from "../../methods/columns/table.ts";
import { loadModel } from "../../methods/files/model_file.ts";
import { describeModel, ROW_MODELS, type SavedModel } from "../../methods/files/saved_models.ts";
import { classifierOf, embeddingOf } from "../../methods/kinds/rows/table.ts";
import { positiveOf, probabilityRemedy } from "../../methods/pipeline/decision.ts";
import { asPipeline, type Pipeline } from "../../methods/pipeline/pipeline.ts";
import { outcomesOf } from "../../methods/pipeline/outcomes.ts";
import { OutcomeTally } from "../../methods/pipeline/scoring.ts";
import { listMethods } from "../../methods/table/listing.ts";
import { findMethod } from "../../methods/table/table.ts";
import { needsLabels } from "../../methods/task.ts";
import type { Command } from "../command.ts";
import { DATA_FLAGS, DataFile, loadPredictor, streamFor } from "../data_files.ts";
import type { Flags } from "../flags.ts";
import { optionLines } from "../help.ts";
import { APPLIED_ROLE_HELP, DECISION_FLAGS, SCORED_ROLE_HELP } from "../role_flags.ts";
import { checkTaskFlags } from "../sentence_files.ts";
import { descriptionLines, noteLines } from "../summaries/description.ts";
import { coordinatePrinter, predictionPrinter } from "../summaries/predictions.ts";
import { summaryJson, summaryLines } from "../summaries/rows.ts";
import { evaluationRows } from "../summaries/scores.ts";
import { aligned } from "../terminal.ts";
import { ARPA_NAME, loadLanguageModel } from "./language_models.ts";
import { predictSentences, scoreSentences } from "./sentences.ts";

/** A confusion matrix of more classes than this does not fit a screen. */
const SHOWN_CLASSES = 12;

function checkPredictFlags(
  { model, task, decision }: Pipeline,
  { append, probabilities, scores, margins, abstain, interval }: Flags,
): void {
  if (append) throw new OptionError("Cannot use --append: it is for CoNLL columns");
  if (task === "embed") {
    throw new OptionError(
      "Cannot predict with an embedding: use gramkit transform, or train with --task classify",
    );
  }
  if (probabilities && !classifierOf(model)?.hasProbabilities) {
    throw new OptionError(
      `Cannot print probabilities: ${probabilityRemedy(model).replace(/scores$/, "--scores")}`,
    );
  }
  if (interval !== undefined && !needsLabels(task)) {
    throw new OptionError("Cannot use --interval: it is for regression and classes");
  }
  if (
    abstain !== undefined &&
    (probabilities || scores || margins || interval || task !== "classify" ||
      decision?.threshold !== undefined)
  ) {
    throw new OptionError(
      "Cannot use --abstain: it is for the labels of a classifier, without --scores, --probabilities, --interval or a threshold",
    );
  }
}

export const PREDICT: Command = {
  name: "predict",
  operands: ["MODEL", "DATA", "[VIEW]..."],
  summary: "Print a prediction for each row or sentence",
  details:
    "Sentences are printed in their own format, with the predictions filled in. The labels may be absent. A pipeline turns raw text into CoNLL-U, and a model of entities prints JSON Lines.",
  flags: [
    "probabilities",
    "scores",
    "margins",
    "interval",
    ...DECISION_FLAGS,
    "abstain",
    "id",
    "ids",
    "drop",
    "append",
    ...DATA_FLAGS,
  ],
  flagHelp: APPLIED_ROLE_HELP,
  examples: [
    "predict wdbc.model new.csv",
    "predict wdbc.model new.csv --probabilities -o probabilities.csv",
    "predict wdbc.model new.csv --interval 0.9",
    "predict wdbc.model new.csv --positive malignant --threshold 0.2",
    "predict peaks.model new.fa --ids --margins",
    "predict parser.model new.conllu",
    "predict text.model new.txt",
  ],
  run([modelPath, ...dataPaths], flags, terminal): void {
    const model = loadPredictor(modelPath);
    if (!ROW_MODELS.has(model)) {
      return predictSentences(model, new DataFile(dataPaths, terminal), flags, terminal);
    }
    const pipeline = model.withDecision(flags);
    checkPredictFlags(pipeline, flags);
    if (flags.probabilities && flags.scores) {
      terminal.warn("--scores is left out; give it without --probabilities");
    }
    const printer = predictionPrinter(pipeline, flags, terminal);
    streamFor(pipeline, dataPaths, flags, terminal, "ignored", printer.take);
    printer.end();
  },
};

export const TRANSFORM: Command = {
  name: "transform",
  operands: ["MODEL", "DATA", "[VIEW]..."],
  summary: "Print each row's coordinates in the model's embedding",
  details: "They are CSV with a header. The labels may be absent.",
  flags: ["id", "ids", "drop", ...DATA_FLAGS],
  flagHelp: APPLIED_ROLE_HELP,
  examples: ["transform wine.model wine.csv -o coordinates.csv"],
  run([modelPath, ...dataPaths], flags, terminal): void {
    const pipeline = loadPredictor(modelPath), { method } = pipeline;
    const embedding = ROW_MODELS.has(pipeline) && embeddingOf(pipeline.model);
    if (!embedding) {
      throw new OptionError(
        `Cannot transform: a model of ${method} has no embedding; train one with a method such as kernel-pca or lda`,
      );
    }
    const printer = coordinatePrinter((points) => embedding.transform(points), flags, terminal);
    streamFor(pipeline, dataPaths, flags, terminal, "ignored", printer.take);
    printer.end();
  },
};

export const EVAL: Command = {
  name: "eval",
  operands: ["MODEL", "DATA", "[VIEW]..."],
  summary: "Score a model on labelled rows or sentences",
  details: "Beside each score of rows stands that of the best constant answer.",
  flags: [...DECISION_FLAGS, "raw", "id", "drop", ...DATA_FLAGS],
  flagHelp: SCORED_ROLE_HELP,
  examples: [
    "eval wdbc.model test.csv",
    "eval wdbc.model test.csv --positive malignant --threshold 0.2 --json",
    "eval text.model test.conllu --raw",
  ],
  run([modelPath, ...dataPaths], flags, terminal): void {
    const model = loadPredictor(modelPath);
    if (!ROW_MODELS.has(model)) {
      return scoreSentences(model, new DataFile(dataPaths, terminal), flags, terminal);
    }
    checkTaskFlags(flags);
    const pipeline = model.withDecision({
      positive: flags.positive ?? positiveOf(model),
      threshold: flags.threshold,
    });
    const {
      task,
      classes,
      layout,
      decision: { positive = task === "novelty" ? 1 : undefined, threshold } = {},
    } = pipeline;
    if (task === "embed") throw new OptionError("Cannot score an embedding: train it with --task classify");
    const unlabelled = task === "novelty" && flags.label === undefined && layout?.label === undefined &&
      layout?.firstIndex === undefined;
    const tally = new OutcomeTally(task);
    streamFor(
      pipeline,
      dataPaths,
      flags,
      terminal,
      unlabelled ? "ignored" : "required",
      ({ points, labels }) => {
        tally.add(outcomesOf(pipeline, points, unlabelled ? Array(points.rows).fill("") : labels));
      },
    );
    const { rows, scores, baseline } = tally, confusion = task === "classify" ? tally.confusion : undefined;
    const unknown = confusion?.classes.filter((label) => !classes.includes(label)) ?? [];
    if (unknown.length > 0) {
      const isOneFasta = dataPaths.length === 1 && looksLikeFasta(dataPaths[0], "");
      terminal.warn(
        `The model has never seen ${unknown.length} of these labels, such as "${
          unknown[0]
        }"; their rows count as errors${isOneFasta ? ". If each class has a file, give them all" : ""}`,
      );
    }
    if (flags.json) return terminal.printJson({ ...scores, positive, threshold, baseline, rows, confusion });
    terminal.print(
      aligned([
        ...evaluationRows(scores, baseline, positive, rows),
        ...threshold === undefined ? [] : [["threshold", short(threshold)]],
      ]),
    );
    if (!confusion || confusion.classes.length > SHOWN_CLASSES) return;
    const names = confusion.classes.map(String);
    terminal.print([
      "",
      ...aligned([
        ["true \\ predicted", ...names],
        ...confusion.counts.map((row, i) => [names[i], ...row.map(String)]),
      ]),
    ]);
  },
};

export const INSPECT: Command = {
  name: "inspect",
  operands: ["MODEL"],
  summary: "Show what a model learned",
  flags: [],
  examples: ["inspect wdbc.model"],
  run([path], flags, terminal): void {
    const model = ARPA_NAME.test(path) ? loadLanguageModel(path, terminal) : loadModel<SavedModel>(path);
    if (!ROW_MODELS.has(model)) {
      const description = describeModel(model, { whole: true });
      return flags.json
        ? terminal.printJson(description.fields)
        : terminal.print(descriptionLines(description));
    }
    const pipeline = asPipeline(model);
    const { preprocessing: plan, notes, warnings } = pipeline;
    if (flags.json) return terminal.printJson(summaryJson(pipeline));
    const columns = (plan.type === "table" ? plan.columns : []).map((
      own,
    ) => [own.name, kindOfPlan(own).describe(own)]);
    terminal.print([
      ...summaryLines(pipeline, true),
      ...noteLines([...notes, ...warnings]),
      ...(columns.length > 0 ? ["", "Columns", ...aligned(columns, "  ")] : []),
    ]);
  },
};

export const METHODS: Command = {
  name: "methods",
  operands: ["[NAME]"],
  summary: "List the methods, or the options of one",
  flags: [],
  examples: ["methods", "methods svm"],
  run([name], flags, terminal): void {
    const methods = listMethods().filter((method) => name === undefined || method.name === name);
    // A name that is not listed is not in the table either, so this throws with a suggestion.
    if (methods.length === 0) findMethod(name);
    if (flags.json) return terminal.printJson(methods);
    if (name === undefined) {
      return terminal.print(aligned(methods.map(({ name, task, summary }) => [name, task, summary])));
    }
    const [{ task, summary, citation, options }] = methods;
    terminal.print([`${name} (${task})`, summary, citation, "", ...optionLines(options)]);
  },
};
