// Regression with kernels learned per column: the means of two Gaussian processes, in a blend that held-out errors
// decide. The second fits the logarithms of a skewed target.
import { dot, pickDoubles, sum } from "../../core/arrays.ts";
import { checkedNumbers } from "../../core/labels.ts";
import { resolveOptions } from "../../core/options.ts";
import type { Points } from "../data/points.ts";
import { valueScales } from "../data/targets.ts";
import { weightedRows } from "../data/training_set.ts";
import { ColumnRegressor } from "./models.ts";
import { COLUMN_REGRESSOR_OPTIONS, type ColumnOptions, type Settings } from "./options.ts";
import { type ColumnOrigins, ColumnTraining } from "./training.ts";

/** The share that is expected of a fit to the logarithms, and how far any share may be from its expectation. */
const LOGGED_SHARE = 0.67, SHARE_DEVIATION = 0.17;

/** The share of `second` in the blend of least squared error, drawn to `expected` as far as it is in doubt. */
function blendShare(
  first: Float64Array,
  second: Float64Array,
  truth: Float64Array,
  weights: Float64Array,
  expected: number,
): number {
  const apart = second.map((value, i) => value - first[i]), pulls = apart.map((own, i) => own * weights[i]);
  const size = dot(pulls, apart), best = dot(pulls, truth.map((value, i) => value - first[i])) / size;
  const doubt = sum(pulls.map((pull, i) => (pull * (truth[i] - first[i] - best * apart[i]) / size) ** 2));
  const share = expected + (best - expected) / (1 + doubt / SHARE_DEVIATION ** 2);
  return Number.isFinite(share) ? Math.max(0, Math.min(1, share)) : expected;
}

export function fitColumnRegressor(
  data: Points,
  given: ArrayLike<number>,
  options: ColumnOptions,
  origins: ColumnOrigins,
): ColumnRegressor {
  const settings = resolveOptions<Settings>(COLUMN_REGRESSOR_OPTIONS, options);
  const targets = checkedNumbers(given, data.rows, "targets");
  const training = new ColumnTraining(
    data,
    origins,
    weightedRows(data.rows, settings.sampleWeights),
    settings,
  );
  const { weights } = training,
    { unit, values, plain, logged } = valueScales(pickDoubles(targets, training.rows), weights);
  const scales = [plain, logged ?? plain];
  const [heads, heldRows] = training.fit(
    scales.map(({ outputs }, k) => ({
      likelihood: k > 0 && logged ? "log-normal" : "normal",
      isPlain: k > 0,
      outputs,
      response: { targets: outputs, weights },
    })),
    scales.length,
  );
  const truth = pickDoubles(values, heldRows), heldWeights = pickDoubles(weights, heldRows);
  const held = heads.map(({ heldOut: [own] }, k) =>
    own.map((f) => scales[k].centres[0] + scales[k].spread * f)
  );
  const shift = logged?.shift ?? 0, ceiling = Math.log(2 + shift);
  // The exponential of a mean logarithm is too low, by a factor that the held-out rows show.
  const raised = held[1].map((own) => Math.exp(Math.min(own, ceiling)));
  const smear = dot(heldWeights, truth.map((value) => value + shift)) / dot(heldWeights, raised);
  const second = logged ? raised.map((own) => smear * own - shift) : held[1];
  const share = blendShare(held[0], second, truth, heldWeights, logged ? LOGGED_SHARE : 0.5);
  const shares = heads.map((head, k) => {
    const weight = k === 0 ? 1 - share : share, isLogged = scales[k] === logged;
    return {
      head,
      weight,
      factor: (isLogged ? 1 : weight) * scales[k].spread,
      firstOutput: Number(isLogged),
    };
  });
  const offsets = logged
    ? [(1 - share) * plain.centres[0] - share * shift, logged.centres[0]]
    : plain.centres;
  const link = {
    unit,
    factor: logged ? share * smear : 0,
    ceiling,
    isPositive: values.every((value) => value >= 0),
  };
  const errors = truth.map((value, i) => (value - held[0][i] - share * (second[i] - held[0][i])) ** 2);
  const heldLoss = plain.spread > 0 ? dot(errors, heldWeights) / sum(heldWeights) / plain.spread ** 2 : 0;
  return new ColumnRegressor({ ...training.finish(shares, Float64Array.from(offsets), heldLoss), link });
}
