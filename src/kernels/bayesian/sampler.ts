// The conditional draws of Nguyen, Le, Nguyen, Nguyen and Phung, "Multiple kernel learning with data augmentation"
// (2016). exp(−β‖w‖) is a mixture of Gaussians over a variable λ, so given λ each block has only a ridge α + β²/λ.
import { dot, sum } from "../../core/arrays.ts";
import type { Random } from "../../core/random.ts";
import { drawGamma, drawInverseGaussian } from "./distributions.ts";
import type { SamplerSettings } from "./options.ts";

/** A block that is zero would have an infinite mean of 1/λ. */
const LEAST_NORM = 1e-12;

/** The distributions of α and β. */
export interface Beliefs {
  /** The scale of α's Gamma distribution. */
  readonly scale: number;
  /** The mean of β's normal distribution. */
  readonly mean: number;
  /** Its variance. */
  readonly variance: number;
}

/** One state of the sampler. */
export interface SamplerState {
  /** α, the strength of the squared penalty. */
  readonly ridge: number;
  /** β, the strength of the group penalty. */
  readonly sparsity: number;
  /** 1/λ for each class and, within it, each kernel. */
  readonly inverseScales: Float64Array;
  /** What α and β were drawn from. */
  readonly beliefs: Beliefs;
  /** How many draws there have been. */
  readonly draws: number;
  /** In how many of them α was raised to `minRidge`. */
  readonly floored: number;
}

function priorOf({ ridgeScale, sparsityMean, sparsityDeviation }: SamplerSettings): Beliefs {
  return { scale: ridgeScale, mean: sparsityMean, variance: sparsityDeviation ** 2 };
}

/** Completes the squares, for Σ‖w‖² and Σ‖w‖²/λ. The paper's mean has a square root too many. */
export function posteriorOf(
  { scale, mean, variance }: Beliefs,
  squares: number,
  scaledSquares: number,
): Beliefs {
  const shrinkage = 1 + scaledSquares * variance;
  return { scale: 2 * scale / (2 + squares * scale), mean: mean / shrinkage, variance: variance / shrinkage };
}

/** With both strengths given, 1/λ is set to its mean. */
export function drawsNothing({ ridge, sparsity }: SamplerSettings): boolean {
  return ridge !== undefined && sparsity !== undefined;
}

export function firstState(blocks: number, settings: SamplerSettings): SamplerState {
  const { ridge = 1, sparsity = 1 } = settings;
  return {
    ridge,
    sparsity,
    inverseScales: new Float64Array(blocks).fill(1),
    beliefs: priorOf(settings),
    draws: 0,
    floored: 0,
  };
}

/** Draws λ, and then α and β, given the squared norm of each block. */
export function nextState(
  state: SamplerState,
  squares: Float64Array,
  settings: SamplerSettings,
  random: Random,
): SamplerState {
  const isFixed = drawsNothing(settings);
  const inverseScales = squares.map((square) => {
    const mean = 1 / Math.max(LEAST_NORM, Math.abs(state.sparsity) * Math.sqrt(square));
    return isFixed ? mean : drawInverseGaussian(random, mean);
  });
  const beliefs = posteriorOf(
    settings.recursive ? state.beliefs : priorOf(settings),
    sum(squares),
    dot(squares, inverseScales),
  );
  const drawn = beliefs.scale * drawGamma(random, settings.ridgeShape);
  return {
    ridge: settings.ridge ?? Math.max(settings.minRidge, drawn),
    sparsity: settings.sparsity ?? Math.abs(beliefs.mean + Math.sqrt(beliefs.variance) * random.normal()),
    inverseScales,
    beliefs,
    draws: state.draws + 1,
    floored: state.floored + Number(settings.ridge === undefined && drawn < settings.minRidge),
  };
}

/** For each class, the weight of each kernel: 1 over that block's ridge. */
export function mixturesOf(
  { ridge, sparsity, inverseScales }: SamplerState,
  classes: number,
): Float64Array[] {
  const all = inverseScales.map((inverse) => 1 / (ridge + sparsity ** 2 * inverse));
  const count = all.length / classes;
  return Array.from({ length: classes }, (_, code) => all.slice(code * count, (code + 1) * count));
}
