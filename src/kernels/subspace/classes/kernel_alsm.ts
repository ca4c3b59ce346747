import { pickDoubles, range, sortedPositions, sum } from "../../../core/arrays.ts";
import { choices, integers } from "../../../core/domains.ts";
import { OptionError } from "../../../core/errors.ts";
import type { Label } from "../../../core/labels.ts";
import { type Resolved, resolveOptions, type SchemaOf, SEED } from "../../../core/options.ts";
import { Run } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { SparseMatrix } from "../../../linalg/sparse_matrix.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import { type Points, type PointsLike, stackPoints } from "../../data/points.ts";
import { trainingBasis } from "../../functions/evaluator.ts";
import { squareGram } from "../../functions/gram_blocks.ts";
import type { Kernel } from "../../functions/kernel.ts";
import { KernelExpansion, trainingParts } from "../../models/expansion.ts";
import { centresOf, sampleRows } from "../k_means.ts";
import { type Labelled, labelledRows } from "../labelled.ts";
import { MOST_COORDINATES } from "../training_space.ts";
import { BasisPool, type ClassSubspace } from "./class_bases.ts";
import { type AlsmRoundOptions, type Learning, LEARNING_OPTIONS, learnSubspaces } from "./learning_rounds.ts";
import { SubspaceClassifier } from "./subspace_classifier.ts";

/** Options of every classifier with a subspace per class. */
export interface ClassSubspaceOptions {
  /**
   * The dimension of each class's subspace, if its rank allows. Default: 30, or with the linear kernel a
   * third of the features if that is less.
   */
  components?: number;
}

/** Options of {@linkcode fitKernelAlsm}. */
export interface KernelAlsmOptions extends ClassSubspaceOptions, AlsmRoundOptions, KernelOptions {
  /**
   * What joins the centres in a class's basis. `"greedy"`, the default: the hard rows that it represents worst.
   * `"random"`: any hard rows. `"all"`: every hard row and every row of the class, with no cap. `"k-means"`:
   * nothing, and the whole basis is centres.
   */
  basis?: "greedy" | "random" | "all" | "k-means";
  /** The most vectors in a class's basis, its centres included. Default: 200. */
  basisSize?: number;
  /** The k-means centres that each basis starts from. With a precomputed kernel they are random rows. Default: 10. */
  centres?: number;
  /** The seed of the clustering. Default: 0. */
  seed?: number;
}

const USUAL_DIMENSION = 30;

export const CLASS_SUBSPACE_OPTIONS: SchemaOf<ClassSubspaceOptions> = {
  components: {
    ...integers(1),
    help:
      `The dimension of each class's subspace. By default ${USUAL_DIMENSION}, or with the linear kernel a third of the features if that is less.`,
  },
};

export const KERNEL_ALSM_OPTIONS: SchemaOf<KernelAlsmOptions> = {
  ...CLASS_SUBSPACE_OPTIONS,
  ...LEARNING_OPTIONS,
  basis: {
    ...choices("greedy", "random", "all", "k-means"),
    default: "greedy",
    help:
      "What joins a class's centres: the hard rows represented worst, any hard rows, all its rows, or more centres.",
  },
  basisSize: { ...integers(1, MOST_COORDINATES), default: 200, help: "The most vectors in a class's basis." },
  centres: { ...integers(1), default: 10, help: "The k-means centres that each basis starts from." },
  ...KERNEL_OPTIONS,
  seed: SEED,
};

type Settings = Resolved<KernelAlsmOptions, "basis" | "basisSize" | "centres" | "seed"> & Learning;

/** The dimension of each subspace. One that fills the feature space would give every class the same score. */
export function classDimension(
  { components }: ClassSubspaceOptions,
  kernel: Kernel,
  { columns }: Points,
): number {
  if (kernel.type !== "linear") return components ?? USUAL_DIMENSION;
  if (components !== undefined && components >= columns) {
    throw new OptionError(
      `Cannot set components to ${components}: with ${columns} features every class would score alike; expected fewer`,
    );
  }
  return components ?? Math.min(USUAL_DIMENSION, Math.ceil(columns / 3));
}

