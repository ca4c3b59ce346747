// The entry points of k-best search.
import { positionsWhere } from "../../core/arrays.ts";
import { BOOLEAN, choices, FUNCTION, integers, objects } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import type { Derivation } from "../derivation.ts";
import { type Hypergraph, requireAcyclic } from "../hypergraph.ts";
import { bestEdges, goalWeights, hasPositive } from "../passes/viterbi.ts";
import { cutOut } from "../subgraph.ts";
import { checkedWeights } from "../weights.ts";
import { type AgendaAlgorithm, type AgendaOptions, AgendaSearch, type PoppedItem } from "./agenda_search.ts";
import { checkPerNode, exactHeuristic } from "./heuristics.ts";
import { HuangChiang } from "./huang_chiang.ts";
import { type OnDemandGraph, onDemandSpace } from "./on_demand.ts";
import { type KBestStatistics, noWork, RankedLists } from "./ranked.ts";
import { storedSpace } from "./stored_space.ts";

/** Options of every listing of derivations. */
export interface ListingOptions {
  /** The most derivations to give. By default they go on for as long as they are asked for. */
  k?: number;
  /** Give only the first derivation of each yield. */
  distinct?: boolean;
  /** The most candidates to make before giving up with an error: 5,000,000 by default, or 1,000,000 on demand. */
  maxItems?: number;
}

/** Options of {@linkcode kBestOnDemand}. */
export interface OnDemandOptions extends ListingOptions {
  /** `"lazy-astar"` by default. */
  algorithm?: AgendaAlgorithm;
  /** Is shown each item that leaves the agenda. */
  onPop?: (item: PoppedItem) => void;
}

/** Options of {@linkcode kBest}. */
export interface KBestOptions extends Omit<OnDemandOptions, "algorithm"> {
  /** `"huang-chiang"` by default, or `"lazy-astar"` if there is a heuristic. */
  algorithm?: AgendaAlgorithm | "huang-chiang";
  /**
   * For each node, a consistent upper bound on its best outside score. By default it is 0, or the exact score if
   * some weight is positive.
   */
  heuristic?: ArrayLike<number>;
}

/** Derivations in order. Each is found only when it is asked for. */
export interface Derivations extends Generator<Derivation, void> {
  /** The work done so far. */
  readonly statistics: Readonly<KBestStatistics>;
}

const AGENDA_ALGORITHMS = ["lazy-astar", "eager-astar", "knuth"];
export const ALGORITHMS: readonly string[] = ["huang-chiang", ...AGENDA_ALGORITHMS];
export const MAX_ITEMS = 5_000_000;

const LISTING_OPTIONS: SchemaOf<ListingOptions> = {
  k: {
    ...integers(0),
    accepts: (value) => value === Infinity || integers(0).accepts(value),
    default: Infinity,
    help: "The most derivations to give.",
  },
  distinct: { ...BOOLEAN, default: false, help: "Give only the first derivation of each yield." },
  maxItems: { ...integers(1), default: MAX_ITEMS, help: "The most candidates to make." },
};

const SEARCH_OPTIONS: SchemaOf<OnDemandOptions> = {
  ...LISTING_OPTIONS,
  // Edges count too, and each keeps a node's name and a label.
  maxItems: { ...LISTING_OPTIONS.maxItems, default: 1_000_000 },
  algorithm: { ...choices(...AGENDA_ALGORITHMS), default: "lazy-astar", help: "The search." },
  onPop: { ...FUNCTION, help: "Is shown each item that leaves the agenda." },
};

const K_BEST_OPTIONS: SchemaOf<KBestOptions> = {
  ...SEARCH_OPTIONS,
  ...LISTING_OPTIONS,
  algorithm: { ...choices(...ALGORITHMS), help: "The search." },
  heuristic: { ...objects("a log score for each node"), help: "Upper bounds on the best outside scores." },
};

interface Search {
  next(): Derivation | undefined;
}

function listing(search: Search, statistics: KBestStatistics, k: number): Derivations {
  function* derivations(): Generator<Derivation, void> {
    for (let count = 0, next; count < k && (next = search.next()); count++) yield next;
  }
  return Object.assign(derivations(), { statistics });
}

export function agendaListing(search: AgendaSearch, k: number): Derivations {
  return listing(search, search.statistics, k);
}

