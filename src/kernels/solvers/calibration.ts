import { positionsWhere, range } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import type { Random } from "../../core/random.ts";
import { assignFolds } from "../../evaluation/splits.ts";
import { feasibleStart, type QuadraticProgram } from "../../linalg/qp/problem.ts";
import { type Series, seriesOf, type Solved } from "../../linalg/qp/series.ts";
import type { SmoSolution } from "../../linalg/qp/smo.ts";
import { fitSigmoid, type Sigmoid } from "../models/sigmoids.ts";

const FOLDS = 5;

/**
 * Fits the sigmoid of one C-SVC to decision values that were each computed without their own row. A fold is held
 * out by closing its bounds, so the solver's own gradient gives its decision values.
 */
export function calibratePair(
  program: QuadraticProgram,
  solution: Pick<SmoSolution, "values" | "products" | "offsets">,
  weights: Float64Array,
  random: Random,
  run: Run,
  solve: (folds: Series) => Iterable<Solved>,
): Sigmoid {
  const sides = Int32Array.from(program.upper, (bound) => Number(bound > 0));
  const size = sides.length;
  const heldOut = solution.products.map((product) => product + solution.offsets[0]);
  const split = sides.indexOf(1);
  const foldCount = Math.min(FOLDS, split, size - split);
  const folds = assignFolds(size, foldCount, random, sides);
  // With a single row in a class there is nothing to hold out, and the fitted values have to do. So they do after a
  // stop, since a fold's first gradient takes the rows of all support vectors.
  if (foldCount < 2 || run.shouldStop(0)) return fitSigmoid(heldOut, sides, weights);
  const programs = Array.from(range(foldCount), (fold) => {
    const close = (bound: number, i: number): number => folds[i] === fold ? 0 : bound;
    return { ...program, lower: program.lower.map(close), upper: program.upper.map(close) };
  });
  const starts = programs.map((rest) => ({ values: feasibleStart(rest, solution.values) }));
  let fold = 0;
  for (const [, { products, offsets }] of solve(seriesOf(programs, starts))) {
    for (const i of positionsWhere(size, (i) => folds[i] === fold)) heldOut[i] = products[i] + offsets[0];
    if (run.shouldStop(++fold / foldCount)) break;
  }
  return fitSigmoid(heldOut, sides, weights);
}
