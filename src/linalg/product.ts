import { type Block, subBlock, transposed, wholeBlock } from "./block.ts";
import { asMatrix, Matrix, type MatrixLike } from "./matrix.ts";
import type { Arena } from "./simd/arena.ts";
import { withArena } from "./simd/compute.ts";
import { PANEL } from "./simd/layout.ts";
import type { Address } from "./simd/loops.ts";

/** Products with fewer multiply-adds than this cost less than packing them. */
const DIRECT_COST = 8192;
/** The side of an output tile. It bounds the working memory, whatever the size of the matrices. */
const TILE = 1024;
/** The depth of one pass, which keeps a panel in the first-level cache. */
const DEPTH = 256;

function addProductDirectly(out: Block, left: Block, right: Block, factor: number): void {
  for (let i = 0; i < out.rows; i++) {
    for (let j = 0; j < out.columns; j++) {
      let sum = 0, a = left.offset + i * left.rowStep, b = right.offset + j * right.columnStep;
      for (let k = 0; k < left.columns; k++, a += left.columnStep, b += right.rowStep) {
        sum += left.data[a] * right.data[b];
      }
      out.data[out.offset + i * out.rowStep + j * out.columnStep] += factor * sum;
    }
  }
}

/** Copies a block row by row, with a row of zeros if that is needed to make the count even. */
function packRows(arena: Arena, { data, offset, rows, columns, rowStep, columnStep }: Block): Address {
  const address = arena.doubles((rows + 1) * columns), { f64 } = arena;
  let at = address / 8;
  for (let i = 0, start = offset; i < rows; i++, start += rowStep) {
    for (let k = 0; k < columns; k++) f64[at++] = data[start + k * columnStep];
  }
  f64.fill(0, at, at + columns);
  return address;
}

function packPanels(arena: Arena, { data, offset, rows, columns, rowStep, columnStep }: Block): Address {
  const address = arena.doubles(Math.ceil(columns / PANEL) * PANEL * rows);
  const { f64 } = arena;
  for (let first = 0, at = address / 8; first < columns; first += PANEL) {
    const lanes = Math.min(PANEL, columns - first);
    for (let k = 0, start = offset + first * columnStep; k < rows; k++, start += rowStep) {
      for (let lane = 0; lane < PANEL; lane++) f64[at++] = lane < lanes ? data[start + lane * columnStep] : 0;
    }
  }
  return address;
}

function addTile(arena: Arena, out: Block, left: Block, right: Block, factor: number): void {
  const rows = out.rows + out.rows % 2;
  const panels = Math.ceil(out.columns / PANEL);
  // An odd number of cache lines per row, so that a column of the tile does not crowd one cache set.
  const stride = (panels | 1) * PANEL;
  const sums = arena.doubles(rows * stride);
  arena.view(sums, rows * stride).fill(0);
  for (let done = 0; done < left.columns; done += DEPTH) {
    const depth = Math.min(DEPTH, left.columns - done);
    arena.scope(() => {
      const packedLeft = packRows(arena, subBlock(left, 0, done, out.rows, depth));
      const packedRight = packPanels(arena, subBlock(right, done, 0, depth, out.columns));
      arena.run(
        "multiplyPanels",
        panels,
        rows * depth * stride,
        packedLeft,
        rows,
        depth,
        packedRight,
        sums,
        stride,
      );
    });
  }
  const { f64 } = arena, { data, columns, columnStep } = out;
  for (let i = 0; i < out.rows; i++) {
    const target = out.offset + i * out.rowStep, source = sums / 8 + i * stride;
    for (let j = 0; j < columns; j++) data[target + j * columnStep] += factor * f64[source + j];
  }
}

/** `out += factor · left · right`. `out` must not overlap the other two. */
export function addProduct(out: Block, left: Block, right: Block, factor: number): void {
  const depth = left.columns;
  if (out.rows * out.columns * depth < DIRECT_COST || Math.min(out.rows, out.columns) === 1) {
    return addProductDirectly(out, left, right, factor);
  }
  for (let top = 0; top < out.rows; top += TILE) {
    for (let first = 0; first < out.columns; first += TILE) {
      const rows = Math.min(TILE, out.rows - top);
      const columns = Math.min(TILE, out.columns - first);
      const tile = subBlock(out, top, first, rows, columns);
      withArena((arena) =>
        addTile(
          arena,
          tile,
          subBlock(left, top, 0, rows, depth),
          subBlock(right, 0, first, depth, columns),
          factor,
        )
      );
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
  let left = wholeBlock(asMatrix(a)), right = wholeBlock(asMatrix(b));
  if (options.transposeLeft) left = transposed(left);
  if (options.transposeRight) right = transposed(right);
  if (left.columns !== right.rows) {
    throw new TypeError(
      `Cannot multiply ${left.rows}x${left.columns} by ${right.rows}x${right.columns}: the inner sizes differ`,
    );
  }
  const product = new Matrix(left.rows, right.columns);
  addProduct(wholeBlock(product), left, right, 1);
  return product;
}
