// Recognises and reads the files of sentences that commands are given.
import { choices } from "../core/domains.ts";
import { OptionError } from "../core/errors.ts";
import type { OptionSchema } from "../core/options.ts";
import {
  isNamedAsTable,
  SENTENCE_FORMATS,
  type SentenceFormat,
  sentenceFormatOf,
} from "../io/sentences/sentence_formats.ts";
import { looksLikeSpans } from "../io/sentences/span_records.ts";
import { looksLikeArff } from "../io/tables/arff.ts";
import { looksLikeFasta } from "../io/tables/fasta.ts";
import { looksLikeJson } from "../io/tables/records/json.ts";
import { SENTENCE_TASKS, type SentenceTask } from "../methods/kinds/structured/structured_kind.ts";
import { STRUCTURED_MODELS } from "../methods/kinds/structured/table.ts";
import type { Corpus, Reading, SentenceModel } from "../methods/sentences/corpus.ts";
import { findSentenceMethod, SENTENCE_METHOD_NAMES } from "../methods/sentences/methods.ts";
import { readCorpus } from "../methods/sentences/read_corpus.ts";
import type { StructuredModel } from "../online/models/linear_model.ts";
import type { DataFile } from "./data_files.ts";
import type { FlagName, Flags } from "./flags.ts";
import { DECISION_FLAGS, ROLE_FLAGS } from "./role_flags.ts";
import { setOptions, splitAssignment } from "./settings.ts";
import type { Terminal } from "./terminal.ts";

const TABLE_FLAGS: readonly FlagName[] = [
  "group",
  "label-file",
  "sequence",
  "text",
  "delimiter",
  "decimal",
  "header",
  "probabilities",
  "scores",
  "abstain",
];
/** These are for tables too, but do not make a file one. */
const ROW_FLAGS: readonly FlagName[] = [
  "interval",
  "margins",
  "ids",
  "metric",
  ...DECISION_FLAGS,
  ...ROLE_FLAGS,
];

