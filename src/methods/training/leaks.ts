// Looks for a column that alone all but gives the label away, as one that was filled in after the fact does.
import { pick, pickIntegers, range, sortedPositions, sum, tally, variance } from "../../core/arrays.ts";
import { type Column, Table } from "../../core/data/table.ts";
import type { Label } from "../../core/labels.ts";
import { Random } from "../../core/random.ts";
import { cutList } from "../../core/wording.ts";
import { textsOf } from "../columns/kind.ts";
import { EVERY_KIND, kindOfColumn } from "../columns/table.ts";
import { findCopies } from "../pipeline/copies.ts";
import { quantitiesOf, tiesOf } from "../pipeline/roles.ts";
import { needsLabels } from "../task.ts";
import type { Job } from "./job.ts";
import { labelledRows } from "./splits.ts";

const MOST_ROWS = 5000, MOST_CELLS = 200_000, LEAST_ROWS = 50;
/** A sample has this many rows of each class that has them. */
const RARE_ROWS = 100;
/** By chance, at least this many neighbours must differ in class. Otherwise none may, with no cause. */
const LEAST_CHANGES = 16;
/** A column is suspect if its neighbours' classes, or the ranks of their targets, differ this share as much as by chance. */
const CLASS_SHARE = 0.1, VALUE_SHARE = 0.02;

/** The rows in the order of their cells. Equal cells stay in their own order, which is random. */
function orderOf(column: Column): Int32Array {
  const values = kindOfColumn(column, EVERY_KIND).scales && quantitiesOf(column);
  if (values) return sortedPositions(values.map((value) => Number.isNaN(value) ? Infinity : value));
  const cells = textsOf(column).map((cell) => cell ?? "");
  return range(cells.length).sort((a, b) => cells[a] < cells[b] ? -1 : cells[a] > cells[b] ? 1 : a - b);
}

/** How much two labels differ, and how much two random ones do. */
function contrastOf(
  labels: readonly Label[],
  isRegression: boolean,
): [(a: number, b: number) => number, byChance: number] {
  if (!isRegression) {
    return [
      (a, b) => Number(labels[a] !== labels[b]),
      1 - sum([...tally(labels).values()].map((count) => (count / labels.length) ** 2)),
    ];
  }
  const sorted = Float64Array.from(labels as number[]).sort(),
    firsts = new Map<Label, number>(),
    counts = tally(labels);
  sorted.forEach((value, at) => firsts.has(value) || firsts.set(value, at));
  const ranks = labels.map((label) => firsts.get(label)! + counts.get(label)! / 2);
  return [(a, b) => (ranks[a] - ranks[b]) ** 2, 2 * variance(ranks)];
}

/** The first of some shuffled rows, and of the later ones those of classes that are still rare among them. */
function drawRows(shuffled: Int32Array, classes: readonly Label[] | undefined, most: number): Int32Array {
  const counts = new Map<Label, number>();
  return shuffled.filter((row, at) => {
    const count = classes ? counts.get(classes[row]) ?? 0 : Infinity;
    if (classes) counts.set(classes[row], count + 1);
    return at < most || (count < RARE_ROWS && counts.size * RARE_ROWS <= most);
  });
}

/** Each row is predicted by its neighbour along one column. Of a group of rows, or of copies, only one takes part. */
export function leakWarnings({ method, task, rows, labels: all, settings }: Job): string[] {
  if (!(rows instanceof Table) || !needsLabels(task) || rows.rows < LEAST_ROWS) return [];
  const known = labelledRows(method, all),
    most = Math.max(LEAST_ROWS, Math.min(MOST_ROWS, Math.floor(MOST_CELLS / rows.columns.length)));
  const drawn = drawRows(
    pickIntegers(known, new Random(settings.seed).permutation(known.length)),
    task === "classify" ? all : undefined,
    most,
  );
  const some = rows.selectRows(drawn), seen = new Set<number>();
  const groups = tiesOf(some, { splitBy: settings.splitBy })?.groups ?? findCopies(some, pick(all, drawn));
  const sample = groups ? drawn.filter((_, at) => !seen.has(groups[at]) && seen.add(groups[at])) : drawn;
  const columns = rows.selectRows(sample).columns.filter((_, j) => {
    const { name } = kindOfColumn(rows.columns[j], EVERY_KIND);
    return name !== "identifier" && name !== "sequence";
  });
  const isRegression = task === "regress", [contrast, byChance] = contrastOf(pick(all, sample), isRegression);
  const expected = byChance * (sample.length - 1);
  if (columns.length < 2 || sample.length < LEAST_ROWS || expected < LEAST_CHANGES) return [];
  const names = columns.filter((column) => {
    const order = orderOf(column);
    return sum(Array.from(order.subarray(1), (row, at) => contrast(order[at], row))) <=
      (isRegression ? VALUE_SHARE : CLASS_SHARE) * expected;
  }).map(({ name }) => name);
  if (names.length === 0) return [];
  const listed = cutList(names.map((name) => JSON.stringify(name)), 5);
  return [
    `${
      names.length > 1 ? `Each of the columns ${listed}` : `Column ${listed}`
    } alone all but gives the label away. If it is not known when a prediction is needed, leave it out with the option drop set to ${
      JSON.stringify(names.slice(0, 1))
    }; if it groups the rows, use the option splitBy`,
  ];
}
