// The kinds of model that take rows. They stand apart from the others so that a page that only predicts stays small.
import type { Label } from "../../../core/labels.ts";
import type { Classifier } from "../../../kernels/models/model.ts";
import type { Predictor } from "../codecs.ts";
import { Family } from "../family.ts";
import { BAYESIAN_KIND } from "./bayesian.ts";
import { COLUMN_MODEL_KINDS } from "./columns.ts";
import { DISTANCE_CLASSIFIER_KINDS } from "./distance_classifiers.ts";
import { EMBEDDING_KINDS } from "./embeddings.ts";
import { MACHINE_KINDS } from "./machines.ts";
import { MIXTURE_KIND } from "./mixture.ts";
import type { Embedding, RowKind } from "./row_kind.ts";

export const PREDICTORS: Family<Predictor, RowKind> = new Family([
  ...MACHINE_KINDS,
  ...COLUMN_MODEL_KINDS,
  BAYESIAN_KIND,
  MIXTURE_KIND,
  ...EMBEDDING_KINDS,
  ...DISTANCE_CLASSIFIER_KINDS,
]);

export function classifierOf<L extends Label>(model: Predictor<L>): Classifier<L> | undefined {
  return PREDICTORS.kindOf(model).output.classifier?.(model) as Classifier<L> | undefined;
}

export function embeddingOf(model: Predictor): Embedding | undefined {
  return PREDICTORS.kindOf(model).embedding?.(model);
}

/** What to call the method of a model that has no pipeline. */
export function usualMethodOf(model: Predictor): string {
  const { method, methodWeighsKernels } = PREDICTORS.kindOf(model);
  return model.kernelWeights.length > 0 && !methodWeighsKernels ? "mkl" : method;
}
