// The support vector machines under one mixture.
import { addScaled, dot, pickDoubles, pickIntegers, positionsWhere, sum } from "../../core/arrays.ts";
import { Run } from "../../core/progress.ts";
import { FINE_SEARCH } from "../../core/tolerances.ts";
import { factorCholesky, solveFactored } from "../../linalg/factors/cholesky.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { productOf } from "../../linalg/products/block_product.ts";
import { multiplyGram } from "../../linalg/qp/gram.ts";
import { feasibleStart, type QuadraticProgram } from "../../linalg/qp/problem.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { increasingRoot } from "../../optim/roots.ts";
import { squareGram } from "../functions/gram_blocks.ts";
import { linearKernel, sumKernel } from "../functions/kernel.ts";
import { writeWaves } from "../grams/waves.ts";
import { solveDual } from "../solvers/duals.ts";
import { type Machine, machineOf } from "../solvers/machines.ts";
import { CosineFamily, frequencyBlock } from "./cosines.ts";
import {
  type Atom,
  type Mixture,
  type MixtureProblem,
  type Solved,
  tauOf,
  weightedAtoms,
} from "./problem.ts";

/** A step is whole if it is 1 to well within the precision of its search. */
const WHOLE_STEP_SLACK = 1e-7;
const MAX_NEWTON_STEPS = 200;
/** The outer gradient is as exact as this tolerance, and its value as the square. */
const SMO = { tolerance: 1e-6, cacheBytes: 200 * 2 ** 20, shrinking: true, maxIterations: 1e6 };

/**
 * Minimises ‖rows · w − target‖² + τ‖w‖² for each row of `targets`, where the last weight is free. With few rows it goes
 * through their products.
 */
export function ridgeWeights(rows: Block, targets: Block, tau: number): Block {
  const { arena, rows: count, columns: width } = rows, last = width - 1;
  if (count === 0 || count >= last) {
    const normal = productOf(rows.transposed, rows, "lower");
    const weights = productOf(targets, rows);
    for (let j = 0; j < (count > 0 ? last : width); j++) normal.set(j, j, normal.get(j, j) + tau);
    factorCholesky(normal);
    solveFactored(normal, weights.transposed);
    return weights;
  }
  const waves = rows.part(0, 0, count, last);
  const gram = productOf(waves, waves.transposed, "lower");
  const constant = new Float64Array(count).map((_, i) => rows.get(i, last));
  const sides = Block.allocate(arena, targets.rows + 1, count), solved = sides.part(0, 0, targets.rows);
  for (let i = 0; i < count; i++) gram.set(i, i, gram.get(i, i) + tau);
  solved.assign(targets);
  sides.view(targets.rows).set(constant);
  factorCholesky(gram);
  solveFactored(gram, sides.transposed);
  const offsets = new Float64Array(targets.rows).map((_, k) =>
    dot(constant, sides.view(k)) / dot(constant, sides.view(targets.rows))
  );
  offsets.forEach((offset, k) => addScaled(sides.view(k), -offset, sides.view(targets.rows)));
  const weights = productOf(solved, rows);
  offsets.forEach((offset, k) => weights.set(k, last, offset));
  return weights;
}

/**
 * Finite Newton for ½‖w‖² + Σ weight · max(0, 1 − y f)² / 2τ, after Keerthi and DeCoste (2005). A step is ridge regression
 * on the rows inside the margin. The last feature is the constant.
 */
