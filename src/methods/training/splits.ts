// Which rows of a job are tested in each fold: random ones, whole groups, or later ones.
import { pick, pickIntegers, positionsWhere } from "../../core/arrays.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import { encodeLabels, isUnlabelled, type Label } from "../../core/labels.ts";
import type { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { assignGroupedFolds, type Split, splitOfFold } from "../../evaluation/splits.ts";
import { findCopies } from "../pipeline/copies.ts";
import { type Ties, tiesOf } from "../pipeline/roles.ts";
import { needsLabels } from "../task.ts";
import type { Job, Settings } from "./job.ts";

export function labelledRows({ takesUnlabelled }: Job["method"], labels: readonly Label[]): Int32Array {
  return positionsWhere(labels.length, (row) => !(takesUnlabelled && isUnlabelled(labels[row])));
}

/**
 * Cuts time into one more stretch than there are folds, and tests on each but the first, from the latest back. Rows of
 * one moment stay together. A group is tested in the stretch where it starts.
 */
function forwardSplits(
  known: Int32Array,
  { ranks, startRanks }: Required<Ties>,
  folds: number,
  most: number,
): Split[] {
  const { length } = ranks,
    stretchOf = (row: number): number => Math.floor(startRanks[row] * (folds + 1) / length);
  const splits: Split[] = [];
  for (let stretch = folds; stretch > 0 && splits.length < most; stretch--) {
    const test = known.filter((row) => stretchOf(row) === stretch);
    const start = test.reduce((least, row) => Math.min(least, ranks[row]), Infinity);
    if (test.length > 0 && known.some((row) => ranks[row] < start)) {
      splits.push({ train: positionsWhere(length, (row) => ranks[row] < start), test });
    }
  }
  if (splits.length > 0) return splits;
  throw new RangeError(
    "Cannot cross-validate forward in time: no rows or groups start later than the others",
  );
}

/** Unlabelled rows train in every fold, and copies of a row share a fold. Only the first `most` folds are made. */
export function splitsOf(
  { method, task, rows, labels: all, leftOut }: Job,
  settings: Settings,
  most = Infinity,
  run?: Run,
): Split[] {
  const known = labelledRows(method, all).filter((row) => !leftOut?.rows.includes(row));
  const labels = pick(all, known), count = known.length, wanted = settings.folds || 5;
  if (!needsLabels(task)) {
    throw new OptionError(`Cannot cross-validate ${method.name}: it has no labels to be scored against`);
  }
  if (task === "classify" && new Set(labels).size === 1) {
    throw new RangeError(
      `Cannot cross-validate: every row has the label ${
        describeValue(labels[0])
      }, expected at least two classes`,
    );
  }
  if (count < 2) throw new RangeError("Cannot cross-validate: there is one row, expected at least two");
  const ties = tiesOf(rows, settings), numbering = new Numbering<number>();
  if (ties?.ranks) return forwardSplits(known, ties as Required<Ties>, Math.min(wanted, count - 1), most);
  const groups = ties
    ? known.map((row) => numbering.add(ties.groups![row]))
    : findCopies(count < all.length ? rows.selectRows(known) : rows, labels, run);
  const folds = Math.min(wanted, groups ? new Set(groups).size : count);
  if (folds < 2) {
    throw new RangeError(
      `Cannot split by ${describeValue(settings.splitBy)}: it has one value, expected at least two`,
    );
  }
  const strata = task === "classify" ? encodeLabels(labels, count).codes : undefined;
  const assigned = assignGroupedFolds(count, folds, new Random(settings.seed), groups, strata);
  return Array.from({ length: Math.min(folds, most) }, (_, fold) => {
    const test = pickIntegers(known, splitOfFold(assigned, fold).test), isTested = new Set(test);
    return { train: positionsWhere(all.length, (row) => !isTested.has(row)), test };
  });
}
