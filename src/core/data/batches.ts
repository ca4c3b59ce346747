// Remarks and errors on the batches of a file, worded as they would be for the whole file.

type NoteTaker = (note: string) => void;
/** A remark on so many of all the rows, unless that calls for none. */
type Wording = (rows: number, total: number) => string | undefined;

const GATHERERS = new WeakMap<NoteTaker, Map<string, [Wording, rows: number]>>();
const PLACES = new WeakMap<Error, (firstRow: number) => string>();

/** Makes a remark on some rows. Of batches, those with the same `topic` are counted together, in the first's words. */
export function noteRows(
  onNote: NoteTaker | undefined,
  topic: string,
  rows: number,
  total: number,
  wording: Wording,
): void {
  const notes = onNote && GATHERERS.get(onNote), [first, earlier] = notes?.get(topic) ?? [wording, 0];
  if (notes) return void notes.set(topic, [first, earlier + rows]);
  const note = wording(rows, total);
  if (note !== undefined) onNote?.(note);
}

export class BatchNotes {
  readonly #notes = new Map<string, [Wording, rows: number]>();
  readonly add: NoteTaker = (note) => void this.#notes.set(note, [() => note, 0]);

  constructor() {
    GATHERERS.set(this.add, this.#notes);
  }

  forRows(total: number): string[] {
    return [...this.#notes.values()].flatMap(([wording, rows]) => wording(rows, total) ?? []);
  }
}

/** An error whose message names a row, which `placeInFile` can count from the start of the file. */
export function rowError<Own extends Error>(
  Class: new (message: string) => Own,
  row: number,
  wording: (row: number) => string,
): Own {
  const error = new Class(wording(row));
  PLACES.set(error, (firstRow) => wording(firstRow + row));
  return error;
}

export function placeInFile(error: unknown, firstRow: number): unknown {
  if (error instanceof Error) error.message = PLACES.get(error)?.(firstRow) ?? error.message;
  return error;
}
