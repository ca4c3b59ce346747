// A grammar's derivations of one sentence, as a graph of their own.
import { appendTo, pickIntegers } from "../core/arrays.ts";
import { describeValue } from "../core/errors.ts";
import { type EdgeOptions, HypergraphBuilder } from "./builder.ts";
import { type Derivation, derive } from "./derivation.ts";
import type { Hypergraph, WeightedHypergraph } from "./hypergraph.ts";
import { trim } from "./subgraph.ts";
import { checkedWeights } from "./weights.ts";

/** Some of the derivations of another graph, each with the score that it has there. There may be none. */
export interface Restriction extends WeightedHypergraph {
  /** The edge of the other graph that each edge stands for, or -1 for one that only gathers tails. */
  readonly sourceEdges: Int32Array;
  /** The derivation of the other graph that one of this graph's goal stands for. */
  original(derivation: Derivation): Derivation;
}

const MAX_EDGES = 5_000_000;

/** An edge's words, and the positions of its tails between them. */
export function yieldParts(graph: Hypergraph, edge: number): readonly (string | number)[] {
  return graph.labelOf(edge).yield ?? [...graph.tailsOf(edge).keys()];
}

/** Collects the edges of a restriction. Those that lead nowhere are dropped at the end. */
export class RestrictionBuilder {
  readonly nodes = new HypergraphBuilder();
  readonly #source: Hypergraph;
  readonly #weights: Float64Array;
  readonly #sourceEdges: number[] = [];

  constructor(source: Hypergraph, weights: Float64Array) {
    this.#source = source;
    this.#weights = weights;
  }

