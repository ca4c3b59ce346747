import { tally } from "../core/arrays.ts";
import { describeValue } from "../core/errors.ts";
import { DECLARED_TASKS, type Label, labelValue } from "../core/labels.ts";

/** What a model gives for a row: a class, a number, whether it is like the training rows, or coordinates. */
export type Task = "classify" | "regress" | "novelty" | "embed";

export function needsLabels(task: Task): boolean {
  return task === "classify" || task === "regress";
}

/** Whole numbers with up to this many values are classes. */
const FEW_VALUES = 20;
/** With more values they still are if they look like codes, up to this many. */
const MOST_CODES = 200;

/** The task that some labels suggest, and why. */
export function inferTask(labels: ArrayLike<Label>): readonly [task: Task, reason: string] {
  const declared = DECLARED_TASKS.get(labels);
  if (declared) return declared;
  const counts = tally(Array.from(labels));
  const values = [...counts.keys()].map(labelValue).sort((a, b) => a - b);
  const { size } = counts;
  if (values.some(Number.isNaN)) return ["classify", "the labels are text"];
  if (size <= 2) return ["classify", `the labels take ${size === 1 ? "one value" : "two values"}`];
  if (!values.every(Number.isInteger)) return ["regress", "the labels are numbers with fractions"];
  if (size <= FEW_VALUES && labels.length >= 2 * size) {
    return ["classify", `the labels are only ${size} whole numbers`];
  }
  if (values[size - 1] > Number.MAX_SAFE_INTEGER && size <= MOST_CODES && labels.length >= 2 * size) {
    return ["classify", `the labels are ${size} recurring codes, too long for exact numbers`];
  }
  // A measurement thins out towards its extremes, while codes are consecutive and about equally common.
  const sizes = [...counts.values()].sort((a, b) => a - b);
  // Where they start as codes do, a few large classes are allowed.
  const usual = sizes[values[0] === 0 || values[0] === 1 ? size >> 1 : size - 1];
  const codes = size <= MOST_CODES && values[size - 1] - values[0] === size - 1 &&
    sizes[0] >= Math.max(3, usual / 3);
  return codes
    ? ["classify", `the labels are ${size} consecutive codes, none of them rare`]
    : ["regress", `the labels are ${size} different numbers`];
}

/** Labels as the targets of a regression. */
export function toTargets(labels: ArrayLike<Label>): number[] {
  return Array.from(labels, (label, row) => {
    const value = label === null ? NaN : labelValue(label);
    if (Number.isFinite(value)) return value;
    throw new RangeError(
      `Cannot use the labels for regression: row ${row} is ${describeValue(label)}, expected a finite number`,
    );
  });
}
