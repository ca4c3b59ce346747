import { range } from "../../core/arrays.ts";
import type { FitReport } from "../../core/report.ts";
import { TIE } from "../../core/tolerances.ts";
import { exactHeuristic } from "../search/heuristics.ts";
import type { LatentHypergraph } from "./latent_hypergraph.ts";

/** The graphs that split-merge training went through, from the one without annotations to the last. */
export class SplitHierarchy {
  /** The graph after each number of cycles, from 0. */
  readonly levels: readonly LatentHypergraph[];
  /** The log likelihood of the training examples at each level. */
  readonly logLikelihoods: readonly number[];
  /** Its objective is the last negated log likelihood, and its gap the last relative gain of EM. */
  readonly report: FitReport;

  /** @internal Takes levels over one graph, each split from the one before. */
  constructor(
    { levels, logLikelihoods, report }: Pick<SplitHierarchy, "levels" | "logLikelihoods" | "report">,
  ) {
    const follows = (
      { graph, sizes, nodeStarts, parents }: LatentHypergraph,
      before: LatentHypergraph,
    ): boolean =>
      graph === before.graph && sizes.every((_, node) => {
        const own = new Set(parents.subarray(nodeStarts[node], nodeStarts[node + 1]));
        return own.size === before.sizes[node] && range(own.size).every((x) => own.has(x));
      });
    if (
      logLikelihoods.length !== levels.length || levels[0].sizes.some((size) => size > 1) ||
      !levels.slice(1).every((level, before) => follows(level, levels[before]))
    ) throw new RangeError("Cannot make the hierarchy: each level must be split from the one before");
    this.levels = levels;
    this.logLikelihoods = logLikelihoods;
    this.report = report;
  }

  /** The last level. */
  get finest(): LatentHypergraph {
    return this.levels[this.levels.length - 1];
  }

  #checkLevel(level: number, least = 0): void {
    if (Number.isInteger(level) && level >= least && level < this.levels.length) return;
    throw new RangeError(
      `Cannot use level ${level}: expected a whole number from ${least} to ${this.levels.length - 1}`,
    );
  }

  /** The hierarchy after fewer cycles. */
  upTo(level: number): SplitHierarchy {
    this.#checkLevel(level);
    const report = { ...this.report, objective: -this.logLikelihoods[level] };
    return new SplitHierarchy({
      levels: this.levels.slice(0, level + 1),
      logLikelihoods: this.logLikelihoods.slice(0, level + 1),
      report,
    });
  }

  /** Strips annotations: for each annotated node of the last level, the annotated node that it came from at `level`. */
  ancestors(level: number): Int32Array {
    this.#checkLevel(level);
    const { sizes, nodeStarts } = this.finest;
    const ancestors = range(nodeStarts.at(-1)!);
    for (let at = this.levels.length - 1; at > level; at--) {
      const { parents } = this.levels[at], coarser = this.levels[at - 1].nodeStarts;
      sizes.forEach((_, node) => {
        for (let x = nodeStarts[node]; x < nodeStarts[node + 1]; x++) {
          ancestors[x] = coarser[node] + parents[ancestors[x]];
        }
      });
    }
    return ancestors;
  }

  /** The annotations of `level`, with each edge as probable as the most probable of its refinements in the last level. */
  projection(level: number): LatentHypergraph {
    const { sizes, nodeStarts } = this.finest;
    const targets = this.ancestors(level);
    const coarse = this.levels[level].nodeStarts;
    sizes.forEach((_, node) => {
      for (let x = nodeStarts[node]; x < nodeStarts[node + 1]; x++) targets[x] -= coarse[node];
    });
    return this.finest.regroup(targets, (largest, probability) => Math.max(largest, probability));
  }

  /**
   * A consistent heuristic for `finest.induced()`, from the best outside scores of a projection. The earlier
   * levels themselves give none, since training makes some edges more probable than those they came from.
   */
  heuristic(level: number): Float64Array {
    const { graph, weights } = this.projection(level).induced();
    const outside = exactHeuristic(graph, weights);
    return Float64Array.from(this.ancestors(level), (ancestor) => outside[ancestor]);
  }

  /** The share of a level's possible edges that are more probable than the edge that they came from in the level before. */
  risingShare(level: number): number {
    this.#checkLevel(level, 1);
    const fine = this.levels[level];
    const coarse = this.levels[level - 1];
    const { graph, parents, nodeStarts } = fine;
    let possible = 0, rising = 0;
    graph.heads.forEach((head, edge) => {
      const coarseRows = new Map<string, number>();
      const tails = graph.tailsOf(edge);
      coarse.forEachRow(edge, (tuple, at) => coarseRows.set(tuple.join(), at));
      fine.forEachRow(edge, (tuple, at) => {
        const row = coarseRows.get(
          tails.map((tail, position) => parents[nodeStarts[tail] + tuple[position]]).join(),
        );
        for (let x = 0; x < fine.sizes[head]; x++) {
          const before = row === undefined ? 0 : coarse.probabilities[row + parents[nodeStarts[head] + x]];
          possible += Number(fine.probabilities[at + x] > 0);
          rising += Number(fine.probabilities[at + x] > before * (1 + TIE));
        }
      });
    });
    return rising / possible;
  }
}
