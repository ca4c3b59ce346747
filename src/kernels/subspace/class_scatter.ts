// Means and scatter matrices of classes, in explicit coordinates.
import { addScaled, dot } from "../../core/arrays.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/product.ts";
import { columnMeans, shiftedRows } from "../functions/points.ts";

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

/** The sum of every class's scatter about its own mean. */
export function withinScatter(features: Matrix, members: readonly Int32Array[], means: Matrix): Matrix {
  const total = new Matrix(features.columns, features.columns);
  members.forEach((rows, code) =>
    addScaled(total.data, 1, scatterAbout(features, rows, means.row(code)).data)
  );
  return total;
}

/** The mean squared distance of the rows from their own class's mean. */
export function withinVariance(features: Matrix, members: readonly Int32Array[], means: Matrix): number {
  const squares = members.map((rows, code) => shiftedRows(features.selectRows(rows), means.row(code)).data)
    .map((values) => dot(values, values));
  return squares.reduce((total, value) => total + value) / features.rows;
}
