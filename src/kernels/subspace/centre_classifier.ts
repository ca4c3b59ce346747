import { argmax, dot, scaled, sum } from "../../core/arrays.ts";
import { BOOLEAN } from "../../core/domains.ts";
import type { Label } from "../../core/labels.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import type { PointsLike } from "../data/points.ts";
import type { Kernel } from "../functions/kernel.ts";
import { checkedScores, Classifier, type ClassifierParts } from "../models/model.ts";
import { ClassSimilarities } from "./discriminants/between_class.ts";
import { classDeviations, classMeans } from "./discriminants/class_scatter.ts";
import { directReport } from "./embedding.ts";
import { type Labelled, labelledRows } from "./labelled.ts";
import {
  type Embedded,
  embeddedRows,
  SPACE_OPTIONS,
  spaceKernel,
  type SpaceOptions,
} from "./space_options.ts";

export type CentreParts<L extends Label = Label> =
  & ClassifierParts<L>
  & Pick<CentreClassifier<L>, "centres" | "biases" | "factors" | "isProbabilistic" | "dials">;

/** Nearest centre, LDA or QDA: a class's score is its bias, less half the squared distance from its centre. */
export class CentreClassifier<L extends Label = Label> extends Classifier<L> {
  /** A row per class. */
  readonly centres: Matrix;
  /** @internal A constant per class, which is added to its score. */
  readonly biases: Float64Array;
  /**
   * @internal
   * The lower Cholesky factor of each class's covariance, one below the other. Without them distances are
   * Euclidean.
   */
  readonly factors?: Matrix;
  /** @internal Whether the scores are log probabilities, up to a constant per row. */
  readonly isProbabilistic: boolean;
  /** The regularisation of the covariances, if they have any. */
  readonly dials?: { readonly pooling: number; readonly shrinkage: number };

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: CentreParts<L>) {
    super(parts);
    const { classes: { length: count }, centres, biases, factors } = parts;
    const width = parts.expansion.offsets.length;
    const hasShape = (matrix: Matrix, rows: number): boolean =>
      matrix.rows === rows && matrix.columns === width;
    if (
      !hasShape(centres, count) || biases.length !== count || (factors && !hasShape(factors, count * width))
    ) {
      throw new TypeError(
        `Cannot make a classifier: expected the centres of ${count} classes in ${width} coordinates`,
      );
    }
    this.centres = centres;
    this.biases = biases;
    this.factors = factors;
    this.isProbabilistic = parts.isProbabilistic;
    this.dials = parts.dials;
  }

  /** The coordinates in which distances are measured, with a row per data row. */
  transform(data: PointsLike): Matrix {
    return this.expansion.evaluate(data);
  }

  /** A column per class, largest for the predicted one. */
  override scores(data: PointsLike): Matrix {
    const { centres: { data: centres, columns: width }, biases } = this;
    const factors = this.factors?.data;
    const gaps = new Float64Array(width);
    const scores = this.expansion.evaluate(data, biases.length, (point, out) => {
      for (let code = 0; code < out.length; code++) {
        let squares = 0;
        for (let i = 0, row = code * width * width; i < width; i++, row += width) {
          let gap = point[i] - centres[code * width + i];
          for (let k = 0; factors && k < i; k++) gap -= factors[row + k] * gaps[k];
          gaps[i] = gap /= factors ? factors[row + i] : 1;
          squares += gap * gap;
        }
        out[code] = biases[code] - squares / 2;
      }
    });
    return checkedScores(scores);
  }

  /** Whether `probabilities` can be called, as it can for LDA and QDA. */
  override get hasProbabilities(): boolean {
    return this.isProbabilistic;
  }

  /** The posterior of each class under its Gaussian model; each row adds up to 1. */
  override probabilities(data: PointsLike): Matrix {
    if (!this.isProbabilistic) return super.probabilities(data);
    const scores = this.scores(data);
    for (let row = 0; row < scores.rows; row++) {
      const own = scores.row(row);
      const best = own[argmax(own)];
      const odds = own.map((score) => Math.exp(score - best));
      own.set(scaled(odds, 1 / sum(odds)));
    }
    return scores;
  }
}

/** Options of {@linkcode fitNearestCentre}. */
export interface NearestCentreOptions extends SpaceOptions {
  /**
   * Add the logarithm of each class's share of the rows to its score, and offer probabilities. That suits an
   * embedding with unit variance within the classes, such as LDA's. Default: false.
   */
  priors?: boolean;
}

export const NEAREST_CENTRE_OPTIONS: SchemaOf<NearestCentreOptions> = {
  ...SPACE_OPTIONS,
  priors: {
    ...BOOLEAN,
    default: false,
    help: "Add the logarithm of each class's share of the rows to its score, and offer probabilities.",
  },
};

/** Only the span of the class means matters, and undoing the whitening makes the coordinates in it orthonormal. */
function inSpanOfMeans(training: Labelled, kernel: Kernel, run: Run): Embedded {
  const similarities = ClassSimilarities.measure(training, kernel, run);
  const { codes, members } = similarities.training;
  const whitened = similarities.whiten();
  const lengths = Matrix.identity(whitened.variances.length);
  whitened.variances.forEach((variance, k) => lengths.set(k, k, Math.sqrt(variance)));
  const features = matmul(whitened.features, lengths);
  const { data: deviations } = classDeviations(features, members);
  const report = similarities.marked(
    directReport(dot(deviations, deviations) / features.rows, whitened.warnings),
  );
  return { codes, members, features, expansion: whitened.expansion(lengths), report };
}

/**
 * Classifies by the nearest class mean: among the features, in a kernel's feature space, or in any embedding.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitNearestCentre } from "@gramkit/gramkit";
 *
 * assertEquals(fitNearestCentre([[0], [2], [5], [7]], ["a", "a", "b", "b"]).predict([[3.4], [3.6]]), ["a", "b"]);
 * ```
 *
 * @param data A row per example, or a Gram matrix.
 * @param labels A label per row.
 * @param options An embedding or a kernel. By default distances are Euclidean.
 * @returns The fitted classifier.
 */
export function fitNearestCentre<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: NearestCentreOptions = {},
): CentreClassifier<L> {
  const settings = resolveOptions<NearestCentreOptions>(NEAREST_CENTRE_OPTIONS, options);
  const { embedding, priors = false } = settings;
  const run = Run.start(settings);
  const training = labelledRows(data, labels);
  const { points, classes } = training;
  const kernel = spaceKernel(settings, points, labels);
  const { expansion, report, features, members } = embedding
    ? embeddedRows(embedding, training, run)
    : inSpanOfMeans(training, kernel, run);
  const biases = Float64Array.from(
    training.members,
    (rows) => priors ? Math.log(rows.length / points.rows) : 0,
  );
  return new CentreClassifier({
    expansion,
    report,
    classes,
    centres: classMeans(features, members),
    biases,
    isProbabilistic: priors,
  });
}
