import { addScaled, pick, pickDoubles, range } from "../../core/arrays.ts";
import {
  blockHeight,
  combineRows,
  nonzeroTerms,
  rowAddresses,
  type SquareGram,
} from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import { type Basis, KernelEvaluator } from "../functions/evaluator.ts";
import { type Kernel, sumKernel } from "../functions/kernel.ts";
import { type MeasuredSum, planKernel } from "../functions/plan.ts";
import { applyTerms } from "../grams/measured_gram.ts";
import type { StartWatch } from "../solvers/dear_start.ts";

export type RowVisitor = (kernel: number, position: number, values: Float64Array) => void;

/** Several kernels over the same points, each multiplied by its scale. */
export interface KernelBank {
  readonly scales: Float64Array;
  /** The diagonal of each kernel, before scaling. */
  readonly diagonals: readonly Float64Array[];
  /** The weighted sum of the kernels. What it allocates belongs to the caller's arena scope. */
  combination(weights: Float64Array): SquareGram;
  /** The same over a few points alone, numbered from 0, for a bank whose whole matrices are dear. */
  among?(weights: Float64Array, points: Int32Array): SquareGram;
  /** Some of the kernels, with their scales, for a bank in which each kernel costs time. It allocates like `combination`. */
  subset?(kernels: Int32Array): KernelBank;
  /** Shows each kernel's whole row for each of some points, unscaled. `visit` must not use the arena. */
  visitRows(rows: Int32Array, visit: RowVisitor): void;
  /**
   * The same for many small requests, where each would first pack all the points. It allocates like `combination`,
   * and stops keeping packed copies once they take `bytes`.
   */
  preparedRows?(bytes: number): RowSource;
  /** Adds `Σ coefficients[r] · K[rows[r], columns]` for each kernel K to its own array in `outputs`. */
  addProducts(
    rows: Int32Array,
    coefficients: Float64Array,
    columns: Int32Array,
    outputs: readonly Float64Array[],
  ): void;
}

export type RowSource = Pick<KernelBank, "visitRows">;

/** Kernels that are functions of one measure, or a single kernel that is not. */
export interface Pass {
  readonly members: number[];
  readonly sums?: MeasuredSum[];
}

/** A pass's values against some columns. */
export interface PassColumns {
  /**
   * Computes at most `blockHeight` rows for each kernel of the pass, unscaled and without gaps between the padded
   * rows. `target` says where a kernel's block goes, and `written` hears when it is there.
   */
  fill(rows: Int32Array, target: (kernel: number) => Address, written?: (kernel: number) => void): void;
}

function passesOf(kernels: readonly Kernel[], width: number): Pass[] {
  const passes = new Map<string | number, Pass>();
  kernels.forEach((kernel, index) => {
    const { sums, others, cosines } = planKernel(kernel, width);
    const simple = sums.length === 1 && others.length + cosines.weights.length === 0;
    const key = simple ? sums[0].key : index;
    if (!passes.has(key)) passes.set(key, { members: [], sums: simple ? [] : undefined });
    passes.get(key)!.members.push(index);
    passes.get(key)!.sums?.push(sums[0]);
  });
  return [...passes.values()];
}

/** Computes kernel values when they are needed. A bank of Gaussians computes each distance once for all of them. */
export class StreamingBank implements KernelBank {
  readonly scales: Float64Array;
  readonly diagonals: Float64Array[];
  readonly #arena: Arena;
  readonly #basis: Basis;
  readonly #kernels: readonly Kernel[];
  readonly #evaluator: KernelEvaluator;
  readonly #watch?: StartWatch;
  readonly passes: readonly Pass[];

