// Every kind of model that a file can hold, and the families that commands ask for.
import type { Grammar } from "../../language/grammar/grammar.ts";
import type { MrfModel } from "../../language/mrf/model.ts";
import type { NgramModel } from "../../language/ngram/model.ts";
import type { StructuredModel } from "../../online/models/linear_model.ts";
import { Family } from "../kinds/family.ts";
import {
  type GrammarModel,
  HIERARCHY_KIND,
  INSERTION_GRAMMAR_KIND,
  TREEBANK_GRAMMAR_KIND,
} from "../kinds/grammars.ts";
import type { DescribeOptions, Description } from "../kinds/kind.ts";
import { type LanguageKind, type LanguageModel, MRF_KIND, NGRAM_KIND } from "../kinds/language_models.ts";
import { PREDICTORS } from "../kinds/rows/table.ts";
import { STRUCTURED_MODELS } from "../kinds/structured/table.ts";
import type { Model } from "../pipeline/pipeline.ts";
import { PIPELINE_KIND } from "./pipeline_kind.ts";

/** Anything that a model file can hold. */
export type SavedModel = Model | GrammarModel | StructuredModel | NgramModel | MrfModel;

/** The pipeline is first, since the kind of its inner model would also find itself in the file. */
export const ROW_MODELS: Family<Model> = new Family<Model>([PIPELINE_KIND, ...PREDICTORS.kinds]);

/** The models that `predict` and `eval` take. */
export const PREDICTING_MODELS: Family<Model | StructuredModel> = new Family<Model | StructuredModel>([
  ...ROW_MODELS.kinds,
  ...STRUCTURED_MODELS.kinds,
]);

/** The grammars that parse plain sentences. */
export const SENTENCE_GRAMMARS: Family<Grammar> = new Family([TREEBANK_GRAMMAR_KIND]);

export const LANGUAGE_MODELS: Family<LanguageModel, LanguageKind> = new Family<LanguageModel, LanguageKind>([
  NGRAM_KIND,
  MRF_KIND,
]);

/** The language models that the translation decoder can search with. */
export const DECODING_MODELS: Family<NgramModel> = new Family([NGRAM_KIND]);

export const WORD_VECTOR_MODELS: Family<MrfModel> = new Family([MRF_KIND]);

export const SAVED_MODELS: Family<SavedModel> = new Family<SavedModel>([
  ...PREDICTING_MODELS.kinds,
  ...SENTENCE_GRAMMARS.kinds,
  INSERTION_GRAMMAR_KIND,
  HIERARCHY_KIND,
  ...LANGUAGE_MODELS.kinds,
]);

export function describeModel(model: SavedModel, options: DescribeOptions = {}): Description {
  return SAVED_MODELS.kindOf(model).describe(model, options);
}
