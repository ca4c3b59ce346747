// The kernels that an option names, for some points.
import { evenlySpaced, mean, range } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import type { OptionSpec } from "../../core/options.ts";
import { LEAST_DIVISOR } from "../../core/tolerances.ts";
import { checkFinite } from "../../linalg/checks.ts";
import { asMatrix, Matrix, type MatrixLike } from "../../linalg/matrix.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { type Points, type PointsLike, trainingPoints } from "../data/points.ts";
import { fieldCount } from "../data/sequences.ts";
import { Basis, KernelEvaluator } from "../functions/evaluator.ts";
import { gramBlock } from "../functions/gram_blocks.ts";
import {
  checkKernel,
  exponentialKernel,
  gaussianKernel,
  inverseKernel,
  isPrecomputed,
  isStringKernel,
  type Kernel,
  leavesOf,
  linearKernel,
  normalizedKernel,
  polynomialKernel,
  precomputedKernel,
  restrictedKernel,
} from "../functions/kernel.ts";
import { planKernel } from "../functions/plan.ts";
import { gappedKmerKernel, weightedDegreeKernel } from "../functions/string_kernels.ts";
import { KERNEL_KINDS } from "../functions/table.ts";
import { type ColumnGroups, gaussianBank } from "./gaussian_bank.ts";
import { numericColumns, STRING_BANKS } from "./string_banks.ts";

/** A bank that is built from the data. Some take a number, as in `"gaussians:100"`; docs/kernels.md lists them. */
export type BankName = `${
  | "gaussians"
  | "distances"
  | "precomputed"
  | "spectra"
  | "gapped"
  | "degrees"
  | "lengths"
  | "positions"
  | "motifs"}${"" | `:${number}`}`;

/** The kernels of a method that learns their weights. */
export type KernelChoice = readonly Kernel[] | BankName;

const MAX_KERNELS = 1999;
/** Rows from which a mean distance is computed; it is exact up to this many. */
const DISTANCE_ROWS = 512;
const DISTANCE_FACTORS = [4, 2, 1, 1 / 2, 1 / 4];
const BANK_NAME =
  /^(precomputed|distances(:[12])?|spectra|degrees|(gaussians|gapped|lengths|positions|motifs)(:[1-9]\d{0,3})?)$/;

/** Options of {@linkcode distanceBank}. */
export interface DistanceBankOptions {
  /** Groups of columns, each of which gets kernels of its own. Default: all columns together. */
  groups?: ColumnGroups;
  /** Whether σ₀ is the mean squared distance, which makes the bank independent of the features' scale. Default: false. */
  squared?: boolean;
}

/** The measure behind a kernel, for each pair of different rows in a sample. */
export function sampledMeasures(points: Points, kernel: Kernel, most: number): Float64Array {
  const sample = points.selectRows(evenlySpaced(points.rows, most));
  const rows = range(sample.rows);
  return withArena((arena) => {
    const measures = new KernelEvaluator(arena, new Basis(sample), [kernel]).measure(
      planKernel(kernel, sample.columns).sums[0],
    );
    return gramBlock(arena, measures, rows, rows).toMatrix().data.filter((_, at) =>
      at % (rows.length + 1) > 0
    );
  });
}

/** Functions that apply a kernel to each group, or to all columns. */
export function restrictionsOf(groups?: ColumnGroups): ((kernel: Kernel) => Kernel)[] {
  return groups
    ? Object.entries(groups).map(([name, columns]) => (kernel) => restrictedKernel(kernel, columns, name))
    : [(kernel) => kernel];
}

/**
 * The 20 kernels per group of Liu, Wang, Huang, Zhang and Yin (2015): exp(−d²/σ), exp(−d/√σ), 1/(d²/σ + 1) and
 * 1/(d/√σ + 1) of the Euclidean distance d, with σ from 4 down to 1/4 times the mean distance σ₀.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { describeKernel, distanceBank } from "@gramkit/gramkit";
 *
 * const bank = distanceBank([[0], [2]]);
 * assertEquals([bank.length, describeKernel(bank[0])], [20, "gaussian(gamma=0.125)"]);
 * ```
 */
export function distanceBank(data: PointsLike, { groups, squared }: DistanceBankOptions = {}): Kernel[] {
  const points = trainingPoints(data);
  return restrictionsOf(groups).flatMap((restrict) => {
    const squares = sampledMeasures(points, restrict(gaussianKernel(1)), DISTANCE_ROWS);
    const typical = mean(squared ? squares : squares.map(Math.sqrt));
    return DISTANCE_FACTORS.flatMap((factor) => {
      const gamma = 1 / (factor * (typical > LEAST_DIVISOR ? typical : 1));
      const root = Math.sqrt(gamma);
      return [gaussianKernel(gamma), exponentialKernel(root), inverseKernel(gamma, 2), inverseKernel(root, 1)]
        .map(restrict);
    });
  });
}

/**
 * The same 20 kernels from any distances, side by side as `kernels: "precomputed"` takes them.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { distanceKernels } from "@gramkit/gramkit";
 *
 * assertAlmostEquals(distanceKernels([[0, 2], [2, 0]], 2).get(0, 1), Math.exp(-0.5));
 * ```
 *
 * @param distances A row per example, with its distances to the training examples.
 * @param typical σ₀, which must be the same for training and for new rows.
 */
