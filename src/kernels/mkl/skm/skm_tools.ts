// The certificate, the a-priori bounds and the unsquared machine of Bach, Lanckriet and Jordan (2004).
import { dot, largestMagnitude, positionsWhere, range, sum } from "../../../core/arrays.ts";
import { BOOLEAN, NON_NEGATIVE } from "../../../core/domains.ts";
import { OptionError } from "../../../core/errors.ts";
import type { Label } from "../../../core/labels.ts";
import { type OptionSchema, resolveOptions, without } from "../../../core/options.ts";
import { Run } from "../../../core/progress.ts";
import { TIE } from "../../../core/tolerances.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { openBank } from "../../banks/bank.ts";
import { kernelsOf } from "../../banks/named_banks.ts";
import { OutputTable } from "../../banks/output_table.ts";
import type { KernelBank } from "../../banks/streaming_bank.ts";
import { type Points, type PointsLike, trainingPoints } from "../../data/points.ts";
import { classifiedRows } from "../../data/training_set.ts";
import { trainingBasis } from "../../functions/evaluator.ts";
import { sumKernel } from "../../functions/kernel.ts";
import { KernelClassifier } from "../../models/machine_models.ts";
import { warmStarts } from "../../solvers/machines.ts";
import { fitMklClassifier, pairPrograms } from "../fit.ts";
import { MKL_CLASSIFIER_OPTIONS, type MklClassifierOptions } from "../options.ts";
import { applyBlockWeights, type WeightSettings } from "../plan.ts";
import { leastViolating, shortfalls, violationOf } from "./certificate.ts";

/** A function of a smaller norm is a constant, beside a margin of 1. */
const NO_NORM = 1e-6;

/** The two tolerances of approximate optimality. */
export interface SkmTolerances {
  /** ε₁: by how much a kernel that has weight may fall short of the one with the largest term in the dual. */
  readonly shortfall: number;
  /** ε₂: the largest error in a row's margin condition. */
  readonly violation: number;
}

/** Options of {@linkcode skmCertificate}. Those of the problem must be the ones that the model was fitted with. */
export interface SkmCertificateOptions
  extends
    Partial<SkmTolerances>,
    Pick<MklClassifierOptions, "C" | "loss" | "classWeights" | "sampleWeights"> {
  /** Weights to test in place of the model's own. */
  readonly weights?: ArrayLike<number>;
  /** Find the best weights for the model's coefficients, by a linear program. Default: false. */
  readonly search?: boolean;
}

/** What a model's coefficients and some weights achieve. */
export interface SkmCertificate extends SkmTolerances {
  /** Whether both are within the tolerances asked for. */
  readonly holds: boolean;
  /** The weights that were tested. */
  readonly weights: Float64Array;
}

const { C, loss, classWeights, sampleWeights, initialWeights, kernels, normalize, blockWeights } =
  MKL_CLASSIFIER_OPTIONS;
const TOLERANCES: OptionSchema = {
  shortfall: { ...NON_NEGATIVE, help: "By default 0.0005 for each row." },
  violation: { ...NON_NEGATIVE, default: 1e-4, help: "The largest error in a margin condition." },
};
const SHORTFALL_PER_ROW = 5e-4;

/**
 * Tests the (ε₁, ε₂) optimality conditions for a sparse multiple kernel classifier of any strategy. By default they
 * are the paper's 0.0005 for each row and 0.0001, which take a `tolerance` of about 1e-6 to reach.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitMklClassifier, skmCertificate } from "@gramkit/gramkit";
 *
 * const rows = [[0], [1], [2], [3], [4], [5]], labels = [0, 1, 0, 1, 1, 1];
 * assert(skmCertificate(fitMklClassifier(rows, labels, { tolerance: 1e-7 }), rows, labels).holds);
 * ```
 */
export function skmCertificate<L extends Label>(
  model: KernelClassifier<L>,
  data: PointsLike,
  labels: ArrayLike<L>,
  options: SkmCertificateOptions = {},
): SkmCertificate {
  const schema = {
    ...TOLERANCES,
    C,
    loss,
    classWeights,
    sampleWeights,
    weights: initialWeights,
    search: { ...BOOLEAN, help: "Find the best weights." },
  };
  const points = trainingPoints(data), parts = model.kernelWeights;
  const { shortfall = SHORTFALL_PER_ROW * points.rows, violation, search, ...settings } = resolveOptions<
    SkmCertificateOptions
  >(schema, options);
  const programs = pairPrograms(classifiedRows(labels, points.rows, settings), settings);
  const given = Float64Array.from(settings.weights ?? parts.map(({ weight }) => weight));
  if (
    given.length !== parts.length || !given.every(NON_NEGATIVE.accepts) ||
    !(Math.abs(sum(given) - 1) < TIE) || programs[0].smooth
  ) {
    throw new OptionError(
      "Cannot certify the model: expected a hinge or squared loss, and a weight per kernel, which add up to 1",
    );
  }
  const starts = warmStarts(programs, points.rows, model.expansion), all = parts.map(({ kernel }) => kernel);
  return withArena((arena) => {
    const bank = openBank(
      arena,
      trainingBasis(points, sumKernel(all)),
      all,
      range(points.rows),
      "none",
      false,
    );
    bank.scales.set(parts.map(({ scale }) => scale));
    const table = new OutputTable(bank, programs, starts.map(({ values }) => values)),
      behind = shortfalls(table);
    const weights = search
      ? leastViolating(table, positionsWhere(all.length, (k) => behind[k] <= shortfall))
      : given;
    const found = {
      shortfall: largestMagnitude(behind.filter((_, k) => weights[k] > 0)),
      violation: violationOf(table, weights),
    };
    return { ...found, holds: found.shortfall <= shortfall && found.violation <= violation!, weights };
  });
}

