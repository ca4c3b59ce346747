import { pickIntegers, runStarts } from "../../core/arrays.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import { SHARE } from "../../core/domains.ts";
import { describeValue } from "../../core/errors.ts";
import type { Random } from "../../core/random.ts";
import { Hypergraph } from "../hypergraph.ts";
import { arities, type Subgraph } from "../subgraph.ts";
import { checkedWeights } from "../weights.ts";

export type LatentParts = Pick<
  LatentHypergraph,
  "graph" | "sizes" | "parents" | "rowCounts" | "tuples" | "probabilities"
>;

/** Receives a row of an edge: its tails' annotations, and the position of its probabilities. */
export type RowVisitor = (tuple: Int32Array, at: number) => void;

const MAX_PROBABILITIES = 50_000_000;

function checkSize(count: number): void {
  if (count <= MAX_PROBABILITIES) return;
  throw new RangeError(
    `Cannot split the graph: it would have ${count} probabilities, and the limit is ${MAX_PROBABILITIES}; use fewer cycles, or binarise`,
  );
}

/** Throws unless there are `count` finite values from 0. `noun` is their plural name. */
function checkAmounts(values: ArrayLike<number>, count: number, noun: string): void {
  if (values?.length !== count) {
    throw new TypeError(
      `Cannot use the ${noun}: found ${values?.length ?? describeValue(values)}, expected ${count}`,
    );
  }
  for (let at = 0; at < count; at++) {
    if (values[at] >= 0 && values[at] < Infinity) continue;
    throw new RangeError(
      `Cannot use the ${noun}: found ${values[at]} at ${at}, expected a finite number from 0`,
    );
  }
}

/**
 * A probabilistic hypergraph in which each node has hidden annotations, and each edge a probability for every
 * way to annotate its head and tails. Combinations of tails that have none are not stored, and training leaves few.
 * The goal has annotation 0. It never changes; its methods return new ones.
 */
export class LatentHypergraph {
  /** The graph without annotations. */
  readonly graph: Hypergraph;
  /** How many annotations each node has. */
  readonly sizes: Int32Array;
  /** For each annotated node, node by node, the annotation that it was last split from. */
  readonly parents: Int32Array;
  /** @internal How many rows each edge has. A row is one choice of annotations for its tails. */
  readonly rowCounts: Int32Array;
  /** @internal Those annotations, row by row. */
  readonly tuples: Int32Array;
  /** For each row, its probability under each annotation of the head. */
  readonly probabilities: Float64Array;
  /** @internal The number of each node's first annotated node, and their count at the end. */
  readonly nodeStarts: Int32Array;
  /** @internal Where each edge starts in `tuples`. */
  readonly tupleStarts: Int32Array;
  /** @internal Where each edge starts in `probabilities`. */
  readonly valueStarts: Int32Array;

  /** @internal Takes over the arrays without copying them. */
  constructor({ graph, sizes, parents, rowCounts, tuples, probabilities }: LatentParts) {
    this.graph = graph;
    this.sizes = sizes;
    this.parents = parents;
    this.rowCounts = rowCounts;
    this.tuples = tuples;
    this.probabilities = probabilities;
    this.nodeStarts = runStarts(sizes);
    this.tupleStarts = runStarts(arities(graph).map((arity, edge) => arity * rowCounts[edge]));
    this.valueStarts = runStarts(graph.heads.map((head, edge) => sizes[head] * rowCounts[edge]));
    if (!this.#isSound()) throw new RangeError("Cannot annotate the graph: the parts do not fit each other");
  }

  #isSound(): boolean {
    const { graph, sizes, tuples, tupleStarts, probabilities } = this;
    if (
      sizes.length !== graph.nodeCount || this.rowCounts.length !== graph.edgeCount ||
      this.nodeStarts.at(-1) !== this.parents.length || tupleStarts.at(-1) !== tuples.length ||
      this.valueStarts.at(-1) !== probabilities.length || sizes.some((size) => size < 1) ||
      this.rowCounts.some((count) => count < 0)
    ) return false;
    for (let at = 0; at < probabilities.length; at++) {
      if (!(probabilities[at] >= 0 && probabilities[at] < Infinity)) return false;
    }
    for (let edge = 0; edge < graph.edgeCount; edge++) {
      for (let at = tupleStarts[edge], arity = graph.arity(edge); at < tupleStarts[edge + 1]; at++) {
        const tail = graph.tails[graph.tailStarts[edge] + (at - tupleStarts[edge]) % arity];
        if (!(tuples[at] >= 0 && tuples[at] < sizes[tail])) return false;
      }
    }
    return true;
  }

  /** The graph with one annotation per node, from its log probabilities. */
  static from(graph: Hypergraph, weights: ArrayLike<number>): LatentHypergraph {
    return new LatentHypergraph({
      graph,
      probabilities: checkedWeights(graph, weights).map(Math.exp),
      sizes: new Int32Array(graph.nodeCount).fill(1),
      parents: new Int32Array(graph.nodeCount),
      rowCounts: new Int32Array(graph.edgeCount).fill(1),
      tuples: new Int32Array(graph.tails.length),
    });
  }

