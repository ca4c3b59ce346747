// Split-merge training: Osterholzer, "k-best A* parsing: implementation and heuristics", 2011, Algorithm 4.1,
// after Petrov, Barrett, Thibaux and Klein.
import { choices, integers, NON_NEGATIVE, numbers, SHARE } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf, SEED } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { STOPPED } from "../../core/report.ts";
import type { Hypergraph } from "../hypergraph.ts";
import { makeBank, type Observation, type Observed } from "./bank.ts";
import { checkedLikelihood, EM_OPTIONS, type EmOptions, type EmSettings, emStep } from "./em.ts";
import { freezeBank } from "./enumeration.ts";
import { SplitHierarchy } from "./hierarchy.ts";
import { LatentHypergraph } from "./latent_hypergraph.ts";
import { type MergeSettings, mergeSplits } from "./merging.ts";

/** Options of {@linkcode fitStateSplit}. */
export interface StateSplitOptions extends EmOptions, RunOptions {
  /** Rounds of splitting and merging, 4 by default. */
  cycles?: number;
  /** The largest share by which a probability is changed after a split, 0.01 by default. */
  noise?: number;
  /** Steps of EM after a split before their gain is tested, 20 by default. EM starts near a saddle. */
  minIterations?: number;
  /** The most steps of EM after a split or a merge, 100 by default. */
  maxIterations?: number;
  /** The relative gain in log likelihood below which EM ends, 1e-5 by default. */
  tolerance?: number;
  /** The share of the splits that is undone, those with the least estimated gain. It is 0.5 by default. */
  mergeShare?: number;
  /** In place of that, test each merge exactly, and keep it if the log likelihood changes by more than this. */
  minLogRatio?: number;
  /** Whether two halves count by their expected `"counts"`, the default, or as `"equal"`. */
  mergeWeights?: "counts" | "equal";
  /** `"treebank"`, the default, infers all annotations anew. `"frozen"` keeps those of earlier cycles, for small input. */
  bank?: "treebank" | "frozen";
  /** The seed of the noise. */
  seed?: number;
}

export const STATE_SPLIT_OPTIONS: SchemaOf<StateSplitOptions> = {
  cycles: {
    ...integers(0, 8),
    default: 4,
    help: "Rounds of splitting and merging; 0 keeps the plain grammar.",
  },
  noise: {
    ...SHARE,
    default: 0.01,
    help: "The largest share by which a probability is changed after a split.",
  },
  minIterations: {
    ...integers(0),
    default: 20,
    help: "Steps of EM after a split before their gain is tested.",
  },
  maxIterations: { ...integers(1), default: 100, help: "The most steps of EM after a split or a merge." },
  tolerance: {
    ...NON_NEGATIVE,
    default: 1e-5,
    help: "The relative gain in log likelihood below which EM ends.",
  },
  mergeShare: { ...SHARE, default: 0.5, help: "The share of the splits that is undone." },
  minLogRatio: {
    ...numbers("a number"),
    help:
      "In place of mergeShare, keep each merge that changes the log likelihood by more than this. It is exact and slow.",
  },
  mergeWeights: {
    ...choices("counts", "equal"),
    default: "counts",
    help: "How two halves count in a merge.",
  },
  bank: {
    ...choices("treebank", "frozen"),
    default: "treebank",
    help: "Whether earlier cycles' annotations are inferred anew.",
  },
  ...EM_OPTIONS,
  seed: SEED,
  ...RUN_OPTIONS,
};

export type StateSplitSettings =
  & EmSettings
  & MergeSettings
  & Required<
    Pick<
      StateSplitOptions,
      "cycles" | "noise" | "minIterations" | "maxIterations" | "tolerance" | "bank" | "seed"
    >
  >;

/** Steps of EM that a split usually takes, for the progress bar. */
const USUAL_ITERATIONS = 40;

interface EmResult {
  readonly latent: LatentHypergraph;
  readonly iterations: number;
  readonly gain: number;
}

