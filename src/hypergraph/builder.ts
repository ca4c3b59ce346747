import { Numbering } from "../core/collections/numbering.ts";
import { describeValue } from "../core/errors.ts";
import { SparseMatrix } from "../linalg/sparse_matrix.ts";
import { type EdgeLabel, Hypergraph, NO_LABEL, type WeightedHypergraph, yieldProblem } from "./hypergraph.ts";

/** What an edge may carry. */
export interface EdgeOptions extends EdgeLabel {
  /** Its log score, 0 by default. `-Infinity` switches the edge off. */
  readonly weight?: number;
  /** Its feature values, by name. */
  readonly features?: Readonly<Record<string, number>>;
}

const EDGE_OPTIONS = ["weight", "label", "yield", "features"];

/** What is wrong with the options of an edge or the list of its tails, if anything. The tails are not looked at. */
export function edgeProblem(options: EdgeOptions, tails: readonly unknown[]): string | undefined {
  if (!Array.isArray(tails)) return `its tails are ${describeValue(tails)}, expected an array`;
  if (typeof options !== "object" || options === null) {
    return `found ${describeValue(options)}, expected a weight or an object`;
  }
  for (const name in options) {
    if (!EDGE_OPTIONS.includes(name)) {
      return `it has the option "${name}", expected ${EDGE_OPTIONS.join(", ")}`;
    }
  }
  const { weight = 0, features } = options;
  if (typeof weight !== "number" || !(weight < Infinity)) {
    return `its weight is ${describeValue(weight)}, expected a finite log score or -Infinity`;
  }
  for (const name in features) {
    if (!Number.isFinite(features[name])) {
      return `its feature "${name}" is ${describeValue(features[name])}, expected a finite number`;
    }
  }
  return yieldProblem(options, tails.length);
}

/**
 * Collects nodes and edges in any order. Both keep the numbers that they are given here. A node may be referred
 * to by a name, which makes it on first use.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { HypergraphBuilder, viterbi } from "@gramkit/gramkit";
 *
 * const builder = new HypergraphBuilder();
 * builder.addEdge("S", ["NP", "NP"], { yield: [0, "chase", 1] });
 * builder.addEdge("NP", [], { weight: Math.log(0.7), yield: ["dogs"] });
 * builder.addEdge("NP", [], { weight: Math.log(0.3), yield: ["cats"] });
 * const { graph, weights } = builder.build("S");
 * assertEquals(viterbi(graph, weights)?.yield(), ["dogs", "chase", "dogs"]);
 * ```
 */
export class HypergraphBuilder {
  readonly #named = new Map<string, number>();
  readonly #nodeLabels: (string | undefined)[] = [];
  readonly #heads: number[] = [];
  readonly #tailStarts: number[] = [0];
  readonly #tails: number[] = [];
  readonly #weights: number[] = [];
  readonly #labelNumbers = new Map<string, number>();
  readonly #labels: EdgeLabel[] = [NO_LABEL];
  readonly #labelIds: number[] = [];
  readonly #featureNames = new Numbering<string>();
  readonly #featureStarts: number[] = [0];
  readonly #featureIndices: number[] = [];
  readonly #featureValues: number[] = [];

  /** Adds a node and returns its number. The label is only for show, and need not be unique. */
  addNode(label?: string): number {
    return this.#nodeLabels.push(label) - 1;
  }

  /** The number of the node with this name, which is added if it is new. */
  node(name: string): number {
    let node = this.#named.get(name);
    if (node === undefined) this.#named.set(name, node = this.addNode(name));
    return node;
  }

  #nodeProblem(node: number | string): string | undefined {
    if (typeof node === "string" || (Number.isInteger(node) && node >= 0 && node < this.#nodeLabels.length)) {
      return;
    }
    return `found the node ${describeValue(node)}, expected a name or a number from addNode`;
  }

  #numberOf(node: number | string): number {
    return typeof node === "string" ? this.node(node) : node;
  }

  #labelId({ label, yield: parts }: EdgeLabel): number {
    if (label === undefined && parts === undefined) return 0;
    const key = JSON.stringify([label, parts]);
    if (!this.#labelNumbers.has(key)) {
      this.#labelNumbers.set(key, this.#labels.push({ label, yield: parts?.slice() }) - 1);
    }
    return this.#labelNumbers.get(key)!;
  }

  #addFeatures(features: Readonly<Record<string, number>>): void {
    const entries = Object.entries(features).map(([name, value]) => [this.#featureNames.add(name), value]);
    for (const [index, value] of entries.sort((a, b) => a[0] - b[0])) {
      this.#featureIndices.push(index);
      this.#featureValues.push(value);
    }
  }

  /** Adds an edge that derives `head` from `tails`, and returns its number. A number in place of the options is the weight. */
  addEdge(
    head: number | string,
    tails: readonly (number | string)[] = [],
    options: number | EdgeOptions = 0,
  ): number {
    const given = typeof options === "number" ? { weight: options } : options;
    const edge = this.#heads.length;
    let problem = edgeProblem(given, tails) ?? this.#nodeProblem(head);
    for (let i = 0; !problem && i < tails.length; i++) problem = this.#nodeProblem(tails[i]);
    if (problem) throw new RangeError(`Cannot add edge ${edge} into ${describeValue(head)}: ${problem}`);
    this.#heads.push(this.#numberOf(head));
    for (const tail of tails) this.#tails.push(this.#numberOf(tail));
    this.#tailStarts.push(this.#tails.length);
    this.#weights.push(given.weight ?? 0);
    this.#labelIds.push(this.#labelId(given));
    if (given.features) this.#addFeatures(given.features);
    this.#featureStarts.push(this.#featureIndices.length);
    return edge;
  }

  /**
   * The graph so far, and the weights that its edges were given. A goal or tail that no edge derives is an error,
   * unless `deadEnds` is set.
   */
  build(goal: number | string, options: { deadEnds?: boolean } = {}): WeightedHypergraph {
    if (typeof goal === "string" && !this.#named.has(goal)) {
      throw new RangeError(
        `Cannot build the hypergraph: no node has the goal's name, ${describeValue(goal)}`,
      );
    }
    const names = this.#featureNames.keys.slice();
    const graph = new Hypergraph({
      nodeCount: this.#nodeLabels.length,
      goal: this.#numberOf(goal),
      heads: new Int32Array(this.#heads),
      tailStarts: new Int32Array(this.#tailStarts),
      tails: new Int32Array(this.#tails),
      nodeLabels: this.#nodeLabels.some((label) => label !== undefined)
        ? this.#nodeLabels.slice()
        : undefined,
      edgeLabels: this.#labels.length > 1
        ? { table: this.#labels.slice(), ids: new Int32Array(this.#labelIds) }
        : undefined,
      features: names.length === 0 ? undefined : {
        names,
        values: new SparseMatrix(
          names.length,
          new Int32Array(this.#featureStarts),
          new Int32Array(this.#featureIndices),
          new Float64Array(this.#featureValues),
        ),
      },
    }, options);
    return { graph, weights: new Float64Array(this.#weights) };
  }
}
