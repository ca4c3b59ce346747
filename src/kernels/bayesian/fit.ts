import { largestMagnitude, range } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { onlyIn, resolveOptions } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { openBank } from "../banks/bank.ts";
import { kernelsOf } from "../banks/named_banks.ts";
import type { KernelBank } from "../banks/streaming_bank.ts";
import { type Points, type PointsLike, trainingPoints } from "../data/points.ts";
import { type ClassifiedRows, classifiedRows } from "../data/training_set.ts";
import { trainingBasis } from "../functions/evaluator.ts";
import { type Kernel, sumKernel } from "../functions/kernel.ts";
import type { BankOptions } from "../mkl/options.ts";
import { addSquares, type ClassTerm, Period } from "./descent.ts";
import { BayesianMklClassifier } from "./model.ts";
import {
  BAYESIAN_MKL_OPTIONS,
  type BayesianMklOptions,
  ONLINE_BAYESIAN_MKL_OPTIONS,
  type OnlineBayesianMklOptions,
  SAMPLER_OPTIONS,
} from "./options.ts";
import { partsOf, progressiveReport, streamParts, type StreamSettings } from "./parts.ts";
import { drawsNothing, firstState, mixturesOf, nextState, type SamplerState } from "./sampler.ts";
import { learnStream } from "./stream.ts";

type Settings = Required<BayesianMklOptions>;

/** Steps between looks at the clock. */
const STEPS_PER_CHECK = 256;

interface Round {
  readonly sampler: SamplerState;
  readonly terms: ClassTerm[];
  readonly squares: Float64Array;
  /** The share of errors in the first pass, where each row is new. */
  readonly error: number;
}

/** The kernels are never stored, since one distance serves all their widths. */
function withBank<Result>(
  points: Points,
  rows: Int32Array,
  options: BankOptions,
  run: Run,
  work: (arena: Arena, bank: KernelBank, kernels: Kernel[]) => Result,
): Result {
  const kernels = kernelsOf(points, options.kernels);
  const basis = trainingBasis(points, sumKernel(kernels));
  return withArena((arena) =>
    work(arena, openBank(arena, basis, kernels, rows, options.normalize!, false, run), kernels)
  );
}

/** For each step from 1, the share of what it adds to u that ends in w: 1/T, or the mean of 1/t over the late steps from it on. */
function keptShares(steps: number, isAveraged: boolean): Float64Array {
  const shares = new Float64Array(steps + 2);
  const first = isAveraged ? (steps >> 1) + 1 : steps;
  for (let t = steps; t > 0; t--) shares[t] = shares[t + 1] + (t < first ? 0 : 1 / t / (steps - first + 1));
  return shares;
}

function runRound(
  arena: Arena,
  bank: KernelBank,
  set: ClassifiedRows<Label>,
  sampler: SamplerState,
  settings: Settings,
  random: Random,
  run: Run,
): Round {
  const { classes, codes, rows, weights } = set;
  const count = rows.length;
  const steps = settings.epochs * count;
  const kept = keptShares(steps, settings.average);
  const scores = classes.map(() => new Float64Array(count));
  const period = new Period(
    arena,
    bank,
    mixturesOf(sampler, classes.length),
    rows,
    scores,
    settings.cacheBytes,
  );
  let error = 1;
  for (
    let t = 1, order = rows;
    t <= steps && !(t % STEPS_PER_CHECK === 0 && run.shouldStop(t / steps));
    t++
  ) {
    if ((t - 1) % count === 0) order = random.permutation(count);
    const position = order[(t - 1) % count], size = count * weights[rows[position]];
    period.step(position, codes[rows[position]], t, size, size * kept[t]);
    if (t === count) error = period.errors / count;
  }
  const terms = period.terms(), squares = new Float64Array(sampler.inverseScales.length);
  for (const term of terms) addSquares(squares, bank, term, []);
  return { sampler, terms, squares, error };
}

function pruned({ terms, squares }: Round, share: number): Pick<Round, "terms" | "squares"> {
  const least = share ** 2 * largestMagnitude(squares);
  return {
    squares: squares.map((square) => square < least ? 0 : square),
    terms: terms.map((term) => ({
      ...term,
      mixture: term.mixture.map((weight, k) =>
        squares[term.code * term.mixture.length + k] < least ? 0 : weight
      ),
    })),
  };
}

