import { sum } from "../../../core/arrays.ts";
import type { Label } from "../../../core/labels.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import type { PointsLike } from "../../data/points.ts";
import { checkedScores, Classifier, type ClassifierParts } from "../../models/model.ts";

export type SubspaceClassifierParts<L extends Label = Label> =
  & ClassifierParts<L>
  & Pick<SubspaceClassifier<L>, "dimensions">;

/** Classifies by the subspace, one per class and through the origin, onto which a row projects longest. */
export class SubspaceClassifier<L extends Label = Label> extends Classifier<L> {
  /**
   * The dimension of each class's subspace. Its orthonormal components are the expansion's outputs, class by
   * class.
   */
  readonly dimensions: Int32Array;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: SubspaceClassifierParts<L>) {
    super(parts);
    const { dimensions, classes, expansion } = parts;
    if (dimensions.length !== classes.length || sum(dimensions.map(Math.abs)) !== expansion.offsets.length) {
      throw new TypeError("Cannot make a classifier: its dimensions and its components disagree");
    }
    this.dimensions = dimensions;
  }

  /** A column per class: the squared length of the row's projection onto that class's subspace. */
  override scores(data: PointsLike): Matrix {
    const { dimensions } = this;
    return checkedScores(this.expansion.evaluate(data, dimensions.length, (coordinates, scores) => {
      for (let code = 0, at = 0; code < scores.length; code++) {
        for (const end = at + dimensions[code]; at < end; at++) scores[code] += coordinates[at] ** 2;
      }
    }));
  }
}
