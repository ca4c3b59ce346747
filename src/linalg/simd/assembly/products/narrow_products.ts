// A few rows times a large matrix. Packing the matrix would cost as much as multiplying it, so it is read in place.
import { NARROW_SLICE } from "../../layout.ts";
import { workspace } from "../thread.ts";
import { addLanes, multiplyAdd } from "../vector.ts";
import { columnBytesOf, columnsOf, entry, rowBytesOf, rowsOf } from "./block_record.ts";
import { addTileTo, pack, TILE_COLUMNS, TILE_ROWS } from "./product_tile.ts";

/** Rows of the matrix that are walked side by side, few enough for the processor to prefetch them. */
const ROW_STREAMS: usize = 32;
/** The length of one pass of dot products, which keeps the few rows in the first-level cache. */
const DOT_DEPTH: usize = 512;

/** For a matrix whose rows run along memory. */
function addRowCombinations(
  out: usize,
  left: usize,
  right: usize,
  factor: f64,
  first: usize,
  last: usize,
): void {
  const inner = columnsOf(left), rows = rowsOf(left), step = rowBytesOf(right);
  for (let done: usize = 0; done < inner; done += ROW_STREAMS) {
    const depth = min(ROW_STREAMS, inner - done), start = entry(right, done, 0);
    pack(entry(left, 0, done), rows, rowBytesOf(left), depth, columnBytesOf(left), workspace, TILE_ROWS);
    for (let column = first; column < last; column += TILE_COLUMNS) {
      addTileTo(out, 0, column, workspace, start + (column << 3), step, depth, factor);
    }
  }
}

function addToColumn(out: usize, top: usize, column: usize, factor: f64, a: v128, b: v128, c: v128): void {
  if (column >= columnsOf(out)) return;
  addLanes(entry(out, top, column), factor, a);
  if (top + 1 < rowsOf(out)) addLanes(entry(out, top + 1, column), factor, b);
  if (top + 2 < rowsOf(out)) addLanes(entry(out, top + 2, column), factor, c);
}

/** Three rows against three columns that run along memory. The rows are packed as pairs of values, in turn. */
function addDotTile(
  out: usize,
  top: usize,
  column: usize,
  rows: usize,
  right: usize,
  done: usize,
  pairs: usize,
  factor: f64,
): void {
  const lastColumn = columnsOf(right) - 1, end = rows + pairs * 48;
  let x = entry(right, done, column), y = entry(right, done, min(column + 1, lastColumn));
  let z = entry(right, done, min(column + 2, lastColumn));
  let ax = f64x2.splat(0), bx = ax, cx = ax, ay = ax, by = ax, cy = ax, az = ax, bz = ax, cz = ax;
  while (true) { // Unrolled by the build.
    const a = v128.load(rows), b = v128.load(rows, 16), c = v128.load(rows, 32);
    let pair = v128.load(x);
    ax = multiplyAdd(a, pair, ax);
    bx = multiplyAdd(b, pair, bx);
    cx = multiplyAdd(c, pair, cx);
    pair = v128.load(y);
    ay = multiplyAdd(a, pair, ay);
    by = multiplyAdd(b, pair, by);
    cy = multiplyAdd(c, pair, cy);
    pair = v128.load(z);
    az = multiplyAdd(a, pair, az);
    bz = multiplyAdd(b, pair, bz);
    cz = multiplyAdd(c, pair, cz);
    rows += 48;
    x += 16;
    y += 16;
    z += 16;
    if (rows == end) break;
  }
  addToColumn(out, top, column, factor, ax, bx, cx);
  addToColumn(out, top, column + 1, factor, ay, by, cy);
  addToColumn(out, top, column + 2, factor, az, bz, cz);
}

/** For a matrix whose columns run along memory. */
function addColumnDots(out: usize, left: usize, right: usize, factor: f64, first: usize, last: usize): void {
  const inner = columnsOf(left), even = inner & ~1, rows = rowsOf(left);
  for (let done: usize = 0; done < even; done += DOT_DEPTH) {
    const pairs = min(DOT_DEPTH, even - done) >> 1;
    for (let row: usize = 0; row < TILE_ROWS; row++) {
      let source = entry(left, min(row, rows - 1), done),
        target = workspace + row / 3 * pairs * 48 + (row % 3 << 4);
      for (let k: usize = 0; k < pairs; k++, source += 16, target += 48) {
        v128.store(target, v128.load(source));
      }
    }
    for (let column = first; column < last; column += 3) {
      for (let top: usize = 0; top < rows; top += 3) {
        addDotTile(out, top, column, workspace + (top * pairs << 4), right, done, pairs, factor);
      }
    }
  }
  for (let column = first; even < inner && column < last; column++) {
    const value = factor * load<f64>(entry(right, even, column));
    for (let row: usize = 0; row < rows; row++) {
      store<f64>(
        entry(out, row, column),
        load<f64>(entry(out, row, column)) + value * load<f64>(entry(left, row, even)),
      );
    }
  }
}

export function multiplyNarrow(
  from: usize,
  to: usize,
  out: usize,
  left: usize,
  right: usize,
  factor: f64,
): void {
  const first = from * NARROW_SLICE, last = min(columnsOf(out), to * NARROW_SLICE);
  if (columnBytesOf(right) == 8) addRowCombinations(out, left, right, factor, first, last);
  else addColumnDots(out, left, right, factor, first, last);
}
