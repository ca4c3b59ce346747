// The kinds of model that take rows. They stand apart from the others so that a page that only predicts stays small.
import type { Label } from "../../../core/labels.ts";
import type { Classifier } from "../../../kernels/models/model.ts";
import type { Predictor } from "../codecs.ts";
import { Family } from "../family.ts";
import type { Embedding, RowKind } from "./row_kind.ts";
import * as ROWS from "./rows.ts";

export const PREDICTORS: Family<Predictor, RowKind> = new Family(Object.values(ROWS).flat());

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
