/**
 * Grammars: treebank grammars with hidden annotations, their parser, and tree insertion grammars.
 *
 * @module
 */
export { type BracketScores, bracketScores } from "./grammar/bracket_scores.ts";
export { fitGrammar, type GrammarOptions } from "./grammar/fit_grammar.ts";
export { Grammar, type GrammarParts, type Parse, type Parses } from "./grammar/grammar.ts";
export { InsertionGrammar, type InsertionParts } from "./grammar/insertion_grammar.ts";
export type { AdjoiningSite, InsertionRule } from "./grammar/insertion_rules.ts";
export type { WordCounts } from "./grammar/lexicon.ts";
export type { ParseOptions } from "./grammar/parse_options.ts";
export { readOffGrammar, type TreebankGrammar } from "./grammar/read_off.ts";
export { binarize, cleanTree, unbinarize } from "./grammar/treebank.ts";
