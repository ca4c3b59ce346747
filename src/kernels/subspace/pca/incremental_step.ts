// One step of incremental kernel PCA, after Chin and Suter: take in a batch exactly, then compress.
import { dot, largestMagnitude, pickDoubles, sortedPositions, sum } from "../../../core/arrays.ts";
import { unitScale } from "../../../linalg/checks.ts";
import { singularRows } from "../../../linalg/eigen/svd.ts";
import { eigenRows } from "../../../linalg/eigen/symmetric.ts";
import { diagonalOf, Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct, productOf } from "../../../linalg/products/block_product.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { stackPoints } from "../../data/points.ts";
import { gramMatrix } from "../../functions/gram_matrix.ts";
import type { Kernel } from "../../functions/kernel.ts";
import type { Source } from "./preimage_span.ts";
import { compress, innerProducts, type ReducedSetOptions } from "./reduced_set.ts";

/** A compressed component that keeps less than this share of a new direction is dropped. */
const LEAST_KEPT = 1e-6;
/** A direction with less than this share of the scatter has such large coefficients that it spoils the others. */
const LEAST_SCATTER = 1e-10;

/** All that is remembered of a stream. */
export interface StreamState {
  /** The stored points. They are rows of the stream until the first compression. */
  readonly points: Matrix;
  /** Coefficients on those points: a row for the mean, and then one for each orthonormal component. */
  readonly coefficients: Matrix;
  /** The root of each component's scatter, from the largest down. */
  readonly singularValues: Float64Array;
  /** The number of rows seen, less what has been forgotten. It is not the number of stored points. */
  readonly weight: number;
  /** The sum of those rows' squared distances from the mean. */
  readonly totalScatter: number;
}

/** What a step needs to know. */
export interface StepSettings extends Required<ReducedSetOptions> {
  readonly rank: number;
  readonly centre: boolean;
  readonly forgetting: number;
  readonly compress: boolean;
}

/**
 * The vectors whose scatter a batch of i points adds to that of n earlier ones, and the new mean. When centring
 * they are the batch less its own mean, and √(n·i / (n + i)) times the gap between the two means.
 */
function newScatter(
  arena: Arena,
  oldMean: Float64Array,
  n: number,
  i: number,
  centre: boolean,
): [vectors: Block, mean: Float64Array] {
  const stored = oldMean.length;
  const vectors = Block.zeros(arena, centre ? i + 1 : i, stored + i);
  const mean = new Float64Array(stored + i);
  for (let k = 0; k < i; k++) vectors.view(k).fill(centre ? -1 / i : 0, stored)[stored + k] += 1;
  if (!centre) return [vectors, mean];
  vectors.view(i).fill(-1 / i, stored).set(oldMean);
  vectors.row(i).scale(Math.sqrt(n * i / (n + i)));
  mean.fill(1 / (n + i), stored).set(oldMean.map((coefficient) => coefficient * n / (n + i)));
  return [vectors, mean];
}

/**
 * Replaces the rows by their parts outside the span of some orthonormal components, and returns their
 * coordinates.
 */
function splitOff(rows: Block, components: Block, gram: Block): Block {
  const duals = productOf(components, gram).transposed;
  const coordinates = Block.zeros(rows.arena, rows.rows, components.rows);
  // Twice, since one projection leaves a small remainder far from orthogonal.
  for (let pass = 0; pass < 2; pass++) {
    addProduct(coordinates, rows, duals);
    addProduct(rows, productOf(rows, duals), components, -1);
  }
  return coordinates;
}

/**
 * The nearest orthonormal rows, which keep their order and signs: M^(−1/2) times the rows, where M holds
 * their inner products.
 */
function nearestOrthonormal(rows: Block, gram: Block): Block {
  const { values, vectors } = eigenRows(productOf(productOf(rows, gram), rows.transposed));
  // With dependent rows there is no such set, so the last, least important one goes.
  if (values.at(-1)! < LEAST_KEPT) return nearestOrthonormal(rows.part(0, 0, rows.rows - 1), gram);
  return productOf(vectors.transposed, productOf(vectors, rows).scaleRows((k) => 1 / Math.sqrt(values[k])));
}

/**
 * The exact principal components of the old ones and a batch, cut to the rank. `gram` covers the stored
 * points and the batch.
 */
