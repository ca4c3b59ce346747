// The form in which every search sees a forest: each edge is a row of word numbers and tails, in the order of the output.
import { pickDoubles, pickIntegers, positionsWhere, range } from "../../../core/arrays.ts";
import { DoubleList, IntegerList, Runs } from "../../../core/collections/lists.ts";
import { Numbering } from "../../../core/collections/numbering.ts";
import { type Derivation, derive } from "../../../hypergraph/derivation.ts";
import { Hypergraph, requireAcyclic, type WeightedHypergraph } from "../../../hypergraph/hypergraph.ts";
import { yieldParts } from "../../../hypergraph/restriction.ts";
import { usefulWeights } from "../../../hypergraph/subgraph.ts";
import { checkedWeights } from "../../../hypergraph/weights.ts";
import { BEGIN, END } from "../../ngram/trie.ts";

/** The symbol that stands for an edge's next tail. */
export const TAIL = -1;
/** The goal's one edge writes PAD START, the old goal, STOP PAD. So every word has two before it and two after it. */
export const PAD = 0, START = 1, STOP = 2, FIRST_WORD = 3;
/** Nodes may repeat, so a small forest can have huge derivations. */
const MAX_DERIVATION = 100_000;

/** All its edges are in some derivation. Edges come after those into their tails, and the goal is the last node. */
export interface WordForest extends WeightedHypergraph {
  readonly words: readonly string[];
  /** Where the symbols of each edge start, and where the last edge's end. */
  readonly starts: Int32Array;
  readonly symbols: Int32Array;
  /** For each edge, the one that it stands for in the forest that this was made from, or −1. */
  readonly sources: Int32Array;
}

/** A derivation as its edges: each before those below it, and those from left to right in the output. */
export type Trace = readonly number[];

/** Collects edges, each after all those into its tails. */
export class ForestBuilder {
  nodeCount = 0;
  readonly #symbols: Runs;
  readonly #tails: Runs;
  readonly #heads: IntegerList;
  readonly #sources: IntegerList;
  readonly #weights: DoubleList;

  /** It starts with room for so many edges. */
  constructor(edges = 64) {
    this.#symbols = new Runs(edges, 5 * edges);
    this.#tails = new Runs(edges);
    this.#heads = new IntegerList(edges);
    this.#sources = new IntegerList(edges);
    this.#weights = new DoubleList(edges);
  }

  get edgeCount(): number {
    return this.#heads.length;
  }

  addWord(word: number): void {
    this.#symbols.items.push(word);
  }

  addTail(node: number): void {
    this.#symbols.items.push(TAIL);
    this.#tails.items.push(node);
  }

  /** Adds some symbols of a forest, with other tails. A tail of −1 is left out. */
  addSymbols({ symbols }: WordForest, start: number, end: number, tails: ArrayLike<number>): void {
    for (let at = start, next = 0; at < end; at++) {
      if (symbols[at] !== TAIL) this.addWord(symbols[at]);
      else if (tails[next++] >= 0) this.addTail(tails[next - 1]);
    }
  }

  /** Makes an edge of the symbols since the last one. */
  close(head: number, weight: number, source: number): void {
    this.#symbols.close();
    this.#tails.close();
    this.#heads.push(head);
    this.#weights.push(weight);
    this.#sources.push(source);
  }

