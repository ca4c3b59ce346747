// One step of expectation maximisation for the probabilities of an annotated graph.
import { foldTree } from "../../core/data/tree.ts";
import { choices, NON_NEGATIVE, objects, SHARE } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { AnnotatedPass, NEGLIGIBLE } from "./annotated_pass.ts";
import { makeBank, type Observation, type Observed } from "./bank.ts";
import { annotate, type Annotated } from "./enumeration.ts";
import { LatentHypergraph } from "./latent_hypergraph.ts";

/** Options of one step of EM. */
export interface EmOptions {
  /** How often each example was seen; once by default. */
  counts?: ArrayLike<number>;
  /** `"inside-outside"` by default. `"enumeration"` gives the same from every annotated derivation, for small input. */
  estimator?: "inside-outside" | "enumeration";
  /** The share of each probability that is replaced by its mean over the head's annotations, 0 by default. */
  smoothing?: number;
  /** The same for nodes that have only edges without tails, such as tags. */
  leafSmoothing?: number;
  /** Annotations of an edge's tails that are expected at most this often are dropped for good, 0 by default. */
  minRuleCount?: number;
}

/** What one step of EM gives. */
export interface EmStep {
  /** The log likelihood of the examples before the step. */
  readonly logLikelihood: number;
  /** How often each annotated edge was expected, laid out like the `probabilities` before the step. */
  readonly counts: Float64Array;
  /** The graph after the step. */
  readonly latent: LatentHypergraph;
}

export type EmSettings = Required<Omit<EmOptions, "counts">>;

export const EM_OPTIONS: SchemaOf<EmOptions> = {
  counts: { ...objects("a number for each example"), help: "How often each example was seen." },
  estimator: {
    ...choices("inside-outside", "enumeration"),
    default: "inside-outside",
    help: "How counts are found.",
  },
  smoothing: {
    ...SHARE,
    default: 0,
    help: "The share of a rule's probability that is its mean over the annotations of its head.",
  },
  leafSmoothing: { ...SHARE, default: 0, help: "The same for words." },
  minRuleCount: {
    ...NON_NEGATIVE,
    default: 0,
    help: "Annotated children that are expected at most this often are dropped.",
  },
};

/** The log likelihood of a bank, which is -Infinity if an example is impossible. */
export function bankLikelihood(latent: LatentHypergraph, bank: readonly Observed[]): number {
  const pass = new AnnotatedPass();
  return bank.reduce((total, example) => total + example.count * pass.runInside(latent, example, example), 0);
}

/** Throws for an example without probability. Unless it had none at the start, `minRuleCount` has dropped its rules. */
function refuseImpossible(index: number): never {
  throw new RangeError(
    `Cannot learn from example ${index}: its probability is 0; if training has dropped its rules, lower minRuleCount`,
  );
}

/** The log likelihood of a bank in which every example must be possible. */
export function checkedLikelihood(latent: LatentHypergraph, bank: readonly Observed[]): number {
  const logLikelihood = bankLikelihood(latent, bank);
  if (logLikelihood > -Infinity) return logLikelihood;
  return refuseImpossible(bank.findIndex((example) => bankLikelihood(latent, [example]) === -Infinity));
}

/** The expected count of each annotated edge, and the log likelihood. */
export function expectCounts(
  latent: LatentHypergraph,
  bank: readonly Observed[],
  estimator: EmSettings["estimator"] = "inside-outside",
): Omit<EmStep, "latent"> {
  const { probabilities } = latent;
  const counts = new Float64Array(probabilities.length);
  const pass = new AnnotatedPass();
  const byPasses = (example: Observed): number => {
    const logProbability = pass.runInside(latent, example, example);
    if (logProbability > -Infinity) pass.runOutside(counts, example.count);
    return logProbability;
  };
  const byEnumeration = (example: Observed): number => {
    const { shares, logProbability } = annotate(latent, example);
    for (const [derivation, share] of shares) {
      foldTree<Annotated, unknown>(derivation, (part) => part.children, ({ at }) => counts[at] += share);
    }
    return logProbability;
  };
  let logLikelihood = 0;
  bank.forEach((example, index) => {
    logLikelihood += example.count * (estimator === "enumeration" ? byEnumeration : byPasses)(example);
    if (logLikelihood === -Infinity) refuseImpossible(index);
  });
  // The passes give the derivative in each probability, and the count is that in its logarithm.
  if (estimator === "inside-outside") {
    for (let at = 0; at < counts.length; at++) counts[at] *= probabilities[at];
  }
  return { counts, logLikelihood };
}

