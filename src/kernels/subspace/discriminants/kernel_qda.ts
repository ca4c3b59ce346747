// Kernel regularised QDA, after Wang, Plataniotis, Lu and Venetsanopoulos: QDA with Friedman's two dials, in the
// whitened span of the class means.
import { dot } from "../../../core/arrays.ts";
import { choices, SHARE } from "../../../core/domains.ts";
import { describeValue, OptionError } from "../../../core/errors.ts";
import type { Label } from "../../../core/labels.ts";
import { type Resolved, resolveOptions, type SchemaOf, SEED } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { assignFolds } from "../../../evaluation/splits.ts";
import { symmetricEigen } from "../../../linalg/eigen/symmetric.ts";
import { cholesky } from "../../../linalg/factors/cholesky.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import { type PointsLike, stackPoints } from "../../data/points.ts";
import { CentreClassifier } from "../centre_classifier.ts";
import { directReport } from "../embedding.ts";
import { labelledRows } from "../labelled.ts";
import { ClassSimilarities } from "./between_class.ts";
import { DIAL_STEPS, type Dials, MOST_CLASSES, searchDials } from "./qda_grid.ts";
import { ClassGaussians, isSingular } from "./regularized_covariance.ts";

const FOLDS = 5;
/** With fewer rows per class than this, a fold has too few left to show any spread. */
const ROWS_FOR_FOLDS = 3;

/** The paper's five settings of the dials, under their kernel names and their linear ones. */
export type QdaPreset =
  | "knc"
  | "kwnc"
  | "kqda"
  | "kdda1"
  | "kdda2"
  | "d-nc"
  | "d-wnc"
  | "d-qda"
  | "yd-lda"
  | "ld-lda";

/** The dials of each preset, given the mean within-class variance. The last makes Σ a multiple of S / n + I. */
const PRESETS: readonly [names: QdaPreset[], dials: (variance: number) => Dials][] = [
  [["knc", "d-nc"], () => [1, 1]],
  [["kwnc", "d-wnc"], () => [0, 1]],
  [["kqda", "d-qda"], () => [0, 0]],
  [["kdda1", "yd-lda"], () => [1, 0]],
  [["kdda2", "ld-lda"], (variance) => [1, 1 / (1 + variance) || 1]],
];

/** Options of {@linkcode fitKernelQda}. A dial that is not given is chosen by cross-validation. */
export interface KernelQdaOptions extends KernelOptions, RunOptions {
  /** The paper's α: 0 gives each class its own covariance, and 1 gives all the pooled one. */
  pooling?: number;
  /** The paper's γ: 0 leaves a covariance as it is, and 1 makes it a multiple of the identity. */
  shrinkage?: number;
  /** Sets both dials. */
  preset?: QdaPreset;
  /** The seed of the cross-validation. Default: 0. */
  seed?: number;
}

export const KERNEL_QDA_OPTIONS: SchemaOf<KernelQdaOptions> = {
  pooling: {
    ...SHARE,
    help: "From each class's own covariance at 0 to the pooled one at 1. By default cross-validated.",
  },
  shrinkage: {
    ...SHARE,
    help: "From the full covariance at 0 to a multiple of the identity at 1. By default cross-validated.",
  },
  preset: {
    ...choices(...PRESETS.flatMap(([names]) => names)),
    help:
      "Sets both dials, to nearest centre, weighted nearest centre, QDA, or one of two direct discriminants.",
  },
  ...KERNEL_OPTIONS,
  seed: SEED,
  ...RUN_OPTIONS,
};

/** The dials without a search. Open ones are 0.5, which is near the paper's best for two rows per class. */
function fixedDials({ preset, pooling = 0.5, shrinkage = 0.5 }: KernelQdaOptions, variance: number): Dials {
  const named = PRESETS.find(([names]) => preset && names.includes(preset));
  return named ? named[1](variance) : [pooling, shrinkage];
}

function refuseSingular(
  label: Label,
  rows: number,
  variances: Float64Array,
  [pooling, shrinkage]: Dials,
): never {
  const advice = !isSingular(variances.subarray(0, 1))
    ? "raise shrinkage or pooling"
    : pooling === 0
    ? "raise pooling"
    : "no class has any spread";
  const size = `${rows} ${rows === 1 ? "row" : "rows"} for ${variances.length} coordinates`;
  const found = `class ${describeValue(label)}, with ${size}, has a singular covariance`;
  throw new RangeError(`Cannot train at pooling ${pooling} and shrinkage ${shrinkage}: ${found}; ${advice}`);
}

