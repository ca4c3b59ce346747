// Picks the reader of a file, and parts its features from its labels, which are not yet checked.
import { inBatches } from "../../core/collections/iterables.ts";
import { type Column, findColumn, findName, Table } from "../../core/data/table.ts";
import { OptionError, suggest } from "../../core/errors.ts";
import { type DeclaredTask, parseDecimal } from "../../core/labels.ts";
import { type Line, linesOf } from "../bytes/lines.ts";
import { headOf, type TextSource } from "../bytes/text.ts";
import { looksLikeArff, parseArff } from "./arff.ts";
import { withoutUnit } from "./amounts.ts";
import { type DecimalMark, isAmbiguous } from "./cells.ts";
import { BATCH_ROWS, type CsvOptions, type CsvTable, type TableParser } from "./columns.ts";
import { parseCsv } from "./csv.ts";
import type { Dataset, DatasetOptions } from "./dataset_types.ts";
import { fastaOf, looksLikeFasta, sequenceTable } from "./fasta.ts";
import { LABEL_NAMES } from "./labels/label_file.ts";
import { hasWeightedLabels, libsvmOf } from "./libsvm.ts";
import { looksLikeJson, parseJsonTable } from "./records/json.ts";

export const ROW_FORMATS = ["csv", "arff", "libsvm", "fasta", "json"] as const;
const TABLE_PARSERS = { csv: parseCsv, arff: parseArff, json: parseJsonTable };

export interface RawDataset extends Omit<Dataset, "labels"> {
  readonly labels?: readonly (string | null)[];
  readonly lines: readonly number[];
  readonly decimal?: DecimalMark;
  readonly task?: DeclaredTask;
}

