import { SAFE_SUM } from "../../core/tolerances.ts";
import type { Block } from "../products/block.ts";
import type { Tridiagonal } from "./tridiagonalize.ts";

/** Wilkinson's shift converges in two or three sweeps per eigenvalue, and provably converges. */
const SWEEPS_PER_VALUE = 60;

/** Rotates two rows in their plane. */
export function rotateRows(
  vectors: Block,
  first: number,
  second: number,
  cosine: number,
  sine: number,
): void {
  const { arena: { f64 }, columns } = vectors, a = vectors.at(first, 0), b = vectors.at(second, 0);
  for (let j = 0; j < columns; j++) {
    const value = f64[a + j];
    f64[a + j] = cosine * value + sine * f64[b + j];
    f64[b + j] = cosine * f64[b + j] - sine * value;
  }
}

/** One QR step on rows `top` to `bottom`, shifted by the eigenvalue of the last 2×2 corner that is nearer its end. */
function sweep({ diagonal: d, beside: e }: Tridiagonal, top: number, bottom: number, vectors: Block): void {
  const half = (d[bottom - 1] - d[bottom]) / 2, coupling = e[bottom - 1] ** 2;
  const shift = d[bottom] - coupling / (half + (half < 0 ? -1 : 1) * Math.sqrt(half * half + coupling));
  let kept = d[top] - shift, bulge = e[top];
  for (let k = top; k < bottom; k++) {
    const squares = kept * kept + bulge * bulge;
    const length = squares > SAFE_SUM ? Math.sqrt(squares) : Math.hypot(kept, bulge);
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
  const { diagonal: d, beside: e } = matrix;
  for (let bottom = d.length - 1, sweeps = 0; bottom > 0;) {
    let top = bottom;
    while (
      top > 0 &&
      Math.abs(e[top - 1]) > negligible + Number.EPSILON / 2 * (Math.abs(d[top - 1]) + Math.abs(d[top]))
    ) top--;
    if (top > 0) e[top - 1] = 0;
    if (top === bottom) bottom--;
    else if (++sweeps > SWEEPS_PER_VALUE * d.length) {
      throw new RangeError(
        `Cannot find the eigenvalues: the QR iteration reached its limit of ${sweeps - 1} sweeps`,
      );
    } else sweep(matrix, top, bottom, vectors);
  }
}