function huangChiang(
  graph: Hypergraph,
  weights: Float64Array,
  options: Required<ListingOptions>,
  sign: 1 | -1,
): Derivations {
  const best = bestEdges(
    graph,
    sign > 0 ? weights : weights.map((weight) => weight > -Infinity ? -weight : weight),
  );
  const statistics = { ...noWork(), inside: graph.nodeCount };
  const search = new HuangChiang(graph, weights, best, new RankedLists(graph, statistics, options), sign);
  return listing(search, statistics, options.k);
}

/**
 * The derivations of the goal, best first, as a lazy iterator. It ends when there are no more, which on a cyclic
 * graph may be never. All algorithms give the same scores; derivations that tie may come in another order.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { kBest, parseForest } from "@gramkit/gramkit";
 *
 * const { graph, weights } = parseForest('S -> "good"\nS -> "very" S : -1');
 * const [first, second, third] = kBest(graph, weights);
 * assertEquals([first.score, second.score, third.yield()], [0, -1, ["very", "very", "good"]]);
 * ```
 *
 * @param graph Any hypergraph.
 * @param weights A log score for each edge. Higher is better.
 * @param options The number wanted, whether yields must differ, and the algorithm.
 */
export function kBest(
  graph: Hypergraph,
  weights: ArrayLike<number>,
  options: KBestOptions = {},
): Derivations {
  const settings = resolveOptions<KBestOptions & Required<ListingOptions>>(K_BEST_OPTIONS, options);
  const needsAgenda = Boolean(settings.heuristic ?? settings.onPop);
  const { algorithm = needsAgenda ? "lazy-astar" : "huang-chiang", heuristic } = settings;
  // The copy keeps later results right if the caller reuses the array meanwhile.
  const scores = goalWeights(graph, checkedWeights(graph, weights)).slice();
  if (heuristic) checkPerNode(graph, heuristic, "heuristic");
  if (algorithm === "huang-chiang") {
    if (needsAgenda) {
      throw new OptionError("Cannot use heuristic or onPop with huang-chiang: it has no agenda");
    }
    if (!settings.distinct || graph.cycles.length === 0) return huangChiang(graph, scores, settings, 1);
  }
  // On a cycle, a dropped derivation can make a node wait for itself, which only an agenda resolves.
  const isStandIn = algorithm === "huang-chiang";
  const bounds = heuristic ?? (isStandIn || hasPositive(scores) ? exactHeuristic(graph, scores) : undefined);
  const search = new AgendaSearch(storedSpace(graph, scores, bounds), {
    ...settings,
    algorithm: isStandIn ? "lazy-astar" : algorithm,
  });
  return agendaListing(search, settings.k);
}

/** The derivations of the goal, worst first. Those with an edge of weight `-Infinity` do not count, and none may have a cycle. */
export function kWorst(
  graph: Hypergraph,
  weights: ArrayLike<number>,
  options: ListingOptions = {},
): Derivations {
  const settings = resolveOptions<Required<ListingOptions>>(LISTING_OPTIONS, options);
  const scores = goalWeights(graph, checkedWeights(graph, weights)).slice();
  if (graph.cycles.length > 0) {
    const useful = positionsWhere(graph.edgeCount, (edge) => scores[edge] > -Infinity);
    requireAcyclic(cutOut(graph, scores, useful).graph, "list the worst of infinitely many derivations");
  }
  return huangChiang(graph, scores, settings, -1);
}

/**
 * {@linkcode kBest} on a graph that is never built whole. Only nodes that the heuristic cannot rule out are
 * expanded. Without a heuristic, weights must be at most 0.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { kBestOnDemand } from "@gramkit/gramkit";
 *
 * // The fewest steps of +1 and ×2 from 1 to 100. The graph has a node for every number.
 * const [best] = kBestOnDemand<number>({
 *   goal: 100,
 *   start: ({ addEdge }) => addEdge(1),
 *   expand(number, { addEdge }) {
 *     addEdge(number + 1, [number], { weight: -1, yield: [0, "+1"] });
 *     addEdge(number * 2, [number], { weight: -1, yield: [0, "×2"] });
 *   },
 *   heuristic: (number) => number > 100 ? -Infinity : 0,
 * });
 * assertEquals(best.score, -8);
 * ```
 */
export function kBestOnDemand<Node extends string | number>(
  graph: OnDemandGraph<Node>,
  options: OnDemandOptions = {},
): Derivations {
  const settings = resolveOptions<AgendaOptions & { k: number }>(SEARCH_OPTIONS, options);
  return agendaListing(new AgendaSearch(onDemandSpace(graph, settings.maxItems), settings), settings.k);
}
