import { pickDoubles, release, scaled, sortedPositions, sum } from "../../core/arrays.ts";
import { choices } from "../../core/domains.ts";
import { describeValue } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import { type OptionSchema, type Resolved, resolveOptions, type SchemaOf } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { SUM_ERROR } from "../../core/tolerances.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import type { SmoSolution } from "../../linalg/qp/smo.ts";
import type { Solved } from "../../linalg/qp/series.ts";
import { type PointsLike, trainingPoints } from "../data/points.ts";
import { type ClassifiedRows, classifiedRows } from "../data/training_set.ts";
import { KernelClassifier } from "../models/machine_models.ts";
import type { Sigmoid } from "../models/sigmoids.ts";
import { calibratePair } from "../solvers/calibration.ts";
import { sampledReport } from "../solvers/dear_start.ts";
import {
  expansionOf,
  type Machine,
  machineOf,
  reportOf,
  type Summary,
  summaryOf,
  warmStarts,
  withoutZeros,
} from "../solvers/machines.ts";
import { classificationProgram, classPairs, nuClassificationProgram } from "../solvers/programs.ts";
import {
  CLASSIFIER_OPTIONS,
  COST_OPTIONS,
  type CostOptions,
  NU_OPTIONS,
  type NuOptions,
  SVM_OPTIONS,
  type SvmClassifierOptions,
  type SvmOptions,
} from "./options.ts";
import { type SolverSettings, Trainer } from "./trainer.ts";

/** Options of {@linkcode fitSvc}. */
export interface SvcOptions extends SvmOptions, SvmClassifierOptions, CostOptions {
  /**
   * Who wins tied votes: the class with the larger sum of decision values, or with `"order"` the one that comes first
   * in the training rows, as in LIBSVM. Default: `"scores"`.
   */
  ties?: "scores" | "order";
}

/** Options of {@linkcode fitNuSvc}. */
export interface NuSvcOptions extends SvmOptions, SvmClassifierOptions, NuOptions, Pick<SvcOptions, "ties"> {}

type VotingOptions = Pick<SvcOptions, "ties">;

const VOTING_OPTIONS: SchemaOf<VotingOptions> = {
  ties: {
    ...choices("scores", "order"),
    default: "scores",
    help:
      "Give tied votes to the larger decision values, or as in LIBSVM to the class that comes first in the rows.",
  },
};
const SHARED_OPTIONS: OptionSchema = { ...SVM_OPTIONS, ...CLASSIFIER_OPTIONS, ...VOTING_OPTIONS };
export const SVC_OPTIONS: OptionSchema = { ...COST_OPTIONS, ...SHARED_OPTIONS };
export const NU_SVC_OPTIONS: OptionSchema = { ...NU_OPTIONS, ...SHARED_OPTIONS };

type Settings = SolverSettings & VotingOptions & Resolved<SvmClassifierOptions, "probability" | "seed">;

const NO_MARGIN =
  "The margin is no larger than the tolerance, so predictions are unreliable; raise nu or lower the tolerance";

/** The margin of a nu-SVC, in the units of its gradient. */
function marginOf({ offsets }: SmoSolution): number {
  return (offsets[0] - offsets[1]) / 2;
}

/** A nu-SVC with margin ρ is the C-SVC with C = 1/ρ, once its solution is divided by ρ. */
function withUnitMargin(solution: SmoSolution, margin: number): SmoSolution {
  return {
    ...solution,
    values: scaled(solution.values, 1 / margin),
    products: scaled(solution.products, 1 / margin),
    offsets: [sum(solution.offsets) / 2 / margin],
    objective: solution.objective / margin ** 2,
    gap: solution.gap / margin ** 2,
  };
}

/** The place of each class in the order of their first rows. */
function ranksByFirstRow(members: readonly Int32Array[]): Int32Array {
  const ranks = new Int32Array(members.length);
  sortedPositions(members.map(([first]) => first)).forEach((code, rank) => ranks[code] = rank);
  return ranks;
}

/** The same machine as a C-SVC, and whether its margin is too small to trust. */
function asCostMachine(
  [program, solution]: Solved,
  weights: Float64Array,
  tolerance: number,
): [Solved, boolean] {
  if (program.groups.length === 1) return [[program, solution], false];
  const margin = marginOf(solution) > 0 ? marginOf(solution) : tolerance;
  const { points, groups: [{ end: split }] } = program;
  const same = classificationProgram(points.subarray(0, split), points.subarray(split), weights, 1 / margin);
  return [[same, withUnitMargin(solution, margin)], margin <= tolerance];
}

