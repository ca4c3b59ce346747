// The singular values of a small bidiagonal matrix, by the implicit QR steps of Golub and Kahan ("Calculating the
// singular values and pseudo-inverse of a matrix", 1965). Entry 2k is on the diagonal, and entry 2k + 1 beside it.
import { largestMagnitude } from "../../core/arrays.ts";
import type { Block } from "../products/block.ts";
import { lengthOf, rotateRows, sweepLimit, SWEEPS_PER_VALUE, wilkinsonShift } from "./implicit_qr.ts";

/** One step on the rows from `top` to `bottom`, which chases a bulge down by rotations from the right and the left. */
function sweep(b: Float64Array, top: number, bottom: number, left: Block, right: Block): void {
  const last = 2 * bottom, above = bottom - 1 > top ? b[last - 3] : 0;
  const shift = wilkinsonShift(
    b[last - 2] ** 2 + above ** 2,
    b[last - 2] * b[last - 1],
    b[last] ** 2 + b[last - 1] ** 2,
  );
  let kept = b[2 * top] ** 2 - shift, bulge = b[2 * top] * b[2 * top + 1];
  for (let k = top, at = 2 * top; k < bottom; k++, at += 2) {
    let length = lengthOf(kept, bulge),
      cosine = length === 0 ? 1 : kept / length,
      sine = length === 0 ? 0 : bulge / length;
    if (k > top) b[at - 1] = length;
    const beside = cosine * b[at + 1] - sine * b[at], next = cosine * b[at + 2];
    kept = cosine * b[at] + sine * b[at + 1];
    bulge = sine * b[at + 2];
    rotateRows(right, k, k + 1, cosine, sine);
    b[at] = length = lengthOf(kept, bulge);
    cosine = length === 0 ? 1 : kept / length;
    sine = length === 0 ? 0 : bulge / length;
    kept = b[at + 1] = cosine * beside + sine * next;
    b[at + 2] = cosine * next - sine * beside;
    if (k + 1 < bottom) {
      bulge = sine * b[at + 3];
      b[at + 3] *= cosine;
    }
    rotateRows(left, k, k + 1, cosine, sine);
  }
}

/**
 * A zero on the diagonal stalls the steps. Rotations against the rows below it, or for the last one against the
 * columns before it, clear its neighbour, which splits the matrix.
 */
function clearBeside(b: Float64Array, zero: number, end: number, vectors: Block): void {
  const step = Math.sign(end - zero);
  let stray = b[2 * zero + step];
  b[2 * zero] = b[2 * zero + step] = 0;
  for (let k = zero + step; stray !== 0; k += step) {
    const length = lengthOf(b[2 * k], stray), cosine = b[2 * k] / length, sine = stray / length;
    b[2 * k] = length;
    rotateRows(vectors, k, zero, cosine, sine);
    if (k === end) return;
    stray = -sine * b[2 * k + step];
    b[2 * k + step] *= cosine;
  }
}

/** Leaves the singular values on the diagonal, in no order and with any sign, and turns the vectors with them. */
export function diagonalizeBidiagonal(b: Float64Array, left: Block, right: Block): void {
  const negligible = Number.EPSILON / 2 * largestMagnitude(b), order = left.rows;
  for (let bottom = order - 1, sweeps = 0; bottom > 0;) {
    let top = bottom;
    while (top > 0 && Math.abs(b[2 * top - 1]) > negligible) top--;
    if (top > 0) b[2 * top - 1] = 0;
    let zero = top;
    while (zero <= bottom && Math.abs(b[2 * zero]) > negligible) zero++;
    if (top === bottom) bottom--;
    else if (zero < bottom) clearBeside(b, zero, bottom, left);
    else if (zero === bottom) clearBeside(b, zero, top, right);
    else if (++sweeps > SWEEPS_PER_VALUE * order) throw sweepLimit("singular values", sweeps - 1);
    else sweep(b, top, bottom, left, right);
  }
}
