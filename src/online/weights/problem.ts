// What every learner sees, and the two losses.
import { Scratch } from "../../core/arrays.ts";
import type { FitReport } from "../../core/report.ts";
import { scoreOf, type Structure } from "../structures/structure.ts";
import type { KernelRows } from "./kernel_rows.ts";
import type { Layout, Sites } from "./layout.ts";
import type { SparseVector } from "./sparse_vector.ts";

export interface Example {
  readonly structure: Structure;
  readonly sites: Sites;
  /** The parts of the right output. */
  readonly gold: ArrayLike<number>;
  /** What using each part costs, or the number of leading parts that cost 1 unless they are gold. */
  readonly costs: Float64Array | number;
  /** Its rows of the kernel blocks. Each has a run of parts, one per label, from part 0 on. */
  readonly positions?: { readonly first: number; readonly count: number };
}

/** A block whose weights are coefficients, one for each training position and label. */
export interface KernelBlock {
  readonly block: number;
  readonly firstWeight: number;
  readonly labelCount: number;
  readonly rows: KernelRows;
}

/** Minimise penalty(w) + C · Σ loss(w; example). */
export interface Problem<Lesson = Example> {
  readonly layout: Layout;
  readonly blockNames: readonly string[];
  readonly kernels: readonly KernelBlock[];
  readonly count: number;
  example(index: number): Lesson;
}

/** What an online learner needs to go on. Its vectors lie beside the weights, and are zero at first. */
export interface OnlineState {
  readonly rounds: number;
  /** The last weights, if the model has their average. */
  readonly last?: Float64Array;
  /** What AROW has added to each weight's precision. */
  readonly precisions?: Float64Array;
  /** What else a rule carries from one example to the next. It is not saved. */
  readonly notes?: Notes;
}

export interface Notes {
  /** Running totals that the loss depends on. */
  readonly memory?: Float64Array;
  /** Going in, the constraints that other learners have found. Coming out, this learner's own. */
  readonly constraints?: readonly (readonly Constraint[])[];
}

/** The wish that weights · `difference` be at least `loss`. */
export interface Constraint {
  readonly difference: SparseVector;
  readonly loss: number;
}

export interface Solution {
  readonly weights: Float64Array;
  /** The length of each block. */
  readonly norms: Float64Array;
  readonly report: FitReport;
  readonly state?: OnlineState;
}

/** A loss, and the amount of each part's features in its gradient. */
export interface Loss {
  readonly value: number;
  readonly amounts: Float64Array;
}

/** A loss may overwrite the scores, and its amounts last until the next loss. */
export type LossFunction = (example: Example, scores: Float64Array) => Loss;

const SCORES = new Scratch(), AMOUNTS = new Scratch();

/** How often the gold output uses each part. The counts last until the next loss. */
export function goldCounts({ structure, gold }: Example): Float64Array {
  const counts = AMOUNTS.zeros(structure.partCount);
  for (let i = 0; i < gold.length; i++) counts[gold[i]]++;
  return counts;
}

/** The sum of the features of all the gold outputs. */
export function goldFeatures(problem: Problem): Float64Array {
  const total = new Float64Array(problem.layout.size);
  for (let index = 0; index < problem.count; index++) {
    const example = problem.example(index);
    problem.layout.addFeatures(example.sites, goldCounts(example), total);
  }
  return total;
}

/** Returns a loss, an objective or a product of features, unless it has overflowed. */
export function checkedFinite(value: number): number {
  if (Number.isFinite(value)) return value;
  throw new RangeError("Cannot train: the scores overflow; scale the features down, or lower C or the step");
}

/** The amount by which the best output outscores the gold one. */
export function perceptronLoss({ structure, gold }: Example, scores: Float64Array): Loss {
  const best = structure.best(scores);
  const value = checkedFinite(scoreOf(best, scores) - scoreOf(gold, scores));
  const amounts = scores.fill(0);
  for (let i = 0; i < best.length; i++) amounts[best[i]]++;
  for (let i = 0; i < gold.length; i++) amounts[gold[i]]--;
  return { value, amounts };
}

/** The same, with each output's cost added to its score. */
export function hingeLoss(example: Example, scores: Float64Array): Loss {
  const { gold, costs } = example;
  if (typeof costs !== "number") {
    for (let part = 0; part < costs.length; part++) {
      scores[part] += costs[part];
    }
  } else {
    const kept: number[] = [];
    for (let i = 0; i < gold.length; i++) kept.push(scores[gold[i]]);
    for (let part = 0; part < costs; part++) scores[part]++;
    for (let i = 0; i < gold.length; i++) scores[gold[i]] = kept[i];
  }
  return perceptronLoss(example, scores);
}

/** The cost of the output that a hinge loss chose, less that of the gold one. */
export function costOf({ gold, costs }: Example, amounts: Float64Array): number {
  let total = 0;
  if (typeof costs !== "number") {
    for (let part = 0; part < costs.length; part++) total += costs[part] * amounts[part];
    return total;
  }
  for (let part = 0; part < costs; part++) total += amounts[part];
  for (const part of new Set(Array.from(gold))) if (part < costs) total -= amounts[part];
  return total;
}

/** Minus the log probability of the gold output. */
export function logLoss({ structure, gold }: Example, scores: Float64Array): Loss {
  if (!structure.marginals) {
    throw new TypeError(
      "Cannot train with the log loss: the structure has no marginals; use a margin learner",
    );
  }
  const amounts = AMOUNTS.zeros(scores.length);
  const value = checkedFinite(structure.marginals(scores, amounts) - scoreOf(gold, scores));
  for (let i = 0; i < gold.length; i++) amounts[gold[i]]--;
  return { value, amounts };
}

/** The score of each part under explicit weights. They last until the next call. */
export function partScores(
  layout: Layout,
  { structure, sites }: Example,
  weights: Float64Array,
): Float64Array {
  const scores = SCORES.zeros(structure.partCount);
  layout.addScores(sites, weights, scores);
  return scores;
}

/** The sum of the losses under explicit weights. Its gradient is added to `gradient`. */
export function totalLoss(
  problem: Problem,
  loss: LossFunction,
  weights: Float64Array,
  gradient?: Float64Array,
): number {
  const live = problem.layout.liveSites(weights);
  let total = 0;
  for (let index = 0; index < problem.count; index++) {
    const example = problem.example(index);
    const { value, amounts } = loss(
      example,
      partScores(problem.layout, { ...example, sites: live(example.sites) }, weights),
    );
    if (gradient) problem.layout.addFeatures(example.sites, amounts, gradient);
    total += value;
  }
  return total;
}
