import { describeValue } from "../../core/errors.ts";
import { SINGLE_ERROR } from "../../core/tolerances.ts";
import { checkSymmetric } from "../../linalg/checks.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Gram, SquareGram } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import { type Points, scaledColumns } from "../data/points.ts";
import { FIELD_COLUMNS, fieldCount, type Sequences, sequencesOf } from "../data/sequences.ts";
import {
  type CrossGram,
  entrywiseGram,
  mappedGram,
  multipliedGram,
  normalizedGram,
  summedGram,
} from "../grams/composite_grams.ts";
import { type EncodedPoints, encodePoints, type EncodingPlan, planEncoding } from "../grams/encoding.ts";
import { applyTerms, BARE_MEASURE, MeasuredRows } from "../grams/measured_gram.ts";
import { waveFeatures } from "../grams/waves.ts";
import { describeKernel } from "./describe.ts";
import { isPrecomputed, isStringKernel, type Kernel, leavesOf, type StringKernel } from "./kernel.ts";
import {
  type Cosines,
  type MeasuredSum,
  type OtherSummand,
  overAllColumns,
  planKernel,
  type Subset,
} from "./plan.ts";
import { KERNEL_KINDS } from "./table.ts";

/** The points that are the rows of Gram matrices, with their encodings, which are kept between uses. */
export class Basis {
  readonly points: Points;
  /** For precomputed kernels: which training rows these are, and how many there were. */
  readonly training: { readonly rows?: Int32Array; readonly count: number };
  readonly #encodings = new Map<string, [EncodingPlan, EncodedPoints]>();

  constructor(points: Points, training: Basis["training"] = { count: points.rows }) {
    this.points = points;
    this.training = training;
  }

  encoding({ key, measure, subset }: MeasuredSum): [EncodingPlan, EncodedPoints] {
    if (!this.#encodings.has(key)) {
      const plan = planEncoding(this.points, measure, subset);
      this.#encodings.set(key, [plan, encodePoints(this.points, plan)]);
    }
    return this.#encodings.get(key)!;
  }
}

/** Dense copies of rows, as a user's function sees them. */
function rowReader(points: Points, width: number, subset: Subset): (row: number) => Float64Array {
  if (points instanceof Matrix && !subset) {
    const rows = Matrix.from(points);
    const views = Array.from({ length: rows.rows }, (_, row) => rows.row(row));
    return (row) => views[row];
  }
  return (row) => {
    let whole: Float64Array;
    if (points instanceof Matrix) whole = points.row(row);
    else {
      const { indices, values } = points.row(row);
      whole = new Float64Array(width);
      for (let at = 0; at < indices.length && indices[at] < width; at++) whole[indices[at]] = values[at];
    }
    if (!subset) return whole;
    const seen = new Float64Array(subset.length);
    for (let i = 0; i < seen.length; i++) seen[i] = whole[subset[i]];
    return seen;
  };
}

/** Computes kernels between a basis and any other points. It lives in the arena scope that made it. */
export class KernelEvaluator {
  readonly #arena: Arena;
  readonly #basis: Basis;
  readonly #rows = new Map<string, MeasuredRows>();
  readonly #strings = new Map<string, (others: Sequences) => CrossGram>();

  /** Loads the basis for the given kernels, which are then the ones it can compute, alone or in sums. */
  constructor(arena: Arena, basis: Basis, kernels: readonly Kernel[]) {
    this.#arena = arena;
    this.#basis = basis;
    for (const kernel of kernels) this.#load(kernel);
  }

