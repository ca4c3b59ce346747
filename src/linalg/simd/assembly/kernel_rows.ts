import {
  JOB_COLUMN_NORMS,
  JOB_COLUMNS,
  JOB_LAYOUT,
  JOB_LOOKUP,
  JOB_MEASURE,
  JOB_POSTING_COLUMNS,
  JOB_POSTING_STARTS,
  JOB_ROW_NORMS,
  JOB_ROWS,
  JOB_TERM_COUNT,
  JOB_TERMS,
  JOB_WIDTH,
  LAYOUT_BITS,
  LAYOUT_FLAGS,
  LAYOUT_INTEGERS,
  LAYOUT_POSTINGS,
  MEASURE_DOT,
  MEASURE_MANHATTAN,
  MEASURE_SQUARED_DISTANCE,
  PANEL,
  POINT_COUNT,
  POINT_FEATURES,
  POINT_VALUES,
  UNIT,
} from "../layout.ts";
import { combineRows } from "./combine.ts";
import { flagRows, packFlags } from "./training/flag_rows.ts";
import { integerRows, packIntegers } from "./training/integer_rows.ts";
import { applyTerms } from "./terms.ts";
import { workspace } from "./thread.ts";
import { denseTile, manhattanTile, sparseTile } from "./tiles.ts";
import { gather, multiplyAdd, pointRecord, word } from "./vector.ts";

/** The build for prediction sets this to false. */
const FOR_TRAINING: bool = true;
// A block of products is turned into kernel values while it is still in cache.
const BLOCK_ROWS: usize = 64;
const BLOCK_COLUMNS: usize = 256;
/** The rows of a block that is only added up. */
const SUMMED_ROWS: usize = 8;

/** Turns the raw sums in columns `first` to `last` of one row into kernel values. */
function finishRow(job: usize, row: usize, out: usize, first: usize, last: usize): void {
  const measure = word(job, JOB_MEASURE), squared = measure == MEASURE_SQUARED_DISTANCE;
  if (measure != MEASURE_DOT) {
    // Manhattan tiles have already counted the row's own entries.
    const counted = !squared && word(job, JOB_LAYOUT) != LAYOUT_POSTINGS;
    const rowNorm = f64x2.splat(counted ? 0 : load<f64>(word(job, JOB_ROW_NORMS) + (row << 3)));
    const norms = word(job, JOB_COLUMN_NORMS), factor = f64x2.splat(squared ? -2 : 1), zero = f64x2.splat(0);
    for (let at = first << 3; at < last << 3; at += 16) {
      const distance = multiplyAdd(factor, v128.load(out + at), f64x2.add(rowNorm, v128.load(norms + at)));
      v128.store(out + at, f64x2.pmax(distance, zero));
    }
  }
  const start = out + (first << 3);
  applyTerms(word(job, JOB_TERMS), word(job, JOB_TERM_COUNT), start, start, last - first);
}

/** Fills one unit of columns for `count` rows. */
function panelUnit(job: usize, rows: usize, count: usize, column: usize, out: usize, rowBytes: usize): void {
  const width = word(job, JOB_WIDTH), points = word(job, JOB_ROWS);
  const panel = word(job, JOB_COLUMNS) + (column * width << 3), nextPanel = panel + (width << 6);
  for (let row: usize = 0; row < count; row++) {
    const point = pointRecord(points, word(rows, row)), values = word(point, POINT_VALUES);
    const target = out + row * rowBytes + (column << 3);
    if (word(job, JOB_MEASURE) == MEASURE_MANHATTAN) {
      manhattanTile(values, panel, width, target);
      manhattanTile(values, nextPanel, width, target + 64);
      continue;
    }
    if (row + 1 < count && word(point, POINT_COUNT) == width) {
      const next = pointRecord(points, word(rows, row + 1));
      if (word(next, POINT_COUNT) == width) {
        const below = word(next, POINT_VALUES);
        denseTile(values, below, panel, width, target, target + rowBytes);
        denseTile(values, below, nextPanel, width, target + 64, target + rowBytes + 64);
        row++;
        continue;
      }
    }
    sparseTile(values, word(point, POINT_FEATURES), word(point, POINT_COUNT), panel, width, target);
  }
}

/** The first position from `low` whose column is at least `column`. */
function firstPosting(columns: usize, low: usize, high: usize, column: usize): usize {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (word(columns, middle) < column) low = middle + 1;
    else high = middle;
  }
  return low;
}

function postingsRow(job: usize, row: usize, out: usize, first: usize, last: usize): void {
  const point = pointRecord(word(job, JOB_ROWS), row);
  const manhattan = word(job, JOB_MEASURE) == MEASURE_MANHATTAN;
  const starts = word(job, JOB_POSTING_STARTS), columns = word(job, JOB_POSTING_COLUMNS);
  const values = word(job, JOB_COLUMNS);
  memory.fill(out + (first << 3), 0, last - first << 3);
  for (let entry: usize = 0; entry < word(point, POINT_COUNT); entry++) {
    const x = load<f64>(word(point, POINT_VALUES) + (entry << 3));
    const feature = word(word(point, POINT_FEATURES), entry), end = word(starts, feature + 1);
    for (let at = firstPosting(columns, word(starts, feature), end, first); at < end; at++) {
      const column = word(columns, at), y = load<f64>(values + (at << 3)), target = out + (column << 3);
      if (column >= last) break;
      store<f64>(target, load<f64>(target) + (manhattan ? abs(x - y) - abs(x) - abs(y) : x * y));
    }
  }
  finishRow(job, row, out, first, last);
}

