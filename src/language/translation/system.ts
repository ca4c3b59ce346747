// The parts of a translation system, its inputs, and both as plain data for workers.
import type { Sentence } from "../../core/data/sentence.ts";
import { objects } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import type { SchemaOf } from "../../core/options.ts";
import { Hypergraph, type HypergraphParts } from "../../hypergraph/hypergraph.ts";
import { strayWeightWarnings } from "../../io/forests/feature_weights.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { NgramModel } from "../ngram/model.ts";
import type { NgramParts } from "../ngram/trie.ts";
import { SynchronousGrammar, type SynchronousParts } from "./grammars/grammar.ts";
import { type Lattice, latticeOf, ownFeatureNames } from "./grammars/lattice.ts";
import { NAME, Translator, type TranslatorParts } from "./translator.ts";

/** Something to translate: a sentence or a lattice, for a translator, or a forest that is already built. */
export type TranslationInput = Sentence | Lattice | Hypergraph;

/** What translates. Every part may be left out. */
export interface TranslationSystem {
  /** Builds the forests of sentences and lattices. */
  translator?: Translator;
  /** Scores the outputs. */
  languageModel?: NgramModel;
  /** The name of the feature whose value is that log10 probability. Default: `"LanguageModel"`. */
  lmFeature?: string;
  /** The weight of each feature; one without counts for 0, and a weight for no feature gets a warning. By default `STARTING_WEIGHTS`. */
  weights?: Readonly<Record<string, number>>;
}

/** Untuned weights for the features of `extractRules`, of a `Translator` and of a language model. */
export const STARTING_WEIGHTS: Readonly<Record<string, number>> = Object.freeze({
  LanguageModel: 1,
  TargetGivenSource: 0.5,
  SourceGivenTarget: 0.5,
  LexTargetGivenSource: 0.25,
  LexSourceGivenTarget: 0.25,
  WordPenalty: -1,
  PassThrough: -1,
});

export const SYSTEM_OPTIONS: SchemaOf<TranslationSystem> = {
  translator: {
    ...objects("a Translator"),
    accepts: (one) => one instanceof Translator,
    help: "Builds the forests.",
  },
  languageModel: {
    ...objects("an NgramModel"),
    accepts: (one) => one instanceof NgramModel,
    help: "Scores the outputs.",
  },
  lmFeature: { ...NAME, default: "LanguageModel", help: "The name of the language model's feature." },
  weights: {
    expected: "finite numbers by name",
    accepts: (weights) =>
      typeof weights === "object" && weights !== null && Object.values(weights).every(Number.isFinite),
    help: "The weight of each feature.",
  },
};

export interface PlainSystem {
  readonly translator?: TranslatorParts;
  readonly languageModel?: NgramParts;
  readonly lmFeature: string;
}

export type PlainInput =
  | HypergraphParts
  | (Pick<Lattice, "arcs"> & { readonly grammars?: readonly SynchronousParts[] });

/** A system whose translator has the optional features that its weights name. */
export function suitedSystem<System extends TranslationSystem>(system: System): System {
  const { translator, languageModel, lmFeature, weights = {} } = system;
  return { ...system, translator: translator?.suitedTo(weights, languageModel && lmFeature) };
}

/** The features that an input has of its own. */
export function featureNamesOf(input: PlainInput): readonly string[] {
  return "arcs" in input ? ownFeatureNames(input) : input.features?.names ?? [];
}

/** The features that a weight can be for, in a system and its inputs. */
export function weighableFeatures(system: TranslationSystem, inputs: readonly PlainInput[]): Set<string> {
  const names = new Set(system.translator?.weighable);
  if (system.languageModel) names.add(system.lmFeature!);
  for (const input of inputs) {
    const zeros = "arcs" in input ? input.grammars?.flatMap(({ zeroNames }) => zeroNames) : undefined;
    for (const name of featureNamesOf(input).concat(zeros ?? [])) names.add(name);
  }
  return names;
}

/** A warning for any weights that match no feature. The starting weights are for whichever features there are. */
export function weightWarnings(system: TranslationSystem, inputs: readonly PlainInput[]): string[] {
  const { weights = STARTING_WEIGHTS } = system;
  return weights === STARTING_WEIGHTS ? [] : strayWeightWarnings(weights, weighableFeatures(system, inputs));
}

export function plainSystem({ translator, languageModel, lmFeature }: TranslationSystem): PlainSystem {
  return { translator: translator?.parts, languageModel: languageModel?.parts, lmFeature: lmFeature! };
}

export function revivedSystem(
  { translator, languageModel, lmFeature }: PlainSystem,
): TranslationSystem & { lmFeature: string } {
  return {
    translator: translator && Translator.fromParts(translator),
    languageModel: languageModel && new NgramModel(languageModel),
    lmFeature,
  };
}

/** A checked input as plain data. */
export function plainInput(
  input: TranslationInput,
  { translator }: TranslationSystem,
  name: string,
): PlainInput {
  if (input instanceof Hypergraph) {
    const { nodeCount, goal, heads, tailStarts, tails, edgeLabels, features } = input;
    return { nodeCount, goal, heads, tailStarts, tails, edgeLabels, features };
  }
  if (translator) {
    const { arcs, grammars } = latticeOf(input, name);
    return grammars ? { arcs, grammars: grammars.map(({ parts }) => parts) } : { arcs };
  }
  throw new OptionError(
    `Cannot use ${name}: found ${describeValue(input)}, expected a forest, since there is no translator`,
  );
}

export function forestOf(input: PlainInput, { translator, languageModel }: TranslationSystem): Hypergraph {
  if ("arcs" in input) {
    const grammars = input.grammars?.map((parts) => new SynchronousGrammar(parts));
    return translator!.forestUnder({ arcs: input.arcs, grammars }, languageModel);
  }
  const { names, values } = input.features ?? {};
  const features = values &&
    { names: names!, values: new SparseMatrix(values.columns, values.starts, values.indices, values.values) };
  return new Hypergraph({ ...input, features }, { deadEnds: true });
}

/** Runs some work, and says in its error which input it was about. */
export function about<Result>(name: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof Error) error.message = `${error.message} (${name})`;
    throw error;
  }
}

export function weightOf(weights: Readonly<Record<string, number>>, feature: string): number {
  return Object.hasOwn(weights, feature) ? weights[feature] : 0;
}

export function refuseSecondModel(lmFeature: string): never {
  throw new OptionError(
    `Cannot add the language model as "${lmFeature}": the forests have that feature already; set lmFeature to another name`,
  );
}
