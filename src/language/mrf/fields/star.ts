// The lifted tree-reweighted bound of Jernite, Rush and Sontag, "A fast variational approach for learning Markov random
// field language models" (2015). P shifted forests cover a ring of N positions, each edge once. A forest repeats one
// piece: a star, whose edges count P times, and some lone nodes. So
//
//     A(θ) ≤ N/P · log Z★,
//
// for any potentials of the piece's nodes whose mean over each kind of node is the unary potential θ⁰. Their
// differences from that mean are the multipliers δ, and the bound is tightest where the nodes' marginals agree.
import { addScaled, logSumExp, softmaxInPlace } from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import { SHORT_SUM_ERROR } from "../../../core/tolerances.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { type Edge, sweep } from "./sweep.ts";

/** A marginal below this counts as this, so that its logarithm is finite. */
const LEAST_MARGINAL = 1e-300;

/** The nodes of a piece: the centre, a leaf for each edge, and then the lone ones. */
export interface Cover {
  readonly period: number;
  /** The kind of each node, such as a word or a tag. Every kind has `period` nodes. */
  readonly kinds: readonly number[];
}

/** A vector over the states of each node of a cover. */
export type ByNode = readonly Float64Array[];

interface Star {
  readonly arena: Arena;
  readonly cover: Cover;
  readonly edges: readonly Edge[];
}

/** The cover whose centre is of kind 0, and whose leaves are of these kinds. */
export function coverOf(leafKinds: readonly number[]): Cover {
  const kinds = [0, ...leafKinds], used: number[] = [];
  for (const kind of kinds) used[kind] = (used[kind] ?? 0) + 1;
  const period = Math.max(...used);
  return { period, kinds: [...kinds, ...used.flatMap((count, kind) => Array(period - count).fill(kind))] };
}

/** The mean over the nodes of each kind. */
export function meansByKind({ period, kinds }: Cover, vectors: ByNode): Float64Array[] {
  const means: Float64Array[] = [];
  kinds.forEach((kind, node) =>
    addScaled(means[kind] ??= new Float64Array(vectors[node].length), 1 / period, vectors[node])
  );
  return means;
}

/** log Z★, and the marginals of the centre and of the lone nodes. A leaf's entry is only a copy of its potentials. */
export function inwardPass(
  { arena, cover, edges }: Star,
  nodes: ByNode,
): [logPartition: number, Float64Array[]] {
  const marginals = nodes.map((own) => own.slice());
  let logPartition = 0;
  edges.forEach((edge, l) =>
    addScaled(marginals[0], 1, sweep(arena, edge, { factor: cover.period, bias: nodes[l + 1] }).messages)
  );
  for (const own of [marginals[0], ...marginals.slice(edges.length + 1)]) {
    logPartition += logSumExp(own);
    softmaxInPlace(own);
  }
  return [logPartition, marginals];
}

interface Tightened {
  readonly nodes: ByNode;
  readonly marginals: ByNode;
  /** log Z★/P, which bounds the log partition of each position. */
  readonly perPosition: number;
  /** The largest total variation between a node's marginal and the mean of its kind. */
  readonly mismatch: number;
  readonly passes: number;
}

interface TighteningSettings {
  /** Stop at this mismatch. */
  readonly tolerance: number;
  readonly maxIterations: number;
  /** The first of the paper's subgradient steps, which halve whenever the bound fails to fall. */
  readonly step?: number;
}

function assess(star: Star, nodes: ByNode, passes: number): Tightened {
  const { arena, cover, edges } = star;
  const [logPartition, marginals] = inwardPass(star, nodes);
  edges.forEach((edge, l) => {
    marginals[l + 1] =
      sweep(arena, edge, { factor: cover.period, bias: nodes[l + 1], masses: marginals[0] }).columnSums;
  });
  const means = meansByKind(cover, marginals);
  const distances = marginals.map((own, node) =>
    own.reduce((total, share, state) => total + Math.abs(share - means[cover.kinds[node]][state]) / 2, 0)
  );
  return {
    nodes,
    marginals,
    perPosition: logPartition / cover.period,
    mismatch: Math.max(...distances),
    passes,
  };
}

/** Moves each node a Pth of the way to the geometric mean of its kind's marginals, which needs no step size. */
function averaged(cover: Cover, { nodes, marginals }: Tightened): ByNode {
  const logs = marginals.map((own) => own.map((share) => Math.log(Math.max(share, LEAST_MARGINAL))));
  const means = meansByKind(cover, logs);
  return nodes.map((own, node) =>
    own.map((value, state) => value + (means[cover.kinds[node]][state] - logs[node][state]) / cover.period)
  );
}

/** Each node's multipliers go against its marginal's excess over that of the first node of its kind. */
function stepped({ kinds }: Cover, { nodes, marginals }: Tightened, step: number): ByNode {
  const next = nodes.map((own) => own.slice());
  kinds.forEach((kind, node) => {
    const first = kinds.indexOf(kind);
    const excess = marginals[node].map((share, state) => share - marginals[first][state]);
    addScaled(next[node], -step, excess);
    addScaled(next[first], step, excess);
  });
  return next;
}

/** Lowers the bound over the multipliers. The result is the lowest one seen, and is valid however early it ends. */
export function tighten(star: Star, start: ByNode, settings: TighteningSettings, run: Run): Tightened {
  let { step } = settings, last = assess(star, start, 1), best = last;
  while (
    last.mismatch > settings.tolerance && last.passes < settings.maxIterations &&
    !run.shouldStop(last.passes / settings.maxIterations, "tightening the bound")
  ) {
    const next = assess(
      star,
      step ? stepped(star.cover, last, step) : averaged(star.cover, last),
      last.passes + 1,
    );
    // Near the minimum the bound changes by less than its rounding, while the marginals still improve.
    const slack = SHORT_SUM_ERROR * (1 + Math.abs(best.perPosition));
    if (step && !(next.perPosition < last.perPosition + slack)) step /= 2;
    last = next;
    if (last.perPosition <= best.perPosition + slack) best = last;
  }
  return { ...best, passes: last.passes };
}
