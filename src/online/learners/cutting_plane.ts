// Multiple template learning, after Mao and Tsang. Each round decodes every example with its cost added, which gives
// one tangent plane of Σ hinge. The master problem minimises the penalty plus the highest of those planes.
import { largestMagnitude, pickDoubles, pickIntegers, positionsWhere, sum } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import type { Layout } from "../weights/layout.ts";
import { hingeLoss, type Problem, type Solution, totalLoss } from "../weights/problem.ts";
import { addSparse, sparseDot, type SparseVector } from "../weights/sparse_vector.ts";
import { conjugateOf } from "./conjugates.ts";
import { type Master, solveMaster } from "./master.ts";
import type { Settings } from "./options.ts";
import { blockValue, penaltyOf } from "./penalties.ts";
import { roundJudge } from "./reports.ts";

/** The master problem is solved well below the outer gap, but no finer than its barrier's rounding allows. */
const FINEST_MASTER = 1e-8, ROUGHEST_MASTER = 1e-6;
/** A block whose multiplier is below this share of the sum is dropped. */
const SMALLEST_WEIGHT = 1e-5;
/** A block that the master has left out for more rounds than this is cleared. */
const LONGEST_ABSENCE = 20;
/** A cut with less than this share of the largest mass is idle, and goes after so many idle rounds. */
const IDLE_MASS = 1e-6, PATIENCE = 20;
/** The inner products take blocks · cuts² / 2 doubles. */
const MAX_BLOCKS = 5000;
/** The least share of the way to the master's solution at which the next cut is taken. */
const SHORTEST_STRIDE = 0.02;

class Cuts implements Master {
  readonly costs: number[] = [];
  readonly blockCount: number;
  products: Float64Array[] = [];
  readonly #layout: Layout;
  readonly #planes: (SparseVector & { readonly blocks: Uint16Array })[] = [];
  readonly #idle: number[] = [];

  constructor(layout: Layout) {
    this.#layout = layout;
    this.blockCount = layout.blockCount;
  }

  /** Adds the plane with this gradient that has the given value at some weights. */
  add(gradient: Float64Array, value: number, weights: Float64Array): void {
    const indices = positionsWhere(gradient.length, (weight) => gradient[weight] !== 0).slice();
    const doubles = pickDoubles(gradient, indices);
    const singles = new Float32Array(doubles);
    const { blocks } = this.#layout;
    // Counts of indicator features are exact in single precision, which saves a third of the memory.
    const plane = {
      indices,
      blocks: new Uint16Array(pickIntegers(blocks, indices)),
      values: doubles.every((entry, i) => entry === singles[i]) ? singles : doubles,
    };
    this.#planes.push(plane);
    this.#idle.push(0);
    this.costs.push(value - sparseDot(plane, weights));
    const products = new Float64Array(this.#planes.length * this.blockCount);
    this.#planes.forEach(({ indices, blocks, values }, cut) => {
      for (let i = 0, at = cut * this.blockCount; i < indices.length; i++) {
        products[at + blocks[i]] += gradient[indices[i]] * values[i];
      }
    });
    this.products.push(products);
  }

  /** Writes the weights of a master solution. */
  combine(masses: Float64Array, multipliers: Float64Array, out: Float64Array): void {
    const { blocks } = this.#layout;
    out.fill(0);
    this.#planes.forEach((plane, cut) => addSparse(out, -masses[cut], plane));
    for (let weight = 0; weight < out.length; weight++) out[weight] *= multipliers[blocks[weight]];
  }

  dropIdle(masses: Float64Array): void {
    const least = IDLE_MASS * largestMagnitude(masses);
    const width = this.blockCount;
    for (let cut = masses.length - 1; cut >= 0; cut--) {
      this.#idle[cut] = masses[cut] < least ? this.#idle[cut] + 1 : 0;
      if (this.#idle[cut] <= PATIENCE) continue;
      for (const list of [this.costs, this.products, this.#planes, this.#idle]) list.splice(cut, 1);
      this.products = this.products.map((row, other) =>
        other < cut ? row : row.copyWithin(cut * width, (cut + 1) * width).subarray(0, row.length - width)
      );
    }
  }
}

/**
 * The master's solutions swing widely, so each cut is taken only part of the way from the best point to the newest
 * solution. By convexity a cut that finds no better point still rules that solution out. The best point is then a
 * mixture, which would keep a trace of every block that was ever tried; so a block that the master has left out for
 * some rounds is cleared, even if that is a step back. `onRound` sees each master's dual value and each primal value.
 */
export function solveCuttingPlane(
  problem: Problem,
  settings: Settings,
  run: Run,
  onRound?: (dual: number, primal: number) => void,
): Solution {
  const { C, tolerance } = settings;
  const { layout } = problem;
  const { blocks, size } = layout;
  if (layout.blockCount > MAX_BLOCKS) {
    throw new RangeError(
      `Cannot learn ${layout.blockCount} templates by cutting planes: the limit is ${MAX_BLOCKS}`,
    );
  }
  const penalty = penaltyOf(settings, problem.blockNames);
  const conjugate = conjugateOf(settings);
  const cuts = new Cuts(layout);
  const [weights, trial, gradient] = [0, 1, 2].map(() => new Float64Array(size));
  const measure = (): { norms: Float64Array; objective: number } => {
    const hinge = totalLoss(problem, hingeLoss, trial, gradient.fill(0));
    const norms = layout.norms(trial);
    cuts.add(gradient, hinge, trial);
    return { norms, objective: blockValue(penalty, norms) + C * hinge };
  };
  const accuracy = Math.max(FINEST_MASTER, Math.min(ROUGHEST_MASTER, tolerance / 100));
  const absences = new Int32Array(layout.blockCount), judge = roundJudge(settings, run);
  let best = measure(), bound = 0, stride = 4 * SHORTEST_STRIDE;
  for (let round = 1;; round++) {
    const master = best.objective > 0 ? solveMaster(cuts, conjugate, C, best.objective, accuracy) : undefined;
    bound = Math.max(bound, master?.value ?? 0);
    const { report } = judge(round, best.objective, bound);
    if (report) return { weights, norms: best.norms, report };
    const least = conjugate.isSparse ? SMALLEST_WEIGHT * sum(master!.multipliers) : 0;
    const multipliers = master!.multipliers.map((multiplier) => multiplier < least ? 0 : multiplier);
    multipliers.forEach((multiplier, block) => absences[block] = multiplier > 0 ? 0 : absences[block] + 1);
    cuts.combine(master!.masses, multipliers, trial);
    cuts.dropIdle(master!.masses);
    for (let k = 0; k < size; k++) {
      trial[k] = absences[blocks[k]] > LONGEST_ABSENCE ? 0 : weights[k] + stride * (trial[k] - weights[k]);
    }
    const measured = measure();
    const isBetter = measured.objective < best.objective;
    onRound?.(master!.value, measured.objective);
    if (isBetter || best.norms.some((norm, block) => norm > 0 && absences[block] > LONGEST_ABSENCE)) {
      best = measured;
      weights.set(trial);
    }
    stride = isBetter ? Math.min(1, 1.5 * stride) : Math.max(SHORTEST_STRIDE, 0.7 * stride);
  }
}
