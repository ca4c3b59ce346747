// The work that grows with the square of the vocabulary: one pass over all pairs of states, a tile of rows at a time.
import { addScaled } from "../../../core/arrays.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct } from "../../../linalg/products/block_product.ts";
import { type Arena, padded } from "../../../linalg/simd/arena.ts";
import { forTraining } from "../../../linalg/simd/training.ts";
import type { PairCounts } from "./moments.ts";

/** Fewer rows would spend much of their time packing the other factor, and more would leave the cache. */
const TILE_ROWS = 96;
/** The cost of an entry's softmax, in multiply-adds. */
const SOFTMAX_COST = 25;

/** The potentials θ(a, b) between the states of two nodes. A tile holds the rows from `top` on. */
export interface Edge {
  readonly rows: number;
  readonly columns: number;
  /** Adds `factor` · θ to the tile. */
  addScores(tile: Block, top: number, factor: number): void;
  /** Takes the derivative of a loss in those potentials. */
  addSlopes(tile: Block, top: number): void;
}

/** An edge that is a stored table. Its slopes go to a table of the same shape. */
export function tableEdge(table: Matrix, slopes?: Matrix): Edge {
  return {
    rows: table.rows,
    columns: table.columns,
    addScores(tile, top, factor): void {
      for (let i = 0; i < tile.rows; i++) addScaled(tile.view(i), factor, table.row(top + i));
    },
    addSlopes: (tile, top) => void tile.store(slopes!, top),
  };
}

/** An edge that is `left` times the transpose of `right`. The slopes of both factors are added up. */
export function productEdge(left: Block, right: Block, leftSlopes: Block, rightSlopes: Block): Edge {
  return {
    rows: left.rows,
    columns: right.rows,
    addScores: (tile, top, factor) =>
      addProduct(tile, left.part(top, 0, tile.rows), right.transposed, factor),
    addSlopes(tile, top): void {
      addProduct(leftSlopes.part(top, 0, tile.rows), tile, right);
      addProduct(rightSlopes, tile.transposed, left.part(top, 0, tile.rows));
    },
  };
}

/** A row's scores are `factor` · θ + `bias`, and its softmax is the distribution of the second state. */
interface SweepSettings {
  readonly factor: number;
  readonly bias: Float64Array;
  /** The weight of each row's softmax. Without them, only the messages are computed. */
  readonly masses?: Float64Array;
  /** Counts to subtract from the weighted rows. The edge gets what is left as its slopes. */
  readonly observed?: PairCounts;
}

interface Swept {
  /** The log-sum-exp of each row's scores. */
  readonly messages: Float64Array;
  /** The sum of the weighted rows, less any counts. */
  readonly columnSums: Float64Array;
  /** The sum of the counted pairs' scores. */
  readonly observedScore: number;
}

export function sweep(arena: Arena, edge: Edge, { factor, bias, masses, observed }: SweepSettings): Swept {
  return arena.scope(() => {
    const { rows, columns } = edge;
    const width = padded(columns);
    const height = Math.min(rows, TILE_ROWS);
    const room = Block.allocate(arena, height, columns);
    const sums = Block.zeros(arena, 1, columns);
    const ones = Block.allocate(arena, 1, height);
    const weights = arena.putDoubles(masses ?? new Float64Array(rows));
    const biases = arena.putDoubles(bias), records = arena.doubles(2 * rows);
    ones.view().fill(1);
    arena.view(biases, width).fill(-Infinity, columns);
    let observedScore = 0;
    const forCounted = (tile: Block, top: number, visit: (at: number, count: number) => void): void => {
      const { starts, seconds, counts } = observed!;
      for (let i = 0; i < tile.rows; i++) {
        for (let k = starts[top + i]; k < starts[top + i + 1]; k++) visit(tile.at(i, seconds[k]), counts[k]);
      }
    };
    for (let top = 0; top < rows; top += height) {
      const tile = room.part(0, 0, Math.min(height, rows - top)), { f64 } = arena;
      for (let i = 0; i < tile.rows; i++) arena.copy(biases, 8 * tile.at(i, 0), width);
      edge.addScores(tile, top, factor);
      if (observed) forCounted(tile, top, (at, count) => observedScore += count * f64[at]);
      const cost = tile.rows * width * SOFTMAX_COST;
      forTraining(arena).run(
        "softmaxRows",
        tile.rows,
        cost,
        tile.record(0),
        width,
        weights + 8 * top,
        records + 16 * top,
      );
      if (observed) {
        forCounted(tile, top, (at, count) => f64[at] -= count);
        edge.addSlopes(tile, top);
      }
      if (masses) addProduct(sums, ones.part(0, 0, 1, tile.rows), tile);
    }
    const found = arena.view(records, 2 * rows);
    const messages = new Float64Array(rows).map((_, i) => found[2 * i] + Math.log(found[2 * i + 1]));
    return { messages, columnSums: sums.view().slice(), observedScore };
  });
}
