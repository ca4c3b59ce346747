// Functions that are fitted with one kernel, and their weighted sum as an expansion.
import { addScaled, sum } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { sumKernel } from "../functions/kernel.ts";
import type { KernelModelParts } from "../models/model.ts";
import { reportOf } from "../solvers/machines.ts";
import { ColumnExpansion } from "./expansion.ts";
import type { Learned } from "./learning/learn.ts";
import type { LearnedKernel } from "./models.ts";
import type { Plan } from "./solving/plan.ts";
import type { Problem, Solution } from "./solving/solver.ts";
import { KernelSystem } from "./solving/system.ts";
import { kernelWeightsOf } from "./weights.ts";

/** Some outputs with one kernel and one loss. Each list is for an output. */
export interface Head extends Learned {
  readonly likelihood: LearnedKernel["likelihood"];
  /** A coefficient for each row of the plan's parts. */
  readonly coefficients: readonly Float64Array[];
  /** The value at each of the plan's held rows, from a fit without that row. */
  readonly heldOut: readonly Float64Array[];
  readonly solutions: readonly Solution[];
}

function joined(lists: readonly Float64Array[], factor = 1): Float64Array {
  const whole = new Float64Array(sum(lists.map(({ length }) => length)));
  let at = 0;
  for (const list of lists) addScaled(whole.subarray(at, at += list.length), factor, list);
  return whole;
}

/** Solves the problems of each part of the rows, and takes the mean of the parts. */
export function solveParts(
  points: Matrix,
  { weights, noise }: Learned,
  plan: Plan,
  problemsOf: (rows: Int32Array, noise: number) => Problem[],
  run: Run,
): Pick<Head, "coefficients" | "heldOut" | "solutions"> {
  const byPart = plan.parts.map((rows, part) =>
    withArena((arena) =>
      new KernelSystem(arena, points.selectRows(rows), weights, plan)
        .fit(problemsOf(rows, noise), run.step(part, plan.parts.length))
    )
  );
  const fits = byPart[0].map((_, output) => byPart.map((own) => own[output]));
  return {
    coefficients: fits.map((own) => joined(own.map(({ coefficients }) => coefficients), 1 / own.length)),
    heldOut: fits.map((own) => joined(own.map(({ heldOut }) => heldOut))),
    solutions: fits.flat(),
  };
}

/** A head's part in a model: its outputs times `factor` are added to the model's, from `firstOutput` on. */
export interface Share {
  readonly head: Head;
  readonly factor: number;
  readonly firstOutput: number;
  /** How much of the model it is. The weights add up to 1. */
  readonly weight: number;
}

/** The basis is the rows that the heads have coefficients for. */
export function modelParts(
  shares: readonly Share[],
  given: Float64Array,
  training: { readonly basis: Matrix; readonly basisRows: Int32Array; readonly trainingRows: number },
): KernelModelParts {
  const offsets = given.slice();
  const members = shares.map(({ head: { weights, coefficients: lists }, factor, firstOutput }) => {
    const coefficients = new Matrix(offsets.length, training.basis.rows);
    lists.forEach((own, k) => {
      addScaled(coefficients.row(firstOutput + k), factor, own);
      offsets[firstOutput + k] += factor * weights.amplitudes[3] * sum(own);
    });
    return { weights, coefficients: coefficients.data };
  });
  const kernelWeights = shares.flatMap(({ head, weight }) =>
    kernelWeightsOf(head.weights).map((own) => ({ ...own, weight: weight * own.weight }))
  );
  const kernel = sumKernel(
    kernelWeights.map((own) => own.kernel),
    kernelWeights.map((own) => own.weight * own.scale),
  );
  return {
    expansion: new ColumnExpansion({ ...training, kernel, offsets }, members),
    report: reportOf(shares.flatMap(({ head }) => head.solutions)),
    kernelWeights,
  };
}
