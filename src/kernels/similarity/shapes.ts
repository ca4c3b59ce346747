// The two ways to write a learned kernel as a flat vector: by its entries, or by its eigenvalues in a fixed basis.
import { addScaled, dot, largestMagnitude, scaled } from "../../core/arrays.ts";
import { withEigenvalues } from "../../linalg/eigen/compose.ts";
import { type Eigenpairs, symmetricEigen } from "../../linalg/eigen/symmetric.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";

const POWER_STEPS = 20;

export interface Shape {
  readonly order: number;
  /** The similarities that this kernel should stay near, written in the same way. */
  readonly targets: readonly Float64Array[];
  matrixOf(vector: Float64Array): Matrix;
  /** The gradient of Σ vᵀKv, for a row v per machine. */
  pull(machines: Matrix): Float64Array;
  /** The eigenvalues of a vector, and the function that gives it others in their place. */
  spectrum(vector: Float64Array): [values: Float64Array, replaced: (values: Float64Array) => Float64Array];
  /** The largest magnitude of an eigenvalue, or nearly. */
  spectralNorm(vector: Float64Array): number;
}

export function freeShape(similarities: readonly Matrix[]): Shape {
  const order = similarities[0].rows;
  const matrixOf = (vector: Float64Array): Matrix => new Matrix(order, order, vector);
  return {
    order,
    targets: similarities.map(({ data }) => data),
    matrixOf,
    pull: (machines) => matmul(machines.transpose(), machines).data,
    spectrum(vector) {
      const { values, vectors } = symmetricEigen(matrixOf(vector));
      return [values, (others) => withEigenvalues(vectors, others).data];
    },
    spectralNorm(vector): number {
      const matrix = matrixOf(vector);
      let probe: Float64Array = new Float64Array(order).map((_, i) => Math.cos(i * i)), norm = 0;
      for (let step = 0; step < POWER_STEPS; step++) {
        const unit = scaled(probe, 1 / (Math.sqrt(dot(probe, probe)) || 1));
        probe = unit.map((_, i) => dot(matrix.row(i), unit));
        norm = Math.sqrt(dot(probe, probe));
      }
      return norm;
    },
  };
}

export function spectralShape({ values, vectors }: Eigenpairs): Shape {
  return {
    order: values.length,
    targets: [values],
    matrixOf: (vector) => withEigenvalues(vectors, vector),
    pull(machines): Float64Array {
      const along = matmul(machines, vectors), pull = new Float64Array(values.length);
      for (let row = 0; row < along.rows; row++) {
        addScaled(
          pull,
          1,
          along.row(row).map((part) => part * part),
        );
      }
      return pull;
    },
    spectrum: (vector) => [vector, (others) => others],
    spectralNorm: largestMagnitude,
  };
}
