// The kinds that are made of hypergraphs.
import { sum } from "../../core/arrays.ts";
import { type Sentence, wordsOf } from "../../core/data/sentence.ts";
import { SplitHierarchy } from "../../hypergraph/latent/hierarchy.ts";
import { Grammar } from "../../language/grammar/grammar.ts";
import { InsertionGrammar } from "../../language/grammar/insertion/insertion_grammar.ts";
import { decodeHierarchy, encodeHierarchy } from "./hierarchy_codec.ts";
import type { Description, Fact, ModelKind } from "./kind.ts";
import { sectionCodec } from "./sections.ts";

export const LATENT_GRAMMAR = "latent-grammar";

/** The models that are made of hypergraphs. */
export type GrammarModel = Grammar | InsertionGrammar | SplitHierarchy;

/** Values that the text and the JSON give under the same names. */
type Outline = Readonly<Record<string, string | number>>;

const SHOWN_SYMBOLS = 12;
const USE = "it is a grammar; use gramkit grammar parse or gramkit grammar eval";

function describeOutline(outline: Outline): Description {
  const heading = Object.entries(outline).map((
    [name, value],
  ): Fact => [name[0].toUpperCase() + name.slice(1), `${value}`]);
  return { heading, learned: [], solver: [], warnings: [], fields: outline };
}

/** Each symbol with its number of annotations, the most split first. */
function annotationsOf(
  { finest: { graph, sizes } }: SplitHierarchy,
): { symbol: string; annotations: number }[] {
  return Array.from(
    sizes,
    (annotations, node) => ({ symbol: graph.nodeLabels?.[node] ?? `${node}`, annotations }),
  )
    .sort((a, b) => b.annotations - a.annotations);
}

function describeHierarchy(outline: Outline, hierarchy: SplitHierarchy): Description {
  const { logLikelihoods, report } = hierarchy, symbols = annotationsOf(hierarchy);
  const levels = hierarchy.levels.map(({ parents, probabilities }, cycle) => ({
    cycle,
    symbols: parents.length,
    probabilities: probabilities.length,
    logLikelihood: logLikelihoods[cycle],
  }));
  const mostSplit = symbols.slice(0, SHOWN_SYMBOLS).filter(({ annotations }) => annotations > 1)
    .map(({ symbol, annotations }) => `${symbol} ${annotations}`).join(", ");
  return {
    ...describeOutline(outline),
    learned: mostSplit ? [["Most split", mostSplit]] : [],
    table: [
      ["Cycle", "Symbols", "Probabilities", "Log likelihood"],
      ...levels.map((level) => Object.values(level).map((value) => `${Number(value.toFixed(1))}`)),
    ],
    warnings: report.warnings,
    fields: { ...outline, levels, symbols, report },
  };
}

export const TREEBANK_GRAMMAR_KIND: ModelKind<Grammar> = {
  Class: Grammar,
  codec: sectionCodec(
    { section: "grammar", type: "treebank" },
    ({ hierarchy, wordCounts, siblings }: Grammar) => ({
      hierarchy: encodeHierarchy(hierarchy),
      wordCounts,
      siblings,
    }),
    (state) => new Grammar({ ...state, hierarchy: decodeHierarchy(state.hierarchy) }),
  ),
  use: USE,
  describe: ({ hierarchy, wordCounts: { words, counts } }) =>
    describeHierarchy(
      { method: LATENT_GRAMMAR, tokens: sum(counts), vocabulary: new Set(words).size },
      hierarchy,
    ),
  figures: (model, sample) => ({
    trees: sample?.inputs.slice(0, sample.shown).map((sentence) =>
      model.parse(wordsOf(sentence as Sentence)).map(({ tree }) => tree)
    ),
  }),
};

export const INSERTION_GRAMMAR_KIND: ModelKind<InsertionGrammar> = {
  Class: InsertionGrammar,
  codec: sectionCodec(
    { section: "grammar", type: "insertion" },
    ({ start, rules, bothSides }: InsertionGrammar) => ({ parts: { start, rules, bothSides } }),
    ({ parts }) => new InsertionGrammar(parts),
  ),
  use: USE,
  describe: ({ start, rules, graph }) =>
    describeOutline({ method: "insertion grammar", start, rules: rules.length, edges: graph.edgeCount }),
  figures: () => ({}),
};

export const HIERARCHY_KIND: ModelKind<SplitHierarchy> = {
  Class: SplitHierarchy,
  codec: sectionCodec(
    { section: "grammar", type: "hierarchy" },
    (model: SplitHierarchy) => ({ hierarchy: encodeHierarchy(model) }),
    ({ hierarchy }) => decodeHierarchy(hierarchy),
  ),
  use: USE,
  describe: (model) => describeHierarchy({ method: "state split" }, model),
  figures: () => ({}),
};
