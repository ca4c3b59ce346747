import { joinIntegers, mean, positionsWhere, range, sortedPositions } from "../../core/arrays.ts";
import { BOOLEAN, choices, integers, NON_NEGATIVE, objects, POSITIVE } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import { type Resolved, resolveOptions, type SchemaOf } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { type FitReport, STOPPED } from "../../core/report.ts";
import { SINGLE_ERROR } from "../../core/tolerances.ts";
import { checkSize, checkSquare, checkSymmetric } from "../../linalg/checks.ts";
import { asMatrix, diagonalOf, Matrix, type MatrixLike } from "../../linalg/matrix.ts";
import { assembled, combination, entriesOf, symmetricPart } from "./blocks.ts";
import { calibrated } from "./calibration.ts";
import {
  AUXILIARY,
  type CompletionProblem,
  type Estimate,
  OBSERVED,
  spectralSteps,
  WishartModel,
} from "./em.ts";

/** About fifteen matrices of this order take 2 GB. */
const MAX_ORDER = 4000;

/** Options of {@linkcode completeKernel}. */
export interface CompletionOptions extends RunOptions {
  /** Take the auxiliary kernel as the centre of a prior, or keep only its eigenvectors. Default: `"wishart"`. */
  method?: "wishart" | "spectral";
  /** Whether to first fit a scale and a ridge of the auxiliary kernel to the known block. The paper does not. Default: true. */
  calibrate?: boolean;
  /** For `"wishart"`: the prior's weight beside the data's. It changes `covariance` and `dimension`, and not the kernel's mean. Default: 0.5. */
  eta?: number;
  /** Whether to estimate the dimension r of the feature space. The missing block is then the paper's plug-in value, and not its conditional mean. Default: false. */
  dimension?: boolean;
  /** A positive definite Σ from which to take EM steps. Default: the auxiliary kernel, at which `"wishart"` needs none. */
  start?: MatrixLike;
  /** This share of its mean diagonal is added to the diagonal of each kernel while it is factored. Default: 1e-8. */
  jitter?: number;
  /** Stop when a step changes the objective by less than this share. Default: 1e-5. */
  tolerance?: number;
  /** The most steps. Default: 100. */
  maxIterations?: number;
}

/** What {@linkcode completeKernel} found. */
export interface Completion {
  /** The whole kernel, with the known entries as they were. */
  readonly kernel: Matrix;
  /** The model's parameter Σ, which is the mean of the kernel before any entry is seen. */
  readonly covariance: Matrix;
  /** The estimated dimension of the feature space, if it was asked for. It is infinite if the two kernels agree. */
  readonly dimension?: number;
  /** The objective is minus the log posterior, or without the dimension a divergence. The gap is its last relative change. */
  readonly report: FitReport;
}

export const COMPLETION_OPTIONS: SchemaOf<CompletionOptions> = {
  method: {
    ...choices("wishart", "spectral"),
    default: "wishart",
    help: "Take the auxiliary kernel as the centre of a prior, or keep only its eigenvectors.",
  },
  calibrate: {
    ...BOOLEAN,
    default: true,
    help: "First fit a scale and a ridge of the auxiliary kernel to the known block.",
  },
  eta: { ...POSITIVE, help: "The weight of that prior; 0.5 by default." },
  dimension: { ...BOOLEAN, default: false, help: "Estimate the dimension of the feature space." },
  start: { ...objects("a positive definite matrix"), help: "Where the EM starts." },
  jitter: {
    ...NON_NEGATIVE,
    default: 1e-8,
    help: "This share of its mean diagonal is added to each kernel's diagonal.",
  },
  tolerance: {
    ...POSITIVE,
    default: 1e-5,
    help: "Stop when a step changes the objective by less than this share.",
  },
  maxIterations: { ...integers(1), default: 100, help: "The most steps." },
  ...RUN_OPTIONS,
};

type Settings = Resolved<CompletionOptions, "dimension" | "jitter" | "tolerance" | "maxIterations">;

/** The rows whose entries with each other are known. The diagonal of the others may be known too, and is not used. */
function knownRows(partial: Matrix): Int32Array {
  const { rows: order } = partial;
  const isKnown = (i: number, j: number): boolean => !Number.isNaN(partial.get(i, j));
  const linked = positionsWhere(
    order,
    (i) => range(order).some((j) => j !== i && (isKnown(i, j) || isKnown(j, i))),
  );
  const known = linked.length > 0 ? linked : positionsWhere(order, (i) => isKnown(i, i)).subarray(0, 1);
  if (known.length === 0) throw new RangeError("Cannot complete the kernel: none of its entries is known");
  for (const i of known) {
    const j = known.find((column) => !isKnown(i, column));
    if (j === undefined) continue;
    throw new RangeError(
      `Cannot complete the kernel: row ${i}, column ${j} is missing while others of both are known; expected whole rows and their columns to be missing`,
    );
  }
  return known;
}

