// The problem of Ghiasi-Shirazi, Safabakhsh and Shamsi, "Learning translation invariant kernels for classification":
// minimise the SVM's value J over the mixtures Σ μ_k K_k + τ I whose weights add up to 1, where the atoms K_k come from
// infinite families. The paper maximises the squared distance t between the classes' hulls, and t = 2/J.
import type { Run } from "../../core/progress.ts";
import type { Random } from "../../core/random.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import type { Basis } from "../functions/evaluator.ts";
import type { Kernel } from "../functions/kernel.ts";
import type { Machine } from "../solvers/machines.ts";

/** One kernel of a family. */
export interface Atom {
  readonly family: AtomFamily;
  /** Its frequency, or its one parameter. */
  readonly place: Float64Array;
}

export interface Mixture {
  readonly atoms: readonly Atom[];
  /** A share per atom and a last one for the identity. They add up to 1, and divide what the least τ leaves. */
  readonly shares: Float64Array;
}

/** The coefficients of all machines over the rows that any of them uses. */
export interface Support {
  readonly rows: Int32Array;
  /** A row per machine. */
  readonly coefficients: Matrix;
}

export interface Scored {
  readonly place: Float64Array;
  readonly score: number;
}

export interface SearchSettings {
  /** The score that a new atom must beat. */
  readonly level: number;
  /** The search may end once this many do. */
  readonly enough: number;
  readonly random: Random;
  readonly run: Run;
}

export interface AtomFamily {
  /** About the second derivative of an atom's log score in its place. */
  readonly stiffness: number;
  /** The kernel, and the stabiliser's factor on it. */
  kernelAt(place: Float64Array): { kernel: Kernel; scale: number };
  /** Each atom's score Σ vᵀKv over the machines. Its gradient in the place is written if there is room for it. */
  scores(
    places: readonly Float64Array[],
    support: Support,
    gradients?: readonly Float64Array[],
  ): Float64Array;
  /** Distinct local maxima of the score. */
  search(support: Support, settings: SearchSettings): Scored[];
  /** Whether two places are one atom, to within the precision of a search. */
  areAlike(a: Float64Array, b: Float64Array): boolean;
}

export interface MixtureProblem {
  readonly arena: Arena;
  /** Its points are dense. */
  readonly basis: Basis;
  readonly programs: readonly QuadraticProgram[];
  /** A row's ridge is τ over its weight. */
  readonly weights: Float64Array;
  readonly families: readonly AtomFamily[];
  /** Whether the coefficients have no box. */
  readonly isUnbounded: boolean;
  /** τ is at least this, and exactly this unless it is learned. */
  readonly leastTau: number;
  readonly learnsTau: boolean;
}

/** The machines under one mixture. */
export interface Solved {
  readonly value: number;
  readonly machines: readonly Machine[];
}

export function tauOf({ leastTau }: MixtureProblem, { shares }: Mixture): number {
  return leastTau + (1 - leastTau) * shares[shares.length - 1];
}

/** Each atom's kernel, with its weight and scale. */
export function weightedAtoms(
  { leastTau }: MixtureProblem,
  { atoms, shares }: Mixture,
): { kernel: Kernel; weight: number; scale: number }[] {
  return atoms.map(({ family, place }, k) => ({
    ...family.kernelAt(place),
    weight: (1 - leastTau) * shares[k],
  }));
}
