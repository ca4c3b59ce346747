// The loops of the kernel with weights per feature in plain TypeScript, for runtimes without WebAssembly SIMD.
import { COLUMN_HEADER, WALK_HEADER } from "../layout.ts";
import type { Views } from "../loops.ts";
import { overJobs } from "./jobs.ts";
import type { ColumnKernelLoops } from "../single_loops.ts";

const QUAD = 16;

/** Visits the entries of some strips, with the number of each one's quad and its place in it. */
function visitStrips(
  order: number,
  [first, end, step]: readonly number[],
  visit: (i: number, j: number, quad: number, place: number, share: number) => void,
): void {
  const strips = order / 4;
  for (let strip = first; strip < end; strip += step) {
    let quad = strip * strips - strip * (strip - 1) / 2;
    for (let across = strip; across < strips; across++, quad++) {
      for (let place = 0; place < QUAD; place++) {
        visit(4 * strip + (place >> 2), 4 * across + (place & 3), quad, place, across === strip ? 0.5 : 1);
      }
    }
  }
}

/** Where some points' x and z start, and their stride, in singles. */
type Side = readonly [x: number, z: number, stride: number];

/** The kernel between two points. Its three terms and the slope of the third are left in `terms`. */
function pairValue(
  f32: Float32Array,
  kernel: number,
  features: number,
  [x, z, stride]: Side,
  i: number,
  [otherX, otherZ, otherStride]: Side,
  j: number,
  terms: Float64Array,
): number {
  let near = 0, far = 0, square = 0;
  for (let k = 0, rates = kernel + COLUMN_HEADER; k < features; k++, i += stride, j += otherStride) {
    const gap = Math.abs(f32[x + i] - f32[otherX + j]);
    near += f32[rates + 2 * k] * gap;
    far += f32[rates + 2 * k + 1] * gap;
    square += (f32[z + i] - f32[otherZ + j]) ** 2;
  }
  const fall = f32[kernel + 2] * Math.exp(-Math.sqrt(square));
  terms[0] = f32[kernel] * Math.exp(-near);
  terms[1] = f32[kernel + 1] * Math.exp(-far);
  terms[2] = fall * (1 + Math.sqrt(square));
  terms[3] = -fall / 2;
  return terms[0] + terms[1] + terms[2] + f32[kernel + 3];
}

function columnGram(f32: Float32Array, words: Uint32Array): void {
  const [kernel, x, z, stride, out, outStride, rooms] = [0, 1, 3, 5, 9, 10, 11].map((at) => words[at] / 4);
  const side = [x, z, stride] as const, terms = new Float64Array(4);
  visitStrips(words[6], [words[7], words[8], 1], (i, j, quad, place, share) => {
    const value = pairValue(f32, kernel, words[2], side, i, side, j, terms);
    if (outStride) f32[out + i * outStride + j] = value;
    else f32[out + QUAD * quad + place] = share * value;
    for (let k = 0; rooms && k < 4; k++) f32[rooms + QUAD * (4 * quad + k) + place] = terms[k];
  });
}

function columnCross(f32: Float32Array, words: Uint32Array): void {
  const sideAt = (at: number): Side => [words[at] / 4, words[at + 1] / 4, words[at + 2] / 4];
  const own = sideAt(2), other = sideAt(6), terms = new Float64Array(4);
  for (let i = 0; i < words[5]; i++) {
    for (let j = 0, out = (words[10] + i * words[11]) / 4; j < words[9]; j++) {
      f32[out + j] = pairValue(f32, words[0] / 4, words[1], own, i, other, j, terms);
    }
  }
}

