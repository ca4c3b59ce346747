// Several descriptions of the same rows, as one table with a group of columns for each.
import { positionsWhere, range } from "../../core/arrays.ts";
import { type Cell, type Column, defaultColumnName, findName, Table } from "../../core/data/table.ts";
import { describeValue } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { sourceOf } from "../bytes/text.ts";
import { readDataset } from "./dataset.ts";
import type { Dataset, DatasetOptions, ExpectedColumns, ViewLayout } from "./dataset_types.ts";
import { dropsEmptyRows } from "./raw_dataset.ts";

/** A sparse view is made dense, up to this many entries. */
const MOST_VALUES = 2 ** 27;

/** Joined views. */
export interface Views {
  /** The columns of all of them, named `view/column`. */
  readonly data: Table;
  /** The positions of each view's columns, as the option `groups` takes them. */
  readonly groups: Record<string, number[]>;
}

/** Rows of numbers, text and missing values: arrays, objects keyed by column name, a table or a matrix. A list of strings is one of sequences. */
export type DataLike =
  | Table
  | Matrix
  | SparseMatrix
  | readonly string[]
  | readonly ArrayLike<Cell>[]
  | readonly Readonly<Record<string, Cell>>[]
  | readonly object[];

/** Any rows as a table. Sparse ones are cut or widened to `width`. */
export function toTable(view: DataLike, width?: number): Table {
  if (view instanceof Table) return view;
  if (!(view instanceof Matrix || view instanceof SparseMatrix)) return Table.from(view);
  if (view instanceof SparseMatrix && view.rows * Math.max(view.columns, width ?? 0) > MOST_VALUES) {
    throw new RangeError(
      `Cannot make a table of ${view.rows}x${view.columns} sparse rows: the limit is ${MOST_VALUES} entries`,
    );
  }
  const byColumn = (view instanceof Matrix ? view : view.toDense()).transpose();
  const columns = Array.from(
    { length: width ?? view.columns },
    (_, j) => ({
      name: defaultColumnName(j),
      values: j < byColumn.rows ? byColumn.row(j) : new Float64Array(view.rows),
    }),
  );
  return new Table(view.rows, columns, false);
}

/**
 * Joins views of the same rows, so that each gets kernels of its own. Join those of new rows in the same way.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitMethod, joinViews } from "@gramkit/gramkit";
 *
 * const { data, groups } = joinViews({ size: [[1], [2], [8], [9]], noise: [[0], [1], [1], [0]] });
 * const model = fitMethod("newton-mkl", data, ["s", "s", "l", "l"], { groups });
 * assertEquals(model.predict(joinViews({ size: [[7]], noise: [[0]] }).data), ["l"]);
 * ```
 */
export function joinViews(views: Readonly<Record<string, DataLike>> | ReadonlyMap<string, DataLike>): Views {
  const tables = [...views instanceof Map ? views : Object.entries(views)].map(([name, view]) =>
    [name, toTable(view)] as const
  );
  if (tables.length === 0) throw new RangeError("Cannot join views: there are none");
  const [[firstName, { rows }]] = tables, columns: Column[] = [];
  const groups = tables.map(([name, table]) => {
    if (table.rows !== rows) {
      throw new RangeError(
        `Cannot join the views: "${name}" has ${table.rows} rows, and "${firstName}" has ${rows}`,
      );
    }
    if (table.columns.length === 0) {
      throw new RangeError(`Cannot join the views: "${name}" has no feature columns`);
    }
    return [
      name,
      table.columns.map((column) => columns.push({ ...column, name: `${name}/${column.name}` }) - 1),
    ];
  });
  return { data: new Table(rows, columns), groups: Object.fromEntries(groups) };
}

/** Each file's name without the words that all of them have, such as "train" and "csv". */
function viewNames(paths: readonly string[]): string[] {
  const words = paths.map((path) => path.replace(/\.gz$/i, "").replace(/\.\w+$/, "").split(/[\\/]/));
  const names = words.map((parts) => parts.at(-1)!.split(/[._-]/));
  const own = names.map((parts) =>
    parts.filter((word) => !names.every((others) => others.includes(word))).join("-")
  );
  const byFolder = words.map((parts) => parts.at(-2) ?? "");
  return [own, byFolder].find((list) => !list.includes("") && new Set(list).size === list.length) ??
    paths.map((_, i) => `view${i + 1}`);
}

