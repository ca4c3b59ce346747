// Sequences as sparse rows, so that everything that cuts, copies and saves points does the same for them. A value
// holds six bytes of a sequence on top of a tag, and field f starts at column f · FIELD_COLUMNS. Any numeric features
// follow the last field. Model files hold this layout.
import { rowError } from "../../core/data/batches.ts";
import { describeValue } from "../../core/errors.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";

/** The sequence that a string kernel reads, and its region, as in `slice`. */
export interface SequencePart {
  /** The first position, counted from 0, or from the end if it is negative. Default: 0. */
  readonly start?: number;
  /** The position after the last. Default: the end. */
  readonly end?: number;
  /** Which of a table's sequence columns it is, counted from 0. Default: 0. */
  readonly field?: number;
}

export const FIELD_COLUMNS: number = 2 ** 15;
const BYTES_PER_VALUE = 6, TAG = -0x1d * 2 ** 48, HALF = 2 ** 24;
const MAX_LETTERS = BYTES_PER_VALUE * FIELD_COLUMNS;

/** Sequence i is `letters` from `starts[i]` up to `starts[i + 1]`. */
export interface Sequences {
  readonly letters: Uint8Array;
  readonly starts: Int32Array;
}

function bytesOf(text: string, row: number, encoder: TextEncoder, room: Uint8Array): number {
  if (typeof text !== "string" || text.includes("\0")) {
    throw rowError(
      TypeError,
      row,
      (row) =>
        `Cannot use the data: row ${row} is ${describeValue(text)}, expected a sequence like the others`,
    );
  }
  const { read, written } = encoder.encodeInto(text, room.subarray(0, MAX_LETTERS));
  if (read < text.length) {
    throw rowError(
      RangeError,
      row,
      (row) =>
        `Cannot use the data: the sequence in row ${row} is longer than the limit of ${MAX_LETTERS} bytes`,
    );
  }
  room.fill(0, written, written + BYTES_PER_VALUE);
  return written;
}

/** Rows that have a sequence from each field, and then any numbers. */
export function packSequences(fields: readonly (readonly string[])[], numbers?: Matrix): SparseMatrix {
  const encoder = new TextEncoder();
  const bytes = new Uint8Array(MAX_LETTERS + BYTES_PER_VALUE);
  const offset = fields.length * FIELD_COLUMNS, width = numbers?.columns ?? 0;
  const rows = Array.from(fields[0], (_, row) => {
    const indices: number[] = [], values: number[] = [];
    fields.forEach((texts, field) => {
      const length = bytesOf(texts[row], row, encoder, bytes);
      for (let at = 0; at === 0 || at < length; at += BYTES_PER_VALUE) {
        const low = bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16;
        const high = bytes[at + 3] | bytes[at + 4] << 8 | bytes[at + 5] << 16;
        indices.push(field * FIELD_COLUMNS + at / BYTES_PER_VALUE);
        values.push(TAG + high * HALF + low);
      }
    });
    numbers?.row(row).forEach((value, column) => {
      if (value === 0) return;
      indices.push(offset + column);
      values.push(value);
    });
    return { indices, values };
  });
  return SparseMatrix.fromRows(rows, offset + width);
}

/** How many sequences each row has. */
export function fieldCount(points: Matrix | SparseMatrix): number {
  if (!(points instanceof SparseMatrix) || points.rows === 0 || points.columns < FIELD_COLUMNS) return 0;
  const { indices, values } = points.row(0);
  let fields = 0;
  indices.forEach((column, at) => {
    if (column === fields * FIELD_COLUMNS && values[at] >= TAG && values[at] < TAG + HALF * HALF) fields++;
  });
  return fields;
}

const unpacked = new WeakMap<object, Sequences[]>();

function unpack({ rows, starts: rowStarts, indices, values }: SparseMatrix, field: number): Sequences {
  const letters = new Uint8Array(BYTES_PER_VALUE * values.length);
  const starts = new Int32Array(rows + 1);
  for (let row = 0, length = 0; row < rows; starts[++row] = length) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      if (Math.floor(indices[at] / FIELD_COLUMNS) !== field) continue;
      const packed = values[at] - TAG, high = Math.floor(packed / HALF);
      for (let half = packed - high * HALF; half > 0; half >>>= 8) letters[length++] = half & 255;
      for (let half = high | 0; half > 0; half >>>= 8) letters[length++] = half & 255;
    }
  }
  return { letters: letters.subarray(0, starts[rows]), starts };
}

