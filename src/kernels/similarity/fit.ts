import { addScaled, range } from "../../core/arrays.ts";
import { choices, integers, NON_NEGATIVE, POSITIVE } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import { checkCount, type Label } from "../../core/labels.ts";
import { type Resolved, resolveOptions, type SchemaOf } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions, shareOfDescent } from "../../core/progress.ts";
import { type FitReport, makeReport, relativeGap } from "../../core/report.ts";
import { USUAL_TOLERANCE } from "../../core/tolerances.ts";
import { withEigenvalues } from "../../linalg/eigen/compose.ts";
import { type Eigenpairs, symmetricEigen } from "../../linalg/eigen/symmetric.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import { type KernelChoice, KERNELS, kernelsOf } from "../banks/named_banks.ts";
import { type PointsLike, trainingPoints } from "../data/points.ts";
import { classifiedRows, type ClassWeights, weightedRows } from "../data/training_set.ts";
import { sumKernel } from "../functions/kernel.ts";
import { usually } from "../mkl/options.ts";
import { denseCoefficients, trainingParts } from "../models/expansion.ts";
import { countVotes, KernelClassifier } from "../models/machine_models.ts";
import { MixedExpansion } from "../models/mixed_expansion.ts";
import { topClasses } from "../models/model.ts";
import { classificationProgram, classPairs } from "../solvers/programs.ts";
import { gapOf, type SaddlePoint, saddleReport } from "../solvers/saddle.ts";
import { CLASSIFIER_OPTIONS, COST_OPTIONS, type CostOptions, SAMPLE_WEIGHTS } from "../svm/options.ts";
import { mirrorDescent } from "./mirror_descent.ts";
import {
  DIFFERENCE_LOSSES,
  type DifferenceLoss,
  type Evaluation,
  machineRows,
  solveMachines,
} from "./objective.ts";
import { type NamedLoss, projectionDescent } from "./projection.ts";
import { type Repair, repairedValues, REPAIRS } from "./repair.ts";
import { freeShape, type Shape, spectralShape } from "./shapes.ts";
import { inductiveCoefficients, meanMatrix, similaritiesOf } from "./similarities.ts";

/** Options of {@linkcode learnKernels} and {@linkcode fitSimilaritySvc}. */
export interface SimilarityOptions extends CostOptions, RunOptions {
  /** The similarities, which may be indefinite or not quite symmetric. Default: one Gaussian. */
  kernels?: KernelChoice;
  /**
   * `"eskl"` learns one kernel near all similarities, `"emkl"` one near each, and `"rekl"` only their eigenvalues. The
   * others repair the mean similarity without learning. Default: `"eskl"`.
   */
  method?: "eskl" | "emkl" | "rekl" | Repair;
  /** The penalty on the difference from a similarity. Default: `"squared"`. */
  loss?: "squared" | "frobenius" | "l1" | DifferenceLoss;
  /** The weight of that penalty. Its scale differs between the losses. Default: 10. */
  rho?: number;
  /** The trace of each learned kernel, where the similarities have a mean diagonal of 1. Default: the number of rows. */
  trace?: number;
  /** `"mirror"` is the paper's descent. It is slow, but takes any loss. Default: `"projection"` for the built-in losses. */
  solver?: "mirror" | "projection";
  /** Eigenvalues of a similarity up to this size are ignored for new rows. Default: 0.1. */
  cutoff?: number;
  /** The relative gap at which to stop. Default: 0.001 for the squared loss by projection, and otherwise 0.01. */
  tolerance?: number;
  /** The most steps. Default: 500. */
  maxIterations?: number;
  /** A factor on the cost of each row's error. A row of weight 0 still has its place in the kernels. */
  sampleWeights?: ArrayLike<number>;
  /** A factor on the cost of errors in each class. */
  classWeights?: ClassWeights;
}

/** What {@linkcode learnKernels} found. */
export interface LearnedKernels<L extends Label = Label> {
  /** The positive semidefinite kernels over all the rows: one, or for EMKL and REKL one per similarity. */
  readonly kernels: readonly Matrix[];
  /** The label of every row under those kernels, the unlabelled ones too. */
  readonly predictions: L[];
  /** The classifier for new rows. Its `kernelWeights` are those of the learned kernels. */
  readonly model: KernelClassifier<L>;
}

