// The span of the class means in a kernel's feature space. With Φ_b holding √π·(class mean − mean) for each class,
// the between-class scatter is Φ_b·Φ_bᵀ, and the small matrix Φ_bᵀ·Φ_b = E·Λ·Eᵀ has the same eigenvalues.
import { largestMagnitude, pickIntegers, range, scaled, sum } from "../../../core/arrays.ts";
import { Run } from "../../../core/progress.ts";
import type { FitReport } from "../../../core/report.ts";
import { checkFinite } from "../../../linalg/checks.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { matmul } from "../../../linalg/products/product.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { SparseMatrix } from "../../../linalg/sparse_matrix.ts";
import { shiftedRows } from "../../data/points.ts";
import { classMembers } from "../../data/training_set.ts";
import { isPrecomputed, type Kernel, withoutConstant } from "../../functions/kernel.ts";
import { type Meter, UNMETERED, untilStopped } from "../../grams/metered_pass.ts";
import { KernelExpansion, trainingParts } from "../../models/expansion.ts";
import { componentsOf } from "../components.ts";
import type { Labelled } from "../labelled.ts";
import { amongAllRows, fairSample, labelledSubset, meteredOutputs, sampledReport } from "../stopping.ts";
import { TrainingSpace } from "../training_space.ts";
import { classMeans } from "./class_scatter.ts";

/** Directions with less than this share of the largest between-class variance are rounding. */
const RANK_CUT = 1e-10;

/** Coordinates in which the between-class scatter of some training rows is the identity, and their mean is zero. */
export interface Whitened {
  /** A row per point, whether or not it was one of those training rows. */
  readonly features: Matrix;
  /** The training rows of each class. */
  readonly members: readonly Int32Array[];
  /** The between-class variance along each direction before whitening. */
  readonly variances: Float64Array;
  readonly warnings: readonly string[];
  /** The functions `rotation` · coordinates of any point; by default the coordinates themselves. */
  expansion(rotation?: Matrix): KernelExpansion;
}

/** The rows that a stopped pass went on with, and how many there were in all. */
interface Sample {
  readonly rows: Int32Array;
  readonly among: number;
}

/** A row per point, and a column per fold and class: the sum of its kernel values with those rows. */
function groupSums(
  space: TrainingSpace,
  { points, codes, classes }: Labelled,
  folds: Int32Array,
  meter: Meter,
): Matrix {
  const groupCount = classes.length * (largestMagnitude(folds) + 1);
  const groupOfRow = codes.map((code, row) => folds[row] * classes.length + code);
  const groups = classMembers(groupOfRow, groupCount, range(points.rows));
  if (space.features) {
    const totals = classMeans(space.features, groups);
    groups.forEach((rows, group) => totals.row(group).set(scaled(totals.row(group), rows.length)));
    const sums = matmul(space.features, totals, { transposeRight: true });
    checkFinite(sums, "multiply the features");
    return sums;
  }
  const coefficients = SparseMatrix.fromRows(
    groups.map((indices) => ({ indices, values: new Float64Array(indices.length).fill(1) })),
    points.rows,
  );
  const parts = trainingParts(space.kernel, space.basis.points);
  const summed = new KernelExpansion({ ...parts, coefficients, offsets: new Float64Array(groupCount) });
  return meteredOutputs(summed, points, meter);
}

/**
 * Every point's similarity to every class, split by fold. One pass over the kernel serves all folds. If that pass is
 * stopped, the points are a sample of the rows.
 */
export class ClassSimilarities {
  /** The points, with their classes and folds. */
  readonly training: Labelled;
  readonly folds: Int32Array;
  readonly #space: TrainingSpace;
  /** As from `groupSums`. */
  readonly #sums: Matrix;
  readonly #sample?: Sample;

  private constructor(training: Labelled, kernel: Kernel, folds: Int32Array, meter: Meter, sample?: Sample) {
    this.training = training;
    this.folds = folds;
    this.#space = new TrainingSpace(training.points, withoutConstant(kernel), true);
    this.#sums = groupSums(this.#space, training, folds, meter);
    this.#sample = sample;
  }

