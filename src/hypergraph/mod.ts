/**
 * Hypergraphs: dynamic programs in any semiring, lazy k-best search, and hidden annotations learned by EM.
 *
 * @module
 */
export { type EdgeOptions, HypergraphBuilder } from "./builder.ts";
export { Derivation } from "./derivation.ts";
export { DerivationDistribution } from "./passes/distribution.ts";
export { formatGraphviz, type GraphvizOptions } from "./graphviz.ts";
export { type EdgeLabel, Hypergraph, type HypergraphParts, type WeightedHypergraph } from "./hypergraph.ts";
export { inside, outside, type SemiringName } from "./passes/inside_outside.ts";
export type { Observation } from "./latent/bank.ts";
export { type EmOptions, type EmStep, latentLogLikelihood, reestimate } from "./latent/em.ts";
export { SplitHierarchy } from "./latent/hierarchy.ts";
export { LatentHypergraph } from "./latent/latent_hypergraph.ts";
export { fitStateSplit, type StateSplitOptions } from "./latent/state_split.ts";
export { prune, type PruneOptions } from "./passes/prune.ts";
export { type Restriction, restrictToSentence } from "./restriction.ts";
export type { AgendaAlgorithm, PoppedItem } from "./search/agenda_search.ts";
export {
  checkHeuristic,
  exactHeuristic,
  type HeuristicCheck,
  projectedHeuristic,
} from "./search/heuristics.ts";
export {
  type Derivations,
  kBest,
  kBestOnDemand,
  type KBestOptions,
  kWorst,
  type ListingOptions,
  type OnDemandOptions,
} from "./search/k_best.ts";
export type { OnDemandChart, OnDemandGraph } from "./search/on_demand.ts";
export type { KBestStatistics } from "./search/ranked.ts";
export {
  FIRST_ORDER,
  type FirstMoments,
  SECOND_ORDER,
  type SecondMoments,
  type Semiring,
} from "./passes/semiring.ts";
export type { Subgraph } from "./subgraph.ts";
export { viterbi } from "./passes/viterbi.ts";
export { edgeScores, featureTotals, isProper } from "./weights.ts";
