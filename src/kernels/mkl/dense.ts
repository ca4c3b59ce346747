// Weight learning for machines that need the whole combined matrix, and have a dense row of coefficients per output.
import { dot, pickIntegers, positionsWhere } from "../../core/arrays.ts";
import { choices } from "../../core/domains.ts";
import type { OptionSchema } from "../../core/options.ts";
import type { Run } from "../../core/progress.ts";
import type { Outcome } from "../../core/report.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { addProduct, productOf } from "../../linalg/products/block_product.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { combinedKernel, kernelWeightsOf, openBank, planMemory } from "../banks/bank.ts";
import { checkedQuadratic } from "../banks/output_table.ts";
import type { KernelBank } from "../banks/streaming_bank.ts";
import type { Points } from "../data/points.ts";
import { trainingBasis } from "../functions/evaluator.ts";
import { gramBlock } from "../functions/gram_blocks.ts";
import { type Kernel, sumKernel } from "../functions/kernel.ts";
import { KernelExpansion } from "../models/expansion.ts";
import type { KernelModelParts } from "../models/model.ts";
import { expansionOf } from "../solvers/machines.ts";
import {
  findSaddle,
  type InnerProblem,
  type SaddlePoint,
  saddlePoint,
  saddleReport,
} from "../solvers/saddle.ts";
import { type KernelWeightOptions, WEIGHT_OPTIONS } from "./options.ts";
import { applyBlockWeights, planWeights, type WeightSettings } from "./plan.ts";

/** The combined matrix of this many rows takes 800 MB. */
export const MAX_DENSE_ROWS = 10_000;
/** A kernel without weight sits out a Newton step if its q is below this share of the mean. */
const NEAR_SHARE = 0.95;

export function checkDenseRows(rows: number): void {
  if (rows > MAX_DENSE_ROWS) {
    throw new RangeError(
      `Cannot train on ${rows} rows: this method holds a whole Gram matrix, and the limit is ${MAX_DENSE_ROWS}; use svm or newton-mkl`,
    );
  }
}

/** Options of the methods that learn weights over a whole Gram matrix. */
export interface DenseKernelWeightOptions extends Omit<KernelWeightOptions, "strategy" | "p"> {
  /** How the weights are found. Default: `"lp"`. Only an extreme learning machine takes `"newton"`, which is its default without `p`. */
  strategy?: "newton" | "lp" | "simple" | "silp" | "uniform";
  /** The norm in which the weights have length 1. Default: 1, which makes them sparse. */
  p?: number;
}

export const DENSE_WEIGHT_OPTIONS: OptionSchema = {
  ...WEIGHT_OPTIONS,
  strategy: {
    ...choices("lp", "simple", "silp", "uniform"),
    help: "How the weights are found; lp by default.",
  },
  p: {
    ...WEIGHT_OPTIONS.p,
    help: "The norm in which the weights have length 1. By default 1, which makes them sparse.",
  },
};

export interface DenseSolution {
  /** A row per output. */
  readonly coefficients: Matrix;
  /** The coefficients before a label kernel mixed the outputs, if one did. */
  readonly unmixed?: Matrix;
  readonly offsets: number[];
  /** The dual objective, as one to minimise. */
  readonly objective: number;
  readonly gap: number;
  readonly iterations: number;
  readonly outcome: Outcome;
  /**
   * Changes each row g of `sides` so that its square is gᵀM⁻¹g, for the Hessian M of an output's dual. It may
   * overwrite the Gram matrix.
   */
  readonly whiten?: (gram: Block, sides: Block) => void;
}

/** Solves the machine for a Gram matrix, which it may overwrite, to the relative gap `allowed`. */
export type DenseMachine = (gram: Block, allowed: number, run: Run) => DenseSolution;

/** q_k = ⟨K_k, AᵀA⟩. Forming AᵀA once makes the cost for each kernel independent of the number of outputs. */
function quadraticsOf(
  arena: Arena,
  bank: KernelBank,
  rows: Int32Array,
  { coefficients, unmixed = coefficients }: DenseSolution,
): Float64Array {
  const [left, right] = [unmixed.transpose(), coefficients.transpose()];
  const used = positionsWhere(rows.length, (i) => left.row(i).some((value) => value !== 0));
  const points = pickIntegers(rows, used);
  const outer = productOf(
    Block.from(arena, left.selectRows(used)),
    Block.from(arena, right.selectRows(used)).transposed,
    "lower",
  );
  const halves = new Float64Array(bank.scales.length);
  bank.visitRows(points, (kernel, i, values) => {
    const { f64 } = arena, start = outer.at(i, 0);
    let total = f64[start + i] * values[points[i]] / 2;
    for (let j = 0; j < i; j++) total += f64[start + j] * values[points[j]];
    halves[kernel] += total;
  });
  return halves.map((half, k) =>
    checkedQuadratic(bank, k, rows, coefficients.data, 2 * half * bank.scales[k])
  );
}

