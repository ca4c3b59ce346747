import { SAFE_SUM } from "../../core/tolerances.ts";
import type { Block } from "../products/block.ts";
import type { Tridiagonal } from "./tridiagonalize.ts";

/** Wilkinson's shift converges in two or three sweeps per eigenvalue, and provably converges. */
export const SWEEPS_PER_VALUE = 60;
/** A shorter row is turned before a call into WebAssembly has begun. */
const LEAST_VECTOR_ROW = 8;

/** Rotates two rows in their plane. */
export function rotateRows(
  vectors: Block,
  first: number,
  second: number,
  cosine: number,
  sine: number,
): void {
  const { arena: { f64, loops }, columns, rowStep } = vectors,
    start = vectors.at(first, 0),
    gap = (second - first) * rowStep;
  if (columns >= LEAST_VECTOR_ROW && loops.rotateRows) {
    return loops.rotateRows(8 * start, 8 * (start + gap), columns, cosine, sine);
  }
  for (let at = start, end = at + columns; at < end; at++) {
    const x = f64[at], y = f64[at + gap];
    f64[at] = cosine * x + sine * y;
    f64[at + gap] = cosine * y - sine * x;
  }
}

export function lengthOf(x: number, y: number): number {
  const squares = x * x + y * y;
  return squares > SAFE_SUM ? Math.sqrt(squares) : Math.hypot(x, y);
}

/** The eigenvalue of a symmetric 2×2 matrix that is nearer its last entry. */
export function wilkinsonShift(first: number, beside: number, last: number): number {
  const half = (first - last) / 2, coupling = beside * beside;
  return last - coupling / (half + (half < 0 ? -1 : 1) * Math.sqrt(half * half + coupling));
}

export function sweepLimit(sought: string, sweeps: number): RangeError {
  return new RangeError(`Cannot find the ${sought}: the QR iteration reached its limit of ${sweeps} sweeps`);
}

/** One QR step on rows `top` to `bottom`, shifted by the eigenvalue of the last 2×2 corner that is nearer its end. */
function sweepTridiagonal(
  { diagonal: d, beside: e, inArena }: Tridiagonal,
  top: number,
  bottom: number,
  vectors: Block,
): void {
  const shift = wilkinsonShift(d[bottom - 1], e[bottom - 1], d[bottom]),
    { arena: { loops }, columns, rowStep } = vectors;
  if (inArena && loops.sweepTridiagonal) {
    const [diagonal, beside] = [inArena.at(0, top), inArena.at(1, top)];
    return loops.sweepTridiagonal(
      8 * diagonal,
      8 * beside,
      bottom - top,
      shift,
      8 * vectors.at(top, 0),
      columns,
      8 * rowStep,
    );
  }
  let kept = d[top] - shift, bulge = e[top];
  for (let k = top; k < bottom; k++) {
    const length = lengthOf(kept, bulge);
    const cosine = length === 0 ? 1 : kept / length, sine = length === 0 ? 0 : bulge / length;
    if (k > top) e[k - 1] = length;
    const turn = sine * (d[k + 1] - d[k]) + 2 * cosine * e[k];
    d[k] += sine * turn;
    d[k + 1] -= sine * turn;
    kept = e[k] = cosine * turn - e[k];
    if (k + 1 < bottom) {
      bulge = sine * e[k + 1];
      e[k + 1] *= cosine;
    }
    rotateRows(vectors, k, k + 1, cosine, sine);
  }
}

/**
 * Overwrites the diagonal with the eigenvalues, in no order, and applies the same rotations to the rows of
 * `vectors`. A coupling below `negligible` counts as zero.
 */
export function diagonalize(matrix: Tridiagonal, vectors: Block, negligible: number): void {
  const { diagonal: d, beside: e } = matrix, order = vectors.rows;
  for (let bottom = order - 1, sweeps = 0; bottom > 0;) {
    let top = bottom;
    while (
      top > 0 &&
      Math.abs(e[top - 1]) > negligible + Number.EPSILON / 2 * (Math.abs(d[top - 1]) + Math.abs(d[top]))
    ) top--;
    if (top > 0) e[top - 1] = 0;
    if (top === bottom) bottom--;
    else if (++sweeps > SWEEPS_PER_VALUE * order) throw sweepLimit("eigenvalues", sweeps - 1);
    else sweepTridiagonal(matrix, top, bottom, vectors);
  }
}
