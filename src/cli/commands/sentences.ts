// What train, cv, search, predict and eval do with files of sentences.
import { range } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { type OptionSchema, without } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { kFold } from "../../evaluation/splits.ts";
import { readText } from "../../io/bytes/text.ts";
import type { SentenceFormat } from "../../io/sentences/sentence_formats.ts";
import type { EntityRecognizer } from "../../language/entities/recognizer.ts";
import type { TextPipeline } from "../../language/text/pipeline.ts";
import { TEXT_PIPELINE_OPTIONS } from "../../language/text/training/fit_pipeline.ts";
import { STRUCTURED_MODELS } from "../../methods/kinds/structured/table.ts";
import { saveModel } from "../../methods/files/model_file.ts";
import { describeModel } from "../../methods/files/saved_models.ts";
import type { Corpus, SentenceModel, SentenceScores } from "../../methods/sentences/corpus.ts";
import { validateSentences } from "../../methods/sentences/folds.ts";
import { findSentenceMethod } from "../../methods/sentences/methods.ts";
import { combinationsOf } from "../../methods/training/search.ts";
import { checkColumns, parseTemplates } from "../../online/features/templates.ts";
import { LEARNERS } from "../../online/learners/table.ts";
import type { StructuredModel } from "../../online/models/linear_model.ts";
import { PARSING_OPTIONS } from "../../online/models/parsing/fit_parser.ts";
import { SCHEME } from "../../online/models/fit_segmenter.ts";
import { LEGAL_CHUNKS } from "../../online/models/fit_tagger.ts";
import { shrinkModel } from "../../online/models/small/shrinking.ts";
import type { SavingFlags } from "../command.ts";
import type { DataFile } from "../data_files.ts";
import type { Flags } from "../flags.ts";
import {
  checkNoTableFlags,
  corpusFor,
  corpusOf,
  DESCRIPTIONS,
  formatFor,
  type ReadCorpus,
  READING_OPTIONS,
} from "../sentence_files.ts";
import { bytesOf, readSettings } from "../settings.ts";
import { descriptionLines } from "../summaries/description.ts";
import { searchLines } from "../summaries/rows.ts";
import { overallScores, scoreLines } from "../summaries/sentence_scores.ts";
import type { Terminal } from "../terminal.ts";
import { workersOf } from "../workers.ts";
import { annotateText, findEntities, resourcesOf } from "./raw_text.ts";

const SEGMENTING_OPTIONS: OptionSchema = { scheme: SCHEME };
const TAGGING_OPTIONS: OptionSchema = { ...READING_OPTIONS, legalChunks: LEGAL_CHUNKS };

function maxSizeOf({ "max-size": size }: Flags): number | undefined {
  return size === undefined ? undefined : bytesOf(size, "--max-size");
}

function pipelineOptions(
  flags: Flags,
  terminal: Terminal,
  searching: boolean,
): ReturnType<typeof readSettings> {
  const stray = (["template", "resume"] as const).find((name) => flags[name] !== undefined) ??
    ((flags.method ?? "auto") === "auto" ? undefined : "method");
  if (stray) throw new OptionError(`Cannot use --${stray} with a pipeline: each of its stages has its own`);
  const { options, grid } = readSettings(flags, without(TEXT_PIPELINE_OPTIONS, "dev"), [], searching);
  if (searching && Object.keys(grid).length === 0) {
    throw new OptionError("Cannot search a pipeline: give several values for at least one option");
  }
  return {
    grid,
    options: { seed: flags.seed, maxSize: maxSizeOf(flags), ...options, ...resourcesOf(flags, terminal) },
  };
}

/** The size of a corpus, under names that none of its scores has. */
function countsOf({ task, sentences, tokens }: Corpus): Record<string, number> {
  return task === "pipeline"
    ? { sentenceCount: sentences, wordCount: tokens }
    : task === "entities"
    ? { texts: sentences }
    : { sentences, tokens };
}