/** One expansion for all classes, in which a vector that several of them use is stored once. */
export function joinSubspaces(
  kernel: Kernel,
  pool: Points,
  trainingRows: number,
  subspaces: readonly Omit<ClassSubspace, "scores">[],
): Pick<SubspaceClassifier, "expansion" | "dimensions"> {
  const used = Int32Array.from(new Set(subspaces.flatMap(({ basis }) => [...basis]))).sort();
  const places = new Map(Array.from(used, (vector, place) => [vector, place]));
  const rows = subspaces.flatMap(({ basis, coefficients }) => {
    const order = sortedPositions(basis);
    const indices = order.map((k) => places.get(basis[k])!);
    return Array.from(
      { length: coefficients.rows },
      (_, k) => ({ indices, values: pickDoubles(coefficients.row(k), order) }),
    );
  });
  const expansion = new KernelExpansion({
    ...trainingParts(kernel, pool, used),
    basisRows: used.map((vector) => vector < trainingRows ? vector : -1),
    trainingRows,
    coefficients: SparseMatrix.fromRows(rows, used.length),
    offsets: new Float64Array(rows.length),
  });
  return { expansion, dimensions: Int32Array.from(subspaces, ({ coefficients }) => coefficients.rows) };
}

/** The training rows followed by every class's centres, and the place of each class's centres among them. */
function poolWithCentres(
  { points, members }: Labelled,
  kernel: Kernel,
  count: number,
  random: Random,
  run: Run,
): [pool: Points, centres: Int32Array[]] {
  const sets = [points];
  const centres = members.map((rows, code) => {
    const found = count > 0
      ? centresOf(kernel, points, rows, count, random, run.step(code, members.length))
      : undefined;
    const first = sum(sets.map((set) => set.rows));
    if (found) sets.push(found);
    return found ? range(found.rows).map((k) => first + k) : sampleRows(rows, count, random);
  });
  return [sets.length > 1 ? stackPoints(sets) : points, centres];
}

/**
 * Kernel ALSM, after Washizawa: a kernel subspace per class that learns from the rows near its boundaries. Its
 * accuracy is about that of a support vector machine, and `basisSize` caps the vectors that each class stores.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitKernelAlsm } from "@gramkit/gramkit";
 *
 * const rings = Array.from({ length: 90 }, (_, i) => [Math.cos(i), Math.sin(i)].map((x) => x * (1 + i % 3)));
 * const model = fitKernelAlsm(rings, rings.map((_, i) => 1 + i % 3), { gamma: 1 });
 * assertEquals(model.predict([[0, 1], [-2, 0], [2.1, 2.1]]), [1, 2, 3]);
 * ```
 *
 * @param data A row per example, or a Gram matrix. Nothing is centred; the paper scales each row to unit length.
 * @param labels A label per row.
 * @param options The kernel, the subspaces' dimension, their bases and how they learn.
 * @returns The fitted classifier.
 */
export function fitKernelAlsm<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: KernelAlsmOptions = {},
): SubspaceClassifier<L> {
  const settings = resolveOptions<Settings>(KERNEL_ALSM_OPTIONS, options);
  const run = Run.start(settings);
  const training = labelledRows(data, labels);
  const { points, classes } = training;
  const kernel = kernelOf(settings, points, { labels });
  const components = classDimension(settings, kernel, points);
  const { basis, basisSize: size } = settings;
  const random = new Random(settings.seed);
  const centreCount = basis === "all" ? 0 : basis === "k-means" ? size : Math.min(size, settings.centres);
  const [pool, centres] = poolWithCentres(training, kernel, centreCount, random, run.part(0, 0.05));
  const selection = { rule: basis === "k-means" ? "none" as const : basis, size, random };
  const [subspaces, report] = withArena((arena) => {
    const bases = new BasisPool(arena, squareGram(arena, trainingBasis(pool, kernel), kernel), points.rows);
    return learnSubspaces(
      training,
      settings,
      run.part(0.05, 1),
      (code, emphasis) => bases.fit(centres[code], emphasis, components, selection),
    );
  });
  return new SubspaceClassifier({ ...joinSubspaces(kernel, pool, points.rows, subspaces), report, classes });
}