export function distanceKernels(distances: MatrixLike, typical: number): Matrix {
  const given = asMatrix(distances), { rows, columns } = given;
  checkFinite(given, "make kernels of distances");
  if (!(typical > 0 && typical < Infinity) || given.data.some((distance) => distance < 0)) {
    throw new RangeError(
      "Cannot make kernels of distances: expected distances from 0, and a typical one above 0",
    );
  }
  const shapes = [
    (x: number) => Math.exp(-x * x),
    (x: number) => Math.exp(-x),
    (x: number) => 1 / (x * x + 1),
    (x: number) => 1 / (x + 1),
  ];
  const kernels = new Matrix(rows, DISTANCE_FACTORS.length * shapes.length * columns);
  for (let row = 0; row < rows; row++) {
    DISTANCE_FACTORS.forEach((factor, f) =>
      shapes.forEach((shape, s) =>
        kernels.row(row).set(
          given.row(row).map((distance) => shape(distance / Math.sqrt(factor * typical))),
          (f * shapes.length + s) * columns,
        )
      )
    );
  }
  return kernels;
}

/** Reads a list such as `linear,gaussian:0.1`, or returns the text if it has another form. */
function parseKernels(text: string): Kernel[] | string {
  const makers = new Map<string, (setting: number) => Kernel>([
    ["polynomial", polynomialKernel],
    ["precomputed", precomputedKernel],
    ["weighted-degree", weightedDegreeKernel],
    ["gapped-kmer", (length) => normalizedKernel(gappedKmerKernel({ length }))],
  ]);
  const kernels = text.split(",").map((item) => {
    const [name, setting, ...rest] = item.trim().split(":");
    if (setting === undefined) return name === "linear" ? linearKernel() : undefined;
    const value = parseDecimal(setting), kind = KERNEL_KINDS.get(name);
    if (rest.length > 0 || makers.has(name)) return rest.length > 0 ? undefined : makers.get(name)!(value);
    const named = kind?.named?.({ gamma: value, degree: kind.overSequences && value, coef0: 0 });
    return named && name !== "linear" ? checkKernel(named) : undefined;
  });
  return kernels.every((kernel) => kernel !== undefined) ? kernels : text;
}

export const KERNELS: OptionSpec = {
  expected:
    `1 to ${MAX_KERNELS} kernels, as in linear,gaussian:0.1,laplacian:0.5,polynomial:2,spectrum:3,precomputed:0, or one of the banks gaussians[:COUNT], distances[:1], precomputed, spectra, gapped[:LENGTH], degrees, lengths[:DEGREE], positions[:WINDOW] and motifs[:OFFSET]`,
  parse: parseKernels,
  accepts: (list) =>
    typeof list === "string"
      ? BANK_NAME.test(list)
      : Array.isArray(list) && list.length > 0 && list.length <= MAX_KERNELS,
  help:
    "The kernels to combine. By default six Gaussians whose widths span the data, or for sequences some string kernels.",
};

/** Whether a choice reads similarities, sequences, or neither. */
export function inputOf(choice: KernelChoice): "similarities" | "sequences" | "numbers" {
  if (typeof choice === "string" ? choice === "precomputed" : choice.some(isPrecomputed)) {
    return "similarities";
  }
  const readsSequences = typeof choice === "string"
    ? Object.hasOwn(STRING_BANKS, choice.split(":")[0])
    : choice.flatMap(leavesOf).some(isStringKernel);
  return readsSequences ? "sequences" : "numbers";
}

/** The groups of numeric columns. In rows that hold sequences, even all of those columns must be named. */
export function numericGroups(points: Points, groups?: ColumnGroups): ColumnGroups | undefined {
  if (groups || fieldCount(points) === 0) return groups;
  const columns = numericColumns(points);
  return columns.length > 0 ? { "other columns": columns } : {};
}

function namedBank(points: Points, choice: BankName, groups?: ColumnGroups): Kernel[] {
  const [name, number] = choice.split(":");
  const setting = number === undefined ? undefined : Number(number);
  if (name === "precomputed") {
    if (points.columns % points.rows === 0) {
      return Array.from(range(points.columns / points.rows), (block) => precomputedKernel(block));
    }
    throw new TypeError(
      `Cannot use precomputed kernels: the data is ${points.rows}x${points.columns}, expected ${points.rows} columns per kernel`,
    );
  }
  if (name === "distances") return distanceBank(points, { groups, squared: setting !== 1 });
  if (name !== "gaussians") {
    return [
      ...STRING_BANKS[name](points, setting),
      ...gaussianBank(points, { groups: numericGroups(points, groups) }),
    ];
  }
  // The usual span of widths, in more steps.
  const factors = setting === undefined
    ? undefined
    : Array.from(range(setting), (k) => setting === 1 ? 1 : 2 ** (10 * k / (setting - 1) - 6));
  return gaussianBank(points, { groups, factors });
}

/** The kernels of a choice. Given ones that read numbers are applied to each group. */
export function kernelsOf(
  points: Points,
  choice?: KernelChoice,
  groups?: ColumnGroups,
  usual: BankName = "gaussians",
): Kernel[] {
  const kernels = typeof choice === "object"
    ? [
      ...choice.filter((kernel) => inputOf([kernel]) !== "numbers"),
      ...restrictionsOf(groups).flatMap((restrict) =>
        choice.filter((kernel) => inputOf([kernel]) === "numbers").map(restrict)
      ),
    ]
    : namedBank(points, choice ?? (fieldCount(points) > 0 ? "degrees" : usual), groups);
  if (kernels.length > MAX_KERNELS) {
    throw new OptionError(`Cannot use ${kernels.length} kernels: the limit is ${MAX_KERNELS}`);
  }
  return typeof choice === "object" && !groups ? [...choice] : kernels;
}
