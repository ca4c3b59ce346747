import { pickDoubles, pickIntegers } from "../../core/arrays.ts";
import { Random } from "../../core/random.ts";
import { assignFolds, type Split, splitOfFold, splitOfSize } from "../../evaluation/splits.ts";
import type { Points } from "../data/points.ts";
import type { WeightedRows } from "../data/training_set.ts";

/** Above this many rows three folds are enough to choose by, and below it five are used. */
const MANY_ROWS = 450;

/** The rows that settings are chosen on, and their folds, which count from 0 within the sample. */
export interface Sample {
  readonly rows: Int32Array;
  readonly points: Points;
  readonly weights: Float64Array;
  readonly splits: Split[];
  /** How many machines a row takes part in. */
  readonly programsPerRow: number;
}

/**
 * Draws about `selectionRows` rows, with every stratum among them. They are ordered by stratum and then by fold, so
 * that each training set is a few runs of neighbours, whose kernel values load as vectors.
 */
export function drawSample(
  points: Points,
  { rows: all, weights }: WeightedRows,
  { seed, selectionRows }: { seed: number; selectionRows: number },
  strata: Int32Array = new Int32Array(points.rows),
): Sample {
  const random = new Random(seed);
  const size = Math.min(all.length, selectionRows);
  const chosen = [
    ...pickIntegers(all, splitOfSize(all.length, size, random, pickIntegers(strata, all)).test),
  ];
  const seen = new Set(chosen.map((row) => strata[row]));
  for (const row of all) {
    if (!seen.has(strata[row])) chosen.push(row);
    seen.add(strata[row]);
  }
  const count = Math.min(chosen.length, chosen.length > MANY_ROWS ? 3 : 5);
  const drawn = Int32Array.from(chosen);
  const folds = assignFolds(drawn.length, count, random, pickIntegers(strata, drawn));
  const order = Int32Array.from(
    [...drawn.keys()].sort((a, b) => strata[drawn[a]] - strata[drawn[b]] || folds[a] - folds[b]),
  );
  const rows = pickIntegers(drawn, order);
  const splits = Array.from({ length: count }, (_, fold) => splitOfFold(pickIntegers(folds, order), fold));
  return {
    rows,
    programsPerRow: Math.max(1, seen.size - 1),
    points: points.selectRows(rows),
    weights: pickDoubles(weights, rows),
    splits: splits.filter(({ train }) => train.length > 0),
  };
}
