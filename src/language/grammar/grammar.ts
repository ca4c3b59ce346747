import { foldTree, isTagged, subtreesOf, type Tree, treeWords } from "../../core/data/tree.ts";
import { OptionError, refuseJson } from "../../core/errors.ts";
import { resolveOptions } from "../../core/options.ts";
import type { FitReport } from "../../core/report.ts";
import type { Derivation } from "../../hypergraph/derivation.ts";
import { type EdgeLabel, Hypergraph, type WeightedHypergraph } from "../../hypergraph/hypergraph.ts";
import { AnnotatedPass } from "../../hypergraph/latent/annotated_pass.ts";
import { ForestBuilder, nodeCountOf } from "../../hypergraph/latent/bank.ts";
import type { SplitHierarchy } from "../../hypergraph/latent/hierarchy.ts";
import { checkWords } from "../../hypergraph/restriction.ts";
import { kBest } from "../../hypergraph/search/k_best.ts";
import { type KBestStatistics, noWork } from "../../hypergraph/search/ranked.ts";
import { chartBounds, SearchRules } from "./chart_space.ts";
import {
  parseCoarseToFine,
  type SentenceForest,
  sentenceInside,
  type WeighedForest,
} from "./coarse_to_fine.ts";
import { checkChartSize, type Listed, listed, searchChart } from "./exact_search.ts";
import { type Emission, Lexicon, wordColumns, type WordCounts } from "./lexicon.ts";
import { type GrammarParseOptions, maxLengthOf, PARSE_OPTIONS, type ParseSettings } from "./parse_options.ts";
import { RuleTable } from "./rule_table.ts";
import { binarize, cleanTree, restoreNode } from "./treebank.ts";

export type GrammarParts = Pick<Grammar, "hierarchy" | "wordCounts" | "siblings">;

/** One analysis of a sentence. */
export interface Parse {
  /** The tree, under `ROOT` and with the caller's words. */
  readonly tree: Tree;
  /** What it was ranked by: the log of the product of its rules' posteriors, or its best derivation's log probability. */
  readonly score: number;
}

/** The analyses of a sentence, best first. */
export interface Parses extends Array<Parse> {
  /** The work that the k-best search did. */
  readonly statistics: Readonly<KBestStatistics>;
}

/** Throws unless every rule is one that binarised trees give, which the charts rely on. */
function checkShape(graph: Hypergraph): void {
  const isTag = (node: number): boolean => graph.arity(graph.edgesInto(node)[0]) === 0;
  const wrong = graph.heads.findIndex((head, edge) => {
    const tails = graph.tailsOf(edge);
    return tails.length > 2 || tails.includes(graph.goal) || isTag(head) !== (tails.length === 0) ||
      (tails.length === 1 && head !== graph.goal && !isTag(tails[0])) ||
      typeof graph.nodeLabels?.[head] !== "string";
  });
  if (wrong >= 0) {
    throw new RangeError(`Cannot make the grammar: edge ${wrong} is not that of a binarised tree`);
  }
}

/** The tree of a derivation whose edges are labelled with binarised symbols. */
function treeOver(derivation: Derivation, words: readonly string[]): Tree {
  let position = 0;
  return derivation.fold<Tree["children"]>((part, below) =>
    restoreNode(part.label!, below.length === 0 ? [words[position++]] : below.flat())
  )[0] as Tree;
}

/** A treebank grammar with hidden annotations, which parses sentences into trees. {@linkcode fitGrammar} learns one. */
export class Grammar {
  /** The rules between binarised symbols, at each level of annotation. */
  readonly hierarchy: SplitHierarchy;
  /** @internal The words of the treebank. */
  readonly wordCounts: WordCounts;
  /** What the trees were binarised with. */
  readonly siblings: number;
  readonly #graph: Hypergraph;
  readonly #lexicon: Lexicon;
  // Indexes are built when a sentence first needs them.
  #coarseRules?: RuleTable;
  #searchRules?: SearchRules;
  #edgesByRule?: Map<string, number>;
  readonly #projections: RuleTable[] = [];

