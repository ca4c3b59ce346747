// Matrix products and triangular solves. Each thread packs what it needs into its own workspace.
import {
  PART_LOWER,
  PART_UPPER,
  PRODUCT_DEPTH,
  SLICE_COLUMNS,
  SLICE_ROWS,
  SOLVE_ORDER,
  UNIT,
} from "../../layout.ts";
import { workspace } from "../thread.ts";
import { multiplyAdd } from "../vector.ts";
import { columnBytesOf, columnsOf, entry, rowBytesOf, rowsOf } from "./block_record.ts";
import {
  addTile,
  addTileTo,
  exchange,
  pack,
  PANEL_ROW_BYTES,
  TILE_COLUMNS,
  TILE_ROWS,
} from "./product_tile.ts";

/** The call and the first column for which this thread last packed the right factor. */
let packedCall: f64 = -1, packedFirst: usize = 0;

function rightPanel(column: usize, depth: usize): usize {
  return workspace + (PRODUCT_DEPTH * TILE_ROWS + column % SLICE_COLUMNS * depth << 3);
}

function packRight(right: usize, first: usize, last: usize): void {
  const depth = rowsOf(right);
  for (let column = first; column < last; column += TILE_COLUMNS) {
    const lanes = min(TILE_COLUMNS, last - column), panel = rightPanel(column, depth);
    pack(entry(right, 0, column), lanes, columnBytesOf(right), depth, rowBytesOf(right), panel, TILE_COLUMNS);
  }
}

/** Six rows from `top` on, against the packed columns from `first` to `last`. */
function multiplyRows(out: usize, left: usize, factor: f64, top: usize, first: usize, last: usize): void {
  const depth = columnsOf(left), rows = min(TILE_ROWS, rowsOf(out) - top);
  pack(entry(left, top, 0), rows, rowBytesOf(left), depth, columnBytesOf(left), workspace, TILE_ROWS);
  for (let column = first; column < last; column += TILE_COLUMNS) {
    addTileTo(out, top, column, workspace, rightPanel(column, depth), PANEL_ROW_BYTES, depth, factor);
  }
}

export function multiplyBlocks(
  from: usize,
  to: usize,
  out: usize,
  left: usize,
  right: usize,
  factor: f64,
  part: i32,
  call: f64,
): void {
  const slicesDown = (rowsOf(out) + SLICE_ROWS - 1) / SLICE_ROWS;
  for (let slice = from; slice < to; slice++) {
    const first = slice / slicesDown * SLICE_COLUMNS, last = min(columnsOf(out), first + SLICE_COLUMNS);
    const top = slice % slicesDown * SLICE_ROWS, bottom = min(rowsOf(out), top + SLICE_ROWS);
    for (let row = top; row < bottom; row += TILE_ROWS) {
      const start = part == PART_UPPER ? max(first, row & ~(TILE_COLUMNS - 1)) : first;
      const end = part == PART_LOWER ? min(last, row + TILE_ROWS) : last;
      if (start >= end) continue;
      if (call != packedCall || first != packedFirst) packRight(right, first, last);
      packedCall = call;
      packedFirst = first;
      multiplyRows(out, left, factor, row, start, end);
    }
  }
}

/** Forward substitution with a packed triangle of up to six rows, on four right-hand sides. */
function substitute(triangle: usize, rows: usize, sides: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const own = sides + row * PANEL_ROW_BYTES;
    let near = v128.load(own), far = v128.load(own, 16), factor = triangle + (row << 3);
    for (let solved = sides; solved < own; solved += PANEL_ROW_BYTES, factor += TILE_ROWS << 3) {
      const negative = f64x2.neg(v128.load_splat<f64>(factor));
      near = multiplyAdd(negative, v128.load(solved), near);
      far = multiplyAdd(negative, v128.load(solved, 16), far);
    }
    v128.store(own, f64x2.div(near, v128.load_splat<f64>(factor)));
    v128.store(own, f64x2.div(far, v128.load_splat<f64>(factor)), 16);
  }
}

export function solveLower(from: usize, to: usize, triangle: usize, sides: usize): void {
  const order = rowsOf(triangle), panels = workspace + SOLVE_ORDER * PANEL_ROW_BYTES;
  for (let top: usize = 0, panel = panels; top < order; top += TILE_ROWS, panel += top * TILE_ROWS << 3) {
    const rows = min(TILE_ROWS, order - top);
    pack(
      entry(triangle, top, 0),
      rows,
      rowBytesOf(triangle),
      top + rows,
      columnBytesOf(triangle),
      panel,
      TILE_ROWS,
    );
  }
  for (
    let first = from * UNIT, last = min(columnsOf(sides), to * UNIT);
    first < last;
    first += TILE_COLUMNS
  ) {
    const lanes = min(TILE_COLUMNS, last - first);
    pack(
      entry(sides, 0, first),
      lanes,
      columnBytesOf(sides),
      order,
      rowBytesOf(sides),
      workspace,
      TILE_COLUMNS,
    );
    for (let top: usize = 0, panel = panels; top < order; top += TILE_ROWS, panel += top * TILE_ROWS << 3) {
      const own = workspace + top * PANEL_ROW_BYTES;
      if (top > 0) addTile(panel, workspace, PANEL_ROW_BYTES, top, -1, own, PANEL_ROW_BYTES);
      substitute(panel + (top * TILE_ROWS << 3), min(TILE_ROWS, order - top), own);
    }
    exchange(sides, 0, first, order, workspace, true);
  }
}
