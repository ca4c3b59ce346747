// Columns of categories, however many.
import { tally, variance } from "../../core/arrays.ts";
import { noteRows } from "../../core/data/batches.ts";
import type { Column } from "../../core/data/table.ts";
import { findLabel, findLookalikes, spellingKey } from "../../core/labels.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import { type ColumnKind, type FittedColumn, numberBlock, plainRoles, type Target, textsOf } from "./kind.ts";
import { fitWarp, INDICATOR, type Warp, warped } from "./quantities.ts";
import { fitTargetMeans, targetFeatures } from "./target_means.ts";

/** Without a target, a column keeps this many of its commonest categories. */
const MAX_CATEGORIES = 256;
/** With a target, only the commonest get an indicator, and only a few do without the mean target. */
const MOST_INDICATORS = 8, FEW_CATEGORIES = 4;
/** A rarer category gets no indicator. */
const LEAST_ROWS = 3;

/** A column of categories. Without `detail`, each has a feature that is 1 or 0. */
export interface CategoryPlan {
  /** The column's name. */
  readonly name: string;
  /** Its kind. */
  readonly type: "text";
  /** The commonest first. A gap is a category too. */
  readonly categories: readonly (string | null)[];
  /** The features for a kernel with weights per feature, in the order of these fields. */
  readonly detail?: {
    /** How many of the categories have an indicator. */
    readonly indicators: number;
    /** For each output, the mean target of each category. */
    readonly means: readonly Float64Array[];
    /** The training rows of each category, and the map from their number to a feature. */
    readonly frequency?: { readonly counts: Int32Array; readonly warp: Warp };
  };
}

/** Spellings that are one category even in training: with other kinds of space, with full-width letters, or of a truth value. */
function sameKey(cell: string | null): string | null {
  return cell === null
    ? null
    : /^(true|false)$/i.test(cell)
    ? cell.toLowerCase()
    : cell.replace(/[^\S\n]+/g, " ").replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"));
}

/** The rows of each category, under its first spelling. */
function countCategories(column: Column): Map<string | null, number> {
  const counts = tally(textsOf(column)), firsts = new Map<string | null, string | null>();
  for (const [cell, count] of counts) {
    const key = sameKey(cell), first = firsts.get(key);
    if (first === undefined) firsts.set(key, cell);
    else counts.set(first, counts.get(first)! + count).delete(cell);
  }
  return counts;
}

/** Building a plan's index would take most of the time of predicting one row. */
const INDEXES = new WeakMap<CategoryPlan["categories"], Map<string | null, number>>();

/** The position of each row's category, or −1. Spellings are one category unless training has told them apart. */
function codesOf({ name, categories }: CategoryPlan, column: Column, onNote?: NoteTaker): Int32Array {
  if (!INDEXES.has(categories)) {
    INDEXES.set(categories, new Map(categories.map((category, code) => [category, code])));
  }
  const exact = INDEXES.get(categories)!, cells = textsOf(column), unseen: string[] = [];
  // A yes and a no may come back as true and false.
  const answers = categories.length <= 3 ? categories.filter((own) => own !== null) : [];
  let loose: Map<string | number | null, number> | undefined;
  const codes = new Int32Array(cells.length).map((_, row) => {
    const cell = cells[row], known = exact.get(cell);
    if (known !== undefined || cell === null) return known ?? -1;
    loose ??= new Map(
      categories.map((own, code) => [own === null ? null : spellingKey(own), code] as const).reverse(),
    );
    // A full list may have dropped this very spelling.
    const code = categories.length === MAX_CATEGORIES
      ? -1
      : loose.get(spellingKey(cell)) ?? categories.indexOf(answers[findLabel(answers, cell)]);
    if (code < 0) unseen.push(cell);
    return code;
  });
  if (unseen.length > 0) {
    const [example] = unseen;
    noteRows(
      onNote,
      `categories of ${name}`,
      unseen.length,
      codes.length,
      (rows, total) =>
        `Column "${name}" has categories that the model does not know in ${rows} of ${total} rows, such as "${example}"`,
    );
  }
  return codes;
}

function indicatorsOf(codes: Int32Array, count: number, height: number): Float64Array[] {
  const features = Array.from({ length: count }, () => new Float64Array(codes.length));
  codes.forEach((code, row) => {
    if (code >= 0 && code < count) features[code][row] = height;
  });
  return features;
}

function withDetail(plain: CategoryPlan, column: Column, target: Target): FittedColumn<CategoryPlan> {
  const codes = codesOf(plain, column), { length } = plain.categories, counts = new Int32Array(length);
  for (const code of codes) counts[code]++;
  const most = length <= 2 ? length - 1 : MOST_INDICATORS;
  const indicators = counts.subarray(0, most).filter((count) => length <= 2 || count >= LEAST_ROWS).length;
  const { means, training } = length > FEW_CATEGORIES || indicators < Math.min(most, length)
    ? fitTargetMeans(codes, length, target)
    : { means: [], training: [] };
  // A training row counts only the others of its category, as a new row does.
  const others = Float64Array.from(codes, (code) => Math.log(counts[code]));
  const warp = length > MOST_INDICATORS && counts[0] > counts[length - 1]
    ? fitWarp(others.slice().sort(), Math.sqrt(variance(others)))
    : undefined;
  return {
    plan: { ...plain, detail: { indicators, means, frequency: warp && { counts, warp } } },
    training: [
      ...indicatorsOf(codes, indicators, INDICATOR),
      ...training,
      ...warp ? [others.map((own) => warped(warp, own))] : [],
    ],
  };
}

export const CATEGORIES: ColumnKind<CategoryPlan, "category"> = {
  name: "category",
  type: "text",
  turn: 70,
  recognises: () => true,
  fit(column, { target, onNote }) {
    const { name } = column, counts = countCategories(column);
    const categories = [...counts.keys()].sort().sort((a, b) => counts.get(b)! - counts.get(a)!);
    const [first, second] =
      findLookalikes(categories.slice(0, MAX_CATEGORIES).filter((own) => own !== null)) ?? [];
    if (first) {
      onNote(
        `Column "${name}" has "${first}" and "${second}", which look alike and are different categories`,
      );
    }
    if (target) return withDetail({ name, type: "text", categories }, column, target);
    if (counts.size > MAX_CATEGORIES) {
      onNote(`Column "${name}" has ${counts.size} categories; the ${MAX_CATEGORIES} commonest are used`);
    }
    return { plan: { name, type: "text", categories: categories.slice(0, MAX_CATEGORIES) } };
  },
  encode(plan, column, onNote) {
    const codes = codesOf(plan, column, onNote);
    if (!plan.detail) return numberBlock(plan, indicatorsOf(codes, plan.categories.length, 1));
    const { indicators, means, frequency } = plan.detail;
    return numberBlock(plan, [
      ...indicatorsOf(codes, indicators, INDICATOR),
      ...targetFeatures(means, codes),
      ...frequency
        ? [
          Float64Array.from(codes, (code) => warped(frequency.warp, Math.log1p(frequency.counts[code] ?? 0))),
        ]
        : [],
    ]);
  },
  roles: ({ categories, detail }) => [
    ...plainRoles(detail?.indicators ?? categories.length),
    ...new Array(detail ? detail.means.length + Number(Boolean(detail.frequency)) : 0).fill("counted"),
  ],
  isDiscrete: true,
  cells: () => "text",
  describe: ({ categories }) => `text with ${categories.length} categories`,
  label: () => "of categories",
};
