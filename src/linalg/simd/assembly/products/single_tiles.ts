// The lower half of a symmetric matrix as square tiles in single precision. Tile (i, j) is number i(i + 1)/2 + j.
// A tile is rows of 2×2 squares, so that adjacent rows and adjacent columns both lie in one vector.
import { SINGLE_TILE, SINGLE_VECTORS } from "../../layout.ts";
import { scratch } from "../thread.ts";
import { multiplyAddSingles } from "../vector.ts";
import { columnsOf, entry } from "./block_record.ts";

const PAIR_BYTES: usize = SINGLE_TILE << 3;
const TILE_BYTES: usize = SINGLE_TILE / 2 * PAIR_BYTES;
/** Each step also reads a word this much further on in the next tile, which so streams in while this one is used. */
const AHEAD_BYTES: usize = 12;
/** The bytes that one coordinate of all the vectors takes. */
const COORDINATE_BYTES: usize = SINGLE_VECTORS << 2;

function tileAt(tiles: usize, down: usize, across: usize): usize {
  return tiles + ((down * (down + 1) >> 1) + across) * TILE_BYTES;
}

function rounded(at: usize, shifts: v128, scales: v128): v128 {
  return f32x4.demote_f64x2_zero(f64x2.mul(f64x2.sub(v128.load(at), shifts), scales));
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
    for (let row: usize = 0; first + across <= top + down && row < <usize> SINGLE_TILE; row += 2) {
      let upper = entry(source, down * SINGLE_TILE + row, across * SINGLE_TILE);
      let lower = entry(source, down * SINGLE_TILE + row + 1, across * SINGLE_TILE);
      for (const end = out + PAIR_BYTES; out < end; out += 16, upper += 16, lower += 16) {
        v128.store(
          out,
          v128.shuffle<f32>(rounded(upper, shifts, scales), rounded(lower, shifts, scales), 0, 1, 4, 5),
        );
      }
    }
  }
}

function addCoordinates(out: usize, straight: v128, across: v128): void {
  v128.store(out, f32x4.add(v128.load(out), v128.shuffle<f32>(straight, across, 0, 5, 2, 7)));
  const next = out + COORDINATE_BYTES;
  v128.store(next, f32x4.add(v128.load(next), v128.shuffle<f32>(across, straight, 0, 5, 2, 7)));
}

/** Two entries, for adjacent outputs, twice over. In a tile that is not transposed they lie two apart. */
function pairAt(at: usize, gap: usize): v128 {
  if (gap == 1) return v128.load_splat<f64>(at);
  const values = v128.load(at);
  return v128.shuffle<f32>(values, values, 0, 2, 0, 2);
}

function crossed(pair: v128): v128 {
  return v128.shuffle<f32>(pair, pair, 1, 0, 3, 2);
}

/**
 * Adds a tile, or its transpose, times the vectors to `out`, six rows at a time. As in the other products, two rows
 * arrive in one vector and are used straight and crossed. `Gap` is as many bytes long as their entries are apart.
 */
function addTileProduct<Gap>(tile: usize, vectors: usize, out: usize, ahead: usize): void {
  let touched: u32 = 0;
  const end = vectors + SINGLE_TILE * COORDINATE_BYTES, gap = sizeof<Gap>();
  const pairStep: usize = gap == 1 ? 16 : PAIR_BYTES, inside: usize = gap == 1 ? 8 : 4;
  const onwards = (gap == 1 ? PAIR_BYTES : 16) - inside;
  for (let top: usize = 0; top < <usize> SINGLE_TILE; top += 6, out += 6 * COORDINATE_BYTES) {
    let s0 = f32x4.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0;
    let c0 = s0,
      c1 = s0,
      c2 = s0,
      c3 = s0,
      c4 = s0,
      c5 = s0,
      at = tile + top / 2 * pairStep,
      x = vectors,
      step = inside;
    while (true) { // Unrolled by the build.
      const low = v128.load(x), high = v128.load(x, 16);
      let rows = pairAt(at, gap);
      s0 = multiplyAddSingles(rows, low, s0);
      s1 = multiplyAddSingles(rows, high, s1);
      c0 = multiplyAddSingles(rows = crossed(rows), low, c0);
      c1 = multiplyAddSingles(rows, high, c1);
      s2 = multiplyAddSingles(rows = pairAt(at + pairStep, gap), low, s2);
      s3 = multiplyAddSingles(rows, high, s3);
      c2 = multiplyAddSingles(rows = crossed(rows), low, c2);
      c3 = multiplyAddSingles(rows, high, c3);
      s4 = multiplyAddSingles(rows = pairAt(at + 2 * pairStep, gap), low, s4);
      s5 = multiplyAddSingles(rows, high, s5);
      c4 = multiplyAddSingles(rows = crossed(rows), low, c4);
      c5 = multiplyAddSingles(rows, high, c5);
      touched ^= load<u32>(ahead);
      ahead += AHEAD_BYTES;
      at += step;
      step = inside + onwards - step;
      x += COORDINATE_BYTES;
      if (x == end) break;
    }
    addCoordinates(out, s0, c0);
    addCoordinates(out + 16, s1, c1);
    addCoordinates(out + 2 * COORDINATE_BYTES, s2, c2);
    addCoordinates(out + 2 * COORDINATE_BYTES + 16, s3, c3);
    addCoordinates(out + 4 * COORDINATE_BYTES, s4, c4);
    addCoordinates(out + 4 * COORDINATE_BYTES + 16, s5, c5);
  }
  store<u32>(scratch, touched);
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
        const tile = tileAt(tiles, down, across), next = across < down ? tile + TILE_BYTES : tile;
        if (across < down) addTileProduct<u8>(tile, vectors + down * span, out + across * span, next);
        addTileProduct<u16>(tile, vectors + across * span, out + down * span, next + TILE_BYTES / 2);
      }
    }
  }
}
