// Parses a lattice with the source sides of some grammars. A span extends the partial matches of shorter spans along
// each grammar's trie, so rules of any length need no binarising.
import { appendTo } from "../../../core/arrays.ts";
import { IntegerList, Runs } from "../../../core/collections/lists.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import type { SynchronousGrammar } from "./grammar.ts";
import { addedTolls, type Lattice, type Toll } from "./lattice.ts";

export const MAX_EDGES = 5_000_000;

/** A grammar with the spans that it may cover. */
export interface RuleTable {
  readonly grammar: SynchronousGrammar;
  readonly maxSpan: number;
  /** Whether its rules must start the sentence, as glue does. */
  readonly isAnchored: boolean;
}

/** A node of a trie that matches a span, with the forest's nodes in its gaps. */
interface Match {
  readonly node: number;
  readonly tails: readonly number[];
  /** What the arcs of its words add, if anything. */
  readonly toll?: Toll;
}

const NOTHING_YET: readonly Match[] = [{ node: -1, tails: [] }];

/** The categories, each after all that a rule of one gap and no word builds it from. */
export function unaryOrder(tables: readonly RuleTable[]): string[] {
  const uses = new Map<string, string[]>();
  const missing = new Map<string, number>();
  for (const { grammar: { parts: { categories, heads }, trie, rules } } of tables) {
    categories.forEach((category, id) => {
      const node = trie.find(-1, ~id);
      missing.set(category, missing.get(category) ?? 0);
      for (const rule of node < 0 ? [] : rules.members.subarray(rules.starts[node], rules.starts[node + 1])) {
        appendTo(uses, category, categories[heads[rule]]);
        missing.set(categories[heads[rule]], (missing.get(categories[heads[rule]]) ?? 0) + 1);
      }
    });
  }
  const order = [...missing.keys()].filter((category) => missing.get(category) === 0);
  for (const category of order) {
    for (const head of uses.get(category) ?? []) {
      if (missing.set(head, missing.get(head)! - 1).get(head) === 0) order.push(head);
    }
  }
  const stuck = [...missing.keys()].find((category) => missing.get(category)! > 0);
  if (stuck === undefined) return order;
  throw new RangeError(
    `Cannot use the grammar: its rules with one gap and no source word form a cycle that leads to [${stuck}]`,
  );
}

/** All the ways in which rules cover spans. An edge comes after those into its tails. */
export class SourceChart {
  readonly nodeLabels: string[] = [];
  readonly heads: IntegerList = new IntegerList();
  readonly tails: Runs = new Runs();
  /** For each edge, what the arcs of its words add, if anything. */
  readonly tolls: (Toll | undefined)[] = [];
  /** The pairs of a table and a rule that are used, and each edge's. */
  readonly rules: PairTable = new PairTable();
  readonly ruleIds: IntegerList = new IntegerList();
  readonly #lattice: Lattice;
  readonly #tables: readonly RuleTable[];
  readonly #categoryIds: ReadonlyMap<string, number>[];
  /** By `#key`: the node of each category, and for each table the matches. */
  readonly #nodes = new Map<number, Map<string, number>>();
  readonly #matches: Map<number, Match[]>[];
  #matchCount = 0;

  constructor(lattice: Lattice, tables: readonly RuleTable[], categories: readonly string[]) {
    const { arcs } = this.#lattice = lattice;
    this.#tables = tables;
    this.#matches = tables.map(() => new Map());
    this.#categoryIds = tables.map(({ grammar }) =>
      new Map(grammar.parts.categories.map((name, id) => [name, id]))
    );
    for (let start = arcs.length - 1; start >= 0; start--) {
      const distances = new Float64Array(arcs.length + 1).fill(Infinity).fill(0, start, start + 1);
      for (let end = start + 1; end <= arcs.length; end++) {
        for (const { to } of arcs[end - 1]) distances[to] = Math.min(distances[to], distances[end - 1] + 1);
        const open = [...tables.keys()].filter((table) =>
          distances[end] <= tables[table].maxSpan && !(tables[table].isAnchored && start > 0)
        );
        if (open.length > 0) this.#fill(start, end, open, categories);
      }
    }
  }

  #key(start: number, end: number): number {
    return start * (this.#lattice.arcs.length + 1) + end;
  }

  nodeOver(category: string, start: number, end: number): number | undefined {
    return this.#nodes.get(this.#key(start, end))?.get(category);
  }

  /** The matches that end with a word, or with a gap that is shorter than the span. */
  #extend(table: number, start: number, end: number): Match[] {
    const { trie, wordIds } = this.#tables[table].grammar, found: Match[] = [];
    for (let middle = start; middle < end; middle++) {
      const shorter = middle === start
        ? NOTHING_YET
        : this.#matches[table].get(this.#key(start, middle)) ?? [];
      const follow = (symbol: number, more: readonly number[], extra?: Toll): void => {
        for (const { node, tails, toll } of shorter) {
          const next = trie.find(node, symbol);
          if (next >= 0) {
            found.push({
              node: next,
              tails: [...tails, ...more],
              toll: toll && extra ? addedTolls(toll, extra) : toll ?? extra,
            });
          }
        }
      };
      if (shorter.length === 0) continue;
      for (const arc of this.#lattice.arcs[middle]) {
        const { word, to, cost, features } = arc;
        if (to === end && wordIds.has(word)) {
          follow(wordIds.get(word)!, [], cost || features ? arc : undefined);
        }
      }
      for (const [category, node] of this.#nodes.get(this.#key(middle, end)) ?? []) {
        if (middle > start && this.#categoryIds[table].has(category)) {
          follow(~this.#categoryIds[table].get(category)!, [node]);
        }
      }
    }
    return found;
  }

  #fill(start: number, end: number, open: readonly number[], categories: readonly string[]): void {
    const key = this.#key(start, end), nodes = new Map<string, number>();
    const complete = (table: number, match: Match): void => {
      const { parts, rules: { starts, members } } = this.#tables[table].grammar;
      appendTo(this.#matches[table], key, match);
      for (let i = starts[match.node]; i < starts[match.node + 1]; i++) {
        const category = parts.categories[parts.heads[members[i]]];
        if (!nodes.has(category)) {
          nodes.set(category, this.nodeLabels.push(`${category} ${start}-${end}`) - 1);
        }
        this.addEdge(nodes.get(category)!, match.tails, table, members[i], match.toll);
      }
      if (Math.max(++this.#matchCount, this.heads.length) <= MAX_EDGES) return;
      throw new RangeError(
        `Cannot translate: the forest has more than the limit of ${MAX_EDGES} edges; lower maxSpan or use fewer rules`,
      );
    };
    this.#nodes.set(key, nodes);
    for (const table of open) for (const match of this.#extend(table, start, end)) complete(table, match);
    for (const category of categories) {
      for (const table of nodes.has(category) ? open : []) {
        const id = this.#categoryIds[table].get(category);
        const node = id === undefined ? -1 : this.#tables[table].grammar.trie.find(-1, ~id);
        if (node >= 0) complete(table, { node, tails: [nodes.get(category)!] });
      }
    }
  }

  addEdge(head: number, tails: readonly number[], table: number, rule: number, toll?: Toll): void {
    this.heads.push(head);
    for (const tail of tails) this.tails.items.push(tail);
    this.tails.close();
    this.ruleIds.push(this.rules.add(table, rule));
    this.tolls.push(toll);
  }
}
