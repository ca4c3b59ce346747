import { choices, integers, numbers } from "../../core/domains.ts";
import type { SchemaOf } from "../../core/options.ts";

/** Options of {@linkcode Grammar.parse}. */
export interface GrammarParseOptions {
  /** How many different trees to give, 1 by default. */
  k?: number;
  /**
   * `"max-rule"`, the default, prunes, and ranks trees by the product of their rules' posteriors. It is faster and
   * more accurate. `"exact"` searches the whole chart by A*, and ranks trees by their best annotated derivation.
   */
  mode?: "max-rule" | "exact";
  /** For max-rule, the posterior that an edge must exceed to be kept. With 0 nothing is pruned. */
  minMarginal?: number;
  /** For exact, what guides the search; `"projected"` by default. The scores are the same. */
  heuristic?: "none" | "projected" | "exact";
  /** The level that the projected heuristic comes from; by default the one before the last. */
  heuristicLevel?: number;
  /** Longer sentences are refused. It is 200 words by default, or 50 for exact. */
  maxLength?: number;
}

export type ParseSettings =
  & GrammarParseOptions
  & Required<Pick<GrammarParseOptions, "k" | "mode" | "minMarginal" | "heuristic">>;

export function maxLengthOf({ maxLength, mode }: GrammarParseOptions): number {
  return maxLength ?? (mode === "exact" ? 50 : 200);
}

export const PARSE_OPTIONS: SchemaOf<GrammarParseOptions> = {
  k: { ...integers(1), default: 1, help: "How many different trees to give." },
  mode: {
    ...choices("max-rule", "exact"),
    default: "max-rule",
    help: "Pruned and fast, or the best derivations by A*.",
  },
  minMarginal: {
    ...numbers("a number from 0 to 0.1", (value) => value >= 0 && value <= 0.1),
    default: 1e-5,
    help: "For max-rule, the posterior that an edge must exceed to be kept.",
  },
  heuristic: {
    ...choices("none", "projected", "exact"),
    default: "projected",
    help: "For exact, what guides the search.",
  },
  heuristicLevel: {
    ...integers(0),
    help: "The level of the projected heuristic; by default the one before the last.",
  },
  maxLength: { ...integers(1, 500), help: "The most words of a sentence; 200 by default, or 50 for exact." },
};
