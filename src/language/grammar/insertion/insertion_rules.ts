// The rules of a tree insertion grammar, and the conditions that they must meet.
import { appendTo, sum } from "../../../core/arrays.ts";
import { foldWithWords, type Tree } from "../../../core/data/tree.ts";
import { describeValue } from "../../../core/errors.ts";
import { parseTrees } from "../../../io/sentences/brackets.ts";

/** A place where an auxiliary tree may be adjoined. */
export interface AdjoiningSite {
  /** The way down from the root, as child numbers from 0. */
  readonly position: readonly number[];
  /** The side on which the auxiliary tree puts its words. */
  readonly side: "left" | "right";
  /** The probability that something is adjoined there. */
  readonly probability: number;
}

/** An elementary tree. */
export interface InsertionRule {
  /** The tree, or its brackets. Another tree is substituted at each node without children, such as `(NP)`. */
  readonly tree: Tree | string;
  /** Its probability among the rules of its kind with the same root, 1 by default. */
  readonly probability?: number;
  /** The position of the foot, which makes it an auxiliary tree. It is the first or last leaf, with the root's label. */
  readonly foot?: readonly number[];
  /** Where other trees may be adjoined. */
  readonly sites?: readonly AdjoiningSite[];
}

/** A node of an elementary tree. */
export interface Pattern {
  readonly label: string;
  readonly children: readonly (Pattern | string)[];
  readonly sites: Site[];
  isFoot: boolean;
}

export interface Site extends AdjoiningSite {
  /** Its number in the whole grammar. */
  readonly id: number;
  readonly label: string;
}

/** A checked rule. */
export interface Elementary {
  readonly id: number;
  readonly root: Pattern;
  readonly probability: number;
  /** Absent for an initial tree. */
  readonly side?: AdjoiningSite["side"];
  /** The nodes with sites, and the nodes to substitute at, both from the root down and left to right. */
  readonly hosts: readonly Pattern[];
  readonly slots: readonly Pattern[];
}

const MAX_RULE_NODES = 1000;
const RULE_FIELDS = ["tree", "probability", "foot", "sites"];
const SUM_TOLERANCE = 1e-6;

function refuse(rule: number, problem: string): never {
  throw new RangeError(`Cannot use rule ${rule} of the grammar: ${problem}`);
}

function preorder(node: Pattern | string): (Pattern | string)[] {
  return typeof node === "string" ? [node] : [node, ...node.children.flatMap(preorder)];
}

function patternOf(tree: Tree | string, id: number): Pattern {
  const trees = typeof tree === "string" ? parseTrees(tree, { source: `rule ${id}` }) : [tree];
  if (trees.length !== 1 || !Array.isArray(trees[0]?.children)) refuse(id, "expected one tree");
  let size = 0;
  return foldWithWords<Pattern | string>(trees[0], (word) => word, ({ label }, children) => {
    if (++size > MAX_RULE_NODES) refuse(id, `it has more than ${MAX_RULE_NODES} nodes`);
    return { label, children, sites: [], isFoot: false };
  }) as Pattern;
}

function nodeAt(root: Pattern, position: readonly number[], id: number): Pattern {
  const node = Array.isArray(position) &&
    position.reduce<Pattern | string | undefined>(
      (above, child) => typeof above === "object" ? above.children[child] : undefined,
      root,
    );
  return typeof node === "object"
    ? node
    : refuse(id, `it has no labelled node at ${JSON.stringify(position)}`);
}

/** Marks the foot, and returns the side on which the other leaves are. */
function markFoot(root: Pattern, position: readonly number[], id: number): AdjoiningSite["side"] {
  const foot = nodeAt(root, position, id);
  const leaves = preorder(root).filter((node) => typeof node === "string" || node.children.length === 0);
  if (foot.label !== root.label) {
    refuse(id, `its foot is ${describeValue(foot.label)}, expected the root's label`);
  }
  if (leaves.length < 2) refuse(id, "it needs a leaf besides its foot");
  if (foot !== leaves[0] && foot !== leaves.at(-1)) refuse(id, "its foot must be its first or last leaf");
  foot.isFoot = true;
  return foot === leaves[0] ? "right" : "left";
}

