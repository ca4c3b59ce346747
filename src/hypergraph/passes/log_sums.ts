// The log-sum semiring, and the top-down pass that it shares with the max semiring.
import { walkOrder } from "../components.ts";
import type { Hypergraph } from "../hypergraph.ts";
import { refuseOverflow, scoreThrough } from "../weights.ts";
import { CycleSystem } from "./cycle_system.ts";

/** log(exp(a) + exp(b)) */
export function logAdd(a: number, b: number): number {
  if (a === -Infinity) return b;
  return a > b ? a + Math.log1p(Math.exp(b - a)) : b + Math.log1p(Math.exp(a - b));
}

/** The log-sum over the edges of a node, with one exponential per edge. */
function sumEdges(graph: Hypergraph, weights: Float64Array, inside: Float64Array, node: number): number {
  const { starts, members } = graph.incoming;
  let top = -Infinity, total = 0;
  for (let i = starts[node], end = starts[node + 1]; i < end; i++) {
    const score = scoreThrough(graph, weights, inside, members[i]);
    if (score > top) {
      total = total * Math.exp(top - score) + 1;
      top = score;
    } else if (score > -Infinity) total += Math.exp(score - top);
  }
  if (top === Infinity) refuseOverflow(graph, node);
  return top + Math.log(total);
}

/** The log of the total weight of each node's derivations. */
export function logInside(graph: Hypergraph, weights: Float64Array): Float64Array {
  const { order } = graph;
  const inside = new Float64Array(graph.nodeCount).fill(-Infinity);
  walkOrder(graph, "up", (start, end) => {
    for (let at = start; at < end; at++) inside[order[at]] = sumEdges(graph, weights, inside, order[at]);
  }, (nodes) => {
    const system = new CycleSystem(graph, weights, inside, nodes);
    // Newton's method works on ratios, so plain sweeps first bring every score to the right size.
    for (let sweeps = 0, isRising = true; isRising && sweeps <= nodes.length; sweeps++) {
      isRising = false;
      for (const node of nodes) {
        const score = sumEdges(graph, weights, inside, node);
        isRising ||= score > inside[node] + 1;
        inside[node] = score;
      }
    }
    system.converge();
  });
  return inside;
}

/** Outside scores as they are handed from heads to tails. */
class OutsidePass {
  readonly outside: Float64Array;
  readonly #graph: Hypergraph;
  readonly #weights: Float64Array;
  readonly #inside: Float64Array;
  readonly #isMax: boolean;
  readonly #laterTails: number[] = [];
  /** Until a node hands down, `outside` has its largest term, and this the sum of all its terms over that one. */
  readonly #ratios: Float64Array;

  constructor(graph: Hypergraph, weights: Float64Array, inside: Float64Array, semiring: "max" | "log") {
    this.outside = new Float64Array(graph.nodeCount).fill(-Infinity);
    this.outside[graph.goal] = 0;
    this.#graph = graph;
    this.#weights = weights;
    this.#inside = inside;
    this.#isMax = semiring === "max";
    this.#ratios = new Float64Array(graph.nodeCount).fill(1);
  }

  #add(node: number, score: number): void {
    const top = this.outside[node];
    if (score > top) this.outside[node] = score;
    if (this.#isMax || score === -Infinity) return;
    if (score > top) this.#ratios[node] = this.#ratios[node] * Math.exp(top - score) + 1;
    else this.#ratios[node] += Math.exp(score - top);
  }

  #settle(node: number): number {
    this.outside[node] += Math.log(this.#ratios[node]);
    this.#ratios[node] = 1;
    return this.outside[node];
  }

  /** Siblings are told apart by position and not by node, so a repeated tail is its own sibling. */
  handDown(node: number): void {
    const { tailStarts, tails, incoming: { starts, members } } = this.#graph;
    const inside = this.#inside;
    const later = this.#laterTails;
    const above = this.#settle(node);
    for (let i = starts[node]; i < starts[node + 1] && above > -Infinity; i++) {
      const edge = members[i];
      const first = tailStarts[edge];
      const arity = tailStarts[edge + 1] - first;
      later[0] = 0;
      for (let count = 1; count < arity; count++) {
        later[count] = later[count - 1] + inside[tails[first + arity - count]];
      }
      for (let position = 0, earlier = above + this.#weights[edge]; position < arity; position++) {
        const tail = tails[first + position];
        this.#add(tail, earlier + later[arity - 1 - position]);
        earlier += inside[tail];
      }
    }
  }

  /** Solves for the weight that passes through each node of a cycle, scaled by the most that enters it. */
  solveCycle(nodes: Int32Array): void {
    const { outside } = this, inside = this.#inside;
    const entering = Array.from(nodes, (node) => this.#settle(node) + inside[node]);
    const top = Math.max(...entering);
    const through = top === -Infinity ? undefined : new CycleSystem(this.#graph, this.#weights, inside, nodes)
      .solve(entering.map((score) => Math.exp(score - top)), true);
    const solved = Array.from(
      nodes,
      (node, a) =>
        through && through[a] > 0 && inside[node] > -Infinity
          ? Math.log(through[a]) + top - inside[node]
          : -Infinity,
    );
    nodes.forEach((node, a) => {
      // What other nodes of the cycle have handed to this one is in the solution already.
      outside[node] = solved[a];
      this.#ratios[node] = 1;
      this.handDown(node);
    });
    nodes.forEach((node, a) => outside[node] = solved[a]);
  }
}

/** Outside scores from inside ones. The max semiring needs an acyclic graph. */
export function outsideScores(
  graph: Hypergraph,
  weights: Float64Array,
  inside: Float64Array,
  semiring: "max" | "log",
): Float64Array {
  const pass = new OutsidePass(graph, weights, inside, semiring);
  walkOrder(graph, "down", (start, end) => {
    for (let at = end - 1; at >= start; at--) pass.handDown(graph.order[at]);
  }, (nodes) => pass.solveCycle(nodes));
  return pass.outside;
}
