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
import { looksLikeArff } from "../io/tables/arff.ts";
import { looksLikeFasta } from "../io/tables/fasta.ts";
import { looksLikeJson } from "../io/tables/records/json.ts";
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
const ROW_FLAGS: readonly FlagName[] = ["interval", "metric", ...DECISION_FLAGS, ...ROLE_FLAGS];

export const DESCRIPTIONS: Record<SentenceFormat, string> = {
  conll: "the file has CoNLL columns",
  conllu: "the file is CoNLL-U",
  crfsuite: "the file has CRFsuite attributes",
  words: "the file has a sentence of spaced words on each line",
};

function namedFormat({ format }: Flags): SentenceFormat | undefined {
  return SENTENCE_FORMATS.find((name) => name === format);
}

/** The format of a training file, if the flags or its contents say that it holds sentences. */
export function trainingFormat(file: DataFile, flags: Flags): SentenceFormat | undefined {
  const { task, method = "auto", format, template } = flags;
  const isCertain = task === "tag" || task === "parse" || template !== undefined ||
    SENTENCE_METHOD_NAMES.includes(method);
  if (format !== undefined) return namedFormat(flags) ?? (isCertain ? refuseFormat(format) : undefined);
  if (task === "parse") return "conllu";
  const isForRows = task !== undefined || method !== "auto" ||
    TABLE_FLAGS.some((name) => flags[name] !== undefined);
  const holdsRows = (): boolean =>
    file.paths.length > 1 || isNamedAsTable(file.path) || looksLikeFasta(file.path, file.head) ||
    looksLikeArff(file.path, file.head) || looksLikeJson(file.path, file.head);
  if (!isCertain && (isForRows || holdsRows())) return undefined;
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

export type ReadCorpus = Corpus & { readonly reading: Reading };

export function corpusOf(
  file: DataFile,
  format: SentenceFormat,
  flags: Flags,
  terminal: Terminal,
  model?: SentenceModel,
  isLabelled = true,
): ReadCorpus {
  const stray = [...TABLE_FLAGS, ...ROW_FLAGS].find((name) => flags[name] !== undefined);
  const { task = findSentenceMethod(flags.method).task, label } = flags;
  if (stray) throw new OptionError(`Cannot use --${stray} on sentences: it is for tables`);
  if (task !== undefined && task !== "tag" && task !== "parse") {
    throw new OptionError(`Cannot use sentences for the task ${task}: expected tag or parse`);
  }
  const reading = {
    text: file.text,
    source: file.source,
    format,
    task,
    label,
    unlabelled: unlabelledOf(flags),
    model,
    isLabelled,
    warn: terminal.warn,
    note: terminal.note,
  };
  const corpus = readCorpus(reading);
  if (isLabelled && corpus.tokens === 0) {
    throw new RangeError(`Cannot use ${file.source}: it has no sentences`);
  }
  return { ...corpus, reading };
}

export function corpusFor(
  model: StructuredModel,
  file: DataFile,
  flags: Flags,
  terminal: Terminal,
  isLabelled: boolean,
): [SentenceModel, Corpus, SentenceFormat] {
  const formats = STRUCTURED_MODELS.kindOf(model).formats(model);
  if (formats.length === 0) {
    throw new OptionError("Cannot use this model on a file: its inputs can only come from a program");
  }
  const found = flags.format ??
    (formats.length > 1 && sentenceFormatOf(file.path, file.head, true) === "conllu" ? "conllu" : formats[0]);
  const format = formats.find((name) => name === found);
  if (!format) {
    throw new OptionError(`Cannot use this model on the format ${found}: it reads ${formats.join(" or ")}`);
  }
  return [
    model as SentenceModel,
    corpusOf(file, format, flags, terminal, model as SentenceModel, isLabelled),
    format,
  ];
}
