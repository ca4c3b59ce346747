import { argmax, softmaxInPlace } from "../../core/arrays.ts";
import { rowError } from "../../core/data/batches.ts";
import { refuseJson } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import type { FitReport } from "../../core/report.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { PointsLike } from "../data/points.ts";
import type { Kernel } from "../functions/kernel.ts";
import type { KernelExpansion } from "./expansion.ts";

/** The part that one kernel plays in a learned combination, which is `Σ weight · scale · kernel`. */
export interface KernelWeight {
  /** The kernel as it was given. */
  readonly kernel: Kernel;
  /** Its learned weight, never negative. */
  readonly weight: number;
  /** The factor that normalised it, so that weights can be compared. */
  readonly scale: number;
}

/** What every fitted kernel model is made of. */
export interface KernelModelParts {
  /** The decision functions. */
  readonly expansion: KernelExpansion;
  /** How good the fit is. */
  readonly report: FitReport;
  /** The learned combination of kernels; empty when the kernel was given. */
  readonly kernelWeights?: readonly KernelWeight[];
}

/** A fitted model whose outputs are a kernel expansion. */
export abstract class KernelModel {
  /** The decision functions, with their support vectors and coefficients. */
  readonly expansion: KernelExpansion;
  /** How good the fit is. */
  readonly report: FitReport;
  /** The learned combination of kernels, in the order they were given; empty when one kernel was given. */
  readonly kernelWeights: readonly KernelWeight[];

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor({ expansion, report, kernelWeights = [] }: KernelModelParts) {
    this.expansion = expansion;
    this.report = report;
    this.kernelWeights = kernelWeights;
  }

  /** The real-valued outputs, with a row per data row. */
  scores(data: PointsLike): Matrix {
    return this.expansion.evaluate(data);
  }

  /** Always throws, since JSON would lose the model. Use `saveModel` or `serializeModel`. */
  toJSON(): never {
    return refuseJson();
  }
}

export type ClassifierParts<L extends Label = Label> = KernelModelParts & Pick<Classifier<L>, "classes">;

/** A fitted classifier. Its `scores` have a column per class, and are largest for the predicted one. */
export abstract class Classifier<L extends Label = Label> extends KernelModel {
  /** The labels in sorted order, which is the order of the columns of `scores` and `probabilities`. */
  readonly classes: readonly L[];

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: ClassifierParts<L>) {
    super(parts);
    this.classes = parts.classes;
  }

  /** Whether `probabilities` can be called. */
  get hasProbabilities(): boolean {
    return false;
  }

  /** A column per class; each row adds up to 1, and its largest entry is the predicted class. */
  probabilities(_data: PointsLike): Matrix {
    throw new TypeError("Cannot give probabilities: this kind of classifier has only scores");
  }

  /** The label of each row. */
  predict(data: PointsLike): L[] {
    return topClasses(this.classes, this.scores(data));
  }
}

/** A classifier whose expansion has an output per class. */
export class ScoreClassifier<L extends Label = Label> extends Classifier<L> {
  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: ClassifierParts<L>) {
    super(parts);
    if (parts.expansion.offsets.length !== parts.classes.length) {
      throw new TypeError(`Cannot make a classifier: ${parts.classes.length} classes need an output each`);
    }
  }
}

/** The class with the highest score in each row. */
export function topClasses<L>(classes: readonly L[], scores: Matrix): L[] {
  return Array.from({ length: scores.rows }, (_, row) => classes[argmax(scores.row(row))]);
}

/** Turns each row of scores into probabilities, in place. */
export function softmaxRows(scores: Matrix): Matrix {
  for (let row = 0; row < scores.rows; row++) softmaxInPlace(scores.row(row));
  return scores;
}

/** Returns scores after checking that none has overflowed. */
export function checkedScores(scores: Matrix): Matrix {
  const at = scores.data.findIndex((score) => !Number.isFinite(score));
  if (at < 0) return scores;
  throw rowError(
    RangeError,
    Math.floor(at / scores.columns),
    (row) => `Cannot predict: the scores overflow at row ${row}`,
  );
}
