// The nodes of a forest, split by what a language model needs to know of their phrases. Each part is an item.
import { pickDoubles, range } from "../../../core/arrays.ts";
import { DoubleList, IntegerList } from "../../../core/collections/lists.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import type { NgramModel } from "../../ngram/model.ts";
import { ForestBuilder, START, TAIL, unfold, type WordForest } from "../forests/word_forest.ts";
import { Boundaries } from "./boundaries.ts";

/** A language model, and the factor on its log10 probabilities. */
export interface WeightedModel {
  readonly model: NgramModel;
  readonly weight: number;
}

/** A forest whose nodes are items. Its weights include the language model's. */
export interface SplitForest extends WordForest {
  /** The log10 probability that each edge adds. */
  readonly modelScores: Float64Array;
}

/** Marks the nodes that nothing but the start of the sentence can come before. None of their words needs to wait. */
function initialNodes(
  { graph: { nodeCount, edgeCount, goal, heads, tails, tailStarts }, starts, symbols }: WordForest,
): Uint8Array {
  const isInitial = new Uint8Array(nodeCount).fill(1, 0, goal);
  for (let edge = edgeCount - 1; edge >= 0; edge--) {
    const leads = isInitial[heads[edge]] === 1 && symbols[starts[edge]] === TAIL;
    for (let at = tailStarts[edge] + Number(leads); heads[edge] !== goal && at < tailStarts[edge + 1]; at++) {
      isInitial[tails[at]] = 0;
    }
  }
  return isInitial;
}

export class Chart {
  readonly forest: WordForest;
  readonly boundaries: Boundaries;
  readonly isInitial: Uint8Array;
  /** The items of each finished node, most promising first. */
  readonly ranked: Int32Array[] = [];
  /** For each item, the best score of its phrases, without that of their waiting words. */
  readonly scores: DoubleList = new DoubleList();
  readonly lefts: IntegerList = new IntegerList();
  readonly #rights = new IntegerList();
  /** For each item, where its best edge and then that edge's items are in `#pointers`. */
  readonly #bests = new IntegerList();
  readonly #pointers = new IntegerList();
  readonly #weight: number;
  readonly #builder?: ForestBuilder;
  readonly #modelScores = new DoubleList();
  /** The items of the node that is being filled, which follow all earlier ones. */
  readonly #states = new PairTable();
  #first = 0;

  /** Unless `keepsEdges`, it remembers only the best way to each item. */
  constructor(
    forest: WordForest,
    { model, weight }: WeightedModel,
    keepsEdges: boolean,
    leastWaiting?: number,
  ) {
    this.forest = forest;
    this.boundaries = new Boundaries(model, forest, leastWaiting);
    this.isInitial = initialNodes(forest);
    this.#weight = weight;
    this.#builder = keepsEdges ? new ForestBuilder() : undefined;
  }

  /** The items and edges that it holds. */
  get size(): number {
    return this.scores.length + (this.#builder?.edgeCount ?? 0);
  }

  /** Puts the phrase of an edge with these items for its tails into `boundaries`, and returns its score. */
  join(edge: number, items: Int32Array): number {
    const { starts, symbols, weights } = this.forest, { boundaries } = this;
    let score = weights[edge];
    boundaries.clear();
    if (this.isInitial[this.ranked.length]) boundaries.addWord(START);
    for (let at = starts[edge], next = 0; at < starts[edge + 1]; at++) {
      if (symbols[at] !== TAIL) boundaries.addWord(symbols[at]);
      else {
        const item = items[next++];
        boundaries.addPhrase(this.lefts.values[item], this.#rights.values[item]);
        score += this.scores.values[item];
      }
    }
    return score + this.#weight * boundaries.score;
  }

  /** A guess at what a list of waiting words will add. */
  estimate(left: number): number {
    return this.#weight * this.boundaries.estimates.values[left];
  }

  /** Enters the phrase that was just joined. Returns its item if it is the best way there, and otherwise −1. */
  add(edge: number, items: Int32Array, score: number): number {
    const { left, right, score: modelScore } = this.boundaries;
    const { graph, starts, weights } = this.forest;
    const isGoal = this.ranked.length === graph.goal, arity = graph.arity(edge);
    const item = this.#first + this.#states.add(left, isGoal ? 0 : right);
    if (!Number.isFinite(score)) throw new RangeError("Cannot decode: the scores overflow");
    if (item === this.scores.length) {
      this.scores.push(-Infinity);
      this.lefts.push(left);
      this.#rights.push(right);
      this.#bests.push(0);
    }
    if (this.#builder) {
      this.#builder.addSymbols(this.forest, starts[edge], starts[edge + 1], items);
      this.#builder.close(item, weights[edge] + this.#weight * modelScore, edge);
      this.#modelScores.push(modelScore);
    }
    if (score <= this.scores.values[item]) return -1;
    this.scores.values[item] = score;
    this.#bests.values[item] = this.#pointers.push(edge);
    for (let i = 0; i < arity; i++) this.#pointers.push(items[i]);
    return item;
  }

  /** Ends the node, and ranks its items. Nodes are filled in their order. */
  finishNode(merit: (item: number) => number): void {
    const first = this.#first;
    const places = range(this.scores.length - first);
    const merits = new Float64Array(places.length);
    for (let i = 0; i < merits.length; i++) merits[i] = merit(first + i);
    this.ranked.push(places.sort((a, b) => merits[b] - merits[a] || a - b).map((place) => first + place));
    this.#first = this.scores.length;
    this.#states.clear();
  }

  /** The best derivation of a finished chart, in the given forest, if any is left. */
  best(): { trace: number[]; score: number } | undefined {
    const { graph } = this.forest;
    const [goal] = this.ranked[graph.goal];
    const pointers = this.#pointers.values;
    if (goal === undefined) return undefined;
    const trace = unfold(goal, (item, tails) => {
      const at = this.#bests.values[item];
      for (let i = 1; i <= graph.arity(pointers[at]); i++) tails.push(pointers[at + i]);
      return pointers[at];
    });
    return { trace, score: this.scores.values[goal] };
  }

  /** All that a finished chart has kept. */
  split(): SplitForest {
    this.#builder!.nodeCount = this.scores.length;
    const split = this.#builder!.build(this.ranked[this.forest.graph.goal][0], this.forest.words);
    return { ...split, modelScores: pickDoubles(this.#modelScores.values, split.kept) };
  }
}
