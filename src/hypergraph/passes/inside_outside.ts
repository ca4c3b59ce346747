// The two passes, for the built-in semirings by name and for any other as an object.
import { describeValue, OptionError, suggest } from "../../core/errors.ts";
import { type Hypergraph, requireAcyclic } from "../hypergraph.ts";
import { checkedWeights, checkPerEdge } from "../weights.ts";
import { countable, countInside, countOutside } from "./counting.ts";
import { cyclicBestOutside } from "./cyclic_best.ts";
import { logInside, outsideScores } from "./log_sums.ts";
import { type Semiring, semiringInside, semiringOutside } from "./semiring.ts";
import { bestEdges } from "./viterbi.ts";

/** The semirings over log scores that have loops of their own: the best score, the log-sum, and the number of derivations. */
export type SemiringName = "max" | "log" | "count";

type Pass = (graph: Hypergraph, weights: Float64Array) => Float64Array;

/** Best outside scores, from the best inside ones. */
export function bestOutside(graph: Hypergraph, weights: Float64Array, inside: Float64Array): Float64Array {
  if (graph.cycles.length > 0) return cyclicBestOutside(graph, weights, inside);
  return outsideScores(graph, weights, inside, "max");
}

const PASSES: Readonly<Record<SemiringName, { inside: Pass; outside: Pass }>> = {
  max: {
    inside: (graph, weights) => bestEdges(graph, weights).scores,
    outside: (graph, weights) => bestOutside(graph, weights, bestEdges(graph, weights).scores),
  },
  log: {
    inside: logInside,
    outside: (graph, weights) => outsideScores(graph, weights, logInside(graph, weights), "log"),
  },
  count: {
    inside: (graph, weights) => countInside(countable(graph, weights)),
    outside: (graph, weights) => countOutside(countable(graph, weights)),
  },
};

function runPass<Value>(
  pass: "inside" | "outside",
  graph: Hypergraph,
  values: ArrayLike<Value>,
  semiring: SemiringName | Semiring<Value>,
): Float64Array | Value[] {
  if (typeof semiring === "string") {
    if (!Object.hasOwn(PASSES, semiring)) {
      throw new OptionError(
        `Cannot use the semiring ${describeValue(semiring)}: ${suggest(semiring, Object.keys(PASSES))}`,
      );
    }
    return PASSES[semiring][pass](graph, checkedWeights(graph, values as ArrayLike<number>));
  }
  if (typeof semiring?.plus !== "function" || typeof semiring.times !== "function") {
    throw new TypeError(
      `Cannot use ${describeValue(semiring)} as a semiring: expected zero, one, plus and times`,
    );
  }
  checkPerEdge(graph, values, "values");
  requireAcyclic(graph, "use a semiring object on a cyclic graph");
  return (pass === "inside" ? semiringInside : semiringOutside)(graph, values, semiring);
}

/**
 * For each node, the sum over its derivations of the product of their edges, in a built-in semiring. Cycles are
 * allowed; a best score or a log-sum that they make infinite is an error.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { inside, parseForest } from "@gramkit/gramkit";
 *
 * const { graph, weights } = parseForest('S -> A A\nA -> "a" : -1\nA -> "b" : -2');
 * assertEquals(inside(graph, weights, "max")[graph.goal], -2);
 * assertEquals(inside(graph, weights, "count")[graph.goal], 4);
 *
 * const exactCounts = { zero: 0n, one: 1n, plus: (a: bigint, b: bigint) => a + b, times: (a: bigint, b: bigint) => a * b };
 * assertEquals(inside(graph, [1n, 1n, 1n], exactCounts)[graph.goal], 4n);
 * ```
 */
export function inside(graph: Hypergraph, weights: ArrayLike<number>, semiring?: SemiringName): Float64Array;
/** The same in any semiring, from its value for each edge. The graph must be acyclic. */
export function inside<Value>(
  graph: Hypergraph,
  values: ArrayLike<Value>,
  semiring: Semiring<Value>,
): Value[];
export function inside<Value>(
  graph: Hypergraph,
  values: ArrayLike<Value>,
  semiring: SemiringName | Semiring<Value> = "log",
): Float64Array | Value[] {
  return runPass("inside", graph, values, semiring);
}

/**
 * For each node, the sum over the ways to complete a derivation of it to one of the goal, in a built-in semiring.
 * Nodes without a derivation may be given the semiring's zero.
 */
export function outside(graph: Hypergraph, weights: ArrayLike<number>, semiring?: SemiringName): Float64Array;
/** The same in any commutative semiring, from its value for each edge. The graph must be acyclic. */
export function outside<Value>(
  graph: Hypergraph,
  values: ArrayLike<Value>,
  semiring: Semiring<Value>,
): Value[];
export function outside<Value>(
  graph: Hypergraph,
  values: ArrayLike<Value>,
  semiring: SemiringName | Semiring<Value> = "log",
): Float64Array | Value[] {
  return runPass("outside", graph, values, semiring);
}
