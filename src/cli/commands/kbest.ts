// The command that lists the derivations of a forest.
import { mapped } from "../../core/collections/iterables.ts";
import { OptionError } from "../../core/errors.ts";
import { cutList } from "../../core/wording.ts";
import type { Derivation } from "../../hypergraph/derivation.ts";
import { formatGraphviz } from "../../hypergraph/graphviz.ts";
import type { WeightedHypergraph } from "../../hypergraph/hypergraph.ts";
import { kBest, kWorst } from "../../hypergraph/search/k_best.ts";
import { edgeScores } from "../../hypergraph/weights.ts";
import { readFeatureWeights, strayWeightWarnings } from "../../io/forests/feature_weights.ts";
import { readForest } from "../../io/forests/forest.ts";
import type { Command } from "../command.ts";
import type { Flags } from "../flags.ts";
import { printList } from "../output/lists.ts";
import { scoredLine, type Terminal } from "../terminal.ts";

const DEFAULT_K = 10;

function readWeighted(path: string, flags: Flags, terminal: Terminal): WeightedHypergraph {
  const { reading } = terminal;
  const featureWeights = flags.weights === undefined ? {} : readFeatureWeights(flags.weights, reading);
  const { graph, weights } = readForest(path, reading);
  const names = graph.features?.names ?? [];
  const unweighted = names.filter((name) => !Object.hasOwn(featureWeights, name));
  const listed = cutList(unweighted, 5);
  if (names.length === 0) {
    if (flags.weights !== undefined) {
      terminal.warn("The forest has no features, so --weights changes nothing");
    }
  } else if (unweighted.length === names.length) {
    terminal.warn(`None of the forest's features has a weight (${listed}); give them with --weights FILE`);
  } else if (unweighted.length > 0) terminal.note(`Features without a weight count for 0: ${listed}`);
  strayWeightWarnings(featureWeights, names).forEach(terminal.warn);
  return { graph, weights: edgeScores(graph, featureWeights).map((score, edge) => score + weights[edge]) };
}

export const KBEST: Command = {
  name: "kbest",
  operands: ["FOREST"],
  summary: "List the best derivations of a forest",
  details: "The forest is cdec's JSON, or text with an edge on each line.",
  flags: ["k", "weights", "distinct", "worst", "algorithm", "max-items", "dot", "encoding"],
  flagHelp: {
    k: `How many derivations to list; ${DEFAULT_K} by default`,
  },
  examples: [
    "kbest examples/data/telescope.forest -k 5",
    "kbest forest.json.gz -k 1000 --weights weights.txt --distinct --json",
  ],
  run([path], flags, terminal): void {
    const { k = DEFAULT_K, distinct, worst, algorithm, dot, json } = flags;
    if (worst && algorithm) throw new OptionError("Cannot use --worst with --algorithm: choose one");
    if (dot && json) throw new OptionError("Cannot use --dot with --json: choose one");
    const { graph, weights } = readWeighted(path, flags, terminal);
    const options = { k, distinct, maxItems: flags["max-items"] };
    const derivations = worst
      ? kWorst(graph, weights, options)
      : kBest(graph, weights, { ...options, algorithm });
    if (dot) {
      const highlight = derivations.next().value as Derivation | undefined;
      return terminal.printData([formatGraphviz(graph, { weights, highlight }).trimEnd()]);
    }
    const lines = mapped(derivations, (derivation) => {
      const { score } = derivation, text = derivation.yield().join(" ");
      return json ? JSON.stringify({ score, yield: text }) : scoredLine(score, text);
    });
    const count = printList(lines, flags, terminal);
    if (count === 0) terminal.warn("The goal has no derivation");
    else if (count < (flags.k ?? 0)) {
      terminal.note(
        `The forest has only ${count} ${distinct ? "yield" : "derivation"}${count > 1 ? "s" : ""}`,
      );
    }
  },
};
