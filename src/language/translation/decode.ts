import { BOOLEAN, choices, FUNCTION, integers, numbers } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import type { Derivation } from "../../hypergraph/derivation.ts";
import type { Hypergraph } from "../../hypergraph/hypergraph.ts";
import { bestEdges } from "../../hypergraph/passes/viterbi.ts";
import { kBest } from "../../hypergraph/search/k_best.ts";
import type { NgramModel } from "../ngram/model.ts";
import { binarized } from "./forests/normal_forms.ts";
import {
  derivationOf,
  labelled,
  sourceTrace,
  type Trace,
  traceOf,
  type WordForest,
  wordForestOf,
  wordsOfTrace,
} from "./forests/word_forest.ts";
import { relax, type RelaxationSettings, slackOf } from "./relaxation/relax.ts";
import { Chart, type WeightedModel } from "./search/chart.ts";
import { cubePrune } from "./search/cube_pruning.ts";
import { intersect, MAX_CHART } from "./search/intersection.ts";
import { SYSTEM_OPTIONS } from "./system.ts";

/** How to search a forest under a language model. */
export interface DecoderOptions extends RunOptions {
  /** Default: `"lagrangian"`, which starts from the result of cube pruning. */
  method?: "lagrangian" | "cube" | "exhaustive";
  /** How many translations to list. Only the exhaustive search proves the order after the first. Default: 1. */
  k?: number;
  /** List each output once, with its best derivation. Default: true. */
  distinct?: boolean;
  /** The combinations that cube pruning takes at each node. Default: 200, or k if that is more. */
  beam?: number;
  /**
   * How the relaxation is tightened. `"words"`, the default, is an exact search that the bound prunes. `"colouring"`
   * is the paper's A* over classes of leaves.
   */
  tightening?: "words" | "colouring" | "none";
  /** The most subgradient steps. Default: 200. */
  maxIterations?: number;
  /** The most classes of the colouring. Default: 16. */
  maxClasses?: number;
  /** The most combinations that one tightened search tries. Default: 50,000,000. */
  maxSteps?: number;
  /** Polyak's steps, the default, or steps that shrink each time that the dual rises. */
  stepRule?: "polyak" | "decay";
}

/** Options of {@linkcode decode}. */
export interface DecodeOptions extends DecoderOptions {
  /** Without one, the search is exact Viterbi or k-best. */
  languageModel?: NgramModel;
  /** The factor on its log10 probability of the output, between `<s>` and `</s>`. Default: 1. */
  lmWeight?: number;
  /** Is shown the relaxation's bound in each iteration. */
  onBound?: (bound: number) => void;
}

export const DECODER_OPTIONS: SchemaOf<DecoderOptions> = {
  method: { ...choices("lagrangian", "cube", "exhaustive"), default: "lagrangian", help: "The search." },
  k: { ...integers(1, 1_000_000), default: 1, help: "How many translations to list." },
  distinct: { ...BOOLEAN, default: true, help: "List each output once." },
  beam: { ...integers(1), help: "The combinations that cube pruning takes at each node." },
  tightening: {
    ...choices("words", "colouring", "none"),
    default: "words",
    help: "How the relaxation is tightened.",
  },
  maxIterations: { ...integers(1), default: 200, help: "The most subgradient steps." },
  maxClasses: { ...integers(1, 1000), default: 16, help: "The most classes of the colouring." },
  maxSteps: {
    ...integers(1),
    default: 50_000_000,
    help: "The most combinations that one tightened search tries.",
  },
  stepRule: { ...choices("polyak", "decay"), default: "polyak", help: "The subgradient's step." },
  ...RUN_OPTIONS,
};

const DECODE_OPTIONS: SchemaOf<DecodeOptions> = {
  ...DECODER_OPTIONS,
  languageModel: SYSTEM_OPTIONS.languageModel,
  lmWeight: { ...numbers("a finite number"), default: 1, help: "The factor on the language model's score." },
  onBound: { ...FUNCTION, help: "Is shown the bound in each iteration." },
};

const USUAL_BEAM = 200;

/** One output of a forest. */
export interface Decoded {
  /** Its words. */
  readonly words: string[];
  /** The derivation's score, plus the language model's times its weight. */
  readonly score: number;
  /** The language model's log10 probability, or 0 without one. */
  readonly lmScore: number;
  /** The derivation in the forest that was given. */
  readonly derivation: Derivation;
}

/** What a search proved about its best translation. */
export interface DecodingReport {
  /** Whether no derivation scores higher, beyond a rounding error of 1e-9 of the score. */
  readonly certified: boolean;
  /** No derivation scores above this. It is infinite where a search stops or prunes without a bound. */
  readonly bound: number;
  /** The bound less the best score. */
  readonly gap: number;
  /** The subgradient steps. */
  readonly iterations: number;
  /** The classes of the colouring, or 1 if it was not used. */
  readonly classes: number;
  /** The relaxation, if one was used. */
  readonly relaxation?: "simple-bigram" | "bigram" | "trigram";
  /** Why a search ended early. */
  readonly warnings: readonly string[];
}

