import { pick, pickDoubles, sortedPositions } from "../../core/arrays.ts";
import { DoubleList, IntegerList } from "../../core/collections/lists.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { type Line, linesOf } from "../bytes/lines.ts";
import { headOf, type TextSource } from "../bytes/text.ts";
import { checkTableSize } from "./columns.ts";
import { RowWeights } from "./labels/row_weights.ts";

/** Some passes keep a few numbers for every column, used or not. */
const MAX_INDEX = 2 ** 25;
/** So many lines are searched for a label with a weight. */
const WEIGHT_LINES = 1000;

/** Options of {@linkcode parseLibsvm}. */
export interface LibsvmOptions {
  /** The index of the first column. By default 1, or 0 if the text uses it, as scikit-learn's files do. */
  firstIndex?: number;
  /** Whether the rows are a precomputed kernel's, each after its number as `0:row`. By default that is recognised, unless `firstIndex` is given. */
  hasRowNumbers?: boolean;
  /** What to call the text in errors. */
  source?: string;
}

/** The contents of a LIBSVM file. */
export interface LibsvmData {
  /** The features, with columns counted from 0. */
  readonly data: SparseMatrix;
  /** The labels as they were typed, with `null` for a line that has none. */
  readonly labels: (string | null)[];
  /** The line of each row. */
  readonly lines: number[];
  /** The index in the file of column 0. */
  readonly firstIndex: number;
  /** The weight of each row, if any is given as `label:weight` or `cost:weight`. */
  readonly weights?: Float64Array;
  /** Set if the text is a precomputed kernel. The rows are then without their numbers, and a training file's in their order. */
  readonly hasRowNumbers?: boolean;
}

/** Puts a row's entries in order of index. Returns an index that appears twice, if any does. */
function sortEntries(indices: Int32Array, values: Float64Array): number | undefined {
  const entries = Array.from(indices, (index, i) => [index, values[i]]).sort((a, b) => a[0] - b[0]);
  entries.forEach((entry, i) => [indices[i], values[i]] = entry);
  return indices.find((index, i) => index === indices[i - 1]);
}

/** Collects rows of `index:value` fields. */
export class LibsvmRows {
  readonly #starts = new IntegerList();
  readonly #indices = new IntegerList();
  readonly #values = new DoubleList();
  readonly #source: string;
  readonly #firstIndex?: number;

  constructor(source: string, firstIndex?: number) {
    this.#source = source;
    this.#firstIndex = firstIndex;
    this.#starts.push(0);
  }

