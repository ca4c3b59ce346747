// What decode and tune read: a system from their flags, and inputs in any format.
import { appendTo } from "../core/arrays.ts";
import type { Sentence } from "../core/data/sentence.ts";
import { OptionError, ParseError } from "../core/errors.ts";
import { onlyIn } from "../core/options.ts";
import { withFeature } from "../hypergraph/weights.ts";
import { wordLinesOf } from "../io/bytes/spaces.ts";
import { readText, sourceOf } from "../io/bytes/text.ts";
import { readFeatureWeights, strayWeightWarnings } from "../io/forests/feature_weights.ts";
import { parseForest } from "../io/forests/forest.ts";
import { cdecSystem, looksLikeCdec } from "../language/translation/configs/cdec.ts";
import { ConfigFile, type Replacements } from "../language/translation/configs/config_file.ts";
import { joshuaSystem } from "../language/translation/configs/joshua.ts";
import { segmentReader } from "../language/translation/configs/segments.ts";
import {
  type Hypothesis,
  listForest,
  looksLikeNBest,
  parseNBest,
} from "../language/translation/forests/n_best.ts";
import { looksLikeTreeToString, parseTreeToString } from "../language/translation/forests/tree_to_string.ts";
import {
  type Lattice,
  latticeOf,
  looksLikeLattice,
  parseLattice,
} from "../language/translation/grammars/lattice.ts";
import { readRules } from "../language/translation/grammars/rule_files.ts";
import {
  plainInput,
  STARTING_WEIGHTS,
  suitedSystem,
  type TranslationInput,
  type TranslationSystem,
  weighableFeatures,
} from "../language/translation/system.ts";
import {
  Translator,
  TRANSLATOR_OPTIONS,
  type TranslatorOptions,
} from "../language/translation/translator.ts";
import { DECODING_MODELS } from "../methods/files/saved_models.ts";
import { loadLanguageModel } from "./commands/language_models.ts";
import type { FlagName, Flags } from "./flags.ts";
import type { Terminal } from "./terminal.ts";

export const SYSTEM_FLAGS: readonly FlagName[] = ["grammar", "lm", "weights", "config", "encoding"];
/** The feature that holds the weights which a text forest gives its edges. */
const EDGE_WEIGHT = "EdgeWeight";

export interface Inputs {
  readonly items: { readonly input: TranslationInput; readonly given: readonly (Sentence | Lattice)[] }[];
  /** Whether they are tree-to-string forests, whose weights are costs and whose references are their own. */
  readonly hasCosts: boolean;
}

function sentenceItems(text: string, path: string, { reading }: Terminal): Inputs["items"] {
  const source = sourceOf(path), unwrap = segmentReader(path, reading);
  return Array.from(wordLinesOf(text, { ...reading, source }), ({ text: line, number }) => {
    try {
      const [bare, grammars] = unwrap(line);
      const [input, ...given] = bare.split("|||").map((part) =>
        looksLikeLattice(part) ? parseLattice(part) : part
      );
      return { input: grammars.length > 0 ? { ...latticeOf(input), grammars } : input, given };
    } catch (error) {
      throw new ParseError(
        source,
        number,
        (error as Error).message.replace(/^Cannot \w+ the lattice:/, "in the lattice,").replace(
          /^Cannot/,
          "cannot",
        ),
      );
    }
  });
}

