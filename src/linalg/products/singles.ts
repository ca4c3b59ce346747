// Matrices of singles in the arena. Each operation takes a list of independent jobs, which threads share.
import type { Arena } from "../simd/arena.ts";
import * as L from "../simd/layout.ts";
import type { Address, HotLoops } from "../simd/loops.ts";
import type { JobLoop } from "../simd/single_loops.ts";
import { forTraining } from "../simd/training.ts";
import { Strided } from "./block.ts";

export function roundUp(count: number, multiple: number): number {
  return Math.ceil(count / multiple) * multiple;
}

/** A matrix in `arena.f32`. */
export class Singles extends Strided {
  /** A new matrix that is not cleared. */
  static allocate(arena: Arena, rows: number, columns: number): Singles {
    // An odd number of cache lines per row spreads a column over all cache sets.
    const step = (Math.ceil(columns / 16) | 1) * 16;
    return new Singles(arena, arena.words(rows * step) / 4, rows, columns, step);
  }

  static zeros(arena: Arena, rows: number, columns: number): Singles {
    const matrix = Singles.allocate(arena, rows, columns);
    arena.f32.fill(0, matrix.offset, matrix.at(rows, 0));
    return matrix;
  }

  get address(): Address {
    return this.offset * 4;
  }

  /** The bytes from one row to the next. */
  get stride(): number {
    return this.rowStep * 4;
  }

  /** The transpose, over the same storage. Only the left factor of a product may be one. */
  get transposed(): Singles {
    return new Singles(this.arena, this.offset, this.columns, this.rows, this.columnStep, this.rowStep);
  }

  get(row: number, column: number): number {
    return this.arena.f32[this.at(row, column)];
  }

  /** The first rows and columns, over the same storage. */
  corner(rows: number, columns: number = this.columns): Singles {
    return new Singles(this.arena, this.offset, rows, columns, this.rowStep, this.columnStep);
  }
}

/** Runs a single-precision loop on some jobs, which together cost `cost` double-precision multiply-adds. */
export function runJobs<Loops extends HotLoops>(
  arena: Arena<Loops>,
  name: { [Name in keyof Loops]: Loops[Name] extends JobLoop ? Name : never }[keyof Loops] & string,
  jobs: readonly (readonly number[])[],
  cost: number,
): void {
  const words = L.SINGLE_JOB_BYTES / 4;
  arena.scope(() => {
    const records = arena.words(jobs.length * words);
    jobs.forEach((job, index) => arena.u32.set(job, records / 4 + index * words));
    (arena as Arena).run(name as "patchSums", jobs.length, cost, records);
  });
}

/** The rows of `out` are a multiple of six, and its columns of eight. The depth is the rows of `right`. */
export type SingleProduct = readonly [out: Singles, left: Singles, right: Singles];

/** Adds or subtracts each product. `shape` holds `SHAPE_` bits. */
export function multiplySingles(products: readonly SingleProduct[], shape: number, sign: 1 | -1 = 1): void {
  const jobs = products.map(([out, left, right]) => [
    ...[out.address, out.stride, left.address, left.stride, left.columnStep * 4, right.address, right.stride],
    ...[out.rows, out.columns, right.rows, Number(sign < 0), shape],
  ]);
  const cost = products.reduce((total, [out, , right]) => total + out.rows * out.columns * right.rows / 2, 0);
  runJobs(forTraining(products[0][0].arena), "multiplySingles", jobs, cost);
}

/**
 * Writes the lower triangle R with RᵀR = A⁻¹ for the upper triangle A of each matrix, which is spoilt. Both have one
 * shape, whose order is a multiple of `SINGLE_ORDER`. Returns log det A, or NaN where A is not positive definite.
 */
export function invertRoots(pairs: readonly (readonly [matrix: Singles, root: Singles])[]): number[] {
  const jobs = pairs.map(([matrix, root]) => [matrix.address, root.address, root.stride, root.rows]);
  const cost = pairs.reduce((total, [, root]) => total + root.rows ** 3 / 6, 0);
  runJobs(forTraining(pairs[0][0].arena), "invertRoots", jobs, cost);
  return pairs.map(([, root]) => {
    let total = 0;
    for (let i = 0; i < root.rows; i++) total -= 2 * Math.log(root.get(i, i));
    return total;
  });
}
