// The best second-order tree, crossing arcs allowed, by dual decomposition: Koo, Rush, Collins, Jaakkola and Sontag,
// "Dual decomposition for parsing with non-projective head automata", 2010. The problem is NP-hard. A spanning tree and
// the heads' automata are each solved exactly, and multipliers push them to use the same arcs:
//
//     bound(u, v) = max over trees y of (u + v) · y  +  Σ over heads of max (score − u · dependents − v · parent).
//
// Any tree that reaches the bound is the best. Where a gap stays, the search branches on the most disputed arc.
import { SubgradientDescent } from "../../../optim/subgradient.ts";
import { bestArborescence } from "../arborescence.ts";
import type { ArcGraph } from "./arc_graph.ts";
import { HeadAutomata } from "./head_automata.ts";

/** The share of an arc's own score that the tree starts with. */
const TREE_SHARE = 0.5;
/** Steps aim this far below the best score, in units of one mistake. Aimed at it, they would only approach a proof. */
const OVERSHOOT = 0.2;
/** Steps before branching, at first and in a branch. */
const FIRST_STEPS = 50, BRANCH_STEPS = 20;

/** The best tree that was found, and what is known of the others. */
export interface Proof {
  /** The head of each word. */
  readonly heads: Int32Array;
  readonly score: number;
  /** No tree scores more. */
  readonly bound: number;
  readonly certified: boolean;
  readonly iterations: number;
}

/** The trees without some arcs. */
interface Branch {
  readonly banned: readonly number[];
  readonly multipliers: Float64Array;
  bound: number;
}

export class DualSearch {
  readonly #graph: ArcGraph;
  readonly #scores: Float64Array;
  readonly #arcScores: Float64Array;
  readonly #tolerance: number;
  readonly #automata: HeadAutomata;
  /** Each arc's place among the scores of `bestArborescence`, and those scores. */
  readonly #cells: Int32Array;
  readonly #table: Float64Array;
  readonly #gains: Float64Array;
  readonly #slopes: Float64Array;
  /** The arc into each position, in the latest tree. */
  readonly #tree: Int32Array;
  readonly #greedy: Int32Array;
  readonly #visits: Int32Array;
  /** More than any tree can gain by an arc. It is finite, so that a branch with no tree just gets a low bound. */
  readonly #penalty: number;
  #heads: Int32Array = new Int32Array(0);
  #score = -Infinity;
  #iterations = 0;

  /** `arcScores` are those of the arcs with their best labels. Scores within `tolerance` count as equal. */
  constructor(graph: ArcGraph, scores: Float64Array, arcScores: Float64Array, tolerance: number) {
    const { words, heads, dependents } = graph;
    let size = 1;
    for (let part = graph.siblingParts[0]; part < graph.partCount; part++) size += Math.abs(scores[part]);
    for (let arc = 0; arc < heads.length; arc++) size += Math.abs(arcScores[arc]);
    this.#graph = graph;
    this.#scores = scores;
    this.#arcScores = arcScores;
    this.#tolerance = tolerance;
    this.#automata = new HeadAutomata(graph, scores);
    this.#cells = heads.map((head, arc) => (dependents[arc] - 1) * (words + 1) + head);
    this.#table = new Float64Array(words * (words + 1)).fill(-Infinity);
    this.#gains = new Float64Array(2 * heads.length);
    this.#slopes = new Float64Array(2 * heads.length);
    this.#tree = new Int32Array(words + 1);
    this.#greedy = new Int32Array(words);
    this.#visits = new Int32Array(words + 1);
    this.#penalty = 2 * size;
  }

  /** Scores the latest tree in full, and keeps it if it is the best so far. */
  #consider(heads: Int32Array): void {
    const scores = this.#scores, tree = this.#tree;
    let score = 0;
    for (let word = 1; word < tree.length; word++) score += this.#arcScores[tree[word]];
    this.#graph.eachPair(tree, (part) => score += scores[part]);
    if (score <= this.#score) return;
    this.#score = score;
    this.#heads = heads.slice();
  }

