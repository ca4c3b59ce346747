// Eigenvectors and singular vectors of small matrices. Plain loops and QR steps are quicker for them than products
// and divide and conquer, whose set-up costs as much as a thousand multiply-adds at every step.
import { makeReflector, reflectRows } from "../factors/reflectors.ts";
import { Block } from "../products/block.ts";
import { diagonalizeBidiagonal } from "./bidiagonal_qr.ts";
import type { EigenRows } from "./divide_and_conquer.ts";
import { diagonalize } from "./implicit_qr.ts";
import { completeUpdate } from "./tridiagonalize.ts";

export const MOST_SMALL_ORDER = 80;

/** H · A · H for the upper triangle of a symmetric A, as A − v·yᵀ − y·vᵀ. */
function reflectSymmetric(matrix: Block, reflector: Block, product: Block): void {
  const { arena: { f64 }, rows: order, rowStep } = matrix,
    { offset: v } = reflector,
    { offset: y } = product.clear();
  for (let i = 0, row = matrix.offset; i < order; i++, row += rowStep) {
    const own = f64[v + i];
    let sum = f64[y + i] + f64[row + i] * own;
    for (let j = i + 1; j < order; j++) {
      sum += f64[row + j] * f64[v + j];
      f64[y + j] += f64[row + j] * own;
    }
    f64[y + i] = sum;
  }
  completeUpdate(product, reflector);
  for (let i = 0, row = matrix.offset; i < order; i++, row += rowStep) {
    const byV = f64[v + i], byY = f64[y + i];
    for (let j = i; j < order; j++) f64[row + j] -= byV * f64[y + j] + byY * f64[v + j];
  }
}

/** A − v · vᵀ · A */
function reflectColumns(matrix: Block, reflector: Block, product: Block): void {
  const { arena: { f64 }, rows, columns, rowStep } = matrix,
    { offset: v } = reflector,
    { offset: y } = product.clear();
  for (let i = 0, row = matrix.offset; i < rows; i++, row += rowStep) {
    for (let j = 0, own = f64[v + i]; j < columns; j++) f64[y + j] += own * f64[row + j];
  }
  for (let i = 0, row = matrix.offset; i < rows; i++, row += rowStep) {
    for (let j = 0, own = f64[v + i]; j < columns; j++) f64[row + j] -= own * f64[y + j];
  }
}

/** Turns an identity into the product of the reflectors in a square block's rows, which start right of the diagonal. */
function applyBeside(matrix: Block, vectors: Block): void {
  for (let k = matrix.rows - 2; k >= 0; k--) reflectRows(matrix.row(k, k + 1), vectors.part(k + 1, k + 1));
}

/** The positions of the first `order` values from the largest down. */
function fallingOrder(values: Float64Array, order: number): number[] {
  const positions: number[] = [];
  for (let k = 0; k < order; k++) {
    let place = k;
    for (; place > 0 && values[positions[place - 1]] < values[k]; place--) {
      positions[place] = positions[place - 1];
    }
    positions[place] = k;
  }
  return positions;
}

function valuesAt(values: Float64Array, positions: readonly number[]): Float64Array {
  const picked = new Float64Array(positions.length);
  for (let k = 0; k < picked.length; k++) picked[k] = values[positions[k]];
  return picked;
}

/** The leading eigenpairs of the symmetric matrix in an upper triangle, which is overwritten. */
export function smallEigenRows(matrix: Block, count: number): EigenRows {
  const { arena, rows: order } = matrix, products = Block.allocate(arena, 1, order);
  const inArena = Block.allocate(arena, 2, order), vectors = Block.identity(arena, order);
  const diagonal = inArena.view(0), beside = inArena.view(1);
  let largest = 0;
  for (let k = 0; k < order; k++) {
    const reflector = matrix.row(k, k + 1);
    diagonal[k] = matrix.get(k, k);
    beside[k] = k + 1 < order ? makeReflector(reflector) : 0;
    largest = Math.max(largest, Math.abs(diagonal[k]), Math.abs(beside[k]));
    reflectSymmetric(matrix.part(k + 1, k + 1), reflector, products.row(0, k + 1));
  }
  applyBeside(matrix, vectors);
  diagonalize({ diagonal, beside, inArena }, vectors, 2 * Number.EPSILON ** 2 * largest);
  const positions = fallingOrder(diagonal, order);
  if (count < order) positions.length = count;
  return { values: valuesAt(diagonal, positions), vectors: vectors.selectRows(positions) };
}

/** The singular values of a square matrix, which is overwritten, with their vectors as rows. */
export function smallSingularRows(matrix: Block): { left: Block; values: Float64Array; right: Block } {
  const { arena, rows: order, transposed } = matrix, products = Block.allocate(arena, 1, order);
  const leftReflectors = Block.allocate(arena, order, order),
    left = Block.identity(arena, order),
    right = Block.identity(arena, order);
  const entries = Block.zeros(arena, 1, 2 * order).view();
  for (let k = 0; k < order; k++) {
    const down = leftReflectors.row(k, k).assign(transposed.row(k, k)), across = matrix.row(k, k + 1);
    entries[2 * k] = makeReflector(down);
    if (k + 1 === order) break;
    reflectColumns(matrix.part(k, k + 1), down, products.row(0, k + 1));
    entries[2 * k + 1] = makeReflector(across);
    reflectRows(across, matrix.part(k + 1, k + 1));
  }
  for (let k = order - 1; k >= 0; k--) reflectRows(leftReflectors.row(k, k), left.part(k, k));
  applyBeside(matrix, right);
  diagonalizeBidiagonal(entries, left, right);
  for (let k = 0; k < order; k++) {
    if (entries[2 * k] < 0) left.row(k).scale(-1);
    entries[k] = Math.abs(entries[2 * k]);
  }
  const positions = fallingOrder(entries, order), values = valuesAt(entries, positions);
  return { left: left.selectRows(positions), values, right: right.selectRows(positions) };
}
