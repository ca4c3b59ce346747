// Rows and a kernel with weights per feature, laid out for the single-precision loops.
import { sum } from "../../core/arrays.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { roundUp, runJobs, Singles } from "../../linalg/products/singles.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import * as L from "../../linalg/simd/layout.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import { forTraining } from "../../linalg/simd/training.ts";
import type { FeatureWeights } from "./weights.ts";

/** The cost of the three exponentials of a pair, and of one feature, in multiply-adds. */
const PAIR_COST = 30, FEATURE_COST = 3;

export function pairCost(features: number): number {
  return PAIR_COST + FEATURE_COST * features;
}

export class LoadedKernel {
  readonly record: Address;
  readonly width: number;

  constructor(arena: Arena, { amplitudes, sharp, broad }: FeatureWeights) {
    const width = this.width = sharp.length;
    this.record = arena.words(L.COLUMN_HEADER + 2 * width);
    const { f32 } = arena, rates = this.record / 4 + L.COLUMN_HEADER;
    f32.set(amplitudes, this.record / 4);
    for (let j = 0; j < width; j++) {
      f32[rates + 2 * j] = sharp[j];
      f32[rates + 2 * j + 1] = broad[j];
    }
  }

  /** The cost of a Gram matrix, or of its slopes. */
  costOf(order: number): number {
    return order * order / 2 * pairCost(this.width);
  }
}

/** Some rows, with a column each and zeros up to a multiple of `SINGLE_ORDER`. */
export class LoadedRows {
  readonly features: Singles;
  /** The features times the factors of the smooth term. */
  readonly stretched: Singles;

  constructor(arena: Arena, points: Matrix, rows: Int32Array, { features, smooth }: FeatureWeights) {
    const order = roundUp(rows.length, L.SINGLE_ORDER), width = features.length;
    this.features = Singles.zeros(arena, width, order);
    this.stretched = Singles.zeros(arena, roundUp(width, L.SINGLE_ROWS), order);
    const { f32 } = arena, { offset, rowStep } = this.features, { data, columns } = points;
    const shift = this.stretched.offset - offset;
    for (let i = 0; i < rows.length; i++) {
      const start = rows[i] * columns;
      for (let j = 0, at = offset + i; j < width; j++, at += rowStep) {
        f32[at + shift] = smooth[j] * (f32[at] = data[start + features[j]]);
      }
    }
  }

  get order(): number {
    return this.features.columns;
  }
}

/** Some strips of a Gram matrix and where they go, as the loop `columnGram` describes. */
export interface GramPart {
  readonly rows: LoadedRows;
  readonly out: Address;
  readonly stride: number;
  readonly strips?: readonly [first: number, end: number];
  readonly terms?: Address;
}

/** Computes the upper triangles of Gram matrices. */
export function fillGrams(kernel: LoadedKernel, parts: readonly GramPart[]): void {
  let cost = 0;
  const jobs = parts.map(({ rows: { features, stretched, order }, out, stride, strips, terms = 0 }) => {
    const [first, end] = strips ?? [0, order / 4];
    cost += kernel.costOf(order - 4 * first) - kernel.costOf(order - 4 * end);
    return [
      ...[kernel.record, features.address, kernel.width, stretched.address, kernel.width, features.stride],
      ...[order, first, end, out, stride, terms],
    ];
  });
  runJobs(forTraining(parts[0].rows.features.arena), "columnGram", jobs, cost);
}

/** The quads in the upper triangle of a matrix of this order. */
export function quadCount(order: number): number {
  return order / 4 * (order / 4 + 1) / 2;
}

/** The kernel between each pair of sets, with a row for each point of the first. */
export function crossGrams(
  kernel: LoadedKernel,
  pairs: readonly (readonly [LoadedRows, LoadedRows])[],
): Singles[] {
  const { arena } = pairs[0][0].features;
  const outs = pairs.map(([own, other]) => Singles.allocate(arena, own.order, other.order));
  const jobs = pairs.map((pair, at) => [
    ...[kernel.record, kernel.width],
    ...pair.flatMap((
      { features, stretched, order },
    ) => [features.address, stretched.address, features.stride, order]),
    ...[outs[at].address, outs[at].stride],
  ]);
  runJobs(
    forTraining(arena),
    "columnCross",
    jobs,
    sum(outs.map(({ rows, columns }) => rows * columns * pairCost(kernel.width))),
  );
  return outs;
}
