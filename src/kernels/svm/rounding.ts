// Makes solutions for rounded points exact. Moving two points by e and e′ changes a Gaussian by at most s · (e + e′),
// where s is its steepest slope, and that bounds the error of every gradient. A variable at zero whose gradient is
// further than that from a violation needs no second look. The others are solved for again in doubles.
import { pickDoubles, pickIntegers, positionsWhere, range } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import { partOfProgram } from "../../linalg/qp/attempt.ts";
import { fallOffset, type QuadraticProgram, riseOffset } from "../../linalg/qp/problem.ts";
import { seriesOf, type Solved, solveInTurn } from "../../linalg/qp/series.ts";
import type { SmoSettings, SmoSolution } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { MEASURE_SQUARED_DISTANCE, TERM_DECAY } from "../../linalg/simd/layout.ts";
import type { Points } from "../data/points.ts";
import { Basis } from "../functions/evaluator.ts";
import { squareGram } from "../functions/gram_blocks.ts";
import type { Kernel } from "../functions/kernel.ts";
import type { MeasuredSum } from "../functions/plan.ts";
import { packedGram, solvePacked } from "./packed.ts";

/** The rounded problem is solved to this share of the tolerance, so that the exact one seldom needs a step. */
export const ROUNDED_TOLERANCE_SHARE = 0.7;
/** Variables this many error bounds from a violation get a second look, which leaves room for the offset to move. */
const MARGIN_BOUNDS = 2;

/** The steepest slope in the distance of a sum of Gaussians, or nothing for another kernel. */
export function steepestSlope({ measure, terms }: MeasuredSum): number | undefined {
  if (measure !== MEASURE_SQUARED_DISTANCE || terms.some(([kind]) => kind !== TERM_DECAY)) return undefined;
  return terms.reduce((total, [, weight, gamma]) => total + weight * Math.sqrt(2 * gamma / Math.E), 0);
}

/** By how much a variable's slope at zero would have to be wrong for it to gain by moving. */
function slackOf({ linear, lower, upper, epsilon }: QuadraticProgram, i: number, product: number): number {
  const slope = product + linear[i];
  return Math.min(slope + riseOffset(0, upper[i], epsilon), -slope - fallOffset(0, lower[i], epsilon));
}

/** A solution for rounded points, with the variables that need a second look. */
class Screened {
  readonly program: QuadraticProgram;
  readonly rough: SmoSolution;
  readonly doubtful: Int32Array;
  /** A bound on the error of a variable's product. */
  readonly #boundOf: (variable: number) => number;

  /** `errors` bounds each point's part in the error of a kernel value. */
  constructor([program, rough]: Solved, errors: Float64Array, isScreening: boolean) {
    const { points } = program, { values, products, offsets: [offset] } = rough;
    let total = 0, weighted = 0;
    for (let i = 0; i < values.length; i++) {
      total += Math.abs(values[i]);
      weighted += Math.abs(values[i]) * errors[points[i]];
    }
    this.program = program;
    this.rough = rough;
    this.#boundOf = (i) => weighted + total * errors[points[i]];
    this.doubtful = !isScreening ? range(values.length) : positionsWhere(
      values.length,
      (i) => values[i] !== 0 || slackOf(program, i, products[i] + offset) < MARGIN_BOUNDS * this.#boundOf(i),
    );
  }

  /** The whole solution from that of the doubtful variables, and whether the others are proved to belong at zero. */
  joined(part: SmoSolution, largestValue: number): [Solved, boolean] {
    const { program, rough, doubtful } = this,
      values = rough.values.slice(),
      products = rough.products.slice();
    const isExact = new Uint8Array(values.length);
    let moved = 0;
    doubtful.forEach((i, at) => {
      moved += Math.abs(part.values[at] - values[i]) * largestValue;
      [values[i], products[i], isExact[i]] = [part.values[at], part.products[at], 1];
    });
    const isProved = isExact.every((own, i) =>
      own || slackOf(program, i, products[i] + part.offsets[0]) >= this.#boundOf(i) + moved
    );
    return [
      [program, { ...part, values, products, iterations: rough.iterations + part.iterations }],
      isProved,
    ];
  }
}

/** Solves for the doubtful variables of each program, over only those points that some program has in doubt. */
function solveDoubtful(
  arena: Arena,
  points: Points,
  kernel: Kernel,
  screened: readonly Screened[],
  settings: SmoSettings,
  run: Run,
): [Solved, boolean][] {
  const places = new Int32Array(points.rows),
    starts = screened.map(({ rough, doubtful }) => ({ values: pickDoubles(rough.values, doubtful) }));
  const parts = screened.map(({ program, doubtful }, index) =>
    partOfProgram(program, doubtful, starts[index].values)
  );
  for (const part of parts) for (const point of part.points) places[point] = 1;
  const used = positionsWhere(points.rows, (row) => places[row] === 1),
    basis = new Basis(points.selectRows(used));
  used.forEach((row, place) => places[row] = place);
  const series = seriesOf(
    parts.map((part) => ({ ...part, points: pickIntegers(places, part.points) })),
    starts,
  );
  return arena.scope(() => {
    const gram = squareGram(arena, basis, kernel), packed = packedGram(gram);
    const solved = packed
      ? solvePacked(arena, packed, series, settings, run)
      : solveInTurn(arena, gram, series, settings, run);
    // A Gaussian is largest on the diagonal.
    return Array.from(solved, ([, part], index) => screened[index].joined(part, gram.diagonal[0]));
  });
}

/** The solutions for the points themselves, from those for rounded ones. A stop leaves them as they are. */
export function madeExact(
  arena: Arena,
  points: Points,
  kernel: Kernel,
  errors: Float64Array,
  rough: readonly Solved[],
  settings: SmoSettings,
  run: Run,
): Solved[] {
  const solved = [...rough];
  let open = [...rough.keys()];
  for (const isScreening of [true, false]) {
    if (open.length === 0) break;
    if (run.isStopped) {
      for (const index of open) {
        solved[index] = [solved[index][0], { ...solved[index][1], outcome: "stopped" }];
      }
      break;
    }
    const screened = open.map((index) => new Screened(solved[index], errors, isScreening));
    const results = solveDoubtful(arena, points, kernel, screened, settings, run);
    open.forEach((index, at) => solved[index] = results[at][0]);
    open = open.filter((_, at) => !results[at][1]);
  }
  return solved;
}