  /** The best spanning tree under the table. Mostly each word's best head already gives one, or several roots are no gain. */
  #spanningTree(): Int32Array {
    const { words, heads: arcHeads, entering: { starts, members } } = this.#graph,
      table = this.#table,
      cells = this.#cells;
    const heads = this.#greedy, visits = this.#visits.fill(0);
    let roots = 0, hasCycle = false;
    for (let word = 1; word <= words; word++) {
      let best = members[starts[word]];
      for (let at = starts[word] + 1; at < starts[word + 1]; at++) {
        if (table[cells[members[at]]] > table[cells[best]]) best = members[at];
      }
      roots += +((heads[word - 1] = arcHeads[best]) === 0);
    }
    for (let word = 1; word <= words; word++) {
      let above = word;
      for (; above > 0 && visits[above] === 0; above = heads[above - 1]) visits[above] = word;
      hasCycle ||= visits[above] === word;
    }
    if (roots <= 1 && !hasCycle) return heads;
    const free = roots < 2 && bestArborescence(words, table, false);
    return free && free.indexOf(0) === free.lastIndexOf(0) ? free : bestArborescence(words, table, true);
  }

  /** The bound at a branch's multipliers. It leaves their slopes. */
  #relax({ banned, multipliers }: Branch): number {
    const graph = this.#graph, count = graph.heads.length, arcScores = this.#arcScores;
    const table = this.#table, cells = this.#cells, gains = this.#gains, tree = this.#tree;
    const slopes = this.#slopes.fill(0);
    for (let arc = 0; arc < count; arc++) {
      table[cells[arc]] = multipliers[arc] + multipliers[count + arc];
      gains[arc] = arcScores[arc] - multipliers[arc];
      gains[count + arc] = -multipliers[count + arc];
    }
    for (const arc of banned) {
      table[cells[arc]] -= this.#penalty;
      gains[arc] -= this.#penalty;
      gains[count + arc] -= this.#penalty;
    }
    const heads = this.#spanningTree();
    let value = 0, isNew = false;
    for (let word = 1; word < tree.length; word++) {
      const arc = graph.arcBetween(heads[word - 1], word);
      isNew ||= tree[word] !== arc;
      tree[word] = arc;
      slopes[arc] = slopes[count + arc] = 1;
      value += table[cells[arc]];
    }
    if (isNew || this.#iterations === 0) this.#consider(heads);
    this.#iterations++;
    return value + this.#automata.solve(gains, slopes);
  }

  #isOpen({ bound }: Branch): boolean {
    return bound - this.#score > this.#tolerance;
  }

  /** Lowers a branch's bound, and returns how much each arc was disputed, with late steps counting most. */
  #descend(branch: Branch, steps: number): Float64Array {
    const descent = new SubgradientDescent(branch.multipliers, "polyak", 0), slopes = this.#slopes;
    const count = slopes.length / 2, disputes = new Float64Array(count);
    for (let step = 1; step <= steps; step++) {
      const value = this.#relax(branch);
      branch.bound = Math.min(branch.bound, value);
      if (!this.#isOpen(branch)) break;
      for (let arc = 0; arc < count; arc++) {
        disputes[arc] += step * (Math.abs(slopes[arc]) + Math.abs(slopes[count + arc]));
      }
      descent.step(value, slopes, this.#score - OVERSHOOT);
    }
    return disputes;
  }

  /** The trees of a branch that lack its most disputed arc, and those that have it. */
  #split({ banned, multipliers, bound }: Branch, disputes: Float64Array): Branch[] {
    const { dependents, entering: { starts, members } } = this.#graph;
    const rivalsOf = (arc: number): number[] =>
      Array.from(members.subarray(starts[dependents[arc]], starts[dependents[arc] + 1]))
        .filter((other) => other !== arc && !banned.includes(other));
    let chosen = -1;
    for (let arc = 0; arc < disputes.length; arc++) {
      if (disputes[arc] <= (disputes[chosen] ?? -1) || banned.includes(arc)) continue;
      if (rivalsOf(arc).length > 0) chosen = arc;
    }
    if (chosen < 0) {
      // With one head left for each word there is one tree at most, which the penalties alone pick out.
      this.#relax({ banned, multipliers: multipliers.fill(0), bound });
      return [];
    }
    return [[chosen], rivalsOf(chosen)].map((more) => (
      { banned: [...banned, ...more], multipliers: multipliers.slice(), bound }
    ));
  }

  search(maxIterations: number): Proof {
    const multipliers = new Float64Array(this.#gains.length);
    this.#arcScores.forEach((score, arc) => multipliers[arc] = TREE_SHARE * score);
    let open: Branch[] = [{ banned: [], multipliers, bound: Infinity }];
    while (open.length > 0 && this.#iterations < maxIterations) {
      const branch = open.sort((a, b) => a.bound - b.bound).pop()!;
      const steps = this.#iterations === 0 ? FIRST_STEPS : BRANCH_STEPS;
      const disputes = this.#descend(branch, Math.min(steps, maxIterations - this.#iterations));
      if (this.#isOpen(branch)) open.push(...this.#split(branch, disputes));
      open = open.filter((one) => this.#isOpen(one));
    }
    return {
      heads: this.#heads,
      score: this.#score,
      bound: open.reduce((most, { bound }) => Math.max(most, bound), this.#score),
      certified: open.length === 0,
      iterations: this.#iterations,
    };
  }
}
