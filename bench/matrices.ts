import * as ml from "npm:ml-matrix@6.15.1";
import { cholesky, leastSquares, lu, matmul, Matrix, qr, Random, svd, symmetricEigen } from "../mod.ts";
import { toMlMatrix } from "../src/interop/mod.ts";

/** Seeded inputs of one order: a general matrix, a symmetric one and a positive definite one. */
export function testMatrices(order: number): Record<"general" | "symmetric" | "definite", Matrix> {
  const random = new Random(1);
  const general = new Matrix(order, order, new Float64Array(order * order).map(() => random.normal()));
  const mirrored = general.transpose().data;
  const definite = matmul(general, general, { transposeRight: true });
  for (let i = 0; i < order; i++) definite.set(i, i, definite.get(i, i) + order);
  return {
    general,
    symmetric: new Matrix(order, order, general.data.map((value, at) => value + mirrored[at])),
    definite,
  };
}

/** Every routine that ml-matrix has too. Both sides give the same results, factors included. */
export function sharedRoutines(order: number): Record<string, [ours: () => unknown, peer: () => unknown]> {
  const { general, symmetric, definite } = testMatrices(order), side = general.selectRows([0]).transpose();
  const [a, s, d, b] = [general, symmetric, definite, side].map((matrix) =>
    new ml.Matrix(toMlMatrix(matrix).to2DArray())
  );
  return {
    Product: [() => matmul(general, symmetric), () => a.mmul(s)],
    Cholesky: [() => cholesky(definite), () => new ml.CholeskyDecomposition(d)],
    LU: [() => lu(general), () => {
      const factors = new ml.LuDecomposition(a);
      return [factors.lowerTriangularMatrix, factors.upperTriangularMatrix];
    }],
    Solve: [() => lu(general).solve(side), () => new ml.LuDecomposition(a).solve(b)],
    QR: [() => qr(general), () => {
      const factors = new ml.QrDecomposition(a);
      return [factors.orthogonalMatrix, factors.upperTriangularMatrix];
    }],
    "Least squares": [() => leastSquares(general, side), () => new ml.QrDecomposition(a).solve(b)],
    "Symmetric eigen": [
      () => symmetricEigen(symmetric),
      () => new ml.EigenvalueDecomposition(s, { assumeSymmetric: true }),
    ],
    SVD: [() => svd(general), () => new ml.SingularValueDecomposition(a)],
  };
}
