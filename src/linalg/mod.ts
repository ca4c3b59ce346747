/**
 * Dense and sparse matrices, products and factorizations.
 *
 * @module
 */
export { type Cholesky, cholesky, NotPositiveDefiniteError } from "./cholesky.ts";
export { Matrix, type MatrixLike } from "./matrix.ts";
export { matmul, type ProductOptions } from "./product.ts";
export { type ComputeOptions, withCompute } from "./simd/compute.ts";
export { SparseMatrix, type SparseRow } from "./sparse_matrix.ts";
export { solveTriangular, type TriangularOptions } from "./triangular.ts";