function columnSlopes(f32: Float32Array, words: Uint32Array): void {
  const [x, xStride, pulls, terms, out, laplacian, stride] = [0, 2, 4, 5, 6, 7, 8].map((at) => words[at] / 4);
  const features = words[1], order = words[3];
  const sums = new Float64Array(COLUMN_HEADER + 2 * features), diagonal = new Float64Array(order);
  visitStrips(order, [0, order / 4, 1], (i, j, quad, place, share) => {
    const whole = f32[pulls + Math.min(i, j) * stride + Math.max(i, j)], pull = share * whole;
    const room = terms + 4 * QUAD * quad + place, first = pull * f32[room], second = pull * f32[room + QUAD];
    sums[0] += first;
    sums[1] += second;
    sums[2] += pull * f32[room + 2 * QUAD];
    sums[3] += pull;
    for (let k = 0; k < features; k++) {
      const gap = Math.abs(f32[x + k * xStride + i] - f32[x + k * xStride + j]);
      sums[COLUMN_HEADER + 2 * k] += first * gap;
      sums[COLUMN_HEADER + 2 * k + 1] += second * gap;
    }
    if (i >= j) return;
    const link = f32[laplacian + i * stride + j] = f32[laplacian + j * stride + i] = whole *
      f32[room + 3 * QUAD];
    diagonal[i] -= link;
    diagonal[j] -= link;
  });
  diagonal.forEach((value, i) => f32[laplacian + i * stride + i] = value);
  sums.forEach((sum, k) => f32.set([sum, 0, 0, 0], out + 4 * k));
}

function multiplyStrips(f32: Float32Array, words: Uint32Array): void {
  const [matrix, vectors, out, stride] = [0, 4, 6, 7].map((at) => words[at] / 4), order = words[1];
  const sums = new Float64Array(words[5] * stride);
  visitStrips(order, [words[2], order / 4, words[3]], (i, j, quad, place) => {
    const value = f32[matrix + QUAD * quad + place];
    for (let start = 0; start < sums.length; start += stride) {
      sums[start + i] += value * f32[vectors + start + j];
      sums[start + j] += value * f32[vectors + start + i];
    }
  });
  f32.set(sums, out);
}

function columnWalks(f32: Float32Array, words: Uint32Array): void {
  const size = words[14],
    lanes = 16 / size,
    u32 = new Uint32Array(f32.buffer),
    view = size === 4 ? f32 : new Float64Array(f32.buffer);
  const [kernel, points, queries, background] = [0, 3, 6, 8].map((at) => words[at] / size),
    columns = words[2],
    outputs = words[5];
  const ends = u32.subarray(words[1] / 4, words[1] / 4 + columns),
    width = ends[columns - 1],
    row = new Float64Array(width);
  let sums = words[12] / size;
  for (let walk = words[10] / 4, left = words[11]; left > 0; left--, walk += WALK_HEADER + columns) {
    for (let query = 0; query < words[7]; query++) {
      row.set(view.subarray(background + u32[walk] * width, background + (u32[walk] + 1) * width));
      for (let taken = 1; taken <= u32[walk + 2]; taken++) {
        const column = u32[walk + WALK_HEADER + taken - 1];
        for (let j = ends[column - 1] ?? 0; j < ends[column]; j++) row[j] = view[queries + query * width + j];
        if (taken < u32[walk + 1]) continue;
        for (let i = 0; i < words[4] * lanes; i++) {
          const lane = i % lanes, point = points + (i - lane) * (width + outputs) + lane;
          let near = 0, far = 0, square = 0;
          for (let j = 0, rates = kernel + 3; j < width; j++, rates += 3) {
            const gap = Math.abs(view[point + j * lanes] - row[j]);
            near += view[rates] * gap;
            far += view[rates + 1] * gap;
            square += view[rates + 2] * gap * gap;
          }
          const r = Math.sqrt(square);
          const value = view[kernel] * Math.exp(-near) + view[kernel + 1] * Math.exp(-far) +
            view[kernel + 2] * (1 + r) * Math.exp(-r);
          for (let k = 0; k < outputs; k++) {
            view[sums + k * lanes + lane] += value * view[point + (width + k) * lanes];
          }
        }
        sums += outputs * lanes;
      }
    }
  }
}

/** Returns the loops over the given memory. */
export function plainColumnKernels(views: Views): ColumnKernelLoops {
  return {
    columnGram: overJobs(views, columnGram),
    columnCross: overJobs(views, columnCross),
    columnSlopes: overJobs(views, columnSlopes),
    columnWalks: overJobs(views, columnWalks),
    multiplyStrips: overJobs(views, multiplyStrips),
  };
}
