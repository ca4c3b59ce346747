import { type Block, subBlock, transposed, wholeBlock } from "./block.ts";
import { checkFinite, checkSquare } from "./checks.ts";
import { asMatrix, Matrix, type MatrixLike } from "./matrix.ts";
import { addProduct } from "./product.ts";

/** Triangles up to this order are solved by plain substitution. */
const LEAF = 16;

/** Overwrites `sides` with X, where `triangle` · X = `sides`. Reads only the lower triangle. */
export function solveLowerInPlace(triangle: Block, sides: Block): void {
  const order = triangle.rows;
  if (order > LEAF) {
    // Halving turns nearly all the work into products.
    const half = order >> 1, rest = order - half;
    const top = subBlock(sides, 0, 0, half, sides.columns);
    const bottom = subBlock(sides, half, 0, rest, sides.columns);
    solveLowerInPlace(subBlock(triangle, 0, 0, half, half), top);
    addProduct(bottom, subBlock(triangle, half, 0, rest, half), top, -1);
    solveLowerInPlace(subBlock(triangle, half, half, rest, rest), bottom);
    return;
  }
  const { data, rowStep } = sides, factors = triangle.data, step = triangle.columnStep;
  for (let j = 0, column = sides.offset; j < sides.columns; j++, column += sides.columnStep) {
    for (let i = 0, row = triangle.offset; i < order; i++, row += triangle.rowStep) {
      let value = data[column + i * rowStep];
      for (let k = 0; k < i; k++) value -= factors[row + k * step] * data[column + k * rowStep];
      data[column + i * rowStep] = value / factors[row + i * step];
    }
  }
}

/** Reverses the order of the rows, and if asked of the columns, which makes an upper triangle a lower one. */
function reversed(block: Block, columnsToo: boolean): Block {
  const corner = subBlock(
    block,
    block.rows - 1,
    columnsToo ? block.columns - 1 : 0,
    block.rows,
    block.columns,
  );
  return {
    ...corner,
    rowStep: -block.rowStep,
    columnStep: columnsToo ? -block.columnStep : block.columnStep,
  };
}

/** How {@linkcode solveTriangular} reads its matrix. */
export interface TriangularOptions {
  /** Read the upper triangle. By default the lower one is read. */
  upper?: boolean;
  /** Solve with the transpose of the triangle. */
  transpose?: boolean;
}

/**
 * Solves T · X = B. Only one triangle of `triangle` is used; the other may hold any finite values.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { solveTriangular } from "@gramkit/gramkit";
 *
 * assertEquals(solveTriangular([[2, 0], [1, 4]], [[2], [9]]).toArray(), [[1], [2]]);
 * ```
 *
 * @param triangle The square matrix T.
 * @param sides The right-hand sides B, one per column.
 * @param options Which triangle to read, and whether to transpose it.
 * @returns The solutions, one per column.
 */
export function solveTriangular(
  triangle: MatrixLike,
  sides: MatrixLike,
  options: TriangularOptions = {},
): Matrix {
  const action = "solve the system";
  const matrix = asMatrix(triangle);
  const solution = Matrix.from(sides);
  checkSquare(matrix, action);
  if (solution.rows !== matrix.rows) {
    throw new TypeError(
      `Cannot ${action}: the right-hand side has ${solution.rows} rows, expected ${matrix.rows}`,
    );
  }
  checkFinite(matrix, action);
  checkFinite(solution, "use the right-hand side");
  for (let i = 0; i < matrix.rows; i++) {
    if (matrix.get(i, i) === 0) throw new RangeError(`Cannot ${action}: diagonal entry ${i} is 0`);
  }
  const block = options.transpose ? transposed(wholeBlock(matrix)) : wholeBlock(matrix);
  if (!options.upper === !options.transpose) solveLowerInPlace(block, wholeBlock(solution));
  else solveLowerInPlace(reversed(block, true), reversed(wholeBlock(solution), false));
  checkFinite(solution, "represent the solution");
  return solution;
}
