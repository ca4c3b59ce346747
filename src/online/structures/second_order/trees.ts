import type { Structure } from "../structure.ts";
import type { ArcGraph } from "./arc_graph.ts";
import { DualSearch, type Proof } from "./dual_search.ts";

/** How hard to search. */
export interface Effort {
  readonly maxIterations: number;
  /** Scores within this count as equal. */
  readonly tolerance: number;
}

/** The labelled trees with one root over some candidate arcs, with parts for siblings and grandparents. */
export class SecondOrderTrees implements Structure {
  readonly partCount: number;
  readonly graph: ArcGraph;
  readonly #effort: Effort;
  readonly #isUnlabelled?: readonly boolean[];

  /** The words that are marked get no labelled part. */
  constructor(graph: ArcGraph, effort: Effort, isUnlabelled?: readonly boolean[]) {
    this.partCount = graph.partCount;
    this.graph = graph;
    this.#effort = effort;
    this.#isUnlabelled = isUnlabelled;
  }

  /** The best label of an arc, or −1. */
  #labelOf(arc: number, scores: Float64Array): number {
    const { labelCount, dependents } = this.graph, first = arc * labelCount;
    if (labelCount === 0 || this.#isUnlabelled?.[dependents[arc] - 1]) return -1;
    let best = first;
    for (let part = first + 1; part < first + labelCount; part++) {
      if (scores[part] > scores[best]) best = part;
    }
    return best - first;
  }

  /** Each arc's own score with that of its best label. */
  arcScores(scores: Float64Array): Float64Array {
    const { graph } = this, own = new Float64Array(graph.heads.length);
    for (let arc = 0; arc < own.length; arc++) {
      const label = this.#labelOf(arc, scores);
      own[arc] = scores[graph.arcPart(arc)] + (label < 0 ? 0 : scores[arc * graph.labelCount + label]);
    }
    return own;
  }

  search(scores: Float64Array): Proof {
    const { maxIterations, tolerance } = this.#effort;
    return new DualSearch(this.graph, scores, this.arcScores(scores), tolerance).search(maxIterations);
  }

  /** The parts of the best tree that the search finds. */
  best(scores: Float64Array): number[] {
    const { heads } = this.search(scores), { graph } = this;
    return graph.partsOf(heads, heads.map((head, i) => this.#labelOf(graph.arcBetween(head, i + 1), scores)));
  }
}
