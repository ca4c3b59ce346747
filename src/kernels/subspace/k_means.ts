import { addScaled, argmax, dot, pickIntegers, sum } from "../../core/arrays.ts";
import { Run } from "../../core/progress.ts";
import type { Random } from "../../core/random.ts";
import { SUM_ERROR } from "../../core/tolerances.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { productOf } from "../../linalg/products/block_product.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { columnMeans, MOST_DENSE_VALUES, type Points, shiftedRows } from "../data/points.ts";
import { isPrecomputed, type Kernel } from "../functions/kernel.ts";

/** A basis needs good centres and not settled ones, so Lloyd's iteration ends after this many rounds. */
const MAX_ROUNDS = 15;
/** Rows that are clustered: this many per centre, or this many in all if that is more. */
const ROWS_PER_CENTRE = 20, LEAST_ROWS = 2000;
/** Rows whose distances to all centres are held at a time. */
const CHUNK = 2048;

/** Up to `count` of the rows, at random. */
export function sampleRows(rows: Int32Array, count: number, random: Random): Int32Array {
  return pickIntegers(rows, random.permutation(rows.length).subarray(0, count));
}

/** The seeding of Arthur and Vassilvitskii. It ends early when every row is a centre. */
function seedRows(points: Block, count: number, random: Random): number[] {
  const squares = new Float64Array(points.rows).map((_, i) => dot(points.view(i), points.view(i)));
  const nearest = new Float64Array(points.rows).fill(Infinity);
  const chosen: number[] = [];
  let next = random.integer(points.rows);
  while (next >= 0) {
    chosen.push(next);
    if (chosen.length >= count) break;
    const products = points.arena.scope(() => productOf(points.row(next), points.transposed).view().slice());
    for (let i = 0; i < nearest.length; i++) {
      const distance = squares[i] + squares[next] - 2 * products[i];
      nearest[i] = Math.min(nearest[i], distance > SUM_ERROR * squares[i] ? distance : 0);
    }
    let draw = random.uniform() * sum(nearest);
    next = nearest.findIndex((distance) => distance > 0 && (draw -= distance) <= 0);
  }
  return chosen;
}

/** Gives each point to its nearest centre, and returns whether any has moved. */
function assign(points: Block, centres: Matrix, owners: Int32Array): boolean {
  const { arena } = points;
  const halfSquares = new Float64Array(centres.rows).map((_, k) => dot(centres.row(k), centres.row(k)) / 2);
  const columns = Block.from(arena, centres).transposed;
  let moved = false;
  for (let top = 0; top < points.rows; top += CHUNK) {
    arena.scope(() => {
      const products = productOf(points.part(top, 0, Math.min(CHUNK, points.rows - top)), columns);
      for (let i = 0; i < products.rows; i++) {
        const closeness = products.view(i);
        addScaled(closeness, -1, halfSquares);
        const nearest = argmax(closeness);
        moved ||= nearest !== owners[top + i];
        owners[top + i] = nearest;
      }
    });
  }
  return moved;
}

/** Up to `count` centres of the points by k-means; fewer if there are fewer distinct points. */
export function kMeans(points: Matrix, count: number, random: Random, run: Run = Run.start()): Matrix {
  const origin = columnMeans(points);
  const centred = shiftedRows(points, origin);
  const owners = new Int32Array(points.rows).fill(-1);
  return withArena((arena) => {
    const block = Block.from(arena, centred);
    const centres = centred.selectRows(seedRows(block, count, random));
    for (let round = 0; round < MAX_ROUNDS && !run.shouldStop(round / MAX_ROUNDS, "clustering"); round++) {
      if (!arena.scope(() => assign(block, centres, owners))) break;
      const sizes = new Int32Array(centres.rows);
      for (const owner of owners) if (sizes[owner]++ === 0) centres.row(owner).fill(0);
      owners.forEach((owner, i) => addScaled(centres.row(owner), 1 / sizes[owner], centred.row(i)));
    }
    return shiftedRows(centres, origin.map((value) => -value));
  });
}

/** The k-means centres of some rows, or nothing where means of rows cannot be formed or would be too large. */
export function centresOf(
  kernel: Kernel,
  points: Points,
  rows: Int32Array,
  count: number,
  random: Random,
  run: Run,
): Matrix | undefined {
  const size = Math.min(rows.length, Math.max(LEAST_ROWS, ROWS_PER_CENTRE * count));
  if (isPrecomputed(kernel) || size * points.columns > MOST_DENSE_VALUES / 4) return undefined;
  const sample = points.selectRows(sampleRows(rows, size, random));
  return kMeans(sample instanceof Matrix ? sample : sample.toDense(), count, random, run);
}