const LOSS_NAMES = choices(...Object.keys(DIFFERENCE_LOSSES));
export const SIMILARITY_OPTIONS: SchemaOf<SimilarityOptions> = {
  ...COST_OPTIONS,
  kernels: usually(
    KERNELS,
    undefined,
    "The similarities, which may be indefinite. By default one Gaussian, or for sequences some string kernels.",
  ),
  method: {
    ...choices("eskl", "emkl", "rekl", ...REPAIRS),
    default: "eskl",
    help: "How similarities become kernels.",
  },
  loss: {
    ...LOSS_NAMES,
    accepts: (loss) =>
      LOSS_NAMES.accepts(loss) ||
      [(loss as DifferenceLoss)?.value, (loss as DifferenceLoss)?.subgradient].every((part) =>
        typeof part === "function"
      ),
    default: "squared",
    help: "The penalty on the difference from a similarity. A program may pass its own.",
  },
  rho: { ...POSITIVE, default: 10, help: "The weight of that penalty." },
  trace: { ...POSITIVE, help: "The trace of each learned kernel; the number of rows by default." },
  solver: {
    ...choices("mirror", "projection"),
    help: "The paper's mirror descent, or by default a faster one by projections.",
  },
  cutoff: {
    ...NON_NEGATIVE,
    default: 0.1,
    help: "Eigenvalues of a similarity up to this size are ignored for new rows.",
  },
  tolerance: {
    ...POSITIVE,
    help:
      "The relative gap at which to stop: by default 0.001 for the squared loss by projection, and otherwise 0.01.",
  },
  maxIterations: { ...integers(1), default: 500, help: "The most steps." },
  sampleWeights: SAMPLE_WEIGHTS,
  classWeights: CLASSIFIER_OPTIONS.classWeights,
  ...RUN_OPTIONS,
};

type Settings = Resolved<SimilarityOptions, "C" | "method" | "rho" | "cutoff" | "maxIterations">;
type Solved = [kernels: Matrix[], point: SaddlePoint, report: FitReport];

function descend(
  shapes: readonly Shape[],
  programs: readonly QuadraticProgram[],
  settings: Settings,
  run: Run,
): Solved {
  const {
    loss = "squared",
    rho,
    trace = shapes[0].order,
    solver = typeof loss === "object" ? "mirror" : "projection",
    maxIterations,
  } = settings;
  if (solver === "projection" && typeof loss === "object") {
    throw new OptionError('Cannot use the solver "projection": it is for the built-in losses');
  }
  const tolerance = settings.tolerance ??
    (solver === "projection" && loss === "squared" ? USUAL_TOLERANCE : 0.01);
  const problem = {
    shapes,
    programs,
    rho,
    trace,
    tolerance,
    loss: typeof loss === "object" ? loss : DIFFERENCE_LOSSES[loss],
  };
  const steps = solver === "mirror" ? mirrorDescent(problem) : projectionDescent(problem, loss as NamedLoss);
  for (let iterations = 1, firstGap = 0, best: Evaluation | undefined;; iterations++) {
    const [iterate, lower] = steps.next().value;
    if (!best || iterate.upper < best.upper) best = iterate;
    const { upper, vectors, point } = best, gap = relativeGap(-lower, upper - lower);
    const done = Math.max(iterations / maxIterations, shareOfDescent(firstGap ||= gap, gap, tolerance));
    const outcome = gap <= tolerance
      ? "converged"
      : run.shouldStop(done)
      ? "stopped"
      : iterations >= maxIterations
      ? "iterations"
      : undefined;
    if (outcome) {
      return [
        shapes.map((shape, k) => shape.matrixOf(vectors[k])),
        point,
        makeReport(-lower, upper - lower, iterations, [outcome]),
      ];
    }
  }
}

function repaired(
  { values, vectors }: Eigenpairs,
  repair: Repair,
  programs: readonly QuadraticProgram[],
  tolerance = USUAL_TOLERANCE,
): Solved {
  const kernels = [withEigenvalues(vectors, repairedValues(values, repair))];
  const point = solveMachines(kernels, programs, tolerance);
  return [
    kernels,
    point,
    saddleReport({ point, iterations: 1, outcome: gapOf(point) <= tolerance ? "converged" : "precision" }),
  ];
}

