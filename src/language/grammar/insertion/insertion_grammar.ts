// Tree insertion grammars as hypergraphs: Osterholzer, "k-best A* parsing: implementation and heuristics", 2011,
// section 4.1. A node is a root label or an adjoining site, and an edge is a rule with some of its sites active.
import type { Tree } from "../../../core/data/tree.ts";
import { choices, objects } from "../../../core/domains.ts";
import { refuseJson } from "../../../core/errors.ts";
import { resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { HypergraphBuilder } from "../../../hypergraph/builder.ts";
import type { Derivation } from "../../../hypergraph/derivation.ts";
import type { Hypergraph, WeightedHypergraph } from "../../../hypergraph/hypergraph.ts";
import { type Restriction, RestrictionBuilder } from "../../../hypergraph/restriction.ts";
import { checkTree } from "../treebank.ts";
import { matchTree } from "./insertion_match.ts";
import {
  arrangements,
  type Elementary,
  type InsertionRule,
  InsertionRules,
  type Pattern,
  type Site,
} from "./insertion_rules.ts";

/** What an {@linkcode InsertionGrammar} is made of. */
export interface InsertionParts {
  /** The label of every derived tree's root. */
  readonly start: string;
  /** The initial and auxiliary trees. Without auxiliary ones it is a tree substitution grammar. */
  readonly rules: readonly InsertionRule[];
  /**
   * Where a node takes a tree on both sides, either may be the outer one. By default both orders get half the
   * probability; `"left-outside"` gives all of it to one.
   */
  readonly bothSides?: "halve" | "left-outside";
}

const PARTS: SchemaOf<InsertionParts> = {
  start: {
    expected: "a label",
    accepts: (value) => typeof value === "string",
    help: "The label of the root.",
  },
  rules: { ...objects("an array of rules"), help: "The elementary trees." },
  bothSides: {
    ...choices("halve", "left-outside"),
    default: "halve",
    help: "The order of two adjunctions at a node.",
  },
};

/** A rule has an edge for every subset of its sites, at every place where it can be used. */
const MAX_EDGES = 1_000_000;

/** A rule with some of its sites active, in the order of its edge's last tails. */
interface Use {
  readonly rule: Elementary;
  readonly active: readonly Site[];
  readonly weight: number;
}

/** A derived tree. That of an auxiliary rule has a foot, whose children are filled in when it is adjoined. */
interface Derived {
  readonly root: Tree;
  readonly foot?: { label: string; children: Tree["children"] };
}

function usesOf(rule: Elementary, halves: boolean): Use[] {
  return rule.hosts.reduce<Use[]>((uses, host) => {
    const ways = arrangements(host).filter((sites) => halves || sites.length < 2 || sites[0].side === "left");
    return uses.flatMap(({ active, weight }) =>
      ways.map((sites) => {
        const own = host.sites.reduce(
          (product, site) => product * (sites.includes(site) ? site.probability : 1 - site.probability),
          1,
        );
        return {
          rule,
          active: [...active, ...sites],
          weight: weight + Math.log(halves && sites.length === 2 ? own / 2 : own),
        };
      })
    );
  }, [{ rule, active: [], weight: Math.log(rule.probability) }]);
}

/** An auxiliary tree has all its words on one side of its foot, so they simply go beside those of its site. */
function yieldOf(use: Use, node: Pattern | string): (string | number)[] {
  if (typeof node === "string") return [node];
  const { rule: { slots }, active } = use;
  const adjoined = (side: Site["side"]): number[] =>
    node.sites.filter((site) => site.side === side && active.includes(site)).map((site) =>
      slots.length + active.indexOf(site)
    );
  if (slots.includes(node)) return [slots.indexOf(node)];
  return [
    ...adjoined("left"),
    ...node.children.flatMap((child) => yieldOf(use, child)),
    ...adjoined("right"),
  ];
}

/** Substitutes, and adjoins from the innermost site out. */
function instantiate({ rule: { root, slots }, active }: Use, tails: readonly Derived[]): Derived {
  let foot: Derived["foot"];
  const build = (node: Pattern): Tree => {
    if (node.isFoot) return foot = { label: node.label, children: [] };
    if (slots.includes(node)) return tails[slots.indexOf(node)].root;
    const children = node.children.map((child) => typeof child === "string" ? child : build(child));
    return active.reduceRight<Tree>((inner, site, position) => {
      if (!node.sites.includes(site)) return inner;
      tails[slots.length + position].foot!.children = inner.children;
      return tails[slots.length + position].root;
    }, { label: node.label, children });
  };
  return { root: build(root), foot };
}

function keyOf(rule: Elementary, host: Site | undefined, active: readonly Site[]): string {
  return `${rule.id} ${host?.id} ${active.map(({ id }) => id)}`;
}

/**
 * A probabilistic tree insertion grammar, compiled to a proper hypergraph whose yields are its sentences.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { formatTree, InsertionGrammar, restrictToSentence, viterbi } from "@gramkit/gramkit";
 *
 * const grammar = new InsertionGrammar({
 *   start: "S",
 *   rules: [
 *     { tree: "(S (NP) (V bark))" },
 *     { tree: "(NP (N dogs))", sites: [{ position: [0], side: "left", probability: 0.2 }] },
 *     { tree: "(N (A big) (N))", foot: [1] },
 *   ],
 * });
 * const forest = restrictToSentence(grammar.graph, grammar.weights, ["big", "dogs", "bark"]);
 * const best = forest.original(viterbi(forest.graph, forest.weights)!);
 * assertEquals(formatTree(grammar.derivedTree(best)), "(S (NP (N (A big) (N dogs))) (V bark))");
 * ```
 */
export class InsertionGrammar implements InsertionParts, WeightedHypergraph {
  /** The label of every derived tree's root. */
  readonly start: string;
  /** The initial and auxiliary trees. */
  readonly rules: readonly InsertionRule[];
  /** How two adjunctions at one node are ordered. */
  readonly bothSides: "halve" | "left-outside";
  /** The graph whose derivations are those of the grammar. An edge's tails are its substitutions, then its active sites. */
  readonly graph: Hypergraph;
  /** The log probability of each edge. */
  readonly weights: Float64Array;
  readonly #rules: InsertionRules;
  readonly #uses: Use[] = [];
  readonly #edges = new Map<string, number>();

  /** Checks the rules and compiles them. */
  constructor(parts: InsertionParts) {
    const { start, bothSides } = resolveOptions<Required<InsertionParts>>(PARTS, parts);
    this.start = start;
    this.bothSides = bothSides;
    this.#rules = new InsertionRules(this.start, parts.rules);
    this.rules = structuredClone(parts.rules);
    ({ graph: this.graph, weights: this.weights } = this.#compile());
  }

  #compile(): WeightedHypergraph {
    const builder = new HypergraphBuilder();
    const goal = builder.node(this.start);
    const { all, sites } = this.#rules;
    const siteNodes = sites.map(({ label, side, position }) =>
      builder.addNode(`${label} ${side} at ${position.join(".") || "root"}`)
    );
    for (const rule of all) {
      const hosts = rule.side
        ? sites.filter(({ label, side }) => label === rule.root.label && side === rule.side)
        : [undefined];
      const ways = rule.hosts.reduce((count, host) => count * arrangements(host).length, 1);
      if (this.#uses.length + ways * Math.max(1, hosts.length) > MAX_EDGES) {
        throw new RangeError(
          `Cannot compile the grammar: with rule ${rule.id} it has more than ${MAX_EDGES} edges; use fewer sites`,
        );
      }
      for (const use of usesOf(rule, this.bothSides === "halve")) {
        const tails = [...rule.slots.map(({ label }) => label), ...use.active.map(({ id }) => siteNodes[id])];
        const options = { weight: use.weight, label: `rule ${rule.id}`, yield: yieldOf(use, rule.root) };
        for (const host of hosts) {
          this.#edges.set(
            keyOf(rule, host, use.active),
            builder.addEdge(host ? siteNodes[host.id] : rule.root.label, tails, options),
          );
          this.#uses.push(use);
        }
      }
    }
    return builder.build(goal);
  }

  /**
   * The tree that a derivation builds. For a derivation of a graph that refines or prunes this one, pass that
   * graph's `sourceEdges`.
   */
  derivedTree(derivation: Derivation, sourceEdges?: Int32Array): Tree {
    return derivation.fold<Derived>(({ edge }, tails) => {
      const use = this.#uses[sourceEdges ? sourceEdges[edge] : edge];
      if (use && use.rule.slots.length + use.active.length === tails.length) return instantiate(use, tails);
      throw new RangeError(`Cannot derive the tree: edge ${edge} is not one of this grammar`);
    }).root;
  }

  /** The derivations that build a given tree. They are what `fitStateSplit` learns from. */
  restrictToTree(tree: Tree): Restriction {
    checkTree(tree, "the tree");
    const forest = new RestrictionBuilder(this.graph, this.weights);
    return matchTree(
      this.#rules,
      this.start,
      (rule, host, active) => this.#edges.get(keyOf(rule, host, active)),
      forest,
      tree,
    );
  }

  /** Refuses, since JSON would lose the typed arrays. */
  toJSON(): never {
    return refuseJson();
  }
}
