/**
 * From raw text to parses and entities; treebank grammars and their parser, n-gram models, Markov random fields, and translation: rules, exact decoding and tuning.
 *
 * @module
 */
export { type EntityOptions, fitEntities } from "./entities/fit_entities.ts";
export { type Entity, EntityRecognizer } from "./entities/recognizer.ts";
export { type BracketScores, bracketScores } from "./grammar/bracket_scores.ts";
export { fitGrammar, type GrammarOptions } from "./grammar/fit_grammar.ts";
export { Grammar, type Parse, type Parses } from "./grammar/grammar.ts";
export { InsertionGrammar, type InsertionParts } from "./grammar/insertion/insertion_grammar.ts";
export type { AdjoiningSite, InsertionRule } from "./grammar/insertion/insertion_rules.ts";
export type { GrammarParseOptions } from "./grammar/parse_options.ts";
export { type TreebankGrammar, treebankGrammar } from "./grammar/read_off.ts";
export { binarize, cleanTree, unbinarize } from "./grammar/treebank.ts";
export { fitMrf } from "./mrf/fit.ts";
export { fitMrfTagger, type MrfTaggerOptions } from "./mrf/fit_tagger.ts";
export { type LiftedBound, liftedBound, type LiftedBoundOptions } from "./mrf/fields/lifted_bound.ts";
export { MrfModel, type MrfScore, type VectorSide, type WordNeighbour } from "./mrf/model.ts";
export type { MrfOptions, MrfStoppingOptions } from "./mrf/options.ts";
export type { MrfPotentials } from "./mrf/fields/potentials.ts";
export { MrfTagger } from "./mrf/tagger.ts";
export { formatWord2Vec } from "./mrf/word2vec.ts";
export type { Filling } from "./ngram/blanks.ts";
export { formatArpa, parseArpa, readArpa, writeArpa } from "./ngram/arpa.ts";
export { fitNgram, type NgramOptions } from "./ngram/kneser_ney.ts";
export { NgramModel, type TextScore } from "./ngram/model.ts";
export { formatAnnotated } from "./text/conllu_output.ts";
export {
  type AnnotatedSentence,
  type AnnotatedToken,
  type AnnotatedWord,
  type AnnotateOptions,
  TextPipeline,
  type TextScores,
} from "./text/pipeline.ts";
export { alignedScores, evaluateText } from "./text/scoring.ts";
export type { TextSpan } from "./text/tokeniser.ts";
export { fitTextPipeline, type TextPipelineOptions } from "./text/training/fit_pipeline.ts";
export {
  decode,
  type Decoded,
  type DecodeOptions,
  type DecoderOptions,
  type Decoding,
  type DecodingReport,
} from "./translation/decode.ts";
export { readCdecConfig } from "./translation/configs/cdec.ts";
export { readJoshuaConfig } from "./translation/configs/joshua.ts";
export { forceOutput } from "./translation/forests/forced.ts";
export {
  formatHypothesis,
  type Hypothesis,
  listForest,
  parseNBest,
  readNBest,
} from "./translation/forests/n_best.ts";
export {
  parseTreeToString,
  readTreeToString,
  type TreeToStringForest,
} from "./translation/forests/tree_to_string.ts";
export { type AlignmentOptions, alignWords } from "./translation/grammars/alignment.ts";
export type { Link } from "./translation/grammars/bitext.ts";
export { type ExtractionOptions, extractRules } from "./translation/grammars/extraction.ts";
export { SynchronousGrammar, type SynchronousRule } from "./translation/grammars/grammar.ts";
export { type Lattice, type LatticeArc, parseLattice } from "./translation/grammars/lattice.ts";
export {
  formatRule,
  parseRules,
  readRules,
  type RuleFileOptions,
} from "./translation/grammars/rule_files.ts";
export { STARTING_WEIGHTS, type TranslationInput, type TranslationSystem } from "./translation/system.ts";
export type { TuningExample, TuningOptions } from "./translation/training/options.ts";
export { tune, type Tuning } from "./translation/training/tune.ts";
export type { TranslationLoss } from "./translation/training/workbench.ts";
export {
  translate,
  type TranslateOptions,
  type Translation,
  type TranslationResult,
} from "./translation/translate.ts";
export { type LimitedGrammar, Translator, type TranslatorOptions } from "./translation/translator.ts";
