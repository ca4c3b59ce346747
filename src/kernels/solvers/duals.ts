// The dual of a kernel machine with any convex loss, in the signed coefficients v of its expansion:
//
//     minimise ½ vᵀKv + Σ φ_i(v_i)    within bounds and with a fixed sum,
//
// where φ_i(v) = C ℓ*(−v / C) comes from the conjugate of row i's loss. Piecewise linear losses give a plain
// QuadraticProgram, squared ones add a ridge, and the rest are smooth terms.
import type { Run } from "../../core/progress.ts";
import type { SquareGram } from "../../linalg/qp/gram.ts";
import { assess, type Assessment, type QuadraticProgram } from "../../linalg/qp/problem.ts";
import { type SmoSettings, type SmoSolution, solveSmo, type WarmStart } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { mappedGram } from "../grams/composite_grams.ts";
import { assessSmooth, type SmoothTerms, solveSmooth } from "./smooth_smo.ts";

/** Stands for no bound, where the solver wants a finite one. */
export const UNBOUNDED = 1e100;

export interface DualProgram extends QuadraticProgram {
  /** Adds ½ ridge[i] · v_i². */
  readonly ridge?: Float64Array;
  /** Takes the place of the linear term. */
  readonly smooth?: SmoothTerms;
}

/** The slope of a quadratic program's objective in one variable, apart from its epsilon term. */
export function slopeOf({ linear, ridge }: DualProgram, i: number, value: number, product: number): number {
  return product + linear[i] + (ridge ? ridge[i] * value : 0);
}

/** The second derivative of φ_i, which is infinite at a bound or a kink. */
export function stiffnessOf(
  { lower, upper, epsilon, ridge, smooth }: DualProgram,
  i: number,
  value: number,
): number {
  if (value <= lower[i] || value >= upper[i] || (value === 0 && epsilon > 0)) return Infinity;
  return smooth ? smooth.term(i, value)[2] : ridge?.[i] ?? 0;
}

/** Assesses `values`, given `products` = K · `values`. */
export function assessDual(program: DualProgram, values: Float64Array, products: Float64Array): Assessment {
  const { ridge, smooth, linear, lower, upper } = program;
  if (smooth) return assessSmooth(program, smooth, values, products);
  if (!ridge) return assess(program, values, products);
  const { objective, offsets } = assess(
    program,
    values,
    products.map((product, i) => product + ridge[i] * values[i]),
  );
  let gap = 0;
  for (let i = 0; i < values.length; i++) {
    const slope = products[i] + linear[i] + offsets[0];
    const best = Math.min(upper[i], Math.max(lower[i], -slope / ridge[i]));
    gap += (values[i] - best) * (slope + ridge[i] * (values[i] + best) / 2);
  }
  return { objective, offsets, gap: Math.max(0, gap) };
}

function withRidge(arena: Arena, gram: SquareGram, points: Int32Array, ridge: Float64Array): SquareGram {
  const added = new Float64Array(gram.diagonal.length);
  points.forEach((point, i) => added[point] = ridge[i]);
  const diagonal = gram.diagonal.map((own, point) => own + added[point]);
  const addOwn = (values: Float64Array, row: number, columns: Int32Array): void => {
    const own = columns.indexOf(row);
    if (own >= 0) values[own] += added[row];
  };
  return { diagonal, columns: mappedGram(arena, gram, addOwn, () => diagonal).columns };
}

/** Solves the program from a feasible point whose products are known. */
export function solveDual(
  arena: Arena,
  gram: SquareGram,
  program: DualProgram,
  settings: SmoSettings,
  run: Run,
  start: Required<WarmStart>,
): SmoSolution {
  const { ridge, smooth, points } = program;
  if (smooth) return solveSmooth(arena, gram, program, smooth, settings, run, start);
  if (!ridge) return solveSmo(arena, gram, program, settings, run, start);
  const solution = solveSmo(arena, withRidge(arena, gram, points, ridge), program, settings, run, {
    values: start.values,
    products: start.products.map((product, i) => product + ridge[i] * start.values[i]),
  });
  const products = solution.products.map((product, i) => product - ridge[i] * solution.values[i]);
  return { ...solution, ...assessDual(program, solution.values, products), products };
}
