// A weighted sum of sequences under a word kernel, as one number for every possible word. A sequence's product with it
// is then a lookup per word, however many sequences were added.
import { lengthRange, type Sequences } from "../data/sequences.ts";
import { strandsOf, type WordKernel, WordReader } from "./words.ts";

export function binomial(n: number, k: number): number {
  let value = Number(k >= 0 && k <= n);
  for (let i = 1; i <= k; i++) value = value * (n - k + i) / i;
  return value;
}

/**
 * A function of the mismatches between words is a convolution. Its eigenvalue on the Hadamard vectors that vary at j
 * positions is Σ values[m] · K_m(j), with the Krawtchouk polynomials K. Applied twice, this multiplies by 4^length.
 */
export function krawtchouk(values: ArrayLike<number>, length: number): Float64Array {
  return new Float64Array(length + 1).map((_, j) => {
    let total = 0;
    for (let m = 0; m < values.length; m++) {
      for (let i = 0; i <= m; i++) {
        total += values[m] * (-1) ** i * 3 ** (m - i) * binomial(j, i) * binomial(length - j, m - i);
      }
    }
    return total;
  });
}

/** The Hadamard transform over one position. It is its own inverse, apart from a factor of 4. */
function mixQuarters(table: Float64Array, start: number, step: number): void {
  for (let a = start, end = start + step; a < end; a++) {
    const b = a + step, c = b + step, d = c + step;
    const first = table[a] + table[b], second = table[a] - table[b];
    const third = table[c] + table[d], fourth = table[c] - table[d];
    table[a] = first + third;
    table[b] = second + fourth;
    table[c] = first - third;
    table[d] = second - fourth;
  }
}

/** Transforms, scales and transforms back, depth first so that all but the first positions are done in the cache. */
function convolve(
  table: Float64Array,
  start: number,
  step: number,
  eigenvalues: Float64Array,
  order: number,
): void {
  if (step === 1) {
    const varying = 4 * eigenvalues[order + 1];
    const shared = (eigenvalues[order] - eigenvalues[order + 1]) *
      (table[start] + table[start + 1] + table[start + 2] + table[start + 3]);
    for (let at = start; at < start + 4; at++) table[at] = varying * table[at] + shared;
    return;
  }
  mixQuarters(table, start, step);
  for (let part = 0; part < 4; part++) {
    convolve(table, start + part * step, step >> 2, eigenvalues, part > 0 ? order + 1 : order);
  }
  mixQuarters(table, start, step);
}

/** The sequences must be spelt as `inBases` gives them. */
export class WordTable {
  readonly kernel: WordKernel;
  readonly values: Float64Array;

  constructor(kernel: WordKernel) {
    this.kernel = kernel;
    this.values = new Float64Array(4 ** kernel.length);
  }

  /** Becomes the sum of some rows. */
  set(sequences: Sequences, rows: ArrayLike<number>, coefficients: ArrayLike<number>): this {
    const { values, kernel, kernel: { length, weights } } = this, strands = strandsOf(kernel);
    const reader = new WordReader(kernel, lengthRange(sequences)[1]), { decay, offsets } = reader;
    const isExact = weights.length === 1;
    values.fill(0);
    for (let r = 0; r < rows.length; r++) {
      // A sum over both strands is the same on either, so lookups read only one.
      const count = reader.read(sequences, rows[r]),
        factor = strands * coefficients[r] * (isExact ? weights[0] : 1);
      for (let strand = 0; strand < strands; strand++) {
        const words = reader.strands[strand];
        for (let i = 0; i < count; i++) values[words[i]] += factor * decay[offsets[i]];
      }
    }
    if (isExact) return this;
    convolve(values, 0, values.length >> 2, krawtchouk(weights, length).map((own) => own / values.length), 0);
    return this;
  }

  /** Its product with each of some rows. */
  lookup(sequences: Sequences, rows: Int32Array): Float64Array {
    const { values } = this, reader = new WordReader(this.kernel, lengthRange(sequences)[1]);
    const { strands: [words], decay, offsets } = reader, products = new Float64Array(rows.length);
    for (let r = 0; r < rows.length; r++) {
      let total = 0;
      for (let i = 0, count = reader.read(sequences, rows[r]); i < count; i++) {
        total += values[words[i]] * decay[offsets[i]];
      }
      products[r] = total;
    }
    return products;
  }
}
