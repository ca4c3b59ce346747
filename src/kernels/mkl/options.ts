import { BOOLEAN, BYTES, choices, integers, numbers, objects, POSITIVE } from "../../core/domains.ts";
import { parseDecimal } from "../../core/labels.ts";
import type { OptionSchema, OptionSpec, SchemaOf } from "../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import type { Normalization } from "../banks/bank.ts";
import { CHUNK_OPTIONS, type ChunkOptions } from "../banks/linadd_bank.ts";
import { type KernelChoice, KERNELS } from "../banks/named_banks.ts";
import { type ClassifierLoss, lossDomain, type RegressorLoss } from "../solvers/losses.ts";
import {
  CLASSIFIER_OPTIONS,
  COST_OPTIONS,
  type CostOptions,
  EPSILON_OPTIONS,
  type EpsilonOptions,
  NU_OPTIONS,
  type NuOptions,
  SAMPLE_WEIGHTS,
  type SvmClassifierOptions,
} from "../svm/options.ts";

/**
 * How the weights are found. `"newton"`, `"simple"`, `"silp"`, `"chunking"` and `"skm"` solve the same problem, with
 * sparse weights that add up to 1. `"lp"` gives weights of unit p-norm, and `"nonsparse"` weights whose reciprocals
 * add up to 1. `"uniform"` fixes them at 1 over their number.
 */
export type MklStrategy = "newton" | "simple" | "silp" | "chunking" | "skm" | "lp" | "nonsparse" | "uniform";

/** Options of every method that has a bank of kernels. */
export interface BankOptions extends RunOptions {
  /** The kernels to combine, or the name of a bank. Default: `gaussianBank(data)`, or for sequences `"degrees"`. */
  kernels?: KernelChoice;
  /** Scale each kernel to 1 in its mean diagonal, its variance, or the radius of its enclosing ball, or not. Default: `"trace"`. */
  normalize?: Normalization;
  /** Bytes for kernel values. Matrices that do not fit are recomputed in blocks. Default: 1 GiB. */
  cacheBytes?: number;
}

/** Options of every method that finds kernel weights by a duality gap. The kernels must be positive semidefinite. */
export interface KernelWeightOptions extends BankOptions {
  /** How the weights are found. Default: `"newton"`, or `"lp"` if `p` is given. */
  strategy?: MklStrategy;
  /** The norm of the `"lp"` strategy, from 1. Larger values spread the weights more evenly. Default: 2. */
  p?: number;
  /** Weights to start from, at any scale. With `p` above 1 a weight of 0 stays 0. Default: equal ones. */
  initialWeights?: ArrayLike<number>;
  /** A factor d on the norm of each kernel's part of the function. It divides that kernel's scale by d². Default: 1. */
  blockWeights?: ArrayLike<number>;
  /** The relative duality gap at which to stop. Default: 0.001, and for novelty 0.00001. */
  tolerance?: number;
  /** The most sets of weights to try. Default: 2000. */
  maxIterations?: number;
  /** A factor on the cost of each row's error. A row of weight 0 is left out. */
  sampleWeights?: ArrayLike<number>;
}

/** Options of multiple kernel learning with support vector machines. */
export interface MklOptions extends KernelWeightOptions, ChunkOptions, CostOptions {
  /** For `"skm"`: stay at this smoothing a, which adds ½a² Σ‖w_k‖² to the penalty and gives an elastic net. */
  smoothing?: number;
  /** Afterwards drop each kernel that the others can stand in for within the tolerance. Default: false. */
  sparsify?: boolean;
}

/** Options of {@linkcode fitMklClassifier}. */
export interface MklClassifierOptions extends MklOptions, SvmClassifierOptions {
  /** Default: `"hinge"`. */
  loss?: ClassifierLoss;
  /** How closely the smooth hinge follows the hinge. Default: 10. */
  sharpness?: number;
  /** Learn the C of the squared hinge, as the weight of an identity kernel that joins the others. Default: false. */
  learnC?: boolean;
}

