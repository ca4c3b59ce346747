import * as G from "../../../mod.ts";
import { kernelWeightsOf } from "../../../src/kernels/columns/weights.ts";

export const list = (count, draw) => Float64Array.from({ length: count }, (_, i) => draw(i));

export function randomWeights(random, features) {
  const { length } = features,
    positive = (count, scale) => list(count, () => scale * (0.3 + random.uniform()));
  return {
    features: Int32Array.from(features),
    amplitudes: positive(4, 1),
    sharp: positive(length, 1 / length),
    broad: positive(length, 0.2 / length),
    smooth: positive(length, 1 / Math.sqrt(length)),
  };
}

/** The three terms that vary, as a general kernel. */
export function generalKernel(weights) {
  const parts = kernelWeightsOf(weights);
  return G.sumKernel(parts.map(({ kernel }) => kernel), parts.map(({ weight, scale }) => weight * scale));
}
