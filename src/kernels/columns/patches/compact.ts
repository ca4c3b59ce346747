// A smaller copy of a model. Its features are rounded coarsely, and each patch keeps the rows that matter most, whose
// coefficients are fitted again so that they give the old values.
import { dot, leastPositions, mean, range, sum } from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { ColumnExpansion } from "../expansion.ts";
import { ownValue } from "../weights.ts";
import { chooseCentres } from "./centres.ts";
import { PatchedExpansion, type PlacedLayer } from "./expansion.ts";
import { coarsened, codesOf, type GriddedKernel, narrowWeights, onGrid, pointsOf } from "./grid.ts";
import { valuesAt } from "./layer.ts";
import { EMPTY_PATCH, packPatch, type Patch, unpackPatch } from "./packing.ts";
import { project } from "./span_function.ts";
import { ONE_PATCH } from "./tree.ts";

/**
 * For a layer of one patch and for one of many: how far a step of a feature may move the kernel, how far rounding the
 * coefficients may move the values, and the ridge of the new fit. The last two are relative to the values.
 */
const WHOLE = { coarseness: 5e-4, rounding: 0.003, ridge: 1e-3, passes: 3 };
const PATCHED = { coarseness: 0.12, rounding: 0.05, ridge: 0.002, passes: 1 };
/** Beside patches, the layers of one patch take at most this share of the room. */
const WHOLE_SHARE = 0.3;
/** Fitting again costs the square of the rows that a patch keeps. */
const MOST_KEPT = 2400;
/** A guess at the bytes of a coefficient, and how much less is aimed for when the guess has proved too low. */
const COEFFICIENT_BYTES = 1.7, MARGIN = 0.98;

/** A layer to be shrunk. One that was rounded from an exact model has lost too much to be kept as it is, and comes with its true values. */
interface Original {
  readonly layer: PlacedLayer;
  readonly exact?: (points: Matrix) => Float64Array[];
}

export function originalsOf(expansion: ColumnExpansion | PatchedExpansion): Original[] {
  if (expansion instanceof PatchedExpansion) return expansion.layers.map((layer) => ({ layer }));
  const basis = expansion.basis as Matrix, { offsets } = expansion;
  return expansion.members.flatMap(({ weights, coefficients: all }) => {
    const lists = Array.from(offsets, (_, k) => all.subarray(k * basis.rows, (k + 1) * basis.rows));
    const isUsed = lists.map((own) => own.some((value) => value !== 0));
    const firstOutput = isUsed.indexOf(true), end = isUsed.lastIndexOf(true) + 1;
    if (firstOutput < 0) return [];
    // The offsets hold the kernel's constant already.
    const kernel = onGrid(basis, { ...weights, amplitudes: weights.amplitudes.slice().fill(0, 3) });
    const patches = [
      packPatch({
        codes: codesOf(kernel, basis, range(basis.rows)),
        coefficients: lists.slice(firstOutput, end),
      }),
    ];
    const exact = (points: Matrix): Float64Array[] => {
      const parts = {
        ...expansion,
        basis: columnsOf(basis, weights.features),
        offsets: offsets.map(() => 0),
      };
      const values = new ColumnExpansion(parts, [{ weights: narrowWeights(kernel), coefficients: all }])
        .evaluate(points);
      return Array.from(range(end).subarray(firstOutput), (k) => values.column(k));
    };
    return {
      layer: { ...kernel, tree: ONE_PATCH, outputs: end - firstOutput, patches, factor: 1, firstOutput },
      exact,
    };
  });
}

function bytesIn(layers: readonly PlacedLayer[]): number {
  return sum(layers.flatMap(({ patches }) => patches.map(({ length }) => length)));
}

/** One patch of a layer, with only the layer's features. */
class Source {
  /** For each row, the square of what it adds to the model, per byte that it takes. */
  readonly worths: Float64Array;
  readonly rowBytes: number;
  readonly #layer: PlacedLayer;
  readonly #bytes: Uint8Array;
  readonly #coarse: GriddedKernel;
  readonly #valuesAt: (points: Matrix) => Float64Array[];