  /** The part that the goal reaches, and the number that each of its edges had here. Every tail must have an edge. */
  build(goal: number, words: readonly string[]): WordForest & { readonly kept: Int32Array } {
    const heads = this.#heads.values;
    const tails = this.#tails.items.values;
    const tailStarts = this.#tails.starts();
    const numbers = new Int32Array(this.nodeCount);
    numbers[goal] = 1;
    for (let edge = this.edgeCount - 1; edge >= 0; edge--) {
      for (let at = tailStarts[edge]; numbers[heads[edge]] && at < tailStarts[edge + 1]; at++) {
        numbers[tails[at]] = 1;
      }
    }
    const kept = positionsWhere(this.edgeCount, (edge) => numbers[heads[edge]] === 1);
    let nodeCount = 0;
    numbers.fill(-1);
    // Nodes are numbered by their last edges, which puts tails before heads.
    for (let i = kept.length - 1; i >= 0; i--) {
      if (numbers[heads[kept[i]]] < 0) numbers[heads[kept[i]]] = nodeCount++;
    }
    for (let node = 0; node < numbers.length; node++) numbers[node] = nodeCount - 1 - numbers[node];
    const ownTails = pickRuns(tailStarts, tails, kept);
    const { starts, items: symbols } = pickRuns(this.#symbols.starts(), this.#symbols.items.values, kept);
    const graph = new Hypergraph({
      nodeCount,
      goal: nodeCount - 1,
      heads: pickIntegers(numbers, pickIntegers(heads, kept)),
      tailStarts: ownTails.starts,
      tails: pickIntegers(numbers, ownTails.items),
    });
    const weights = pickDoubles(this.#weights.values, kept);
    return {
      graph,
      weights,
      words,
      starts,
      symbols,
      sources: pickIntegers(this.#sources.values, kept),
      kept,
    };
  }
}

function pickRuns(
  from: Int32Array,
  all: Int32Array,
  chosen: Int32Array,
): { starts: Int32Array; items: Int32Array } {
  if (chosen.length === from.length - 1) return { starts: from, items: all.subarray(0, from[chosen.length]) };
  const starts = new Int32Array(chosen.length + 1);
  for (let i = 0; i < chosen.length; i++) starts[i + 1] = starts[i] + from[chosen[i] + 1] - from[chosen[i]];
  const items = new Int32Array(starts[chosen.length]);
  for (let i = 0, to = 0; i < chosen.length; i++) {
    for (let at = from[chosen[i]]; to < starts[i + 1];) items[to++] = all[at++];
  }
  return { starts, items };
}

/** Word numbers, and the complements of the positions of the tails. The marks of a sentence are implied, so they go. */
function symbolsOf(graph: Hypergraph, edge: number, words: Numbering<string>): number[] {
  const symbols: number[] = [];
  for (const part of yieldParts(graph, edge)) {
    if (typeof part === "string") {
      if (part !== BEGIN && part !== END) symbols.push(words.add(part));
    } else if (symbols.includes(~part)) refuseYield(edge);
    else symbols.push(~part);
  }
  return symbols;
}

function refuseYield(edge: number): never {
  throw new RangeError(`Cannot decode: the yield of edge ${edge} must have each tail exactly once`);
}

/** A user's forest in this form, or nothing if its goal has no derivation. */
export function wordForestOf(graph: Hypergraph, given: ArrayLike<number>): WordForest | undefined {
  const weights = usefulWeights(graph, checkedWeights(graph, given));
  requireAcyclic(graph, "decode a cyclic forest");
  const { order, tails, tailStarts, edgeLabels, incoming: { starts, members } } = graph;
  const builder = new ForestBuilder(graph.edgeCount + 1);
  const words = new Numbering<string>();
  const sizes = new Float64Array(graph.nodeCount);
  const byLabel = new Array<number[] | undefined>(edgeLabels?.table.length ?? 0);
  for (const mark of [" ", BEGIN, END]) words.add(mark);
  for (const node of order) {
    for (let i = starts[node]; i < starts[node + 1]; i++) {
      const edge = members[i];
      if (weights[edge] === -Infinity) continue;
      const symbols = graph.labelOf(edge).yield
        ? byLabel[edgeLabels!.ids[edge]] ??= symbolsOf(graph, edge, words)
        : symbolsOf(graph, edge, words);
      let size = 1 + symbols.length, unused = graph.arity(edge);
      for (const symbol of symbols) {
        if (symbol >= 0) builder.addWord(symbol);
        else {
          builder.addTail(tails[tailStarts[edge] + ~symbol]);
          size += sizes[tails[tailStarts[edge] + ~symbol]];
          unused--;
        }
      }
      if (unused > 0) refuseYield(edge);
      sizes[node] = Math.max(sizes[node], size);
      builder.close(node, weights[edge], edge);
    }
  }
  if (sizes[graph.goal] === 0) return undefined;
  if (sizes[graph.goal] > MAX_DERIVATION) {
    throw new RangeError(
      `Cannot decode: a derivation has more than the limit of ${MAX_DERIVATION} edges and symbols`,
    );
  }
  for (const symbol of [PAD, START, TAIL, STOP, PAD]) {
    if (symbol === TAIL) builder.addTail(graph.goal);
    else builder.addWord(symbol);
  }
  builder.nodeCount = graph.nodeCount + 1;
  builder.close(graph.nodeCount, 0, -1);
  return builder.build(graph.nodeCount, words.keys);
}

/** The trace below a root, where `expand` gives the edge of a node and pushes what its tails stand for, from the left. */
export function unfold(root: number, expand: (node: number, tails: number[]) => number): number[] {
  const trace: number[] = [];
  for (const pending = [root], tails: number[] = []; pending.length > 0;) {
    trace.push(expand(pending.pop()!, tails));
    while (tails.length > 0) pending.push(tails.pop()!);
  }
  return trace;
}

/** The trace that takes the given edge into each node. */
export function traceOf(
  { graph }: WordForest,
  edges: ArrayLike<number>,
  root: number = graph.goal,
): number[] {
  return unfold(root, (node, tails) => {
    tails.push(...graph.tailsOf(edges[node]));
    return edges[node];
  });
}

/** The same derivation in the forest that this one was made from. */
export function sourceTrace({ sources }: WordForest, trace: Trace): number[] {
  return trace.map((edge) => sources[edge]).filter((edge) => edge >= 0);
}

/** The places in `symbols` of the words and marks that a trace writes. */
export function leavesOf({ starts, symbols }: WordForest, trace: Trace): number[] {
  const leaves: number[] = [], places = [starts[trace[0]]], ends = [starts[trace[0] + 1]];
  for (let next = 1; places.length > 0;) {
    const at = places.pop()!, end = ends.pop()!;
    if (at === end) continue;
    places.push(at + 1);
    ends.push(end);
    if (symbols[at] !== TAIL) leaves.push(at);
    else {
      places.push(starts[trace[next]]);
      ends.push(starts[trace[next++] + 1]);
    }
  }
  return leaves;
}

export function wordsOfTrace(forest: WordForest, trace: Trace): string[] {
  const { symbols, words } = forest;
  return leavesOf(forest, trace).filter((leaf) => symbols[leaf] >= FIRST_WORD).map((leaf) =>
    words[symbols[leaf]]
  );
}

/** The derivation of a user's graph that has this trace. */
export function derivationOf(graph: Hypergraph, weights: ArrayLike<number>, trace: Trace): Derivation {
  const built: Derivation[] = [];
  for (const edge of trace.toReversed()) {
    const children: Derivation[] = [];
    for (const part of yieldParts(graph, edge)) if (typeof part === "number") children[part] = built.pop()!;
    built.push(derive(graph, edge, weights[edge], children));
  }
  return built[0];
}

/** The graph with its yields, as k-best search needs them. */
export function labelled({ graph, starts, symbols, words }: WordForest): Hypergraph {
  const table = Array.from({ length: graph.edgeCount }, (_, edge) => {
    const parts: (string | number)[] = [];
    for (let at = starts[edge], tail = 0; at < starts[edge + 1]; at++) {
      if (symbols[at] === TAIL) parts.push(tail++);
      else if (symbols[at] >= FIRST_WORD) parts.push(words[symbols[at]]);
    }
    return { yield: parts };
  });
  return new Hypergraph({ ...graph, edgeLabels: { table, ids: range(table.length) } });
}
