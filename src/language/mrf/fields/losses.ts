// Minus the lifted bound on a corpus's log likelihood, N/P · log Z★ − Σ θ, with its gradients.
import { addScaled, dot, scaled, sum } from "../../../core/arrays.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import type { PairCounts } from "./moments.ts";
import { type ByNode, type Cover, inwardPass } from "./star.ts";
import { type Edge, sweep } from "./sweep.ts";

/** The potential of a state that never occurs. Its exponential is 0. */
const ABSENT = -1000;

/** The edges under some weights. */
interface OpenEdges {
  readonly edges: readonly Edge[];
  /** Writes the derivative in the weights, once every edge has had its slopes. */
  finish(): void;
}

/** How a vector of weights makes the edges of a star. */
export interface EdgeFamily {
  /** `slopes` has room for a derivative in each weight. */
  open(arena: Arena, weights: Float64Array, slopes?: Float64Array): OpenEdges;
}

/** A model's shape, and all that it needs of a corpus. */
export interface Field extends EdgeFamily {
  readonly cover: Cover;
  /** How often each state of each kind occurs. */
  readonly counts: readonly Float64Array[];
  /** The counts along each edge. */
  readonly pairs: readonly PairCounts[];
}

export function logFrequencies(counts: Float64Array): Float64Array {
  const total = sum(counts);
  return counts.map((count) => count > 0 ? Math.log(count / total) : ABSENT);
}

/** The loss under any potentials of the nodes, and its derivative in them. That in the weights goes to `slopes`. */
export function starLoss(
  field: Field,
  weights: Float64Array,
  nodes: ByNode,
  slopes: Float64Array,
): [loss: number, nodeSlopes: ByNode] {
  const { cover, cover: { period, kinds }, counts, pairs } = field;
  const tokens = sum(counts[0]);
  return withArena((arena) => {
    const { edges, finish } = field.open(arena, weights, slopes);
    const [logPartition, marginals] = inwardPass({ arena, cover, edges }, nodes);
    const masses = scaled(marginals[0], tokens);
    let loss = tokens * logPartition;
    const nodeSlopes = nodes.map((own, node) => {
      if (node === 0 || node > edges.length) {
        loss -= dot(counts[kinds[node]], own);
        return marginals[node].map((share, state) => (tokens * share - counts[kinds[node]][state]) / period);
      }
      const swept = sweep(arena, edges[node - 1], {
        factor: period,
        bias: own,
        masses,
        observed: pairs[node - 1],
      });
      loss -= swept.observedScore;
      return scaled(swept.columnSums, 1 / period);
    });
    finish();
    return [loss / period, nodeSlopes];
  });
}

/**
 * The least loss for given potentials of the leaves, and all nodes there. The best centre and lone nodes make their
 * marginals the corpus's frequencies and log Z★ zero. What is left is a softmax for each row, which takes one pass.
 */
export function leafLoss(
  field: Field,
  weights: Float64Array,
  leaves: ByNode,
  slopes: Float64Array,
): [loss: number, leafSlopes: ByNode, nodes: ByNode] {
  const { cover: { period, kinds }, counts, pairs } = field;
  const nodes = kinds.map((kind, node) => leaves[node - 1]?.slice() ?? logFrequencies(counts[kind]));
  return withArena((arena) => {
    const { edges, finish } = field.open(arena, weights, slopes);
    let score = 0;
    const leafSlopes = edges.map((edge, l) => {
      const swept = sweep(arena, edge, {
        factor: period,
        bias: leaves[l],
        masses: counts[0],
        observed: pairs[l],
      });
      addScaled(nodes[0], -1, swept.messages);
      score += swept.observedScore;
      return scaled(swept.columnSums, 1 / period);
    });
    finish();
    nodes.forEach((own, node) => score += leaves[node - 1] ? 0 : dot(counts[kinds[node]], own));
    return [-score / period, leafSlopes, nodes];
  });
}
