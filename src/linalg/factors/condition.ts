import { argmax } from "../../core/arrays.ts";
import { Block } from "../products/block.ts";
import type { Arena } from "../simd/arena.ts";

/** The estimate rarely grows after this many rounds. */
const ROUNDS = 4;

/** The largest sum of magnitudes in a column. */
export function columnNorm(block: Block): number {
  const { arena, rows, columns, rowStep, columnStep } = block, { top } = arena;
  const sums = Block.zeros(arena, 1, columns).offset, { f64 } = arena;
  for (let i = 0, row = block.offset; i < rows; i++, row += rowStep) {
    for (let j = 0; j < columns; j++) f64[sums + j] += Math.abs(f64[row + j * columnStep]);
  }
  arena.top = top;
  let largest = 0;
  for (let j = 0; j < columns; j++) largest = Math.max(largest, f64[sums + j]);
  return largest;
}

/** A bound on the 1-norm of an upper triangle's inverse, as if no term cancelled. It is quick, and for large ones loose. */
export function inverseNormBound(upper: Block): number {
  const { arena: { f64 }, rows: order, rowStep } = upper, sums: number[] = [];
  let largest = 0;
  for (let j = 0; j < order; j++) {
    let sum = 1, at = upper.at(0, j);
    for (let i = 0; i < j; i++, at += rowStep) sum += Math.abs(f64[at]) * sums[i];
    largest = Math.max(largest, sums[j] = sum / Math.abs(f64[at]));
  }
  return largest;
}

/**
 * Estimates the column norm of A⁻¹ from below, in a few solves: Hager's ascent from an even start, and then
 * Higham's alternating vector for the matrices that fool it. `solve` overwrites a column with A⁻¹ or A⁻ᵀ times it.
 */
export function inverseNorm(
  arena: Arena,
  order: number,
  solve: (column: Block, transposed: boolean) => void,
): number {
  return arena.scope(() => {
    const column = Block.allocate(arena, 1, order).transposed;
    const apply = (values: Float64Array, transposed: boolean): Float64Array => {
      column.transposed.view().set(values);
      solve(column, transposed);
      return column.transposed.view().slice();
    };
    let estimate = 0, start = new Float64Array(order).fill(1 / order);
    for (let round = 0; round < ROUNDS; round++) {
      const image = apply(start, false), norm = columnNorm(column);
      if (!Number.isFinite(norm)) return Infinity;
      if (norm <= estimate) break;
      estimate = norm;
      const steepest = argmax(apply(image.map((value) => value < 0 ? -1 : 1), true).map(Math.abs));
      start = start.map((_, i) => Number(i === steepest));
    }
    apply(start.map((_, i) => (-1) ** i * (1 + i / order)), false);
    return Math.max(estimate, columnNorm(column) / (1.5 * order) || 0);
  });
}