/** Drops a later view's copy of the labels, after checking that it has the rows in the same order. */
function withoutLabels(
  table: Table,
  { labels, layout }: Dataset,
  source: string,
  first: string,
): [Table, ViewLayout["layout"]] {
  const agrees = (cell: Cell, label: string): boolean =>
    cell === label ||
    (typeof cell === "number" ? cell : parseDecimal(cell as string)) === parseDecimal(label);
  const classes = [...new Set(labels)], last = table.columns.length - 1;
  const isPresent = (cell: Cell): boolean => cell !== null && !Number.isNaN(cell);
  const holdsLabels = ({ values }: Column): boolean =>
    classes.length > 0 &&
    [...values].filter(isPresent).every((cell, row) =>
      agrees(cell, labels[row] ?? "") || classes.some((label) => agrees(cell, label))
    );
  const named = table.named && layout.label !== undefined
    ? findName(table.columns.map(({ name }) => name), layout.label)
    : -1;
  const isCopy = last > 0 &&
    (table.named
      ? [...table.columns[last].values].every((cell, row) => agrees(cell, labels[row] ?? ""))
      : holdsLabels(table.columns[last]));
  const position = named >= 0 ? named : isCopy ? last : -1;
  if (position < 0) return [table, {}];
  const { name, values } = table.columns[position];
  // The first view has lost its rows without a label, and this one must lose the same.
  const kept = labels.length > 0 && table.rows > labels.length && [...values].some(isPresent)
    ? positionsWhere(table.rows, (row) => isPresent(values[row]))
    : range(table.rows);
  const other = kept.length === labels.length
    ? kept.findIndex((row, i) => isPresent(values[row]) && !agrees(values[row], labels[i]))
    : -1;
  if (other >= 0) {
    throw new RangeError(
      `Cannot join the views: row ${kept[other] + 1} of ${source} has the label ${
        describeValue(values[kept[other]])
      }, and that of ${first} has "${labels[other]}"; the files must have the same rows in the same order`,
    );
  }
  return [new Table(table.rows, table.columns.toSpliced(position, 1), table.named).selectRows(kept), {
    label: name,
    labelPosition: position,
  }];
}

/** The model's views in the order of the files: by name if all names match, and otherwise by position. */
function expectedViews(
  paths: readonly string[],
  { views = [], columns, named, classes }: ExpectedColumns,
  onNote?: DatasetOptions["onNote"],
): [name: string, expected: ExpectedColumns][] {
  if (views.length !== paths.length) {
    throw new RangeError(
      `Cannot read ${paths.length === 1 ? "one file" : `${paths.length} files`}: the model takes ${
        views.length > 0
          ? `${views.length}, for the views ${views.map(({ name }) => name).join(", ")}`
          : "one"
      }`,
    );
  }
  let start = 0;
  const all = views.map((view): [string, ExpectedColumns] => {
    const own = columns.slice(start, start += view.width).map((column) =>
      named ? { ...column, name: column.name.slice(view.name.length + 1) } : column
    );
    return [view.name, { ...view.layout, classes, columns: own, named: named && view.named }];
  });
  const matched = viewNames(paths).map((name) => all.find(([other]) => other === name));
  if (!matched.includes(undefined)) return matched as typeof all;
  onNote?.(`The files are taken as the views ${views.map(({ name }) => name).join(", ")}, in that order`);
  return all;
}

/**
 * Reads one file per view. The labels come from the first, and any other that has them must agree. With `expected`
 * the files are matched to a model's views by name, or else by position.
 */
export function readViews(paths: readonly string[], options: DatasetOptions = {}): Dataset & Views {
  const wanted = options.expected && expectedViews(paths, options.expected, options.onNote);
  const names = wanted?.map(([name]) => name) ?? viewNames(paths);
  const lead = wanted ? names.indexOf(options.expected!.views![0].name) : 0;
  const first = readDataset(paths[lead], { ...options, expected: wanted?.[lead][1] });
  const parts = paths.map((path, i): [Table, ViewLayout["layout"]] => {
    const expected = wanted?.[i][1];
    const { data, layout } = i === lead ? first : readDataset(path, {
      ...options,
      expected,
      labelFile: undefined,
      labels: "ignored",
      dropsEmptyRows: dropsEmptyRows(options),
      label: expected ? undefined : false,
      types: undefined,
      verbatim: undefined,
      text: undefined,
      sequences: undefined,
    });
    const table = toTable(data, expected?.columns.length);
    return i === lead || expected || data instanceof SparseMatrix
      ? [table, layout]
      : withoutLabels(table, first, sourceOf(path), sourceOf(paths[0]));
  });
  const views = parts.map(([{ columns, named }, layout], i) => ({
    name: names[i],
    width: columns.length,
    named,
    layout,
  }));
  const tables = parts.map((
    [table],
    i,
  ): [string, Table] => [
    names[i],
    wanted ? inExpectedOrder(table, wanted[i][1], sourceOf(paths[i])) : table,
  ]);
  const ordered = options.expected?.views?.map(({ name }) => tables[names.indexOf(name)]) ?? tables;
  return {
    ...joinViews(new Map(ordered)),
    labels: first.labels,
    ...first.weights && { weights: first.weights },
    layout: { ...first.layout, views },
  };
}

/** Gives a table without names those of the model, so that the joined one matches. */
function inExpectedOrder(table: Table, { columns, named }: ExpectedColumns, source: string): Table {
  if (table.named && named) return table;
  if (table.columns.length !== columns.length) {
    throw new TypeError(
      `Cannot predict: ${source} has ${table.columns.length} columns, expected ${columns.length}`,
    );
  }
  return new Table(table.rows, table.columns.map((column, j) => ({ ...column, name: columns[j].name })));
}
