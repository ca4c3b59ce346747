import { range } from "../../core/arrays.ts";
import { encodeLabels, type Label } from "../../core/labels.ts";
import { type Points, type PointsLike, trainingPoints } from "../data/points.ts";
import { checkClasses, classMembers } from "../data/training_set.ts";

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
  mostClasses?: number,
): Labelled<L> {
  const points = trainingPoints(data);
  const { classes, codes } = encodeLabels(labels, points.rows);
  checkClasses(classes, mostClasses);
  return { points, classes, codes, members: classMembers(codes, classes.length, range(points.rows)) };
}
