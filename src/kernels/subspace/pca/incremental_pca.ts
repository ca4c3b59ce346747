import { range } from "../../../core/arrays.ts";
import { BOOLEAN, integers, numbers } from "../../../core/domains.ts";
import { OptionError } from "../../../core/errors.ts";
import { onlyIn, resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { SparseMatrix } from "../../../linalg/sparse_matrix.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import {
  densePoints,
  type Points,
  type PointsLike,
  rowRange,
  toPoints,
  trainingPoints,
} from "../../data/points.ts";
import { checkWidth } from "../../functions/gram_matrix.ts";
import { isPrecomputed, type Kernel } from "../../functions/kernel.ts";
import { denseCoefficients, freeExpansion } from "../../models/expansion.ts";
import { shortfall, USUAL_COMPONENTS } from "../components.ts";
import { libraryLimit, step, type StreamState } from "./incremental_step.ts";
import { meanResidual, PCA_OPTIONS, type PcaOptions } from "./kernel_pca.ts";
import {
  innerProducts,
  MOST_LIBRARY_POINTS,
  REDUCED_SET_OPTIONS,
  type ReducedSetOptions,
} from "./reduced_set.ts";
import { KernelSubspace, type SubspaceParts } from "./subspace.ts";

/** The most rows in a batch, whose own decomposition costs their cube. */
const MOST_BATCH_ROWS = 2000;
/** Pre-images are dense, and a step holds several copies of them. */
const MOST_STORED_VALUES = 2 ** 25;

/** How incremental kernel PCA treats its stream. These settings stay with the model. */
export interface PcaStreamOptions extends PcaOptions, ReducedSetOptions {
  /** How many components are tracked. Spare ones keep the leading ones exact. Default: twice `components`. */
  rank?: number;
  /** The rows in one update. Default: 30. */
  batchSize?: number;
  /** Whether to compress the stored points to (rank + 1) · preimages. Otherwise all rows are kept. Default: true. */
  compress?: boolean;
  /** The weight that earlier rows keep at each update. This extends the paper's method. Default: 1. */
  forgetting?: number;
}

/** Options of {@linkcode fitIncrementalKernelPca}. */
export interface IncrementalKernelPcaOptions extends PcaStreamOptions, KernelOptions, RunOptions {}

/** Stream options with their defaults filled in. */
export type StreamSettings =
  & Required<Omit<PcaStreamOptions, "components">>
  & Pick<PcaStreamOptions, "components">;

const STREAM_OPTIONS: SchemaOf<PcaStreamOptions> = {
  ...PCA_OPTIONS,
  rank: { ...integers(1), help: "How many components are tracked; by default twice as many as are kept." },
  batchSize: { ...integers(1, MOST_BATCH_ROWS), default: 30, help: "The rows in one update." },
  compress: {
    ...BOOLEAN,
    default: true,
    help: "Compress the stored points, which keeps time and memory flat.",
  },
  ...REDUCED_SET_OPTIONS,
  forgetting: {
    ...numbers("a number above 0 and at most 1", (share) => share > 0 && share <= 1),
    default: 1,
    help: "The weight that earlier rows keep at each update. This extends the paper's method.",
  },
};

export const INCREMENTAL_PCA_OPTIONS: SchemaOf<IncrementalKernelPcaOptions> = {
  ...STREAM_OPTIONS,
  ...KERNEL_OPTIONS,
  ...RUN_OPTIONS,
};

export type IncrementalPcaParts =
  & SubspaceParts
  & Pick<IncrementalKernelPca, "settings" | "tracked" | "singularValues" | "weight">;

/** A kernel subspace that can take in more rows. `expansion.trainingRows` counts those it has seen. */
export class IncrementalKernelPca extends KernelSubspace {
  /** @internal How the stream is treated. */
  readonly settings: StreamSettings;
  /** @internal Coefficients on the basis: a row for the mean, and then one for each tracked component. */
  readonly tracked: Matrix;
  /** The root of each tracked component's scatter. */
  readonly singularValues: Float64Array;
  /** @internal The number of rows seen, less what has been forgotten. */
  readonly weight: number;

  /** @internal Models come from {@linkcode fitIncrementalKernelPca}, from `update` and from `loadModel`. */
  constructor(parts: IncrementalPcaParts) {
    super(parts);
    const { tracked, singularValues, weight, expansion } = parts;
    if (
      tracked.rows !== singularValues.length + 1 || tracked.columns !== expansion.basis.rows || !(weight > 0)
    ) {
      throw new TypeError("Cannot make an incremental model: the sizes of its parts disagree");
    }
    this.settings = resolveOptions(STREAM_OPTIONS, parts.settings);
    this.tracked = tracked;
    this.singularValues = singularValues;
    this.weight = weight;
  }

  /**
   * Returns the model after more rows, and leaves this one as it is. A loaded model goes on exactly as the saved
   * one would have. The rows are cut into batches, so calls with whole batches give what one long call gives.
   */
  update(data: PointsLike, options: RunOptions = {}): IncrementalKernelPca {
    const { kernel, basis, trainingRows } = this.expansion;
    const points = toPoints(data, "update the model");
    checkWidth(points, basis.columns, "update the model");
    const state = { ...this, points: densePoints(basis, "update the model"), coefficients: this.tracked };
    const seen = { rows: trainingRows, batches: this.report.iterations };
    return consume(
      kernel,
      state,
      seen,
      points,
      this.settings,
      Run.start(resolveOptions(RUN_OPTIONS, options)),
    );
  }
}