/** The options that the flags give, and those with several values. */
function readOptions(
  corpus: Corpus,
  format: SentenceFormat,
  flags: Flags,
  terminal: Terminal,
  searching: boolean,
  resume?: SentenceModel,
): ReturnType<typeof readSettings> {
  if (corpus.task === "pipeline") return pipelineOptions(flags, terminal, searching);
  const own = corpus.task === "parse"
    ? PARSING_OPTIONS
    : format === "words"
    ? SEGMENTING_OPTIONS
    : corpus.task === "entities"
    ? {}
    : TAGGING_OPTIONS;
  const { template } = flags, method = findSentenceMethod(flags.method ?? resume?.method);
  for (const { name, refusal } of resume ? [method, findSentenceMethod(resume.method)] : [method]) {
    const cause = refusal?.({
      task: corpus.task,
      format,
      hasTemplates: template !== undefined,
      isResumed: !!resume,
    });
    if (cause) throw new OptionError(`Cannot use ${name} to ${cause}`);
  }
  const schema = { ...method.schema, ...own };
  const others = flags.method || resume ? [] : LEARNERS.map(({ name, options }) => [name, options] as const);
  const { options, grid } = readSettings(flags, without(schema, "templates", "resume"), others, searching);
  if (template !== undefined) {
    const [templates, { source }] = readText(template, terminal.reading);
    checkColumns(parseTemplates(templates, source), corpus.columns, source);
    options.templates = templates;
  }
  return {
    grid,
    options: {
      method: flags.method,
      seed: flags.seed,
      ...resume && { resume },
      ...options,
      ...resourcesOf(flags, terminal),
    },
  };
}

function startRun(flags: Flags, terminal: Terminal): Run {
  return Run.start({ timeLimit: flags["time-limit"], onProgress: terminal.showProgress });
}

/** The scores of each set of options, until the work is stopped. */
function crossValidated(
  corpus: ReadCorpus,
  trials: readonly object[],
  flags: Flags,
  terminal: Terminal,
): SentenceScores[] {
  const splits = kFold(corpus.sentences, Math.min(flags.folds || 5, Math.max(2, corpus.sentences)), {
    seed: flags.seed,
  });
  return validateSentences(
    corpus,
    corpus.reading,
    trials,
    splits,
    startRun(flags, terminal),
    workersOf(flags, terminal),
  );
}

function fitAndSave(
  corpus: Corpus,
  options: object,
  output: string,
  terminal: Terminal,
  maxSize?: number,
): SentenceModel {
  const whole = corpus.fit(range(corpus.sentences), options);
  const model = maxSize === undefined || "maxSize" in options ? whole : shrinkModel(whole, maxSize);
  saveModel(model, output);
  model.report.warnings.forEach((warning) => terminal.warn(warning));
  return model;
}

/** `start` is the file's format, or a model to resume. */
export function trainOnSentences(
  file: DataFile,
  start: SentenceFormat | StructuredModel,
  flags: SavingFlags,
  terminal: Terminal,
): void {
  const { name, schema } = findSentenceMethod(
    flags.method ?? (typeof start === "string" ? undefined : start.method),
  );
  if (!schema.executor && (flags.workers ?? flags.redis) !== undefined) {
    throw new OptionError(
      `Cannot use --workers or --redis to train ${name}: it shares its work by --threads`,
    );
  }
  if (flags.task === "pipeline" && (flags.workers ?? flags.redis) !== undefined) {
    throw new OptionError(
      "Cannot use --workers or --redis to train a pipeline: its stages follow each other",
    );
  }
  const maxSize = maxSizeOf(flags);
  if (flags.folds) throw new OptionError("Cannot use --folds when training on sentences: use gramkit cv");
  const [resume, corpus, format] = typeof start === "string"
    ? [undefined, corpusOf(file, start, flags, terminal), start]
    : corpusFor(start, file, flags, terminal, true);
  const { options } = readOptions(corpus, format, flags, terminal, false, resume);
  const { sentences, tokens } = corpus;
  const executor = workersOf(flags, terminal);
  const model = fitAndSave(
    corpus,
    { ...startRun(flags, terminal).options, ...options, ...executor && { executor } },
    flags.output,
    terminal,
    maxSize,
  );
  const reason = flags.task || resume ? undefined : DESCRIPTIONS[format];
  const description = describeModel(model, {
    reason,
    data: `${sentences} ${corpus.task === "entities" ? "texts" : "sentences"}, ${tokens} tokens`,
  });
  if (flags.json) terminal.printJson({ ...description.fields, sentences, tokens });
  else terminal.print([...descriptionLines(description), `Saved to ${flags.output}`]);
}

