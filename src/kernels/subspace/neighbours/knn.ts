import { integers } from "../../../core/domains.ts";
import type { Label } from "../../../core/labels.ts";
import { type OptionSpec, type Resolved, resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run } from "../../../core/progress.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import type { Points, PointsLike } from "../../data/points.ts";
import { Basis, trainingBasis } from "../../functions/evaluator.ts";
import { squareGram } from "../../functions/gram_blocks.ts";
import { isPrecomputed, type Kernel } from "../../functions/kernel.ts";
import { denseCoefficients, KernelExpansion, queriesFor, trainingParts } from "../../models/expansion.ts";
import { Classifier, type ClassifierParts } from "../../models/model.ts";
import { directReport } from "../embedding.ts";
import { labelledRows } from "../labelled.ts";
import { embeddedRows, SPACE_OPTIONS, spaceKernel, type SpaceOptions } from "../space_options.ts";
import { castVotes, nearestRows } from "./neighbours.ts";

export type NeighbourParts<L extends Label = Label> =
  & ClassifierParts<L>
  & Pick<NeighbourClassifier<L>, "codes" | "voters" | "embedded" | "squaredLengths">;

/** Classifies by a vote among the nearest training rows. */
export class NeighbourClassifier<L extends Label = Label> extends Classifier<L> {
  /** @internal The position in `classes` of each training row's label. */
  readonly codes: Int32Array;
  /** How many neighbours vote. */
  readonly voters: number;
  /**
   * @internal
   * The training rows in the coordinates that the expansion gives. Without them the expansion's basis holds
   * the rows.
   */
  readonly embedded?: Matrix;
  /** @internal For a precomputed kernel with no embedding, the diagonal of the training matrix. */
  readonly squaredLengths?: Float64Array;
  /** The training rows, ready to be searched. */
  readonly #references: Basis;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: NeighbourParts<L>) {
    super(parts);
    const { codes, classes, voters, embedded, expansion } = parts;
    const { basis, basisRows: rows, trainingRows: count } = expansion;
    if (
      codes.length !== (embedded ?? basis).rows || (embedded?.columns ?? 0) !== expansion.offsets.length ||
      codes.some((code) => code < 0 || code >= classes.length) || !integers(1).accepts(voters)
    ) throw new TypeError("Cannot make a classifier: its rows, labels and voters disagree");
    this.codes = codes;
    this.voters = voters;
    this.embedded = embedded;
    this.squaredLengths = parts.squaredLengths;
    this.#references = embedded ? new Basis(embedded) : new Basis(basis, { rows, count });
  }

  /** The coordinates of each row in the embedding. It throws if the model was fitted without one. */
  transform(data: PointsLike): Matrix {
    if (!this.embedded) throw new TypeError("Cannot transform: the model was trained without an embedding");
    return this.expansion.evaluate(data);
  }

  /**
   * For each row, the positions of its nearest training rows, nearest first. Ties go to the earlier one. If a stopped
   * fit kept only a sample of the rows, as its report then says, the positions count within that sample.
   */
  neighbours(data: PointsLike, count: number = this.voters): Int32Array[] {
    const { expansion, embedded } = this;
    const queries = embedded ? expansion.evaluate(data) : queriesFor(expansion, data);
    return nearestRows(
      embedded ? { type: "linear" } : expansion.kernel,
      this.#references,
      queries,
      checkedCount(count),
      this.squaredLengths,
    );
  }

  /** A column per class: its votes, plus less than half a vote that lets the nearest row break a tie. */
  override scores(data: PointsLike): Matrix {
    const lists = this.neighbours(data);
    const scores = new Matrix(lists.length, this.classes.length);
    lists.forEach((rows, i) => castVotes(rows, this.codes, scores.row(i)));
    return scores;
  }

  /** Always true. */
  override get hasProbabilities(): boolean {
    return true;
  }

  /** Each class's share of the votes. */
  override probabilities(data: PointsLike): Matrix {
    const { rows, columns, data: scores } = this.scores(data);
    return new Matrix(
      rows,
      columns,
      scores.map((score) => Math.floor(score) / Math.min(this.voters, this.codes.length)),
    );
  }
}

export function checkedCount(count: number): number {
  if (integers(1).accepts(count)) return count;
  throw new RangeError(`Cannot find ${count} neighbours: expected a whole number from 1`);
}

/** Options of {@linkcode fitKnn}. */
export interface KnnOptions extends SpaceOptions {
  /** How many neighbours vote. Default: 5. */
  neighbours?: number;
}

export const NEIGHBOURS: OptionSpec = {
  ...integers(1, 10_000),
  default: 5,
  help: "How many neighbours vote.",
};
export const KNN_OPTIONS: SchemaOf<KnnOptions> = { neighbours: NEIGHBOURS, ...SPACE_OPTIONS };

/** The training rows under a kernel, as an expansion with no outputs. */
export function storedRows(kernel: Kernel, points: Points): KernelExpansion {
  const parts = trainingParts(kernel, trainingBasis(points, kernel).points);
  return new KernelExpansion({
    ...parts,
    coefficients: denseCoefficients(new Matrix(0, points.rows)),
    offsets: new Float64Array(0),
  });
}

/**
 * The k-nearest-neighbour rule: among the features, in a kernel's feature space, or in any embedding.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitKernelPca, fitKnn } from "@gramkit/gramkit";
 *
 * const rows = [[0, 0], [0, 1], [1, 0], [5, 5], [5, 6], [6, 5]], labels = ["a", "a", "a", "b", "b", "b"];
 * const model = fitKnn(rows, labels, { neighbours: 3, embedding: fitKernelPca(rows, { components: 2 }) });
 * assertEquals(model.predict([[4, 4]]), ["b"]);
 * ```
 *
 * @param data A row per example, or a Gram matrix.
 * @param labels A label per row.
 * @param options How many neighbours vote, and an embedding or a kernel. By default distances are Euclidean.
 * @returns The fitted classifier.
 */
export function fitKnn<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: KnnOptions = {},
): NeighbourClassifier<L> {
  const settings = resolveOptions<Resolved<KnnOptions, "neighbours">>(KNN_OPTIONS, options);
  const { embedding, neighbours: voters } = settings;
  const run = Run.start(settings);
  const training = labelledRows(data, labels);
  const { points, classes } = training;
  const kernel = spaceKernel(settings, points, labels);
  if (embedding) {
    const { expansion, report, codes, features } = embeddedRows(embedding, training, run);
    return new NeighbourClassifier({ expansion, report, classes, codes, voters, embedded: features });
  }
  const squaredLengths = isPrecomputed(kernel)
    ? withArena((arena) => squareGram(arena, trainingBasis(points, kernel), kernel).diagonal)
    : undefined;
  return new NeighbourClassifier({
    expansion: storedRows(kernel, points),
    report: directReport(0),
    classes,
    codes: training.codes,
    voters,
    squaredLengths,
  });
}
