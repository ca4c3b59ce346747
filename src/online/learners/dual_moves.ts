// How dual SMO moves one example's distribution α over its outputs. With w = C Σ (gold's features − α's), moving α
// by s · d changes the dual, over C, by
//
//     s · scores · d − s² · C/2 · ‖d's features‖² + the change in α's entropy.
import { dot } from "../../core/arrays.ts";
import { sigmoid } from "../../core/special_functions.ts";
import { EXACT_SEARCH, FINE_SEARCH, LEAST_POSITIVE, ROUGH_SEARCH } from "../../core/tolerances.ts";
import { increasingRoot } from "../../optim/roots.ts";
import { LabelGraph } from "../structures/label_graph.ts";
import { scoreOf } from "../structures/structure.ts";

/** An example is left alone once log α − score varies by less than this over its outputs. */
const SETTLED = 1e-10;

/**
 * `block` moves all marginals towards the model's. `pair` moves them between two labellings as far as the dual gains,
 * and `printed` only within the probability of the second.
 */
type Move = "pair" | "block" | "printed";

/** The weights, as one example sees them. Amounts are per part. */
export interface Coupling {
  scores(): Float64Array;
  /** C times the squared length of the amounts' features. */
  curvature(amounts: Float64Array): number;
  /** Follows a change of α. */
  follow(amounts: Float64Array, size: number): void;
}

export interface DualState {
  /** The expected count of each part. */
  expectations(): Float64Array;
  entropy(): number;
  improve(coupling: Coupling): void;
}

function logSigmoid(t: number): number {
  return Math.min(t, 0) - Math.log1p(Math.exp(-Math.abs(t)));
}

/**
 * The new logarithms of two probabilities after the best move between them. `lead` is the first's score less the
 * second's. The unknown is their logit t, which keeps both positive: t + curvature · (S σ(t) − α₁) = lead, with S
 * their sum.
 */
export function movePair(
  logFirst: number,
  logSecond: number,
  lead: number,
  curvature: number,
): [number, number] {
  const logTotal = logFirst - logSigmoid(logFirst - logSecond);
  const first = Math.exp(logFirst);
  const second = Math.exp(logSecond);
  const total = first + second;
  const equation = (t: number): [number, number] => {
    const up = sigmoid(t), down = sigmoid(-t);
    return [t + curvature * (second * up - first * down) - lead, 1 + curvature * total * up * down];
  };
  const t = increasingRoot(
    equation,
    lead - curvature * second,
    lead + curvature * first,
    logFirst - logSecond,
    EXACT_SEARCH,
  );
  return [logTotal + logSigmoid(t), logTotal + logSigmoid(-t)];
}

/** A distribution over classes, kept in logarithms so that none underflows. */
export class ClassDistribution implements DualState {
  readonly #logs: Float64Array;
  /** Each class's curvature, if classes share no features, so that a visit needs the weights only at its ends. */
  readonly #diagonal?: Float64Array;

  constructor(classes: number, separate?: Coupling) {
    this.#logs = new Float64Array(classes).fill(-Math.log(classes));
    this.#diagonal = separate &&
      this.#logs.map((_, y) => separate.curvature(new Float64Array(classes).fill(1, y, y + 1)));
  }

  expectations(): Float64Array {
    return this.#logs.map(Math.exp);
  }

  entropy(): number {
    return -dot(this.expectations(), this.#logs);
  }

  improve(coupling: Coupling): void {
    const logs = this.#logs;
    const diagonal = this.#diagonal;
    const pending = new Float64Array(logs.length);
    let scores = coupling.scores();
    for (let step = 0; step < logs.length; step++) {
      let up = 0, down = 0;
      for (let y = 1; y < logs.length; y++) {
        if (logs[y] - scores[y] < logs[up] - scores[up]) up = y;
        if (logs[y] - scores[y] > logs[down] - scores[down]) down = y;
      }
      const lead = scores[up] - scores[down];
      if (lead + logs[down] - logs[up] < SETTLED) break;
      if (!diagonal) pending.fill(0).fill(1, up, up + 1).fill(-1, down, down + 1);
      const curvature = diagonal ? diagonal[up] + diagonal[down] : coupling.curvature(pending);
      // The smaller probability has the more exact difference.
      const smaller = logs[up] < logs[down] ? up : down;
      const before = Math.exp(logs[smaller]);
      [logs[up], logs[down]] = movePair(logs[up], logs[down], lead, curvature);
      const moved = Math.abs(Math.exp(logs[smaller]) - before);
      if (diagonal) {
        pending[up] += moved;
        pending[down] -= moved;
        scores[up] -= moved * diagonal[up];
        scores[down] += moved * diagonal[down];
      } else {
        coupling.follow(pending, moved);
        scores = coupling.scores();
      }
    }
    if (diagonal) coupling.follow(pending, 1);
  }
}

/**
 * A distribution over the labellings of a forest, as node and edge marginals μ. It is α(y) = Π μ^power over the parts
 * of y, where the power is 1 for an edge and 1 − degree for a node; the entropy is −Σ power · μ log μ.
 */
export class ForestDistribution implements DualState {
  /** The forest with a table for every edge, whose parts the marginals are over. */
  readonly forest: LabelGraph;
  readonly marginals: Float64Array;
  readonly #graph: LabelGraph;
  readonly #move: Move;
  readonly #nodePowers: Int32Array;

