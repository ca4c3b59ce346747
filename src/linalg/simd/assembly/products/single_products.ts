// Products and inverse Cholesky factors in single precision.
import {
  SHAPE_LEFT_LOWER,
  SHAPE_LEFT_UPPER,
  SHAPE_OUT_UPPER,
  SHAPE_OVERWRITE,
  SHAPE_RIGHT_LOWER,
  SINGLE_JOB_BYTES,
  SINGLE_ORDER,
} from "../../layout.ts";
import { workspace } from "../thread.ts";
import { multiplyAddSingles, word } from "../vector.ts";

/** The depth of one pass, whose rows of `right` stay in the first-level cache from one tile to the next. */
const PASS_DEPTH: usize = 144;
/** The columns of one pass, which keep its part of `right` in the second-level cache. */
const PASS_COLUMNS: usize = 480;
/** A panel is six singles per step of depth. */
const PANEL_STEP: usize = 24;

function packPanel(left: usize, rowStep: usize, columnStep: usize, depth: usize, panel: usize): void {
  for (const end = panel + depth * PANEL_STEP; panel < end; panel += PANEL_STEP, left += columnStep) {
    if (rowStep == 4) {
      v128.store(panel, v128.load(left));
      store<u64>(panel, load<u64>(left, 16), 16);
    } else {
      let at = left;
      store<u32>(panel, load<u32>(at));
      store<u32>(panel, load<u32>(at += rowStep), 4);
      store<u32>(panel, load<u32>(at += rowStep), 8);
      store<u32>(panel, load<u32>(at += rowStep), 12);
      store<u32>(panel, load<u32>(at += rowStep), 16);
      store<u32>(panel, load<u32>(at + rowStep), 20);
    }
  }
}

function addQuarter(out: usize, even: v128, odd: v128, sign: v128): void {
  v128.store(out, multiplyAddSingles(sign, v128.shuffle<f32>(even, odd, 0, 5, 2, 7), v128.load(out)));
}

/** Six rows of eight values. As in double precision, two rows arrive in one vector and are used straight and crossed. */
function addTile(
  panel: usize,
  right: usize,
  rightStride: usize,
  depth: usize,
  sign: f32,
  out: usize,
  outStride: usize,
): void {
  let s0 = f32x4.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0;
  let c0 = s0, c1 = s0, c2 = s0, c3 = s0, c4 = s0, c5 = s0;
  const end = panel + depth * PANEL_STEP;
  while (true) { // Unrolled by the build.
    const near = v128.load(right), far = v128.load(right, 16);
    let rows = v128.load_splat<f64>(panel);
    s0 = multiplyAddSingles(rows, near, s0);
    s1 = multiplyAddSingles(rows, far, s1);
    rows = v128.shuffle<f32>(rows, rows, 1, 0, 3, 2);
    c0 = multiplyAddSingles(rows, near, c0);
    c1 = multiplyAddSingles(rows, far, c1);
    rows = v128.load_splat<f64>(panel, 8);
    s2 = multiplyAddSingles(rows, near, s2);
    s3 = multiplyAddSingles(rows, far, s3);
    rows = v128.shuffle<f32>(rows, rows, 1, 0, 3, 2);
    c2 = multiplyAddSingles(rows, near, c2);
    c3 = multiplyAddSingles(rows, far, c3);
    rows = v128.load_splat<f64>(panel, 16);
    s4 = multiplyAddSingles(rows, near, s4);
    s5 = multiplyAddSingles(rows, far, s5);
    rows = v128.shuffle<f32>(rows, rows, 1, 0, 3, 2);
    c4 = multiplyAddSingles(rows, near, c4);
    c5 = multiplyAddSingles(rows, far, c5);
    panel += PANEL_STEP;
    right += rightStride;
    if (panel == end) break;
  }
  const signs = f32x4.splat(sign);
  addQuarter(out, s0, c0, signs);
  addQuarter(out + 16, s1, c1, signs);
  addQuarter(out += outStride, c0, s0, signs);
  addQuarter(out + 16, c1, s1, signs);
  addQuarter(out += outStride, s2, c2, signs);
  addQuarter(out + 16, s3, c3, signs);
  addQuarter(out += outStride, c2, s2, signs);
  addQuarter(out + 16, c3, s3, signs);
  addQuarter(out += outStride, s4, c4, signs);
  addQuarter(out + 16, s5, c5, signs);
  addQuarter(out += outStride, c4, s4, signs);
  addQuarter(out + 16, c5, s5, signs);
}

function clear(out: usize, stride: usize, rows: usize, columns: usize): void {
  for (const last = out + rows * stride; out < last; out += stride) {
    for (let at = out, end = out + (columns << 2); at < end; at += 32) {
      v128.store(at, f32x4.splat(0));
      v128.store(at, f32x4.splat(0), 16);
    }
  }
}