/** The inputs of some files, one file after another. N-best lists with the same number are merged. */
export function readInputs(paths: readonly string[], flags: Flags, terminal: Terminal): Inputs {
  const lists = new Map<number, Hypothesis[]>();
  const kinds = new Set<string>();
  const items = paths.flatMap((path): Inputs["items"] => {
    const [text, { source }] = readText(path, terminal.reading);
    if (flags.grammar ?? flags.config) return sentenceItems(text, path, terminal);
    const kind = looksLikeTreeToString(text) ? "tree-to-string" : looksLikeNBest(text) ? "n-best" : "forest";
    if (kinds.add(kind).size > 1) {
      throw new TypeError(`Cannot use ${source}: it is not in the format of the files before it`);
    }
    if (kind === "tree-to-string") {
      return parseTreeToString(text, { source }).map(({ graph, references }) => ({
        input: graph,
        given: references,
      }));
    }
    if (kind === "n-best") {
      for (const [id, list] of parseNBest(text, { ...terminal.reading, source })) {
        for (const one of list) appendTo(lists, id, one);
      }
      return [];
    }
    if (!/^\s*\{|->/.test(text)) {
      throw new OptionError(
        `Cannot translate ${source}: it is no forest or n-best list, and sentences need --grammar or --config`,
      );
    }
    const { graph, weights } = parseForest(text, { source });
    return [{
      input: weights.some((weight) => weight !== 0) ? withFeature(graph, EDGE_WEIGHT, weights) : graph,
      given: [],
    }];
  });
  const gap = [...lists.keys()].sort((a, b) => a - b).findIndex((id, place) => id !== place);
  if (gap >= 0) {
    throw new RangeError(
      `Cannot use the n-best lists: there is none for sentence ${gap}, and they count from 0`,
    );
  }
  for (let id = 0; id < lists.size; id++) items.push({ input: listForest(lists.get(id)!), given: [] });
  return { items, hasCosts: kinds.has("tree-to-string") };
}

export function negated(weights: Readonly<Record<string, number>>): Record<string, number> {
  return Object.fromEntries(Object.entries(weights).map(([name, weight]) => [name, -weight]));
}

function readConfig(path: string, given: Replacements, { reading }: Terminal): TranslationSystem {
  const file = new ConfigFile(path, reading);
  return (looksLikeCdec(file) ? cdecSystem : joshuaSystem)(file, given);
}

/**
 * The system that the flags describe, and the warnings about its weights that were given at once and need not be again.
 * `options` are those of `--set`.
 */
export function readSystem(
  { items, hasCosts }: Inputs,
  options: TranslationSystem & TranslatorOptions,
  flags: Flags,
  terminal: Terminal,
): [system: TranslationSystem, told: readonly string[]] {
  const { reading } = terminal;
  const own = onlyIn(TRANSLATOR_OPTIONS, options);
  const [stray] = Object.keys(own);
  if (flags.config !== undefined && flags.grammar) {
    throw new OptionError("Cannot use --grammar with --config: the configuration names its grammars");
  }
  if (stray && !flags.grammar) throw new OptionError(`Cannot set ${stray} without --grammar`);
  const model = flags.lm === undefined ? undefined : DECODING_MODELS.expect(
    loadLanguageModel(flags.lm, terminal),
    () =>
      new OptionError(
        `Cannot translate with "${flags.lm}": it is a random field, and the decoder needs n-grams`,
      ),
  );
  const read = flags.weights === undefined ? undefined : readFeatureWeights(flags.weights, reading);
  const given = { languageModel: model, weights: read && hasCosts ? negated(read) : read };
  const base: TranslationSystem = flags.config === undefined
    ? given
    : readConfig(flags.config, given, terminal);
  const { languageModel } = base;
  const grammars = flags.grammar?.map((path) => readRules(path, { ...reading, dialect: options.dialect }));
  const translator = grammars
    ? new Translator(grammars, { wordPenalty: languageModel !== undefined, ...own })
    : base.translator;
  const lmFeature = options.lmFeature ?? base.lmFeature ?? (hasCosts ? "lm" : "LanguageModel");
  const system = suitedSystem({ translator, languageModel, lmFeature, weights: base.weights });
  const names = weighableFeatures(
    system,
    items.map(({ input }, i) => plainInput(input, system, `input ${i + 1}`)),
  );
  const starting = Object.entries(translator ? STARTING_WEIGHTS : {}).filter(([name]) => names.has(name));
  const weights = base.weights ?? { ...Object.fromEntries(starting), ...languageModel && { [lmFeature]: 1 } };
  const told = strayWeightWarnings(weights, names),
    unweighted = [...names].filter((name) => name !== EDGE_WEIGHT);
  told.forEach(terminal.warn);
  if (
    grammars && Object.hasOwn(weights, "WordPenalty") && !names.has("WordPenalty") &&
    own.wordPenalty === undefined
  ) {
    terminal.note("Without a language model, WordPenalty counts only with --set wordPenalty=true");
  }
  if (read && unweighted.length > 0 && !unweighted.some((name) => Object.hasOwn(read, name))) {
    terminal.warn(
      `None of the weights is for a feature of the inputs, such as ${unweighted.slice(-3).join(", ")}`,
    );
  }
  if (languageModel && !Object.hasOwn(weights, lmFeature)) {
    terminal.warn(`The weights have no ${lmFeature}, so the language model counts for 0`);
  }
  return [{ ...system, weights: { ...names.has(EDGE_WEIGHT) && { [EDGE_WEIGHT]: 1 }, ...weights } }, told];
}
