// The nearest point of a polyhedron, by the dual active-set method of Goldfarb and Idnani, "A numerically stable dual
// method for solving strictly convex quadratic programs" (1983). It copes with nearly parallel faces, on which
// coordinate steps crawl.
import { addScaled, argmax, dot, scaled } from "../core/arrays.ts";
import { SHORT_SUM_ERROR, SUM_ERROR } from "../core/tolerances.ts";

/** Each face enters about once. The cap only guards against cycling by rounding. */
const ENTRIES_PER_FACE = 10;

/** The points x with normal · x ≥ bound. */
export interface HalfSpace {
  readonly normal: Float64Array;
  readonly bound: number;
}

/** The normals of the faces that the point lies on, factored as QR, with their multipliers. */
class ActiveFaces {
  readonly faces: number[] = [];
  readonly multipliers: number[] = [];
  readonly #axes: Float64Array[] = [];
  /** The columns of R. */
  readonly #columns: number[][] = [];

  /** A normal's coordinates on the axes, and the rest of it. Two passes keep the rest orthogonal. */
  split(normal: Float64Array): [coordinates: number[], rest: Float64Array] {
    const coordinates = this.#axes.map(() => 0), rest = normal.slice();
    for (let pass = 0; pass < 2; pass++) {
      this.#axes.forEach((axis, j) => {
        const along = dot(axis, rest);
        coordinates[j] += along;
        addScaled(rest, -along, axis);
      });
    }
    return [coordinates, rest];
  }

  /** The combination of the active normals that has these coordinates. */
  combination(coordinates: readonly number[]): number[] {
    const shares = [...coordinates];
    for (let j = shares.length - 1; j >= 0; j--) {
      const column = this.#columns[j];
      shares[j] /= column[j];
      for (let i = 0; i < j; i++) shares[i] -= shares[j] * column[i];
    }
    return shares;
  }

  add(face: number, multiplier: number, coordinates: readonly number[], rest: Float64Array): void {
    const length = Math.sqrt(dot(rest, rest));
    this.faces.push(face);
    this.multipliers.push(multiplier);
    this.#axes.push(scaled(rest, 1 / length));
    this.#columns.push([...coordinates, length]);
  }

  /** Rotations make R triangular again. */
  drop(position: number): void {
    const axes = this.#axes, columns = this.#columns;
    for (const list of [this.faces, this.multipliers, columns]) list.splice(position, 1);
    for (let j = position; j < columns.length; j++) {
      const length = Math.hypot(columns[j][j], columns[j][j + 1]);
      const c = columns[j][j] / length, s = columns[j][j + 1] / length;
      for (const column of columns.slice(j)) {
        [column[j], column[j + 1]] = [c * column[j] + s * column[j + 1], c * column[j + 1] - s * column[j]];
      }
      columns[j].pop();
      const first = axes[j];
      axes[j] = scaled(first, c);
      addScaled(axes[j], s, axes[j + 1]);
      axes[j + 1] = scaled(axes[j + 1], c);
      addScaled(axes[j + 1], -s, first);
    }
    axes.pop();
  }
}

/** Moves the point onto one more face, leaving those whose multipliers reach 0. False if no point is on it too. */
function enter(
  active: ActiveFaces,
  point: Float64Array,
  face: number,
  { normal, bound }: HalfSpace,
): boolean {
  for (let multiplier = 0;;) {
    const [coordinates, rest] = active.split(normal), shares = active.combination(coordinates);
    const square = dot(rest, rest);
    const whole = square > SUM_ERROR ** 2 * dot(normal, normal)
      ? (bound - dot(normal, point)) / square
      : Infinity;
    const limits = shares.map((share, j) => share > 0 ? active.multipliers[j] / share : Infinity);
    const step = Math.min(whole, ...limits);
    if (!(step < Infinity)) return false;
    if (whole < Infinity) addScaled(point, step, rest);
    shares.forEach((share, j) => active.multipliers[j] -= step * share);
    multiplier += step;
    if (step === whole) {
      active.add(face, multiplier, coordinates, rest);
      return true;
    }
    active.drop(limits.indexOf(step));
  }
}

/**
 * The point nearest to `origin` in all the half-spaces, with the multiplier of each that it touches, by position. There
 * is no result if they have no common point.
 */
export function nearestPoint(
  origin: Float64Array,
  spaces: readonly HalfSpace[],
): { point: Float64Array; multipliers: Map<number, number> } | undefined {
  const point = origin.slice(), active = new ActiveFaces();
  const lengths = spaces.map(({ normal }) => Math.sqrt(dot(normal, normal)));
  for (let entries = 0; entries <= ENTRIES_PER_FACE * spaces.length; entries++) {
    const distances = spaces.map(({ normal, bound }, i) => (bound - dot(normal, point)) / lengths[i] || 0);
    for (const face of active.faces) distances[face] = 0;
    const farthest = argmax(distances);
    if (!(distances[farthest] > SHORT_SUM_ERROR)) {
      return { point, multipliers: new Map(active.faces.map((face, j) => [face, active.multipliers[j]])) };
    }
    if (!enter(active, point, farthest, spaces[farthest])) return undefined;
  }
}
