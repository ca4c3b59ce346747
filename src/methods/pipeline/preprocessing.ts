// Turns users' rows into numbers. A plan is fitted once on the training rows and is plain data, so a row comes
// out the same alone, in a batch, and after loading.
import { release } from "../../core/arrays.ts";
import { noteRows } from "../../core/data/batches.ts";
import { type Column, findName, Table } from "../../core/data/table.ts";
import { LEAST_DIVISOR } from "../../core/tolerances.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import { type DataLike, toTable } from "../../io/tables/views.ts";
import type { FeatureColumns } from "../../kernels/columns/training.ts";
import { type Points, toPoints, unitRows } from "../../kernels/data/points.ts";
import { FIELD_COLUMNS, packSequences } from "../../kernels/data/sequences.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { type FeatureBlock, numberBlock, type Reading } from "../columns/kind.ts";
import { numbersOf } from "../columns/numbers.ts";
import { type ColumnPlan, kindOfColumn, kindOfPlan } from "../columns/table.ts";

/** From this many rows on, a column with no values is more likely lost than missing by chance. */
const EMPTY_ROWS = 5;
/** Features are joined this many rows at a time, which stay in the cache. */
const JOINED_ROWS = 256;
/** From this many rows on, the lists of features are worth freeing once they are joined. */
const RELEASED_ROWS = 50_000;

/** Data in one of the forms that can be cut into rows. */
export type Rows = Table | Matrix | SparseMatrix;

/**
 * How rows become features. Sparse rows and precomputed kernels have no columns of their own. With `unitLength`,
 * each row that is not zero is then scaled to length 1.
 */
export type Preprocessing =
  | {
    readonly type: "table";
    readonly columns: readonly ColumnPlan[];
    readonly named: boolean;
    readonly unitLength?: boolean;
  }
  | {
    readonly type: "numbers";
    readonly width: number;
    readonly scales?: Float64Array;
    readonly unitLength?: boolean;
  };

export function toRows(data: DataLike): Rows {
  return data instanceof Table || data instanceof Matrix || data instanceof SparseMatrix
    ? data
    : Table.from(data);
}

/** Where a row came from. */
export function placeIn(rows: Rows, row: number): [unit: "line" | "row", place: number] {
  return rows instanceof Table ? rows.originOf(row) : ["row", row];
}

/** Sparse columns are divided by their largest magnitude and not centred, which keeps them sparse. */
function sparseScales({ columns, indices, values }: SparseMatrix): Float64Array {
  const largest = new Float64Array(columns);
  for (let at = 0; at < values.length; at++) {
    largest[indices[at]] = Math.max(largest[indices[at]], Math.abs(values[at]));
  }
  return largest.map((magnitude) => magnitude > LEAST_DIVISOR ? 1 / magnitude : 0);
}

/** Kernels take one matrix, in which the sequences come first. */
function pointsOf(
  plans: readonly ColumnPlan[],
  blocks: readonly FeatureBlock[],
  rows: number,
  action: string,
): Points {
  const hasColumns = plans.some(({ type }) => type !== "ignored");
  const features = blocks.flatMap((block) => block.type === "numbers" ? block.features : []);
  const fields = blocks.flatMap((block) => block.type === "sequences" ? [block.sequences] : []);
  // Constant columns have no detailed features, and kernels need at least one.
  if (features.length + fields.length === 0 && hasColumns) features.push(new Float64Array(rows));
  const { length: width } = features, data = new Float64Array(rows * width);
  for (let first = 0; first < rows; first += JOINED_ROWS) {
    features.forEach((feature, j) => {
      for (let i = first, end = Math.min(rows, first + JOINED_ROWS); i < end; i++) {
        data[i * width + j] = feature[i];
      }
    });
  }
  const numbers = toPoints(new Matrix(rows, width, data), action) as Matrix;
  return fields.length > 0 ? packSequences(fields, numbers) : numbers;
}

function varies(block: FeatureBlock): boolean {
  return block.type === "sequences" ||
    block.features.some((feature) => feature.some((own) => own !== feature[0]));
}

/**
 * Fits a plan, and gives the features of the training rows. By default tables are standardised and sparse rows are
 * not.
 */
export function fitPreprocessing(
  rows: Rows,
  { standardize, findsSequences, ...rest }: Omit<Reading, "standardize"> & {
    readonly standardize?: boolean;
    readonly findsSequences: boolean;
  },
): [Preprocessing, Points] {
  if (rows instanceof SparseMatrix) {
    const scales = standardize ? sparseScales(rows) : undefined;
    const plan = { type: "numbers", width: rows.columns, scales } as const;
    return [plan, encode(plan, rows, "train")];
  }
  const { columns, named } = toTable(rows), reading = { ...rest, standardize: standardize ?? true };
  const sought = { findsSequences, isDetailed: rest.target !== undefined };
  const fitted = columns.map((column, j) => {
    const run = rest.run?.step(j, columns.length);
    run?.shouldStop(0);
    return kindOfColumn(column, sought).fit(column, { ...reading, run });
  });
  const blocks = fitted.map(({ plan, training }, j) =>
    training ? numberBlock(plan, training) : kindOfPlan(plan).encode(plan, columns[j])
  );
  const plans = fitted.map(({ plan }) => plan);
  if (!blocks.some(varies)) reading.onNote("Every feature is constant, so the model cannot tell rows apart");
  const points = pointsOf(plans, blocks, rows.rows, "train");
  if (rows.rows >= RELEASED_ROWS) release(...fitted.flatMap(({ training = [] }) => training));
  return [{ type: "table", columns: plans, named }, points];
}

