// Kernels as blocks of weights. Learners that take kernels get coefficients over the training positions.
// The others get each position's coordinates in the kernel's space, as dense features.
import { positionsWhere, range } from "../../core/arrays.ts";
import { BYTES } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import type { SchemaOf } from "../../core/options.ts";
import { FACTOR_ERROR } from "../../core/tolerances.ts";
import type { Points } from "../../kernels/data/points.ts";
import { describeKernel } from "../../kernels/functions/describe.ts";
import { gramMatrix } from "../../kernels/functions/gram_matrix.ts";
import { isPrecomputed, type Kernel } from "../../kernels/functions/kernel.ts";
import { denseCoefficients, KernelExpansion, trainingParts } from "../../kernels/models/expansion.ts";
import { pivotedCholesky } from "../../linalg/factors/pivoted_cholesky.ts";
import { solveTriangular } from "../../linalg/factors/triangular.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { denseAttributes } from "../features/token_features.ts";
import { findLearner } from "../learners/table.ts";
import { KernelRows } from "../weights/kernel_rows.ts";
import type { KernelBlock } from "../weights/problem.ts";
import type { Plan } from "./plan.ts";
import type { Training } from "./training.ts";

/** Coordinates take positions² numbers for each kernel. */
const MAX_COORDINATES = 5000;

export const KERNEL_BLOCK_OPTIONS: SchemaOf<{ kernels?: readonly Kernel[]; cacheBytes?: number }> = {
  kernels: {
    expected: "at least one kernel",
    accepts: (list) => Array.isArray(list) && list.length > 0,
    help: "Kernels over the vectors.",
  },
  cacheBytes: {
    expected: BYTES.expected,
    accepts: BYTES.accepts,
    default: 2 ** 30,
    help: "Memory for kernel rows.",
  },
};

/** Throws unless these kernels can be blocks of a run. One that resumes or streams `isIncremental`. */
export function checkKernelBlocks(kernels: readonly Kernel[], isIncremental: boolean): void {
  if (isIncremental) {
    throw new OptionError(
      "Cannot resume or stream with kernels: they need all the training positions at once",
    );
  }
  if (kernels.some(isPrecomputed)) {
    throw new OptionError("Cannot train with a precomputed kernel: give vectors");
  }
}

/** Throws if a learner that works on kernel rows is followed by one that does not. */
export function checkRetraining({ learner, settings: { retrain } }: Plan): void {
  if (retrain === undefined || !learner.takesKernels || findLearner(retrain).takesKernels) return;
  throw new OptionError(
    `Cannot retrain with ${retrain}: it does not take the kernel rows of ${learner.name}`,
  );
}

/** A kernel that is being learned. */
export interface KernelSource {
  /** Its function of the solved weights, unless that is zero. Coordinates' weights are cleared, as no model keeps them. */
  expansion(weights: Float64Array): KernelExpansion | undefined;
}

/** Their descriptions, made distinct. */
export function kernelNames(kernels: readonly Kernel[]): string[] {
  const names = kernels.map(describeKernel);
  return names.map((name, i) => names.indexOf(name) === i ? name : `${name} #${i + 1}`);
}

/** From coefficients with a row for each of some training positions. */
function expansionOver(
  kernel: Kernel,
  points: Points,
  positions: Int32Array,
  coefficients: Matrix,
): KernelExpansion | undefined {
  const used = positionsWhere(positions.length, (i) => coefficients.row(i).some((value) => value !== 0));
  if (used.length === 0) return undefined;
  return new KernelExpansion({
    ...trainingParts(kernel, points, used.map((i) => positions[i])),
    coefficients: denseCoefficients(coefficients.selectRows(used).transpose()),
    offsets: new Float64Array(coefficients.columns),
  });
}

/** Adds a block of coefficients, after the rows of all attributes. */
export function addKernelBlock(
  arena: Arena,
  { table, layout, labelCount }: Training,
  name: string,
  kernel: Kernel,
  points: Points,
  cacheBytes: number,
): KernelBlock & KernelSource {
  const block = table.block({ name, arity: 1 });
  const firstWeight = layout.size;
  const size = points.rows * labelCount;
  layout.reserve(points.rows, size);
  for (let position = 0; position < points.rows; position++) layout.addRow(block, labelCount);
  return {
    block,
    firstWeight,
    labelCount,
    rows: new KernelRows(arena, kernel, points, cacheBytes),
    expansion: (weights) =>
      expansionOver(
        kernel,
        points,
        range(points.rows),
        new Matrix(points.rows, labelCount, weights.subarray(firstWeight, firstWeight + size)),
      ),
  };
}

/** Coordinates F with F · Fᵀ the Gram matrix. Weights w over them are the coefficients L⁻ᵀw on the pivots. */
export function kernelCoordinates(
  { table, layout, labelCount }: Training,
  name: string,
  kernel: Kernel,
  points: Points,
): KernelSource & { rows: Matrix } {
  if (points.rows > MAX_COORDINATES) {
    throw new RangeError(
      `Cannot use kernels on ${points.rows} positions with this learner: its limit is ${MAX_COORDINATES}; use online-mkl, kernel-crf or passive-aggressive`,
    );
  }
  const { factor, pivots, rank } = pivotedCholesky(gramMatrix(kernel, points), { tolerance: FACTOR_ERROR });
  return {
    rows: factor,
    expansion(weights: Float64Array): KernelExpansion | undefined {
      const own = new Matrix(rank, labelCount);
      denseAttributes(table, name, rank).forEach((attribute, j) => {
        const row = weights.subarray(layout.rowStarts[attribute], layout.rowStarts[attribute + 1]);
        own.row(j).set(row);
        row.fill(0);
      });
      return expansionOver(
        kernel,
        points,
        pivots,
        solveTriangular(factor.selectRows(pivots), own, { transpose: true }),
      );
    },
  };
}
