// The kernels of a multiple kernel problem: held as matrices if they fit, and otherwise recomputed in blocks.
import { addScaled, mean, pickDoubles, positionsWhere, range, scaled } from "../../core/arrays.ts";
import {
  blockHeight,
  combineRows,
  nonzeroTerms,
  rowAddresses,
  type SquareGram,
} from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import { UNIT } from "../../linalg/simd/layout.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import { type Basis, KernelEvaluator } from "../functions/evaluator.ts";
import { type Kernel, sumKernel } from "../functions/kernel.ts";
import { applyTerms } from "../functions/measured_gram.ts";
import { type MeasuredSum, planKernel } from "../functions/plan.ts";

/** How kernels are put on one scale, since their weights depend on it. */
export type Normalization = "trace" | "variance" | "none";

/** Rows from which a kernel's variance is computed; it is exact up to this many. */
const VARIANCE_ROWS = 1024;

/** Several kernels over the same points, each multiplied by its scale. */
export interface KernelBank {
  readonly scales: Float64Array;
  /** The diagonal of each kernel, before scaling. */
  readonly diagonals: readonly Float64Array[];
  /** The weighted sum of the kernels. What it allocates belongs to the caller's arena scope. */
  combination(weights: Float64Array): SquareGram;
  /** Adds `Σ coefficients[r] · K[rows[r], columns]` for each kernel K to its own array in `outputs`. */
  addProducts(
    rows: Int32Array,
    coefficients: Float64Array,
    columns: Int32Array,
    outputs: readonly Float64Array[],
  ): void;
}

/** Kernels that are functions of one measure, or a single kernel that is not. */
interface Family {
  readonly members: number[];
  readonly sums?: MeasuredSum[];
}

function familiesOf(kernels: readonly Kernel[], width: number): Family[] {
  const families = new Map<string | number, Family>();
  kernels.forEach((kernel, index) => {
    const { sums, others } = planKernel(kernel, width), simple = sums.length === 1 && others.length === 0;
    const key = simple ? sums[0].key : index;
    if (!families.has(key)) families.set(key, { members: [], sums: simple ? [] : undefined });
    families.get(key)!.members.push(index);
    families.get(key)!.sums?.push(sums[0]);
  });
  return [...families.values()];
}

/** Computes kernel values when they are needed. A bank of Gaussians computes each distance once for all of them. */
export class StreamingBank implements KernelBank {
  readonly scales: Float64Array;
  readonly diagonals: Float64Array[];
  readonly #arena: Arena;
  readonly #kernels: readonly Kernel[];
  readonly #evaluator: KernelEvaluator;
  readonly #families: Family[];

