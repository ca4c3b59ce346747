// Products of a matrix with one vector. They read the matrix once, four rows or columns at a time.
import { UNIT } from "../../layout.ts";
import { addLanes, multiplyAdd } from "../vector.ts";
import { columnBytesOf, columnsOf, entry, rowBytesOf, rowsOf } from "./block_record.ts";

/** For rows that run along memory: a dot product per output. */
function addDots(out: usize, matrix: usize, vector: usize, factor: f64, top: usize, bottom: usize): void {
  const depth = columnsOf(matrix), x = entry(vector, 0, 0), end = (depth & ~1) << 3;
  for (let row = top; row < bottom; row += 4) {
    const a = entry(matrix, row, 0), b = entry(matrix, min(row + 1, bottom - 1), 0);
    const c = entry(matrix, min(row + 2, bottom - 1), 0), d = entry(matrix, min(row + 3, bottom - 1), 0);
    let sumA = f64x2.splat(0), sumB = sumA, sumC = sumA, sumD = sumA;
    for (let at: usize = 0; at < end; at += 16) {
      const pair = v128.load(x + at);
      sumA = multiplyAdd(pair, v128.load(a + at), sumA);
      sumB = multiplyAdd(pair, v128.load(b + at), sumB);
      sumC = multiplyAdd(pair, v128.load(c + at), sumC);
      sumD = multiplyAdd(pair, v128.load(d + at), sumD);
    }
    if (depth & 1) {
      const single = v128.load_zero<f64>(x + end);
      sumA = multiplyAdd(single, v128.load_zero<f64>(a + end), sumA);
      sumB = multiplyAdd(single, v128.load_zero<f64>(b + end), sumB);
      sumC = multiplyAdd(single, v128.load_zero<f64>(c + end), sumC);
      sumD = multiplyAdd(single, v128.load_zero<f64>(d + end), sumD);
    }
    addLanes(entry(out, row, 0), factor, sumA);
    if (row + 1 < bottom) addLanes(entry(out, row + 1, 0), factor, sumB);
    if (row + 2 < bottom) addLanes(entry(out, row + 2, 0), factor, sumC);
    if (row + 3 < bottom) addLanes(entry(out, row + 3, 0), factor, sumD);
  }
}

/** An entry of a vector times `factor`, or zero past its end. */
function weightAt(vector: usize, position: usize, factor: f64): v128 {
  return f64x2.splat(position < rowsOf(vector) ? factor * load<f64>(entry(vector, position, 0)) : 0);
}

/** For columns that run along memory: a weighted sum of them. */
function addColumns(out: usize, matrix: usize, vector: usize, factor: f64, top: usize, bottom: usize): void {
  const depth = columnsOf(matrix), y = entry(out, top, 0), bytes = bottom - top << 3;
  for (let column: usize = 0; column < depth; column += 4) {
    const a = entry(matrix, top, column), b = entry(matrix, top, min(column + 1, depth - 1));
    const c = entry(matrix, top, min(column + 2, depth - 1)),
      d = entry(matrix, top, min(column + 3, depth - 1));
    const weightA = weightAt(vector, column, factor), weightB = weightAt(vector, column + 1, factor);
    const weightC = weightAt(vector, column + 2, factor), weightD = weightAt(vector, column + 3, factor);
    for (let at: usize = 0; at < bytes; at += 16) {
      let sum = multiplyAdd(
        weightB,
        v128.load(b + at),
        multiplyAdd(weightA, v128.load(a + at), v128.load(y + at)),
      );
      sum = multiplyAdd(weightD, v128.load(d + at), multiplyAdd(weightC, v128.load(c + at), sum));
      if (at + 8 < bytes) v128.store(y + at, sum);
      else v128.store_lane<f64>(y + at, sum, 0);
    }
  }
}

export function multiplyVector(
  from: usize,
  to: usize,
  out: usize,
  matrix: usize,
  vector: usize,
  factor: f64,
): void {
  const top = from * UNIT, bottom = min(rowsOf(out), to * UNIT);
  if (columnBytesOf(matrix) == 8 && rowBytesOf(vector) == 8) {
    addDots(out, matrix, vector, factor, top, bottom);
  } else addColumns(out, matrix, vector, factor, top, bottom);
}

/** What four rows, from `top` on, and their mirror images add to `y`. */
function addMirroredRows(matrix: usize, top: usize, x: usize, y: usize): void {
  const order = rowsOf(matrix), bottom = min(order, top + 4);
  // The corner goes entry by entry, and with it one more column if that leaves an even number.
  const first = bottom + (order - bottom & 1);
  for (let row = top; row < bottom; row++) {
    for (let column = row; column < first; column++) {
      const value = load<f64>(entry(matrix, row, column)), own = row << 3, other = column << 3;
      store<f64>(y + own, load<f64>(y + own) + value * load<f64>(x + other));
      if (column > row) store<f64>(y + other, load<f64>(y + other) + value * load<f64>(x + own));
    }
  }
  if (first == order) return;
  const a = entry(matrix, top, 0), b = entry(matrix, top + 1, 0);
  const c = entry(matrix, top + 2, 0), d = entry(matrix, top + 3, 0), own = top << 3;
  const weightA = v128.load_splat<f64>(x + own), weightB = v128.load_splat<f64>(x + own, 8);
  const weightC = v128.load_splat<f64>(x + own, 16), weightD = v128.load_splat<f64>(x + own, 24);
  let sumA = f64x2.splat(0), sumB = sumA, sumC = sumA, sumD = sumA;
  for (let at = first << 3, end = order << 3; at < end; at += 16) {
    const pair = v128.load(x + at);
    let values = v128.load(a + at), mirrored = multiplyAdd(weightA, values, v128.load(y + at));
    sumA = multiplyAdd(pair, values, sumA);
    values = v128.load(b + at);
    mirrored = multiplyAdd(weightB, values, mirrored);
    sumB = multiplyAdd(pair, values, sumB);
    values = v128.load(c + at);
    mirrored = multiplyAdd(weightC, values, mirrored);
    sumC = multiplyAdd(pair, values, sumC);
    values = v128.load(d + at);
    sumD = multiplyAdd(pair, values, sumD);
    v128.store(y + at, multiplyAdd(weightD, values, mirrored));
  }
  addLanes(y + own, 1, sumA);
  addLanes(y + own + 8, 1, sumB);
  addLanes(y + own + 16, 1, sumC);
  addLanes(y + own + 24, 1, sumD);
}

export function multiplySymmetric(from: usize, to: usize, shares: usize, matrix: usize, vector: usize): void {
  const order = rowsOf(matrix);
  for (let share = from; share < to; share++) {
    const y = entry(shares, share, 0);
    for (let at = y; at < y + (order << 3); at += 8) store<f64>(at, 0);
    for (let top = share << 2; top < order; top += rowsOf(shares) << 2) {
      addMirroredRows(matrix, top, entry(vector, 0, 0), y);
    }
  }
}
