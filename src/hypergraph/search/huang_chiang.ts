// Lazy k-best after an exhaustive inside pass: Huang and Chiang, "Better k-best parsing", 2005, Algorithm 3.
// The next derivation of a node only asks for successors of parts of its last one. Those parts are strictly
// smaller, so the requests end on cyclic graphs too, as long as no derivation is dropped for its yield.
import { Heap } from "../../core/collections/heap.ts";
import type { Derivation } from "../derivation.ts";
import type { Hypergraph } from "../hypergraph.ts";
import type { BestEdges } from "../passes/cyclic_best.ts";
import { type Candidate, firstCandidate, firstOpenPosition, type RankedLists, successor } from "./ranked.ts";
import { searchEdge } from "./stored_space.ts";

/** Where a node stands in finding its next derivation. */
interface Frontier {
  /** The candidate that was taken last, or nothing once there are no more. */
  taken?: Candidate;
  /** Whether it has been listed. */
  isListed: boolean;
  /** The next of its positions to deal with. */
  position: number;
  candidates?: Heap<Candidate>;
}

export class HuangChiang {
  readonly #graph: Hypergraph;
  readonly #weights: Float64Array;
  readonly #best: BestEdges;
  readonly #lists: RankedLists;
  readonly #sign: number;
  readonly #frontiers = new Map<number, Frontier>();

  /** With a `sign` of -1 the worst come first, and `best` is that of the negated weights. */
  constructor(graph: Hypergraph, weights: Float64Array, best: BestEdges, lists: RankedLists, sign: 1 | -1) {
    this.#graph = graph;
    this.#weights = weights;
    this.#best = best;
    this.#lists = lists;
    this.#sign = sign;
  }

  #frontier(node: number): Frontier {
    let frontier = this.#frontiers.get(node);
    if (frontier) return frontier;
    const edge = this.#best.edges[node];
    const taken = edge < 0 ? undefined : firstCandidate(searchEdge(this.#graph, this.#weights, edge));
    this.#frontiers.set(node, frontier = { taken, isListed: false, position: 0, candidates: undefined });
    return frontier;
  }

  /** A tail's first derivation need not be built to know its score. */
  #propose(candidates: Heap<Candidate>, candidate: Candidate): void {
    const { edge: { tails, weight }, ranks } = candidate;
    let priority = this.#sign * weight;
    for (let i = 0; i < tails.length; i++) {
      priority += ranks[i] === 0
        ? this.#best.scores[tails[i]]
        : this.#sign * this.#lists.of(tails[i])[ranks[i]].score;
    }
    if (priority === -Infinity) return;
    this.#lists.countCandidate(candidate);
    candidates.push(candidate, priority);
  }

  /** The first candidate of every edge but the best one. Most nodes are never asked for a second derivation. */
  #seed(node: number): Heap<Candidate> {
    const candidates = new Heap<Candidate>();
    for (const edge of this.#graph.edgesInto(node)) {
      if (edge === this.#best.edges[node] || this.#weights[edge] === -Infinity) continue;
      this.#propose(candidates, firstCandidate(searchEdge(this.#graph, this.#weights, edge)));
    }
    return candidates;
  }

  /** Lists one more derivation of a node if it has one. If a tail must do so first, it returns that tail. */
  #advance(node: number): number | undefined {
    const frontier = this.#frontier(node), lists = this.#lists;
    while (frontier.taken) {
      const { taken } = frontier, { edge: { tails }, ranks } = taken;
      if (!frontier.isListed) {
        for (; frontier.position < tails.length; frontier.position++) {
          if (lists.of(tails[frontier.position]).length === 0) return tails[frontier.position];
        }
        frontier.isListed = true;
        frontier.position = firstOpenPosition(taken);
        if (lists.accept(taken)) return;
      }
      const candidates = frontier.candidates ??= this.#seed(node);
      for (; frontier.position < tails.length; frontier.position++) {
        const { position } = frontier, tail = tails[position];
        if (ranks[position] + 1 < lists.of(tail).length) {
          this.#propose(candidates, successor(taken, position));
        } else if (this.#frontier(tail).taken) return tail;
      }
      frontier.taken = candidates.size > 0 ? candidates.pop() : undefined;
      frontier.isListed = false;
      frontier.position = 0;
    }
  }

  /** The next derivation of the goal, if there is one. */
  next(): Derivation | undefined {
    const { goal } = this.#graph, rank = this.#lists.of(goal).length;
    for (const pending = [goal]; pending.length > 0;) {
      const tail = this.#advance(pending[pending.length - 1]);
      if (tail === undefined) pending.pop();
      else pending.push(tail);
    }
    return this.#lists.of(goal)[rank];
  }
}