  constructor(arena: Arena, basis: Basis, kernels: readonly Kernel[]) {
    this.#arena = arena;
    this.#kernels = kernels;
    this.#evaluator = new KernelEvaluator(arena, basis, kernels);
    this.#families = familiesOf(kernels, basis.points.columns);
    this.scales = new Float64Array(kernels.length).fill(1);
    this.diagonals = kernels.map((kernel) => arena.scope(() => this.#evaluator.square(kernel).diagonal));
  }

  combination(weights: Float64Array): SquareGram {
    return this.#evaluator.square(
      sumKernel(this.#kernels, weights.map((weight, k) => weight * this.scales[k])),
    );
  }

  /**
   * Goes through all kernels in blocks of rows. `visit` gets the kernel's number, the block's first position in
   * `rows`, its height, and a function that writes it, unscaled, with rows `padded(columns.length)` apart.
   */
  sweep(
    rows: Int32Array,
    columns: Int32Array,
    visit: (kernel: number, top: number, height: number, write: (out: Address) => void) => void,
  ): void {
    const arena = this.#arena, length = padded(columns.length), height = blockHeight(length);
    for (const { members, sums } of this.#families) {
      arena.scope(() => {
        const gram = sums
          ? this.#evaluator.measure(sums[0])
          : this.#evaluator.square(this.#kernels[members[0]]);
        const prepared = gram.columns(columns), measures = arena.doubles(height * length);
        for (let top = 0; top < rows.length; top += height) {
          const some = rows.subarray(top, top + height);
          if (sums) prepared.fill(some, measures, length);
          members.forEach((kernel, i) =>
            visit(kernel, top, some.length, (out) => {
              if (sums) applyTerms(arena, sums[i].terms, measures, out, some.length * length);
              else prepared.fill(some, out, length);
            })
          );
        }
      });
    }
  }

  addProducts(
    allRows: Int32Array,
    all: Float64Array,
    columns: Int32Array,
    outputs: readonly Float64Array[],
  ): void {
    const arena = this.#arena,
      [rows, coefficients] = nonzeroTerms(allRows, all),
      length = padded(columns.length);
    arena.scope(() => {
      const block = arena.doubles(blockHeight(length) * length), sums = arena.doubles(length);
      this.sweep(rows, columns, (kernel, top, height, write) => {
        write(block);
        combineRows(
          arena,
          rowAddresses(block, height, length),
          coefficients.subarray(top, top + height),
          sums,
          length,
        );
        addScaled(outputs[kernel], this.scales[kernel], arena.view(sums, length));
      });
    });
  }
}

/** Bytes that `kernels` matrices over `points` points take. */
export function storedBytes(kernels: number, points: number): number {
  return 8 * kernels * points * padded(points);
}

/** Holds every kernel's matrix in the arena. */
export class StoredBank implements KernelBank {
  readonly scales: Float64Array;
  readonly diagonals: Float64Array[];
  readonly #arena: Arena;
  readonly #matrices: Address[];
  readonly #rowBytes: number;

  constructor(arena: Arena, source: StreamingBank) {
    const size = source.diagonals[0].length, all = range(size);
    this.#arena = arena;
    this.scales = source.scales;
    this.diagonals = source.diagonals;
    this.#rowBytes = padded(size) * 8;
    this.#matrices = source.diagonals.map(() => arena.doubles(size * padded(size)));
    source.sweep(
      all,
      all,
      (kernel, top, _height, write) => write(this.#matrices[kernel] + top * this.#rowBytes),
    );
  }

  /** Adds a weighted sum of one kernel's rows to `out`. */
  #addRows(
    kernel: number,
    rows: Int32Array,
    weights: Float64Array,
    picks: Address,
    out: Address,
    length: number,
  ): void {
    const addresses = new Uint32Array(rows.length);
    for (let i = 0; i < rows.length; i++) addresses[i] = this.#matrices[kernel] + rows[i] * this.#rowBytes;
    combineRows(this.#arena, addresses, weights, out, length, true, picks);
  }

  combination(weights: Float64Array): SquareGram {
    const arena = this.#arena, used = positionsWhere(weights.length, (k) => weights[k] * this.scales[k] > 0);
    const factors = pickDoubles(weights.map((weight, k) => weight * this.scales[k]), used);
    const diagonal = new Float64Array(this.diagonals[0].length),
      factorList = arena.putDoubles(factors),
      rowList = arena.words(used.length);
    used.forEach((kernel, i) => addScaled(diagonal, factors[i], this.diagonals[kernel]));
    return {
      diagonal,
      columns: (columns) => {
        const picks = arena.putWords(columns), length = padded(columns.length);
        return {
          fill: (rows, out, stride) => {
            for (let row = 0; row < rows.length; row++) {
              for (let i = 0; i < used.length; i++) {
                arena.u32[(rowList >>> 2) + i] = this.#matrices[used[i]] + rows[row] * this.#rowBytes;
              }
              arena.run(
                "combineRows",
                length / UNIT,
                4 * length * used.length,
                rowList,
                factorList,
                used.length,
                picks,
                out + row * stride * 8,
                0,
              );
            }
          },
          accumulate: (rows, coefficients, out) =>
            used.forEach((kernel, i) =>
              this.#addRows(kernel, rows, scaled(coefficients, factors[i]), picks, out, length)
            ),
        };
      },
    };
  }

  addProducts(
    allRows: Int32Array,
    all: Float64Array,
    columns: Int32Array,
    outputs: readonly Float64Array[],
  ): void {
    const arena = this.#arena,
      [rows, coefficients] = nonzeroTerms(allRows, all),
      length = padded(columns.length);
    arena.scope(() => {
      const picks = arena.putWords(columns),
        sums = arena.doubles(length),
        view = arena.view.bind(arena, sums, length);
      outputs.forEach((output, kernel) => {
        view().fill(0);
        this.#addRows(kernel, rows, coefficients, picks, sums, length);
        addScaled(output, this.scales[kernel], view());
      });
    });
  }
}

/** The mean squared length of the points in each kernel's feature space, about the origin or about their mean. */
function spreads(bank: KernelBank, rows: Int32Array, centred: boolean): number[] {
  if (!centred) return bank.diagonals.map((diagonal) => mean(pickDoubles(diagonal, rows)));
  const size = Math.min(VARIANCE_ROWS, rows.length),
    sample = range(size).map((i) => rows[Math.floor(i * rows.length / size)]);
  const rowMeans = bank.diagonals.map(() => new Float64Array(size));
  bank.addProducts(sample, new Float64Array(size).fill(1 / size), sample, rowMeans);
  return bank.diagonals.map((diagonal, k) => {
    const length = mean(pickDoubles(diagonal, sample)), spread = length - mean(rowMeans[k]);
    return Math.abs(spread) > 1e-12 * Math.abs(length) ? spread : 0;
  });
}

/** Opens a bank that is normalised over `rows`. A kernel with nothing to normalise gets scale 0. */
export function openBank(
  arena: Arena,
  basis: Basis,
  kernels: readonly Kernel[],
  rows: Int32Array,
  normalization: Normalization,
  stored: boolean,
): KernelBank {
  const streaming = new StreamingBank(arena, basis, kernels),
    bank = stored ? new StoredBank(arena, streaming) : streaming;
  if (normalization !== "none") {
    bank.scales.set(
      spreads(bank, rows, normalization === "variance").map((spread) =>
        spread === 0 ? 0 : 1 / Math.abs(spread)
      ),
    );
  }
  return bank;
}
