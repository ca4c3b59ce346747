// Best scores on graphs with cycles.
import { Heap } from "../../core/collections/heap.ts";
import { walkOrder } from "../components.ts";
import type { Hypergraph } from "../hypergraph.ts";
import { arities } from "../subgraph.ts";
import { refuseOverflow, roundingSlack, scoreThrough } from "../weights.ts";

/** The best score of each node, and the edge at the root of a derivation that has it, or -1. */
export interface BestEdges {
  readonly scores: Float64Array;
  readonly edges: Int32Array;
}

function nothingDerived({ nodeCount }: Hypergraph): BestEdges {
  return { scores: new Float64Array(nodeCount).fill(-Infinity), edges: new Int32Array(nodeCount).fill(-1) };
}

/** Knuth's generalisation of Dijkstra's algorithm. It needs weights of at most 0, so that no edge beats its tails. */
export function knuthBest(graph: Hypergraph, weights: Float64Array): BestEdges {
  const { heads, uses } = graph;
  const best = nothingDerived(graph);
  const missing = arities(graph);
  const agenda = new Heap<number>();
  const isFinished = new Uint8Array(graph.nodeCount);
  const relax = (edge: number): void => {
    const score = scoreThrough(graph, weights, best.scores, edge);
    const head = heads[edge];
    if (score <= best.scores[head]) return;
    best.scores[head] = score;
    best.edges[head] = edge;
    agenda.push(head, score);
  };
  for (let edge = 0; edge < graph.edgeCount; edge++) if (missing[edge] === 0) relax(edge);
  while (agenda.size > 0) {
    const node = agenda.pop();
    if (isFinished[node]) continue;
    isFinished[node] = 1;
    for (let i = uses.starts[node]; i < uses.starts[node + 1]; i++) {
      if (--missing[uses.members[i]] === 0) relax(uses.members[i]);
    }
  }
  return best;
}

/** Bellman and Ford's algorithm, one cycle of the graph at a time, for weights of either sign. */
class Relaxation {
  readonly best: BestEdges;
  readonly #graph: Hypergraph;
  readonly #weights: Float64Array;
  readonly #inCycle: Uint8Array;
  readonly #isQueued: Uint8Array;
  readonly #dependents: Int32Array;

  constructor(graph: Hypergraph, weights: Float64Array) {
    this.best = nothingDerived(graph);
    this.#graph = graph;
    this.#weights = weights;
    this.#inCycle = new Uint8Array(graph.nodeCount);
    this.#isQueued = new Uint8Array(graph.nodeCount);
    this.#dependents = new Int32Array(graph.nodeCount);
  }

  /** Whether the edge improves its head. A gain of rounding size does not count, or 0.1 + 0.2 - 0.3 would loop. */
  #relax(edge: number): boolean {
    const { scores, edges } = this.best, head = this.#graph.heads[edge];
    const score = scoreThrough(this.#graph, this.#weights, scores, edge);
    if (score === Infinity) refuseOverflow(this.#graph, head);
    if (!(score - (this.#inCycle[head] ? roundingSlack(score) : 0) > scores[head])) return false;
    scores[head] = score;
    edges[head] = edge;
    return true;
  }

  /** Tries every edge of a node. */
  relaxNode(node: number): void {
    for (const edge of this.#graph.edgesInto(node)) this.#relax(edge);
  }

  /**
   * The nodes, each before the tails of its best edge. Best edges only form a loop if going round it raised a
   * score, and then going round again raises it without end.
   */
  #orderByBestEdges(nodes: Int32Array): number[] {
    const graph = this.#graph, dependents = this.#dependents, { edges } = this.best;
    const tailsOf = (node: number): number[] =>
      edges[node] < 0 ? [] : graph.tailsOf(edges[node]).filter((tail) => this.#inCycle[tail]);
    for (const node of nodes) for (const tail of tailsOf(node)) dependents[tail]++;
    const order = [...nodes.filter((node) => dependents[node] === 0)];
    for (const node of order) {
      for (const tail of tailsOf(node)) if (--dependents[tail] === 0) order.push(tail);
    }
    if (order.length === nodes.length) return order;
    // What is left is on a loop or below one; stepping up often enough ends on it.
    const left = nodes.filter((node) => dependents[node] > 0);
    const above = new Map<number, number>();
    for (const node of left) for (const tail of tailsOf(node)) above.set(tail, node);
    const onLoop = left.reduce((node) => above.get(node)!, left[0]);
    throw new RangeError(
      `Cannot find the best derivation: a cycle through ${
        graph.describeNode(onLoop)
      } has a positive score, so the best score is unbounded`,
    );
  }

  solveCycle(nodes: Int32Array): void {
    const { heads, uses } = this.#graph;
    const isQueued = this.#isQueued;
    const { scores, edges } = this.best;
    for (const node of nodes) this.#inCycle[node] = 1;
    for (const node of nodes) this.relaxNode(node);
    let queue = [...nodes.filter((node) => edges[node] >= 0)];
    for (const node of queue) isQueued[node] = 1;
    for (let unchecked = 0; queue.length > 0;) {
      const next: number[] = [];
      for (const node of queue) {
        isQueued[node] = 0;
        for (let i = uses.starts[node]; i < uses.starts[node + 1]; i++) {
          const edge = uses.members[i], head = heads[edge];
          if (this.#inCycle[head] && this.#relax(edge) && !isQueued[head]) {
            isQueued[head] = 1;
            next.push(head);
          }
        }
      }
      unchecked += queue.length;
      if (unchecked >= nodes.length) {
        this.#orderByBestEdges(nodes);
        unchecked = 0;
      }
      queue = next;
    }
    // Gains that were too small to pass on still belong in the scores.
    for (const node of this.#orderByBestEdges(nodes).reverse()) {
      if (edges[node] >= 0) scores[node] = scoreThrough(this.#graph, this.#weights, scores, edges[node]);
    }
    for (const node of nodes) this.#inCycle[node] = 0;
  }
}

/** Best scores for any weights. It throws if a cycle makes one unbounded. */
export function bellmanFordBest(graph: Hypergraph, weights: Float64Array): BestEdges {
  const relaxation = new Relaxation(graph, weights);
  walkOrder(graph, "up", (start, end) => {
    for (let at = start; at < end; at++) relaxation.relaxNode(graph.order[at]);
  }, (nodes) => relaxation.solveCycle(nodes));
  return relaxation.best;
}

/** Best outside scores. Inside plus outside never rises from a head to its tails, so Dijkstra's order applies. */
export function cyclicBestOutside(
  graph: Hypergraph,
  weights: Float64Array,
  inside: Float64Array,
): Float64Array {
  const { tailStarts, tails, goal } = graph;
  const outside = new Float64Array(graph.nodeCount).fill(-Infinity);
  const agenda = new Heap<number>();
  const isFinished = new Uint8Array(graph.nodeCount);
  outside[goal] = 0;
  for (agenda.push(goal, inside[goal]); agenda.size > 0;) {
    const node = agenda.pop();
    if (isFinished[node]) continue;
    isFinished[node] = 1;
    for (const edge of graph.edgesInto(node)) {
      const total = outside[node] + scoreThrough(graph, weights, inside, edge);
      for (let at = tailStarts[edge]; at < tailStarts[edge + 1] && total > -Infinity; at++) {
        const tail = tails[at];
        if (isFinished[tail] || total - inside[tail] <= outside[tail]) continue;
        outside[tail] = total - inside[tail];
        agenda.push(tail, total);
      }
    }
  }
  return outside;
}
