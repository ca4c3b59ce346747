// A function that is a kernel expansion over a different few rows in each patch, evaluated in single precision.
import { groupPositions, positionsWhere, sum } from "../../../core/arrays.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { roundUp, runJobs } from "../../../linalg/products/singles.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { COLUMN_HEADER, PATCH_BLOCK } from "../../../linalg/simd/layout.ts";
import { pairCost } from "../loaded.ts";
import type { GriddedKernel } from "./grid.ts";
import { rowsIn, unpackPatch } from "./packing.ts";
import { patchOf, type PatchTree } from "./tree.ts";

/** Rows per call. V8 changes to optimised code only between calls. */
const BATCH_ROWS = 128;
/** Singles per feature of a query. */
const QUERY_STEP = 4;

/** It is plain data, which a model file holds as it is. */
export interface Layer extends GriddedKernel {
  readonly tree: PatchTree;
  readonly outputs: number;
  readonly patches: readonly Uint8Array[];
}

export function storedRows({ patches }: Layer): number {
  return sum(patches.map(rowsIn));
}

/** A patch as the loop `patchSums` reads it. Features that are constant in it cost nothing per row. */
interface OpenPatch {
  /** With padding. */
  readonly count: number;
  readonly firstRow: Uint16Array;
  readonly varying: Int32Array;
  readonly constant: Int32Array;
  /** Two codes to a word. */
  readonly codes: Uint32Array;
  readonly coefficients: Float32Array;
}

const OPENED = new WeakMap<Uint8Array, OpenPatch>();

function openPatch(bytes: Uint8Array, width: number, outputs: number): OpenPatch {
  const { codes, coefficients } = unpackPatch(bytes, width, outputs), varies = new Uint8Array(width);
  const { length } = coefficients[0], count = roundUp(length, PATCH_BLOCK);
  for (let at = 0; at < codes.length;) {
    for (let j = 0; j < width; j++) varies[j] |= Number(codes[at++] !== codes[j]);
  }
  const varying = positionsWhere(width, (j) => varies[j] > 0),
    blocks = new Uint16Array(count * varying.length);
  for (let i = 0; i < length; i++) {
    const lane = i % PATCH_BLOCK, start = (i - lane) * varying.length + lane;
    for (let j = 0; j < varying.length; j++) blocks[start + j * PATCH_BLOCK] = codes[i * width + varying[j]];
  }
  const factors = new Float32Array(outputs * count);
  coefficients.forEach((own, k) => factors.set(own, k * count));
  return {
    count,
    firstRow: codes.slice(0, width),
    varying,
    constant: positionsWhere(width, (j) => !varies[j]),
    codes: new Uint32Array(blocks.buffer),
    coefficients: factors,
  };
}

function writeQuery(
  f32: Float32Array,
  at: number,
  { weights, lows, steps }: Layer,
  patch: OpenPatch,
  values: Float64Array,
  start: number,
): void {
  const { features, sharp, broad, smooth } = weights;
  let near = 0, far = 0, square = 0;
  for (const j of patch.constant) {
    const gap = Math.abs(values[start + features[j]] - lows[j] - steps[j] * patch.firstRow[j]);
    near += sharp[j] * gap;
    far += broad[j] * gap;
    square += (smooth[j] * gap) ** 2;
  }
  f32[at] = near;
  f32[at + 1] = far;
  f32[at + 2] = square;
  for (const j of patch.varying) {
    f32[at += QUERY_STEP] = (values[start + features[j]] - lows[j]) / steps[j];
    f32[at + 1] = sharp[j] * steps[j];
    f32[at + 2] = broad[j] * steps[j];
    f32[at + 3] = (smooth[j] * steps[j]) ** 2;
  }
}

type Receiver = (row: number, output: number, value: number) => void;

function visitPatch(
  arena: Arena,
  layer: Layer,
  patch: OpenPatch,
  points: Matrix,
  rows: Int32Array,
  receive: Receiver,
): void {
  const { outputs } = layer,
    { count, varying: { length: width } } = patch,
    most = Math.min(BATCH_ROWS, rows.length);
  const size = QUERY_STEP * (width + 1),
    queries = arena.words(most * size),
    out = arena.words(most * outputs);
  const amplitudes = arena.words(COLUMN_HEADER),
    codes = arena.words(patch.codes.length),
    factors = arena.words(count * outputs);
  arena.f32.set(layer.weights.amplitudes, amplitudes / 4);
  arena.u32.set(patch.codes, codes / 4);
  arena.f32.set(patch.coefficients, factors / 4);
  for (let first = 0; first < rows.length; first += most) {
    const some = rows.subarray(first, first + most), jobs: number[][] = [];
    for (let i = 0; i < some.length; i++) {
      writeQuery(arena.f32, queries / 4 + i * size, layer, patch, points.data, some[i] * points.columns);
      jobs.push([
        amplitudes,
        queries + 4 * i * size,
        width,
        codes,
        count,
        factors,
        outputs,
        out + 4 * i * outputs,
      ]);
    }
    runJobs(arena, "patchSums", jobs, some.length * count * (pairCost(width) + outputs));
    for (let i = 0, { f32 } = arena; i < some.length; i++) {
      for (let k = 0; k < outputs; k++) receive(some[i], k, f32[out / 4 + i * outputs + k]);
    }
  }
}

/** Hands over the layer's outputs at each point, in no fixed order. Those in a patch without rows are 0, and are left out. */
export function visitValues(layer: Layer, points: Matrix, receive: Receiver): void {
  const owners = new Int32Array(points.rows), { patches } = layer;
  for (let row = 0; row < points.rows; row++) owners[row] = patchOf(layer.tree, points, row);
  const { starts, members } = groupPositions(owners, patches.length);
  withArena((arena) =>
    patches.forEach((bytes, at) => {
      if (starts[at] === starts[at + 1] || rowsIn(bytes) === 0) return;
      if (!OPENED.has(bytes)) OPENED.set(bytes, openPatch(bytes, layer.lows.length, layer.outputs));
      arena.scope(() =>
        visitPatch(
          arena,
          layer,
          OPENED.get(bytes)!,
          points,
          members.subarray(starts[at], starts[at + 1]),
          receive,
        )
      );
    })
  );
}

/** A list per output. */
export function valuesAt(layer: Layer, points: Matrix): Float64Array[] {
  const lists = Array.from({ length: layer.outputs }, () => new Float64Array(points.rows));
  visitValues(layer, points, (row, output, value) => lists[output][row] = value);
  return lists;
}
