// A synchronous context-free grammar in arrays, with a trie of its source sides.
import { type Grouping, groupPositions } from "../../../core/arrays.ts";
import { DoubleList, IntegerList, Runs } from "../../../core/collections/lists.ts";
import { Numbering } from "../../../core/collections/numbering.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import { describeValue } from "../../../core/errors.ts";

/** One rule of a synchronous grammar. */
export interface SynchronousRule {
  /** The category that it builds, such as `X`. */
  readonly category: string;
  /** Words, and the category of each gap. */
  readonly source: readonly (string | { readonly category: string })[];
  /** Words, and each gap once, by its position from 0 among the source's gaps. */
  readonly target: readonly (string | number)[];
  /** Its feature values, by name. */
  readonly features: Readonly<Record<string, number>>;
  /** Aligned words, as positions in `source` and `target`. */
  readonly links?: readonly (readonly [source: number, target: number])[];
}

/**
 * Plain data, so that it can go to workers. On the source side a gap is the complement of its category's number, and
 * on the target side that of its position.
 *
 * @internal
 */
export interface SynchronousParts {
  readonly words: readonly string[];
  readonly categories: readonly string[];
  readonly featureNames: readonly string[];
  /** The features that some rule has with the value 0. A weight for one is no mistake. */
  readonly zeroNames: readonly string[];
  /** The trie of the source sides: each node's parent, or −1, and its symbol. */
  readonly parents: Int32Array;
  readonly symbols: Int32Array;
  /** For each rule: its category, its node in the trie, its target and its features. */
  readonly heads: Int32Array;
  readonly sources: Int32Array;
  readonly targetStarts: Int32Array;
  readonly targets: Int32Array;
  readonly featureStarts: Int32Array;
  readonly featureIds: Int32Array;
  readonly featureValues: Float64Array;
}

/** What is wrong with a rule, if anything. */
export function ruleProblem({ category, source, target, features }: SynchronousRule): string | undefined {
  if (typeof category !== "string" || !Array.isArray(source) || !Array.isArray(target)) {
    return "expected a category, and arrays for the source and the target";
  }
  if (source.length === 0) return "its source side is empty";
  const gaps = source.filter((part) => typeof part !== "string");
  const used = target.filter((part) => typeof part !== "string");
  if (gaps.some((gap) => typeof gap?.category !== "string")) return "a gap has no category";
  if (used.length !== gaps.length || gaps.some((_, gap) => !used.includes(gap))) {
    return `its target side must have each of the source's ${gaps.length} gaps exactly once`;
  }
  for (const name in features) {
    if (!Number.isFinite(features[name])) {
      return `its feature "${name}" is ${describeValue(features[name])}, expected a finite number`;
    }
  }
}

/** Collects checked rules. */
export class GrammarBuilder {
  readonly #words = new Numbering<string>();
  readonly #categories = new Numbering<string>();
  readonly #featureNames = new Numbering<string>();
  readonly #zeroNames = new Set<string>();
  readonly #trie = new PairTable();
  readonly #heads = new IntegerList();
  readonly #sources = new IntegerList();
  readonly #targets = new Runs();
  readonly #features = new Runs();
  readonly #values = new DoubleList();

  add({ category, source, target, features }: SynchronousRule): void {
    let node = -1;
    for (const part of source) {
      node = this.#trie.add(
        node,
        typeof part === "string" ? this.#words.add(part) : ~this.#categories.add(part.category),
      );
    }
    this.#sources.push(node);
    this.#heads.push(this.#categories.add(category));
    for (const part of target) {
      this.#targets.items.push(typeof part === "string" ? this.#words.add(part) : ~part);
    }
    this.#targets.close();
    for (const name in features) {
      if (features[name] === 0) this.#zeroNames.add(name);
      else {
        this.#features.items.push(this.#featureNames.add(name));
        this.#values.push(features[name]);
      }
    }
    this.#features.close();
  }

  build(): SynchronousGrammar {
    const { firsts, seconds, size } = this.#trie;
    return new SynchronousGrammar({
      words: this.#words.keys,
      categories: this.#categories.keys,
      featureNames: this.#featureNames.keys,
      zeroNames: [...this.#zeroNames],
      parents: firsts.slice(0, size),
      symbols: seconds.slice(0, size),
      heads: this.#heads.toArray(),
      sources: this.#sources.toArray(),
      targetStarts: this.#targets.starts(),
      targets: this.#targets.items.toArray(),
      featureStarts: this.#features.starts(),
      featureIds: this.#features.items.toArray(),
      featureValues: this.#values.toArray(),
    });
  }
}

