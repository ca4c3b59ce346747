// Notes what a model will need in order to explain itself: typical rows, the reach of the training rows, and which it keeps.
import {
  addScaled,
  dot,
  mean,
  pick,
  pickIntegers,
  positionsWhere,
  range,
  sum,
  variance,
} from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { Random } from "../../core/random.ts";
import { fitReach } from "../../evaluation/reach.ts";
import type { Points } from "../../kernels/data/points.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { textsOf } from "../columns/kind.ts";
import { encodeMatrix, type Predictor } from "../kinds/codecs.ts";
import { classifierOf, PREDICTORS } from "../kinds/rows/table.ts";
import { chancesOf } from "../pipeline/decision.ts";
import {
  featuresByColumn,
  placeIn,
  plainFeaturesByColumn,
  type Preprocessing,
  type Rows,
} from "../pipeline/preprocessing.ts";
import type { KeptRows, Profile } from "../pipeline/profile.ts";
import { columnFor } from "../pipeline/roles.ts";
import type { Task } from "../task.ts";

/** The typical rows are picked in stages, so that the first so many are typical too. */
export const TYPICAL_COUNTS: readonly number[] = [8, 12, 16, 24, 32];
/** They are picked from this many rows, and each pick is reconsidered so often. */
const CANDIDATES = 500, SWEEPS = 3;
/** The weight of matching the mean prediction, where all columns together have 1. */
const PREDICTION_WEIGHT = 3;
/** Rows of more features than this are picked by their predictions alone, and have no reach. */
const MOST_FEATURES = 2000;

/** How much each of some features counts. A column's share is divided among its own. */
function featureShares(
  plan: Preprocessing,
  model: Predictor,
  features: readonly (readonly number[])[],
): Map<number, number> {
  const learned = PREDICTORS.kindOf(model).columnShares?.(model),
    byName = new Map(learned?.map(({ name, share }) => [name, share]));
  const shares = featuresByColumn(plan).map(({ name }, j) => features[j].length && (byName.get(name) ?? 1)),
    total = sum(shares) || 1;
  return new Map(
    features.flatMap((own, j) => own.map((feature) => [feature, shares[j] / total / own.length])),
  );
}

/** Centres some values, and scales them to the variance `weight`. */
function weighted(values: Float64Array, weight: number): Float64Array {
  const centre = mean(values), factor = Math.sqrt(weight / variance(values));
  return values.map((value) => Number.isFinite(factor) ? factor * (value - centre) : 0);
}

/** The rows whose traits add up to nearly nothing, by picking and swapping greedily. The traits are centred. */
function balancedRows(traits: Matrix, stages: number): number[] {
  const total = new Float64Array(traits.columns), picked: number[] = [];
  const rows = Array.from(range(traits.rows), (row) => traits.row(row)),
    squares = rows.map((own) => dot(own, own));
  for (const count of TYPICAL_COUNTS.slice(0, stages)) {
    const { length: settled } = picked;
    for (let turn = 0; turn < SWEEPS * (count - settled); turn++) {
      if (picked.length === count) addScaled(total, -1, rows[picked.splice(settled, 1)[0]]);
      let best = -1, least = Infinity;
      rows.forEach((own, row) => {
        const cost = squares[row] + 2 * dot(total, own);
        if (cost < least && !picked.includes(row)) [best, least] = [row, cost];
      });
      if (best < 0) return picked;
      picked.push(best);
      addScaled(total, 1, rows[best]);
    }
  }
  return picked;
}

/** A few of some rows, with about the mean prediction of all, and their mean and spread in each feature that counts. */
export function typicalRows(
  plan: Preprocessing,
  model: Predictor,
  points: Points,
  rows: Int32Array = range(points.rows),
  stages: number = TYPICAL_COUNTS.length,
): Points {
  const drawn = pickIntegers(rows, new Random().permutation(rows.length).subarray(0, CANDIDATES)),
    sample = points.selectRows(drawn);
  const scores = model.scores(sample),
    outputs = classifierOf(model) ? chancesOf(model, scores, () => sample) : scores;
  const lists = Array.from(range(outputs.columns), (k) => outputs.column(k)),
    whole = sum(lists.map(variance));
  const traits = lists.map((own) => weighted(own, PREDICTION_WEIGHT * variance(own) / whole));
  if (sample instanceof Matrix && sample.columns <= MOST_FEATURES) {
    for (
      const [feature, share] of featureShares(
        plan,
        model,
        featuresByColumn(plan).map(({ features }) => features),
      )
    ) {
      const centred = weighted(sample.column(feature), share);
      traits.push(centred, weighted(centred.map(Math.abs), share / 2));
    }
  }
  return sample.selectRows(balancedRows(Matrix.from(traits).transpose(), stages));
}

interface Training {
  readonly task: Task;
  readonly rows: Rows;
  readonly labels: readonly Label[];
  readonly settings: {
    readonly id?: string;
    readonly sampleWeights?: ArrayLike<number>;
    readonly maxSize?: number;
  };
}

function keptRows({ rows, labels, settings: { id } }: Training, model: Predictor): KeptRows | undefined {
  const { basisRows } = model.expansion, classes = classifierOf(model)?.classes;
  if (basisRows.length === 0 || basisRows.some((row) => !(row >= 0 && row < rows.rows))) return undefined;
  const codes = new Map(classes?.map((label, code) => [label, code]));
  return {
    unit: placeIn(rows, 0)[0],
    places: basisRows.map((row) => placeIn(rows, row)[1]),
    labels: labels.length === 0 ? undefined : Float64Array.from(
      basisRows,
      (row) => classes ? codes.get(labels[row]) ?? -1 : labels[row] as number,
    ),
    ids: id === undefined ? undefined : pick(textsOf(columnFor(rows, id, "id")), basisRows),
  };
}

/** Under a size limit, the profile has the fewest typical rows, and may take about this share of it. */
const SIZE_SHARE = 0.04, BYTES_PER_FEATURE = 160;

/** `points` are the features of the training rows. */
export function profileOf(
  training: Training,
  plan: Preprocessing,
  points: Points,
  model: Predictor,
): Profile {
  const { sampleWeights, maxSize = Infinity } = training.settings, isDense = points instanceof Matrix;
  if (isDense && points.columns * BYTES_PER_FEATURE > SIZE_SHARE * maxSize) return {};
  const used = positionsWhere(points.rows, (row) => sampleWeights?.[row] !== 0);
  // A novelty detector is meant for far rows.
  const hasReach = training.task !== "novelty" && isDense && points.columns <= MOST_FEATURES;
  return {
    // Rows of unit length no longer have a part for each column.
    typical: plan.unitLength
      ? undefined
      : encodeMatrix(typicalRows(plan, model, points, used, maxSize < Infinity ? 1 : undefined)),
    reach: hasReach ? fitReach(points, featureShares(plan, model, plainFeaturesByColumn(plan))) : undefined,
    kept: maxSize < Infinity ? undefined : keptRows(training, model),
  };
}
