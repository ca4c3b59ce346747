// Tables in JSON: records on lines or in a list, and the forms in which data frames are written.
import { mapped } from "../../../core/collections/iterables.ts";
import { defaultColumnName } from "../../../core/data/table.ts";
import { ParseError } from "../../../core/errors.ts";
import { headOf, type TextSource } from "../../bytes/text.ts";
import { collectColumns, type CsvOptions, type CsvTable } from "../columns.ts";
import { headerKind } from "../delimited/header.ts";
import { SAMPLE_RECORDS } from "../delimited/dialect.ts";
import type { CsvRecord } from "../delimited/records.ts";
import { entriesOf, type JsonValue, jsonValues } from "./json_values.ts";
import { cellOf, isNested, isObject, recordOf, type Records, recordTable } from "./records.ts";

export function looksLikeJson(path: string, head: string): boolean {
  if (/\.[ct]sv(\.gz)?$/i.test(path)) return false;
  return /\.(json|jsonl|ndjson)(\.gz)?$/i.test(path) || /^\s*((\[\s*)?\{\s*"|\[\s*\[\s*[-"\d])/.test(head);
}

const areDigits = (value: object): boolean => entriesOf(value).every(([key]) => /^\d+$/.test(key));

/** The records of a file that is one object, if that is a whole table and not a single record. */
function frameRecords({ value: frame, line }: JsonValue, source: string): object[] | undefined {
  const entries = entriesOf(frame), parts = entries.map(([, part]) => part);
  const { columns, data, schema } = frame as {
    columns?: unknown;
    data?: unknown;
    schema?: { primaryKey?: unknown };
  };
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) {
    const odd = data.findIndex(({ length }) => length !== columns.length);
    if (odd < 0) return data.map((row) => recordOf(columns.map((name, j) => [String(name), row[j]])));
    throw new ParseError(
      source,
      line,
      `row ${odd + 1} has ${data[odd].length} cells, expected ${columns.length}`,
    );
  }
  const lists = parts.filter((part) => Array.isArray(part) && part.length > 0 && part.every(isObject));
  const list = (lists.includes(data) ? data : lists.length === 1 ? lists[0] : undefined) as
    | object[]
    | undefined;
  if (list) {
    if (String(schema?.primaryKey) !== "index") return list;
    return list.map((row) => recordOf(entriesOf(row).filter(([key]) => key !== "index")));
  }
  if (parts.length === 0 || !parts.every(isNested)) return undefined;
  if (areDigits(frame) && !parts.every(areDigits)) return parts;
  const byColumn = parts.map((part) => new Map(entriesOf(part)));
  const odd = byColumn.findIndex(({ size }) => size !== byColumn[0].size);
  if (odd >= 0 && parts.every(Array.isArray)) {
    const counts = `${byColumn[odd].size} values, expected ${byColumn[0].size}`;
    throw new ParseError(source, line, `column "${entries[odd][0]}" has ${counts}`);
  }
  const rows = new Set(byColumn.flatMap((column) => [...column.keys()]));
  return Array.from(rows, (row) => recordOf(entries.map(([name], j) => [name, byColumn[j].get(row)])));
}

function recordsOf(text: TextSource, source: string): Records {
  const isList = /^\s*\[\s*[[{\]]/.test(headOf(text)),
    values: Records = () => jsonValues(text, source, isList);
  const [first, second] = values();
  const isFrame = first && !second && !isList && isObject(first.value) && !/\.(jsonl|ndjson)\b/i.test(source);
  const rows: object[] | undefined = isFrame ? frameRecords(first, source) : undefined;
  return rows ? () => mapped(rows, (value) => ({ value, line: first.line })) : values;
}

/** Rows that are lists of cells, of which the first may name the columns. */
function listedTable(records: Records, source: string, options: CsvOptions): CsvTable {
  function* rows(): Generator<CsvRecord> {
    let width: number | undefined;
    for (const { value, line } of records()) {
      if (!Array.isArray(value) || value.some(isNested)) {
        throw new ParseError(source, line, "expected a list of plain values, like the first row");
      }
      if (value.length !== (width ??= value.length) || width === 0) {
        throw new ParseError(source, line, `found ${value.length} cells, expected ${width || "some"}`);
      }
      yield { cells: value.map(cellOf), line };
    }
  }
  const sample: CsvRecord[] = [];
  for (const row of rows()) if (sample.push(row) === SAMPLE_RECORDS) break;
  const named = options.header ??
    Boolean(headerKind(sample.map(({ cells }) => cells), ".", options.knownNames));
  const [{ cells: first, line }] = sample;
  const names = first.map((cell, j) => (named && cell) || defaultColumnName(j));
  if (new Set(names).size < names.length) {
    throw new ParseError(source, line, "two columns have the same name");
  }
  return collectColumns({ names, named, source, mark: "." }, options, (take) => {
    let skipped = Number(named);
    for (const { cells, line } of rows()) if (skipped-- <= 0) take(cells, line);
  });
}

export function parseJsonTable(text: TextSource, options: CsvOptions = {}): CsvTable {
  const { source = "the text" } = options, records = recordsOf(text, source), [first] = records();
  if (Array.isArray(first?.value)) return listedTable(records, source, options);
  return recordTable(records, source, options);
}
