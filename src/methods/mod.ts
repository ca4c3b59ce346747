/**
 * Training by method name with preprocessing, automatic training, validation, search and model files.
 *
 * @module
 */
export type { LoadOptions, Predictor } from "./kinds/codecs.ts";
export type { GrammarModel } from "./kinds/grammars.ts";
export type { Groups } from "./pipeline/groups.ts";
export type { AutoOptions, MethodOptions, PipelineOptions } from "./table/options.ts";
export type { MethodName, ModelOf, OptionsOf } from "./table/types.ts";
export {
  deserializeModel,
  type LoadedModel,
  loadModel,
  saveModel,
  serializeModel,
} from "./files/model_file.ts";
export type { SavedModel } from "./files/saved_models.ts";
export { type Model, Pipeline } from "./pipeline/pipeline.ts";
export { deserializePipeline, deserializeRowModel } from "./pipeline/pipeline_file.ts";
export type { ColumnKindName, ColumnPlan } from "./columns/table.ts";
export type { Preprocessing } from "./pipeline/preprocessing.ts";
export type { Decision } from "./pipeline/decision.ts";
export type { MetricName, Scores } from "./pipeline/metrics.ts";
export type { Interval, LabelSet } from "./pipeline/profile.ts";
export type { ColumnRoles } from "./pipeline/roles.ts";
export type { ValidationResult } from "./pipeline/scoring.ts";
export { gridSearch, type GridSearchResult, type GridSearchTrial } from "./training/search.ts";
export { formatLibsvmModel } from "./files/libsvm_export.ts";
export { type LibsvmModelOptions, parseLibsvmModel, readLibsvmModel } from "./files/libsvm_import.ts";
export { listMethods, type MethodInfo, type OptionInfo } from "./table/listing.ts";
export type { TableLearner } from "./table/automatic_methods.ts";
export type { WildTargets } from "./pipeline/wild_targets.ts";
export type { Effect, EffectPoint } from "./explain/effects.ts";
export type { ExplainedRow } from "./explain/by_rows.ts";
export type { ExplainOptions } from "./explain/case.ts";
export { explain, type Explanation } from "./explain/explain.ts";
export type { ColumnImportance, ColumnPair } from "./explain/importance.ts";
export type { ExplainedOutput } from "./explain/probe.ts";
export type { RowExplanation } from "./explain/shapley.ts";
export type { SimilarRow } from "./explain/similar.ts";
export {
  type ExplainedSequence,
  explainSequences,
  type ExplainSequencesOptions,
  type KmerImportance,
  type SequenceExplanation,
} from "./sequences/importance.ts";
export { kmerWeights } from "./sequences/kmer_weights.ts";
export { scoreSequences, type SequenceOptions } from "./sequences/margin.ts";
export { type ScannedStretch, type ScanOptions, scanSequence } from "./sequences/scanning.ts";
export {
  scoreSubstitutions,
  scoreVariants,
  type Substitution,
  type VariantScore,
} from "./sequences/variants.ts";
export type { Task } from "./task.ts";
export { crossValidate, evaluate, fitAuto, fitMethod } from "./training/training.ts";
export type { TextModel } from "./kinds/structured/codecs.ts";
