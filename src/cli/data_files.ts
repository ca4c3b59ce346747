// The files of rows and the models that commands read.
import { BatchNotes, placeInFile } from "../core/data/batches.ts";
import { defaultColumnName } from "../core/data/table.ts";
import { OptionError } from "../core/errors.ts";
import { headOf, openText, sourceOf, type TextSource, wholeText } from "../io/bytes/text.ts";
import { datasetOf } from "../io/tables/dataset.ts";
import type { Dataset, DatasetOptions, ExpectedColumns } from "../io/tables/dataset_types.ts";
import { ROW_FORMATS } from "../io/tables/raw_dataset.ts";
import { readViews, type Views } from "../io/tables/views.ts";
import type { Points } from "../kernels/data/points.ts";
import { fieldCount } from "../kernels/data/sequences.ts";
import { COLUMN_KIND, type ColumnKindName, kindOfPlan } from "../methods/columns/table.ts";
import { loadModel } from "../methods/files/model_file.ts";
import {
  PREDICTING_MODELS,
  ROW_MODELS,
  SAVED_MODELS,
  type SavedModel,
} from "../methods/files/saved_models.ts";
import { asPipeline, type Pipeline } from "../methods/pipeline/pipeline.ts";
import { applyPreprocessing, type Preprocessing } from "../methods/pipeline/preprocessing.ts";
import type { StructuredModel } from "../online/models/linear_model.ts";
import type { Command } from "./command.ts";
import type { FlagName, Flags } from "./flags.ts";
import type { Terminal } from "./terminal.ts";

/** The flags of every command that reads data. */
export const DATA_FLAGS: readonly FlagName[] = [
  "label",
  "format",
  "label-file",
  "type",
  "text",
  "sequence",
  "delimiter",
  "decimal",
  "header",
  "threads",
];

/** A file that is opened when it is first needed, and only once, as standard input must be. */
export class DataFile {
  readonly path: string;
  readonly source: string;
  /** It, and any further views of its rows. */
  readonly paths: readonly string[];
  readonly #terminal: Terminal;
  #text?: TextSource;

  constructor(paths: string | readonly string[], terminal: Terminal) {
    const [path] = this.paths = [paths].flat();
    this.path = path;
    this.source = sourceOf(path);
    this.#terminal = terminal;
  }

