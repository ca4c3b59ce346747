// The kernel that has weights per feature, as numbers and as a kernel like any other.
import { sum } from "../../core/arrays.ts";
import {
  type Kernel,
  laplacianKernel,
  maternKernel,
  restrictedKernel,
  scaledKernel,
} from "../functions/kernel.ts";
import type { KernelWeight } from "../models/model.ts";

/**
 * a₁·exp(−Σ sharp·|Δ|) + a₂·exp(−Σ broad·|Δ|) + a₃·(1 + r)·exp(−r) + a₄, where Δ is the difference of two rows and
 * r = ‖smooth ∘ Δ‖. The first term acts like deep trees, the second is nearly additive, and the third is smooth.
 */
export interface FeatureWeights {
  /** The features that it reads. The weights are in this order. */
  readonly features: Int32Array;
  readonly amplitudes: Float64Array;
  readonly sharp: Float64Array;
  readonly broad: Float64Array;
  readonly smooth: Float64Array;
}

/** The kernel between a row and itself. */
export function ownValue({ amplitudes }: FeatureWeights): number {
  return sum(amplitudes);
}

/** The same without the constant. */
export function varyingValue({ amplitudes }: Pick<FeatureWeights, "amplitudes">): number {
  return sum(amplitudes.subarray(0, 3));
}

/** Near its typical distance the smooth term falls as a Laplacian would, with weights this many times less. */
const SMOOTH_TO_SHARP = 1.7;

/** About how fast the kernel falls along each of its features. */
export function fallRates({ amplitudes, sharp, broad, smooth }: FeatureWeights): Float64Array {
  return sharp.map((own, j) =>
    amplitudes[0] * own + amplitudes[1] * broad[j] +
    amplitudes[2] * smooth[j] / Math.sqrt(sharp.length) / SMOOTH_TO_SHARP
  );
}

/** How far the kernel falls below its own value for rows that differ by `gaps`, which are not negative. */
export function fallOver({ amplitudes, sharp, broad, smooth }: FeatureWeights, gaps: Float64Array): number {
  let near = 0, far = 0, square = 0;
  for (let j = 0; j < gaps.length; j++) {
    near += sharp[j] * gaps[j];
    far += broad[j] * gaps[j];
    square += (smooth[j] * gaps[j]) ** 2;
  }
  const r = Math.sqrt(square);
  return -amplitudes[0] * Math.expm1(-near) - amplitudes[1] * Math.expm1(-far) +
    amplitudes[2] * Math.max(0, 1 - (1 + r) * Math.exp(-r));
}

/** The three terms that vary, with weights that add up to 1. Models hold the constant in their offsets. */
export function kernelWeightsOf(
  { features, amplitudes, sharp, broad, smooth }: FeatureWeights,
): KernelWeight[] {
  const weighted = (kernel: Kernel, factors: Float64Array): Kernel =>
    restrictedKernel(scaledKernel(kernel, factors), features);
  const kernels = [
    weighted(laplacianKernel(1), sharp),
    weighted(laplacianKernel(1), broad),
    weighted(maternKernel(1), smooth),
  ];
  const scale = varyingValue({ amplitudes });
  return kernels.map((kernel, term) => ({ kernel, weight: amplitudes[term] / scale, scale }));
}
