// The options that say how columns are to be read.
import { findName, Table } from "../../core/data/table.ts";
import { choices } from "../../core/domains.ts";
import { OptionError, suggest } from "../../core/errors.ts";
import type { OptionSpec } from "../../core/options.ts";
import { DATE_ORDERS, type DateOrder } from "../../io/tables/dates.ts";
import { toTable } from "../../io/tables/views.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { COLUMN_KIND, type ColumnKindName } from "../columns/table.ts";
import type { Rows } from "./preprocessing.ts";

export const TYPES: OptionSpec = {
  expected: `an object that gives columns the kind ${COLUMN_KIND.expected}`,
  accepts: (value) =>
    typeof value === "object" && value !== null && Object.getPrototypeOf(value) !== Map.prototype &&
    !Array.isArray(value) && Object.values(value).every(COLUMN_KIND.accepts),
  help: "The kind of any column that is not to be guessed.",
};

export const DATE_ORDER: OptionSpec = {
  ...choices(...DATE_ORDERS),
  help: "The order of day, month and year in dates such as 01/02/03. By default the other cells decide.",
};

export function withDateOrder(rows: Rows, dateOrder?: DateOrder): Rows {
  return dateOrder && rows instanceof Table
    ? rows.withColumns(rows.columns.map((own) => ({ ...own, dateOrder })))
    : rows;
}

/** The rows with the given kinds marked on their columns. */
export function withKinds(rows: Rows, types: Readonly<Record<string, ColumnKindName>> = {}): Rows {
  if (Object.keys(types).length === 0) return rows;
  if (rows instanceof SparseMatrix) {
    throw new OptionError("Cannot use the option types: sparse rows hold only numbers");
  }
  const table = toTable(rows), columns = [...table.columns], names = columns.map(({ name }) => name);
  for (const [name, kind] of Object.entries(types)) {
    const position = findName(names, name);
    if (position < 0) throw new OptionError(`Cannot set the type of "${name}": ${suggest(name, names)}`);
    columns[position] = { ...columns[position], kind };
  }
  return table.withColumns(columns);
}
