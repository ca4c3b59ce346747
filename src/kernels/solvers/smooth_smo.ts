// SMO for a dual whose terms are strictly convex, as with the logistic loss. Such terms are steep near their bounds,
// where the worst violator would be chosen again and again for tiny gains, so the variables take turns.
import { addScaled, dot, largestMagnitude } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import type { Outcome } from "../../core/report.ts";
import type { SquareGram } from "../../linalg/qp/gram.ts";
import type { Assessment, QuadraticProgram } from "../../linalg/qp/problem.ts";
import { RowCache } from "../../linalg/qp/row_cache.ts";
import type { SmoSettings, SmoSolution, WarmStart } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { increasingRoot } from "../../optim/roots.ts";

/** Well below any tolerance, since each step must leave its pair without a violation. */
const STEP_PRECISION = 1e-10;
const MAX_SWEEPS = 2000;
/** Variables between looks at the clock, since a sweep reads the whole Gram matrix. */
const CHECK_INTERVAL = 256;

/** The terms of a dual, and the losses that they come from. */
export interface SmoothTerms {
  term(i: number, value: number): readonly [value: number, slope: number, curvature: number];
  loss(i: number, output: number): number;
}

/** The gap is the sum of each row's Fenchel-Young gap, at the offset where their Newton steps, within the bounds, cancel. */
export function assessSmooth(
  { lower, upper }: QuadraticProgram,
  terms: SmoothTerms,
  values: Float64Array,
  products: Float64Array,
): Assessment {
  const parts = Array.from(values, (value, i) => terms.term(i, value));
  const objective = parts.reduce((total, [term]) => total + term, dot(values, products) / 2);
  const wanted = products.map((product, i) => -product - parts[i][1]);
  const fallAt = (offset: number): [number, number] => {
    let fall = 0, rate = 0;
    parts.forEach(([, , curvature], i) => {
      const free = (offset - wanted[i]) / curvature;
      const step = Math.min(values[i] - lower[i], Math.max(values[i] - upper[i], free));
      fall += step;
      if (step === free) rate += 1 / curvature;
    });
    return [fall, rate];
  };
  const reach = largestMagnitude(wanted), offset = increasingRoot(fallAt, -reach, reach);
  const primal = products.reduce(
    (total, product, i) => total + terms.loss(i, product + offset),
    dot(values, products) / 2,
  );
  if (!Number.isFinite(primal + objective)) {
    throw new RangeError(
      `Cannot train: the loss is ${primal} and its conjugate ${objective}, expected finite numbers`,
    );
  }
  return { objective, gap: Math.max(0, primal + objective), offsets: [offset] };
}

export function solveSmooth(
  arena: Arena,
  gram: SquareGram,
  program: QuadraticProgram,
  terms: SmoothTerms,
  { tolerance, cacheBytes }: SmoSettings,
  run: Run,
  start: Required<WarmStart>,
): SmoSolution {
  const { points, lower, upper } = program;
  const values = start.values.slice();
  const products = start.products.slice();
  const size = values.length;
  const slopes = values.map((value, i) => terms.term(i, value)[1]);
  const diagonal = values.map((_, i) => gram.diagonal[points[i]]);
  // A term's own curvature at a bound is too large to say how far its variable could go.
  const stiffnessAt = (i: number): number =>
    values[i] > lower[i] && values[i] < upper[i]
      ? terms.term(i, values[i])[2]
      : terms.term(i, (Math.max(lower[i], -1) + Math.min(upper[i], 1)) / 2)[2];
  const stiffness = values.map((_, i) => stiffnessAt(i));

  /** The variable with which i gains most, among those whose slopes differ from its own by the tolerance. */
  function partnerOf(i: number, row: Float64Array): number {
    const own = products[i] + slopes[i];
    const rises = values[i] < upper[i];
    const falls = values[i] > lower[i];
    let partner = -1;
    for (let j = 0, best = 0; j < size; j++) {
      const descent = products[j] + slopes[j] - own;
      if (
        descent > tolerance
          ? !(rises && values[j] > lower[j])
          : !(descent < -tolerance && falls && values[j] < upper[j])
      ) continue;
      const gain = descent * descent / (diagonal[i] + diagonal[j] - 2 * row[j] + stiffness[i] + stiffness[j]);
      if (gain > best) [best, partner] = [gain, j];
    }
    return partner;
  }

  /** Raises i and lowers j as far as pays, by safeguarded Newton steps, and returns how far. */
  function move(i: number, j: number, between: number): number {
    const curvature = Math.max(0, diagonal[i] + diagonal[j] - 2 * between);
    const slopeAt = (step: number): [number, number] => {
      const raised = terms.term(i, values[i] + step);
      const lowered = terms.term(j, values[j] - step);
      return [
        products[i] - products[j] + curvature * step + raised[1] - lowered[1],
        curvature + raised[2] + lowered[2],
      ];
    };
    const room = Math.min(upper[i] - values[i], values[j] - lower[j]);
    const [slope, bend] = slopeAt(0);
    let reach = Math.min(room, room < Infinity ? room : -slope / bend);
    while (reach < room && slopeAt(reach)[0] < 0) reach *= 2;
    const step = slopeAt(reach)[0] <= 0
      ? reach
      : increasingRoot(slopeAt, 0, reach, Math.min(reach / 2, -slope / bend), STEP_PRECISION);
    values[i] = Math.min(upper[i], values[i] + step);
    values[j] = Math.max(lower[j], values[j] - step);
    for (const k of [i, j]) [slopes[k], stiffness[k]] = [terms.term(k, values[k])[1], stiffnessAt(k)];
    return step;
  }

  const [iterations, outcome] = arena.scope((): [number, Outcome] => {
    const cache = new RowCache(arena, gram, points, cacheBytes, false, () => []);
    for (let sweep = 0, steps = 0, firstChange = 0, done = 0; sweep < MAX_SWEEPS; sweep++) {
      let change = 0;
      for (let i = 0; i < size; i++) {
        if ((i + 1) % CHECK_INTERVAL === 0 && run.shouldStop(done)) return [steps, "stopped"];
        const own = cache.row(i), j = partnerOf(i, arena.view(own, size));
        if (j < 0) continue;
        const other = cache.row(j);
        const between = arena.f64[own / 8 + j];
        const descent = products[j] + slopes[j] - products[i] - slopes[i];
        const step = descent > 0 ? move(i, j, between) : -move(j, i, between);
        addScaled(products, step, arena.view(own, size));
        addScaled(products, -step, arena.view(other, size));
        change = Math.max(change, Math.abs(step) * Math.max(diagonal[i], diagonal[j]));
        steps++;
      }
      if (change <= tolerance / 10) return [steps, "converged"];
      done = shareOfDescent(firstChange ||= change, change, tolerance / 10);
      if (run.shouldStop(done)) return [steps, "stopped"];
    }
    return [MAX_SWEEPS * size, "iterations"];
  });
  return { ...assessSmooth(program, terms, values, products), values, products, iterations, outcome };
}
