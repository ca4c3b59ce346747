// k-best A*: Osterholzer, "k-best A* parsing: implementation and heuristics", 2011, after Pauls and Klein.
// One agenda holds three kinds of item, whose priorities all estimate the score of a whole derivation:
//
//     inside of a node      its best score + its heuristic
//     outside of a node     its best outside score + its best score
//     derivation of a node  its score + the node's best outside score
//
// Knuth's search has only the last kind, and takes the heuristic for the outside score.
import { Heap } from "../../core/collections/heap.ts";
import type { Derivation } from "../derivation.ts";
import { type Combination, eagerCombination, lazyCombination } from "./combination.ts";
import { type Candidate, type KBestStatistics, noWork, RankedLists, type SearchEdge } from "./ranked.ts";
import type { Chart, SearchSpace } from "./space.ts";

/** The algorithms that work from an agenda, and so can leave most of a graph unvisited. */
export type AgendaAlgorithm = "lazy-astar" | "eager-astar" | "knuth";

/** An item as it leaves the agenda. */
export interface PoppedItem {
  /** What it is the score of. */
  readonly kind: "inside" | "outside" | "derivation";
  /** The number of its node. */
  readonly node: number;
  /** Its inside, outside or derivation score. */
  readonly score: number;
  /** The estimate by which it was chosen. */
  readonly priority: number;
}

export interface AgendaOptions {
  readonly algorithm: AgendaAlgorithm;
  readonly distinct: boolean;
  readonly maxItems: number;
  readonly onPop?: (item: PoppedItem) => void;
}

/** How far a priority may rise, as a share of its size, before the heuristic is blamed and not rounding. */
export const CONSISTENCY_TOLERANCE = 1e-9;

const INSIDE = 0, OUTSIDE = 1, DEFERRED = 2;

function extended<Values extends Float64Array | Uint8Array>(
  old: Values,
  fresh: Values,
  fill: number,
): Values {
  fresh.fill(fill).set(old);
  return fresh;
}

export class AgendaSearch implements Chart {
  readonly statistics: KBestStatistics = noWork();
  inside: Float64Array = new Float64Array(0);
  isFinished: Uint8Array = new Uint8Array(0);
  #outside: Float64Array = new Float64Array(0);
  /**
   * The score from which a node's edges are taken up; it is Infinity until the outside score is final. A node of
   * a chart can have 100,000 edges, so the poorer ones wait behind a single item.
   */
  #floors: Float64Array = new Float64Array(0);
  /** The best score of each node's edges below its floor. */
  #bestDeferred: Float64Array = new Float64Array(0);
  /** While a node's edges are offered again, the floor from which they have been taken up already. */
  #ceiling = Infinity;
  readonly #space: SearchSpace;
  readonly #options: AgendaOptions;
  readonly #lists: RankedLists;
  readonly #combination: Combination;
  /** A number is three times a node, plus the kind of item. */
  readonly #agenda = new Heap<number | Candidate>();
  #lastPriority = Infinity;
  #emitted = 0;
  /**
   * The first k derivations of the goal need at most k of any node. Holding back the others keeps a cycle of
   * score 0 from starving the goal. The quota doubles as more are asked for.
   */
  #quota = 1;
  #heldBack: Candidate[] = [];