  constructor(graph: LabelGraph, move: Move) {
    const { parents, labelCount, tables } = graph;
    this.forest = new LabelGraph(parents, labelCount, tables === "none" ? tables : "separate");
    this.marginals = new Float64Array(this.forest.partCount);
    this.forest.marginals(this.marginals.slice(), this.marginals);
    this.#graph = graph;
    this.#move = move;
    this.#nodePowers = new Int32Array(parents.length).fill(1);
    parents.forEach((parent, node) => {
      if (graph.tableOf(node) < 0) return;
      this.#nodePowers[node]--;
      this.#nodePowers[parent]--;
    });
  }

  #powerOf(part: number): number {
    const node = Math.floor(part / this.forest.labelCount);
    return node < this.#nodePowers.length ? this.#nodePowers[node] : 1;
  }

  /** Calls `visit` with each part of the forest, and the part of the example's own graph that it is scored by. */
  #pairs(visit: (part: number, shared: number) => void): void {
    const { parents, labelCount } = this.forest;
    for (let part = 0; part < parents.length * labelCount; part++) visit(part, part);
    for (let node = 0; node < parents.length; node++) {
      const table = this.forest.tableOf(node);
      const shared = this.#graph.tableOf(node);
      for (let pair = 0; table >= 0 && pair < labelCount ** 2; pair++) visit(table + pair, shared + pair);
    }
  }

  #folded(amounts: Float64Array): Float64Array {
    const folded = new Float64Array(this.#graph.partCount);
    this.#pairs((part, shared) => folded[shared] += amounts[part]);
    return folded;
  }

  /** Part scores that add up to log α(y). */
  logTerms(): Float64Array {
    return this.marginals.map((mu, part) => this.#powerOf(part) * Math.log(Math.max(mu, LEAST_POSITIVE)));
  }

  expectations(): Float64Array {
    return this.#folded(this.marginals);
  }

  entropy(): number {
    return -dot(this.marginals, this.logTerms());
  }

  /** The best size, up to `reach`, of a change of the marginals. */
  #searchLine(change: Float64Array, gain: number, curvature: number, reach: number): number {
    const { marginals } = this;
    const descent = (size: number): [number, number] => {
      let slope = size * curvature - gain, bend = curvature;
      for (let part = 0; part < change.length; part++) {
        if (change[part] === 0) continue;
        const mu = Math.max(marginals[part] + size * change[part], LEAST_POSITIVE);
        const amount = this.#powerOf(part) * change[part];
        slope += amount * Math.log(mu);
        bend += amount * change[part] / mu;
      }
      return [slope, bend];
    };
    return increasingRoot(
      descent,
      0,
      reach,
      reach / 2,
      this.#move === "block" ? 10 * ROUGH_SEARCH : FINE_SEARCH,
    );
  }

  /** Writes the direction from the labelling that most exceeds its due to the one that most lacks it. */
  #pairDirection(scores: Float64Array, change: Float64Array): [logUp: number, logDown: number] {
    const logs = this.logTerms();
    const lacks = scores.map((score, part) => score - logs[part]);
    const up = this.forest.best(lacks);
    const down = this.forest.best(lacks.map((lack) => -lack));
    for (const part of up) change[part]++;
    for (const part of down) change[part]--;
    return [scoreOf(up, logs), scoreOf(down, logs)];
  }

  improve(coupling: Coupling): void {
    const { marginals, forest } = this, isBlock = this.#move === "block";
    for (let step = 0; step < (isBlock ? 1 : forest.labelCount * forest.parents.length); step++) {
      const given = coupling.scores();
      const scores = new Float64Array(marginals.length);
      const change = scores.slice();
      this.#pairs((part, shared) => scores[part] = given[shared]);
      let reach = 1, logs: [number, number] | undefined;
      if (isBlock) {
        forest.marginals(scores, change);
        for (let part = 0; part < change.length; part++) change[part] -= marginals[part];
      } else {
        logs = this.#pairDirection(scores, change);
        if (dot(scores, change) + logs[1] - logs[0] < SETTLED) return;
        // No marginal may fall below zero.
        reach = marginals.reduce((least, mu, part) => Math.min(least, change[part] < 0 ? mu : 1), Infinity);
      }
      const amounts = this.#folded(change);
      const gain = dot(scores, change);
      const curvature = coupling.curvature(amounts);
      const size = this.#move === "printed"
        ? Math.exp(movePair(...logs!, gain, curvature)[0]) - Math.exp(logs![0])
        : this.#searchLine(change, gain, curvature, reach);
      for (let part = 0; part < change.length; part++) {
        marginals[part] = Math.max(0, marginals[part] + size * change[part]);
      }
      coupling.follow(amounts, size);
    }
  }
}
