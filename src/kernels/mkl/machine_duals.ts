// The inner problem of the wrappers: kernel machines that are solved in full at each set of weights.
import {
  dot,
  evenlySpaced,
  mean,
  pickDoubles,
  pickIntegers,
  positionsWhere,
  range,
  variance,
} from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import { factorCholesky, NotPositiveDefiniteError } from "../../linalg/factors/cholesky.ts";
import { solveLower } from "../../linalg/factors/triangular.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { addProduct } from "../../linalg/products/block_product.ts";
import { multiplyGram, type SquareGram } from "../../linalg/qp/gram.ts";
import { feasibleStart } from "../../linalg/qp/problem.ts";
import type { SmoSolution, WarmStart } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { checkedQuadratic, OutputTable, zerosByKernel } from "../banks/output_table.ts";
import type { KernelBank } from "../banks/streaming_bank.ts";
import { gramBlock } from "../functions/gram_blocks.ts";
import { type DualProgram, solveDual, stiffnessOf } from "../solvers/duals.ts";
import { innerGapOf, type InnerProblem, saddlePoint, type WeightNorm } from "../solvers/saddle.ts";

/** Times the inner tolerance is tightened at one set of weights. */
const MAX_TIGHTENINGS = 8;
/** With more kernels than this, few have weight, and their outputs are computed at the support vectors alone. */
export const MANY_KERNELS = 24;
/** The Hessian is estimated from at most this many free variables of a program. */
const HESSIAN_ROWS = 1500;
/** Added to the diagonal, as a share of it, since equal rows make the free variables' matrix singular. */
const JITTER = 1e-6;

/** Each kernel's outputs at some variables of a program, among them all that are not zero. */
interface Section {
  readonly variables: Int32Array;
  readonly outputs: readonly Float64Array[];
}

function supportSection(bank: KernelBank, { points }: DualProgram, values: Float64Array): Section {
  const variables = positionsWhere(values.length, (i) => values[i] !== 0),
    support = pickIntegers(points, variables);
  const outputs = zerosByKernel(bank, variables.length);
  bank.addProducts(support, pickDoubles(values, variables), support, outputs);
  return { variables, outputs };
}

/** Adds one program's part of q for each kernel. */
function addQuadratics(
  quadratics: Float64Array,
  bank: KernelBank,
  { points }: DualProgram,
  values: Float64Array,
  { variables, outputs }: Section,
): void {
  const used = pickDoubles(values, variables);
  outputs.forEach((output, k) =>
    quadratics[k] += checkedQuadratic(bank, k, points, values, dot(used, output))
  );
}

/** q for each kernel, from the support vectors alone. */
export function quadraticsAt(
  bank: KernelBank,
  programs: readonly DualProgram[],
  coefficients: readonly Float64Array[],
): Float64Array {
  const quadratics = new Float64Array(bank.scales.length);
  programs.forEach((program, index) => {
    const values = coefficients[index];
    addQuadratics(quadratics, bank, program, values, supportSection(bank, program, values));
  });
  return quadratics;
}

/**
 * Adds one program's part of J's Hessian, as Chapelle and Rakotomamonjy (2008) derive it: GᵀM⁻¹G, where G has the
 * kernels' outputs at the free variables, and M is those variables' own Hessian with their sum held fixed.
 */
function addCurvature(
  hessian: Block,
  gram: SquareGram,
  program: DualProgram,
  values: Float64Array,
  { variables, outputs }: Section,
): void {
  const { arena } = hessian, count = outputs.length;
  const stiffness = Float64Array.from(variables, (i) => stiffnessOf(program, i, values[i]));
  const allFree = positionsWhere(variables.length, (at) => stiffness[at] < Infinity);
  if (allFree.length < 2) return;
  const free = pickIntegers(allFree, evenlySpaced(allFree.length, HESSIAN_ROWS));
  const points = pickIntegers(program.points, pickIntegers(variables, free));
  const factor = gramBlock(arena, gram, points, points),
    sides = Block.allocate(arena, free.length, count + 1);
  const jitter = JITTER * mean(pickDoubles(gram.diagonal, points));
  free.forEach((at, i) => {
    factor.set(i, i, factor.get(i, i) + stiffness[at] + jitter);
    sides.view(i).set([...outputs.map((output) => output[at]), 1]);
  });
  try {
    factorCholesky(factor);
  } catch (error) {
    if (error instanceof NotPositiveDefiniteError) return;
    throw error;
  }
  solveLower(factor, sides);
  const solved = sides.part(0, 0, free.length, count),
    ones = sides.part(0, count),
    along = Block.zeros(arena, 1, count);
  addProduct(along, ones.transposed, solved, 1 / ones.columnSquares()[0]);
  addProduct(solved, ones, along, -1);
  addProduct(hessian, solved.transposed, solved, allFree.length / free.length);
}

export function machineDuals(
  arena: Arena,
  bank: KernelBank,
  programs: readonly DualProgram[],
  norm: WeightNorm,
  cacheBytes: number,
): InnerProblem {
  const table = bank.scales.length > MANY_KERNELS ? undefined : new OutputTable(bank, programs);
  let latest = programs.map((program) => feasibleStart(program));
  // A violation is in the units of the targets, whose spread is 1 for classification.
  let tolerance = 0.1 *
    (programs.reduce((most, { linear }) => Math.max(most, Math.sqrt(variance(linear))), 0) || 1);

  function solveAll(weights: Float64Array, allowed: number, run: Run): SmoSolution[] {
    const gram = bank.combination(weights);
    let starts: readonly Required<WarmStart>[] = programs.map(({ points }, index) => ({
      values: latest[index],
      products: table?.products(index, weights) ?? multiplyGram(arena, gram, points, latest[index], points),
    }));
    for (let round = 1;; round++) {
      const settings = { tolerance, cacheBytes, shrinking: true };
      const solutions: SmoSolution[] = [];
      for (const [i, own] of programs.entries()) {
        solutions.push(solveDual(arena, gram, own, settings, run, starts[i]));
      }
      const gap = innerGapOf(solutions);
      if (
        gap <= allowed || round === MAX_TIGHTENINGS ||
        solutions.some(({ outcome }) => outcome !== "converged")
      ) return solutions;
      // The gap falls about in step with the tolerance.
      tolerance *= Math.max(0.01, 0.5 * allowed / gap);
      starts = solutions;
    }
  }

  function moveTo(values: Float64Array[]): void {
    latest = values;
    values.forEach((own, index) => table?.moveTo(index, own));
  }

  function curvatureAt(weights: Float64Array, sections: readonly Section[]): Matrix {
    const gram = bank.combination(weights), hessian = Block.zeros(arena, weights.length, weights.length);
    programs.forEach((program, index) =>
      arena.scope(() => addCurvature(hessian, gram, program, latest[index], sections[index]))
    );
    return hessian.toMatrix();
  }

  return ({ weights, coefficients }, allowed, run) => {
    if (coefficients) moveTo(coefficients.map((guess, index) => feasibleStart(programs[index], guess)));
    const { top } = arena, solutions = solveAll(weights, allowed, run);
    arena.top = top;
    moveTo(solutions.map(({ values }) => values));
    const quadratics = new Float64Array(weights.length);
    const sections = programs.map((program, index): Section => {
      const values = latest[index];
      const section = table
        ? { variables: range(values.length), outputs: table.outputs[index] }
        : supportSection(bank, program, values);
      addQuadratics(quadratics, bank, program, values, section);
      return section;
    });
    return {
      ...saddlePoint(weights, solutions, quadratics, norm),
      curvature: () => arena.scope(() => curvatureAt(weights, sections)),
    };
  };
}
