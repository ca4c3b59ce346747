// The dual of decoding, after Rush and Collins. Each leaf is credited with its best incoming path, whether or not the
// derivation has that path. Paths pay for the leaves and links that they use, and the derivation is paid for its own,
// so the best derivation's score is an upper bound at any prices.
import { bestOutside } from "../../../hypergraph/passes/inside_outside.ts";
import { bestEdges } from "../../../hypergraph/passes/viterbi.ts";
import { scoreThrough } from "../../../hypergraph/weights.ts";
import { leavesOf, type Trace, traceOf, type WordForest } from "../forests/word_forest.ts";
import type { WeightedModel } from "../search/chart.ts";
import { ANY, BestPaths, firstSegments, type PathSearch, RowPool } from "./best_paths.ts";
import { Multipliers } from "./multipliers.ts";
import { type LivePaths, livePaths, PathGraph } from "./path_graph.ts";

/** The search of paths takes up to 72 bytes for each word and node. */
const MAX_TABLE = 2 ** 25;

/** The relaxations: of a bigram model with prices on leaves alone, or on whole paths, and of a trigram model. */
export type RelaxationName = "simple-bigram" | "bigram" | "trigram";

/** The dual at the present prices, without classes. */
export interface DualPoint {
  readonly search: PathSearch;
  readonly best: BestPaths;
  /** The score of each live leaf's best path. */
  readonly pathScores: Float64Array;
  /** Each edge's weight with what its leaves and links earn. It is −∞ for one that is out of play. */
  readonly weights: Float64Array;
  readonly inside: Float64Array;
  readonly outside: Float64Array;
  readonly value: number;
  readonly trace: Trace;
}

export class Dual {
  readonly name: RelaxationName;
  readonly paths: PathGraph;
  readonly multipliers: Multipliers;
  readonly classes: Int32Array;
  /** How many words before a leaf its path has. */
  readonly width: 1 | 2;
  live: LivePaths;
  readonly #model: WeightedModel;
  /** The forest's weights, with −∞ for the edges that are out of play. */
  readonly #weights: Float64Array;
  #pool: RowPool;

  /** Takes a binary forest with no empty yields. */
  constructor(forest: WordForest, model: WeightedModel) {
    this.paths = new PathGraph(forest);
    this.width = model.model.order > 2 ? 2 : 1;
    this.name = this.width === 2 ? "trigram" : this.paths.hasFixedOrder() ? "simple-bigram" : "bigram";
    this.multipliers = new Multipliers(this.paths, this.width, this.name !== "simple-bigram");
    this.classes = new Int32Array(forest.symbols.length);
    this.#model = model;
    this.#weights = forest.weights.slice();
    this.live = livePaths(this.paths, model, () => true, this.width);
    this.#pool = new RowPool(this.live.trigrams.size);
  }

  /** Why the forest is too large to evaluate, if it is. */
  sizeProblem(): string | undefined {
    const { size } = this.live.trigrams;
    const { nodeCount } = this.paths.forest.graph;
    if (size * (size + nodeCount) <= MAX_TABLE) return undefined;
    return `With ${size} distinct words and ${nodeCount} nodes, words · (words + nodes) is over the relaxation's limit of ${MAX_TABLE}`;
  }

  isLive(leaf: number): boolean {
    return this.#weights[this.paths.edges[leaf]] > -Infinity;
  }

  /** Its result lasts until the next call. */
  evaluate(): DualPoint {
    const { paths, live, classes, multipliers } = this;
    const { forest, edges, linkStarts, edgeLinks } = paths;
    const { graph } = forest;
    const search = { paths, live, pool: this.#pool, prices: multipliers.prices, classes };
    this.#pool.clear();
    multipliers.refresh(live.leaves);
    const best = new BestPaths(search, firstSegments(search, ANY), [ANY, ANY]);
    const weights = this.#weights.slice();
    const pathScores = new Float64Array(edges.length);
    for (const leaf of live.leaves) weights[edges[leaf]] += pathScores[leaf] = best.score(leaf);
    for (const prices of multipliers.prices) {
      if (!prices) continue;
      for (const leaf of live.leaves) weights[edges[leaf]] += prices.leaves[leaf];
      for (let edge = 0; edge < weights.length; edge++) {
        for (let at = linkStarts[edge]; at < linkStarts[edge + 1]; at++) {
          weights[edge] += prices.links[edgeLinks[at]];
        }
      }
    }
    const { scores: inside, edges: chosen } = bestEdges(graph, weights);
    const value = inside[graph.goal];
    const trace = value > -Infinity ? traceOf(forest, chosen) : [];
    return {
      search,
      best,
      pathScores,
      weights,
      inside,
      outside: bestOutside(graph, weights, inside),
      value,
      trace,
    };
  }

  /**
   * Writes the subgradient at a derivation whose leaves take the paths of `bestFor`, which is given the two leaves
   * before each. Returns the pairs of a leaf that a path has and the one that the derivation has in its place.
   */
  differentiate(trace: Trace, bestFor: (x: number, y: number) => BestPaths): [number, number][] {
    const { multipliers, paths: { forest, linkStarts, edgeLinks } } = this;
    const leaves = leavesOf(forest, trace), conflicts: [number, number][] = [];
    multipliers.gradient.fill(0);
    for (let segment = 2 - this.width; segment < 2; segment++) {
      for (const leaf of leaves) multipliers.countLeaf(segment, leaf, 1);
      for (const edge of trace) {
        for (let at = linkStarts[edge]; at < linkStarts[edge + 1]; at++) {
          multipliers.countLink(segment, edgeLinks[at], 1);
        }
      }
    }
    for (let at = 2; at < leaves.length; at++) {
      bestFor(leaves[at - 2], leaves[at - 1]).into(leaves[at]).forEach((taken, segment) => {
        if (!taken) return;
        multipliers.countLeaf(segment, taken.leaf, -1);
        for (const link of taken.links) multipliers.countLink(segment, link, -1);
        if (taken.leaf !== leaves[at - 2 + segment]) conflicts.push([taken.leaf, leaves[at - 2 + segment]]);
      });
    }
    return conflicts;
  }

  /** Takes out of play the edges whose derivations all have a bound below `least`. Their paths go with them. */
  prune({ weights, inside, outside }: DualPoint, least: number): void {
    const { graph } = this.paths.forest;
    let left = 0;
    for (let edge = 0; edge < weights.length; edge++) {
      if (outside[graph.heads[edge]] + scoreThrough(graph, weights, inside, edge) < least) {
        this.#weights[edge] = -Infinity;
      } else left++;
    }
    if (left > 0.85 * this.live.edgeCount) return;
    this.live = livePaths(this.paths, this.#model, (edge) => this.#weights[edge] > -Infinity, this.width);
    this.#pool = new RowPool(this.live.trigrams.size);
  }
}
