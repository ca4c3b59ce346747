import { parseDecimal } from "../../core/labels.ts";
import {
  BYTES,
  choices,
  integers,
  numbers,
  objects,
  type OptionSchema,
  POSITIVE,
  type SchemaOf,
} from "../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import {
  gaussianKernel,
  type Kernel,
  laplacianKernel,
  linearKernel,
  polynomialKernel,
  precomputedKernel,
} from "../functions/kernel.ts";
import {
  CLASSIFIER_OPTIONS,
  type ClassifierOptions,
  COST_OPTIONS,
  type CostOptions,
  EPSILON_OPTIONS,
  type EpsilonOptions,
  SAMPLE_WEIGHTS,
} from "../svm/options.ts";
import type { Normalization } from "./bank.ts";

/**
 * How the weights are found. `"silp"` and `"simple"` solve the same problem, with sparse weights that add up to 1.
 * `"lp"` gives weights of unit p-norm, which do not add up to 1. `"uniform"` fixes them at 1 over their number.
 */
export type MklStrategy = "silp" | "simple" | "lp" | "uniform";

/** Options of multiple kernel learning. */
export interface MklOptions extends RunOptions, CostOptions {
  /** The kernels to combine; they must be positive semidefinite. Default: `gaussianBank(data)`. */
  kernels?: readonly Kernel[];
  /** How the weights are found. Default: `"simple"`, or `"lp"` if `p` is given. */
  strategy?: MklStrategy;
  /** The norm of the `"lp"` strategy, from 1. Larger values spread the weights more evenly. Default: 2. */
  p?: number;
  /** Weights to start from, at any scale. The `"lp"` strategy cannot raise a weight of 0. Default: equal ones. */
  initialWeights?: ArrayLike<number>;
  /** Scale each kernel to a mean diagonal of 1, to a variance of 1 in its feature space, or not. Default: `"trace"`. */
  normalize?: Normalization;
  /** The relative duality gap at which to stop. Default: 0.001. */
  tolerance?: number;
  /** The most sets of weights to try. Default: 2000. */
  maxIterations?: number;
  /** Bytes for kernel values. Matrices that do not fit are recomputed in blocks. Default: 1 GiB. */
  memoryBytes?: number;
  /** A factor on the cost of each row's error. A row of weight 0 is left out. */
  sampleWeights?: ArrayLike<number>;
}

/** Options of {@linkcode fitMklClassifier}. */
export interface MklClassifierOptions extends MklOptions, ClassifierOptions {}
/** Options of {@linkcode fitMklRegressor}. */
export interface MklRegressorOptions extends MklOptions, EpsilonOptions {}

const MAX_KERNELS = 1999;

/** Reads a list such as `linear,gaussian:0.1`, or returns the text if it has another form. */
function parseKernels(text: string): Kernel[] | string {
  const makers = new Map<string, (setting: number) => Kernel>([
    ["gaussian", gaussianKernel],
    ["laplacian", laplacianKernel],
    ["polynomial", polynomialKernel],
    ["precomputed", precomputedKernel],
  ]);
  const kernels = text.split(",").map((item) => {
    const [name, setting, ...rest] = item.trim().split(":");
    if (setting === undefined) return name === "linear" ? linearKernel() : undefined;
    return rest.length === 0 ? makers.get(name)?.(parseDecimal(setting)) : undefined;
  });
  return kernels.every((kernel) => kernel !== undefined) ? kernels : text;
}

export const MKL_OPTIONS: SchemaOf<MklOptions> = {
  ...COST_OPTIONS,
  kernels: {
    expected:
      `1 to ${MAX_KERNELS} kernels, as in linear,gaussian:0.1,laplacian:0.5,polynomial:2,precomputed:0`,
    parse: parseKernels,
    accepts: (list) => Array.isArray(list) && list.length > 0 && list.length <= MAX_KERNELS,
    help: "The kernels to combine. By default six Gaussians whose widths span the data.",
  },
  strategy: { ...choices("silp", "simple", "lp", "uniform"), help: "How the weights are found." },
  p: {
    ...numbers("a number from 1", (p) => p >= 1),
    help: "The norm in which the weights have length 1; 2 by default.",
  },
  initialWeights: { ...objects("a number per kernel"), help: "Weights to start from." },
  normalize: {
    ...choices("trace", "variance", "none"),
    default: "trace",
    help:
      "Scale each kernel to a mean diagonal of 1, to a variance of 1 in its feature space, or not at all.",
  },
  tolerance: { ...POSITIVE, default: 1e-3, help: "The relative duality gap at which to stop." },
  maxIterations: { ...integers(1), default: 2000, help: "The most sets of weights to try." },
  memoryBytes: {
    ...BYTES,
    default: 2 ** 30,
    help: "Memory for kernel values. Matrices that do not fit are recomputed.",
  },
  sampleWeights: SAMPLE_WEIGHTS,
  ...RUN_OPTIONS,
};
export const MKL_CLASSIFIER_OPTIONS: OptionSchema = { ...MKL_OPTIONS, ...CLASSIFIER_OPTIONS };
export const MKL_REGRESSOR_OPTIONS: OptionSchema = { ...MKL_OPTIONS, ...EPSILON_OPTIONS };
