import { OptionError } from "../core/errors.ts";
import { defaultColumnName } from "../core/table.ts";
import { type DatasetOptions, readDataset } from "../io/dataset.ts";
import type { Points } from "../kernels/functions/points.ts";
import { type GrammarModel, isGrammarModel } from "../methods/grammar_codecs.ts";
import { loadModel } from "../methods/model_file.ts";
import { asPipeline, type Model, type Pipeline } from "../methods/pipeline.ts";
import type { FlagName, Flags } from "./flags.ts";
import type { Terminal } from "./terminal.ts";

/** One command of the command line. */
export interface Command {
  readonly name: string;
  /** The names of its operands; optional ones are in brackets. */
  readonly operands: readonly string[];
  readonly summary: string;
  readonly flags: readonly FlagName[];
  /** Arguments after `gramkit`. */
  readonly examples: readonly string[];
  run(operands: readonly string[], flags: Flags, terminal: Terminal): void;
}

/** The flags of every command that reads data. */
export const DATA_FLAGS: readonly FlagName[] = [
  "label",
  "format",
  "text",
  "delimiter",
  "decimal",
  "header",
  "threads",
];

export function datasetOptions(
  { label, format, text, delimiter, decimal, header }: Flags,
  terminal: Terminal,
): DatasetOptions {
  return {
    label,
    format,
    text,
    decimal,
    header,
    delimiter: delimiter === "tab" || delimiter === "\\t" ? "\t" : delimiter,
    onNote: terminal.note,
  };
}

export function splitAssignment(text: string, flag: string): [name: string, value: string] {
  const equals = text.indexOf("=");
  if (equals <= 0) throw new OptionError(`Cannot use ${flag} ${text}: expected a name, "=" and a value`);
  return [text.slice(0, equals).trim(), text.slice(equals + 1).trim()];
}

/** Loads a model that takes rows. */
export function loadPipeline(path: string): Pipeline {
  const model = loadModel<Model | GrammarModel>(path);
  if (!isGrammarModel(model)) return asPipeline(model);
  throw new OptionError(
    `Cannot use "${path}" on rows: it is a grammar; use gramkit grammar parse or gramkit grammar eval`,
  );
}

/** Wider sparse models are not expected to meet a table. */
const MOST_TABLE_COLUMNS = 100_000;

/** Reads a file in the way that the model's training file was read. */
export function readFor(
  pipeline: Pipeline,
  path: string,
  flags: Flags,
  terminal: Terminal,
  unlabelled: boolean,
): [Points, string[]] {
  const plan = pipeline.preprocessing;
  const width = plan.type === "table" ? 0 : Math.min(plan.width, MOST_TABLE_COLUMNS);
  const numbers = Array.from(
    { length: width },
    (_, j) => ({ name: defaultColumnName(j), type: "number" as const }),
  );
  const expected = {
    ...pipeline.layout,
    ...(plan.type === "table" ? plan : { columns: numbers, named: false }),
  };
  const { data, labels } = readDataset(path, { ...datasetOptions(flags, terminal), expected, unlabelled });
  return [pipeline.features(data, terminal.warn), labels];
}