  /** @internal Takes the parts of a trained grammar. */
  constructor({ hierarchy, wordCounts, siblings }: GrammarParts) {
    this.hierarchy = hierarchy;
    this.wordCounts = wordCounts;
    this.siblings = siblings;
    this.#graph = hierarchy.finest.graph;
    checkShape(this.#graph);
    this.#lexicon = new Lexicon(this.#graph, wordCounts);
  }

  /** How training went. Its objective is the negated log likelihood of the trees. */
  get report(): FitReport {
    return this.hierarchy.report;
  }

  /** How many split-merge cycles it has had. */
  get cycles(): number {
    return this.hierarchy.levels.length - 1;
  }

  /** The grammar as it was after fewer cycles. After 0 it is the plain treebank grammar. */
  upTo(cycles: number): Grammar {
    return new Grammar({ ...this, hierarchy: this.hierarchy.upTo(cycles) });
  }

  /** Runs `parse` on the words' own tags and, if that gives nothing, with all tags open. */
  #withTags<Result>(
    words: readonly string[],
    settings: ParseSettings,
    parse: (emissions: Emission[][]) => Result | undefined,
  ): Result | undefined {
    const maxLength = maxLengthOf(settings);
    checkWords(words);
    if (words.length > maxLength) {
      throw new RangeError(
        `Cannot parse the sentence: it has ${words.length} words, and the option maxLength is ${maxLength}`,
      );
    }
    if (words.length === 0) return;
    const emissions = this.#lexicon.emissions(words);
    return parse(emissions) ?? parse(this.#lexicon.opened(emissions));
  }

  #weighedForest(words: readonly string[], settings: ParseSettings): [Hypergraph, WeighedForest] | undefined {
    const { levels } = this.hierarchy;
    const table = this.#coarseRules ??= new RuleTable(levels[0]);
    const forest = this.#withTags(
      words,
      settings,
      (tags) => parseCoarseToFine(table, levels, tags, settings.minMarginal),
    );
    return forest && [this.#labelled(forest, words), forest];
  }

