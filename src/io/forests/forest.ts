// Forest files of either format, and the feature weights that go with them.
import { describeValue, ParseError } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import type { WeightedHypergraph } from "../../hypergraph/hypergraph.ts";
import { edgeScores } from "../../hypergraph/weights.ts";
import { tidyText } from "../bytes/decoding.ts";
import { linesOf } from "../bytes/lines.ts";
import { readText, type TextOptions } from "../bytes/text.ts";
import { parseCdecForest } from "./cdec_forest.ts";
import { parseTextForest } from "./text_forest.ts";

/** Options of {@linkcode parseForest} and {@linkcode readForest}. */
export interface ForestOptions extends TextOptions {
  /** Weights by feature name. An edge's weight is its own plus their dot product with its features. */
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
  { source = "the text", featureWeights = {} }: ForestOptions = {},
): WeightedHypergraph {
  const text = tidyText(given);
  const { graph, weights } = (/^\s*\{\s*["}]/.test(text) ? parseCdecForest : parseTextForest)(text, source);
  return { graph, weights: edgeScores(graph, featureWeights).map((score, edge) => score + weights[edge]) };
}

/** {@linkcode parseForest} on a file. It may be gzipped. */
export function readForest(path: string, options: ForestOptions = {}): WeightedHypergraph {
  return parseForest(...readText(path, options));
}

/** Feature weights from lines of `name value`, or of one or more `name=value`. Lines that start with `#` are comments. */
export function parseFeatureWeights(
  text: string,
  { source = "the text" }: TextOptions = {},
): Record<string, number> {
  const weights = new Map<string, number>();
  for (const { text: padded, number } of linesOf(text)) {
    const line = padded.replace(/(^|\s)#.*/, "").trim();
    const fields = line.split(/\s+/).filter((field) => field !== "=");
    const pairs = fields.every((field) => field.includes("="))
      ? fields.map((field) => field.split(/=(?=[^=]*$)/))
      : [fields];
    for (const [name, digits = "", extra] of line === "" ? [] : pairs) {
      if (!name || extra !== undefined || !Number.isFinite(parseDecimal(digits))) {
        throw new ParseError(
          source,
          number,
          `found ${describeValue(line)}, expected a name and a finite number, as in Glue -0.5`,
        );
      }
      if (weights.has(name)) {
        throw new ParseError(source, number, `the feature ${describeValue(name)} has a weight already`);
      }
      weights.set(name, Number(digits));
    }
  }
  return Object.fromEntries(weights);
}

/** {@linkcode parseFeatureWeights} on a file. */
export function readFeatureWeights(path: string, options: TextOptions = {}): Record<string, number> {
  return parseFeatureWeights(...readText(path, options));
}
