import { range } from "../../core/arrays.ts";
import { describeValue } from "../../core/errors.ts";
import { encodeLabels, type Label } from "../../core/labels.ts";
import { type Points, type PointsLike, trainingPoints } from "../data/points.ts";
import { classMembers, MAX_CLASSES } from "../data/training_set.ts";

/** Checked training rows of at least two classes. */
export interface Labelled<L extends Label = Label> {
  readonly points: Points;
  readonly classes: L[];
  /** The position in `classes` of each row's label. */
  readonly codes: Int32Array;
  /** The rows of each class. */
  readonly members: Int32Array[];
}

export function labelledRows<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  mostClasses: number = MAX_CLASSES,
): Labelled<L> {
  const points = trainingPoints(data);
  const { classes, codes } = encodeLabels(labels, points.rows);
  if (classes.length < 2) {
    throw new RangeError(
      `Cannot train: every row has the label ${describeValue(classes[0])}, expected at least two classes`,
    );
  }
  if (classes.length > mostClasses) {
    throw new RangeError(
      `Cannot train: found ${classes.length} classes, and the limit of this method is ${mostClasses}`,
    );
  }
  return { points, classes, codes, members: classMembers(codes, classes.length, range(points.rows)) };
}
