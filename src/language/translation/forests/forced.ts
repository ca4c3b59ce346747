// Forced decoding: the derivations of a forest whose output is a given sentence, or a path of a lattice.
import { appendTo, pickIntegers } from "../../../core/arrays.ts";
import type { Sentence } from "../../../core/data/sentence.ts";
import { Hypergraph, requireAcyclic } from "../../../hypergraph/hypergraph.ts";
import { yieldParts } from "../../../hypergraph/restriction.ts";
import { type Subgraph, trim } from "../../../hypergraph/subgraph.ts";
import { checkedWeights } from "../../../hypergraph/weights.ts";
import { BEGIN, END } from "../../ngram/trie.ts";
import { MAX_EDGES } from "../grammars/chart_parser.ts";
import { type Lattice, latticeOf } from "../grammars/lattice.ts";

/** Partial matches that lead nowhere take time too. */
const MAX_STEPS = 100 * MAX_EDGES;

/**
 * The part of an acyclic forest that writes a sentence or a path of a lattice, whose costs are not used. Unlike in
 * `restrictToSentence`, each edge keeps its tails, label and features. The goal may be left with no derivation.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { forceOutput, parseForest, viterbi } from "@gramkit/gramkit";
 *
 * const forest = parseForest('S -> A A\nA -> "x" : -1\nA -> "y" : -2');
 * const { graph, weights } = forceOutput(forest.graph, forest.weights, "y x");
 * assertEquals(viterbi(graph, weights)?.score, -3);
 * ```
 */
export function forceOutput(
  graph: Hypergraph,
  weights: ArrayLike<number>,
  output: Sentence | Lattice,
): Subgraph {
  const scores = checkedWeights(graph, weights);
  const { arcs } = latticeOf(output, "the output");
  const heads: number[] = [];
  const tails: number[] = [];
  const tailStarts = [0];
  const sourceEdges: number[] = [];
  const sourceNodes = [graph.goal];
  const known = new Set([BEGIN, END, ...arcs.flat().map(({ word }) => word)]);
  // For each node of the forest and each start: the ends that it reaches, with the new node for each.
  const spans = Array.from(
    { length: graph.nodeCount },
    () => new Map<number, [end: number, node: number][]>(),
  );
  let steps = 0;
  requireAcyclic(graph, "force the output of a cyclic forest");
  for (const node of graph.order) {
    for (const edge of graph.edgesInto(node)) {
      const parts = yieldParts(graph, edge);
      if (scores[edge] === -Infinity || parts.some((part) => typeof part === "string" && !known.has(part))) {
        continue;
      }
      const own = graph.tailsOf(edge);
      const chosen = own.map(() => -1);
      const used = parts.filter((part) => typeof part === "number");
      if (used.length !== own.length || new Set(used).size !== own.length) {
        throw new RangeError(
          `Cannot force the output: the yield of edge ${edge} must have each tail exactly once`,
        );
      }
      const finish = (start: number, end: number): void => {
        let head = spans[node].get(start)?.find(([other]) => other === end)?.[1];
        if (head === undefined) {
          head = node === graph.goal && start === 0 && end === arcs.length ? 0 : sourceNodes.push(node) - 1;
          appendTo(spans[node], start, [end, head]);
        }
        heads.push(head);
        tailStarts.push(tails.push(...chosen));
        sourceEdges.push(edge);
      };
      const match = (start: number, at: number, position: number): void => {
        const part = parts[position];
        if (++steps > MAX_STEPS || heads.length > MAX_EDGES) {
          throw new RangeError(
            `Cannot force the output: it takes more than the limit of ${MAX_EDGES} edges or ${MAX_STEPS} steps`,
          );
        }
        if (part === undefined) finish(start, at);
        else if (part === BEGIN || part === END) match(start, at, position + 1);
        else if (typeof part === "string") {
          for (const { word, to } of arcs[at] ?? []) if (word === part) match(start, to, position + 1);
        } else {
          for (const [end, tail] of spans[own[part]].get(at) ?? []) {
            chosen[part] = tail;
            match(start, end, position + 1);
          }
        }
      };
      for (let start = 0; start <= arcs.length; start++) match(start, start, 0);
    }
  }
  const { nodeLabels, edgeLabels, features } = graph;
  const edges = new Int32Array(sourceEdges);
  const whole = new Hypergraph({
    nodeCount: sourceNodes.length,
    goal: 0,
    heads: new Int32Array(heads),
    tailStarts: new Int32Array(tailStarts),
    tails: new Int32Array(tails),
    nodeLabels: nodeLabels && sourceNodes.map((node) => nodeLabels[node]),
    edgeLabels: edgeLabels && { table: edgeLabels.table, ids: pickIntegers(edgeLabels.ids, edges) },
    features: features && { names: features.names, values: features.values.selectRows(edges) },
  }, { deadEnds: true });
  const kept = trim(whole, Float64Array.from(edges, (edge) => scores[edge]));
  return {
    ...kept,
    sourceEdges: pickIntegers(edges, kept.sourceEdges),
    sourceNodes: pickIntegers(new Int32Array(sourceNodes), kept.sourceNodes),
  };
}
