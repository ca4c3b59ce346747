// Reads once what must not differ between the folds of a table.
import type { Column, Table } from "../../core/data/table.ts";
import { type NumberPlan, numbersOf } from "./numbers.ts";
import { EVERY_KIND, kindOfColumn } from "./table.ts";

const SILENT = { standardize: true, onNote: () => {} };

function settled(column: Column): Column {
  if (column.values instanceof Float64Array) return column;
  const kind = kindOfColumn(column, EVERY_KIND);
  if (kind.name === "category" || kind.name === "identifier") return { ...column, kind: kind.name };
  if (kind.name !== "number") return column;
  return { ...column, values: numbersOf(column, (kind.fit(column, SILENT).plan as NumberPlan).spelling) };
}

/**
 * The table with its categories and identifiers marked and its numbers read. Otherwise a fold that lacks a column's only odd cell
 * would take the column for another kind, and fail on that cell. No label is used.
 */
export function settledTable(table: Table): Table {
  return table.withColumns(table.columns.map(settled));
}
