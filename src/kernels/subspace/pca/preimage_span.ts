// The greedy search for a reduced set: each step adds the point that removes most of what is still unexplained.
import { argmax, dot, scaled, sum } from "../../../core/arrays.ts";
import { solveLower, solveUpper } from "../../../linalg/factors/triangular.ts";
import { diagonalOf, type Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct } from "../../../linalg/products/block_product.ts";
import { matmul } from "../../../linalg/products/product.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import type { Kernel } from "../../functions/kernel.ts";
import { hasGradient, KernelProbe } from "./kernel_probe.ts";
import { alignedPreimage } from "./preimage.ts";

/**
 * A point joins a set only if this share of its squared length lies outside the span, which bounds the
 * coefficients.
 */
const LEAST_NOVELTY = 1e-9;
/** Gains are damped as if this share were added to each point's novelty. Rounding would favour the least novel. */
const CAUTION = 1e-6;
/** A pre-image's k(y, y) is at most this many times that of a real row. */
const LONGEST_IMAGE = 100;
/** A vector needs no more points once this share of its squared length is left. */
const NEGLIGIBLE = 1e-13;

/** Feature-space vectors: each row of `coefficients` combines the images of the rows of `points`. */
export interface Combinations {
  readonly points: Matrix;
  readonly coefficients: Matrix;
}

/** Vectors to be compressed. */
export interface Source extends Combinations {
  /** The Gram matrix of their points. */
  readonly gram: Matrix;
  /** The largest k(x, x) among real rows, as opposed to earlier pre-images. */
  readonly rowLength: number;
}

/** A point, with its kernel values against the library and then the points found so far, and against itself. */
interface Candidate {
  readonly point: Float64Array;
  readonly values: Float64Array;
  readonly own: number;
}

/** The squared error that a point removes, given its squared distance from the span and its squared length. */
function gainOf(alignment: number, novelty: number, own: number): number {
  return novelty > LEAST_NOVELTY * Math.abs(own) ? alignment / (novelty + CAUTION * Math.abs(own)) : 0;
}

/**
 * The span of the points found so far, with what it leaves of each target. It lives in the arena scope that
 * made it.
 */
export class PreimageSpan {
  readonly points: Float64Array[] = [];
  readonly #source: Source;
  readonly #probe?: KernelProbe;
  readonly #diagonal: Float64Array;
  /** Each library point's squared distance from the span. */
  readonly #novelties: Float64Array;
  /** Each found point's kernel values with the library. */
  readonly #withLibrary: Float64Array[] = [];
  /** The Cholesky factor of the points' Gram matrix, which gives the span an orthonormal basis. */
  readonly #lower: Block;
  /** In that basis, with a row per point: the library's coordinates, and the targets'. */
  readonly #library: Block;
  readonly #targets: Block;
  /** Each target's inner products with the library, and its squared length. */
  readonly #products: Block;
  readonly #squares: Float64Array;

  constructor(arena: Arena, kernel: Kernel, source: Source, capacity: number) {
    const { points, coefficients, gram } = source;
    this.#source = source;

    this.#diagonal = diagonalOf(gram);
    this.#novelties = this.#diagonal.slice();
    this.#probe = hasGradient(kernel) ? new KernelProbe(arena, kernel, points, capacity) : undefined;
    this.#lower = Block.allocate(arena, capacity, capacity);
    this.#library = Block.allocate(arena, capacity, points.rows);
    this.#targets = Block.allocate(arena, capacity, coefficients.rows);
    this.#products = Block.from(arena, matmul(coefficients, gram));
    this.#squares = new Float64Array(coefficients.rows).map((_, t) =>
      dot(coefficients.row(t), this.#products.view(t))
    );
  }

