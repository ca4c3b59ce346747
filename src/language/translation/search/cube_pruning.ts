// Cube pruning, after Chiang. Each node takes its most promising combinations of an edge and items for its tails,
// starting from the best items and moving one tail down its list at a time.
import { Heap } from "../../../core/collections/heap.ts";
import { IntegerList } from "../../../core/collections/lists.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import type { WordForest } from "../forests/word_forest.ts";
import { Chart, type WeightedModel } from "./chart.ts";
import { MAX_CHART } from "./intersection.ts";

/** The chart, and whether no combination was left out, so that its best derivation is the best of all. */
export function cubePrune(
  forest: WordForest,
  model: WeightedModel,
  beam: number,
  keepsEdges: boolean,
): { chart: Chart; isComplete: boolean } {
  const { graph } = forest;
  const { tails, tailStarts } = graph;
  const chart = new Chart(forest, model, keepsEdges);
  let items = new Int32Array(2), isComplete = true;
  /** A candidate is a place here, which has its edge and then the rank of each tail's item. */
  const candidates = new IntegerList(), seen = new PairTable();
  const join = (candidate: number): number => {
    const edge = candidates.values[candidate];
    const first = tailStarts[edge];
    const arity = tailStarts[edge + 1] - first;
    if (arity > items.length) items = new Int32Array(arity);
    for (let i = 0; i < arity; i++) {
      items[i] = chart.ranked[tails[first + i]][candidates.values[candidate + 1 + i]];
    }
    return chart.join(edge, items);
  };
  for (let node = 0; node < graph.nodeCount; node++) {
    const queue = new Heap<number>();
    const offer = (candidate: number): void =>
      queue.push(candidate, join(candidate) + chart.estimate(chart.boundaries.left));
    candidates.length = 0;
    seen.clear();
    for (const edge of graph.edgesInto(node)) {
      const candidate = candidates.push(edge);
      for (let i = graph.arity(edge); i > 0; i--) candidates.push(0);
      offer(candidate);
    }
    // The goal only adds the marks, so it takes all that is there.
    for (let popped = 0; queue.size > 0 && (popped < beam || node === graph.goal); popped++) {
      const candidate = queue.pop();
      const edge = candidates.values[candidate];
      const arity = graph.arity(edge);
      const score = join(candidate);
      chart.add(edge, items, score);
      if (chart.size + queue.size > MAX_CHART) {
        throw new RangeError(
          `Cannot decode: the chart has more than the limit of ${MAX_CHART} entries; lower the beam`,
        );
      }
      for (let moved = 0; moved < arity; moved++) {
        if (
          candidates.values[candidate + 1 + moved] + 1 ===
            chart.ranked[tails[tailStarts[edge] + moved]].length
        ) continue;
        const next = candidates.push(edge), known = seen.size;
        for (let i = 0, key = ~edge; i < arity; i++) {
          const rank = candidates.values[candidate + 1 + i] + Number(i === moved);
          candidates.push(rank);
          key = seen.add(key, rank);
        }
        if (seen.size > known) offer(next);
      }
    }
    isComplete &&= queue.size === 0;
    chart.finishNode((item) => chart.scores.values[item] + chart.estimate(chart.lefts.values[item]));
  }
  return { chart, isComplete };
}
