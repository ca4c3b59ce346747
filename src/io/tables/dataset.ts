import { pickDoubles, positionsWhere } from "../../core/arrays.ts";
import { noteRows } from "../../core/data/batches.ts";
import { Table } from "../../core/data/table.ts";
import { choices } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import { DECLARED_TASKS } from "../../core/labels.ts";
import { inChunks } from "../bytes/files.ts";
import { type NoteTaker, openText, TextFile, type TextOptions, type TextSource } from "../bytes/text.ts";
import type { TableParser } from "./columns.ts";
import type { Dataset, DatasetOptions } from "./dataset_types.ts";
import { DATE_ORDERS } from "./dates.ts";
import { LABEL_NAMES, readLabelFile } from "./labels/label_file.ts";
import { spelledLabels } from "./labels/spelling.ts";
import { type RawDataset, readRows, readTable, ROW_FORMATS } from "./raw_dataset.ts";

const CHOICES = {
  labels: choices("required", "optional", "ignored"),
  format: choices(...ROW_FORMATS),
  dateOrder: choices(...DATE_ORDERS),
};

/** Takes the labels from their own file. A column of the same name would give them away, and is dropped. */
function withLabelFile(raw: RawDataset, path: string, options: DatasetOptions): RawDataset {
  const [labels, name] = readLabelFile(path, raw.data.rows, raw.ids, options), { data } = raw;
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
  const [text, { source }] = openText(path, { onNote: options.onNote, encoding: options.encoding });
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
  const { source = "the data" } = options;
  const bytes = contents instanceof ArrayBuffer ? new Uint8Array(contents) : contents;
  const text = bytes instanceof Uint8Array ? new TextFile(inChunks(bytes), source, options) : bytes;
  if (typeof text?.[Symbol.iterator] !== "function") {
    throw new TypeError(`Cannot read ${source}: found ${describeValue(contents)}, expected text or bytes`);
  }
  return datasetOf(text, source, source, options);
}

function checkOptions(options: DatasetOptions): void {
  // This is the word of `train`. Passed over, it would make the last column the label.
  if ("target" in options && options.label === undefined) {
    throw new OptionError('Cannot set "target" for a file: name its column with the option label');
  }
  for (const [name, domain] of Object.entries(CHOICES)) {
    const given = options[name as keyof typeof CHOICES];
    if (given === undefined || domain.accepts(given)) continue;
    const hint = name === "labels" ? "; a file goes in labelFile" : "";
    throw new OptionError(
      `Cannot set ${name}: found ${describeValue(given)}, expected ${domain.expected}${hint}`,
    );
  }
}

function noteUnlabelled(
  { labels, lines }: RawDataset,
  gaps: Int32Array,
  name: string | undefined,
  onNote?: NoteTaker,
): void {
  const word = gaps.map((row) => labels![row] === null ? -1 : row).find((row) => row >= 0);
  const advice = word === undefined
    ? ""
    : `; ${describeValue(labels![word])} counts as none${
      name === undefined
        ? ""
        : `, and to make it a class, pass the option text set to ${JSON.stringify([name])}`
    }`;
  const line = lines[gaps[0]];
  noteRows(
    onNote,
    "unlabelled",
    gaps.length,
    lines.length,
    (rows) => `Rows without a label were left out: ${rows}, the first on line ${line}${advice}`,
  );
}

/** The rows with their labels, or without those that lack one where it is required. */
function labelled(
  raw: RawDataset,
  source: string,
  options: DatasetOptions,
): Dataset {
  const { data, labels, layout, weights } = raw, { expected, onNote } = options;
  const areOptional = options.labels === "optional";
  if (!labels && areOptional) return { data, labels: [], layout };
  if (!labels) {
    const name = options.expected?.label === undefined ? "" : ` "${options.expected.label}"`;
    throw new RangeError(`Cannot find the label column${name} in ${source}: name it with the option label`);
  }
  const [spelled, task] = spelledLabels(
    { ...raw, labels, source, name: layout.label },
    expected?.classes,
    onNote,
  );
  const kept = positionsWhere(data.rows, (row) => areOptional || spelled[row] !== null);
  const own = Array.from(kept, (row) => spelled[row] ?? ""), isWhole = kept.length === data.rows;
  if (task) DECLARED_TASKS.set(own, task);
  if (!isWhole) {
    const canBeKept = !expected && options.labelFile === undefined;
    noteUnlabelled(
      raw,
      positionsWhere(data.rows, (row) => spelled[row] === null),
      canBeKept ? layout.label : undefined,
      onNote,
    );
  }
  return {
    data: isWhole ? data : data.selectRows(kept),
    labels: own,
    ...weights && { weights: pickDoubles(weights, kept) },
    layout,
  };
}

/**
 * The dataset in a file, which is called `source` in messages. With `onBatch` it is the last batch of it, and that
 * function gets the others. Only rows for a model can be read so, since their types are known.
 */
export function datasetOf(
  text: TextSource | TableParser,
  path: string,
  source: string,
  options: DatasetOptions,
  onBatch?: (batch: Dataset) => void,
): Dataset {
  checkOptions(options);
  const { labelFile } = options, isIgnored = options.labels === "ignored" || options.label === false;
  let rows = 0, kept = 0;
  const finish = (raw: RawDataset, isLast: boolean): Dataset => {
    rows += raw.data.rows;
    if (isIgnored) {
      return {
        data: raw.data,
        labels: [],
        ...raw.weights && { weights: raw.weights },
        ...raw.ids && { ids: raw.ids },
        layout: raw.layout,
      };
    }
    if (rows === 0 && isLast) throw new RangeError(`Cannot use ${source}: it has no rows of data`);
    const dataset = labelled(raw, source, options);
    kept += dataset.data.rows;
    return dataset;
  };
  const take = onBatch && labelFile === undefined
    ? (raw: RawDataset) => onBatch(finish(raw, false))
    : undefined;
  const raw = typeof text === "function"
    ? readTable(text, source, options, take)
    : readRows(text, path, source, options, take);
  const last = finish(labelFile === undefined ? raw : withLabelFile(raw, labelFile, options), true);
  if (!isIgnored && kept === 0) throw new RangeError(`Cannot use ${source}: no row has a label`);
  return last;
}
