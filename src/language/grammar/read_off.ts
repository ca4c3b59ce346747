import { Numbering } from "../../core/collections/numbering.ts";
import { foldTree, subtreesOf, type Tree } from "../../core/data/tree.ts";
import { describeValue } from "../../core/errors.ts";
import { HypergraphBuilder } from "../../hypergraph/builder.ts";
import { type Derivation, derive } from "../../hypergraph/derivation.ts";
import type { WeightedHypergraph } from "../../hypergraph/hypergraph.ts";
import { checkTree } from "./treebank.ts";

/** The grammar that some trees are made of. */
export interface TreebankGrammar extends WeightedHypergraph {
  /** The derivation of each tree. */
  readonly derivations: readonly Derivation[];
}

/** Counts the local trees of a treebank as the edges of a graph. */
export class RuleCounter {
  readonly #builder = new HypergraphBuilder();
  readonly #nodes = new Numbering<string>();
  readonly #rules = new Numbering<string>();
  readonly #heads: number[] = [];
  readonly #counts: number[] = [];

  /** The node with this label. Nodes of different kinds stay apart even if their labels agree. */
  node(label: string, kind: "tag" | "phrase" = "phrase"): number {
    const known = this.#nodes.keys.length;
    const node = this.#nodes.add(kind + label);
    if (node === known) this.#builder.addNode(label);
    return node;
  }

  headOf(edge: number): number {
    return this.#heads[edge];
  }

  /** Counts one use of the rule from `head` to these words and nodes, and returns its edge. */
  count(head: number, parts: readonly (string | number)[]): number {
    const edge = this.#rules.add(
      `${head} ${parts.map((part) => typeof part === "string" ? JSON.stringify(part) : part)}`,
    );
    if (edge === this.#heads.length) {
      const tails: number[] = [];
      const template = parts.map((part) => typeof part === "string" ? part : tails.push(part) - 1);
      this.#builder.addEdge(head, tails, { yield: template });
      this.#heads.push(head);
    }
    this.#counts[edge] = (this.#counts[edge] ?? 0) + 1;
    return edge;
  }

  /** The graph, with the log of each edge's share among those of its head. */
  build(goal: number): WeightedHypergraph {
    const { graph } = this.#builder.build(goal);
    const totals = new Float64Array(graph.nodeCount);
    this.#counts.forEach((count, edge) => totals[this.#heads[edge]] += count);
    return {
      graph,
      weights: Float64Array.from(this.#counts, (count, edge) => Math.log(count / totals[this.#heads[edge]])),
    };
  }
}

/**
 * The probabilistic context-free grammar of some trees, by relative frequency and with nothing changed. It has a
 * node for each label, and an edge for each kind of local tree. All roots must have the same label.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { parseTrees, treebankGrammar } from "@gramkit/gramkit";
 *
 * const { derivations } = treebankGrammar(parseTrees("(S a (S b)) (S b)"));
 * assertAlmostEquals(Math.exp(derivations[1].score), 2 / 3);
 * ```
 */
export function treebankGrammar(trees: readonly Tree[]): TreebankGrammar {
  if (!Array.isArray(trees) || trees.length === 0) {
    throw new TypeError("Cannot read off a grammar: expected an array of one or more trees");
  }
  const rules = new RuleCounter(), edges: number[] = [];
  trees.forEach((tree: Tree, index) => {
    checkTree(tree, `tree ${index}`);
    if (tree.label !== trees[0].label) {
      throw new RangeError(
        `Cannot read off a grammar: tree ${index} has the root ${describeValue(tree.label)}, expected ${
          describeValue(trees[0].label)
        }`,
      );
    }
    foldTree<Tree, unknown>(tree, subtreesOf, ({ label, children }) => {
      const parts = children.map((child) => typeof child === "string" ? child : rules.node(child.label));
      edges.push(rules.count(rules.node(label), parts));
    });
  });
  const { graph, weights } = rules.build(rules.node(trees[0].label));
  const derivations: Derivation[] = [];
  // The edges came bottom-up, so each one's children are the latest derivations.
  for (const edge of edges) {
    derivations.push(
      derive(graph, edge, weights[edge], derivations.splice(derivations.length - graph.arity(edge))),
    );
  }
  return { graph, weights, derivations };
}