/** The plan that leaves numbers as they are. */
export function plainPlan(rows: Rows): Preprocessing {
  return { type: "numbers", width: rows instanceof Table ? rows.columns.length : rows.columns };
}

export function sequenceCount(plan: Preprocessing): number {
  return plan.type === "table"
    ? plan.columns.filter((own) => kindOfPlan(own).cells(own) === "sequence").length
    : 0;
}

/** Each column's name, and the places of its numeric features. The columns of sparse rows are named 1, 2, 3 and so on. */
export function featuresByColumn(plan: Preprocessing): FeatureColumns {
  if (plan.type === "numbers") {
    return Array.from({ length: plan.width }, (_, j) => ({ name: String(j + 1), features: [j], extras: [] }));
  }
  let next = FIELD_COLUMNS * sequenceCount(plan);
  return plan.columns.map((own) => {
    const roles = kindOfPlan(own).roles(own), features = roles.map(() => next++);
    return {
      name: own.name,
      features,
      extras: features.filter((_, at) => roles[at] === "extra"),
      isScored: roles[0] === "score",
    };
  });
}

/** The numeric features of each column that depend on its cell alone. */
export function plainFeaturesByColumn(plan: Preprocessing): number[][] {
  return featuresByColumn(plan).map(({ features }, j) => {
    const roles = plan.type === "table" ? kindOfPlan(plan.columns[j]).roles(plan.columns[j]) : ["plain"];
    return features.filter((_, at) => roles[at] === "plain");
  });
}

/** The table's column for each plan: by name if both sides have names, and otherwise by position. */
export function matchColumns(
  plans: readonly ColumnPlan[],
  named: boolean,
  table: Table,
): (Column | undefined)[] {
  if (!named || !table.named) {
    if (table.columns.length === plans.length) return [...table.columns];
    throw new TypeError(
      `Cannot predict: the rows have ${table.columns.length} columns, expected ${plans.length}`,
    );
  }
  const names = table.columns.map(({ name }) => name);
  const columns = plans.map(({ name }) => table.columns[findName(names, name)]);
  const missing = plans.filter(({ type }, i) => type !== "ignored" && !columns[i]).map(({ name }) =>
    `"${name}"`
  );
  if (missing.length === 0) return columns;
  const listed = `${missing.slice(0, 5).join(", ")}${
    missing.length > 5 ? ` and ${missing.length - 5} more` : ""
  }`;
  throw new TypeError(`Cannot predict: the data lacks the column${missing.length > 1 ? "s" : ""} ${listed}`);
}

function applyToNumbers(rows: Rows, scales?: Float64Array): Points {
  const numeric = rows instanceof Table
    ? Matrix.from(rows.columns.map((column) => numbersOf(column))).transpose()
    : rows;
  if (!scales) return numeric;
  if (numeric instanceof Matrix) {
    return new Matrix(
      numeric.rows,
      numeric.columns,
      numeric.data.map((value, at) => value * (scales[at % numeric.columns] ?? 0)),
    );
  }
  const { columns, starts, indices, values } = numeric;
  return new SparseMatrix(
    columns,
    starts,
    indices,
    values.map((value, at) => value * (scales[indices[at]] ?? 0)),
  );
}

function isEmpty({ values }: Column): boolean {
  return values instanceof Float64Array ? values.every(Number.isNaN) : values.every((cell) => cell === null);
}

function encode(
  plan: Preprocessing,
  rows: Rows,
  action: string,
  onNote?: NoteTaker,
): Points {
  if (plan.type === "numbers") return toPoints(applyToNumbers(rows, plan.scales), action);
  const width = plan.columns.length;
  if (rows.rows === 0) return new Matrix(0, 0);
  if (rows instanceof SparseMatrix && rows.columns > width) {
    throw new TypeError(`Cannot predict: the rows have ${rows.columns} columns, expected ${width}`);
  }
  const table = toTable(
    rows instanceof SparseMatrix
      ? new SparseMatrix(width, rows.starts, rows.indices, rows.values).toDense()
      : rows,
  );
  const columns = matchColumns(plan.columns, plan.named, table);
  const blocks = plan.columns.map((own, j) => kindOfPlan(own).encode(own, columns[j]!, onNote));
  for (const [j, { name, type }] of plan.columns.entries()) {
    if (onNote && type !== "ignored" && isEmpty(columns[j]!)) {
      // A column that is empty in only some batches merely has gaps.
      noteRows(
        onNote,
        `gaps of ${name}`,
        table.rows,
        table.rows,
        (rows, total) =>
          rows === total && total >= EMPTY_ROWS
            ? `Column "${name}" is empty in all ${total} rows`
            : undefined,
      );
    }
  }
  return pointsOf(plan.columns, blocks, table.rows, action);
}

/** The features of some rows. */
export function applyPreprocessing(
  plan: Preprocessing,
  rows: Rows,
  action: string,
  onNote?: NoteTaker,
): Points {
  const points = encode(plan, rows, action, onNote);
  return plan.unitLength ? unitRows(points) : points;
}
