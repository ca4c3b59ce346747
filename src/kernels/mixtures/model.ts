import { addScaled, dot } from "../../core/arrays.ts";
import { rowError } from "../../core/data/batches.ts";
import type { Label } from "../../core/labels.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { combinedKernel } from "../banks/bank.ts";
import { type Points, type PointsLike, rowRange } from "../data/points.ts";
import type { Kernel } from "../functions/kernel.ts";
import { cosTurns, denseRows, TURN, waveFeatures } from "../grams/waves.ts";
import { type ExpansionParts, KernelExpansion, queriesFor } from "../models/expansion.ts";
import { KernelClassifier } from "../models/machine_models.ts";
import type { ClassifierParts } from "../models/model.ts";

/** Up to this many waves of one output are quicker row by row than as a matrix product. */
const FEW_WAVES = 4;
/** Rows whose waves are in memory together. */
const BATCH_ROWS = 1024;

/** Sums of waves, which hold no training row. */
export interface Waves {
  /** A frequency per row. */
  readonly frequencies: Matrix;
  /** A row per output, with the factors on the cosine and on the sine of each frequency side by side. */
  readonly factors: Matrix;
}

/** Adds a cos θ + b sin θ, as one shifted cosine. Four sums keep the processor's adders busy. */
function addWave(
  { data, columns }: Matrix,
  frequency: Float64Array,
  a: number,
  b: number,
  out: Float64Array,
): void {
  const amplitude = Math.hypot(a, b);
  const phase = Math.atan2(b, a) / TURN;
  const angles = new Float64Array(out.length);
  for (let row = 0, at = 0; row < out.length; row++, at += columns) {
    let first = 0, second = 0, third = 0, fourth = 0, j = 0;
    for (; j + 4 <= columns; j += 4) {
      first += data[at + j] * frequency[j];
      second += data[at + j + 1] * frequency[j + 1];
      third += data[at + j + 2] * frequency[j + 2];
      fourth += data[at + j + 3] * frequency[j + 3];
    }
    for (; j < columns; j++) first += data[at + j] * frequency[j];
    angles[row] = first + second + (third + fourth);
  }
  for (let row = 0; row < out.length; row++) {
    out[row] += amplitude * cosTurns(angles[row] * (1 / TURN) - phase);
  }
}

/** A kernel expansion plus sums of waves. With cosines alone it has no basis, and a row costs a dot product per wave. */
export class WaveExpansion extends KernelExpansion {
  /** What the cosine kernels add to each output. */
  readonly waves: Waves;

  /** The waves must have the width of the basis, and its outputs. */
  constructor(parts: ExpansionParts, waves: Waves) {
    super(parts);
    const { frequencies, factors } = this.waves = waves;
    if (
      frequencies.columns !== parts.basis.columns || factors.rows !== parts.offsets.length ||
      factors.columns !== 2 * frequencies.rows
    ) {
      throw new TypeError(
        "Cannot make a kernel expansion: the sizes of its basis, waves and offsets disagree",
      );
    }
  }

  #addWaves(queries: Points, sums: Matrix): void {
    const { frequencies, factors } = this.waves;
    const count = frequencies.rows;
    if (sums.columns === 1 && count <= FEW_WAVES) {
      for (let k = 0; k < count; k++) {
        addWave(
          denseRows(queries, frequencies.columns),
          frequencies.row(k),
          factors.data[2 * k],
          factors.data[2 * k + 1],
          sums.data,
        );
      }
      return;
    }
    const features = waveFeatures(queries, frequencies, new Float64Array(count).fill(1));
    for (let row = 0; row < sums.rows; row++) {
      const own = features.row(row);
      addScaled(sums.row(row), 1, this.offsets.map((_, output) => dot(own, factors.row(output))));
    }
  }

  /** As for any expansion. */
  override evaluate(
    data: PointsLike,
    width: number = this.offsets.length,
    summarise?: (outputs: Float64Array, out: Float64Array) => void,
  ): Matrix {
    const { basis, offsets, waves } = this;
    // Checking every value would take as long as the rest. One that is not finite shows in the sums.
    const isDirect = data instanceof Matrix && data.columns === basis.columns && waves.frequencies.rows > 0;
    const queries = isDirect ? data : queriesFor(this, data);
    const sums = basis.rows > 0 ? super.evaluate(queries) : new Matrix(queries.rows, offsets.length);
    const { data: values } = sums;
    for (let output = 0; basis.rows === 0 && output < offsets.length; output++) {
      for (let at = output; at < values.length; at += offsets.length) values[at] = offsets[output];
    }
    for (let top = 0; top < sums.rows; top += BATCH_ROWS) {
      const end = Math.min(sums.rows, top + BATCH_ROWS);
      this.#addWaves(rowRange(queries, top, end), rowRange(sums, top, end) as Matrix);
    }
    for (let at = 0; at < values.length; at++) {
      if (Number.isFinite(values[at])) continue;
      queriesFor(this, data);
      throw rowError(
        RangeError,
        Math.floor(at / offsets.length),
        (row) => `Cannot predict: the kernel overflows at row ${row}`,
      );
    }
    if (!summarise) return sums;
    const result = new Matrix(sums.rows, width);
    for (let row = 0; row < sums.rows; row++) summarise(sums.row(row), result.row(row));
    return result;
  }
}

/** A classifier whose kernel is a learned mixture. Its `kernelWeights` are the atoms, and last the identity with τ. */
export class MixtureClassifier<L extends Label = Label> extends KernelClassifier<L> {
  /** The strength of the cosines' stabiliser, if there were cosines on offer. */
  readonly beta?: number;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: ClassifierParts<L> & { beta?: number }) {
    super(parts);
    this.beta = parts.beta;
  }

  /** The learned kernel without the identity, which any other method can take. */
  get kernel(): Kernel {
    return combinedKernel(this.kernelWeights);
  }

  /** The label of each row. */
  override predict(data: PointsLike): L[] {
    const { classes } = this;
    if (classes.length > 2) return super.predict(data);
    const { data: values } = this.decisionValues(data);
    const labels = new Array<L>(values.length);
    for (let row = 0; row < values.length; row++) labels[row] = classes[Number(values[row] > 0)];
    return labels;
  }
}
