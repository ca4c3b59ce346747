import { DoubleList, IntegerList } from "../../core/collections/lists.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { type Line, linesOf } from "../bytes/lines.ts";
import type { TextSource } from "../bytes/text.ts";
import { checkTableSize } from "./columns.ts";

/** Some passes keep a few numbers for every column, used or not. */
const MAX_INDEX = 2 ** 25;

/** Options of {@linkcode parseLibsvm}. */
export interface LibsvmOptions {
  /** The index of the first column. By default 1, or 0 if the text uses it, as scikit-learn's files do. */
  firstIndex?: number;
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
      if (name === "qid") continue;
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
  return libsvmOf(linesOf(text), options);
}

export function libsvmOf(given: Iterable<Line>, options: LibsvmOptions): LibsvmData {
  const { source = "the text" } = options, rows = new LibsvmRows(source, options.firstIndex);
  const labels: (string | null)[] = [], lines: number[] = [];
  for (const { text: line, number } of given) {
    const fields = line.split("#", 1)[0].trim().split(/\s+/);
    if (fields[0] === "") continue;
    const label = fields[0].includes(":") ? null : fields.shift()!;
    if (label?.includes(",")) {
      throw new ParseError(
        source,
        number,
        `the label is ${describeValue(label)}, expected a single label and then index:value pairs`,
      );
    }
    rows.add(fields, number);
    labels.push(label);
    lines.push(number);
  }
  const [data, firstIndex] = rows.finish();
  return { data, labels, lines, firstIndex };
}
