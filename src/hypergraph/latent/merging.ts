// Choosing the splits that are not worth keeping.
import { pick, sortedPositions } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import { AnnotatedPass } from "./annotated_pass.ts";
import type { Observed } from "./bank.ts";
import { bankLikelihood, expectCounts } from "./em.ts";
import { firstShare, type LatentHypergraph } from "./latent_hypergraph.ts";

export interface MergeSettings {
  readonly mergeShare: number;
  readonly minLogRatio?: number;
  readonly mergeWeights: "counts" | "equal";
}

type Pair = readonly [node: number, annotation: number];

/** The first halves of all the latest splits. */
function splitPairs({ sizes, nodeStarts, parents }: LatentHypergraph): Pair[] {
  return [...sizes].flatMap((size, node) =>
    Array.from({ length: size - 1 }, (_, x): Pair => [node, x])
      .filter(([, x]) => parents[nodeStarts[node] + x] === parents[nodeStarts[node] + x + 1])
  );
}

/** How much each annotated node counts as a head. The goal's second half may be unreachable, so it always goes by counts. */
function headWeights(
  latent: LatentHypergraph,
  bank: readonly Observed[],
  kind: MergeSettings["mergeWeights"],
): Float64Array {
  const totals = latent.headTotals(expectCounts(latent, bank).counts);
  const { nodeStarts, graph: { goal } } = latent;
  return kind === "counts" ? totals : totals.fill(1, 0, nodeStarts[goal]).fill(1, nodeStarts[goal + 1]);
}

/**
 * For each annotated node, the log likelihood that is lost by joining it with the next. As in Petrov et al. (2006),
 * each occurrence is merged alone, which needs only its inside and outside scores.
 */
function estimatedLosses(
  latent: LatentHypergraph,
  bank: readonly Observed[],
  frequencies: Float64Array,
): Float64Array {
  const { graph, nodeStarts, parents, sizes } = latent;
  const losses = new Float64Array(parents.length);
  const pass = new AnnotatedPass();
  for (const example of bank) {
    pass.runInside(latent, example, example);
    pass.runOutside();
    const { inside, outside, starts } = pass, { heads, sourceEdges } = example;
    for (let edge = 0; edge < heads.length; edge++) {
      if (edge > 0 && heads[edge] === heads[edge - 1]) continue;
      const node = graph.heads[sourceEdges[edge]];
      for (
        let x = 0, first = nodeStarts[node], at = starts[heads[edge]];
        x + 1 < sizes[node];
        x++, first++, at++
      ) {
        if (parents[first] !== parents[first + 1]) continue;
        const share = firstShare(frequencies, first);
        const apart = inside[at] * outside[at] + inside[at + 1] * outside[at + 1];
        const joined = (share * inside[at] + (1 - share) * inside[at + 1]) * (outside[at] + outside[at + 1]);
        losses[first] -= example.count * Math.log(Math.max(0, 1 - apart) + joined);
      }
    }
  }
  return losses;
}

/** Tries each merge in turn, and keeps it if the likelihood falls by less than the threshold. */
function mergeByTest(
  latent: LatentHypergraph,
  bank: readonly Observed[],
  frequencies: Float64Array,
  minLogRatio: number,
  run: Run,
): LatentHypergraph {
  const pairs = splitPairs(latent), accepted: Pair[] = [];
  let current = latent;
  for (const [index, pair] of pairs.entries()) {
    if (run.shouldStop(index / pairs.length)) break;
    const affected = bank.filter(({ sourceEdges }) =>
      sourceEdges.some((edge) => latent.graph.heads[edge] === pair[0])
    );
    const trial = latent.merge([...accepted, pair], frequencies);
    if (bankLikelihood(trial, affected) - bankLikelihood(current, affected) > minLogRatio) {
      accepted.push(pair);
      current = trial;
    }
  }
  return current;
}

/** Undoes the latest splits that gained least. */
export function mergeSplits(
  latent: LatentHypergraph,
  bank: readonly Observed[],
  settings: MergeSettings,
  run: Run,
): LatentHypergraph {
  const frequencies = headWeights(latent, bank, settings.mergeWeights);
  if (settings.minLogRatio !== undefined) {
    return mergeByTest(latent, bank, frequencies, settings.minLogRatio, run);
  }
  const pairs = splitPairs(latent);
  const losses = estimatedLosses(latent, bank, frequencies);
  const cheapestFirst = sortedPositions(pairs.map(([node, x]) => losses[latent.nodeStarts[node] + x]));
  return latent.merge(
    pick(pairs, cheapestFirst.subarray(0, Math.round(settings.mergeShare * pairs.length))),
    frequencies,
  );
}
