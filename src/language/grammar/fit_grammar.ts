import { tally } from "../../core/arrays.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import { foldTree, isTagged, subtreesOf, type Tree, treeWords } from "../../core/data/tree.ts";
import { integers, NON_NEGATIVE } from "../../core/domains.ts";
import { type OptionSchema, resolveOptions, without } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { ForestBuilder, type Observed } from "../../hypergraph/latent/bank.ts";
import { LatentHypergraph } from "../../hypergraph/latent/latent_hypergraph.ts";
import {
  splitAndMerge,
  STATE_SPLIT_OPTIONS,
  type StateSplitOptions,
  type StateSplitSettings,
} from "../../hypergraph/latent/state_split.ts";
import { Grammar } from "./grammar.ts";
import { RuleCounter } from "./read_off.ts";
import { binarize, cleanNamed, ROOT } from "./treebank.ts";
import { classesOf, lexicalForm } from "./word_classes.ts";

/** Options of {@linkcode fitGrammar}. docs/options.md has their defaults, some of which differ from `fitStateSplit`'s. */
export interface GrammarOptions extends Omit<StateSplitOptions, "counts"> {
  /** Words seen at most this often are trained as their classes, which unknown words then use. */
  rareCount?: number;
  /** How many tokens of its class each known word is credited with, so that it can take new tags. */
  backoff?: number;
  /** How many of the following children the nodes added by binarisation remember. */
  siblings?: number;
}

type GrammarSettings =
  & StateSplitSettings
  & Required<Pick<GrammarOptions, "rareCount" | "backoff" | "siblings">>;

export const GRAMMAR_OPTIONS: OptionSchema = {
  ...without(STATE_SPLIT_OPTIONS, "counts"),
  // These defaults suit treebanks, and were chosen on the development trees of CRAFT and GUM.
  smoothing: { ...STATE_SPLIT_OPTIONS.smoothing, default: 0.01 },
  leafSmoothing: { ...STATE_SPLIT_OPTIONS.leafSmoothing, default: 0.2 },
  minRuleCount: { ...STATE_SPLIT_OPTIONS.minRuleCount, default: 1e-6 },
  tolerance: { ...STATE_SPLIT_OPTIONS.tolerance, default: 1e-4 },
  rareCount: {
    ...integers(0),
    default: 10,
    help: "Words seen at most this often are trained as classes of shape and suffix.",
  },
  backoff: {
    ...NON_NEGATIVE,
    default: 0.5,
    help: "How many tokens of its class each known word is credited with.",
  },
  siblings: {
    ...integers(0, 10),
    default: 0,
    help: "How many following children the nodes added by binarisation remember.",
  },
};

/** A class is used if it has this many rare tokens. */
const MIN_CLASS_TOKENS = 30;

/** What each word is trained as: itself, or if it is rare the narrowest of its classes that is common enough. */
function terminalsOf(sentences: readonly string[][], rareCount: number): string[][] {
  const wordCounts = tally(sentences.flat());
  const chains = sentences.map((words) =>
    words.map((word, at) => wordCounts.get(word)! > rareCount ? [] : classesOf(word, at === 0))
  );
  const classCounts = tally(chains.flat(2));
  return chains.map((own, index) =>
    own.map((chain, at) =>
      chain.find((name) => classCounts.get(name)! >= MIN_CLASS_TOKENS) ?? sentences[index][at]
    )
  );
}

/** Learns from trees that are already clean. */
export function fitCleanTrees(trees: readonly Tree[], options: GrammarOptions): Grammar {
  const settings = resolveOptions<GrammarSettings>(GRAMMAR_OPTIONS, options);
  const run = Run.start(options);
  if (trees.length === 0) throw new RangeError("Cannot learn a grammar: there are no trees with words");
  const sentences = trees.map((tree) => treeWords(tree).map(lexicalForm));
  const terminals = terminalsOf(sentences, settings.rareCount);
  const rules = new RuleCounter();
  const entries = new Numbering<string>();
  const words: string[] = [];
  const edges: number[] = [];
  const counts: number[] = [];
  const bank = trees.map((tree, index): Observed => {
    const builder = new ForestBuilder();
    let position = 0;
    const countWord = (label: string): number => {
      const word = sentences[index][position];
      const edge = rules.count(rules.node(label, "tag"), [terminals[index][position++]]);
      const entry = entries.add(`${edge} ${word}`);
      words[entry] = word;
      edges[entry] = edge;
      counts[entry] = (counts[entry] ?? 0) + 1;
      return edge;
    };
    foldTree<Tree, { node: number; symbol: number }>(
      binarize(tree, settings.siblings),
      subtreesOf,
      (node, below) => {
        const edge = isTagged(node)
          ? countWord(node.label)
          : rules.count(rules.node(node.label), below.map(({ symbol }) => symbol));
        builder.addEdge(edge, below.map((child) => child.node));
        return { node: builder.endNode(), symbol: rules.headOf(edge) };
      },
    );
    return { ...builder.build(), count: 1 };
  });
  const { graph, weights } = rules.build(rules.node(ROOT));
  return new Grammar({
    hierarchy: splitAndMerge(LatentHypergraph.from(graph, weights), bank, settings, run),
    wordCounts: {
      words,
      edges: new Int32Array(edges),
      counts: new Int32Array(counts),
      backoff: settings.backoff,
    },
    siblings: settings.siblings,
  });
}

/**
 * Learns a parser from a treebank. The trees are cleaned and binarised, their grammar is read off, and each cycle
 * then splits every symbol in two, runs EM, and merges back the splits that gained least.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitGrammar, formatTree, parseTrees } from "@gramkit/gramkit";
 *
 * const grammar = fitGrammar(parseTrees(`
 *   (S (NP (N dogs)) (VP (V chase) (NP (N cats))))
 *   (S (NP (N cats)) (VP (V sleep)))`));
 * const [best] = grammar.parse(["dogs", "sleep"]);
 * assertEquals(formatTree(best.tree), "(ROOT (S (NP (N dogs)) (VP (V sleep))))");
 * ```
 *
 * @param trees Trees in which every word has a tag, such as `readTrees` gives.
 * @param options The number of cycles, and how rare words and smoothing are handled.
 */
export function fitGrammar(trees: readonly Tree[], options: GrammarOptions = {}): Grammar {
  if (!Array.isArray(trees)) {
    throw new TypeError("Cannot learn a grammar: expected an array of trees, such as readTrees gives");
  }
  return fitCleanTrees(
    trees.flatMap((tree, index) => cleanNamed(tree, () => `tree ${index}`) ?? []),
    options,
  );
}
