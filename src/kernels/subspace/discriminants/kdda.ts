import { sum } from "../../../core/arrays.ts";
import { choices } from "../../../core/domains.ts";
import type { Label } from "../../../core/labels.ts";
import { resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run, RUN_OPTIONS } from "../../../core/progress.ts";
import { symmetricEigen } from "../../../linalg/eigen/symmetric.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { matmul } from "../../../linalg/products/product.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import type { PointsLike } from "../../data/points.ts";
import { shortfall } from "../components.ts";
import { directReport, KernelEmbedding } from "../embedding.ts";
import { labelledRows } from "../labelled.ts";
import { ClassSimilarities } from "./between_class.ts";
import { classDeviations } from "./class_scatter.ts";
import { COMPONENTS, type DiscriminantOptions, NO_SPREAD } from "./discriminants.ts";

/** Options of {@linkcode fitKdda}. */
export interface KddaOptions extends DiscriminantOptions, KernelOptions {
  /** Scale each component to unit total variance (`"modified"`, the default) or unit variance within the classes. */
  criterion?: "modified" | "fisher";
}

export const KDDA_OPTIONS: SchemaOf<KddaOptions> = {
  components: COMPONENTS,
  criterion: {
    ...choices("modified", "fisher"),
    default: "modified",
    help: "Scale each component to unit total variance, or to unit variance within the classes.",
  },
  ...KERNEL_OPTIONS,
  ...RUN_OPTIONS,
};

/**
 * Kernel direct discriminant analysis. It keeps the span of the class means, and orders it by the spread within
 * the classes. It needs no ridge and no Gram matrix in memory, and works with two rows per class.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitKdda } from "@gramkit/gramkit";
 *
 * const model = fitKdda([[0, 0], [0, 1], [3, 0], [3, 1], [1, 4], [2, 4]], ["a", "a", "b", "b", "c", "c"]);
 * assertEquals(model.transform([[1, 1]]).columns, 2);
 * ```
 *
 * @param data A row per example, or a Gram matrix.
 * @param labels A label per row.
 * @param options The kernel, the number of components and their scaling.
 * @returns The fitted embedding.
 */
export function fitKdda(
  data: PointsLike,
  labels: ArrayLike<Label>,
  options: KddaOptions = {},
): KernelEmbedding {
  const settings = resolveOptions<KddaOptions>(KDDA_OPTIONS, options);
  const run = Run.start(settings);
  const training = labelledRows(data, labels);
  const similarities = ClassSimilarities.measure(
    training,
    kernelOf(settings, training.points, { labels }),
    run,
  );
  const { features, members, expansion, warnings } = similarities.whiten();
  const deviations = classDeviations(features, members);
  const within = matmul(deviations, deviations, { transposeLeft: true });
  // Negated, so that the least spread comes first.
  const { values, vectors } = symmetricEigen(
    new Matrix(within.rows, within.rows, within.data.map((value) => -value / features.rows)),
    { count: settings.components },
  );
  const spreads = values.map((value) => Math.max(0, -value));
  const isFisher = settings.criterion === "fisher";
  const rotation = vectors.transpose();
  if (isFisher && spreads[0] < NO_SPREAD) {
    throw new RangeError(
      'Cannot use the criterion "fisher": the classes have no spread along some component; use "modified"',
    );
  }
  spreads.forEach((spread, k) =>
    rotation.row(k).set(rotation.row(k).map((value) => value / Math.sqrt(isFisher ? spread : 1 + spread)))
  );
  const eigenvalues = spreads.map((spread) => 1 / (1 + spread));
  const report = directReport(0 - sum(eigenvalues), [
    ...new Set([...warnings, ...shortfall(values.length, settings.components)]),
  ]);
  return new KernelEmbedding({
    expansion: expansion(rotation),
    eigenvalues,
    report: similarities.marked(report),
  });
}