function multiply(
  out: usize,
  outStride: usize,
  left: usize,
  rowStep: usize,
  columnStep: usize,
  right: usize,
  rightStride: usize,
  rows: usize,
  columns: usize,
  depth: usize,
  sign: f32,
  shape: usize,
): void {
  const panel = workspace;
  if (shape & SHAPE_OVERWRITE) clear(out, outStride, rows, columns);
  for (let first: usize = 0; first < columns; first += PASS_COLUMNS) {
    const last = min(columns, first + PASS_COLUMNS);
    for (let done: usize = 0; done < depth; done += PASS_DEPTH) {
      for (let top: usize = 0; top < rows; top += 6) {
        const start = shape & SHAPE_LEFT_UPPER ? max(done, top) : done;
        const end = min(done + PASS_DEPTH, shape & SHAPE_LEFT_LOWER ? top + 6 : depth);
        let column = shape & SHAPE_OUT_UPPER ? max(first, top & ~7) : first;
        if (start >= end || column >= last) continue;
        packPanel(left + top * rowStep + start * columnStep, rowStep, columnStep, end - start, panel);
        for (; column < last; column += 8) {
          const from = shape & SHAPE_RIGHT_LOWER ? max(start, column) : start;
          if (from >= end) break;
          addTile(
            panel + (from - start) * PANEL_STEP,
            right + from * rightStride + (column << 2),
            rightStride,
            end - from,
            sign,
            out + top * outStride + (column << 2),
            outStride,
          );
        }
      }
    }
  }
}

export function multiplySingles(from: usize, to: usize, jobs: usize): void {
  for (
    let job = jobs + from * SINGLE_JOB_BYTES;
    job < jobs + to * SINGLE_JOB_BYTES;
    job += SINGLE_JOB_BYTES
  ) {
    multiply(
      word(job, 0),
      word(job, 1),
      word(job, 2),
      word(job, 3),
      word(job, 4),
      word(job, 5),
      word(job, 6),
      word(job, 7),
      word(job, 8),
      word(job, 9),
      word(job, 10) ? -1 : 1,
      word(job, 11),
    );
  }
}

/** `target += factor · source`, over some of a leaf's row. */
function addScaled(target: usize, factor: f32, source: usize, from: usize, to: usize): void {
  for (let at = (from & ~3) << 2; at < to << 2; at += 16) {
    v128.store(
      target + at,
      multiplyAddSingles(f32x4.splat(factor), v128.load(source + at), v128.load(target + at)),
    );
  }
}

/** Eliminates row by row, and does the same to an identity matrix. */
function invertLeaf(matrix: usize, root: usize, stride: usize): void {
  const order = <usize> SINGLE_ORDER;
  clear(root, stride, order, order);
  for (let i: usize = 0; i < order; i++) {
    const row = matrix + i * stride, own = root + i * stride, pivot = load<f32>(row + (i << 2));
    store<f32>(own + (i << 2), 1);
    for (let j = i + 1; j < order; j++) {
      const factor = -load<f32>(row + (j << 2)) / pivot;
      addScaled(matrix + j * stride, factor, row, j, order);
      addScaled(root + j * stride, factor, own, 0, i + 1);
    }
    const scale = f32x4.splat(pivot > 0 ? 1 / sqrt<f32>(pivot) : <f32> NaN);
    for (let at = own; at <= own + (i << 2); at += 16) v128.store(at, f32x4.mul(scale, v128.load(at)));
  }
}

/** With U = R₁₁A₁₂, the root of A₂₂ − UᵀU is R₂₂, and R₂₁ = −R₂₂UᵀR₁₁. The unused corners hold U and UᵀR₁₁. */
function invertRoot(matrix: usize, root: usize, stride: usize, order: usize): void {
  if (order == <usize> SINGLE_ORDER) return invertLeaf(matrix, root, stride);
  const head = order / SINGLE_ORDER / 2 * SINGLE_ORDER, tail = order - head;
  const across = head << 2, down = head * stride, u = root + across;
  const lower = SHAPE_OVERWRITE | SHAPE_LEFT_LOWER, byRoot = SHAPE_OVERWRITE | SHAPE_RIGHT_LOWER;
  invertRoot(matrix, root, stride, head);
  multiply(u, stride, root, stride, 4, matrix + across, stride, head, tail, head, 1, lower);
  multiply(matrix + down + across, stride, u, 4, stride, u, stride, tail, tail, head, -1, SHAPE_OUT_UPPER);
  invertRoot(matrix + down + across, u + down, stride, tail);
  multiply(matrix + down, stride, u, 4, stride, root, stride, tail, head, head, 1, byRoot);
  multiply(root + down, stride, u + down, stride, 4, matrix + down, stride, tail, head, tail, -1, lower);
}

export function invertRoots(from: usize, to: usize, jobs: usize): void {
  for (
    let job = jobs + from * SINGLE_JOB_BYTES;
    job < jobs + to * SINGLE_JOB_BYTES;
    job += SINGLE_JOB_BYTES
  ) {
    invertRoot(word(job, 0), word(job, 1), word(job, 2), word(job, 3));
  }
}
