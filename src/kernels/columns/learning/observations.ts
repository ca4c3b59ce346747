// What the rows say about the kernel's function, as values with normal noise.
import { dot, mean, pickDoubles, pickIntegers, positionsWhere, sum } from "../../../core/arrays.ts";
import { Random } from "../../../core/random.ts";
import { sigmoid } from "../../../core/special_functions.ts";
import { type Response, responseAt } from "../solving/problems.ts";
import type { Batch, BatchLoss } from "./likelihood.ts";

export interface Observations {
  /** About the variance of the function. */
  readonly amplitude: number;
  /** About that of the noise. */
  readonly noise: number;
  readonly outputs: number;
  /** Whether `absorb` changes what a batch of the same rows would hold. */
  readonly hasStandIns?: boolean;
  /** Every ridge is at least `floor`. The batch has the outputs of an `earlier` one, if that is given. */
  batchOf(rows: Int32Array, noise: number, floor: number, earlier?: Batch): Batch;
  /** Takes in what a batch showed, and returns the slope of its loss in the logarithm of the noise. */
  absorb(batch: Batch, loss: BatchLoss, noise: number): number;
}

const START_NOISE = 0.2;
/** A function that is added to an earlier one starts with this share of the variance that is left, which has a floor. */
const DETAIL_SHARE = 0.25, LEAST_LEFT = 1e-6;

function noisyValues({ targets: whole, weights, levels }: Response): Observations {
  const targets = levels?.map((own, k) => own.map((level, i) => whole[k][i] - level)) ?? whole;
  const left = levels ? mean(targets.map((own) => dot(own, own) / own.length)) : 1;
  return {
    amplitude: levels ? DETAIL_SHARE * Math.max(LEAST_LEFT, left) : 1,
    noise: START_NOISE * (levels ? 2.5 * Math.max(LEAST_LEFT, left) : 1),
    outputs: targets.length,
    batchOf: (rows, noise, floor) => ({
      rows,
      ridges: pickDoubles(weights, rows).map((weight) => noise / weight + floor),
      targets: targets.map((target) => pickDoubles(target, rows)),
    }),
    absorb: ({ rows }, { ridges }, noise) =>
      dot(ridges, pickDoubles(weights, rows).map((weight) => noise / weight)),
  };
}

/** Where the variance of a logit starts. One class among many is mostly ruled out by far. */
const LOGIT_AMPLITUDE = 4, MANY_CLASS_AMPLITUDE = 48;
/** A row's stand-in starts with at least this precision, and moves this share of the way to each new value. */
const LEAST_START = 0.1, DAMPING = 0.7;
/** Bounds on the chance that the other rows give a row's label. They keep its stand-in finite. */
const LEAST_CHANCE = 1e-2, MOST_CHANCE = 1 - 1e-4;

/** The log-odds of labels of 0 and 1. */
export function logOdds(hits: Float64Array, weights: Float64Array): number {
  const count = dot(hits, weights);
  return Math.log((count + 0.5) / (sum(weights) - count + 0.5));
}

/**
 * Labels of 0 and 1 under the logistic likelihood, by expectation propagation (Minka, "Expectation propagation for
 * approximate Bayesian inference", 2001). Each row has a value and a noise that stand in for its label, and these
 * are revised whenever it is in a batch. Given the other rows its logit is normal with mean μ and variance v, so its
 * label has about the chance σ(κμ), with κ = 1 / √(1 + πv / 8). The stand-in has the same first two derivatives in μ.
 */
function oneClass(
  hits: Float64Array,
  weights: Float64Array,
  offsetOf: (row: number) => number,
): Pick<Observations, "batchOf" | "absorb"> {
  const shares = hits.map((_, row) => sigmoid(offsetOf(row)));
  const precisions = shares.map((share) => Math.max(share * (1 - share), LEAST_START));
  const values = shares.map((share, row) => (hits[row] - share) / precisions[row]);
  return {
    batchOf(rows, _, floor): Batch {
      const ridges = new Float64Array(rows.length);
      for (let i = 0; i < rows.length; i++) ridges[i] = 1 / (precisions[rows[i]] * weights[rows[i]]) + floor;
      return { rows, ridges, targets: [pickDoubles(values, rows)] };
    },
    absorb({ rows, ridges, targets: [given] }, loss): number {
      for (let i = 0; i < rows.length; i++) {
        const row = rows[i], sign = 2 * hits[row] - 1;
        const v = Math.max(0, 1 / loss.precisions[i] - ridges[i]);
        const mu = given[i] - loss.coefficients[i] / loss.precisions[i],
          kappa = 1 / Math.sqrt(1 + Math.PI * v / 8);
        const chance = Math.min(
          MOST_CHANCE,
          Math.max(LEAST_CHANCE, sigmoid(kappa * sign * (mu + offsetOf(row)))),
        );
        const slope = sign * kappa * (1 - chance), bend = kappa * kappa * chance * (1 - chance);
        const fresh = DAMPING * bend / (1 - v * bend), kept = (1 - DAMPING) * precisions[row];
        precisions[row] = fresh + kept;
        values[row] = (fresh * (mu + slope / bend) + kept * values[row]) / precisions[row];
      }
      return 0;
    },
  };
}

/** Each class against the others, of which a batch takes the next in turn. */
function logisticLabels({ targets: hits, weights, link, levels }: Response): Observations {
  const { scale, offsets } = link!;
  const classes = hits.map((own, k) =>
    oneClass(own, weights, (row) => offsets[k] + (levels ? scale * levels[k][row] : 0))
  );
  const owners = new WeakMap<Batch, typeof classes[0]>();
  let turn = 0;
  return {
    amplitude: (levels ? DETAIL_SHARE : 1) * (hits.length > 1 ? MANY_CLASS_AMPLITUDE : LOGIT_AMPLITUDE),
    noise: START_NOISE,
    outputs: hits.length,
    hasStandIns: true,
    batchOf(rows, noise, floor, earlier): Batch {
      // Both batches of a step take one class.
      const owner = earlier ? owners.get(earlier)! : classes[(turn++ >> 1) % classes.length],
        batch = owner.batchOf(rows, noise, floor);
      owners.set(batch, owner);
      return batch;
    },
    absorb: (batch, loss, noise) => owners.get(batch)!.absorb(batch, loss, noise),
  };
}

/** A rare class is brought up to this share, of at least this many rows. */
const RARE_SHARE = 0.2, LEAST_ENRICHED = 1800;

/**
 * If one of two classes is rare: its rows and some of the others, with their response. Random batches would hold too
 * few of them to learn from. Leaving out rows by their label only shifts the logits.
 */
export function enriched(response: Response, count: number): [rows: Int32Array, Response] | undefined {
  const { targets: [hits, other], link, levels } = response;
  if (!link || other || levels) return undefined;
  const positives = sum(hits.subarray(0, count)),
    rare = Number(2 * positives < count),
    few = Math.min(positives, count - positives);
  const kept = Math.max(few / RARE_SHARE, LEAST_ENRICHED) - few, last = kept / (count - few) * count;
  if (few === 0 || 2 * kept > count) return undefined;
  const chosen = positionsWhere(count, (row) => hits[row] === rare || row < last);
  const rows = pickIntegers(chosen, new Random().permutation(chosen.length)),
    own = responseAt(response, rows);
  return [rows, { ...own, link: { ...link, offsets: [logOdds(own.targets[0], own.weights)] } }];
}

export function observationsOf(response: Response): Observations {
  return response.link ? logisticLabels(response) : noisyValues(response);
}
