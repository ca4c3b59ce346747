import { checkUnfolded, foldTree } from "../core/data/tree.ts";
import type { EdgeLabel } from "./hypergraph.ts";

/** Whatever knows the edges of a derivation by number, such as a hypergraph. */
export interface EdgeCatalog {
  /** The label and the yield of an edge. */
  labelOf(edge: number): EdgeLabel;
  /** The name of the node that an edge derives. */
  headOf(edge: number): string | number;
}

/** An edge, and a derivation of each of its tails. Derivations share their parts, and no method recurses. */
export class Derivation {
  /** The number of the edge at the root. */
  readonly edge: number;
  /** A derivation for each tail of that edge. */
  readonly children: readonly Derivation[];
  /** The sum of the weights of all its edges. */
  readonly score: number;
  readonly #catalog: EdgeCatalog;

  /** @internal Takes the graph, and the parts as they are. */
  constructor(catalog: EdgeCatalog, edge: number, children: readonly Derivation[], score: number) {
    this.edge = edge;
    this.children = children;
    this.score = score;
    this.#catalog = catalog;
  }

  /** The label of the node that it derives, or else that node's number. */
  get node(): string | number {
    return this.#catalog.headOf(this.edge);
  }

  /** The label of the edge at the root. */
  get label(): string | undefined {
    return this.#catalog.labelOf(this.edge).label;
  }

  /** All its edges, each before those below it and as often as it is used. */
  edges(): number[] {
    const edges: number[] = [], pending: Derivation[] = [this];
    for (let next = pending.pop(); next; next = pending.pop()) {
      checkUnfolded(edges.push(next.edge));
      for (let i = next.children.length - 1; i >= 0; i--) pending.push(next.children[i]);
    }
    return edges;
  }

  /** The words that it writes. */
  yield(): string[] {
    const words: string[] = [], pending: (Derivation | string)[] = [this];
    // Popping would shrink the array, which then has to grow again.
    for (let size = 1, steps = 1; size > 0; steps++) {
      const next = pending[--size];
      checkUnfolded(steps);
      if (typeof next === "string") {
        words.push(next);
        continue;
      }
      const { children } = next;
      const parts = this.#catalog.labelOf(next.edge).yield;
      for (let i = (parts ?? children).length - 1; i >= 0; i--) {
        const part = parts ? parts[i] : i;
        pending[size++] = typeof part === "string" ? part : children[part];
      }
    }
    return words;
  }

  /** Computes a value bottom-up, such as a parse tree: `combine` gets each part with its children's values. */
  fold<Value>(combine: (part: Derivation, values: Value[]) => Value): Value {
    return foldTree<Derivation, Value>(this, (part) => part.children, combine);
  }
}

/** The derivation with this edge and these children. Its score is added up in the order that every search uses. */
export function derive(
  catalog: EdgeCatalog,
  edge: number,
  weight: number,
  children: readonly Derivation[],
): Derivation {
  let score = weight;
  for (const child of children) score += child.score;
  return new Derivation(catalog, edge, children, score);
}
