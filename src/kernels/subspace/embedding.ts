import { type FitReport, STOPPED } from "../../core/report.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { PointsLike } from "../data/points.ts";
import { KernelModel, type KernelModelParts } from "../models/model.ts";

export type EmbeddingParts = KernelModelParts & Pick<KernelEmbedding, "eigenvalues">;

/** A fitted map from rows to a few coordinates, each of which is an output of its kernel expansion. */
export class KernelEmbedding extends KernelModel {
  /** What each component achieves by its method's criterion, from the largest down. */
  readonly eigenvalues: Float64Array;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: EmbeddingParts) {
    super(parts);
    if (parts.eigenvalues.length !== parts.expansion.offsets.length) {
      throw new TypeError("Cannot make an embedding: it needs one eigenvalue per component");
    }
    this.eigenvalues = parts.eigenvalues;
  }

  /** The coordinates of each row, with a column per component. `scores` gives the same. */
  transform(data: PointsLike): Matrix {
    return this.expansion.evaluate(data);
  }

  /** Always throws, since an embedding has no labels. Pass it to `fitKnn` or `fitNearestCentre` for those. */
  predict(_data: PointsLike): never {
    throw new TypeError(
      "Cannot predict: the model is an embedding; use transform, or train it with the task classify",
    );
  }
}

/** The report of a fit that is one direct solve, and so has no gap. */
export function directReport(
  objective: number,
  warnings: readonly string[] = [],
  isStopped = false,
): FitReport {
  return {
    objective,
    gap: 0,
    iterations: 1,
    converged: !isStopped,
    warnings: isStopped ? [STOPPED, ...warnings] : warnings,
  };
}