/** What a smoothing guarantees before any training, and the reverse. Both are far more cautious than needed. */
export interface SkmBounds {
  /** The tolerances that a solution of the smoothed problem meets, if its own violation is the given one. */
  tolerances(smoothing: number, violation: number): SkmTolerances;
  /** A smoothing whose solutions meet the tolerances, if their own violation is half of the one wanted. */
  smoothing(tolerances: SkmTolerances): number;
}

function largestRowSum(arena: Arena, points: Points, settings: WeightSettings): number {
  const all = kernelsOf(points, settings.kernels), rows = range(points.rows);
  const bank: KernelBank = openBank(
    arena,
    trainingBasis(points, sumKernel(all)),
    all,
    rows,
    settings.normalize,
    false,
  );
  let largest = 0;
  applyBlockWeights(bank, all.length, settings.blockWeights);
  bank.visitRows(
    rows,
    (kernel, _, values) => largest = Math.max(largest, bank.scales[kernel] * sum(values.map(Math.abs))),
  );
  return largest;
}

/**
 * The paper's Theorem 1 and Corollary 2, for two classes and the hinge loss.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { skmBounds } from "@gramkit/gramkit";
 *
 * const bounds = skmBounds([[0], [1], [2], [3]]);
 * const smoothing = bounds.smoothing({ shortfall: 0.1, violation: 0.01 });
 * assert(bounds.tolerances(smoothing, 0.005).violation < 0.0101);
 * ```
 */
export function skmBounds(
  data: PointsLike,
  options: Pick<MklClassifierOptions, "C" | "kernels" | "normalize" | "blockWeights"> = {},
): SkmBounds {
  const settings = resolveOptions<WeightSettings & { C: number }>(
      { C, kernels, normalize, blockWeights },
      options,
    ),
    points = trainingPoints(data);
  const total = points.rows * settings.C,
    reach = settings.C * withArena((arena) => largestRowSum(arena, points, settings));
  return {
    tolerances: (a, violation) => ({
      shortfall: total * a * a * (2 + a * a),
      violation: violation + a * a * reach,
    }),
    smoothing: ({ shortfall, violation }) =>
      Math.sqrt(Math.min(shortfall / total / (1 + Math.sqrt(1 + shortfall / total)), violation / 2 / reach)),
  };
}

/** Σ d_k‖w_k‖, which at the optimum is the norm of the functions in the combined kernel's space. */
function blockNorm({ expansion }: KernelClassifier, points: Points): number {
  const { coefficients, offsets, basisRows } = expansion,
    values = expansion.evaluate(points.selectRows(basisRows)).transpose();
  const squares = offsets.map((offset, output) => {
    const own = coefficients.row(output);
    return dot(own.values, Array.from(own.indices, (at) => values.get(output, at) - offset));
  });
  return Math.sqrt(Math.max(0, sum(squares)));
}

const MAX_SEARCH_FITS = 30;

/** The search needs the plain sparse problem, so nothing that changes it or its solver is taken. */
export const BLOCK_L1_OPTIONS: OptionSchema = without(
  MKL_CLASSIFIER_OPTIONS,
  "strategy",
  "p",
  "smoothing",
  "learnC",
  "sparsify",
  "solver",
  "chunkSize",
  "store",
  "probability",
);

/**
 * Minimises Σ d_k‖w_k‖ + C · loss, whose penalty is not squared. Its solution is that of the squared problem at
 * C times the penalty, so that cost is searched for; the report is that problem's. A small C gives a constant.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitBlockL1Svm } from "@gramkit/gramkit";
 *
 * assertEquals(fitBlockL1Svm([[0], [1], [4], [5]], [0, 0, 1, 1]).predict([[0.5], [4]]), [0, 1]);
 * ```
 */
export function fitBlockL1Svm<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: Omit<
    MklClassifierOptions,
    "strategy" | "p" | "smoothing" | "learnC" | "sparsify" | "solver" | "chunkSize" | "store" | "probability"
  > = {},
): KernelClassifier<L> {
  const { C: wanted, tolerance } = resolveOptions<{ C: number; tolerance: number }>(
    BLOCK_L1_OPTIONS,
    options,
  );
  const points = trainingPoints(data), run = Run.start(options);
  // The excess, log(cost / penalty) − log C, rises with the log of the cost.
  let [low, high]: ({ at: number; excess: number } | undefined)[] = [];
  for (let fits = 1, at = Math.log(wanted);; fits++) {
    const model = fitMklClassifier(points, labels, {
      ...options,
      C: Math.exp(at),
      timeLimit: undefined,
      ...run.step(fits - 1, MAX_SEARCH_FITS).options,
    });
    const norm = blockNorm(model, points), excess = at - Math.log(norm * wanted);
    if (Math.abs(excess) <= 10 * tolerance || !model.report.converged) return model;
    if (fits === MAX_SEARCH_FITS || (norm < NO_NORM && excess > 0)) {
      const warning = norm < NO_NORM
        ? "At this C the penalty outweighs any gain, so the model is a constant; raise C"
        : "The search for the equivalent cost did not settle";
      return new KernelClassifier({
        ...model,
        report: { ...model.report, converged: norm < NO_NORM, warnings: [warning] },
      });
    }
    if (excess > 0) high = { at, excess };
    else low = { at, excess };
    at = low && high
      ? low.at + (high.at - low.at) * Math.min(0.9, Math.max(0.1, low.excess / (low.excess - high.excess)))
      : at - 2 * Math.sign(excess);
  }
}