  constructor(space: SearchSpace, options: AgendaOptions) {
    this.#space = space;
    this.#options = options;
    this.#lists = new RankedLists(space, this.statistics, options);
    const combination = options.algorithm === "eager-astar" ? eagerCombination : lazyCombination;
    this.#combination = combination(this.#lists, (candidate) => {
      this.#lists.countCandidate(candidate);
      this.#queue(candidate);
    });
    this.reserve(space.nodeCount);
    space.start(this);
  }

  reserve(nodeCount: number): void {
    if (nodeCount <= this.inside.length) return;
    const size = Math.max(nodeCount, 2 * this.inside.length);
    this.inside = extended(this.inside, new Float64Array(size), -Infinity);
    this.isFinished = extended(this.isFinished, new Uint8Array(size), 0);
    this.#outside = extended(this.#outside, new Float64Array(size), -Infinity);
    const floor = this.#options.algorithm === "knuth" ? -Number.MAX_VALUE : Infinity;
    this.#floors = extended(this.#floors, new Float64Array(size), floor);
    this.#bestDeferred = extended(this.#bestDeferred, new Float64Array(size), -Infinity);
  }

  offer(head: number, score: number): boolean {
    if (score > this.inside[head]) this.#improve(head, score);
    const floor = this.#floors[head];
    if (score >= floor) return score < this.#ceiling;
    if (floor < Infinity && score > this.#bestDeferred[head]) {
      this.#bestDeferred[head] = score;
      this.#agenda.push(3 * head + DEFERRED, score + this.#outside[head]);
    }
    return false;
  }

  #improve(node: number, score: number): void {
    const bound = this.#space.heuristic(node);
    const priority = score + bound;
    const last = this.#lastPriority;
    const refuse = (problem: string): never => {
      throw new RangeError(`Cannot search at ${this.#space.describeNode(node)}: ${problem}`);
    };
    if (typeof bound !== "number" || !(bound < Infinity)) {
      refuse(`the heuristic is ${bound}, expected a log score`);
    }
    if (score === Infinity) refuse("its log score overflows");
    if (priority > last + CONSISTENCY_TOLERANCE * (1 + Math.abs(last) + Math.abs(score))) {
      refuse(
        `the estimate rises from ${last} to ${priority}, so the heuristic is not consistent with the weights`,
      );
    }
    if (this.isFinished[node]) return;
    this.inside[node] = score;
    if (this.#options.algorithm === "knuth") this.#outside[node] = bound;
    else if (priority > -Infinity) this.#agenda.push(3 * node + INSIDE, priority);
  }

  addEdge(edge: SearchEdge): void {
    const { inside } = this, outside = this.#outside;
    const total = edge.tails.reduce((score, tail) => score + inside[tail], edge.weight) + outside[edge.head];
    for (const tail of edge.tails) {
      if (this.#floors[tail] < Infinity || total - inside[tail] <= outside[tail]) continue;
      outside[tail] = total - inside[tail];
      this.#agenda.push(3 * tail + OUTSIDE, total);
    }
    if (total > -Infinity) this.#combination.addEdge(edge);
  }

  #scoreOf({ edge: { tails, weight }, ranks }: Candidate): number {
    return tails.reduce(
      (score, tail, position) => score + this.#lists.of(tail)[ranks[position]].score,
      weight,
    );
  }

  #queue(candidate: Candidate): void {
    this.#agenda.push(candidate, this.#scoreOf(candidate) + this.#outside[candidate.edge.head]);
  }

  #finish(node: number, priority: number): void {
    this.isFinished[node] = 1;
    this.#lastPriority = priority;
    this.#space.expand(node, this);
  }

  #takeInside(node: number, priority: number): void {
    if (this.isFinished[node]) return;
    this.statistics.inside++;
    this.#options.onPop?.({ kind: "inside", node, score: this.inside[node], priority });
    if (node === this.#space.goal) {
      this.#outside[node] = this.#space.heuristic(node);
      this.#agenda.push(3 * node + OUTSIDE, priority);
    }
    this.#finish(node, priority);
  }

  #takeOutside(node: number, priority: number): void {
    if (this.#floors[node] < Infinity) return;
    this.statistics.outside++;
    this.#options.onPop?.({ kind: "outside", node, score: this.#outside[node], priority });
    this.#lowerFloor(node, this.inside[node]);
  }

  /** Takes up the edges down to this score, and as far again below it. */
  #lowerFloor(node: number, score: number): void {
    this.#ceiling = this.#floors[node];
    this.#floors[node] = Math.max(-Number.MAX_VALUE, score - Math.max(1, this.inside[node] - score));
    this.#bestDeferred[node] = -Infinity;
    this.#space.offerEdgesInto(node, this);
    this.#ceiling = Infinity;
  }

  #takeDeferred(node: number, priority: number): void {
    const score = this.#bestDeferred[node];
    if (priority === score + this.#outside[node]) this.#lowerFloor(node, score);
  }

  #takeDerivation(candidate: Candidate, priority: number): void {
    const node = candidate.edge.head;
    if (this.#lists.of(node).length >= this.#quota) return void this.#heldBack.push(candidate);
    this.#options.onPop?.({ kind: "derivation", node, score: this.#scoreOf(candidate), priority });
    this.#combination.afterTaking(candidate, this.#lists.accept(candidate));
    if (!this.isFinished[node]) this.#finish(node, priority);
  }

  /** The next derivation of the goal, if there is one. */
  next(): Derivation | undefined {
    const agenda = this.#agenda, { goal } = this.#space;
    if (this.#emitted === this.#quota) {
      this.#quota *= 2;
      for (const candidate of this.#heldBack.splice(0)) this.#queue(candidate);
    }
    while (this.#lists.of(goal).length === this.#emitted) {
      if (agenda.size === 0) return;
      const priority = agenda.topPriority, item = agenda.pop();
      if (typeof item !== "number") this.#takeDerivation(item, priority);
      else if (item % 3 === INSIDE) this.#takeInside(Math.floor(item / 3), priority);
      else if (item % 3 === OUTSIDE) this.#takeOutside(Math.floor(item / 3), priority);
      else this.#takeDeferred(Math.floor(item / 3), priority);
    }
    return this.#lists.of(goal)[this.#emitted++];
  }
}
