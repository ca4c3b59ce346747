// A faster solver for the built-in losses. Under a squared loss σ/2 ‖K − S‖², the best kernel against given coefficients
// is the projection of S + vvᵀ/2σ, so the dual is smooth in v. Its Hessian is K and at most ‖v‖²/σ more. A step solves
// the machines with that excess as damping, estimated by a secant. The two norms are split off by the alternating
// direction method of multipliers, which leaves a squared loss around a centre that moves at every other step.
import { addScaled, dot, scaled, sum } from "../../core/arrays.ts";
import { SUM_ERROR } from "../../core/tolerances.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import { projectOntoSimplex, shrinkInPlace } from "../../optim/proximal.ts";
import { equalWeights, type SaddlePoint } from "../solvers/saddle.ts";
import { equalPartWeights } from "../solvers/strategies/lp_norm.ts";
import {
  type Descent,
  differences,
  evaluateKernels,
  type Evaluation,
  type KernelProblem,
  machineRows,
  penaltyOf,
  solveMachines,
} from "./objective.ts";

/** The damping falls by at most this factor in a step. */
const DAMPING_FALL = 2;
/** The splitting's σ is doubled or halved while one relative residual is this many times the other. */
const IMBALANCE = 3;
/** It stays after this many steps, as convergence needs. */
const ADAPTING_STEPS = 100;

export type NamedLoss = "squared" | "frobenius" | "l1";

type Iterate = readonly [machines: Matrix, kernels: readonly Matrix[]];

/** For one similarity: the copy X of K − S that the loss sees, and the multiplier, which is always a subgradient there. */
interface Split {
  readonly copy: Float64Array;
  readonly multiplier: Float64Array;
}

/** Moves the copy and the multiplier, and returns the squared sizes of the two residuals and of what they are compared with. */
function moveSplit(
  { copy, multiplier }: Split,
  difference: Float64Array,
  loss: NamedLoss,
  rho: number,
  sigma: number,
): number[] {
  const moved = difference.slice();
  addScaled(moved, 1 / sigma, multiplier);
  if (loss === "l1") shrinkInPlace(moved, rho / sigma);
  else moved.set(scaled(moved, Math.max(0, 1 - rho / sigma / Math.sqrt(dot(moved, moved)))));
  addScaled(copy, -1, moved);
  const change = sigma ** 2 * dot(copy, copy), size = dot(difference, difference);
  addScaled(difference, -1, moved);
  addScaled(multiplier, sigma, difference);
  copy.set(moved);
  return [dot(difference, difference), size, change, dot(multiplier, multiplier)];
}

function dampedStep(
  { programs, tolerance }: KernelProblem,
  kernels: readonly Matrix[],
  from: SaddlePoint,
  damping: number,
): SaddlePoint {
  const damped = programs.map((program, index) => ({
    ...program,
    linear: program.linear.map((value, i) => value - damping * from.solutions[index].values[i]),
    ridge: program.linear.map(() => damping),
  }));
  const constant = damping * sum(from.solutions.map(({ values }) => dot(values, values))) / 2;
  // The damped objective is larger by that constant, so its relative gap must be smaller.
  return solveMachines(
    kernels,
    damped,
    tolerance / 20 / (1 + constant / (Math.abs(from.value - constant) || 1)),
    from,
    true,
  );
}

/** How much the kernels' own change added to the dual's curvature, between two sets of coefficients. */
function excessCurvature(
  [before, earlier]: Iterate,
  [machines, kernels]: Iterate,
  weights: Float64Array,
): number {
  const move = machines.data.slice();
  addScaled(move, -1, before.data);
  const change = new Float64Array(move.length);
  kernels.forEach((kernel, k) => {
    addScaled(change, weights[k], matmul(machines, kernel).data);
    addScaled(change, -weights[k], matmul(machines, earlier[k]).data);
  });
  return Math.sqrt(dot(change, change) / dot(move, move)) || 0;
}