  /** @internal Visits the rows of an edge. */
  forEachRow(edge: number, visit: RowVisitor): void {
    const arity = this.graph.arity(edge);
    const size = this.sizes[this.graph.heads[edge]];
    for (let row = 0, at = this.tupleStarts[edge]; row < this.rowCounts[edge]; row++, at += arity) {
      visit(this.tuples.subarray(at, at + arity), this.valueStarts[edge] + row * size);
    }
  }

  /** The probability of an edge with these annotations of its head and tails. */
  probability(edge: number, head: number, tails: readonly number[] = []): number {
    const { graph, sizes } = this;
    const isAnnotation = Number.isInteger(head) && head >= 0 && head < sizes[graph.heads[edge]];
    if (!isAnnotation || tails.length !== graph.arity(edge)) {
      throw new RangeError(
        `Cannot read edge ${edge}: it has no annotation ${head} over ${tails.length} tails`,
      );
    }
    let found = 0;
    this.forEachRow(edge, (tuple, at) => {
      if (tuple.every((annotation, position) => annotation === tails[position])) {
        found = this.probabilities[at + head];
      }
    });
    return found;
  }

  /** @internal For each annotated node, the sum over its edges of some values that are laid out like `probabilities`. */
  headTotals(values: Float64Array): Float64Array {
    const { graph, sizes, valueStarts } = this;
    const totals = new Float64Array(this.parents.length);
    for (let edge = 0; edge < graph.edgeCount; edge++) {
      const first = this.nodeStarts[graph.heads[edge]];
      const size = sizes[graph.heads[edge]];
      for (let at = valueStarts[edge]; at < valueStarts[edge + 1]; at += size) {
        for (let x = 0; x < size; x++) totals[first + x] += values[at + x];
      }
    }
    return totals;
  }

  /** The proper graph with probabilities in proportion to some values, and uniform where a head's are all 0. */
  normalized(values: Float64Array): LatentHypergraph {
    checkAmounts(values, this.probabilities.length, "values");
    const { graph, sizes, valueStarts } = this;
    const totals = this.headTotals(values);
    const rows = new Float64Array(graph.nodeCount);
    const probabilities = new Float64Array(values.length);
    graph.heads.forEach((head, edge) => rows[head] += this.rowCounts[edge]);
    graph.heads.forEach((head, edge) => {
      for (let at = valueStarts[edge]; at < valueStarts[edge + 1]; at++) {
        const total = totals[this.nodeStarts[head] + (at - valueStarts[edge]) % sizes[head]];
        probabilities[at] = total > 0 ? values[at] / total : 1 / rows[head];
      }
    });
    return new LatentHypergraph({ ...this, probabilities });
  }

  /**
   * Each annotation x becomes 2x and 2x + 1, and every derivation keeps its probability. A goal that is no tail
   * stays whole, since nothing could reach its second half.
   */
  split(): LatentHypergraph {
    const { graph } = this;
    const whole = graph.tails.includes(graph.goal) ? -1 : graph.goal;
    const sizes = this.sizes.map((size, node) => node === whole ? size : 2 * size);
    const halve = (node: number, x: number): number => node === whole ? x : x >> 1;
    const count = graph.heads.reduce(
      (total, head, edge) => total + this.rowCounts[edge] * 2 ** graph.arity(edge) * sizes[head],
      0,
    );
    checkSize(count);
    const tuples: number[] = [], probabilities = new Float64Array(count);
    let filled = 0;
    graph.heads.forEach((head, edge) => {
      const ways = 2 ** graph.arity(edge);
      this.forEachRow(edge, (tuple, at) => {
        for (let halves = 0; halves < ways; halves++) {
          tuple.forEach((x, position) => tuples.push(2 * x + (halves >> position & 1)));
          for (let x = 0; x < sizes[head]; x++) {
            probabilities[filled++] = this.probabilities[at + halve(head, x)] / ways;
          }
        }
      });
    });
    return new LatentHypergraph({
      graph,
      sizes,
      parents: new Int32Array(
        [...sizes].flatMap((size, node) => Array.from({ length: size }, (_, x) => halve(node, x))),
      ),
      rowCounts: this.rowCounts.map((rows, edge) => rows * 2 ** graph.arity(edge)),
      tuples: new Int32Array(tuples),
      probabilities,
    });
  }

  /** Breaks the symmetry of a split: each probability changes by a random share of up to `noise`. */
  randomize(random: Random, noise = 0.01): LatentHypergraph {
    if (!SHARE.accepts(noise)) {
      throw new RangeError(`Cannot use the noise ${describeValue(noise)}: expected ${SHARE.expected}`);
    }
    return this.normalized(
      this.probabilities.map((value) => value * (1 + noise * (2 * random.uniform() - 1))),
    );
  }

