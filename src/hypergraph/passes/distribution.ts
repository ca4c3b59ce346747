import { dot, range } from "../../core/arrays.ts";
import { foldTree } from "../../core/data/tree.ts";
import type { Random } from "../../core/random.ts";
import { walkOrder } from "../components.ts";
import { type Derivation, derive } from "../derivation.ts";
import type { Hypergraph } from "../hypergraph.ts";
import { checkedValues, checkedWeights, featureTotals, scoreThrough } from "../weights.ts";
import { CycleSystem } from "./cycle_system.ts";
import { logInside } from "./log_sums.ts";
import { goalWeights } from "./viterbi.ts";

/**
 * The derivations of the goal, each with a probability in proportion to `exp(score)`. It gives what the first-
 * and second-order expectation semirings give, with no allocation per edge, and on cyclic graphs too.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { DerivationDistribution, parseForest } from "@gramkit/gramkit";
 *
 * // A coin is tossed until it shows heads.
 * const { graph, weights } = parseForest('probabilities\nS -> "heads" : 0.5\nS -> "tails" S : 0.5');
 * const tosses = new DerivationDistribution(graph, weights);
 * assertAlmostEquals(tosses.expectation([1, 1]), 2);
 * assertAlmostEquals(tosses.covariance([1, 1], [1, 1]), 2);
 * ```
 */
export class DerivationDistribution {
  /** The log of the total weight of all derivations. */
  readonly logTotal: number;
  readonly #graph: Hypergraph;
  readonly #weights: Float64Array;
  readonly #inside: Float64Array;
  /** The probability of each edge, given its head. */
  readonly #choices: Float64Array;
  #marginals?: Float64Array;

  /** Runs the inside pass. It throws if the goal has no derivation, or if their total weight is infinite. */
  constructor(graph: Hypergraph, weights: ArrayLike<number>) {
    const scores = goalWeights(graph, checkedWeights(graph, weights)).slice();
    const inside = logInside(graph, scores);
    this.logTotal = inside[graph.goal];
    if (this.logTotal === -Infinity) throw new RangeError("Cannot weigh derivations: the goal has none");
    this.#graph = graph;
    this.#weights = scores;
    this.#inside = inside;
    this.#choices = new Float64Array(graph.edgeCount);
    for (let edge = 0; edge < graph.edgeCount; edge++) {
      const score = scoreThrough(graph, scores, inside, edge);
      if (score > -Infinity) this.#choices[edge] = Math.exp(score - inside[graph.heads[edge]]);
    }
  }

  #solve(nodes: Int32Array, side: ArrayLike<number>, transposed: boolean): Float64Array {
    return new CycleSystem(this.#graph, this.#weights, this.#inside, nodes).solve(side, transposed);
  }

