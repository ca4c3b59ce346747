// Cross-validates multiple kernel learning over the values of C, each solve starting from its neighbour's.
import { addScaled, scaled } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import { multiplyGram } from "../../linalg/qp/gram.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import type { KernelBank } from "../banks/streaming_bank.ts";
import { machineDuals } from "../mkl/machine_duals.ts";
import { equalWeights, findSaddle, type Proposal } from "../solvers/saddle.ts";
import { simpleMkl } from "../solvers/strategies/simple_mkl.ts";
import type { FoldTask } from "./fold_tasks.ts";

/** Predictions settle long before the weights do, so validation solves loosely. */
const LOOSE = { tolerance: 0.1, maxIterations: 30, norm: 1 };
/** The path starts at this step, and goes each way for as long as that might pay. */
const FIRST_STEP = 2;
/** A loss this many times the best ends the path at once; a smaller rise is given one more step. */
const CLEARLY_WORSE = 1.1;
/** The weight of each neighbouring C in the loss that decides, which damps lucky values. */
const NEIGHBOUR_WEIGHT = 0.4;

/** One value of C after cross-validation. */
export interface Trial {
  readonly C: number;
  readonly loss: number;
  /** The kernel weights, averaged over the folds. */
  readonly weights: Float64Array;
  /** Each fold's solution. */
  readonly solutions: readonly Proposal[];
  /** For each fold and each of its programs, the decision values of the test rows. */
  readonly outputs: readonly (readonly Float64Array[])[];
  /** Whether any coefficient is at its bound. If none is, a larger C changes nothing. */
  readonly bounded: boolean;
}

/** The things that stay the same along a path. */
export interface Validation {
  readonly arena: Arena;
  readonly bank: KernelBank;
  readonly folds: readonly FoldTask[];
  readonly cacheBytes: number;
}

export function tryCost(
  { arena, bank, folds, cacheBytes }: Validation,
  C: number,
  run: Run,
  neighbour?: Trial,
): Trial {
  const weights = new Float64Array(bank.scales.length);
  const solutions: Proposal[] = [], outputs: Float64Array[][] = [];
  let loss = 0, bounded = false;
  for (const [index, fold] of folds.entries()) {
    const programs = fold.programs(C);
    const near = neighbour?.solutions[index];
    // Scaling down keeps the coefficients feasible. Scaling up would overshoot the free ones.
    const coefficients = near?.coefficients?.map((values) => scaled(values, Math.min(1, C / neighbour!.C)));
    const start = {
      weights: (near ?? solutions.at(-1))?.weights ?? equalWeights(weights.length),
      coefficients,
    };
    const { point } = findSaddle(
      machineDuals(arena, bank, programs, 1, cacheBytes),
      simpleMkl,
      LOOSE,
      start,
      run.step(index, folds.length),
    );
    outputs.push(arena.scope(() => {
      const gram = bank.combination(point.weights);
      return point.solutions.map(({ values, offsets: [offset] }, i) =>
        multiplyGram(arena, gram, programs[i].points, values, fold.test).map((product) => product + offset)
      );
    }));
    loss += fold.loss(outputs[index]);
    bounded ||= programs.some(({ lower, upper }, i) =>
      point.solutions[i].values.some((v, j) => v !== 0 && (v === lower[j] || v === upper[j]))
    );
    addScaled(weights, 1 / folds.length, point.weights);
    solutions.push({ weights: point.weights, coefficients: point.solutions.map(({ values }) => values) });
  }
  return { C, loss, weights, solutions, outputs, bounded };
}

/** The best of the costs, with its loss smoothed over its neighbours. If the run is stopped, the best so far. */
export function bestCost(validation: Validation, costs: readonly number[], run: Run): Trial {
  const path = [tryCost(validation, costs[FIRST_STEP], run.step(0, costs.length))];
  for (const direction of [1, -1]) {
    for (let step = FIRST_STEP + direction; step >= 0 && step < costs.length; step += direction) {
      const inward = direction > 0 ? path.toReversed() : path, [end] = inward;
      const least = Math.min(...path.map(({ loss }) => loss));
      const sinceBest = inward.findIndex(({ loss }) => loss === least);
      if (sinceBest > 1 || end.loss > CLEARLY_WORSE * least || (direction > 0 && !end.bounded)) break;
      const trial = tryCost(validation, costs[step], run.step(path.length, costs.length), end);
      if (run.shouldStop(0)) break;
      if (direction > 0) path.push(trial);
      else path.unshift(trial);
    }
  }
  const smoothed = path.map((trial, i) => {
    const around = (path[i - 1] ?? trial).loss + (path[i + 1] ?? trial).loss;
    return { ...trial, loss: (trial.loss + NEIGHBOUR_WEIGHT * around) / (1 + 2 * NEIGHBOUR_WEIGHT) };
  });
  return smoothed.reduce((best, trial) => trial.loss < best.loss ? trial : best);
}