/** As `(S (NP (` and `( (S (NP` do, and no column of tokens. */
const OPENS_AS_TREE = /^\s*\(\w*\s*\([\w-]+\s+(\([\w-]+\s|[^\s()]+\))/;

export const DESCRIPTIONS: Record<SentenceFormat, string> = {
  conll: "the file has CoNLL columns",
  conllu: "the file is CoNLL-U",
  crfsuite: "the file has CRFsuite attributes",
  words: "the file has a sentence of spaced words on each line",
  text: "the file is raw text",
  lines: "the file is raw text",
  spans: "the file has texts with spans",
};

/** The flags that only one task takes. */
const TASK_FLAGS: Partial<Record<FlagName, SentenceTask>> = {
  dev: "pipeline",
  raw: "pipeline",
  gazetteer: "entities",
  vectors: "entities",
};

export function checkTaskFlags(flags: Flags, task?: string): void {
  for (const [name, own] of Object.entries(TASK_FLAGS)) {
    if (flags[name as FlagName] === undefined || own === task) continue;
    throw new OptionError(`Cannot use --${name} here: it is for --task ${own} and its models`);
  }
}

function isSentenceTask(task?: string): task is SentenceTask {
  return SENTENCE_TASKS.includes(task as SentenceTask);
}

function namedFormat({ format }: Flags): SentenceFormat | undefined {
  return SENTENCE_FORMATS.find((name) => name === format);
}

/** The format of a training file, if the flags or its contents say that it holds sentences. */
export function trainingFormat(file: DataFile, flags: Flags): SentenceFormat | undefined {
  const format = recognisedFormat(file, flags);
  if (!format) checkTaskFlags(flags);
  return format;
}

function isJson({ format }: Flags, file: DataFile): boolean {
  return format
    ? format.startsWith("json")
    : /\.(nd)?jsonl?(\.gz)?$/i.test(file.path) || /^\s*(\[\s*)?(\{\s*"|\[\s*")/.test(file.head);
}

function recognisedFormat(file: DataFile, flags: Flags): SentenceFormat | undefined {
  const { task, method = "auto", format, template } = flags;
  if (task === "entities" && isJson(flags, file)) return "spans";
  const isCertain = isSentenceTask(task) || template !== undefined ||
    SENTENCE_METHOD_NAMES.includes(method);
  if (format !== undefined) return namedFormat(flags) ?? (isCertain ? refuseFormat(format) : undefined);
  if (task === "parse" || task === "pipeline") return "conllu";
  const isForRows = task !== undefined || method !== "auto" ||
    TABLE_FLAGS.some((name) => flags[name] !== undefined);
  const mayHoldSpans = !task && (isCertain || !isForRows) && flags.label === undefined &&
    file.paths.length === 1 &&
    (!isNamedAsTable(file.path) || /json/i.test(file.path));
  if (mayHoldSpans && looksLikeSpans(file.head)) return "spans";
  const holdsRows = (): boolean =>
    file.paths.length > 1 || isNamedAsTable(file.path) || looksLikeFasta(file.path, file.head) ||
    looksLikeArff(file.path, file.head) || looksLikeJson(file.path, file.head);
  if (!isCertain && (isForRows || holdsRows())) return undefined;
  if (!isCertain && OPENS_AS_TREE.test(file.head)) {
    throw new OptionError(
      `Cannot learn from ${file.source} here: it has trees in brackets; use gramkit grammar train`,
    );
  }
  if (isNamedAsTable(file.path)) refuseFormat(`of "${file.path}"`);
  return sentenceFormatOf(file.path, file.head, isCertain);
}

function refuseFormat(format: string): never {
  throw new OptionError(
    `Cannot tag or parse the format ${format}: expected one of ${SENTENCE_FORMATS.join(", ")}`,
  );
}

/** The options of `--set` that say how a tagger's file is read. */
export const READING_OPTIONS: OptionSchema = {
  unlabelled: { ...choices("_", "none"), help: "What a word without a label has." },
};

function unlabelledOf({ set = [] }: Flags): Reading["unlabelled"] {
  const own = set.filter((setting) => splitAssignment(setting, "--set")[0] === "unlabelled");
  return setOptions(READING_OPTIONS, { set: own }).unlabelled as Reading["unlabelled"];
}

export function checkNoTableFlags(flags: Flags): void {
  const stray = [...TABLE_FLAGS, ...ROW_FLAGS].find((name) => flags[name] !== undefined);
  if (stray) throw new OptionError(`Cannot use --${stray} on sentences: it is for tables`);
}

export type ReadCorpus = Corpus & { readonly reading: Reading };

export function corpusOf(
  file: DataFile,
  format: SentenceFormat,
  flags: Flags,
  terminal: Terminal,
  model?: SentenceModel,
  isLabelled = true,
): ReadCorpus {
  const { task = findSentenceMethod(flags.method).task, label } = flags;
  checkNoTableFlags(flags);
  if (task !== undefined && !isSentenceTask(task)) {
    throw new OptionError(
      `Cannot use sentences for the task ${task}: expected tag or parse, or pipeline or entities`,
    );
  }
  const reading = {
    text: format === "spans" ? file.verbatim : file.text,
    source: file.source,
    format,
    task,
    label,
    unlabelled: unlabelledOf(flags),
    model,
    isLabelled,
    isRaw: flags.raw,
    warn: terminal.warn,
    note: terminal.note,
  };
  const corpus = readCorpus(reading);
  checkTaskFlags(flags, corpus.task);
  if (isLabelled && corpus.tokens === 0) {
    throw new RangeError(`Cannot use ${file.source}: it has no sentences`);
  }
  return { ...corpus, reading };
}

/** A model of raw text takes any file as that, unless it is clearly something else. */
function rawFormat(task: string, file: DataFile, flags: Flags, isLabelled: boolean): string {
  if (task === "entities") {
    return isJson(flags, file) ? "spans" : flags.format ?? (isLabelled ? "conll" : "text");
  }
  const opensAsConllu = /^\s*(#.*\n\s*)*\d+(-\d+)?(\t[^\t\n]*){9}/;
  const isConllu = (): boolean =>
    /\.conll[ux]?(\.gz)?$/i.test(file.path) || opensAsConllu.test(file.head.slice(0, 2 ** 14));
  return flags.format ?? (isLabelled || isConllu() ? "conllu" : "text");
}

export function formatFor(
  model: StructuredModel,
  file: DataFile,
  flags: Flags,
  isLabelled: boolean,
): SentenceFormat {
  const kind = STRUCTURED_MODELS.kindOf(model), formats = kind.formats(model);
  if (formats.length === 0) {
    throw new OptionError("Cannot use this model on a file: its inputs can only come from a program");
  }
  const found = formats[0] === "text" ? rawFormat(kind.task, file, flags, isLabelled) : flags.format ??
    (formats.length > 1 && sentenceFormatOf(file.path, file.head, true) === "conllu" ? "conllu" : formats[0]);
  const format = formats.find((name) => name === found);
  if (format) return format;
  throw new OptionError(`Cannot use this model on the format ${found}: it reads ${formats.join(" or ")}`);
}

export function corpusFor(
  model: StructuredModel,
  file: DataFile,
  flags: Flags,
  terminal: Terminal,
  isLabelled: boolean,
): [SentenceModel, Corpus, SentenceFormat] {
  const format = formatFor(model, file, flags, isLabelled);
  return [
    model as SentenceModel,
    corpusOf(file, format, flags, terminal, model as SentenceModel, isLabelled),
    format,
  ];
}
