// The smallest ball around some points in a kernel's feature space: R² is the largest βᵀdiag K − βᵀKβ on the simplex.
import { largestMagnitude, pickDoubles, scaled } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import type { SquareGram } from "../../linalg/qp/gram.ts";
import { type SmoSolution, solveSmo } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";

/** A radius scales its kernel, so its error must lie well below any outer solver's gap. */
const VIOLATION = 1e-6, GAP = 1e-7;

/** R² is −2 times the solution's objective. The tolerance follows the kernel's scale, so that the radius does too. */
export function solveBall(
  arena: Arena,
  gram: SquareGram,
  points: Int32Array,
  run: Run,
): SmoSolution {
  const size = points.length;
  const diagonal = pickDoubles(gram.diagonal, points);
  const unit = largestMagnitude(diagonal) || 1;
  const program = {
    points,
    linear: scaled(diagonal, -0.5),
    epsilon: 0,
    lower: new Float64Array(size),
    upper: new Float64Array(size).fill(1),
    groups: [{ end: size, sum: 1 }],
  };
  return solveSmo(arena, gram, program, {
    tolerance: VIOLATION * unit,
    maxGap: GAP,
    cacheBytes: 2 ** 27,
    shrinking: true,
  }, run);
}
