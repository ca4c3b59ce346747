// Products of blocks. Only those that return a new block allocate, so views of the arena outlive the others.
import * as L from "../simd/layout.ts";
import { Block } from "./block.ts";

/** Products with fewer multiply-adds than this cost less than calling a hot loop. */
const DIRECT_COST = 1200;
/** Cost of one entry in a product with a vector, which waits for memory. */
const VECTOR_COST = 3;

/** Which entries of a product are wanted. Others close to the diagonal may change too. */
export type Part = "all" | "lower" | "upper";

const PART_CODES: Record<Part, number> = { all: L.PART_ALL, lower: L.PART_LOWER, upper: L.PART_UPPER };

let tiledCalls = 0;

function addDirectly(out: Block, left: Block, right: Block, factor: number): void {
  const { f64 } = out.arena, { columns: depth, columnStep } = left, { rowStep } = right;
  for (let i = 0; i < out.rows; i++) {
    for (let j = 0; j < out.columns; j++) {
      let sum = 0;
      for (let k = 0, a = left.at(i, 0), b = right.at(0, j); k < depth; k++, a += columnStep, b += rowStep) {
        sum += f64[a] * f64[b];
      }
      f64[out.at(i, j)] += factor * sum;
    }
  }
}

/**
 * `out += factor · left · right` by the packed tile, whatever the size, so an entry's bits do not depend on
 * the shape.
 */
export function addTiledProduct(out: Block, left: Block, right: Block, factor = 1, part: Part = "all"): void {
  const slices = Math.ceil(out.rows / L.SLICE_ROWS) * Math.ceil(out.columns / L.SLICE_COLUMNS);
  for (let done = 0; done < left.columns; done += L.PRODUCT_DEPTH) {
    const depth = Math.min(L.PRODUCT_DEPTH, left.columns - done);
    const cost = out.rows * out.columns * depth / (part === "all" ? 1 : 2);
    const a = left.part(0, done, left.rows, depth).record(1);
    const b = right.part(done, 0, depth).record(2);
    out.arena.run(
      "multiplyBlocks",
      slices,
      cost,
      out.record(0),
      a,
      b,
      factor,
      PART_CODES[part],
      tiledCalls++,
    );
  }
}

/**
 * Adds a product with one row or up to twelve, if `right` lies so that it can be read in place. Returns
 * whether it did.
 */
function addInPlace(out: Block, left: Block, right: Block, factor: number): boolean {
  const { arena, rows, columns } = out, size = left.columns * columns;
  const byDots = right.rowStep === 1 && left.columnStep === 1;
  const byRows = right.columnStep === 1 && out.columnStep === 1;
  if (rows > 2 * L.NARROW_ROWS || rows > columns || !(byDots || byRows)) return false;
  if (rows === 1) {
    const [y, matrix, x] = [out.transposed.record(0), right.transposed.record(1), left.transposed.record(2)];
    arena.run("multiplyVector", Math.ceil(columns / L.UNIT), VECTOR_COST * size, y, matrix, x, factor);
    return true;
  }
  for (let top = 0; top < rows; top += L.NARROW_ROWS) {
    const height = Math.min(L.NARROW_ROWS, rows - top);
    const slices = Math.ceil(columns / L.NARROW_SLICE);
    const some = out.part(top, 0, height).record(0);
    const factors = left.part(top, 0, height).record(1);
    arena.run("multiplyNarrow", slices, L.NARROW_ROWS * size, some, factors, right.record(2), factor);
  }
  return true;
}

/**
 * `out += factor · left · right`. `out` must not overlap the other two, and its rows should run along memory
 * for a triangle.
 */
export function addProduct(out: Block, left: Block, right: Block, factor = 1, part: Part = "all"): void {
  const { rows, columns } = out, cost = rows * columns * left.columns;
  if (cost < (rows === 1 || columns === 1 ? DIRECT_COST / 8 : DIRECT_COST)) {
    return addDirectly(out, left, right, factor);
  }
  if (part !== "all") return addTiledProduct(out, left, right, factor, part);
  const flipped = [out.transposed, right.transposed, left.transposed, factor] as const;
  if (addInPlace(out, left, right, factor) || addInPlace(...flipped)) return;
  // The tile writes along rows.
  if (out.rowStep === 1 && out.columnStep !== 1) addTiledProduct(...flipped);
  else addTiledProduct(out, left, right, factor);
}

/** `left · right`, as a new block. */
export function productOf(left: Block, right: Block, part: Part = "all"): Block {
  const out = Block.zeros(left.arena, left.rows, right.columns);
  addProduct(out, left, right, 1, part);
  return out;
}

/**
 * Room in which {@linkcode multiplySymmetric} lets threads sum apart. It depends on the order alone, as the
 * result must.
 */
export function sharesFor({ arena, rows: order }: Block): Block {
  return Block.allocate(arena, Math.min(8, Math.ceil(order / 128)), order);
}

/** `out = matrix · vector` for rows `out` and `vector`, reading only the upper triangle of the symmetric matrix. */
export function multiplySymmetric(out: Block, matrix: Block, vector: Block, shares: Block): void {
  const { arena, rows: order } = matrix, { f64 } = arena;
  arena.run(
    "multiplySymmetric",
    shares.rows,
    2 * order * order,
    shares.record(0),
    matrix.record(1),
    vector.record(2),
  );
  for (let j = 0; j < order; j++) {
    let sum = 0;
    for (let share = 0, at = shares.offset + j; share < shares.rows; share++, at += shares.rowStep) {
      sum += f64[at];
    }
    f64[out.offset + j] = sum;
  }
}
