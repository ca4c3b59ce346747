// The multiclass machines of Zien and Ong, "An automated combination of sequence motif kernels for predicting protein
// subcellular localization" (2006).
import { largestMagnitude, mean, pickIntegers } from "../../../core/arrays.ts";
import type { Domain } from "../../../core/domains.ts";
import { OptionError } from "../../../core/errors.ts";
import { type Label, parseDecimal } from "../../../core/labels.ts";
import { type OptionSchema, resolveOptions } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { FACTOR_ERROR } from "../../../core/tolerances.ts";
import { symmetricEigen } from "../../../linalg/eigen/symmetric.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { spreads } from "../../banks/bank.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../../banks/kernel_options.ts";
import { kernelsOf } from "../../banks/named_banks.ts";
import type { KernelBank } from "../../banks/streaming_bank.ts";
import { type PointsLike, trainingPoints } from "../../data/points.ts";
import { type ClassifiedRows, classifiedRows, type ClassWeights } from "../../data/training_set.ts";
import { ScoreClassifier } from "../../models/model.ts";
import { lossDomain } from "../../solvers/losses.ts";
import { CLASSIFIER_OPTIONS, COST_OPTIONS, SAMPLE_WEIGHTS } from "../../svm/options.ts";
import {
  DENSE_WEIGHT_OPTIONS,
  type DenseKernelWeightOptions,
  type DenseMachine,
  learnDense,
  solveDense,
} from "../dense.ts";
import { MKL_CLASSIFIER_OPTIONS, usually, WEIGHT_OPTIONS } from "../options.ts";
import type { WeightSettings } from "../plan.ts";
import { type MulticlassLoss, RowLosses } from "./multiclass_loss.ts";
import { MulticlassSolver } from "./multiclass_solver.ts";

/** A row and a column per class, in sorted order. Margins and costs may instead have a row per training row, if those are more. */
export type ClassTable = readonly (readonly number[])[];

/** Options of both multiclass machines. */
export interface MulticlassOptions extends RunOptions {
  /** The cost of errors. Default: the geometric mean of 1 over each kernel's variance, after any normalisation. */
  C?: number;
  /** The loss of a row's least margin. `margins` shift that margin from 1, and `costs` stretch its shortfall. Default: `"hinge"`. */
  loss?: MulticlassLoss;
  /** How closely the smooth hinge follows the hinge. Default: 10. */
  sharpness?: number;
  /** The margin that a row of each class should have over each rival. Default: 1. */
  margins?: ClassTable;
  /** A factor on the cost of a row of each class losing to each rival. Default: 1. */
  costs?: ClassTable;
  /** A positive semidefinite similarity between classes, which then share what they learn. Default: the identity. */
  labelKernel?: ClassTable;
  /** The relative duality gap at which to stop. Default: 0.001. */
  tolerance?: number;
  /** A factor on the cost of each row's error. A row of weight 0 is left out. */
  sampleWeights?: ArrayLike<number>;
  /** A factor on the cost of errors in each class. */
  classWeights?: ClassWeights;
}

/** Options of {@linkcode fitMulticlassSvm}. */
export interface MulticlassSvmOptions extends MulticlassOptions, KernelOptions {}
/** Options of {@linkcode fitMulticlassMkl}. By default the kernels are normalised by their variance. */
export interface MulticlassMklOptions extends MulticlassOptions, DenseKernelWeightOptions {}

const CLASS_TABLE: Domain = {
  expected: "a row of numbers per class, as in 0,1;2,0",
  accepts: (rows) =>
    Array.isArray(rows) && rows.every((row) => Array.isArray(row) && row.every(Number.isFinite)),
  parse: (text) => text.split(";").map((row) => row.split(",").map((cell) => parseDecimal(cell.trim()))),
};

const MULTICLASS_OPTIONS: OptionSchema = {
  C: usually(
    COST_OPTIONS.C,
    undefined,
    "The cost of errors. By default the geometric mean of 1 over each kernel's variance.",
  ),
  loss: {
    ...lossDomain("hinge", "squared-hinge", "logistic", "smooth-hinge"),
    default: "hinge",
    help: "The loss of a row's least margin. A program may pass its own.",
  },
  sharpness: MKL_CLASSIFIER_OPTIONS.sharpness,
  margins: {
    ...CLASS_TABLE,
    help: "The margin that a row of each class should have over each rival; 1 by default.",
  },
  costs: {
    ...CLASS_TABLE,
    help: "A factor on the cost of a row of each class losing to each rival; 1 by default.",
  },
  labelKernel: { ...CLASS_TABLE, help: "A similarity between the classes; the identity by default." },
  tolerance: WEIGHT_OPTIONS.tolerance,
  sampleWeights: SAMPLE_WEIGHTS,
  classWeights: CLASSIFIER_OPTIONS.classWeights,
  ...RUN_OPTIONS,
};
export const MULTICLASS_SVM_OPTIONS: OptionSchema = { ...MULTICLASS_OPTIONS, ...KERNEL_OPTIONS };
export const MULTICLASS_MKL_OPTIONS: OptionSchema = {
  ...MULTICLASS_OPTIONS,
  ...DENSE_WEIGHT_OPTIONS,
  normalize: usually(WEIGHT_OPTIONS.normalize, "variance"),
};

