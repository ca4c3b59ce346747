// The quadratic program of MIRA and AROW, after Chiang. With Σ a variance for each weight, it minimises
//
//     ½ (w − w₀)ᵀ Σ⁻¹ (w − w₀) + Σ over sets of the largest violation, loss − w · difference.
//
// Its dual has a mass α on each constraint, those of a set add up to 1, and w = w₀ + Σ · Σ α · difference.
import type { Constraint } from "../../weights/problem.ts";
import { difference, sparseDot } from "../../weights/sparse_vector.ts";

const MAX_STEPS = 1000;
/** That of the target itself, which every set starts with. */
const MET: Constraint = { difference: { indices: new Int32Array(0), values: new Float64Array(0) }, loss: 0 };

export function violationOf({ difference, loss }: Constraint, weights: Float64Array): number {
  return loss - sparseDot(difference, weights);
}

/** Solves by SMO. The masses stay when a constraint is added, so the weights always belong to them. */
export class ConstraintSets {
  readonly sets: { readonly constraints: Constraint[]; readonly masses: number[] }[] = [];
  readonly #weights: Float64Array;
  readonly #varianceOf: (weight: number) => number;

  /** It changes the weights in place. */
  constructor(weights: Float64Array, varianceOf: (weight: number) => number) {
    this.#weights = weights;
    this.#varianceOf = varianceOf;
  }

  /** Adds a set, and returns its number. */
  open(constraints: readonly Constraint[] = []): number {
    this.sets.push({ constraints: [MET, ...constraints], masses: [1, ...constraints.map(() => 0)] });
    return this.sets.length - 1;
  }

  add(set: number, constraint: Constraint): void {
    this.sets[set].constraints.push(constraint);
    this.sets[set].masses.push(0);
  }

  largestViolation(set: number): number {
    return this.sets[set].constraints.reduce(
      (largest, one) => Math.max(largest, violationOf(one, this.#weights)),
      0,
    );
  }

  /** Moves mass from the least violated constraint that has some to the most violated, unless they are within `tolerance`. */
  #step({ constraints, masses }: ConstraintSets["sets"][number], tolerance: number): boolean {
    const violations = constraints.map((one) => violationOf(one, this.#weights));
    let to = 0, from = masses.findIndex((mass) => mass > 0);
    violations.forEach((violation, i) => {
      if (violation > violations[to]) to = i;
      if (masses[i] > 0 && violation < violations[from]) from = i;
    });
    if (violations[to] - violations[from] <= tolerance) return false;
    const { indices, values } = difference(constraints[to].difference, constraints[from].difference);
    const curvature = indices.reduce(
      (total, weight, i) => total + this.#varianceOf(weight) * values[i] ** 2,
      0,
    );
    // Equal features with unequal losses have no curvature, so all the mass moves.
    const moved = Math.min(masses[from], (violations[to] - violations[from]) / curvature);
    masses[to] += moved;
    masses[from] -= moved;
    indices.forEach((weight, i) => this.#weights[weight] += moved * this.#varianceOf(weight) * values[i]);
    return true;
  }

  optimize(tolerance: number): void {
    for (let step = 0, hasMoved = true; hasMoved && step < MAX_STEPS; step++) {
      hasMoved = this.sets.map((set) => this.#step(set, tolerance)).includes(true);
    }
  }
}
