// The loops over single-precision tiles in plain TypeScript, for runtimes without WebAssembly SIMD.
import { SINGLE_TILE, SINGLE_VECTORS } from "../layout.ts";
import type { SingleTileLoops, Views } from "../loops.ts";
import { readWindow } from "./products.ts";

function tileAt(tiles: number, down: number, across: number): number {
  return tiles / 4 + (down * (down + 1) / 2 + across) * SINGLE_TILE * SINGLE_TILE;
}

/** Adds a tile times the vectors to `out`. Exchanging the two steps transposes the tile. */
function addTileProduct(
  f32: Float32Array,
  tile: number,
  rowStep: number,
  columnStep: number,
  vectors: number,
  out: number,
): void {
  for (let i = 0; i < SINGLE_TILE; i++) {
    for (let vector = 0; vector < SINGLE_VECTORS; vector++) {
      let sum = 0;
      for (let j = 0; j < SINGLE_TILE; j++) {
        sum += f32[tile + i * rowStep + j * columnStep] * f32[vectors + j * SINGLE_VECTORS + vector];
      }
      f32[out + i * SINGLE_VECTORS + vector] += sum;
    }
  }
}

/** Returns the loops over the given memory. */
export function plainSingleTiles(views: Views): SingleTileLoops {
  return {
    roundToTiles(from, to, source, tiles, top, first, shift, scale): void {
      const { f64, f32 } = views;
      const { offset, columns, rowStep } = readWindow(views, source);
      for (let tile = from; tile < to; tile++) {
        const down = Math.floor(tile / (columns / SINGLE_TILE));
        const across = tile % (columns / SINGLE_TILE);
        for (
          let i = 0, out = tileAt(tiles, top + down, first + across);
          first + across <= top + down && i < SINGLE_TILE;
          i++
        ) {
          const start = offset + (down * SINGLE_TILE + i) * rowStep + across * SINGLE_TILE;
          for (let j = 0; j < SINGLE_TILE; j++) f32[out++] = (f64[start + j] - shift) * scale;
        }
      }
    },

    multiplyTiles(from, to, shares, shareCount, tiles, side, vectors): void {
      const { f32 } = views, span = SINGLE_TILE * SINGLE_VECTORS;
      for (let share = from; share < to; share++) {
        const out = shares / 4 + share * side * span;
        f32.fill(0, out, out + side * span);
        for (let down = share; down < side; down += shareCount) {
          for (let across = 0; across <= down; across++) {
            const tile = tileAt(tiles, down, across);
            addTileProduct(f32, tile, SINGLE_TILE, 1, vectors / 4 + across * span, out + down * span);
            if (across < down) {
              addTileProduct(f32, tile, 1, SINGLE_TILE, vectors / 4 + down * span, out + across * span);
            }
          }
        }
      }
    },
  };
}
