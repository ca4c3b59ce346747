// Kernel pooled local subspaces, after Zhang, Peng and Domeniconi. Around each training row the local class means
// differ in some directions. The embedding is the leading eigenvectors of B, the mean of those local scatters.
import { addScaled, dot, sum } from "../../../core/arrays.ts";
import { BOOLEAN, POSITIVE } from "../../../core/domains.ts";
import type { Label } from "../../../core/labels.ts";
import { type Resolved, resolveOptions, type SchemaOf, SEED } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { LAST_DIGITS } from "../../../core/tolerances.ts";
import { generalizedRows } from "../../../linalg/eigen/generalized.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct } from "../../../linalg/products/block_product.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import type { PointsLike } from "../../data/points.ts";
import { distanceGrams } from "../../functions/gram_blocks.ts";
import { withoutConstant } from "../../functions/kernel.ts";
import {
  type Components,
  componentsOf,
  componentsOption,
  positivePart,
  USUAL_COMPONENTS,
} from "../components.ts";
import { directReport, KernelEmbedding } from "../embedding.ts";
import { labelledRows } from "../labelled.ts";
import { TrainingSpace } from "../training_space.ts";
import {
  type Adaptation,
  ADAPTATION_OPTIONS,
  type AdaptationOptions,
  AdaptiveMetric,
  checkNeighbourhood,
} from "./adaptive_metric.ts";
import { smallestPositions } from "./neighbours.ts";

/** Options of {@linkcode fitPooledSubspace}. */
export interface PooledSubspaceOptions extends AdaptationOptions, KernelOptions, RunOptions {
  /** How many components to keep. Default: up to 10. */
  components?: number;
  /**
   * Solve against the pooled local within-class scatter. The paper only suggests this, so the form is ours.
   * Default: false.
   */
  whiten?: boolean;
  /** When whitening, this share of the total variance is added to that scatter in every direction. Default: 0.001. */
  ridge?: number;
  /** The seed of the order of the rows, which matters only if training is stopped. Default: 0. */
  seed?: number;
}

export const POOLED_OPTIONS: SchemaOf<PooledSubspaceOptions> = {
  components: componentsOption(`${USUAL_COMPONENTS}`),
  ...ADAPTATION_OPTIONS,
  localRidge: { ...ADAPTATION_OPTIONS.localRidge, default: 0 },
  whiten: {
    ...BOOLEAN,
    default: false,
    help: "Solve against the pooled local within-class scatter. The paper only suggests this.",
  },
  ridge: {
    ...POSITIVE,
    default: 1e-3,
    help: "When whitening, this share of the total variance is added in every direction.",
  },
  ...KERNEL_OPTIONS,
  seed: SEED,
  ...RUN_OPTIONS,
};

type Settings = Resolved<PooledSubspaceOptions, "whiten" | "ridge" | "seed"> & Adaptation;

/** A neighbourhood, as the rows of each class that is present. */
type Neighbourhood = Int32Array[];

/** After a stop, the search for a first mixed neighbourhood may go on until it has measured this many distances. */
const DISTANCES_AFTER_STOP = 2 ** 20;

/** Every row's neighbourhood, or after a stop a random sample of them that has some mixed one. */
function findNeighbourhoods(
  { basis, kernel }: TrainingSpace,
  codes: Int32Array,
  settings: Settings,
  run: Run,
): Neighbourhood[] {
  const found: Neighbourhood[] = [];
  let spareRows = DISTANCES_AFTER_STOP / codes.length;
  let isMixed = false;
  withArena((arena) => {
    const metric = new AdaptiveMetric(
      arena,
      distanceGrams(arena, basis, kernel)(basis.points),
      codes,
      settings,
    );
    for (const row of new Random(settings.seed).permutation(codes.length)) {
      if (run.shouldStop(found.length / codes.length, "finding neighbourhoods")) {
        if (isMixed) break;
        if (spareRows-- < 0) {
          throw new RangeError(
            `Cannot train: the work was stopped before any of ${found.length} neighbourhoods held two classes; allow more time, or raise neighbourhood`,
          );
        }
      }
      const near = smallestPositions(metric.adapt(metric.plainFrom(row), row), settings.neighbourhood);
      const present = [...new Set(near.map((other) => codes[other]))];
      found.push(present.map((code) => near.filter((other) => codes[other] === code)));
      isMixed ||= present.length > 1;
    }
  });
  if (isMixed) return found;
  throw new RangeError(
    `Cannot train: no neighbourhood of ${settings.neighbourhood} rows holds two classes; raise neighbourhood`,
  );
}

