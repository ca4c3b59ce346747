// The threshold of a one-class machine. At the optimum only rows at their bounds score below it, and those weigh at most
// the share nu. A solver stops with the rows on the boundary scattered a little to either side, and many may be copies.
import { largestMagnitude, sortedPositions } from "../../core/arrays.ts";
import { SUM_ERROR } from "../../core/tolerances.ts";
import type { SmoSolution } from "../../linalg/qp/smo.ts";
import type { Program } from "./programs.ts";

/** The score, before its offset, of the first row that would bring the weight of the outliers above their share. */
function quantileOf({ upper, groups }: Program, products: Float64Array): number {
  let room = groups[0].sum;
  return products[sortedPositions(products).find((i) => (room -= upper[i]) < 0) ?? -1] ?? Infinity;
}

/** The offset at which the rows on the boundary, and so all their copies, lie inside it. */
export function noveltyOffset(program: Program, solution: SmoSolution): number {
  const { values, products, offsets, outcome, iterations } = solution;
  // Far from the optimum a row below its bound may score anything, and the lowest would leave no outliers.
  const threshold = outcome === "converged" || outcome === "precision"
    ? products.reduce(
      (least, own, i) => values[i] < program.upper[i] ? Math.min(least, own) : least,
      Infinity,
    )
    : quantileOf(program, products);
  // Each step rounds the products once more, and prediction computes them afresh.
  const rounding = (SUM_ERROR + iterations * Number.EPSILON) *
    Math.max(program.groups[0].sum, largestMagnitude(products));
  return rounding - Math.min(-offsets[0], threshold);
}
