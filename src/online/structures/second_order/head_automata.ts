// Each head picks its own parent and dependents, with no regard for the other heads. Given the parent, each side is a
// chain of siblings, so this is Viterbi's algorithm once for each parent.
import type { ArcGraph } from "./arc_graph.ts";

export class HeadAutomata {
  readonly #graph: ArcGraph;
  readonly #scores: Float64Array;
  /** For each place of a run: the best score of a chain that ends there, and the place before it. */
  readonly #values: Float64Array;
  readonly #previous: Int32Array;
  /** The gains of the last call, what each head then scored, and 1 for each choice. */
  readonly #gains: Float64Array;
  readonly #totals: Float64Array;
  readonly #choices: Uint8Array;
  readonly #isStale: Uint8Array;

  constructor(graph: ArcGraph, scores: Float64Array) {
    this.#graph = graph;
    this.#scores = scores;
    this.#values = new Float64Array(graph.words + 2);
    this.#previous = new Int32Array(graph.words + 2);
    this.#gains = new Float64Array(2 * graph.heads.length).fill(NaN);
    this.#totals = new Float64Array(graph.words + 1);
    this.#choices = new Uint8Array(2 * graph.heads.length);
    this.#isStale = new Uint8Array(graph.words + 1);
  }

  /** The best chain of a run. `row + arc` is an arc's grandparent part, and `parent` cannot also be a dependent. */
  #chain(run: number, gains: Float64Array, row: number, parent: number): number {
    const { runs, dependents, siblingParts } = this.#graph, first = runs[run], size = runs[run + 1] - first;
    const scores = this.#scores, values = this.#values, previous = this.#previous;
    for (let place = 1, pair = siblingParts[run];; pair += place++) {
      let top = scores[pair], from = 0;
      for (let before = 1; before < place; before++) {
        const value = values[before] + scores[pair + before];
        if (value <= top) continue;
        top = value;
        from = before;
      }
      previous[place] = from;
      if (place > size) return top;
      const arc = first + place - 1;
      values[place] = dependents[arc] === parent
        ? -Infinity
        : top + gains[arc] + (parent < 0 ? 0 : scores[row + arc]);
    }
  }

  #take(run: number, gains: Float64Array, row: number, parent: number): number {
    const { runs } = this.#graph, value = this.#chain(run, gains, row, parent), previous = this.#previous;
    for (let arc = runs[run]; arc < runs[run + 1]; arc++) this.#choices[arc] = 0;
    for (let place = previous[runs[run + 1] - runs[run] + 1]; place > 0; place = previous[place]) {
      this.#choices[runs[run] + place - 1] = 1;
    }
    return value;
  }

  #solveHead(head: number, gains: Float64Array): number {
    if (head === 0) return this.#take(0, gains, 0, -1) + this.#take(1, gains, 0, -1);
    const { runs, heads, grandParts, entering: { starts, members } } = this.#graph;
    const left = 2 * head, width = runs[left + 2] - runs[left];
    const firstRow = grandParts[head] - runs[left] - starts[head] * width;
    let top = -Infinity, best = starts[head];
    for (let at = starts[head]; starts[head + 1] - starts[head] > 1 && at < starts[head + 1]; at++) {
      const arc = members[at], row = firstRow + at * width;
      const value = gains[heads.length + arc] + this.#chain(left, gains, row, heads[arc]) +
        this.#chain(left + 1, gains, row, heads[arc]);
      this.#choices[heads.length + arc] = 0;
      if (value <= top) continue;
      top = value;
      best = at;
    }
    const arc = members[best], row = firstRow + best * width;
    this.#choices[heads.length + arc] = 1;
    return gains[heads.length + arc] + this.#take(left, gains, row, heads[arc]) +
      this.#take(left + 1, gains, row, heads[arc]);
  }

  /**
   * The sum of all heads' best scores. `gains` has what each arc is worth to its head, and then what it is worth to its
   * dependent. The same entry of `uses` is lowered by 1 for each choice. Only heads whose gains have changed are solved.
   */
  solve(gains: Float64Array, uses: Float64Array): number {
    const { heads, dependents } = this.#graph,
      known = this.#gains,
      isStale = this.#isStale,
      totals = this.#totals;
    for (let arc = 0, other = heads.length; arc < heads.length; arc++, other++) {
      if (gains[arc] !== known[arc]) isStale[heads[arc]] = 1;
      if (gains[other] !== known[other]) isStale[dependents[arc]] = 1;
      known[arc] = gains[arc];
      known[other] = gains[other];
    }
    let total = 0;
    for (let head = 0; head < totals.length; isStale[head++] = 0) {
      total += isStale[head] ? totals[head] = this.#solveHead(head, gains) : totals[head];
    }
    for (let at = 0; at < uses.length; at++) uses[at] -= this.#choices[at];
    return total;
  }
}
