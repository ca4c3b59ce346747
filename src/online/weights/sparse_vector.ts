/** The nonzero entries of a vector of weights, by rising index. */
export interface SparseVector {
  readonly indices: Int32Array;
  readonly values: Float64Array | Float32Array;
}

export function sparseDot({ indices, values }: SparseVector, dense: Float64Array): number {
  let total = 0;
  for (let i = 0; i < indices.length; i++) total += values[i] * dense[indices[i]];
  return total;
}

export function addSparse(dense: Float64Array, factor: number, { indices, values }: SparseVector): void {
  for (let i = 0; i < indices.length; i++) dense[indices[i]] += factor * values[i];
}

export const ZERO_VECTOR: SparseVector = { indices: new Int32Array(0), values: new Float64Array(0) };

/** The nonzero entries among the first `size` of a dense vector. */
export function toSparse(dense: Float64Array, size: number = dense.length): SparseVector {
  let count = 0;
  for (let k = 0; k < size; k++) if (dense[k] !== 0) count++;
  const indices = new Int32Array(count), values = new Float64Array(count);
  for (let k = 0, at = 0; at < count; k++) {
    if (dense[k] === 0) continue;
    indices[at] = k;
    values[at++] = dense[k];
  }
  return { indices, values };
}

/** The same, and the dense vector is left as zeros. */
export function drained(dense: Float64Array): SparseVector {
  const sparse = toSparse(dense), { indices } = sparse;
  for (let i = 0; i < indices.length; i++) dense[indices[i]] = 0;
  return sparse;
}

export function toDense(vector: SparseVector, size: number, factor = 1): Float64Array {
  const dense = new Float64Array(size);
  addSparse(dense, factor, vector);
  return dense;
}

function grown<Values extends Int32Array | Float64Array>(values: Values, isShared: boolean): Values {
  const bytes = Math.max(2 ** 12, 2 * values.byteLength);
  const buffer = new (isShared && globalThis.SharedArrayBuffer || ArrayBuffer)(bytes);
  const longer = new (values.constructor as new (buffer: ArrayBufferLike) => Values)(buffer);
  longer.set(values);
  return longer;
}

/** Builds vectors entry by entry, in room that it keeps for the next. */
export class SparseWriter {
  #indices: Int32Array = new Int32Array(0);
  #values: Float64Array = new Float64Array(0);
  #size = 0;
  readonly #isLending: boolean;

  /** One that lends gives views of its room, which reach workers without being copied, and last until its next vector. */
  constructor(isLending = false) {
    this.#isLending = isLending;
  }

  /** Indices must rise. */
  put(index: number, value: number): void {
    if (this.#size === this.#indices.length) {
      this.#indices = grown(this.#indices, this.#isLending);
    }
    if (this.#size === this.#values.length) this.#values = grown(this.#values, this.#isLending);
    this.#indices[this.#size] = index;
    this.#values[this.#size++] = value;
  }

  /** The same, but a zero is left out. */
  add(index: number, value: number): void {
    if (value !== 0) this.put(index, value);
  }

  take(): SparseVector {
    const size = this.#size, cut = this.#isLending ? "subarray" : "slice";
    this.#size = 0;
    return { indices: this.#indices[cut](0, size), values: this.#values[cut](0, size) };
  }
}

/** The mean of some copies of `base`, in each of which a patch has replaced some entries. */
export function meanPatched(
  base: SparseVector,
  patches: readonly SparseVector[],
  mean: SparseWriter,
): SparseVector {
  const { indices, values } = base, places = new Int32Array(patches.length), end = 2 ** 31 - 1;
  const nextOf = (k: number): number =>
    places[k] < patches[k].indices.length ? patches[k].indices[places[k]] : end;
  for (let at = 0;;) {
    let next = end, total = 0;
    for (let k = 0; k < patches.length; k++) next = Math.min(next, nextOf(k));
    for (; at < indices.length && indices[at] < next; at++) mean.put(indices[at], values[at]);
    if (next === end) return mean.take();
    const own = at < indices.length && indices[at] === next ? values[at++] : 0;
    for (let k = 0; k < patches.length; k++) {
      total += nextOf(k) === next ? patches[k].values[places[k]++] : own;
    }
    mean.add(next, total / patches.length);
  }
}

/** `a + factor · b` */
export function plusScaled(
  a: SparseVector,
  factor: number,
  b: SparseVector,
  sum: SparseWriter = new SparseWriter(),
): SparseVector {
  const left = a.indices, right = b.indices;
  if (left.length === 0 && factor === 1) return b;
  let i = 0, j = 0;
  while (i < left.length && j < right.length) {
    if (left[i] === right[j]) sum.add(left[i], a.values[i++] + factor * b.values[j++]);
    else if (left[i] < right[j]) sum.add(left[i], a.values[i++]);
    else sum.add(right[j], factor * b.values[j++]);
  }
  for (; i < left.length; i++) sum.add(left[i], a.values[i]);
  for (; j < right.length; j++) sum.add(right[j], factor * b.values[j]);
  return sum.take();
}

export function difference(a: SparseVector, b: SparseVector): SparseVector {
  return plusScaled(a, -1, b);
}
