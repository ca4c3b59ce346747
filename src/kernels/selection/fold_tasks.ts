// What cross-validation needs to know about classification and about regression.
import { mean, pickDoubles, positionsWhere } from "../../core/arrays.ts";
import { auroc } from "../../evaluation/ranking.ts";
import type { Split } from "../../evaluation/splits.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import { classMembers } from "../data/training_set.ts";
import { classificationProgram, classPairs, regressionProgram } from "../solvers/programs.ts";

/** The error of a row with margin m counts as 1 / (1 + exp(SHARPNESS · m)), which is steadier than a count. */
const SHARPNESS = 10;

/** One fold of a learning task. */
export interface FoldTask {
  readonly test: Int32Array;
  programs(C: number): QuadraticProgram[];
  /** The weighted loss on the test rows, given each program's decision values for them. */
  loss(outputs: readonly Float64Array[]): number;
  /** For classes: the share of pairs of test rows that are in the wrong order, in the mean over the programs. */
  disorder?(outputs: readonly Float64Array[]): number;
}

export interface ClassificationFold extends FoldTask {
  /** The two classes of each program. */
  readonly pairs: readonly (readonly number[])[];
}

export function classificationFold(
  { train, test }: Split,
  codes: Int32Array,
  classCount: number,
  weights: Float64Array,
): ClassificationFold {
  // A rare class can be absent from the training rows, and is then always an error.
  const members = classMembers(codes, classCount, train);
  const present = [...members.keys()].filter((code) => members[code].length > 0);
  const pairs = classPairs(present.length).map(([a, b]) => [present[a], present[b]]);
  return {
    test,
    pairs,
    programs: (C) => pairs.map(([a, b]) => classificationProgram(members[a], members[b], weights, C)),
    disorder: (outputs) =>
      mean(pairs.map(([a, b], pair) => {
        const own = positionsWhere(test.length, (i) => codes[test[i]] === a || codes[test[i]] === b);
        const isLater = Array.from(own, (i) => codes[test[i]] === b);
        return new Set(isLater).size < 2 ? 0 : 1 - auroc(isLater, pickDoubles(outputs[pair], own));
      })) || 0,
    loss(outputs): number {
      // A row's margin is that of its closest contest with another class.
      const margins = Float64Array.from(test, (row) => present.includes(codes[row]) ? Infinity : -Infinity);
      pairs.forEach(([a, b], pair) => {
        for (let i = 0; i < test.length; i++) {
          const code = codes[test[i]];
          if (code === a || code === b) {
            margins[i] = Math.min(margins[i], code === b ? outputs[pair][i] : -outputs[pair][i]);
          }
        }
      });
      return margins.reduce(
        (total, margin, i) => total + weights[test[i]] / (1 + Math.exp(SHARPNESS * margin)),
        0,
      );
    },
  };
}

/** The targets must have unit spread, so that C means the same as for classification. */
export function regressionFold(
  { train, test }: Split,
  targets: Float64Array,
  weights: Float64Array,
  epsilon: number,
): FoldTask {
  return {
    test,
    programs: (C) => [regressionProgram(train, targets, weights, C, epsilon)],
    loss: ([predictions]) =>
      predictions.reduce((total, value, i) => total + weights[test[i]] * (value - targets[test[i]]) ** 2, 0),
  };
}
