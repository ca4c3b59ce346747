import { pick, pickDoubles } from "../arrays.ts";
import { describeValue } from "../errors.ts";

/** One value of a table. `null`, `undefined` and NaN mean that it is missing. */
export type Cell = number | string | boolean | null | undefined;

/** A named column: numbers with NaN where one is missing, or text with `null` where it is missing. */
export interface Column {
  /** The column's name. */
  readonly name: string;
  /** A value per row. */
  readonly values: Float64Array | readonly (string | null)[];
  /** Whether its text is sequences, for string kernels. By default that is recognised. */
  readonly isSequence?: boolean;
  /** What it holds, as in the option `types`. By default that is recognised. */
  readonly kind?: string;
  /** @internal The decimal mark of its file, for text that turns out to spell numbers. */
  readonly decimal?: "." | ",";
  /** @internal The order of day, month and year, if that was given. */
  readonly dateOrder?: "dmy" | "mdy" | "ymd";
}

export function isMissing(cell: unknown): boolean {
  return cell === null || cell === undefined || Number.isNaN(cell);
}

/** A moment as a file would spell it, in UTC. An invalid one has no text. */
export function dateText(date: Date): string | undefined {
  return date.toJSON()?.replace("T00:00:00.000Z", "");
}

/** A bigint that a double cannot hold is a code or a key, and stays exact as text. */
function isLong(cell: unknown): boolean {
  return typeof cell === "bigint" && !Number.isSafeInteger(Number(cell));
}

/** Whether the first of these cells that is filled, or any long bigint, makes their column one of text. */
export function holdsText(cells: readonly unknown[]): boolean {
  const first = cells.find((cell) => !isMissing(cell));
  return typeof first === "string" || first instanceof Date || cells.some(isLong);
}

/** The values of a column for some of a program's cells, of which the first is in row `firstRow`. */
export function valuesOf(
  name: string,
  cells: readonly unknown[],
  isText: boolean,
  firstRow = 0,
): Column["values"] {
  const refuse = (row: number): never => {
    const cell = cells[row],
      found = cell instanceof Date ? `${dateText(cell) ? "a" : "an invalid"} Date` : describeValue(cell);
    const expected = cell instanceof Date && isText
      ? "a valid one or null"
      : isText
      ? "text like the rest of the column"
      : typeof cell === "object" && !(cell instanceof Date)
      ? "a number, text, a boolean or a Date"
      : "a finite number";
    throw new TypeError(
      `Cannot use the data: row ${firstRow + row}, column "${name}" is ${found}, expected ${expected}`,
    );
  };
  if (isText) {
    return cells.map((cell, row) => {
      if (typeof cell === "string" || typeof cell === "bigint") return String(cell);
      return isMissing(cell) ? null : (cell instanceof Date && dateText(cell)) || refuse(row);
    });
  }
  return Float64Array.from(cells, (cell, row) => {
    if (Number.isFinite(cell) || typeof cell === "boolean" || typeof cell === "bigint") return Number(cell);
    return isMissing(cell) ? NaN : refuse(row);
  });
}

/** The name of a column that was given none: `x1`, `x2` and so on. */
export function defaultColumnName(position: number): string {
  return `x${position + 1}`;
}

/**
 * Columns of numbers or text, with missing values.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Table } from "@gramkit/gramkit";
 *
 * const table = Table.from([{ age: 31, city: "Oslo" }, { age: null, city: "Lima" }]);
 * assertEquals(table.columns.map((column) => column.name), ["age", "city"]);
 * ```
 */
export class Table {
  /** The number of rows. */
  readonly rows: number;
  /** The columns, in order. */
  readonly columns: readonly Column[];
  /** Whether the names came with the data. If so a model finds its columns by name, and otherwise by position. */
  readonly named: boolean;

  readonly #places?: ArrayLike<number>;
  readonly #unit: "line" | "row";

