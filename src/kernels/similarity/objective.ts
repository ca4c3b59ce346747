// The objective of Kundu, Tankasali, Bhattacharyya and Ben-Tal, "Efficient algorithms for learning kernels from multiple
// similarity matrices with general convex loss functions" (2010): Ω(K₁, ..., K_m) + ρ Σ loss(K_i − S_i), over positive
// semidefinite kernels of a fixed trace. Ω is the value of an SVM, or of non-sparse MKL for several kernels.
import { addScaled, dot, range, scaled, sum } from "../../core/arrays.ts";
import { Run } from "../../core/progress.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { openBank } from "../banks/bank.ts";
import { Basis } from "../functions/evaluator.ts";
import { precomputedKernel } from "../functions/kernel.ts";
import { machineDuals } from "../mkl/machine_duals.ts";
import { equalWeights, findSaddle, type SaddlePoint } from "../solvers/saddle.ts";
import { equalParts } from "../solvers/strategies/lp_norm.ts";
import type { Shape } from "./shapes.ts";

/** A convex penalty of your own on the difference between a kernel and a similarity: their entries by row, or for REKL their eigenvalues. */
export interface DifferenceLoss {
  /** The penalty. */
  value(difference: Float64Array): number;
  /** Any subgradient. For entries it must be symmetric, as the difference is. */
  subgradient(difference: Float64Array): ArrayLike<number>;
}

export const DIFFERENCE_LOSSES = {
  squared: { value: (x) => dot(x, x), subgradient: (x) => scaled(x, 2) },
  frobenius: {
    value: (x) => Math.sqrt(dot(x, x)),
    subgradient: (x) => scaled(x, 1 / (Math.sqrt(dot(x, x)) || Infinity)),
  },
  l1: { value: (x) => sum(x.map(Math.abs)), subgradient: (x) => x.map(Math.sign) },
} as const satisfies Record<string, DifferenceLoss>;

export interface KernelProblem {
  readonly shapes: readonly Shape[];
  readonly programs: readonly QuadraticProgram[];
  readonly loss: DifferenceLoss;
  readonly rho: number;
  readonly trace: number;
  readonly tolerance: number;
}

/** The objective at some kernels. */
export interface Evaluation {
  readonly vectors: readonly Float64Array[];
  readonly point: SaddlePoint;
  /** For each kernel, the gradient of Ω's negative. */
  readonly pulls: readonly Float64Array[];
  readonly gradients: readonly Float64Array[];
  /** The objective, from above. */
  readonly upper: number;
  /** With the gradients, this gives a plane that is nowhere above the objective. */
  readonly intercept: number;
}

/** Iterates, each with the best lower bound that is known. */
export type Descent = Generator<[iterate: Evaluation, lower: number], never>;

/** Each machine's coefficients over all rows. */
export function machineRows(
  programs: readonly QuadraticProgram[],
  { solutions }: SaddlePoint,
  order: number,
): Matrix {
  const machines = new Matrix(programs.length, order);
  programs.forEach(({ points }, index) =>
    points.forEach((point, i) => machines.set(index, point, solutions[index].values[i]))
  );
  return machines;
}

/** Solves Ω for some kernels, from an earlier solution if there is one. */
export function solveMachines(
  kernels: readonly Matrix[],
  programs: readonly QuadraticProgram[],
  tolerance: number,
  from?: SaddlePoint,
  keepsWeights = false,
): SaddlePoint {
  const order = kernels[0].rows;
  const count = kernels.length;
  const joined = count === 1 ? kernels[0] : new Matrix(order, count * order);
  if (count > 1) {
    kernels.forEach((kernel, k) =>
      range(order).forEach((row) => joined.row(row).set(kernel.row(row), k * order))
    );
  }
  const start = {
    weights: from?.weights ?? equalWeights(count, "inverse"),
    coefficients: from?.solutions.map(({ values }) => values),
  };
  return withArena((arena) => {
    const bank = openBank(
      arena,
      new Basis(joined),
      kernels.map((_, k) => precomputedKernel(k)),
      range(order),
      "none",
      true,
    );
    const settings = { tolerance, maxIterations: 200, norm: keepsWeights ? undefined : "inverse" } as const;
    return findSaddle(
      machineDuals(arena, bank, programs, settings.norm, 2 ** 27),
      equalParts,
      settings,
      start,
      Run.start(),
    ).point;
  });
}

export function differences({ targets }: Shape, vector: Float64Array): Float64Array[] {
  return targets.map((target) => {
    const difference = vector.slice();
    addScaled(difference, -1, target);
    return difference;
  });
}

export function penaltyOf({ shapes, loss, rho }: KernelProblem, vectors: readonly Float64Array[]): number {
  const penalty = rho *
    sum(
      shapes.flatMap((shape, k) =>
        differences(shape, vectors[k]).map((difference) => loss.value(difference))
      ),
    );
  if (Number.isFinite(penalty)) return penalty;
  throw new RangeError(`Cannot learn the kernel: the loss is ${penalty}, expected a finite number`);
}

export function evaluateKernels(
  problem: KernelProblem,
  vectors: readonly Float64Array[],
  from?: Evaluation,
): Evaluation {
  const { shapes, programs, loss, rho, tolerance } = problem;
  const point = solveMachines(
    shapes.map((shape, k) => shape.matrixOf(vectors[k])),
    programs,
    tolerance / 4,
    from?.point,
  );
  const machines = machineRows(programs, point, shapes[0].order);
  const penalty = penaltyOf(problem, vectors);
  const pulls = shapes.map((shape, k) => scaled(shape.pull(machines), point.weights[k] / 2));
  const gradients = shapes.map((shape, k) => {
    const gradient = scaled(pulls[k], -1);
    for (const difference of differences(shape, vectors[k])) {
      addScaled(gradient, rho, loss.subgradient(difference));
    }
    return gradient;
  });
  const intercept = point.value + penalty - sum(gradients.map((gradient, k) => dot(gradient, vectors[k])));
  if (!Number.isFinite(intercept)) {
    throw new RangeError(
      "Cannot learn the kernel: the loss's subgradient has the wrong length, or is not finite",
    );
  }
  return { vectors, point, pulls, gradients, upper: point.upper + penalty, intercept };
}