/** The mean of some rows. */
function meanOfRows(rows: Block, chosen: Int32Array): Float64Array {
  const mean = new Float64Array(rows.columns);
  for (const row of chosen) addScaled(mean, 1 / chosen.length, rows.view(row));
  return mean;
}

/**
 * The upper triangle of the mean local scatter of some coordinates Z. It is Zᵀ·T, where a neighbourhood of n rows
 * adds to T's row for each of them: (class mean − mean) / n between the classes, or (row − class mean) / n within.
 */
function pooledScatter(
  rows: Block,
  neighbourhoods: readonly Neighbourhood[],
  kind: "between" | "within",
): Block {
  const { arena, columns } = rows;
  const scatter = Block.zeros(arena, columns, columns);
  arena.scope(() => {
    const pulls = Block.zeros(arena, rows.rows, columns);
    for (const groups of neighbourhoods.filter(({ length }) => kind === "within" || length > 1)) {
      const size = sum(groups.map(({ length }) => length));
      const weight = 1 / (size * neighbourhoods.length);
      const means = groups.map((group) => meanOfRows(rows, group));
      const overall = new Float64Array(columns);
      means.forEach((mean, j) => addScaled(overall, groups[j].length / size, mean));
      groups.forEach((group, j) => {
        for (const row of group) {
          const [from, to] = kind === "between" ? [overall, means[j]] : [means[j], rows.view(row)];
          for (let k = 0, pull = pulls.view(row); k < columns; k++) pull[k] += weight * (to[k] - from[k]);
        }
      });
    }
    addProduct(scatter, rows.transposed, pulls, 1, "upper");
  });
  return scatter;
}

function mirrored(upper: Block): Block {
  for (let i = 1; i < upper.rows; i++) upper.part(i, 0, 1, i).assign(upper.transposed.part(i, 0, 1, i));
  return upper;
}

function pooledComponents(
  rows: Block,
  neighbourhoods: readonly Neighbourhood[],
  { components, whiten, ridge }: Settings,
): Components {
  const between = pooledScatter(rows, neighbourhoods, "between");
  const count = components ?? USUAL_COMPONENTS;
  const variance = sum(new Float64Array(rows.rows).map((_, i) => dot(rows.view(i), rows.view(i)))) /
    rows.rows;
  if (!whiten || variance === 0) return componentsOf(between, count, LAST_DIGITS * variance, components);
  const within = pooledScatter(rows, neighbourhoods, "within");
  for (let j = 0; j < within.rows; j++) within.set(j, j, within.get(j, j) + ridge * variance);
  return positivePart(
    generalizedRows(mirrored(between), mirrored(within), count),
    LAST_DIGITS / ridge,
    components,
  );
}

/**
 * Kernel pooled local subspaces: a supervised embedding from local differences between class means. Unlike GDA it
 * can have more useful components than there are classes. With `kernel: "linear"` it is linear local pooling.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitPooledSubspace } from "@gramkit/gramkit";
 *
 * // The wide first column says nothing about the class.
 * const rows = Array.from({ length: 200 }, (_, i) => [3 * Math.sin(i * i), Math.cos(3 * i)]);
 * const model = fitPooledSubspace(rows, rows.map(([, y]) => y > 0), { kernel: "linear", components: 1 });
 * assert(Math.abs(model.expansion.basis.toArray()[0][1]) > 0.99);
 * ```
 *
 * @param data A row per example, or a Gram matrix. The limit is 8,000 rows; with the linear kernel, 8,000 columns
 * will do instead.
 * @param labels A label per row.
 * @param options The kernel, the number of components and the neighbourhoods.
 * @returns The fitted embedding. Unless it is whitened, its components are orthonormal in the feature space.
 */
export function fitPooledSubspace(
  data: PointsLike,
  labels: ArrayLike<Label>,
  options: PooledSubspaceOptions = {},
): KernelEmbedding {
  const settings = resolveOptions<Settings>(POOLED_OPTIONS, options);
  const run = Run.start(settings);
  const { points, codes } = labelledRows(data, labels);
  const space = new TrainingSpace(points, withoutConstant(kernelOf(settings, points, { labels })), true);
  checkNeighbourhood(settings, points.rows);
  space.checkCoordinates();
  const neighbourhoods = findNeighbourhoods(space, codes, settings, run.part(0, 0.8));
  return withArena((arena) => {
    const coordinates = space.coordinates(arena, run.part(0.8, 0.9));
    const { values, vectors, warnings } = pooledComponents(coordinates.rows, neighbourhoods, settings);
    const report = directReport(
      0 - sum(values),
      [...coordinates.warnings, ...warnings],
      neighbourhoods.length < points.rows || coordinates.isPartial,
    );
    return new KernelEmbedding({ expansion: coordinates.expansion(vectors), eigenvalues: values, report });
  });
}
