// Writes support vector machines in the layout that libsvm_import.ts describes.
import { scaled } from "../../core/arrays.ts";
import { describeValue } from "../../core/errors.ts";
import { type Label, labelValue } from "../../core/labels.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import { formatFeatures } from "../../io/tables/libsvm.ts";
import { describeKernel } from "../../kernels/functions/describe.ts";
import type { Kernel } from "../../kernels/functions/kernel.ts";
import { KernelExpansion } from "../../kernels/models/expansion.ts";
import type { KernelClassifier } from "../../kernels/models/machine_models.ts";
import { classPairs } from "../../kernels/solvers/programs.ts";
import { PREDICTORS } from "../kinds/rows/table.ts";
import { asPipeline, type Model, type Pipeline } from "../pipeline/pipeline.ts";
import type { Preprocessing } from "../pipeline/preprocessing.ts";
import { ROW_MODELS } from "./saved_models.ts";

/** A line of the body, by its row in the basis. */
type Vector = [row: number, coefficients: ArrayLike<number>];

const ACTION = "Cannot write the model for LIBSVM";

/** The header's lines, and the factor that a sum of one kernel puts on the coefficients. */
function kernelLines(kernel: Kernel): [string[], number] {
  if (kernel.type === "sum" && kernel.kernels.length === 1) {
    const [lines, factor] = kernelLines(kernel.kernels[0]);
    return [lines, factor * kernel.weights[0]];
  }
  if (kernel.type === "linear") return [["kernel_type linear"], 1];
  if (kernel.type === "gaussian" && !kernel.lessOne) return [["kernel_type rbf", `gamma ${kernel.gamma}`], 1];
  if (kernel.type === "sigmoid" || (kernel.type === "polynomial" && Number.isInteger(kernel.degree))) {
    const degree = "degree" in kernel ? [`degree ${kernel.degree}`] : [];
    return [[`kernel_type ${kernel.type}`, ...degree, `gamma ${kernel.gamma}`, `coef0 ${kernel.coef0}`], 1];
  }
  throw new TypeError(
    `${ACTION}: it has only linear, Gaussian, sigmoid and whole-degree polynomial kernels, and this one is ${
      kernel.type === "sum" ? "a sum" : describeKernel(kernel)
    }; train with the method svm`,
  );
}

/** LIBSVM's labels are whole numbers. Other classes are numbered from 1. */
export function libsvmLabels(classes: readonly Label[]): number[] {
  const values = classes.map(labelValue);
  const areWhole = values.every((value) => value === (value | 0)) && new Set(values).size === values.length;
  return areWhole ? values : classes.map((_, code) => code + 1);
}

/** The file lists the classes by rank. By default the last comes first, so that a value of 0 has the same verdict. */
function classifierParts(model: KernelClassifier, factor: number): [string[], Vector[]] {
  const { classes, calibration, expansion: { coefficients, offsets } } = model, count = classes.length;
  const ranks = model.tieRanks ?? classes.map((_, code) => count - 1 - code);
  const groups = classes.map(() => new Map<number, Float64Array>()), labels: number[] = [];
  libsvmLabels(classes).forEach((label, code) => labels[ranks[code]] = label);
  const pairs = classPairs(count).map(([a, b], pair) => {
    const i = Math.min(ranks[a], ranks[b]), j = Math.max(ranks[a], ranks[b]), sign = ranks[b] === i ? 1 : -1;
    const { indices, values } = coefficients.row(pair);
    indices.forEach((row, k) => {
      const value = sign * factor * values[k],
        [group, place] = value > 0 ? [groups[i], j - 1] : [groups[j], i];
      if (!group.has(row)) group.set(row, new Float64Array(count - 1));
      group.get(row)![place] = value;
    });
    return { pair, sign, order: i * count + j };
  }).sort((a, b) => a.order - b.order);
  const line = (key: string, valueOf: (pair: number, sign: number) => number): string =>
    [key, ...pairs.map(({ pair, sign }) => valueOf(pair, sign))].join(" ");
  return [[
    line("rho", (pair, sign) => -sign * offsets[pair]),
    `label ${labels.join(" ")}`,
    ...calibration
      ? [
        line("probA", (pair) => -calibration[pair].slope),
        line("probB", (pair, sign) => -sign * calibration[pair].intercept),
      ]
      : [],
    `nr_sv ${groups.map(({ size }) => size).join(" ")}`,
  ], groups.flatMap((group) => [...group])];
}

