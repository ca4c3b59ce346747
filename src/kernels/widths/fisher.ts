// The criteria of Wang, Lu, Plataniotis and Lu, "Gaussian kernel optimization for pattern classification". The scatters
// in feature space have the nonzero eigenvalues of G_b = P_bᵀKP_b and G_w = P_wᵀKP_w, where P_b has a column
// √(N_c/N) (1_c/N_c − 1/N) per class and P_w subtracts class means and divides by √N.
import { addScaled, dot, groupPositions } from "../../core/arrays.ts";
import { symmetricEigen } from "../../linalg/eigen/symmetric.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import type { KernelCriterion } from "./criterion.ts";

/** Eigenvalues this close take the slope in place of a divided difference. */
const NEAR_TIE = 1e-6;

/** P_b and P_w. The codes must run from 0 without gaps. */
export function scatterOperators(codes: Int32Array): { between: Matrix; within(rows: Matrix): Matrix } {
  const count = codes.length;
  const classes = new Set(codes).size;
  const { starts } = groupPositions(codes, classes);
  const sizes = Array.from({ length: classes }, (_, code) => starts[code + 1] - starts[code]);
  const between = Matrix.from(
    Array.from(
      codes,
      (own) => sizes.map((size, code) => Math.sqrt(size / count) * (Number(code === own) / size - 1 / count)),
    ),
  );
  const within = (rows: Matrix): Matrix => {
    const means = new Matrix(classes, rows.columns);
    const result = new Matrix(count, rows.columns);
    codes.forEach((code, i) => addScaled(means.row(code), 1 / sizes[code], rows.row(i)));
    for (let i = 0, factor = 1 / Math.sqrt(count); i < count; i++) {
      const own = rows.row(i);
      const centre = means.row(codes[i]);
      const out = result.row(i);
      for (let j = 0; j < out.length; j++) out[j] = factor * (own[j] - centre[j]);
    }
    return result;
  };
  return { between, within };
}

function symmetrised(matrix: Matrix): Matrix {
  const mirrored = matrix.transpose();
  for (let at = 0; at < matrix.data.length; at++) {
    mirrored.data[at] = (mirrored.data[at] + matrix.data[at]) / 2;
  }
  return mirrored;
}

/** A function of each eigenvalue, and its slope. */
interface Filter {
  readonly values: Float64Array;
  readonly gains: Float64Array;
  readonly slopes: Float64Array;
}

/** H(λ)/λ^power for the low cut H = (1 + (T/λ)^2B)^−½, which is 0 at the level of rounding and below. */
function filterOf(values: Float64Array, power: number, threshold: number, order: number): Filter {
  const noise = values.length * Number.EPSILON * values[0];
  const cuts = values.map((value) =>
    value > noise && value > 0 ? (1 + (threshold / value) ** (2 * order)) ** -0.5 : 0
  );
  const gains = cuts.map((cut, i) => cut > 0 ? cut / values[i] ** power : 0);
  const slopes = cuts.map((cut, i) =>
    cut > 0 ? gains[i] * ((cut < 1 ? order * (1 - cut * cut) : 0) - power) / values[i] : 0
  );
  return { values, gains, slopes };
}

/** The derivative of ⟨f(G), M⟩ in G, in G's eigenbasis: M times the divided differences of f. It overwrites M. */
function throughFilter({ values, gains, slopes }: Filter, matrix: Matrix): Matrix {
  for (let i = 0; i < values.length; i++) {
    for (let j = 0, row = matrix.row(i); j < values.length; j++) {
      const apart = values[i] - values[j];
      row[j] *= Math.abs(apart) > NEAR_TIE * Math.abs(values[i])
        ? (gains[i] - gains[j]) / apart
        : (slopes[i] + slopes[j]) / 2;
    }
  }
  return matrix;
}

function weighted(matrix: Matrix, weightOf: (row: number, column: number) => number): Matrix {
  const { rows, columns, data } = matrix;
  return new Matrix(
    rows,
    columns,
    data.map((value, at) => value * weightOf(Math.floor(at / columns), at % columns)),
  );
}

/**
 * tr(S_w⁻¹S_b) over the eigenvalues above a threshold: J = Σ Z_ij² H(λ_bi) H(λ_wj)/λ_wj², for Z = aᵀKb with a = P_bE_b
 * and b = P_wE_w. The slopes take one cubic pass, where the paper's take a pseudo-inverse for each eigenvector.
 */
export function fisherCriterion(codes: Int32Array, threshold: number, order: number): KernelCriterion {
  const { between, within } = scatterOperators(codes);
  const sandwich = (left: Matrix, middle: Matrix, right: Matrix): Matrix =>
    matmul(matmul(left, middle), right, { transposeRight: true });
  return {
    ignoresConstants: true,
    evaluate(gram, slopes): number {
      const toMeans = matmul(gram, between);
      const outer = symmetricEigen(symmetrised(matmul(between, toMeans, { transposeLeft: true })));
      const inner = symmetricEigen(symmetrised(within(within(gram).transpose())));
      const h = filterOf(outer.values, 0, threshold, order);
      const f = filterOf(inner.values, 2, threshold, order);
      const z = matmul(matmul(within(toMeans), outer.vectors), inner.vectors, { transposeLeft: true });
      const hzf = weighted(z, (i, j) => h.gains[i] * f.gains[j]);
      if (slopes) {
        const a = matmul(between, outer.vectors);
        const b = within(inner.vectors);
        const zhz = matmul(z, weighted(z, (i) => h.gains[i]), { transposeLeft: true });
        const zfz = matmul(z, weighted(z, (_, j) => f.gains[j]), { transposeRight: true });
        slopes.data.set(sandwich(b, throughFilter(f, zhz), b).data);
        addScaled(slopes.data, 1, sandwich(a, throughFilter(h, zfz), a).data);
        addScaled(slopes.data, 2, symmetrised(sandwich(a, hzf, b)).data);
      }
      return dot(z.data, hzf.data);
    },
  };
}

/** tr S_b / tr S_w, which is 0 without any spread within the classes. */
export function traceRatio(codes: Int32Array): KernelCriterion {
  const { between, within } = scatterOperators(codes);
  const { data: above } = matmul(between, between, { transposeRight: true });
  const { data: below } = within(within(Matrix.identity(codes.length)));
  return {
    ignoresConstants: true,
    evaluate({ data }, slopes): number {
      const spread = dot(data, below);
      const ratio = spread > 0 ? dot(data, above) / spread : 0;
      for (let at = 0; slopes && at < data.length; at++) {
        slopes.data[at] = spread > 0 ? (above[at] - ratio * below[at]) / spread : 0;
      }
      return ratio;
    },
  };
}