/** The Hessian of J, Σ over outputs of (K_j α)ᵀ M⁻¹ (K_k α), among the kernels that have weight or may soon gain it. */
function curvatureOf(
  arena: Arena,
  bank: KernelBank,
  rows: Int32Array,
  { weights, quadratics }: SaddlePoint,
  { coefficients, whiten }: DenseSolution,
): Matrix {
  const level = dot(weights, quadratics);
  const outputs = coefficients.rows;
  const hessian = new Matrix(weights.length, weights.length);
  const kernels = positionsWhere(weights.length, (k) => weights[k] > 0 || quadratics[k] > NEAR_SHARE * level);
  const gramAt = (mixture: Float64Array): Block => gramBlock(arena, bank.combination(mixture), rows, rows);
  const machines = Block.from(arena, coefficients);
  const sides = Block.allocate(arena, outputs * kernels.length, rows.length);
  kernels.forEach((kernel, j) =>
    arena.scope(() => {
      const products = productOf(machines, gramAt(weights.map((_, k) => Number(k === kernel))));
      for (let output = 0; output < outputs; output++) {
        sides.view(output * kernels.length + j).set(products.view(output));
      }
    })
  );
  whiten!(gramAt(weights), sides);
  const among = Block.zeros(arena, kernels.length, kernels.length);
  for (let output = 0; output < outputs; output++) {
    const own = sides.part(output * kernels.length, 0, kernels.length);
    addProduct(among, own, own.transposed);
  }
  kernels.forEach((a, i) => kernels.forEach((b, j) => hessian.set(a, b, among.get(i, j))));
  return hessian;
}

/** `machineFor` sees the normalised bank, on which its defaults may depend. */
export function learnDense(
  points: Points,
  rows: Int32Array,
  kernels: readonly Kernel[],
  settings: WeightSettings,
  run: Run,
  machineFor: (bank: KernelBank) => DenseMachine,
): Required<KernelModelParts> {
  checkDenseRows(rows.length);
  const basis = trainingBasis(points, sumKernel(kernels));
  const plan = planWeights(
    kernels.length,
    (settings.strategy ?? "lp") === "lp" ? { ...settings, p: settings.p ?? 1 } : settings,
  );
  const [fits] = planMemory(settings.cacheBytes, kernels.length, points.rows, 0);
  return withArena((arena) => {
    const stored = fits && plan.norm !== undefined;
    const bank = openBank(arena, basis, kernels, rows, settings.normalize, stored, run);
    applyBlockWeights(bank, kernels.length, settings.blockWeights);
    const machine = machineFor(bank);
    const inner: InnerProblem = ({ weights }, allowed, run) => {
      const solution = arena.scope(() =>
        machine(gramBlock(arena, bank.combination(weights), rows, rows), allowed, run)
      );
      const quadratics = plan.norm
        ? arena.scope(() => quadraticsOf(arena, bank, rows, solution))
        : weights.map(() => 0);
      const point = saddlePoint(
        weights,
        [{ ...solution, values: solution.coefficients.data, products: new Float64Array(0) }],
        quadratics,
        plan.norm,
      );
      return {
        ...point,
        curvature: solution.whiten &&
          (() => arena.scope(() => curvatureOf(arena, bank, rows, point, solution))),
      };
    };
    const result = findSaddle(inner, plan.strategy, plan, plan, run);
    const { weights, solutions: [{ values, offsets, iterations }] } = result.point;
    const kernelWeights = kernelWeightsOf(kernels, weights, bank);
    const machines = offsets.map((offset, output) => ({
      points: rows,
      offset,
      values: values.subarray(output * rows.length, (output + 1) * rows.length),
    }));
    return {
      expansion: expansionOf(combinedKernel(kernelWeights), points, machines),
      report: saddleReport(plan.norm ? result : { ...result, iterations }),
      kernelWeights,
    };
  });
}

/** The same for one kernel, which is used as it is. */
export function solveDense(
  points: Points,
  rows: Int32Array,
  kernel: Kernel,
  tolerance: number,
  run: Run,
  machineFor: (bank: KernelBank) => DenseMachine,
): KernelModelParts {
  const settings = {
    strategy: "uniform",
    normalize: "none",
    tolerance,
    maxIterations: 2,
    cacheBytes: 1,
  } as const;
  const { expansion, report } = learnDense(points, rows, [kernel], settings, run, machineFor);
  return { expansion: new KernelExpansion({ ...expansion, kernel }), report };
}
