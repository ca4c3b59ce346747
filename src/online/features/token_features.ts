// The attributes of the nodes and edges of a label graph.
import { type Grouping, groupPositions } from "../../core/arrays.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { EdgeTables, LabelGraph } from "../structures/label_graph.ts";
import type { Sites } from "../weights/layout.ts";
import { type AttributeTable, hashText, scramble } from "./attribute_table.ts";
import {
  arcValue,
  cellWord,
  type CompiledTemplate,
  CompiledTemplates,
  distanceClass,
  type HashedCells,
  NOBODY,
  type Token,
} from "./compiled_templates.ts";
import { type Shares, wordShares } from "./shares.ts";
import { type Attributes, type SiteWriter, writerFor } from "./site_writer.ts";
import type { Anchor, Template } from "./templates.ts";

/** What templates read: the tokens of a sequence, and the parent of each. */
interface Whole {
  readonly tokens: readonly Token[];
  readonly parents: Int32Array;
}

/** The same, hashed. */
interface View {
  readonly cells: HashedCells;
  readonly parents: Int32Array;
  readonly children?: Grouping;
}

/** The longer sequence that a graph is part of, and the position there of each of its nodes. */
export interface Surroundings {
  readonly whole: Whole;
  readonly nodes: Int32Array;
}

export interface NodeInput {
  readonly within?: Surroundings;
  readonly tokens?: readonly Token[];
  readonly attributes?: readonly Attributes[];
  /** Dense features, each with a row per node, by the name of their block. */
  readonly dense?: readonly (readonly [name: string, rows: Matrix])[];
}

export function edgeTablesOf(templates: readonly Template[]): EdgeTables {
  const bigrams = templates.filter(({ kind }) => kind === "B");
  if (bigrams.length === 0) return "none";
  return bigrams.some(({ atoms }) => atoms.length > 0) ? "separate" : "shared";
}

/** The attribute of each column of a dense block, or −1. */
export function denseAttributes(table: AttributeTable, name: string, columns: number): Int32Array {
  const block = table.block({ name, arity: 1, isDense: true });
  const key = new Int32Array(2);
  hashText(`${name}\n`, key, 0);
  return new Int32Array(columns).map((_, j) =>
    table.attribute(scramble(key[0] ^ j), scramble(key[1] + j | 0), block)
  );
}

/** The position that a macro's offset counts from. */
function anchorPosition(anchor: Anchor, parents: Int32Array, node: number, child: number): number {
  if (anchor === "") return node;
  if (anchor === "c") return child;
  const head = parents[node];
  if (anchor === "h") return head;
  return head < 0 ? NOBODY : parents[head];
}

export class TokenFeatures {
  readonly #table: AttributeTable;
  readonly #compiled: CompiledTemplates;
  /** A small model's sums are exact in any order, so it takes the templates that read only a window of cells at once. */
  readonly #plain: readonly CompiledTemplate[];
  readonly #sharesOf?: (cells: HashedCells) => Shares;
  readonly #unigrams: readonly CompiledTemplate[];
  readonly #bigrams: readonly CompiledTemplate[];
  readonly #perChild: ReadonlySet<CompiledTemplate>;
  readonly #writer: SiteWriter;
  readonly #dense = new Map<string, Int32Array>();
  /** The parts of one sequence come one after another, and share its view. */
  #latest?: readonly [Whole, View];

  constructor(templates: readonly Template[], table: AttributeTable) {
    this.#table = table;
    this.#writer = writerFor(table);
    this.#compiled = new CompiledTemplates(templates, table);
    const unigrams = this.#compiled.templates.filter(({ kind }) => kind === "U");
    this.#plain = unigrams.filter(({ macros }) =>
      table.small && macros.every(({ anchor, source }) => anchor === "" && source >= 0)
    );
    this.#sharesOf = table.small && wordShares(this.#plain, () => true, true);
    this.#unigrams = unigrams.filter((template) => !this.#plain.includes(template));
    this.#bigrams = this.#compiled.templates.filter(({ kind }) => kind === "B");
    this.#perChild = new Set(
      this.#compiled.templates.filter(({ macros }) => macros.some(({ anchor }) => anchor === "c")),
    );
  }

  #addKey(
    template: CompiledTemplate,
    cells: HashedCells,
    parents: Int32Array,
    node: number,
    child: number,
  ): void {
    let { low, high } = template;
    for (const macro of template.macros) {
      const { anchor, offset, source } = macro;
      const position = anchorPosition(anchor, parents, node, child) + offset;
      const lowWord = source < 0
        ? arcValue(macro, distanceClass(parents[node], node))
        : cellWord(cells, source, position, 0);
      const highWord = source < 0 ? lowWord : cellWord(cells, source, position, 1);
      low = low + scramble(macro.lowSeed ^ lowWord) | 0;
      high = high + scramble(macro.highSeed ^ highWord) | 0;
    }
    this.#writer.addKey(low, high, template.block);
  }

  #addTemplates(
    templates: readonly CompiledTemplate[],
    { cells, parents, children }: View,
    node: number,
  ): void {
    for (const template of templates) {
      const own = children && this.#perChild.has(template)
        ? children.members.subarray(children.starts[node + 1], children.starts[node + 2])
        : undefined;
      if (!own?.length) this.#addKey(template, cells, parents, node, NOBODY);
      else for (const child of own) this.#addKey(template, cells, parents, node, child);
    }
    this.#writer.resolve(this.#table);
  }

  #viewOf(whole: Whole): View {
    if (this.#latest?.[0] === whole) return this.#latest[1];
    const { tokens, parents } = whole;
    const children = this.#perChild.size > 0
      ? groupPositions(parents.map((parent) => parent + 1), parents.length + 1)
      : undefined;
    this.#latest = [whole, { cells: this.#compiled.hash(tokens), parents, children }];
    return this.#latest[1];
  }

  /** A small model adds to `scores` instead. */
  sites(
    { tokens = [], attributes, dense = [], within }: NodeInput,
    graph: LabelGraph,
    kept: boolean,
    scores?: Float64Array,
  ): Sites {
    const { parents, labelCount } = graph;
    const writer = this.#writer.reset(scores);
    const view = this.#viewOf(within?.whole ?? { tokens, parents });
    for (const [name, { columns }] of dense) {
      if (!this.#dense.has(name)) this.#dense.set(name, denseAttributes(this.#table, name, columns));
    }
    const shares = this.#sharesOf?.(view.cells), count = this.#plain.length;
    for (let node = 0; node < parents.length; node++) {
      writer.open(node * labelCount, labelCount);
      for (let t = 0, at = 2 * (node + 1) * count; shares && t < count; t++) {
        writer.addKey(this.#plain[t].low + shares[at + t] | 0, 0, 0);
      }
      this.#addTemplates(this.#unigrams, view, within?.nodes[node] ?? node);
      if (attributes) writer.addNamed(this.#table, attributes[node], 1);
      for (const [name, { data, columns }] of dense) {
        const numbers = this.#dense.get(name)!;
        for (let j = 0; j < columns; j++) writer.addValued(numbers[j], data[node * columns + j]);
      }
    }
    for (let node = 0; node < parents.length; node++) {
      if (graph.tableOf(node) < 0) continue;
      writer.open(graph.tableOf(node), labelCount ** 2);
      this.#addTemplates(this.#bigrams, view, within?.nodes[node] ?? node);
      if (graph.tables === "shared") break;
    }
    return writer.finish(kept);
  }
}
