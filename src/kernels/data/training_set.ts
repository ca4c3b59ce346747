// Checks labels, targets and weights, and arranges them for the quadratic programs.
import { mean, pickIntegers, positionsWhere, scaled } from "../../core/arrays.ts";
import { describeValue, OptionError, suggest } from "../../core/errors.ts";
import { checkedNumbers, encodeLabels, findLabel, type Label } from "../../core/labels.ts";

/** One machine is trained per pair of classes, so their number grows with the square of this. */
export const MAX_CLASSES = 1000;

/** A factor on the cost of errors in each class. `"balanced"` gives every class the same total weight. */
export type ClassWeights = "balanced" | ReadonlyMap<Label, number> | Readonly<Record<string, number>>;

/** The rows that count, and the weight of every row. */
export interface WeightedRows {
  readonly rows: Int32Array;
  readonly weights: Float64Array;
}

export interface ClassifiedRows<L extends Label> extends WeightedRows {
  readonly classes: L[];
  /** The position in `classes` of each row's label. */
  readonly codes: Int32Array;
  /** The rows of each class. */
  readonly members: Int32Array[];
  /** The weights before class weights were applied. */
  readonly sampleWeights: Float64Array;
}

export function weightedRows(count: number, sampleWeights?: ArrayLike<number>): WeightedRows {
  const weights = sampleWeights
    ? checkedNumbers(sampleWeights, count, "sample weights")
    : new Float64Array(count).fill(1);
  const negative = weights.findIndex((weight) => weight < 0);
  const rows = positionsWhere(count, (row) => weights[row] > 0);
  if (negative >= 0) {
    throw new RangeError(
      `Cannot use the sample weights: row ${negative} is ${weights[negative]}, expected a number from 0`,
    );
  }
  if (rows.length === 0) throw new RangeError("Cannot use the sample weights: all of them are 0");
  return { rows, weights };
}

/** The given rows of each class. */
export function classMembers(codes: Int32Array, classCount: number, rows: Int32Array): Int32Array[] {
  return Array.from(
    { length: classCount },
    (_, code) => pickIntegers(rows, positionsWhere(rows.length, (i) => codes[rows[i]] === code)),
  );
}

/** The position of the class that a key names. Keys of a plain object are text, and `+1` names the class 1. */
function findClass(classes: readonly Label[], key: Label): number {
  const code = findLabel(classes, key);
  if (code >= 0) return code;
  throw new OptionError(
    `Cannot weight class ${describeValue(key)}: no row has it; ${suggest(String(key), classes.map(String))}`,
  );
}

/** The factor of each class, given the total sample weight of each. */
export function classFactors(
  classes: readonly Label[],
  totals: Float64Array,
  classWeights?: ClassWeights,
): Float64Array {
  if (classWeights === "balanced") {
    return scaled(
      totals.map((total) => 1 / total),
      mean(totals),
    );
  }
  const factors = new Float64Array(classes.length).fill(1);
  for (
    const [key, factor] of classWeights instanceof Map ? classWeights : Object.entries(classWeights ?? {})
  ) {
    factors[findClass(classes, key)] = factor;
  }
  return factors;
}

export function checkClasses(
  classes: readonly Label[],
  most: number = MAX_CLASSES,
  remedy = "check the label column",
): void {
  if (classes.length >= 2 && classes.length <= most) return;
  const problem = classes.length < 2
    ? `every row has the label ${describeValue(classes[0])}, expected at least two classes`
    : `found ${classes.length} classes, and the limit is ${most}; ${remedy}`;
  throw new RangeError(`Cannot train a classifier: ${problem}`);
}

export function classifiedRows<L extends Label>(
  labels: ArrayLike<L>,
  count: number,
  options: { sampleWeights?: ArrayLike<number>; classWeights?: ClassWeights },
): ClassifiedRows<L> {
  const { classes, codes } = encodeLabels(labels, count);
  const { rows, weights } = weightedRows(count, options.sampleWeights);
  checkClasses(classes);
  const totals = new Float64Array(classes.length);
  for (const row of rows) totals[codes[row]] += weights[row];
  if (totals.includes(0)) {
    throw new RangeError(
      `Cannot train a classifier: every row of class ${
        describeValue(classes[totals.indexOf(0)])
      } has weight 0`,
    );
  }
  const factors = classFactors(classes, totals, options.classWeights);
  const members = classMembers(codes, classes.length, rows);
  return {
    classes,
    codes,
    members,
    rows,
    sampleWeights: weights,
    weights: weights.map((weight, row) => weight * factors[codes[row]]),
  };
}