  constructor({ layer, exact }: Original, coarse: GriddedKernel, bytes: Uint8Array) {
    this.#layer = { ...layer, weights: narrowWeights(layer), tree: ONE_PATCH };
    this.#coarse = { ...coarse, weights: this.#layer.weights };
    this.#bytes = bytes;
    // A copy of the bytes is not kept open afterwards.
    this.#valuesAt = exact ?? ((points) => valuesAt({ ...this.#layer, patches: [bytes.slice()] }, points));
    const [points, { coefficients }] = this.#open(), { rows: count, columns: width } = points;
    const codes = codesOf(this.#coarse, points, range(count)),
      { length } = packPatch({ codes, coefficients: [new Float64Array(count)] });
    this.rowBytes = length / Math.max(1, count) + COEFFICIENT_BYTES * layer.outputs;
    // Of rows that the coarse grid cannot tell apart, the first stands for all.
    const firsts = new Map<string, number>(), joined = coefficients.map(() => new Float64Array(count));
    for (let i = 0; i < count; i++) {
      const key = codes.subarray(i * width, (i + 1) * width).join(),
        first = firsts.get(key) ?? firsts.set(key, i).get(key)!;
      joined.forEach((own, k) => own[first] += coefficients[k][i]);
    }
    const scale = layer.factor ** 2 * ownValue(layer.weights) / this.rowBytes;
    this.worths = joined[0].map((_, i) => scale * sum(joined.map((own) => own[i] ** 2)));
  }

  #open(): [Matrix, Patch] {
    const patch = unpackPatch(this.#bytes, this.#layer.lows.length, this.#layer.outputs);
    return [pointsOf(this.#layer, patch.codes), patch];
  }

  /** The patch with so many rows. One that covers the whole table must also keep its values at a `sample` of that. */
  shrunk(count: number, sample?: Matrix): Uint8Array {
    const [own] = this.#open(),
      { weights } = this.#layer,
      { rounding, ridge, passes } = sample ? WHOLE : PATCHED;
    const kept = Math.min(count, own.rows, MOST_KEPT);
    if (kept === 0) return EMPTY_PATCH;
    const rows = !sample
      ? leastPositions(Float32Array.from(this.worths, (worth) => -worth), kept)
      : kept < own.rows
      ? chooseCentres(own, weights, kept, new Random())
      : range(kept);
    const points = new Matrix(own.rows + (sample?.rows ?? 0), own.columns);
    points.data.set(own.data);
    points.data.set(sample?.data ?? [], own.data.length);
    const values = this.#valuesAt(points),
      square = mean(values.map((list) => dot(list, list) / list.length));
    if (!(square > 0)) return this.shrunk(0);
    const codes = codesOf(this.#coarse, own, rows);
    const coefficients = project(points, values, this.#coarse, codes, { ridge: ridge * square, passes });
    return packPatch({ codes, coefficients }, rounding * Math.sqrt(12 * square / kept) / ownValue(weights));
  }
}

/** How many rows each patch keeps, if the worthiest of all fill the room. */
function countsWithin(sources: readonly Source[], room: number): number[] {
  const worths = Float64Array.from(sources.flatMap(({ worths }) => [...worths])).sort();
  const countsFrom = (at: number): number[] =>
    sources.map((own) => own.worths.filter((worth) => worth >= (worths[at] ?? Infinity)).length);
  let low = 0;
  for (let high = worths.length; low < high;) {
    const middle = (low + high) >> 1;
    if (dot(countsFrom(middle), sources.map(({ rowBytes }) => rowBytes)) > room) low = middle + 1;
    else high = middle;
  }
  return countsFrom(low);
}

function columnsOf({ rows, columns, data }: Matrix, features: Int32Array): Matrix {
  const { length } = features;
  return new Matrix(
    rows,
    length,
    new Float64Array(rows * length).map((_, at) =>
      data[Math.floor(at / length) * columns + features[at % length]]
    ),
  );
}

/** Layers of one sort whose patches take at most `room` bytes, or else none of their rows. */
function shrunkLayers(
  originals: readonly Original[],
  room: number,
  sample: Matrix | undefined,
  run: Run,
): PlacedLayer[] {
  const layers = originals.map(({ layer }) => layer);
  if (bytesIn(layers) <= room && !originals.some(({ exact }) => exact)) return layers;
  const kernels = layers.map((layer) => coarsened(layer, (sample ? WHOLE : PATCHED).coarseness));
  const sources = layers.map((layer, k) =>
      layer.patches.map((bytes) => new Source(originals[k], kernels[k], bytes))
    ),
    all = sources.flat();
  for (let aim = room;;) {
    const counts = sample
      ? all.map(() => Math.floor(aim / sum(all.map(({ rowBytes }) => rowBytes))))
      : countsWithin(all, aim);
    let done = 0;
    const shrunk = layers.map((layer, k) => {
      const narrow = sample && columnsOf(sample, layer.weights.features);
      const patches = sources[k].map((source) => {
        run.shouldStop(done / all.length);
        return source.shrunk(counts[done++], narrow);
      });
      return { ...layer, ...kernels[k], patches };
    });
    if (bytesIn(shrunk) <= room || sum(counts) === 0) return shrunk;
    aim *= MARGIN * room / bytesIn(shrunk);
  }
}

/** The layers with patches of at most `room` bytes in all. `sample` is the features of some training rows. */
export function compacted(
  originals: readonly Original[],
  room: number,
  sample: Matrix,
  run: Run,
): PlacedLayer[] {
  const single = originals.filter(({ layer }) => layer.patches.length === 1),
    patched = originals.filter((own) => !single.includes(own));
  const whole = shrunkLayers(
    single,
    patched.length > 0 ? WHOLE_SHARE * room : room,
    sample,
    run.part(0, 0.2),
  );
  return [...whole, ...shrunkLayers(patched, room - bytesIn(whole), undefined, run.part(0.2, 1))];
}
