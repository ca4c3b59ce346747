import { BOOLEAN, choices, type Domain, integers, numbers, POSITIVE, SHARE } from "../../core/domains.ts";
import { type OptionSchema, type OptionSpec, type SchemaOf, SEED } from "../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";

/**
 * A penalty on weights w whose blocks have the lengths b.
 *
 * | Name | Value |
 * | --- | --- |
 * | `l2` | ½‖w‖² |
 * | `l1` | ‖w‖₁ |
 * | `elastic-net` | mix · ½‖w‖² + (1 − mix) · ‖w‖₁ |
 * | `group-lasso` | Σb |
 * | `mkl` | ½(Σb)² |
 * | `block-powers` | Σb^q |
 * | `block-norm` | ½(Σb^q)^(2/q) |
 * | `elastic-mkl` | mix · ½(Σb^q)^(2/q) + (1 − mix) · ½(Σb)² |
 * | `sparse-group-lasso` | mix · Σb + (1 − mix) · ‖w‖₁ |
 * | `groups` | The sum of the lengths of some groups of blocks, which may overlap or nest |
 */
export type PenaltyName =
  | "none"
  | "l2"
  | "l1"
  | "elastic-net"
  | "group-lasso"
  | "mkl"
  | "block-powers"
  | "block-norm"
  | "elastic-mkl"
  | "sparse-group-lasso"
  | "groups";

/** The options of the structured learners. `gramkit methods NAME` lists those that a learner takes. */
export interface LearnerOptions extends RunOptions {
  /** The objective is penalty + C · Σ loss. For `passive-aggressive` it caps the step, and for `arow` it is 1/r. */
  C?: number;
  /** What the weights pay for their size. */
  penalty?: PenaltyName;
  /** The power in `block-powers`, `block-norm` and `elastic-mkl`. */
  q?: number;
  /** The share of the first term in a penalty that has two. */
  mix?: number;
  /** The groups of the penalty `groups`, each a list of block names. */
  groups?: readonly (readonly string[])[];
  /** Blocks that stay outside the penalty, under ½‖w‖², so that their kernel weight is fixed at 1. */
  fixed?: readonly string[];
  /** The structured hinge with a Hamming cost, or a CRF's log loss. */
  loss?: "hinge" | "log";
  /** Passes over the examples. */
  epochs?: number;
  /** Return the mean of the weights over all rounds, and not the last. */
  average?: boolean;
  /** Examples in each step. */
  batchSize?: number;
  /** The penalty's factor against the mean loss. It replaces C, which gives 1 / (C · examples). */
  lambda?: number;
  /** The first step. By default it is the power of √10 with the lowest objective after a few epochs. */
  step?: number;
  /** Steps that are constant, fall as 1/√t, or fall as 1/(σt) for a penalty that is σ-strongly convex. */
  schedule?: "constant" | "sqrt" | "inverse";
  /** The radius of a ball around zero that holds the weights. By default one that must hold the optimum. */
  radius?: number;
  /** A bound on the sum of the weights' absolute values. */
  l1Radius?: number;
  /** The λ of the adaptive network, whose objective is (λ / weights) · ‖w‖₁² + C · Σ hinge. */
  sparsity?: number;
  /** The adaptive network's update of its scales: the exact minimiser, or the paper's equation (6). */
  update?: "exact" | "printed";
  /** Solve the linear program after every new cut, as the paper does, and not once per pass. */
  solveEachCut?: boolean;
  /** How dual SMO moves an example's distribution. */
  move?: "pair" | "block" | "printed";
  /** When to stop: a relative duality gap, or for `crf` the relative gain over ten iterations. */
  tolerance?: number;
  /** The most passes of a batch learner. */
  maxIterations?: number;
  /** The seed of the order of the examples. */
  seed?: number;
}

type Optional = "groups" | "fixed" | "lambda" | "step" | "radius" | "l1Radius" | "move" | keyof RunOptions;