/** Options of {@linkcode fitMklRegressor}. */
export interface MklRegressorOptions extends MklOptions, EpsilonOptions {
  /** Default: `"epsilon-insensitive"`. */
  loss?: RegressorLoss;
}

/** Options of {@linkcode fitOneClassMkl}. */
export interface OneClassMklOptions extends Omit<MklOptions, "C">, NuOptions {}

export const BANK_OPTIONS: SchemaOf<BankOptions> = {
  kernels: KERNELS,
  normalize: {
    ...choices("trace", "variance", "radius", "none"),
    default: "trace",
    help:
      "Scale each kernel to 1 in its mean diagonal, its variance or the radius of its enclosing ball, or not at all.",
  },
  cacheBytes: {
    ...BYTES,
    default: 2 ** 30,
    help: "Memory for kernel values. Matrices that do not fit are recomputed.",
  },
  ...RUN_OPTIONS,
};

/** An option with another default. */
export function usually(
  spec: OptionSpec,
  value: OptionSpec["default"],
  help: string = spec.help,
): OptionSpec {
  return { ...spec, default: value, help };
}

export const WEIGHT_OPTIONS: SchemaOf<KernelWeightOptions> = {
  ...BANK_OPTIONS,
  strategy: {
    ...choices("newton", "simple", "silp", "chunking", "skm", "lp", "nonsparse", "uniform"),
    help: "How the weights are found.",
  },
  p: {
    ...numbers("a number from 1", (p) => p >= 1),
    help: "The norm in which the weights have length 1; 2 by default.",
  },
  initialWeights: { ...objects("a number per kernel"), help: "Weights to start from." },
  blockWeights: {
    ...objects("a number above 0 per kernel, as in 1,2,0.5"),
    parse: (text) => text.split(",").map(parseDecimal),
    help: "A factor on the norm of each kernel's part of the function.",
  },
  tolerance: { ...POSITIVE, default: 1e-3, help: "The relative duality gap at which to stop." },
  maxIterations: { ...integers(1), default: 2000, help: "The most sets of weights to try." },
  sampleWeights: SAMPLE_WEIGHTS,
};

const MACHINE_OPTIONS: SchemaOf<Omit<MklOptions, "C">> = {
  ...WEIGHT_OPTIONS,
  ...CHUNK_OPTIONS,
  smoothing: {
    ...numbers("a number from 1e-5", (a) => a >= 1e-5),
    help: "Stay at this smoothing, which gives an elastic net.",
  },
  sparsify: {
    ...BOOLEAN,
    default: false,
    help: "Afterwards drop each kernel that the others can stand in for.",
  },
};

export const MKL_OPTIONS: SchemaOf<MklOptions> = { ...COST_OPTIONS, ...MACHINE_OPTIONS };
export const MKL_CLASSIFIER_OPTIONS: SchemaOf<MklClassifierOptions> = {
  ...MKL_OPTIONS,
  loss: {
    ...lossDomain("hinge", "squared-hinge", "squared", "logistic", "smooth-hinge"),
    help: "The loss; hinge by default. A program may pass its own.",
  },
  sharpness: { ...POSITIVE, help: "How closely the smooth hinge follows the hinge; 10 by default." },
  learnC: { ...BOOLEAN, default: false, help: "Learn the C of the squared hinge together with the weights." },
  ...CLASSIFIER_OPTIONS,
};
export const MKL_REGRESSOR_OPTIONS: OptionSchema = {
  ...MKL_OPTIONS,
  loss: {
    ...lossDomain("epsilon-insensitive", "squared"),
    help: "The loss; epsilon-insensitive by default. A program may pass its own.",
  },
  ...EPSILON_OPTIONS,
};
export const ONE_CLASS_MKL_OPTIONS: OptionSchema = {
  ...NU_OPTIONS,
  ...MACHINE_OPTIONS,
  // Under a wide kernel most of the objective is a constant, beside which a gap of 0.001 leaves the boundary rough.
  tolerance: usually(WEIGHT_OPTIONS.tolerance, 1e-5),
};
