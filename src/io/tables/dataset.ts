import { positionsWhere } from "../../core/arrays.ts";
import { findName, Table } from "../../core/data/table.ts";
import { choices } from "../../core/domains.ts";
import { describeValue, OptionError, suggest } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import type { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { inChunks } from "../bytes/files.ts";
import {
  headOf,
  type NoteTaker,
  openText,
  TextFile,
  type TextOptions,
  type TextSource,
} from "../bytes/text.ts";
import { looksLikeArff, parseArff } from "./arff.ts";
import type { DecimalMark } from "./cells.ts";
import type { CsvOptions, TableParser } from "./columns.ts";
import { parseCsv } from "./csv.ts";
import { looksLikeFasta, parseFasta } from "./fasta.ts";
import { LABEL_NAMES, readLabelFile } from "./label_file.ts";
import { noteLookalikes, unifyLabels } from "./label_spelling.ts";
import { parseLibsvm } from "./libsvm.ts";
import { looksLikeJson, parseJsonTable } from "./records/json.ts";

/** Where a training file kept its labels and how it numbered its columns, so that later files are read alike. */
export interface FileLayout {
  /** The name of the label column. */
  readonly label?: string;
  /** Its position, counted from 0. */
  readonly labelPosition?: number;
  /** The index of the first column of a LIBSVM file. */
  readonly firstIndex?: number;
  /** The files that the columns came from, if there were several. */
  readonly views?: readonly ViewLayout[];
}

/** One of several files with the same rows. */
export interface ViewLayout {
  /** The name of its group of columns. */
  readonly name: string;
  /** How many columns it gave. */
  readonly width: number;
  /** Whether it named them. */
  readonly named: boolean;
  /** Where it kept any labels. */
  readonly layout: FileLayout;
}

/** The columns that a fitted model takes. */
export interface ExpectedColumns extends FileLayout {
  /** The feature columns in training order. Those of type `"ignored"` may be absent. */
  readonly columns: readonly {
    readonly name: string;
    readonly type: "number" | "text" | "sequence" | "ignored";
  }[];
  /** Whether they were named by the training data. */
  readonly named: boolean;
}

/** Options of {@linkcode readDataset}. */
export interface DatasetOptions extends Pick<CsvOptions, "delimiter" | "header" | "decimal" | "onNote"> {
  /** By default it is recognised from the contents. */
  format?: "csv" | "arff" | "libsvm" | "fasta" | "json";
  /** The label column by name or by number from 1, or false for none. Default: the last column. */
  label?: string | false;
  /** The kind of any column that is not to be guessed, by its name or its number from 1. */
  types?: Readonly<Record<string, string>>;
  /** Columns to read as categories even though they hold numbers. */
  text?: readonly string[];
  /** Columns to read as sequences, whatever they look like. */
  sequences?: readonly string[];
  /** A table with the labels in a column called label, class or target, or else in its last: by id for FASTA, and otherwise in the order of the rows. */
  labelFile?: string;
  /**
   * `"required"` leaves out the rows without a label. `"optional"` gives them the label `""`, and `"ignored"` reads no
   * labels; both allow the column to be absent. Default: `"required"`.
   */
  labels?: "required" | "optional" | "ignored";
  /** The columns of the model that the rows are for. */
  expected?: ExpectedColumns;
}

/** Rows from a file. */
export interface Dataset {
  /** The features: a table from CSV or FASTA, and sparse rows from a LIBSVM file. */
  readonly data: Table | SparseMatrix;
  /** A label per row, as typed; empty if labels were not read. Spellings of one number become the first of them. */
  readonly labels: string[];
  /** How the file was laid out. */
  readonly layout: FileLayout;
}

export const ROW_FORMATS = ["csv", "arff", "libsvm", "fasta", "json"] as const;
const TABLE_PARSERS = { csv: parseCsv, arff: parseArff, json: parseJsonTable };
const LABEL_NEEDS = choices("required", "optional", "ignored");

interface RawDataset extends Omit<Dataset, "labels"> {
  readonly labels?: readonly (string | null)[];
  readonly lines: readonly number[];
  readonly decimal?: DecimalMark;
  readonly ids?: readonly string[];
}

function looksLikeLibsvm(path: string, text: string): boolean {
  if (/\.(libsvm|svmlight|svm)(\.gz)?$/i.test(path)) return true;
  const lines = text.slice(0, 2 ** 16).split(/[\r\n]+/, 50).filter((line) => !/^\s*(#|$)/.test(line));
  return lines.some((line) => /^\s*([^\s,;"]+\s+)?(qid:\d+\s+)?\d+:[^\s,;:]+(\s+\d+:|\s*(#|$))/.test(line)) &&
    lines.every((line) => !/[,;]/.test(line.split("#", 1)[0]));
}

function positionOf(names: readonly string[], wanted: string, source: string): number {
  const position = findName(names, wanted);
  const number = /^\d+$/.test(wanted) ? Number(wanted) : 0;
  if (position >= 0 || (number >= 1 && number <= names.length)) return position >= 0 ? position : number - 1;
  throw new OptionError(`Cannot find column "${wanted}" in ${source}: ${suggest(wanted, names)}`);
}

/** The position of the label column, or −1. */
function labelPosition(
  names: readonly string[],
  named: boolean,
  { label, expected }: DatasetOptions,
  source: string,
): number {
  if (label !== undefined) return label === false ? -1 : positionOf(names, label, source);
  if (!expected || expected.columns.length === 0) return names.length - 1;
  if (!named || !expected.named) {
    return names.length === expected.columns.length + 1 ? expected.labelPosition ?? names.length - 1 : -1;
  }
  if (expected.label !== undefined) return findName(names, expected.label);
  const features = new Set(expected.columns.map(({ name }) => findName(names, name)));
  return names.findLastIndex((_, position) => !features.has(position));
}

function givenKinds({ types = {}, text = [], sequences = [] }: DatasetOptions): [string, string][] {
  return [
    ...text.map((name): [string, string] => [name, "category"]),
    ...sequences.map((name): [string, string] => [name, "sequence"]),
    ...Object.entries(types),
  ];
}

function readTable(
  parse: TableParser,
  head: string,
  source: string,
  given: DatasetOptions,
): RawDataset {
  // A training table whose labels are in another file has no label column, unless one is named.
  const options: DatasetOptions = given.labelFile !== undefined && !given.expected
    ? { ...given, label: given.label ?? false }
    : given;
  const { expected } = options, kinds = givenKinds(options);
  let label = -1;
  const types: CsvOptions["types"] = (names, named) => {
    label = labelPosition(names, named, options, source);
    // Columns that a model does not use are read as text, so that nothing in them can be an error.
    const byName = named && expected?.named;
    const types = names.map((): "number" | "text" | undefined => byName ? "text" : undefined);
    expected?.columns.forEach(({ name, type }, i) => {
      const position = byName ? findName(names, name) : i + Number(label >= 0 && i >= label);
      if (position >= 0 && (byName || names.length === expected.columns.length + Number(label >= 0))) {
        types[position] = type === "number" ? type : "text";
      }
    });
    // Each kind reads its own cells.
    for (const [name] of kinds) types[positionOf(names, name, source)] = "text";
    if (label >= 0) types[label] = "text";
    return types;
  };
  const header = options.header ??
    (expected?.named && namesAppear(head, expected) ? true : undefined);
  const { table, lines, decimal } = parse({ ...options, header, source, types });
  const column = table.columns[label];
  const names = table.columns.map(({ name }) => name), columns = [...table.columns];
  for (const [name, kind] of kinds) {
    const position = positionOf(names, name, source);
    columns[position] = { ...columns[position], kind, isSequence: kind === "sequence" };
  }
  const likelier = table.columns.find(({ name }) => LABEL_NAMES.test(name));
  if (!expected && options.label === undefined && likelier && !LABEL_NAMES.test(column.name)) {
    options.onNote?.(
      `The label is the last column, "${column.name}"; to predict "${likelier.name}", pass the option label set to ${
        JSON.stringify(likelier.name)
      }`,
    );
  }
  if (!table.named && options.header === undefined) {
    options.onNote?.(`${source} has no header, so its columns are taken in order`);
  }
  return {
    data: new Table(table.rows, columns.filter((_, position) => position !== label), table.named, lines),
    labels: column?.values as (string | null)[] | undefined,
    layout: column ? { label: column.name, labelPosition: label } : {},
    lines,
    decimal,
  };
}

/** The label of a record is its header after the id. */
function readSequences(
  text: TextSource,
  source: string,
  { expected, labelFile, labels: wanted, label }: DatasetOptions,
): RawDataset {
  const records = parseFasta(text, { source });
  const labels = records.map(({ description }) => description || null);
  const distinct = new Set(labels);
  const isUsed = labelFile === undefined && wanted !== "ignored" && label !== false && records.length > 0;
  const areNotes = !expected && records.length >= 10 && distinct.size > 0.9 * records.length &&
    labels.some((one) => Number.isNaN(parseDecimal(one ?? "")));
  if (isUsed && (areNotes || labels.every((one) => one === null))) {
    throw new RangeError(
      `Cannot find labels in ${source}: expected headers such as ">id label", or a table of ids and labels given by the option labelFile`,
    );
  }
  const name = expected?.columns.find(({ type }) => type === "sequence")?.name ?? "sequence";
  return {
    data: new Table(records.length, [{
      name,
      values: records.map(({ sequence }) => sequence),
      isSequence: true,
    }]),
    labels,
    ids: records.map(({ id }) => id),
    lines: records.map(({ line }) => line),
    layout: {},
    decimal: ".",
  };
}

/** Takes the labels from their own file. A column of the same name would give them away, and is dropped. */
function withLabelFile(raw: RawDataset, path: string, onNote?: NoteTaker): RawDataset {
  const [labels, name] = readLabelFile(path, raw.data.rows, raw.ids, onNote), { data } = raw;
  if (!(data instanceof Table) || raw.layout.label !== undefined) return { ...raw, labels };
  const columns = data.columns.filter((column) =>
    !data.named || (column.name !== name && !LABEL_NAMES.test(column.name))
  );
  return {
    ...raw,
    labels,
    data: new Table(data.rows, columns, data.named),
    layout: { label: name ?? "label" },
  };
}

/** Whether the first line holds all of a model's column names, which settles that it is a header. */
function namesAppear(text: string, { columns }: ExpectedColumns): boolean {
  const cells = new Set(/^.*/.exec(text)![0].split(/[,;\t|]/).map((cell) => cell.trim()));
  return columns.every(({ name }) => cells.has(name));
}

/**
 * Reads a CSV, JSON, JSON Lines, ARFF, LIBSVM or FASTA file, which may be gzipped. Rows without a label are left out, with a note.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { readDataset } from "@gramkit/gramkit";
 *
 * const { data, labels } = readDataset("examples/data/wdbc.csv");
 * assertEquals([data.rows, labels[0]], [569, "malignant"]);
 * ```
 *
 * @param path The file, or `-` for standard input.
 * @param options The label column, and anything about the format that should not be guessed.
 * @returns The features and labels.
 */
export function readDataset(path: string, options: DatasetOptions = {}): Dataset {
  const [text, { source }] = openText(path, { onNote: options.onNote });
  return datasetOf(text, path, source, options);
}

/**
 * As {@linkcode readDataset}, for a file's contents, such as one that a browser was given.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseDataset } from "@gramkit/gramkit";
 *
 * assertEquals(parseDataset("size,kind\n1,small\n9,large\n").labels, ["small", "large"]);
 * ```
 *
 * @param contents Text, or bytes in any encoding that `readDataset` takes, gzipped or not.
 * @param options As for `readDataset`. A file name in `source` also hints at the format.
 * @returns The features and labels.
 */
export function parseDataset(
  contents: TextSource | Uint8Array | ArrayBuffer,
  options: DatasetOptions & TextOptions = {},
): Dataset {
  const { source = "the data", onNote } = options;
  const bytes = contents instanceof ArrayBuffer ? new Uint8Array(contents) : contents;
  const text = bytes instanceof Uint8Array ? new TextFile(inChunks(bytes), source, onNote) : bytes;
  if (typeof text?.[Symbol.iterator] !== "function") {
    throw new TypeError(`Cannot read ${source}: found ${describeValue(contents)}, expected text or bytes`);
  }
  return datasetOf(text, source, source, options);
}

function checkOptions({ labels, format }: DatasetOptions): void {
  if (labels !== undefined && !LABEL_NEEDS.accepts(labels)) {
    throw new OptionError(
      `Cannot set labels: found ${
        describeValue(labels)
      }, expected ${LABEL_NEEDS.expected}; a file goes in labelFile`,
    );
  }
  if (format !== undefined && !ROW_FORMATS.includes(format)) {
    throw new OptionError(
      `Cannot set format: found ${describeValue(format)}, expected ${ROW_FORMATS.join(", ")}`,
    );
  }
}

function formatOf(path: string, head: string): typeof ROW_FORMATS[number] {
  if (looksLikeJson(path, head)) return "json";
  if (looksLikeArff(path, head)) return "arff";
  if (looksLikeFasta(path, head)) return "fasta";
  return looksLikeLibsvm(path, head) ? "libsvm" : "csv";
}

function readRows(text: TextSource, path: string, source: string, options: DatasetOptions): RawDataset {
  const head = headOf(text), { format = formatOf(path, head), label, expected } = options;
  if (format !== "libsvm" && format !== "fasta") {
    return readTable((own) => TABLE_PARSERS[format](text, own), head, source, options);
  }
  if (label || givenKinds(options).length > 0) {
    throw new OptionError(`Cannot choose columns of ${source}: it is a ${format.toUpperCase()} file`);
  }
  if (format === "fasta") return readSequences(text, source, options);
  const { firstIndex, ...rows } = parseLibsvm(text, { source, firstIndex: expected?.firstIndex });
  return { ...rows, layout: { firstIndex }, decimal: "." };
}

/** The dataset in the text of a file, which is called `source` in messages. */
export function datasetOf(
  text: TextSource | TableParser,
  path: string,
  source: string,
  options: DatasetOptions,
): Dataset {
  checkOptions(options);
  let raw = typeof text === "function"
    ? readTable(text, "", source, options)
    : readRows(text, path, source, options);
  if (options.labelFile !== undefined) raw = withLabelFile(raw, options.labelFile, options.onNote);
  const { data, labels, layout, lines } = raw;
  if (options.labels === "ignored" || options.label === false) return { data, labels: [], layout };
  if (data.rows === 0) throw new RangeError(`Cannot use ${source}: it has no rows of data`);
  const areOptional = options.labels === "optional";
  if (!labels && areOptional) return { data, labels: [], layout };
  if (!labels) {
    const name = options.expected?.label === undefined ? "" : ` "${options.expected.label}"`;
    throw new RangeError(`Cannot find the label column${name} in ${source}: name it with the option label`);
  }
  const kept = positionsWhere(data.rows, (row) => labels[row] !== null);
  const dropped = data.rows - kept.length;
  if (kept.length === 0 && !areOptional) {
    throw new RangeError(`Cannot use ${source}: no row has a label`);
  }
  if (dropped > 0 && !areOptional) {
    options.onNote?.(
      `Rows without a label were left out: ${dropped}, the first on line ${lines[labels.indexOf(null)]}`,
    );
  }
  const unified = unifyLabels(
    Array.from(kept, (row) => labels[row]!),
    Array.from(kept, (row) => lines[row]),
    raw.decimal,
    source,
  );
  noteLookalikes(unified, options.onNote);
  if (areOptional) {
    let next = 0;
    return { data, labels: labels.map((label) => label === null ? "" : unified[next++]), layout };
  }
  return { data: dropped > 0 ? data.selectRows(kept) : data, labels: unified, layout };
}
