import { positionsWhere } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import type { Random } from "../../core/random.ts";
import { assignFolds } from "../../evaluation/splits.ts";
import type { SquareGram } from "../../linalg/qp/gram.ts";
import { feasibleStart, type QuadraticProgram } from "../../linalg/qp/problem.ts";
import { type SmoSettings, type SmoSolution, solveSmo } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { fitSigmoid, type Sigmoid } from "../models/sigmoids.ts";

const FOLDS = 5;

/**
 * Fits the sigmoid of one C-SVC to decision values that were each computed without their own row. A fold is held
 * out by closing its bounds, so the solver's own gradient gives its decision values.
 */
export function calibratePair(
  arena: Arena,
  gram: SquareGram,
  program: QuadraticProgram,
  solution: Pick<SmoSolution, "values" | "products" | "offsets">,
  weights: Float64Array,
  settings: SmoSettings,
  random: Random,
  run: Run,
): Sigmoid {
  const sides = Int32Array.from(program.upper, (bound) => Number(bound > 0));
  const size = sides.length;
  const fitted = solution.products.map((product) => product + solution.offsets[0]);
  const heldOut = fitted.slice();
  const split = sides.indexOf(1);
  const foldCount = Math.min(FOLDS, split, size - split);
  const folds = assignFolds(size, foldCount, random, sides);
  // With a single row in a class there is nothing to hold out, and the fitted values have to do. So they do after a
  // stop, since a fold's first gradient takes the rows of all support vectors.
  for (let fold = 0; foldCount > 1 && fold < foldCount; fold++) {
    if (run.shouldStop(fold / foldCount)) break;
    const close = (bound: number, i: number): number => folds[i] === fold ? 0 : bound;
    const rest = { ...program, lower: program.lower.map(close), upper: program.upper.map(close) };
    const start = { values: feasibleStart(rest, solution.values) };
    const { products, offsets } = solveSmo(
      arena,
      gram,
      rest,
      { ...settings, maxGap: undefined },
      run.step(fold, foldCount),
      start,
    );
    for (const i of positionsWhere(size, (i) => folds[i] === fold)) heldOut[i] = products[i] + offsets[0];
  }
  return fitSigmoid(heldOut, sides, weights);
}
