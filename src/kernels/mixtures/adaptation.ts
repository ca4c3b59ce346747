// Local adaptation: quasi-Newton steps in all places and in the roots ρ of the shares μ = ρ²/‖ρ‖². By Danskin's theorem
// the machines' coefficients count as fixed in the gradient.
import { dot, positionsWhere, scaled, sum } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { minimize, type SmoothFunction } from "../../optim/lbfgs.ts";
import { solveMachines } from "./inner.ts";
import type { Mixture, MixtureProblem, Solved, Support } from "./problem.ts";

const MEMORY = 17;

/** A mixture with its machines, and what their coefficients make of each atom. */
export interface Assessed extends Mixture, Solved {
  readonly support: Support;
  /** A score per share. That of the identity is 0 if τ is fixed. */
  readonly scores: Float64Array;
  /** Their mean under the shares. At the optimum no atom scores higher. */
  readonly level: number;
}

function supportOf({ basis: { points: { rows: count } } }: MixtureProblem, { machines }: Solved): Support {
  const places = new Int32Array(count);
  for (const { points, values } of machines) {
    points.forEach((row, i) => places[row] |= Number(values[i] !== 0));
  }
  const rows = positionsWhere(count, (row) => places[row] > 0);
  const coefficients = new Matrix(machines.length, rows.length);
  rows.forEach((row, i) => places[row] = i);
  machines.forEach(({ points, values }, machine) =>
    points.forEach((row, i) => {
      if (values[i] !== 0) coefficients.set(machine, places[row], values[i]);
    })
  );
  return { rows, coefficients };
}

export function assessMixture(
  problem: MixtureProblem,
  { atoms, shares }: Mixture,
  earlier?: Solved,
  gradients?: readonly Float64Array[],
): Assessed {
  const solved = solveMachines(problem, { atoms, shares }, earlier);
  const support = supportOf(problem, solved);
  const scores = new Float64Array(shares.length);
  for (const family of problem.families) {
    const own = [...positionsWhere(atoms.length, (k) => atoms[k].family === family)];
    if (own.length === 0) continue;
    family.scores(own.map((k) => atoms[k].place), support, gradients && own.map((k) => gradients[k]))
      .forEach((score, i) => scores[own[i]] = score);
  }
  for (const { points, values } of problem.learnsTau ? solved.machines : []) {
    scores[atoms.length] += sum(values.map((value, i) => value * value / problem.weights[points[i]]));
  }
  return { atoms, shares, ...solved, support, scores, level: dot(shares, scores) };
}

/**
 * log J around a mixture, with the point that stands for that mixture. A place moves in units that make its curvature
 * about that of a root. `seen` hears of each assessment.
 */
export function adaptationObjective(
  problem: MixtureProblem,
  start: Assessed,
  seen: (assessed: Assessed) => void,
): [SmoothFunction, Float64Array] {
  const count = start.shares.length;
  const units = start.atoms.map(({ family }, k) =>
    (Math.max(start.shares[k], 0.1 / count) * family.stiffness) ** -0.5
  );
  const first = new Float64Array(count + sum(start.atoms.map(({ place }) => place.length)));
  first.set(start.shares.map(Math.sqrt));
  let last = start;
  return [(x, gradient) => {
    const roots = x.subarray(0, count);
    const square = dot(roots, roots);
    const slopes: Float64Array[] = [];
    let at = count;
    const atoms = start.atoms.map(({ family, place }, k) => {
      slopes.push(gradient.subarray(at, at + place.length));
      return { family, place: place.map((value) => value + units[k] * x[at++]) };
    });
    const own = assessMixture(
      problem,
      { atoms, shares: roots.map((root) => root * root / square) },
      last,
      slopes,
    );
    const factor = -(1 - problem.leastTau) / (2 * own.value);
    slopes.forEach((slope, k) => slope.set(scaled(slope, factor * own.shares[k] * units[k])));
    roots.forEach((root, k) => gradient[k] = 2 * factor * root * (own.scores[k] - own.level) / square);
    if (own.value <= last.value) last = own;
    seen(own);
    return Math.log(own.value);
  }, first];
}

/** The best mixture met in at most `steps` steps, which is never worse than the start. */
export function adapt(
  problem: MixtureProblem,
  start: Assessed,
  tolerance: number,
  steps: number,
  run: Run,
): Assessed {
  if (start.atoms.length === 0) return start;
  let best = start;
  const [objective, first] = adaptationObjective(problem, start, (own) => {
    if (own.value < best.value) best = own;
  });
  minimize(objective, first, {
    firstStep: 0.3,
    tolerance,
    maxIterations: steps,
    memory: MEMORY,
    isDone: () => run.shouldStop(0),
  });
  return best;
}
