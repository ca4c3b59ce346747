// The classifiers of Zhang, Kwok and Yeung. Both complete a kernel of the labels from a kernel Θ of the features, and at
// the EM's fixed point that is the interpolation Θ₂₁Θ₁₁⁻¹. So no unlabelled row changes another's prediction, and one
// linear solve over the labelled rows gives a model for any new row.
import { dot, mean, pickDoubles, pickIntegers, positionsWhere, scaled } from "../../core/arrays.ts";
import { choices, POSITIVE } from "../../core/domains.ts";
import { checkCount, isUnlabelled, type Label } from "../../core/labels.ts";
import { type Resolved, resolveOptions, type SchemaOf } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { multiplyGram } from "../../linalg/qp/gram.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../banks/kernel_options.ts";
import { type Points, type PointsLike, trainingPoints } from "../data/points.ts";
import { type ClassifiedRows, classifiedRows } from "../data/training_set.ts";
import { trainingBasis } from "../functions/evaluator.ts";
import { squareGram } from "../functions/gram_blocks.ts";
import type { Kernel } from "../functions/kernel.ts";
import { checkDenseRows, type DenseMachine, solveDense } from "../mkl/dense.ts";
import { ridgeMachine } from "../mkl/machines/ridge.ts";
import { KernelExpansion } from "../models/expansion.ts";
import { ScoreClassifier } from "../models/model.ts";

/** Options of {@linkcode fitKtda}. */
export interface TransductiveOptions extends KernelOptions, RunOptions {
  /** This share of the kernel's mean diagonal is added to its diagonal. A large one is a ridge, for noisy labels. Default: 1e-8. */
  jitter?: number;
}

/** Options of {@linkcode fitGwpc}. */
export interface GwpcOptions extends TransductiveOptions {
  /** A class's code is 0.98 against 0.01, or (c − 1)/c against −1/c. Default: `"soft"`. */
  coding?: "soft" | "centred";
}

export const TRANSDUCTIVE_OPTIONS: SchemaOf<TransductiveOptions> = {
  ...KERNEL_OPTIONS,
  jitter: {
    ...POSITIVE,
    default: 1e-8,
    help: "This share of the kernel's mean diagonal is added to it. A large one is a ridge.",
  },
  ...RUN_OPTIONS,
};
export const WISHART_OPTIONS: SchemaOf<GwpcOptions> = {
  ...TRANSDUCTIVE_OPTIONS,
  coding: {
    ...choices("soft", "centred"),
    default: "soft",
    help: "The codes of the classes, which shift and scale the scores.",
  },
};

/** The classes of the rows that have a label. The others have the weight 0, and a code that means nothing. */
export function partlyLabelled<L extends Label>(
  labels: ArrayLike<L | null>,
  count: number,
): ClassifiedRows<L> {
  checkCount(labels, count, "labels");
  const all = Array.from(labels);
  const known = positionsWhere(count, (row) => !isUnlabelled(all[row]));
  if (known.length === 0) throw new RangeError("Cannot train: no row has a label");
  const sampleWeights = all.map((label) => Number(!isUnlabelled(label)));
  return classifiedRows(all.map((label) => (isUnlabelled(label) ? all[known[0]] : label) as L), count, {
    sampleWeights,
  });
}

export function kernelForLabelled(
  options: KernelOptions,
  points: Points,
  { codes, weights }: ClassifiedRows<Label>,
): Kernel {
  return kernelOf({ ...options, sampleWeights: weights }, points, { labels: codes });
}

/** Up to this order a Cholesky factor is so quick that a stop waits for it. */
const QUICK_ORDER = 2000;

/** Call it before factoring a matrix, since half a factor makes no model. */
export function refuseIfStopped(run: Run, order: number): void {
  if (order > QUICK_ORDER && run.shouldStop(0.2, "factoring the kernel")) {
    throw new RangeError(
      `Cannot train: the work was stopped before the kernel of ${order} rows was factored; allow more time, or use svm`,
    );
  }
}

/** What a class's function is to be on the labelled rows, from the kernel's mean over that class, and a constant to add. */
type Target = (means: () => Float64Array, isOwn: Float64Array, classes: number) => [Float64Array, number];

function interpolate<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L | null>,
  settings: Resolved<TransductiveOptions, "jitter">,
  targetOf: Target,
): ScoreClassifier<L> {
  const points = trainingPoints(data);
  const set = partlyLabelled(labels, points.rows);
  const { classes, members, rows } = set;
  const run = Run.start(settings);
  checkDenseRows(rows.length);
  const kernel = kernelForLabelled(settings, points, set);
  const codes = pickIntegers(set.codes, rows);
  const [ridge, targets] = withArena((arena) => {
    const gram = squareGram(arena, trainingBasis(points, kernel), kernel);
    const ridge = settings.jitter * (mean(pickDoubles(gram.diagonal, rows)) || 1);
    return [
      ridge,
      members.map((own, code) =>
        targetOf(
          () => multiplyGram(arena, gram, own, new Float64Array(own.length).fill(1 / own.length), rows),
          Float64Array.from(codes, (other) => Number(other === code)),
          classes.length,
        )
      ),
    ] as const;
  });
  const problem = {
    targets: Matrix.from(targets.map(([values]) => values)),
    costs: new Float64Array(rows.length).fill(1 / ridge),
    bias: false,
  };
  const machine: DenseMachine = (gram, ...rest) => {
    refuseIfStopped(run, rows.length);
    return ridgeMachine(problem)(gram, ...rest);
  };
  const { expansion, report } = solveDense(points, rows, kernel, 0, run, () => machine);
  const offsets = Float64Array.from(targets, ([, offset]) => offset);
  return new ScoreClassifier({ expansion: new KernelExpansion({ ...expansion, offsets }), report, classes });
}

/**
 * The Gaussian-Wishart process classifier, which interpolates a code for each class. Rows labelled `null` or `""` are
 * allowed, and change nothing but the default gamma.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitGwpc } from "@gramkit/gramkit";
 *
 * const rows = [[0], [1], [4], [5]];
 * assertEquals(fitGwpc(rows, ["a", null, null, "b"]).predict(rows), ["a", "a", "b", "b"]);
 * ```
 */
export function fitGwpc<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L | null>,
  options: GwpcOptions = {},
): ScoreClassifier<L> {
  const settings = resolveOptions<Resolved<GwpcOptions, "jitter">>(WISHART_OPTIONS, options);
  return interpolate(data, labels, settings, (_means, isOwn, count) => [
    isOwn.map((own) => settings.coding === "soft" ? 0.01 + 0.97 * own : own - 1 / count),
    0,
  ]);
}

/**
 * Kernel transductive discriminant analysis: the nearest class mean under the kernel ½ Θ + ½ [same label], once that is
 * completed. A score is a constant less the squared distance. Unlabelled rows are as for {@linkcode fitGwpc}.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitKtda } from "@gramkit/gramkit";
 *
 * const model = fitKtda([[0], [1], [4], [5]], ["a", "a", null, "b"]);
 * assertEquals(model.predict([[0.5], [4]]), ["a", "b"]);
 * ```
 */
export function fitKtda<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L | null>,
  options: TransductiveOptions = {},
): ScoreClassifier<L> {
  return interpolate(data, labels, resolveOptions(TRANSDUCTIVE_OPTIONS, options), (means, isOwn) => {
    const twice = means().map((own, i) => own + isOwn[i]);
    return [twice, -dot(twice, scaled(isOwn, 0.5 / dot(isOwn, isOwn)))];
  });
}
