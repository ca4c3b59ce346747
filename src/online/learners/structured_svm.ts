// Learners over the working sets: the plain structured SVM, and the two that alternate it with new scales.
import { dot, largestMagnitude, sum } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { History } from "../../core/report.ts";
import type { Problem, Solution } from "../weights/problem.ts";
import type { Settings } from "./options.ts";
import { boundedReport, endingOf, roundJudge } from "./reports.ts";
import { WorkingSets } from "./working_sets.ts";

/** A scale below this share of the mean becomes zero, and one that should return does so at ten times this. */
const SMALLEST_SCALE = 1e-4;
const MOST_PASSES_PER_ROUND = 20;

function solvePlain(problem: Problem, { C, tolerance, maxIterations, seed }: Settings, run: Run): Solution {
  const sets = new WorkingSets(problem, C, new Random(seed));
  const { weights } = sets, history = new History();
  for (let passes = 1;; passes++) {
    const estimate = sets.improve();
    const square = dot(weights, weights);
    const dual = sets.expectedCost - square / 2;
    const isStopped = run.shouldStop(shareOfDescent(1, estimate / dual, tolerance));
    history.add(passes, dual + estimate, estimate / (dual + estimate));
    const isLast = passes === maxIterations;
    if (estimate > 2 * tolerance * dual && !isStopped && !isLast) continue;
    const primal = square / 2 + C * sets.hinge();
    const ending = endingOf(primal - dual <= tolerance * primal, isStopped, isLast);
    if (ending) {
      return {
        weights,
        norms: problem.layout.norms(weights),
        report: history.joinedTo(boundedReport(primal, dual, passes, ending)),
      };
    }
  }
}

/** How weights share scales. */
interface ScaleGroups {
  readonly count: number;
  groupOf(weight: number): number;
  norms(weights: Float64Array): Float64Array;
}

/** One round of {@linkcode alternate}. */
export interface Round {
  /** The scales of the solve, which add up to 1. */
  readonly shares: Float64Array;
  readonly objective: number;
}

/**
 * Minimises ½(Σ b)² + C Σ hinge over groups with lengths b, which is the least of ½Σ b²/τ over shares τ. For fixed
 * weights the best τ is b / Σb. A zero share would stay zero, so one is revived when its group breaks the optimality
 * condition: that makes it safe to cut small shares early.
 */
function alternate(
  problem: Problem,
  groups: ScaleGroups,
  settings: Settings,
  run: Run,
  onRound?: (round: Round) => void,
): Solution {
  const { C, tolerance, seed, update } = settings;
  const { layout } = problem;
  const sets = new WorkingSets(problem, C, new Random(seed));
  const least = SMALLEST_SCALE / groups.count, judge = roundJudge(settings, run);
  let shares = new Float64Array(groups.count).fill(1 / groups.count);
  let best = { weights: new Float64Array(layout.size), objective: Infinity };
  let bound = 0;
  for (let rounds = 1, accuracy = Math.min(0.1, 100 * tolerance);; rounds++) {
    sets.rescale(sets.weights.map((_, weight) => shares[groups.groupOf(weight)]));
    for (let pass = 0; pass < MOST_PASSES_PER_ROUND && sets.improve() > accuracy * sets.expectedCost; pass++);
    const norms = groups.norms(sets.weights);
    const pulls = groups.norms(sets.combined);
    const length = sum(norms);
    const objective = length ** 2 / 2 + C * sets.hinge();
    onRound?.({ shares, objective });
    if (objective <= best.objective) best = { weights: sets.weights.slice(), objective };
    bound = Math.max(bound, sets.expectedCost - largestMagnitude(pulls) ** 2 / 2);
    const { gap, report } = judge(rounds, best.objective, bound);
    if (report) return { weights: best.weights, norms: layout.norms(best.weights), report };
    // The printed update is their equation (6), which holds at the optimum but can cycle.
    const wanted = update === "printed" ? norms.map((norm, group) => norm * pulls[group]) : norms;
    const total = sum(wanted) || 1;
    const kept = wanted.map((size, group) =>
      size / total >= least ? size / total : pulls[group] > length ? 10 * least : 0
    );
    const keptTotal = sum(kept);
    if (keptTotal > 0) shares = kept.map((share) => share / keptTotal);
    accuracy = Math.min(accuracy, gap / 20);
  }
}

/** With the penalty mkl this is the alternating wrapper of multiple kernel learning. */
export function solveStructuredSvm(problem: Problem, settings: Settings, run: Run): Solution {
  if (settings.penalty === "l2") return solvePlain(problem, settings, run);
  const { layout } = problem;
  const blocks: ScaleGroups = {
    count: layout.blockCount,
    groupOf: (weight) => layout.blocks[weight],
    norms: (weights) => layout.norms(weights),
  };
  return alternate(problem, blocks, settings, run);
}

/** The EM-style trainer of Zhu, Xing and Zhang: the same with a group per weight. Their β² is `weights · τ`. */
export function solveAdaptiveNetwork(
  problem: Problem,
  settings: Settings,
  run: Run,
  onRound?: (round: Round) => void,
): Solution {
  const count = problem.layout.size, factor = 2 * settings.sparsity / (count || 1);
  const singles: ScaleGroups = {
    count,
    groupOf: (weight) => weight,
    norms: (weights) => weights.map(Math.abs),
  };
  const solution = alternate(
    problem,
    singles,
    { ...settings, C: settings.C / factor },
    run,
    onRound && (({ shares, objective }) => onRound({ shares, objective: factor * objective })),
  );
  const { report } = solution;
  const history = report.history?.map((own) => ({ ...own, objective: factor * own.objective }));
  return { ...solution, report: { ...report, objective: factor * report.objective, history } };
}
