// A forest of outputs with the features of its edges, under the numbers that a tuning run gives them.
import { DoubleList, Runs } from "../../../core/collections/lists.ts";
import { bestEdges } from "../../../hypergraph/passes/viterbi.ts";
import { kBest } from "../../../hypergraph/search/k_best.ts";
import type { Direction } from "../../../online/weights/direction.ts";
import type { SparseVector } from "../../../online/weights/sparse_vector.ts";
import {
  ForestBuilder,
  labelled,
  leavesOf,
  type Trace,
  traceOf,
  type WordForest,
  wordsOfTrace,
} from "../forests/word_forest.ts";

/** Rows of features. Within a row they may come in any order. */
export interface FeatureRows {
  readonly starts: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

export function rowScores({ starts, indices, values }: FeatureRows, weights: Float64Array): Float64Array {
  const scores = new Float64Array(starts.length - 1);
  for (let row = 0; row < scores.length; row++) {
    let score = 0;
    for (let at = starts[row]; at < starts[row + 1]; at++) score += weights[indices[at]] * values[at];
    if (!Number.isFinite(scores[row] = score)) {
      throw new RangeError("Cannot tune: the scores overflow; lower the step");
    }
  }
  return scores;
}

export class RowBuilder {
  readonly #indices = new Runs();
  readonly #values = new DoubleList();

  add(index: number, value: number): void {
    this.#indices.items.push(index);
    this.#values.push(value);
  }

  /** A row of −1 has no features. */
  addRow({ starts, indices, values }: FeatureRows, row: number): void {
    if (row < 0) return;
    for (let at = starts[row]; at < starts[row + 1]; at++) this.add(indices[at], values[at]);
  }

  addVector({ indices, values }: SparseVector): void {
    for (let i = 0; i < indices.length; i++) this.add(indices[i], values[i]);
  }

  close(): void {
    this.#indices.close();
  }

  build(): FeatureRows {
    return {
      starts: this.#indices.starts(),
      indices: this.#indices.items.toArray(),
      values: this.#values.toArray(),
    };
  }
}

/** Its scores are its features times the weights, so its forest's own weights are not read. */
export class Outputs {
  readonly forest: WordForest;
  readonly rows: FeatureRows;
  readonly #sums: Direction;

  /** `sums` is scratch space. */
  constructor(forest: WordForest, rows: FeatureRows, sums: Direction) {
    this.forest = forest;
    this.rows = rows;
    this.#sums = sums;
  }

  /** The outputs of a forest that was made from this one. `extra` adds one feature's value on each edge. */
  derived(forest: WordForest, extra?: readonly [feature: number, values: Float64Array]): Outputs {
    const rows = new RowBuilder();
    for (let edge = 0; edge < forest.sources.length; edge++) {
      rows.addRow(this.rows, forest.sources[edge]);
      if (extra) rows.add(extra[0], extra[1][edge]);
      rows.close();
    }
    return new Outputs(forest, rows.build(), this.#sums);
  }

  best(scores: Float64Array): Trace {
    return traceOf(this.forest, bestEdges(this.forest.graph, scores).edges);
  }

  words(trace: Trace): string[] {
    return wordsOfTrace(this.forest, trace);
  }

  /** The features of some edges, each `amounts[edge]` times or else once. */
  features(edges: Iterable<number>, amounts?: Float64Array): SparseVector {
    const { starts, indices, values } = this.rows, sums = this.#sums.clear();
    for (const edge of edges) {
      const start = starts[edge], end = starts[edge + 1];
      sums.addVector(amounts ? amounts[edge] : 1, {
        indices: indices.subarray(start, end),
        values: values.subarray(start, end),
      });
    }
    return sums.toSparse();
  }

  /** The best derivations of distinct outputs. */
  kBest(scores: Float64Array, k: number): Trace[] {
    return Array.from(
      kBest(labelled(this.forest), scores, { k, distinct: true }),
      (derivation) => derivation.edges(),
    );
  }

  /** Some derivations as a list: a forest of one node, with an edge for each. */
  listed(traces: readonly Trace[]): Outputs {
    const builder = new ForestBuilder();
    const rows = new RowBuilder();
    const { symbols, words } = this.forest;
    builder.nodeCount = 1;
    for (const trace of traces) {
      for (const leaf of leavesOf(this.forest, trace)) builder.addWord(symbols[leaf]);
      builder.close(0, 0, -1);
      rows.addVector(this.features(trace));
      rows.close();
    }
    return new Outputs(builder.build(0, words), rows.build(), this.#sums);
  }
}
