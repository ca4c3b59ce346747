// The steps that the plain and the pivoted Cholesky factorization share when they take in one more vector.
import { scaled } from "../../core/arrays.ts";
import { describeValue } from "../../core/errors.ts";
import { checkedNumbers } from "../../core/labels.ts";

/** A copy of the vector, times the square root of the weight's magnitude. */
export function checkedVector(x: ArrayLike<number>, order: number, weight: number): Float64Array {
  if (!Number.isFinite(weight)) {
    throw new RangeError(
      `Cannot update the factor: the weight is ${describeValue(weight)}, expected a finite number`,
    );
  }
  const vector = scaled(checkedNumbers(x, order, "entries of the update"), Math.sqrt(Math.abs(weight)));
  if (vector.every((value) => Number.isFinite(value * value))) return vector;
  throw new RangeError("Cannot update the factor: the result overflows; scale the vector down");
}

/**
 * Makes `remainder[pivot]` zero and keeps c · cᵀ + sign · r · rᵀ as it is, by a plane rotation or, for the sign −1,
 * a hyperbolic one in its stable mixed form. Returns a number that is positive if that was possible; otherwise it
 * is the share of the squared pivot that would be left.
 */
export function rotateIn(column: Float64Array, remainder: Float64Array, pivot: number, sign: number): number {
  const own = column[pivot], other = remainder[pivot];
  if (sign >= 0) {
    const length = Math.hypot(own, other), cosine = own / length, sine = other / length;
    for (let i = 0; i < column.length; i++) {
      const value = column[i];
      column[i] = cosine * value + sine * remainder[i];
      remainder[i] = cosine * remainder[i] - sine * value;
    }
    remainder[pivot] = 0;
    return 1;
  }
  const sine = other / own, share = (1 - sine) * (1 + sine), cosine = Math.sqrt(share);
  for (let i = 0; share > 0 && i < column.length; i++) {
    column[i] = (column[i] - sine * remainder[i]) / cosine;
    remainder[i] = cosine * remainder[i] - sine * column[i];
  }
  return share;
}