  /** Adds an edge that stands for `source`, or for none if that is -1. It may take over its source's yield. */
  addEdge(
    head: number,
    tails: readonly number[],
    source: number,
    parts?: EdgeOptions["yield"] | "source",
  ): void {
    if (this.#sourceEdges.push(source) > MAX_EDGES) {
      throw new RangeError(
        `Cannot restrict the grammar: the forest has more than the limit of ${MAX_EDGES} edges`,
      );
    }
    const own = source < 0
      ? {}
      : { weight: this.#weights[source], label: this.#source.labelOf(source).label };
    this.nodes.addEdge(head, tails, {
      ...own,
      yield: parts === "source" ? this.#source.labelOf(source).yield : parts,
    });
  }

  /** `reorder` takes the derivations that an edge has gathered to the order of its source's tails. */
  build(goal: number, reorder: (source: number, gathered: Derivation[]) => Derivation[]): Restriction {
    const whole = this.nodes.build(goal, { deadEnds: true });
    const { graph, weights, sourceEdges: kept } = trim(whole.graph, whole.weights);
    const sourceEdges = pickIntegers(new Int32Array(this.#sourceEdges), kept);
    const source = this.#source, sourceWeights = this.#weights.slice();
    const original = (derivation: Derivation): Derivation =>
      derivation.fold<Derivation[]>((part, below) => {
        const edge = sourceEdges[part.edge];
        return edge < 0
          ? below.flat()
          : [derive(source, edge, sourceWeights[edge], reorder(edge, below.flat()))];
      })[0];
    return { graph, weights, sourceEdges, original };
  }
}

/** The yields that begin with some words and nodes. Edges that begin alike are matched together. */
interface Prefix {
  readonly id: number;
  readonly afterWord: Map<string, Prefix>;
  readonly afterNode: Map<number, Prefix>;
  /** The edges whose whole yield this is. */
  readonly edges: number[];
}

function prefixTree(graph: Hypergraph, weights: Float64Array): Prefix {
  let count = 0;
  const create = (): Prefix => ({ id: count++, afterWord: new Map(), afterNode: new Map(), edges: [] });
  const follow = <Key>(links: Map<Key, Prefix>, key: Key): Prefix =>
    links.get(key) ?? links.set(key, create()).get(key)!;
  const root = create();
  for (let edge = 0; edge < graph.edgeCount; edge++) {
    const parts = yieldParts(graph, edge);
    const tails = graph.tailsOf(edge);
    const used = parts.filter((part) => typeof part === "number");
    if (used.length !== tails.length || new Set(used).size !== tails.length) {
      throw new RangeError(
        `Cannot restrict the grammar: the yield of edge ${edge} must have each tail exactly once`,
      );
    }
    if (weights[edge] === -Infinity) continue;
    parts.reduce<Prefix>(
      (prefix, part) =>
        typeof part === "string" ? follow(prefix.afterWord, part) : follow(prefix.afterNode, tails[part]),
      root,
    ).edges.push(edge);
  }
  return root;
}

/** A prefix, or a node of the grammar, over the words from `start` up to `end`. */
interface Item {
  readonly what: Prefix | number;
  readonly start: number;
  readonly end: number;
  /** Its node in the forest. The empty prefix needs none. */
  readonly nodes: readonly number[];
}

export function checkWords(words: readonly string[]): void {
  if (!Array.isArray(words)) {
    throw new TypeError(`Cannot parse ${describeValue(words)}: expected an array of words`);
  }
  const wrong = words.findIndex((word) => typeof word !== "string");
  if (wrong >= 0) {
    throw new TypeError(`Cannot parse the sentence: word ${wrong} is ${describeValue(words[wrong])}`);
  }
}

/**
 * The derivations of a graph whose yield is a given sentence. Edges may have any number of tails, no words, and
 * cycles. They are matched one part at a time, so the forest's size is at most cubic in the sentence's length.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { inside, parseForest, restrictToSentence } from "@gramkit/gramkit";
 *
 * const grammar = parseForest('E -> E "+" E\nE -> "1"');
 * const { graph, weights } = restrictToSentence(grammar.graph, grammar.weights, "1 + 1 + 1 + 1".split(" "));
 * assertEquals(inside(graph, weights, "count")[graph.goal], 5);
 * ```
 */
export function restrictToSentence(
  graph: Hypergraph,
  weights: ArrayLike<number>,
  words: readonly string[],
): Restriction {
  checkWords(words);
  const scores = checkedWeights(graph, weights);
  const forest = new RestrictionBuilder(graph, scores);
  const root = prefixTree(graph, scores);
  const known = new Map<string, number>();
  const items: Item[] = [...words, ""].map((_, start) => ({ what: root, start, end: start, nodes: [] }));
  const nodeFor = (what: Prefix | number, start: number, end: number): number => {
    const key = `${typeof what === "number" ? what : -what.id} ${start} ${end}`;
    if (!known.has(key)) {
      const label = typeof what === "number"
        ? `${graph.nodeLabels?.[what] ?? what} ${start}-${end}`
        : undefined;
      known.set(key, forest.nodes.addNode(label));
      items.push({ what, start, end, nodes: [known.get(key)!] });
    }
    return known.get(key)!;
  };
  // Both tables are keyed by a node of the grammar and the position at which it starts.
  const needing = new Map<number, Item[]>(), found = new Map<number, Item[]>();
  const keyOf = (node: number, start: number): number => start * graph.nodeCount + node;
  const join = (left: Item, right: Item): void => {
    const longer = (left.what as Prefix).afterNode.get(right.what as number)!;
    forest.addEdge(nodeFor(longer, left.start, right.end), [...left.nodes, ...right.nodes], -1);
  };
  const goal = nodeFor(graph.goal, 0, words.length);
  for (const item of items) {
    const { what, start, end, nodes } = item;
    if (typeof what === "number") {
      appendTo(found, keyOf(what, start), item);
      for (const left of needing.get(keyOf(what, start)) ?? []) join(left, item);
      continue;
    }
    for (const edge of what.edges) forest.addEdge(nodeFor(graph.heads[edge], start, end), nodes, edge);
    const scanned = what.afterWord.get(words[end]);
    if (scanned) forest.addEdge(nodeFor(scanned, start, end + 1), nodes, -1, [...nodes.keys(), words[end]]);
    for (const node of what.afterNode.keys()) {
      appendTo(needing, keyOf(node, end), item);
      for (const right of found.get(keyOf(node, end)) ?? []) join(item, right);
    }
  }
  return forest.build(goal, (edge, gathered) => {
    const positions = yieldParts(graph, edge).filter((part) => typeof part === "number");
    return gathered.map((_, tail) => gathered[positions.indexOf(tail)]);
  });
}
