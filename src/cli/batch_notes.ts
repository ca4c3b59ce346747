// The remarks on the batches of a file, put together as they would be for the whole file.

/** `Column "x" has ... in 3 of 100 rows`, or `Column "x" is empty in all 100 rows`. */
const COUNTED = /^(Column ".*?" [a-z ]+ in )(\d+ of|all) \d+( rows.*)$/s;

export class BatchNotes {
  /** The first note of each kind, and the rows that all of that kind count. */
  readonly #notes = new Map<string, [note: string, rows: number]>();

  readonly add = (note: string): void => {
    const counted = COUNTED.exec(note), kind = counted?.[1] ?? note.split(", such as")[0];
    const [first, rows] = this.#notes.get(kind) ?? [note, 0];
    this.#notes.set(kind, [
      first,
      rows + (counted ? parseInt(note.slice(counted[1].length).replace("all", "")) : 0),
    ]);
  };

  /** A column that is empty in only some batches merely has gaps. */
  forRows(total: number): string[] {
    return [...this.#notes.values()].flatMap(([note, rows]) => {
      const [, start, share, end] = COUNTED.exec(note) ?? [];
      if (share === undefined) return note;
      return share !== "all"
        ? `${start}${rows} of ${total}${end}`
        : rows === total
        ? `${start}all ${total}${end}`
        : [];
    });
  }
}
