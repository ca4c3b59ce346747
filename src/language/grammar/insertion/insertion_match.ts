// The derivations of a tree insertion grammar that give one tree. Each item is expanded once, from the root
// down, by matching rules against the tree. Items that lead nowhere are dropped afterwards.
import { Numbering } from "../../../core/collections/numbering.ts";
import { checkUnfolded, type Tree } from "../../../core/data/tree.ts";
import type { Restriction, RestrictionBuilder } from "../../../hypergraph/restriction.ts";
import {
  arrangements,
  type Elementary,
  type InsertionRules,
  type Pattern,
  type Site,
} from "./insertion_rules.ts";

/** A subtree that is to be substituted, or the part from `top` down to `foot` that is to be adjoined at a site. */
interface Item {
  readonly top: Tree;
  readonly site?: Site;
  readonly foot?: Tree;
}

/** The compiled edge that puts a rule at a site, or substitutes it, with these of its own sites active. */
type EdgeFinder = (
  rule: Elementary,
  host: Site | undefined,
  active: readonly Site[],
) => number | undefined;

/** The ways to adjoin at these sites, outermost first, each with the subtree that is left inside. */
function* adjunctions(sites: readonly Site[], top: Tree): Generator<[items: Item[], inner: Tree]> {
  if (sites.length === 0) return yield [[], top];
  const [site, ...inner] = sites;
  const below = (node: Tree): Tree | string | undefined => node.children.at(site.side === "left" ? -1 : 0);
  for (let foot = below(top); typeof foot === "object"; foot = below(foot)) {
    if (foot.label !== top.label) continue;
    for (const [items, rest] of adjunctions(inner, foot)) yield [[{ top, site, foot }, ...items], rest];
  }
}

/** The ways in which part of a rule covers a subtree, each as the items that it leaves open. */
function matches(pattern: Pattern | string, target: Tree | string, foot: Tree | undefined): Item[][] {
  if (typeof pattern === "string" || typeof target === "string") return pattern === target ? [[]] : [];
  if (pattern.label !== target.label) return [];
  if (pattern.isFoot) return target === foot ? [[]] : [];
  if (pattern.children.length === 0) return [[{ top: target }]];
  return arrangements(pattern).flatMap((sites) =>
    [...adjunctions(sites, target)].flatMap(([items, { children }]) =>
      children.length !== pattern.children.length
        ? []
        : pattern.children.reduce<Item[][]>((ways, child, position) => {
          const own = ways.length > 0 ? matches(child, children[position], foot) : [];
          checkUnfolded(ways.length * own.length);
          return ways.flatMap((way) => own.map((more) => [...way, ...more]));
        }, [items])
    )
  );
}

export function matchTree(
  rules: InsertionRules,
  start: string,
  findEdge: EdgeFinder,
  forest: RestrictionBuilder,
  tree: Tree,
): Restriction {
  const subtrees = new Numbering<Tree | undefined>();
  const keys = new Numbering<string>();
  const items: Item[] = [];
  const nodeFor = (item: Item): number => {
    const node = keys.add(`${item.site?.id} ${subtrees.add(item.top)} ${subtrees.add(item.foot)}`);
    if (node === items.length) items[forest.nodes.addNode(item.top.label)] = item;
    return node;
  };
  const goal = nodeFor({ top: tree });
  for (let node = 0; node < items.length && tree.label === start; node++) {
    const { top, site, foot } = items[node];
    for (const rule of rules.at(top.label, site?.side)) {
      for (const open of matches(rule.root, top, foot)) {
        const adjoined = open.filter((item) => item.site);
        const edge = findEdge(rule, site, adjoined.map((item) => item.site!));
        if (edge === undefined) continue;
        const substituted = open.filter((item) => !item.site);
        forest.addEdge(node, [...substituted, ...adjoined].map(nodeFor), edge, "source");
      }
    }
  }
  return forest.build(goal, (_, tails) => tails);
}
