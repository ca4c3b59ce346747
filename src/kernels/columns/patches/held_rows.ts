// Compares fits on the last rows of a table, which they have not seen.
import { mean, range, variance } from "../../../core/arrays.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { rowRange } from "../../data/points.ts";
import { type Problem, problemsOf, type Response, responseAt, rowLosses } from "../solving/problems.ts";

/** The mean fall in loss, and its standard error. */
export function gainOf(before: Float64Array, after: Float64Array): [gain: number, error: number] {
  const gains = before.map((loss, i) => loss - after[i]);
  return [mean(gains), Math.sqrt(variance(gains) / gains.length)];
}

export class HeldRows {
  readonly first: number;
  readonly points: Matrix;
  readonly #problems: readonly Problem[];

  constructor(points: Matrix, response: Response, first: number) {
    this.first = first;
    this.points = rowRange(points, first, points.rows) as Matrix;
    this.#problems = problemsOf(responseAt(response, range(points.rows).subarray(first)), 1);
  }

  /** The loss of each of the first held rows, given its outputs. */
  losses(outputs: readonly Float64Array[]): Float64Array {
    return rowLosses(this.#problems, outputs);
  }
}