/** The outcome of {@linkcode decode}. */
export interface Decoding extends DecodingReport {
  /** Best first. There are none if the goal has no derivation. */
  readonly translations: Decoded[];
}

type Settings = DecodeOptions & RelaxationSettings & { k: number; distinct: boolean; lmWeight: number };

/** Derivations of the forest that was searched, and what is known beyond them. */
type Found = { readonly traces: Trace[]; readonly isExact?: boolean } & Partial<DecodingReport>;

function listed(forest: WordForest, { k, distinct }: Settings): Trace[] {
  if (k === 1) return [traceOf(forest, bestEdges(forest.graph, forest.weights).edges)];
  return Array.from(
    kBest(labelled(forest), forest.weights, { k, distinct }),
    (derivation) => derivation.edges(),
  );
}

function tracesOf(chart: Chart, settings: Settings): Trace[] {
  if (settings.k === 1) return [chart.best()!.trace];
  const split = chart.split();
  return listed(split, settings).map((trace) => sourceTrace(split, trace));
}

function search(forest: WordForest, model: WeightedModel, settings: Settings, run: Run): Found {
  const { method, k, beam = Math.max(k, USUAL_BEAM) } = settings;
  const warnings: string[] = [];
  if (method === "exhaustive") {
    const binary = binarized(forest);
    const chart = new Chart(binary, model, k > 1);
    if (intersect(chart, (_, share) => run.shouldStop(share, "decoding"))) {
      return { traces: tracesOf(chart, settings).map((trace) => sourceTrace(binary, trace)), isExact: true };
    }
    const cause = chart.size > MAX_CHART ? `passed the limit of ${MAX_CHART} entries` : "was stopped";
    warnings.push(`The exhaustive search ${cause}; this is the result of cube pruning`);
  }
  const { chart, isComplete } = cubePrune(forest, model, beam, k > 1);
  const traces = tracesOf(chart, settings);
  if (isComplete || method !== "lagrangian") return { traces, isExact: isComplete, warnings };
  const { trace, score, ...report } = relax(forest, model, chart.best()!, settings, run);
  return {
    ...report,
    traces: score > chart.best()!.score + slackOf(score) / 4 ? [trace, ...traces] : traces,
  };
}

/**
 * The best outputs of an acyclic forest under an n-gram model of any order, with a proof that the first is the best
 * or else a bound on how far off it can be. After a stop it gives the best so far.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { decode, fitNgram, parseForest } from "@gramkit/gramkit";
 *
 * const { graph, weights } = parseForest('S -> A N\nS -> N A\nA -> "black"\nN -> "cat"');
 * const { translations, certified } = decode(graph, weights, { languageModel: fitNgram(["a black cat"]) });
 * assertEquals([translations[0].words, certified], [["black", "cat"], true]);
 * ```
 *
 * @param graph A forest in which the yield of each edge has each of its tails once.
 * @param weights A log score for each edge. Higher is better.
 * @param options The language model, and how to search.
 * @returns The translations and the proof.
 */
export function decode(graph: Hypergraph, weights: ArrayLike<number>, options: DecodeOptions = {}): Decoding {
  const settings = resolveOptions<Settings>(DECODE_OPTIONS, options);
  const { languageModel: model, lmWeight, k, distinct } = settings;
  const run = Run.start(settings);
  const forest = wordForestOf(graph, weights);
  const plain = { iterations: 0, classes: 1, warnings: [] };
  if (!forest) return { translations: [], certified: true, bound: -Infinity, gap: 0, ...plain };
  const { traces, isExact, ...report }: Found = model && lmWeight !== 0
    ? search(forest, { model, weight: lmWeight }, settings, run)
    : { traces: listed(forest, settings), isExact: true };
  const translations = traces.map((trace): Decoded => {
    const derivation = derivationOf(graph, weights, sourceTrace(forest, trace));
    const words = wordsOfTrace(forest, trace);
    const lmScore = model?.score(words) ?? 0;
    return { words, score: derivation.score + lmWeight * lmScore, lmScore, derivation };
  }).filter(({ words }, rank, [first]) =>
    rank === 0 || !distinct || words.join(" ") !== first.words.join(" ")
  ).slice(0, k);
  const [{ score }] = translations;
  const bound = isExact ? score : Math.max(score, report.bound ?? Infinity);
  const certified = bound - score <= slackOf(score);
  return { translations, ...plain, ...report, certified, bound, gap: certified ? 0 : bound - score };
}
