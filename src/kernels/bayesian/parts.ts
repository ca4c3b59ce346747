// Between the learner's terms and a model's parts.
import { range, scaled, sum } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { type FitReport, STOPPED } from "../../core/report.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { Points } from "../data/points.ts";
import { type Kernel, sumKernel } from "../functions/kernel.ts";
import { trainingParts } from "../models/expansion.ts";
import { MixedExpansion } from "../models/mixed_expansion.ts";
import type { ClassifierParts } from "../models/model.ts";
import type { ClassTerm } from "./descent.ts";
import { SAMPLER_OPTIONS, type SamplerSettings } from "./options.ts";
import type { SamplerState } from "./sampler.ts";

/** What an online model needs to go on. */
export interface StreamState {
  /** The options that it was started with. */
  readonly settings: Readonly<Record<string, number | boolean | undefined>>;
  /** The rows that it has seen. */
  readonly arrivals: number;
  /** For each coefficient of each term in turn: the step that made it, negated for a rival class. */
  readonly steps: Float64Array;
}

/** What a {@linkcode BayesianMklClassifier} is made of. */
export interface BayesianParts<L extends Label = Label> extends ClassifierParts<L> {
  /** The norm of each block of the function, with a row per class and a column per kernel. */
  readonly blockNorms: Matrix;
  /** The penalty that the model was fitted under. */
  readonly sampler: SamplerState;
  /** Only online models have it. */
  readonly stream?: StreamState;
}

export type StreamSettings = SamplerSettings & {
  readonly interval: number;
  readonly shuffle: boolean;
  readonly average: boolean;
};

export interface Fitted {
  readonly points: Points;
  readonly kernels: readonly Kernel[];
  readonly scales: Float64Array;
  readonly terms: readonly ClassTerm[];
  readonly squares: Float64Array;
  /** The function is the terms' sum times this. */
  readonly factor: number;
}

/** A kernel's weight is its share of the sum of all blocks' norms. */
export function partsOf(
  { points, kernels, scales, terms, squares, factor }: Fitted,
): Pick<BayesianParts, "expansion" | "kernelWeights" | "blockNorms"> {
  const classes = squares.length / kernels.length;
  const blockNorms = new Matrix(classes, kernels.length, squares.map((square) => factor * Math.sqrt(square)));
  const basisRows = Int32Array.from(new Set(terms.flatMap((term) => [...term.points]))).sort();
  const places = new Map(Array.from(basisRows, (row, at) => [row, at]));
  const mixed = terms.map(({ code, mixture, points, values }) => ({
    mixture: mixture.map((weight, k) => weight * scales[k]),
    coefficients: new SparseMatrix(
      basisRows.length,
      range(classes + 1).map((row) => row > code ? points.length : 0),
      points.map((point) => places.get(point)!),
      scaled(values, factor),
    ),
  }));
  const total = sum(blockNorms.data) || 1;
  return {
    expansion: new MixedExpansion({
      ...trainingParts(sumKernel(kernels, scales), points, basisRows),
      offsets: new Float64Array(classes),
    }, mixed),
    kernelWeights: kernels.map((kernel, k) => ({
      kernel,
      weight: sum(blockNorms.column(k)) / total,
      scale: scales[k],
    })),
    blockNorms,
  };
}

/**
 * The parts of an online model, from the terms of u = t · w. Step s adds ±s to u, so it has T − s + 1 of the T
 * iterates. Their mean weighs each by its t. The norms are those of the last one.
 */
export function streamParts(
  fitted: Omit<Fitted, "factor">,
  arrivals: number,
  settings: StreamSettings,
): ReturnType<typeof partsOf> & { stream: StreamState } {
  const share = (step: number): number =>
    settings.average ? 2 * (arrivals - Math.abs(step) + 1) / (arrivals + 1) : 1;
  const terms = fitted.terms.map((term) => ({
    ...term,
    values: term.values.map((step) => step * share(step)),
  }));
  const steps = Float64Array.from(fitted.terms.flatMap(({ values }) => [...values]));
  return {
    ...partsOf({ ...fitted, terms, factor: 1 / arrivals }),
    stream: { settings: { ...settings }, arrivals, steps },
  };
}

/** The terms of an online model's u, over its basis. */
export function termsOf({ expansion, kernelWeights, stream }: BayesianParts): ClassTerm[] {
  let done = 0;
  return (expansion as MixedExpansion).terms.map(({ mixture, coefficients: { starts, indices } }) => ({
    code: starts.findIndex((start) => start > 0) - 1,
    mixture: mixture.map((weight, k) => weight && weight / kernelWeights![k].scale),
    points: indices,
    values: stream!.steps.subarray(done, done += indices.length),
  }));
}

/** Descent knows no lower bound. Its objective is the share of rows that it got wrong when it first met them. */
export function progressiveReport(
  error: number,
  iterations: number,
  isStopped: boolean,
  { draws, floored }: SamplerState,
  { minRidge }: SamplerSettings,
): FitReport {
  // Whoever has set the floor knows that it is the regulariser.
  const isOnFloor = floored > draws / 2 && minRidge === SAMPLER_OPTIONS.minRidge.default;
  const onFloor =
    `The ridge fell to its floor in ${floored} of ${draws} draws, so minRidge sets it and the sampler does not; choose minRidge by validation`;
  return {
    objective: error,
    gap: 1,
    iterations,
    converged: !isStopped,
    warnings: [...isStopped ? [STOPPED] : [], ...isOnFloor ? [onFloor] : []],
  };
}
