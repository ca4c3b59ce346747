// A criterion as a function of the logarithms of a Gaussian's gammas.
import { dot, sum } from "../../core/arrays.ts";
import { describeValue } from "../../core/errors.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import { TERM_DECAY, TERM_DECAY_LESS_ONE } from "../../linalg/simd/layout.ts";
import { columnMeans, scaledColumns, shiftedRows } from "../data/points.ts";
import { gramMatrix } from "../functions/gram_matrix.ts";
import { applyTerms } from "../grams/measured_gram.ts";
import type { KernelCriterion } from "./criterion.ts";
import { TargetMoments } from "./moments.ts";

/** Returns the criterion's value, and writes its gradient if there is room for one. */
export type WidthObjective = (logGammas: ArrayLike<number>, gradient?: Float64Array) => number;

function checked(value: number): number {
  if (Number.isFinite(value)) return value;
  throw new RangeError(
    `Cannot choose a width: the criterion is ${describeValue(value)}, expected a finite number`,
  );
}

/** The value, and in `slopes` the derivative in the logarithm of each entry. */
function judged(criterion: KernelCriterion, gram: Matrix, slopes?: Matrix): number {
  const value = checked(criterion.evaluate(gram, slopes));
  const missing = Number(criterion.ignoresConstants ?? false);
  for (let at = 0; slopes && at < gram.data.length; at++) slopes.data[at] *= gram.data[at] + missing;
  return value;
}

/** One gamma. The squared distances are kept in the arena, unless their moments will do. */
export function commonWidth(arena: Arena, distances: Matrix, criterion: KernelCriterion): WidthObjective {
  if (criterion.target) {
    const moments = new TargetMoments(distances, criterion.target);
    return (logGammas, gradient) => {
      const [value, slope] = moments.at(Math.exp(logGammas[0]), criterion.ignoresConstants ?? false);
      if (gradient) gradient[0] = slope;
      return checked(value);
    };
  }
  const { rows, data: { length } } = distances;
  const gram = new Matrix(rows, rows);
  const source = arena.putDoubles(distances.data);
  const out = arena.doubles(padded(length));
  const kind = criterion.ignoresConstants ? TERM_DECAY_LESS_ONE : TERM_DECAY;
  return (logGammas, gradient) => {
    const gamma = Math.exp(logGammas[0]);
    const slopes = gradient && new Matrix(rows, rows);
    applyTerms(arena, [[kind, 1, gamma, 0, 0]], source, out, padded(length));
    gram.data.set(arena.view(out, length));
    const value = judged(criterion, gram, slopes);
    if (slopes) gradient[0] = -gamma * dot(slopes.data, distances.data);
    return value;
  };
}

/** A gamma per feature. For symmetric M, Σ M_ij (x_i − x_j)² = 2 Σ_i x_i (x_i Σ_j M_ij − (Mx)_i). */
export function featureWidths(points: Matrix, criterion: KernelCriterion): WidthObjective {
  const centred = shiftedRows(points, columnMeans(points));
  const { rows, columns } = points;
  const kernel = { type: "gaussian", gamma: 1, lessOne: criterion.ignoresConstants } as const;
  return (logGammas, gradient) => {
    const x = scaledColumns(centred, Array.from(logGammas, (log) => Math.exp(log / 2)));
    const slopes = gradient && new Matrix(rows, rows);
    const value = judged(criterion, gramMatrix(kernel, x), slopes);
    if (!slopes) return value;
    const pulls = matmul(slopes, x);
    gradient.fill(0);
    for (let i = 0; i < rows; i++) {
      const total = sum(slopes.row(i));
      const own = x.row(i);
      const pull = pulls.row(i);
      for (let k = 0; k < columns; k++) gradient[k] -= 2 * own[k] * (own[k] * total - pull[k]);
    }
    return value;
  };
}
