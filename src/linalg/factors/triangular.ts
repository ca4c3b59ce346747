import { BOOLEAN } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { checkFinite, checkSides, checkSize, checkSquare } from "../checks.ts";
import { asMatrix, type Matrix, type MatrixLike } from "../matrix.ts";
import { Block } from "../products/block.ts";
import { addProduct } from "../products/block_product.ts";
import { withArena } from "../simd/compute.ts";
import { SOLVE_ORDER, UNIT } from "../simd/layout.ts";

/** Triangles up to this order are solved by plain substitution, without packing. */
const DIRECT_ORDER = 12;
/** The largest order that fits the working memory, with room for right-hand sides. */
export const LARGEST_TRIANGLE = 20_000;

function substitute(triangle: Block, sides: Block): void {
  const { arena: { f64 }, rowStep } = sides, { rows: order, columnStep } = triangle;
  for (let j = 0, column = sides.offset; j < sides.columns; j++, column += sides.columnStep) {
    for (let i = 0, row = triangle.offset; i < order; i++, row += triangle.rowStep) {
      let value = f64[column + i * rowStep];
      for (let k = 0; k < i; k++) value -= f64[row + k * columnStep] * f64[column + k * rowStep];
      f64[column + i * rowStep] = value / f64[row + i * columnStep];
    }
  }
}

/** Overwrites `sides` with X, where `triangle` · X = `sides`. Uses only the lower triangle. */
export function solveLower(triangle: Block, sides: Block): void {
  const { arena, rows: order } = triangle, { columns } = sides;
  if (order <= DIRECT_ORDER) return substitute(triangle, sides);
  // Packing the triangle does not pay for a single right-hand side.
  if (order <= SOLVE_ORDER && columns > 1) {
    const cost = order * order * columns / 2;
    return arena.run("solveLower", Math.ceil(columns / UNIT), cost, triangle.record(0), sides.record(1));
  }
  // Halving turns most of the work into products.
  const half = order >> 1;
  const top = sides.part(0, 0, half);
  const bottom = sides.part(half, 0);
  solveLower(triangle.part(0, 0, half, half), top);
  addProduct(bottom, triangle.part(half, 0, order - half, half), top, -1);
  solveLower(triangle.part(half, half), bottom);
}

/** The same for an upper triangle, which is a lower one when rows and columns are both reversed. */
export function solveUpper(triangle: Block, sides: Block): void {
  const order = triangle.rows;
  if (order <= (sides.columns > 1 ? SOLVE_ORDER : DIRECT_ORDER)) {
    return solveLower(triangle.upsideDown.transposed.upsideDown.transposed, sides.upsideDown);
  }
  const half = order >> 1;
  const top = sides.part(0, 0, half);
  const bottom = sides.part(half, 0);
  solveUpper(triangle.part(half, half), bottom);
  addProduct(top, triangle.part(0, half, half), bottom, -1);
  solveUpper(triangle.part(0, 0, half, half), top);
}

/** Checks right-hand sides, lets `solve` overwrite them in the arena, and checks the solution. */
export function solveWith(order: number, sides: MatrixLike, solve: (sides: Block) => Block | void): Matrix {
  const given = checkSides(sides, order);
  const solution = withArena((arena) => {
    const block = given.columns < UNIT
      ? Block.transposeOf(arena, given).transposed
      : Block.from(arena, given);
    return (solve(block) ?? block).toMatrix();
  });
  checkFinite(solution, "represent the solution");
  return solution;
}

/** How {@linkcode solveTriangular} reads its matrix. */
export interface TriangularOptions {
  /** Read the upper triangle. By default the lower one is read. */
  upper?: boolean;
  /** Solve with the transpose of the triangle. */
  transpose?: boolean;
}

const TRIANGULAR_OPTIONS: SchemaOf<TriangularOptions> = {
  upper: { ...BOOLEAN, default: false, help: "Read the upper triangle." },
  transpose: { ...BOOLEAN, default: false, help: "Solve with the transpose of the triangle." },
};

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
  const { upper, transpose } = resolveOptions<Required<TriangularOptions>>(TRIANGULAR_OPTIONS, options);
  const matrix = asMatrix(triangle);
  checkSquare(matrix, action);
  checkSize(matrix, LARGEST_TRIANGLE, action);
  checkFinite(matrix, action);
  for (let i = 0; i < matrix.rows; i++) {
    if (matrix.get(i, i) === 0) throw new RangeError(`Cannot ${action}: diagonal entry ${i} is 0`);
  }
  return solveWith(matrix.rows, sides, (block) => {
    const whole = Block.from(block.arena, matrix);
    const solve = upper === transpose ? solveLower : solveUpper;
    solve(transpose ? whole.transposed : whole, block);
  });
}
