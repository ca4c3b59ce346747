// Stochastic gradient descent on the Crammer-Singer hinge with a ridge per class and kernel. It tracks u = t · w, to
// which a step only adds. While the ridges stay, a class's blocks act as one kernel, their mixture, so a step costs
// two kernel rows and keeps the score of every row that is yet to come.
import { addScaled, argmax, dot, joinIntegers, range } from "../../core/arrays.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import { zerosByKernel } from "../banks/output_table.ts";
import type { KernelBank } from "../banks/streaming_bank.ts";

/** Part of one class's u: `Σ values[i] · Σ_f mixture[f] · Φ_f(points[i])`. */
export interface ClassTerm {
  readonly code: number;
  readonly mixture: Float64Array;
  readonly points: Int32Array;
  readonly values: Float64Array;
}

/** The steps under one set of ridges. It lives in the arena scope that made it. */
export class Period {
  /** The rows that were given the wrong class before their step. */
  errors = 0;
  readonly #mixtures: readonly Float64Array[];
  readonly #points: Int32Array;
  readonly #scores: readonly Float64Array[];
  readonly #rowOf: (code: number, position: number) => Float64Array;
  readonly #coefficients: Map<number, number>[];

  /** `scores` has u's score of each point, by class, and is kept up to date. Rows are cached within `cacheBytes`. */
  constructor(
    arena: Arena,
    bank: KernelBank,
    mixtures: readonly Float64Array[],
    points: Int32Array,
    scores: readonly Float64Array[],
    cacheBytes: number,
  ) {
    const columns = mixtures.map((mixture) => bank.combination(mixture).columns(points));
    const length = padded(points.length);
    const out = arena.doubles(length);
    const cache = new Map<number, Float64Array>();
    this.#mixtures = mixtures;
    this.#points = points;
    this.#scores = scores;
    this.#coefficients = mixtures.map(() => new Map());
    this.#rowOf = (code, position) => {
      const key = position * mixtures.length + code;
      if (cache.has(key)) return cache.get(key)!;
      columns[code].fill(points.subarray(position, position + 1), out, length);
      if (8 * length * (cache.size + 1) <= cacheBytes) cache.set(key, arena.view(out, points.length).slice());
      return arena.view(out, points.length);
    };
  }

  /** Step t, on the row at a position. It adds `size` to u, and `kept` to the coefficients that `terms` returns. */
  step(position: number, label: number, t: number, size: number, kept: number): void {
    const scores = this.#scores.map((own) => own[position]), own = scores[label];
    if (argmax(scores) !== label) this.errors++;
    scores[label] = -Infinity;
    const rival = argmax(scores);
    if (t > 1 && own - scores[rival] >= t - 1) return;
    for (const [code, sign] of [[label, 1], [rival, -1]]) {
      addScaled(this.#scores[code], sign * size, this.#rowOf(code, position));
      this.#coefficients[code].set(
        this.#points[position],
        (this.#coefficients[code].get(this.#points[position]) ?? 0) + sign * kept,
      );
    }
  }

  terms(): ClassTerm[] {
    return this.#coefficients.flatMap((coefficients, code) => {
      const points = Int32Array.from(coefficients.keys()).sort();
      const values = Float64Array.from(points, (point) => coefficients.get(point)!);
      return points.length > 0 ? [{ code, mixture: this.#mixtures[code], points, values }] : [];
    });
  }
}

/** Adds to each block's squared norm what a new term brings, given the earlier ones. */
export function addSquares(
  squares: Float64Array,
  bank: KernelBank,
  added: ClassTerm,
  earlier: readonly ClassTerm[],
): void {
  const terms = [...earlier.filter(({ code }) => code === added.code), added];
  const count = bank.scales.length;
  const points = terms.map((term) => term.points).reduce(joinIntegers);
  const outputs = zerosByKernel(bank, points.length);
  bank.addProducts(added.points, added.values, points, outputs);
  for (const kernel of range(count)) {
    const at = added.code * count + kernel;
    let start = 0;
    for (const term of terms) {
      const product = dot(term.values, outputs[kernel].subarray(start, start += term.points.length));
      squares[at] += (term === added ? 1 : 2) * term.mixture[kernel] * added.mixture[kernel] * product;
    }
    squares[at] = Math.max(0, squares[at]);
  }
}