export function validateOnSentences(
  file: DataFile,
  format: SentenceFormat,
  flags: Flags,
  terminal: Terminal,
): void {
  const corpus = corpusOf(file, format, flags, terminal);
  const { task } = corpus;
  const { options } = readOptions(corpus, format, flags, terminal, false);
  const [scores] = crossValidated(corpus, [options], flags, terminal);
  if (!scores) {
    throw new RangeError("Cannot cross-validate: the work was stopped before the last fold was finished");
  }
  if (flags.json) {
    terminal.printJson({
      method: findSentenceMethod(flags.method).name,
      task,
      ...scores,
      ...countsOf(corpus),
    });
  } else terminal.print(scoreLines(scores, countsOf(corpus)));
}

export function searchOnSentences(
  file: DataFile,
  format: SentenceFormat,
  flags: Flags,
  terminal: Terminal,
): void {
  const corpus = corpusOf(file, format, flags, terminal);
  const { name: method, schema, searched } = findSentenceMethod(flags.method);
  const { options, grid } = readOptions(corpus, format, flags, terminal, true);

  if (Object.keys(grid).length === 0) {
    if (!schema[searched] || options[searched] !== undefined) {
      throw new OptionError(`Cannot search ${method}: give several values for at least one option`);
    }
    grid[searched] = [0.01, 0.1, 1, 10].map((factor) =>
      Number((factor * Number(schema[searched].default)).toPrecision(6))
    );
  }
  const combinations = combinationsOf(grid);
  const results = crossValidated(
    corpus,
    combinations.map((chosen) => ({ ...options, ...chosen })),
    flags,
    terminal,
  );
  const trials = results.map((scores, index) => ({
    options: combinations[index],
    scores: overallScores(scores),
  }));
  if (trials.length === 0) {
    throw new RangeError("Cannot search: the work was stopped before the first trial was finished");
  }
  if (trials.length < combinations.length) {
    terminal.warn(`The search was stopped after ${trials.length} of ${combinations.length} combinations`);
  }
  const [best] = trials.sort((a, b) => Object.values(b.scores)[0] - Object.values(a.scores)[0]);
  if (flags.output !== undefined) fitAndSave(corpus, { ...options, ...best.options }, flags.output, terminal);
  if (flags.json) {
    terminal.printJson({ method, task: corpus.task, best: best.options, ...best.scores, trials });
  } else terminal.print(searchLines(["Task", corpus.task], method, trials, flags.output));
}

export function predictSentences(
  saved: StructuredModel,
  file: DataFile,
  flags: Flags,
  terminal: Terminal,
): void {
  const { task } = STRUCTURED_MODELS.kindOf(saved), isRaw = task === "pipeline" || task === "entities";
  const text = isRaw ? file.streamed : undefined, format = formatFor(saved, file, flags, false);
  if (flags.append && format !== "conll") {
    throw new OptionError("Cannot use --append: it is for CoNLL columns");
  }
  checkNoTableFlags(flags);
  if (text && task === "pipeline") {
    return annotateText(saved as TextPipeline, text, file.source, format, flags, terminal);
  }
  if (text) return findEntities(saved as EntityRecognizer, text, file.source, format, flags, terminal);
  const [model, corpus] = corpusFor(saved, file, flags, terminal, false);
  if (flags.json) return terminal.printJson(corpus.predictions!(model));
  const filled = corpus.filled!(model, flags.append ?? false);
  terminal.printData(filled === "" ? [] : [filled.slice(0, -1)]);
}

export function scoreSentences(
  saved: StructuredModel,
  file: DataFile,
  flags: Flags,
  terminal: Terminal,
): void {
  const [model, corpus] = corpusFor(saved, file, flags, terminal, true);
  const scores = corpus.score([[model, range(corpus.sentences)]]);
  if (flags.json) terminal.printJson({ ...scores, ...countsOf(corpus) });
  else terminal.print(scoreLines(scores, countsOf(corpus)));
}