function solvePrimal(
  features: Block,
  { points, linear }: QuadraticProgram,
  costs: Float64Array,
  tau: number,
  earlier?: Machine,
): [Machine, number] {
  const { arena, columns: width } = features;
  const count = points.length;
  const signs = linear.map((own) => -own);
  const regress = (inside: Int32Array): [weights: Float64Array, margins: Float64Array] =>
    arena.scope(() => {
      const rows = features.selectRows(pickIntegers(points, inside));
      const targets = Block.allocate(arena, 1, inside.length);
      rows.scaleRows((i) => Math.sqrt(costs[inside[i]]));
      inside.forEach((at, i) => targets.set(0, i, signs[at] * Math.sqrt(costs[at])));
      const solved = ridgeWeights(rows, targets, tau);
      const outputs = productOf(solved, features.transposed).view();
      return [
        solved.view().slice(),
        signs.map((sign, i) => sign * outputs[points[i]]),
      ];
    });
  const insideOf = (margins: Float64Array): Int32Array => positionsWhere(count, (i) => margins[i] < 1);
  let used = positionsWhere(count, (i) => earlier?.values[i] !== 0);
  const [w, margins] = regress(used);
  for (let step = 0; step < MAX_NEWTON_STEPS; step++) {
    const inside = insideOf(margins);
    if (inside.length === used.length && inside.every((at, i) => at === used[i])) break;
    const [move, rise] = regress(inside);
    addScaled(move, -1, w);
    addScaled(rise, -1, margins);
    const free = move.subarray(0, -1);
    const lean = tau * dot(free, w);
    const bend = tau * dot(free, free);
    const length = increasingRoot(
      (along) => {
        let slope = lean + along * bend, curvature = bend;
        for (let i = 0; i < count; i++) {
          const slack = 1 - margins[i] - along * rise[i];
          if (slack > 0) {
            slope -= costs[i] * slack * rise[i];
            curvature += costs[i] * rise[i] ** 2;
          }
        }
        return [slope, curvature];
      },
      0,
      1,
      1,
      FINE_SEARCH,
    );
    addScaled(w, length, move);
    addScaled(margins, length, rise);
    if (length === 0) break;
    // After a short step the point solves no regression, even if the same rows are inside.
    used = length > 1 - WHOLE_STEP_SLACK ? inside : new Int32Array(0);
  }
  const values = margins.map((margin, i) => margin < 1 ? signs[i] * costs[i] * (1 - margin) / tau : 0);
  const loss = sum(values.map((value, i) => tau * value * value / costs[i]));
  const own = w.subarray(0, -1);
  return [{ points, values, offset: w[width - 1] }, (dot(own, own) + loss) / 2];
}

/** A cosine and a sine of each atom, times its amplitude, and then the constant. */
export function waveBlock(
  arena: Arena,
  points: Matrix,
  atoms: readonly Atom[],
  amplitudes: readonly number[],
): Block {
  const features = Block.allocate(arena, points.rows, 2 * atoms.length + 1);
  arena.scope(() => {
    const frequencies = frequencyBlock(arena, atoms.map(({ place }) => place), points.columns);
    const angles = productOf(Block.from(arena, points), frequencies.transposed);
    for (let i = 0; i < points.rows; i++) {
      writeWaves(angles.view(i), amplitudes, features.view(i));
      features.set(i, 2 * atoms.length, 1);
    }
  });
  return features;
}

function solveByWaves(problem: MixtureProblem, mixture: Mixture, earlier?: Solved): [Machine, number][] {
  const { arena, programs, weights } = problem;
  const amplitudes = weightedAtoms(problem, mixture).map(({ weight, scale }) => Math.sqrt(weight * scale));
  const features = waveBlock(arena, problem.basis.points as Matrix, mixture.atoms, amplitudes);
  return programs.map((program, index) =>
    solvePrimal(
      features,
      program,
      pickDoubles(weights, program.points),
      tauOf(problem, mixture),
      earlier?.machines[index],
    )
  );
}

function solveByRows(problem: MixtureProblem, mixture: Mixture, earlier?: Solved): [Machine, number][] {
  const { arena, basis, programs, weights } = problem;
  const parts = weightedAtoms(problem, mixture);
  const kernel = sumKernel([linearKernel(), ...parts.map(({ kernel }) => kernel)], [
    0,
    ...parts.map(({ weight, scale }) => weight * scale),
  ]);
  const gram = squareGram(arena, basis, kernel);
  const tau = tauOf(problem, mixture);
  const solved: [Machine, number][] = [];
  for (const [index, program] of programs.entries()) {
    const { points } = program;
    const values = feasibleStart(program, earlier?.machines[index].values);
    const ridge = pickDoubles(weights, points).map((weight) => tau / weight);
    const products = multiplyGram(arena, gram, points, values, points);
    const solution = solveDual(arena, gram, { ...program, ridge }, SMO, Run.start(), { values, products });
    solved.push([machineOf(program, solution), -solution.objective]);
  }
  return solved;
}

/** Cosines alone are explicit features, and need neither kernel rows nor a number of steps that grows with the rows. */
export function isExplicit({ isUnbounded }: MixtureProblem, { atoms }: Mixture): boolean {
  return isUnbounded && atoms.every(({ family }) => family instanceof CosineFamily);
}

export function solveMachines(problem: MixtureProblem, mixture: Mixture, earlier?: Solved): Solved {
  const { top } = problem.arena;
  const solved = (isExplicit(problem, mixture) ? solveByWaves : solveByRows)(problem, mixture, earlier);
  problem.arena.top = top;
  return { value: sum(solved.map(([, value]) => value)), machines: solved.map(([machine]) => machine) };
}