  #load(kernel: Kernel, subset?: Subset): void {
    const { sums: plain, others, cosines } = planKernel(kernel, this.#basis.points.columns, subset);
    const sums = [...plain, ...others.flatMap(({ mapped }) => mapped ? [mapped[0]] : [])];
    const { points } = this.#basis, firstNumber = fieldCount(points) * FIELD_COLUMNS;
    const numeric = [
      ...sums,
      ...others.filter(({ kernel: { type } }) => type === "custom" || type === "scaled"),
      ...cosines.weights.map(() => ({ subset })),
    ];
    if (
      firstNumber > 0 &&
      numeric.some(({ subset }) => !subset || subset.some((column) => column < firstNumber))
    ) {
      throw new TypeError(
        `Cannot use ${
          describeKernel(kernel)
        } on sequences: expected a spectrum, weighted-degree or motif kernel, or one of gapped k-mers`,
      );
    }
    for (const sum of sums) {
      if (!this.#rows.has(sum.key)) {
        this.#rows.set(sum.key, new MeasuredRows(this.#arena, ...this.#basis.encoding(sum)));
      }
    }
    for (const { kernel, subset } of others) {
      if (kernel.type === "product") kernel.kernels.forEach((part) => this.#load(part, subset));
      if (kernel.type === "normalized") this.#load(kernel.kernel, subset);
      if (isStringKernel(kernel)) this.#strings.set(JSON.stringify(kernel), this.#overSequences(kernel));
    }
  }

  #overSequences(kernel: StringKernel): (others: Sequences) => CrossGram {
    return this.#strings.get(JSON.stringify(kernel)) ??
      KERNEL_KINDS.get(kernel.type)!.overSequences!(
        this.#arena,
        kernel,
        sequencesOf(this.#basis.points, kernel.field),
      );
  }

  /** The kernel between the basis, as rows, and the given points, as columns. */
  against(kernel: Kernel, points: Points, subset?: Subset): CrossGram {
    const basis = this.#basis.points;
    if (basis.rows > 0 && points.rows > 0 && fieldCount(points) !== fieldCount(basis)) {
      throw new TypeError(
        `Cannot compare the rows: they hold ${fieldCount(points)} sequences each, expected ${
          fieldCount(basis)
        }`,
      );
    }
    const { sums, others, cosines } = planKernel(kernel, this.#basis.points.columns, subset);
    const whole = [
      ...sums.map((sum) => this.#measured(sum, points)),
      ...cosines.weights.length > 0 ? [this.#waves(cosines, points)] : [],
    ];
    const parts = [...whole, ...others.map((other) => this.#other(other, points))];
    const weights = [...whole.map(() => 1), ...others.map((other) => other.weight)];
    return summedGram(this.#arena, parts, weights, this.#counts(points));
  }

  /** The Gram matrix of the basis. */
  square(kernel: Kernel): SquareGram {
    const gram = this.against(kernel, this.#basis.points);
    const diagonal = gram.ownValues("rows");
    const bad = diagonal.findIndex((value) => !Number.isFinite(value));
    if (bad >= 0) {
      throw new RangeError(
        `Cannot train: ${describeKernel(kernel)} overflows at row ${bad}; scale the features down`,
      );
    }
    return { diagonal, columns: gram.columns, packing: gram.packing };
  }

  /** The bare measure behind a sum, between the basis and some points. */
  measure(sum: MeasuredSum, points: Points = this.#basis.points): Gram {
    return this.#measured({ ...sum, terms: [BARE_MEASURE] }, points);
  }

  #counts(points: Points): (side: "rows" | "columns") => number {
    return (side) => (side === "rows" ? this.#basis.points : points).rows;
  }

  #measured({ key, terms }: MeasuredSum, points: Points): CrossGram {
    const arena = this.#arena, rows = this.#rows.get(key)!;
    const encoded = points === this.#basis.points ? rows.points : encodePoints(points, rows.plan);
    return {
      ...rows.against(encoded, terms),
      ownValues: (side) =>
        arena.scope(() => {
          const measures = rows.ownMeasures(side === "rows" ? rows.points : encoded);
          const own = arena.putDoubles(measures);
          applyTerms(arena, terms, own, own, padded(measures.length));
          return arena.view(own, measures.length).slice();
        }),
    };
  }

  /** A kernel between changed copies of the basis and of some points. */
  #changed(change: (points: Points) => Points, kernel: Kernel, points: Points, subset?: Subset): CrossGram {
    const basis = change(this.#basis.points);
    const inner = new KernelEvaluator(this.#arena, new Basis(basis), []);
    inner.#load(kernel, subset);
    return inner.against(kernel, points === this.#basis.points ? basis : change(points), subset);
  }

  #waves({ frequencies, weights }: Cosines, points: Points): CrossGram {
    const rows = Matrix.from(frequencies), amplitudes = weights.map(Math.sqrt);
    return this.#changed((own) => waveFeatures(own, rows, amplitudes), { type: "linear" }, points);
  }

  #other({ kernel, subset, mapped }: OtherSummand, points: Points): CrossGram {
    const arena = this.#arena, basis = this.#basis.points;
    if (isStringKernel(kernel)) return this.#overSequences(kernel)(sequencesOf(points, kernel.field));
    switch (kernel.type) {
      case "product":
        return multipliedGram(
          arena,
          kernel.kernels.map((part) => this.against(part, points, subset)),
          this.#counts(points),
        );
      case "normalized":
        return normalizedGram(arena, this.against(kernel.kernel, points, subset));
      case "scaled": {
        const factors = [...overAllColumns(kernel.factors, subset, basis.columns, "factors")];
        return this.#changed((own) => scaledColumns(own, factors), kernel.kernel, points, subset);
      }
      case "identity":
        return {
          ...entrywiseGram(arena, (row, column) => Number(row === column && points === basis)),
          ownValues: (side) => new Float64Array(this.#counts(points)(side)).fill(1),
        };
      case "precomputed": {
        const { rows, count } = this.#basis.training;
        const { data, columns } = points as Matrix;
        const first = kernel.block * count;
        // Training reads along the rows of the symmetric matrix, which is kinder to the cache.
        const entry = points === basis
          ? (row: number, column: number): number => data[row * columns + first + column]
          : (row: number, column: number): number =>
            data[column * columns + first + (rows ? rows[row] : row)];
        return {
          ...entrywiseGram(arena, entry),
          ownValues: () => new Float64Array(count).map((_, i) => entry(i, i)),
        };
      }
      case "custom": {
        const read = {
          rows: rowReader(basis, basis.columns, subset),
          columns: rowReader(points, basis.columns, subset),
        };
        const evaluate = (x: Float64Array, y: Float64Array, row: number, column: number): number => {
          const value = kernel.evaluate(x, y);
          if (Number.isFinite(value)) return value;
          throw new RangeError(
            `Cannot use the kernel "${kernel.name}": it returned ${
              describeValue(value)
            } for rows ${row} and ${column}, expected a finite number`,
          );
        };
        return {
          ...entrywiseGram(
            arena,
            (row, column) => evaluate(read.rows(row), read.columns(column), row, column),
          ),
          ownValues: (side) =>
            new Float64Array(this.#counts(points)(side)).map((_, i) =>
              evaluate(read[side](i), read[side](i), i, i)
            ),
        };
      }
      default: {
        const [sum, map] = mapped!, inner = this.#measured(sum, points);
        return mappedGram(
          arena,
          inner,
          (values) => values.set(values.map(map)),
          (side) => inner.ownValues(side).map(map),
        );
      }
    }
  }
}

/** The training points as a basis, after checking that they suit the kernel. */
export function trainingBasis(points: Points, kernel: Kernel, asymmetry: number = SINGLE_ERROR): Basis {
  if (!isPrecomputed(kernel)) return new Basis(points);
  const matrix = points instanceof Matrix ? points : points.toDense();
  const { rows, columns } = matrix;
  const blocks = new Set(leavesOf(kernel).map((leaf) => leaf.type === "precomputed" ? leaf.block : 0));
  const needed = (Math.max(...blocks) + 1) * rows;
  if (columns % rows !== 0 || columns < needed) {
    throw new TypeError(
      `Cannot use a precomputed kernel: the data is ${rows}x${columns}, expected ${rows}x${needed}`,
    );
  }
  for (const block of blocks) checkSymmetric(matrix, "use a precomputed kernel", block * rows, asymmetry);
  return new Basis(matrix);
}
