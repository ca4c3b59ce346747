import { describeValue, ParseError } from "../core/errors.ts";
import { parseDecimal } from "../core/labels.ts";
import { SparseMatrix } from "../linalg/sparse_matrix.ts";
import { tidyText } from "./text.ts";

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

/** Puts the entries from `start` on in order of index. Returns an index that appears twice, if any does. */
function sortEntries(indices: number[], values: number[], start: number): number | undefined {
  const entries = indices.slice(start).map((index, i) => [index, values[start + i]]).sort((a, b) =>
    a[0] - b[0]
  );
  entries.forEach((entry, i) => [indices[start + i], values[start + i]] = entry);
  return entries.find(([index], i) => i > 0 && index === entries[i - 1][0])?.[0];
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
export function parseLibsvm(text: string, options: LibsvmOptions = {}): LibsvmData {
  const starts = [0];
  const indices: number[] = [];
  const values: number[] = [];
  const labels: (string | null)[] = [];
  const lines: number[] = [];
  let least = 1, most = -1;
  tidyText(text).split("\n").forEach((line, position) => {
    const fields = line.split("#", 1)[0].trim().split(/\s+/);
    const start = indices.length;
    if (fields[0] === "") return;
    const fail = (problem: string): never => {
      throw new ParseError(options.source ?? "the text", position + 1, problem);
    };
    const label = fields[0].includes(":") ? null : fields.shift()!;
    if (label?.includes(",")) {
      fail(`the label is ${describeValue(label)}, expected a single label and then index:value pairs`);
    }
    let ordered = true;
    for (const field of fields) {
      const colon = field.indexOf(":");
      const name = field.slice(0, Math.max(0, colon));
      if (name === "qid") continue;
      if (!/^\d+$/.test(name)) fail(`found ${describeValue(field)}, expected index:value`);
      const index = Number(name);
      const value = parseDecimal(field.slice(colon + 1));
      if (!Number.isFinite(value)) {
        fail(`found ${describeValue(field)}, expected a finite number after the colon`);
      }
      if (index > MAX_INDEX) fail(`index ${name} is beyond the limit of ${MAX_INDEX}`);
      if (index < (options.firstIndex ?? 0)) {
        fail(`found index ${index}, expected indices from ${options.firstIndex} as in training`);
      }
      if (indices.length > start && index <= indices[indices.length - 1]) ordered = false;
      indices.push(index);
      values.push(value);
      least = Math.min(least, index);
      most = Math.max(most, index);
    }
    const repeated = ordered ? undefined : sortEntries(indices, values, start);
    if (repeated !== undefined) fail(`index ${repeated} appears twice`);
    starts.push(indices.length);
    labels.push(label);
    lines.push(position + 1);
  });
  const firstIndex = options.firstIndex ?? least;
  const columns = Int32Array.from(indices).map((index) => index - firstIndex);
  const data = new SparseMatrix(
    Math.max(0, most + 1 - firstIndex),
    Int32Array.from(starts),
    columns,
    Float64Array.from(values),
  );
  return { data, labels, lines, firstIndex };
}
