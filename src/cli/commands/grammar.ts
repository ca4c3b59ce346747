// The commands that learn, use and score a treebank grammar.
import { type Tree, treeWords } from "../../core/data/tree.ts";
import { OptionError } from "../../core/errors.ts";
import { tidyText } from "../../io/bytes/decoding.ts";
import { readText } from "../../io/bytes/text.ts";
import { formatTree, locateTrees } from "../../io/sentences/brackets.ts";
import { bracketScores } from "../../language/grammar/bracket_scores.ts";
import { fitCleanTrees, GRAMMAR_OPTIONS } from "../../language/grammar/fit_grammar.ts";
import type { Grammar, Parse } from "../../language/grammar/grammar.ts";
import { type GrammarParseOptions, PARSE_OPTIONS } from "../../language/grammar/parse_options.ts";
import { cleanNamed, ROOT } from "../../language/grammar/treebank.ts";
import { loadModel, saveModel } from "../../methods/files/model_file.ts";
import { describeModel, SENTENCE_GRAMMARS } from "../../methods/files/saved_models.ts";
import type { Command, SavingCommand } from "../command.ts";
import type { FlagName, Flags } from "../flags.ts";
import { setOptions } from "../settings.ts";
import { descriptionLines } from "../summaries/description.ts";
import { scoreRows } from "../summaries/scores.ts";
import { aligned, scoredLine, type Terminal } from "../terminal.ts";

const PARSING_FLAGS: readonly FlagName[] = ["exact", "max-length", "cycles", "set", "encoding"];
const PARSING_HELP = { cycles: "Use the grammar as it was after so many split-merge cycles; all by default" };

/** Words, and the line of the file on which they start. */
interface Sentence {
  readonly words: readonly string[];
  readonly line: number;
}

/** The clean trees of a text, without those that have no words. */
function treebankOf(text: string, source: string, terminal: Terminal): (Sentence & { tree: Tree })[] {
  const located = locateTrees(text, source);
  const trees = located.flatMap(({ tree: written, line }) => {
    const tree = cleanNamed(written, () => `${source}, line ${line}`);
    return tree ? [{ tree, line, words: treeWords(tree) }] : [];
  });
  if (trees.length === 0) throw new SyntaxError(`Cannot read ${source}: it has no trees with words`);
  if (trees.length < located.length) {
    terminal.note(`${located.length - trees.length} trees have no words, and are left out`);
  }
  return trees;
}

function readTreebank(path: string, terminal: Terminal): (Sentence & { tree: Tree })[] {
  const [text, { source }] = readText(path, terminal.reading);
  return treebankOf(text, source, terminal);
}

/** A sentence on each line, or else the words of a treebank. */
export function readSentences(path: string, terminal: Terminal): Sentence[] {
  const [given, { source }] = readText(path, terminal.reading);
  const text = tidyText(given);
  if (/^\s*\([^\s()]*\s*\([^\s()]/m.test(text.slice(0, 10_000)) && /\)\s*\)\s*$/.test(text.slice(-10_000))) {
    terminal.note(`${source} has trees, so their words are parsed`);
    return treebankOf(text, source, terminal);
  }
  const lines = text === "" ? [] : text.replace(/\n$/, "").split("\n");
  return lines.map((line, index) => ({ words: line.split(/\s+/).filter(Boolean), line: index + 1 }));
}

function loadGrammar(path: string, { cycles }: Flags): Grammar {
  const grammar = SENTENCE_GRAMMARS.expect(
    loadModel(path),
    () => new TypeError(`Cannot parse with "${path}": it is not a model from gramkit grammar train`),
  );
  if (cycles === undefined) return grammar;
  if (cycles > grammar.cycles) {
    throw new OptionError(`Cannot use --cycles ${cycles}: the grammar has had ${grammar.cycles}`);
  }
  return grammar.upTo(cycles);
}

function parseOptionsOf(flags: Flags): GrammarParseOptions {
  return {
    k: flags.k,
    mode: flags.exact ? "exact" : undefined,
    maxLength: flags["max-length"],
    ...setOptions(PARSE_OPTIONS, flags),
  };
}

/** A sentence that is past a limit or has no parse is a warning, so that the others are not lost. */
function parseOne(
  grammar: Grammar,
  { words, line }: Sentence,
  options: GrammarParseOptions,
  terminal: Terminal,
): Parse[] {
  try {
    const parses = grammar.parse(words, options);
    if (words.length > 0 && parses.length === 0) terminal.warn(`Line ${line} has no parse`);
    return parses;
  } catch (error) {
    if (!(error instanceof RangeError) || error instanceof OptionError) throw error;
    terminal.warn(
      `Line ${line} is not parsed: ${error.message.replace(/^Cannot [^:]*: /, "")}`,
    );
    return [];
  }
}

