// Every annotated derivation of an example, one by one. It is exponential, and only for small input.
import { sum } from "../../core/arrays.ts";
import { foldTree } from "../../core/data/tree.ts";
import { logAdd } from "../passes/log_sums.ts";
import { ForestBuilder, nodeCountOf, type Observed } from "./bank.ts";
import type { LatentHypergraph } from "./latent_hypergraph.ts";

const MAX_DERIVATIONS = 200_000;
/** A derivation with less of its example than this cannot change a sum of doubles. */
const NEGLIGIBLE_SHARE = 1e-18;

/** A derivation with an annotation at each node. */
export interface Annotated {
  readonly source: number;
  readonly annotation: number;
  /** The position of its root edge's probability. */
  readonly at: number;
  readonly children: readonly Annotated[];
  readonly logProbability: number;
}

function checkCount(count: number): void {
  if (count <= MAX_DERIVATIONS) return;
  throw new RangeError(
    `Cannot enumerate the annotated derivations: there are more than ${MAX_DERIVATIONS}; use inside-outside on the treebank`,
  );
}

function enumerate(latent: LatentHypergraph, example: Observed): Annotated[] {
  const { heads, tailStarts, tails, sourceEdges, fixedParents } = example;
  const found = Array.from({ length: nodeCountOf(example) }, (): Annotated[][] => []);
  let total = 0;
  sourceEdges.forEach((source, edge) => {
    const node = heads[edge], head = latent.graph.heads[source];
    latent.forEachRow(source, (tuple, first) => {
      const options = Array.from(tuple, (x, position) => found[tails[tailStarts[edge] + position]][x] ?? []);
      checkCount(options.reduce((count, { length }) => count * length, 1));
      if (options.some(({ length }) => length === 0)) return;
      const choices = options.reduce<Annotated[][]>(
        (partial, next) => partial.flatMap((children) => next.map((child) => [...children, child])),
        [[]],
      );
      for (let annotation = 0, at = first; annotation < latent.sizes[head]; annotation++, at++) {
        const isRuledOut = fixedParents &&
          latent.parents[latent.nodeStarts[head] + annotation] !== fixedParents[node];
        if (isRuledOut || latent.probabilities[at] === 0) continue;
        checkCount(total += choices.length);
        for (const children of choices) {
          const logProbability = Math.log(latent.probabilities[at]) +
            sum(children.map((child) => child.logProbability));
          (found[node][annotation] ??= []).push({ source, annotation, at, children, logProbability });
        }
      }
    });
  });
  return found.at(-1)![0] ?? [];
}

/** The annotated derivations of an example with their shares of its count, and its log probability. */
export function annotate(
  latent: LatentHypergraph,
  example: Observed,
): { shares: [Annotated, number][]; logProbability: number } {
  const all = enumerate(latent, example);
  const logProbability = all.reduce((total, next) => logAdd(total, next.logProbability), -Infinity);
  return {
    shares: all.map((one) => [one, example.count * Math.exp(one.logProbability - logProbability)]),
    logProbability,
  };
}

/** The bank of all annotated derivations, each as often as it is expected, for the next split to refine. */
export function freezeBank(latent: LatentHypergraph, bank: readonly Observed[]): Observed[] {
  const frozen: Observed[] = [];
  for (const example of bank) {
    for (const [derivation, count] of annotate(latent, example).shares) {
      if (count < NEGLIGIBLE_SHARE * example.count) continue;
      const builder = new ForestBuilder(), annotations: number[] = [];
      foldTree<Annotated, number>(derivation, (part) => part.children, ({ source, annotation }, tails) => {
        builder.addEdge(source, tails);
        annotations.push(annotation);
        return builder.endNode();
      });
      checkCount(frozen.push({ ...builder.build(), count, fixedParents: new Int32Array(annotations) }));
    }
  }
  return frozen;
}