function fitPairs<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  settings: Settings,
  programsOf: (set: ClassifiedRows<L>) => (negatives: Int32Array, positives: Int32Array) => QuadraticProgram,
): KernelClassifier<L> {
  const points = trainingPoints(data);
  const set = classifiedRows(labels, points.rows, settings), { classes, members, weights } = set;
  const run = Run.start(settings), solvingShare = settings.probability ? 1 / 4 : 1;
  const pairs = classPairs(classes.length), programOf = programsOf(set);
  const programAt = (index: number): QuadraticProgram =>
    programOf(members[pairs[index][0]], members[pairs[index][1]]);
  const starts = settings.warmStart &&
    warmStarts(pairs.map((_, index) => programAt(index)), points.rows, settings.warmStart.expansion);
  const size = sum(members.map((rows) => rows.length).sort((a, b) => b - a).slice(0, 2));
  const trainer = new Trainer(points, settings, { labels }, {
    count: pairs.length,
    size,
    programAt,
    starts,
    members,
  });
  try {
    const machines: Machine[] = [],
      summaries: Summary[] = [],
      kept: Solved[] = [],
      warnings = new Set<string>();
    for (const solved of trainer.solve(run.part(0, solvingShare))) {
      const [[program, solution], lacksMargin] = asCostMachine(solved, weights, settings.tolerance);
      if (lacksMargin) warnings.add(NO_MARGIN);
      machines.push(withoutZeros(machineOf(program, solution)));
      summaries.push(summaryOf(solution));
      if (settings.probability) kept.push([program, solution]);
      else release(program.linear, program.lower, program.upper, solution.values, solution.products);
    }
    const random = new Random(settings.seed), calibrating = run.part(solvingShare, 1, "calibrating");
    const sigmoids: Sigmoid[] = [];
    for (const [index, [program, solution]] of kept.entries()) {
      const own = calibrating.step(index, kept.length), shares = pickDoubles(weights, program.points);
      sigmoids.push(
        calibratePair(
          program,
          solution,
          shares,
          random,
          own,
          (folds) => trainer.solveAgain(index, folds, own),
        ),
      );
      // A stop cuts the calibration short.
      if (own.shouldStop(1)) summaries[index] = { ...summaries[index], outcome: "stopped" };
    }
    const report = reportOf(summaries, [...warnings]);
    return new KernelClassifier({
      expansion: expansionOf(trainer.kernel, points, machines),
      classes,
      calibration: settings.probability ? sigmoids : undefined,
      // Two classes have one vote, which cannot be tied.
      tieRanks: settings.ties === "order" && classes.length > 2 ? ranksByFirstRow(members) : undefined,
      report: trainer.isSampled ? sampledReport(report) : report,
    });
  } finally {
    trainer.close();
  }
}

/**
 * Fits a C-support vector classifier. With more than two classes it trains one machine per pair, and they vote.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitSvc } from "@gramkit/gramkit";
 *
 * const rows = [[0, 0], [1, 1], [0, 1], [1, 0]];
 * const model = fitSvc(rows, ["same", "same", "differ", "differ"], { C: 10, gamma: 1 });
 * assertEquals(model.predict([[0.9, 0.1]]), ["differ"]);
 * ```
 *
 * @param data A row per example, used as it is: this function does not standardise.
 * @param labels A label per row.
 * @param options The kernel, the cost of errors, and solver settings.
 * @returns The fitted classifier.
 */
export function fitSvc<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: SvcOptions = {},
): KernelClassifier<L> {
  const settings = resolveOptions<Settings & Required<CostOptions>>(SVC_OPTIONS, options);
  return fitPairs(
    data,
    labels,
    settings,
    ({ weights }) => (negatives, positives) =>
      classificationProgram(negatives, positives, weights, settings.C),
  );
}

/** Each class of a pair must be able to carry half of nu times the pair's weight. */
function checkNu({ classes, members, weights }: ClassifiedRows<Label>, nu: number): void {
  const totals = members.map((rows) => sum(pickDoubles(weights, rows)));
  const least = Math.min(...totals);
  const most = Math.max(...totals);
  const largest = 2 * least / (least + most);
  if (nu <= largest * (1 + SUM_ERROR)) return;
  const [rare, common] = [least, most].map((total) => describeValue(classes[totals.indexOf(total)]));
  // Rounded down, so that the value in the message is itself feasible.
  const unit = 10 ** (3 - Math.floor(Math.log10(largest)));
  const shown = Math.floor(largest * unit * (1 + SUM_ERROR / 10)) / unit;
  throw new RangeError(
    `Cannot train with nu = ${nu}: the largest feasible nu is ${shown}, since class ${rare} is rarer than class ${common}`,
  );
}

/**
 * Fits a nu-support vector classifier, in which the share of margin errors takes the place of C.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitNuSvc } from "@gramkit/gramkit";
 *
 * const model = fitNuSvc([[0], [1], [4], [5]], [1, 1, 2, 2], { nu: 0.3, kernel: "linear" });
 * assertEquals(model.predict([[2], [3]]), [1, 2]);
 * ```
 *
 * @param data A row per example.
 * @param labels A label per row.
 * @param options The kernel, nu, and solver settings.
 * @returns The fitted classifier.
 */
export function fitNuSvc<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: NuSvcOptions = {},
): KernelClassifier<L> {
  const settings = resolveOptions<Settings & Required<NuOptions>>(NU_SVC_OPTIONS, options);
  return fitPairs(data, labels, settings, (set) => {
    checkNu(set, settings.nu);
    return (negatives, positives) => nuClassificationProgram(negatives, positives, set.weights, settings.nu);
  });
}
