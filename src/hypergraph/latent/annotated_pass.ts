// Inside and outside over a forest whose nodes carry a vector of annotations. Training and parsing both run on it.
// Each node's inside vector is scaled to a largest value of 1, and its outside vector so that inside times
// outside is a posterior probability. Only the scales are logarithms.
import { LEAST_POSITIVE } from "../../core/tolerances.ts";
import { type Forest, nodeCountOf } from "./bank.ts";
import type { LatentHypergraph } from "./latent_hypergraph.ts";

/** Values below this share of their node's largest count as 0, which keeps slow subnormal numbers out. */
export const NEGLIGIBLE = 1e-100;

/** What restricts or replaces part of the inside pass. */
interface Evidence {
  /** For each node, the annotation that its own must have been split from. */
  readonly fixedParents?: Int32Array;
  /** The probabilities of an edge without tails, in place of its source's. It must be its node's only edge. */
  readonly leaf?: (edge: number) => Float64Array;
}

export class AnnotatedPass {
  /** The vectors of all nodes; those of a node are at `starts[node]`. */
  inside: Float64Array = new Float64Array(0);
  outside: Float64Array = new Float64Array(0);
  starts: Int32Array = new Int32Array(0);
  /** After the outside pass, how often each edge is expected to occur. */
  posteriors: Float64Array = new Float64Array(0);
  #logScales: Float64Array = new Float64Array(0);
  /** What takes the product of each edge's tails to the scale of its head. */
  #factors: Float64Array = new Float64Array(0);
  #latent!: LatentHypergraph;
  #forest!: Forest;
  #leaf: Evidence["leaf"];

