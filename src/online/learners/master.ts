// The master problem of the one-slack cutting plane, over a mass α on each cut:
//
//     maximise costs · α − conjugate(v),   v[j] = √(αᵀ Q[j] α),   α ≥ 0,   Σα ≤ C
//
// Q[j] holds the cuts' inner products within block j. Newton's method follows the path of a log barrier. Along a line
// every v[j]² is a quadratic, so the line search is exact and costs nothing beside the Hessian.
import { dot, largestMagnitude, sum } from "../../core/arrays.ts";
import { LAST_DIGITS, ROUGH_SEARCH, SHORT_SUM_ERROR } from "../../core/tolerances.ts";
import { cholesky, NotPositiveDefiniteError } from "../../linalg/factors/cholesky.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import { increasingRoot } from "../../optim/roots.ts";
import { checkedFinite } from "../weights/problem.ts";
import type { Conjugate, Curvature } from "./conjugates.ts";

/** The barrier falls by this factor once Newton's decrement is below `CENTRED` times its weight. */
const BARRIER_FALL = 10, CENTRED = 0.5;
/** Below this decrement Newton's own step is the best. */
const FULL_STEP = 0.01;
const MOST_STEPS = 200;

export interface Master {
  readonly costs: readonly number[];
  /** For each cut, its inner products with itself and all earlier cuts: a run per cut, with an entry per block. */
  readonly products: readonly Float64Array[];
  readonly blockCount: number;
}

export interface MasterSolution {
  readonly masses: Float64Array;
  /** Block j of the weights is `−multipliers[j] · Σ mass · cut`. */
  readonly multipliers: Float64Array;
  /** The dual objective, which is a lower bound. */
  readonly value: number;
}

/** Q[j] · x for every block, with a row per cut and a column per block. */
function images({ products, blockCount: blocks }: Master, x: Float64Array): Matrix {
  const result = new Matrix(x.length, blocks), out = result.data;
  products.forEach((row, r) => {
    for (let other = 0, at = 0, own = r * blocks; other <= r; other++) {
      const forward = x[other], back = other < r ? x[r] : 0;
      for (let j = 0; j < blocks; j++, at++) {
        out[own + j] += forward * row[at];
        out[at] += back * row[at];
      }
    }
  });
  return result;
}

/** xᵀ · image for every block. */
function forms(x: Float64Array, { data, columns }: Matrix): Float64Array {
  const out = new Float64Array(columns);
  for (let r = 0, at = 0; r < x.length; r++) for (let j = 0; j < columns; j++) out[j] += x[r] * data[at++];
  return out;
}

function lengthsOf(squares: Float64Array): Float64Array {
  return squares.map((square) => Math.sqrt(Math.max(0, square)));
}

function perLength(values: Float64Array, lengths: Float64Array): Float64Array {
  return values.map((value, j) => lengths[j] > 0 ? value / lengths[j] : 0);
}

/** The lower triangle of the conjugate's Hessian in α, by the chain rule through v. */
function hessianOf(master: Master, image: Matrix, lengths: Float64Array, curvature: Curvature): Matrix {
  const { rows: cuts, columns: blocks } = image;
  const multipliers = perLength(curvature.slope, lengths);
  const gains = perLength(
    perLength(curvature.diagonal.map((entry, j) => entry - multipliers[j]), lengths),
    lengths,
  );
  const weighted = new Matrix(cuts, blocks, image.data.map((value, at) => value * gains[at % blocks]));
  const hessian = matmul(weighted, image, { transposeRight: true });
  const { data } = hessian;
  for (const [factor, vector] of curvature.updates) {
    const relative = perLength(vector, lengths);
    const along = master.costs.map((_, r) => dot(image.row(r), relative));
    for (let r = 0; r < cuts; r++) {
      for (let c = 0; c <= r; c++) data[r * cuts + c] += factor * along[r] * along[c];
    }
  }
  master.products.forEach((row, r) => {
    for (let c = 0, at = 0; c <= r; c++) {
      let total = 0;
      for (let j = 0; j < blocks; j++) total += multipliers[j] * row[at++];
      data[r * cuts + c] += total;
    }
  });
  return hessian;
}