function refuse(name: string, expected: string): never {
  throw new OptionError(`Cannot set ${name}: expected ${expected}`);
}

/** Margins or costs, by class or by training row. */
function rivalTable(name: string, given: ClassTable | undefined, classes: number, rows: number): Matrix {
  if (!given) return new Matrix(classes, classes, new Float64Array(classes * classes).fill(1));
  if (![classes, rows].includes(given.length) || given.some(({ length }) => length !== classes)) {
    refuse(
      name,
      `${classes} rows of ${classes} numbers, as there are classes, or such a row per training row`,
    );
  }
  const table = Matrix.from(given);
  return table.data.some((value) => value < 0) ? refuse(name, "numbers from 0") : table;
}

function labelKernelOf(given: ClassTable | undefined, classes: number): Matrix {
  if (!given) return Matrix.identity(classes);
  if (given.length !== classes || given.some(({ length }) => length !== classes)) {
    refuse("labelKernel", `${classes} rows of ${classes} numbers, as there are classes`);
  }
  const table = Matrix.from(given);
  const isSymmetric = given.every((row, a) => row.every((value, b) => value === given[b][a]));
  if (
    !isSymmetric || symmetricEigen(table).values[classes - 1] < -FACTOR_ERROR * largestMagnitude(table.data)
  ) {
    refuse("labelKernel", "a symmetric positive semidefinite matrix");
  }
  return table;
}

function machineFor(
  { classes, codes, rows, weights }: ClassifiedRows<Label>,
  options: MulticlassOptions,
): (bank: KernelBank) => DenseMachine {
  const { loss = "hinge", sharpness } = options;
  if (sharpness !== undefined && loss !== "smooth-hinge") refuse("sharpness", "the loss smooth-hinge");
  const count = classes.length;
  const margins = rivalTable("margins", options.margins, count, codes.length);
  const factors = rivalTable("costs", options.costs, count, codes.length);
  const labelKernel = labelKernelOf(options.labelKernel, count);
  /** The table's row for a training row. */
  const lineOf = (table: Matrix, row: number): number => table.rows === count ? codes[row] : row;
  return (bank) => {
    const variances = options.C
      ? []
      : spreads(bank, rows, true).map((spread, k) => spread * bank.scales[k]).filter((spread) => spread > 0);
    const C = options.C ?? (Math.exp(-mean(variances.map(Math.log))) || 1);
    const costs = Matrix.from(
      Array.from(rows, (row) => factors.row(lineOf(factors, row)).map((factor) => C * weights[row] * factor)),
    );
    const marginLines = rows.map((row) => lineOf(margins, row));
    const solver = new MulticlassSolver({
      codes: pickIntegers(codes, rows),
      costs,
      margins,
      marginLines,
      labelKernel,
      rowLosses: loss === "hinge"
        ? undefined
        : new RowLosses(loss, Float64Array.from(rows, (row) => C * weights[row]), sharpness),
    });
    return (...problem) => solver.solve(...problem);
  };
}

/**
 * Fits one support vector machine over all classes, with a bias for each. With two classes it is the usual one on
 * twice the kernel.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitMulticlassSvm } from "@gramkit/gramkit";
 *
 * const model = fitMulticlassSvm([[0], [1], [4], [5], [8], [9]], ["a", "a", "b", "b", "c", "c"], { kernel: "linear", C: 10 });
 * assertEquals(model.predict([[0.5], [4.5], [12]]), ["a", "b", "c"]);
 * ```
 */
export function fitMulticlassSvm<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: MulticlassSvmOptions = {},
): ScoreClassifier<L> {
  const settings = resolveOptions<MulticlassSvmOptions & { tolerance: number }>(
    MULTICLASS_SVM_OPTIONS,
    options,
  );
  const points = trainingPoints(data);
  const set = classifiedRows(labels, points.rows, settings);
  const parts = solveDense(
    points,
    set.rows,
    kernelOf(settings, points, { labels }),
    settings.tolerance,
    Run.start(settings),
    machineFor(set, settings),
  );
  return new ScoreClassifier({ ...parts, classes: set.classes });
}

/**
 * Learns that machine together with sparse kernel weights.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitMulticlassMkl, motifKernel } from "@gramkit/gramkit";
 *
 * // The classes differ in their first three residues.
 * const proteins = ["LLAGKDE", "ALLDEGK", "RKRGKDE", "KRRDEGK"];
 * const kernels = [motifKernel([0], { end: 3 }), motifKernel([0], { start: 3 })];
 * const model = fitMulticlassMkl(proteins, ["secreted", "secreted", "nuclear", "nuclear"], { kernels });
 * assertEquals([model.kernelWeights[0].weight, model.predict(["LALKKKK"])], [1, ["secreted"]]);
 * ```
 */
export function fitMulticlassMkl<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: MulticlassMklOptions = {},
): ScoreClassifier<L> {
  const settings = resolveOptions<MulticlassOptions & WeightSettings>(MULTICLASS_MKL_OPTIONS, options);
  const points = trainingPoints(data);
  const set = classifiedRows(labels, points.rows, settings);
  const parts = learnDense(
    points,
    set.rows,
    kernelsOf(points, settings.kernels),
    settings,
    Run.start(settings),
    machineFor(set, settings),
  );
  return new ScoreClassifier({ ...parts, classes: set.classes });
}
