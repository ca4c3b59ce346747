// What the encodings of columns learn from.
import { sortedPositions, sum } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { Random } from "../../core/random.ts";
import { assignGroupedFolds } from "../../evaluation/splits.ts";
import { checkClassCount } from "../../kernels/columns/classifier.ts";
import { standardised, valueScales } from "../../kernels/data/targets.ts";
import { classifiedRows, weightedRows } from "../../kernels/data/training_set.ts";
import type { Target } from "./kind.ts";
import { MOST_OUTPUTS, TARGET_FOLDS } from "./target_means.ts";

/** Rows with the same number in `groups` share a fold. */
export function targetOf(
  labels: readonly Label[],
  isRegression: boolean,
  { sampleWeights, seed = 0 }: { readonly sampleWeights?: ArrayLike<number>; readonly seed?: number },
  groups?: Int32Array,
  ties: Pick<Target, "ranks" | "groupCount"> = {},
): Target {
  const { rows, weights: given } = weightedRows(labels.length, sampleWeights);
  const typical = sum(given.map((weight) => weight / rows.length)),
    weights = given.map((weight) => weight / typical);
  const folds = assignGroupedFolds(labels.length, TARGET_FOLDS, new Random(seed), groups);
  if (isRegression) {
    const { plain, logged } = valueScales(Float64Array.from(labels as number[]), weights);
    return { outputs: [...plain.outputs, ...logged?.outputs ?? []], weights, folds, ...ties };
  }
  const { classes, codes, members } = classifiedRows(labels, labels.length, { sampleWeights });
  checkClassCount(classes, rows.length);
  const count = members.length,
    commonest = count === 2
      ? [1]
      : sortedPositions(members.map(({ length }) => -length)).subarray(0, MOST_OUTPUTS);
  const hits = Array.from(commonest, (code) => weights.map((_, row) => Number(codes[row] === code)));
  return { outputs: standardised(hits, weights).outputs, classes: { count, codes }, weights, folds, ...ties };
}
