import { positionsWhere } from "../core/arrays.ts";
import { integers, numbers, objects } from "../core/domains.ts";
import { encodeLabels, type Label } from "../core/labels.ts";
import { resolveOptions, SEED } from "../core/options.ts";
import { Random } from "../core/random.ts";

/** Row numbers to train on and to test on, each in increasing order. */
export interface Split {
  /** The rows to train on. */
  readonly train: Int32Array;
  /** The rows to test on. */
  readonly test: Int32Array;
}

/** How rows are shuffled into splits. */
export interface SplitOptions {
  /** The seed of the shuffle. Default: 0. */
  seed?: number;
  /** A label per row. Each part then gets its share of every class, to within one row. */
  stratify?: ArrayLike<Label>;
}

const SPLIT_OPTIONS = {
  seed: SEED,
  stratify: { ...objects("a label per row"), help: "Labels to spread evenly." },
};

/** The rows in random order, with each stratum's rows together. */
function shuffledByStratum(count: number, random: Random, strata?: ArrayLike<number>): Int32Array {
  const order = random.permutation(count);
  return strata ? Int32Array.from([...order].sort((a, b) => strata[a] - strata[b])) : order;
}

/** The fold of each row. Rows are dealt out in turn, so fold sizes differ by at most one, in each stratum too. */
export function assignFolds(
  count: number,
  folds: number,
  random: Random,
  strata?: ArrayLike<number>,
): Int32Array {
  const assigned = new Int32Array(count);
  shuffledByStratum(count, random, strata).forEach((row, position) => assigned[row] = position % folds);
  return assigned;
}

/**
 * The same, but rows with one number in `groups` share a fold. The numbers count from 0 in the order of their first
 * rows, and a group is in the stratum of its first row.
 */
export function assignGroupedFolds(
  count: number,
  folds: number,
  random: Random,
  groups?: Int32Array,
  strata?: ArrayLike<number>,
): Int32Array {
  if (!groups) return assignFolds(count, folds, random, strata);
  const firsts: number[] = [];
  groups.forEach((group, row) => firsts[group] ??= row);
  const assigned = assignFolds(firsts.length, folds, random, strata && firsts.map((row) => strata[row]));
  return groups.map((group) => assigned[group]);
}

/** The split that tests on one fold. */
export function splitOfFold(assigned: Int32Array, fold: number): Split {
  return {
    train: positionsWhere(assigned.length, (row) => assigned[row] !== fold),
    test: positionsWhere(assigned.length, (row) => assigned[row] === fold),
  };
}

/** The split that tests on `size` rows, spread evenly over the strata. */
export function splitOfSize(count: number, size: number, random: Random, strata?: ArrayLike<number>): Split {
  const order = shuffledByStratum(count, random, strata);
  const assigned = new Int32Array(count);
  for (let i = 0; i < size; i++) assigned[order[Math.floor((i + 0.5) * count / size)]] = 1;
  return splitOfFold(assigned, 1);
}

function shuffleOf(rows: number, options: SplitOptions): [Random, Int32Array | undefined] {
  const { seed, stratify } = resolveOptions<SplitOptions>(SPLIT_OPTIONS, options);
  return [new Random(seed), stratify && encodeLabels(stratify, rows).codes];
}

/**
 * Shuffled splits for cross-validation, in which every row is tested once.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { kFold } from "@gramkit/gramkit";
 *
 * assertEquals(kFold(10, 5).map((split) => split.test.length), [2, 2, 2, 2, 2]);
 * ```
 *
 * @param rows The number of rows.
 * @param folds The number of splits, from 2 to `rows`.
 * @param options The seed, and labels to stratify by.
 * @returns A split per fold.
 */
export function kFold(rows: number, folds = 5, options: SplitOptions = {}): Split[] {
  if (!Number.isInteger(rows) || !integers(2, rows).accepts(folds)) {
    throw new RangeError(
      `Cannot make ${folds} folds of ${rows} rows: expected at least 2 folds, and a row for each`,
    );
  }
  const assigned = assignFolds(rows, folds, ...shuffleOf(rows, options));
  return Array.from({ length: folds }, (_, fold) => splitOfFold(assigned, fold));
}

/**
 * One shuffled split.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { holdOut } from "@gramkit/gramkit";
 *
 * assertEquals(holdOut(100, 0.2).test.length, 20);
 * ```
 *
 * @param rows The number of rows.
 * @param testShare The share of rows to test on.
 * @param options The seed, and labels to stratify by.
 * @returns The split, with at least one row on each side.
 */
export function holdOut(rows: number, testShare = 0.25, options: SplitOptions = {}): Split {
  if (!integers(2).accepts(rows) || !numbers("", (share) => share > 0 && share < 1).accepts(testShare)) {
    throw new RangeError(
      `Cannot hold out ${testShare} of ${rows} rows: expected a share between 0 and 1 of at least 2 rows`,
    );
  }
  return splitOfSize(
    rows,
    Math.min(rows - 1, Math.max(1, Math.round(rows * testShare))),
    ...shuffleOf(rows, options),
  );
}