  /** For each node, the mean over its derivations of the sum of their edges' values. */
  #meansBelow(values: Float64Array): Float64Array {
    const graph = this.#graph;
    const choices = this.#choices;
    const { order, incoming: { starts, members } } = graph;
    const means = new Float64Array(graph.nodeCount);
    const meanAt = (node: number): number => {
      let mean = 0;
      for (let i = starts[node]; i < starts[node + 1]; i++) {
        mean += choices[members[i]] * scoreThrough(graph, values, means, members[i]);
      }
      return mean;
    };
    walkOrder(
      graph,
      "up",
      (start, end) => {
        for (let at = start; at < end; at++) means[order[at]] = meanAt(order[at]);
      },
      (nodes) =>
        this.#solve(nodes, Array.from(nodes, meanAt), false).forEach((mean, a) => means[nodes[a]] = mean),
    );
    return means;
  }

  /** Lets amounts flow from nodes through their edges to every tail, and returns what passes each edge. */
  #flowDown(amounts: Float64Array): Float64Array {
    const graph = this.#graph;
    const { order, tailStarts, tails, incoming: { starts, members } } = graph;
    const flows = new Float64Array(graph.edgeCount);
    const handDown = (node: number, amount: number): void => {
      for (let i = starts[node]; i < starts[node + 1]; i++) {
        const edge = members[i], flow = flows[edge] = amount * this.#choices[edge];
        for (let at = tailStarts[edge]; at < tailStarts[edge + 1]; at++) amounts[tails[at]] += flow;
      }
    };
    walkOrder(graph, "down", (start, end) => {
      for (let at = end - 1; at >= start; at--) handDown(order[at], amounts[order[at]]);
    }, (nodes) => {
      const entering = Array.from(nodes, (node) => amounts[node]);
      this.#solve(nodes, entering, true).forEach((amount, a) => handDown(nodes[a], amount));
    });
    return flows;
  }

  #sharedMarginals(): Float64Array {
    if (this.#marginals) return this.#marginals;
    const amounts = new Float64Array(this.#graph.nodeCount);
    amounts[this.#graph.goal] = 1;
    return this.#marginals = this.#flowDown(amounts);
  }

  /** How often each edge is expected to occur: its probability, where no derivation has it twice. It is the gradient of `logTotal`. */
  edgeMarginals(): Float64Array {
    return this.#sharedMarginals().slice();
  }

  /** How often each node is expected to occur. */
  nodeMarginals(): Float64Array {
    const { heads, nodeCount } = this.#graph;
    const marginals = this.#sharedMarginals();
    const totals = new Float64Array(nodeCount);
    for (let edge = 0; edge < heads.length; edge++) totals[heads[edge]] += marginals[edge];
    return totals;
  }

  /** The mean of a quantity that has these values on edges and adds up over a derivation. */
  expectation(values: ArrayLike<number>): number {
    return dot(this.#sharedMarginals(), checkedValues(this.#graph, values));
  }

  /** The mean of each feature. */
  featureExpectations(): Record<string, number> {
    return featureTotals(this.#graph, range(this.#graph.edgeCount), this.#sharedMarginals());
  }

  /**
   * The gradient of `expectation(values)` in the weights, which is the covariance of the quantity with each
   * edge's count.
   */
  expectationGradient(values: ArrayLike<number>): Float64Array {
    const graph = this.#graph;
    const { heads, tailStarts, tails } = graph;
    const marginals = this.#sharedMarginals();
    const own = checkedValues(graph, values), means = this.#meansBelow(own);
    // Choosing an edge moves the mean. That move goes with the edge's own count, and with all counts below it.
    const moves = new Float64Array(graph.edgeCount);
    const amounts = new Float64Array(graph.nodeCount);
    for (let edge = 0; edge < moves.length; edge++) {
      moves[edge] = marginals[edge] * (scoreThrough(graph, own, means, edge) - means[heads[edge]]);
      for (let at = tailStarts[edge]; at < tailStarts[edge + 1]; at++) amounts[tails[at]] += moves[edge];
    }
    const gradient = this.#flowDown(amounts);
    for (let edge = 0; edge < moves.length; edge++) gradient[edge] += moves[edge];
    return gradient;
  }

  /** The covariance of two quantities that add up over a derivation. */
  covariance(values: ArrayLike<number>, otherValues: ArrayLike<number>): number {
    return dot(this.expectationGradient(values), checkedValues(this.#graph, otherValues));
  }

  /** The entropy, in nats. */
  entropy(): number {
    const marginals = this.#sharedMarginals(), choices = this.#choices;
    let entropy = 0;
    for (let edge = 0; edge < choices.length; edge++) {
      if (choices[edge] > 0) entropy -= marginals[edge] * Math.log(choices[edge]);
    }
    return entropy;
  }

  /** Draws a derivation. */
  sample(random: Random): Derivation {
    const graph = this.#graph, { starts, members } = graph.incoming;
    const choose = (node: number): number => {
      let chosen = -1;
      for (let i = starts[node], left = random.uniform(); i < starts[node + 1] && left >= 0; i++) {
        if (this.#choices[members[i]] > 0) left -= this.#choices[chosen = members[i]];
      }
      return chosen;
    };
    return foldTree<number, Derivation>(
      choose(graph.goal),
      (edge) => graph.tailsOf(edge).map(choose),
      (edge, children) => derive(graph, edge, this.#weights[edge], children),
    );
  }
}
