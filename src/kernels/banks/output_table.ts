import { addScaled, dot, sum } from "../../core/arrays.ts";
import type { Outcome } from "../../core/report.ts";
import { SINGLE_ERROR } from "../../core/tolerances.ts";
import { feasibleStart } from "../../linalg/qp/problem.ts";
import { assessDual, type DualProgram } from "../solvers/duals.ts";
import { type SaddlePoint, saddlePoint } from "../solvers/saddle.ts";
import type { KernelBank } from "./streaming_bank.ts";

/** An array of zeros for each kernel. */
export function zerosByKernel({ scales }: KernelBank, length: number): Float64Array[] {
  const table = new Float64Array(length * scales.length);
  return Array.from(scales, (_, k) => table.subarray(k * length, (k + 1) * length));
}

/** Returns q = vᵀKv, clear of rounding. One that is truly negative would make the bounds, and so the gap, false. */
export function checkedQuadratic(
  bank: KernelBank,
  kernel: number,
  points: Int32Array,
  values: Float64Array,
  q: number,
): number {
  if (q >= 0) return q;
  const diagonal = bank.diagonals[kernel];
  const reach = sum(
    values.map((value, i) => Math.abs(value) * Math.sqrt(Math.abs(diagonal[points[i % points.length]]))),
  );
  if (q >= -SINGLE_ERROR * reach ** 2 * bank.scales[kernel]) return 0;
  throw new RangeError(
    `Cannot learn kernel weights: kernel ${kernel} is not positive semidefinite; eskl, emkl and rekl take such kernels`,
  );
}

/** The coefficients v of some programs, with K_k · v for every kernel. Those give q and the gradient at any weights. */
export class OutputTable {
  readonly bank: KernelBank;
  readonly programs: readonly DualProgram[];
  /** An array is replaced when it changes, so earlier ones can be kept. */
  readonly values: Float64Array[];
  readonly outputs: readonly (readonly Float64Array[])[];

  /** Starts at a feasible point, near the guesses if there are any. */
  constructor(bank: KernelBank, programs: readonly DualProgram[], guesses?: readonly Float64Array[]) {
    this.bank = bank;
    this.programs = programs;
    this.values = programs.map(({ points }) => new Float64Array(points.length));
    this.outputs = programs.map(({ points }) => zerosByKernel(bank, points.length));
    programs.forEach((program, index) => this.moveTo(index, feasibleStart(program, guesses?.[index])));
  }

  moveTo(index: number, values: Float64Array): void {
    const { points } = this.programs[index], change = values.slice();
    addScaled(change, -1, this.values[index]);
    this.bank.addProducts(points, change, points, this.outputs[index]);
    this.values[index] = values;
  }

  /** The products of the weighted sum of the kernels. */
  products(index: number, weights: Float64Array): Float64Array {
    const products = new Float64Array(this.values[index].length);
    this.outputs[index].forEach((output, k) => weights[k] > 0 && addScaled(products, weights[k], output));
    return products;
  }

  quadratics(): Float64Array {
    return this.bank.scales.map((_, k) =>
      sum(
        this.values.map((values, index) =>
          checkedQuadratic(
            this.bank,
            k,
            this.programs[index].points,
            values,
            dot(values, this.outputs[index][k]),
          )
        ),
      )
    );
  }

  /** What the present coefficients are worth at some weights that add up to 1. */
  pointAt(weights: Float64Array, outcome: Outcome = "converged"): SaddlePoint {
    const solutions = this.programs.map((program, index) => {
      const values = this.values[index], products = this.products(index, weights);
      return { ...assessDual(program, values, products), values, products, iterations: 0, outcome };
    });
    return saddlePoint(weights, solutions, this.quadratics(), 1);
  }
}
