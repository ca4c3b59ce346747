// Forests with the same scored outputs and simpler edges: at most two tails, and no empty yields.
import { IntegerList } from "../../../core/collections/lists.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import { ForestBuilder, sourceTrace, TAIL, type Trace, traceOf, type WordForest } from "./word_forest.ts";

/** Long edges get nodes for their first two tails, their first three and so on. Edges that begin alike share them. */
export function binarized(forest: WordForest): WordForest {
  const { graph, starts, symbols, weights } = forest;
  const builder = new ForestBuilder();
  const prefixes = new PairTable(), nodes = new Map<number, number>();
  builder.nodeCount = graph.nodeCount;
  for (let edge = 0; edge < graph.edgeCount; edge++) {
    const tails = graph.tailsOf(edge);
    let gathered = -1, start = starts[edge], used = 0;
    const addUpTo = (end: number): void => {
      if (gathered >= 0) builder.addTail(gathered);
      builder.addSymbols(forest, start, end, tails.slice(used));
    };
    for (let at = start, seen = 0, prefix = -1; seen < tails.length - 1 && tails.length > 2; at++) {
      prefix = prefixes.add(prefix, symbols[at] === TAIL ? ~tails[seen++] : symbols[at]);
      if (symbols[at] !== TAIL || seen < 2) continue;
      if (!nodes.has(prefix)) {
        addUpTo(at + 1);
        nodes.set(prefix, builder.nodeCount);
        builder.close(builder.nodeCount++, 0, -1);
      }
      [gathered, start, used] = [nodes.get(prefix)!, at + 1, seen];
    }
    addUpTo(starts[edge + 1]);
    builder.close(graph.heads[edge], weights[edge], edge);
  }
  return builder.build(graph.goal, forest.words);
}

/**
 * A binary forest in which every edge writes something. A tail that can be empty gives a second edge without it,
 * which has the score of its best empty derivation. `restore` takes a trace back to the given forest.
 */
export function withoutEmptyYields(
  forest: WordForest,
): { forest: WordForest; restore(trace: Trace): number[] } {
  const { graph, starts, weights } = forest;
  const builder = new ForestBuilder();
  const drops = new IntegerList();
  const emptyScores = new Float64Array(graph.nodeCount).fill(-Infinity);
  const emptyEdges = new Int32Array(graph.nodeCount);
  const canWrite = new Uint8Array(builder.nodeCount = graph.nodeCount);
  for (let edge = 0; edge < graph.edgeCount; edge++) {
    const tails = graph.tailsOf(edge);
    const head = graph.heads[edge];
    const hasWords = starts[edge + 1] - starts[edge] > tails.length;
    for (let dropped = 0, all = (1 << tails.length) - 1; dropped <= all; dropped++) {
      let score = weights[edge];
      tails.forEach((tail, i) =>
        score += dropped >> i & 1 ? emptyScores[tail] : canWrite[tail] ? 0 : -Infinity
      );
      if (score === -Infinity) continue;
      if (hasWords || dropped < all) {
        builder.addSymbols(
          forest,
          starts[edge],
          starts[edge + 1],
          tails.map((tail, i) => dropped >> i & 1 ? -1 : tail),
        );
        builder.close(head, score, edge);
        drops.push(dropped);
        canWrite[head] = 1;
      } else if (score > emptyScores[head]) [emptyScores[head], emptyEdges[head]] = [score, edge];
    }
  }
  const result = builder.build(graph.goal, forest.words);
  const restore = (trace: Trace): number[] => {
    const built: number[][] = [];
    for (const edge of trace.toReversed()) {
      const [source] = sourceTrace(result, [edge]);
      const dropped = drops.values[result.kept[edge]];
      const below = graph.tailsOf(source).map((tail, i) =>
        dropped >> i & 1 ? traceOf(forest, emptyEdges, tail) : built.pop()!
      );
      built.push([source].concat(...below));
    }
    return built[0];
  };
  return { forest: result, restore };
}
