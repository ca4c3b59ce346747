// What every k-best algorithm shares: a list of derivations per node, and candidates that point into those lists.
import { appendTo } from "../../core/arrays.ts";
import { Derivation, type EdgeCatalog } from "../derivation.ts";
import { YieldFilter } from "./yield_filter.ts";

/** An edge as a search holds it, whether or not the graph is ever built. */
export interface SearchEdge {
  readonly id: number;
  readonly head: number;
  readonly tails: readonly number[];
  readonly weight: number;
}

/** A derivation that is not built yet: an edge, and for each tail a place from 0 in its list. */
export interface Candidate {
  readonly edge: SearchEdge;
  readonly ranks: readonly number[];
}

/** How much work a search has done. An item is an inside score, an outside score or a derivation, of one node. */
export interface KBestStatistics {
  /** Inside items taken off the agenda. */
  inside: number;
  /** Outside items taken off it. */
  outside: number;
  /** Derivation items taken off it. */
  derivations: number;
  /** Derivation items put on it. */
  generated: number;
}

export function noWork(): KBestStatistics {
  return { inside: 0, outside: 0, derivations: 0, generated: 0 };
}

export function firstCandidate(edge: SearchEdge): Candidate {
  return { edge, ranks: edge.tails.map(() => 0) };
}

/**
 * The first position that a candidate's successors may raise. Raising only from the last raised position on
 * gives every candidate exactly one predecessor, so none is made twice.
 */
export function firstOpenPosition({ ranks }: Candidate): number {
  let position = ranks.length - 1;
  while (position > 0 && ranks[position] === 0) position--;
  return Math.max(0, position);
}

export function successor({ edge, ranks }: Candidate, position: number): Candidate {
  return { edge, ranks: ranks.with(position, ranks[position] + 1) };
}

const TAILS_PER_ITEM = 16;
const NONE: readonly Derivation[] = [];

/** The derivations of each node that are known so far, in order. */
export class RankedLists {
  readonly #catalog: EdgeCatalog;
  readonly #lists = new Map<number, Derivation[]>();
  readonly #filter?: YieldFilter;
  readonly #statistics: KBestStatistics;
  readonly #maxItems: number;
  #items = 0;

  constructor(
    catalog: EdgeCatalog,
    statistics: KBestStatistics,
    options: { distinct: boolean; maxItems: number },
  ) {
    this.#catalog = catalog;
    this.#statistics = statistics;
    this.#maxItems = options.maxItems;
    // A second derivation of a yield cannot lead to a new yield higher up, so every node drops them.
    if (options.distinct) this.#filter = new YieldFilter(catalog);
  }

  of(node: number): readonly Derivation[] {
    return this.#lists.get(node) ?? NONE;
  }

  /** Counts a candidate that is about to be queued, or to wait. A wide one takes the memory of several. */
  countCandidate({ ranks }: Candidate, isQueued = true): void {
    this.#statistics.generated += Number(isQueued);
    this.#items += Number(isQueued) + Math.floor(ranks.length / TAILS_PER_ITEM);
    if (this.#items > this.#maxItems) refuseMoreItems(this.#maxItems);
  }

  /** Appends a candidate whose children are all listed, and returns true unless its yield is a repeat. */
  accept({ edge, ranks }: Candidate): boolean {
    let score = edge.weight;
    const children = edge.tails.map((tail, position) => {
      const child = this.#lists.get(tail)![ranks[position]];
      score += child.score;
      return child;
    });
    const derivation = new Derivation(this.#catalog, edge.id, children, score);
    this.#statistics.derivations++;
    if (this.#filter?.isNew(edge.head, derivation) === false) return false;
    appendTo(this.#lists, edge.head, derivation);
    return true;
  }
}

export function refuseMoreItems(maxItems: number): never {
  throw new RangeError(
    `Cannot go on searching: it needs more than ${maxItems} items; ask for fewer derivations, or raise the option maxItems`,
  );
}
