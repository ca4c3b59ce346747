import { BOOLEAN } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { asMatrix, Matrix, type MatrixLike } from "../matrix.ts";
import type { Arena } from "../simd/arena.ts";
import { withArena } from "../simd/compute.ts";
import { Block } from "./block.ts";
import { addTiledProduct } from "./block_product.ts";

/** Products with fewer multiply-adds than this cost less than copying them to the arena. */
const DIRECT_COST = 4096;
/** The longest side of a tile. It bounds the working memory, whatever the size of the matrices. */
const TILE = 1024;

/** A factor as it is read. */
interface Factor {
  readonly matrix: Matrix;
  readonly transposed: boolean;
  readonly rows: number;
  readonly columns: number;
}

function toFactor(given: MatrixLike, transposed = false): Factor {
  const matrix = asMatrix(given), { rows, columns } = matrix;
  return { matrix, transposed, rows: transposed ? columns : rows, columns: transposed ? rows : columns };
}

function multiplyDirectly({ data, rows, columns }: Matrix, left: Factor, right: Factor): void {
  const depth = left.columns, a = left.matrix.data, b = right.matrix.data;
  const leftDown = left.transposed ? 1 : depth, leftAlong = left.transposed ? rows : 1;
  const rightDown = right.transposed ? 1 : columns, rightAlong = right.transposed ? depth : 1;
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      let sum = 0;
      for (let k = 0; k < depth; k++) {
        sum += a[i * leftDown + k * leftAlong] * b[k * rightDown + j * rightAlong];
      }
      data[i * columns + j] = sum;
    }
  }
}

function loadTile(arena: Arena, factor: Factor, top: number, left: number): Block {
  const rows = Math.min(TILE, factor.rows - top), columns = Math.min(TILE, factor.columns - left);
  return factor.transposed
    ? Block.allocate(arena, columns, rows).load(factor.matrix, left, top).transposed
    : Block.allocate(arena, rows, columns).load(factor.matrix, top, left);
}

function multiplyByTiles(arena: Arena, product: Matrix, left: Factor, right: Factor): void {
  for (let top = 0; top < product.rows; top += TILE) {
    for (let first = 0; first < product.columns; first += TILE) {
      arena.scope(() => {
        const tile = Block.zeros(
          arena,
          Math.min(TILE, product.rows - top),
          Math.min(TILE, product.columns - first),
        );
        const rowAt = (row: number): Float64Array =>
          product.row(top + row).subarray(first, first + tile.columns);
        arena.whileTouching(tile.rows, rowAt, () => {
          for (let done = 0; done < left.columns; done += TILE) {
            arena.scope(() =>
              addTiledProduct(tile, loadTile(arena, left, top, done), loadTile(arena, right, done, first))
            );
          }
        });
        tile.store(product, top, first);
      });
    }
  }
}

/** Which factors of a product are read transposed. */
export interface ProductOptions {
  /** Use the transpose of the left factor, without copying it. */
  transposeLeft?: boolean;
  /** Use the transpose of the right factor, without copying it. */
  transposeRight?: boolean;
}

const PRODUCT_OPTIONS: SchemaOf<ProductOptions> = {
  transposeLeft: { ...BOOLEAN, help: "Use the transpose of the left factor." },
  transposeRight: { ...BOOLEAN, help: "Use the transpose of the right factor." },
};

/**
 * The matrix product. NaN and infinite entries spread as they do in ordinary arithmetic.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { matmul } from "@gramkit/gramkit";
 *
 * const a = [[1, 2], [3, 4]];
 * assertEquals(matmul(a, a).toArray(), [[7, 10], [15, 22]]);
 * assertEquals(matmul(a, a, { transposeRight: true }).toArray(), [[5, 11], [11, 25]]);
 * ```
 *
 * @param a The left factor.
 * @param b The right factor.
 * @param options Which factors to transpose.
 * @returns A new matrix.
 */
export function matmul(a: MatrixLike, b: MatrixLike, options: ProductOptions = {}): Matrix {
  // A misspelt option would give another product in silence. The full check costs more than a small product does.
  for (const name in options) if (!(name in PRODUCT_OPTIONS)) resolveOptions(PRODUCT_OPTIONS, options);
  const left = toFactor(a, options.transposeLeft), right = toFactor(b, options.transposeRight);
  if (left.columns !== right.rows) {
    throw new TypeError(
      `Cannot multiply ${left.rows}x${left.columns} by ${right.rows}x${right.columns}: the inner sizes differ`,
    );
  }
  const product = new Matrix(left.rows, right.columns);
  const isVector = Math.min(product.rows, product.columns) === 1;
  if (isVector || product.data.length * left.columns < DIRECT_COST) multiplyDirectly(product, left, right);
  else withArena((arena) => multiplyByTiles(arena, product, left, right));
  return product;
}