  static measure(
    training: Labelled,
    kernel: Kernel,
    run: Run = Run.start(),
    folds: Int32Array = new Int32Array(training.codes.length),
  ): ClassSimilarities {
    const { codes } = training;
    return untilStopped(
      run,
      // A precomputed kernel is only read.
      (meter) => new ClassSimilarities(training, kernel, folds, isPrecomputed(kernel) ? UNMETERED : meter),
      (budget) => {
        const rows = fairSample(codes.length, Math.sqrt(budget), codes);
        const sample = { rows, among: codes.length };
        return new ClassSimilarities(
          labelledSubset(training, rows),
          kernel,
          pickIntegers(folds, rows),
          UNMETERED,
          sample,
        );
      },
    );
  }

  /** The report of a model that is made from these similarities, marked if they are of a sample. */
  marked(report: FitReport): FitReport {
    return this.#sample ? sampledReport(report, this.#sample.rows.length, this.#sample.among) : report;
  }

  /** Each point's mean kernel value with the given rows of each class, which are those outside one fold. */
  #meanSimilarities(members: readonly Int32Array[], heldOut: number): Matrix {
    const sums = this.#sums;
    const count = members.length;
    const means = new Matrix(sums.rows, count);
    for (let row = 0; row < sums.rows; row++) {
      for (let group = 0; group < sums.columns; group++) {
        if (Math.floor(group / count) === heldOut) continue;
        means.data[row * count + group % count] += sums.data[row * sums.columns + group] /
          (members[group % count].length || 1);
      }
    }
    return means;
  }

  /**
   * The coordinates Λ⁻¹·Eᵀ·Φ_bᵀ·φ(x), learned without the rows of one fold. The power is −1, since Φ_b·E has
   * length √Λ.
   */
  whiten(heldOut = -1): Whitened {
    const members = this.training.members.map((rows) => rows.filter((row) => this.folds[row] !== heldOut));
    const count = members.length;
    const total = sum(members.map((rows) => rows.length));
    const shares = members.map((rows) => rows.length / total);
    const contrasts = Matrix.from(
      shares.map((own, c) => shares.map((share, other) => Math.sqrt(own) * (Number(c === other) - share))),
    );
    const similarities = this.#meanSimilarities(members, heldOut);
    const betweenMeans = classMeans(similarities, members);
    const small = matmul(matmul(contrasts, betweenMeans), contrasts, { transposeRight: true });
    const noise = Math.max(
      16 * Number.EPSILON * largestMagnitude(similarities.data),
      RANK_CUT * largestMagnitude(small.data),
    );
    const [variances, mixing, warnings] = withArena((arena) => {
      const { values, vectors, warnings } = componentsOf(Block.from(arena, small), count - 1, noise);
      return [
        values,
        matmul(vectors.scaleRows((k) => 1 / values[k]).toMatrix(), contrasts),
        warnings,
      ] as const;
    });
    const centre = matmul([shares], betweenMeans);
    const expansion = (rotation: Matrix = Matrix.identity(mixing.rows)): KernelExpansion => {
      const byClass = matmul(rotation, mixing);
      const coefficients = new Matrix(byClass.rows, similarities.rows);
      for (let k = 0; k < byClass.rows; k++) {
        const own = coefficients.row(k);
        members.forEach((rows, code) => rows.forEach((row) => own[row] = byClass.get(k, code) / rows.length));
      }
      const offsets = matmul(centre, byClass, { transposeRight: true }).data.map((value) => 0 - value);
      const fitted = this.#space.expansion(coefficients, offsets);
      return this.#sample ? amongAllRows(fitted, this.#sample.rows, this.#sample.among) : fitted;
    };
    return {
      features: matmul(shiftedRows(similarities, centre.data), mixing, { transposeRight: true }),
      members,
      variances,
      warnings,
      expansion,
    };
  }
}
