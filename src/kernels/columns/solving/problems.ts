// What is to be fitted, as plain data and as a convex problem per output.
import { pickDoubles, scaled } from "../../../core/arrays.ts";
import { sigmoid } from "../../../core/special_functions.ts";

/** A floor under the logistic curvature, whose inverse is a ridge. It damps the steps and moves no optimum. */
const LEAST_CURVATURE = 1e-4;

/** What some rows ask of a function with several outputs. */
export interface Response {
  /** A list per output: centred values, together of variance 1, or with a `link`, labels of 0 and 1. */
  readonly targets: readonly Float64Array[];
  /** About 1 on average. A row of weight w has 1 / w of the noise. */
  readonly weights: Float64Array;
  /** For logistic regression of each class against the others. An output f has the logit `scale` · f + offset. */
  readonly link?: { readonly scale: number; readonly offsets: readonly number[] };
  /** For each output, the values of an earlier function, to which this one is added. */
  readonly levels?: readonly Float64Array[];
}

export function responseAt({ targets, weights, link, levels }: Response, rows: Int32Array): Response {
  const own = (values: Float64Array): Float64Array => pickDoubles(values, rows);
  return { targets: targets.map(own), weights: own(weights), link, levels: levels?.map(own) };
}

/** A convex loss of an output f and its target. */
export interface Loss {
  /** Whether its curvature is constant. */
  readonly isQuadratic: boolean;
  value(f: number, target: number): number;
  slope(f: number, target: number): number;
  curvature(f: number): number;
}

const SQUARED_LOSS: Loss = {
  isQuadratic: true,
  value: (f, target) => (f - target) ** 2 / 2,
  slope: (f, target) => f - target,
  curvature: () => 1,
};

/** The log loss of a target of 0 or 1, where the logit is `scale` · f + `offset`. */
function logisticLoss(scale: number, offset: number): Loss {
  return {
    isQuadratic: false,
    value(f, target): number {
      const margin = (1 - 2 * target) * (scale * f + offset);
      return Math.max(0, margin) + Math.log1p(Math.exp(-Math.abs(margin)));
    },
    slope: (f, target) => scale * (sigmoid(scale * f + offset) - target),
    curvature(f): number {
      const chance = sigmoid(scale * f + offset);
      return scale * scale * Math.max(LEAST_CURVATURE, chance * (1 - chance));
    },
  };
}

/** One output to fit. A row of weight 0 is held out. */
export interface Problem {
  readonly loss: Loss;
  readonly targets: Float64Array;
  readonly weights: Float64Array;
  /** What is added to the output before its loss is taken. */
  readonly levels: Float64Array;
  /** Coefficients to start from, zero at the held-out rows. */
  readonly start?: Float64Array;
}

/** Least squares, where a row of weight 1 has the given noise, or else logistic regression. */
export function problemsOf({ targets, weights: given, link, levels }: Response, noise: number): Problem[] {
  const weights = link ? given : scaled(given, 1 / noise), zeros = new Float64Array(given.length);
  return targets.map((own, k) => ({
    loss: link ? logisticLoss(link.scale, link.offsets[k]) : SQUARED_LOSS,
    targets: own,
    weights,
    levels: levels?.[k] ?? zeros,
  }));
}

/** Each row's weighted loss, added up over the outputs. */
export function rowLosses(problems: readonly Problem[], outputs: readonly Float64Array[]): Float64Array {
  const losses = new Float64Array(outputs[0].length);
  problems.forEach(({ loss, targets, weights, levels }, k) => {
    for (let i = 0; i < losses.length; i++) {
      losses[i] += weights[i] * loss.value(outputs[k][i] + levels[i], targets[i]);
    }
  });
  return losses;
}
