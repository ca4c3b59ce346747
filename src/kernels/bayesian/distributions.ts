import type { Random } from "../../core/random.ts";

/** A draw from the Gamma distribution of unit scale, by the method of Marsaglia and Tsang (2000). */
export function drawGamma(random: Random, shape: number): number {
  if (shape < 1) return drawGamma(random, shape + 1) * (1 - random.uniform()) ** (1 / shape);
  for (const mode = shape - 1 / 3;;) {
    const normal = random.normal(), cube = (1 + normal / Math.sqrt(9 * mode)) ** 3;
    if (cube > 0 && Math.log(1 - random.uniform()) < normal ** 2 / 2 + mode * (1 - cube + Math.log(cube))) {
      return mode * cube;
    }
  }
}

/** A draw from the inverse Gaussian distribution of shape 1. The smaller root is written so that nothing cancels. */
export function drawInverseGaussian(random: Random, mean: number): number {
  const half = mean * random.normal() ** 2 / 2, ratio = 1 + half + Math.sqrt(half * (half + 2));
  return random.uniform() * (1 + ratio) <= ratio ? mean / ratio : mean * ratio;
}
