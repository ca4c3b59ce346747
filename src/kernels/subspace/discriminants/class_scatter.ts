// Means and scatter matrices of classes, in explicit coordinates.
import { addScaled } from "../../../core/arrays.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { matmul } from "../../../linalg/products/product.ts";
import { columnMeans, shiftedRows } from "../../data/points.ts";

/** A row per class with the mean of its rows, or zeros if it has none. */
export function classMeans(features: Matrix, members: readonly Int32Array[]): Matrix {
  const means = new Matrix(members.length, features.columns);
  members.forEach((rows, code) =>
    rows.length > 0 && means.row(code).set(columnMeans(features.selectRows(rows)))
  );
  return means;
}

/** The sum of (y − centre)(y − centre)ᵀ over some rows y. */
export function scatterAbout(features: Matrix, rows: Int32Array, centre: Float64Array): Matrix {
  const deviations = shiftedRows(features.selectRows(rows), centre);
  return matmul(deviations, deviations, { transposeLeft: true });
}

/** Each row less the mean of its own class. */
export function classDeviations(features: Matrix, members: readonly Int32Array[]): Matrix {
  const deviations = Matrix.from(features);
  const means = classMeans(features, members);
  members.forEach((rows, code) => rows.forEach((row) => addScaled(deviations.row(row), -1, means.row(code))));
  return deviations;
}
