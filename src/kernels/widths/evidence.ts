// The marginal likelihood of the labels under a Gaussian process with the Gram matrix as its covariance (Rasmussen and
// Williams, "Gaussian processes for machine learning", 2006, section 5.4).
import { sum } from "../../core/arrays.ts";
import { symmetricEigen } from "../../linalg/eigen/symmetric.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import { scanPeaks } from "../../optim/scalar_search.ts";
import { scaledColumns } from "../data/points.ts";
import { standardised } from "../data/targets.ts";
import type { KernelCriterion } from "./criterion.ts";

/** The range of the logarithm of the noise, beside a kernel whose values are about 1. */
const LEAST_NOISE = Math.log(1e-6), MOST_NOISE = Math.log(1e4);
const SCAN = { steps: 24, precision: 1e-9, most: 2 };

/**
 * The log likelihood per row and list, without its constant, for the covariance s · (K + ρI) with the best s and ρ.
 * With K = UΛUᵀ that is −½ log s − ½ mean log(λ + ρ), where s is the mean of (uᵀy)² / (λ + ρ). Since both are at their
 * best, the slope in K is that for fixed ones.
 */
export function marginalLikelihood(lists: readonly Float64Array[]): KernelCriterion {
  const rows = lists[0].length, { outputs } = standardised(lists, new Float64Array(rows).fill(1));
  const targets = Matrix.from(outputs), count = rows * lists.length;
  return {
    evaluate(gram, slopes): number {
      const { values, vectors } = symmetricEigen(gram), along = matmul(targets, vectors);
      const energies = values.map((_, i) => sum(along.column(i).map((own) => own * own)));
      const variancesAt = (log: number): Float64Array =>
        values.map((own) => Math.max(0, own) + Math.exp(log));
      // Constant targets have the scale 1, so that the value is finite.
      const scaleOf = (variances: Float64Array): number =>
        sum(energies.map((own, i) => own / variances[i])) / count || 1;
      const [{ x, value }] = scanPeaks(
        (log) => -(Math.log(scaleOf(variancesAt(log))) + sum(variancesAt(log).map(Math.log)) / rows) / 2,
        LEAST_NOISE,
        MOST_NOISE,
        SCAN,
      );
      if (!slopes) return value;
      const variances = variancesAt(x),
        divided = scaledColumns(vectors, Array.from(variances, (own) => 1 / own));
      const alphas = matmul(divided, along.transpose()), scale = scaleOf(variances);
      const fit = matmul(alphas, alphas.transpose()).data,
        inverse = matmul(divided, vectors.transpose()).data;
      slopes.data.set(fit.map((own, at) => (own / (count * scale) - inverse[at] / rows) / 2));
      return value;
    },
  };
}