/** One field of some points. */
export function sequencesOf(points: Matrix | SparseMatrix, field = 0): Sequences {
  if (points.rows === 0) return { letters: new Uint8Array(0), starts: new Int32Array(1) };
  const fields = fieldCount(points);
  if (field >= fields) {
    throw new TypeError(
      `Cannot use a string kernel: ${
        fields === 0
          ? "the rows hold no sequences"
          : `it reads sequence ${field}, and the rows have ${fields}`
      }`,
    );
  }
  if (!unpacked.has(points)) unpacked.set(points, []);
  return unpacked.get(points)![field] ??= unpack(points as SparseMatrix, field);
}

/** The first field of some points, as text. */
export function sequenceTexts(points: Matrix | SparseMatrix): string[] {
  const { letters, starts } = sequencesOf(points), decoder = new TextDecoder();
  return Array.from(
    { length: points.rows },
    (_, row) => decoder.decode(letters.subarray(starts[row], starts[row + 1])),
  );
}

/** Values that are derived from some sequences under a key, and last as long as those do. */
export class SequenceCache<Value> {
  readonly #values = new WeakMap<Sequences, Map<string, Value>>();

  get(sequences: Sequences, key: string, make: () => Value): Value {
    if (!this.#values.has(sequences)) this.#values.set(sequences, new Map());
    const known = this.#values.get(sequences)!;
    if (!known.has(key)) known.set(key, make());
    return known.get(key)!;
  }
}

/** The positions in `letters` at which a region of one sequence starts and ends. */
export function boundsOf(
  { starts }: Sequences,
  row: number,
  { start = 0, end = Infinity }: SequencePart,
): [number, number] {
  const length = starts[row + 1] - starts[row];
  const place = (at: number): number =>
    starts[row] + (at < 0 ? Math.max(0, length + at) : Math.min(length, at));
  return [place(start), Math.max(place(start), place(end))];
}

/** The lengths of the shortest and of the longest sequence. */
export function lengthRange({ starts }: Sequences): [shortest: number, longest: number] {
  let shortest = Infinity, longest = 0;
  for (let row = 1; row < starts.length; row++) {
    shortest = Math.min(shortest, starts[row] - starts[row - 1]);
    longest = Math.max(longest, starts[row] - starts[row - 1]);
  }
  return [shortest, longest];
}

/** No text has this byte. It stands for a letter that matches nothing, and is in no alphabet. */
export const UNKNOWN = 0;

/** The runs of a region that have no unknown letter, as the start and end of each in turn. */
export function knownRuns({ letters }: Sequences, [from, to]: readonly [number, number]): number[] {
  const runs = [from];
  for (let at = from; at < to; at++) {
    if (letters[at] !== UNKNOWN) continue;
    if (runs.at(-1) === at) runs[runs.length - 1]++;
    else runs.push(at, at + 1);
  }
  return [...runs, to];
}

/** The letters that some sequences use, numbered from 0. */
export interface Alphabet {
  /** The number of each byte, or −1. */
  readonly codes: Int16Array;
  readonly size: number;
  /** Bits that a number takes. */
  readonly bits: number;
}

const alphabets = new WeakMap<Sequences, Alphabet>();

export function alphabetOf(sequences: Sequences): Alphabet {
  if (!alphabets.has(sequences)) {
    const { letters } = sequences, codes = new Int16Array(256).fill(-1);
    let size = 0;
    for (let at = 0; at < letters.length; at++) {
      if (codes[letters[at]] < 0 && letters[at] !== UNKNOWN) codes[letters[at]] = size++;
    }
    alphabets.set(sequences, { codes, size, bits: Math.max(1, Math.ceil(Math.log2(size))) });
  }
  return alphabets.get(sequences)!;
}

/** The share of all letters that are among the given ones. */
export function shareAmong({ letters }: Sequences, wanted: string): number {
  const isWanted = new Uint8Array(256);
  for (const letter of wanted) isWanted[letter.charCodeAt(0)] = 1;
  let count = 0;
  for (let at = 0; at < letters.length; at++) count += isWanted[letters[at]];
  return count / letters.length;
}

export const AMINO_ACIDS = "ARNDCQEGHILKMFPSTWYV", BASES = "ACGTUN";
