// The register tile under every matrix product, and the packing that feeds it.
import { scratch } from "../thread.ts";
import { gather, multiplyAdd } from "../vector.ts";
import { columnBytesOf, columnsOf, entry, rowBytesOf, rowsOf } from "./block_record.ts";

export const TILE_ROWS: usize = 6;
export const TILE_COLUMNS: usize = 4;
export const PANEL_ROW_BYTES: usize = TILE_COLUMNS << 3;

/** Interleaves two lanes that each run along memory. */
function packAdjacent(first: usize, second: usize, depth: usize, out: usize, outBytes: usize): void {
  let at: usize = 0;
  for (const end = (depth & ~1) << 3; at < end; at += 16, out += outBytes << 1) {
    const a = v128.load(first + at), b = v128.load(second + at);
    v128.store(out, v128.shuffle<f64>(a, b, 0, 2));
    v128.store(out + outBytes, v128.shuffle<f64>(a, b, 1, 3));
  }
  if (depth & 1) v128.store(out, gather(at, first, second));
}

/**
 * Writes `depth` groups of `width` values, one from each lane. The last of the `lanes` stands in for missing
 * ones.
 */
export function pack(
  source: usize,
  lanes: usize,
  laneBytes: usize,
  depth: usize,
  depthBytes: usize,
  out: usize,
  width: usize,
): void {
  const outBytes = width << 3;
  for (let lane: usize = 0; lane < width; lane += 2, out += 16) {
    const first = source + min(lane, lanes - 1) * laneBytes, end = out + depth * outBytes;
    const second = source + min(lane + 1, lanes - 1) * laneBytes;
    if (depthBytes == 8) packAdjacent(first, second, depth, out, outBytes);
    else if (second == first + 8) {
      for (let at = out, from = first; at < end; at += outBytes, from += depthBytes) {
        v128.store(at, v128.load(from));
      }
    } else {
      for (let at = out, step: usize = 0; at < end; at += outBytes, step += depthBytes) {
        v128.store(at, gather(step, first, second));
      }
    }
  }
}

function addPair(out: usize, first: v128, second: v128, factor: v128): void {
  v128.store(out, multiplyAdd(factor, v128.shuffle<f64>(first, second, 0, 3), v128.load(out)));
}

/**
 * Adds `factor` times the product of a packed panel and `depth` rows of four values to six rows of four values.
 *
 * Deno checks the bounds of every load, so loads are what to save. Two rows arrive in one vector, and are used
 * straight and crossed: five loads feed twelve multiply-adds, in all fifteen registers that V8 hands out.
 */
export function addTile(
  left: usize,
  right: usize,
  rightBytes: usize,
  depth: usize,
  factor: f64,
  out: usize,
  rowBytes: usize,
): void {
  let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0;
  let c0 = s0, c1 = s0, c2 = s0, c3 = s0, c4 = s0, c5 = s0;
  const end = left + depth * 48;
  while (true) { // Unrolled by the build.
    const near = v128.load(right), far = v128.load(right, 16);
    let rows = v128.load(left);
    s0 = multiplyAdd(rows, near, s0);
    s1 = multiplyAdd(rows, far, s1);
    rows = v128.shuffle<f64>(rows, rows, 1, 0);
    c0 = multiplyAdd(rows, near, c0);
    c1 = multiplyAdd(rows, far, c1);
    rows = v128.load(left, 16);
    s2 = multiplyAdd(rows, near, s2);
    s3 = multiplyAdd(rows, far, s3);
    rows = v128.shuffle<f64>(rows, rows, 1, 0);
    c2 = multiplyAdd(rows, near, c2);
    c3 = multiplyAdd(rows, far, c3);
    rows = v128.load(left, 32);
    s4 = multiplyAdd(rows, near, s4);
    s5 = multiplyAdd(rows, far, s5);
    rows = v128.shuffle<f64>(rows, rows, 1, 0);
    c4 = multiplyAdd(rows, near, c4);
    c5 = multiplyAdd(rows, far, c5);
    left += 48;
    right += rightBytes;
    if (left == end) break;
  }
  const factors = f64x2.splat(factor);
  addPair(out, s0, c0, factors);
  addPair(out + 16, s1, c1, factors);
  addPair(out += rowBytes, c0, s0, factors);
  addPair(out + 16, c1, s1, factors);
  addPair(out += rowBytes, s2, c2, factors);
  addPair(out + 16, s3, c3, factors);
  addPair(out += rowBytes, c2, s2, factors);
  addPair(out + 16, c3, s3, factors);
  addPair(out += rowBytes, s4, c4, factors);
  addPair(out + 16, s5, c5, factors);
  addPair(out += rowBytes, c4, s4, factors);
  addPair(out + 16, c5, s5, factors);
}

/** Copies part of a block to rows of four values, or back. */
export function exchange(
  block: usize,
  top: usize,
  first: usize,
  rows: usize,
  panel: usize,
  intoBlock: bool,
): void {
  const columns = min(TILE_COLUMNS, columnsOf(block) - first), rowBytes = rowBytesOf(block);
  for (let column: usize = 0; column < columns; column++) {
    let own = entry(block, top, first + column), copy = panel + (column << 3);
    for (let row: usize = 0; row < rows; row++, own += rowBytes, copy += PANEL_ROW_BYTES) {
      if (intoBlock) store<f64>(own, load<f64>(copy));
      else store<f64>(copy, load<f64>(own));
    }
  }
}

/** Adds a tile to a block at (`top`, `first`). What would lie beyond the block's edges is dropped. */
export function addTileTo(
  out: usize,
  top: usize,
  first: usize,
  left: usize,
  right: usize,
  rightBytes: usize,
  depth: usize,
  factor: f64,
): void {
  const rows = min(TILE_ROWS, rowsOf(out) - top);
  if (rows == TILE_ROWS && first + TILE_COLUMNS <= columnsOf(out) && columnBytesOf(out) == 8) {
    addTile(left, right, rightBytes, depth, factor, entry(out, top, first), rowBytesOf(out));
  } else {
    exchange(out, top, first, rows, scratch, false);
    addTile(left, right, rightBytes, depth, factor, scratch, PANEL_ROW_BYTES);
    exchange(out, top, first, rows, scratch, true);
  }
}