  /** The coordinates of `count` targets from `first` on, as rows. */
  #coordinates(first: number, count: number): Block {
    return this.#targets.part(0, first, this.points.length, count).transposed;
  }

  /** The coefficients on the points that approximate some targets best. */
  fit(first: number, count: number): Matrix {
    const size = this.points.length, arena = this.#lower.arena;
    return arena.scope(() => {
      const coefficients = this.#coordinates(first, count).copy();
      solveUpper(this.#lower.part(0, 0, size, size).transposed, coefficients.transposed);
      return coefficients.toMatrix();
    });
  }

  /** What the span leaves of some targets, as a sum of squared lengths. */
  #remaining(first: number, count: number): number {
    const { data } = this.#coordinates(first, count).toMatrix();
    return sum(this.#squares.subarray(first, first + count)) - dot(data, data);
  }

  /** For each library point, the sum of its squared inner products with what is left of some targets. */
  #alignments(first: number, count: number): Float64Array {
    const left = this.#products.part(first, 0, count).copy();
    addProduct(left, this.#coordinates(first, count), this.#library.part(0, 0, this.points.length), -1);
    return left.columnSquares();
  }

  /** Writes a point's coordinates into the factor's next row, and returns its squared distance from the span. */
  #locate({ values, own }: Candidate): number {
    const size = this.points.length;
    const along = this.#lower.part(size, 0, 1, size);
    along.view().set(values.subarray(this.#novelties.length));
    solveLower(this.#lower.part(0, 0, size, size), along.transposed);
    return own - dot(along.view(), along.view());
  }

  /** Takes in a point, unless it adds too little. */
  #add(candidate: Candidate): boolean {
    const size = this.points.length;
    const { coefficients } = this.#source;
    const novelty = this.#locate(candidate);
    const library = this.#library.row(size);
    if (!(novelty > LEAST_NOVELTY * candidate.own)) return false;
    this.#lower.set(size, size, Math.sqrt(novelty));
    library.view().set(candidate.values.subarray(0, library.columns));
    addProduct(library, this.#lower.part(size, 0, 1, size), this.#library.part(0, 0, size), -1);
    const row = library.scale(1 / Math.sqrt(novelty)).view();
    for (let t = 0; t < coefficients.rows; t++) this.#targets.set(size, t, dot(coefficients.row(t), row));
    for (let j = 0; j < row.length; j++) this.#novelties[j] -= row[j] ** 2;
    this.points.push(candidate.point);
    this.#withLibrary.push(candidate.values);
    this.#probe?.push(candidate.point);
    return true;
  }

  #libraryPoint(row: number): Candidate {
    const values = new Float64Array(this.#diagonal.length + this.points.length);
    values.set(this.#source.gram.row(row));
    this.#withLibrary.forEach((earlier, k) => values[this.#diagonal.length + k] = earlier[row]);
    return { point: this.#source.points.row(row), values, own: this.#diagonal[row] };
  }

  /** The pre-image of what is left of some targets, with the squared error that it would remove. */
  #preimage(probe: KernelProbe, first: number, count: number, start: number): [Candidate, gain: number] {
    const { points, coefficients } = this.#source;
    const fitted = this.fit(first, count);
    const residuals = Array.from({ length: count }, (_, t) => {
      const residual = new Float64Array(probe.count);
      residual.set(coefficients.row(first + t));
      residual.set(scaled(fitted.row(t), -1), points.rows);
      return residual;
    });
    const search = {
      start: points.row(start),
      squares: this.#remaining(first, count),
      longest: LONGEST_IMAGE * this.#source.rowLength,
    };
    const point = alignedPreimage(probe, residuals, search);
    const candidate = { point, values: probe.moveTo(point).slice(), own: probe.own };
    const alignment = sum(residuals.map((residual) => dot(residual, candidate.values) ** 2));
    return [candidate, gainOf(alignment, this.#locate(candidate), probe.own)];
  }

  /**
   * Finds one more point for `count` targets from `first` on, and returns whether there was one that helps. The
   * paper takes the residual's pre-image. Where images are nearly dependent, a library point often removes more
   * of the error after the refit, and then that is taken.
   */
  grow(first: number, count: number): boolean {
    if (!(this.#remaining(first, count) > NEGLIGIBLE * sum(this.#squares.subarray(first, first + count)))) {
      return false;
    }
    const alignments = this.#lower.arena.scope(() => this.#alignments(first, count));
    const gains = alignments.map((alignment, j) => gainOf(alignment, this.#novelties[j], this.#diagonal[j]));
    const best = argmax(gains);
    if (this.#probe) {
      const start = argmax(alignments.map((alignment, j) => gainOf(alignment, this.#diagonal[j], 0)));
      const [candidate, gain] = this.#preimage(this.#probe, first, count, start);
      if (gain > gains[best]) return this.#add(candidate);
    }
    return gains[best] > 0 && this.#add(this.#libraryPoint(best));
  }
}
