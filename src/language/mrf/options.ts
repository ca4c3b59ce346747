import type { Sentence } from "../../core/data/sentence.ts";
import { choices, FUNCTION, integers, NON_NEGATIVE, POSITIVE } from "../../core/domains.ts";
import { type OptionSpec, type SchemaOf, SEED } from "../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import type { MrfPotentials } from "./fields/potentials.ts";

export const MAX_DISTANCE = 10;

/** When the training of a Markov random field ends. */
export interface MrfStoppingOptions extends RunOptions {
  /** Stop when ten iterations gain less than this many nats for each token. Default: 1e-4. */
  tolerance?: number;
  /** The most iterations. Default: 1000. */
  maxIterations?: number;
}

/** Options of {@linkcode fitMrf}. */
export interface MrfOptions extends MrfStoppingOptions {
  /** The greatest distance K at which two words interact. Default: 2. */
  order?: number;
  /** The form of the pair potentials. Default: `"low-rank"`. */
  potentials?: MrfPotentials;
  /** The length D of a word's vectors. Default: 30. */
  rank?: number;
  /** The penalty on the pair potentials' squared weights, against the bound of the whole text. Default: 10. */
  l2?: number;
  /** The most words to keep, with `<unk>`, which stands for the rest. Time grows with its square. Default: 10,000. */
  maxWords?: number;
  /** Rarer words become `<unk>`. Default: 1. */
  minCount?: number;
  /** L-BFGS over weights and multipliers together; gradient steps between tightenings; or the exact likelihood. Default: `"joint"`. */
  solver?: "joint" | "alternating" | "exact";
  /** Other text. The iterate with the best bound on it is kept, and 20 without a better one end the training. */
  validation?: readonly Sentence[];
  /** The seed of the first vectors. Default: 0. */
  seed?: number;
  /** Is told if words became `<unk>`. */
  onNote?: NoteTaker;
}

export const STOPPING_OPTIONS: SchemaOf<MrfStoppingOptions> = {
  tolerance: {
    ...POSITIVE,
    default: 1e-4,
    help: "Stop when ten iterations gain less than this many nats for each token.",
  },
  maxIterations: { ...integers(1), default: 1000, help: "The most iterations." },
  ...RUN_OPTIONS,
};

export const MRF_OPTIONS: SchemaOf<MrfOptions> = {
  order: {
    ...integers(1, MAX_DISTANCE),
    default: 2,
    help: "The greatest distance at which two words interact.",
  },
  potentials: {
    ...choices("low-rank", "shared", "full"),
    default: "low-rank",
    help: "Vectors for each distance, shared vectors with a small matrix for each, or a table for each.",
  },
  rank: { ...integers(1, 1000), help: "The length of a word's vectors; 30 by default." },
  l2: { ...NON_NEGATIVE, default: 10, help: "The penalty on the squared weights of the pair potentials." },
  maxWords: {
    ...integers(2, 100_000),
    default: 10_000,
    help: "The most words to keep, with <unk>. Time grows with its square.",
  },
  minCount: { ...integers(1), default: 1, help: "Rarer words become <unk>." },
  solver: {
    ...choices("joint", "alternating", "exact"),
    default: "joint",
    help: "L-BFGS over weights and multipliers, gradient steps between tightenings, or the exact likelihood.",
  },
  validation: {
    expected: "a list of sentences",
    accepts: Array.isArray,
    help: "Text that chooses the iterate.",
  },
  seed: SEED,
  onNote: { ...FUNCTION, help: "Receives remarks." },
  ...STOPPING_OPTIONS,
};

export const SHARPNESS: OptionSpec = {
  ...POSITIVE,
  default: 1,
  help: "A factor on what the context says, beside plain frequency. 1 is the model's own distribution.",
};
