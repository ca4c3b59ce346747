// The five kinds of support vector machine as quadratic programs, scaled as in LIBSVM (Chang and Lin, "LIBSVM: a
// library for support vector machines", 2011). `weights` is indexed by training row and multiplies each bound.
import { joinIntegers, pickDoubles, scaled, sum } from "../../core/arrays.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";

export interface Program extends QuadraticProgram {
  /** Set for a one-class machine, whose offset is a threshold between its own rows. */
  readonly findsNovelty?: boolean;
}

/** Every pair of classes `[a, b]` with `a < b`, in the order of a classifier's outputs. */
export function classPairs(classCount: number): [number, number][] {
  const pairs: [number, number][] = [];
  for (let a = 0; a < classCount; a++) for (let b = a + 1; b < classCount; b++) pairs.push([a, b]);
  return pairs;
}

/** Variables that may only fall below zero, followed by variables that may only rise above it. */
function twoSided(
  negatives: Int32Array,
  positives: Int32Array,
  weights: Float64Array,
  bound: number,
): Pick<QuadraticProgram, "points" | "lower" | "upper" | "epsilon"> {
  const points = joinIntegers(negatives, positives);
  const split = negatives.length;
  const upper = scaled(pickDoubles(weights, points), bound);
  const lower = scaled(upper, -1).fill(0, split);
  return { points, lower, upper: upper.fill(0, 0, split), epsilon: 0 };
}

/** C-SVC: the coefficients are α·y, with 0 ≤ α ≤ C. */
export function classificationProgram(
  negatives: Int32Array,
  positives: Int32Array,
  weights: Float64Array,
  C: number,
): QuadraticProgram {
  const size = negatives.length + positives.length;
  const linear = new Float64Array(size).fill(1).fill(-1, negatives.length);
  return { ...twoSided(negatives, positives, weights, C), linear, groups: [{ end: size, sum: 0 }] };
}

/** nu-SVC: 0 ≤ α ≤ 1, and the α of each class add up to nu·n/2. */
export function nuClassificationProgram(
  negatives: Int32Array,
  positives: Int32Array,
  weights: Float64Array,
  nu: number,
): QuadraticProgram {
  const sides = twoSided(negatives, positives, weights, 1);
  const size = sides.points.length;
  const share = nu * sum(pickDoubles(weights, sides.points)) / 2;
  return {
    ...sides,
    linear: new Float64Array(size),
    groups: [{ end: negatives.length, sum: -share }, { end: size, sum: share }],
  };
}

/** One-class SVM: 0 ≤ α ≤ 1, adding up to nu·n. */
export function oneClassProgram(points: Int32Array, weights: Float64Array, nu: number): Program {
  const sides = twoSided(new Int32Array(0), points, weights, 1);
  return {
    ...sides,
    linear: new Float64Array(points.length),
    groups: [{ end: points.length, sum: nu * sum(sides.upper) }],
    findsNovelty: true,
  };
}

/** epsilon-SVR: the coefficients are α − α*, between −C and C. */
export function regressionProgram(
  points: Int32Array,
  targets: Float64Array,
  weights: Float64Array,
  C: number,
  epsilon: number,
): QuadraticProgram {
  const upper = scaled(pickDoubles(weights, points), C);
  const linear = scaled(pickDoubles(targets, points), -1);
  return {
    points,
    linear,
    epsilon,
    lower: scaled(upper, -1),
    upper,
    groups: [{ end: points.length, sum: 0 }],
  };
}

/** nu-SVR: each point has a variable −α* and a variable α, and either kind adds up to C·nu·n/2. */
export function nuRegressionProgram(
  points: Int32Array,
  targets: Float64Array,
  weights: Float64Array,
  C: number,
  nu: number,
): QuadraticProgram {
  const program = nuClassificationProgram(points, points, scaled(weights, C), nu / 2);
  return { ...program, linear: scaled(pickDoubles(targets, program.points), -1) };
}