/**
 * Multiclass multiple kernel learning by stochastic gradient descent, with penalty strengths that are sampled. It is
 * fast with hundreds of kernels, but its weights are not sparse, and it is not free of tuning: see `minRidge`.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitBayesianMkl } from "@gramkit/gramkit";
 *
 * const model = fitBayesianMkl([[0], [1], [4], [5], [8], [9]], ["a", "a", "b", "b", "c", "c"]);
 * assertEquals([model.predict([[0.5], [8.5]]), model.blockNorms.rows], [["a", "c"], 3]);
 * ```
 */
export function fitBayesianMkl<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: BayesianMklOptions = {},
): BayesianMklClassifier<L> {
  const settings = resolveOptions<Settings>(BAYESIAN_MKL_OPTIONS, options);
  const run = Run.start(settings);
  const random = new Random(settings.seed);
  const points = trainingPoints(data);
  const set = classifiedRows(labels, points.rows, settings);
  const { classes } = set;
  const isFixed = drawsNothing(settings);
  return withBank(points, set.rows, settings, run, (arena, bank, kernels) => {
    let sampler = firstState(classes.length * kernels.length, settings);
    let best: Round | undefined;
    let rounds = 0;
    let isStopped = false;
    while (rounds < settings.rounds && !isStopped) {
      const part = run.step(rounds++, settings.rounds);
      const round = arena.scope(() => runRound(arena, bank, set, sampler, settings, random, part));
      isStopped = part.shouldStop(1);
      if (!best || (!isStopped && (isFixed || round.error < best.error))) best = round;
      if (rounds < settings.rounds) sampler = nextState(sampler, round.squares, settings, random);
    }
    return new BayesianMklClassifier({
      ...partsOf({ ...pruned(best!, settings.prune), points, kernels, scales: bank.scales, factor: 1 }),
      classes,
      sampler: { ...best!.sampler, draws: sampler.draws, floored: sampler.floored },
      report: progressiveReport(best!.error, rounds, isStopped, sampler, settings),
    });
  });
}

/**
 * The same in one pass: each row is predicted, and only then learned from. `report.objective` is the share of those
 * predictions that were wrong, and `update` takes more rows. The support vectors are not bounded.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitOnlineBayesianMkl, gaussianKernel } from "@gramkit/gramkit";
 *
 * const model = fitOnlineBayesianMkl([[0], [5]], ["a", "b"], { kernels: [gaussianKernel(0.5)] })
 *   .update([[1], [4]], ["a", "b"]);
 * assertEquals([model.predict([[0.2], [4.8]]), model.report.iterations], [["a", "b"], 4]);
 * ```
 */
export function fitOnlineBayesianMkl<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: OnlineBayesianMklOptions = {},
): BayesianMklClassifier<L> {
  const settings = resolveOptions<BankOptions & StreamSettings>(ONLINE_BAYESIAN_MKL_OPTIONS, options);
  const run = Run.start(settings);
  const points = trainingPoints(data);
  const { classes, codes } = classifiedRows(labels, points.rows, {});
  return withBank(points, range(points.rows), settings, run, (arena, bank, kernels) => {
    const blocks = classes.length * kernels.length;
    const { interval, shuffle, average } = settings;
    const learner = {
      terms: [],
      squares: new Float64Array(blocks),
      sampler: firstState(blocks, settings),
      arrivals: 0,
      errors: 0,
    };
    const isStopped = learnStream(
      arena,
      bank,
      learner,
      { first: 0, codes, scores: classes.map(() => new Float64Array(points.rows)) },
      settings,
      run,
    );
    const { sampler, arrivals, errors } = learner;
    const kept = { ...onlyIn(SAMPLER_OPTIONS, settings), interval, shuffle, average } as StreamSettings;
    return new BayesianMklClassifier({
      ...streamParts({ ...learner, points, kernels, scales: bank.scales }, arrivals, kept),
      classes,
      sampler,
      report: progressiveReport(errors / arrivals, arrivals, isStopped, sampler, settings),
    });
  });
}