/** Runs EM to its end, or returns nothing if it is stopped. */
function runEm(
  start: LatentHypergraph,
  bank: readonly Observed[],
  settings: StateSplitSettings,
  run: Run,
): EmResult | undefined {
  for (let iterations = 1, latent = start, before = -Infinity;; iterations++) {
    if (run.shouldStop(1 - Math.exp(-2 * iterations / USUAL_ITERATIONS))) return;
    const step = emStep(latent, bank, settings);
    const gain = (step.logLikelihood - before) / Math.max(1, Math.abs(step.logLikelihood));
    latent = step.latent;
    before = step.logLikelihood;
    if (
      iterations === settings.maxIterations ||
      (iterations >= settings.minIterations && gain < settings.tolerance)
    ) {
      return { latent, iterations, gain };
    }
  }
}

/** One cycle: split, EM, merge, and EM again. */
function runCycle(
  start: LatentHypergraph,
  bank: readonly Observed[],
  settings: StateSplitSettings,
  random: Random,
  run: Run,
): EmResult | undefined {
  const split = runEm(start.split().randomize(random, settings.noise), bank, settings, run.part(0, 0.8));
  if (!split) return;
  const merged = mergeSplits(split.latent, bank, settings, run.part(0.8, 0.85));
  const last = runEm(merged, bank, { ...settings, minIterations: 0 }, run.part(0.85, 1));
  return last &&
    { ...last, iterations: split.iterations + last.iterations, gain: Math.max(split.gain, last.gain) };
}

export function splitAndMerge(
  start: LatentHypergraph,
  treebank: readonly Observed[],
  settings: StateSplitSettings,
  run: Run,
): SplitHierarchy {
  const levels = [start];
  const logLikelihoods = [checkedLikelihood(start, treebank)];
  const random = new Random(settings.seed);
  const warnings: string[] = [];
  const share = (cycle: number): number => (2 ** cycle - 1) / (2 ** settings.cycles - 1);
  let bank = treebank, iterations = 0, gap = 0;
  for (let cycle = 1; cycle <= settings.cycles; cycle++) {
    if (settings.bank === "frozen") bank = freezeBank(levels[cycle - 1], bank);
    const result = runCycle(
      levels[cycle - 1],
      bank,
      settings,
      random,
      run.part(share(cycle - 1), share(cycle), `cycle ${cycle}`),
    );
    if (!result) {
      warnings.push(STOPPED);
      break;
    }
    if (result.gain >= settings.tolerance) warnings.push(`EM reached maxIterations in cycle ${cycle}`);
    levels.push(result.latent);
    logLikelihoods.push(checkedLikelihood(result.latent, treebank));
    iterations += result.iterations;
    // A single step has no gain to measure.
    gap = Math.min(1, Math.max(0, result.gain));
  }
  const report = {
    objective: -logLikelihoods.at(-1)!,
    gap,
    iterations,
    converged: warnings.length === 0,
    warnings,
  };
  return new SplitHierarchy({ levels, logLikelihoods, report });
}

/**
 * Learns hidden annotations for the nodes of any probabilistic hypergraph. Each cycle splits every annotation in
 * two, runs EM, and merges the halves that gained little. If it is stopped, it returns the finished cycles.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { fitStateSplit, parseTrees, treebankGrammar } from "@gramkit/gramkit";
 *
 * // One split of X learns that a comes first and b second.
 * const { graph, weights, derivations } = treebankGrammar(parseTrees("(S (X a) (X b))"));
 * const { logLikelihoods } = fitStateSplit(graph, weights, derivations, { cycles: 1, minLogRatio: -0.1 });
 * assertAlmostEquals(Math.exp(logLikelihoods[0]), 0.25);
 * assertAlmostEquals(Math.exp(logLikelihoods[1]), 1);
 * ```
 *
 * @param graph The graph without annotations.
 * @param weights Its log probabilities.
 * @param examples Derivations of its goal, or forests of them.
 * @param options The number of cycles, and how to estimate and to merge.
 */
export function fitStateSplit(
  graph: Hypergraph,
  weights: ArrayLike<number>,
  examples: readonly Observation[],
  options: StateSplitOptions = {},
): SplitHierarchy {
  const settings = resolveOptions<StateSplitSettings>(STATE_SPLIT_OPTIONS, options);
  const start = LatentHypergraph.from(graph, weights);
  const bank = makeBank(graph, examples, options.counts);
  return splitAndMerge(start, bank, settings, Run.start(options));
}