  constructor(arena: Arena, basis: Basis, kernels: readonly Kernel[], watch?: StartWatch) {
    this.#arena = arena;
    this.#basis = basis;
    this.#watch = watch;
    this.#kernels = kernels;
    this.#evaluator = new KernelEvaluator(arena, basis, kernels);
    this.passes = passesOf(kernels, basis.points.columns);
    this.scales = new Float64Array(kernels.length).fill(1);
    this.diagonals = kernels.map((kernel) => arena.scope(() => this.#evaluator.square(kernel).diagonal));
  }

  combination(weights: Float64Array): SquareGram {
    const factors = weights.map((weight, k) => weight * this.scales[k]);
    const gram = this.#evaluator.square(sumKernel(this.#kernels, factors));
    return this.#watch?.over(gram) ?? gram;
  }

  subset(kernels: Int32Array): KernelBank {
    const part = new StreamingBank(this.#arena, this.#basis, pick(this.#kernels, kernels), this.#watch);
    part.scales.set(pickDoubles(this.scales, kernels));
    return part;
  }

  /** Prepares one pass for some columns, or all. What it allocates belongs to the caller's arena scope. */
  prepare({ members, sums }: Pass, columns: Int32Array = range(this.diagonals[0].length)): PassColumns {
    const arena = this.#arena, length = padded(columns.length);
    const gram = sums ? this.#evaluator.measure(sums[0]) : this.#evaluator.square(this.#kernels[members[0]]);
    const prepared = gram.columns(columns);
    const fill: PassColumns["fill"] = (rows, target, written) => {
      this.#watch?.count(rows.length * columns.length * members.length);
      const measures = sums ? arena.doubles(rows.length * length) : target(members[0]);
      prepared.fill(rows, measures, length);
      members.forEach((kernel, i) => {
        if (sums) applyTerms(arena, sums[i].terms, measures, target(kernel), rows.length * length);
        written?.(kernel);
      });
    };
    return { fill: (...args) => arena.scope(() => fill(...args)) };
  }

  #visitPass(prepared: PassColumns, rows: Int32Array, visit: RowVisitor): void {
    const arena = this.#arena, size = this.diagonals[0].length, length = padded(size);
    const height = Math.min(rows.length, blockHeight(length));
    arena.scope(() => {
      const block = arena.doubles(height * length);
      for (let top = 0; top < rows.length; top += height) {
        const some = rows.subarray(top, top + height);
        prepared.fill(
          some,
          () => block,
          (kernel) =>
            some.forEach((_, i) => visit(kernel, top + i, arena.view(block + 8 * i * length, size))),
        );
      }
    });
  }

  visitRows(rows: Int32Array, visit: RowVisitor): void {
    this.preparedRows(0).visitRows(rows, visit);
  }

  preparedRows(bytes: number): RowSource {
    const arena = this.#arena, end = arena.top + bytes;
    const kept = this.passes.map((pass) => arena.top < end ? this.prepare(pass) : undefined);
    return {
      visitRows: (rows, visit) =>
        this.passes.forEach((pass, index) =>
          arena.scope(() => this.#visitPass(kept[index] ?? this.prepare(pass), rows, visit))
        ),
    };
  }

  addProducts(
    allRows: Int32Array,
    all: Float64Array,
    columns: Int32Array,
    outputs: readonly Float64Array[],
  ): void {
    const arena = this.#arena;
    const [rows, coefficients] = nonzeroTerms(allRows, all);
    const length = padded(columns.length);
    const height = Math.min(rows.length, blockHeight(length));
    for (const pass of rows.length > 0 ? this.passes : []) {
      arena.scope(() => {
        const prepared = this.prepare(pass, columns);
        const block = arena.doubles(height * length);
        const sums = arena.doubles(length);
        for (let top = 0; top < rows.length; top += height) {
          const weights = coefficients.subarray(top, top + height);
          prepared.fill(rows.subarray(top, top + height), () => block, (kernel) => {
            combineRows(arena, rowAddresses(block, weights.length, length), weights, sums, length);
            addScaled(outputs[kernel], this.scales[kernel], arena.view(sums, length));
          });
        }
      });
    }
  }
}