function countBits(bits: v128): usize {
  return <usize> (popcnt(i64x2.extract_lane(bits, 0)) + popcnt(i64x2.extract_lane(bits, 1)));
}

function sharedOrDiffering(x: v128, y: v128, isDot: bool): usize {
  return countBits(isDot ? v128.and(x, y) : v128.xor(x, y));
}

/** A dot product counts the bits of `x & y`, and a distance those of `x ^ y`. Points are whole vectors long. */
function bitsRow(job: usize, row: usize, out: usize, first: usize, last: usize): void {
  const pointBytes = word(job, JOB_WIDTH) << 3, lookup = word(job, JOB_LOOKUP);
  const own = word(job, JOB_ROWS) + row * pointBytes, end = out + (last << 3);
  const head = v128.load(own), isDot = word(job, JOB_MEASURE) == MEASURE_DOT;
  let left = word(job, JOB_COLUMNS) + first * pointBytes;
  for (let target = out + (first << 3); target < end; target += 16, left += pointBytes << 1) {
    const right = left + pointBytes;
    let a = sharedOrDiffering(head, v128.load(left), isDot);
    let b = sharedOrDiffering(head, v128.load(right), isDot);
    for (let at: usize = 16; at < pointBytes; at += 16) {
      const x = v128.load(own + at);
      a += sharedOrDiffering(x, v128.load(left + at), isDot);
      b += sharedOrDiffering(x, v128.load(right + at), isDot);
    }
    v128.store(target, gather(lookup, a << 3, b << 3));
  }
}

export function kernelRows(
  from: usize,
  to: usize,
  job: usize,
  rows: usize,
  count: usize,
  out: usize,
  stride: usize,
): void {
  const layout = word(job, JOB_LAYOUT), rowBytes = stride << 3, first = from * UNIT, last = to * UNIT;
  if (FOR_TRAINING && layout == LAYOUT_FLAGS) return flagRows(job, rows, count, first, last, out, rowBytes);
  if (layout == LAYOUT_BITS || layout == LAYOUT_POSTINGS) {
    for (let row: usize = 0; row < count; row++) {
      if (layout == LAYOUT_BITS) bitsRow(job, word(rows, row), out + row * rowBytes, first, last);
      else postingsRow(job, word(rows, row), out + row * rowBytes, first, last);
    }
    return;
  }
  for (let top: usize = 0; top < count; top += BLOCK_ROWS) {
    const bottom = min(count, top + BLOCK_ROWS);
    for (let left = first; left < last; left += BLOCK_COLUMNS) {
      const right = min(last, left + BLOCK_COLUMNS);
      if (FOR_TRAINING && layout == LAYOUT_INTEGERS) {
        integerRows(job, rows + (top << 2), bottom - top, left, right, out + top * rowBytes, rowBytes);
        continue;
      }
      for (let column = left; column < right; column += UNIT) {
        panelUnit(job, rows + (top << 2), bottom - top, column, out + top * rowBytes, rowBytes);
      }
      for (let row = top; row < bottom; row++) {
        finishRow(job, word(rows, row), out + row * rowBytes, left, right);
      }
    }
  }
}

export function kernelSums(
  from: usize,
  to: usize,
  job: usize,
  rows: usize,
  weights: usize,
  count: usize,
  out: usize,
): void {
  const addresses = workspace, block = workspace + 64, units = BLOCK_COLUMNS / UNIT;
  for (let row: usize = 0; row < SUMMED_ROWS; row++) {
    store<u32>(addresses + (row << 2), block + (row * BLOCK_COLUMNS << 3));
  }
  for (let left = from; left < to; left += units) {
    const right = min(to, left + units), offset = left * UNIT << 3;
    for (let top: usize = 0; top < count; top += SUMMED_ROWS) {
      const height = min(SUMMED_ROWS, count - top);
      kernelRows(left, right, job, rows + (top << 2), height, block - offset, BLOCK_COLUMNS);
      combineRows(0, right - left, addresses, weights + (top << 3), height, 0, out + offset, true);
    }
  }
}

export function packPoints(
  from: usize,
  to: usize,
  points: usize,
  chosen: usize,
  count: usize,
  width: usize,
  out: usize,
): void {
  for (let panel = from; panel < to; panel++) {
    const start = out + (panel * width << 6), zero = f64x2.splat(0);
    for (let at = start; at < start + (width << 6); at += 16) v128.store(at, zero);
    for (let lane: usize = 0; lane < <usize> PANEL && panel * PANEL + lane < count; lane++) {
      const point = pointRecord(points, word(chosen, panel * PANEL + lane));
      const values = word(point, POINT_VALUES), features = word(point, POINT_FEATURES);
      for (let entry: usize = 0, entries = word(point, POINT_COUNT); entry < entries; entry++) {
        store<f64>(start + (word(features, entry) << 6) + (lane << 3), load<f64>(values + (entry << 3)));
      }
    }
  }
}

export function packColumns(from: usize, to: usize, job: usize, chosen: usize, count: usize): void {
  const layout = word(job, JOB_LAYOUT), points = word(job, JOB_ROWS), width = word(job, JOB_WIDTH);
  const out = word(job, JOB_COLUMNS), panels = UNIT / PANEL;
  if (layout == LAYOUT_FLAGS) packFlags(from, to, points, chosen, count, width, out);
  else if (layout == LAYOUT_INTEGERS) packIntegers(from, to, points, chosen, count, width, out);
  else packPoints(from * panels, to * panels, points, chosen, count, width, out);
}
