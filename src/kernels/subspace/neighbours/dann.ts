import { range } from "../../../core/arrays.ts";
import { OptionError } from "../../../core/errors.ts";
import type { Label } from "../../../core/labels.ts";
import { onlyIn, type Resolved, resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import { type Points, type PointsLike, rowRange } from "../../data/points.ts";
import { Basis } from "../../functions/evaluator.ts";
import { distanceGrams, gramBlock } from "../../functions/gram_blocks.ts";
import { isPrecomputed } from "../../functions/kernel.ts";
import { queriesFor } from "../../models/expansion.ts";
import { directReport } from "../embedding.ts";
import { labelledRows } from "../labelled.ts";
import {
  type Adaptation,
  ADAPTATION_OPTIONS,
  type AdaptationOptions,
  AdaptiveMetric,
  checkNeighbourhood,
} from "./adaptive_metric.ts";
import { checkedCount, NeighbourClassifier, type NeighbourParts, NEIGHBOURS, storedRows } from "./knn.ts";
import { smallestPositions } from "./neighbours.ts";

/** Queries whose plain distances are computed together. */
const QUERIES = 64;

export type AdaptiveParts<L extends Label = Label> =
  & NeighbourParts<L>
  & Pick<AdaptiveNeighbourClassifier<L>, "adaptation">;

/**
 * Classifies by the nearest training rows under a metric that, around each query, stretches along the class
 * boundary.
 */
export class AdaptiveNeighbourClassifier<L extends Label = Label> extends NeighbourClassifier<L> {
  /** @internal How neighbourhoods adapt. */
  readonly adaptation: Adaptation;
  readonly #basis: Basis;

  /** @internal Models come from {@linkcode fitKdann} and from `loadModel`. */
  constructor(parts: AdaptiveParts<L>) {
    super(parts);
    this.adaptation = resolveOptions(ADAPTATION_OPTIONS, parts.adaptation);
    this.#basis = new Basis(parts.expansion.basis);
  }

  #visitDistances(queries: Points, visit: (distances: Float64Array, row: number) => void): void {
    const basis = this.#basis, all = range(this.codes.length);
    withArena((arena) => {
      const distancesTo = distanceGrams(arena, basis, this.expansion.kernel);
      const metric = new AdaptiveMetric(arena, distancesTo(basis.points), this.codes, this.adaptation);
      for (let first = 0; first < queries.rows; first += QUERIES) {
        const some = rowRange(queries, first, Math.min(queries.rows, first + QUERIES));
        const plain = arena.scope(() =>
          gramBlock(arena, distancesTo(some), all, range(some.rows)).transposed.toMatrix()
        );
        for (let i = 0; i < some.rows; i++) visit(metric.adapt(plain.row(i)), first + i);
      }
    });
  }

  /**
   * The squared distance from each row to every training row, under that row's own metric. It is infinite
   * beyond the `candidates`.
   */
  distances(data: PointsLike): Matrix {
    const queries = queriesFor(this.expansion, data);
    const all = new Matrix(queries.rows, this.codes.length);
    this.#visitDistances(queries, (distances, row) => all.row(row).set(distances));
    return all;
  }

  /** For each row, the positions of its nearest training rows under its own metric, nearest first. */
  override neighbours(data: PointsLike, count: number = this.voters): Int32Array[] {
    const found: Int32Array[] = [], wanted = checkedCount(count);
    this.#visitDistances(queriesFor(this.expansion, data), (distances) => {
      found.push(smallestPositions(distances, Math.min(wanted, distances.filter(Number.isFinite).length)));
    });
    return found;
  }
}

/** Options of {@linkcode fitKdann}. */
export interface KdannOptions extends AdaptationOptions, KernelOptions {
  /** How many neighbours vote. Default: 5. */
  neighbours?: number;
}

export const KDANN_OPTIONS: SchemaOf<KdannOptions> = {
  neighbours: NEIGHBOURS,
  ...ADAPTATION_OPTIONS,
  ...KERNEL_OPTIONS,
};

/**
 * Kernel discriminant adaptive nearest neighbours; with `kernel: "linear"` it is DANN. Fitting only stores the
 * rows. Each query then costs the training rows times the square of the neighbourhood.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitKdann } from "@gramkit/gramkit";
 *
 * // The boundary is the line y = 0, so neighbourhoods stretch along x.
 * const rows = Array.from({ length: 200 }, (_, i) => [Math.sin(i * i), Math.cos(3 * i)]);
 * const model = fitKdann(rows, rows.map(([, y]) => y > 0), { kernel: "linear", neighbourhood: 50 });
 * const [near] = model.neighbours([[0, 0]], 20);
 * const reach = (axis: number) => Math.max(...Array.from(near, (row) => Math.abs(rows[row][axis])));
 * assert(reach(0) > 1.5 * reach(1));
 * ```
 *
 * @param data A row per example.
 * @param labels A label per row.
 * @param options The kernel, the neighbourhoods and the vote.
 * @returns The fitted classifier.
 */
export function fitKdann<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: KdannOptions = {},
): AdaptiveNeighbourClassifier<L> {
  const settings = resolveOptions<Resolved<KdannOptions, "neighbours">>(KDANN_OPTIONS, options);
  const { points, classes, codes } = labelledRows(data, labels);
  const kernel = kernelOf(settings, points, { labels });
  if (isPrecomputed(kernel)) {
    throw new OptionError(
      "Cannot adapt neighbourhoods with a precomputed kernel: it lacks each query's value with itself",
    );
  }
  const adaptation = onlyIn(ADAPTATION_OPTIONS, settings) as Adaptation;
  checkNeighbourhood(adaptation, points.rows);
  return new AdaptiveNeighbourClassifier({
    expansion: storedRows(kernel, points),
    report: directReport(0),
    classes,
    codes,
    voters: settings.neighbours,
    adaptation,
  });
}