/** Each class's Cholesky factor, and the logarithm of its prior over the root of its determinant. */
function factorClasses(
  gaussians: ClassGaussians,
  classes: readonly Label[],
  dials: Dials,
): { factors: Matrix; biases: Float64Array } {
  const factored = classes.map((label, code) => {
    const covariance = gaussians.covariance(code, ...dials);
    const { values } = symmetricEigen(covariance);
    return isSingular(values)
      ? refuseSingular(label, gaussians.counts[code], values, dials)
      : cholesky(covariance);
  });
  const biases = Float64Array.from(
    factored,
    ({ logDeterminant }, code) => Math.log(gaussians.counts[code] / gaussians.total) - logDeterminant / 2,
  );
  return { factors: stackPoints(factored.map(({ lower }) => lower)), biases };
}

/**
 * Kernel regularised QDA: quadratic boundaries that survive very few rows per class. With `kernel: "linear"` it is
 * regularised direct QDA. It sees only the span of the class means, which has one dimension fewer than there are
 * classes. So it suits many classes; with two it is one-dimensional, and `shrinkage` does nothing.
 *
 * @example
 * ```ts
 * import { assert, assertEquals } from "@std/assert";
 * import { fitKernelQda } from "@gramkit/gramkit";
 *
 * const rows = [[0, 0], [0, 1], [3, 0], [3, 1], [1, 4], [2, 4]];
 * const model = fitKernelQda(rows, ["a", "a", "b", "b", "c", "c"]);
 * assertEquals(model.predict([[2.8, 0.6]]), ["b"]);
 * assert(model.probabilities([[2.8, 0.6]]).get(0, 1) > 0.9);
 * ```
 *
 * @param data A row per example, or a Gram matrix.
 * @param labels A label per row, of up to 300 classes.
 * @param options The kernel, and the dials or a preset. With under three rows per class, missing dials are 0.5.
 * @returns The fitted classifier, whose `dials` are the ones used.
 */
export function fitKernelQda<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: KernelQdaOptions = {},
): CentreClassifier<L> {
  const settings = resolveOptions<Resolved<KernelQdaOptions, "seed">>(KERNEL_QDA_OPTIONS, options);
  const training = labelledRows(data, labels, MOST_CLASSES);
  const { points, classes, codes } = training;
  const { preset, pooling, shrinkage } = settings;
  if (preset && (pooling ?? shrinkage) !== undefined) {
    throw new OptionError("Cannot set pooling or shrinkage beside a preset, which sets both");
  }
  const run = Run.start(settings);
  const isOpen = !preset && (pooling === undefined || shrinkage === undefined);
  const perClass = Math.floor(points.rows / classes.length);
  const foldCount = isOpen && perClass >= ROWS_FOR_FOLDS ? Math.min(FOLDS, perClass) : 1;
  const folds = assignFolds(points.rows, foldCount, new Random(settings.seed), codes);
  const kernel = kernelOf(settings, points, { labels });
  const similarities = ClassSimilarities.measure(training, kernel, run.part(0, 0.7), folds);
  const { features, members, expansion, warnings } = similarities.whiten();
  const gaussians = new ClassGaussians(features, members);
  const parts = { expansion: expansion(), classes, centres: gaussians.centres };
  if (isOpen && isSingular(Float64Array.of(gaussians.typicalVariance))) {
    const report = directReport(0, [...warnings, "No class has any spread, so the nearest centre decides"]);
    return new CentreClassifier({
      ...parts,
      report: similarities.marked(report),
      biases: new Float64Array(classes.length),
      isProbabilistic: false,
    });
  }
  const axes = [pooling, shrinkage].map((given) => given === undefined ? DIAL_STEPS : [given]);
  const found = foldCount > 1 ? searchDials(similarities, axes, run.part(0.7, 1)) : undefined;
  const dials = found ?? fixedDials(settings, gaussians.typicalVariance);
  const { factors, biases } = factorClasses(gaussians, classes, dials);
  const isStopped = foldCount > 1 && !found && run.shouldStop(1);
  const report = directReport(0 - dot(biases, gaussians.counts) / gaussians.total, warnings, isStopped);
  return new CentreClassifier({
    ...parts,
    report: similarities.marked(report),
    factors,
    biases,
    isProbabilistic: true,
    dials: { pooling: dials[0], shrinkage: dials[1] },
  });
}
