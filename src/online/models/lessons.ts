// Labelled sequences, checked for any kind of tagger.
import { describeValue } from "../../core/errors.ts";
import { checkCount, encodeLabels, type Label } from "../../core/labels.ts";
import type { OptionSpec } from "../../core/options.ts";
import {
  type CheckedSequence,
  checkedSequence,
  checkList,
  type InputShape,
  type SequenceLike,
  shapeOf,
} from "./sequences.ts";

/** A table of label pairs has a million entries at this many. */
const MAX_LABELS = 1000;

export interface Lesson<L extends Label> {
  readonly sequence: CheckedSequence;
  readonly labels: ArrayLike<L>;
}

function isLabel(value: unknown): boolean {
  return typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

export const UNLABELLED: OptionSpec = {
  expected: "a label",
  accepts: isLabel,
  help: "What stands in for the label of a position that has none.",
};

/** The known labels, and then any new ones in sorted order. */
export function withLabels<L extends Label>(
  known: readonly L[],
  lists: readonly ArrayLike<L>[],
  unlabelled?: Label,
): L[] {
  const found = new Set<L>();
  for (const list of lists) for (let i = 0; i < list.length; i++) found.add(list[i]);
  for (const label of [...known, unlabelled]) found.delete(label as L);
  if (known.length + found.size > MAX_LABELS) {
    throw new RangeError(
      `Cannot train on ${
        known.length + found.size
      } labels: the limit is ${MAX_LABELS}; is the label column right?`,
    );
  }
  return [...known, ...encodeLabels([...found], found.size).classes];
}

export function checkLabels(labels: ArrayLike<Label>, length: number, name: string): void {
  checkCount(labels, length, `labels of ${name}`);
  for (let i = 0; i < length; i++) {
    if (isLabel(labels[i])) continue;
    throw new TypeError(
      `Cannot use the labels of ${name}: position ${i} is ${
        describeValue(labels[i])
      }, expected a string, a finite number or a boolean`,
    );
  }
}

/** The sequences that have a labelled position, and the shape that they share with any `known` one. */
export function checkedLessons<L extends Label>(
  sequences: readonly SequenceLike[],
  labels: readonly ArrayLike<L>[],
  unlabelled?: Label,
  known?: InputShape,
): [Lesson<L>[], InputShape] {
  checkList(sequences, "sequences");
  checkCount(labels, sequences.length, "label sequences");
  let shape = known;
  const lessons = Array.from(sequences, (input, index) => {
    const sequence = checkedSequence(input, `sequence ${index}`, shape);
    checkLabels(labels[index], sequence.length, `sequence ${index}`);
    if (sequence.length > 0) shape ??= shapeOf(sequence);
    return { sequence, labels: labels[index] };
  }).filter(({ labels }) => Array.prototype.some.call(labels, (label) => label !== unlabelled));
  if (lessons.length > 0) return [lessons, shape!];
  throw new RangeError("Cannot train: there are no sequences with a position to label");
}
