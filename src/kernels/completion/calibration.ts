// Taken as it is, the auxiliary kernel interpolates the known rows with all their noise, and lends the missing ones its
// own scale. So it is first fitted to the known block, under the model's own likelihood.
import { dot, mean, sum } from "../../core/arrays.ts";
import { symmetricEigen } from "../../linalg/eigen/symmetric.ts";
import { diagonalOf, Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import { scanPeaks } from "../../optim/scalar_search.ts";
import { blocksOf, combination, factored } from "./blocks.ts";
import { AUXILIARY } from "./em.ts";

/** In the logarithm of a variance, of which probabilities need few digits. */
const PRECISION = 1e-4;
/** The ridge runs between these multiples of the mean diagonal. */
const LEAST = 1e-12, MOST = 1e4;
/** Where the likelihood is flat, this leaves the ridge least. */
const TILT = 1e-9;

/** The s (Θ + λI) that minimises log|Σ₁₁| + tr(Σ₁₁⁻¹K₁₁). In Θ₁₁'s eigenbasis s has a closed form for each λ. */
export function calibrated(observed: Matrix, auxiliary: Matrix): Matrix {
  // A ridge would hide a kernel that is indefinite.
  factored(auxiliary, AUXILIARY);
  const { values, vectors } = symmetricEigen(blocksOf(auxiliary, observed.rows)[0]);
  const unit = mean(diagonalOf(auxiliary));
  const directions = vectors.transpose();
  const turned = matmul(directions, observed);
  const seen = values.map((_, i) => dot(turned.row(i), directions.row(i)));
  const scaleAt = (ridge: number): number => mean(values.map((value, i) => seen[i] / (value + ridge)));
  const meritOf = (log: number): number => {
    const ridge = unit * Math.exp(log);
    return -Math.log(scaleAt(ridge)) - sum(values.map((value) => Math.log(value + ridge))) / values.length -
      TILT * log;
  };
  const [{ x }] = scanPeaks(meritOf, Math.log(LEAST), Math.log(MOST), {
    steps: 40,
    precision: PRECISION,
    most: 1,
  });
  const ridge = unit * Math.exp(x), scale = scaleAt(ridge);
  return scale > 0
    ? combination([scale, auxiliary], [scale * ridge, Matrix.identity(auxiliary.rows)])
    : auxiliary;
}
