import { addScaled } from "../core/arrays.ts";
import type { Sentence } from "../core/data/sentence.ts";
import { integers } from "../core/domains.ts";
import { resolveOptions, type SchemaOf, SEED } from "../core/options.ts";
import { Random } from "../core/random.ts";
import { BLEU_STATISTICS, bleuOf, bleuStatistics, type References, totalOf } from "./bleu.ts";

/** Options of {@linkcode pairedBootstrap}. */
export interface BootstrapOptions {
  /** How many test sets to draw. Default: 1000. */
  samples?: number;
  /** Their seed. Default: 0. */
  seed?: number;
}

const BOOTSTRAP_OPTIONS: SchemaOf<BootstrapOptions> = {
  samples: { ...integers(1, 1_000_000), default: 1000, help: "How many test sets to draw." },
  seed: SEED,
};

/** How one system's BLEU compares with another's. */
export interface BleuComparison {
  /** The system's BLEU less the baseline's. */
  readonly difference: number;
  /** The range of the middle 95% of the drawn differences. */
  readonly interval: readonly [low: number, high: number];
  /** The share of the draws in which the system is no better, counting one more such draw. It is one-sided. */
  readonly pValue: number;
}

/**
 * Koehn's paired bootstrap: it draws test sets with replacement, and scores two systems on each.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { pairedBootstrap } from "@gramkit/gramkit";
 *
 * const references = ["a b c d e", "f g h i j"];
 * assert(pairedBootstrap(references, references, ["a b c d x", "x g h i j"]).pValue < 0.01);
 * ```
 */
export function pairedBootstrap(
  references: readonly References[],
  system: readonly Sentence[],
  baseline: readonly Sentence[],
  options: BootstrapOptions = {},
): BleuComparison {
  const { samples, seed } = resolveOptions<Required<BootstrapOptions>>(BOOTSTRAP_OPTIONS, options);
  const random = new Random(seed);
  const ours = bleuStatistics(references, system);
  const theirs = bleuStatistics(references, baseline);
  const differences = Float64Array.from({ length: samples }, () => {
    const own = new Float64Array(BLEU_STATISTICS);
    const other = new Float64Array(BLEU_STATISTICS);
    for (let i = 0; i < ours.length; i++) {
      const drawn = random.integer(ours.length);
      addScaled(own, 1, ours[drawn]);
      addScaled(other, 1, theirs[drawn]);
    }
    return bleuOf(own) - bleuOf(other);
  }).sort();
  const tail = Math.floor(0.025 * samples);
  return {
    difference: bleuOf(totalOf(ours)) - bleuOf(totalOf(theirs)),
    interval: [differences[tail], differences[samples - 1 - tail]],
    pValue: (differences.filter((difference) => difference <= 0).length + 1) / (samples + 1),
  };
}
