// Turns a program's rows into columns a few at a time, so that its thread is never held up for long.
import { range } from "../../core/arrays.ts";
import { type Column, holdsText, isMissing, Table, valuesOf } from "../../core/data/table.ts";
import { describeValue, OptionError, suggest } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import type { Chunk } from "./errands.ts";

const CHUNK_CELLS = 4000;

type Row = Readonly<Record<string, unknown>>;

/** What a key holds. */
export interface Key {
  readonly name: string;
  /** Its first value that is not missing. */
  first?: unknown;
  isText: boolean;
  filled: number;
}

export function checkRow(row: unknown, place: string): Row {
  if (typeof row === "object" && row !== null && !Array.isArray(row) && !ArrayBuffer.isView(row)) {
    return row as Row;
  }
  throw new TypeError(`Cannot use the data: ${place} is ${describeValue(row)}, expected an object`);
}

function tableKeys({ columns, rows }: Table): Key[] {
  return columns.map(({ name, values }) => ({
    name,
    isText: !(values instanceof Float64Array),
    filled: rows,
  }));
}

/** Every key, in the order of its first use. */
export function* surveyKeys(rows: readonly unknown[] | Table): Generator<undefined, Key[]> {
  if (!(rows instanceof Table || Array.isArray(rows))) {
    throw new TypeError(`Cannot use the data: found ${describeValue(rows)}, expected an array of objects`);
  }
  if ((rows instanceof Table ? rows.rows : rows.length) === 0) {
    throw new RangeError("Cannot use the data: it has no rows");
  }
  if (rows instanceof Table) return tableKeys(rows);
  const keys = new Map<string, Key>();
  for (let row = 0, cells = 0; row < rows.length; row++) {
    for (const [name, cell] of Object.entries(checkRow(rows[row], `row ${row}`))) {
      const key = keys.get(name) ?? keys.set(name, { name, isText: false, filled: 0 }).get(name)!;
      if (++cells % CHUNK_CELLS === 0) yield;
      if (isMissing(cell)) continue;
      if (key.filled++ === 0) key.first = cell;
      if (key.filled === 1 || typeof cell === "bigint") key.isText ||= holdsText([cell]);
    }
  }
  return [...keys.values()];
}

export function keyNamed(keys: readonly Key[], name: unknown, option: string): Key {
  const names = keys.map((key) => key.name), key = keys[names.indexOf(name as string)];
  if (key) return key;
  throw new OptionError(
    `Cannot find column ${describeValue(name)} for the option ${option}: ${suggest(String(name), names)}`,
  );
}

/** An object's own value. Without that, a key such as `constructor` would find a function in a row that lacks it. */
export function cellAt(row: Row, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(row, name) ? undefined : row[name];
}

function labelOf(cell: unknown, { name, isText }: Key, row: number): Label | null {
  if (isMissing(cell) || cell === "") return null;
  if (typeof cell === "bigint") return isText ? String(cell) : Number(cell);
  if (typeof cell === "string" || typeof cell === "boolean" || Number.isFinite(cell)) return cell as Label;
  throw new TypeError(
    `Cannot use the target: row ${row}, column "${name}" is ${
      cell instanceof Date ? "a Date" : describeValue(cell)
    }, expected text, a finite number or a boolean`,
  );
}

/** Booleans keep their words, so that the model reads them from files too. */
function columnOf({ name, first, isText }: Key, cells: readonly unknown[], firstRow: number): Column {
  if (typeof first !== "boolean") return { name, values: valuesOf(name, cells, isText, firstRow) };
  const values = Array.from(
    valuesOf(name, cells, false, firstRow) as Float64Array,
    (value) => Number.isNaN(value) ? null : ["false", "true"][value] ?? `${value}`,
  );
  return { name, values, kind: "boolean" };
}

/** The columns of `unread` come empty, whatever they hold. */
export function* chunksOf(
  rows: readonly unknown[] | Table,
  keys: readonly Key[],
  target?: Key,
  unread: readonly string[] = [],
): Generator<Chunk> {
  const count = rows instanceof Table ? rows.rows : rows.length,
    most = Math.ceil(CHUNK_CELLS / (keys.length + 1));
  const features = keys.filter((key) => key !== target);
  for (let first = 0; first < count; first += most) {
    const end = Math.min(count, first + most), places = range(end - first).map((row) => first + row);
    if (rows instanceof Table) {
      const columns = rows.columns.map((column) => ({ ...column, values: column.values.slice(first, end) }));
      const labels = target &&
        Array.from(
          columns[keys.indexOf(target)].values as ArrayLike<unknown>,
          (cell, i) => labelOf(cell, target, first + i),
        );
      yield {
        type: "rows",
        columns: columns.filter(({ name }) => name !== target?.name),
        places: places.map((row) => rows.originOf(row)[1]),
        unit: rows.originOf(0)[0],
        labels,
      };
      continue;
    }
    const some = rows.slice(first, end) as Row[],
      cellsOf = ({ name }: Key): unknown[] => some.map((row) => cellAt(row, name));
    const columns = features.map((key) =>
      unread.includes(key.name)
        ? { name: key.name, values: some.map(() => null) }
        : columnOf(key, cellsOf(key), first)
    );
    yield {
      type: "rows",
      columns,
      places,
      unit: "row",
      labels: target && cellsOf(target).map((cell, i) => labelOf(cell, target, first + i)),
    };
  }
}