/** Checked options. A learner reads only those of its schema. */
export type Settings = Required<Omit<LearnerOptions, Optional>> & Pick<LearnerOptions, Optional>;

const isNames = (names: unknown): boolean =>
  Array.isArray(names) && names.every((name) => typeof name === "string");

const NAMES: Domain = {
  expected: "names with commas between them",
  accepts: isNames,
  parse: (text) => text.split(",").map((name) => name.trim()),
};

const SPECS: SchemaOf<Omit<LearnerOptions, keyof RunOptions | "seed" | "penalty">> = {
  C: { ...POSITIVE, help: "The objective is penalty + C · Σ loss." },
  q: {
    ...numbers("a number from 1 to 100", (q) => q >= 1 && q <= 100),
    help: "The power of the block lengths.",
  },
  mix: { ...SHARE, help: "The share of the first term in a penalty that has two." },
  groups: {
    expected: "lists of block names, as in U00+U01,U01+U02",
    accepts: (groups) => Array.isArray(groups) && groups.every(isNames),
    parse: (text) => text.split(",").map((group) => group.split("+").map((name) => name.trim())),
    help: "The groups of the penalty groups. They may overlap or nest, and a block in none is its own.",
  },
  fixed: { ...NAMES, help: "Blocks that stay outside the penalty, with a kernel weight of 1." },
  loss: {
    ...choices("hinge", "log"),
    help: "The structured hinge with a Hamming cost, or a CRF's log loss.",
  },
  epochs: { ...integers(1), help: "Passes over the examples." },
  average: { ...BOOLEAN, help: "Return the mean of the weights over all rounds, and not the last." },
  batchSize: { ...integers(1), help: "Examples in each step." },
  lambda: { ...POSITIVE, help: "The penalty's factor against the mean loss; 1 / (C · examples) by default." },
  step: { ...POSITIVE, help: "The first step. By default the power of √10 that does best in a short trial." },
  schedule: {
    ...choices("constant", "sqrt", "inverse"),
    help: "Steps stay, fall as 1/√t, or fall as 1/(σt).",
  },
  radius: { ...POSITIVE, help: "A bound on the weights' length. By default one that the optimum must meet." },
  l1Radius: { ...POSITIVE, help: "A bound on the sum of the weights' absolute values." },
  sparsity: { ...POSITIVE, help: "The objective is (sparsity / weights) · ‖w‖₁² + C · Σ hinge." },
  update: {
    ...choices("exact", "printed"),
    help: "The scales' exact minimiser, or the paper's equation (6).",
  },
  solveEachCut: { ...BOOLEAN, help: "Solve after every new cut, as the paper does, and not once per pass." },
  move: {
    ...choices("pair", "block", "printed"),
    help: "How a distribution moves. By default pair for classes and block for sequences.",
  },
  tolerance: { ...POSITIVE, help: "The relative duality gap at which to stop." },
  maxIterations: { ...integers(1), help: "The most passes over the examples." },
};

/** A schema with the named options, each with its default or none. `penalty` lists its choices, the default first. */
export function schemaWith(
  defaults: { [Name in keyof typeof SPECS]?: LearnerOptions[Name] & OptionSpec["default"] },
  penalties: readonly PenaltyName[] = [],
  help: { [Name in keyof typeof SPECS]?: string } = {},
): OptionSchema {
  const own = (Object.keys(defaults) as (keyof typeof SPECS)[]).map((name) => [
    name,
    { ...SPECS[name], default: defaults[name], help: help[name] ?? SPECS[name].help },
  ]);
  const penalty = {
    ...choices(...penalties),
    default: penalties[0],
    help: "What the weights pay for their size.",
  };
  return {
    ...(penalties.length > 0 ? { penalty } : {}),
    ...Object.fromEntries(own),
    seed: SEED,
    ...RUN_OPTIONS,
  };
}
