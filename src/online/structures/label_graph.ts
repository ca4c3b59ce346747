import { range } from "../../core/arrays.ts";
import { parentsFirst } from "../../core/data/tree.ts";
import { HypergraphBuilder } from "../../hypergraph/builder.ts";
import { kBest } from "../../hypergraph/search/k_best.ts";
import { bestLabels, type LabelForest, labelMarginals } from "./label_passes.ts";
import { checkScores, type Structure } from "./structure.ts";

/** Whether pairs of neighbouring labels are scored: not at all, by one table, or by a table per edge. */
export type EdgeTables = "none" | "shared" | "separate";

/** More parts than this take over a gigabyte to score. */
const MAX_PARTS = 2 ** 27;
/** A k-best search stores an edge for each pair of labels at each node. */
const MAX_LATTICE_EDGES = 2e7;

/**
 * A label for each node of a forest. A chain is a forest, and so is the one node of a multiclass problem.
 *
 * With L labels, part `node · L + label` gives a node a label. The tables follow, each with the parts
 * `parent's label · L + child's label`. Separate tables are numbered by the child.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { LabelGraph } from "@gramkit/gramkit";
 *
 * const chain = LabelGraph.chain(2, 2);
 * const scores = Float64Array.of(2, 0, 0, 1, ...[0, -5, -5, 0]);
 * assertEquals(chain.labelsOf(chain.best(scores)), [0, 0]);
 * ```
 */
export class LabelGraph implements Structure {
  /** Parts are the whole numbers below this. */
  readonly partCount: number;
  /** The parent of each node, or −1. */
  readonly parents: Int32Array;
  /** Labels are the whole numbers below this. */
  readonly labelCount: number;
  /** How pairs of labels are scored. */
  readonly tables: EdgeTables;
  /** @internal The nodes, with parents before children. */
  readonly order: Int32Array;

  /** Takes the parent of each node, or −1 for a root. */
  constructor(parents: ArrayLike<number>, labelCount: number, tables: EdgeTables = "shared") {
    const order = parentsFirst(parents);
    if (typeof order === "number") {
      throw new RangeError(
        `Cannot use the parents: node ${order} has ${
          parents[order]
        }, expected -1 or another node, with no cycle`,
      );
    }
    const tableCount = { none: 0, shared: 1, separate: parents.length }[tables];
    this.partCount = (parents.length + tableCount * labelCount) * labelCount;
    if (!(Number.isInteger(labelCount) && labelCount >= 1 && this.partCount <= MAX_PARTS)) {
      throw new RangeError(
        `Cannot label ${parents.length} nodes with ${labelCount} labels and ${tables} tables: expected at least one label and at most ${MAX_PARTS} parts`,
      );
    }
    this.parents = Int32Array.from(parents);
    this.labelCount = labelCount;
    this.tables = tables;
    this.order = order;
  }

  /** A sequence, in which each node's parent is the one before it. */
  static chain(length: number, labelCount: number, tables: EdgeTables = "shared"): LabelGraph {
    const parents = range(length);
    for (let node = 0; node < length; node++) parents[node]--;
    return new LabelGraph(parents, labelCount, tables);
  }

  /** One node, whose parts are the classes. */
  static multiclass(labelCount: number): LabelGraph {
    return new LabelGraph([-1], labelCount, "none");
  }

  /** @internal The first part of the table between a node and its parent, or −1 if there is none. */
  tableOf(node: number): number {
    if (this.tables === "none" || this.parents[node] < 0) return -1;
    return (this.parents.length + (this.tables === "shared" ? 0 : node * this.labelCount)) * this.labelCount;
  }

  /** The parts of a labelling, with those of the nodes first. */
  partsOf(labels: ArrayLike<number>): number[] {
    const { parents, labelCount } = this, parts: number[] = [];
    for (let node = 0; node < parents.length; node++) parts.push(node * labelCount + labels[node]);
    for (let node = 0; node < parents.length; node++) {
      const table = this.tableOf(node);
      if (table >= 0) parts.push(table + labels[parents[node]] * labelCount + labels[node]);
    }
    return parts;
  }

  /** The labelling that some parts spell. */
  labelsOf(parts: ArrayLike<number>): number[] {
    const labels: number[] = Array(this.parents.length).fill(0);
    for (let i = 0; i < parts.length; i++) {
      const node = Math.floor(parts[i] / this.labelCount);
      if (node < labels.length) labels[node] = parts[i] % this.labelCount;
    }
    return labels;
  }

  /** The parts of the best labelling, by Viterbi's algorithm. */
  best(scores: Float64Array): number[] {
    checkScores(this, scores);
    return this.partsOf(bestLabels(this satisfies LabelForest, scores));
  }

  /** Writes each part's expected count, and returns the log partition. It is safe at any size of score. */
  marginals(scores: Float64Array, counts: Float64Array): number {
    checkScores(this, scores);
    return labelMarginals(this, scores, counts);
  }

  /** The `k` best labellings, best first. There are fewer if no more exist. */
  kBest(scores: Float64Array, k: number): { labels: number[]; score: number }[] {
    checkScores(this, scores);
    const { parents, labelCount, order } = this;
    const builder = new HypergraphBuilder();
    if (parents.length * labelCount ** 2 > MAX_LATTICE_EDGES) {
      throw new RangeError(
        `Cannot list labellings of ${parents.length} nodes with ${labelCount} labels: the limit on nodes × labels² is ${MAX_LATTICE_EDGES}`,
      );
    }
    // The lattice has a state per node and label. A child's states join its parent's, or the goal, one at a time.
    const partOfEdge: number[] = [];
    const join = (head: number, tails: number[], weight: number, part = -1): number => {
      partOfEdge[builder.addEdge(head, tails, { weight })] = part;
      return head;
    };
    const states = Array.from(
      { length: parents.length * labelCount },
      (_, part) => join(builder.addNode(), [], scores[part], part),
    );
    let goal = join(builder.addNode(), [], 0);
    for (const node of order.toReversed()) {
      const table = this.tableOf(node);
      const own = states.slice(node * labelCount, (node + 1) * labelCount);
      const extend = (earlier: number, row: number): number => {
        const head = builder.addNode();
        own.forEach((state, label) => join(head, [earlier, state], row < 0 ? 0 : scores[row + label]));
        return head;
      };
      if (table < 0) goal = extend(goal, -1);
      for (let above = 0, at = parents[node] * labelCount; table >= 0 && above < labelCount; above++, at++) {
        states[at] = extend(states[at], table + above * labelCount);
      }
    }
    const { graph, weights } = builder.build(goal);
    return Array.from(kBest(graph, weights, { k }), (derivation) => ({
      labels: this.labelsOf(derivation.edges().map((edge) => partOfEdge[edge]).filter((part) => part >= 0)),
      score: derivation.score,
    }));
  }
}