  add(fields: readonly string[], line: number): void {
    const indices = this.#indices, values = this.#values, start = indices.length;
    const fail = (problem: string): never => {
      throw new ParseError(this.#source, line, problem);
    };
    let ordered = true, previous = -1;
    checkTableSize(this.#starts.length, 1, this.#source, line);
    for (const field of fields) {
      const colon = field.indexOf(":"), name = field.slice(0, Math.max(0, colon));
      if (name === "qid" || name === "sid") continue;
      if (!/^\d+$/.test(name)) fail(`found ${describeValue(field)}, expected index:value`);
      const index = Number(name), value = parseDecimal(field.slice(colon + 1));
      if (!Number.isFinite(value)) {
        fail(`found ${describeValue(field)}, expected a finite number after the colon`);
      }
      if (index > MAX_INDEX) fail(`index ${name} is beyond the limit of ${MAX_INDEX}`);
      if (index < (this.#firstIndex ?? 0)) {
        fail(`found index ${index}, expected indices from ${this.#firstIndex} as in training`);
      }
      ordered &&= index > previous;
      indices.push(previous = index);
      values.push(value);
    }
    const repeated = ordered
      ? undefined
      : sortEntries(indices.toArray().subarray(start), values.toArray().subarray(start));
    if (repeated !== undefined) fail(`index ${repeated} appears twice`);
    this.#starts.push(indices.length);
  }

  finish(): [rows: SparseMatrix, firstIndex: number] {
    const indices = this.#indices.toArray(), firstIndex = this.#firstIndex ?? Number(!indices.includes(0));
    const columns = indices.map((index) => index - firstIndex);
    const width = columns.reduce((most, own) => Math.max(most, own + 1), 0);
    return [
      new SparseMatrix(width, this.#starts.toArray().slice(), columns, this.#values.toArray().slice()),
      firstIndex,
    ];
  }
}

/** A row's features that are not zero, as `index:value` fields. */
export function formatFeatures(rows: Matrix | SparseMatrix, row: number, firstIndex = 1): string {
  const { indices, values } = rows instanceof Matrix
    ? { indices: undefined, values: rows.row(row) }
    : rows.row(row);
  return [...values].flatMap((value, k) => value === 0 ? [] : `${(indices?.[k] ?? k) + firstIndex}:${value}`)
    .join(" ");
}

/**
 * Reads lines of the form `label index:value ...`. Blank lines, `#` comments and `qid:` fields are passed over.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseLibsvm } from "@gramkit/gramkit";
 *
 * const { data, labels } = parseLibsvm("+1 1:0.5 3:2\n-1 2:1\n");
 * assertEquals(data.toArray(), [[0.5, 0, 2], [0, 1, 0]]);
 * assertEquals(labels, ["+1", "-1"]);
 * ```
 *
 * @param text The contents of the file.
 * @param options The first index, and a name for errors.
 * @returns The rows and their labels.
 */
export function parseLibsvm(text: TextSource, options: LibsvmOptions = {}): LibsvmData {
  return libsvmOf(linesOf(text), options, hasWeightedLabels(headOf(text)));
}

/** The same rows as a kernel matrix, if column 0 numbers them from 1 and there is a further column for each. */
function asKernel(file: LibsvmData): LibsvmData | undefined {
  const { data: { rows, columns, starts, indices, values }, labels, lines, weights } = file;
  if (rows < 2 || columns !== rows + 1) return undefined;
  const numbers = starts.subarray(0, rows).map((at) =>
    indices[at] === 0 && values[at] % 1 === 0 ? values[at] : 0
  );
  const order = sortedPositions(numbers);
  if (order.some((row, at) => numbers[row] !== at + 1)) return undefined;
  const kernel = new SparseMatrix(
    rows,
    starts.map((at, row) => at - row),
    indices.filter((index) => index > 0).map((index) => index - 1),
    values.filter((_, at) => indices[at] > 0),
  );
  return {
    data: kernel.selectRows(order),
    labels: pick(labels, order),
    lines: pick(lines, order),
    firstIndex: 1,
    hasRowNumbers: true,
    ...weights && { weights: pickDoubles(weights, order) },
  };
}

function fieldsOf(line: string): string[] {
  return line.split("#", 1)[0].trim().split(/\s+/);
}

/**
 * Whether the first fields are `label:weight`, and not the features of rows without labels. Some line must show it, by a
 * label that could be no index, or that could not be the first.
 */
export function hasWeightedLabels(head: string): boolean {
  const lines = head.split("\n", WEIGHT_LINES).map(fieldsOf).filter(([first]) => first.includes(":"));
  const labelOf = ([first]: readonly string[]): string => first.split(":", 1)[0];
  const isSorted = (fields: readonly string[]): boolean =>
    fields.every((field, at) => at < 2 || !(parseInt(field) <= parseInt(fields[at - 1])));
  return lines.some((fields) => !/^(\d+|qid|sid|cost)$/.test(labelOf(fields))) ||
    (lines.every(isSorted) &&
      lines.some((fields) => fields.slice(1).some((field) => field.startsWith(`${labelOf(fields)}:`))));
}

export function libsvmOf(given: Iterable<Line>, options: LibsvmOptions, areWeighted: boolean): LibsvmData {
  const { source = "the text", hasRowNumbers } = options, rows = new LibsvmRows(source, options.firstIndex);
  const labels: (string | null)[] = [], lines: number[] = [], weights = new RowWeights();
  for (const { text, number } of given) {
    const fields = fieldsOf(text);
    if (fields[0] === "") continue;
    const fail = (problem: string): never => {
      throw new ParseError(source, number, problem);
    };
    const [label = null, weight] = !fields[0].includes(":") || areWeighted
      ? fields.shift()!.split(/:(.*)/)
      : [];
    if (label?.includes(",")) {
      fail(`the label is ${describeValue(label)}, expected a single label and then index:value pairs`);
    }
    const cost = fields.findIndex((field, at) => at < 3 && field.startsWith("cost:"));
    if (weight !== undefined) weights.read(lines.length, weight, fail);
    if (cost >= 0) weights.read(lines.length, fields.splice(cost, 1)[0].slice("cost:".length), fail);
    if (hasRowNumbers && fields[0]?.startsWith("0:")) fields.shift();
    rows.add(fields, number);
    labels.push(label);
    lines.push(number);
  }
  const [data, firstIndex] = rows.finish();
  const file = {
    data,
    labels,
    lines,
    firstIndex,
    ...weights.of(lines.length),
    ...hasRowNumbers && { hasRowNumbers },
  };
  return (hasRowNumbers ?? options.firstIndex) === undefined && firstIndex === 0 && asKernel(file) || file;
}
