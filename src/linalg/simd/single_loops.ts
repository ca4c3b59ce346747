/** A byte offset into the arena. */
type Address = number;

/**
 * A loop whose slices are separate jobs, each a record of 32-bit words. Matrices hold singles, their rows run along
 * memory, and their strides and steps are in bytes.
 */
export type JobLoop = (from: number, to: number, jobs: Address) => void;

/** Dense linear algebra in single precision. */
export interface SingleProductLoops {
  /**
   * `out ±= left · right`. Words: out, its stride, left, its row step, its column step, right, its stride, rows,
   * columns, depth, 1 to subtract, and the `SHAPE_` bits.
   */
  multiplySingles: JobLoop;

  /**
   * The inverse of the lower Cholesky factor of a matrix, whose upper triangle is read and which is then spoilt. The
   * root's diagonal has a NaN if the matrix is not positive definite. Above the diagonal it is zero only as far as
   * products with a `SHAPE_` bit read. Words: matrix, root, the stride of both, order.
   */
  invertRoots: JobLoop;
}

/**
 * The loops of the kernel a₁·exp(−Σ w₁|Δx|) + a₂·exp(−Σ w₂|Δx|) + a₃·(1 + ‖Δz‖)·exp(−‖Δz‖) + a₄. Its record is the
 * four a and then a pair of w per feature. Points have a row per coordinate, and a multiple of four columns.
 */
export interface ColumnKernelLoops {
  /**
   * Writes some strips of the Gram matrix. Words: kernel, x, its rows, z, its rows, the stride of both, order, first
   * strip, end strip, out, its stride or 0 for strip after strip of quads with the diagonal ones halved, and room for
   * four quads per quad or 0. That room gets the three terms and the slope of the third in ‖Δz‖².
   */
  columnGram: JobLoop;

  /**
   * Writes the kernel between two sets of points, with a row for each of the first. Words: kernel, the rows of x and
   * z, then for each set x, z, their stride and their columns, then out and its stride.
   */
  columnCross: JobLoop;

  /**
   * With G a symmetric matrix, the slopes of ½ Σ G∘K. Words: x, its rows, its stride, order, the upper triangle of
   * G, the terms from `columnGram`, sums, Laplacian, and the stride of G and the Laplacian. `sums` gets four lanes
   * to be added up for each number in the kernel's record: the slope in log a, in a₄, and minus that in w. The
   * Laplacian is G times the third term's slope, with a diagonal that makes each row add up to zero.
   */
  columnSlopes: JobLoop;

  /**
   * Writes one share of a symmetric matrix in strips times some vectors. Words: strips, order, first strip, step
   * between this share's strips, vectors, their count, out, and the stride of both.
   */
  multiplyStrips: JobLoop;

  /**
   * Adds each output's weighted sum of kernel values, without a₄, at each step of some walks to some queries, in
   * singles or doubles. Words: the kernel as three a and then w₁, w₂ and the factor of the squared gap per feature;
   * the end of each column's features; columns; points in blocks of a vector per feature and per output's coefficient;
   * blocks; outputs; queries, and their count; background rows, and their count; walks as `WALK_HEADER` words and an
   * order, and their count; sums, as a vector to be added up per walk, query, step and output; room; and the bytes of
   * a number.
   */
  columnWalks: JobLoop;
}

/** The loops that predict with that kernel. */
export interface ColumnSumLoops {
  /**
   * Writes each output's weighted sum of kernel values between one query and up to 65,536 points, whose
   * coordinates are 16-bit codes, by `PATCH_BLOCK` points and then by feature. Words: the four a, query, features,
   * codes, points, a row of coefficients per output, outputs, out. A query is fours of singles: first what to add to
   * the three distances, and then for each feature its coordinate, w₁, w₂ and the factor of the squared gap.
   */
  patchSums: JobLoop;

  /**
   * In double precision, adds each output's weighted sum of kernel values between `count` points and some queries.
   * `points` lists the address of each point's entries, and their end. The first entry holds the point's own parts of
   * the two Manhattan distances and of the squared one. Each other holds what multiplies min(x, q) in the first two
   * and q in the third, then x, and then as a word the bytes from the start of a group to those two q. A slice is a group
   * of `COLUMN_QUERIES` queries, which alternate in each of their `width` values and in each output. Their first three
   * values are their own parts of the distances.
   */
  columnSums(
    from: number,
    to: number,
    amplitudes: Address,
    points: Address,
    count: number,
    coefficients: Address,
    outputs: number,
    queries: Address,
    width: number,
    out: Address,
  ): void;
}
