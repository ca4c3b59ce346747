// A graph as best-first search sees it. It need not exist beyond the part that the search asks for.
import type { EdgeCatalog } from "../derivation.ts";
import type { SearchEdge } from "./ranked.ts";

/** What a search knows of each node. The arrays are replaced when `reserve` makes room. */
export interface Chart {
  /** The best score found so far, which is final once the node is finished. */
  readonly inside: Float64Array;
  readonly isFinished: Uint8Array;
  /** Makes room for the nodes below this number. */
  reserve(nodeCount: number): void;
  /** Reports the score through an edge. If this returns true, the search needs `addEdge` for it too. */
  offer(head: number, score: number): boolean;
  addEdge(edge: SearchEdge): void;
}

export interface SearchSpace extends EdgeCatalog {
  readonly goal: number;
  /** The nodes known at the start. */
  readonly nodeCount: number;
  /** An upper bound on a node's best outside score. */
  heuristic(node: number): number;
  describeNode(node: number): string;
  /** Offers every edge without tails. */
  start(chart: Chart): void;
  /** Offers, once, each edge whose last unfinished tail was this node. */
  expand(node: number, chart: Chart): void;
  /** Offers again, with the very same scores, the edges into this node whose tails are all finished. */
  offerEdgesInto(node: number, chart: Chart): void;
}
