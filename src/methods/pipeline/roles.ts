// Columns that are not simply features: those to drop, and those that weigh, name, group or order the rows.
import { range, sortedPositions } from "../../core/arrays.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import { type Column, findName, Table } from "../../core/data/table.ts";
import type { Domain } from "../../core/domains.ts";
import { describeValue, OptionError, suggest } from "../../core/errors.ts";
import type { SchemaOf } from "../../core/options.ts";
import { toTable } from "../../io/tables/views.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { textsOf } from "../columns/kind.ts";
import { numbersOf } from "../columns/numbers.ts";
import { EVERY_KIND, kindOfColumn } from "../columns/table.ts";
import type { Preprocessing, Rows } from "./preprocessing.ts";

/** The parts that columns play, by their names. All but `time` are then no features, and new rows may lack them. */
export interface ColumnRoles {
  /** Columns to leave out. */
  drop?: readonly string[];
  /** A column that names each row. The command line prints it beside each prediction. */
  id?: string;
  /** A column with the weight of each row in training, a number from 0. Scores count all rows alike. */
  weight?: string;
  /** Rows with the same value in this column, such as a customer, are never on both sides of a split. */
  splitBy?: string;
  /** A column of dates or numbers. A row is then tested, and its categories encoded, only by what came before it. */
  time?: string;
}

const NAME: Domain = {
  expected: "the name of a column",
  accepts: (value) => typeof value === "string",
  parse: (text) => text,
};

export const ROLE_OPTIONS: SchemaOf<ColumnRoles> = {
  drop: {
    expected: "a list of names of columns",
    accepts: (names) => Array.isArray(names) && names.every(NAME.accepts),
    help: "Columns to leave out.",
  },
  id: { ...NAME, help: "A column that names each row." },
  weight: { ...NAME, help: "A column with the weight of each row." },
  splitBy: { ...NAME, help: "Rows with the same value in this column are never on both sides of a split." },
  time: {
    ...NAME,
    help: "A column of dates or numbers, by which rows are tested only on what came before them.",
  },
};

export function columnFor(rows: Rows, name: string, option: string): Column {
  if (rows instanceof SparseMatrix) {
    throw new OptionError(`Cannot use the option ${option}: sparse rows have no named columns`);
  }
  const { columns } = toTable(rows), names = columns.map((own) => own.name);
  if (findName(names, name) >= 0) return columns[findName(names, name)];
  throw new OptionError(
    `Cannot find column ${describeValue(name)} for the option ${option}: ${suggest(name, names)}`,
  );
}

/** The rows with the columns that are no features marked as identifiers, which keeps the positions of the others. */
export function withRoles(rows: Rows, { drop = [], id, weight, splitBy, time }: ColumnRoles): Rows {
  const named = Object.entries({ drop, id, weight, splitBy }).flatMap(([option, names = []]) =>
    [names].flat().map((name) => [name, option])
  );
  if (named.length === 0 && time === undefined) return rows;
  const table = rows instanceof SparseMatrix ? rows : toTable(rows);
  const left = new Set(named.map(([name, option]) => columnFor(table, name, option)));
  if (time !== undefined) columnFor(table, time, "time");
  const { columns } = table as Table;
  if (left.size === columns.length) throw new OptionError("Cannot train: every column has been left out");
  return (table as Table).withColumns(
    columns.map((own) => left.has(own) ? { ...own, kind: "identifier", isSequence: false } : own),
  );
}

/** A column's values along its one scale, whatever it has been marked as. */
export function quantitiesOf(given: Column): Float64Array | undefined {
  const column = { ...given, kind: undefined };
  if (column.values instanceof Float64Array) return numbersOf(column);
  const kind = kindOfColumn(column, EVERY_KIND);
  // Too few different cells are taken for categories.
  for (
    const own of kind.scales
      ? [kind]
      : ["date", "number"].map((name) => kindOfColumn({ ...column, kind: name }, EVERY_KIND))
  ) {
    try {
      const { plan } = own.fit(column, { standardize: true, onNote() {} });
      return plan.type === "ignored" ? undefined : own.scales!(plan, column)[0].values;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
}

function checkedQuantities(
  table: Table,
  name: string,
  option: string,
  expected: string,
  least: number,
): Float64Array {
  const column = columnFor(table, name, option), values = quantitiesOf(column), cells = column.values;
  const row = values
    ? values.findIndex((value) => !(value >= least))
    : Math.max(0, textsOf(column).findIndex((cell) => !Number.isFinite(Number(cell ?? NaN))));
  if (row < 0) return values!;
  const found = cells[row] === null || Number.isNaN(cells[row]) ? "empty" : describeValue(cells[row]);
  throw new RangeError(
    `Cannot use column "${column.name}" for the option ${option}: ${
      table.placeOf(row)
    } is ${found}, expected ${expected}`,
  );
}

export function weightsIn(table: Table, name: string): Float64Array {
  return checkedQuantities(table, name, "weight", "a number from 0", 0);
}

/** The column that names some rows. */
export interface RowIds {
  readonly name: string;
  readonly cells: readonly (string | null)[];
}

/** Rows without names for their columns have it where the model's training rows had it. */
export function idsOf(plan: Preprocessing, rows: Rows, name: string | undefined): RowIds | undefined {
  if (name === undefined || !(rows instanceof Table)) return undefined;
  const isInOrder = plan.type === "table" && !rows.named && rows.columns.length === plan.columns.length;
  const names = (isInOrder ? plan : rows).columns.map((own) => own.name), position = findName(names, name);
  return position < 0 ? undefined : { name: names[position], cells: textsOf(rows.columns[position]) };
}

/** What ties rows together, beyond their being copies. */
export interface Ties {
  /** A number per row, counted from 0 in the order of the first rows. */
  readonly groups?: Int32Array;
  /** How many rows come strictly before each row. */
  readonly ranks?: Int32Array;
  /** The same for the first row of its group. */
  readonly startRanks?: Int32Array;
}

function ranksOf(values: ArrayLike<number>): Int32Array {
  const ranks = new Int32Array(values.length), order = sortedPositions(values);
  order.forEach((row, at) =>
    ranks[row] = at > 0 && values[order[at - 1]] === values[row] ? ranks[order[at - 1]] : at
  );
  return ranks;
}

/** A row with no value in the column of groups is a group of its own. */
export function tiesOf(rows: Rows, { splitBy, time }: ColumnRoles): Ties | undefined {
  if (splitBy === undefined && time === undefined) return undefined;
  const numbering = new Numbering<string | number>(),
    cells = splitBy === undefined ? undefined : textsOf(columnFor(rows, splitBy, "splitBy"));
  const groups = cells && range(rows.rows).map((row) => numbering.add(cells[row] ?? row));
  if (time === undefined) return { groups };
  const ranks = ranksOf(checkedQuantities(rows as Table, time, "time", "a date or a number", -Infinity));
  const starts: number[] = [];
  groups?.forEach((group, row) => starts[group] = Math.min(starts[group] ?? Infinity, ranks[row]));
  return { groups, ranks, startRanks: groups ? ranksOf(groups.map((group) => starts[group])) : ranks };
}
