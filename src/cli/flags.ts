import { parseArgs } from "node:util";
import { REDIS_WORKER_OPTIONS } from "../cluster/redis/worker.ts";
import { BOOLEAN, choices, type Domain, integers, POSITIVE, SHARE } from "../core/domains.ts";
import { OptionError } from "../core/errors.ts";
import { type OptionSpec, parseOption } from "../core/options.ts";
import { LEVEL } from "../evaluation/conformal.ts";
import { ALGORITHMS, type KBestOptions, MAX_ITEMS } from "../hypergraph/search/k_best.ts";
import { ENCODING } from "../io/bytes/encodings.ts";
import { SENTENCE_FORMATS, type SentenceFormat } from "../io/sentences/sentence_formats.ts";
import type { DatasetOptions } from "../io/tables/dataset_types.ts";
import { ROW_FORMATS } from "../io/tables/raw_dataset.ts";
import { PARSE_OPTIONS } from "../language/grammar/parse_options.ts";
import { MAX_ORDER } from "../language/ngram/model.ts";
import { COLUMN_KIND } from "../methods/columns/table.ts";
import { SENTENCE_TASKS, type SentenceTask } from "../methods/kinds/structured/structured_kind.ts";
import { METRIC, type MetricName } from "../methods/pipeline/metrics.ts";
import type { Task } from "../methods/task.ts";

/** A flag of the command line. One without a `value` is a switch. */
interface Flag {
  readonly help: string;
  /** What to call its value in the help. */
  readonly value?: string;
  readonly short?: string;
  readonly repeats?: boolean;
  /** It names a file that `-o` must not replace. `--resume` and `--weights` may be updated in place. */
  readonly isInput?: boolean;
  readonly domain?: Domain;
}

const INPUT = { value: "FILE", isInput: true }, INPUTS = { ...INPUT, repeats: true } as const;
const FORMATS = [...ROW_FORMATS, "parquet", ...SENTENCE_FORMATS];
const SECONDS = { value: "SECONDS", domain: POSITIVE };
const count = (least: number, most?: number): typeof SECONDS => ({
  value: "N",
  domain: integers(least, most),
});

