import { BOOLEAN, integers, NON_NEGATIVE, numbers, POSITIVE, SHARE } from "../../core/domains.ts";
import { type Resolved, type SchemaOf, SEED } from "../../core/options.ts";
import type { ClassWeights } from "../data/training_set.ts";
import { BANK_OPTIONS, type BankOptions } from "../mkl/options.ts";
import { CLASSIFIER_OPTIONS, SAMPLE_WEIGHTS } from "../svm/options.ts";

/** How the two strengths of the penalty Σ (α/2 ‖w‖² + β ‖w‖) are drawn. */
export interface SamplerOptions {
  /** Fixes α. With `sparsity` too nothing is drawn, and the rounds are reweighted ridge steps. */
  ridge?: number;
  /** Fixes β. */
  sparsity?: number;
  /** α is never drawn below this. Its chain otherwise collapses towards 0, so this is in effect the regulariser. Default: 0.05. */
  minRidge?: number;
  /** The shape of α's Gamma prior. Default: 1. */
  ridgeShape?: number;
  /** Its scale. Default: 1. */
  ridgeScale?: number;
  /** The mean of β's normal prior. Default: 1. */
  sparsityMean?: number;
  /** Its standard deviation. Default: 1. */
  sparsityDeviation?: number;
  /** Make each posterior the next prior, as the paper prints, although that counts the weights again each time. Default: false. */
  recursive?: boolean;
  /** The seed of every random choice. Default: 0. */
  seed?: number;
}

/** Options of {@linkcode fitBayesianMkl}. */
export interface BayesianMklOptions extends BankOptions, SamplerOptions {
  /** Rounds of drawing and descending, of which the one with the fewest errors in its first pass is kept. Default: 10. */
  rounds?: number;
  /** Passes over the rows in each round. Default: 5. */
  epochs?: number;
  /** Whether a round ends with the mean of its second half, in place of its last iterate. Default: true. */
  average?: boolean;
  /** Drop the blocks whose norm is below this share of the largest. Default: 0. */
  prune?: number;
  /** A factor on the cost of each row's error. A row of weight 0 is left out. */
  sampleWeights?: ArrayLike<number>;
  /** A factor on the cost of errors in each class. */
  classWeights?: ClassWeights;
}

/** Options of {@linkcode fitOnlineBayesianMkl}. */
export interface OnlineBayesianMklOptions extends BankOptions, SamplerOptions {
  /** Rows between two draws. Default: 100. */
  interval?: number;
  /** Take the rows in a random order, as a file that is sorted by class needs. Default: true. */
  shuffle?: boolean;
  /** Whether the model is the mean of the iterates, each weighted by its step, in place of the last. Default: true. */
  average?: boolean;
}

export type SamplerSettings = Resolved<SamplerOptions, Exclude<keyof SamplerOptions, "ridge" | "sparsity">>;

export const SAMPLER_OPTIONS: SchemaOf<SamplerOptions> = {
  ridge: { ...POSITIVE, help: "Fixes the strength of the squared penalty, which is otherwise drawn." },
  sparsity: { ...NON_NEGATIVE, help: "Fixes the strength of the group penalty, which is otherwise drawn." },
  minRidge: {
    ...POSITIVE,
    default: 0.05,
    help: "The least that the ridge is drawn; its chain otherwise collapses towards 0.",
  },
  ridgeShape: { ...POSITIVE, default: 1, help: "The shape of the ridge's Gamma prior." },
  ridgeScale: { ...POSITIVE, default: 1, help: "The scale of that prior." },
  sparsityMean: { ...numbers("a number"), default: 1, help: "The mean of the group penalty's normal prior." },
  sparsityDeviation: { ...POSITIVE, default: 1, help: "The standard deviation of that prior." },
  recursive: { ...BOOLEAN, default: false, help: "Make each posterior the next prior, as the paper prints." },
  seed: SEED,
};

export const BAYESIAN_MKL_OPTIONS: SchemaOf<BayesianMklOptions> = {
  ...BANK_OPTIONS,
  ...SAMPLER_OPTIONS,
  rounds: {
    ...integers(1),
    default: 10,
    help: "Rounds of drawing and descending, of which the best is kept.",
  },
  epochs: { ...integers(1), default: 5, help: "Passes over the rows in each round." },
  average: {
    ...BOOLEAN,
    default: true,
    help: "End a round with the mean of its second half, in place of its last iterate.",
  },
  prune: { ...SHARE, default: 0, help: "Drop the blocks whose norm is below this share of the largest." },
  sampleWeights: SAMPLE_WEIGHTS,
  classWeights: CLASSIFIER_OPTIONS.classWeights,
};

export const ONLINE_BAYESIAN_MKL_OPTIONS: SchemaOf<OnlineBayesianMklOptions> = {
  ...BANK_OPTIONS,
  ...SAMPLER_OPTIONS,
  interval: { ...integers(1), default: 100, help: "Rows between two draws." },
  shuffle: { ...BOOLEAN, default: true, help: "Take the rows in a random order." },
  average: {
    ...BOOLEAN,
    default: true,
    help: "Predict with the mean of the iterates, in place of the last.",
  },
};
