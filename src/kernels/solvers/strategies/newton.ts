// Newton's method on the simplex, after Chapelle and Rakotomamonjy, "Second order optimization of kernel parameters"
// (2008). The Hessian sees which kernels are alike, which gradients and cutting planes learn only by zigzagging.
import { addScaled, dot, largestMagnitude, range, scaled, sum } from "../../../core/arrays.ts";
import { Run } from "../../../core/progress.ts";
import { SHORT_SUM_ERROR } from "../../../core/tolerances.ts";
import { diagonalOf, type Matrix } from "../../../linalg/matrix.ts";
import { solveSmo } from "../../../linalg/qp/smo.ts";
import { borrowArena } from "../../../linalg/simd/compute.ts";
import { entrywiseGram } from "../../grams/composite_grams.ts";
import { gapOf, type Proposal, type SaddlePoint } from "../saddle.ts";
import { silp } from "./silp.ts";
import { lineSearch } from "./simple_mkl.ts";

/** The quadratic model is solved to this share of the outer violation, so that convergence stays quick. */
const MODEL_SHARE = 1e-4;
/** A step is taken once the slope has fallen to this share of its first value. */
const FLAT_ENOUGH = 0.7;
/** Steps in a row that fail to cut the gap by a tenth. J then has kinks, which cutting planes handle. */
const MAX_FAILURES = 5;

/** The weights that minimise J's quadratic model. */
function modelMinimum({ weights, quadratics }: SaddlePoint, hessian: Matrix): Float64Array {
  const count = weights.length, level = dot(weights, quadratics);
  const program = {
    points: range(count),
    linear: new Float64Array(count),
    epsilon: 0,
    lower: new Float64Array(count),
    // A kernel that the Hessian leaves out stays at 0.
    upper: weights.map((weight, k) => weight > 0 || hessian.get(k, k) > 0 ? 2 : 0),
    groups: [{ end: count, sum: 1 }],
  };
  const tolerance = MODEL_SHARE * (largestMagnitude(quadratics) - level) + SHORT_SUM_ERROR * level;
  const settings = { tolerance, cacheBytes: 2 ** 26, shrinking: false, maxIterations: 20_000 };
  const start = { values: weights, products: quadratics.map((q) => (level - q) / 2) };
  const [arena, giveBack] = borrowArena();
  try {
    const gram = {
      diagonal: diagonalOf(hessian),
      ...entrywiseGram(arena, (i, j) => hessian.data[i * count + j]),
    };
    const { values } = solveSmo(arena, gram, program, settings, Run.start(), start);
    return scaled(values, 1 / sum(values));
  } finally {
    giveBack();
  }
}

export function* newton(point: SaddlePoint): Generator<Proposal, void, SaddlePoint> {
  for (let failures = 0, least = gapOf(point); failures < MAX_FAILURES && point.curvature;) {
    const direction = modelMinimum(point, point.curvature());
    addScaled(direction, -1, point.weights);
    // With no direction left, what remains of the gap is the inner solver's.
    point = dot(direction, point.quadratics) > 0 && direction.some((rate) => rate < 0)
      ? (yield* lineSearch(point, direction, 1, FLAT_ENOUGH)).point
      : yield { weights: point.weights };
    [failures, least] = gapOf(point) < 0.9 * least ? [0, gapOf(point)] : [failures + 1, least];
  }
  yield* silp(point);
}