function absorb(
  arena: Arena,
  state: StreamState,
  points: Matrix,
  gram: Block,
  settings: StepSettings,
): StreamState {
  const { coefficients, singularValues: old } = state;
  const added = points.rows - state.points.rows;
  const rank = old.length;
  const { forgetting } = settings, weight = forgetting * state.weight;
  const [fresh, mean] = newScatter(arena, coefficients.row(0), weight, added, settings.centre);
  const components = Block.zeros(arena, rank, points.rows);
  components.part(0, 0, rank, state.points.rows).load(coefficients, 1);
  const inside = splitOff(fresh, components, gram);
  const outside = productOf(productOf(fresh, gram), fresh.transposed);
  const addedScatter = sum(
    new Float64Array(fresh.rows).map((_, k) => outside.get(k, k) + dot(inside.view(k), inside.view(k))),
  );
  const noise = 4 * Number.EPSILON * fresh.rows *
    largestMagnitude(diagonalOf(gram).subarray(state.points.rows));
  // The cut is relative to all the scatter: what lies outside may be nothing but rounding.
  const floor = Math.max(noise, LEAST_SCATTER * Math.max(addedScatter, forgetting * old[0] ** 2 || 0));
  const { values, vectors } = eigenRows(outside);
  const novel = values.filter((value) => value > floor).length;
  const basis = Block.zeros(arena, rank + novel, points.rows);
  const middle = Block.zeros(arena, rank + novel, rank + fresh.rows);
  basis.part(0, 0, rank).assign(components);
  basis.part(rank, 0).assign(productOf(vectors.part(0, 0, novel), fresh)).scaleRows((k) =>
    1 / Math.sqrt(values[k])
  );
  old.forEach((value, k) => middle.set(k, k, Math.sqrt(forgetting) * value));
  middle.part(0, rank, rank).assign(inside.transposed);
  middle.part(rank, rank).assign(vectors.part(0, 0, novel)).scaleRows((k) => Math.sqrt(values[k]));
  const scale = unitScale(Math.sqrt(Math.max(floor, addedScatter)));
  const { left, values: singular } = singularRows(middle.scale(scale));
  const singularValues = singular.map((value) => value / scale).filter((value, k) =>
    k < settings.rank && value * value > floor
  );
  // Each component keeps the sign of the one it succeeds, so that coordinates do not flip along the stream.
  const rotation = left.part(0, 0, singularValues.length).scaleRows((k) => left.get(k, k) < 0 ? -1 : 1);
  const turned = nearestOrthonormal(productOf(rotation, basis), gram);
  return {
    points,
    coefficients: stackPoints([new Matrix(1, points.rows, mean), turned.toMatrix()]),
    singularValues: singularValues.slice(0, turned.rows),
    weight: weight + added,
    totalScatter: forgetting * state.totalScatter + addedScatter,
  };
}

/**
 * The same state over a reduced set. Each component's singular value shrinks by its cosine with the one it
 * replaces.
 */
function shrink(
  arena: Arena,
  kernel: Kernel,
  state: StreamState & Source,
  settings: StepSettings,
): StreamState {
  const { points, coefficients } = compress(kernel, state, settings);
  const rough = Block.from(arena, coefficients).part(1, 0);
  const components = nearestOrthonormal(rough, Block.from(arena, gramMatrix(kernel, points))).toMatrix();
  const cosines = innerProducts(kernel, { points, coefficients: components }, state);
  const values = state.singularValues.slice(0, components.rows).map((value, k) =>
    value * cosines.get(k, k + 1)
  );
  const order = sortedPositions(values.map((value) => -value)).filter((k) => values[k] > 0);
  return {
    weight: state.weight,
    totalScatter: state.totalScatter,
    points,
    coefficients: stackPoints([coefficients.selectRows([0]), components.selectRows(order)]),
    singularValues: pickDoubles(values, order),
  };
}

/** The state after one more batch. */
export function step(kernel: Kernel, state: StreamState, batch: Matrix, settings: StepSettings): StreamState {
  const points = stackPoints([state.points, batch]);
  const gram = gramMatrix(kernel, points);
  return withArena((arena) => {
    const next = arena.scope(() => absorb(arena, state, points, Block.from(arena, gram), settings));
    if (!settings.compress || points.rows <= libraryLimit(settings)) return next;
    const rowLength = largestMagnitude(diagonalOf(gram).subarray(state.points.rows));
    return shrink(arena, kernel, { ...next, gram, rowLength }, settings);
  });
}

/** The most points that are stored between steps, if they are compressed. */
export function libraryLimit({ rank, preimages }: Pick<StepSettings, "rank" | "preimages">): number {
  return (rank + 1) * preimages;
}
