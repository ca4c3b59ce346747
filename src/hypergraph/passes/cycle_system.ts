// Sums over the infinitely many derivations of a cycle. With the edges of each node read as the ways in which it
// branches, M[a][b] is how many copies of b one step makes from a, and every such sum is a system in I - M.
import { largestMagnitude } from "../../core/arrays.ts";
import { SUM_ERROR } from "../../core/tolerances.ts";
import { lu } from "../../linalg/factors/lu.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Hypergraph } from "../hypergraph.ts";
import { scoreThrough } from "../weights.ts";

/** A Newton step this long at a point that looks solved means that the sum diverges slowly. */
const DIVERGING_STEP = 1e-3;
/** The system is dense. */
const MAX_CYCLE_NODES = 2000;
/** Past this many expected steps in a cycle, rounding cannot tell their number from infinity. */
const MAX_EXPECTED_STEPS = 1e7;
const MAX_NEWTON_STEPS = 200;

/** The equations of one cycle, at the current log inside scores. */
export class CycleSystem {
  /** The nodes of the cycle. */
  readonly nodes: Int32Array;
  readonly #graph: Hypergraph;
  readonly #weights: Float64Array;
  readonly #inside: Float64Array;
  readonly #positions: Map<number, number>;

  constructor(graph: Hypergraph, weights: Float64Array, inside: Float64Array, nodes: Int32Array) {
    this.nodes = nodes;
    this.#graph = graph;
    this.#weights = weights;
    this.#inside = inside;
    this.#positions = new Map(Array.from(nodes, (node, position) => [node, position]));
    if (nodes.length > MAX_CYCLE_NODES) {
      this.#refuse(`has ${nodes.length} nodes, and the limit is ${MAX_CYCLE_NODES}`);
    }
  }

  #refuse(problem: string): never {
    throw new RangeError(
      `Cannot sum over derivations: the cycle through ${this.#graph.describeNode(this.nodes[0])} ${problem}`,
    );
  }

  /** I - M or its transpose, and by what share each node's edges exceed its present score. */
  #linearise(transposed: boolean): { system: Matrix; excess: Float64Array } {
    const graph = this.#graph, inside = this.#inside, size = this.nodes.length;
    const system = new Matrix(size, size), excess = new Float64Array(size);
    this.nodes.forEach((node, a) => {
      system.data[a * size + a] += 1;
      if (inside[node] === -Infinity) return;
      for (const edge of graph.edgesInto(node)) {
        const share = Math.exp(scoreThrough(graph, this.#weights, inside, edge) - inside[node]);
        excess[a] += share;
        for (const tail of graph.tailsOf(edge)) {
          const b = this.#positions.get(tail);
          if (b !== undefined) system.data[transposed ? b * size + a : a * size + b] -= share;
        }
      }
      excess[a] -= 1;
    });
    return { system, excess };
  }

  /** The solution, unless the series I + M + M² + ... diverges: just then a side of ones gets no positive answer. */
  #trySolve(system: Matrix, side: ArrayLike<number>, mostSteps: number): Float64Array | undefined {
    const size = side.length, sides = new Matrix(size, 2);
    for (let a = 0; a < size; a++) sides.data.set([side[a], 1], 2 * a);
    try {
      const { data } = lu(system).solve(sides);
      const converges = data.every((value, at) => at % 2 === 0 || (value > 0 && value < mostSteps));
      return converges ? data.filter((_, at) => at % 2 === 0) : undefined;
    } catch (error) {
      // A singular or overflowing system is a diverging one.
      if (!(error instanceof RangeError)) throw error;
    }
  }

  /** Solves x = side + M x, or with the transpose of M. */
  solve(side: ArrayLike<number>, transposed: boolean): Float64Array {
    return this.#trySolve(this.#linearise(transposed).system, side, MAX_EXPECTED_STEPS) ??
      this.#refuse(`is expected to be entered more than ${MAX_EXPECTED_STEPS} times`);
  }

  /** Raises the inside scores from a lower bound to the least fixed point, by Newton's method. */
  converge(): void {
    const inside = this.#inside;
    for (let steps = 0; steps < MAX_NEWTON_STEPS; steps++) {
      const { system, excess } = this.#linearise(false);
      const scale = largestMagnitude(Array.from(this.nodes, (node) => inside[node]).filter(Number.isFinite));
      const step = this.#trySolve(system, excess, 1e15);
      // At the edge of divergence the system is singular at the solution itself, and steps stay small.
      if (
        largestMagnitude(excess) <= 4 * Number.EPSILON * (1 + scale) &&
        !(step && largestMagnitude(step) > DIVERGING_STEP)
      ) return;
      if (!step) break;
      this.nodes.forEach((node, a) => inside[node] += Math.log1p(step[a]));
      if (largestMagnitude(step) < SUM_ERROR * (1 + scale)) return;
    }
    this.#refuse("has so much weight that the sum is infinite");
  }
}
