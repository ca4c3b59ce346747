// Cuppen's method for a symmetric tridiagonal matrix. Cutting one coupling leaves two halves and a change of rank
// one, whose eigenvectors mix those of the halves in a matrix product. Eigenvectors are rows throughout.
import { largestMagnitude, pickDoubles, pickIntegers, range, sortedPositions } from "../../core/arrays.ts";
import { Block } from "../products/block.ts";
import { addProduct } from "../products/block_product.ts";
import type { Arena } from "../simd/arena.ts";
import { diagonalize, rotateRows } from "./implicit_qr.ts";
import { SecularEquation } from "./secular.ts";
import type { Tridiagonal } from "./tridiagonalize.ts";

/** Up to this order the QR iteration is quicker. */
const LEAF = 24;
/** New eigenvectors are made this many at a time, which bounds the memory of their mixing weights. */
const BATCH = 480;

// The halves in which a row can be nonzero, in the order in which rows are multiplied.
const FIRST_HALF = 0, BOTH_HALVES = 1, SECOND_HALF = 2;

/** Eigenvalues from the largest down, with an eigenvector in each row. */
export interface EigenRows {
  readonly values: Float64Array;
  readonly vectors: Block;
}

/** Two solved halves, and the vector z for which the whole is D + z · zᵀ in their eigenvectors. */
interface Halves extends EigenRows {
  readonly weights: Float64Array;
  readonly support: Int32Array;
}

/**
 * Sets aside the rows that are eigenvectors already: those of negligible weight, and one of each pair with nearly
 * equal values, after a rotation that moves its weight to the other. Returns the rest, by increasing value.
 */
function deflate(
  { values, vectors, weights, support }: Halves,
  length: number,
  tolerance: number,
): Int32Array {
  const kept: number[] = [];
  for (const row of sortedPositions(values)) {
    if (Math.abs(weights[row]) * length <= tolerance) continue;
    const previous = kept.at(-1);
    if (previous !== undefined) {
      const joint = Math.sqrt(weights[row] ** 2 + weights[previous] ** 2);
      const gap = values[row] - values[previous];
      const cosine = weights[row] / joint, sine = weights[previous] / joint;
      if (Math.abs(gap * cosine * sine) <= tolerance) {
        rotateRows(vectors, row, previous, cosine, sine);
        values[previous] += gap * sine * sine;
        values[row] -= gap * sine * sine;
        weights[row] = joint;
        if (support[row] !== support[previous]) support[row] = BOTH_HALVES;
        kept.pop();
      }
    }
    kept.push(row);
  }
  return Int32Array.from(kept);
}

/** Moves the rows that are not kept out of the first `kept.length` places, into those that the kept ones had. */
function makeRoom({ values, vectors }: EigenRows, kept: Int32Array): void {
  const isKept = new Set(kept), vacant = [...kept.filter((row) => row >= kept.length)];
  for (let row = 0; row < kept.length; row++) {
    if (isKept.has(row)) continue;
    const place = vacant.pop()!;
    vectors.row(place).assign(vectors.row(row));
    values[place] = values[row];
  }
}

/** Joins two halves that meet at row `half`. Only the `wanted` largest values are sure to get their vectors. */
function merge(solved: EigenRows, half: number, coupling: number, tolerance: number, wanted: number): void {
  const { values, vectors } = solved, { arena, rows: order } = vectors, root = Math.sqrt(Math.abs(coupling));
  const support = range(order).map((row) => row < half ? FIRST_HALF : SECOND_HALF);
  const weights = values.map((_, row) =>
    row < half ? root * vectors.get(row, half - 1) : Math.sign(coupling) * root * vectors.get(row, half)
  );
  const kept = deflate({ values, vectors, weights, support }, Math.SQRT2 * root, tolerance);
  const count = kept.length;
  const equation = new SecularEquation(pickDoubles(values, kept), pickDoubles(weights, kept));
  const supports = pickIntegers(support, kept), bySupport = sortedPositions(supports);
  const old = vectors.selectRows(pickIntegers(kept, bySupport));
  makeRoom(solved, kept);
  const inFirst = supports.filter((side) => side !== SECOND_HALF).length;
  const onlyFirst = supports.filter((side) => side === FIRST_HALF).length;
  const skipped = Math.max(0, count - wanted);
  const batch = Block.allocate(arena, Math.min(BATCH, count - skipped), count);
  values.set(equation.roots.fill(-Infinity, 0, skipped));
  for (let first = skipped; first < count; first += BATCH) {
    const rows = Math.min(BATCH, count - first);
    const mixing = batch.part(0, 0, rows);
    const out = vectors.part(first, 0, rows).clear();
    equation.writeVectors(mixing, first, bySupport);
    addProduct(out.part(0, 0, rows, half), mixing.part(0, 0, rows, inFirst), old.part(0, 0, inFirst, half));
    addProduct(out.part(0, half), mixing.part(0, onlyFirst), old.part(onlyFirst, half));
  }
}

function solve(matrix: Tridiagonal, vectors: Block, tolerance: number, wanted: number): void {
  const { diagonal, beside } = matrix, order = diagonal.length, half = order >> 1;
  if (order <= LEAF) return diagonalize(matrix, vectors, tolerance * Number.EPSILON);
  const coupling = beside[half - 1];
  diagonal[half - 1] -= Math.abs(coupling);
  diagonal[half] -= Math.abs(coupling);
  for (const [first, last] of [[0, half], [half, order]]) {
    const part = { diagonal: diagonal.subarray(first, last), beside: beside.subarray(first, last) };
    solve(part, vectors.part(first, first, last - first, last - first), tolerance, Infinity);
  }
  vectors.arena.scope(() => merge({ values: diagonal, vectors }, half, coupling, tolerance, wanted));
}

/** The `count` largest eigenpairs of a matrix whose entries are of order 1 at most. The matrix is overwritten. */
export function tridiagonalEigen(arena: Arena, matrix: Tridiagonal, count: number): EigenRows {
  const { diagonal, beside } = matrix, all = Block.identity(arena, diagonal.length);
  solve(
    matrix,
    all,
    2 * Number.EPSILON * Math.max(largestMagnitude(diagonal), largestMagnitude(beside)),
    count,
  );
  const order = sortedPositions(diagonal.map((value) => -value)).subarray(0, count);
  return { values: pickDoubles(diagonal, order), vectors: all.selectRows(order) };
}
