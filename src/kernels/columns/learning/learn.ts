// Learns the weights of the kernel by stochastic descent on the marginal likelihood of small batches. Its cost does
// not grow with the rows.
import {
  addScaled,
  mean,
  pickDoubles,
  pickIntegers,
  range,
  scaled,
  sortedPositions,
  sum,
} from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import type { Random } from "../../../core/random.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { Adam } from "../../../optim/adam.ts";
import { type FeatureWeights, ownValue } from "../weights.ts";
import { BatchDrawer, type Focus } from "./batches.ts";
import { type BatchLoss, batchLosses } from "./likelihood.ts";
import type { Observations } from "./observations.ts";
import { type Leaning, WeightPrior } from "./prior.ts";

export interface Schedule {
  readonly steps: number;
  readonly batchRows: number;
  readonly focus: Focus;
  /** How often a batch revises the stand-ins for its labels before it counts. Rows that seldom return need that. */
  readonly rehearsals?: number;
}

/** A small table is learned in fewer and smaller batches. More would only fit its noise. */
const BRIEF = { steps: 25, batchRows: 168 };
const FULL: Schedule = { steps: 40, batchRows: 360, focus: "both" };
/** The rows from which a table is not small, for one output and for several. */
const FULL_ROWS = 1700, FULL_ROWS_OF_SEVERAL = 850;
const RATE = 0.35, MEMORIES = [0.5, 0.98] as const;
/** The result is the mean of the steps after this share of them, over which the rate falls to a share of itself. */
const SETTLING = 0.6, LAST_RATE = 0.2;
/** The least noise, as a share of the kernel's own value, with which single precision can factor a Gram matrix. */
const NOISE_FLOOR = 1e-4;
/** Every few steps, the features that together have this share of the kernel, or of the noise if that is less, are dropped. */
const PRUNED_SHARE = 0.002, PRUNING_STEPS = 5, FIRST_PRUNING = 0.2, LAST_PRUNING = 0.75;
/** Typical gaps between rows are measured on this many. */
const GAP_ROWS = 1000;

/** The rows, in random order, and the features that a kernel may use. */
export interface Lesson {
  readonly points: Matrix;
  readonly features: Int32Array;
  /** The column of every feature of the points. */
  readonly columns: Int32Array;
  readonly leaning: Leaning;
  /** By default it suits one solve of these rows. */
  readonly schedule?: Schedule;
}

export interface Learned {
  readonly weights: FeatureWeights;
  /** The variance of a row of weight 1 around the function. */
  readonly noise: number;
  /** Minus the log marginal likelihood per row and output, without its constant, in the last batches. */
  readonly loss: number;
  readonly steps: number;
}

/** The mean difference between two rows in each feature. */
function typicalGaps({ rows, columns, data }: Matrix): Float64Array {
  const count = Math.min(rows, GAP_ROWS), gaps = new Float64Array(columns);
  for (let i = 0; i < count; i++) {
    const own = i * columns, other = (i + 1) % rows * columns;
    for (let j = 0; j < columns; j++) gaps[j] += Math.abs(data[own + j] - data[other + j]) / count;
  }
  return gaps;
}

/** The places of the features that are worth their cost. */
function worthKeeping(
  { amplitudes: [a, b, c], sharp, broad, smooth }: FeatureWeights,
  gaps: Float64Array,
  noise: number,
): Int32Array {
  const parts = gaps.map((gap, j) => gap * (a * sharp[j] + b * broad[j] + c * smooth[j] ** 2));
  const order = sortedPositions(parts);
  let dropped = 0;
  for (let left = PRUNED_SHARE * Math.min(noise, sum(parts)); (left -= parts[order[dropped]]) > 0;) dropped++;
  return order.slice(dropped).sort();
}

function isSound({ value }: BatchLoss): boolean {
  return Number.isFinite(value);
}

export function learnWeights(lesson: Lesson, observations: Observations, random: Random, run: Run): Learned {
  const { points, features: offered, columns } = lesson;
  const prior = new WeightPrior(
    pickIntegers(columns, offered),
    lesson.leaning,
    observations.amplitude,
    observations.noise,
  );
  const free = new Float64Array(prior.size), total = free.slice(), adam = new Adam(prior.size, MEMORIES);
  const isSmall = points.rows < (observations.outputs > 1 ? FULL_ROWS_OF_SEVERAL : FULL_ROWS);
  const { steps, batchRows, focus, rehearsals = 0 } = { ...lesson.schedule ?? FULL, ...isSmall && BRIEF };
  const drawer = new BatchDrawer(points, batchRows, focus, random),
    gaps = typicalGaps(points),
    settled: number[] = [];
  let active = range(offered.length), floorShare = NOISE_FLOOR, step = 0;
  const weightsAt = (at: Float64Array): FeatureWeights => ({
    ...prior.weightsAt(at, active),
    features: pickIntegers(offered, active),
  });
  withArena((arena) => {
    while (step < steps && !(step > 0 && run.shouldStop(step / steps))) {
      const weights = weightsAt(free), noise = prior.noiseAt(free), floor = floorShare * ownValue(weights);
      let batches = drawer.draw(weights).map((rows) => observations.batchOf(rows, noise, floor));
      let losses = batchLosses(arena, points, weights, batches);
      for (let left = observations.hasStandIns ? rehearsals : 0; left > 0 && losses.every(isSound); left--) {
        losses.forEach((loss, k) => observations.absorb(batches[k], loss, noise));
        batches = batches.map((batch) => observations.batchOf(batch.rows, noise, floor, batch));
        losses = batchLosses(arena, points, weights, batches);
      }
      if (!losses.every(isSound)) {
        if ((floorShare *= 10) > 1) {
          throw new RangeError("Cannot learn the kernel: its likelihood is not finite");
        }
        continue;
      }
      const gradient = prior.gradientAt(free, 1 / points.rows),
        share = 1 / (batches.length * batches[0].rows.length);
      losses.forEach((loss, k) => {
        // The floor grows with the amplitudes.
        addScaled(loss.amplitudes, floorShare * sum(loss.ridges), weights.amplitudes);
        prior.addSlopes(gradient, share, active, {
          ...loss,
          noise: observations.absorb(batches[k], loss, noise),
        });
      });
      const done = ++step / steps;
      adam.step(
        free,
        gradient,
        scaled(prior.paces, RATE * Math.min(1, 1 - (1 - LAST_RATE) * (done - SETTLING) / (1 - SETTLING))),
      );
      if (done > SETTLING) {
        addScaled(total, 1, free);
        settled.push(share * sum(losses.map(({ value }) => value)));
      }
      if (step % PRUNING_STEPS === 0 && done >= FIRST_PRUNING && done <= LAST_PRUNING) {
        active = pickIntegers(
          active,
          worthKeeping(weights, pickDoubles(gaps, weights.features), mean(batches[0].ridges)),
        );
      }
    }
  });
  const final = settled.length > 0 ? scaled(total, 1 / settled.length) : free, weights = weightsAt(final);
  const noise = prior.noiseAt(final) + floorShare * ownValue(weights);
  return { weights, noise, loss: settled.length > 0 ? mean(settled) : 0, steps: step };
}
