/**
 * Structured learning: taggers, dependency parsers, word segmenters and models of your own structures, trained by
 * online and batch learners that can choose among feature templates and kernels.
 *
 * @module
 */
export type { Token } from "./features/compiled_templates.ts";
export type { Attributes } from "./features/site_writer.ts";
export type { LearnerOptions, PenaltyName } from "./learners/options.ts";
export type { LearnerName } from "./learners/table.ts";
export {
  fitStructured,
  startStructured,
  type StructuredOptions,
  StructuredPredictor,
} from "./models/custom/model.ts";
export type { StructuredExample, StructuredExamples, StructuredInput } from "./models/custom/inputs.ts";
export { fitParser, type ParserOptions, startParser } from "./models/parsing/fit_parser.ts";
export { fitTagger, startTagger, type TaggerOptions } from "./models/fit_tagger.ts";
export {
  fitKernelLogistic,
  type KernelLogisticOptions,
  LogisticClassifier,
} from "./models/kernel_logistic.ts";
export { StructuredModel, type TemplateWeight } from "./models/linear_model.ts";
export { type Certificate, type DependencyParse, DependencyParser } from "./models/parsing/parser.ts";
export type { StructuredTrainingOptions } from "./models/plan.ts";
export { fitSegmenter, type SegmenterOptions } from "./models/fit_segmenter.ts";
export { Segmenter } from "./models/segmenter.ts";
export { shrinkModel } from "./models/small/shrinking.ts";
export type { Sequence, SequenceLike } from "./models/sequences.ts";
export { type Labelling, Tagger } from "./models/tagger.ts";
export type { OnlineLearner } from "./models/training.ts";
export { DependencyTrees, type TreeRules } from "./structures/dependency_trees.ts";
export { type EdgeTables, LabelGraph } from "./structures/label_graph.ts";
export { type Segment, Segmentations } from "./structures/segmentations.ts";
export type { Structure } from "./structures/structure.ts";
