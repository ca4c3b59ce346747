// From the options that all weight learners share to a strategy, a start and a bank.
import { scaled, sum } from "../../core/arrays.ts";
import { NON_NEGATIVE, POSITIVE } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import type { Resolved } from "../../core/options.ts";
import { pNorm } from "../../optim/proximal.ts";
import type { KernelBank } from "../banks/streaming_bank.ts";
import { equalWeights, type SaddleSettings, type Strategy, type WeightNorm } from "../solvers/saddle.ts";
import { equalParts, lpNorm } from "../solvers/strategies/lp_norm.ts";
import { newton } from "../solvers/strategies/newton.ts";
import { silp } from "../solvers/strategies/silp.ts";
import { simpleMkl } from "../solvers/strategies/simple_mkl.ts";
import type { KernelWeightOptions, MklStrategy } from "./options.ts";

export type WeightSettings = Resolved<
  KernelWeightOptions,
  "normalize" | "tolerance" | "maxIterations" | "cacheBytes"
>;

export interface WeightPlan extends SaddleSettings {
  readonly name: MklStrategy;
  readonly strategy: Strategy;
  readonly weights: Float64Array;
}

const STRATEGIES: Readonly<Record<Exclude<MklStrategy, "lp">, [Strategy, WeightNorm]>> = {
  newton: [newton, 1],
  simple: [simpleMkl, 1],
  silp: [silp, 1],
  chunking: [silp, 1],
  // It has a solver of its own, which starts from the machine at these weights.
  skm: [function* () {}, 1],
  nonsparse: [equalParts, "inverse"],
  uniform: [function* () {}, undefined],
};

function startingWeights(
  count: number,
  name: MklStrategy,
  norm: WeightNorm,
  given?: ArrayLike<number>,
): Float64Array {
  if (!given) return equalWeights(count, norm);
  if (!norm) {
    throw new OptionError(`Cannot set initialWeights with the strategy "${name}": its weights are fixed`);
  }
  const weights = Float64Array.from(given);
  const length = norm === "inverse" ? 1 / sum(weights.map((weight) => 1 / weight)) : pNorm(weights, norm);
  if (weights.length === count && length > 0 && weights.every(NON_NEGATIVE.accepts)) {
    return scaled(weights, 1 / length);
  }
  throw new OptionError(
    `Cannot set initialWeights: expected ${count} numbers from 0, ${
      norm === "inverse" ? "none" : "not all"
    } of them 0`,
  );
}

export function planWeights(
  count: number,
  settings: WeightSettings,
  usual: MklStrategy = "newton",
): WeightPlan {
  const { p, strategy: name = p === undefined ? usual : "lp", tolerance, maxIterations } = settings;
  if (p !== undefined && name !== "lp") {
    throw new OptionError(`Cannot set p with the strategy "${name}": it belongs to "lp"`);
  }
  const [strategy, norm] = name === "lp" ? [lpNorm(p ?? 2), p ?? 2] : STRATEGIES[name];
  return {
    name,
    strategy,
    norm,
    tolerance,
    maxIterations,
    trims: true,
    weights: startingWeights(count, name, norm, settings.initialWeights),
  };
}

/** A factor d on a block's norm is the same as a kernel divided by d². Further kernels keep their scales. */
export function applyBlockWeights({ scales }: KernelBank, count: number, given?: ArrayLike<number>): void {
  if (!given) return;
  if (given.length !== count || !Array.from(given).every(POSITIVE.accepts)) {
    throw new OptionError(`Cannot set blockWeights: expected ${count} numbers above 0`);
  }
  for (let k = 0; k < count; k++) scales[k] /= given[k] ** 2;
}
