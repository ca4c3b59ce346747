// Forest files of either format.
import type { WeightedHypergraph } from "../../hypergraph/hypergraph.ts";
import { edgeScores } from "../../hypergraph/weights.ts";
import { tidyText } from "../bytes/decoding.ts";
import { readText, type TextOptions } from "../bytes/text.ts";
import { parseCdecForest } from "./cdec_forest.ts";
import { strayWeightWarnings } from "./feature_weights.ts";
import { parseTextForest } from "./text_forest.ts";

/** Options of {@linkcode parseForest} and {@linkcode readForest}. */
export interface ForestOptions extends TextOptions {
  /** Weights by feature name. An edge's weight is its own plus their dot product with its features. `onNote` is told of any that match no feature. */
  featureWeights?: Readonly<Record<string, number>>;
}

/**
 * A forest from cdec's JSON or from gramkit's text format, which has an edge on each line.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseForest } from "@gramkit/gramkit";
 *
 * const text = `
 *   S -> NP "sleeps" : -0.5
 *   NP -> "it" : length=1`;
 * assertEquals([...parseForest(text, { featureWeights: { length: -2 } }).weights], [-0.5, -2]);
 * ```
 */
export function parseForest(
  given: string,
  { source = "the text", featureWeights = {}, onNote }: ForestOptions = {},
): WeightedHypergraph {
  const text = tidyText(given);
  const { graph, weights } = (/^\s*\{\s*["}]/.test(text) ? parseCdecForest : parseTextForest)(text, source);
  strayWeightWarnings(featureWeights, graph.features?.names ?? []).forEach((warning) => onNote?.(warning));
  return { graph, weights: edgeScores(graph, featureWeights).map((score, edge) => score + weights[edge]) };
}

/** {@linkcode parseForest} on a file. It may be gzipped. */
export function readForest(path: string, options: ForestOptions = {}): WeightedHypergraph {
  return parseForest(...readText(path, options));
}