/**
 * Learns valid kernels from similarities that need not be positive semidefinite, together with a support vector
 * classifier. Rows whose label is `null` take part in the kernels, which is the papers' transductive setting.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { learnKernels } from "@gramkit/gramkit";
 *
 * const ratings = [[1, 0, 0.9, -0.2], [0, 1, 0.1, 1.3], [0.9, 0.1, 1, 0], [-0.2, 1.3, 0, 1]];
 * const { predictions } = learnKernels(ratings, ["a", "b", null, null], { kernels: "precomputed" });
 * assertEquals(predictions, ["a", "b", "a", "b"]);
 * ```
 */
export function learnKernels<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L | null>,
  options: SimilarityOptions = {},
): LearnedKernels<L> {
  const settings = resolveOptions<Settings>(SIMILARITY_OPTIONS, options);
  const run = Run.start(settings);
  const { method } = settings;
  const points = trainingPoints(data);
  const given = kernelsOf(points, settings.kernels, undefined, "gaussians:1");
  checkCount(labels, points.rows, "labels");
  const known = Array.from(labels), filler = known.find((label) => label !== null);
  if (filler === undefined) throw new RangeError("Cannot train a classifier: no row has a label");
  const sampleWeights = weightedRows(points.rows, settings.sampleWeights).weights.map((weight, row) =>
    known[row] === null ? 0 : weight
  );
  const { classes, members, weights } = classifiedRows(
    known.map((label) => label === null ? filler : label),
    points.rows,
    { ...settings, sampleWeights },
  );
  const programs = classPairs(classes.length).map(([a, b]) =>
    classificationProgram(members[a], members[b], weights, settings.C)
  );
  const scaledMatrices = similaritiesOf(points, given);
  const matrices = scaledMatrices.map(([matrix]) => matrix);
  const isSeveral = method === "emkl" || method === "rekl";
  const spectra = (isSeveral ? matrices : [meanMatrix(matrices)]).map((matrix) => symmetricEigen(matrix));
  const [kernels, point, report] = method === "eskl"
    ? descend([freeShape(matrices)], programs, settings, run)
    : isSeveral
    ? descend(
      method === "rekl" ? spectra.map(spectralShape) : matrices.map((matrix) => freeShape([matrix])),
      programs,
      settings,
      run,
    )
    : repaired(spectra[0], method, programs, settings.tolerance);

  const machines = machineRows(programs, point, points.rows);
  const outputs = kernels.map((kernel) => matmul(machines, kernel));
  const offsets = Float64Array.from(point.solutions, ({ offsets: [offset] }) => offset);
  const kernelWeights = given.map((kernel, k) => ({
    kernel,
    weight: isSeveral ? point.weights[k] : 1 / given.length,
    scale: scaledMatrices[k][1],
  }));
  const factors = Float64Array.from(kernelWeights, ({ weight, scale }) => weight * scale);
  const terms = outputs.map((own, k) => ({
    mixture: factors.map((factor, other) => !isSeveral || other === k ? factor : 0),
    // A shift changes only the diagonal, which new rows never see.
    coefficients: denseCoefficients(
      method === "shift" ? machines : inductiveCoefficients(own, spectra[k], settings.cutoff),
    ),
  }));
  const expansion = new MixedExpansion(
    { ...trainingParts(sumKernel(given, factors), points), offsets },
    terms,
  );
  const votes = new Matrix(points.rows, classes.length);
  for (const row of range(points.rows)) {
    const values = offsets.slice();
    outputs.forEach((own, k) => addScaled(values, point.weights[k], own.column(row)));
    countVotes(values, votes.row(row));
  }
  return {
    kernels,
    predictions: topClasses(classes, votes),
    model: new KernelClassifier({ expansion, report, kernelWeights, classes }),
  };
}

/**
 * The classifier of {@linkcode learnKernels}, for rows that all have labels.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitSimilaritySvc, sigmoidKernel } from "@gramkit/gramkit";
 *
 * const model = fitSimilaritySvc([[-2], [-1], [1], [3]], [0, 0, 1, 1], { kernels: [sigmoidKernel(1, -0.5)] });
 * assertEquals(model.predict([[-1.5], [2]]), [0, 1]);
 * ```
 */
export function fitSimilaritySvc<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: SimilarityOptions = {},
): KernelClassifier<L> {
  return learnKernels(data, labels, options).model;
}