  #open(): TextSource {
    if (this.paths.length > 1) {
      throw new OptionError(
        `Cannot read "${
          this.paths[1]
        }" too: several files are views of the same rows, and sentences take one`,
      );
    }
    const { note: onNote, showProgress } = this.#terminal;
    return this.#text ??=
      openText(this.path, { onNote }, { onRead: () => showProgress({ stage: "reading", fraction: 0 }) })[0];
  }

  /** Its first lines. */
  get head(): string {
    return headOf(this.#open());
  }

  get text(): string {
    return wholeText(this.#open());
  }

  dataset(options: DatasetOptions): Dataset & Partial<Pick<Views, "groups">> {
    if (this.paths.length > 1 || options.expected?.views) return readViews(this.paths, options);
    return datasetOf(this.#terminal.unpacked.get(this.path) ?? this.#open(), this.path, this.source, options);
  }

  /** Gives the last batch of its rows, and `onBatch` the others. Nothing else may have read it. */
  batches(options: DatasetOptions, onBatch: (batch: Dataset) => void): Dataset {
    const contents = this.#terminal.unpacked.get(this.path) ??
      openText(this.path, options, { isStreamed: true })[0];
    return datasetOf(contents, this.path, this.source, options, onBatch);
  }
}

/** The operand that is a Parquet file, if the command has one. Several data files must be text. */
export function parquetOperand(
  { operands: names }: Command,
  operands: readonly string[],
  { format }: Flags,
): string | undefined {
  const at = names.findIndex((name) => name.includes("DATA")), path = operands[at];
  return at === operands.length - 1 && (format ? format === "parquet" : /\.(parquet|pq)$/i.test(path))
    ? path
    : undefined;
}

/** A name may hold an equals sign, and a kind cannot. */
function splitType(assignment: string): [string, ColumnKindName] {
  const at = assignment.lastIndexOf("="), kind = assignment.slice(at + 1).trim();
  if (at > 0 && COLUMN_KIND.accepts(kind)) return [assignment.slice(0, at), kind as ColumnKindName];
  throw new OptionError(
    `Cannot use --type ${assignment}: expected COLUMN=KIND, with the kind ${COLUMN_KIND.expected}`,
  );
}

export function datasetOptions(
  { label, "label-file": labelFile, format, type, text, sequence, delimiter, decimal, header }: Flags,
  terminal: Terminal,
): DatasetOptions {
  const rowFormat = ROW_FORMATS.find((name) => name === format);
  if (format !== rowFormat && format !== "parquet") {
    throw new OptionError(
      `Cannot read rows in the format ${format}: it holds sentences, which a tagger or a parser takes`,
    );
  }
  return {
    label,
    labelFile,
    format: rowFormat,
    types: type && Object.fromEntries(type.map(splitType)),
    text,
    sequences: sequence,
    decimal,
    header,
    delimiter: delimiter === "tab" || delimiter === "\\t" ? "\t" : delimiter,
    onNote: terminal.note,
  };
}

/** Loads a model that takes rows or sentences. */
export function loadPredictor(path: string): Pipeline | StructuredModel {
  const saved = loadModel<SavedModel>(path);
  const model = PREDICTING_MODELS.expect(
    saved,
    () => new OptionError(`Cannot use "${path}" on rows: ${SAVED_MODELS.kindOf(saved).use}`),
  );
  return ROW_MODELS.has(model) ? asPipeline(model) : model;
}

/** Wider sparse models are not expected to meet a table. */
const MOST_TABLE_COLUMNS = 100_000;

/** How to read a file in the way that the model's training file was read. */
function readingFor(pipeline: Pipeline): [Preprocessing, ExpectedColumns] {
  const { preprocessing: own, model: { expansion: { basis } } } = pipeline;
  // A model that a program fitted to sequences has no plan for them.
  const plan: Preprocessing = own.type === "numbers" && fieldCount(basis) === 1
    ? { type: "table", columns: [{ name: "sequence", type: "sequence" }], named: false }
    : own;
  const width = plan.type === "table"
    ? 0
    : pipeline.layout?.views
    ? plan.width
    : Math.min(plan.width, MOST_TABLE_COLUMNS);
  const numbers = Array.from(
    { length: width },
    (_, j) => ({ name: defaultColumnName(j), type: "number" as const }),
  );
  const columns = plan.type === "table"
    ? plan.columns.map((own) => ({ name: own.name, type: kindOfPlan(own).cells(own) }))
    : numbers;
  return [plan, { ...pipeline.layout, columns, named: plan.type === "table" && plan.named }];
}

export function readFor(
  pipeline: Pipeline,
  paths: readonly string[],
  flags: Flags,
  terminal: Terminal,
  need: DatasetOptions["labels"],
): [Points, string[]] {
  const [plan, expected] = readingFor(pipeline),
    options = { ...datasetOptions(flags, terminal), expected, labels: need };
  const { data, labels } = new DataFile(paths, terminal).dataset(options);
  return [applyPreprocessing(plan, data, "predict", terminal.warn), labels];
}

/** The same in batches, of which there is at least one. Remarks come at the end, for the whole file. */
export function streamFor(
  pipeline: Pipeline,
  paths: readonly string[],
  flags: Flags,
  terminal: Terminal,
  need: DatasetOptions["labels"],
  take: (points: Points, labels: string[]) => void,
): void {
  if (paths.length > 1 || pipeline.layout?.views || flags["label-file"] !== undefined) {
    return take(...readFor(pipeline, paths, flags, terminal, need));
  }
  const [plan, expected] = readingFor(pipeline);
  const notes = new BatchNotes(), warnings = new BatchNotes();
  const options = { ...datasetOptions(flags, terminal), expected, labels: need, onNote: notes.add };
  let rows = 0;
  const onBatch = ({ data, labels }: Dataset): void => {
    try {
      take(applyPreprocessing(plan, data, "predict", warnings.add), labels);
    } catch (error) {
      throw placeInFile(error, rows);
    }
    rows += data.rows;
  };
  try {
    const last = new DataFile(paths, terminal).batches(
      options,
      (batch) => batch.data.rows > 0 && onBatch(batch),
    );
    if (last.data.rows > 0 || rows === 0) onBatch(last);
  } finally {
    notes.forRows(rows).forEach(terminal.note);
  }
  warnings.forRows(rows).forEach(terminal.warn);
}
