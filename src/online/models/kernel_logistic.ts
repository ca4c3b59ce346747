import { range } from "../../core/arrays.ts";
import { BYTES, integers, NON_NEGATIVE, POSITIVE } from "../../core/domains.ts";
import type { Label } from "../../core/labels.ts";
import { resolveOptions, type SchemaOf, SEED } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../kernels/banks/kernel_options.ts";
import type { PointsLike } from "../../kernels/data/points.ts";
import { denseCoefficients, KernelExpansion, trainingParts } from "../../kernels/models/expansion.ts";
import { Classifier, softmaxRows } from "../../kernels/models/model.ts";
import { labelledRows } from "../../kernels/subspace/labelled.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { solveDualSmo } from "../learners/dual_smo.ts";
import type { Settings } from "../learners/options.ts";
import { LabelGraph } from "../structures/label_graph.ts";
import { KernelRows } from "../weights/kernel_rows.ts";
import { Layout, type Sites } from "../weights/layout.ts";
import type { Example } from "../weights/problem.ts";

/** Options of {@linkcode fitKernelLogistic}. */
export interface KernelLogisticOptions extends KernelOptions, RunOptions {
  /** The objective is ½‖w‖² + C · Σ log loss. Default: 10. */
  C?: number;
  /** A constant that is added to the kernel, which gives each class a penalised offset. Default: 1. */
  biasVariance?: number;
  /** The relative duality gap at which to stop. Default: 0.0001. */
  tolerance?: number;
  /** The most sweeps over the rows. Default: 2000. */
  maxIterations?: number;
  /** Bytes for kernel rows. With 1, rows are computed one at a time and memory is linear. Default: 1 GiB. */
  cacheBytes?: number;
  /** The seed of the order of the rows. Default: 0. */
  seed?: number;
}

export const KERNEL_LOGISTIC_OPTIONS: SchemaOf<KernelLogisticOptions> = {
  ...KERNEL_OPTIONS,
  C: { ...POSITIVE, default: 10, help: "The objective is ½‖w‖² + C · Σ log loss." },
  biasVariance: {
    ...NON_NEGATIVE,
    default: 1,
    help: "A constant added to the kernel, which gives each class an offset.",
  },
  tolerance: { ...POSITIVE, default: 1e-4, help: "The relative duality gap at which to stop." },
  maxIterations: { ...integers(1), default: 2000, help: "The most sweeps over the rows." },
  cacheBytes: {
    ...BYTES,
    default: 2 ** 30,
    help: "Memory for kernel rows. The rest are computed one at a time.",
  },
  seed: SEED,
  ...RUN_OPTIONS,
};

/** A fitted multinomial logistic regression. Its scores are log probabilities, up to a constant per row. */
export class LogisticClassifier<L extends Label = Label> extends Classifier<L> {
  /** It always has. */
  override get hasProbabilities(): boolean {
    return true;
  }

  /** A column per class; each row adds up to 1. */
  override probabilities(data: PointsLike): Matrix {
    return softmaxRows(this.scores(data));
  }
}

/**
 * Trains kernel logistic regression by SMO in the dual, which has no step size and needs one kernel row at a time.
 *
 * @example
 * ```ts
 * import { assert, assertEquals } from "@std/assert";
 * import { fitKernelLogistic } from "@gramkit/gramkit";
 *
 * const model = fitKernelLogistic([[0], [1], [4], [5], [9]], ["a", "a", "b", "b", "c"], { gamma: 0.2 });
 * assertEquals(model.predict([[0.5], [8]]), ["a", "c"]);
 * assert(model.probabilities([[0.5]]).get(0, 0) > 0.8 && model.report.gap <= 1e-4);
 * ```
 *
 * @param data A row per example.
 * @param labels A label per row.
 * @param options The kernel and the solver's settings.
 * @returns The fitted classifier.
 */
export function fitKernelLogistic<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: KernelLogisticOptions = {},
): LogisticClassifier<L> {
  const settings = resolveOptions<Required<KernelLogisticOptions> & Settings>(
    KERNEL_LOGISTIC_OPTIONS,
    options,
  );
  const { points, classes, codes } = labelledRows(data, labels);
  const kernel = kernelOf(settings, points, { labels });
  const { length: labelCount } = classes;
  const structure = LabelGraph.multiclass(labelCount);
  const layout = new Layout();
  // Block 0 is one attribute that every row has, and block 1 is the kernel's coefficients.
  const root = Math.sqrt(settings.biasVariance), zero = Int32Array.of(0);
  const sites: Sites = {
    firstParts: zero,
    widths: Int32Array.of(labelCount),
    starts: range(2),
    attributes: zero,
    values: Float64Array.of(root),
  };
  layout.reserve(points.rows + 1, (points.rows + 1) * labelCount);
  for (let row = 0; row <= points.rows; row++) layout.addRow(Math.min(row, 1), labelCount);
  const example = (row: number): Example => ({
    structure,
    sites,
    gold: [codes[row]],
    costs: labelCount,
    positions: { first: row, count: 1 },
  });
  const { weights, report } = withArena((arena) => {
    const rows = new KernelRows(arena, kernel, points, settings.cacheBytes);
    const kernels = [{ block: 1, firstWeight: labelCount, labelCount, rows }];
    return solveDualSmo(
      { layout, blockNames: [], kernels, count: points.rows, example },
      settings,
      Run.start(settings),
    );
  });
  const coefficients = denseCoefficients(
    new Matrix(points.rows, labelCount, weights.subarray(labelCount)).transpose(),
  );
  const offsets = weights.slice(0, labelCount).map((weight) => root * weight);
  return new LogisticClassifier({
    classes,
    report,
    expansion: new KernelExpansion({ ...trainingParts(kernel, points), coefficients, offsets }),
  });
}
