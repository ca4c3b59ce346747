import { pick, pickIntegers, positionsWhere } from "../../core/arrays.ts";
import { DoubleList, Runs } from "../../core/collections/lists.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import type { Sentence } from "../../core/data/sentence.ts";
import { BOOLEAN, choices, type Domain, integers, objects } from "../../core/domains.ts";
import { describeValue } from "../../core/errors.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { type EdgeLabel, Hypergraph } from "../../hypergraph/hypergraph.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { BEGIN, END } from "../ngram/trie.ts";
import { type RuleTable, SourceChart, unaryOrder } from "./grammars/chart_parser.ts";
import { SynchronousGrammar, type SynchronousParts, type SynchronousRule } from "./grammars/grammar.ts";
import { type Lattice, type LatticeArc, latticeOf } from "./grammars/lattice.ts";

/** The chart has a cell for each span. */
const MAX_POSITIONS = 1000;
/** What a word adds to `WordPenalty` in cdec and in Joshua. */
const WORD_PENALTY = -Math.LOG10E;
/** Their places among a translator's features. */
const WORD_FEATURE = 0, LATTICE_FEATURE = 1;

/** Options of a {@linkcode Translator}. */
export interface TranslatorOptions {
  /** The most source words that a rule may cover. Glue has no limit. Default: 10. */
  maxSpan?: number;
  /** The category of a whole sentence. Default: `"S"`. */
  goal?: string;
  /** The category that glue joins, and that a copied word has. Default: `"X"`. */
  category?: string;
  /** Rules that apply from the start of the sentence. By default they join phrases in order, with `Glue` = 1 for each join. */
  glue?: SynchronousGrammar | false;
  /** The words that may be copied, with `PassThrough` = 1. Default: `"unknown"`, those with no rule of their own. */
  passThrough?: "unknown" | "all" | "none";
  /** Whether each target word adds −1/ln 10 to `WordPenalty`. Default: true. */
  wordPenalty?: boolean;
  /**
   * With `"joshua"`, the source is put between `<s>` and `</s>`, its `[`, `]` and `|` become `-lsb-`, `-rsb-` and
   * `-pipe-`, and a copied word has `OOVPenalty` = −100.
   */
  dialect?: "cdec" | "joshua";
}

export const NAME: Domain = {
  expected: "a name",
  accepts: (name) => typeof name === "string",
  parse: (text) => text,
};

export const TRANSLATOR_OPTIONS: SchemaOf<TranslatorOptions> = {
  maxSpan: { ...integers(1), default: 10, help: "The most source words that a rule may cover." },
  goal: { ...NAME, default: "S", help: "The category of a whole sentence." },
  category: { ...NAME, default: "X", help: "The category that glue joins, and that a copied word has." },
  glue: {
    ...objects("a grammar, or false"),
    accepts: (glue) => glue === false || glue instanceof SynchronousGrammar,
    parse: BOOLEAN.parse,
    help: "false leaves out the glue rules.",
  },
  passThrough: {
    ...choices("unknown", "all", "none"),
    default: "unknown",
    help: "The words that may be copied.",
  },
  wordPenalty: { ...BOOLEAN, default: true, help: "Whether target words count in WordPenalty." },
  dialect: { ...choices("cdec", "joshua"), default: "cdec", help: "Whose conventions to follow." },
};

/** A grammar with a limit of its own. */
export interface LimitedGrammar {
  /** The rules. */
  readonly grammar: SynchronousGrammar;
  /** The most source words that one of them may cover. */
  readonly maxSpan: number;
}

/** @internal */
export interface TranslatorParts {
  readonly grammars: readonly { readonly grammar: SynchronousParts; readonly maxSpan: number }[];
  readonly options: Omit<TranslatorOptions, "glue">;
  readonly glue: SynchronousParts;
}

const JOSHUA_ESCAPES: Readonly<Record<string, string>> = { "[": "-lsb-", "]": "-rsb-", "|": "-pipe-" };

function escapedForJoshua(arc: LatticeArc): LatticeArc {
  return { ...arc, word: arc.word.replace(/[[\]|]/g, (character) => JOSHUA_ESCAPES[character]) };
}

function usualGlue(goal: string, category: string): SynchronousRule[] {
  return [
    { category: goal, source: [{ category }], target: [0], features: {} },
    { category: goal, source: [{ category: goal }, { category }], target: [0, 1], features: { Glue: 1 } },
  ];
}

