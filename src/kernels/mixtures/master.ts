// The finite master problem of section 5.3: the least t that is above the score of each of some atoms, and above ‖α‖².
// The multipliers of those constraints are the best shares, so it is sparse multiple kernel learning over the atoms and
// the identity. The paper hands it to a general solver; here it is the saddle point that all weight learners share.
import {
  dot,
  largestMagnitude,
  pickDoubles,
  pickIntegers,
  positionsWhere,
  scaled,
} from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { addProduct, productOf } from "../../linalg/products/block_product.ts";
import type { Machine } from "../solvers/machines.ts";
import { findSaddle, type InnerProblem } from "../solvers/saddle.ts";
import { newton } from "../solvers/strategies/newton.ts";
import { type Assessed, assessMixture } from "./adaptation.ts";
import { isExplicit, ridgeWeights, waveBlock } from "./inner.ts";
import { type Mixture, type MixtureProblem, tauOf, weightedAtoms } from "./problem.ts";

/** Newton's method needs about five. Where τ is all but 0 it needs hundreds, and later rounds make up for a stop. */
const MOST_SOLVES = 30;

/**
 * Adds one machine's part of J's Hessian in the shares, UᵀPU. U has each atom's outputs at the support vectors, and P
 * takes an output to its residual under the machine's own ridge regression, over τ. Cosines need no Gram matrix for it.
 */
function addCurvature(hessian: Block, problem: MixtureProblem, mixture: Mixture, machine: Machine): void {
  const { arena, basis, learnsTau, leastTau } = problem, { atoms } = mixture;
  const used = positionsWhere(machine.values.length, (i) => machine.values[i] !== 0);
  const rows = pickIntegers(machine.points, used), roots = pickDoubles(problem.weights, rows).map(Math.sqrt);
  // In these units every row has the weight 1.
  const values = pickDoubles(machine.values, used).map((value, i) => value / roots[i]);
  const parts = weightedAtoms(problem, mixture), tau = tauOf(problem, mixture);
  const waves = waveBlock(
    arena,
    (basis.points as Matrix).selectRows(rows),
    atoms,
    parts.map(({ scale }) => Math.sqrt(scale)),
  ).scaleRows((i) => roots[i]);
  const outputs = Block.zeros(arena, hessian.rows, rows.length);
  if (learnsTau) outputs.view(atoms.length).set(values);
  const own = outputs.part(0, 0, atoms.length), coefficients = Block.allocate(arena, 1, rows.length);
  coefficients.view().set(values);
  const sums = productOf(coefficients, waves).view();
  const amplitudes = parts.map(({ weight }) => Math.sqrt(weight));
  for (let i = 0; i < rows.length; i++) {
    const row = waves.view(i);
    amplitudes.forEach((amplitude, k) => {
      own.set(k, i, sums[2 * k] * row[2 * k] + sums[2 * k + 1] * row[2 * k + 1]);
      row[2 * k] *= amplitude;
      row[2 * k + 1] *= amplitude;
    });
  }
  const residuals = Block.allocate(arena, outputs.rows, rows.length).assign(outputs);
  addProduct(residuals, ridgeWeights(waves, outputs, tau), waves.transposed, -1);
  addProduct(hessian, outputs, residuals.transposed, (1 - leastTau) ** 2 / tau);
}

/** The Hessian of J in the shares of a mixture of cosines, with the identity's last if τ is learned. */
export function shareCurvature(problem: MixtureProblem, mixture: Assessed): Matrix {
  const { arena } = problem, count = mixture.atoms.length + Number(problem.learnsTau);
  return arena.scope(() => {
    const hessian = Block.zeros(arena, count, count);
    for (const machine of mixture.machines) {
      arena.scope(() => addCurvature(hessian, problem, mixture, machine));
    }
    return hessian.toMatrix();
  });
}

/** The same atoms with their best shares, to a relative duality gap. It is never worse than the start. */
export function solveMaster(
  problem: MixtureProblem,
  start: Assessed,
  tolerance: number,
  run: Run,
): Assessed {
  const { atoms } = start, count = atoms.length + Number(problem.learnsTau);
  const first = start.shares.subarray(0, count);
  let best = start, last = start;
  const inner: InnerProblem = ({ weights }) => {
    const shares = new Float64Array(atoms.length + 1);
    shares.set(weights);
    const own = last = weights === first ? start : assessMixture(problem, { atoms, shares }, last);
    if (own.value < best.value) best = own;
    const { value } = own, quadratics = scaled(own.scores.subarray(0, count), 1 - problem.leastTau);
    // The machines are solved exactly, so all of the gap is the shares'.
    const lower = value - (largestMagnitude(quadratics) - dot(weights, quadratics)) / 2;
    const curvature = isExplicit(problem, own) ? () => shareCurvature(problem, own) : undefined;
    return { weights, solutions: [], value, quadratics, upper: value, lower, curvature };
  };
  findSaddle(inner, newton, { tolerance, maxIterations: MOST_SOLVES, norm: 1 }, { weights: first }, run);
  return best;
}