/** The graph without its rare rows, with the counts for probabilities. A node that was never met keeps all its rows. */
function withoutRareRows(
  latent: LatentHypergraph,
  counts: Float64Array,
  minRuleCount: number,
): LatentHypergraph {
  const { graph, sizes, nodeStarts, valueStarts } = latent;
  const totals = latent.headTotals(counts);
  const isMet = sizes.map((_, node) =>
    Number(totals.subarray(nodeStarts[node], nodeStarts[node + 1]).some((total) => total > 0))
  );
  const tuples = new Int32Array(latent.tuples.length);
  const kept = new Float64Array(counts.length);
  let tupleCount = 0, valueCount = 0;
  const rowCounts = graph.heads.map((head, edge) => {
    const size = sizes[head];
    const arity = graph.arity(edge);
    const before = valueCount;
    for (
      let at = valueStarts[edge], from = latent.tupleStarts[edge];
      at < valueStarts[edge + 1];
      at += size, from += arity
    ) {
      let total = 0;
      for (let x = 0; x < size; x++) total += counts[at + x];
      if (isMet[head] && total <= minRuleCount) continue;
      for (let i = 0; i < arity; i++) tuples[tupleCount++] = latent.tuples[from + i];
      for (let x = 0; x < size; x++) {
        kept[valueCount++] = counts[at + x] < NEGLIGIBLE * total ? 0 : counts[at + x];
      }
    }
    return (valueCount - before) / size;
  });
  return new LatentHypergraph({
    ...latent,
    rowCounts,
    tuples: tuples.slice(0, tupleCount),
    probabilities: kept.subarray(0, valueCount),
  });
}

/** Moves each row towards its mean, in place. All edges of a node move by the same share, so it stays proper. */
function smooth({ graph, sizes, valueStarts, probabilities }: LatentHypergraph, settings: EmSettings): void {
  const hasTails = new Uint8Array(graph.nodeCount);
  graph.heads.forEach((head, edge) => hasTails[head] ||= Number(graph.arity(edge) > 0));
  graph.heads.forEach((head, edge) => {
    const size = sizes[head];
    const share = hasTails[head] ? settings.smoothing : settings.leafSmoothing;
    for (let at = valueStarts[edge]; at < valueStarts[edge + 1] && share > 0; at += size) {
      let total = 0;
      for (let x = 0; x < size; x++) total += probabilities[at + x];
      for (let x = 0; x < size; x++) probabilities[at + x] += share * (total / size - probabilities[at + x]);
    }
  });
}

export function emStep(latent: LatentHypergraph, bank: readonly Observed[], settings: EmSettings): EmStep {
  const { counts, logLikelihood } = expectCounts(latent, bank, settings.estimator);
  const counted = withoutRareRows(latent, counts, settings.minRuleCount);
  const next = counted.normalized(counted.probabilities);
  smooth(next, settings);
  return { logLikelihood, counts, latent: next };
}

/**
 * One step of EM: each probability becomes its expected count over that of its head. Without smoothing, the
 * likelihood never falls.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { LatentHypergraph, parseTrees, Random, treebankGrammar, reestimate } from "@gramkit/gramkit";
 *
 * const { graph, weights, derivations } = treebankGrammar(parseTrees("(S (X a) (X b))"));
 * const first = reestimate(LatentHypergraph.from(graph, weights).split().randomize(new Random(1)), derivations);
 * assert(reestimate(first.latent, derivations).logLikelihood > first.logLikelihood);
 * ```
 */
export function reestimate(
  latent: LatentHypergraph,
  examples: readonly Observation[],
  options: EmOptions = {},
): EmStep {
  const settings = resolveOptions<EmSettings & EmOptions>(EM_OPTIONS, options);
  return emStep(latent, makeBank(latent.graph, examples, settings.counts), settings);
}

/** The log likelihood of some examples, summed over all annotations. It is `-Infinity` if one is impossible. */
export function latentLogLikelihood(latent: LatentHypergraph, examples: readonly Observation[]): number {
  return bankLikelihood(latent, makeBank(latent.graph, examples));
}
