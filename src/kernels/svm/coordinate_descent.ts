// Dual coordinate descent on an explicit weight vector, after Hsieh, Chang, Lin, Keerthi and Sundararajan (2008). A
// step is one lookup and one addition, whatever the number of rows. An augmented Lagrangian stands in for the fixed
// sums, so the result is only nearly feasible, and serves as the start of a solver that is exact.
import { largestMagnitude, mean, pickDoubles, range } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { fallOffset, feasibleStart, type QuadraticProgram, riseOffset } from "../../linalg/qp/problem.ts";
import type { WeightVector } from "../banks/linadd.ts";

/** The penalty on a wrong sum, as a share of the kernel's mean diagonal. */
const PENALTY_SHARE = 0.1;
/** The work is capped at this many passes over all variables, since the exact solver does better on dense kernels. */
const MAX_PASSES = 300;
/** Variables that were set aside get another look each time that the violation has fallen by this factor. */
const RECHECK_FACTOR = 10;
/** A variable whose pull is under this share of the violation rests, for twice as many passes each time. */
const CALM_SHARE = 0.3, LONGEST_REST = 15;

/** `vector` must be zero, and is left so. */
export function descendCoordinates(
  vector: WeightVector,
  diagonal: Float64Array,
  program: QuadraticProgram,
  pairTolerance: number,
  run: Run,
  guess?: Float64Array,
): Float64Array {
  const { points, linear, lower, upper, epsilon, groups } = program;
  const values = feasibleStart(program, guess);
  // A pair sees the violations of both its variables.
  const tolerance = pairTolerance / 2;
  const penalty = PENALTY_SHARE * mean(pickDoubles(diagonal, points)) || 1;
  const excess = new Float64Array(groups.length), offsets = excess.slice();
  const random = new Random(0);
  const order = range(points.length);
  const waits = new Uint8Array(points.length);
  const rests = waits.slice();
  let active = order.length, visits = 0;

  /** Minimises along one variable, and returns how hard it was pulled. */
  function step(i: number): number {
    const group = i < groups[0].end ? 0 : 1, value = values[i];
    const slope = vector.lookup(points[i]) + linear[i] + offsets[group] + penalty * excess[group];
    const pull = Math.max(
      -slope - riseOffset(value, upper[i], epsilon),
      slope + fallOffset(value, lower[i], epsilon),
    );
    if (!(pull > tolerance / 10)) return pull;
    const curvature = diagonal[points[i]] + penalty, free = value - slope / curvature;
    values[i] = Math.min(
      upper[i],
      Math.max(lower[i], Math.sign(free) * Math.max(0, Math.abs(free) - epsilon / curvature)),
    );
    vector.add(points[i], values[i] - value);
    excess[group] += values[i] - value;
    return pull;
  }

  /** Visits the active variables in a random order, and sets aside those that press against a bound. */
  function pass(lastViolation: number, isWhole: boolean): number {
    let violation = 0;
    for (let at = 0; at < active; at++) {
      const pick = at + random.integer(active - at), i = order[pick];
      order[pick] = order[at];
      order[at] = i;
      if (!isWhole && waits[i] > 0) {
        waits[i]--;
        continue;
      }
      const pull = step(i);
      if (pull < -lastViolation / 4) {
        order[at--] = order[--active];
        order[active] = i;
      }
      waits[i] = rests[i] = pull > CALM_SHARE * lastViolation ? 0 : Math.min(LONGEST_REST, 2 * rests[i] + 1);
      violation = Math.max(violation, pull);
      visits++;
    }
    excess.forEach((amount, group) => offsets[group] += penalty * amount);
    return Math.max(violation, 10 * penalty * largestMagnitude(excess));
  }

  values.forEach((value, i) => value !== 0 && vector.add(points[i], value));
  for (let violation = Infinity, goal = Infinity, first = 0; visits++ < MAX_PASSES * order.length;) {
    const isWhole = active === order.length;
    violation = pass(violation, isWhole);
    if (
      (isWhole && violation <= tolerance) ||
      run.shouldStop(shareOfDescent(first ||= violation, violation, tolerance))
    ) break;
    if (isWhole) goal = Math.max(0.75 * tolerance, violation / RECHECK_FACTOR);
    else if (violation <= goal) active = order.length;
  }
  vector.clear();
  return values;
}
