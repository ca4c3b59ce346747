// Projected gradient steps on the whole dual, for kernels whose product with a vector costs the same however many of its
// entries change. The steps alternate between the two of Barzilai and Borwein, as in Frassoldati, Zanni and Zanghirati,
// "New adaptive stepsize selections in gradient methods" (2008). The result is the start of a solver that is exact.
import {
  addScaled,
  dot,
  largestMagnitude,
  mean,
  pickDoubles,
  positionsWhere,
  variance,
} from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { SUFFICIENT_DECREASE } from "../../core/tolerances.ts";
import { feasibleStart, type QuadraticProgram } from "../../linalg/qp/problem.ts";
import { increasingRoot } from "../../optim/roots.ts";
import { slopesByGroup } from "../banks/chunking.ts";
import type { LinearForm } from "../banks/linadd.ts";

/** The exact solver does better on what is left after this many. */
const MAX_STEPS = 2000;
/** The objective may rise as far as its largest value in so many steps, and the short step is the least of so many. */
const OBJECTIVE_MEMORY = 30, STEP_MEMORY = 3;
/** The short step is taken if it is under this share of the long one. */
const SHORT_SHARE = 0.7;

/** The feasible point that minimises ½‖v − goal‖² + shrinkage · Σ|v|. */
function nearestFeasible(
  { lower, upper, groups }: QuadraticProgram,
  goal: Float64Array,
  shrinkage: number,
): Float64Array {
  const values = new Float64Array(goal.length);
  const reach = largestMagnitude(goal) + largestMagnitude(lower) + largestMagnitude(upper) + shrinkage;
  groups.forEach(({ end, sum }, group) => {
    const excessAt = (shift: number): [number, number] => {
      let excess = -sum, free = 0;
      for (let i = groups[group - 1]?.end ?? 0; i < end; i++) {
        const moved = goal[i] + shift, shrunk = Math.sign(moved) * Math.max(0, Math.abs(moved) - shrinkage);
        excess += values[i] = Math.min(upper[i], Math.max(lower[i], shrunk));
        if (values[i] === shrunk && shrunk !== 0) free++;
      }
      return [excess, free];
    };
    excessAt(increasingRoot(excessAt, -reach, reach, 0));
  });
  return values;
}

function violationOf(program: QuadraticProgram, values: Float64Array, products: Float64Array): number {
  return Math.max(...slopesByGroup(program, values, products).map(({ least, largest }) => largest - least));
}

export function descendProjected(
  form: LinearForm,
  program: QuadraticProgram,
  tolerance: number,
  run: Run,
  guess?: Float64Array,
): Float64Array {
  const { points, linear, epsilon } = program, objectives = [0], shortSteps: number[] = [];
  let values = feasibleStart(program, guess), step = 1 / (mean(pickDoubles(form.diagonal(), points)) || 1);
  const products = form.multiply(points, values, points);
  for (let count = 0, first = 0; count < MAX_STEPS; count++) {
    const violation = violationOf(program, values, products);
    if (
      !(violation > tolerance) || run.shouldStop(shareOfDescent(first ||= violation, violation, tolerance))
    ) break;
    const slopes = products.map((own, i) => own + linear[i]);
    const goal = nearestFeasible(program, values.map((own, i) => own - step * slopes[i]), step * epsilon);
    const direction = goal.map((own, i) => own - values[i]),
      change = form.multiply(points, direction, points);
    const curvature = dot(direction, change);
    const slope = goal.reduce(
      (total, own, i) => total + epsilon * (Math.abs(own) - Math.abs(values[i])),
      dot(slopes, direction),
    );
    if (!(slope < 0)) break;
    const room = Math.max(...objectives.slice(-OBJECTIVE_MEMORY)) - objectives.at(-1)!;
    const share = slope + curvature / 2 <= room + SUFFICIENT_DECREASE * slope ? 1 : -slope / curvature;
    objectives.push(objectives.at(-1)! + share * slope + share * share * curvature / 2);
    // A whole step lands on the bounds exactly.
    if (share === 1) values = goal;
    else addScaled(values, share, direction);
    addScaled(products, share, change);
    if (!(curvature > 0)) continue;
    // What all moving variables share is taken up by the multiplier of their sum.
    const felt = pickDoubles(change, positionsWhere(points.length, (i) => direction[i] !== 0));
    const long = dot(direction, direction) / curvature, short = curvature / (felt.length * variance(felt));
    shortSteps.push(short);
    step = short < SHORT_SHARE * long ? Math.min(...shortSteps.slice(-STEP_MEMORY)) : long;
  }
  return values;
}