  /**
   * @internal
   * Joins annotations. `targets` has the new annotation of each annotated node, and `combine` folds the
   * probability of one of them as a head into the value so far.
   */
  regroup(
    targets: Int32Array,
    combine: (sofar: number, probability: number, head: number) => number,
  ): LatentHypergraph {
    const { graph, nodeStarts } = this;
    const sizes = this.sizes.map((_, node) =>
      1 + Math.max(...targets.subarray(nodeStarts[node], nodeStarts[node + 1]))
    );
    const starts = runStarts(sizes);
    const parents = new Int32Array(starts[graph.nodeCount]);
    this.sizes.forEach((_, node) => {
      for (let old = nodeStarts[node]; old < nodeStarts[node + 1]; old++) {
        parents[starts[node] + targets[old]] = this.parents[old];
      }
    });
    const tuples: number[] = [], values: number[] = [];
    const rowCounts = graph.heads.map((head, edge) => {
      const rows = new Numbering<string>();
      const first = values.length;
      const tails = graph.tailsOf(edge);
      this.forEachRow(edge, (tuple, at) => {
        const joined = tails.map((tail, position) => targets[nodeStarts[tail] + tuple[position]]);
        const row = first + rows.add(joined.join()) * sizes[head];
        if (row === values.length) {
          tuples.push(...joined);
          values.push(...new Float64Array(sizes[head]));
        }
        for (let old = nodeStarts[head]; old < nodeStarts[head + 1]; old++) {
          values[row + targets[old]] = combine(values[row + targets[old]], this.probabilities[at++], old);
        }
      });
      return rows.keys.length;
    });
    return new LatentHypergraph({
      graph,
      sizes,
      parents,
      rowCounts,
      tuples: new Int32Array(tuples),
      probabilities: new Float64Array(values),
    });
  }

  /**
   * Undoes some splits: each listed annotation of a node is joined with the next one, and later ones move down.
   * As heads the two count in proportion to `frequencies`, which has a value per annotated node, or else equally.
   */
  merge(
    pairs: readonly (readonly [node: number, annotation: number])[],
    frequencies?: ArrayLike<number>,
  ): LatentHypergraph {
    const { nodeStarts, parents } = this;
    if (frequencies) checkAmounts(frequencies, parents.length, "frequencies");
    const targets = new Int32Array(parents.length);
    const shares = new Float64Array(parents.length).fill(1);
    const isSecond = new Uint8Array(parents.length);
    for (const [node, annotation] of pairs) {
      const first = nodeStarts[node] + annotation;
      if (!(annotation >= 0 && annotation + 1 < this.sizes[node] && parents[first] === parents[first + 1])) {
        throw new RangeError(
          `Cannot merge annotation ${annotation} of node ${node}: it is not the first half of a split`,
        );
      }
      shares[first] = firstShare(frequencies, first);
      shares[first + 1] = 1 - shares[first];
      isSecond[first + 1] = 1;
    }
    this.sizes.forEach((_, node) => {
      for (let old = nodeStarts[node] + 1; old < nodeStarts[node + 1]; old++) {
        targets[old] = targets[old - 1] + 1 - isSecond[old];
      }
    });
    return this.regroup(targets, (total, probability, head) => total + shares[head] * probability);
  }

  /** The plain graph of annotated nodes and edges, with log probabilities. Its sources strip the annotations. */
  induced(): Subgraph {
    const { graph, nodeStarts, sizes } = this;
    const heads: number[] = [];
    const tails: number[] = [];
    const tailStarts = [0];
    const weights: number[] = [];
    const sources: number[] = [];
    graph.heads.forEach((head, edge) => {
      const ownTails = graph.tailsOf(edge);
      this.forEachRow(edge, (tuple, at) => {
        for (let x = 0; x < sizes[head]; x++) {
          if (this.probabilities[at + x] === 0) continue;
          heads.push(nodeStarts[head] + x);
          ownTails.forEach((tail, position) => tails.push(nodeStarts[tail] + tuple[position]));
          tailStarts.push(tails.length);
          weights.push(Math.log(this.probabilities[at + x]));
          sources.push(edge);
        }
      });
    });
    const sourceEdges = new Int32Array(sources), { edgeLabels } = graph;
    const sourceNodes = [...sizes].flatMap((size, node) => Array<number>(size).fill(node));
    const annotated = new Hypergraph({
      nodeCount: sourceNodes.length,
      goal: nodeStarts[graph.goal],
      heads: new Int32Array(heads),
      tailStarts: new Int32Array(tailStarts),
      tails: new Int32Array(tails),
      nodeLabels: sourceNodes.map((node, at) =>
        `${graph.nodeLabels?.[node] ?? node}_${at - nodeStarts[node]}`
      ),
      edgeLabels: edgeLabels && { table: edgeLabels.table, ids: pickIntegers(edgeLabels.ids, sourceEdges) },
    }, { deadEnds: true });
    return {
      graph: annotated,
      weights: new Float64Array(weights),
      sourceNodes: new Int32Array(sourceNodes),
      sourceEdges,
    };
  }
}

/** The share of an annotated node in the frequency of it and the next one. */
export function firstShare(frequencies: ArrayLike<number> | undefined, first: number): number {
  const total = frequencies ? frequencies[first] + frequencies[first + 1] : 0;
  return total > 0 ? frequencies![first] / total : 0.5;
}