function looksLikeLibsvm(path: string, text: string): boolean {
  if (/\.(libsvm|svmlight|svm)(\.gz)?$/i.test(path)) return true;
  const lines = text.slice(0, 2 ** 16).split(/[\r\n]+/, 50).filter((line) => !/^\s*(#|$)/.test(line));
  return lines.some((line) =>
    /^\s*([^\s,;"]+\s+)?((qid|cost|sid):\S+\s+)*\d+:[^\s,;:]+(\s+\d+:|\s*(#|$))/.test(line)
  ) &&
    lines.every((line) => !/[,;]/.test(line.split("#", 1)[0]));
}

function positionOf(names: readonly string[], wanted: string, source: string): number {
  const position = findColumn(names, wanted);
  if (position >= 0) return position;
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

/** Rows for training and for scoring need a label, so a line of separators alone is none of them. */
export function dropsEmptyRows({ dropsEmptyRows, labels, label }: DatasetOptions): boolean {
  return dropsEmptyRows ?? (labels !== "ignored" && label !== false);
}

/** A column with what its kind must know of the file. */
function withSpelling(column: Column, mark: DecimalMark, { decimal, dateOrder }: DatasetOptions): Column {
  const { values } = column;
  if (values instanceof Float64Array) return column;
  const isNeeded = (decimal ?? mark === ",") &&
    values.some((cell) =>
      cell !== null && /[.,]\d{3}/.test(cell) && isAmbiguous(withoutUnit(cell.replace(/\s?\p{L}+$/u, "")))
    );
  return { ...column, ...isNeeded && { decimal: mark }, ...dateOrder && { dateOrder } };
}

function declaredTask(kind: string | undefined, declared?: string): DeclaredTask | undefined {
  if (kind === "category") return ["classify", "the labels were given as categories"];
  if (kind === "number") return ["regress", "the labels were given as numbers"];
  if (declared) {
    return [declared === "classes" ? "classify" : "regress", `the file declares the labels as ${declared}`];
  }
}

export function readTable(
  parse: TableParser,
  source: string,
  given: DatasetOptions,
  onBatch?: (batch: RawDataset) => void,
): RawDataset {
  // A training table whose labels are in another file has no label column, unless one is named.
  const options: DatasetOptions = given.labelFile !== undefined && !given.expected
    ? { ...given, label: given.label ?? false }
    : given;
  const { expected } = options, kinds = givenKinds(options);
  let label = -1, ids = new Set<number>();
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
    for (const name of options.verbatim ?? []) {
      const position = findColumn(names, name);
      if (position >= 0) types[position] ??= "text";
    }
    // A row may be called NA. In a column that the model reads, that stays a gap.
    const used = new Set(expected?.columns.flatMap(({ name, type }) => type === "ignored" ? [] : name));
    const spare = byName ? [...options.verbatim ?? [], expected.id ?? []].flat() : [];
    ids = new Set(spare.map((name) => findColumn(names, name)).filter((at) => !used.has(names[at])));
    // Each kind reads its own cells.
    for (const [name] of kinds) types[positionOf(names, name, source)] = "text";
    if (label >= 0) types[label] = "text";
    return types;
  };
  const rawOf = ({ table, lines, decimal, declared, weights }: CsvTable): RawDataset => {
    const column = table.columns[label];
    const names = table.columns.map(({ name }) => name);
    const columns = table.columns.map((own, j) => j === label ? own : withSpelling(own, decimal, options));
    for (const [name, kind] of kinds) {
      const position = positionOf(names, name, source);
      columns[position] = { ...columns[position], kind, isSequence: kind === "sequence" };
    }
    const likelier = table.columns.find(({ name }) => LABEL_NAMES.test(name));
    const isChosen = expected || options.label !== undefined;
    if (!isChosen && likelier && !LABEL_NAMES.test(column.name)) {
      options.onNote?.(
        `The label is the last column, "${column.name}"; to predict "${likelier.name}", pass the option label set to ${
          JSON.stringify(likelier.name)
        }`,
      );
    }
    if (
      !isChosen && !likelier && table.rows > 2 &&
      (column.values as readonly unknown[]).every((own, _, [first]) => own === first)
    ) {
      options.onNote?.(
        `The label is the last column, "${column.name}", which never varies; name another with the option label`,
      );
    }
    if (!table.named && options.header === undefined) {
      options.onNote?.(
        `${source} has no header, so its columns are taken in order${
          expected ? "" : "; if its first line is one, pass the option header set to true"
        }`,
      );
    }
    return {
      data: new Table(table.rows, columns.filter((_, position) => position !== label), table.named, lines),
      labels: column?.values as (string | null)[] | undefined,
      layout: column ? { label: column.name, labelPosition: label } : {},
      lines,
      decimal,
      weights,
      task: declaredTask(columns[label]?.kind, declared?.[label]),
    };
  };
  const wanted = expected &&
    [...expected.columns.map(({ name }) => name), ...expected.label === undefined ? [] : [expected.label]];
  return rawOf(
    parse({
      ...options,
      source,
      types,
      knownNames: expected?.named
        ? expected.columns.flatMap(({ name, type }) => type === "ignored" ? [] : name)
        : undefined,
      keepsWords: (column) => column === label || ids.has(column),
      dropsEmptyRows: dropsEmptyRows(given),
      wanted,
      onBatch: onBatch && ((batch) => onBatch(rawOf(batch))),
    }),
  );
}

/** The label of a record is its header after the id. */
function readSequences(
  lines: Iterable<Line>,
  source: string,
  { expected, labelFile, labels: wanted, label }: DatasetOptions,
): RawDataset {
  const records = fastaOf(lines, source);
  const labels = records.map(({ description }) => description || null);
  const distinct = new Set(labels);
  const isUsed = labelFile === undefined && wanted !== "ignored" && label !== false && records.length > 0;
  const areNotes = !expected && records.length >= 10 && distinct.size > 0.9 * records.length &&
    labels.some((one) => Number.isNaN(parseDecimal(one ?? "")));
  if (isUsed && (areNotes || labels.every((one) => one === null))) {
    throw new RangeError(
      `Cannot find labels in ${source}: expected headers such as ">id label", a file for each class, or a table of ids and labels given by the option labelFile`,
    );
  }
  return {
    data: sequenceTable(records, expected),
    labels,
    ids: records.map(({ id }) => id),
    lines: records.map(({ line }) => line),
    layout: {},
    decimal: ".",
  };
}

function formatOf(path: string, head: string): typeof ROW_FORMATS[number] {
  if (looksLikeJson(path, head)) return "json";
  if (looksLikeArff(path, head)) return "arff";
  if (looksLikeFasta(path, head)) return "fasta";
  return looksLikeLibsvm(path, head) ? "libsvm" : "csv";
}

/** Gives the last batch. Without `onBatch`, or if the format cannot be cut, that is all of the rows. */
export function readRows(
  text: TextSource,
  path: string,
  source: string,
  options: DatasetOptions,
  onBatch?: (batch: RawDataset) => void,
): RawDataset {
  const head = headOf(text), { format = formatOf(path, head), label, expected } = options;
  if (format !== "libsvm" && format !== "fasta") {
    return readTable((own) => TABLE_PARSERS[format](text, own), source, options, onBatch);
  }
  if (label || givenKinds(options).length > 0) {
    throw new OptionError(`Cannot choose columns of ${source}: it is a ${format.toUpperCase()} file`);
  }
  const areWeighted = format === "libsvm" && hasWeightedLabels(head);
  const rawOf = (lines: Iterable<Line>): RawDataset => {
    if (format === "fasta") return readSequences(lines, source, options);
    const { firstIndex, hasRowNumbers, ...rows } = libsvmOf(lines, { ...expected, source }, areWeighted);
    return { ...rows, layout: { firstIndex, ...hasRowNumbers && { hasRowNumbers } }, decimal: "." };
  };
  // Only the whole of a LIBSVM file shows where its indices start.
  if (!onBatch || (format === "libsvm" && expected?.firstIndex === undefined)) return rawOf(linesOf(text));
  const isFull = ({ length }: readonly Line[], next: Line): boolean =>
    length >= BATCH_ROWS && (format === "libsvm" || next.text.startsWith(">"));
  return inBatches(linesOf(text), isFull, rawOf, onBatch);
}
