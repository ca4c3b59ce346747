import * as G from "../../mod.ts";
import { blobs, coefficientsOf, inner, naiveGram, total } from "./common.ts";

/** Their diagonals are 1, so the default normalisation leaves them alone. */
export const UNIT_BANK = [
  G.gaussianKernel(0.1),
  G.gaussianKernel(1),
  G.restrictedKernel(G.laplacianKernel(0.7), [0]),
];

export const weightsOf = (model) => model.kernelWeights.map(({ weight }) => weight);
export const times = (matrix, vector) => matrix.map((row) => inner(row, vector));
export const quadratic = (matrix, vector) => inner(vector, times(matrix, vector));
export const mixture = (grams, weights) =>
  grams[0].map((row, i) => row.map((_, j) => inner(weights, grams.map((gram) => gram[i][j]))));

/** Two overlapping classes, labelled −1 and 1, with their Gram matrices. */
export function binary(seed, count = 30, kernels = UNIT_BANK) {
  const { rows, labels } = blobs(seed, count, 2, 3, 0.8);
  return {
    rows,
    y: labels.map((label) => 2 * label - 1),
    grams: kernels.map((kernel) => naiveGram(kernel, rows)),
  };
}

/** One machine's coefficients, and from them and the matrices alone its outputs and each kernel's vᵀKv. */
export function machineOf(model, grams) {
  const v = coefficientsOf(model), q = grams.map((gram) => quadratic(gram, v)), weights = weightsOf(model);
  const outputs = times(mixture(grams, weights), v).map((value) => value + model.expansion.offsets[0]);
  return { v, q, outputs, penalty: total(q.map((value, k) => weights[k] * Math.sqrt(value))) ** 2 / 2 };
}

/** The least value of a convex function on an interval. */
export function leastOf(f, low, high) {
  for (let step = 0; step < 100; step++) {
    const third = (high - low) / 3;
    if (f(low + third) < f(high - third)) high -= third;
    else low += third;
  }
  return f(low);
}