function singleMachineParts(
  { coefficients, offsets }: KernelExpansion,
  factor: number,
): [string[], Vector[]] {
  const { indices, values } = coefficients.row(0);
  return [
    [`rho ${-offsets[0]}`],
    Array.from(scaled(values, factor), (value, k): Vector => [indices[k], [value]]),
  ];
}

function changesRows(plan: Preprocessing): boolean {
  return !!plan.unitLength ||
    (plan.type === "numbers"
      ? plan.scales !== undefined
      : plan.columns.some((column) => column.type !== "number" || column.centre !== 0 || column.scale !== 1));
}

function caveatsOf({ classes, preprocessing, decision }: Pipeline, voter?: KernelClassifier): string[] {
  const numbers = libsvmLabels(classes);
  return [
    changesRows(preprocessing) &&
    "A LIBSVM model holds no preprocessing, so its rows must be prepared by gramkit export MODEL DATA, or by features()",
    numbers.some((number, code) => number !== labelValue(classes[code])) &&
    `The classes are numbered: ${
      classes.map((label, code) => `${numbers[code]} is ${describeValue(label)}`).join(", ")
    }`,
    (decision?.threshold ?? decision?.line) !== undefined &&
    "A LIBSVM model holds no threshold and no correction for a metric, so its predictions will differ",
    voter?.calibration
      ? "This model predicts by its probabilities, as svm-predict -b 1 does"
      : classes.length > 2 && !voter?.tieRanks &&
        "Where votes are tied, svm-predict takes the last class, and gramkit the one with the larger decision values; train with ties=order to make them agree",
  ].filter((caveat) => typeof caveat === "string");
}

/** The model as a pipeline, after checking that LIBSVM's format can hold it. */
export function exportable(given: unknown): Pipeline {
  const refusal = (): Error =>
    new TypeError(`${ACTION}: it is not a support vector machine; train with the method svm`);
  const pipeline = asPipeline(ROW_MODELS.expect(given, refusal)), { model } = pipeline;
  if (!PREDICTORS.kindOf(model).libsvmType || model.expansion.constructor !== KernelExpansion) {
    throw refusal();
  }
  kernelLines(model.expansion.kernel);
  return pipeline;
}

export function libsvmModelLines(pipeline: Pipeline, onNote?: NoteTaker): string[] {
  const { model, classes, layout } = pipeline, { kernel, basis } = model.expansion;
  const [described, factor] = kernelLines(kernel);
  const kind = PREDICTORS.kindOf(model), voter = kind.pairwiseMachines?.(model);
  const [header, vectors] = voter
    ? classifierParts(voter, factor)
    : singleMachineParts(model.expansion, factor);
  caveatsOf(pipeline, voter).forEach((caveat) => onNote?.(caveat));
  return [
    `svm_type ${kind.libsvmType}`,
    ...described,
    `nr_class ${classes.length || 2}`,
    `total_sv ${vectors.length}`,
    ...header,
    "SV",
    ...vectors.map(([row, own]) =>
      [...Array.from(own), formatFeatures(basis, row, layout?.firstIndex)].join(" ")
    ),
  ];
}

/**
 * A support vector machine as the text that LIBSVM's `svm-predict` reads.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitSvc, formatLibsvmModel, parseLibsvmModel } from "@gramkit/gramkit";
 *
 * const text = formatLibsvmModel(fitSvc([[0], [1], [4], [5]], [7, 7, 9, 9]));
 * assertEquals(parseLibsvmModel(text).predict([[4.5]]), ["9"]);
 * ```
 *
 * @param model A classifier, regressor or one-class model with one of LIBSVM's kernels.
 * @param options `onNote` hears of anything that the format cannot hold, such as preprocessing or labels that are text.
 */
export function formatLibsvmModel(model: Model, { onNote }: { onNote?: NoteTaker } = {}): string {
  return `${libsvmModelLines(exportable(model), onNote).join("\n")}\n`;
}
