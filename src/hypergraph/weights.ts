// Values per edge: checking them, and moving between them and features.
import { describeValue } from "../core/errors.ts";
import { SUM_ERROR, TIE } from "../core/tolerances.ts";
import { SparseMatrix } from "../linalg/sparse_matrix.ts";
import { Hypergraph } from "./hypergraph.ts";

/** Throws unless there is a graph, and one value for each of its edges. `name` says what they are. */
export function checkPerEdge(graph: Hypergraph, values: ArrayLike<unknown>, name: string): void {
  if (!(graph instanceof Hypergraph)) {
    throw new TypeError(`Cannot use ${describeValue(graph)} as a graph: expected a Hypergraph`);
  }
  if (values?.length !== graph.edgeCount) {
    const found = values?.length ?? describeValue(values);
    throw new TypeError(
      `Cannot use the ${name}: found ${found}, expected one for each of ${graph.edgeCount} edges`,
    );
  }
}

/** One number per edge as doubles, without a copy if they already are. */
export function perEdge(graph: Hypergraph, values: ArrayLike<number>, name: string): Float64Array {
  checkPerEdge(graph, values, name);
  if (values instanceof Float64Array) return values;
  return Float64Array.from(values, (value) => typeof value === "number" ? value : NaN);
}

function refuseValue(graph: Hypergraph, edge: number, value: number, name: string, expected: string): never {
  const place = `edge ${edge}, into ${graph.describeNode(graph.heads[edge])}`;
  throw new RangeError(`Cannot use the ${name}: found ${value} at ${place}, expected ${expected}`);
}

/** Log scores that have no NaN and no +Infinity. */
export function checkedWeights(graph: Hypergraph, given: ArrayLike<number>): Float64Array {
  const weights = perEdge(graph, given, "weights");
  for (let edge = 0; edge < weights.length; edge++) {
    if (!(weights[edge] < Infinity)) {
      refuseValue(graph, edge, weights[edge], "weights", "a finite log score or -Infinity");
    }
  }
  return weights;
}

/** One finite number per edge. */
export function checkedValues(graph: Hypergraph, given: ArrayLike<number>): Float64Array {
  const values = perEdge(graph, given, "values");
  for (let edge = 0; edge < values.length; edge++) {
    if (!Number.isFinite(values[edge])) refuseValue(graph, edge, values[edge], "values", "a finite number");
  }
  return values;
}

/** Throws for a score that finite weights have pushed past the largest double. */
export function refuseOverflow(graph: Hypergraph, node: number): never {
  throw new RangeError(`Cannot score ${graph.describeNode(node)}: its log score overflows`);
}

/** The weight of an edge plus the scores of its tails. */
export function scoreThrough(
  graph: Hypergraph,
  weights: Float64Array,
  scores: Float64Array,
  edge: number,
): number {
  const { tailStarts, tails } = graph;
  let score = weights[edge];
  for (let at = tailStarts[edge], end = tailStarts[edge + 1]; at < end; at++) score += scores[tails[at]];
  return score;
}

/**
 * The dot product of each edge's features with some feature weights. A feature without a weight counts for 0.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { edgeScores, HypergraphBuilder } from "@gramkit/gramkit";
 *
 * const builder = new HypergraphBuilder();
 * builder.addEdge("S", [], { features: { length: 2, cost: 1 } });
 * assertEquals(edgeScores(builder.build("S").graph, { length: 3, cost: -1 })[0], 5);
 * ```
 */
export function edgeScores(
  graph: Hypergraph,
  featureWeights: Readonly<Record<string, number>>,
): Float64Array {
  for (const [name, weight] of Object.entries(featureWeights)) {
    if (Number.isFinite(weight)) continue;
    throw new RangeError(
      `Cannot weigh the feature "${name}": found ${describeValue(weight)}, expected a finite number`,
    );
  }
  const scores = new Float64Array(graph.edgeCount);
  if (!graph.features) return scores;
  const { names, values: { starts, indices, values } } = graph.features;
  const dense = Float64Array.from(
    names,
    (name) => Object.hasOwn(featureWeights, name) ? featureWeights[name] : 0,
  );
  for (let edge = 0; edge < scores.length; edge++) {
    for (let at = starts[edge]; at < starts[edge + 1]; at++) scores[edge] += dense[indices[at]] * values[at];
  }
  return scores;
}

/** The features of some edges added up, such as those of a derivation. With `counts`, each edge counts that much. */
export function featureTotals(
  graph: Hypergraph,
  edges: Iterable<number>,
  counts?: ArrayLike<number>,
): Record<string, number> {
  if (!graph.features) return {};
  const { names, values: { starts, indices, values } } = graph.features;
  const totals = new Map<string, number>();
  for (const edge of edges) {
    for (let at = starts[edge]; at < starts[edge + 1]; at++) {
      const name = names[indices[at]];
      totals.set(name, (totals.get(name) ?? 0) + values[at] * (counts?.[edge] ?? 1));
    }
  }
  return Object.fromEntries(totals);
}

/** The same graph with one more feature, which has a value on each edge. */
export function withFeature(graph: Hypergraph, name: string, values: Float64Array): Hypergraph {
  const names = [...graph.features?.names ?? [], name];
  const rows = Array.from(checkedValues(graph, values), (value, edge) => {
    const own = graph.features?.values.row(edge);
    return { indices: [...own?.indices ?? [], names.length - 1], values: [...own?.values ?? [], value] };
  });
  return new Hypergraph(
    { ...graph, features: { names, values: SparseMatrix.fromRows(rows, names.length) } },
    { deadEnds: true },
  );
}

/** Whether, at every node that has edges, their probabilities `exp(weight)` add up to 1. */
export function isProper(graph: Hypergraph, weights: ArrayLike<number>, tolerance: number = TIE): boolean {
  const totals = new Float64Array(graph.nodeCount);
  checkedWeights(graph, weights).forEach((weight, edge) => totals[graph.heads[edge]] += Math.exp(weight));
  return graph.heads.every((head) => Math.abs(totals[head] - 1) <= tolerance);
}

/** How far two log scores of about this size may differ through rounding alone. */
export function roundingSlack(score: number): number {
  return SUM_ERROR * (1 + Math.abs(score));
}
