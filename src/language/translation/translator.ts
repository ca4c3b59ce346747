import { pick, pickIntegers, positionsWhere } from "../../core/arrays.ts";
import { DoubleList, Runs } from "../../core/collections/lists.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import type { Sentence } from "../../core/data/sentence.ts";
import { BOOLEAN, choices, type Domain, integers, objects } from "../../core/domains.ts";
import { describeValue } from "../../core/errors.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { type EdgeLabel, Hypergraph } from "../../hypergraph/hypergraph.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { NgramModel } from "../ngram/model.ts";
import { BEGIN, END } from "../ngram/trie.ts";
import { type RuleTable, SourceChart, unaryOrder } from "./grammars/chart_parser.ts";
import { SynchronousGrammar, type SynchronousParts, type SynchronousRule } from "./grammars/grammar.ts";
import { FIRST_COST, type Lattice, type LatticeArc, latticeOf, ownFeatureNames } from "./grammars/lattice.ts";
import {
  type Conventions,
  copyFeatureNames,
  copyRules,
  FeatureRow,
  type Features,
  shapeFeatureNames,
  shapeFeatures,
  usualConventions,
  WORD_PENALTY,
} from "./rule_features.ts";

/** The chart has a cell for each span. */
const MAX_POSITIONS = 1000;
const WORD_FEATURE = "WordPenalty", SOURCE_FEATURE = "SourceWordPenalty", LATTICE_FEATURE = "LatticeCost";
/** The classes of length that cdec gives copied words. */
const COPY_LENGTHS = 6;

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
  /** The same for source words and `SourceWordPenalty`. By default, `translate` and `tune` add it if it has a weight. */
  sourceWordPenalty?: boolean;
  /** The feature of the arcs' costs. Default: `"LatticeCost"`, or in `translate` and `tune` `"LatticeCost_0"` if that has a weight. */
  latticeFeature?: string;
  /**
   * With `"joshua"`, the source is put between `<s>` and `</s>`, its `[`, `]` and `|` become `-lsb-`, `-rsb-` and
   * `-pipe-`, and a copied word has `OOVPenalty` = −100.
   */
  dialect?: "cdec" | "joshua";
  /** @internal What a decoder's configuration adds. */
  conventions?: Partial<Conventions>;
}

export const NAME: Domain = {
  expected: "a name",
  accepts: (name) => typeof name === "string",
  parse: (text) => text,
};