  #prepare(latent: LatentHypergraph, forest: Forest): void {
    const { heads, sourceEdges } = forest, nodeCount = nodeCountOf(forest);
    this.#latent = latent;
    this.#forest = forest;
    if (heads.length >= this.#factors.length) {
      const room = 2 * heads.length;
      this.#factors = new Float64Array(room);
      this.posteriors = new Float64Array(room);
      this.#logScales = new Float64Array(room);
      this.starts = new Int32Array(room);
    }
    const { starts } = this;
    for (let edge = 0; edge < heads.length; edge++) {
      starts[heads[edge] + 1] = starts[heads[edge]] + latent.sizes[latent.graph.heads[sourceEdges[edge]]];
    }
    if (starts[nodeCount] > this.inside.length) {
      this.inside = new Float64Array(2 * starts[nodeCount]);
      this.outside = new Float64Array(this.inside.length);
    }
    this.inside.fill(0, 0, starts[nodeCount]);
  }

  /** Adds an edge's rows to the inside vector of its head. */
  #addRows(edge: number, factor: number): void {
    const { inside, starts } = this;
    const { tuples, probabilities, tupleStarts, valueStarts } = this.#latent;
    const { heads, tailStarts, tails, sourceEdges } = this.#forest;
    const source = sourceEdges[edge];
    const head = starts[heads[edge]], size = starts[heads[edge] + 1] - head;
    const first = tailStarts[edge], last = tailStarts[edge + 1];
    for (
      let at = valueStarts[source], end = valueStarts[source + 1], t = tupleStarts[source];
      at < end;
      at += size
    ) {
      let below = factor;
      for (let i = first; i < last; i++) below *= inside[starts[tails[i]] + tuples[t++]];
      if (below === 0) continue;
      for (let x = 0; x < size; x++) inside[head + x] += below * probabilities[at + x];
    }
  }

  /** Fills in the node of the edges from `first` up to `end`. */
  #deriveNode(first: number, end: number, fixedParents?: Int32Array): void {
    const { inside, starts } = this;
    const factors = this.#factors;
    const logScales = this.#logScales;
    const { heads, tailStarts, tails, sourceEdges } = this.#forest;
    const node = heads[first];
    let top = -Infinity;
    for (let edge = first; edge < end; edge++) {
      let logScale = 0;
      for (let at = tailStarts[edge]; at < tailStarts[edge + 1]; at++) logScale += logScales[tails[at]];
      top = Math.max(top, factors[edge] = logScale);
    }
    for (let edge = first; edge < end; edge++) {
      factors[edge] = top === -Infinity ? 0 : factors[edge] === top ? 1 : Math.exp(factors[edge] - top);
      if (this.#leaf && tailStarts[edge] === tailStarts[edge + 1]) inside.set(this.#leaf(edge), starts[node]);
      else this.#addRows(edge, factors[edge]);
    }
    if (fixedParents) {
      const { parents, nodeStarts, graph } = this.#latent;
      const shift = nodeStarts[graph.heads[sourceEdges[first]]] - starts[node];
      for (let at = starts[node]; at < starts[node + 1]; at++) {
        if (parents[shift + at] !== fixedParents[node]) inside[at] = 0;
      }
    }
    let largest = 0;
    for (let at = starts[node]; at < starts[node + 1]; at++) if (inside[at] > largest) largest = inside[at];
    const inverse = largest > LEAST_POSITIVE ? 1 / largest : 0;
    for (let at = starts[node]; at < starts[node + 1]; at++) {
      const value = inside[at] * inverse;
      inside[at] = value < NEGLIGIBLE ? 0 : value;
    }
    for (let edge = first; edge < end; edge++) factors[edge] *= inverse;
    logScales[node] = top + Math.log(largest);
  }

  /** The inside pass. It returns the log of the forest's total probability. */
  runInside(latent: LatentHypergraph, forest: Forest, { fixedParents, leaf }: Evidence = {}): number {
    const { heads } = forest, goal = nodeCountOf(forest) - 1;
    this.#prepare(latent, forest);
    this.#leaf = leaf;
    for (let first = 0, end = 0; first < heads.length; first = end) {
      while (end < heads.length && heads[end] === heads[first]) end++;
      this.#deriveNode(first, end, fixedParents);
    }
    return this.#logScales[goal] + Math.log(this.inside[this.starts[goal]]);
  }

  /** Hands the outside vector of an edge's head to its tails, and returns the edge's posterior. */
  #handDown(edge: number, gradient: Float64Array | undefined, count: number): number {
    const { inside, outside, starts } = this;
    const { tuples, probabilities, tupleStarts, valueStarts } = this.#latent;
    const { heads, tailStarts, tails, sourceEdges } = this.#forest;
    const source = sourceEdges[edge];
    const head = starts[heads[edge]], size = starts[heads[edge] + 1] - head;
    const first = tailStarts[edge];
    const arity = tailStarts[edge + 1] - first;
    const factor = this.#factors[edge];
    let posterior = 0;
    if (this.#leaf && arity === 0) {
      for (let x = 0; x < size; x++) posterior += inside[head + x] * outside[head + x];
      return posterior;
    }
    for (
      let at = valueStarts[source], end = valueStarts[source + 1], t = tupleStarts[source];
      at < end;
      at += size, t += arity
    ) {
      let below = factor, above = 0;
      for (let i = 0; i < arity; i++) below *= inside[starts[tails[first + i]] + tuples[t + i]];
      if (below === 0) continue;
      for (let x = 0; x < size; x++) above += outside[head + x] * probabilities[at + x];
      if (gradient) {
        for (let x = 0, weight = count * below; x < size; x++) {
          gradient[at + x] += weight * outside[head + x];
        }
      }
      posterior += above * below;
      for (let i = 0; i < arity; i++) {
        const tail = starts[tails[first + i]] + tuples[t + i];
        outside[tail] += above * below / inside[tail];
      }
    }
    return posterior;
  }

  /**
   * The outside pass, after an inside pass that found a positive probability. To `gradient` it adds `count` times
   * the derivative of the log probability in each of the graph's probabilities.
   */
  runOutside(gradient?: Float64Array, count = 1): void {
    const nodeCount = nodeCountOf(this.#forest);
    const goal = this.starts[nodeCount - 1];
    this.outside.fill(0, 0, this.starts[nodeCount]);
    this.outside[goal] = 1 / this.inside[goal];
    for (let edge = this.#forest.heads.length - 1; edge >= 0; edge--) {
      this.posteriors[edge] = this.#handDown(edge, gradient, count);
    }
  }
}