export const FLAGS = {
  output: { short: "o", value: "FILE", help: "Where to save the model" },
  method: { value: "NAME", help: "The method, auto by default; `gramkit methods` lists them" },
  set: {
    value: "OPTION=VALUE",
    repeats: true,
    help: "An option from `gramkit methods NAME`; may be repeated",
  },
  group: {
    value: "NAME=COLUMNS",
    repeats: true,
    help: "Columns with kernels of their own, as in size=width,height or err=*_se",
  },
  task: {
    value: "TASK",
    domain: choices("classify", "regress", "novelty", "embed", ...SENTENCE_TASKS),
    help:
      "classify, regress, novelty, embed, tag, parse, pipeline or entities; inferred from the method and the data by default",
  },
  template: { ...INPUT, help: "Feature templates in the syntax of CRF++, to tag or parse with" },
  dev: {
    ...INPUTS,
    help: "CoNLL-U that a pipeline is tuned and scored on, and not trained on; may be repeated",
  },
  raw: { help: "Score a pipeline from the raw text, as the CoNLL 2018 shared task did" },
  gazetteer: { ...INPUTS, help: "Phrases, one on each line, as a feature of entities; may be repeated" },
  vectors: {
    ...INPUT,
    help: "Word vectors in the text format of word2vec or GloVe, as features of entities",
  },
  append: { help: "Add the predicted labels as a new last column, as conlleval wants them" },
  resume: {
    value: "MODEL",
    help: "Go on from this model of an online learner or of incremental-kernel-pca",
  },
  folds: { ...count(0), help: "Folds of cross-validation; 5 by default" },
  seed: { ...count(0), help: "The seed of every random choice; 0 by default" },
  "time-limit": { ...SECONDS, help: "Stop then, with the best result so far" },
  "max-size": { value: "SIZE", help: "Shrink the model to fit in this size, as in 500kB or 1MB" },
  probabilities: {
    help: "Print CSV with the probability of each class; an SVM must be trained with --set probability=true",
  },
  scores: { help: "Print CSV with the model's scores" },
  margins: {
    help:
      "Print CSV with the log-odds or decision value of each sequence, which explain, variants and scan use",
  },
  ids: { help: "Print the id of each FASTA record; for a table, see --id" },
  length: {
    ...count(1, 100),
    help: "The length of the listed k-mers; 8 for DNA by default, and otherwise 3",
  },
  window: { ...count(1), help: "The length of a window; by default that of the training sequences" },
  step: { ...count(1), help: "The distance between windows; by default a tenth of one" },
  interval: {
    value: "LEVEL",
    domain: LEVEL,
    help: "Print CSV with bounds, or a set of labels, that hold the truth in this share of rows, as in 0.9",
  },
  metric: {
    value: "NAME",
    domain: METRIC,
    help: `What to choose settings and a threshold by: ${METRIC.expected}`,
  },
  positive: { value: "LABEL", help: "The class that a threshold and one-class figures are about" },
  threshold: { value: "P", domain: SHARE, help: "Predict the positive class from this probability on" },
  drop: {
    value: "COLUMNS",
    repeats: true,
    help: "Columns to leave out, with commas between them; may be repeated",
  },
  id: { value: "COLUMN", help: "A column that names each row, and is printed beside its prediction" },
  weight: { value: "COLUMN", help: "A column with the weight of each row in training" },
  "split-by": {
    value: "COLUMN",
    help: "Keep rows with the same value, such as a customer, on one side of every split",
  },
  time: {
    value: "COLUMN",
    help: "Test rows, and encode their categories, only by what came before in this column",
  },
  rows: { help: "Give each row's Shapley values" },
  similar: { ...count(1, 1000), help: "Also give so many of the training rows that are most like each row" },
  background: { ...INPUT, help: "Rows to measure contributions against, and to seek similar ones among" },
  orders: {
    ...count(1, 128),
    help:
      "Random orders of the columns per background row, 2 to 8 by default; more are slower and nearer to exact",
  },
  label: {
    value: "COLUMN",
    help: "The label column, by name or by number from 1; in CoNLL-U upos, xpos, feats or deprel",
  },
  format: {
    value: "FORMAT",
    domain: choices(...FORMATS),
    help: `${FORMATS.join(", ")}; recognised by default`,
  },
  type: {
    value: "COLUMN=KIND",
    repeats: true,
    help: `Read a column as ${COLUMN_KIND.expected}; may be repeated`,
  },
  text: { value: "COLUMN", repeats: true, help: "Read a column as categories; may be repeated" },
  sequence: {
    value: "COLUMN",
    repeats: true,
    help: "Read a column as sequences, which is recognised for DNA and proteins; may be repeated",
  },
  "label-file": {
    ...INPUT,
    help: "Take the labels from this table: by id for FASTA, and otherwise row by row",
  },
  abstain: {
    value: "CONFIDENCE",
    domain: SHARE,
    help: "Print ? for each row whose confidence is below this",
  },
  delimiter: { value: "CHAR", help: "The character between cells, or tab; recognised by default" },
  decimal: {
    value: "CHAR",
    domain: { ...choices(".", ","), expected: '"." or ","' },
    help: "The decimal mark; recognised by default",
  },
  "date-order": {
    value: "ORDER",
    domain: choices("dmy", "mdy", "ymd"),
    help: "dmy, mdy or ymd, for dates such as 01/02/03; recognised by default",
  },
  quotes: { value: "yes|no", domain: BOOLEAN, help: "Whether quotes enclose cells; recognised by default" },
  header: {
    value: "yes|no",
    domain: BOOLEAN,
    help: "Whether the first row names the columns; recognised by default",
  },
  encoding: {
    value: "NAME",
    domain: ENCODING,
    help: "The encoding of text files, such as gbk, shift_jis or windows-1251; recognised by default",
  },
  threads: { ...count(1), help: "Threads to use; one per core by default, up to 8" },
  k: { short: "k", ...count(1), help: "How many to list" },
  weights: { value: "FILE", help: "Feature weights, a name and a number on each line" },
  distinct: { help: "List only the first derivation of each yield" },
  worst: { help: "List the worst first; the forest must have no cycle" },
  algorithm: {
    value: "NAME",
    domain: choices(...ALGORITHMS),
    help: `${ALGORITHMS.join(", ")}; all give the same scores`,
  },
  "max-items": { ...count(1), help: `Give up after this many candidates; ${MAX_ITEMS} by default` },
  dot: { help: "Print the forest for Graphviz, with the first derivation in bold" },
  cycles: { ...count(0, 8), help: "Split-merge cycles, 4 by default; 0 is the plain grammar" },
  exact: { help: "Find the best derivations without pruning, which is slower" },
  "max-length": {
    value: "N",
    domain: PARSE_OPTIONS.maxLength,
    help: "The most words of a sentence; 200 by default, or 50 with --exact",
  },
  workers: {
    ...count(1),
    help:
      "How many folds, sentences or shards to do at once; by default 1, or as many as answer through --redis",
  },
  redis: {
    value: "URL",
    help:
      "The Redis server of a cluster, or env for GRAMKIT_REDIS_URL. A password may be in GRAMKIT_REDIS_PASSWORD",
  },
  patience: {
    ...SECONDS,
    help: "Give up after so long without a worker on Redis; by default 5 at the start and 60 later",
  },
  "lock-time": {
    value: "SECONDS",
    domain: REDIS_WORKER_OPTIONS.lockTime,
    help: "How long after a worker dies its job is free for another; 10 by default",
  },
  order: {
    ...count(1, MAX_ORDER),
    help: "The length of the longest n-grams, 3 by default; for mrf the greatest distance, 2 by default",
  },
  filter: { ...INPUTS, help: "Keep only the rules that could apply to these sentences; may be repeated" },
  grammar: { ...INPUTS, help: "Translation rules in the format of cdec; may be repeated" },
  lm: { value: "MODEL", isInput: true, help: "A language model: an ARPA file, or one from lm train" },
  config: {
    ...INPUT,
    help: "A configuration of Joshua or cdec, with its grammars, language model and weights",
  },
  reference: { ...INPUTS, help: "A reference for each input; may be repeated" },
  "num-refs": {
    ...count(1),
    help: "How many references a line holds, with tabs between them; guessed by default",
  },
  validation: {
    ...INPUTS,
    value: "INPUT",
    help: "Inputs on which to choose among the epochs; may be repeated",
  },
  "validation-reference": { ...INPUTS, help: "A reference for each of those; may be repeated" },
  baseline: { ...INPUT, help: "Other translations to compare with, by a paired bootstrap" },
  json: { help: "Print the result as JSON" },
  help: { short: "h", help: "Show this help" },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

/** The flags that every command takes. */
const COMMON_FLAGS: readonly FlagName[] = ["json", "help"];

/** A command's own flags, and those of all. */
export function allowedFlags({ flags }: { readonly flags: readonly FlagName[] }): FlagName[] {
  return [...flags, ...COMMON_FLAGS];
}

/** Other spellings that a flag answers to. The help shows only its own. */
const SYNONYMS: { readonly [Name in FlagName]?: string } = {
  dev: "validation",
  validation: "dev",
  "validation-reference": "dev-reference",
};

/** A flag that was given to a command that does not take it. */
export interface StrayFlag {
  readonly name: string;
  readonly isShort: boolean;
}

/** The flags with a domain whose values are not numbers. */
interface Choices {
  task: Task | SentenceTask;
  format: DatasetOptions["format"] | "parquet" | SentenceFormat;
  decimal: "." | ",";
  "date-order": DatasetOptions["dateOrder"];
  quotes: boolean;
  header: boolean;
  encoding: string;
  metric: MetricName;
  algorithm: KBestOptions["algorithm"];
}

/** The flags that were given, with checked values. */
export type Flags = {
  readonly [Name in FlagName]?: Name extends keyof Choices ? Choices[Name]
    : typeof FLAGS[Name] extends { domain: Domain } ? number
    : typeof FLAGS[Name] extends { repeats: true } ? string[]
    : typeof FLAGS[Name] extends { value: string } ? string
    : boolean;
};

/** A flag as the help shows it. `placeholder` replaces the usual name of its value. */
export function flagUsage(name: FlagName, placeholder?: string): string {
  const { short, value }: Flag = FLAGS[name];
  const spellings = [...(short ? [`-${short}`] : []), ...(short === name ? [] : [`--${name}`])];
  return `${spellings.join(", ")}${value ? ` ${placeholder ?? value}` : ""}`;
}

/** The help of a `--method` that sets this option. */
export function methodHelp(option: OptionSpec): string {
  return `${option.expected}; ${option.default} by default`;
}

/** The files that some flags name as inputs. */
export function inputFiles(flags: Flags): string[] {
  const specs: Record<string, Flag> = FLAGS;
  return Object.entries(flags).flatMap(([name, paths]) =>
    specs[name].isInput ? paths as string | string[] : []
  );
}

/** Splits arguments into operands and the allowed flags. `advise` says what to do about any other. */
export function parseFlags(
  args: readonly string[],
  allowed: readonly FlagName[],
  advise: (flag: StrayFlag) => string,
): [operands: string[], flags: Flags] {
  const names = new Map(
    allowed.flatMap((name) => [name, SYNONYMS[name] ?? name].map((spelling) => [spelling, name] as const)),
  );
  const options = Object.fromEntries(Array.from(names, ([spelling, name]) => {
    const { value, short }: Flag = FLAGS[name];
    return [spelling, { type: value ? "string" as const : "boolean" as const, ...(short ? { short } : {}) }];
  }));
  const { tokens, positionals } = parseArgs({ args: [...args], options, strict: false, tokens: true });
  const flags: Record<string, unknown> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { rawName, value } = token, name = names.get(token.name), [typed] = args[token.index].split("=");
    // Otherwise -output would be -o with the file "utput".
    if (typed.length > 2 && names.has(typed.slice(1))) {
      throw new OptionError(`Cannot use ${typed}: did you mean "-${typed}"?`);
    }
    if (name === undefined) {
      const advice = advise({ name: token.name, isShort: !rawName.startsWith("--") });
      throw new OptionError(`Cannot use ${rawName} here: ${advice}`);
    }
    const { domain, repeats, help, value: placeholder }: Flag = FLAGS[name];
    if (!placeholder && value !== undefined) {
      throw new OptionError(`Cannot use ${rawName}: it takes no value`);
    }
    if (placeholder && (!value || (!token.inlineValue && value.startsWith("--")))) {
      const remedy = name === "id" && names.has("ids") ? ", or else --ids for the records of FASTA" : "";
      throw new OptionError(`Cannot use ${rawName}: expected ${placeholder} after it${remedy}`);
    }
    const parsed = !placeholder ||
      (domain ? parseOption({ [rawName]: { ...domain, help } }, rawName, value!) : value);
    flags[name] = repeats ? [...(flags[name] as unknown[] ?? []), parsed] : parsed;
  }
  return [positionals, flags];
}