export function* projectionDescent(problem: KernelProblem, loss: NamedLoss): Descent {
  const { shapes, programs, trace, rho } = problem, { order } = shapes[0];
  const splits = shapes.map(({ targets }) =>
    targets.map(({ length }): Split => ({
      copy: new Float64Array(length),
      multiplier: new Float64Array(length),
    }))
  );
  let sigma = loss === "squared" ? 2 * rho : loss === "l1" ? 10 * rho : rho / Math.sqrt(order);
  const leastSigma = sigma / 30;
  const nearest = (k: number, pull: Float64Array): Float64Array => {
    const { targets, spectrum } = shapes[k];
    const centre = scaled(pull, 1 / sigma / targets.length);
    splits[k].forEach(({ copy, multiplier }, t) => {
      for (let at = 0; at < centre.length; at++) {
        centre[at] += (targets[t][at] + copy[at] - multiplier[at] / sigma) / targets.length;
      }
    });
    const [values, replaced] = spectrum(centre);
    return replaced(projectOntoSimplex(values, trace));
  };
  let current: Evaluation = evaluateKernels(problem, shapes.map((_, k) => nearest(k, splits[k][0].copy)));
  let previous: Iterate | undefined, damping = Infinity;
  for (
    let step = 1,
      point = { ...current.point, weights: equalWeights(shapes.length, "inverse") },
      lower = -Infinity;;
    step++
  ) {
    const machines = machineRows(programs, point, order);
    const gain = -sum(programs.map(({ linear }, index) => dot(linear, point.solutions[index].values)));
    const pulls = shapes.map((shape, k) => scaled(shape.pull(machines), point.weights[k] / 2));
    const vectors = pulls.map((pull, k) => nearest(k, pull));
    const stiffness = sum(shapes.map(({ targets }, k) => point.weights[k] ** 2 / targets.length)) / sigma;
    if (loss === "squared") {
      lower = Math.max(
        lower,
        gain - sum(pulls.map((pull, k) => dot(pull, vectors[k]))) + penaltyOf(problem, vectors),
      );
    } else if (step % 2 === 1) {
      const sizes = new Float64Array(4);
      const bounds = shapes.map((shape, k) => {
        const slope = scaled(pulls[k], -1);
        differences(shape, vectors[k]).forEach((difference, t) =>
          addScaled(sizes, 1, moveSplit(splits[k][t], difference, loss, rho, sigma))
        );
        for (const { multiplier } of splits[k]) addScaled(slope, 1, multiplier);
        return trace * Math.min(...shape.spectrum(slope)[0]) -
          sum(splits[k].map(({ multiplier }, t) => dot(multiplier, shape.targets[t])));
      });
      const imbalance = Math.sqrt(sizes[0] * sizes[3] / (sizes[1] * sizes[2]));
      lower = Math.max(lower, gain + sum(bounds));
      const factor = step > ADAPTING_STEPS
        ? 1
        : imbalance > IMBALANCE
        ? 2
        : imbalance < 1 / IMBALANCE && sigma > leastSigma
        ? 0.5
        : 1;
      [sigma, damping] = [sigma * factor, damping / factor];
    }
    const first = current;
    current = evaluateKernels(problem, vectors, current);
    yield [step === 1 && first.upper < current.upper ? first : current, lower];
    const iterate: Iterate = [machines, shapes.map((shape, k) => shape.matrixOf(vectors[k]))];
    const most = stiffness * dot(machines.data, machines.data);
    if (previous) {
      damping = Math.max(damping / DAMPING_FALL, excessCurvature(previous, iterate, point.weights));
    }
    damping = Math.min(damping, most);
    previous = loss === "squared" || step % 2 === 0 ? iterate : undefined;
    // A kernel answers a larger weight with a larger q, so the weights go only half of the way, in logarithms.
    const wanted = equalPartWeights(point.weights.map((weight, k) => 2 * dot(pulls[k], vectors[k]) / weight));
    const halfway = wanted.map((weight, k) => Math.sqrt(weight * point.weights[k]));
    const weights = scaled(halfway, sum(halfway.map((weight) => 1 / weight)));
    point = dampedStep(problem, iterate[1], { ...point, weights }, damping + SUM_ERROR);
  }
}