/** Solves with a matrix given by its lower triangle. Near the optimum rounding can spoil it, so a ridge is added. */
function solveNewton({ rows, data }: Matrix, side: Float64Array): Float64Array {
  const units = side.map((_, r) => 1 / Math.sqrt(Math.abs(data[r * rows + r])));
  const scaled = new Matrix(rows, rows);
  for (let ridge = LAST_DIGITS;; ridge *= 100) {
    for (let r = 0; r < rows; r++) {
      for (let c = 0; c < r; c++) {
        scaled.data[r * rows + c] = scaled.data[c * rows + r] = data[r * rows + c] * units[r] * units[c];
      }
      scaled.data[r * rows + r] = 1 + ridge;
    }
    // No ridge mends an overflow.
    checkedFinite(largestMagnitude(scaled.data));
    try {
      const sides = new Matrix(rows, 1, side.map((value, r) => value * units[r]));
      return cholesky(scaled).solve(sides).data.map((value, r) => value * units[r]);
    } catch (error) {
      if (!(error instanceof NotPositiveDefiniteError)) throw error;
    }
  }
}

/** Solves to a relative `accuracy`. `scale` is any upper bound on the optimum. */
export function solveMaster(
  master: Master,
  conjugate: Conjugate,
  C: number,
  scale: number,
  accuracy: number,
): MasterSolution {
  const { costs, blockCount } = master;
  const cuts = costs.length;
  const walls = cuts + blockCount + 1;
  let masses = new Float64Array(cuts).fill(C / (cuts + 1));
  let barrier = scale / walls;
  // Shrink the start until it is inside every wall, and its quadratic term is of the size of the objective.
  const first = lengthsOf(forms(masses, images(master, masses)));
  checkedFinite(largestMagnitude(first));
  const isTame = (lengths: Float64Array): boolean =>
    conjugate.value(lengths) <= scale && !!conjugate.at(lengths, barrier);
  while (!isTame(first)) {
    first.forEach((length, j) => first[j] = length / 2);
    masses = masses.map((mass) => mass / 2);
  }
  let slack = C - sum(masses);
  const image = images(master, masses);
  for (let steps = 0, previous = Infinity;; steps++) {
    const squares = forms(masses, image);
    const lengths = lengthsOf(squares);
    const curvature = conjugate.at(lengths, barrier)!;
    const multipliers = perLength(curvature.slope, lengths);
    const value = dot(costs, masses) - conjugate.value(lengths);
    const ascent = masses.map((mass, r) =>
      costs[r] - dot(image.row(r), multipliers) + barrier / mass - barrier / slack
    );
    const hessian = hessianOf(master, image, lengths, curvature);
    for (let r = 0; r < cuts; r++) {
      for (let c = 0; c <= r; c++) {
        hessian.data[r * cuts + c] += barrier / slack ** 2 + (c === r ? barrier / masses[r] ** 2 : 0);
      }
    }
    const move = solveNewton(hessian, ascent);
    const decrement = checkedFinite(dot(move, ascent) / barrier);
    const isLast = walls * barrier <= accuracy * Math.max(value, accuracy * scale);
    // The weights are only as exact as the last centring, which goes on until rounding stops it.
    const isSettled = decrement < SHORT_SUM_ERROR || (decrement < FULL_STEP && decrement > previous / 4);
    if (steps === MOST_STEPS || (isLast && isSettled)) return { masses, multipliers, value };
    previous = decrement;
    const moved = images(master, move);
    const cross = forms(move, image);
    const own = forms(move, moved);
    const total = sum(move);
    const slopeAt = (t: number): [number] => {
      const there = lengthsOf(squares.map((square, j) => square + t * (2 * cross[j] + t * own[j])));
      const norms = conjugate.at(there, barrier)?.slope;
      if (!norms) return [Infinity];
      const pushes = move.map((change, r) => change * (costs[r] + barrier / (masses[r] + t * change)));
      const turn = dot(perLength(norms, there), cross.map((entry, j) => entry + t * own[j]));
      return [turn - sum(pushes) + barrier * total / (slack - t * total)];
    };
    const reach = move.reduce(
      (least, change, r) => change < 0 ? Math.min(least, -masses[r] / change) : least,
      total > 0 ? slack / total : 2,
    );
    let length = decrement < FULL_STEP && reach > 1
      ? 1
      : increasingRoot(slopeAt, 0, Math.min(2, 0.99 * reach), 1, ROUGH_SEARCH);
    while (length > 0 && slopeAt(length)[0] === Infinity) length *= 0.9;
    masses = masses.map((mass, r) => mass + length * move[r]);
    slack -= length * total;
    for (let at = 0; at < image.data.length; at++) image.data[at] += length * moved.data[at];
    if (decrement < CENTRED && !isLast) barrier /= BARRIER_FALL;
  }
}