  /** A sentence's forest as a graph, with nodes such as `NP 0-2`. */
  #labelled(forest: SentenceForest, words: readonly string[]): Hypergraph {
    const { heads, tailStarts, sourceEdges, starts, ends } = forest;
    const nodeCount = nodeCountOf(forest);
    const symbols = this.#graph.nodeLabels as readonly string[];
    const table: EdgeLabel[] = symbols.map((label) => ({ label }));
    const nodeLabels: string[] = [];
    const ids = sourceEdges.map((source, edge) => {
      const node = heads[edge], symbol = this.#graph.heads[source];
      nodeLabels[node] ??= `${symbols[symbol]} ${starts[node]}-${ends[node]}`;
      return tailStarts[edge] < tailStarts[edge + 1]
        ? symbol
        : table.push({ label: symbols[symbol], yield: [words[starts[node]]] }) - 1;
    });
    return new Hypergraph({
      ...forest,
      nodeCount,
      goal: nodeCount - 1,
      nodeLabels,
      edgeLabels: { table, ids },
    });
  }

  #search(emissions: Emission[][], { heuristic, heuristicLevel, k }: ParseSettings): Listed {
    const { hierarchy, cycles } = this;
    const rules = this.#searchRules ??= new SearchRules(new RuleTable(hierarchy.finest));
    checkChartSize(emissions.length, rules.table.symbolCount);
    const words = wordColumns(hierarchy.finest, emissions);
    const level = heuristic === "exact" ? cycles : heuristicLevel ?? Math.max(0, cycles - 1);
    const ancestors = hierarchy.ancestors(level);
    const projection = (): RuleTable =>
      level === cycles
        ? rules.table
        : this.#projections[level] ??= new RuleTable(hierarchy.projection(level));
    const bounds = heuristic === "none" ? undefined : chartBounds(projection(), ancestors, words);
    return searchChart(rules, words, bounds, k);
  }

  /** The best trees of a sentence, all different. There are fewer than `k` if pruning or the grammar allows no more. */
  parse(words: readonly string[], options: GrammarParseOptions = {}): Parses {
    const settings = resolveOptions<ParseSettings>(PARSE_OPTIONS, options);
    if ((settings.heuristicLevel ?? 0) > this.cycles) {
      throw new OptionError(
        `Cannot set heuristicLevel: found ${settings.heuristicLevel}, and the grammar has had ${this.cycles} cycles`,
      );
    }
    const collect = ({ derivations, statistics }: Listed): Parses | undefined => {
      const parses = derivations.map((derivation) => ({
        tree: treeOver(derivation, words),
        score: derivation.score,
      }));
      return parses.length > 0 ? withStatistics(parses, statistics) : undefined;
    };
    if (settings.mode === "exact") {
      return this.#withTags(words, settings, (tags) => collect(this.#search(tags, settings))) ??
        withStatistics([], noWork());
    }
    const [graph, forest] = this.#weighedForest(words, settings) ?? [];
    const weights = forest?.posteriors.map((posterior) => Math.min(0, Math.log(posterior)));
    return (graph && collect(listed(kBest(graph, weights!, { k: settings.k })))) ??
      withStatistics([], noWork());
  }

  /**
   * The likely trees of a sentence as a forest over binarised symbols, or nothing if it has none. A derivation's
   * score is the log probability of its tree: exactly for a grammar without cycles of splitting, and otherwise by
   * the closest fit that has the same edge marginals.
   */
  forest(
    words: readonly string[],
    options: Pick<GrammarParseOptions, "minMarginal" | "maxLength"> = {},
  ): WeightedHypergraph | undefined {
    const found = this.#weighedForest(words, resolveOptions<ParseSettings>(PARSE_OPTIONS, options));
    if (!found) return;
    const [graph, { posteriors, logProbability }] = found;
    const totals = new Float64Array(graph.nodeCount);
    graph.heads.forEach((head, edge) => totals[head] += posteriors[edge]);
    const weights = posteriors.map((posterior, edge) => {
      const head = graph.heads[edge];
      return posterior > 0
        ? Math.log(posterior / totals[head]) + (head === graph.goal ? logProbability : 0)
        : -Infinity;
    });
    return { graph, weights };
  }

  /** The tree of a derivation from {@linkcode Grammar.forest}. */
  treeOf(derivation: Derivation): Tree {
    return treeOver(derivation, derivation.yield());
  }

  /** The edge of each rule, by its head and the nodes of its children. Any edge of a tag stands for all its words. */
  #ruleIndex(): Map<string, number> {
    const graph = this.#graph;
    return this.#edgesByRule ??= new Map(
      Array.from(graph.heads, (head, edge) => [`${graph.tailsOf(edge)} ${graph.nodeLabels![head]}`, edge]),
    );
  }

  /** The log probability of a tree with its words, summed over all annotations. An unknown word counts as its class. */
  logProbability(tree: Tree): number {
    const clean = cleanTree(tree);
    const builder = new ForestBuilder();
    const starts: number[] = [];
    const ends: number[] = [];
    if (!clean) return -Infinity;
    let position = 0;
    const root = foldTree<Tree, { node: number; symbol: number } | undefined>(
      binarize(clean, this.siblings),
      subtreesOf,
      (node, below) => {
        const edge = below.includes(undefined)
          ? undefined
          : this.#ruleIndex().get(`${below.map((child) => child!.symbol)} ${node.label}`);
        if (edge === undefined) return;
        builder.addEdge(edge, below.map((child) => child!.node));
        starts.push(isTagged(node) ? position++ : starts[below[0]!.node]);
        ends.push(position);
        return { node: builder.endNode(), symbol: this.#graph.heads[edge] };
      },
    );
    if (!root) return -Infinity;
    const emissions = this.#lexicon.emissions(treeWords(clean));
    return sentenceInside(
      new AnnotatedPass(),
      this.hierarchy.finest,
      { ...builder.build(), starts, ends },
      emissions,
    );
  }

  /** Refuses, since JSON would lose the typed arrays. */
  toJSON(): never {
    return refuseJson();
  }
}

/** The statistics are not enumerable, so the result compares and prints as a plain array. */
function withStatistics(parses: Parse[], statistics: KBestStatistics): Parses {
  return Object.defineProperty(parses, "statistics", { value: statistics }) as Parses;
}