/**
 * Turns sentences and lattices into forests of their translations, for `decode` and `tune`.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { edgeScores, parseRules, Translator, viterbi } from "@gramkit/gramkit";
 *
 * const grammar = parseRules("[X] ||| chat ||| cat\n[X] ||| [X,1] noir ||| black [X,1]");
 * const graph = new Translator(grammar).forest("chat noir");
 * assertEquals(viterbi(graph, edgeScores(graph, { PassThrough: -10 }))?.yield(), ["black", "cat"]);
 * ```
 */
export class Translator {
  /** The features of its forests, which all have them in this order. */
  readonly featureNames: readonly string[];
  readonly #settings: Required<Omit<TranslatorOptions, "glue">>;
  /** The grammars, and last the glue. */
  readonly #tables: readonly RuleTable[];
  readonly #categories: readonly string[];
  readonly #features = new Numbering<string>();
  readonly #copyFeatures: Readonly<Record<string, number>>;
  readonly #featureIds: readonly number[][];

  /** Takes one grammar or several. It throws if rules with one gap and no source word form a cycle. */
  constructor(
    grammars: SynchronousGrammar | readonly (SynchronousGrammar | LimitedGrammar)[],
    options: TranslatorOptions = {},
  ) {
    const { glue, ...settings } = resolveOptions<Required<TranslatorOptions>>(TRANSLATOR_OPTIONS, options);
    const { maxSpan, goal, category, dialect } = this.#settings = settings;
    const own = [grammars].flat().map((one) =>
      one instanceof SynchronousGrammar ? { grammar: one, maxSpan } : one
    );
    if (own.some((one) => !(one?.grammar instanceof SynchronousGrammar && one.maxSpan >= 1))) {
      throw new TypeError(`Cannot translate with ${describeValue(grammars)}: expected synchronous grammars`);
    }
    this.#tables = [
      ...own.map((one) => ({ ...one, isAnchored: false })),
      {
        grammar: glue || SynchronousGrammar.from(glue === false ? [] : usualGlue(goal, category)),
        maxSpan: Infinity,
        isAnchored: true,
      },
    ];
    this.#categories = unaryOrder(this.#tables);
    this.#copyFeatures = dialect === "cdec" ? { PassThrough: 1 } : { OOVPenalty: -100 };
    for (const name of ["WordPenalty", "LatticeCost", ...Object.keys(this.#copyFeatures)]) {
      this.#features.add(name);
    }
    this.#featureIds = this.#tables.map(({ grammar }) =>
      grammar.featureNames.map((name) => this.#features.add(name))
    );
    this.featureNames = this.#features.keys;
  }

  /** @internal Plain data, for workers. */
  get parts(): TranslatorParts {
    const tables = this.#tables.map(({ grammar, maxSpan }) => ({ grammar: grammar.parts, maxSpan }));
    return { grammars: tables.slice(0, -1), glue: tables.at(-1)!.grammar, options: this.#settings };
  }

  /** @internal */
  static fromParts({ grammars, glue, options }: TranslatorParts): Translator {
    const own = grammars.map(({ grammar, maxSpan }) => ({
      grammar: new SynchronousGrammar(grammar),
      maxSpan,
    }));
    return new Translator(own, { ...options, glue: new SynchronousGrammar(glue) });
  }

  #isCopied(word: string): boolean {
    const { passThrough } = this.#settings;
    const hasRule = ({ grammar: { trie, wordIds, rules: { starts } } }: RuleTable): boolean => {
      const node = wordIds.has(word) ? trie.find(-1, wordIds.get(word)!) : -1;
      return node >= 0 && starts[node] < starts[node + 1];
    };
    return passThrough === "all" || (passThrough === "unknown" && !this.#tables.some(hasRule));
  }

  /** The yield of a rule, and its features in their order. */
  #describe(
    { grammar }: RuleTable,
    rule: number,
    featureIds: readonly number[],
  ): [EdgeLabel, ids: number[], values: number[]] {
    const { featureStarts, featureIds: own, featureValues } = grammar.parts;
    const target = grammar.targetOf(rule);
    const ids = [WORD_FEATURE, LATTICE_FEATURE], values = [0, 0];
    for (const part of target) {
      if (typeof part === "string" && this.#settings.wordPenalty) values[WORD_FEATURE] += WORD_PENALTY;
    }
    for (let at = featureStarts[rule]; at < featureStarts[rule + 1]; at++) {
      const id = featureIds[own[at]];
      let place = id;
      if (id > LATTICE_FEATURE) {
        for (place = ids.length; ids[place - 1] > id; place--) {
          ids[place] = ids[place - 1];
          values[place] = values[place - 1];
        }
        ids[place] = id;
        values[place] = 0;
      }
      values[place] += featureValues[at];
    }
    const hasMark = target.includes(BEGIN) || target.includes(END);
    return [
      { yield: hasMark ? target.filter((part) => part !== BEGIN && part !== END) : target },
      ids,
      values,
    ];
  }

  /** All translations of a sentence or a lattice, with their features. The goal has no edge if there are none. */
  forest(input: Sentence | Lattice): Hypergraph {
    const { goal, category, dialect } = this.#settings;
    const arcs = latticeOf(input).arcs.map((leaving) =>
      dialect === "cdec" ? leaving : leaving.map(escapedForJoshua)
    );
    if (arcs.length > MAX_POSITIONS) {
      throw new RangeError(`Cannot translate ${arcs.length} words: the limit is ${MAX_POSITIONS}`);
    }
    const copies = [...new Set(arcs.flat().map(({ word }) => word))].filter((word) => this.#isCopied(word))
      .map((word) => ({ category, source: [word], target: [word], features: this.#copyFeatures }));
    const tables = [...this.#tables, {
      grammar: SynchronousGrammar.from(copies),
      maxSpan: 1,
      isAnchored: false,
    }];
    const featureIds = [
      ...this.#featureIds,
      Object.keys(this.#copyFeatures).map((name) => this.#features.add(name)),
    ];
    const marked = dialect === "cdec" ? arcs : [
      [{ word: BEGIN, to: 1 }],
      ...arcs.map((leaving) => leaving.map((arc) => ({ ...arc, to: arc.to + 1 }))),
      [{ word: END, to: arcs.length + 2 }],
    ];
    const chart = new SourceChart({ arcs: marked }, tables, this.#categories);
    const top = chart.nodeOver(goal, 0, marked.length);
    const root = chart.nodeLabels.push("Goal") - 1;
    if (top !== undefined || marked.length === 0) {
      chart.addEdge(root, top === undefined ? [] : [top], -1, 0, 0);
    }
    const rules = Array.from({ length: chart.rules.size }, (_, id): [EdgeLabel, number[], number[]] => {
      const table = chart.rules.firsts[id];
      return table < 0
        ? [{}, [], []]
        : this.#describe(tables[table], chart.rules.seconds[id], featureIds[table]);
    });
    return this.#assemble(chart, rules);
  }

  /** The part of a chart that its last node reaches. */
  #assemble(chart: SourceChart, rules: readonly [EdgeLabel, ids: number[], values: number[]][]): Hypergraph {
    const { heads, nodeLabels, ruleIds, costs } = chart;
    const starts = chart.tails.starts();
    const allTails = chart.tails.items.values;
    const numbers = new Int32Array(nodeLabels.length).fill(1, -1);
    for (let edge = heads.length - 1; edge >= 0; edge--) {
      for (let at = starts[edge]; numbers[heads.values[edge]] && at < starts[edge + 1]; at++) {
        numbers[allTails[at]] = 1;
      }
    }
    const edges = positionsWhere(heads.length, (edge) => numbers[heads.values[edge]] === 1);
    const nodes = positionsWhere(numbers.length, (node) => numbers[node] === 1);
    nodes.forEach((node, number) => numbers[node] = number);
    let room = 0;
    for (const edge of edges) room += rules[ruleIds.values[edge]][1].length;
    const tails = new Runs(edges.length);
    const features = new Runs(edges.length, room);
    const featureValues = new DoubleList(room);
    for (const edge of edges) {
      const { 1: ids, 2: values } = rules[ruleIds.values[edge]];
      for (let at = starts[edge]; at < starts[edge + 1]; at++) tails.items.push(numbers[allTails[at]]);
      for (let i = 0; i < ids.length; i++) {
        const value = i === LATTICE_FEATURE ? values[i] + costs.values[edge] : values[i];
        if (value === 0) continue;
        features.items.push(ids[i]);
        featureValues.push(value);
      }
      tails.close();
      features.close();
    }
    const names = this.featureNames;
    return new Hypergraph({
      nodeCount: nodes.length,
      goal: nodes.length - 1,
      heads: pickIntegers(numbers, pickIntegers(heads.values, edges)),
      tailStarts: tails.starts(),
      tails: tails.items.toArray(),
      nodeLabels: pick(nodeLabels, nodes),
      edgeLabels: { table: rules.map(([label]) => label), ids: pickIntegers(ruleIds.values, edges) },
      features: {
        names,
        values: new SparseMatrix(
          names.length,
          features.starts(),
          features.items.toArray(),
          featureValues.toArray(),
        ),
      },
    }, { deadEnds: true });
  }
}
