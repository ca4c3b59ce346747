// Register tiles over packed panels. Each output is one chain of multiply-adds in feature order, so every tile
// shape gives the same bits, and a value does not depend on the batch it was computed in.

import { multiplyAdd } from "./vector.ts";

/** Two dense rows times one panel. Eight accumulators fill the multiply-add pipelines without spilling. */
export function denseTile(
  upper: usize,
  lower: usize,
  panel: usize,
  depth: usize,
  upperOut: usize,
  lowerOut: usize,
): void {
  let u0 = f64x2.splat(0), u1 = u0, u2 = u0, u3 = u0, l0 = u0, l1 = u0, l2 = u0, l3 = u0;
  const end = upper + (depth << 3);
  while (true) { // Unrolled by the build.
    if (upper == end) break;
    const u = v128.load_splat<f64>(upper), l = v128.load_splat<f64>(lower);
    let b = v128.load(panel);
    u0 = multiplyAdd(u, b, u0);
    l0 = multiplyAdd(l, b, l0);
    b = v128.load(panel, 16);
    u1 = multiplyAdd(u, b, u1);
    l1 = multiplyAdd(l, b, l1);
    b = v128.load(panel, 32);
    u2 = multiplyAdd(u, b, u2);
    l2 = multiplyAdd(l, b, l2);
    b = v128.load(panel, 48);
    u3 = multiplyAdd(u, b, u3);
    l3 = multiplyAdd(l, b, l3);
    upper += 8;
    lower += 8;
    panel += 64;
  }
  storePanelRow(upperOut, u0, u1, u2, u3);
  storePanelRow(lowerOut, l0, l1, l2, l3);
}

/** One row, given as values and their features, times two adjacent panels. */
export function sparseTile(
  values: usize,
  features: usize,
  count: usize,
  panel: usize,
  depth: usize,
  out: usize,
): void {
  let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
  const panelBytes = depth << 6;
  const end = values + (count << 3);
  while (true) { // Unrolled by the build.
    if (values == end) break;
    const x = v128.load_splat<f64>(values);
    const left = panel + (load<u32>(features) << 6), right = left + panelBytes;
    s0 = multiplyAdd(x, v128.load(left), s0);
    s1 = multiplyAdd(x, v128.load(left, 16), s1);
    s2 = multiplyAdd(x, v128.load(left, 32), s2);
    s3 = multiplyAdd(x, v128.load(left, 48), s3);
    s4 = multiplyAdd(x, v128.load(right), s4);
    s5 = multiplyAdd(x, v128.load(right, 16), s5);
    s6 = multiplyAdd(x, v128.load(right, 32), s6);
    s7 = multiplyAdd(x, v128.load(right, 48), s7);
    values += 8;
    features += 4;
  }
  storePanelRow(out, s0, s1, s2, s3);
  storePanelRow(out + 64, s4, s5, s6, s7);
}

/** Manhattan distances from one dense row to the points of one panel. */
export function manhattanTile(values: usize, panel: usize, depth: usize, out: usize): void {
  let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0;
  for (const end = values + (depth << 3); values < end; values += 8, panel += 64) {
    const x = v128.load_splat<f64>(values);
    s0 = f64x2.add(s0, f64x2.abs(f64x2.sub(x, v128.load(panel))));
    s1 = f64x2.add(s1, f64x2.abs(f64x2.sub(x, v128.load(panel, 16))));
    s2 = f64x2.add(s2, f64x2.abs(f64x2.sub(x, v128.load(panel, 32))));
    s3 = f64x2.add(s3, f64x2.abs(f64x2.sub(x, v128.load(panel, 48))));
  }
  storePanelRow(out, s0, s1, s2, s3);
}

export function storePanelRow(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
}
