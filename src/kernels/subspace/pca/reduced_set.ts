// Reduced sets: a few points whose images span some feature-space vectors almost as well as the many they came from.
import { dot, largestMagnitude, sum } from "../../../core/arrays.ts";
import { choices, integers } from "../../../core/domains.ts";
import { type Resolved, resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { diagonalOf, Matrix } from "../../../linalg/matrix.ts";
import { matmul } from "../../../linalg/products/product.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { densePoints } from "../../data/points.ts";
import { gramMatrix } from "../../functions/gram_matrix.ts";
import { isPrecomputed, type Kernel, withConstant } from "../../functions/kernel.ts";
import { WaveExpansion } from "../../mixtures/model.ts";
import { denseCoefficients, freeExpansion, KernelExpansion } from "../../models/expansion.ts";
import { type Combinations, PreimageSpan, type Source } from "./preimage_span.ts";

/** The most points whose Gram matrix is held, before or after compression. */
export const MOST_LIBRARY_POINTS = 10_000;

/**
 * How several vectors come by their points. `"independent"`: each has its own. `"sequential"`: each also uses the
 * earlier ones. `"refit"`: all are then fitted again on all points. `"shared"`: each point serves all vectors at once.
 */
export type Compression = "independent" | "sequential" | "refit" | "shared";

/** Options of {@linkcode reducedSet}. */
export interface ReducedSetOptions {
  /** The most points to find for each vector. Default: 10. */
  preimages?: number;
  /** How the vectors share their points. Default: `"refit"`, which is the most exact. */
  compression?: Compression;
}

export const REDUCED_SET_OPTIONS: SchemaOf<ReducedSetOptions> = {
  preimages: {
    ...integers(1, MOST_LIBRARY_POINTS),
    default: 10,
    help: "The most stored points per compressed vector.",
  },
  compression: {
    ...choices("independent", "sequential", "refit", "shared"),
    default: "refit",
    help: "How the compressed vectors share their points.",
  },
};

/** Approximates some vectors over at most `preimages` points each. */
export function compress(
  kernel: Kernel,
  source: Source,
  { preimages, compression }: Required<ReducedSetOptions>,
): Combinations {
  const count = source.coefficients.rows, width = source.points.columns;
  // A linear kernel's vectors are their own pre-images.
  if (kernel.type === "linear") {
    return { points: matmul(source.coefficients, source.points), coefficients: Matrix.identity(count) };
  }
  const points: Float64Array[] = [];
  const fits: [firstPoint: number, coefficients: Float64Array][] = [];
  const groups = compression === "independent"
    ? Array.from({ length: count }, (_, t) => source.coefficients.selectRows([t]))
    : [source.coefficients];
  for (const coefficients of source.points.rows > 0 ? groups : []) {
    withArena((arena) => {
      const targets = coefficients.rows;
      const span = new PreimageSpan(arena, kernel, { ...source, coefficients }, targets * preimages);
      const own = Array.from({ length: targets }, (_, t) => {
        const [first, served] = compression === "shared" ? [0, targets] : [t, 1];
        for (let found = 0; found < preimages; found++) if (!span.grow(first, served)) break;
        return span.fit(t, 1).data;
      });
      const isRefitted = compression === "refit" || compression === "shared";
      own.forEach((early, t) => fits.push([points.length, isRefitted ? span.fit(t, 1).data : early]));
      points.push(...span.points);
    });
  }
  const coefficients = new Matrix(count, points.length);
  fits.forEach(([first, values], t) => coefficients.row(t).set(values, first));
  return { points: points.length > 0 ? Matrix.from(points) : new Matrix(0, width), coefficients };
}

/** The inner products between two lists of feature-space vectors. */
export function innerProducts(kernel: Kernel, a: Combinations, b: Combinations): Matrix {
  return matmul(matmul(a.coefficients, gramMatrix(kernel, a.points, b.points)), b.coefficients, {
    transposeRight: true,
  });
}

/** The outcome of {@linkcode reducedSet}. */
export interface ReducedSet {
  /** The shorter expansion, with the same outputs. */
  readonly expansion: KernelExpansion;
  /** Each output's distance from its original in the feature space. At x it is off by at most this times √k(x, x). */
  readonly errors: Float64Array;
}

/**
 * Compresses a kernel expansion to a few points per output, which makes it quicker to evaluate. The points move
 * freely under linear, polynomial, Gaussian and sigmoid kernels and their combinations. Under others they are
 * chosen from the expansion's own.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitSvr, reducedSet } from "@gramkit/gramkit";
 *
 * const rows = Array.from({ length: 200 }, (_, i) => [i / 40]);
 * const model = fitSvr(rows, rows.map(([x]) => Math.sin(3 * x) + Math.sin(99 * x) / 4), { gamma: 2 });
 * const { expansion, errors } = reducedSet(model.expansion, { preimages: 15 });
 * assert(model.expansion.basis.rows > 100 && expansion.basis.rows <= 15);
 * assert(Math.abs(expansion.evaluate([[1]]).get(0, 0) - model.predict([[1]])[0]) <= errors[0]);
 * ```
 *
 * @param original The expansion of a fitted model whose outputs share one kernel, which is positive semidefinite
 * and not precomputed. That leaves out mixtures of cosines, and models with kernel weights per class.
 * @param options How many points to find, and how the outputs share them.
 * @returns The new expansion, and how far it is from the old one.
 */
export function reducedSet(original: KernelExpansion, options: ReducedSetOptions = {}): ReducedSet {
  const action = "compress the expansion";
  // A subclass has terms that its kernel and coefficients do not show. They would be lost without a word.
  const isPlain = original?.evaluate === KernelExpansion.prototype.evaluate ||
    (original instanceof WaveExpansion && original.waves.frequencies.rows === 0);
  if (!isPlain) {
    throw new TypeError(
      `Cannot ${action}: expected a sum over one kernel, without waves or kernel weights per output`,
    );
  }
  const kernel = withConstant(original.kernel);
  const { basis, offsets } = original;
  const settings = resolveOptions<Resolved<ReducedSetOptions, keyof ReducedSetOptions>>(
    REDUCED_SET_OPTIONS,
    options,
  );
  if (isPrecomputed(kernel)) {
    throw new TypeError(`Cannot ${action}: a precomputed kernel has no points to move or keep`);
  }
  const size = Math.max(basis.rows, offsets.length * settings.preimages);
  if (size > MOST_LIBRARY_POINTS) {
    throw new RangeError(
      `Cannot ${action}: it involves ${size} points, and the limit is ${MOST_LIBRARY_POINTS}`,
    );
  }
  const source = { points: densePoints(basis, action), coefficients: original.coefficients.toDense() };
  const gram = gramMatrix(kernel, source.points);
  const reduced = compress(
    kernel,
    { ...source, gram, rowLength: largestMagnitude(diagonalOf(gram)) },
    settings,
  );
  const whole = matmul(source.coefficients, gram);
  const shared = innerProducts(kernel, reduced, source);
  const own = innerProducts(kernel, reduced, reduced);
  const errors = offsets.map((_, t) =>
    Math.sqrt(
      Math.max(0, dot(whole.row(t), source.coefficients.row(t)) - 2 * shared.get(t, t) + own.get(t, t)),
    )
  );
  const constants = offsets.map((offset, t) =>
    "lessOne" in original.kernel && original.kernel.lessOne
      ? offset - sum(source.coefficients.row(t))
      : offset
  );
  return {
    expansion: freeExpansion(
      kernel,
      reduced.points,
      original.trainingRows,
      denseCoefficients(reduced.coefficients),
      constants,
    ),
    errors,
  };
}