function checkProbability(probability: number, id: number): number {
  if (typeof probability === "number" && probability >= 0 && probability <= 1) return probability;
  return refuse(id, `found the probability ${describeValue(probability)}, expected a number from 0 to 1`);
}

function elementaryOf(rule: InsertionRule, id: number, sites: Site[]): Elementary {
  const root = patternOf(rule?.tree, id);
  const unknown = Object.keys(rule).find((name) => !RULE_FIELDS.includes(name));
  if (unknown) refuse(id, `it has the field "${unknown}", expected ${RULE_FIELDS.join(", ")}`);
  const { foot, probability = 1 } = rule;
  const side = foot && markFoot(root, foot, id);
  for (const site of rule.sites ?? []) {
    const node = nodeAt(root, site.position, id);
    const place = `the site at ${JSON.stringify(site.position)}`;
    if (site.side !== "left" && site.side !== "right") {
      refuse(id, `${place} has the side ${describeValue(site.side)}, expected left or right`);
    }
    if (node.children.length === 0) refuse(id, `${place} is a leaf`);
    if (node.sites.some((other) => other.side === site.side)) refuse(id, `${place} is given twice`);
    if (foot && site.side !== side && site.position.every((child, depth) => child === foot[depth])) {
      refuse(
        id,
        `${place} is on the spine of a ${side} auxiliary tree, so adjoining on the ${site.side} would wrap the foot`,
      );
    }
    sites.push({
      ...site,
      probability: checkProbability(site.probability, id),
      id: sites.length,
      label: node.label,
    });
    node.sites.push(sites[sites.length - 1]);
  }
  const nodes = preorder(root).filter((node) => typeof node !== "string");
  return {
    id,
    root,
    side,
    probability: checkProbability(probability, id),
    hosts: nodes.filter((node) => node.sites.length > 0),
    slots: nodes.filter((node) => node.children.length === 0 && !node.isFoot),
  };
}

/** The checked rules of a grammar, by where they can be used. */
export class InsertionRules {
  readonly all: readonly Elementary[];
  readonly sites: Site[] = [];
  readonly #groups = new Map<string, Elementary[]>();

  constructor(start: string, rules: readonly InsertionRule[]) {
    if (!Array.isArray(rules)) throw new TypeError("Cannot make the grammar: expected an array of rules");
    this.all = rules.map((rule, id) => elementaryOf(rule, id, this.sites));
    for (const rule of this.all) appendTo(this.#groups, `${rule.side} ${rule.root.label}`, rule);
    for (const group of this.#groups.values()) {
      const total = sum(group.map(({ probability }) => probability));
      if (Math.abs(total - 1) > SUM_TOLERANCE) {
        refuse(
          group[0].id,
          `with the others of its kind and root it has the probability ${total}, expected 1`,
        );
      }
    }
    for (const { id, slots, hosts } of this.all) {
      for (const { label } of slots) this.#requireRule(id, label);
      for (const { label, side } of hosts.flatMap(({ sites }) => sites)) this.#requireRule(id, label, side);
    }
    if (this.at(start).length === 0) {
      throw new RangeError(`Cannot make the grammar: no initial tree has the root ${describeValue(start)}`);
    }
  }

  /** Throws unless some tree fits a slot or a site of the rule `id`. */
  #requireRule(id: number, label: string, side?: AdjoiningSite["side"]): void {
    if (this.at(label, side).length > 0) return;
    refuse(id, `no ${side ? `${side} auxiliary` : "initial"} tree has the root ${describeValue(label)}`);
  }

  /** The initial trees with a root, or the auxiliary trees of one side. */
  at(label: string, side?: AdjoiningSite["side"]): readonly Elementary[] {
    return this.#groups.get(`${side} ${label}`) ?? [];
  }
}

/** The ways to use the sites of one node, each with the outermost first. */
export function arrangements({ sites }: Pattern): Site[][] {
  return [[], ...sites.map((site) => [site]), ...(sites.length === 2 ? [sites, sites.toReversed()] : [])];
}
