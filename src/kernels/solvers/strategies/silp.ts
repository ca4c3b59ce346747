// The wrapper of Sonnenburg, Rätsch, Schäfer and Schölkopf, "Large scale multiple kernel learning" (2006). Every
// inner solution v gives a plane h(v) − ½βᵀq(v) under J, and a linear program finds the weights where the highest
// plane is lowest. Those weights leap from corner to corner, and need thousands of rounds where dozens of kernels are
// kept. So the level method of Xu, Jin, King and Lyu, "An extended level method for efficient multiple kernel learning"
// (2008), goes only as far from the last weights as it must to bring every plane down to a level above that lowest one.
import { addScaled, dot, mean, pickDoubles, positionsWhere, scaled, sum } from "../../../core/arrays.ts";
import { SHORT_SUM_ERROR, SUM_ERROR } from "../../../core/tolerances.ts";
import { LinearProgram } from "../../../optim/linear_program.ts";
import { type HalfSpace, nearestPoint } from "../../../optim/nearest_point.ts";
import type { Proposal, SaddlePoint } from "../saddle.ts";

/** Planes are dropped only after this many idle rounds; sooner, and the weights can cycle. */
const IDLE_ROUNDS = 50;
/** Rounds at the same weights, each with a tighter inner solve, before giving up. */
const MAX_REPEATS = 5;
/** The level is this share of the way from the program's minimum to the best weights that were tried. */
const LEVEL_SHARE = 0.8;

/** In units of the first objective, its height at β is `value` − `slopes` · β. */
interface Plane {
  readonly coefficients: readonly Float64Array[];
  readonly slopes: Float64Array;
  readonly value: number;
  /** Where it touches J, and the height of the highest plane there. */
  readonly weights: Float64Array;
  highest: number;
  lastTight: number;
}

/** Some weights, with the multipliers of the planes that hold them there. */
interface Move {
  readonly weights: Float64Array;
  readonly multipliers: ReadonlyMap<number, number>;
}

function heightOf({ value, slopes }: Plane, weights: Float64Array): number {
  return value - dot(slopes, weights);
}

/** The mixture of inner solutions that the multipliers give. Its own lower bound is at least that of its planes. */
function mixture(planes: ReadonlyMap<number, Plane>, { multipliers }: Move): Float64Array[] | undefined {
  const parts = [...multipliers].filter(([row, share]) => planes.has(row) && share > 0);
  const total = sum(parts.map(([, share]) => share));
  if (parts.length === 0) return undefined;
  return planes.get(parts[0][0])!.coefficients.map(({ length }, index) => {
    const mixed = new Float64Array(length);
    for (const [row, share] of parts) addScaled(mixed, share / total, planes.get(row)!.coefficients[index]);
    return mixed;
  });
}

/** The nearest weights to `from` at which no plane is above the level. Only kernels that either end uses may move. */
function levelMove(planes: ReadonlyMap<number, Plane>, from: Float64Array, lowest: Move): Move | undefined {
  const all = [...planes.values()], rows = [...planes.keys()];
  const floor = Math.max(...all.map((plane) => heightOf(plane, lowest.weights)));
  const level = floor + LEVEL_SHARE * (Math.min(...all.map(({ highest }) => highest)) - floor);
  const moving = positionsWhere(from.length, (k) => from[k] > 0 || lowest.weights[k] > 0);
  // Normals that add up to 0 keep the weights' sum at 1.
  const onSimplex = (normal: Float64Array, bound: number): HalfSpace => {
    const centre = mean(normal);
    return { normal: normal.map((entry) => entry - centre), bound: bound - centre };
  };
  const nearest = nearestPoint(pickDoubles(from, moving), [
    ...all.map(({ slopes, value }) => onSimplex(pickDoubles(slopes, moving), value - level)),
    ...Array.from(moving, (k) => onSimplex(Float64Array.from(moving, (other) => Number(other === k)), 0)),
  ]);
  if (!nearest) return undefined;
  const weights = new Float64Array(from.length);
  moving.forEach((k, at) => weights[k] = nearest.point[at]);
  const held = [...nearest.multipliers].filter(([at]) => at < rows.length);
  return { weights, multipliers: new Map(held.map(([at, share]) => [rows[at], share])) };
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
    const level = dot(point.weights, point.quadratics), value = point.value / unit;
    const added: Plane = {
      coefficients: point.solutions.map(({ values }) => values),
      slopes: point.quadratics.map((q) => (q - level) / 2 / unit),
      value,
      weights: point.weights,
      highest: value,
      lastTight: round,
    };
    for (const plane of planes.values()) {
      plane.highest = Math.max(plane.highest, heightOf(added, plane.weights));
      added.highest = Math.max(added.highest, heightOf(plane, added.weights));
    }
    planes.set(program.addRow([...added.slopes, 1], value, Infinity), added);
    const { status, values, multipliers } = program.solve();
    if (status !== "optimal") return;
    const lowest = { weights: values.subarray(0, count), multipliers };
    const move = levelMove(planes, point.weights, lowest) ?? lowest;
    for (const [row, plane] of planes) {
      if (multipliers.has(row) || move.multipliers.has(row)) plane.lastTight = round;
      else if (round - plane.lastTight > IDLE_ROUNDS && program.removeRow(row)) planes.delete(row);
    }
    const clean = move.weights.map((weight) => weight > SUM_ERROR ? weight : 0);
    const weights = scaled(clean, 1 / sum(clean));
    repeats = weights.every((weight, k) => Math.abs(weight - point.weights[k]) < SHORT_SUM_ERROR)
      ? repeats + 1
      : 0;
    // Where the combined kernel is singular, only the mixture can close the gap, so the solver starts from it.
    point = yield { weights, coefficients: mixture(planes, lowest) };
  }
}