/**
 * Translation rules with any number of gaps, as in Hiero. A {@linkcode Translator} applies them.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { SynchronousGrammar } from "@gramkit/gramkit";
 *
 * const grammar = SynchronousGrammar.from([
 *   { category: "X", source: [{ category: "X" }, "bleu"], target: ["blue", 0], features: { Swap: 1 } },
 * ]);
 * assertEquals(grammar.rule(0).target, ["blue", 0]);
 * ```
 */
export class SynchronousGrammar {
  /** Rules are the whole numbers below this. */
  readonly ruleCount: number;
  /** The features that some rule has with a value other than 0. */
  readonly featureNames: readonly string[];
  /** @internal */
  readonly parts: SynchronousParts;
  /** @internal */
  readonly trie: PairTable = new PairTable();
  /** @internal The rules by their node in the trie. */
  readonly rules: Grouping;
  /** @internal */
  readonly wordIds: ReadonlyMap<string, number>;

  /** @internal Grammars come from `SynchronousGrammar.from` and `readRules`. */
  constructor(parts: SynchronousParts) {
    this.parts = parts;
    this.ruleCount = parts.heads.length;
    this.featureNames = parts.featureNames;
    parts.parents.forEach((parent, node) => this.trie.add(parent, parts.symbols[node]));
    this.rules = groupPositions(parts.sources, parts.parents.length);
    this.wordIds = new Map(parts.words.map((word, id) => [word, id]));
  }

  /** A grammar of some rules, such as those of `extractRules`. */
  static from(rules: Iterable<SynchronousRule>): SynchronousGrammar {
    const builder = new GrammarBuilder();
    let index = 0;
    for (const rule of rules) {
      const problem = ruleProblem(rule ?? {});
      if (problem) throw new RangeError(`Cannot use rule ${index}: ${problem}`);
      builder.add(rule);
      index++;
    }
    return builder.build();
  }

  /** @internal */
  targetOf(rule: number): (string | number)[] {
    const { targetStarts, targets, words } = this.parts;
    const target: (string | number)[] = [];
    for (let at = targetStarts[rule]; at < targetStarts[rule + 1]; at++) {
      target.push(targets[at] < 0 ? ~targets[at] : words[targets[at]]);
    }
    return target;
  }

  /** @internal */
  sourceLengthOf(rule: number): number {
    return this.trie.pathTo(this.parts.sources[rule]).filter((symbol) => symbol >= 0).length;
  }

  /** A rule by its number. The grammar does not keep links. */
  rule(rule: number): SynchronousRule {
    const { words, categories, heads, sources, featureStarts, featureIds, featureValues } = this.parts;
    if (heads[rule] === undefined) {
      throw new RangeError(`Cannot give rule ${describeValue(rule)}: there are ${this.ruleCount}`);
    }
    const first = featureStarts[rule], ids = featureIds.subarray(first, featureStarts[rule + 1]);
    return {
      category: categories[heads[rule]],
      source: this.trie.pathTo(sources[rule]).map((symbol) =>
        symbol < 0 ? { category: categories[~symbol] } : words[symbol]
      ),
      target: this.targetOf(rule),
      features: Object.fromEntries(
        Array.from(ids, (id, i) => [this.featureNames[id], featureValues[first + i]]),
      ),
    };
  }
}