function* parseAll(
  grammar: Grammar,
  sentences: readonly Sentence[],
  options: GrammarParseOptions,
  terminal: Terminal,
): Generator<[Sentence, Parse[]]> {
  for (const [index, sentence] of sentences.entries()) {
    terminal.showProgress({ stage: "parsing", fraction: index / sentences.length });
    yield [sentence, parseOne(grammar, sentence, options, terminal)];
  }
}

/** What stands in for a missing parse, so that output lines still match input lines. */
function flatTree(words: readonly string[]): string {
  return words.length === 0
    ? ""
    : formatTree({ label: ROOT, children: words.map((word) => ({ label: "X", children: [word] })) });
}

export const GRAMMAR_TRAIN: SavingCommand = {
  name: "grammar train",
  operands: ["TREES"],
  saves: "MODEL",
  summary: "Learn a constituency parser from Penn brackets",
  flags: ["output", "cycles", "set", "seed", "time-limit", "encoding"],
  flagHelp: {
    set: "An option from `gramkit methods latent-grammar`; may be repeated",
  },
  examples: [
    "grammar train examples/data/toy.trees -o toy.grammar",
    "grammar train train.ptb.gz -o plain.grammar --cycles 0",
  ],
  run([path], flags, terminal): void {
    const { output, cycles, seed } = flags;

    const options = { cycles, seed, timeLimit: flags["time-limit"], ...setOptions(GRAMMAR_OPTIONS, flags) };

    const trees = readTreebank(path, terminal).map(({ tree }) => tree);
    const grammar = fitCleanTrees(trees, { ...options, onProgress: terminal.showProgress });
    saveModel(grammar, output);
    grammar.report.warnings.forEach(terminal.warn);
    const description = describeModel(grammar);
    if (flags.json) terminal.printJson({ trees: trees.length, ...description.fields });
    else {terminal.print([
        ...descriptionLines(description, [["Trees", `${trees.length}`]]),
        `Saved to ${output}`,
      ]);}
  },
};

export const GRAMMAR_PARSE: Command = {
  name: "grammar parse",
  operands: ["MODEL", "[SENTENCES]"],
  summary: "Print the best trees of each line",
  details: "Words are separated by spaces, and standard input is the default.",
  flags: ["k", ...PARSING_FLAGS],
  flagHelp: { ...PARSING_HELP, k: "How many trees to list; 1 by default" },
  options: PARSE_OPTIONS,
  examples: [
    "grammar parse toy.grammar sentences.txt",
    "grammar parse toy.grammar sentences.txt -k 5 --exact --json",
  ],
  run([modelPath, path = "-"], flags, terminal): void {
    const options = parseOptionsOf(flags);
    const grammar = loadGrammar(modelPath, flags);
    const results: unknown[] = [];
    for (const [{ words }, found] of parseAll(grammar, readSentences(path, terminal), options, terminal)) {
      const parses = found.map(({ score, tree }) => ({ score, tree: formatTree(tree) }));
      if (flags.json) results.push(parses);
      else if ((options.k ?? 1) === 1) terminal.printData([parses[0]?.tree ?? flatTree(words)]);
      else terminal.printData([...parses.map(({ score, tree }) => scoredLine(score, tree)), ""]);
    }
    if (flags.json) terminal.printJson(results);
  },
};

export const GRAMMAR_EVAL: Command = {
  name: "grammar eval",
  operands: ["MODEL", "TREES"],
  summary: "Score a grammar's brackets against a treebank",
  details: "With --max-length, longer sentences are left out.",
  flags: PARSING_FLAGS,
  flagHelp: PARSING_HELP,
  options: PARSE_OPTIONS,
  examples: [
    "grammar eval craft.grammar test.ptb.gz --max-length 40",
    "grammar eval craft.grammar test.ptb.gz --cycles 0 --json",
  ],
  run([modelPath, path], flags, terminal): void {
    const options = parseOptionsOf(flags);
    const grammar = loadGrammar(modelPath, flags);
    const all = readTreebank(path, terminal);
    const sentences = all.filter(({ words }) => words.length <= (options.maxLength ?? Infinity));
    const start = performance.now();
    if (sentences.length === 0) {
      throw new RangeError(`Cannot score: no sentence has at most ${options.maxLength} words`);
    }
    const predicted = Array.from(
      parseAll(grammar, sentences, options, terminal),
      ([, parses]) => parses[0]?.tree,
    );
    const sentencesPerSecond = Number((1000 * sentences.length / (performance.now() - start)).toPrecision(3));
    const { sentences: scored, ...scores } = bracketScores(sentences.map(({ tree }) => tree), predicted);
    const counts = {
      sentences: scored,
      leftOut: all.length - scored,
      unparsed: predicted.filter((tree) => !tree).length,
      sentencesPerSecond,
    };
    if (flags.json) return terminal.printJson({ ...scores, ...counts });
    terminal.print(aligned(scoreRows(scores, counts)));
  },
};