/** How much of a stream has gone by. */
interface Seen {
  readonly rows: number;
  readonly batches: number;
}

function modelOf(
  kernel: Kernel,
  state: StreamState,
  seen: Seen,
  settings: StreamSettings,
  stop: string[],
): IncrementalKernelPca {
  const { points, coefficients: tracked, singularValues, weight, totalScatter } = state;
  const eigenvalues = singularValues.slice(
    0,
    settings.components ?? Math.min(settings.rank, USUAL_COMPONENTS),
  ).map((value) => value * value);
  const shown = tracked.selectRows(range(eigenvalues.length).map((k) => k + 1));
  const mean = tracked.selectRows([0]);
  const offsets = innerProducts(kernel, { points, coefficients: mean }, { points, coefficients: shown }).data
    .map((value) => 0 - value);
  const report = {
    objective: meanResidual(totalScatter, eigenvalues, weight),
    gap: 0,
    iterations: seen.batches,
    converged: stop.length === 0,
    warnings: [...stop, ...shortfall(eigenvalues.length, settings.components)],
  };
  const expansion = freeExpansion(kernel, points, seen.rows, denseCoefficients(shown), offsets);
  return new IncrementalKernelPca({
    expansion,
    report,
    eigenvalues,
    mean: mean.data,
    totalScatter,
    settings,
    tracked,
    singularValues,
    weight,
  });
}

function consume(
  kernel: Kernel,
  state: StreamState,
  seen: Seen,
  points: Points,
  settings: StreamSettings,
  run: Run,
): IncrementalKernelPca {
  const stored = settings.compress
    ? libraryLimit(settings) + settings.batchSize
    : state.points.rows + points.rows;
  if (stored > MOST_LIBRARY_POINTS) {
    const advice = settings.compress ? "lower rank or preimages" : "set compress to true";
    throw new OptionError(`Cannot store ${stored} points: the limit is ${MOST_LIBRARY_POINTS}; ${advice}`);
  }
  const width = Math.max(state.points.columns, points.rows > 0 ? points.columns : 0);
  if (stored * width > MOST_STORED_VALUES) {
    throw new RangeError(
      `Cannot store ${stored} dense points of ${width} features: the limit is ${MOST_STORED_VALUES} values`,
    );
  }
  // A sparse row has zeros in the columns that its file never reached, so later rows may be wider.
  if (width > state.points.columns) {
    state = { ...state, points: densePoints(SparseMatrix.from(state.points), "take in the rows", width) };
  }
  let done = 0, { batches } = seen;
  for (; done < points.rows && (done === 0 || !run.shouldStop(done / points.rows)); batches++) {
    const batch = rowRange(points, done, Math.min(points.rows, done + settings.batchSize));
    state = step(kernel, state, densePoints(batch, "take in the rows", width), settings);
    done += batch.rows;
  }
  const stop = done < points.rows
    ? [`Training was stopped after ${done} of ${points.rows} rows; the others can follow in an update`]
    : [];
  return modelOf(kernel, state, { rows: seen.rows + done, batches }, settings, stop);
}

/**
 * Kernel PCA in one pass, with a fixed time per row and fixed memory. The components and the moving mean are kept
 * over a reduced set of points. The model can be saved, loaded and given more rows with `update`.
 *
 * @example
 * ```ts
 * import { assert, assertEquals } from "@std/assert";
 * import { fitIncrementalKernelPca, fitKernelPca, subspaceDistance } from "@gramkit/gramkit";
 *
 * const rows = Array.from({ length: 300 }, (_, i) => [Math.cos(i), Math.sin(2 * i) / 2]);
 * const early = fitIncrementalKernelPca(rows.slice(0, 90), { gamma: 1, components: 3 });
 * const model = early.update(rows.slice(90));
 * assertEquals(model.expansion.trainingRows, 300);
 * assert(subspaceDistance(model, fitKernelPca(rows, { gamma: 1, components: 3 })) < 0.02);
 * ```
 *
 * @param data The first rows of the stream. The default `gamma` comes from them alone.
 * @param options The kernel, the number of components and the size of the reduced set.
 * @returns The fitted subspace.
 */
export function fitIncrementalKernelPca(
  data: PointsLike,
  options: IncrementalKernelPcaOptions = {},
): IncrementalKernelPca {
  const resolved = resolveOptions<IncrementalKernelPcaOptions>(INCREMENTAL_PCA_OPTIONS, options);
  const points = trainingPoints(data);
  const kernel = kernelOf(resolved, points);
  const { components, rank = 2 * (components ?? USUAL_COMPONENTS) } = resolved;
  if (isPrecomputed(kernel)) {
    throw new OptionError(
      "Cannot learn from a stream with a precomputed kernel: it needs the rows' features",
    );
  }
  if (rank < (components ?? 0)) {
    throw new OptionError(`Cannot set rank to ${rank}: expected at least the ${components} components`);
  }
  const settings = { ...onlyIn(STREAM_OPTIONS, resolved), rank } as StreamSettings;
  const empty = {
    points: new Matrix(0, points.columns),
    coefficients: new Matrix(1, 0),
    singularValues: new Float64Array(0),
    weight: 0,
    totalScatter: 0,
  };
  return consume(kernel, empty, { rows: 0, batches: 0 }, points, settings, Run.start(resolved));
}
