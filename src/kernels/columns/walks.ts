// A kernel expansion's outputs on the way from background rows to queries, without building the rows between them.
import { range, runStarts } from "../../core/arrays.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { runJobs } from "../../linalg/products/singles.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { threadCount, withArena } from "../../linalg/simd/compute.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import { forTraining } from "../../linalg/simd/training.ts";
import type { FeatureWeights } from "./weights.ts";

/** Queries per job, unless their sums would not stay in the cache. */
const JOB_QUERIES = 64, JOB_SUMS = 40_000;
/** Of a step at one point, in multiply-adds. */
const STEP_COST = 12;
const VECTOR_BYTES = 16, PART_WORDS = 12;

/** A way from a background row to a query, on which the columns take the query's cells in turn. */
export interface Walk {
  readonly background: number;
  readonly order: Int32Array;
  /** A step is taken after each count of columns from `first` to `last`, which is never none or all. */
  readonly first: number;
  readonly last: number;
}

export interface Route {
  /** The features of each column. */
  readonly columns: readonly (readonly number[])[];
  readonly background: Matrix;
  readonly walks: readonly Walk[];
  /** Whether double precision is wanted, at about three times the cost. */
  readonly isExact?: boolean;
  /** Set if each query has the background row of its own number, and the walks name row 0. */
  readonly isPaired?: boolean;
}

/** Where each walk's steps start among those of a query, and where the last ends. */
export function stepStarts(walks: readonly Walk[]): Int32Array {
  return runStarts(walks.map(({ first, last }) => last + 1 - first));
}

/** The arena as numbers of 4 or 8 bytes. */
function viewOf(arena: Arena, size: number): Float32Array | Float64Array {
  return size === 4 ? arena.f32 : arena.f64;
}

function zeros(arena: Arena, size: number, count: number): Address {
  const address = arena.words(count * size / 4);
  viewOf(arena, size).fill(0, address / size, address / size + count);
  return address;
}

function put(arena: Arena, size: number, values: readonly number[]): Address {
  const address = zeros(arena, size, values.length);
  viewOf(arena, size).set(values, address / size);
  return address;
}

/** Rows with a kernel and, for some of the outputs, their coefficients one list after another. */
export interface WalkedPart {
  readonly weights: FeatureWeights;
  readonly basis: Matrix;
  readonly coefficients: Float64Array;
  readonly firstOutput: number;
}

/** The words of the loop `columnWalks` that are about a part, and the features that it reads in the order of the columns. */
function loadPart(
  arena: Arena,
  { weights, basis, coefficients }: WalkedPart,
  { columns }: Route,
  size: number,
): [words: number[], features: number[]] {
  const { amplitudes, sharp, broad, smooth } = weights,
    places = new Map(Array.from(weights.features, (feature, place) => [feature, place]));
  const read = columns.map((own) => own.filter((feature) => places.has(feature))), features = read.flat();
  const rates = features.map((own) => places.get(own)!).flatMap((j) => [sharp[j], broad[j], smooth[j] ** 2]);
  const { rows } = basis,
    lanes = VECTOR_BYTES / size,
    blocks = Math.ceil(rows / lanes),
    outputs = coefficients.length / rows;
  const height = features.length + outputs,
    points = zeros(arena, size, blocks * height * lanes),
    view = viewOf(arena, size);
  for (let row = 0; row < rows; row++) {
    let at = points / size + (row - row % lanes) * height + row % lanes - lanes;
    for (let j = 0; j < features.length; j++) {
      view[at += lanes] = basis.data[row * basis.columns + features[j]];
    }
    for (let k = 0; k < outputs; k++) view[at += lanes] = coefficients[k * rows + row];
  }
  const ends = arena.putWords(runStarts(read.map(({ length }) => length)).subarray(1));
  return [[
    put(arena, size, [...amplitudes.subarray(0, 3), ...rates]),
    ends,
    columns.length,
    points,
    blocks,
    outputs,
  ], features];
}

function addWalked(arena: Arena, part: WalkedPart, route: Route, queries: Matrix, out: Matrix): void {
  const { columns, background, walks, isExact, isPaired } = route,
    size = isExact ? 8 : 4,
    lanes = VECTOR_BYTES / size;
  const [words, features] = loadPart(arena, part, route, size), outputs = words.at(-1)!;
  const putRows = (rows: Matrix): Address =>
    put(arena, size, rows.toArray().flatMap((row) => features.map((j) => row[j])));
  const ways = walks.flatMap(({ background, first, last, order }) => [background, first, last, ...order]);
  const others = putRows(background),
    count = isPaired ? 1 : background.rows,
    shared = [count, arena.putWords(ways), walks.length];
  const starts = stepStarts(walks), steps = starts[walks.length], threads = threadCount();
  const rounds = Math.ceil(
    queries.rows / threads / Math.max(1, Math.min(JOB_QUERIES, JOB_SUMS / (steps * outputs))),
  );
  const most = isPaired ? 1 : Math.ceil(queries.rows / threads / rounds),
    firsts = range(Math.ceil(queries.rows / most)).map((job) => job * most);
  const countAt = (first: number): number => Math.min(most, queries.rows - first);
  const rows = putRows(queries), sums = zeros(arena, size, queries.rows * steps * outputs * lanes);
  const jobs = Array.from(firsts, (first) => [
    ...[
      ...words,
      rows + first * features.length * size,
      countAt(first),
      others + (isPaired ? first * features.length * size : 0),
      ...shared,
    ],
    ...[
      sums + first * steps * outputs * VECTOR_BYTES,
      arena.words(columns.length * PART_WORDS * (most + count + 1)),
      size,
    ],
  ]);
  runJobs(
    forTraining(arena),
    "columnWalks",
    jobs,
    queries.rows * steps * part.basis.rows * (STEP_COST + outputs),
  );
  const view = viewOf(arena, size);
  let at = sums / size;
  for (const first of firsts) {
    for (let walk = 0; walk < walks.length; walk++) {
      for (let query = first; query < first + countAt(first); query++) {
        for (let step = query * steps + starts[walk]; step < query * steps + starts[walk + 1]; step++) {
          for (let k = 0, to = step * out.columns + part.firstOutput; k < outputs; k++, to++) {
            for (let lane = 0; lane < lanes; lane++) out.data[to] += view[at++];
          }
        }
      }
    }
  }
}

/** Adds a part's outputs, without its kernel's constant, to `out`. That has a row for each step of each query. */
export function walkPart(part: WalkedPart, route: Route, queries: Matrix, out: Matrix): void {
  if (out.rows > 0 && part.coefficients.length > 0) {
    withArena((arena) => addWalked(arena, part, route, queries, out));
  }
}