  /** Wraps columns of `rows` values each, without copying them. `places` gives the line of each row in a file, or its row in an array. */
  constructor(
    rows: number,
    columns: readonly Column[],
    named = true,
    places?: ArrayLike<number>,
    unit: "line" | "row" = places ? "line" : "row",
  ) {
    const names = new Set<string>();
    for (const { name, values } of columns) {
      if (names.has(name)) throw new TypeError(`Cannot make a table: two columns are named "${name}"`);
      if (values.length !== rows) {
        throw new TypeError(
          `Cannot make a table: column "${name}" has ${values.length} values, expected ${rows}`,
        );
      }
      names.add(name);
    }
    this.rows = rows;
    this.columns = columns;
    this.named = named;
    this.#places = places;
    this.#unit = unit;
  }

  /** @internal Where a row came from. */
  originOf(row: number): [unit: "line" | "row", place: number] {
    return [this.#unit, this.#places?.[row] ?? row];
  }

  /** @internal The same, for messages. */
  placeOf(row: number): string {
    return this.originOf(row).join(" ");
  }

  /**
   * Copies rows given as arrays, or as objects whose keys name the columns. Booleans become 0 and 1, a bigint becomes a
   * number, and a `Date` becomes its text in UTC. Strings alone are a column of sequences.
   */
  static from(
    rows:
      | readonly string[]
      | readonly ArrayLike<Cell>[]
      | readonly Readonly<Record<string, Cell>>[]
      | readonly object[],
  ): Table {
    if (!Array.isArray(rows)) {
      throw new TypeError(`Cannot use the data: found ${describeValue(rows)}, expected an array of rows`);
    }
    if (rows.length > 0 && rows.every((row) => typeof row === "string")) {
      return new Table(rows.length, [{ name: "sequence", values: [...rows], isSequence: true }], false);
    }
    const isList = (row: unknown): boolean => Array.isArray(row) || ArrayBuffer.isView(row);
    const named = rows.length > 0 && !isList(rows[0]);
    const width = rows[0]?.length ?? 0;
    rows.forEach((row, i) => {
      if (typeof row !== "object" || row === null || isList(row) === named) {
        throw new TypeError(
          `Cannot use the data: row ${i} is ${
            describeValue(row)
          }, expected rows that are all arrays or all objects`,
        );
      }
      if (!named && row.length !== width) {
        throw new TypeError(`Cannot use the data: row ${i} has ${row.length} values, expected ${width}`);
      }
    });
    const keys: (string | number)[] = named
      ? [...new Set(rows.flatMap(Object.keys))]
      : [...Array(width).keys()];
    const columns = keys.map((key, position) => {
      const name = named ? String(key) : defaultColumnName(position),
        cells = rows.map((row): unknown => row[key]);
      return { name, values: valuesOf(name, cells, holdsText(cells)) };
    });
    return new Table(rows.length, columns, named);
  }

  /** @internal The same rows with other columns. */
  withColumns(columns: readonly Column[]): Table {
    return new Table(this.rows, columns, this.named, this.#places, this.#unit);
  }

  /** A copy of the given rows, in the given order. */
  selectRows(rows: ArrayLike<number>): Table {
    const positions = Int32Array.from(rows);
    const outside = positions.find((row) => row < 0 || row >= this.rows);
    if (outside !== undefined) {
      throw new RangeError(`Cannot reach row ${outside}: the table has ${this.rows} rows`);
    }
    const columns = this.columns.map(({ values, ...rest }) => ({
      ...rest,
      values: values instanceof Float64Array ? pickDoubles(values, positions) : pick(values, positions),
    }));
    return new Table(
      rows.length,
      columns,
      this.named,
      this.#places ? pick(this.#places, positions) : positions,
      this.#unit,
    );
  }
}

/** The position of a name in a list, or −1. Case, spaces and punctuation count only where they tell names apart. */
export function findName(names: readonly string[], name: string): number {
  const exact = names.indexOf(name);
  if (exact >= 0) return exact;
  const loose = (text: string): string => text.normalize().toLowerCase().replace(/^#(?=.)|[\s_.-]+/g, "");
  const wanted = loose(name);
  const matches = names.filter((candidate) => loose(candidate) === wanted);
  return matches.length === 1 ? names.indexOf(matches[0]) : -1;
}

/** The same for a column that may also be given by its number from 1. */
export function findColumn(names: readonly string[], given: string): number {
  const position = findName(names, given), number = /^\d+$/.test(given) ? Number(given) : 0;
  return position < 0 && number <= names.length ? number - 1 : position;
}
