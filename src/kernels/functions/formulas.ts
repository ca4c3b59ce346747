// The kernels that the hot loops compute from a dot product or a distance.
import { type Domain, FINITE, integers, numbers, POSITIVE } from "../../core/domains.ts";
import * as L from "../../linalg/simd/layout.ts";
import type { KernelKind } from "../grams/kind.ts";

export const DEGREE: Domain = numbers("a number above 0 and at most 100", (own) => own > 0 && own <= 100);

/** A kernel with the setting gamma, and perhaps more. */
type Scaled<Type extends string, More = unknown> = KernelKind<Readonly<{ type: Type; gamma: number } & More>>;
/** `lessOne` subtracts 1 without cancellation. Discriminants, which a constant cannot change, use it for wide kernels. */
type Decaying = Scaled<"gaussian" | "laplacian", { lessOne?: boolean }>;

function ofDistance<Type extends string>(
  type: Type,
  measure: number,
  term: number,
): Scaled<Type, { lessOne?: boolean }> {
  return {
    type,
    fields: { gamma: POSITIVE },
    formula: ({ gamma, lessOne }) => ({
      measure,
      term: [lessOne && term === L.TERM_DECAY ? L.TERM_DECAY_LESS_ONE : term, gamma],
    }),
    named: ({ gamma }) => ({ type, gamma }),
  };
}

export const LAPLACIAN: Decaying = ofDistance("laplacian", L.MEASURE_MANHATTAN, L.TERM_DECAY);
export const EXPONENTIAL: Scaled<"exponential"> = ofDistance(
  "exponential",
  L.MEASURE_SQUARED_DISTANCE,
  L.TERM_ROOT_DECAY,
);
export const MATERN: Scaled<"matern"> = ofDistance("matern", L.MEASURE_SQUARED_DISTANCE, L.TERM_MATERN);

export const GAUSSIAN: Decaying = {
  ...ofDistance("gaussian", L.MEASURE_SQUARED_DISTANCE, L.TERM_DECAY),
  profile: ({ gamma }) => (product, left, right) => {
    const value = Math.exp(-gamma * Math.max(0, left + right - 2 * product)), slope = -gamma * value;
    return [value, -2 * slope, slope, slope];
  },
};

export const LINEAR: KernelKind<{ readonly type: "linear" }> = {
  type: "linear",
  fields: {},
  formula: () => ({ measure: L.MEASURE_DOT }),
  named: () => ({ type: "linear" }),
  profile: () => (product) => [product, 1, 0, 0],
};

function raised(value: number, degree: number): number {
  if (value > 0) return value ** degree;
  throw new RangeError(
    `Cannot use the fractional degree ${degree}: gamma * x.y + coef0 is ${value} for some rows, expected > 0`,
  );
}

export const POLYNOMIAL: Scaled<"polynomial", { degree: number; coef0: number }> = {
  type: "polynomial",
  fields: { degree: DEGREE, gamma: POSITIVE, coef0: FINITE },
  formula: ({ gamma, coef0, degree }) => ({
    measure: L.MEASURE_DOT,
    term: [L.TERM_POWER, gamma, coef0, Number.isInteger(degree) ? degree : 1],
    map: Number.isInteger(degree) ? undefined : (base) => raised(base, degree),
  }),
  named: ({ degree = 3, gamma, coef0 }) => ({ type: "polynomial", degree, gamma, coef0 }),
  profile: ({ gamma, coef0, degree }) => (product) => {
    const base = gamma * product + coef0, lower = degree === 2 ? base : base ** (degree - 1);
    return [lower * base, degree * gamma * lower, 0, 0];
  },
};

export const SIGMOID: Scaled<"sigmoid", { coef0: number }> = {
  type: "sigmoid",
  fields: { gamma: POSITIVE, coef0: FINITE },
  formula: ({ gamma, coef0 }) => ({ measure: L.MEASURE_DOT, term: [L.TERM_TANH, gamma, coef0] }),
  named: ({ gamma, coef0 }) => ({ type: "sigmoid", gamma, coef0 }),
  profile: ({ gamma, coef0 }) => (product) => {
    const value = Math.tanh(gamma * product + coef0);
    return [value, gamma * (1 - value * value), 0, 0];
  },
};

export const INVERSE: Scaled<"inverse", { degree: 1 | 2 }> = {
  type: "inverse",
  fields: { gamma: POSITIVE, degree: integers(1, 2) },
  formula: ({ gamma, degree }) => ({
    measure: L.MEASURE_SQUARED_DISTANCE,
    term: [L.TERM_INVERSE, gamma, 0, degree],
  }),
  named: ({ gamma, degree = 2 }) => ({ type: "inverse", gamma, degree: degree as 1 | 2 }),
};

export const SPLINE: KernelKind<{ readonly type: "spline"; readonly radius: number }> = {
  type: "spline",
  fields: { radius: POSITIVE },
  formula: ({ radius }) => ({ measure: L.MEASURE_SQUARED_DISTANCE, term: [L.TERM_TENT, 1 / radius] }),
};
