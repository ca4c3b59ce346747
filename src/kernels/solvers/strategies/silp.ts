// The wrapper of Sonnenburg, Rätsch, Schäfer and Schölkopf, "Large scale multiple kernel learning" (2006). Every
// inner solution v gives a plane h(v) − ½βᵀq(v) under J, and a linear program finds the weights where the highest
// plane is lowest.
import { addScaled, dot, scaled, sum } from "../../../core/arrays.ts";
import { SHORT_SUM_ERROR, SUM_ERROR } from "../../../core/tolerances.ts";
import { LinearProgram } from "../../../optim/linear_program.ts";
import type { Proposal, SaddlePoint } from "../saddle.ts";

/** Planes are dropped only after this many idle rounds; sooner, and the weights can cycle. */
const IDLE_ROUNDS = 50;
/** Rounds at the same weights, each with a tighter inner solve, before giving up. */
const MAX_REPEATS = 5;

interface Plane {
  readonly coefficients: readonly Float64Array[];
  lastTight: number;
}

/** The mixture of inner solutions that the program's multipliers give. Its own lower bound is at least the program's. */
function mixture(
  planes: ReadonlyMap<number, Plane>,
  multipliers: ReadonlyMap<number, number>,
): Float64Array[] | undefined {
  const parts = [...multipliers].filter(([row, share]) => planes.has(row) && share > 0);
  const total = sum(parts.map(([, share]) => share));
  if (parts.length === 0) return undefined;
  return planes.get(parts[0][0])!.coefficients.map(({ length }, index) => {
    const mixed = new Float64Array(length);
    for (const [row, share] of parts) addScaled(mixed, share / total, planes.get(row)!.coefficients[index]);
    return mixed;
  });
}

export function* silp(point: SaddlePoint): Generator<Proposal, void, SaddlePoint> {
  // The variables are the weights and the height of the highest plane, in units of the first objective.
  const count = point.weights.length;
  const unit = Math.abs(point.upper) || 1;
  const zeros = Array<number>(count).fill(0);
  const program = new LinearProgram(
    [...zeros, 1],
    [...zeros, point.lower / unit - 1],
    Array(count + 1).fill(Infinity),
  );
  const planes = new Map<number, Plane>();
  program.addRow([...zeros.map(() => 1), 0], 1, 1);
  for (let round = 0, repeats = 0; repeats < MAX_REPEATS; round++) {
    // As the weights add up to 1, a constant can be taken off q. That keeps nearly parallel planes apart.
    const level = dot(point.weights, point.quadratics);
    const row = program.addRow(
      [...point.quadratics.map((q) => (q - level) / 2 / unit), 1],
      point.value / unit,
      Infinity,
    );
    planes.set(row, { coefficients: point.solutions.map(({ values }) => values), lastTight: round });
    const { status, values, multipliers } = program.solve();
    if (status !== "optimal") return;
    for (const [row, plane] of planes) {
      if (multipliers.has(row)) plane.lastTight = round;
      else if (round - plane.lastTight > IDLE_ROUNDS && program.removeRow(row)) planes.delete(row);
    }
    const clean = values.subarray(0, count).map((weight) => weight > SUM_ERROR ? weight : 0);
    const weights = scaled(clean, 1 / sum(clean));
    repeats = weights.every((weight, k) => Math.abs(weight - point.weights[k]) < SHORT_SUM_ERROR)
      ? repeats + 1
      : 0;
    // Where the combined kernel is singular, only the mixture can close the gap, so the solver starts from it.
    point = yield { weights, coefficients: mixture(planes, multipliers) };
  }
}
