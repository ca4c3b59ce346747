// Finds the rows of a table that are copies of each other. In different folds they would give each other away.
import { range } from "../../core/arrays.ts";
import { PairTable } from "../../core/collections/pair_table.ts";
import { type Column, Table } from "../../core/data/table.ts";
import type { Label } from "../../core/labels.ts";
import type { Run } from "../../core/progress.ts";
import { EVERY_KIND, kindOfColumn } from "../columns/table.ts";
import type { Rows } from "./preprocessing.ts";

/** Unless it holds categories, a column with more distinct values than this does not repeat a whole row by chance. */
const MOST_LEVELS = 64;
/** Repeats are put down to chance unless they are this many times as common as independent columns would make them. */
const BEYOND_CHANCE = 10;
/** They must also close this share of the way from the labels' chance agreement to full agreement. */
const LABEL_AGREEMENT = 0.9;
/** Fewer distinct rows than this are the cases of a small design, and could not fill the folds. */
const LEAST_DISTINCT = 10;

function codesOf<Key>(count: number, keyAt: (row: number) => Key): Int32Array {
  const known = new Map<Key, number>(), codes = new Int32Array(count);
  for (let row = 0; row < count; row++) {
    const key = keyAt(row);
    codes[row] = known.get(key) ?? known.set(key, known.size).size - 1;
  }
  return codes;
}

/** The same for pairs of 32-bit integers, which is far quicker. */
function pairCodes(
  count: number,
  firstAt: (row: number) => number,
  secondAt: (row: number) => number,
): Int32Array {
  const known = new PairTable(), codes = new Int32Array(count);
  for (let row = 0; row < count; row++) codes[row] = known.add(firstAt(row), secondAt(row));
  return codes;
}

function jointCodes(first: Int32Array, second: Int32Array): Int32Array {
  return pairCodes(first.length, (row) => first[row], (row) => second[row]);
}

function cellCodes(values: Column["values"]): Int32Array {
  if (!(values instanceof Float64Array)) return codesOf(values.length, (row) => values[row]);
  // Each gap and each zero must have the same bits.
  const words = new Int32Array(values.map((value) => Number.isNaN(value) ? Infinity : value + 0).buffer);
  return pairCodes(values.length, (row) => words[2 * row], (row) => words[2 * row + 1]);
}

/** How many values there are, and the chance that two different rows have the same. */
function spreadOf(codes: Int32Array): [distinct: number, agreement: number] {
  const counts = new Int32Array(codes.length);
  let distinct = 0, pairs = 0;
  for (let row = 0; row < codes.length; row++) {
    if (counts[codes[row]] === 0) distinct++;
    pairs += 2 * counts[codes[row]]++;
  }
  return [distinct, pairs / codes.length / (codes.length - 1)];
}

/** Each column as codes. Sparse rows are taken whole, as one column. */
function* columnCodes(rows: Rows): Generator<[codes: Int32Array, isCategory?: boolean]> {
  if (rows instanceof Table) {
    for (const column of rows.columns) {
      const { name } = kindOfColumn(column, EVERY_KIND);
      // Copies that differ only in an identifier are the same to a model.
      if (name !== "identifier") yield [cellCodes(column.values), name === "category"];
    }
  } else if ("data" in rows) {
    for (const j of range(rows.columns)) yield [codesOf(rows.rows, (row) => rows.get(row, j))];
  } else yield [codesOf(rows.rows, (row) => `${rows.row(row).indices} ${rows.row(row).values}`)];
}

/** Columns that depend on each other, as a shop and its region do, also repeat rows. But then the labels differ. */
function shareLabels(groups: Int32Array, labels: ArrayLike<Label | null>): boolean {
  const codes = codesOf(groups.length, (row) => labels[row]), [, byChance] = spreadOf(codes);
  const [, both] = spreadOf(jointCodes(groups, codes));
  return both / spreadOf(groups)[1] - byChance >= LABEL_AGREEMENT * (1 - byChance);
}

/**
 * A number per row, counted from 0, that copies share. There is none if no row is repeated, or if the columns have so
 * few values that separate cases must coincide: new rows will then coincide with training rows too. Labels only decide
 * for the table as a whole, since parting equal rows when their labels differ would teach each fold the wrong answer.
 */
export function findCopies(rows: Rows, labels: ArrayLike<Label | null>, run?: Run): Int32Array | undefined {
  const count = rows.rows;
  let groups: Int32Array = new Int32Array(count), byChance = 1;
  for (const [codes, isCategory] of columnCodes(rows)) {
    run?.shouldStop(0, "looking for copies");
    const [levels, agreement] = spreadOf(codes);
    byChance *= levels > MOST_LEVELS && !isCategory ? 0 : agreement;
    groups = jointCodes(groups, codes);
    if (groups[count - 1] === count - 1) return undefined;
  }
  const [distinct, agreement] = spreadOf(groups);
  if (distinct < LEAST_DISTINCT || agreement <= BEYOND_CHANCE * byChance) return undefined;
  return byChance === 0 || shareLabels(groups, labels) ? groups : undefined;
}
