import { choices, integers, numbers, POSITIVE } from "../../core/domains.ts";
import { type SchemaOf, SEED } from "../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import type { ClassWeights } from "../data/training_set.ts";
import type { Kernel } from "../functions/kernel.ts";
import { CLASSIFIER_OPTIONS, SAMPLE_WEIGHTS } from "../svm/options.ts";
import type { Stabilizer } from "./cosines.ts";
import type { KernelFamily } from "./curves.ts";

/** Options of {@linkcode fitMixture}. */
export interface MixtureOptions extends RunOptions {
  /** The kernels to mix: cosines of any frequency, Gaussians of any width, both, or only `families`. Default: `"cosine"`. */
  atoms?: "cosine" | "gaussian" | "combined" | "none";
  /** Further kernels, and families of them, that may join the mixture. */
  families?: readonly (Kernel | KernelFamily)[];
  /** How hard fast waves are held back. It goes with the square of the features' scale. Default: cross-validated. */
  beta?: number;
  /** The factor on a cosine: exp(−β‖γ‖²), (1 + ‖γ‖²)^−β, or your own in any norm. Default: `"gaussian"`. */
  stabilizer?: "gaussian" | "power" | Stabilizer;
  /** A Gaussian of gamma ω has the factor exp(−eta · ω²). Default: 0.03 beside cosines, and otherwise 0.001. */
  eta?: number;
  /** The weight of the identity kernel, which is 1 over the C of the squared hinge. Default: learned. */
  tau?: number;
  /** A bound on the coefficients, as in LIBSVM, beyond which the loss is linear. Default: none. */
  C?: number;
  /** Stop when a round gains less than this share for each 25 atoms, or no atom is found that promises more. Default: 0.001. */
  tolerance?: number;
  /** The most rounds. Default: 1000. */
  maxIterations?: number;
  /** The most atoms, which bounds the cost of a prediction. Default: 500. */
  maxAtoms?: number;
  /** The most starts of the frequency search in a round. Default: 100. */
  starts?: number;
  /** The seed of those starts, and of the folds for beta. Default: 0. */
  seed?: number;
  /** A factor on the cost of each row's error. A row of weight 0 is left out. */
  sampleWeights?: ArrayLike<number>;
  /** A factor on the cost of errors in each class. */
  classWeights?: ClassWeights;
}

/** Without any ridge the coefficients would not be unique, and the value would have kinks. */
export const LEAST_TAU = 1e-6;
const STABILIZER_NAMES = choices("gaussian", "power");

export const MIXTURE_OPTIONS: SchemaOf<MixtureOptions> = {
  atoms: {
    ...choices("cosine", "gaussian", "combined", "none"),
    default: "cosine",
    help: "The kernels to mix.",
  },
  families: {
    expected: "a list of kernels and families of kernels",
    accepts: (list) => Array.isArray(list) && list.every((own) => typeof own === "object" && own !== null),
    help: "Further kernels that may join the mixture.",
  },
  beta: { ...POSITIVE, help: "How hard fast waves are held back. By default it is cross-validated." },
  stabilizer: {
    ...STABILIZER_NAMES,
    accepts: (value) => STABILIZER_NAMES.accepts(value) || typeof value === "function",
    help: "The shape of the factor on a cosine; gaussian by default. A program may pass its own.",
  },
  eta: {
    ...POSITIVE,
    help: "How hard narrow Gaussians are held back: by default 0.03 beside cosines, and otherwise 0.001.",
  },
  tau: {
    ...numbers(`a number from ${LEAST_TAU}, below 1`, (tau) => tau >= LEAST_TAU && tau < 1),
    help: "The weight of the identity kernel. By default it is learned.",
  },
  C: { ...POSITIVE, help: "A bound on the coefficients. By default there is none." },
  tolerance: {
    ...POSITIVE,
    default: 1e-3,
    help: "Stop when a round gains less than this share for each 25 atoms.",
  },
  maxIterations: { ...integers(1), default: 1000, help: "The most rounds." },
  maxAtoms: {
    ...integers(1, 1999),
    default: 500,
    help: "The most atoms, which bounds the cost of a prediction.",
  },
  starts: { ...integers(1), default: 100, help: "The most starts of the frequency search in a round." },
  seed: SEED,
  sampleWeights: SAMPLE_WEIGHTS,
  classWeights: CLASSIFIER_OPTIONS.classWeights,
  ...RUN_OPTIONS,
};
