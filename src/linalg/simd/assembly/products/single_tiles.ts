// The lower half of a symmetric matrix as square tiles in single precision. Tile (i, j) is number i(i + 1)/2 + j.
import { SINGLE_TILE, SINGLE_VECTORS } from "../../layout.ts";
import { multiplyAddSingles } from "../vector.ts";
import { columnsOf, entry } from "./block_record.ts";

const ROW_BYTES: usize = SINGLE_TILE << 2;
const TILE_BYTES: usize = SINGLE_TILE * ROW_BYTES;
/** The bytes that one coordinate of all the vectors takes. */
const COORDINATE_BYTES: usize = SINGLE_VECTORS << 2;

function tileAt(tiles: usize, down: usize, across: usize): usize {
  return tiles + ((down * (down + 1) >> 1) + across) * TILE_BYTES;
}

export function roundToTiles(
  from: usize,
  to: usize,
  source: usize,
  tiles: usize,
  top: usize,
  first: usize,
  shift: f64,
  scale: f64,
): void {
  const perRow = columnsOf(source) / SINGLE_TILE, shifts = f64x2.splat(shift), scales = f64x2.splat(scale);
  for (let tile = from; tile < to; tile++) {
    const down = tile / perRow, across = tile % perRow;
    let out = tileAt(tiles, top + down, first + across);
    for (let row: usize = 0; first + across <= top + down && row < <usize> SINGLE_TILE; row++) {
      let at = entry(source, down * SINGLE_TILE + row, across * SINGLE_TILE);
      for (const end = out + ROW_BYTES; out < end; out += 8, at += 16) {
        v128.store_lane<f64>(
          out,
          f32x4.demote_f64x2_zero(f64x2.mul(f64x2.sub(v128.load(at), shifts), scales)),
          0,
        );
      }
    }
  }
}

function addCoordinate(out: usize, low: v128, high: v128): void {
  v128.store(out, f32x4.add(low, v128.load(out)));
  v128.store(out, f32x4.add(high, v128.load(out, 16)), 16);
}

/** Adds a tile times the vectors to `out`, six rows at a time. Exchanging the two steps transposes the tile. */
function addTileProduct(tile: usize, rowStep: usize, columnStep: usize, vectors: usize, out: usize): void {
  const end = vectors + SINGLE_TILE * COORDINATE_BYTES;
  for (let top: usize = 0; top < <usize> SINGLE_TILE; top += 6, out += 6 * COORDINATE_BYTES) {
    let a0 = f32x4.splat(0), a1 = a0, b0 = a0, b1 = a0, c0 = a0, c1 = a0;
    let d0 = a0, d1 = a0, e0 = a0, e1 = a0, f0 = a0, f1 = a0, column = tile + top * rowStep, x = vectors;
    while (true) { // Unrolled by the build.
      const low = v128.load(x), high = v128.load(x, 16);
      let at = column, value = v128.load_splat<f32>(at);
      a0 = multiplyAddSingles(value, low, a0);
      a1 = multiplyAddSingles(value, high, a1);
      value = v128.load_splat<f32>(at += rowStep);
      b0 = multiplyAddSingles(value, low, b0);
      b1 = multiplyAddSingles(value, high, b1);
      value = v128.load_splat<f32>(at += rowStep);
      c0 = multiplyAddSingles(value, low, c0);
      c1 = multiplyAddSingles(value, high, c1);
      value = v128.load_splat<f32>(at += rowStep);
      d0 = multiplyAddSingles(value, low, d0);
      d1 = multiplyAddSingles(value, high, d1);
      value = v128.load_splat<f32>(at += rowStep);
      e0 = multiplyAddSingles(value, low, e0);
      e1 = multiplyAddSingles(value, high, e1);
      value = v128.load_splat<f32>(at + rowStep);
      f0 = multiplyAddSingles(value, low, f0);
      f1 = multiplyAddSingles(value, high, f1);
      column += columnStep;
      x += COORDINATE_BYTES;
      if (x == end) break;
    }
    addCoordinate(out, a0, a1);
    addCoordinate(out + COORDINATE_BYTES, b0, b1);
    addCoordinate(out + 2 * COORDINATE_BYTES, c0, c1);
    addCoordinate(out + 3 * COORDINATE_BYTES, d0, d1);
    addCoordinate(out + 4 * COORDINATE_BYTES, e0, e1);
    addCoordinate(out + 5 * COORDINATE_BYTES, f0, f1);
  }
}

export function multiplyTiles(
  from: usize,
  to: usize,
  shares: usize,
  shareCount: usize,
  tiles: usize,
  side: usize,
  vectors: usize,
): void {
  const span = SINGLE_TILE * COORDINATE_BYTES;
  for (let share = from; share < to; share++) {
    const out = shares + share * side * span;
    for (let at = out; at < out + side * span; at += 16) v128.store(at, f32x4.splat(0));
    for (let down = share; down < side; down += shareCount) {
      for (let across: usize = 0; across <= down; across++) {
        const tile = tileAt(tiles, down, across);
        addTileProduct(tile, ROW_BYTES, 4, vectors + across * span, out + down * span);
        if (across < down) addTileProduct(tile, 4, ROW_BYTES, vectors + down * span, out + across * span);
      }
    }
  }
}
