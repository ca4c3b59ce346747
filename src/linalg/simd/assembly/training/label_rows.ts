// Sums of rows over the labels of a chain. Three lines at a time fill the registers, and share one walk down the rows.
import { PANEL } from "../../layout.ts";
import { storePanelRow as storeLine } from "../tiles.ts";
import { multiplyAdd, word } from "../vector.ts";

export const LINE: usize = PANEL << 3;
const WIDE: usize = 3 * LINE;

/** `out = Σ multipliers[i] · rows[i]`, for rows that follow each other. */
export function combine(out: usize, bytes: usize, multipliers: usize, rows: usize, count: usize): void {
  const end = multipliers + (count << 3);
  let line: usize = 0;
  for (; line + WIDE <= bytes; line += WIDE) {
    let a0 = f64x2.splat(0), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
    let c0 = a0, c1 = a0, c2 = a0, c3 = a0;
    for (let at = multipliers, near = rows + line; at < end; at += 8, near += bytes) {
      const factor = v128.load_splat<f64>(at), middle = near + LINE, far = middle + LINE;
      a0 = multiplyAdd(factor, v128.load(near), a0);
      b0 = multiplyAdd(factor, v128.load(middle), b0);
      c0 = multiplyAdd(factor, v128.load(far), c0);
      a1 = multiplyAdd(factor, v128.load(near, 16), a1);
      b1 = multiplyAdd(factor, v128.load(middle, 16), b1);
      c1 = multiplyAdd(factor, v128.load(far, 16), c1);
      a2 = multiplyAdd(factor, v128.load(near, 32), a2);
      b2 = multiplyAdd(factor, v128.load(middle, 32), b2);
      c2 = multiplyAdd(factor, v128.load(far, 32), c2);
      a3 = multiplyAdd(factor, v128.load(near, 48), a3);
      b3 = multiplyAdd(factor, v128.load(middle, 48), b3);
      c3 = multiplyAdd(factor, v128.load(far, 48), c3);
    }
    storeLine(out + line, a0, a1, a2, a3);
    storeLine(out + line + LINE, b0, b1, b2, b3);
    storeLine(out + line + 2 * LINE, c0, c1, c2, c3);
  }
  for (; line < bytes; line += LINE) {
    let a = f64x2.splat(0), b = a, c = a, d = a;
    for (let at = multipliers, row = rows + line; at < end; at += 8, row += bytes) {
      const factor = v128.load_splat<f64>(at);
      a = multiplyAdd(factor, v128.load(row), a);
      b = multiplyAdd(factor, v128.load(row, 16), b);
      c = multiplyAdd(factor, v128.load(row, 32), c);
      d = multiplyAdd(factor, v128.load(row, 48), d);
    }
    storeLine(out + line, a, b, c, d);
  }
}

/** `out` becomes the sum of the rows that start at the listed places of `weights`. */
export function sumListed(out: usize, bytes: usize, places: usize, end: usize, weights: usize): void {
  let line: usize = 0;
  for (; line + WIDE <= bytes; line += WIDE) {
    let a0 = f64x2.splat(0), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
    let c0 = a0, c1 = a0, c2 = a0, c3 = a0;
    for (let at = places; at < end; at += 4) {
      const near = weights + (word(at, 0) << 3) + line, middle = near + LINE, far = middle + LINE;
      a0 = f64x2.add(a0, v128.load(near));
      b0 = f64x2.add(b0, v128.load(middle));
      c0 = f64x2.add(c0, v128.load(far));
      a1 = f64x2.add(a1, v128.load(near, 16));
      b1 = f64x2.add(b1, v128.load(middle, 16));
      c1 = f64x2.add(c1, v128.load(far, 16));
      a2 = f64x2.add(a2, v128.load(near, 32));
      b2 = f64x2.add(b2, v128.load(middle, 32));
      c2 = f64x2.add(c2, v128.load(far, 32));
      a3 = f64x2.add(a3, v128.load(near, 48));
      b3 = f64x2.add(b3, v128.load(middle, 48));
      c3 = f64x2.add(c3, v128.load(far, 48));
    }
    storeLine(out + line, a0, a1, a2, a3);
    storeLine(out + line + LINE, b0, b1, b2, b3);
    storeLine(out + line + 2 * LINE, c0, c1, c2, c3);
  }
  for (; line < bytes; line += LINE) {
    let a = f64x2.splat(0), b = a, c = a, d = a;
    for (let at = places; at < end; at += 4) {
      const row = weights + (word(at, 0) << 3) + line;
      a = f64x2.add(a, v128.load(row));
      b = f64x2.add(b, v128.load(row, 16));
      c = f64x2.add(c, v128.load(row, 32));
      d = f64x2.add(d, v128.load(row, 48));
    }
    storeLine(out + line, a, b, c, d);
  }
}

function addLine(row: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(row, f64x2.add(a, v128.load(row)));
  v128.store(row, f64x2.add(b, v128.load(row, 16)), 16);
  v128.store(row, f64x2.add(c, v128.load(row, 32)), 32);
  v128.store(row, f64x2.add(d, v128.load(row, 48)), 48);
}

/** Adds a row to those that start at the listed places of `counts`. */
export function addToListed(source: usize, bytes: usize, places: usize, end: usize, counts: usize): void {
  let line: usize = 0;
  for (; line + WIDE <= bytes; line += WIDE) {
    const near = source + line, middle = near + LINE, far = middle + LINE;
    const a0 = v128.load(near), a1 = v128.load(near, 16), a2 = v128.load(near, 32), a3 = v128.load(near, 48);
    const b0 = v128.load(middle),
      b1 = v128.load(middle, 16),
      b2 = v128.load(middle, 32),
      b3 = v128.load(middle, 48);
    const c0 = v128.load(far), c1 = v128.load(far, 16), c2 = v128.load(far, 32), c3 = v128.load(far, 48);
    for (let at = places; at < end; at += 4) {
      const row = counts + (word(at, 0) << 3) + line;
      addLine(row, a0, a1, a2, a3);
      addLine(row + LINE, b0, b1, b2, b3);
      addLine(row + 2 * LINE, c0, c1, c2, c3);
    }
  }
  for (; line < bytes; line += LINE) {
    const a = v128.load(source + line), b = v128.load(source + line, 16);
    const c = v128.load(source + line, 32), d = v128.load(source + line, 48);
    for (let at = places; at < end; at += 4) addLine(counts + (word(at, 0) << 3) + line, a, b, c, d);
  }
}
