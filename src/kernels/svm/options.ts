import {
  BOOLEAN,
  BYTES,
  integers,
  NON_NEGATIVE,
  numbers,
  objects,
  parsePairs,
  POSITIVE,
} from "../../core/domains.ts";
import { parseDecimal } from "../../core/labels.ts";
import { type OptionSpec, type SchemaOf, SEED } from "../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { KERNEL_OPTIONS, type KernelOptions } from "../banks/kernel_options.ts";
import { CHUNK_OPTIONS, type ChunkOptions } from "../banks/linadd_bank.ts";
import type { ClassWeights } from "../data/training_set.ts";
import type { KernelModel } from "../models/model.ts";

/** Options of every support vector machine. */
export interface SvmOptions extends KernelOptions, ChunkOptions, RunOptions {
  /** The largest violation of optimality that is accepted, as in LIBSVM. Default: 0.001. */
  tolerance?: number;
  /** If given, the solver also goes on until the relative duality gap is at most this. */
  maxGap?: number;
  /** Bytes for cached kernel rows. Default: 200 MiB. */
  cacheBytes?: number;
  /** Whether to set aside variables that have settled at a bound. Default: true. */
  shrinking?: boolean;
  /** The most solver steps per machine. Default: ten million, or a hundred per row if that is more. */
  maxIterations?: number;
  /** A factor on the cost of each row's error. A row of weight 0 is left out. */
  sampleWeights?: ArrayLike<number>;
  /** A model fitted to the same leading rows and classes, from whose solution the solver starts. */
  warmStart?: KernelModel;
}

/** Options of every kernel classifier. */
export interface SvmClassifierOptions {
  /** A factor on the cost of errors in each class. */
  classWeights?: ClassWeights;
  /** Whether to calibrate probabilities, by five-fold cross-validation. Default: false. */
  probability?: boolean;
  /** The seed of that cross-validation. Default: 0. */
  seed?: number;
}

/** The cost of errors. */
export interface CostOptions {
  /** As in LIBSVM: larger values fit the training rows more closely. Default: 1. */
  C?: number;
}

/** The share of rows that shape the model. */
export interface NuOptions {
  /** At most this share of rows are margin errors, and at least this share are support vectors. Default: 0.5. */
  nu?: number;
}

/** The width of the regression tube. */
export interface EpsilonOptions {
  /** Errors up to this size cost nothing. Default: 0.1. */
  epsilon?: number;
}

export const SAMPLE_WEIGHTS: OptionSpec = {
  ...objects("a number per row"),
  help: "A factor on the cost of each row's error.",
};

export const SVM_OPTIONS: SchemaOf<SvmOptions> = {
  ...KERNEL_OPTIONS,
  tolerance: {
    ...POSITIVE,
    default: 1e-3,
    help: "The largest violation of optimality that is accepted, as in LIBSVM.",
  },
  maxGap: {
    ...POSITIVE,
    help: "If given, the solver also goes on until the relative duality gap is at most this.",
  },
  cacheBytes: { ...BYTES, default: 200 * 2 ** 20, help: "Memory for cached kernel rows." },
  shrinking: { ...BOOLEAN, default: true, help: "Set aside variables that have settled at a bound." },
  maxIterations: {
    ...integers(1),
    help: "The most solver steps per machine. By default 10 million, or 100 per row if more.",
  },
  sampleWeights: SAMPLE_WEIGHTS,
  warmStart: { ...objects("a fitted model"), help: "Start from a model fitted to the same leading rows." },
  ...CHUNK_OPTIONS,
  ...RUN_OPTIONS,
};

export const CLASSIFIER_OPTIONS: SchemaOf<SvmClassifierOptions> = {
  classWeights: {
    expected: "balanced, or weights above 0 as in yes:5,no:1",
    accepts: (value) =>
      value === "balanced" || (typeof value === "object" && value !== null && !Array.isArray(value) &&
        [...(value instanceof Map ? value.values() : Object.values(value))].every(POSITIVE.accepts)),
    parse(text: string): unknown {
      const pairs = parsePairs(text)?.map(([label, weight]) => [label, parseDecimal(weight)] as const);
      return pairs?.every(([, weight]) => weight > 0) ? Object.fromEntries(pairs) : text;
    },
    help: "A factor on the cost of errors in each class.",
  },
  probability: {
    ...BOOLEAN,
    default: false,
    help: "Calibrate class probabilities, by five-fold cross-validation.",
  },
  seed: SEED,
};

export const COST_OPTIONS: SchemaOf<CostOptions> = {
  C: {
    ...POSITIVE,
    default: 1,
    help: "The cost of errors: larger values fit the training rows more closely.",
  },
};

export const NU_OPTIONS: SchemaOf<NuOptions> = {
  nu: {
    ...numbers("a number above 0 and at most 1", (nu) => nu > 0 && nu <= 1),
    default: 0.5,
    help: "An upper bound on the share of margin errors, and a lower bound on the share of support vectors.",
  },
};

export const EPSILON_OPTIONS: SchemaOf<EpsilonOptions> = {
  epsilon: { ...NON_NEGATIVE, default: 0.1, help: "Regression errors up to this size cost nothing." },
};