export const TRANSLATOR_OPTIONS: SchemaOf<Omit<TranslatorOptions, "conventions">> = {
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
  sourceWordPenalty: {
    ...BOOLEAN,
    help: "Whether source words count in SourceWordPenalty; by default, if it has a weight.",
  },
  latticeFeature: {
    ...NAME,
    help:
      "The feature of the arcs' costs; by default LatticeCost_0 if that has a weight, or else LatticeCost.",
  },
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

function escapedForJoshua(word: string): string {
  return word.replace(/[[\]|]/g, (character) => JOSHUA_ESCAPES[character]);
}

type Settings =
  & Required<Omit<TranslatorOptions, "glue" | "conventions" | Unsettled>>
  & Pick<TranslatorOptions, Unsettled>;
/** The options that weights can settle. */
type Unsettled = "sourceWordPenalty" | "latticeFeature";

/** The yield of a rule, and its features. */
type Description = readonly [EdgeLabel, FeatureRow];

export function usualGlue(goal: string, category: string): SynchronousRule[] {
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
  /** The features of its forests, which all have them in this order. Those that a lattice brings come after them. */
  readonly featureNames: readonly string[];
  /** @internal The features that can have a value, and those that its rules give only as 0. */
  readonly weighable: ReadonlySet<string>;
  readonly #settings: Settings;
  readonly #conventions: Conventions;
  /** The grammars, and last the glue. */
  readonly #tables: readonly RuleTable[];
  readonly #categories: readonly string[];
  readonly #features = new Numbering<string>();
  readonly #featureIds: readonly number[][];

  /** Takes one grammar or several. It throws if rules with one gap and no source word form a cycle. */
  constructor(
    grammars: SynchronousGrammar | readonly (SynchronousGrammar | LimitedGrammar)[],
    options: TranslatorOptions = {},
  ) {
    const { conventions, ...rest } = options ?? {};
    const { glue, ...settings } = resolveOptions<Settings & Pick<TranslatorOptions, "glue">>(
      TRANSLATOR_OPTIONS,
      conventions ? rest : options,
    );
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
    this.#conventions = { ...usualConventions(dialect, category), ...conventions };
    const copied = copyFeatureNames(this.#conventions), { latticeFeature = LATTICE_FEATURE } = settings;
    const added = [
      ...settings.sourceWordPenalty ? [SOURCE_FEATURE] : [],
      ...shapeFeatureNames(this.#conventions),
      ...this.#conventions.grammarFeatures.flatMap(Object.keys),
    ];
    for (const name of [WORD_FEATURE, latticeFeature, ...copied, ...added]) this.#features.add(name);
    this.#featureIds = this.#tables.map(({ grammar }) =>
      grammar.featureNames.map((name) => this.#features.add(name))
    );
    this.featureNames = this.#features.keys;
    this.weighable = new Set([
      ...settings.wordPenalty ? [WORD_FEATURE] : [],
      ...settings.passThrough === "none" ? [] : copied,
      latticeFeature,
      ...added,
      ...this.#tables.flatMap(({ grammar: { parts } }) => parts.featureNames.concat(parts.zeroNames)),
    ]);
  }

  get #options(): TranslatorOptions {
    return { ...this.#settings, conventions: this.#conventions };
  }

  /**
   * @internal The same with those of cdec's features that the weights ask for, unless its options or its rules have
   * settled them. `lmFeature` is given if there is a language model.
   */
  suitedTo(weights: Features, lmFeature?: string): Translator {
    const isAsked = (name: string): boolean => Object.hasOwn(weights, name) && !this.weighable.has(name);
    const { sourceWordPenalty, latticeFeature, dialect } = this.#settings,
      unknownFeature = `${lmFeature}_OOV`;
    const lengths = copyFeatureNames({ ...this.#conventions, copies: [], copyLengths: COPY_LENGTHS });
    const options: TranslatorOptions = {
      ...sourceWordPenalty === undefined && isAsked(SOURCE_FEATURE) && { sourceWordPenalty: true },
      ...latticeFeature === undefined && isAsked(FIRST_COST) && { latticeFeature: FIRST_COST },
    };
    const conventions: Partial<Conventions> = dialect !== "cdec" ? {} : {
      ...lmFeature !== undefined && isAsked(unknownFeature) && { unknownFeature },
      ...this.#conventions.copyLengths === 0 && lengths.some(isAsked) && { copyLengths: COPY_LENGTHS },
    };
    if (Object.keys({ ...options, ...conventions }).length === 0) return this;
    return new Translator(this.#tables.slice(0, -1), {
      ...this.#settings,
      ...options,
      glue: this.#tables.at(-1)!.grammar,
      conventions: { ...this.#conventions, ...conventions },
    });
  }

  /** @internal Plain data, for workers. */
  get parts(): TranslatorParts {
    const tables = this.#tables.map(({ grammar, maxSpan }) => ({ grammar: grammar.parts, maxSpan }));
    return { grammars: tables.slice(0, -1), glue: tables.at(-1)!.grammar, options: this.#options };
  }

  /** @internal */
  static fromParts({ grammars, glue, options }: TranslatorParts): Translator {
    const own = grammars.map(({ grammar, maxSpan }) => ({
      grammar: new SynchronousGrammar(grammar),
      maxSpan,
    }));
    return new Translator(own, { ...options, glue: new SynchronousGrammar(glue) });
  }

  #isCopied(word: string, tables: readonly RuleTable[]): boolean {
    const { passThrough } = this.#settings;
    const hasRule = ({ grammar: { trie, wordIds, rules: { starts } } }: RuleTable): boolean => {
      const node = wordIds.has(word) ? trie.find(-1, wordIds.get(word)!) : -1;
      return node >= 0 && starts[node] < starts[node + 1];
    };
    return passThrough === "all" || (passThrough === "unknown" && !tables.some(hasRule));
  }

  /** `featureIds` has the number of each of the grammar's features. */
  #describe(
    grammar: SynchronousGrammar,
    rule: number,
    featureIds: readonly number[],
    model?: NgramModel,
  ): Description {
    const { featureStarts, featureIds: own, featureValues } = grammar.parts;
    const target = grammar.targetOf(rule), row = new FeatureRow();
    const idOf = (name: string): number => this.#features.find(name)!;
    if (this.#settings.wordPenalty) {
      let total = 0;
      for (const part of target) if (typeof part === "string") total += this.#conventions.wordValue;
      row.add(idOf(WORD_FEATURE), total);
    }
    if (this.#settings.sourceWordPenalty) {
      row.add(idOf(SOURCE_FEATURE), WORD_PENALTY * grammar.sourceLengthOf(rule));
    }
    row.addNamed(shapeFeatures(target, this.#conventions, model), idOf);
    for (let at = featureStarts[rule]; at < featureStarts[rule + 1]; at++) {
      row.add(featureIds[own[at]], featureValues[at]);
    }
    const hasMark = target.includes(BEGIN) || target.includes(END);
    return [{ yield: hasMark ? target.filter((part) => part !== BEGIN && part !== END) : target }, row];
  }

  /** An arc with its word as the grammars have it. */
  readonly #respelt = (arc: LatticeArc): LatticeArc => {
    const word = this.#conventions.isLowercased ? arc.word.toLowerCase() : arc.word;
    return { ...arc, word: this.#settings.dialect === "joshua" ? escapedForJoshua(word) : word };
  };

  /** All translations of a sentence or a lattice, with their features. The goal has no edge if there are none. */
  forest(input: Sentence | Lattice): Hypergraph {
    return this.forestUnder(input);
  }

  /** @internal The same, with any feature that counts the words that a language model lacks. */
  forestUnder(input: Sentence | Lattice, model?: NgramModel): Hypergraph {
    const { goal, maxSpan } = this.#settings, { hasMarks, grammarFeatures } = this.#conventions;
    const lattice = latticeOf(input), arcs = lattice.arcs.map((leaving) => leaving.map(this.#respelt));
    if (arcs.length > MAX_POSITIONS) {
      throw new RangeError(`Cannot translate ${arcs.length} words: the limit is ${MAX_POSITIONS}`);
    }
    const own = (lattice.grammars ?? []).map((grammar) => ({ grammar, maxSpan, isAnchored: false }));
    const tables = [...this.#tables, ...own],
      categories = own.length > 0 ? unaryOrder(tables) : this.#categories;
    const copies = [...new Set(arcs.flat().map(({ word }) => word))].filter((word) =>
      this.#isCopied(word, tables)
    )
      .flatMap((word) => copyRules(word, this.#conventions));
    tables.push({ grammar: SynchronousGrammar.from(copies), maxSpan: 1, isAnchored: false });

    const brought = new Numbering<string>(), known = this.featureNames;
    const idOf = (name: string): number => this.#features.find(name) ?? known.length + brought.add(name);
    ownFeatureNames(lattice).forEach(idOf);
    const featureIds = tables.map(({ grammar }, table) =>
      this.#featureIds[table] ?? grammar.featureNames.map(idOf)
    );

    const marked = !hasMarks ? arcs : [
      [{ word: BEGIN, to: 1 }],
      ...arcs.map((leaving) => leaving.map((arc) => ({ ...arc, to: arc.to + 1 }))),
      [{ word: END, to: arcs.length + 2 }],
    ];
    const chart = new SourceChart({ arcs: marked }, tables, categories);
    const top = chart.nodeOver(goal, 0, marked.length);
    const root = chart.nodeLabels.push("Goal") - 1;
    if (top !== undefined || marked.length === 0) chart.addEdge(root, top === undefined ? [] : [top], -1, 0);
    const rules = Array.from({ length: chart.rules.size }, (_, id): Description => {
      const table = chart.rules.firsts[id];
      if (table < 0) return [{}, new FeatureRow()];
      const description = this.#describe(
        tables[table].grammar,
        chart.rules.seconds[id],
        featureIds[table],
        model,
      );
      description[1].addNamed(grammarFeatures[table], idOf);
      return description;
    });
    return this.#assemble(chart, rules, brought.keys.length > 0 ? known.concat(brought.keys) : known, idOf);
  }

  /** The part of a chart that its last node reaches. */
  #assemble(
    chart: SourceChart,
    rules: readonly Description[],
    names: readonly string[],
    idOf: (name: string) => number,
  ): Hypergraph {
    const { heads, nodeLabels, ruleIds, tolls } = chart;
    const costId = idOf(this.#settings.latticeFeature ?? LATTICE_FEATURE);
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
    for (const edge of edges) room += rules[ruleIds.values[edge]][1].ids.length;
    const tails = new Runs(edges.length);
    const features = new Runs(edges.length, room);
    const featureValues = new DoubleList(room);
    for (const edge of edges) {
      const toll = tolls[edge], shared = rules[ruleIds.values[edge]][1], row = toll ? shared.copy() : shared;
      if (toll) {
        row.add(costId, toll.cost ?? 0);
        row.addNamed(toll.features, idOf);
      }
      const { ids, values } = row;
      for (let at = starts[edge]; at < starts[edge + 1]; at++) tails.items.push(numbers[allTails[at]]);
      for (let i = 0; i < ids.length; i++) {
        if (values[i] === 0) continue;
        features.items.push(ids[i]);
        featureValues.push(values[i]);
      }
      tails.close();
      features.close();
    }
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
