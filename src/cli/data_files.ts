// The files of rows and the models that commands read.
import { statSync } from "node:fs";
import { BatchNotes, placeInFile } from "../core/data/batches.ts";
import { defaultColumnName } from "../core/data/table.ts";
import { OptionError } from "../core/errors.ts";
import {
  headOf,
  type NoteTaker,
  openText,
  sourceOf,
  type TextSource,
  verbatimPieces,
  wholeText,
} from "../io/bytes/text.ts";
import { datasetOf } from "../io/tables/dataset.ts";
import type { Dataset, DatasetOptions, ExpectedColumns } from "../io/tables/dataset_types.ts";
import { looksLikeFasta } from "../io/tables/fasta.ts";
import { classFilesOf } from "../io/tables/labels/class_files.ts";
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
import { applyPreprocessing, placeIn, type Preprocessing } from "../methods/pipeline/preprocessing.ts";
import { warnOfFarRows } from "../methods/pipeline/profile.ts";
import { columnFor, idsOf, type RowIds } from "../methods/pipeline/roles.ts";
import { needsLabels } from "../methods/task.ts";
import type { StructuredModel } from "../online/models/linear_model.ts";
import type { Command } from "./command.ts";
import type { FlagName, Flags } from "./flags.ts";
import { checkDropped, verbatimColumns } from "./role_flags.ts";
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
  "date-order",
  "quotes",
  "header",
  "encoding",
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

  #open(isStreamed = false): TextSource {
    if (this.paths.length > 1) {
      throw new OptionError(
        `Cannot read "${
          this.paths[1]
        }" too: several files are views of the same rows, and sentences take one`,
      );
    }
    const { reading, showProgress } = this.#terminal;
    return this.#text ??= openText(
      this.path,
      reading,
      isStreamed ? { isStreamed } : { onRead: () => showProgress({ stage: "reading", fraction: 0 }) },
    )[0];
  }

  /** Its first lines. */
  get head(): string {
    return headOf(this.#open());
  }

  get text(): string {
    return wholeText(this.#open());
  }

  /** Its text with the accents as they are. */
  get verbatim(): string {
    return [...verbatimPieces(this.#open())].join("");
  }

  /** Its pieces, of which there may be any number if nothing has read it before. */
  get streamed(): Iterable<string> {
    return this.#open(true);
  }

  dataset(options: DatasetOptions): Dataset & Partial<Pick<Views, "groups">> {
    // A pipe can be read only once, so its name alone must tell.
    const isFasta = (path: string): boolean =>
      options.format ? options.format === "fasta" : looksLikeFasta(
        path,
        statSync(path, { throwIfNoEntry: false })?.isFile()
          ? headOf(openText(path, { encoding: options.encoding })[0])
          : "",
      );
    if (this.paths.length > 1 || options.expected?.views) {
      return this.paths.every(isFasta) && classFilesOf(this.paths, options) || readViews(this.paths, options);
    }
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

export function datasetOptions(flags: Flags, terminal: Terminal): DatasetOptions {
  const { label, "label-file": labelFile, format, type, text, sequence, delimiter, decimal, header } = flags;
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
    verbatim: verbatimColumns(flags),
    sequences: sequence,
    decimal,
    dateOrder: flags["date-order"],
    quotes: flags.quotes,
    header,
    delimiter: delimiter === "tab" || delimiter === "\\t" ? "\t" : delimiter,
    ...terminal.reading,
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
  const classes = needsLabels(pipeline.task) ? pipeline.classes.map(String) : undefined;
  return [plan, { ...pipeline.layout, classes, columns, named: plan.type === "table" && plan.named }];
}

/** The rows of some files, as a model takes them. */
export function rowsFor(
  pipeline: Pipeline,
  paths: readonly string[],
  flags: Flags,
  terminal: Terminal,
  need: DatasetOptions["labels"],
): Dataset {
  checkDropped(pipeline, flags);
  const [, expected] = readingFor(pipeline);
  return new DataFile(paths, terminal).dataset({
    ...datasetOptions(flags, terminal),
    expected,
    labels: need,
  });
}

/** The ids of FASTA records, the column of `--id`, or else the one that the model was trained with. */
export function idsFor(
  { preprocessing, layout }: Pipeline,
  { data, ids: records }: Pick<Dataset, "data" | "ids">,
  { id, ids: wantsIds }: Flags,
  onNote: NoteTaker,
): RowIds | undefined {
  const name = id ?? layout?.id;
  if (records) return wantsIds || name !== undefined ? { name: name ?? "id", cells: records } : undefined;
  if (wantsIds && name === undefined) {
    throw new OptionError("Cannot use --ids: it is for FASTA; name the column of a table with --id");
  }
  const ids = idsOf(preprocessing, data, name);
  if (ids || name === undefined) return ids;
  // This throws, with a suggestion.
  if (id !== undefined) columnFor(data, id, "id");
  onNote(`The data lacks the column "${layout!.id}", so its rows have no names`);
}

/** Rows for a model, with their features. */
export interface Batch extends Pick<Dataset, "data" | "labels"> {
  readonly points: Points;
  readonly ids?: RowIds;
  /** The ids that the file gave its records. */
  readonly records?: Dataset["ids"];
}

function batchOf(
  pipeline: Pipeline,
  plan: Preprocessing,
  { data, labels, ids: records }: Dataset,
  firstRow: number,
  onWarning: NoteTaker,
): Batch {
  const points = applyPreprocessing(plan, data, "predict", onWarning);
  warnOfFarRows(pipeline, points, (row) => {
    const [unit, place] = placeIn(data, row);
    return `${unit} ${unit === "row" ? firstRow + place : place}`;
  }, onWarning);
  return { data, labels, points, records };
}

export function readFor(
  pipeline: Pipeline,
  paths: readonly string[],
  flags: Flags,
  terminal: Terminal,
  need: DatasetOptions["labels"],
): Batch {
  return batchOf(
    pipeline,
    readingFor(pipeline)[0],
    rowsFor(pipeline, paths, flags, terminal, need),
    0,
    terminal.warn,
  );
}

/** The same in batches, of which there is at least one. Rows that are only to be predicted have their ids. Remarks come at the end, for the whole file. */
export function streamFor(
  pipeline: Pipeline,
  paths: readonly string[],
  flags: Flags,
  terminal: Terminal,
  need: DatasetOptions["labels"],
  take: (batch: Batch) => void,
): void {
  const named = (batch: Batch, onNote: NoteTaker): Batch =>
    need === "ignored"
      ? { ...batch, ids: idsFor(pipeline, { data: batch.data, ids: batch.records }, flags, onNote) }
      : batch;
  if (paths.length > 1 || pipeline.layout?.views || flags["label-file"] !== undefined) {
    return take(named(readFor(pipeline, paths, flags, terminal, need), terminal.note));
  }
  checkDropped(pipeline, flags);
  const [plan, expected] = readingFor(pipeline);
  const notes = new BatchNotes(), warnings = new BatchNotes();
  const options = { ...datasetOptions(flags, terminal), expected, labels: need, onNote: notes.add };
  let rows = 0;
  const onBatch = (dataset: Dataset): void => {
    try {
      take(named(batchOf(pipeline, plan, dataset, rows, warnings.add), notes.add));
    } catch (error) {
      throw placeInFile(error, rows);
    }
    rows += dataset.data.rows;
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
