// Kernel values as blocks in the arena, for the methods that go on to multiply and factor them.
import { range } from "../../core/arrays.ts";
import { Block } from "../../linalg/products/block.ts";
import { blockHeight, type Gram, type GramColumns, type SquareGram } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import type { Points } from "../data/points.ts";
import { mappedGram } from "../grams/composite_grams.ts";
import { integerGram } from "../grams/integer_gram.ts";
import { TERM_COST } from "../grams/measured_gram.ts";
import { type Basis, KernelEvaluator } from "./evaluator.ts";
import { isPrecomputed, type Kernel, withoutConstant } from "./kernel.ts";
import { planKernel, singleSum } from "./plan.ts";

/** Rows are remembered for up to this many points, which takes 290 MB if every one is asked for. */
const MOST_REMEMBERED = 6000;
const LEAST_INTEGER_ROWS = 1000;

/** The Gram matrix of a basis. */
export function squareGram(arena: Arena, basis: Basis, kernel: Kernel): SquareGram {
  return new KernelEvaluator(arena, basis, [kernel]).square(kernel);
}

/** Fills a block from `Block.allocate`, or some whole rows of one, with the given rows. */
export function fillBlock(columns: GramColumns, rows: Int32Array, out: Block): Block {
  const height = Math.max(256, blockHeight(padded(out.columns)));
  for (let top = 0; top < rows.length && out.columns > 0; top += height) {
    columns.fill(rows.subarray(top, top + height), out.row(top).address, out.rowStep);
  }
  return out;
}

/** Some rows and columns of a Gram matrix, as a new block. */
export function gramBlock(arena: Arena, gram: Gram, rows: Int32Array, columns: Int32Array): Block {
  const out = Block.allocate(arena, rows.length, columns.length);
  return arena.scope(() => fillBlock(gram.columns(columns), rows, out));
}

/** The same square matrix, with each row computed only once if there is room. */
export function rememberingGram(arena: Arena, gram: Gram, order: number): Gram {
  if (order > MOST_REMEMBERED) return gram;
  const whole = gram.columns(range(order));
  const store = Block.allocate(arena, order, order);
  const places = new Int32Array(order).fill(-1);
  let filled = 0;
  return {
    columns(chosen) {
      const picks = chosen.every((column, j) => column === j) ? 0 : arena.putWords(chosen);
      return {
        fill(rows, out, stride): void {
          const first = filled;
          const missing = rows.filter((row) => places[row] < 0 && (places[row] = filled++) >= 0);
          fillBlock(whole, missing, store.part(first, 0, missing.length));
          rows.forEach((row, i) => {
            arena.copy(store.row(places[row]).address, out + i * stride * 8, padded(chosen.length), picks);
          });
        },
      };
    },
  };
}

/**
 * Returns a function that gives the squared distances in a kernel's feature space, between the basis as rows and
 * some points as columns. A stored basis of a precomputed kernel needs its `squaredLengths`, and distances from it
 * lack the other point's.
 */
export function distanceGrams(
  arena: Arena,
  basis: Basis,
  given: Kernel,
  squaredLengths?: Float64Array,
): (points: Points) => Gram {
  if (given.type === "linear") {
    // Any Gaussian has the squared distance as its measure, which is computed without cancellation.
    const carrier: Kernel = { type: "gaussian", gamma: 1 };
    const evaluator = new KernelEvaluator(arena, basis, [carrier]);
    return (points) => evaluator.measure(planKernel(carrier, basis.points.columns).sums[0], points);
  }
  const kernel = withoutConstant(given);
  const evaluator = new KernelEvaluator(arena, basis, [kernel]);
  const own = squaredLengths ?? evaluator.square(kernel).diagonal;
  return (points) => {
    const gram = evaluator.against(kernel, points);
    const isPartial = isPrecomputed(kernel) && points !== basis.points;
    const others = isPartial ? new Float64Array(points.rows) : gram.ownValues("columns");
    const least = isPartial ? -Infinity : 0;
    const toDistances = (values: Float64Array, row: number, columns: Int32Array): void => {
      for (let j = 0; j < values.length; j++) {
        if (!Number.isFinite(values[j] = Math.max(least, own[row] + others[columns[j]] - 2 * values[j]))) {
          throw new RangeError("Cannot compute distances: the kernel overflows; scale the features down");
        }
      }
    };
    return mappedGram(arena, gram, toDistances, gram.ownValues);
  };
}

/** The same matrix as `squareGram`, which for many points on a grid is quicker. It needs the loops of training. */
export function quickSquareGram(arena: Arena, basis: Basis, kernel: Kernel): SquareGram {
  const { points } = basis,
    { top } = arena,
    sum = points.rows >= LEAST_INTEGER_ROWS && singleSum(points, kernel);
  if (sum) arena.expect(points.rows ** 2 * TERM_COST);
  const gram = sum && integerGram(arena, points, sum.measure, sum.terms, false);
  if (gram && gram.diagonal.every(Number.isFinite)) return gram;
  arena.top = top;
  return squareGram(arena, basis, kernel);
}