function checkedKernel(matrix: Matrix, noun: string): Matrix {
  checkSquare(matrix, `use ${noun}`);
  checkSymmetric(matrix, `use ${noun}`, 0, SINGLE_ERROR);
  return matrix;
}

function runSteps(
  steps: Iterator<Estimate, never>,
  { tolerance, maxIterations }: Settings,
  run: Run,
): [Estimate, FitReport] {
  for (let iterations = 1, last = NaN;; iterations++) {
    const estimate = steps.next().value, { objective } = estimate;
    const gap = iterations > 1
      ? Math.min(1, Math.abs(last - objective) / Math.max(1, Math.abs(objective)))
      : 1;
    const converged = gap <= tolerance;
    const isStopped = run.shouldStop(iterations / maxIterations, "completing");
    if (converged || isStopped || iterations >= maxIterations) {
      const warnings = converged
        ? []
        : [isStopped ? STOPPED : "The EM reached its iteration limit; raise maxIterations"];
      return [estimate, { objective, gap, iterations, converged, warnings }];
    }
    last = objective;
  }
}

function solve(
  problem: CompletionProblem,
  start: Matrix | undefined,
  settings: Settings,
  run: Run,
): [Estimate, FitReport] {
  if (settings.method === "spectral") {
    return runSteps(spectralSteps(problem, start ?? problem.auxiliary), settings, run);
  }
  const model = new WishartModel(problem);
  if (start) return runSteps(model.steps(start), settings, run);
  const estimate = model.solve();
  return [estimate, { objective: estimate.objective, gap: 0, iterations: 1, converged: true, warnings: [] }];
}

/**
 * Fills in the missing rows and columns of a kernel matrix, from another kernel that is known for all rows.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { completeKernel } from "@gramkit/gramkit";
 *
 * // The auxiliary kernel says that the last row is just like the first.
 * const { kernel } = completeKernel([[2, 0.5, NaN], [0.5, 3, NaN], [NaN, NaN, NaN]], [[1, 0, 1], [0, 1, 0], [1, 0, 1]]);
 * [2, 0.5, 2].forEach((entry, j) => assertAlmostEquals(kernel.get(2, j), entry, 1e-6));
 * ```
 *
 * @param partial The kernel with NaN in the missing rows and columns, or only the block of its first rows.
 * @param auxiliary A positive semidefinite kernel of all rows, up to 4,000.
 * @param options The method and its settings.
 */
export function completeKernel(
  partial: MatrixLike,
  auxiliary: MatrixLike,
  options: CompletionOptions = {},
): Completion {
  const settings = resolveOptions<Settings>(COMPLETION_OPTIONS, options);
  const { method, eta, jitter } = settings;
  const run = Run.start(settings);
  const given = asMatrix(partial);
  const whole = asMatrix(auxiliary);
  const start = settings.start && asMatrix(settings.start);
  if (eta !== undefined && method === "spectral") {
    throw new OptionError('Cannot set eta: the method "spectral" has no prior');
  }
  checkSize(whole, MAX_ORDER, "complete the kernel");
  checkedKernel(whole, AUXILIARY);
  checkSquare(given, "complete the kernel");
  const mismatch = (found: string): TypeError =>
    new TypeError(`Cannot complete the kernel: ${found} rows, and ${AUXILIARY} has ${whole.rows}`);
  if (given.rows > whole.rows) throw mismatch(`it has ${given.rows}`);
  if (start && checkedKernel(start, "the start").rows !== whole.rows) {
    throw mismatch(`the start has ${start.rows}`);
  }
  const known = knownRows(given), isKnown = new Set(known);
  checkedKernel(
    new Matrix(given.rows, given.rows, given.data.map((entry) => Number.isNaN(entry) ? 0 : entry)),
    OBSERVED,
  );
  const order = joinIntegers(known, positionsWhere(whole.rows, (row) => !isKnown.has(row)));
  const observed = entriesOf(given, known);
  const lifted = (matrix: Matrix): Matrix =>
    combination([1, symmetricPart(matrix)], [
      jitter * mean(diagonalOf(matrix)),
      Matrix.identity(matrix.rows),
    ]);
  const seen = lifted(observed), prior = lifted(entriesOf(whole, order));
  const problem = {
    observed: seen,
    auxiliary: settings.calibrate ? calibrated(seen, prior) : prior,
    eta: eta ?? 0.5,
    estimatesDimension: settings.dimension,
  };
  const [estimate, report] = solve(problem, start && symmetricPart(entriesOf(start, order)), settings, run);
  const { dimension } = estimate, back = sortedPositions(order);
  return {
    kernel: entriesOf(assembled(observed, estimate, 1 - known.length / (dimension ?? Infinity)), back),
    covariance: entriesOf(assembled(estimate.first, estimate), back),
    dimension,
    report,
  };
}
