// Records with keys, as JSON and Parquet hold them, turned into the rows of a table.
import { inBatches } from "../../../core/collections/iterables.ts";
import { dateText, findName } from "../../../core/data/table.ts";
import { ParseError } from "../../../core/errors.ts";
import { BATCH_ROWS, checkTableSize, collectColumns, type CsvOptions, type CsvTable } from "../columns.ts";
import { entriesOf, type JsonValue, ORDER_MARK } from "./json_values.ts";

const DEEPEST = 32;

/** Goes through the records afresh at each call. */
export type Records = () => Iterable<JsonValue>;

export function isNested(value: unknown): value is object {
  return typeof value === "object" && value !== null &&
    !(value instanceof Date || value instanceof Uint8Array);
}

export function isObject(value: unknown): value is object {
  return isNested(value) && !Array.isArray(value);
}

/** A value as the cell of a CSV file would be read. Escapes may have hidden accents and line ends from the decoder. */
export function cellOf(value: unknown): string {
  if (value instanceof Date) return dateText(value) ?? "";
  if (value instanceof Uint8Array) {
    return `0x${Array.from(value, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
  }
  if (typeof value !== "string") return value === null || value === undefined ? "" : String(value);
  return /[^ -~]/.test(value) ? value.normalize().replace(/\r\n?/g, "\n").trim() : value.trim();
}

/** A record's cells by name. Nested keys are joined by dots, and a list of strings is one text. */
function cellsOf({ value, line }: JsonValue, source: string): Map<string, string> {
  const cells = new Map<string, string>();
  const add = (name: string, own: unknown, depth: number): void => {
    if (depth > DEEPEST) throw new ParseError(source, line, `a record is nested over ${DEEPEST} deep`);
    const isWords = Array.isArray(own) && own.every((item) => typeof item === "string");
    if (isNested(own) && !isWords) {
      return entriesOf(own).forEach(([key, item]) => add(`${name}.${key}`, item, depth + 1));
    }
    if (cells.has(name)) throw new ParseError(source, line, `two keys give the column "${name}"`);
    cells.set(name, cellOf(isWords ? own.join(" ") : own));
  };
  for (const [key, item] of entriesOf(value)) add(key.trim().normalize(), item, 1);
  return cells;
}

/** A record that keeps its keys in order. */
export function recordOf(entries: readonly (readonly [string, unknown])[]): object {
  return Object.fromEntries(
    entries.map(([key, value]) => [/^\d+$/.test(key) ? ORDER_MARK + key : key, value]),
  );
}

/** Every key in the order of its first use. The one that most records end with comes last, as a label does. */
function namesOf(records: Records, source: string): string[] {
  const isFilled = new Map<string, boolean>(), endings = new Map<string, number>();
  for (const record of records()) {
    if (!isObject(record.value)) {
      throw new ParseError(source, record.line, "found a list, expected a record in braces");
    }
    let last: string | undefined;
    for (const [name, cell] of cellsOf(record, source)) {
      isFilled.set(last = name, isFilled.get(name) || cell !== "");
    }
    if (last !== undefined) endings.set(last, (endings.get(last) ?? 0) + 1);
    checkTableSize(1, isFilled.size, source, record.line);
  }
  // A null where other records have nested keys is a gap in those, and no column of its own.
  const parents = new Set(
    [...isFilled.keys()].flatMap((name) =>
      Array.from(name.matchAll(/\./g), ({ index }) => name.slice(0, index))
    ),
  );
  const names = [...isFilled.keys()].filter((name) => isFilled.get(name) || !parents.has(name));
  if (names.length === 0) throw new ParseError(source, 1, "there are no rows");
  const last = names.reduce((best, name) =>
    (endings.get(name) ?? 0) >= (endings.get(best) ?? 0) ? name : best
  );
  return [...names.filter((name) => name !== last), last];
}

/** Cells mean what they would in a CSV file, and a key that a record lacks is a gap. */
export function recordTable(records: Records, source: string, options: CsvOptions): CsvTable {
  const { onBatch, wanted = [] } = options;
  let isWhole = true;
  const tableOf = (some: Records): CsvTable => {
    const own = namesOf(some, source),
      names = [...isWhole ? [] : wanted.filter((name) => findName(own, name) < 0), ...own];
    return collectColumns({ names, named: true, source, mark: "." }, options, (take) => {
      for (const record of some()) {
        const cells = cellsOf(record, source);
        take(names.map((name) => cells.get(name) ?? ""), record.line);
      }
    });
  };
  if (!onBatch) return tableOf(records);
  return inBatches(records(), ({ length }) => length === BATCH_ROWS, (batch, isLast) => {
    isWhole &&= isLast;
    return tableOf(() => batch);
  }, onBatch);
}
