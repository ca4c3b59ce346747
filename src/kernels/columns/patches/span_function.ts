// A function in the span of some centres, and Newton's method on it.
import { addScaled, dot, range } from "../../../core/arrays.ts";
import { factorCholesky, solveFactored } from "../../../linalg/factors/cholesky.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { productOf } from "../../../linalg/products/block_product.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { responseAt } from "../solving/problems.ts";
import { chunksOf, Span } from "./centres.ts";
import { type GriddedKernel, narrowWeights, pointsOf } from "./grid.ts";
import { sumsAt, TASK_ROWS, type TrendData, type TrendSums } from "./trend_sums.ts";

/** The curvatures were summed in singles. This share of their diagonal keeps them positive definite. */
const ROUNDING = 1e-5;

export interface NewtonStep {
  readonly gradient: Float64Array;
  /** It is to be subtracted. */
  readonly step: Float64Array;
  /** What it is expected to gain. */
  readonly gain: number;
}

export class SpanFunction {
  readonly data: TrendData;
  readonly rank: number;
  /** For each output, one per centre. */
  coefficients: Float64Array[];
  /** These two are the totals of the sums that were added. */
  readonly slopes: Matrix;
  readonly curvatures: Float64Array[] = [];
  /** G of the span. A function with the coordinates w has the coefficients Gw, and the penalty ½‖w‖². */
  readonly #whitener: Matrix;
  /** A row per output. */
  readonly #coordinates: Matrix;

  /** It starts at zero. */
  constructor(kernel: GriddedKernel, centres: Uint16Array, noise: number, outputs: number) {
    const points = pointsOf(kernel, centres), rank = this.rank = points.rows;
    this.#whitener = new Matrix(rank, rank);
    this.#coordinates = new Matrix(outputs, rank);
    this.slopes = new Matrix(outputs, rank);
    this.coefficients = Array.from({ length: outputs }, () => new Float64Array(rank));
    this.data = withArena((arena) => {
      const { whitener } = new Span(arena, points, range(rank), narrowWeights(kernel)), { f32 } = arena;
      for (let i = 0; i < rank; i++) {
        this.#whitener.row(i).set(f32.subarray(whitener.at(i, 0), whitener.at(i, rank)));
      }
      return { kernel, centres, noise, whitener: f32.slice(whitener.offset, whitener.at(whitener.rows, 0)) };
    });
  }

  get penalty(): number {
    return dot(this.#coordinates.data, this.#coordinates.data) / 2;
  }

  add({ slopes, curvatures }: TrendSums): void {
    slopes.forEach((own, k) => addScaled(this.slopes.row(k), 1, own));
    curvatures.forEach((own, k) => addScaled(this.curvatures[k] ??= new Float64Array(own.length), 1, own));
  }

  /** Unless `isWhole`, earlier rows balance the penalty. */
  newtonStep(isWhole: boolean): NewtonStep {
    const { slopes, slopes: { rows: outputs }, rank } = this;
    return withArena((arena) => {
      const moves = productOf(Block.from(arena, slopes), Block.from(arena, this.#whitener));
      for (let k = 0; isWhole && k < outputs; k++) addScaled(moves.view(k), 1, this.#coordinates.row(k));
      const { data: gradient } = moves.store(new Matrix(outputs, rank)),
        lower = Block.allocate(arena, rank, rank);
      this.curvatures.forEach((curvature, k, { length }) => {
        for (let i = 0, from = 0, { f64 } = arena; i < rank; i++) {
          for (let j = i; j < rank; j++) f64[lower.at(j, i)] = curvature[from++];
          f64[lower.at(i, i)] = 1 + f64[lower.at(i, i)] * (1 + ROUNDING);
        }
        factorCholesky(lower);
        solveFactored(lower, (length === 1 ? moves : moves.row(k)).transposed);
      });
      const { data: step } = moves.store(new Matrix(outputs, rank));
      return { gradient, step, gain: dot(step, gradient) / 2 };
    });
  }

  move(step: Float64Array, length = 1): void {
    addScaled(this.#coordinates.data, -length, step);
    this.coefficients = withArena((arena) => {
      const product = productOf(
        Block.from(arena, this.#coordinates),
        Block.from(arena, this.#whitener).transposed,
      );
      return this.coefficients.map((_, k) => product.view(k).slice());
    });
  }
}

/**
 * The coefficients of ridge regression in the span. The points have only the kernel's features. Passes after the
 * first mend the errors of single precision.
 */
export function project(
  points: Matrix,
  targets: readonly Float64Array[],
  kernel: GriddedKernel,
  centres: Uint16Array,
  { ridge, passes }: { readonly ridge: number; readonly passes: number },
): Float64Array[] {
  const fit = new SpanFunction(kernel, centres, ridge, targets.length);
  const all = { targets, weights: new Float64Array(points.rows).fill(1) };
  for (let pass = 0; pass < passes; pass++) {
    fit.slopes.data.fill(0);
    for (const rows of chunksOf(range(points.rows), TASK_ROWS)) {
      const input = {
        response: responseAt(all, rows),
        coefficients: fit.coefficients,
        wantsCurvature: pass === 0,
      };
      fit.add(sumsAt(points.selectRows(rows), fit.data, input));
    }
    fit.move(fit.newtonStep(true).step);
  }
  return fit.coefficients;
}
