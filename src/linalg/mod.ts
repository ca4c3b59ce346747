/**
 * Dense and sparse matrices, products, factorizations and eigensolvers.
 *
 * @module
 */
export { type Cholesky, cholesky, NotPositiveDefiniteError } from "./factors/cholesky.ts";
export { generalizedEigen, type GeneralizedEigenOptions } from "./eigen/generalized.ts";
export { type EigenOptions, type Eigenpairs, symmetricEigen } from "./eigen/symmetric.ts";
export { type SymmetricOperator, topEigen, type TopEigenOptions, type TopEigenpairs } from "./eigen/top.ts";
export { type LeastSquares, leastSquares, type LeastSquaresOptions } from "./eigen/least_squares.ts";
export { type Lu, lu } from "./factors/lu.ts";
export { Matrix, type MatrixLike } from "./matrix.ts";
export {
  type PivotedCholesky,
  pivotedCholesky,
  type PivotedCholeskyOptions,
} from "./factors/pivoted_cholesky.ts";
export { matmul, type ProductOptions } from "./products/product.ts";
export { type Qr, qr } from "./factors/qr.ts";
export { type ComputeOptions, startThreads, withCompute } from "./simd/compute.ts";
export { SparseMatrix, type SparseRow } from "./sparse_matrix.ts";
export { type Svd, svd } from "./eigen/svd.ts";
export { solveTriangular, type TriangularOptions } from "./factors/triangular.ts";
